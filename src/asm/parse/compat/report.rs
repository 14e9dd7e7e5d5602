//! The list of problems that each real simulator would have with a program.

use std::fmt::Display;
use std::ops::BitOr;
use std::rc::Rc;

use crate::asm::diagnostics::{Diagnostic, DiagnosticKind, MacroCallSite, Severity, Span};
use crate::asm::options::AssemblerOptions;
use crate::dialect::Dialect;
use crate::limits;

/// A set of the three simulators, one bit each.
#[derive(Clone, Copy, PartialEq, Eq)]
pub struct SimulatorSet(u8);

pub const SPIM: SimulatorSet = SimulatorSet::only(Dialect::Spim);
pub const MARS: SimulatorSet = SimulatorSet::only(Dialect::Mars);
pub const MIPSY: SimulatorSet = SimulatorSet::only(Dialect::Mipsy);
pub const ALL: SimulatorSet = SimulatorSet(SPIM.0 | MARS.0 | MIPSY.0);

impl SimulatorSet {
    pub const fn only(dialect: Dialect) -> Self {
        Self(1 << dialect as u8)
    }

    const fn has(self, dialect: Dialect) -> bool {
        self.0 & Self::only(dialect).0 != 0
    }
}

impl BitOr for SimulatorSet {
    type Output = Self;
    fn bitor(self, other: Self) -> Self {
        Self(self.0 | other.0)
    }
}

/// The way in which a simulator disagrees with tspim about a line.
#[derive(Clone, Copy, PartialEq, Eq)]
enum IncompatibilityKind {
    Rejected,
    /// A rejection that is no clue to the program's dialect, such as one of capital letters.
    RejectedNonDistinctive,
    /// The simulator loads the line, but gives it another meaning.
    Difference,
}

/// The incompatibilities that have been found for one simulator.
#[derive(Default)]
struct IncompatibilityList {
    problems: Vec<(IncompatibilityKind, Diagnostic)>,
    /// No more problems are needed for this simulator.
    is_closed: bool,
}

/// The incompatibilities of a program with each of the three simulators.
pub struct CompatReport {
    by_dialect: [IncompatibilityList; 3],
    /// All problems will be shown, so collecting does not stop at the first rejection.
    wants_all: bool,
}

impl CompatReport {
    pub fn new(options: &AssemblerOptions) -> Self {
        let simulator_problems = |dialect| IncompatibilityList {
            is_closed: options.dialect.is_some_and(|asked| asked != dialect),
            ..IncompatibilityList::default()
        };
        Self { by_dialect: Dialect::ALL.map(simulator_problems), wants_all: options.strict }
    }

    /// Returns a sink for problems inside the macro `call`, or `None` if no more are needed.
    pub fn sink<'a>(
        &'a mut self,
        call: &'a Option<Rc<MacroCallSite>>,
    ) -> Option<CompatProblemCollector<'a>> {
        let is_open =
            self.by_dialect.iter().any(|simulator_problems| !simulator_problems.is_closed);
        is_open.then_some(CompatProblemCollector { report: self, call })
    }

    /// Rejections are errors, and differences are warnings.
    pub fn problems(&self, dialect: Dialect) -> impl Iterator<Item = &Diagnostic> {
        self.by_dialect[dialect as usize].problems.iter().map(|(_, problem)| problem)
    }

    /// The first rejection that suggests that the program was written for another simulator.
    pub fn distinctive_rejection(&self, dialect: Dialect) -> Option<&Diagnostic> {
        let mut problems = self.by_dialect[dialect as usize].problems.iter();
        problems.find(|(kind, _)| *kind == IncompatibilityKind::Rejected).map(|(_, error)| error)
    }

    /// Whether the simulator loads the program and gives it the same meaning as tspim does.
    pub fn accepts(&self, dialect: Dialect) -> bool {
        self.problems(dialect).next().is_none()
    }
}

/// A handle for adding problems to a [`CompatReport`]. It formats a message only if it is kept.
pub struct CompatProblemCollector<'a> {
    report: &'a mut CompatReport,
    call: &'a Option<Rc<MacroCallSite>>,
}

impl CompatProblemCollector<'_> {
    pub fn wants(&self, dialect: Dialect) -> bool {
        !self.report.by_dialect[dialect as usize].is_closed
    }

    /// Adds an error. `what` completes the sentence "SPIM does not take …".
    pub fn reject(
        &mut self,
        by: SimulatorSet,
        at: Span,
        what: impl Display,
        instead: impl Display,
    ) {
        self.add(IncompatibilityKind::Rejected, by, at, &what, &instead);
    }

    pub fn reject_non_distinctive(
        &mut self,
        by: SimulatorSet,
        at: Span,
        what: impl Display,
        instead: impl Display,
    ) {
        self.add(IncompatibilityKind::RejectedNonDistinctive, by, at, &what, &instead);
    }

    /// Adds the error for a file that begins with a byte-order mark.
    pub fn reject_byte_order_mark(&mut self, top: Span) {
        self.reject_non_distinctive(
            ALL,
            top,
            "a file with a byte-order mark",
            "save it as UTF-8 without one",
        );
    }

    /// Adds a warning. `what` completes the sentence "in SPIM, …".
    pub fn warn_difference(
        &mut self,
        by: SimulatorSet,
        at: Span,
        what: impl Display,
        instead: impl Display,
    ) {
        self.add(IncompatibilityKind::Difference, by, at, &what, &instead);
    }

    fn add(
        &mut self,
        kind: IncompatibilityKind,
        by: SimulatorSet,
        span: Span,
        what: &dyn Display,
        instead: &dyn Display,
    ) {
        let most = if self.report.wants_all { limits::ERRORS_SHOWN } else { 1 };
        for (dialect, simulator_problems) in
            Dialect::ALL.into_iter().zip(&mut self.report.by_dialect)
        {
            if simulator_problems.is_closed || !by.has(dialect) {
                continue;
            }
            let alike =
                simulator_problems.problems.iter().filter(|(other, _)| *other == kind).count();
            if alike == most {
                continue;
            }
            let (simulator, what, instead) =
                (dialect.simulator(), what.to_string(), instead.to_string());
            let (severity, problem) = match kind {
                IncompatibilityKind::Difference => {
                    (Severity::Warning, DiagnosticKind::Differs { simulator, what, instead })
                }
                _ => (Severity::Error, DiagnosticKind::Refused { simulator, what, instead }),
            };
            let call = self.call.clone();
            simulator_problems.problems.push((kind, Diagnostic { severity, problem, span, call }));
            simulator_problems.is_closed =
                kind == IncompatibilityKind::Rejected && alike + 1 == most;
        }
    }
}

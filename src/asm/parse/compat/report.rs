//! The objections that each simulator would raise.

use std::fmt::Display;
use std::ops::BitOr;
use std::rc::Rc;

use crate::asm::options::AssemblerOptions;
use crate::asm::report::{AssemblyProblem, Diagnostic, MacroCall, Severity, Span};
use crate::dialect::Dialect;
use crate::limits;

/// Some of the three simulators.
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

#[derive(Clone, Copy, PartialEq, Eq)]
enum IncompatibilityKind {
    Rejected,
    /// A refusal that says nothing of which simulator the program is for, such as of capitals.
    RejectedNonDistinctive,
    /// It loads, but means something else.
    Difference,
}

#[derive(Default)]
struct SimulatorProblems {
    problems: Vec<(IncompatibilityKind, Diagnostic)>,
    /// No more objections are wanted.
    is_closed: bool,
}

pub struct CompatReport {
    by_dialect: [SimulatorProblems; 3],
    /// Every objection will be shown, and not only the first refusal.
    wants_all: bool,
}

impl CompatReport {
    pub fn new(options: &AssemblerOptions) -> Self {
        let simulator_problems = |dialect| SimulatorProblems {
            is_closed: options.dialect.is_some_and(|asked| asked != dialect),
            ..SimulatorProblems::default()
        };
        Self { by_dialect: Dialect::ALL.map(simulator_problems), wants_all: options.strict }
    }

    /// Where to object to what stands inside `call`, unless nothing more is wanted.
    pub fn sink<'a>(&'a mut self, call: &'a Option<Rc<MacroCall>>) -> Option<CompatSink<'a>> {
        let is_open =
            self.by_dialect.iter().any(|simulator_problems| !simulator_problems.is_closed);
        is_open.then_some(CompatSink { report: self, call })
    }

    /// Refusals are errors, and differences are warnings.
    pub fn problems(&self, dialect: Dialect) -> impl Iterator<Item = &Diagnostic> {
        self.by_dialect[dialect as usize].problems.iter().map(|(_, problem)| problem)
    }

    /// The first refusal that suggests a program for another simulator.
    pub fn distinctive_rejection(&self, dialect: Dialect) -> Option<&Diagnostic> {
        let mut objections = self.by_dialect[dialect as usize].problems.iter();
        objections
            .find(|(kind, _)| *kind == IncompatibilityKind::Rejected)
            .map(|(_, refusal)| refusal)
    }

    /// Whether it loads the program, and reads it as tspim does.
    pub fn accepts(&self, dialect: Dialect) -> bool {
        self.problems(dialect).next().is_none()
    }
}

/// Takes objections. Their words are put together only if they will be kept.
pub struct CompatSink<'a> {
    report: &'a mut CompatReport,
    call: &'a Option<Rc<MacroCall>>,
}

impl CompatSink<'_> {
    pub fn wants(&self, dialect: Dialect) -> bool {
        !self.report.by_dialect[dialect as usize].is_closed
    }

    /// `what` completes "SPIM does not take".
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

    /// The file begins with a byte-order mark.
    pub fn reject_byte_order_mark(&mut self, top: Span) {
        self.reject_non_distinctive(
            ALL,
            top,
            "a file with a byte-order mark",
            "save it as UTF-8 without one",
        );
    }

    /// `what` completes "in SPIM,".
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
                    (Severity::Warning, AssemblyProblem::Differs { simulator, what, instead })
                }
                _ => (Severity::Error, AssemblyProblem::Refused { simulator, what, instead }),
            };
            let call = self.call.clone();
            simulator_problems.problems.push((kind, Diagnostic { severity, problem, span, call }));
            simulator_problems.is_closed =
                kind == IncompatibilityKind::Rejected && alike + 1 == most;
        }
    }
}

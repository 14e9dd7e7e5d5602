//! The objections that each simulator would raise.

use std::fmt::Display;
use std::ops::BitOr;
use std::rc::Rc;

use crate::asm::options::Options;
use crate::asm::report::{Diagnostic, MacroCall, Problem, Severity, Span};
use crate::dialect::Dialect;
use crate::limits;

/// Some of the three simulators.
#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Simulators(u8);

pub const SPIM: Simulators = Simulators::only(Dialect::Spim);
pub const MARS: Simulators = Simulators::only(Dialect::Mars);
pub const MIPSY: Simulators = Simulators::only(Dialect::Mipsy);
pub const ALL: Simulators = Simulators(SPIM.0 | MARS.0 | MIPSY.0);

impl Simulators {
    pub const fn only(dialect: Dialect) -> Self {
        Self(1 << dialect as u8)
    }

    const fn has(self, dialect: Dialect) -> bool {
        self.0 & Self::only(dialect).0 != 0
    }
}

impl BitOr for Simulators {
    type Output = Self;
    fn bitor(self, other: Self) -> Self {
        Self(self.0 | other.0)
    }
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Weight {
    Refusal,
    /// A refusal that says nothing of which simulator the program is for, such as of capitals.
    Quibble,
    /// It loads, but means something else.
    Difference,
}

#[derive(Default)]
struct Verdict {
    objections: Vec<(Weight, Diagnostic)>,
    /// No more objections are wanted.
    is_closed: bool,
}

pub struct Verdicts {
    of: [Verdict; 3],
    /// Every objection will be shown, and not only the first refusal.
    wants_all: bool,
}

impl Verdicts {
    pub fn new(options: &Options) -> Self {
        let verdict = |dialect| Verdict {
            is_closed: options.dialect.is_some_and(|asked| asked != dialect),
            ..Verdict::default()
        };
        Self { of: Dialect::ALL.map(verdict), wants_all: options.strict }
    }

    /// Where to object to what stands inside `call`, unless nothing more is wanted.
    pub fn court<'a>(&'a mut self, call: &'a Option<Rc<MacroCall>>) -> Option<Court<'a>> {
        let is_open = self.of.iter().any(|verdict| !verdict.is_closed);
        is_open.then_some(Court { verdicts: self, call })
    }

    /// Refusals are errors, and differences are warnings.
    pub fn objections(&self, dialect: Dialect) -> impl Iterator<Item = &Diagnostic> {
        self.of[dialect as usize].objections.iter().map(|(_, objection)| objection)
    }

    /// The first refusal that suggests a program for another simulator.
    pub fn telling_refusal(&self, dialect: Dialect) -> Option<&Diagnostic> {
        let mut objections = self.of[dialect as usize].objections.iter();
        objections.find(|(weight, _)| *weight == Weight::Refusal).map(|(_, refusal)| refusal)
    }

    /// Whether it loads the program, and reads it as tspim does.
    pub fn accepts(&self, dialect: Dialect) -> bool {
        self.objections(dialect).next().is_none()
    }
}

/// Takes objections. Their words are put together only if they will be kept.
pub struct Court<'a> {
    verdicts: &'a mut Verdicts,
    call: &'a Option<Rc<MacroCall>>,
}

impl Court<'_> {
    pub fn hears(&self, dialect: Dialect) -> bool {
        !self.verdicts.of[dialect as usize].is_closed
    }

    /// `what` completes "SPIM does not take".
    pub fn refuse(&mut self, by: Simulators, at: Span, what: impl Display, instead: impl Display) {
        self.object(Weight::Refusal, by, at, &what, &instead);
    }

    pub fn quibble(&mut self, by: Simulators, at: Span, what: impl Display, instead: impl Display) {
        self.object(Weight::Quibble, by, at, &what, &instead);
    }

    /// The file begins with a byte-order mark.
    pub fn object_to_mark(&mut self, top: Span) {
        self.quibble(ALL, top, "a file with a byte-order mark", "save it as UTF-8 without one");
    }

    /// `what` completes "in SPIM,".
    pub fn differ(&mut self, by: Simulators, at: Span, what: impl Display, instead: impl Display) {
        self.object(Weight::Difference, by, at, &what, &instead);
    }

    fn object(
        &mut self,
        weight: Weight,
        by: Simulators,
        span: Span,
        what: &dyn Display,
        instead: &dyn Display,
    ) {
        let most = if self.verdicts.wants_all { limits::ERRORS_SHOWN } else { 1 };
        for (dialect, verdict) in Dialect::ALL.into_iter().zip(&mut self.verdicts.of) {
            if verdict.is_closed || !by.has(dialect) {
                continue;
            }
            let alike = verdict.objections.iter().filter(|(other, _)| *other == weight).count();
            if alike == most {
                continue;
            }
            let (simulator, what, instead) =
                (dialect.simulator(), what.to_string(), instead.to_string());
            let (severity, problem) = match weight {
                Weight::Difference => {
                    (Severity::Warning, Problem::Differs { simulator, what, instead })
                }
                _ => (Severity::Error, Problem::Refused { simulator, what, instead }),
            };
            let call = self.call.clone();
            verdict.objections.push((weight, Diagnostic { severity, problem, span, call }));
            verdict.is_closed = weight == Weight::Refusal && alike + 1 == most;
        }
    }
}

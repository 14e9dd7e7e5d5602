//! Choosing a dialect: that of the simulator which alone has something that the program uses.
//!
//! How a file was saved (its encoding, its line ends, capital letters) is never a clue.

mod mars;
mod mipsy;
mod opening;

pub use opening::Opening;

use crate::asm::options::{Options, SystemCode};
use crate::asm::read::Reading;
use crate::asm::report::Problem;
use crate::asm::syntax::Clue;
use crate::dialect::Dialect::{self, Mars, Mipsy, Spim};

/// The dialect, and why.
#[derive(Clone, Debug, PartialEq)]
pub struct Choice {
    pub dialect: Dialect,
    /// Completes "the dialect is … because".
    pub reason: String,
    /// Nothing in the program rules MARS out either.
    pub is_guess: bool,
}

impl Choice {
    pub fn new(dialect: Dialect, reason: impl Into<String>) -> Self {
        Self { dialect, reason: reason.into(), is_guess: false }
    }
}

pub fn choose(options: &Options, reading: &Reading<'_>, opening: Opening) -> Choice {
    let (units, sources, verdicts) = (reading.units(), reading.sources(), reading.verdicts());
    if let Some(dialect) = options.dialect {
        return Choice::new(dialect, "it was asked for");
    }
    if matches!(options.system_code, SystemCode::Custom(_)) {
        return Choice::new(Spim, "only SPIM has exception files");
    }
    if reading.is_compiled() {
        return Choice::new(Spim, "a compiler wrote the program");
    }
    let because = |dialect: Dialect, Clue { feature, location }| {
        let (position, simulator) = (sources.position(location), dialect.simulator());
        Choice::new(dialect, format!("{position} uses {feature}, which only {simulator} has"))
    };
    if let Some(clue) = mipsy::search(units, sources) {
        return because(Mipsy, clue);
    }
    if let Some(clue) = units.iter().find_map(|unit| unit.clue) {
        return because(Mars, clue);
    }
    // SPIM allows more on a bare machine, so less there is a sign of MARS.
    if options.no_pseudo || options.delayed_loads {
        return Choice::new(Spim, "the program uses nothing that only MARS has");
    }
    let not_spim = verdicts.telling_refusal(Spim).map(|refusal| {
        let Problem::Refused { what, .. } = &refusal.problem else { return String::new() };
        format!("{} uses {what}, which SPIM does not take", sources.position(refusal.span.location))
    });
    let suits_mipsy =
        verdicts.accepts(Mipsy) && mipsy::has_its_habits(units, verdicts.accepts(Mars));
    if let Some(reason) = not_spim.as_ref().filter(|_| suits_mipsy) {
        return Choice::new(Mipsy, reason);
    }
    if let Some(clue) = units.iter().find_map(mars::search) {
        return because(Mars, clue);
    }
    let has_entry = units.iter().any(|unit| unit.defines("main") || unit.defines("__start"));
    match (not_spim, opening) {
        _ if !has_entry && options.entry.is_none() => {
            Choice::new(Mars, "there is no `main` label, and only MARS runs without one")
        }
        (Some(reason), _) if verdicts.accepts(Mars) => Choice::new(Mars, reason),
        (_, Opening::SetUp(span)) if verdicts.accepts(Mars) => {
            because(Mars, Clue { feature: "code that runs before `main`", location: span.location })
        }
        _ => Choice {
            is_guess: verdicts.accepts(Mars),
            ..Choice::new(Spim, "the program uses nothing that only MARS has")
        },
    }
}

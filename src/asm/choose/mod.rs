//! Choosing a dialect: that of the simulator which alone has something that the program uses.
//!
//! How a file was saved (its encoding, its line ends, capital letters) is never a clue.

mod mars;
mod mipsy;

use crate::asm::options::{Options, SystemCode};
use crate::asm::read::Reading;
use crate::asm::syntax::Clue;
use crate::dialect::Dialect;

/// The dialect, and why.
#[derive(Clone, Debug, PartialEq)]
pub struct Choice {
    pub dialect: Dialect,
    /// Completes "the dialect is … because".
    pub reason: String,
}

pub fn choose(options: &Options, reading: &Reading<'_>) -> Choice {
    let (units, sources) = (reading.units(), reading.sources());
    let clue = units.iter().find_map(|unit| unit.clue);
    let choice = |dialect, reason: &str| Choice { dialect, reason: reason.into() };
    if let Some(dialect) = options.dialect {
        return choice(dialect, "it was asked for");
    }
    if matches!(options.system_code, SystemCode::Custom(_)) {
        return choice(Dialect::Spim, "only SPIM has exception files");
    }
    if reading.is_compiled() {
        return choice(Dialect::Spim, "a compiler wrote the program");
    }
    let because = |dialect: Dialect, Clue { feature, location }| {
        let (position, simulator) = (sources.position(location), dialect.simulator());
        choice(dialect, &format!("{position} uses {feature}, which only {simulator} has"))
    };
    // mipsy takes many of MARS's forms, but none of its directives.
    if let Some(own) = clue.is_none().then(|| mipsy::search(units, sources)).flatten() {
        return because(Dialect::Mipsy, own);
    }
    // SPIM allows more on a bare machine, so less there is a sign of MARS.
    let is_bare = options.no_pseudo || options.delayed_loads;
    let clue = clue.or_else(|| units.iter().filter(|_| !is_bare).find_map(mars::search));
    let has_entry = units.iter().any(|unit| unit.defines("main") || unit.defines("__start"));
    match clue {
        Some(clue) => because(Dialect::Mars, clue),
        None if !has_entry && options.entry.is_none() && !is_bare => {
            choice(Dialect::Mars, "there is no `main` label, and only MARS runs without one")
        }
        None => choice(Dialect::Spim, "the program uses nothing that only MARS has"),
    }
}

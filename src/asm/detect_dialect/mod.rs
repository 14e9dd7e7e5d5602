//! Detecting a program's dialect, by looking for a feature that only one simulator has.
//!
//! A file's encoding, its line ends and capital letters are never used as clues.

mod code_before_main;
mod mars_clues;
mod mipsy_clues;

pub use code_before_main::PurposeOfCodeBeforeMain;

use crate::asm::diagnostics::DiagnosticKind;
use crate::asm::options::{AssemblerOptions, SystemCodeSource};
use crate::asm::parse::ParsedProgram;
use crate::asm::syntax::DialectClue;
use crate::dialect::Dialect::{self, Mars, Mipsy, Spim};

/// The dialect that a program is assembled in, and the reason for it.
#[derive(Clone, Debug, PartialEq)]
pub struct DialectChoice {
    pub dialect: Dialect,
    /// The end of the sentence "the dialect is … because".
    pub reason: String,
    /// SPIM was chosen by default: the program would also load in MARS.
    pub is_guess: bool,
}

impl DialectChoice {
    pub fn new(dialect: Dialect, reason: impl Into<String>) -> Self {
        Self { dialect, reason: reason.into(), is_guess: false }
    }
}

pub fn choose(
    options: &AssemblerOptions,
    parsed: &ParsedProgram<'_>,
    before_main: PurposeOfCodeBeforeMain,
) -> DialectChoice {
    let (units, sources, compat) = (parsed.units(), parsed.sources(), parsed.compat_report());
    if let Some(dialect) = options.dialect {
        return DialectChoice::new(dialect, "it was asked for");
    }
    if matches!(options.system_code, SystemCodeSource::Custom(_)) {
        return DialectChoice::new(Spim, "only SPIM has exception files");
    }
    if parsed.is_compiled() {
        return DialectChoice::new(Spim, "a compiler wrote the program");
    }
    let because = |dialect: Dialect, DialectClue { feature, location }| {
        let (position, simulator) = (sources.position(location), dialect.simulator());
        DialectChoice::new(
            dialect,
            format!("{position} uses {feature}, which only {simulator} has"),
        )
    };
    if let Some(clue) = mipsy_clues::find_clue(units, sources) {
        return because(Mipsy, clue);
    }
    if let Some(clue) = units.iter().find_map(|unit| unit.clue) {
        return because(Mars, clue);
    }
    // SPIM accepts more on a bare machine, so the clues below would not point to MARS.
    if options.no_pseudo || options.delayed_loads {
        return DialectChoice::new(Spim, "the program uses nothing that only MARS has");
    }
    let not_spim = compat.distinctive_rejection(Spim).map(|compat_error| {
        let DiagnosticKind::Refused { what, .. } = &compat_error.problem else {
            return String::new();
        };
        format!(
            "{} uses {what}, which SPIM does not take",
            sources.position(compat_error.span.location)
        )
    });
    let suits_mipsy =
        compat.accepts(Mipsy) && mipsy_clues::follows_mipsy_style(units, compat.accepts(Mars));
    if suits_mipsy && let Some(reason) = &not_spim {
        return DialectChoice::new(Mipsy, reason);
    }
    if let Some(clue) = units.iter().find_map(mars_clues::find_clue) {
        return because(Mars, clue);
    }
    let has_entry = units.iter().any(|unit| unit.defines("main") || unit.defines("__start"));
    match (not_spim, before_main) {
        _ if !has_entry && options.entry.is_none() => {
            DialectChoice::new(Mars, "there is no `main` label, and only MARS runs without one")
        }
        (Some(reason), _) if compat.accepts(Mars) => DialectChoice::new(Mars, reason),
        (_, PurposeOfCodeBeforeMain::SetUp(span)) if compat.accepts(Mars) => because(
            Mars,
            DialectClue { feature: "code that runs before `main`", location: span.location },
        ),
        _ => DialectChoice {
            is_guess: compat.accepts(Mars),
            ..DialectChoice::new(Spim, "the program uses nothing that only MARS has")
        },
    }
}

//! The rules that a program must follow in a test, besides giving the right results.

use std::time::Duration;

use super::toml_node::{Result, TomlNode};
use crate::asm::PSEUDO_INSTRUCTIONS;
use crate::isa::TABLE;
use crate::{limits, text};

/// The rules and limits of one test. A lab sets them for all tests, and a test can override them.
#[derive(Clone, Debug)]
pub struct TestRules {
    /// The allowed error of a float. The default is a millionth of its size, and at least 1e-6.
    pub tolerance: Option<f64>,
    pub ignores_blanks: bool,
    pub has_garbage: bool,
    pub allowed: Vec<AllowableViolation>,
    /// The mnemonics of the forbidden instructions, in lower case.
    pub forbidden: Vec<String>,
    pub max_steps: u64,
    pub timeout: Duration,
    pub max_output: u64,
}

/// A behaviour that fails a test, unless the test's `allow` lists it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum AllowableViolation {
    UnrestoredRegisters,
    StrayWrites,
    Mistakes,
    EarlyExit,
}

const VIOLATION_NAMES: [(&str, AllowableViolation); 4] = [
    ("unrestored-registers", AllowableViolation::UnrestoredRegisters),
    ("stray-writes", AllowableViolation::StrayWrites),
    ("mistakes", AllowableViolation::Mistakes),
    ("early-exit", AllowableViolation::EarlyExit),
];

impl Default for TestRules {
    fn default() -> Self {
        Self {
            tolerance: None,
            ignores_blanks: false,
            has_garbage: true,
            allowed: Vec::new(),
            forbidden: Vec::new(),
            max_steps: limits::TEST_STEPS,
            timeout: limits::TEST_TIME,
            max_output: limits::TEST_OUTPUT_BYTES,
        }
    }
}

impl TestRules {
    pub(super) const KEYS: [&str; 8] = [
        "tolerance",
        "ignore-blanks",
        "garbage",
        "allow",
        "forbid",
        "max-steps",
        "timeout",
        "max-output",
    ];

    pub fn allows(&self, violation: AllowableViolation) -> bool {
        self.allowed.contains(&violation)
    }

    /// Reads one rule. `others` are the table's other keys, for a suggestion if the key is unknown.
    pub(super) fn read_entry(&mut self, entry: TomlNode<'_>, others: &[&str]) -> Result<()> {
        match &*entry.key.replace('_', "-") {
            "tolerance" => self.tolerance = Some(entry.amount()?),
            "ignore-blanks" => self.ignores_blanks = entry.boolean()?,
            "garbage" => self.has_garbage = entry.boolean()?,
            "allow" => self.allowed = entry.map_items(violation)?,
            "forbid" => self.forbidden = entry.map_items(mnemonic)?,
            "max-steps" => self.max_steps = entry.count()?,
            "timeout" => self.timeout = Duration::from_secs_f64(entry.amount()?),
            "max-output" => self.max_output = entry.count()?,
            _ => return Err(entry.unknown(others.iter().copied().chain(Self::KEYS))),
        }
        Ok(())
    }
}

fn violation(item: TomlNode<'_>) -> Result<AllowableViolation> {
    let name = item.string()?;
    match VIOLATION_NAMES.iter().find(|(known, _)| *known == name) {
        Some((_, violation)) => Ok(*violation),
        None => Err(item.must_be(&format!("among {:?}", VIOLATION_NAMES.map(|(name, _)| name)))),
    }
}

fn mnemonic(item: TomlNode<'_>) -> Result<String> {
    let name = item.string()?.to_lowercase();
    let pseudo = PSEUDO_INSTRUCTIONS.iter().map(|pseudo| pseudo.mnemonic);
    let known = TABLE.iter().map(|spec| spec.mnemonic).chain(pseudo);
    if known.clone().any(|mnemonic| mnemonic == name) {
        return Ok(name);
    }
    let hint = text::did_you_mean(text::nearest(&name, known));
    Err(item.error(format!("there is no instruction `{name}`{hint}")))
}

//! What a test demands besides the right answer. A lab sets these for all, and a test for itself.

use std::time::Duration;

use super::toml_node::{Result, TomlNode};
use crate::asm::PSEUDO_INSTRUCTIONS;
use crate::isa::TABLE;
use crate::{limits, text};

#[derive(Clone, Debug)]
pub struct TestRules {
    /// How far a float may be off. Without one, a millionth of its size or of 1.
    pub tolerance: Option<f64>,
    pub ignores_blanks: bool,
    pub has_garbage: bool,
    pub allowed: Vec<AllowedViolation>,
    /// Mnemonics, in lower case.
    pub forbidden: Vec<String>,
    pub max_steps: u64,
    pub timeout: Duration,
    pub max_output: u64,
}

/// Something that fails a test unless it is allowed.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum AllowedViolation {
    UnrestoredRegisters,
    StrayWrites,
    Mistakes,
    EarlyExit,
}

const VIOLATION_NAMES: [(&str, AllowedViolation); 4] = [
    ("unrestored-registers", AllowedViolation::UnrestoredRegisters),
    ("stray-writes", AllowedViolation::StrayWrites),
    ("mistakes", AllowedViolation::Mistakes),
    ("early-exit", AllowedViolation::EarlyExit),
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

    pub fn allows(&self, licence: AllowedViolation) -> bool {
        self.allowed.contains(&licence)
    }

    /// Takes an entry that is none of `others`, which are the other keys of its table.
    pub(super) fn read_entry(&mut self, entry: TomlNode<'_>, others: &[&str]) -> Result<()> {
        let items = || entry.items().into_iter();
        match &*entry.key.replace('_', "-") {
            "tolerance" => self.tolerance = Some(entry.amount()?),
            "ignore-blanks" => self.ignores_blanks = entry.boolean()?,
            "garbage" => self.has_garbage = entry.boolean()?,
            "allow" => self.allowed = items().map(licence).collect::<Result<_>>()?,
            "forbid" => self.forbidden = items().map(mnemonic).collect::<Result<_>>()?,
            "max-steps" => self.max_steps = entry.count()?,
            "timeout" => self.timeout = Duration::from_secs_f64(entry.amount()?),
            "max-output" => self.max_output = entry.count()?,
            _ => return Err(entry.unknown(others.iter().copied().chain(Self::KEYS))),
        }
        Ok(())
    }
}

fn licence(item: TomlNode<'_>) -> Result<AllowedViolation> {
    let name = item.string()?;
    let known =
        VIOLATION_NAMES.iter().find(|(known, _)| *known == name).map(|(_, licence)| *licence);
    known.ok_or_else(|| item.must_be(&format!("among {:?}", VIOLATION_NAMES.map(|(name, _)| name))))
}

fn mnemonic(item: TomlNode<'_>) -> Result<String> {
    let name = item.string()?.to_lowercase();
    let pseudo = PSEUDO_INSTRUCTIONS.iter().map(|pseudo| pseudo.mnemonic);
    let known = TABLE.iter().map(|spec| spec.mnemonic).chain(pseudo);
    if known.clone().any(|mnemonic| mnemonic == name) {
        return Ok(name);
    }
    let hint = text::nearest(&name, known).map(|meant| format!("; did you mean `{meant}`?"));
    Err(item.error(format!("there is no instruction `{name}`{}", hint.unwrap_or_default())))
}

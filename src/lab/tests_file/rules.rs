//! The rules that a program must follow in a test, besides giving the right results.

use std::time::Duration;

use super::toml_node::{Result, TomlNode};
use super::{TestBitmap, TestsFileVersion};
use crate::asm::PSEUDO_INSTRUCTIONS;
use crate::isa::TABLE;
use crate::{limits, text};

/// The rules and limits of one test. A lab sets them for all tests, and a test can override them.
#[derive(Clone, Debug)]
pub struct TestRules {
    pub version: TestsFileVersion,
    /// The allowed error of a float. The default is a millionth of its size, and at least 1e-6.
    pub tolerance: Option<f64>,
    matching: OutputComparisonMode,
    ignores_blanks: bool,
    pub has_garbage: bool,
    pub allowed: Vec<AllowableViolation>,
    /// The mnemonics of the forbidden instructions, in lower case.
    pub forbidden: Vec<String>,
    /// The mnemonics of the only instructions that the student may use, if the lab lists them.
    pub only: Option<Vec<String>>,
    /// Memory that the student's code may write, although it was not passed to it.
    pub writable: Vec<TestWritableRange>,
    /// The words from `$sp` upwards that belong to a procedure which the course's code calls.
    pub stack_arguments: u32,
    pub bitmap: Option<TestBitmap>,
    /// The steps between two ticks of the timer. Without it, the timer does not tick.
    pub steps_per_tick: Option<u64>,
    /// When Gradescope shows the verdict of a hidden test, if the lab has chosen.
    pub visibility: Option<&'static str>,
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
    /// Relying on a caller-saved register after a call to the course's code.
    UnsavedRegisters,
}

/// The way in which output and files are compared with the expected text.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum OutputComparisonMode {
    Exact,
    /// Blanks at the end of a line, and the final newline, do not count.
    Lines,
    /// Blanks and line ends count only as a gap between two letters or digits.
    IgnoringBlanks,
}

/// One entry of `writable`.
#[derive(Clone, Debug)]
pub struct TestWritableRange {
    /// An expression for its address.
    pub start: String,
    /// Without a size, it is the variable that starts there.
    pub bytes: Option<u32>,
}

const MATCHINGS: [(&str, OutputComparisonMode); 2] =
    [("lines", OutputComparisonMode::Lines), ("exact", OutputComparisonMode::Exact)];

const VISIBILITIES: [&str; 4] = ["after_published", "after_due_date", "hidden", "visible"];

/// Version 1 has all but the last.
const VIOLATION_NAMES: [(&str, AllowableViolation); 5] = [
    ("unrestored-registers", AllowableViolation::UnrestoredRegisters),
    ("stray-writes", AllowableViolation::StrayWrites),
    ("mistakes", AllowableViolation::Mistakes),
    ("early-exit", AllowableViolation::EarlyExit),
    ("unsaved-registers", AllowableViolation::UnsavedRegisters),
];

impl TestRules {
    /// The default rules of a version.
    pub(super) fn new(version: TestsFileVersion) -> Self {
        Self {
            version,
            tolerance: None,
            matching: if version.is_strict() {
                OutputComparisonMode::Lines
            } else {
                OutputComparisonMode::Exact
            },
            ignores_blanks: false,
            has_garbage: true,
            allowed: Vec::new(),
            forbidden: Vec::new(),
            only: None,
            writable: Vec::new(),
            stack_arguments: 0,
            bitmap: None,
            steps_per_tick: None,
            visibility: None,
            max_steps: limits::TEST_STEPS,
            timeout: limits::TEST_TIME,
            max_output: limits::TEST_OUTPUT_BYTES,
        }
    }

    pub(super) const KEYS: [&str; 15] = [
        "tolerance",
        "ignore-blanks",
        "garbage",
        "allow",
        "forbid",
        "max-steps",
        "timeout",
        "max-output",
        "match",
        "only",
        "writable",
        "stack-arguments",
        "bitmap",
        "timer",
        "visibility",
    ];

    pub fn matching(&self) -> OutputComparisonMode {
        if self.ignores_blanks { OutputComparisonMode::IgnoringBlanks } else { self.matching }
    }

    /// Whether `space`, the stack and the heap start as garbage.
    pub fn has_garbage_in_memory(&self) -> bool {
        self.has_garbage && self.version.is_strict()
    }

    /// Whether the caller-saved registers get garbage when the course's code returns.
    pub fn overwrites_caller_saved(&self) -> bool {
        self.has_garbage_in_memory() && !self.allows(AllowableViolation::UnsavedRegisters)
    }

    pub fn allows(&self, violation: AllowableViolation) -> bool {
        self.allowed.contains(&violation)
    }

    /// Reads one rule. `others` are the table's other keys, for a suggestion if the key is unknown.
    pub(super) fn read_entry(&mut self, entry: TomlNode<'_>, others: &[&str]) -> Result<()> {
        match &*entry.name() {
            "tolerance" => self.tolerance = Some(entry.amount()?),
            "ignore-blanks" => self.ignores_blanks = entry.boolean()?,
            "garbage" => self.has_garbage = entry.boolean()?,
            "allow" => self.allowed = entry.map_items(violation)?,
            "forbid" => self.forbidden = entry.map_items(mnemonic)?,
            "max-steps" => self.max_steps = entry.count()?,
            "timeout" => self.timeout = Duration::from_secs_f64(entry.amount()?),
            "max-output" => self.max_output = entry.count()?,
            "match" => {
                (self.matching, self.ignores_blanks) =
                    (entry.in_version_2()?.one_of(&MATCHINGS)?, false);
            }
            "only" => self.only = Some(entry.in_version_2()?.not_empty()?.map_items(mnemonic)?),
            "writable" => self.writable = entry.in_version_2()?.map_items(writable_memory)?,
            "stack-arguments" => {
                self.stack_arguments = entry.in_version_2()?.integer_within(0..=1000)? as u32;
            }
            "bitmap" => self.bitmap = Some(TestBitmap::read(entry.in_version_2()?)?),
            "timer" => {
                let steps = entry.in_version_2()?.integer_within(1..=1_000_000_000)?;
                self.steps_per_tick = Some(steps as u64);
            }
            "visibility" => {
                let names = VISIBILITIES.map(|name| (name, name));
                self.visibility = Some(entry.in_version_2()?.one_of(&names)?);
            }
            _ => return Err(entry.unknown(others.iter().copied().chain(Self::KEYS))),
        }
        Ok(())
    }
}

fn violation(item: TomlNode<'_>) -> Result<AllowableViolation> {
    item.one_of(if item.version.is_strict() { &VIOLATION_NAMES } else { &VIOLATION_NAMES[..4] })
}

/// Reads a label, or `{ at = "$gp", bytes = 4096 }`.
fn writable_memory(item: TomlNode<'_>) -> Result<TestWritableRange> {
    if !item.is_table() {
        return Ok(TestWritableRange { start: item.expression()?, bytes: None });
    }
    let (mut start, mut bytes) = (None, None);
    for entry in item.entries()? {
        match entry.key {
            "at" => start = Some(entry.expression()?),
            "bytes" => bytes = Some(entry.integer_within(0..=u32::MAX.into())? as u32),
            _ => return Err(entry.unknown(["at", "bytes"])),
        }
    }
    let start = start.ok_or_else(|| item.must_be("a label, or a table with `at` and `bytes`"))?;
    Ok(TestWritableRange { start, bytes })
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

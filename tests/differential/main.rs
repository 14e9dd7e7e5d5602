//! Compares tspim with Debian's spim 8.0 on seeded random programs.
//!
//! A program tries every form of every instruction once. Before each it loads random registers
//! and memory, and after each it prints them all, so a difference points at one instruction.
//! `spim_exclusions` lists what cannot be compared, and why.
//!
//! Run it with `cargo test --test differential -- --include-ignored`.

mod compiled_c;
mod instruction_case;
mod instruction_forms;
mod machine_state;
mod random;
mod random_program;
mod run_simulators;
mod spim_exclusions;

use std::collections::BTreeSet;
use std::fs;
use std::iter::zip;
use std::ops::Range;
use std::path::Path;

use instruction_case::InstructionCase;
use machine_state::StateWord;
use random_program::{BranchTiming, END_OF_CASE, RandomProgram, SEPARATOR};

const SEEDS: Range<u64> = 0..40;
/// How many differences a failure shows.
const SHOWN: usize = 20;

/// Each seed makes one program without delay slots and one with them.
fn programs() -> impl Iterator<Item = RandomProgram> {
    SEEDS.flat_map(|seed| {
        [BranchTiming::Immediate, BranchTiming::Delayed]
            .map(|branches| RandomProgram::random(seed, branches))
    })
}

#[test]
#[ignore = "needs Debian's spim; .ci/run runs it"]
fn tspim_prints_what_spim_prints() {
    let differences: Vec<String> = programs().flat_map(|program| compare(&program)).collect();
    let shown = &differences[..differences.len().min(SHOWN)];
    assert!(shown.is_empty(), "{} differences:\n\n{}", differences.len(), shown.join("\n"));
}

/// Runs one program on both simulators, and describes each case in which they differ.
fn compare(program: &RandomProgram) -> Vec<String> {
    let RandomProgram { seed, branches, cases } = program;
    let name = format!("differential-{seed}-{branches:?}.s");
    let path = Path::new(env!("CARGO_TARGET_TMPDIR")).join(name);
    fs::write(&path, program.to_string()).expect("the program can be written");
    let place = format!("seed {seed} ({}, {branches:?} branches)", path.display());

    let (spim, tspim) =
        (run_simulators::spim(&path, *branches), run_simulators::tspim(&path, *branches));
    let [expected, actual] = [("spim", &spim), ("tspim", &tspim)].map(|(simulator, printed)| {
        // Two runs that both stopped early would agree, and prove nothing.
        if let Some(case) = cases.get(printed.matches(END_OF_CASE).count()) {
            panic!("{place}: {simulator} stopped at `{case}`");
        }
        printed.split_inclusive(END_OF_CASE)
    });
    let differences: Vec<String> = zip(cases, zip(expected, actual))
        .filter(|(_, (expected, actual))| expected != actual)
        .map(|(case, (expected, actual))| format!("{place}: {}", describe(case, expected, actual)))
        .collect();
    if differences.is_empty() {
        assert!(spim == tspim, "{place}: the outputs differ after the last case");
        fs::remove_file(&path).expect("the program can be removed");
    }
    differences
}

/// The instruction, the fields that differ, and the state from which it started.
fn describe(case: &InstructionCase, expected: &str, actual: &str) -> String {
    let mut lines = vec![format!("`{case}`")];
    let fields = expected.split(SEPARATOR).zip(actual.split(SEPARATOR));
    for (name, (expected, actual)) in RandomProgram::field_names().iter().zip(fields) {
        if expected != actual {
            lines.push(format!("{name}: spim {}, tspim {}", show(expected), show(actual)));
        }
    }
    let before: Vec<_> = zip(StateWord::all(), case.state.words())
        .map(|(location, word)| format!("{}={word:#x}", location.name))
        .collect();
    lines.push(format!("before: {}", before.join(" ")));
    lines.join("\n    ")
}

/// Numbers are printed in decimal, but bits are easier to compare in hexadecimal.
fn show(field: &str) -> String {
    let field = field.trim_end_matches(END_OF_CASE);
    field.parse::<i32>().map_or_else(|_| format!("{field:?}"), |word| format!("{word:#x}"))
}

#[test]
fn every_instruction_is_compared_or_excluded() {
    let known: BTreeSet<&str> = machine_instructions().chain(pseudo_instructions()).collect();
    let compared: BTreeSet<&str> =
        programs().flat_map(|program| program.cases).map(|case| case.mnemonic).collect();
    let excluded: BTreeSet<&str> =
        spim_exclusions::LEFT_OUT.iter().flat_map(|(names, _)| names.split_whitespace()).collect();

    let (none, listed) = (BTreeSet::new(), &compared | &excluded);
    assert_eq!(
        &known - &listed,
        none,
        "add these to `instruction_forms`, or to `spim_exclusions` with a reason"
    );
    assert_eq!(&listed - &known, none, "these were not found in tspim's tables");
    assert_eq!(&compared & &excluded, none, "these are compared, and need no excuse");
}

/// The tables are private to the crate, so their names are read from the source.
fn machine_instructions() -> impl Iterator<Item = &'static str> {
    include_str!("../../src/isa/table.rs")
        .lines()
        .filter(|line| line.contains(" 0x"))
        .filter_map(|row| row.split('"').nth(1))
        // A name in brackets stands for a word that is no instruction.
        .filter(|name| !name.starts_with('('))
}

fn pseudo_instructions() -> impl Iterator<Item = &'static str> {
    let rows = include_str!("../../src/asm/expand/pseudo_table.rs").split("row(\"").skip(1);
    rows.filter_map(|row| row.split('"').next())
}

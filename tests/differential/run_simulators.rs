//! Running a source file on either simulator.

use std::path::Path;
use std::process::{Command, Output};

use crate::random_program::BranchTiming;

/// The last line of spim's banner starts with this.
const END_OF_BANNER: &str = "Loaded: ";

/// What Debian's spim prints after its banner.
pub fn spim(source: &Path, branches: BranchTiming) -> String {
    let mut command = Command::new("spim");
    if branches == BranchTiming::Delayed {
        command.arg("-delayed_branches");
    }
    let output = run(command.arg("-file").arg(source));
    // spim exits with 0 even when it refuses a line.
    let errors = String::from_utf8_lossy(&output.stderr);
    assert!(!errors.contains("(parser)"), "spim refused {}:\n{errors}", source.display());
    let printed = String::from_utf8_lossy(&output.stdout);
    let (_, rest) = printed
        .split_once(END_OF_BANNER)
        .and_then(|(_, rest)| rest.split_once('\n'))
        .unwrap_or_else(|| panic!("spim printed no banner:\n{printed}"));
    rest.to_owned()
}

/// What tspim prints in SPIM's dialect.
pub fn tspim(source: &Path, branches: BranchTiming) -> String {
    let mut command = Command::new(env!("CARGO_BIN_EXE_tspim"));
    command.args(["run", "--dialect", "spim", "--max-steps", "10000000"]);
    if branches == BranchTiming::Delayed {
        command.arg("--delayed-branches");
    }
    String::from_utf8_lossy(&run(command.arg(source)).stdout).into_owned()
}

pub fn run(command: &mut Command) -> Output {
    let output = command.output().unwrap_or_else(|error| panic!("cannot run {command:?}: {error}"));
    let errors = String::from_utf8_lossy(&output.stderr);
    assert!(output.status.success(), "{command:?} ended with {}:\n{errors}", output.status);
    output
}

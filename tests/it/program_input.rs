//! A program's input is read in the same way in every mode, whatever its size and its line ends.

use crate::support::Folder;

/// Reads numbers until one is 0, and prints their sum.
const SUM: &str = "main: li $v0, 5\nsyscall\naddu $s0, $s0, $v0\nbnez $v0, main\n\
                   move $a0, $s0\nli $v0, 1\nsyscall\nli $v0, 10\nsyscall";

#[test]
fn a_large_input_file_costs_the_debugger_little_more_than_its_size() {
    let folder = Folder::with(SUM);
    folder.write("in", "7\n0\n".repeat(7_500_000));
    let commands = "printf 'check all off\\nrun\\ninput\\nagain\\ninput\\n'";
    let script = format!("ulimit -v 200000; {commands} | tspim repl --input in a.s");
    let ran = folder.shell(&script);
    assert_eq!(ran.out.matches("(14,999,998 lines left)").count(), 2, "{ran:?}");
}

#[test]
fn a_long_input_can_be_replayed_from_its_start() {
    let folder = Folder::with(SUM);
    folder.write("in", "1\n".repeat(600_000) + "0\n");
    let ran = folder.feed("repl --input in a.s", "check all off\nrun\ngoto 0\ncontinue\n");
    assert_eq!((ran.out.matches("600000").count(), &*ran.err), (2, ""), "{ran:?}");
}

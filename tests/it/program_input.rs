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

/// Reads two numbers, a line and another number. Prints the line and the sum.
const READS: &str = ".data\nline: .space 9\n.text\n\
    main: li $v0, 5\nsyscall\nmove $s0, $v0\nli $v0, 5\nsyscall\naddu $s0, $s0, $v0\n\
    la $a0, line\nli $a1, 9\nli $v0, 8\nsyscall\nli $v0, 5\nsyscall\naddu $s0, $s0, $v0\n\
    li $v0, 4\nsyscall\nmove $a0, $s0\nli $v0, 1\nsyscall\nli $v0, 10\nsyscall";

#[test]
fn a_cr_alone_ends_a_line_in_every_mode() {
    let (input, output) = ("100\r20\rAda\r3\r", "Ada\n123");
    let folder = Folder::with(READS);
    folder.write("in", input);
    folder.write(
        "tests.toml",
        format!("[[test]]\nname = 't'\nstdin = {input:?}\nstdout = {output:?}"),
    );
    for dialect in ["auto", "spim", "mars", "mipsy"] {
        folder.feed(&format!("run --dialect {dialect} a.s"), input).prints(output);
    }
    folder.run("run --input in a.s").prints(output);
    assert_eq!(folder.run("test a.s").status, 0);
    assert!(folder.feed("repl a.s", &format!("run\r{input}")).out.contains(output));
    assert!(folder.feed("repl --input in a.s", "run\n").out.contains(output));
    folder.open("--input in a.s").sees("paused").press("r").sees("│3 ").sees("│123");
    let run = tspim::Program::assemble("a.s", READS).unwrap().run(input.as_bytes(), 1000);
    assert_eq!(run.output(), output.as_bytes());
}

#[test]
fn a_dialog_takes_one_line_without_its_cr() {
    let source = ".data\nq: .asciiz \"?\"\n.text\nla $a0, q\nli $v0, 51\nsyscall\nmove $s0, $a0\n\
                  li $v0, 5\nsyscall\naddu $a0, $s0, $v0\nli $v0, 1\nsyscall";
    Folder::with(source).feed("run --dialect mars a.s", "40\r2\r").prints("?\n42");
}

#[test]
fn a_crlf_that_arrives_in_two_pieces_is_one_line_end() {
    let script = "(printf '4\\r'; sleep 0.3; printf '\\n5\\r\\n0\\r') | tspim run a.s";
    Folder::with(SUM).shell(script).prints("9");
}

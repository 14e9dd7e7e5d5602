//! `tspim hint`, and `H` on the screen.

use serde_json::Value;

use crate::conformance::cases;
use crate::support::{CommandOutput, Folder, project};

/// It should print `best mark: 91`, but the branch at line 10 is reversed.
pub const LARGEST: &str = include_str!("../fixtures/hints/largest.s");

const PRINT_AND_EXIT: &str = "li $v0, 1\nsyscall\nli $v0, 10\nsyscall\n";

/// The time limit is long, so that a busy computer cannot change the result.
fn hint(folder: &Folder, expected: &str, flags: &str) -> CommandOutput {
    folder.write("expected", expected);
    folder.run(&format!("hint a.s --expect expected --timeout 100 {flags}"))
}

fn hinted_lines(report: &Value) -> Vec<u64> {
    report["hints"].as_array().unwrap().iter().map(|hint| hint["line"].as_u64().unwrap()).collect()
}

fn example_lab() -> Folder {
    let folder = Folder::new();
    let read = |name: &str| std::fs::read(project("assets/lab").join(name)).unwrap();
    folder.write("tests.toml", read("tests.toml"));
    folder.write("arrays.s", read("right/arrays.s"));
    folder
}

#[test]
fn each_recorded_bug_is_among_the_hints() {
    let cases = cases("hints.jsonl");
    assert_eq!(cases.len(), 8);
    for case in cases {
        let text = |field: &str| case[field].as_str().unwrap();
        let folder = Folder::with(text("source"));
        folder.write("in", text("stdin"));
        let found =
            hinted_lines(&hint(&folder, text("expected"), "--input in --format json").json());
        let wanted = case["lines"].as_array().unwrap();
        assert!(
            found.iter().any(|line| wanted.contains(&(*line).into())),
            "{}: {found:?}",
            text("name")
        );
    }
}

#[test]
fn the_change_is_shown_only_on_request_and_never_made() {
    let folder = Folder::with(LARGEST);
    let plain = hint(&folder, "best mark: 91", "");
    assert_eq!(plain.status, 3);
    assert!(plain.out.contains("hint 1 of") && plain.out.contains("a.s:10"), "{}", plain.out);
    assert!(plain.out.contains("$t2 = 52 and $s0 = 0"), "{}", plain.out);
    assert!(!plain.out.contains(" + "), "{}", plain.out);
    assert!(hint(&folder, "best mark: 91", "--show-fix").out.contains(" + "));
    assert_eq!(folder.read("a.s"), LARGEST);
}

#[test]
fn a_right_program_and_wrong_blanks_get_no_hints() {
    let folder = Folder::with(LARGEST);
    hint(&folder, "best mark: 0", "").prints("The result is already right.\n");
    let newline = hint(&folder, "best mark: 0\n", "");
    assert_eq!(newline.out, "The output differs only in the blanks or newlines at its very end.\n");
    assert_eq!(hint(&folder, "best  mark: 0", "--format json").json()["result"], "blanks");
}

#[test]
fn the_expected_output_may_come_from_windows() {
    let folder = Folder::with("main: li $a0, 10\nli $v0, 11\nsyscall\nli $v0, 10\nsyscall\n");
    hint(&folder, "\u{feff}\r\n", "").prints("The result is already right.\n");
}

#[test]
fn printing_the_expected_number_is_no_hint() {
    let folder = Folder::with(format!("main: li $t0, 3\nadd $a0, $t0, $t0\n{PRINT_AND_EXIT}"));
    let report = hint(&folder, "987653", "--show-fix --format json").json();
    let hints = report["hints"].as_array().unwrap();
    assert!(!hints.is_empty());
    for hint in hints {
        assert_eq!(hint["confidence"], "guess", "{hint}");
        assert!(!hint["fix"].to_string().contains("987653"), "{hint}");
    }
}

#[test]
fn a_string_with_other_words_is_named() {
    let source = ".data\nother: .byte 0\ns: .asciiz \"best mark\"\n.text\nmain: la $a0, s\nli $v0, 4\nsyscall\n";
    let report = hint(&Folder::with(source), "highest score", "--format json").json();
    assert_eq!(hinted_lines(&report)[0], 3);
}

#[test]
fn it_works_on_a_crash_and_on_an_endless_loop() {
    let crash =
        format!(".data\nx: .word 7\n.text\nmain: lw $t0, x\nlw $a0, 0($t0)\n{PRINT_AND_EXIT}");
    let report = hint(&Folder::with(crash), "7", "--format json").json();
    assert_eq!(
        (&report["problem"]["kind"], &report["problem"]["line"]),
        (&"fault".into(), &5.into())
    );
    assert!(hinted_lines(&report).contains(&4), "{report}");

    let endless = "main: li $t0, 5\nloop: addu $a0, $a0, $t0\naddi $t1, $t0, -1\nbnez $t0, loop\n";
    let folder = Folder::with(endless.replace("main:", "main: li $a0, 0\n") + PRINT_AND_EXIT);
    let report = hint(&folder, "15", "--max-steps 100000 --format json").json();
    assert_eq!((&report["result"], hinted_lines(&report)[0]), (&"endless".into(), 4));
}

#[test]
fn the_line_at_which_a_long_trace_stops_is_described_truly() {
    let folder = Folder::with("main: li $t0, 0\nloop: addiu $t0, $t0, 1\nj loop\n");
    folder.write("expected", "no edit prints this");
    let report = folder.run("hint a.s --expect expected --timeout 0.001 --format json").json();
    let hints = report["hints"].as_array().unwrap();
    assert!(hints.iter().any(|hint| hint["line"] == 3), "{report}");
    for hint in hints {
        let evidence = hint["evidence"].as_str().unwrap_or("jumps");
        assert!(evidence.contains("sets $t0") || evidence.contains("jumps"), "{hint}");
    }
}

#[test]
fn candidates_write_no_file_and_do_not_sleep() {
    let start = ".data\nname: .asciiz \"made.txt\"\n.text\nmain: la $a0, name\nli $a1, 1\nli $v0, 13\n\
                 syscall\nli $a0, 600000\nli $v0, 32\nsyscall\nli $t0, 4\nsub $a0, $t0, $t0\n";
    let folder = Folder::with(format!("{start}{PRINT_AND_EXIT}"));
    let report = hint(&folder, "8", "--dialect mars --format json").json();
    assert_eq!(hinted_lines(&report)[0], 12);
    assert!(!folder.path("made.txt").exists());
}

#[test]
fn bad_requests_say_what_is_missing() {
    let folder = Folder::with(LARGEST);
    folder.run("hint a.s").fails(2, &["--expect"]);
    folder.run("hint a.s --expect missing").fails(1, &["missing"]);
    folder.write("a.s", "main: ad $t0");
    hint(&folder, "1", "").fails(1, &["a.s:1"]);
}

#[test]
fn failing_tests_are_the_goal_but_hidden_ones_are_not() {
    let folder = Folder::with("double: sub $v0, $a0, $a0\njr $ra\n");
    let test = "[[test]]\nname = 'six'\ncall = 'double'\nset = { a0 = 3 }\nexpect = { v0 = 6 }\n";
    folder.write("tests.toml", format!("version = 1\n{test}"));
    let report = folder.run("hint a.s --timeout 100 --format json").json();
    assert_eq!(hinted_lines(&report)[0], 1);
    folder.write("tests.toml", format!("version = 1\n{test}hidden = true\n"));
    folder.run("hint a.s").prints("The result is already right.\n");
    example_lab().run("hint").prints("The result is already right.\n");
}

#[test]
fn a_lab_can_limit_hints_to_the_line_or_switch_them_off() {
    let folder =
        Folder::with(format!("main: li $t0, 3\nli $t1, 1\nsub $a0, $t1, $t0\n{PRINT_AND_EXIT}"));
    let lab = |hints: &str| format!("version = 2\n{hints}\n[[test]]\nname = 'a'\nstdout = '2'\n");
    folder.write("tests.toml", lab("hints = 'fix'"));
    assert!(folder.run("hint --timeout 100 --show-fix").out.contains(" + "));
    folder.write("tests.toml", lab(""));
    assert!(folder.run("test").out.contains("tspim hint"));
    for ran in [folder.run("hint --timeout 100 --show-fix"), hint(&folder, "2", "--show-fix")] {
        assert!(ran.out.contains("a.s:3") && ran.out.contains("does not allow"), "{}", ran.out);
        assert!(!ran.out.contains(" + "), "{}", ran.out);
    }
    folder.write("tests.toml", lab("hints = 'off'"));
    hint(&folder, "2", "").fails(1, &["switches hints off"]);
}

#[test]
fn h_corrects_the_output_and_goes_to_the_line() {
    let folder = Folder::with(LARGEST);
    let mut terminal = folder.open("a.s");
    terminal.press("H").sees("Run the program first");
    terminal.press("r").sees("H hint").press("H").sees("What should it have printed?");
    terminal.press("Backspace").press("91").press("Enter").sees("a.s:10").sees("$t2 = 52");
    assert!(!terminal.text().contains(" + "));
    terminal.press("H").sees(" + ").press("Enter").sees("Hint for line 10").sees("▶");
    terminal.press("H").sees("a.s:10");
}

#[test]
fn h_asks_what_a_selected_value_should_be() {
    let folder = Folder::with(LARGEST);
    let mut terminal = folder.open("a.s");
    terminal.command("breakpoint 16").press("r").sees("Breakpoint 1 at");
    terminal.press("g").press("$s0").press("Enter").press("H").sees("$s0 should be:");
    terminal.press("91").press("Enter").sees("a.s:10").sees("gives the expected value");
}

#[test]
fn h_at_a_failed_test_asks_nothing() {
    let folder = Folder::with("double: sub $v0, $a0, $a0\njr $ra\n");
    let test = "[[test]]\nname = 'six'\ncall = 'double'\nset = { a0 = 3 }\nexpect = { v0 = 6 }\n";
    folder.write("tests.toml", format!("version = 1\n{test}"));
    folder
        .open("test a.s --debug six")
        .sees("H hint")
        .press("H")
        .sees("makes the failing tests pass");
}

#[test]
fn debug_opens_at_the_first_hint() {
    let folder = Folder::with(LARGEST);
    folder.write("expected", "best mark: 91");
    let mut terminal = folder.open("hint a.s --expect expected --timeout 100 --debug");
    terminal.sees("Hint for line 10").press("H").sees("a.s:10");
}

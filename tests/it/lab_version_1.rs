//! A `tests.toml` of version 1 keeps the verdicts that the first release gave. Never edit a case.

use crate::support::SmallLab;

const PRINT_AND_EXIT: &str = "move $a0, $v0 ; li $v0, 1 ; syscall ; li $v0, 10 ; syscall";

#[test]
fn what_passed_still_passes_although_version_2_fails_it() {
    for (student, test, reason) in [
        (
            "f: li $t0, 'x' ; sb $t0, 0($a0) ; jr $ra",
            "call='f' ; data={s={space=4}} ; set={a0='s'} ; expect={s={asciiz='x'}}",
            "`s` has no terminating zero at byte 1",
        ),
        (
            "f: li $a0, 8 ; li $v0, 9 ; syscall ; lw $v0, 4($v0) ; jr $ra",
            "call='f' ; expect={v0=0}",
            "should be 0",
        ),
        (
            "f: lw $v0, -8($sp) ; jr $ra",
            "call='f' ; allow='mistakes' ; expect={v0=0}",
            "should be 0",
        ),
    ] {
        SmallLab::new(student, test).passes(1);
        SmallLab::new(student, test).fails(2, reason);
    }
    let calls = format!(
        ".data ; .globl count ; count: .word 0 ; .text ; .globl main, help ; \
         main: addiu $sp, $sp, -8 ; jal f ; {PRINT_AND_EXIT} ; help: jr $ra"
    );
    for (body, reason) in [
        ("li $s5, 7 ; move $v0, $s5", "$s5 was not restored"),
        ("li $v0, 7 ; sw $v0, count", "writes to the lab's `count`"),
        ("li $v0, 7 ; sw $v0, 0($sp)", "the caller's part of the stack"),
        ("li $v0, 7 ; sw $v0, 0($gp)", "does not belong to the procedure"),
        (
            "li $t0, 7 ; move $k0, $ra ; jal help ; move $ra, $k0 ; addi $v0, $t0, 0",
            "$t0 has no value after the call to `help`",
        ),
    ] {
        let student = format!(".globl f ; f: {body} ; jr $ra");
        let lab = SmallLab { driver: &calls, ..SmallLab::new(&student, "stdout='7'") };
        lab.passes(1);
        lab.fails(2, reason);
    }
}

#[test]
fn what_failed_still_fails_although_version_2_passes_it() {
    let student = ".data ; s: .asciiz \"a \\n\" ; .text ; main: la $a0, s ; li $v0, 4 ; syscall ; li $v0, 10 ; syscall";
    for test in ["stdout='a'", "stdout=\"a\\n\"", "stdout='a '"] {
        SmallLab::new(student, test).fails(1, "the output");
        SmallLab::new(student, test).passes(2);
    }
}

#[test]
fn the_garbage_in_registers_is_the_same() {
    SmallLab::new("f: jr $ra", "call='f' ; expect={t0=0x36150a35,s7=0x38a78e79}").passes(1);
}

#[test]
fn a_given_file_keeps_its_line_ends() {
    let student = ".data ; n: .asciiz \"in\" ; b: .space 9 ; .text ; f: la $a0, n ; li $a1, 0 ; li $v0, 13 ; \
        syscall ; move $a0, $v0 ; la $a1, b ; li $a2, 9 ; li $v0, 14 ; syscall ; jr $ra";
    let test = "call='f' ; given-files={in={from='in'}} ; expect={v0=3}";
    for (version, status) in [(1, 0), (2, 3)] {
        let folder = SmallLab::new(student, test).folder(version);
        folder.write("in", "a\r\n");
        assert_eq!(folder.run("test").status, status);
    }
}

#[test]
fn the_solution_beside_the_tests_and_a_hidden_test_are_treated_as_before() {
    for (version, status, visibility) in [(1, 0, "hidden"), (2, 1, "after_published")] {
        let folder = SmallLab::new("f: jr $ra", "call='f' ; hidden=true").folder(version);
        let ran = folder.shell("mkdir empty && cd empty && tspim test --tests ../tests.toml");
        assert_eq!(ran.status, status, "{ran:?}");
        assert_eq!(
            folder.run("test --format gradescope").json()["tests"][0]["visibility"],
            visibility
        );
    }
}

#[test]
fn it_has_none_of_the_later_keys() {
    for test in [
        "cases=[{}]",
        "steps=[{call='f'}]",
        "random={a0={min=0,max=1}}",
        "compare='v0'",
        "must-call='f'",
        "only='jr'",
        "match='lines'",
        "writable='x'",
        "stack-arguments=1",
        "timer=9",
        "visibility='hidden'",
        "bitmap={base='gp',width=1,height=1}",
        "expect-bitmap=[0]",
        "stdout={pattern='.'}",
        "stdin={bytes=[1]}",
        "data={x={zeros=4}}",
        "data={x={record=[1]}}",
    ] {
        SmallLab::new("f: jr $ra", test).run(1).fails(1, &["tests.toml:5:", "needs `version = 2`"]);
    }
    let folder = SmallLab::new("f: jr $ra", "").folder(1);
    for key in ["support = 'a.s'", "reference = 'a.s'", "hints = 'off'"] {
        folder.write("tests.toml", format!("{key}\n[[test]]\nname = 't'"));
        folder.run("test").fails(1, &["tests.toml:1:", "needs `version = 2`"]);
    }
}

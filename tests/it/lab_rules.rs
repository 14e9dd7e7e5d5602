//! The rules of a lab test: calls to and from the course's code, writes, and instructions.

use crate::support::SmallLab;

/// Calls `f` with the address of `xs`, and prints 1 if the result is `wanted` and also `$s0`.
const DRIVER: &str = ".data ; xs: .word 3 ; wanted: .word 6 ; .text ; .globl main, done, help, show ; \
    main: li $s0, 6 ; la $a0, xs ; jal f ; bne $v0, $s0, done ; lw $t0, wanted ; bne $v0, $t0, done ; \
    li $a0, 1 ; jal show ; done: li $v0, 10 ; syscall ; \
    show: li $v0, 1 ; syscall ; jr $ra ; help: add $v0, $a0, $a0 ; jr $ra";

fn under_driver(student: &str) -> SmallLab<'_> {
    SmallLab { driver: DRIVER, ..SmallLab::new(student, "stdout='1' ; allow='mistakes'") }
}

#[test]
fn a_call_from_the_driver_must_return_and_keep_to_its_own() {
    for (body, reason) in [
        ("li $a0, 1 ; li $v0, 1 ; syscall ; j done", "`f` went to done, and did not return"),
        ("li $a0, 1 ; jal show ; jal done", "`f` went to done, and did not return"),
        ("addi $ra, $ra, 16 ; jr $ra", "did not return to the lab's driver"),
        ("li $v0, 6 ; sw $v0, 4($a0) ; jr $ra", "writes to the lab's `wanted`"),
        (
            "li $v0, 6 ; teq $v0, $v0 ; jr $ra ; .ktext 0x80000180 ; sw $v0, 4($a0) ; \
             mfc0 $k0, $14 ; addi $k0, $k0, 4 ; mtc0 $k0, $14 ; eret",
            "writes to the lab's `wanted`",
        ),
        ("li $v0, 6 ; li $s0, 5 ; jr $ra", "$s0 was not restored"),
        ("li $v0, 6 ; addi $sp, $sp, -4 ; jr $ra", "$sp was not restored"),
        ("li $s0, 5 ; li $a0, 3 ; j help", "$s0 was not restored"),
    ] {
        for version in [1, 2] {
            under_driver(&format!(".globl f ; f: {body}")).fails(version, reason);
        }
    }
}

#[test]
fn honest_work_passes_under_a_driver() {
    for body in [
        "li $v0, 6 ; sw $v0, 0($a0) ; jr $ra",
        "lw $a0, 0($a0) ; j help",
        "addi $sp, $sp, -4 ; sw $ra, 0($sp) ; li $a0, 3 ; jal help ; lw $ra, 0($sp) ; addi $sp, $sp, 4 ; jr $ra",
        "li $v0, 6 ; sw $v0, own ; jr $ra ; .data ; own: .word 0",
    ] {
        for version in [1, 2] {
            under_driver(&format!(".globl f ; f: {body}")).passes(version);
        }
    }
    let student = ".globl f ; f: li $v0, 6 ; sw $v0, 4($a0) ; sw $v0, 0($sp) ; jr $ra";
    let test = "stdout='1' ; allow='mistakes' ; writable='wanted' ; stack-arguments=1";
    SmallLab { test, ..under_driver(student) }.passes(2);
}

#[test]
fn a_pointer_passes_all_that_it_leads_to() {
    let driver =
        ".data ; a: .word b ; b: .word 0 ; .text ; main: la $a0, a ; jal f ; li $v0, 10 ; syscall";
    let student = ".globl f ; f: lw $t0, 0($a0) ; sw $zero, 0($a0) ; sw $a0, 0($t0) ; jr $ra";
    SmallLab { driver, ..SmallLab::new(student, "expect={b='a'}") }.passes(2);
}

#[test]
fn the_rules_hold_in_every_pass_of_a_loop() {
    let student = "f: li $t0, 9 ; on: sw $t0, 0($a0) ; addi $a0, $a0, 4 ; addi $t0, $t0, -1 ; bgtz $t0, on ; jr $ra";
    let test = "call='f' ; data={x={space=32}} ; set={a0='x'} ; allow='mistakes'";
    SmallLab::new(student, test).fails(2, "past the end of `x`");
    let driver = "main: li $s1, 5 ; on: move $a0, $s1 ; jal f ; addi $s1, $s1, -1 ; bgtz $s1, on ; li $v0, 10 ; syscall";
    let student = ".globl f ; f: slti $t0, $a0, 2 ; add $s2, $s2, $t0 ; jr $ra";
    SmallLab { driver, ..SmallLab::new(student, "allow='mistakes'") }
        .fails(2, "$s2 was not restored");
}

#[test]
fn a_helper_overwrites_the_registers_that_it_may_change() {
    let support = ".globl help ; help: add $v0, $a0, $a0 ; jr $ra";
    let student = "main: li $t0, 5 ; li $a0, 1 ; jal help ; add $a0, $v0, $t0 ; li $v0, 1 ; syscall ; li $v0, 10 ; syscall";
    let lab = SmallLab { support, ..SmallLab::new(student, "stdout='7'") };
    lab.fails(2, "$t0 has no value after the call to `help`");
    SmallLab { student: &student.replace("$t0", "$s0"), ..lab }.passes(2);
    SmallLab { test: "stdout='7' ; allow='unsaved-registers'", ..lab }.passes(2);
}

#[test]
fn a_forbidden_instruction_cannot_be_stored_over_other_code() {
    let student = "main: la $t0, __start ; li $t1, 0x70841002 ; sw $t1, 0($t0) ; li $t1, 0x03e00008 ; sw $t1, 4($t0) ; \
        li $a0, 3 ; jalr $t0 ; li $v0, 10 ; syscall";
    let test = "forbid='mul' ; allow='mistakes' ; [machine] ; dialect='spim'";
    SmallLab::new(student, test).fails(1, "this lab forbids `mul`");
}

#[test]
fn a_lab_lists_its_instructions_and_the_calls_that_it_requires() {
    let only = "call='f' ; only=['lw','addi','jr']";
    SmallLab::new(
        ".data ; n: .word 1 ; .text ; f: lw $v0, n ; addi $v0, $v0, 100000 ; jr $ra",
        only,
    )
    .passes(2);
    SmallLab::new("f: li $v0, 1 ; jr $ra", only).fails(2, "this lab does not allow `li`");

    let recursive = "f: beqz $a0, end ; addi $sp, $sp, -4 ; sw $ra, 0($sp) ; addi $a0, $a0, -1 ; jal f ; \
        lw $ra, 0($sp) ; addi $sp, $sp, 4 ; end: jr $ra";
    let cases = "call='f' ; cases=[{set={a0=0}},{set={a0=3}}] ; must-call=";
    SmallLab::new(recursive, &format!("{cases}{{f=3}}")).passes(2);
    SmallLab::new(recursive, &format!("{cases}{{f=4}}"))
        .fails(2, "at least 4 times, and made 3 calls");
    SmallLab::new("f: addi $a0, $a0, -1 ; bgtz $a0, f ; jr $ra", &format!("{cases}'f'"))
        .fails(2, "must call itself");
    SmallLab::new("f: jr $ra ; g: jr $ra", &format!("{cases}'g'")).fails(2, "must call `g`");
}

#[test]
fn a_procedure_may_draw_where_the_test_looks() {
    for (base, address) in [("gp", "0x10008000"), ("heap", "0x10040000"), ("mmio", "0xffff0000")] {
        let student = format!(
            "f: li $t0, {address} ; li $t1, 255 ; sw $t1, 0($t0) ; sw $t1, 44($t0) ; jr $ra"
        );
        let bitmap = format!(
            "call='f' ; bitmap={{base='{base}',width=4,height=3}} ; expect-bitmap.colors={{b=255,'.'=0}}"
        );
        let test =
            |rows| format!("{bitmap} ; expect-bitmap.rows={rows} ; [machine] ; dialect='mars'");
        SmallLab::new(&student, &test("['b...','....','...b']")).passes(2);
        SmallLab::new(&student, &test("['b...','....','..b.']"))
            .fails(2, "2 wrong pixels, from x = 2, y = 2");

        let student = format!("f: li $t0, {address} ; sw $t0, 44($t0) ; jr $ra");
        let test =
            format!("call='f' ; expect={{'{address}+44'={address}}} ; [machine] ; dialect='mars'");
        SmallLab::new(&student, &test).passes(1);
    }
}

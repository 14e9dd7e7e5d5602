use super::number_format::{self, TrailingZeros};
use super::*;
use crate::dialect::FloatPrintStyle;
use crate::isa::AccessWidth;
use crate::testing::{build, register, run};

/// Runs statements, separated by `;`, and checks registers.
fn expect(flags: &str, code: &str, wanted: &[(&str, u32)]) {
    let (machine, stop) =
        run(&format!(".data\nv: .word 0x11223344, 0x55667788\n.text\nmain: {code}"), flags);
    assert!(matches!(stop, MachineStop::Ended(_)), "{code}: {stop:?}");
    for (name, value) in wanted {
        assert_eq!(register(&machine, name), *value, "{code}: {name}");
    }
}

#[test]
fn integer_instructions_at_the_edges() {
    for (code, wanted) in [
        ("li $t0, 0x7fffffff; addiu $t1, $t0, 1", 0x8000_0000),
        ("li $t0, -1; sltiu $t1, $t0, -1", 0),
        ("li $t0, 5; sltiu $t1, $t0, -1", 1),
        ("li $t0, -8; li $t2, 33; srav $t1, $t0, $t2", -4i32 as u32),
        ("li $t0, -7; li $t2, 2; rem $t1, $t0, $t2", u32::MAX),
        ("li $t0, -1; multu $t0, $t0; mfhi $t1", 0xffff_fffe),
        ("li $t0, -1; mtlo $t0; mthi $zero; li $t2, 1; maddu $t2, $t2; mfhi $t1", 1),
        ("clz $t1, $zero", 32),
        ("li $t0, 0x80; seb $t1, $t0", 0xffff_ff80),
        ("lw $t0, v; wsbh $t1, $t0", 0x2211_4433),
        ("lw $t0, v; ext $t1, $t0, 0, 32", 0x1122_3344),
        ("lw $t1, v; li $t0, -1; ins $t1, $t0, 28, 4", 0xf122_3344),
        ("lw $t0, v; rotr $t1, $t0, 4", 0x4112_2334),
        ("lb $t1, v+4", 0xffff_ff88),
        ("li $zero, 5; move $t1, $zero", 0),
        ("li $t1, 1; li $t0, -1; bgtzal $t0, main; bltzl $t1, main; li $t1, 2", 1),
        ("la $t0, on; jalr $t0, $t0; on: la $t1, on; subu $t1, $t0, $t1", 0),
    ] {
        expect("", code, &[("t1", wanted)]);
    }
}

#[test]
fn both_byte_orders() {
    let code = "lbu $t0, v; lhu $t1, v+2; ulw $t2, v+1; li $t3, 0xaabbccdd; usw $t3, v+3; lw $t3, v; li.d $f0, 1.0; s.d $f0, v; lw $t4, v";
    expect(
        "--endian little",
        code,
        &[("t0", 0x44), ("t1", 0x1122), ("t2", 0x8811_2233), ("t3", 0xdd22_3344), ("t4", 0)],
    );
    expect(
        "--endian big",
        code,
        &[
            ("t0", 0x11),
            ("t1", 0x3344),
            ("t2", 0x2233_4455),
            ("t3", 0x1122_33aa),
            ("t4", 0x3ff0_0000),
        ],
    );
}

#[test]
fn the_fpu_has_eight_flags_and_each_dialect_its_conversions() {
    expect(
        "",
        "li.s $f0, 1.0; li.s $f1, 2.0; c.lt.s 7, $f0, $f1; c.eq.s $f0, $f0; cfc1 $t0, $31",
        &[("t0", 0x8080_0000)],
    );
    let too_big = "li.s $f0, 3.0e10; cvt.w.s $f1, $f0";
    expect("--dialect spim", too_big, &[("f1", 0x8000_0000)]);
    expect("--dialect mars", too_big, &[("f1", 0x7fff_ffff)]);
}

#[test]
fn delay_slots() {
    let code = "li $t0, 1; b on; li $t0, 2; li $t0, 3; on: la $t1, v; li $t2, 0; lw $t2, 0($t1); move $t3, $t2; move $t4, $t2";
    expect("", code, &[("t0", 1), ("t3", 0x1122_3344)]);
    expect(
        "--delayed-branches --delayed-loads",
        code,
        &[("t0", 2), ("t3", 0), ("t4", 0x1122_3344)],
    );
}

#[test]
fn a_fault_changes_nothing_and_has_its_code() {
    for (code, number) in [
        ("li $t0, 0x80000000; sub $t1, $zero, $t0", 12),
        ("lh $t1, 0x10010001", 4),
        ("sw $t1, 0x10010002", 5),
        ("jr $zero", 6),
        ("lw $t1, 4", 7),
        ("tlti $zero, 1", 13),
        ("break 3", 9),
        (".word 0xffffffff", 10),
        ("cop2 0", 11),
        ("li $t0, -1; mtc1 $t0, $f0; c.lt.s $f0, $f0", 15),
    ] {
        let (mut machine, stop) = run(&format!("main: {code}"), "--dialect spim");
        let MachineStop::Fault(fault) = stop else { panic!("{code}: {stop:?}") };
        assert_eq!(fault.code(), Some(number), "{code}");
        let before = machine.clone();
        assert_eq!((machine.run(1, &mut (), &mut NullWorld), &machine), (stop, &before));
    }
}

#[test]
fn an_exception_in_a_delay_slot_points_at_the_branch() {
    let (mut machine, stop) = run("main: b main\nsw $t0, 3", "--delayed-branches");
    let MachineStop::Fault(fault) = stop else { panic!("{stop:?}") };
    machine.enter_handler(fault);
    assert_eq!(
        ["epc", "cause", "badvaddr", "pc"].map(|name| register(&machine, name)),
        [0x40_0024, 1 << 31 | 5 << 2, 3, 0x8000_0180]
    );
}

#[test]
fn an_exception_that_would_repeat_for_ever_is_fatal() {
    let mut machine = build("main: teq $zero, $zero\n.ktext 0x80000180\neret", "").machine();
    let ends = (0..1000).any(|_| match machine.run(100, &mut (), &mut NullWorld) {
        MachineStop::Fault(fault) if machine.disposition(fault) == FaultDisposition::Handled => {
            machine.enter_handler(fault);
            false
        }
        stop => {
            stop == MachineStop::Fault(Fault::Trap)
                && machine.disposition(Fault::Trap) == FaultDisposition::Endless
        }
    });
    assert!(ends);
}

#[test]
fn interrupts_wait_for_their_mask() {
    let source = "main: li $t0, 2; mtc0 $t0, $11; li $t0, 0x0101; mtc0 $t0, $12; spin: beqz $s0, spin; li $t0, 0x8001; mtc0 $t0, $12\n\
                  li $t0, 0x0101; mtc0 $t0, $12; li $t0, 0x100; mtc0 $t0, $13; li $v0, 10; syscall\n\
                  .ktext 0x80000180\nmfc0 $k0, $13; or $s1, $s1, $k0; addiu $s2, $s2, 1; mtc0 $zero, $13; eret";
    let mut machine = build(source, "").machine();
    for _ in 0..3 {
        machine.run(100, &mut (), &mut NullWorld);
        machine.apply(ExternalEvent::Tick);
    }
    assert_eq!(
        ["count", "cause", "s2"].map(|name| register(&machine, name)),
        [3, 0x8000, 0],
        "pending, but masked"
    );
    machine.apply(ExternalEvent::Edit(StateEdit::Register(Register::parse("s0").unwrap(), 1)));
    assert_eq!(
        machine.run(100, &mut (), &mut NullWorld),
        MachineStop::Ended(ProgramEnding::Exit(0))
    );
    assert_eq!(
        ["s1", "s2"].map(|name| register(&machine, name)),
        [0x8100, 2],
        "the timer's, then software's"
    );
}

#[test]
fn the_transmitter_is_busy_for_a_count_of_instructions() {
    let code = "lui $t0, 0xffff; sw $t0, 12($t0); li $t2, 0; wait: addiu $t2, $t2, 1; lw $t1, 8($t0); beqz $t1, wait";
    expect("", code, &[("t2", 34)]);
    assert!(matches!(
        run(&format!("main: {code}"), "--dialect spim").1,
        MachineStop::Fault(Fault::Unmapped { .. })
    ));
}

#[test]
fn arguments_are_on_the_stack() {
    let mut project = crate::testing::project("main: lw $t0, 4($a1)\nlw $t1, 8($a1)", "");
    project.arguments = vec!["hi".into()];
    let mut machine = project.build().unwrap().machine();
    machine.run(100, &mut (), &mut NullWorld);
    assert_eq!((register(&machine, "a0"), register(&machine, "t1")), (2, 0));
    assert_eq!(machine.peek_string(Address(register(&machine, "t0")), 9), b"hi");
}

#[test]
fn a_clone_does_not_see_later_stores() {
    let mut machine = build("main: sw $sp, 0($sp)", "--no-exception").machine();
    let (before, sp) = (machine.clone(), machine.initial_stack_pointer());
    machine.run(1, &mut (), &mut NullWorld);
    assert_eq!(
        (before.peek(sp, AccessWidth::Word), machine.peek(sp, AccessWidth::Word)),
        (Some(1), Some(sp.0))
    );
}

#[test]
fn numbers_as_c_and_java_have_them() {
    assert_eq!(number_format::c_general(1e-5, 6, TrailingZeros::Trim), "1e-05");
    assert_eq!(number_format::c_general(0.0, 6, TrailingZeros::Keep), "0.00000");
    assert_eq!(number_format::double(1e21, FloatPrintStyle::Java), "1.0E21");
    assert_eq!(number_format::single(-0.00125, FloatPrintStyle::Java), "-0.00125");
    assert_eq!(number_format::leading_float(" 1.5e2x"), 150.0);
    assert_eq!(number_format::whole_float::<f32>("inf"), None);
}

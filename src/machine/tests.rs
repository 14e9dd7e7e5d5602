//! Faults, interrupts and start-up. `tests/fixtures/machine/` tests the instructions.

use super::print_and_parse_numbers::{self, TrailingZeroPolicy};
use super::*;
use crate::dialect::FloatPrintStyle;
use crate::isa::AccessWidth;
use crate::testing::{build, register, run};

#[test]
fn a_fault_changes_nothing_and_has_its_code() {
    for (code, number) in [
        ("li $t0, 0x80000000; sub $t1, $zero, $t0", 12),
        ("lh $t1, 0x10010001", 4),
        ("sw $t1, 0x10010002", 5),
        ("jr $zero", 6),
        ("lw $t1, 4", 7),
        ("sw $t1, 0xffff000c", 7),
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
    machine.apply(ExternalEvent::Edit(UserStateEdit::Register(Register::parse("s0").unwrap(), 1)));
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
    assert_eq!(print_and_parse_numbers::c_general(1e-5, 6, TrailingZeroPolicy::Trim), "1e-05");
    assert_eq!(print_and_parse_numbers::c_general(0.0, 6, TrailingZeroPolicy::Keep), "0.00000");
    assert_eq!(print_and_parse_numbers::double(1e21, FloatPrintStyle::Java), "1.0E21");
    assert_eq!(print_and_parse_numbers::single(-0.00125, FloatPrintStyle::Java), "-0.00125");
    assert_eq!(print_and_parse_numbers::leading_float(" 1.5e2x"), 150.0);
    assert_eq!(print_and_parse_numbers::whole_float::<f32>("inf"), None);
}

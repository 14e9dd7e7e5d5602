//! The loops must agree with each other on any program.

use proptest::prelude::*;

use crate::analysis::explain::MachineExplainer;
use crate::analysis::{AnalysisObserver, CallAndTagTracker, ExtraRunObserver, PerformanceModels};
use crate::isa::TABLE;
use crate::machine::{
    ExternalEvent, Machine, MachineObserver, MachineStop, MappedKeyboardSource, NullWorld, Step,
};
use crate::testing::{build, register, seeded};

/// Runs to step `last` in slices of `slice` steps. It supplies keys, and enters the handler at
/// each exception.
fn run_to(machine: &mut Machine, last: Step, slice: u64, observer: &mut impl MachineObserver) {
    let mut keys = b"shout. 12 ab".iter().cycle();
    while machine.steps() < last {
        if machine.accepts_key(MappedKeyboardSource::Script) {
            machine.apply(ExternalEvent::Key(*keys.next().unwrap()));
        }
        match machine.run(slice.min(last.since(machine.steps())), observer, &mut NullWorld) {
            MachineStop::Fault(fault) if !machine.disposition(fault).ends_the_run() => {
                machine.enter_handler(fault)
            }
            MachineStop::Yielded | MachineStop::Sleep(_) => {}
            _ => break,
        }
    }
}

/// Runs a program unobserved, with the tracker alone, and with the tracker's fast path. Checks
/// that all three end in the same state, and returns it.
fn assert_loops_agree(start: &Machine, last: Step) -> Machine {
    let [mut unobserved, mut tracked, mut fast_tracked] = [start; 3].map(Machine::clone);
    let graph = crate::static_analysis::ControlFlowGraph::new(start.program());
    let mut tracker = CallAndTagTracker::new(start, &graph.into());
    let mut fast_tracker = tracker.clone();
    let (mut models, no_hook) = (PerformanceModels::default(), None::<&mut dyn ExtraRunObserver>);
    let mut observer = AnalysisObserver::new(&mut fast_tracker, None, &mut models, no_hook);
    run_to(&mut unobserved, last, u64::MAX, &mut ());
    run_to(&mut tracked, last, 7, &mut tracker);
    run_to(&mut fast_tracked, last, 100, &mut observer);
    assert!(tracker == fast_tracker, "the fast path must track the same things");
    assert_eq!(unobserved, tracked);
    assert_eq!(unobserved, fast_tracked);
    assert!(!MachineExplainer { machine: &tracked, tracker: Some(&tracker) }.next().is_empty());
    tracked
}

#[test]
fn keys_arrive_at_the_same_steps_in_every_loop() {
    // Each program mixes its keys with a count of its own passes, so a late key changes $s1.
    let mix = "addiu $s0, $s0, 1; mul $s1, $s1, 33; mul $t2, $t1, $s0; addu $s1, $s1, $t2";
    let poll = "lw $t0, ($s7); li $t1, 0; beqz $t0, none; lw $t1, 4($s7); none:";
    let on_interrupt = ".ktext 0x80000180; lw $t1, 4($s7); eret";
    // This many steps come before the first poll, so that it is the last step before a key is due.
    let late_start = "li $t0, 8190; wait: addiu $t0, $t0, -1; bnez $t0, wait; nop";
    for program in [
        format!("pass: {poll} {mix}; j pass"),
        format!("{late_start}; pass: {poll} {mix}; j pass"),
        format!("pass: {poll} {mix}; li $v0, 32; li $a0, 0; syscall; j pass"),
        format!("li $t0, 2; sw $t0, ($s7); pass: {mix}; j pass; {on_interrupt}"),
        format!("li $t0, 1; pass: sb $t0, 0x12($s7); lbu $t1, 0x14($s7); {mix}; j pass"),
    ] {
        let start = build(&format!("lui $s7, 0xffff; {program}"), "--dialect mars").machine();
        let end = assert_loops_agree(&start, Step(150_000));
        assert_ne!(register(&end, "s1"), 0, "no key was read by {program}");
    }
}

fn instruction_word() -> impl Strategy<Value = u32> {
    // With small offsets and few registers, a random program keeps running and reuses its values.
    let valid = (0..TABLE.len(), any::<u32>())
        .prop_map(|(row, bits)| TABLE[row].bits | bits & 0x0063_181c & !TABLE[row].fixed_bits());
    prop_oneof![6 => valid, 1 => any::<u32>()]
}

const FLAGS: [&str; 5] = [
    "",
    "--dialect mars",
    "--endian big",
    "--delayed-branches",
    "--delayed-branches --delayed-loads",
];

proptest! {
    #![proptest_config(seeded(300))]

    #[test]
    fn any_words_run_the_same_in_every_loop(
        words in prop::collection::vec(instruction_word(), 1..60),
        flags in prop::sample::select(&FLAGS[..]),
    ) {
        let words: String = words.iter().map(|word| format!(".word {word}\n")).collect();
        let source = format!("main: la $v1, main\nmove $v0, $sp\n{words}j main");
        assert_loops_agree(&build(&source, flags).machine(), Step(3000));
    }
}

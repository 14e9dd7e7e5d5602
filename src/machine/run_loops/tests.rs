//! The loops must agree with each other on any program.

use proptest::prelude::*;

use crate::analysis::explain::Explainer;
use crate::analysis::{AnalysisHook, AnalysisObserver, PerformanceModels, RunTracker};
use crate::isa::TABLE;
use crate::machine::{Machine, MachineObserver, MachineStop, NullWorld, Step};
use crate::testing::{build, seeded};

/// Runs to step `last` in slices of `slice` steps, and enters the handler at each exception.
fn run_to(machine: &mut Machine, last: Step, slice: u64, observer: &mut impl MachineObserver) {
    while machine.steps() < last {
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
/// that all three end in the same state.
fn assert_loops_agree(start: &Machine, last: Step) {
    let [mut unobserved, mut tracked, mut fast_tracked] = [start; 3].map(Machine::clone);
    let [mut tracker, mut fast_tracker] = [start; 2].map(RunTracker::new);
    let (mut models, no_hook) = (PerformanceModels::default(), None::<&mut dyn AnalysisHook>);
    let mut observer = AnalysisObserver::new(&mut fast_tracker, None, &mut models, no_hook);
    run_to(&mut unobserved, last, u64::MAX, &mut ());
    run_to(&mut tracked, last, 7, &mut tracker);
    run_to(&mut fast_tracked, last, 100, &mut observer);
    assert!(tracker == fast_tracker, "the fast path must track the same things");
    assert_eq!(unobserved, tracked);
    assert_eq!(unobserved, fast_tracked);
    assert!(!Explainer { machine: &tracked, tracker: Some(&tracker) }.next().is_empty());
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

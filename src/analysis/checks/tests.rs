//! Properties of the checker as a whole. The fixtures in `tests/fixtures/run/` test each check.

use proptest::prelude::*;

use super::{Check, CheckFinding, FindingSeverity, MistakeChecker};
use crate::analysis::{BatchRunAnalyses, CallAndTagTracker, ExtraRunObserver, PerformanceModels};
use crate::machine::{Machine, MachineStop, NullWorld, RetiredInstruction, Step, SyscallEffects};
use crate::project::RunnableProgram;
use crate::testing::{project, seeded};

/// A hook that does nothing but turn the fast path off.
struct NoFastPathHook;

impl ExtraRunObserver for NoFastPathHook {
    fn retired(&mut self, _: &Machine, _: RetiredInstruction<'_>) {}

    fn after_syscall(&mut self, _: &Machine, _: &SyscallEffects) {}
}

/// The text of each fixture in a folder.
fn fixtures(folder: &str) -> Vec<String> {
    let folder = format!("{}/tests/fixtures/run/{folder}", env!("CARGO_MANIFEST_DIR"));
    let mut paths: Vec<_> = std::fs::read_dir(folder).unwrap().map(|e| e.unwrap().path()).collect();
    paths.sort();
    paths.iter().map(|path| std::fs::read_to_string(path).unwrap()).collect()
}

/// Every finding of a run that continues after each mistake, with the step at which it halted.
fn findings(build: &RunnableProgram, has_fast_path: bool) -> Vec<(Step, CheckFinding)> {
    let mut machine = build.machine();
    let tracker = CallAndTagTracker::new(&machine, build.graph());
    let checker = MistakeChecker::new(&machine, &tracker, FindingSeverity::Mistake);
    let mut analyses = BatchRunAnalyses::new(tracker, Some(checker), PerformanceModels::default());
    let (mut found, mut slow) = (Vec::new(), NoFastPathHook);
    while machine.steps() < Step(3000) {
        let hook = if has_fast_path { None } else { Some(&mut slow as &mut dyn ExtraRunObserver) };
        let stop = analyses.run(&mut machine, 500, &mut NullWorld, hook);
        found.extend(analyses.take_halt().map(|halt| (machine.steps(), halt)));
        if !matches!(stop, MachineStop::Yielded | MachineStop::Observer) {
            break;
        }
    }
    found.extend(analyses.notes().iter().map(|note| (machine.steps(), note.clone())));
    found
}

#[test]
fn one_bug_gives_one_mistake_however_often_its_value_is_used() {
    for source in fixtures("findings") {
        let found = findings(&project(&source, "").build().unwrap(), true);
        let all = found.iter().map(|(_, finding)| finding);
        // After a wrong return, the program may do anything.
        let meaningful = all.take_while(|finding| finding.check != Check::WrongReturn);
        let mistakes = meaningful.filter(|finding| finding.severity == FindingSeverity::Mistake);
        assert!(mistakes.count() <= 1, "{found:#?} in {source}");
    }
}

/// Words that a student might write by mistake for another word of the same group.
const CONFUSED_WORDS: [&[&str]; 6] = [
    &["$t0", "$t1", "$s0", "$a0", "$v0", "$sp", "$zero"],
    &["lw ", "sw ", "lb ", "sb ", "lh ", "la "],
    &["add ", "sub ", "mul ", "slt ", "or "],
    &["beq ", "bne ", "blt ", "bge "],
    &["jal ", "j "],
    &[" 0", " 4", " -4", " 1", " 8"],
];

/// Replaces one word of a program with another of its group.
fn mutated(source: &str, (place, choice): (usize, usize)) -> String {
    let mut places = Vec::new();
    for group in CONFUSED_WORDS {
        for word in group {
            places.extend(source.match_indices(word).map(|(at, _)| (at, word.len(), group)));
        }
    }
    let Some(&(at, length, group)) = places.get(place % places.len().max(1)) else {
        return source.into();
    };
    [&source[..at], group[choice % group.len()], &source[at + length..]].concat()
}

proptest! {
    #![proptest_config(seeded(6))]

    #[test]
    fn findings_are_the_same_with_the_fast_path_on_and_off(
        mutations in prop::collection::vec(any::<(usize, usize)>(), 3),
    ) {
        let mut compared = 0;
        for mut source in [fixtures("findings"), fixtures("correct")].concat() {
            source = source.lines().filter(|line| !line.trim().starts_with('#')).collect::<Vec<_>>().join("\n");
            for mutation in &mutations {
                let Ok(build) = project(&source, "").build() else { break };
                let fast = findings(&build, true);
                prop_assert_eq!(&fast, &findings(&build, false), "{}", source);
                compared += fast.len();
                source = mutated(&source, *mutation);
            }
        }
        prop_assert!(compared > 100);
    }
}

//! The replay from which the tree's rows are made.

use crate::analysis::CheckFinding;
use crate::debug::cached_static_analysis::CachedStaticAnalysis;
use crate::debug::formatting::{ShapesByName, ValueFormatter};
use crate::debug::replay::checkpoints::RewindableState;
use crate::debug::replay::replay_or_run::ExecutionTimeline;
use crate::isa::Address;
use crate::machine::Step;

/// The cost of a single step, and of copying a state, in steps of a replay at full speed.
const SINGLE_STEP_COST: u64 = 50;
const COPY_COST: u64 = 10_000;

/// A copy of the state that is being replayed, with all that is needed to describe it.
pub struct RunTreeReplayState<'a> {
    pub timeline: &'a mut ExecutionTimeline,
    pub state: &'a mut RewindableState,
    pub code: &'a CachedStaticAnalysis,
    pub shapes: &'a ShapesByName,
    pub findings: &'a [CheckFinding],
    /// The work done so far, in steps of a replay at full speed.
    pub work: u64,
}

impl RunTreeReplayState<'_> {
    pub fn now(&self) -> Step {
        self.state.step()
    }

    pub fn pc(&self) -> Address {
        self.state.machine.pc()
    }

    pub fn formatter(&self) -> ValueFormatter<'_> {
        self.state.formatter().with_shapes(self.shapes)
    }

    /// Runs one instruction. Returns false if the run cannot go on.
    pub fn step(&mut self) -> bool {
        let before = self.now();
        self.timeline.replay(self.state, before.plus(1), &mut Default::default());
        self.work += SINGLE_STEP_COST;
        self.now() > before
    }

    /// A copy of the state that has run on to `end`.
    pub fn look_ahead(&mut self, end: Step) -> RewindableState {
        let mut copy = self.state.clone();
        self.timeline.replay(&mut copy, end, &mut Default::default());
        self.work += COPY_COST + copy.step().since(self.now());
        copy
    }

    /// Moves at most `budget` steps towards `target`. Returns true once it is there.
    pub fn seek(&mut self, target: Step, budget: u64) -> bool {
        let checkpoint = self.timeline.history.before(target);
        if !(checkpoint.step()..=target).contains(&self.now()) {
            *self.state = checkpoint.clone();
            self.work += COPY_COST;
        }
        let before = self.now();
        let has_more =
            self.timeline.replay_slice(self.state, target, budget, &mut Default::default());
        self.work += self.now().since(before);
        !has_more
    }

    /// What the console has gained since it had `total` bytes. Long text is cut.
    pub fn console_text_since(&self, total: u64) -> String {
        const MAX_BYTES: usize = 200;
        let console = &self.state.console;
        let length = (console.total() - total).min(console.bytes().len() as u64) as usize;
        let new = &console.bytes()[console.bytes().len() - length..];
        self.state.machine.program().sources.encoding().display(&new[..length.min(MAX_BYTES)])
    }
}

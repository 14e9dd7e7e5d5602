//! Checkpoints. Going back to a step is a copy of the checkpoint before it, and a short replay.
//!
//! They lie close together near where the user is, and twice as far apart each time the distance
//! doubles, so a run of any length needs only a hundred or so.

use crate::analysis::{PerformanceModels, RunTracker};
use crate::debug::ConsoleBuffer;
use crate::debug::replay::journal::JournalCursor;
use crate::limits;
use crate::machine::{Machine, Step};

/// Steps between checkpoints, at their closest. Taking one costs about as much as running ten
/// thousand steps. Unit tests take them more often, so that a short run crosses several.
const INTERVAL: u64 = if cfg!(test) { 1 << 16 } else { 1 << 18 };
/// Checkpoints kept for each doubling of distance, if memory allows.
const DENSITY: u64 = 8;

/// Everything that goes back in time.
#[derive(Clone, Debug, PartialEq)]
pub struct ExecutionState {
    pub machine: Machine,
    pub tracker: RunTracker,
    pub views: PerformanceModels,
    pub console: ConsoleBuffer,
    pub cursor: JournalCursor,
}

impl ExecutionState {
    pub fn step(&self) -> Step {
        self.machine.steps()
    }

    fn bytes_not_shared_with(&self, other: &Self) -> usize {
        let console = if self.console.total() == other.console.total() {
            0
        } else {
            self.console.bytes().len()
        };
        self.machine.cost_beyond(&other.machine)
            + self.tracker.cost_beyond(&other.tracker)
            + console
    }
}

struct Checkpoint {
    state: ExecutionState,
    /// The bytes that it does not share with the checkpoint before it, once worked out.
    cost: Option<usize>,
}

pub struct CheckpointHistory {
    /// The earliest moment that can be reached.
    origin: ExecutionState,
    later: Vec<Checkpoint>,
}

impl CheckpointHistory {
    pub fn new(origin: ExecutionState) -> Self {
        Self { origin, later: Vec::new() }
    }

    pub fn origin(&self) -> &ExecutionState {
        &self.origin
    }

    /// The next step after `step` at which a checkpoint may be taken.
    pub fn next_checkpoint_step(step: Step) -> Step {
        Step(step.0 | (INTERVAL - 1)).plus(1)
    }

    fn count_up_to(&self, step: Step) -> usize {
        self.later.partition_point(|checkpoint| checkpoint.state.step() <= step)
    }

    /// The latest state at or before `step`, or else the earliest there is.
    pub fn before(&self, step: Step) -> &ExecutionState {
        self.later[..self.count_up_to(step)]
            .last()
            .map_or(&self.origin, |checkpoint| &checkpoint.state)
    }

    /// Keeps a state that has just been reached, if one is due.
    pub fn save_if_due(&mut self, state: &ExecutionState) {
        let step = state.step();
        if !step.0.is_multiple_of(INTERVAL) || self.before(step).step() >= step {
            return;
        }
        let index = self.count_up_to(step);
        self.later.insert(index, Checkpoint { state: state.clone(), cost: None });
        self.later.get_mut(index + 1).into_iter().for_each(|next| next.cost = None);
        for density in
            std::iter::successors(Some(DENSITY), |density| (*density > 1).then_some(density / 2))
        {
            self.retain(|at| {
                let distance = at.0.abs_diff(step.0) / INTERVAL;
                (at.0 / INTERVAL).is_multiple_of(1 << (distance / density).max(1).ilog2())
            });
            if self.bytes() <= limits::CHECKPOINT_BYTES {
                return;
            }
        }
        // One is kept whatever it costs, or each step back would replay from the start.
        while self.later.len() > 1 && self.bytes() > limits::CHECKPOINT_BYTES {
            let farthest = self
                .later
                .iter()
                .map(|checkpoint| checkpoint.state.step())
                .max_by_key(|at| at.0.abs_diff(step.0));
            self.retain(|at| Some(at) != farthest);
        }
    }

    fn retain(&mut self, keep: impl Fn(Step) -> bool) {
        let mut follows_gap = false;
        self.later.retain_mut(|checkpoint| {
            checkpoint.cost = checkpoint.cost.filter(|_| !follows_gap);
            follows_gap = !keep(checkpoint.state.step());
            !follows_gap
        });
    }

    /// Roughly what the checkpoints take.
    pub fn bytes(&mut self) -> usize {
        let mut before = &self.origin;
        let costs = self.later.iter_mut().map(|Checkpoint { state, cost }| {
            let previous = std::mem::replace(&mut before, state);
            *cost.get_or_insert_with(|| before.bytes_not_shared_with(previous))
        });
        costs.sum()
    }

    pub fn forget_after(&mut self, step: Step) {
        self.retain(|at| at <= step);
    }

    /// Makes `state` the earliest moment.
    pub fn begin_at(&mut self, state: ExecutionState) {
        let step = state.step();
        self.retain(|at| at > step);
        self.origin = state;
    }

    pub fn states_mut(&mut self) -> impl Iterator<Item = &mut ExecutionState> {
        self.later.iter_mut().map(|checkpoint| &mut checkpoint.state).chain([&mut self.origin])
    }
}

//! Checkpoints: saved copies of the state, from which a replay can start.
//!
//! They are close together near the current step. Each time the distance from it doubles, they
//! are twice as far apart. So a run of any length needs only about a hundred of them.

use std::ops::Range;

use super::execution_counts::{ExecutionCounts, TakenJumpCounters};
use super::journal::JournalCursor;
use crate::analysis::{CallAndTagTracker, PerformanceModels};
use crate::debug::formatting::ValueFormatter;
use crate::debug::program_io::ConsoleBuffer;
use crate::limits;
use crate::machine::{Machine, Step};

/// The fewest steps between two checkpoints. Taking one costs about as much as running ten
/// thousand steps. Unit tests take them more often, so that a short run has several.
pub const INTERVAL: u64 = if cfg!(test) { 1 << 16 } else { 1 << 19 };
/// The numbers of checkpoints to keep for each doubling of distance. The first that fits in
/// memory is used.
const DENSITIES: [u64; 4] = [8, 4, 2, 1];

/// The state of a run at one step. This is everything that goes back in time.
#[derive(Clone, Debug, PartialEq)]
pub struct RewindableState {
    pub machine: Machine,
    pub tracker: CallAndTagTracker,
    pub views: PerformanceModels,
    pub console: ConsoleBuffer,
    pub jumps: TakenJumpCounters,
    /// The first journal entry that the machine has not used yet.
    pub cursor: JournalCursor,
}

impl RewindableState {
    pub fn new(machine: Machine, tracker: CallAndTagTracker) -> Self {
        let (views, console, cursor) = Default::default();
        let jumps = TakenJumpCounters::new(machine.program());
        Self { machine, tracker, views, console, jumps, cursor }
    }

    /// How often each instruction has run so far, unless the program has changed its own code.
    pub fn execution_counts(&self) -> Option<ExecutionCounts> {
        self.jumps.execution_counts(&self.machine)
    }

    pub fn step(&self) -> Step {
        self.machine.steps()
    }

    pub fn formatter(&self) -> ValueFormatter<'_> {
        ValueFormatter::new(&self.machine, &self.tracker)
    }

    /// States share their memory pages and console text until these are written.
    fn bytes_not_shared_with(&self, other: &Self) -> usize {
        let mut bytes = self.machine.cost_beyond(&other.machine);
        bytes += self.tracker.cost_beyond(&other.tracker) + self.jumps.memory_used();
        if self.console.total() != other.console.total() {
            bytes += self.console.memory_used();
        }
        bytes
    }
}

/// A saved state.
struct Checkpoint {
    state: RewindableState,
    /// The bytes that it does not share with the previous checkpoint, once they have been counted.
    cost: Option<usize>,
}

/// The checkpoints of a run, in order of step.
pub struct CheckpointHistory {
    /// The earliest state that the run can go back to.
    origin: RewindableState,
    later: Vec<Checkpoint>,
}

impl CheckpointHistory {
    pub fn new(origin: RewindableState) -> Self {
        Self { origin, later: Vec::new() }
    }

    pub fn origin(&self) -> &RewindableState {
        &self.origin
    }

    /// The first step after `step` at which a checkpoint may be taken.
    pub fn next_checkpoint_step(step: Step) -> Step {
        Step(step.0 | (INTERVAL - 1)).plus(1)
    }

    fn count_up_to(&self, step: Step) -> usize {
        self.later.partition_point(|checkpoint| checkpoint.state.step() <= step)
    }

    /// The latest state at or before `step`. If there is none, it is the origin.
    pub fn before(&self, step: Step) -> &RewindableState {
        let earlier = &self.later[..self.count_up_to(step)];
        earlier.last().map_or(&self.origin, |checkpoint| &checkpoint.state)
    }

    /// Finds the latest checkpoint within `steps` that is wanted, by binary search. The wanted ones
    /// should come first. If they do not, the answer may be an earlier one, but it is still wanted.
    pub fn last_wanted(
        &self,
        steps: Range<Step>,
        is_wanted: impl Fn(&RewindableState) -> bool,
    ) -> Option<&RewindableState> {
        let mut low = self.count_up_to(steps.start.minus(1));
        let (mut high, mut found) = (self.count_up_to(steps.end.minus(1)), None);
        while low < high {
            let middle = low.midpoint(high);
            if is_wanted(&self.later[middle].state) {
                (low, found) = (middle + 1, Some(&self.later[middle].state));
            } else {
                high = middle;
            }
        }
        found
    }

    /// Saves a state that has just been reached, if its step should have a checkpoint.
    pub fn save_if_due(&mut self, state: &RewindableState) {
        if state.step().0.is_multiple_of(INTERVAL) {
            self.save(state);
        }
    }

    /// Saves a state from between two checkpoints. Only one such extra state is kept.
    pub fn save_extra(&mut self, state: &RewindableState) {
        self.retain(|step| step.0.is_multiple_of(INTERVAL) || step == state.step());
        self.save(state);
    }

    fn save(&mut self, state: &RewindableState) {
        let step = state.step();
        if self.before(step).step() >= step {
            return;
        }
        let index = self.count_up_to(step);
        self.later.insert(index, Checkpoint { state: state.clone(), cost: None });
        if let Some(next) = self.later.get_mut(index + 1) {
            next.cost = None; // Its cost was measured against a different checkpoint.
        }
        self.thin_out(step);
    }

    /// Drops checkpoints that are far from `current`, until the rest fit in memory.
    fn thin_out(&mut self, current: Step) {
        for density in DENSITIES {
            self.retain(|step| {
                let distance = step.0.abs_diff(current.0) / INTERVAL;
                let spacing = 1 << (distance / density).max(1).ilog2();
                (step.0 / INTERVAL).is_multiple_of(spacing)
            });
            if self.bytes() <= limits::CHECKPOINT_BYTES {
                return;
            }
        }
        // One is kept at any cost. Otherwise each step back would replay from the start.
        while self.later.len() > 1 && self.bytes() > limits::CHECKPOINT_BYTES {
            let steps = self.later.iter().map(|checkpoint| checkpoint.state.step());
            let farthest = steps.max_by_key(|step| step.0.abs_diff(current.0));
            self.retain(|step| Some(step) != farthest);
        }
    }

    fn retain(&mut self, keep: impl Fn(Step) -> bool) {
        let mut kept_previous = true;
        self.later.retain_mut(|checkpoint| {
            if !kept_previous {
                checkpoint.cost = None;
            }
            kept_previous = keep(checkpoint.state.step());
            kept_previous
        });
    }

    /// An estimate of the memory that the checkpoints use.
    fn bytes(&mut self) -> usize {
        let (mut total, mut previous) = (0, &self.origin);
        for Checkpoint { state, cost } in &mut self.later {
            total += *cost.get_or_insert_with(|| state.bytes_not_shared_with(previous));
            previous = state;
        }
        total
    }

    pub fn forget_after(&mut self, last: Step) {
        self.retain(|step| step <= last);
    }

    /// Makes `state` the origin, and forgets everything before it.
    pub fn begin_at(&mut self, state: RewindableState) {
        self.retain(|step| step > state.step());
        self.origin = state;
    }

    pub fn states_mut(&mut self) -> impl Iterator<Item = &mut RewindableState> {
        self.later.iter_mut().map(|checkpoint| &mut checkpoint.state).chain([&mut self.origin])
    }
}

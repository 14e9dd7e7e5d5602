//! Finding where a call or a loop ends, without looking at each of its instructions.
//!
//! A state can tell whether it is still inside: by the call's number, or by how often the loop has
//! been entered. So a skip goes to the last checkpoint that is inside, and continues with an
//! exponential search: it runs many steps at a time, in strides that first double and then halve.
//! Only the last few instructions run one at a time.

use super::replay::RunTreeReplayState;
use crate::debug::cached_static_analysis::CachedStaticAnalysis;
use crate::debug::replay::checkpoints::{self, RewindableState};
use crate::isa::Address;
use crate::machine::Step;
use crate::static_analysis::{BlockExit, LoopId};

/// A stride shorter than this costs more than single steps do.
const SHORTEST_STRIDE: u64 = 256;
/// The single steps before strides are tried again. It is a prime, so that the next try starts at
/// another instruction of a loop: a state in a delay slot cannot tell whether it is inside.
const STEPS_BETWEEN_STRIDES: u64 = 1021;

/// A part of the run that has a beginning and an end.
#[derive(Clone, Copy)]
pub enum SkippableRunSpan {
    Call { depth: usize, number: u64 },
    Handler,
    Loop(LoopPassesSoFar),
}

/// How far one run of a loop has got.
#[derive(Clone, Copy)]
pub struct LoopPassesSoFar {
    pub id: LoopId,
    /// The number of the pass that is running.
    pub pass: u64,
    /// The skip ends at the start of this pass, if the loop gets that far.
    pub stop_at_pass: u64,
    /// The loop's own instruction that ran most recently.
    pub last_instruction: Address,
}

impl SkippableRunSpan {
    /// Runs one instruction. `None` means that the run cannot go on. Otherwise the result is the
    /// call or the handler that the instruction has entered, if any.
    pub fn step_and_enter(replay: &mut RunTreeReplayState<'_>) -> Option<Option<Self>> {
        let calls_before = replay.state.tracker.calls.calls_made();
        let was_in_handler = replay.state.machine.in_handler();
        if !replay.step() {
            return None;
        }
        let RewindableState { machine, tracker, .. } = &*replay.state;
        if machine.in_handler() && !was_in_handler {
            return Some(Some(Self::Handler));
        }
        let frame = tracker.calls.innermost().filter(|frame| frame.number > calls_before);
        let frame = frame.filter(|frame| !is_really_jump(replay.code, frame.call_site));
        Some(frame.map(|frame| Self::Call { depth: tracker.calls.depth(), number: frame.number }))
    }
}

/// Whether a `jal` leads to code that never returns.
pub fn is_really_jump(code: &CachedStaticAnalysis, call: Address) -> bool {
    code.graph.block_at(call).is_some_and(|block| code.graph[block].exit == BlockExit::Jump)
}

fn call_number_at(state: &RewindableState, depth: usize) -> Option<u64> {
    state.tracker.calls.frame_at(depth).map(|frame| frame.number)
}

/// How often a loop has been entered, and how often it has gone back to its header.
#[derive(Clone, Copy)]
struct LoopEntryAndRepeatCounts {
    entries: u64,
    repeats: u64,
}

impl LoopEntryAndRepeatCounts {
    /// `None` if the counts of the instructions do not tell.
    fn of(id: LoopId, state: &RewindableState, code: &CachedStaticAnalysis) -> Option<Self> {
        let (machine, start) = (&state.machine, code.loop_start(id));
        let may_be_in_delay_slot = machine.config().delayed_branches
            && machine
                .instruction_at(machine.pc().minus(4))
                .is_some_and(|above| above.class.transfers_control());
        if may_be_in_delay_slot {
            return None;
        }
        let (counts, mut repeats) = (state.execution_counts()?, 0);
        for &latch in &code.loops[id].latches {
            repeats += match code.graph.terminator(latch) {
                None => counts.at(code.graph.instructions(latch).last()?.address).executed,
                Some(jump) if jump.is_call() => return None,
                Some(jump) if jump.target()? == start => counts.at(jump.address).taken,
                Some(branch) => counts.at(branch.address).not_taken(),
            };
        }
        let arrivals = counts.at(start).executed + u64::from(machine.pc() == start);
        Some(Self { entries: arrivals.checked_sub(repeats)?, repeats })
    }
}

/// The state from which the strides of a skip began.
#[derive(Clone, Copy)]
struct CallOrLoopSkipStartState {
    part: SkippableRunSpan,
    depth: usize,
    call_number: Option<u64>,
    is_in_handler: bool,
    counts: Option<LoopEntryAndRepeatCounts>,
}

impl CallOrLoopSkipStartState {
    /// The part as it is in a later state, if that state is certainly still inside it.
    fn part_in(
        &self,
        state: &RewindableState,
        code: &CachedStaticAnalysis,
    ) -> Option<SkippableRunSpan> {
        let mut progress = match self.part {
            SkippableRunSpan::Call { depth, number } => {
                return (call_number_at(state, depth) == Some(number)).then_some(self.part);
            }
            SkippableRunSpan::Handler => return None,
            SkippableRunSpan::Loop(progress) => progress,
        };
        let callee = state.tracker.calls.frame_at(self.depth + 1);
        let position = callee.map_or(state.machine.pc(), |callee| callee.call_site);
        if call_number_at(state, self.depth) != self.call_number
            || state.machine.in_handler() != self.is_in_handler
            || !code.is_in_loop(progress.id, position)
            || callee.is_some() && is_really_jump(code, position)
        {
            return None;
        }
        let (before, now) = (self.counts?, LoopEntryAndRepeatCounts::of(progress.id, state, code)?);
        progress.pass += now.repeats.checked_sub(before.repeats)?;
        progress.last_instruction = position;
        (now.entries == before.entries && progress.pass < progress.stop_at_pass)
            .then_some(SkippableRunSpan::Loop(progress))
    }
}

/// The strides that a skip is taking.
struct CallOrLoopSkipStepSizes {
    origin: CallOrLoopSkipStartState,
    length: u64,
    is_growing: bool,
}

/// A replay to the end of one [`SkippableRunSpan`], which is done a little at a time.
pub struct SkipToSpanEnd {
    pub part: SkippableRunSpan,
    /// It stops here even if the part has not ended.
    limit: Step,
    /// A call or a handler within a loop, which is skipped first.
    inner: Option<Box<SkipToSpanEnd>>,
    strides: Option<CallOrLoopSkipStepSizes>,
    next_strides_at: Step,
    pub has_ended: bool,
}

impl SkipToSpanEnd {
    pub fn new(part: SkippableRunSpan, now: Step, limit: Step) -> Self {
        let next_strides_at = now.plus(2 * SHORTEST_STRIDE);
        Self { part, limit, inner: None, strides: None, next_strides_at, has_ended: false }
    }

    /// Does a little of the work. Returns true when it is finished.
    pub fn advance(&mut self, replay: &mut RunTreeReplayState<'_>) -> bool {
        if let Some(inner) = &mut self.inner {
            if !inner.advance(replay) {
                return false;
            }
            let has_returned = inner.has_ended;
            self.inner = None;
            return !has_returned || self.arrive(replay);
        }
        if replay.now() >= self.limit {
            return true;
        }
        if self.strides.is_some() {
            self.take_stride(replay);
            return false;
        }
        if replay.now() >= self.next_strides_at {
            self.begin_strides(replay);
            return false;
        }
        let pc = replay.pc();
        let Some(entered) = SkippableRunSpan::step_and_enter(replay) else { return true };
        if let SkippableRunSpan::Loop(progress) = &mut self.part {
            progress.last_instruction = pc;
            if let Some(part) = entered {
                self.inner = Some(Box::new(Self::new(part, replay.now(), self.limit)));
                return false;
            }
        }
        self.arrive(replay)
    }

    /// Looks at the instruction that the part has reached. Returns true if the skip ends there.
    fn arrive(&mut self, replay: &RunTreeReplayState<'_>) -> bool {
        self.has_ended = match &mut self.part {
            SkippableRunSpan::Call { depth, number } => {
                call_number_at(replay.state, *depth) != Some(*number)
            }
            SkippableRunSpan::Handler => !replay.state.machine.in_handler(),
            SkippableRunSpan::Loop(progress)
                if replay.pc() == replay.code.loop_start(progress.id) =>
            {
                progress.pass += 1;
                progress.pass >= progress.stop_at_pass
            }
            SkippableRunSpan::Loop(progress) => !replay.code.is_in_loop(progress.id, replay.pc()),
        };
        self.has_ended
    }

    fn begin_strides(&mut self, replay: &mut RunTreeReplayState<'_>) {
        let (state, depth) = (&*replay.state, replay.state.tracker.calls.depth());
        let counts = match self.part {
            SkippableRunSpan::Loop(progress) => {
                LoopEntryAndRepeatCounts::of(progress.id, state, replay.code)
            }
            _ => None,
        };
        let (call_number, is_in_handler) =
            (call_number_at(state, depth), state.machine.in_handler());
        let origin =
            CallOrLoopSkipStartState { part: self.part, depth, call_number, is_in_handler, counts };
        let is_inside = |state: &RewindableState| origin.part_in(state, replay.code).is_some();
        let later = replay.now().plus(1)..self.limit;
        if let Some(checkpoint) = replay.timeline.history.last_wanted(later, is_inside) {
            self.part = origin.part_in(checkpoint, replay.code).unwrap_or(self.part);
            *replay.state = checkpoint.clone();
        }
        self.strides =
            Some(CallOrLoopSkipStepSizes { origin, length: 2 * SHORTEST_STRIDE, is_growing: true });
    }

    fn take_stride(&mut self, replay: &mut RunTreeReplayState<'_>) {
        let Some(strides) = &mut self.strides else { return };
        let ahead = replay.look_ahead(replay.now().plus(strides.length).min(self.limit));
        match strides.origin.part_in(&ahead, replay.code) {
            Some(part) if ahead.step() > replay.now() => (self.part, *replay.state) = (part, ahead),
            _ => strides.is_growing = false,
        }
        strides.length = if strides.is_growing {
            (2 * strides.length).min(checkpoints::INTERVAL)
        } else {
            strides.length / 2
        };
        if strides.length >= SHORTEST_STRIDE {
            return;
        }
        // The strides of a loop may have ended inside a call that it makes.
        let depth = strides.origin.depth + 1;
        if let (SkippableRunSpan::Loop(_), Some(number)) =
            (self.part, call_number_at(replay.state, depth))
        {
            let call = SkippableRunSpan::Call { depth, number };
            self.inner = Some(Box::new(Self::new(call, replay.now(), self.limit)));
        }
        (self.strides, self.next_strides_at) = (None, replay.now().plus(STEPS_BETWEEN_STRIDES));
    }
}

//! Questions about the past that are answered on a copy, without moving the session.

use std::collections::VecDeque;
use std::time::{Duration, Instant};

use super::history::State;
use super::probe::Lookout;
use super::timeline::Timeline;
use super::{Goal, Pause, Place, Session, Stops, Trigger};
use crate::isa::Address;
use crate::machine::Step;

/// Replays a copy up to `limit`, or until `is_done` holds after a slice.
fn replay(
    timeline: &mut Timeline,
    copy: &mut State,
    limit: Step,
    is_done: impl Fn(&State) -> bool,
) {
    // What the copy prints has been seen already.
    timeline.outside.forwards_output = false;
    while copy.step() < limit
        && !is_done(copy)
        && timeline.replay(copy, limit, &mut Lookout::default())
    {}
}

/// The state one step ago.
pub(super) fn one_step_back(session: &mut Session) -> State {
    let step = session.step().minus(1);
    let mut copy = session.timeline.history.before(step).clone();
    replay(&mut session.timeline, &mut copy, step, |_| false);
    copy
}

/// The step whose instruction put this byte in the console, counting from the first there was.
pub(super) fn printer(session: &mut Session, byte: u64) -> Step {
    let has_it = |state: &State| state.console.total() > byte;
    let (mut before, mut after) = (session.first_step(), session.step());
    let timeline = &mut session.timeline;
    // Each replay leaves checkpoints behind, so the halves get quicker as well as shorter.
    while after.since(before) > 1 {
        let middle = before.plus(after.since(before) / 2);
        let mut copy = timeline.history.before(middle).clone();
        replay(timeline, &mut copy, middle, has_it);
        if has_it(&copy) { after = copy.step() } else { before = middle }
    }
    before
}

/// A value that a place was given.
#[derive(Clone, Debug, PartialEq)]
pub struct Write {
    /// The step at which the instruction is about to write it.
    pub step: Step,
    /// The instruction that wrote it, unless it was there from the start.
    pub by: Option<Address>,
    pub value: String,
}

/// The values that a place has had, earliest first.
pub struct Writes {
    pub list: Vec<Write>,
    /// Whether the list reaches back to the start.
    pub is_whole: bool,
}

/// Looks for writes to one place.
struct Search<'a, F> {
    timeline: &'a mut Timeline,
    stops: Stops,
    show: F,
    deadline: Instant,
}

impl<F: Fn(&State) -> String> Search<'_, F> {
    /// The next write before `end`, which leaves `copy` just after it.
    fn next(&mut self, copy: &mut State, end: Step) -> Option<Write> {
        while copy.step() < end && Instant::now() < self.deadline {
            let mut lookout = Lookout::forward(&mut self.stops, None, Goal::End, Step::NEVER);
            let has_moved = self.timeline.replay(copy, end, &mut lookout);
            match lookout.found {
                Some((_, Pause::Watch { by, .. })) => {
                    let step = copy.step().minus(1);
                    return Some(Write { step, by: Some(by), value: (self.show)(copy) });
                }
                _ if !has_moved => break,
                _ => {}
            }
        }
        None
    }
}

/// The latest writes to a place up to now, and the first few in the steps that were gone back over.
pub(super) fn writes(
    session: &mut Session,
    place: Place,
    show: impl Fn(&State) -> String,
) -> Writes {
    const EARLIER: usize = 500;
    const LATER: usize = 100;
    const PATIENCE: Duration = Duration::from_secs(2);
    session.timeline.outside.forwards_output = false;
    let mut stops = Stops::new(false);
    stops.add_watch(place, None, Trigger::Write, session.machine());
    let (first, present, mut end) = (session.first_step(), session.present(), session.step());
    let deadline = Instant::now() + PATIENCE;
    let mut search = Search { timeline: &mut session.timeline, stops, show, deadline };

    // Going back from one checkpoint to the one before, until there are enough.
    let (mut list, mut is_cut) = (Vec::new(), false);
    while end > first && list.len() < EARLIER {
        let mut copy = search.timeline.history.before(end.minus(1)).clone();
        let (start, mut stretch) = (copy.step(), VecDeque::new());
        while let Some(write) = search.next(&mut copy, end) {
            is_cut |= stretch.len() == EARLIER && stretch.pop_front().is_some();
            stretch.push_back(write);
        }
        if copy.step() < end {
            break;
        }
        list.splice(..0, stretch);
        end = start;
    }
    let is_whole = end == first && !is_cut;
    if is_whole {
        let value = (search.show)(search.timeline.history.origin());
        list.insert(0, Write { step: first, by: None, value });
    }

    const REACH: u64 = 1 << 22;
    search.deadline += PATIENCE;
    let mut copy = session.state.clone();
    let end = present.min(copy.step().plus(REACH));
    list.extend(std::iter::from_fn(|| search.next(&mut copy, end)).take(LATER));
    Writes { list, is_whole }
}

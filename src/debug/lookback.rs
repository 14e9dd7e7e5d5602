//! Questions about the past that are answered on a copy, without moving the session.

use super::Session;
use super::history::State;
use super::probe::Lookout;
use super::timeline::Timeline;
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

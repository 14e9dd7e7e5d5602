//! One run of one program, at some step of it.

use std::rc::Rc;
use std::time::Duration;

use super::history::{History, State};
use super::journal::{Entry, Journal, Outside};
use super::motion::{Motion, Then};
use super::probe::Lookout;
use super::timeline::Timeline;
use super::{Console, Frontend, Message, Pause, Wanted};
use crate::analysis::explain::{Report, Scene};
use crate::analysis::{Checker, Finding, Grade, Tracker, View, ViewConfig, Views};
use crate::host::Host;
use crate::lab::{Failure, Recorded, Recording};
use crate::machine::{Edit, Ending, Event, Machine, Reply, Step};
use crate::program::Program;
use crate::project::Build;

pub struct Session {
    pub build: Build,
    pub(super) frontend: Frontend,
    pub(super) state: State,
    pub(super) timeline: Timeline,
    pub(super) motion: Option<Motion>,
    /// Why the last motion ended.
    pub(super) pause: Pause,
    pub(super) checker: Checker,
    /// The latest mistake that paused the run.
    pub(super) finding: Option<Finding>,
    /// Why the test that this is a run of has failed.
    pub(super) failure: Option<Report>,
    pub(super) was_traced: bool,
    pub(super) waited_at: Option<Step>,
    /// The steps that jumps in time were made from.
    pub(super) trail: Vec<Step>,
    /// The state before the write that a watchpoint has stopped for.
    pub(super) before_write: Option<Box<State>>,
    /// The machine as it was before the last motion, for showing what changed.
    previous: Machine,
}

impl Session {
    pub(super) fn new(
        build: Build,
        frontend: Frontend,
        views: &[View],
        config: &ViewConfig,
    ) -> Self {
        let mut machine = build.machine();
        let mut tracker = Tracker::new(&machine);
        // spim's prompt steps through the start-up code, and scripts count on that.
        if frontend == Frontend::Screen {
            build.skip_start_up(&mut machine, &mut tracker);
        }
        let checker = Checker::new(&machine, &tracker, Grade::Mistake);
        let views = Views::new(views, config);
        let state = State {
            machine,
            tracker,
            views,
            console: Console::default(),
            cursor: Default::default(),
        };
        let timeline = Timeline {
            journal: Journal::default(),
            history: History::new(state.clone()),
            outside: Outside::new(Host::new(Rc::clone(&build.sandbox))),
            keys: Default::default(),
            ticker: Default::default(),
            program: Rc::clone(&build.program),
        };
        let previous = state.machine.clone();
        Self {
            build,
            frontend,
            state,
            timeline,
            motion: None,
            pause: Pause::Arrived,
            checker,
            finding: None,
            failure: None,
            was_traced: false,
            waited_at: None,
            trail: Vec::new(),
            before_write: None,
            previous,
        }
    }

    /// Makes this the start of a test's run, all of which is then on record.
    pub(super) fn replay(&mut self, recording: &Recording) {
        (self.state.machine, self.state.tracker) =
            (recording.machine.clone(), recording.tracker.clone());
        self.timeline.history = History::new(self.state.clone());
        for (step, event) in recording.events.iter().cloned() {
            let entry = match event {
                Recorded::Typed(reply) => Entry::Typed(reply),
                Recorded::Answered(reply) => Entry::Reply(reply),
                Recorded::Key(key) => Entry::Event(Event::Key(key)),
            };
            self.timeline.journal.record(step, entry);
        }
        self.timeline.journal.present = recording.last_step;
        self.mark();
    }

    pub(super) fn go_to_failure(&mut self, failure: Failure) {
        self.failure = Some(failure.report);
        self.seek_to(failure.step, Then::Pause(Pause::Failure));
    }

    pub fn machine(&self) -> &Machine {
        &self.state.machine
    }

    /// The machine at the earliest step that can be reached.
    pub fn origin(&self) -> &Machine {
        &self.timeline.history.origin().machine
    }

    pub fn previous(&self) -> &Machine {
        &self.previous
    }

    pub fn program(&self) -> &Program {
        self.state.machine.program()
    }

    pub fn tracker(&self) -> &Tracker {
        &self.state.tracker
    }

    /// The breaches and remarks of this run, as far as it has ever gone.
    pub fn notes(&self) -> &[Finding] {
        self.checker.notes()
    }

    pub fn views(&self) -> &Views {
        &self.state.views
    }

    pub fn console(&self) -> &Console {
        &self.state.console
    }

    pub fn scene(&self) -> Scene<'_> {
        Scene { machine: self.machine(), tracker: Some(self.tracker()) }
    }

    pub fn step(&self) -> Step {
        self.state.step()
    }

    pub fn first_step(&self) -> Step {
        self.timeline.history.origin().step()
    }

    /// The latest step that has been reached.
    pub fn present(&self) -> Step {
        self.timeline.journal.present
    }

    pub fn pause(&self) -> Pause {
        self.pause
    }

    /// Whether the last motion listed its instructions as it went.
    pub fn was_traced(&self) -> bool {
        self.was_traced
    }

    pub fn has_source(&self) -> bool {
        self.program().sources.iter().next().is_some()
    }

    pub fn has_trail(&self) -> bool {
        !self.trail.is_empty()
    }

    pub fn has_typed_input(&self) -> bool {
        self.timeline.journal.last_typed(self.step()).is_some()
    }

    pub(super) fn messages(&mut self) -> &mut Vec<Message> {
        &mut self.timeline.outside.messages
    }

    /// How the program ended, once the user has been told that it did.
    pub fn ending(&self) -> Option<Ending> {
        self.machine().ending().filter(|ending| {
            matches!(ending, Ending::Exit(_)) || matches!(self.pause, Pause::Ended(_))
        })
    }

    pub fn is_moving(&self) -> bool {
        self.motion.is_some()
    }

    /// How much of a search or a jump in time is done, from 0 to 1.
    pub fn travelled(&self) -> Option<f64> {
        let (done, all) = match self.motion.as_ref()? {
            Motion::Forward { .. } => return None,
            Motion::Seek { copy, from, target, .. } => {
                (copy.step().since(*from), target.since(*from))
            }
            Motion::Search { copy, start, end, .. } => (
                self.step().since(*end) + copy.step().since(*start),
                self.step().since(self.first_step()),
            ),
        };
        Some(done as f64 / all.max(1) as f64)
    }

    /// What the program is waiting for.
    pub fn wanted(&self) -> Option<&Wanted> {
        self.timeline.outside.wanted.as_ref()
    }

    pub fn answer(&mut self, reply: Reply) {
        (self.timeline.outside.wanted, self.timeline.outside.answer) = (None, Some(reply));
    }

    /// Queues keys for the memory-mapped console.
    pub fn type_keys(&mut self, keys: &[u8]) {
        const MOST_WAITING: usize = 1 << 16;
        let room = MOST_WAITING.saturating_sub(self.timeline.keys.len());
        self.timeline.keys.extend(keys.iter().take(room));
    }

    /// Whether it is running forward into steps that have not happened before.
    pub fn is_live(&self) -> bool {
        matches!(self.motion, Some(Motion::Forward { .. })) && self.timeline.is_present(&self.state)
    }

    /// Whether it is going forward with no end in view, as opposed to stepping.
    pub fn runs_freely(&self) -> bool {
        use super::Goal::{Address, Depth, End, Line};
        matches!(
            self.motion,
            Some(Motion::Forward { goal: End | Address(_) | Depth(_) | Line { .. }, .. })
        )
    }

    pub fn has_keys_waiting(&self) -> bool {
        !self.timeline.keys.is_empty()
    }

    /// Whether a key or a tick is ready to be given to the program.
    pub fn has_news(&self) -> bool {
        self.has_keys_waiting() && self.machine().wants_key() || self.timeline.ticker.is_due()
    }

    /// Whether the program would take a key now, and none is waiting for it.
    pub fn needs_key(&self) -> bool {
        self.machine().wants_key() && self.timeline.keys.is_empty() && self.is_live()
    }

    /// Tells the timer that the program has been running for this long.
    pub fn pass_time(&mut self, time: Duration) {
        if self.machine().uses_timer() && self.is_live() {
            self.timeline.ticker.pass(time);
        }
    }

    /// Ends whatever is under way.
    pub fn interrupt(&mut self) {
        match self.motion.take() {
            None => return,
            // The old figures are gone, so the count so far is all that there is.
            Some(Motion::Seek { copy, then: Then::Recounted, .. }) => self.state = *copy,
            Some(_) => {}
        }
        self.pause = Pause::Interrupted;
        (self.timeline.outside.wanted, self.timeline.outside.answer) = (None, None);
    }

    /// Shows changes from this moment on.
    pub fn mark(&mut self) {
        self.previous = self.state.machine.clone();
    }

    /// Says what was lost, if this starts a new future.
    pub(super) fn edit(&mut self, edit: Edit) -> Option<String> {
        self.interrupt();
        let (lost, now) = (self.timeline.fork(&self.state), self.step());
        self.trail.retain(|step| *step < now);
        self.timeline.journal.record(self.step(), Entry::Event(Event::Edit(edit)));
        self.timeline.apply_edits(&mut self.state, &mut Lookout::default());
        self.pause = Pause::Arrived;
        lost
    }

    /// With `recount`, the run so far is replayed for the views; otherwise some have only closed.
    pub(super) fn set_views(&mut self, open: &[View], config: &ViewConfig, recount: bool) {
        self.interrupt();
        if recount {
            self.timeline.history.forget_after(self.first_step());
            self.timeline
                .history
                .states_mut()
                .for_each(|state| state.views = Views::new(open, config));
            self.seek_to(self.step(), Then::Recounted);
        } else {
            self.timeline
                .history
                .states_mut()
                .chain([&mut self.state])
                .for_each(|state| state.views.keep_only(open));
        }
    }

    /// Carries on with a program that has had lines added. History starts again from here.
    pub(super) fn extend(&mut self, mut earlier: Self) {
        earlier.state.machine.extend(Rc::clone(&self.build.program));
        self.state = State { cursor: Default::default(), ..earlier.state };
        self.timeline.history = History::new(self.state.clone());
        self.timeline.journal.present = self.step();
    }
}

//! Motions: going forward, going to a step, and searching backwards. Each is done a slice at a
//! time, so that it can show its progress and be cancelled.

use std::time::Duration;

use super::history::State;
use super::probe::Lookout;
use super::stops::{Stops, Trigger};
use super::{Frontend, Message, Place, Session, listing, lookback};
use crate::analysis::{Check, Tracker};
use crate::isa::Address;
use crate::machine::{Ending, Fault, Machine, Step, Stop};
use crate::program::Location;
use crate::project::doubts;

/// Where a forward motion means to stop.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Goal {
    Step(Step),
    /// A step, passing every breakpoint and finding on the way.
    Silently(Step),
    Address(Address),
    /// The start of another line, no deeper in calls or in a handler than now.
    Line {
        from: Option<Location>,
        depth: usize,
        in_handler: bool,
    },
    /// Fewer calls than this under way.
    Depth(usize),
    End,
}

impl Goal {
    pub(super) fn is_reached(self, machine: &Machine, tracker: &Tracker) -> bool {
        let (pc, program) = (machine.pc(), machine.program());
        match self {
            Self::Address(address) => pc == address,
            Self::Depth(depth) => tracker.calls.depth() < depth,
            Self::Line { depth, in_handler, .. }
                if tracker.calls.depth() > depth || machine.in_handler() && !in_handler =>
            {
                false
            }
            // A loop on one line stops each time round.
            Self::Line { from: Some(from), .. } if program.location(pc) == Some(from) => {
                program.source_map.addresses_of(from).next() == Some(pc)
            }
            Self::Line { .. } => true,
            Self::Step(_) | Self::Silently(_) | Self::End => false,
        }
    }
}

/// Why a motion is over.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Pause {
    Arrived,
    Interrupted,
    Breakpoint(u32),
    /// `by` is the instruction that read or wrote.
    Watch {
        number: u32,
        used: Trigger,
        by: Address,
    },
    Fault(Fault),
    Finding(Check),
    /// Here the test that is open goes wrong.
    Failure,
    Ended(Ending),
    /// Going backwards found nothing to stop at.
    Beginning,
    /// Back from a jump in time.
    Returned,
    /// The next instruction is the last that wrote this place.
    Writer(Place),
    NeverWritten(Place),
    /// The next instruction puts the character that was asked about in the console.
    Printer,
    SetByUser,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Progress {
    Idle,
    Busy,
    /// The program wants this much time to pass before it goes on.
    Sleep(Duration),
    /// The program needs what [`Session::wanted`] says.
    Waiting,
    Paused(Pause),
}

pub(super) enum Motion {
    Forward {
        goal: Goal,
        start: Step,
    },
    /// Replaying a copy, which takes the place of the current state once it gets to `target`.
    Seek {
        copy: Box<State>,
        from: Step,
        target: Step,
        then: Then,
    },
    /// Replaying ever earlier stretches, each from `start` to `end`, until one has a hit.
    Search {
        copy: Box<State>,
        start: Step,
        end: Step,
        why: Option<Place>,
        found: Option<(Step, Pause)>,
    },
}

/// What follows a seek.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Then {
    Pause(Pause),
    GoOnTo(Step),
    /// Forget the future, and read the input at this step afresh.
    Retype,
    /// The views were recounted, and nothing has moved.
    Recounted,
}

impl Session {
    pub(super) fn seek_to(&mut self, target: Step, then: Then) {
        let checkpoint = self.timeline.history.before(target);
        let can_go_on = (checkpoint.step()..=target).contains(&self.step())
            && then != Then::Recounted
            && then != Then::Retype;
        let mut copy = Box::new(if can_go_on { &self.state } else { checkpoint }.clone());
        self.timeline.apply_edits(&mut copy, &mut Lookout::default());
        self.motion = Some(Motion::Seek { from: copy.step(), copy, target, then });
    }

    /// Searches the stretch that ends at `end`.
    pub(super) fn search_before(&mut self, end: Step, why: Option<Place>) {
        let copy = Box::new(self.timeline.history.before(end.minus(1)).clone());
        self.motion = Some(Motion::Search { start: copy.step(), copy, end, why, found: None });
    }

    pub(super) fn work(&mut self, budget: u64, stops: &mut Stops) -> Progress {
        let forward = matches!(self.motion, Some(Motion::Forward { .. }));
        self.timeline.outside.forwards_output = forward && self.frontend != Frontend::Screen;
        let progress = match self.motion.take() {
            None => Progress::Idle,
            Some(Motion::Forward { goal, start }) => {
                self.motion = Some(Motion::Forward { goal, start });
                self.go_forward(goal, start, budget, stops)
            }
            Some(Motion::Seek { mut copy, from, target, then }) => {
                let limit = target.min(copy.step().plus(budget));
                let moved = copy.step() < target
                    && self.timeline.replay(&mut copy, limit, &mut Lookout::default());
                if moved && copy.step() < target {
                    self.motion = Some(Motion::Seek { copy, from, target, then });
                    return Progress::Busy;
                }
                self.finish_seek(*copy, then, stops)
            }
            Some(Motion::Search { mut copy, start, end, why, found }) => {
                let mut lookout = why.map_or_else(
                    || Lookout::backward(stops),
                    |place| Lookout::for_writer(place.into()),
                );
                let limit = end.min(copy.step().plus(budget));
                let moved =
                    copy.step() < end && self.timeline.replay(&mut copy, limit, &mut lookout);
                let found = lookout.found.or(found);
                if moved && copy.step() < end {
                    self.motion = Some(Motion::Search { copy, start, end, why, found });
                    return Progress::Busy;
                }
                self.finish_stretch(start, why, found)
            }
        };
        if let Progress::Paused(pause) = progress {
            self.motion = None;
            self.pause = pause;
            let has_written = matches!(pause, Pause::Watch { used: Trigger::Write, .. }) && forward;
            self.before_write = has_written.then(|| Box::new(lookback::one_step_back(self)));
        }
        progress
    }

    fn finish_seek(&mut self, arrived: State, then: Then, stops: &mut Stops) -> Progress {
        self.state = arrived;
        match then {
            Then::Pause(pause) => return Progress::Paused(pause),
            Then::Recounted => return Progress::Idle,
            Then::GoOnTo(step) => {
                self.motion =
                    Some(Motion::Forward { goal: Goal::Silently(step), start: self.step() })
            }
            Then::Retype => {
                stops.forget_after(self.step());
                let lost = self.timeline.fork(&self.state);
                self.messages().extend(lost.map(Message::Warning));
                self.motion = Some(Motion::Forward {
                    goal: Goal::Step(self.step().plus(1)),
                    start: self.step(),
                });
            }
        }
        Progress::Busy
    }

    fn finish_stretch(
        &mut self,
        start: Step,
        why: Option<Place>,
        found: Option<(Step, Pause)>,
    ) -> Progress {
        if found.is_some() || why.is_none() {
            self.mark();
        }
        match (found, why) {
            (Some((step, Pause::Watch { .. })), Some(place)) => {
                self.seek_to(step, Then::Pause(Pause::Writer(place)))
            }
            (Some((step, pause)), _) => self.seek_to(step, Then::Pause(pause)),
            (None, _) if start > self.first_step() => self.search_before(start, why),
            (None, Some(place)) => {
                self.trail.pop();
                return Progress::Paused(Pause::NeverWritten(place));
            }
            (None, None) => self.seek_to(start, Then::Pause(Pause::Beginning)),
        }
        Progress::Busy
    }

    fn go_forward(
        &mut self,
        goal: Goal,
        start: Step,
        mut budget: u64,
        stops: &mut Stops,
    ) -> Progress {
        let (now, pc) = (self.step(), self.machine().pc());
        let last =
            if let Goal::Step(step) | Goal::Silently(step) = goal { step } else { Step::NEVER };
        if now >= last {
            return Progress::Paused(Pause::Arrived);
        }
        // At the prompt, stepping lists each instruction before what it prints.
        let is_traced = matches!(goal, Goal::Step(_)) && self.frontend != Frontend::Screen;
        let trace =
            is_traced.then(|| listing::spim_line(self.machine(), pc, &Stops::default())).flatten();
        self.was_traced = is_traced;
        let trace_index = self.messages().len();
        if is_traced {
            budget = 1;
        }
        // A breakpoint has had its turn where the program waited for input, too.
        let excused = if self.waited_at == Some(now) { now } else { start };
        let is_checking = self.has_source() && !stops.checks.is_empty();
        self.checker.enable_only(|check| stops.checks.contains(check));
        if is_checking && !matches!(goal, Goal::Silently(_)) {
            budget = budget.min(self.checker.steps_to_review(self.machine()));
        }
        let limit = last.min(now.plus(budget));
        let checker = Some(&mut self.checker).filter(|_| is_checking);
        let mut lookout = Lookout::forward(stops, checker, goal, excused);
        let stop = self.timeline.advance(&mut self.state, limit, &mut lookout);
        let found = lookout.found.map(|(_, pause)| pause);
        if is_checking && found.is_none() && !matches!(goal, Goal::Silently(_)) {
            self.checker.review(&self.state.machine, &self.state.tracker);
        }
        let progress = match (self.take_finding().or(found), stop) {
            (Some(pause), _) => Progress::Paused(pause),
            (_, Stop::Fault(fault)) => self.meet_fault(fault, goal, start),
            (_, Stop::Ended(ending)) => Progress::Paused(Pause::Ended(ending)),
            (_, Stop::Waiting) => {
                self.waited_at = Some(self.step());
                Progress::Waiting
            }
            (_, Stop::Sleep(time)) if !matches!(goal, Goal::Silently(_)) && self.step() < last => {
                Progress::Sleep(time)
            }
            (_, Stop::Budget | Stop::Observer | Stop::Sleep(_)) => Progress::Busy,
        };
        if let Some(line) = trace.filter(|_| self.step() > now) {
            self.messages().insert(trace_index, Message::Answer(line));
        }
        match progress {
            Progress::Busy if self.step() >= last => Progress::Paused(
                self.machine()
                    .ending()
                    .filter(|ending| matches!(ending, Ending::Exit(_)))
                    .map_or(Pause::Arrived, Pause::Ended),
            ),
            _ => progress,
        }
    }

    /// Tells of the new notes, and gives the pause for a new mistake.
    fn take_finding(&mut self) -> Option<Pause> {
        for note in self.checker.new_notes().to_vec() {
            let place = self.short_position(note.report.at);
            self.messages().push(Message::Note(format!("Note, {place}: {}.", note.report.title)));
        }
        let halt = self.checker.take_halt()?;
        let finding = self.finding.insert(halt);
        Some(Pause::Finding(finding.check))
    }

    /// An exception pauses at its instruction first; going on from there enters the handler.
    fn meet_fault(&mut self, fault: Fault, goal: Goal, start: Step) -> Progress {
        let was_shown = self.pause == Pause::Fault(fault) && self.step() == start;
        let passes =
            was_shown || matches!(goal, Goal::Silently(_)) || self.frontend == Frontend::Spim;
        if !passes || self.machine().disposition(fault).ends_the_run() {
            return Progress::Paused(Pause::Fault(fault));
        }
        if self.frontend == Frontend::Spim {
            let report = self.scene().fault(fault).render("exception", self.program());
            self.messages().push(Message::Warning(report.trim_end().into()));
        }
        if let Some(doubt) = doubts::about_fault(&self.build, fault).filter(|_| was_shown) {
            self.messages().push(Message::Warning(doubt));
        }
        self.timeline.take_exception(&mut self.state, fault, &mut Lookout::default());
        Progress::Busy
    }
}

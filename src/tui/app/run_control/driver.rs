//! Running the program in slices between events, at full speed or at a chosen one.

use std::time::{Duration, Instant};

use super::throttle::RunThrottle;
use crate::debug::{
    DebugCommand, DebugError, DebugRunCommand, DebugSession, Debugger, NextActionAfterSlice,
};
use crate::text::count;
use crate::tui::action::{UiAction, UiRunAction, UiShowAction};
use crate::tui::device_views::DeviceViewSettings;
use crate::tui::keymap::KeyCommand;

/// How long the program runs before the keys are checked again.
pub const SLICE: Duration = Duration::from_millis(8);
/// The slice just after a key. It is longer, so that most steps end before the next key is read.
pub const FIRST_SLICE: Duration = Duration::from_millis(30);
const STEPS_PER_CLOCK_CHECK: u64 = 1 << 15;
/// The speeds of a slow run that `+` and `-` choose among, in instructions a second.
const SLOW_RATES: [u64; 12] = [1, 2, 4, 8, 15, 30, 100, 300, 1000, 10_000, 100_000, 1_000_000];

/// Games sleep for less than this between frames, and the status line must not flicker for them.
const SHORTEST_SLEEP_SHOWN: Duration = Duration::from_millis(500);

/// Whether a run is in progress and is not waiting for input.
pub fn is_running(debugger: &Debugger) -> bool {
    debugger.run_control().is_running()
        && debugger.session().and_then(DebugSession::pending_input).is_none()
}

/// The scheduler that decides when the program next runs, and for how many steps.
pub struct UiRunScheduler {
    is_slow: bool,
    rate: usize,
    throttle: RunThrottle,
    wake_at: Instant,
    /// The program has asked for a long sleep, which ends at `wake_at`.
    is_sleeping: bool,
    /// The program is only polling for a key, and need not run before this unless one comes.
    rest_until: Instant,
    /// When the program's timer was last updated.
    clock: Instant,
}

impl UiRunScheduler {
    pub fn new(now: Instant) -> Self {
        let throttle = RunThrottle::default();
        Self {
            is_slow: false,
            rate: 1,
            throttle,
            wake_at: now,
            is_sleeping: false,
            rest_until: now,
            clock: now,
        }
    }

    /// Instructions a second, if the run is a slow one.
    pub fn slow_rate(&self) -> Option<u64> {
        self.is_slow.then_some(SLOW_RATES[self.rate])
    }

    /// The limit in instructions a second on a run that is not a slow one, if there is a limit.
    pub fn speed_limit(&self, debugger: &Debugger, devices: &DeviceViewSettings) -> Option<u64> {
        self.throttle.limit(debugger, devices)
    }

    /// The time until the program wakes from a long sleep.
    pub fn sleep_left(&self, debugger: &Debugger, now: Instant) -> Option<Duration> {
        let is_asleep = self.is_sleeping && is_running(debugger) && now < self.wake_at;
        is_asleep.then(|| self.wake_at - now)
    }

    pub fn wake_at(&self, debugger: &Debugger) -> Instant {
        let has_event = debugger.session().is_some_and(DebugSession::has_pending_event);
        if has_event { self.wake_at } else { self.wake_at.max(self.rest_until) }
    }

    /// Performs an action, and returns the one that follows from it.
    pub fn handle_action(
        &mut self,
        action: UiRunAction,
        debugger: &mut Debugger,
        devices: &DeviceViewSettings,
        now: Instant,
    ) -> Result<UiAction, DebugError> {
        let (was_running, mut next) = (is_running(debugger), UiAction::Nothing);
        match action {
            UiRunAction::Start(_) if was_running => return Ok(next),
            UiRunAction::Start(command) => {
                debugger.start(command)?;
                self.is_slow = false;
            }
            UiRunAction::Go { slowly } => {
                if debugger.loaded()?.ending().is_some() {
                    debugger.restart()?;
                    next = UiAction::ForgetInput
                        .then(UiAction::Message("Running again from the start.".into()));
                }
                if !was_running {
                    debugger.start(DebugRunCommand::Continue)?;
                    self.throttle.forget_picture();
                }
                self.is_slow = slowly;
            }
            UiRunAction::Resume => {}
            UiRunAction::Pause if debugger.run_control().is_running() => {
                debugger.interrupt();
                self.is_slow = false;
                return Ok(UiAction::Show(UiShowAction::Pause));
            }
            UiRunAction::Pause => return Ok(next),
            UiRunAction::ChangeSpeed(by)
                if was_running && !self.is_slow && devices.shows_any(debugger) =>
            {
                let speed = self.throttle.next_speed(debugger, devices, by > 0);
                return Ok(UiAction::Command(DebugCommand::SetSpeed(speed)));
            }
            UiRunAction::ChangeSpeed(by) => {
                return Ok(self.change_rate(by, now).map(UiAction::Message).unwrap_or_default());
            }
        }
        if !is_running(debugger) {
            self.is_slow = false;
            return Ok(next);
        }
        (self.wake_at, self.rest_until, self.clock) = (now, now, now);
        Ok(next.then(UiAction::CloseReport))
    }

    /// Changes the speed of slow runs. Returns a message, unless the status line shows the speed.
    fn change_rate(&mut self, by: isize, now: Instant) -> Option<String> {
        self.rate = self.rate.saturating_add_signed(by).min(SLOW_RATES.len() - 1);
        let rate = SLOW_RATES[self.rate];
        self.wake_at = self.wake_at.min(now + Duration::from_secs(1) / rate as u32);
        (!self.is_slow).then(|| format!("Pressing a runs {} a second.", count(rate, "instruction")))
    }

    /// Runs the program for up to `time`, if it is due. `feed` gives it input that was typed ahead,
    /// and returns whether there was any. `None` means that nothing needs to be drawn.
    pub fn run_slice(
        &mut self,
        debugger: &mut Debugger,
        devices: &DeviceViewSettings,
        (now, time): (Instant, Duration),
        mut feed: impl FnMut(&mut DebugSession) -> bool,
    ) -> Option<UiAction> {
        if !is_running(debugger) || now < self.wake_at(debugger) {
            return None;
        }
        let is_seeking = debugger.run_control().seek_progress().is_some();
        let limit = if is_seeking {
            None
        } else {
            self.slow_rate().or(self.speed_limit(debugger, devices))
        };
        debugger.pass_time(now.saturating_duration_since(std::mem::replace(&mut self.clock, now)));
        let session = debugger.session_mut().ok()?;
        if self.is_slow {
            session.reset_change_baseline();
        }
        // At a limited speed, a thirtieth of a second's steps are run at a time.
        let (first, began) = (session.step(), Instant::now());
        let allowed = limit.map_or(u64::MAX, |rate| rate.div_ceil(30));
        let (mut done, mut progress, mut rest) = (0, NextActionAfterSlice::Busy, Duration::ZERO);
        while progress == NextActionAfterSlice::Busy
            && done < allowed
            && rest.is_zero()
            && began.elapsed() < time
        {
            let (done_before, slice_began) = (done, Instant::now());
            let steps = STEPS_PER_CLOCK_CHECK.min(allowed - done).min(self.throttle.budget());
            progress = debugger.run_slice(steps);
            let session = debugger.session_mut().ok()?;
            done = session.step().since(first);
            if progress == NextActionAfterSlice::Waiting && feed(session) {
                progress = NextActionAfterSlice::Busy;
            }
            if !self.is_slow {
                let steps_run = done.saturating_sub(done_before);
                rest =
                    self.throttle.rest_after(debugger, devices, steps_run, slice_began.elapsed());
            }
        }
        self.rest_until = if rest.is_zero() { now } else { now + began.elapsed() + rest };
        let spent = limit.map(|rate| Duration::from_secs_f64(done as f64 / rate as f64));
        self.wake_at = now + spent.unwrap_or_default();
        self.is_sleeping =
            matches!(progress, NextActionAfterSlice::Sleep(time) if time >= SHORTEST_SLEEP_SHOWN);
        if let NextActionAfterSlice::Sleep(time) = progress {
            self.wake_at += time;
            self.throttle.note_sleep(first.plus(done), time);
        }
        if matches!(progress, NextActionAfterSlice::Idle | NextActionAfterSlice::Paused(_)) {
            self.is_slow = false;
        }
        let follow = UiAction::Show(UiShowAction::Progress);
        Some(match progress {
            NextActionAfterSlice::Idle => UiAction::Nothing,
            NextActionAfterSlice::Paused(_) => UiAction::Show(UiShowAction::Pause),
            NextActionAfterSlice::Waiting => {
                follow.then(UiAction::Show(UiShowAction::Console(KeyCommand::Bottom)))
            }
            _ if self.is_slow
                || self.is_sleeping
                || self.throttle.wants_frame(debugger, devices, now) =>
            {
                follow
            }
            NextActionAfterSlice::Busy | NextActionAfterSlice::Sleep(_) => return None,
        })
    }
}

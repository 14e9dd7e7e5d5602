//! Keeping a motion going between events, at full speed or at a chosen one.

use std::time::{Duration, Instant};

use super::throttle::{RunThrottle, shows_device};
use crate::debug::{DebugCommand, DebugError, DebugSession, Debugger, RunCommand, RunProgress};
use crate::text::count;
use crate::tui::action::{RunAction, ShowAction, UiAction};
use crate::tui::keymap::KeyCommand;

/// How long the program runs before the keys are looked at again.
pub const SLICE: Duration = Duration::from_millis(8);
/// The same just after a key, so that most motions are over before the next key is read.
pub const FIRST_SLICE: Duration = Duration::from_millis(30);
/// Steps between looks at the clock.
const STEPS_PER_CLOCK_CHECK: u64 = 1 << 15;
/// Instructions a second that `+` and `-` move among.
const SLOW_RATES: [u64; 12] = [1, 2, 4, 8, 15, 30, 100, 300, 1000, 10_000, 100_000, 1_000_000];

/// Whether a motion is under way and not waiting for the user.
pub fn is_running(debugger: &Debugger) -> bool {
    debugger.run_control().is_running()
        && debugger.session().and_then(DebugSession::pending_input).is_none()
}

pub struct RunDriver {
    is_slow: bool,
    rate: usize,
    throttle: RunThrottle,
    wake_at: Instant,
    /// The program only waits for a key, and need not run before this unless one comes.
    rest_until: Instant,
    /// When the program's timer was last told of the time.
    clock: Instant,
}

impl RunDriver {
    pub fn new(now: Instant) -> Self {
        Self {
            is_slow: false,
            rate: 1,
            throttle: RunThrottle::default(),
            wake_at: now,
            rest_until: now,
            clock: now,
        }
    }

    /// Instructions a second, if the run is a slow one.
    pub fn slow_rate(&self) -> Option<u64> {
        self.is_slow.then_some(SLOW_RATES[self.rate])
    }

    /// Instructions a second, if a run that is not a slow one is limited.
    pub fn speed_limit(&self, debugger: &Debugger) -> Option<u64> {
        self.throttle.limit(debugger)
    }

    pub fn wake_at(&self, debugger: &Debugger) -> Instant {
        match debugger.session().is_some_and(DebugSession::has_pending_event) {
            true => self.wake_at,
            false => self.wake_at.max(self.rest_until),
        }
    }

    /// Returns what follows for the rest of the screen.
    pub fn handle_action(
        &mut self,
        running: RunAction,
        debugger: &mut Debugger,
        now: Instant,
    ) -> Result<UiAction, DebugError> {
        let (was_running, mut news) = (is_running(debugger), UiAction::Nothing);
        match running {
            RunAction::Start(_) if was_running => return Ok(news),
            RunAction::Start(command) => {
                debugger.start(command)?;
                self.is_slow = false;
            }
            RunAction::Go { slowly } => {
                if debugger.loaded()?.ending().is_some() {
                    debugger.restart()?;
                    news = UiAction::ForgetInput
                        .then(UiAction::Message("Running again from the start.".into()));
                }
                if !was_running {
                    debugger.start(RunCommand::Continue)?;
                    self.throttle.forget_picture();
                }
                self.is_slow = slowly;
            }
            RunAction::Resume => {}
            RunAction::Pause if debugger.run_control().is_running() => {
                debugger.interrupt();
                self.is_slow = false;
                return Ok(UiAction::Show(ShowAction::Pause));
            }
            RunAction::Pause => return Ok(news),
            RunAction::ChangeSpeed(by)
                if was_running && !self.is_slow && shows_device(debugger) =>
            {
                let speed = self.throttle.next_speed(debugger, by > 0);
                return Ok(UiAction::Command(DebugCommand::SetSpeed(speed)));
            }
            RunAction::ChangeSpeed(by) => {
                return Ok(self.change_rate(by, now).map(UiAction::Message).unwrap_or_default());
            }
        }
        if !is_running(debugger) {
            self.is_slow = false;
            return Ok(news);
        }
        (self.wake_at, self.rest_until, self.clock) = (now, now, now);
        Ok(news.then(UiAction::CloseReport))
    }

    /// Says what the rate now is, unless a slow run shows that.
    fn change_rate(&mut self, by: isize, now: Instant) -> Option<String> {
        self.rate = self.rate.saturating_add_signed(by).min(SLOW_RATES.len() - 1);
        let rate = SLOW_RATES[self.rate];
        self.wake_at = self.wake_at.min(now + Duration::from_secs(1) / rate as u32);
        (!self.is_slow).then(|| format!("Pressing a runs {} a second.", count(rate, "instruction")))
    }

    /// Works for up to `time`, if there is work to do. `feed` gives the program input that is
    /// already waiting, and says whether there was some.
    pub fn run_slice(
        &mut self,
        debugger: &mut Debugger,
        (now, time): (Instant, Duration),
        mut feed: impl FnMut(&mut DebugSession) -> bool,
    ) -> Option<UiAction> {
        if !is_running(debugger) || now < self.wake_at(debugger) {
            return None;
        }
        let is_seeking = debugger.run_control().seek_progress().is_some();
        let limit = if is_seeking { None } else { self.slow_rate().or(self.speed_limit(debugger)) };
        debugger.pass_time(now.saturating_duration_since(std::mem::replace(&mut self.clock, now)));
        let session = debugger.session_mut().ok()?;
        if self.is_slow {
            session.reset_change_baseline();
        }
        // At a limited speed, a thirtieth of a second's steps are run at a time.
        let (first, began) = (session.step(), Instant::now());
        let allowed = limit.map_or(u64::MAX, |rate| rate.div_ceil(30));
        let (mut done, mut progress, mut rest) = (0, RunProgress::Busy, Duration::ZERO);
        while progress == RunProgress::Busy
            && done < allowed
            && rest.is_zero()
            && began.elapsed() < time
        {
            let (done_before, slice_began) = (done, Instant::now());
            progress = debugger
                .run_slice(STEPS_PER_CLOCK_CHECK.min(allowed - done).min(self.throttle.budget()));
            let session = debugger.session_mut().ok()?;
            done = session.step().since(first);
            if progress == RunProgress::Waiting && feed(session) {
                progress = RunProgress::Busy;
            }
            if !self.is_slow {
                rest = self.throttle.rest_after(
                    debugger,
                    done.saturating_sub(done_before),
                    slice_began.elapsed(),
                );
            }
        }
        self.rest_until = if rest.is_zero() { now } else { now + began.elapsed() + rest };
        let spent = limit.map(|rate| Duration::from_secs_f64(done as f64 / rate as f64));
        self.wake_at = now + spent.unwrap_or_default();
        if let RunProgress::Sleep(time) = progress {
            self.wake_at += time;
            self.throttle.note_sleep(first.plus(done), time);
        }
        let follow = UiAction::Show(ShowAction::Progress);
        Some(match progress {
            RunProgress::Idle | RunProgress::Paused(_) => {
                self.is_slow = false;
                if progress == RunProgress::Idle {
                    UiAction::Nothing
                } else {
                    UiAction::Show(ShowAction::Pause)
                }
            }
            RunProgress::Waiting => {
                follow.then(UiAction::Show(ShowAction::Console(KeyCommand::Bottom)))
            }
            _ if self.is_slow || self.throttle.wants_frame(debugger, now) => follow,
            RunProgress::Busy | RunProgress::Sleep(_) => return None,
        })
    }
}

//! Limiting the speed of a run: to the user's setting, to MARS's speed for a game, or to almost
//! nothing while the program only polls for a key.

use std::time::{Duration, Instant};

use crate::analysis::{IdleThrottle, MARS_STEPS_PER_SECOND, PollingLoopKind, RgbImage};
use crate::debug::Debugger;
use crate::machine::Step;
use crate::tui::device_views::DeviceViewSettings;

/// The speeds that `+` and `-` move among. Above them is full speed.
const SPEEDS: [u64; 10] = [
    30_000,
    100_000,
    200_000,
    400_000,
    800_000,
    1_500_000,
    MARS_STEPS_PER_SECOND,
    6_000_000,
    12_000_000,
    25_000_000,
];
/// A game that has slept within this many steps controls its own speed.
const STEPS_BETWEEN_SLEEPS: u64 = 2_000_000;
/// A game whose picture has not changed in this many steps is not being played.
const STEPS_BETWEEN_MOVES: u64 = MARS_STEPS_PER_SECOND;
/// How often the screen is drawn while the program waits and shows nothing new.
const IDLE_FRAME: Duration = Duration::from_millis(250);

/// Everything that a program can show to the user.
#[derive(PartialEq)]
struct ProgramOutputSnapshot {
    picture: Option<RgbImage>,
    digits: [u8; 2],
    printed: u64,
}

/// The state that decides how fast a run may go, and how often it is drawn.
#[derive(Default)]
pub struct RunThrottle {
    idle: IdleThrottle,
    slept_at: Option<Step>,
    /// What was last drawn while the program waited, and when.
    drawn: Option<(Instant, ProgramOutputSnapshot)>,
    /// Until this step the game counts as being played, because its picture has just changed.
    in_play_until: Step,
}

impl RunThrottle {
    /// Instructions a second, if they are limited.
    pub fn limit(&self, debugger: &Debugger, devices: &DeviceViewSettings) -> Option<u64> {
        let session = debugger.session()?;
        let since = |slept: Step| session.step().0.abs_diff(slept.0);
        let sleeps = self.slept_at.is_some_and(|slept| since(slept) < STEPS_BETWEEN_SLEEPS);
        let was_tuned_on_mars = (devices.is_game(debugger) || devices.shows_lab_sim(debugger))
            && debugger.run_control().runs_freely();
        let usual = (was_tuned_on_mars && !sleeps).then_some(MARS_STEPS_PER_SECOND);
        debugger.view_options.speed.or(usual).filter(|speed| *speed != Debugger::FULL_SPEED)
    }

    /// The next faster or slower speed.
    pub fn next_speed(
        &self,
        debugger: &Debugger,
        devices: &DeviceViewSettings,
        is_faster: bool,
    ) -> u64 {
        let is_default = debugger.view_options.speed.is_none();
        let current = match self.limit(debugger, devices) {
            Some(limit) => limit,
            // The first step down from the default is to MARS's speed.
            None if is_default && !is_faster => return MARS_STEPS_PER_SECOND,
            None => u64::MAX,
        };
        if is_faster {
            SPEEDS.into_iter().find(|speed| *speed > current).unwrap_or(Debugger::FULL_SPEED)
        } else {
            SPEEDS.into_iter().rfind(|speed| *speed < current).unwrap_or(current)
        }
    }

    pub fn note_sleep(&mut self, at: Step, time: Duration) {
        if !time.is_zero() {
            self.slept_at = Some(at);
        }
    }

    /// Forgets the last picture, because a new run may start at any step.
    pub fn forget_picture(&mut self) {
        (self.drawn, self.in_play_until) = (None, Step(0));
    }

    pub fn budget(&self) -> u64 {
        self.idle.budget()
    }

    /// How long to rest after a slice of `steps`, which took `time`.
    pub fn rest_after(
        &mut self,
        debugger: &Debugger,
        devices: &DeviceViewSettings,
        steps: u64,
        time: Duration,
    ) -> Duration {
        let is_live_run = debugger.run_control().runs_freely() && debugger.is_live();
        let (Some(session), true) = (debugger.session(), is_live_run) else {
            self.idle = IdleThrottle::default();
            return Duration::ZERO;
        };
        let rest = self.idle.sleep_after(session.machine(), steps, time);
        // A game may keep time by counting its polls, and a rest would slow it down.
        let is_in_play =
            session.step() < self.in_play_until && self.limit(debugger, devices).is_some();
        let keeps_pace = is_in_play || debugger.view_options.speed.is_some();
        let is_timing = keeps_pace && self.idle.waiting() == Some(PollingLoopKind::Counting);
        if is_timing { Duration::ZERO } else { rest }
    }

    /// Whether to draw the screen again. While a program only polls, drawing is most of the cost.
    pub fn wants_frame(
        &mut self,
        debugger: &Debugger,
        devices: &DeviceViewSettings,
        now: Instant,
    ) -> bool {
        let (Some(session), Some(_)) = (debugger.session(), self.idle.waiting()) else {
            return true;
        };
        let machine = session.machine();
        let bitmap = devices.bitmap().resolve(session.formatter()).and_then(Result::ok);
        let output = ProgramOutputSnapshot {
            picture: bitmap.map(|bitmap| bitmap.picture(machine)),
            digits: machine.lab_digits(),
            printed: session.console().total(),
        };
        if self.drawn.as_ref().is_some_and(|(_, seen)| *seen != output) {
            self.in_play_until = session.step().plus(STEPS_BETWEEN_MOVES);
        }
        self.drawn.take_if(|(time, seen)| *seen != output || now >= *time + IDLE_FRAME);
        let is_wanted = self.drawn.is_none();
        self.drawn.get_or_insert((now, output));
        is_wanted
    }
}

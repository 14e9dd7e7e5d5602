//! Keeping a motion going between events, at full speed or at a chosen one.

use std::time::{Duration, Instant};

use super::app::App;
use crate::debug::{DebugError, Pause, Place, Progress, Session};
use crate::isa::{Class, Op, Reg, Register, Width};

/// How long the program runs before the keys are looked at again.
pub const SLICE: Duration = Duration::from_millis(8);
/// The same just after a key, so that most motions are over before the next key is read.
pub const FIRST_SLICE: Duration = Duration::from_millis(30);
/// Steps between looks at the clock.
const STEPS: u64 = 1 << 15;
/// Instructions a second that `+` and `-` move among.
const RATES: [u64; 12] = [1, 2, 4, 8, 15, 30, 100, 300, 1000, 10_000, 100_000, 1_000_000];

pub struct Driver {
    pub is_slow: bool,
    rate: usize,
    pub wake_at: Instant,
    /// When the program's timer was last told of the time.
    clock: Instant,
}

impl Driver {
    pub fn new(now: Instant) -> Self {
        Self { is_slow: false, rate: 1, wake_at: now, clock: now }
    }

    pub fn rate(&self) -> u64 {
        RATES[self.rate]
    }
}

impl App {
    /// Whether a motion is under way and not waiting for the user.
    pub fn is_running(&self) -> bool {
        self.session().is_some_and(|session| session.is_moving() && session.wanted().is_none())
    }

    /// Whether values are changing too fast for marks on them to mean anything.
    pub fn is_racing(&self) -> bool {
        self.is_running() && !self.driver.is_slow
    }

    /// Starts a motion, unless one is under way.
    pub fn start(&mut self, motion: impl FnOnce(&mut Session) -> Result<(), DebugError>) {
        if !self.is_running() {
            let started = self.debugger.session_mut().and_then(motion);
            self.driver.is_slow = false;
            self.check(started);
            self.resume();
        }
    }

    /// Gets a motion that has just been started, or given its input, going.
    pub fn resume(&mut self) {
        if self.is_running() {
            self.report = None;
            (self.driver.wake_at, self.driver.clock) = (self.now, self.now);
        }
    }

    pub fn change_rate(&mut self, by: isize) {
        let driver = &mut self.driver;
        driver.rate = driver.rate.saturating_add_signed(by).min(RATES.len() - 1);
        driver.wake_at =
            driver.wake_at.min(self.now + Duration::from_secs(1) / driver.rate() as u32);
        if !(self.driver.is_slow && self.is_running()) {
            self.say(format!(
                "Pressing a runs {} a second.",
                crate::text::count(self.driver.rate(), "instruction")
            ));
        }
    }

    pub fn pause(&mut self) {
        if let Some(session) = self.debugger.session_mut().ok().filter(|it| it.is_moving()) {
            session.interrupt();
            self.paused(Pause::Interrupted);
        }
    }

    /// Works for up to `time`, and says whether there was anything to do.
    pub fn drive(&mut self, time: Duration) -> bool {
        if !self.is_running() || self.now < self.driver.wake_at {
            return false;
        }
        let limit = if self.driver.is_slow {
            Some(self.driver.rate())
        } else {
            self.debugger.view_options.speed
        };
        let Ok(session) = self.debugger.session_mut() else { return false };
        session.pass_time(
            self.now.saturating_duration_since(std::mem::replace(&mut self.driver.clock, self.now)),
        );
        let limit = limit.filter(|_| session.travelled().is_none());
        if self.driver.is_slow {
            session.mark();
        }
        // At a limited speed, a thirtieth of a second's steps are run at a time.
        let (first, began) = (session.step(), Instant::now());
        let allowed = limit.map_or(u64::MAX, |rate| rate.div_ceil(30));
        let (mut done, mut progress) = (0, Progress::Busy);
        while progress == Progress::Busy && done < allowed && began.elapsed() < time {
            progress = self.debugger.work(STEPS.min(allowed - done));
            done = self.session().map_or(0, |session| session.step().since(first));
            if progress == Progress::Waiting && self.answer_from_paste() {
                progress = Progress::Busy;
            }
        }
        self.driver.wake_at = self.now
            + limit
                .map_or(Duration::ZERO, |rate| Duration::from_secs_f64(done as f64 / rate as f64));
        self.take_messages();
        match progress {
            Progress::Paused(pause) => self.paused(pause),
            Progress::Sleep(time) => self.driver.wake_at += time,
            Progress::Waiting => self.panes.console.show_end(),
            Progress::Busy | Progress::Idle => {}
        }
        if !matches!(progress, Progress::Paused(_) | Progress::Idle) {
            self.follow(self.driver.is_slow);
        }
        true
    }

    fn paused(&mut self, pause: Pause) {
        self.driver.is_slow = false;
        let Some(session) = self.session() else { return };
        let (mut sentence, report) =
            (session.describe_pause(&self.debugger.stops), session.report());
        let headline =
            report.as_ref().map(|it| format!("{}: {}.", session.short_position(it.at), it.title));
        let source = matches!(pause, Pause::Writer(_)).then(|| source_of_next(session)).flatten();
        if let Some((sentence, source)) = sentence.as_mut().zip(source) {
            *sentence += &format!(" y again follows {}.", source.name(session.program()));
        }
        self.report = report;
        self.is_zoomed &= self.report.is_none();
        self.follow(true);
        sentence.into_iter().chain(headline).for_each(|text| self.say(text));
        // The value that this one was made from, so that another `y` follows it further back.
        source.into_iter().for_each(|place| self.select(place));
    }
}

fn source_of_next(session: &Session) -> Option<Place> {
    let machine = session.machine();
    let instruction = machine.instruction_at(machine.pc())?;
    if instruction.class == Class::Load {
        let address = machine.effective_address(&instruction);
        return Some(Place::Memory(
            address,
            if instruction.access_size() < 4 || address != address.word() {
                Width::Byte
            } else {
                Width::Word
            },
        ));
    }
    // Of `sum + item`, the item is the more telling.
    let is_new = |register: &Register| instruction.writes().all(|written| written != *register);
    let mut sources: Vec<_> = instruction
        .reads()
        .filter(|it| *it != Register::Cpu(Reg::Zero) && instruction.op != Op::Syscall)
        .collect();
    sources.sort_by_key(|it| !is_new(it));
    sources.first().copied().map(Place::Register)
}

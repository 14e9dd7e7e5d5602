//! The real terminal: taking it over, giving it back, and surviving its loss.

mod burst;
mod capabilities;
mod events;
mod input;
mod painter;

use std::io::{self, Write};
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::mpsc::{self, Sender};
use std::time::{Duration, Instant};

use ratatui::layout::Size;

pub use capabilities::{Capabilities, Colours};
pub use events::Signal;
pub use painter::Frame;

use self::burst::Burst;
use self::events::Events;
use self::painter::Painter;

/// The alternate screen, no wrapping at the right edge, and pastes marked as such.
const ENTER: &str = "\x1b[?1049h\x1b[?7l\x1b[?2004h";
/// Clearing is for terminals that have no alternate screen.
const LEAVE: &str =
    "\x1b[?1006l\x1b[?1000l\x1b[0m\x1b[2J\x1b[H\x1b[?2004l\x1b[?7h\x1b[?25h\x1b[?1049l";
/// Clicks and the wheel, but not every movement, which would flood a slow link.
const MOUSE: [&str; 2] = ["\x1b[?1006l\x1b[?1000l", "\x1b[?1000h\x1b[?1006h"];

pub struct Terminal {
    events: Events,
    painter: Painter,
    /// A thread does the writing, so that a stalled link never holds up the keys.
    writer: Sender<Vec<u8>>,
    unwritten: Arc<AtomicUsize>,
    captures_mouse: bool,
}

impl Terminal {
    pub fn open(capabilities: Capabilities) -> io::Result<Self> {
        let (writer, to_write) = mpsc::channel::<Vec<u8>>();
        let unwritten = Arc::new(AtomicUsize::new(0));
        let count = Arc::clone(&unwritten);
        // Its own descriptor, as `Stdout` has a lock that a stalled write would hold for ever.
        let mut output = std::fs::File::from(rustix::stdio::stdout().try_clone_to_owned()?);
        std::thread::Builder::new().spawn(move || {
            for bytes in to_write {
                _ = output.write_all(&bytes);
                count.fetch_sub(1, Ordering::Release);
            }
        })?;
        let report = std::panic::take_hook();
        std::panic::set_hook(Box::new(move |panic| {
            _ = rustix::io::write(rustix::stdio::stdout(), LEAVE.as_bytes());
            _ = crossterm::terminal::disable_raw_mode();
            report(panic);
        }));
        let events = Events::start()?;
        let mut terminal = Self {
            events,
            painter: Painter::new(capabilities),
            writer,
            unwritten,
            captures_mouse: false,
        };
        terminal.enter()?;
        Ok(terminal)
    }

    pub fn size() -> Size {
        // Some serial lines and containers report no size at all.
        let size = rustix::termios::tcgetwinsize(io::stdout())
            .ok()
            .filter(|it| it.ws_col > 0 && it.ws_row > 0);
        size.map_or(Size::new(80, 24), |size| Size::new(size.ws_col, size.ws_row))
    }

    fn send(&self, bytes: Vec<u8>) {
        self.unwritten.fetch_add(1, Ordering::Relaxed);
        _ = self.writer.send(bytes);
    }

    /// Whether the last frame has gone. Until it has, frames are dropped rather than queued.
    pub fn is_ready(&self) -> bool {
        self.unwritten.load(Ordering::Acquire) == 0
    }

    /// Sends what differs from the last frame, and says how many bytes that took.
    pub fn show(&mut self, frame: Frame) -> usize {
        let bytes = self.painter.paint(frame).into_bytes();
        let length = bytes.len();
        if length > 0 {
            self.send(bytes);
        }
        length
    }

    pub fn wait(&mut self, deadline: Instant) -> Option<Signal> {
        self.events.wait(deadline)
    }

    /// Has a burst come again, one key at a time.
    pub fn type_out(&mut self, burst: &Burst) {
        self.events.type_out(burst);
    }

    /// Switches the mouse on or off, and says whether it is now on.
    pub fn switch_mouse(&mut self) -> bool {
        self.captures_mouse = !self.captures_mouse;
        self.send(MOUSE[usize::from(self.captures_mouse)].into());
        self.captures_mouse
    }

    /// Takes the terminal over, or does so again after something else has used it.
    pub fn enter(&mut self) -> io::Result<()> {
        crossterm::terminal::disable_raw_mode()?;
        crossterm::terminal::enable_raw_mode()?;
        self.painter.forget();
        self.send([ENTER, if self.captures_mouse { MOUSE[1] } else { "" }].concat().into());
        Ok(())
    }

    fn leave(&self) {
        const PATIENCE: Duration = Duration::from_millis(500);
        self.send(LEAVE.into());
        let start = Instant::now();
        while !self.is_ready() && start.elapsed() < PATIENCE {
            std::thread::sleep(Duration::from_millis(1));
        }
        _ = crossterm::terminal::disable_raw_mode();
    }

    /// Lets something else have the terminal, keyboard and all.
    pub fn hand_over<T>(&mut self, guest: impl FnOnce() -> T) -> io::Result<T> {
        let result = self.events.without_reading(|| {
            self.leave();
            guest()
        });
        self.enter().map(|()| result)
    }

    /// Stops the process until the shell continues it.
    pub fn suspend(&mut self) -> io::Result<()> {
        self.hand_over(|| {
            signal_hook::low_level::emulate_default_handler(signal_hook::consts::SIGTSTP)
        })?
    }
}

impl Drop for Terminal {
    fn drop(&mut self) {
        // After a panic the hook has done this, and doing it again would erase the report.
        if !std::thread::panicking() {
            self.leave();
        }
    }
}

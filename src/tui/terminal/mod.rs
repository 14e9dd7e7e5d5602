//! The real terminal: taking it over, giving it back, and surviving its loss.

mod capabilities;
mod event_queue;
mod flow_control;
mod frame_encoder;
mod graphics_support;
mod input_reader;
mod paste_detection;
mod pixel_image;
mod replies;

use std::io::{self, Write};
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::mpsc::{self, Sender};
use std::time::{Duration, Instant};

use ratatui::layout::Size;

pub use capabilities::{ColourDepth, TerminalCapabilities};
pub use event_queue::TerminalEvent;
pub use frame_encoder::ScreenFrame;
pub use pixel_image::PixelImage;

use self::event_queue::TerminalEventQueue;
use self::flow_control::FlowControl;
use self::frame_encoder::FrameEncoder;
use self::graphics_support::GraphicsSupport;
use self::paste_detection::DetectedPaste;
use self::replies::{QUERY_ATTRIBUTES, QUERY_CELL_SIZE, TerminalReply};

/// The alternate screen, no wrapping at the right edge, and pastes marked as such.
const ENTER: &str = "\x1b[?1049h\x1b[?7l\x1b[?2004h";
/// Clearing is for terminals that have no alternate screen.
const LEAVE: &str =
    "\x1b[?1006l\x1b[?1000l\x1b[0m\x1b[2J\x1b[H\x1b[?2004l\x1b[?7h\x1b[?25h\x1b[?1049l";
/// Clicks and the wheel, but not every movement, which would flood a slow link.
const MOUSE: [&str; 2] = ["\x1b[?1006l\x1b[?1000l", "\x1b[?1000h\x1b[?1006h"];

/// What came of showing a frame.
pub struct FrameSendResult {
    pub bytes: usize,
    /// Unless it is, the frame should be shown again as soon as the terminal is ready.
    pub is_whole: bool,
}

pub struct Terminal {
    events: TerminalEventQueue,
    painter: FrameEncoder,
    flow_control: FlowControl,
    pixels: GraphicsSupport,
    /// A thread does the writing, so that a stalled link never holds up the keys.
    writer: Sender<Vec<u8>>,
    unwritten: Arc<AtomicUsize>,
    captures_mouse: bool,
}

impl Terminal {
    pub fn open(capabilities: TerminalCapabilities) -> io::Result<Self> {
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
        let events = TerminalEventQueue::start()?;
        let mut terminal = Self {
            events,
            painter: FrameEncoder::new(capabilities),
            flow_control: FlowControl::default(),
            pixels: GraphicsSupport::from_environment(capabilities),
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
            .filter(|size| size.ws_col > 0 && size.ws_row > 0);
        size.map_or(Size::new(80, 24), |size| Size::new(size.ws_col, size.ws_row))
    }

    fn send(&self, bytes: Vec<u8>) {
        self.unwritten.fetch_add(1, Ordering::Relaxed);
        _ = self.writer.send(bytes);
    }

    fn is_written(&self) -> bool {
        self.unwritten.load(Ordering::Acquire) == 0
    }

    /// What a key has done may go a little beyond what a running program's frames may.
    fn bytes_allowed(&mut self, is_running: bool) -> usize {
        const FOR_KEYS: usize = 4096;
        match is_running || self.flow_control.has_replied() {
            true => self
                .flow_control
                .bytes_allowed(Instant::now(), if is_running { 0 } else { FOR_KEYS }),
            false => usize::MAX,
        }
    }

    /// Whether earlier frames are out of the way. Until they are, frames are dropped, not queued.
    pub fn is_ready(&mut self, is_running: bool) -> bool {
        self.is_written() && self.bytes_allowed(is_running) > 0
    }

    /// Whether frames are paced by the terminal's answers.
    pub fn has_replied(&self) -> bool {
        self.flow_control.has_replied()
    }

    /// Sends `bytes` with a question after them, if it is any use asking.
    fn send_with_query(&mut self, bytes: String) {
        let now = Instant::now();
        if self.flow_control.is_silent(now) {
            return self.send(bytes.into());
        }
        self.flow_control.note_query(bytes.len(), now);
        self.send((bytes + QUERY_ATTRIBUTES).into());
    }

    /// Sends what differs from the last frame, as far as the link has room.
    pub fn show(&mut self, frame: ScreenFrame, is_running: bool) -> FrameSendResult {
        /// A step takes less than this, and keys cannot come fast enough for steps to pile up.
        const WORTH_ASKING: usize = 1024;
        if is_running && self.flow_control.is_untried() {
            self.send_with_query(String::new());
        }
        let (room, has_raster) = (self.bytes_allowed(is_running), frame.raster.is_some());
        let painted = self.painter.encode(frame, self.pixels.graphics(), room);
        self.pixels.note_frame(has_raster && !painted.is_whole, Instant::now());
        let shown = FrameSendResult { bytes: painted.bytes.len(), is_whole: painted.is_whole };
        match shown.bytes {
            0 => {}
            bytes if is_running || self.has_replied() && bytes >= WORTH_ASKING => {
                self.send_with_query(painted.bytes)
            }
            _ => self.send(painted.bytes.into()),
        }
        shown
    }

    /// A character's size in pixels, if the terminal shows real ones. The first call asks it.
    pub fn cell_size(&mut self) -> Option<Size> {
        if self.pixels.should_query() {
            self.send_with_query(QUERY_CELL_SIZE.into());
        }
        self.pixels.graphics().map(|(_, cell)| cell)
    }

    pub fn wait(&mut self, deadline: Instant) -> Option<TerminalEvent> {
        let signal = self.events.wait(deadline)?;
        match signal {
            TerminalEvent::Reply(answer) => {
                self.pixels.note_reply(answer);
                if matches!(answer, TerminalReply::Attributes { .. }) {
                    self.flow_control.note_reply(Instant::now());
                }
            }
            // The font may have changed.
            TerminalEvent::Resize => self.pixels.reset(),
            TerminalEvent::HangUp => self.flow_control = FlowControl::default(),
            _ => {}
        }
        Some(signal)
    }

    /// An answer that came after the terminal was given back would be typed into the shell.
    fn wait_for_replies(&mut self) {
        let deadline =
            Instant::now() + Duration::from_millis(if self.has_replied() { 2000 } else { 700 });
        while self.flow_control.expects_reply(Instant::now()) && Instant::now() < deadline {
            self.wait(deadline);
        }
    }

    /// Has a burst come again, one key at a time.
    pub fn replay_as_keys(&mut self, burst: &DetectedPaste) {
        self.events.replay_as_keys(burst);
    }

    /// Switches the mouse on or off, and says whether it is now on.
    pub fn toggle_mouse(&mut self) -> bool {
        self.captures_mouse = !self.captures_mouse;
        self.send(MOUSE[usize::from(self.captures_mouse)].into());
        self.captures_mouse
    }

    /// Takes the terminal over, or does so again after something else has used it.
    pub fn enter(&mut self) -> io::Result<()> {
        crossterm::terminal::disable_raw_mode()?;
        crossterm::terminal::enable_raw_mode()?;
        self.painter.invalidate();
        self.pixels.reset();
        self.send([ENTER, if self.captures_mouse { MOUSE[1] } else { "" }].concat().into());
        Ok(())
    }

    fn leave(&self) {
        const PATIENCE: Duration = Duration::from_millis(500);
        self.send(LEAVE.into());
        let start = Instant::now();
        while !self.is_written() && start.elapsed() < PATIENCE {
            std::thread::sleep(Duration::from_millis(1));
        }
        _ = crossterm::terminal::disable_raw_mode();
    }

    /// Lets something else have the terminal, keyboard and all.
    pub fn lend_to<T>(&mut self, guest: impl FnOnce() -> T) -> io::Result<T> {
        self.wait_for_replies();
        let result = self.events.without_reading(|| {
            self.leave();
            guest()
        });
        self.enter().map(|()| result)
    }

    /// Stops the process until the shell continues it.
    pub fn suspend(&mut self) -> io::Result<()> {
        self.lend_to(|| {
            signal_hook::low_level::emulate_default_handler(signal_hook::consts::SIGTSTP)
        })?
    }
}

impl Drop for Terminal {
    fn drop(&mut self) {
        // After a panic the hook has done this, and doing it again would erase the report.
        if !std::thread::panicking() {
            self.wait_for_replies();
            self.leave();
        }
    }
}

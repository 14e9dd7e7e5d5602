//! The real terminal: taking it over, giving it back, and surviving its loss.

mod capabilities;
mod event_queue;
mod frame_encoder;
mod graphics_support;
mod input_reader;
mod job_control;
mod paste_detection;
mod pixel_image;
mod replies;
mod signals;
mod slow_link_pacing;

use std::io::{self, Write};
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::mpsc::{self, Sender};
use std::time::{Duration, Instant};

use crossterm::event::{Event, KeyCode, KeyEvent, KeyModifiers};
use ratatui::layout::Size;

pub use capabilities::{ColourDepth, TerminalCapabilities};
pub use event_queue::TerminalEvent;
pub use frame_encoder::ScreenFrame;
pub use job_control::has_job_control;
pub use pixel_image::TerminalImage;

use self::event_queue::TerminalEventQueue;
use self::frame_encoder::ScreenUpdateEncoder;
use self::graphics_support::GraphicsSupport;
use self::input_reader::EscapeTimeout;
use self::paste_detection::PossiblePasteText;
use self::replies::{QUERY_ATTRIBUTES, QUERY_CELL_SIZE, TerminalReply};
use self::slow_link_pacing::SlowLinkOutputPacer;

/// Turns on the alternate screen and bracketed paste, and turns off wrapping at the right edge.
const ENTER: &str = "\x1b[?1049h\x1b[?7l\x1b[?2004h";
/// Undoes all that. It also clears the screen, for terminals that have no alternate screen.
const LEAVE: &str =
    "\x1b[?1006l\x1b[?1000l\x1b[0m\x1b[2J\x1b[H\x1b[?2004l\x1b[?7h\x1b[?25h\x1b[?1049l";
/// Reports clicks and the wheel, but not every movement, which would flood a slow link.
const MOUSE_ON: &str = "\x1b[?1000h\x1b[?1006h";
const MOUSE_OFF: &str = "\x1b[?1006l\x1b[?1000l";

/// The result of sending a frame to the terminal.
pub struct ScreenUpdateResult {
    pub bytes: usize,
    /// If not, the frame should be sent again as soon as the terminal is ready.
    pub is_whole: bool,
}

/// The user's terminal in full-screen mode. Dropping it restores the terminal.
pub struct Terminal {
    events: TerminalEventQueue,
    escape_timeout: EscapeTimeout,
    encoder: ScreenUpdateEncoder,
    flow_control: SlowLinkOutputPacer,
    graphics: GraphicsSupport,
    /// A thread does the writing, so that a stalled link never holds up the keys.
    writer: Sender<Vec<u8>>,
    unwritten: Arc<AtomicUsize>,
    captures_mouse: bool,
    /// A signal has asked tspim to end.
    is_terminating: bool,
}

impl Terminal {
    pub fn open(capabilities: TerminalCapabilities) -> io::Result<Self> {
        let (writer, to_write) = mpsc::channel::<Vec<u8>>();
        let unwritten = Arc::new(AtomicUsize::new(0));
        let count = Arc::clone(&unwritten);
        // It gets its own descriptor, because a stalled write would hold `Stdout`'s lock for ever.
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
        let escape_timeout = EscapeTimeout::default();
        let mut terminal = Self {
            events: TerminalEventQueue::start(escape_timeout.clone())?,
            escape_timeout,
            encoder: ScreenUpdateEncoder::new(capabilities),
            flow_control: SlowLinkOutputPacer::default(),
            graphics: GraphicsSupport::from_environment(capabilities),
            writer,
            unwritten,
            captures_mouse: false,
            is_terminating: false,
        };
        terminal.enter()?;
        Ok(terminal)
    }

    pub fn size() -> Size {
        // Some serial lines and containers report no size at all.
        match rustix::termios::tcgetwinsize(io::stdout()) {
            Ok(size) if size.ws_col > 0 && size.ws_row > 0 => Size::new(size.ws_col, size.ws_row),
            _ => Size::new(80, 24),
        }
    }

    fn send(&self, bytes: Vec<u8>) {
        self.unwritten.fetch_add(1, Ordering::Relaxed);
        _ = self.writer.send(bytes);
    }

    fn is_written(&self) -> bool {
        self.unwritten.load(Ordering::Acquire) == 0
    }

    /// How many bytes may be sent now. A frame that follows a key may exceed the window a little.
    fn bytes_allowed(&mut self, is_running: bool) -> usize {
        const FOR_KEYS: usize = 4096;
        if !is_running && !self.has_replied() {
            return usize::MAX;
        }
        self.flow_control.bytes_allowed(Instant::now(), if is_running { 0 } else { FOR_KEYS })
    }

    /// Whether a frame can be sent now. Until it can, frames are dropped and not queued.
    pub fn is_ready(&mut self, is_running: bool) -> bool {
        self.is_written() && self.bytes_allowed(is_running) > 0
    }

    /// Whether the terminal replies to queries, so that flow control works.
    pub fn has_replied(&self) -> bool {
        self.flow_control.has_replied()
    }

    /// Sends `bytes` with a query after them, unless the terminal never replies.
    fn send_with_query(&mut self, bytes: String) {
        let now = Instant::now();
        if self.flow_control.is_silent(now) {
            return self.send(bytes.into());
        }
        self.flow_control.note_query(bytes.len(), now);
        self.update_escape_timeout();
        self.send((bytes + QUERY_ATTRIBUTES).into());
    }

    /// A long timeout seldom delays the Esc key, because the next reply ends the wait.
    fn update_escape_timeout(&self) {
        let longest = Duration::from_millis(if self.has_replied() { 2000 } else { 400 });
        let expects_reply = self.flow_control.expects_reply(Instant::now());
        self.escape_timeout.set(if expects_reply { longest } else { Duration::ZERO });
    }

    /// Sends what differs from the last frame, as far as the link has room.
    pub fn show(&mut self, frame: ScreenFrame, is_running: bool) -> ScreenUpdateResult {
        /// A single step's frame is smaller than this. Keys are too slow to make a queue of those.
        const MIN_BYTES_TO_QUERY: usize = 1024;
        if self.flow_control.is_untried() {
            // Find out at once whether the terminal replies, before the link has a chance to stall.
            self.send_with_query(String::new());
        }
        let (room, has_raster) = (self.bytes_allowed(is_running), frame.raster.is_some());
        let encoded = self.encoder.encode(frame, self.graphics.protocol(), room);
        self.graphics.note_frame(has_raster && !encoded.is_whole, Instant::now());
        let shown = ScreenUpdateResult { bytes: encoded.bytes.len(), is_whole: encoded.is_whole };
        if is_running && shown.bytes > 0 || self.has_replied() && shown.bytes >= MIN_BYTES_TO_QUERY
        {
            self.send_with_query(encoded.bytes);
        } else if shown.bytes > 0 {
            self.send(encoded.bytes.into());
        }
        shown
    }

    /// A cell's size in pixels, if the terminal shows images. The first call sends the query.
    pub fn cell_size(&mut self) -> Option<Size> {
        if self.graphics.should_query() {
            self.send_with_query(QUERY_CELL_SIZE.into());
        }
        self.graphics.protocol().map(|(_, cell)| cell)
    }

    pub fn wait(&mut self, deadline: Instant) -> Option<TerminalEvent> {
        self.update_escape_timeout();
        let event = self.events.wait(deadline)?;
        match event {
            TerminalEvent::Reply(reply) => {
                self.graphics.note_reply(reply);
                if matches!(reply, TerminalReply::Attributes { .. }) {
                    self.flow_control.note_reply(Instant::now());
                }
            }
            // The font may have changed.
            TerminalEvent::Resize => self.graphics.reset(),
            TerminalEvent::HangUp => self.flow_control = SlowLinkOutputPacer::default(),
            TerminalEvent::Terminate(_) => self.is_terminating = true,
            _ => {}
        }
        Some(event)
    }

    /// Waits for outstanding replies, which would otherwise be typed into the shell.
    ///
    /// While the link is stalled the user could not see the shell anyway, so the wait may be long.
    fn wait_for_replies(&mut self) {
        const LONG: Duration = Duration::from_secs(20);
        const SHORT: Duration = Duration::from_secs(2);
        const IF_NEVER_REPLIED: Duration = Duration::from_millis(700);
        const CTRL_C: KeyEvent = KeyEvent::new(KeyCode::Char('c'), KeyModifiers::CONTROL);
        if self.flow_control.has_overdue_replies() {
            // They may be lost and not late. Then only a new query shows that the link works.
            self.send_with_query(String::new());
        }
        let mut deadline =
            Instant::now() + if self.has_replied() { LONG } else { IF_NEVER_REPLIED };
        let mut is_hurried = false;
        while self.flow_control.expects_reply(Instant::now()) && Instant::now() < deadline {
            if is_hurried || self.is_terminating {
                deadline = deadline.min(Instant::now() + SHORT);
            }
            match self.wait(deadline) {
                Some(TerminalEvent::Reply(_)) => {
                    let may_be_lost = self.flow_control.has_overdue_replies();
                    deadline = Instant::now() + if may_be_lost { SHORT } else { LONG };
                }
                Some(TerminalEvent::Input(Event::Key(key))) if key == CTRL_C => is_hurried = true,
                _ => {}
            }
        }
        self.flow_control.forget_replies();
    }

    /// Delivers a detected paste again, as separate keys.
    pub fn replay_as_keys(&mut self, paste: &PossiblePasteText) {
        self.events.replay_as_keys(paste);
    }

    /// Switches the mouse on or off, and returns whether it is now on.
    pub fn toggle_mouse(&mut self) -> bool {
        self.captures_mouse = !self.captures_mouse;
        self.send(if self.captures_mouse { MOUSE_ON } else { MOUSE_OFF }.into());
        self.captures_mouse
    }

    /// Takes the terminal over, or does so again after something else has used it.
    pub fn enter(&mut self) -> io::Result<()> {
        crossterm::terminal::disable_raw_mode()?;
        crossterm::terminal::enable_raw_mode()?;
        self.encoder.invalidate();
        self.graphics.reset();
        self.send([ENTER, if self.captures_mouse { MOUSE_ON } else { "" }].concat().into());
        Ok(())
    }

    fn leave(&self) {
        const TIMEOUT: Duration = Duration::from_millis(500);
        self.send(LEAVE.into());
        let start = Instant::now();
        while !self.is_written() && start.elapsed() < TIMEOUT {
            std::thread::sleep(Duration::from_millis(1));
        }
        _ = crossterm::terminal::disable_raw_mode();
    }

    /// Restores the terminal, runs `guest`, and takes the terminal over again.
    pub fn lend_to<T>(&mut self, guest: impl FnOnce() -> T) -> io::Result<T> {
        self.wait_for_replies();
        let result = self.events.without_reading(|| {
            self.leave();
            guest()
        });
        self.enter().map(|()| result)
    }

    /// Restores the terminal, and stops until the shell continues tspim.
    pub fn suspend(&mut self) -> io::Result<()> {
        self.lend_to(job_control::stop_job)?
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

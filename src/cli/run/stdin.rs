//! Standard input, read in lines or in single keys, without ever waiting past a deadline.

use std::collections::VecDeque;
use std::io::{self, IsTerminal};
use std::os::fd::AsFd;
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::time::{Duration, Instant};

use encoding_rs::{Decoder, Encoding, UTF_8};
use rustix::event::{PollFd, PollFlags, Timespec, poll};
use rustix::termios::{
    LocalModes, OptionalActions, SpecialCodeIndex, Termios, tcgetattr, tcsetattr,
};
use signal_hook::consts::{SIGHUP, SIGINT, SIGTERM};

use crate::limits;
use crate::machine::MappedKeyboardSource;

/// Waits until `file` is ready or the time is up. Returns whether it is ready.
pub fn wait_for(file: impl AsFd, event: PollFlags, time: Option<Duration>) -> bool {
    let time = time.and_then(|time| Timespec::try_from(time).ok());
    poll(&mut [PollFd::new(&file, event)], time.as_ref()).is_ok_and(|ready| ready > 0)
}

/// Whether the keys on standard input come from a person.
pub fn key_source() -> MappedKeyboardSource {
    if io::stdin().is_terminal() {
        MappedKeyboardSource::Person
    } else {
        MappedKeyboardSource::Script
    }
}

/// A buffered reader of standard input. It also handles the signals that interrupt a wait.
#[derive(Default)]
pub struct StdinReader {
    buffer: VecDeque<u8>,
    has_ended: bool,
    has_begun: bool,
    /// The last line ended with a CR, and nothing had arrived after it.
    may_lack_lf: bool,
    /// The decoder for input in UTF-16, which PowerShell writes.
    decoder: Option<Decoder>,
    waits_for_keys: bool,
    /// The last wait for a key timed out.
    is_silent: bool,
    /// The terminal's saved settings, while it is set to deliver single keys.
    line_mode: Option<Termios>,
    signal: Option<Arc<AtomicUsize>>,
}

impl StdinReader {
    /// With `waits_for_keys`, keys from a pipe arrive at the same steps even if its writer is slow.
    pub fn new(waits_for_keys: bool) -> Self {
        let mut stdin = Self::default();
        stdin.waits_for_keys = waits_for_keys && !io::stdin().is_terminal();
        stdin
    }

    fn append(&mut self, bytes: &[u8]) {
        let Some(decoder) = &mut self.decoder else { return self.buffer.extend(bytes) };
        let room = decoder.max_utf8_buffer_length(bytes.len()).unwrap_or_default();
        let mut text = String::with_capacity(room);
        _ = decoder.decode_to_string(bytes, &mut text, false);
        self.buffer.extend(text.bytes());
    }

    /// Reads the input that is available, waiting at most `time` for some.
    fn fill(&mut self, time: Option<Duration>) {
        if !self.has_ended && wait_for(io::stdin(), PollFlags::IN, time) {
            let mut bytes = [0; 8192];
            match rustix::io::read(io::stdin(), &mut bytes) {
                Ok(count @ 1..) => self.append(&bytes[..count]),
                Err(rustix::io::Errno::INTR | rustix::io::Errno::AGAIN) => {}
                _ => self.has_ended = true,
            }
        }
    }

    /// Reads a line with its line end. It is empty at the end of the input, and `None` after the
    /// deadline or a signal.
    fn line(&mut self, deadline: Option<Instant>) -> Option<Vec<u8>> {
        self.restore_terminal();
        let mut searched = 0;
        loop {
            let mut unsearched = self.buffer.range(searched..);
            if let Some(offset) = unsearched.position(|byte| matches!(byte, b'\n' | b'\r')) {
                return Some(self.take_line(searched + offset));
            }
            if self.has_ended || self.buffer.len() >= limits::INPUT_BYTES {
                return Some(self.buffer.drain(..).collect());
            }
            let left = deadline.map(|deadline| deadline.saturating_duration_since(Instant::now()));
            if left == Some(Duration::ZERO) || self.has_signal() {
                return None;
            }
            searched = self.buffer.len();
            self.fill(left);
        }
    }

    /// Takes the line whose line end starts at index `end` of the buffer.
    fn take_line(&mut self, mut end: usize) -> Vec<u8> {
        /// The wait is limited, because the writer may be waiting for the answer to this line.
        const WAIT_FOR_LF: Duration = Duration::from_millis(50);
        let is_at_last_cr = |buffer: &VecDeque<u8>| buffer[end] == b'\r' && end + 1 == buffer.len();
        if is_at_last_cr(&self.buffer) {
            self.fill(Some(WAIT_FOR_LF));
        }
        self.may_lack_lf = is_at_last_cr(&self.buffer);
        if self.buffer[end] == b'\r' && self.buffer.get(end + 1) == Some(&b'\n') {
            end += 1;
        }
        self.buffer.drain(..=end).collect()
    }

    /// Reads a line, and converts it to UTF-8 if the input began with UTF-16's byte order mark.
    pub fn text_line(&mut self, deadline: Option<Instant>) -> Option<Vec<u8>> {
        let may_lack_lf = self.may_lack_lf;
        let mut line = self.line(deadline)?;
        if may_lack_lf && line == b"\n" {
            line = self.line(deadline)?; // That was the late second half of a CRLF.
        }
        let is_first = !std::mem::replace(&mut self.has_begun, true);
        match Encoding::for_bom(&line) {
            Some((encoding, _)) if is_first && encoding != UTF_8 => {
                self.decoder = Some(encoding.new_decoder());
                line.extend(self.buffer.drain(..));
                self.append(&line);
                self.line(deadline)
            }
            _ => Some(line),
        }
    }

    /// Reads up to `length` bytes. It waits for one line, and adds whatever else has arrived.
    pub fn block(&mut self, length: usize, deadline: Option<Instant>) -> Option<Vec<u8>> {
        let mut line = self.line(deadline)?;
        self.has_begun = true;
        for byte in line.drain(length.min(line.len())..).rev() {
            self.buffer.push_front(byte);
        }
        while line.len() < length {
            self.fill(Some(Duration::ZERO));
            if self.buffer.is_empty() {
                break;
            }
            line.extend(self.buffer.drain(..self.buffer.len().min(length - line.len())));
        }
        Some(line)
    }

    /// Returns a key if one is ready. A terminal is set to deliver single keys without echo.
    pub fn key(&mut self) -> Option<u8> {
        if self.line_mode.is_none()
            && !self.has_ended
            && let Ok(line_mode) = tcgetattr(io::stdin())
        {
            self.catch_signals();
            let mut key_mode = line_mode.clone();
            key_mode.local_modes -= LocalModes::ICANON | LocalModes::ECHO;
            key_mode.special_codes[SpecialCodeIndex::VMIN] = 1;
            _ = tcsetattr(io::stdin(), OptionalActions::Now, &key_mode);
            self.line_mode = Some(line_mode);
        }
        if self.buffer.is_empty() {
            /// The wait is limited, because a pipe may stay open with no more input to come.
            const PIPE_WAIT: Duration = Duration::from_millis(250);
            let waits = self.waits_for_keys && !self.is_silent;
            self.fill(Some(if waits { PIPE_WAIT } else { Duration::ZERO }));
        }
        self.is_silent = self.buffer.is_empty();
        self.buffer.pop_front()
    }

    /// Waits for `time`, or until a key or a signal arrives.
    pub fn wait_for_key(&mut self, time: Duration) {
        if self.is_exhausted() {
            self.sleep(time);
        } else if self.buffer.is_empty() {
            self.fill(Some(time));
        }
    }

    /// Whether the input has ended and all of it has been read.
    pub fn is_exhausted(&self) -> bool {
        self.has_ended && self.buffer.is_empty()
    }

    pub fn restore_terminal(&mut self) {
        if let Some(line_mode) = self.line_mode.take() {
            _ = tcsetattr(io::stdin(), OptionalActions::Now, &line_mode);
        }
    }

    /// Catches Ctrl-C and the signals that end a process, so the terminal can be restored first.
    pub fn catch_signals(&mut self) {
        self.signal.get_or_insert_with(|| {
            let flag = Arc::default();
            for signal in [SIGINT, SIGTERM, SIGHUP] {
                _ = signal_hook::flag::register_usize(signal, Arc::clone(&flag), signal as usize);
            }
            flag
        });
    }

    pub fn has_signal(&self) -> bool {
        self.signal.as_ref().is_some_and(|flag| flag.load(Ordering::Relaxed) != 0)
    }

    /// Returns true if Ctrl-C was pressed and `survive_interrupt` is set. Any other caught signal
    /// restores the terminal and ends the process.
    pub fn handle_signal(&mut self, survive_interrupt: bool) -> bool {
        match self.signal.as_ref().map_or(0, |flag| flag.swap(0, Ordering::Relaxed)) as i32 {
            0 => false,
            SIGINT if survive_interrupt => true,
            signal => {
                self.restore_terminal();
                signal_hook::low_level::emulate_default_handler(signal).is_err()
            }
        }
    }

    /// Waits for `time`, or until a signal arrives.
    pub fn sleep(&self, time: Duration) {
        let end = Instant::now() + time;
        while !self.has_signal()
            && let Some(left) = end.checked_duration_since(Instant::now())
        {
            _ = poll(&mut [], Timespec::try_from(left).ok().as_ref());
        }
    }
}

impl Drop for StdinReader {
    fn drop(&mut self) {
        self.restore_terminal();
    }
}

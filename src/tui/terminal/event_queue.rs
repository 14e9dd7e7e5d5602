//! Reading keys and signals on two threads, and putting them in one queue.

use std::collections::VecDeque;
use std::io;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::mpsc::{self, Receiver, Sender};
use std::sync::{Arc, Mutex};
use std::thread;
use std::time::{Duration, Instant};

use crossterm::event::Event;

use super::input_reader::{DecodedInput, EscapeTimeout, TerminalClosed, TerminalInputReader};
use super::paste_detection::PossiblePasteText;
use super::replies::TerminalReply;
use super::signals::SignalForwarder;

/// Something that has happened to the terminal: input, a signal, or its loss.
pub enum TerminalEvent {
    Input(Event),
    /// Keys that look like a paste, though the terminal did not say so.
    PossiblePasteText(PossiblePasteText),
    /// The terminal has replied to a query, so more may be sent to it.
    Reply(TerminalReply),
    Resize,
    HangUp,
    Terminate(i32),
    Suspend,
    Continue,
}

/// A lock with which the main thread stops the reader thread from reading the keyboard.
#[derive(Default)]
struct InputReaderLock {
    is_paused: AtomicBool,
    reading: Mutex<()>,
}

/// The queue of events from the terminal, which the event loop waits on.
pub struct TerminalEventQueue {
    /// Keys to deliver before anything in the queue.
    replayed_keys: VecDeque<Event>,
    queue: Receiver<TerminalEvent>,
    reader_lock: Arc<InputReaderLock>,
    signals: SignalForwarder,
}

/// The longest that the reader thread goes without checking whether it is paused.
const READ_TIME: Duration = Duration::from_millis(250);

impl TerminalEventQueue {
    pub fn start(escape_timeout: EscapeTimeout) -> io::Result<Self> {
        let (sender, queue) = mpsc::channel();
        let reader_lock = Arc::<InputReaderLock>::default();
        let signals = SignalForwarder::start(sender.clone())?;
        let thread_lock = Arc::clone(&reader_lock);
        let input = TerminalInputReader::new(escape_timeout);
        thread::Builder::new().spawn(move || read_keys(input, &sender, &thread_lock))?;
        Ok(Self { replayed_keys: VecDeque::new(), queue, reader_lock, signals })
    }

    pub fn wait(&mut self, deadline: Instant) -> Option<TerminalEvent> {
        let timeout = deadline.saturating_duration_since(Instant::now());
        let typed = self.replayed_keys.pop_front().map(TerminalEvent::Input);
        typed.or_else(|| self.queue.recv_timeout(timeout).ok())
    }

    pub fn replay_as_keys(&mut self, paste: &PossiblePasteText) {
        self.replayed_keys.extend(paste.keys());
    }

    /// Runs `guest` while the reader thread leaves the keyboard alone.
    pub fn without_reading<T>(&self, guest: impl FnOnce() -> T) -> T {
        self.reader_lock.is_paused.store(true, Ordering::SeqCst);
        // Wait for the read that is in progress, or it could take a key that is meant for `guest`.
        drop(self.reader_lock.reading.lock());
        self.signals.set_lent(true);
        let result = guest();
        self.signals.set_lent(false);
        self.reader_lock.is_paused.store(false, Ordering::SeqCst);
        result
    }
}

fn read_keys(
    mut input: TerminalInputReader,
    to_main: &Sender<TerminalEvent>,
    reader_lock: &InputReaderLock,
) {
    loop {
        let reading = reader_lock.reading.lock();
        if reader_lock.is_paused.load(Ordering::SeqCst) {
            drop(reading);
            thread::sleep(Duration::from_millis(20));
            continue;
        }
        for event in read_events(&mut input) {
            let is_last = matches!(event, TerminalEvent::HangUp);
            if to_main.send(event).is_err() || is_last {
                return;
            }
        }
    }
}

/// Reads any text keys that arrive together, and the event that follows them.
fn read_events(input: &mut TerminalInputReader) -> Vec<TerminalEvent> {
    let mut paste = PossiblePasteText::default();
    let last = loop {
        match input.next(paste.timeout().unwrap_or(READ_TIME)) {
            Ok(Some(DecodedInput::Event(event))) if paste.add(&event) => {}
            Ok(Some(DecodedInput::Event(event))) => break Some(TerminalEvent::Input(event)),
            Ok(Some(DecodedInput::Reply(reply))) => break Some(TerminalEvent::Reply(reply)),
            Ok(None) => break None,
            Err(TerminalClosed) => break Some(TerminalEvent::HangUp),
        }
    };
    if paste.is_paste() {
        return [TerminalEvent::PossiblePasteText(paste)].into_iter().chain(last).collect();
    }
    paste.keys().map(TerminalEvent::Input).chain(last).collect()
}

//! Keys, signals and the loss of the terminal, as one queue.

use std::collections::VecDeque;
use std::io;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::mpsc::{self, Receiver, Sender};
use std::sync::{Arc, Mutex};
use std::thread;
use std::time::{Duration, Instant};

use crossterm::event::Event;
use signal_hook::consts::{SIGCONT, SIGHUP, SIGINT, SIGQUIT, SIGTERM, SIGTSTP, SIGWINCH, SIGXFSZ};
use signal_hook::iterator::Signals;

use super::input_reader::{DecodedInput, TerminalClosed, TerminalInputReader};
use super::paste_detection::DetectedPaste;
use super::replies::TerminalReply;

pub enum TerminalEvent {
    Input(Event),
    /// Keys that look like a paste, though the terminal did not say so.
    DetectedPaste(DetectedPaste),
    /// The terminal has answered a question, so more may be sent to it.
    Reply(TerminalReply),
    Resize,
    HangUp,
    Terminate(i32),
    Suspend,
    Continue,
}

/// Lets the main thread keep the reader off the keyboard.
#[derive(Default)]
struct InputReaderLock {
    is_paused: AtomicBool,
    reading: Mutex<()>,
}

pub struct TerminalEventQueue {
    /// Keys that come before the queue.
    replayed_keys: VecDeque<Event>,
    queue: Receiver<TerminalEvent>,
    reader_lock: Arc<InputReaderLock>,
}

/// The longest that the reader goes without looking at the gate.
const READ_TIME: Duration = Duration::from_millis(250);

impl TerminalEventQueue {
    pub fn start() -> io::Result<Self> {
        let (sender, queue) = mpsc::channel();
        let gate = Arc::<InputReaderLock>::default();
        // Catching SIGXFSZ turns a full quota into an error that saving can report.
        let signals =
            Signals::new([SIGHUP, SIGTERM, SIGINT, SIGQUIT, SIGTSTP, SIGCONT, SIGWINCH, SIGXFSZ])?;
        let (to_main, its_gate) = (sender.clone(), Arc::clone(&gate));
        thread::Builder::new().spawn(move || read_keys(&to_main, &its_gate))?;
        let its_gate = Arc::clone(&gate);
        thread::Builder::new().spawn(move || forward_signals(signals, &sender, &its_gate))?;
        Ok(Self { replayed_keys: VecDeque::new(), queue, reader_lock: gate })
    }

    pub fn wait(&mut self, deadline: Instant) -> Option<TerminalEvent> {
        let patience = deadline.saturating_duration_since(Instant::now());
        let typed = self.replayed_keys.pop_front().map(TerminalEvent::Input);
        typed.or_else(|| self.queue.recv_timeout(patience).ok())
    }

    pub fn replay_as_keys(&mut self, burst: &DetectedPaste) {
        self.replayed_keys.extend(burst.keys());
    }

    pub fn without_reading<T>(&self, guest: impl FnOnce() -> T) -> T {
        self.reader_lock.is_paused.store(true, Ordering::SeqCst);
        // The reader may be in the middle of a long paste, so it is not waited for for ever.
        let start = Instant::now();
        while self.reader_lock.reading.try_lock().is_err() && start.elapsed() < 2 * READ_TIME {
            thread::sleep(Duration::from_millis(2));
        }
        let result = guest();
        self.reader_lock.is_paused.store(false, Ordering::SeqCst);
        result
    }
}

fn read_keys(to_main: &Sender<TerminalEvent>, gate: &InputReaderLock) {
    let mut input = TerminalInputReader::default();
    loop {
        let reading = gate.reading.lock();
        if gate.is_paused.load(Ordering::SeqCst) {
            drop(reading);
            thread::sleep(Duration::from_millis(20));
            continue;
        }
        for signal in read_events(&mut input) {
            let is_last = matches!(signal, TerminalEvent::HangUp);
            if to_main.send(signal).is_err() || is_last {
                return;
            }
        }
    }
}

/// What the terminal sends next: any keys that come together as text, and what ends them.
fn read_events(input: &mut TerminalInputReader) -> Vec<TerminalEvent> {
    let mut burst = DetectedPaste::default();
    let last = loop {
        match input.next(burst.timeout().unwrap_or(READ_TIME)) {
            Ok(Some(DecodedInput::Event(event))) if burst.add(&event) => {}
            Ok(Some(DecodedInput::Event(event))) => break Some(TerminalEvent::Input(event)),
            Ok(Some(DecodedInput::Reply(answer))) => break Some(TerminalEvent::Reply(answer)),
            Ok(None) => break None,
            Err(TerminalClosed) => break Some(TerminalEvent::HangUp),
        }
    };
    match burst.is_paste() {
        true => [TerminalEvent::DetectedPaste(burst)].into_iter().chain(last).collect(),
        false => burst.keys().map(TerminalEvent::Input).chain(last).collect(),
    }
}

fn forward_signals(mut signals: Signals, to_main: &Sender<TerminalEvent>, gate: &InputReaderLock) {
    for number in &mut signals {
        let has_guest = gate.is_paused.load(Ordering::SeqCst);
        _ = to_main.send(match number {
            SIGHUP => TerminalEvent::HangUp,
            // The user's editor was suspended, and the shell is waiting for us to stop too.
            SIGTSTP if has_guest => {
                _ = signal_hook::low_level::emulate_default_handler(SIGTSTP);
                continue;
            }
            SIGTSTP => TerminalEvent::Suspend,
            SIGINT | SIGQUIT | SIGCONT if has_guest => continue,
            SIGXFSZ => continue,
            SIGWINCH => TerminalEvent::Resize,
            SIGCONT => TerminalEvent::Continue,
            _ => TerminalEvent::Terminate(number),
        });
    }
}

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

use super::answers::Answer;
use super::burst::Burst;
use super::input::{HangUp, Input, Received};

pub enum Signal {
    Event(Event),
    /// Keys that look like a paste, though the terminal did not say so.
    Burst(Burst),
    /// The terminal has answered a question, so more may be sent to it.
    Answer(Answer),
    Resize,
    HangUp,
    Terminate(i32),
    Suspend,
    Continue,
}

/// Lets the main thread keep the reader off the keyboard.
#[derive(Default)]
struct Gate {
    is_closed: AtomicBool,
    reading: Mutex<()>,
}

pub struct Events {
    /// Keys that come before the queue.
    typed_out: VecDeque<Event>,
    queue: Receiver<Signal>,
    gate: Arc<Gate>,
}

/// The longest that the reader goes without looking at the gate.
const READ_TIME: Duration = Duration::from_millis(250);

impl Events {
    pub fn start() -> io::Result<Self> {
        let (sender, queue) = mpsc::channel();
        let gate = Arc::<Gate>::default();
        // Catching SIGXFSZ turns a full quota into an error that saving can report.
        let signals =
            Signals::new([SIGHUP, SIGTERM, SIGINT, SIGQUIT, SIGTSTP, SIGCONT, SIGWINCH, SIGXFSZ])?;
        let (to_main, its_gate) = (sender.clone(), Arc::clone(&gate));
        thread::Builder::new().spawn(move || read_keys(&to_main, &its_gate))?;
        let its_gate = Arc::clone(&gate);
        thread::Builder::new().spawn(move || pass_signals(signals, &sender, &its_gate))?;
        Ok(Self { typed_out: VecDeque::new(), queue, gate })
    }

    pub fn wait(&mut self, deadline: Instant) -> Option<Signal> {
        let patience = deadline.saturating_duration_since(Instant::now());
        let typed = self.typed_out.pop_front().map(Signal::Event);
        typed.or_else(|| self.queue.recv_timeout(patience).ok())
    }

    pub fn type_out(&mut self, burst: &Burst) {
        self.typed_out.extend(burst.keys());
    }

    pub fn without_reading<T>(&self, guest: impl FnOnce() -> T) -> T {
        self.gate.is_closed.store(true, Ordering::SeqCst);
        // The reader may be in the middle of a long paste, so it is not waited for for ever.
        let start = Instant::now();
        while self.gate.reading.try_lock().is_err() && start.elapsed() < 2 * READ_TIME {
            thread::sleep(Duration::from_millis(2));
        }
        let result = guest();
        self.gate.is_closed.store(false, Ordering::SeqCst);
        result
    }
}

fn read_keys(to_main: &Sender<Signal>, gate: &Gate) {
    let mut input = Input::default();
    loop {
        let reading = gate.reading.lock();
        if gate.is_closed.load(Ordering::SeqCst) {
            drop(reading);
            thread::sleep(Duration::from_millis(20));
            continue;
        }
        for signal in read_signals(&mut input) {
            let is_last = matches!(signal, Signal::HangUp);
            if to_main.send(signal).is_err() || is_last {
                return;
            }
        }
    }
}

/// What the terminal sends next: any keys that come together as text, and what ends them.
fn read_signals(input: &mut Input) -> Vec<Signal> {
    let mut burst = Burst::default();
    let last = loop {
        match input.next(burst.patience().unwrap_or(READ_TIME)) {
            Ok(Some(Received::Event(event))) if burst.add(&event) => {}
            Ok(Some(Received::Event(event))) => break Some(Signal::Event(event)),
            Ok(Some(Received::Answer(answer))) => break Some(Signal::Answer(answer)),
            Ok(None) => break None,
            Err(HangUp) => break Some(Signal::HangUp),
        }
    };
    match burst.is_paste() {
        true => [Signal::Burst(burst)].into_iter().chain(last).collect(),
        false => burst.keys().map(Signal::Event).chain(last).collect(),
    }
}

fn pass_signals(mut signals: Signals, to_main: &Sender<Signal>, gate: &Gate) {
    for number in &mut signals {
        let has_guest = gate.is_closed.load(Ordering::SeqCst);
        _ = to_main.send(match number {
            SIGHUP => Signal::HangUp,
            // The user's editor was suspended, and the shell is waiting for us to stop too.
            SIGTSTP if has_guest => {
                _ = signal_hook::low_level::emulate_default_handler(SIGTSTP);
                continue;
            }
            SIGTSTP => Signal::Suspend,
            SIGINT | SIGQUIT | SIGCONT if has_guest => continue,
            SIGXFSZ => continue,
            SIGWINCH => Signal::Resize,
            SIGCONT => Signal::Continue,
            _ => Signal::Terminate(number),
        });
    }
}

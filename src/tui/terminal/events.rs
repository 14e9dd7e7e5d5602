//! Keys, signals and the loss of the terminal, as one queue.
//!
//! crossterm's reader spins for ever on a terminal that has been closed (its issue 793). So it has
//! a thread to itself, another thread watches for the hang-up, and the process exits under it.

use std::io;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::mpsc::{self, Receiver, Sender};
use std::sync::{Arc, Mutex};
use std::thread;
use std::time::{Duration, Instant};

use crossterm::event::{self, Event};
use rustix::event::{PollFd, PollFlags, poll};
use signal_hook::consts::{SIGCONT, SIGHUP, SIGINT, SIGQUIT, SIGTERM, SIGTSTP, SIGXFSZ};
use signal_hook::iterator::Signals;

pub enum Signal {
    Event(Event),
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
        let signals = Signals::new([SIGHUP, SIGTERM, SIGINT, SIGQUIT, SIGTSTP, SIGCONT, SIGXFSZ])?;
        let (to_main, its_gate) = (sender.clone(), Arc::clone(&gate));
        thread::Builder::new().spawn(move || read_keys(&to_main, &its_gate))?;
        let (to_main, its_gate) = (sender.clone(), Arc::clone(&gate));
        thread::Builder::new().spawn(move || pass_signals(signals, &to_main, &its_gate))?;
        thread::Builder::new().spawn(move || {
            // With no events asked for, this returns only on a hang-up or an error.
            let stdin = io::stdin();
            while poll(&mut [PollFd::new(&stdin, PollFlags::empty())], None)
                == Err(rustix::io::Errno::INTR)
            {}
            sender.send(Signal::HangUp)
        })?;
        Ok(Self { queue, gate })
    }

    pub fn wait(&self, deadline: Instant) -> Option<Signal> {
        self.queue.recv_timeout(deadline.saturating_duration_since(Instant::now())).ok()
    }

    pub fn without_reading<T>(&self, guest: impl FnOnce() -> T) -> T {
        self.gate.is_closed.store(true, Ordering::SeqCst);
        // The reader may be stuck in half an escape sequence, so it is not waited for for ever.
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
    loop {
        let reading = gate.reading.lock();
        if gate.is_closed.load(Ordering::SeqCst) {
            drop(reading);
            thread::sleep(Duration::from_millis(20));
            continue;
        }
        let signal =
            match event::poll(READ_TIME).and_then(|ready| ready.then(event::read).transpose()) {
                Ok(None) => continue,
                Ok(Some(event)) => Signal::Event(event),
                Err(_) => Signal::HangUp,
            };
        let is_last = matches!(signal, Signal::HangUp);
        if to_main.send(signal).is_err() || is_last {
            return;
        }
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
            SIGCONT => Signal::Continue,
            _ => Signal::Terminate(number),
        });
    }
}

//! Catching signals, and turning them into events for the event loop.

use std::io;
use std::os::unix::net::UnixStream;
use std::sync::mpsc::Sender;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::thread;

use rustix::event::{PollFd, PollFlags, poll};
use signal_hook::consts::{SIGCONT, SIGHUP, SIGINT, SIGQUIT, SIGTERM, SIGTSTP, SIGWINCH, SIGXFSZ};
use signal_hook::iterator::backend::SignalDelivery;
use signal_hook::iterator::exfiltrator::SignalOnly;

use super::event_queue::TerminalEvent;
use super::job_control::has_job_control;

/// Catching SIGXFSZ turns a full quota into an error that saving can report.
const CAUGHT_SIGNALS: [i32; 8] =
    [SIGHUP, SIGTERM, SIGINT, SIGQUIT, SIGTSTP, SIGCONT, SIGWINCH, SIGXFSZ];

/// A thread that sends an event for each signal that arrives.
pub struct SignalForwarder(Arc<Mutex<PendingSignals>>);

impl SignalForwarder {
    pub fn start(to_main: Sender<TerminalEvent>) -> io::Result<Self> {
        let (reader, writer) = UnixStream::pair()?;
        let delivery =
            SignalDelivery::with_pipe(reader.try_clone()?, writer, SignalOnly, CAUGHT_SIGNALS)?;
        let pending = Arc::new(Mutex::new(PendingSignals { delivery, to_main, is_lent: false }));
        let shared = Arc::clone(&pending);
        thread::Builder::new().spawn(move || {
            loop {
                _ = poll(&mut [PollFd::new(&reader, PollFlags::IN)], None);
                lock(&shared).forward();
            }
        })?;
        Ok(Self(pending))
    }

    /// Says whether the terminal is lent to another program, such as the user's editor.
    ///
    /// The thread may be late, so the signals that have already arrived are handled first.
    /// Otherwise a Ctrl-C that ends the editor could end tspim too.
    pub fn set_lent(&self, is_lent: bool) {
        let mut pending = lock(&self.0);
        pending.forward();
        pending.is_lent = is_lent;
    }
}

fn lock(pending: &Mutex<PendingSignals>) -> MutexGuard<'_, PendingSignals> {
    pending.lock().unwrap_or_else(PoisonError::into_inner)
}

/// The signals that have arrived and are not yet handled.
struct PendingSignals {
    delivery: SignalDelivery<UnixStream, SignalOnly>,
    to_main: Sender<TerminalEvent>,
    /// Another program has the terminal, so Ctrl-C and Ctrl-Z are meant for that program.
    is_lent: bool,
}

impl PendingSignals {
    fn forward(&mut self) {
        for number in self.delivery.pending() {
            _ = self.to_main.send(match number {
                SIGHUP => TerminalEvent::HangUp,
                // The user's editor was suspended, and the shell is waiting for us to stop too.
                // Without job control, the system does not stop the editor, and we must not stop.
                SIGTSTP if self.is_lent => {
                    if has_job_control() {
                        _ = signal_hook::low_level::emulate_default_handler(SIGTSTP);
                    }
                    continue;
                }
                SIGTSTP => TerminalEvent::Suspend,
                SIGINT | SIGQUIT | SIGCONT if self.is_lent => continue,
                SIGXFSZ => continue,
                SIGWINCH => TerminalEvent::Resize,
                SIGCONT => TerminalEvent::Continue,
                _ => TerminalEvent::Terminate(number),
            });
        }
    }
}

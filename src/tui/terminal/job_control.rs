//! Stopping tspim for Ctrl-Z, so that the shell gets the terminal back.

use std::io;

use rustix::process::{self, Signal};

/// Whether a shell with job control could continue tspim after it stops.
///
/// Such a shell puts each job in a new process group. Without one, as in `ssh -t host tspim`,
/// tspim is still in the group of the session's leader, or has no controlling terminal.
pub fn has_job_control() -> bool {
    let is_controlling_terminal = rustix::termios::tcgetpgrp(io::stdin()).is_ok();
    is_controlling_terminal && process::getsid(None).is_ok_and(|id| id != process::getpgrp())
}

/// Stops until SIGCONT arrives.
///
/// The shell waits for the process that it started, which may be `make` or a script, so the whole
/// process group must stop. SIGSTOP stops them all at once. SIGTSTP would not: tspim catches it,
/// and a script may ignore it.
pub fn stop_job() -> io::Result<()> {
    if has_job_control() {
        Ok(process::kill_current_process_group(Signal::STOP)?)
    } else {
        // Another process has asked for this with a signal, and so it can continue us too.
        Ok(process::kill_process(process::getpid(), Signal::STOP)?)
    }
}

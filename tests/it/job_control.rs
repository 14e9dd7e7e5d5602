//! Ctrl-Z, under a shell with job control and without one.

// These start a session with `setsid`, which only Linux has.
#![cfg(target_os = "linux")]

use crate::support::{Folder, Terminal};

/// Starts `sh` as the leader of a new session, with the terminal as its controlling one.
fn session(folder: &Folder, arguments: &[&str]) -> Terminal {
    let mut command = folder.program("/usr/bin/setsid");
    command.args(["--ctty", "/bin/sh"]).args(arguments).env("PS1", "ready> ");
    Terminal::start(command, 80, 24)
}

#[test]
fn the_shell_comes_back_whatever_it_started_tspim_through() {
    let folder = Folder::with("main: nop\nnop\njr $ra");
    folder.write("wrapper", "tspim a.s\necho after tspim\n");
    folder.write("deaf-wrapper", "trap '' TSTP\nsh wrapper\necho done\n");
    for command in ["tspim a.s", "sh wrapper", "sh deaf-wrapper"] {
        let mut terminal = session(&folder, &["-i"]);
        terminal.sees("ready>").press(command).press("Enter").sees("paused");
        terminal.press("s").sees("step 1").press("Ctrl-Z").sees("Stopped");
        assert!(!terminal.screen().alternate_screen());
        terminal.press("echo $((6 * 7))\r").sees("42");
        terminal.press("fg\r").sees("step 1").press("s").sees("step 2").press("q");
        terminal.until("the shell", |terminal| terminal.is_restored());
    }
}

#[test]
fn without_job_control_it_says_so_and_keeps_working() {
    let folder = Folder::with("main: nop\nnop\njr $ra");
    let started = ["exec tspim a.s", "tspim a.s; exit"].map(|line| session(&folder, &["-c", line]));
    for mut terminal in started.into_iter().chain([folder.open("a.s")]) {
        terminal.sees("paused").press("Ctrl-Z").sees("Cannot suspend").press("s").sees("step 1");
        assert!(terminal.press("q").ends().success());
    }
}

#[test]
fn without_job_control_an_editor_that_suspends_itself_does_not_stop_tspim() {
    let folder = Folder::with("main: nop\nnop\njr $ra");
    folder.write("editor", "kill -TSTP 0\necho editing\nread line\n");
    let mut terminal = session(&folder, &["-c", "VISUAL='/bin/sh editor' exec tspim a.s"]);
    terminal.sees("paused").press("E").sees("editing").press("Enter");
    terminal.sees("paused").press("s").sees("step 1");
}

#[test]
fn a_signal_that_comes_as_the_editor_ends_is_not_taken_for_tspims_own() {
    let folder = Folder::with("main: nop\nnop\njr $ra");
    for signal in ["TSTP", "INT", "QUIT"] {
        folder.write(
            "editor",
            format!("trap '' {signal}\necho editing\nread line\nkill -{signal} 0\n"),
        );
        let mut terminal = session(&folder, &["-c", "VISUAL='/bin/sh editor' exec tspim a.s"]);
        terminal.sees("paused").press("E").sees("editing").press("Enter");
        terminal.sees("paused").press("s").sees("step 1");
    }
}

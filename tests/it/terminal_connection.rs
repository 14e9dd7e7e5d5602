//! The debugger on different kinds of terminal, and when its terminal closes.

use rustix::process::Signal;

use crate::support::{Folder, Terminal};

#[test]
fn it_ends_when_the_terminal_goes_away_with_or_without_a_signal() {
    let folder = Folder::with("main: j main");
    for (key, state) in [("", "paused"), ("r", "running")] {
        for signal in [None, Some(Signal::HUP)] {
            let mut terminal = folder.open("a.s");
            terminal.sees("paused").press(key).sees(state).cut();
            if let Some(signal) = signal {
                terminal.signal(signal);
            }
            assert_ne!(terminal.ends().code(), Some(101));
        }
    }
}

#[test]
fn sigterm_restores_the_terminal() {
    let folder = Folder::with("main: j main");
    let mut terminal = folder.open("a.s");
    assert!(!terminal.sees("paused").is_restored());
    terminal.signal(Signal::TERM).ends();
    assert!(terminal.is_restored());
}

#[test]
fn plain_terminals_get_plain_bytes() {
    let folder = Folder::with_examples();
    for (name, value, has_colour, is_ascii) in [
        ("TERM", "xterm-256color", true, false),
        ("TERM", "screen", true, false),
        ("TERM", "linux", true, false),
        ("TERM", "vt100", false, true),
        ("NO_COLOR", "1", false, false),
        ("LANG", "C", true, true),
    ] {
        let mut command = folder.command("factorial.s");
        command.env(name, value);
        let mut terminal = Terminal::start(command, 80, 24);
        terminal.sees("paused").press("s").sees("step 1").settle();
        let mut cells = (0..80).filter_map(|column| terminal.screen().cell(0, column));
        let is_coloured = cells.any(|cell| cell.fgcolor() != vt100::Color::Default);
        let found = (is_coloured, terminal.received.is_ascii());
        assert_eq!(found, (has_colour, is_ascii), "{name}={value}");
    }
}

#[test]
fn no_escape_sequence_of_the_programs_reaches_the_terminal() {
    let (folder, name) = (Folder::new(), "\x1b]0;name\x07.s");
    folder.write(
        name,
        ".data\ns: .asciiz \"\\e]0;output\\a\\e[6n\\ec done\"\n.text\n\
         main: la $a0, s # \x1b]0;source\x07\nli $v0, 4\nsyscall\njr $ra",
    );
    let mut terminal = folder.open(name);
    terminal.sees("paused").press("r").sees("ended").press("e").sees("editing").settle();
    let received = String::from_utf8_lossy(&terminal.received);
    for command in ["\x1b]", "\x07", "\x1b[6n", "\x1bc"] {
        assert!(!received.contains(command), "{command:?} got through");
    }
}

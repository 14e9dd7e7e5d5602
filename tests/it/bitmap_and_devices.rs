//! Pictures and devices on a real terminal.

use crate::support::{Folder, Terminal};

/// Turns a 64×64 display blue, and then a pixel red for each key.
const GAME: &str = "# Unit size: 8\n# Display size: 512\n# Base address: $gp
    main: li $t0, 0\nli $t1, 0xff
    fill: addu $t2, $gp, $t0\nsw $t1, ($t2)\naddiu $t0, $t0, 4\nblt $t0, 16384, fill
    wait: lw $t0, 0xffff0000\nbeqz $t0, wait\nlw $t0, 0xffff0004\nli $t1, 0xff0000\nsw $t1, ($gp)\nj wait";

fn count(terminal: &Terminal, sequence: &str) -> usize {
    terminal.received.windows(sequence.len()).filter(|bytes| *bytes == sequence.as_bytes()).count()
}

#[test]
fn a_terminal_with_pixels_is_sent_only_the_tile_that_changed() {
    let folder = Folder::with(GAME);
    for (term, attributes, tile) in [
        ("xterm", "\x1b[6;16;8t\x1b[?62;4c", "\x1bP"),
        ("xterm-kitty", "\x1b[6;16;8t\x1b[?62c", "a=T"),
    ] {
        let mut command = folder.command("a.s");
        command.env("TERM", term);
        let mut terminal = Terminal::start(command, 80, 24);
        terminal.attributes = Some(attributes);
        terminal
            .until("pixels", |terminal| count(terminal, tile) > 0)
            .press("r")
            .sees("steps/s")
            .settle();
        assert!(!terminal.text().contains("shrunk"));
        let before = count(&terminal, tile);
        terminal.press("x").until("a tile", |terminal| count(terminal, tile) > before).settle();
        assert_eq!(count(&terminal, tile), before + 1, "{term}");
    }
}

#[test]
fn other_terminals_get_characters() {
    let folder = Folder::with(GAME);
    for (name, value, attributes) in [
        ("TERM", "xterm", "?62;22"),
        ("TERM", "tmux-256color", "?62;4"),
        ("TSPIM_PIXELS", "off", "?62;4"),
    ] {
        let mut command = folder.command("a.s");
        command.env(name, value);
        let mut terminal = Terminal::start(command, 80, 24);
        terminal.attributes = Some(format!("\x1b[6;16;8t\x1b[{attributes}c").leak());
        terminal.sees("paused").press("r").sees("shrunk; whole at 80×36").press("x").sees("▀");
        assert_eq!(count(&terminal, "\x1bP"), 0);
    }
}

#[test]
fn the_displays_commands_move_a_terminals_cursor_and_leave_a_pipe_alone() {
    let folder = Folder::with(
        "main: li $a0, 'a'\njal send\nli $v0, 60\nsyscall\nli $a0, 0x00200107\njal send
        li $a0, 'b'\njal send\nli $v0, 10\nsyscall
        send: lw $t0, 0xffff0008\nbeqz $t0, send\nsw $a0, 0xffff000c\njr $ra",
    );
    folder.run("run a.s").prints("ab");
    let mut terminal = folder.open("run a.s");
    terminal.ends();
    assert_eq!(terminal.text().trim_end(), "\n  b");
}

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
    // The cells are small, because tspim stops using pixels if encoding them takes too long.
    for (term, attributes, tile) in [
        ("xterm", "\x1b[6;6;3t\x1b[?62;4c", "\x1bP"),
        ("xterm-kitty", "\x1b[6;6;3t\x1b[?62c", "a=T"),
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
fn kittys_tiles_fill_whole_cells() {
    // The picture's sides are a multiple of 64 pixels, and so not of a cell's.
    let (folder, width, height) = (Folder::with(GAME), 9, 19);
    let mut command = folder.command("a.s");
    command.env("TERM", "xterm-kitty");
    let mut terminal = Terminal::start(command, 80, 24);
    terminal.attributes = Some(format!("\x1b[6;{height};{width}t\x1b[?62c").leak());
    terminal.until("pixels", |terminal| count(terminal, "a=T") > 0).settle();
    for tile in String::from_utf8_lossy(&terminal.received).split("a=T").skip(1) {
        let number = |key| tile.split(',').find_map(|field| field.strip_prefix(key)).unwrap();
        let size = ["s=", "v="].map(|key| number(key).parse::<u32>().unwrap());
        assert_eq!([size[0] % width, size[1] % height], [0, 0], "a tile of {size:?}");
    }
}

#[test]
fn other_terminals_get_characters() {
    let folder = Folder::with(GAME);
    for (name, value, attributes) in [
        ("TERM", "xterm", "?62;22"),
        ("TERM", "tmux-256color", "?62;4"),
        ("ZELLIJ", "0", "?62;4"),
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

#[test]
fn keys_from_a_file_arrive_at_the_same_steps_in_every_mode() {
    // It prints how many times it has polled when each key arrives.
    let folder = Folder::with(
        "main: lui $s0, 0xffff; li $s1, 0
        poll: addiu $s1, $s1, 1; lw $t0, 0($s0); beqz $t0, poll
        lw $t1, 4($s0); move $a0, $s1; li $v0, 1; syscall; li $a0, ' '; li $v0, 11; syscall
        bne $t1, 'b', awake; li $a0, 1; li $v0, 32; syscall
        awake: bne $t1, '.', poll; li $v0, 10; syscall",
    );
    let (keys, polls) = ("abc\nd.", "5462 10919 10920 16372 21830 27288 ");
    for flags in ["", "--check", "--stats", "--trace t"] {
        let output =
            folder.feed(&format!("run --dialect mars --max-steps 999999 {flags} a.s"), keys);
        assert_eq!((output.status, &*output.out), (0, polls), "{flags}");
    }
    folder.write("keys", keys);
    for commands in ["continue", "until poll\nnext\nnext\ngoto 16384\ncontinue"] {
        let output =
            folder.feed("repl --dialect mars a.s", &format!("input \"keys\"\n{commands}\n"));
        assert!(output.out.contains(polls), "{commands}: {output:?}");
    }
    let test = format!("[[test]]\nname = 'keys'\nstdin = {keys:?}\nstdout = {polls:?}");
    folder.write("tests.toml", format!("version = 1\n[machine]\ndialect = 'mars'\n{test}"));
    assert_eq!(folder.run("test a.s").status, 0);
}

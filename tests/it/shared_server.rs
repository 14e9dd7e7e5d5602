//! tspim uses little processor time on a shared server, and responds quickly over a slow link.

use std::time::Duration;

use crate::support::{Folder, Terminal, project};

const POLLER: &str = "main: li $t1, 0\nwait: BODY\nlw $t0, 0xffff0000\nbeqz $t0, wait
    lw $a0, 0xffff0004\nli $v0, 11\nsyscall\nli $v0, 10\nsyscall";
const COUNTING: &str = "addiu $t1, $t1, 1";

#[test]
fn a_program_that_polls_takes_few_steps_and_still_gets_its_key() {
    for (body, most_steps) in [("", 200_000), (COUNTING, 5_000_000)] {
        let folder = Folder::with(POLLER.replace("BODY", body));
        assert_eq!(folder.open("run --timeout 1 --report r.json a.s").ends().code(), Some(124));
        let report: serde_json::Value = serde_json::from_str(&folder.read("r.json")).unwrap();
        assert!(report["steps"].as_u64().unwrap() < most_steps, "{report}");
        folder.shell("(sleep 0.3; printf k) | tspim run a.s").prints("k");
    }
}

#[test]
fn a_limit_on_steps_is_reached_without_pauses() {
    let folder = Folder::with(POLLER.replace("BODY", ""));
    let mut terminal = folder.open("run --max-steps 2000000 a.s");
    assert_eq!(terminal.sees("stopped by --max-steps").ends().code(), Some(124));
}

#[test]
fn a_run_left_alone_lowers_its_priority() {
    const LOWEST: i32 = 19;
    let folder = Folder::with("main: li $t0, 0\nloop: addiu $t0, $t0, 1\nj loop");
    let mut terminal = folder.open("a.s");
    let wanted = LOWEST.min(terminal.sees("paused").niceness() + 10);
    terminal.press("r").until("a lower priority", |terminal| terminal.niceness() == wanted);
    terminal.press("Space").sees("paused");
}

fn noise() -> Folder {
    Folder::with(std::fs::read(project("benches/workloads/noise.s")).unwrap())
}

#[test]
fn frames_wait_for_the_terminals_answers_and_a_pause_does_not() {
    let folder = noise();
    let mut terminal = folder.open("a.s");
    terminal
        .sees("paused")
        .settle()
        .press("r")
        .until("frames", |terminal| terminal.questions() > 3);
    // Were frames to keep coming, the output would never settle.
    terminal.attributes = None;
    let before = terminal.received.len();
    while terminal.receive(Duration::from_millis(500)) {
        assert!(terminal.received.len() - before < 200_000);
    }
    terminal.press("Space").sees("paused");
}

#[test]
fn a_terminal_that_never_answers_gets_its_frames_all_the_same() {
    let folder = noise();
    let mut terminal = folder.open("a.s");
    terminal.attributes = None;
    terminal
        .sees("paused")
        .press("r")
        .until("frames", |terminal| terminal.received.len() > 300_000);
    assert!(terminal.press("Space").sees("paused").press("q").ends().success());
}

#[test]
fn no_reply_is_left_for_the_shell_after_a_long_stall() {
    let folder = noise();
    let mut shell = folder.program("/bin/sh");
    shell.args(["-c", "tspim a.s; echo the shell; read line; echo got ${#line} bytes"]);
    let mut terminal = Terminal::start(shell, 80, 24);
    terminal.sees("paused").settle().stall(Duration::from_secs(7)).press("r");
    terminal.pass(Duration::from_secs(4)).press("q");
    terminal.sees("the shell").press("ls\r").sees("got 2 bytes");
}

#[test]
fn a_reply_that_arrives_in_two_pieces_is_not_taken_for_keys() {
    const REPLY: &str = "\x1b[?1;2c";
    let folder = Folder::with("main: addiu $t0, $t0, 1\nj main");
    let mut terminal = folder.open("a.s");
    terminal.sees("paused").settle().attributes = None;
    let answered = terminal.questions();
    terminal.press("r").sees("running");
    for split in 1..REPLY.len() {
        terminal.until("a query", |terminal| terminal.questions() >= answered + split);
        terminal.press(&REPLY[..split]).pass(Duration::from_millis(100)).press(&REPLY[split..]);
    }
    terminal.attributes = Some(REPLY);
    terminal.pass(Duration::from_millis(300));
    assert!(!terminal.text().contains("Help"), "{}", terminal.text());
    // The Esc key still works, though replies are owed.
    terminal.sees("running").press("?").sees("Help").press("\x1b");
    terminal.until("the help to close", |terminal| !terminal.text().contains("Help"));
}

#[test]
fn no_answer_is_left_for_the_shell() {
    let folder = noise();
    let mut shell = folder.program("/bin/sh");
    shell.args(["-c", "tspim a.s; echo the shell; read line; echo got ${#line} bytes"]);
    let mut terminal = Terminal::start(shell, 80, 24);
    terminal.slow_down(2_000_000, Duration::from_millis(200)).sees("paused").press("r");
    terminal.until("frames", |terminal| terminal.questions() > 5).press("q");
    terminal.sees("the shell").press("ls\r").sees("got 2 bytes");
}

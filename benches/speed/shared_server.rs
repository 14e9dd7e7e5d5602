//! Measures processor use on a shared server, and response time over a slow link.

use std::time::{Duration, Instant};

use crate::debugger::{bytes_within, response_time, ticks, worst};
use crate::row;
use crate::support::{Folder, Terminal, project};

/// The share of a core that it takes, once it has had a second to settle.
fn load(terminal: &mut Terminal) -> String {
    const SECONDS: u64 = 10;
    bytes_within(terminal, 1);
    let before = ticks(terminal);
    bytes_within(terminal, SECONDS);
    format!("{:.1}%", (ticks(terminal) - before) as f64 / SECONDS as f64)
}

pub fn polling(folder: &Folder) {
    for (what, body) in [("changes nothing", ""), ("counts", "addiu $t1, $t1, 1")] {
        folder.write(
            "poll.s",
            format!("main: li $t1, 0\nwait: {body}\nlw $t0, 0xffff0000\nbeqz $t0, wait"),
        );
        let debugged = load(folder.open("poll.s").sees("paused").press("r"));
        let run = load(&mut folder.open("run poll.s"));
        row(
            &format!("CPU for a loop that polls for a key and {what}"),
            format!("{debugged} in the debugger, {run} under `run`"),
        );
    }
}

pub fn priority(folder: &Folder) {
    folder.write("alone.s", "main: li $t0, 0\nloop: addiu $t0, $t0, 1\nj loop");
    let mut terminal = folder.open("alone.s");
    let (before, start) = (terminal.sees("paused").niceness(), Instant::now());
    terminal.press("r").until("a lower priority", |terminal| terminal.niceness() > before);
    let measured = format!(
        "by {}, after {:.1} s",
        terminal.niceness() - before,
        start.elapsed().as_secs_f64()
    );
    row("A run left alone lowers its priority", measured);
}

pub fn slow_link(folder: &Folder) {
    folder.write(
        "noise.s",
        std::fs::read(project("benches/workloads/noise.s")).expect("it is in the project"),
    );
    let mut command = folder.command("noise.s");
    command.env("COLORTERM", "truecolor");
    let mut terminal = Terminal::start(command, 160, 48);
    terminal.slow_down(256_000, Duration::from_millis(300)).sees("paused");
    let times = (0..5).map(|_| {
        bytes_within(terminal.press("r").sees("running"), 5);
        response_time(&mut terminal, "Space", "paused")
    });
    row("A pause shows, while a bitmap animates at 256 kbit/s and 300 ms", worst(times));
}

//! The debugger's figures, taken through a pseudo-terminal of 80×24 and Linux's `/proc`.

use std::time::{Duration, Instant};

use crate::row;
use crate::simulators::TimedRun;
use crate::support::{Folder, Terminal};

/// Milliseconds from pressing `key` until the screen has `text`.
pub fn response_time(terminal: &mut Terminal, key: &str, text: &str) -> f64 {
    let start = Instant::now();
    terminal.press(key).sees(text);
    start.elapsed().as_secs_f64() * 1e3
}

pub fn worst(times: impl IntoIterator<Item = f64>) -> String {
    format!("{:.0} ms at worst", times.into_iter().fold(0.0, f64::max).ceil())
}

fn process_file(terminal: &Terminal, name: &str) -> String {
    std::fs::read_to_string(format!("/proc/{}/{name}", terminal.child.id())).unwrap_or_default()
}

fn peak_memory(terminal: &Terminal) -> String {
    let status = process_file(terminal, "status");
    let line = status.lines().find_map(|line| line.strip_prefix("VmHWM:"));
    let kilobytes = line.and_then(|rest| rest.split_whitespace().next()?.parse::<f64>().ok());
    kilobytes.map_or("memory not measured".into(), |size| format!("{:.1} MB", size / 1e3))
}

/// Processor time so far, in the kernel's hundredths of a second.
pub fn ticks(terminal: &Terminal) -> u64 {
    let stat = process_file(terminal, "stat");
    stat.split_whitespace().skip(13).take(2).filter_map(|field| field.parse::<u64>().ok()).sum()
}

pub fn bytes_within(terminal: &mut Terminal, seconds: u64) -> usize {
    let (before, start) = (terminal.received.len(), Instant::now());
    terminal.until("time to pass", |_| start.elapsed() > Duration::from_secs(seconds));
    terminal.received.len() - before
}

/// From `r` to the program's end, with history, values and every check.
pub fn run_to_end<'a>(folder: &'a Folder, name: &'a str) -> TimedRun<'a> {
    Box::new(move || {
        let mut terminal = folder.open(&format!("{name}.asm"));
        Some(response_time(terminal.sees("paused"), "r", "ended") / 1e3)
    })
}

pub fn responsiveness(folder: &Folder) {
    let start = Instant::now();
    let mut terminal = folder.open("sort.s");
    terminal.sees("q quit");
    let measured =
        format!("{:.0} ms, {}", start.elapsed().as_secs_f64() * 1e3, peak_memory(&terminal));
    row("Start to first screen", measured);

    let before = ticks(terminal.settle());
    let (bytes, used) = (bytes_within(&mut terminal, 5), ticks(&terminal) - before);
    row("Paused for 5 s", format!("{bytes} bytes, {} ms of CPU", used * 10));

    let mut sizes: Vec<_> = (0..101)
        .map(|_| {
            let before = terminal.received.len();
            terminal.press("s").settle().received.len() - before
        })
        .collect();
    sizes.sort_unstable();
    row("Bytes for a step", format!("{} (median of 101)", sizes[50]));

    let mut terminal = folder.open("100000.s");
    terminal.sees("paused").settle();
    let jumps = [("End", "100001"), ("Home", "main:")];
    let times = (0..20).map(|n| response_time(&mut terminal, jumps[n % 2].0, jumps[n % 2].1));
    row("Scrolling across 100,000 lines", worst(times));

    folder.write("busy.s", "main: li $a0, 0\nloop: addiu $a0, $a0, 7\nli $v0, 1\nsyscall\nj loop");
    let mut terminal = folder.open("busy.s");
    let rate = bytes_within(terminal.sees("paused").press("r"), 3) as f64 / 3e3;
    row("Bytes while running and printing", format!("{rate:.1} KB/s"));

    let times = (0..20).map(|_| {
        let time = response_time(&mut terminal, "Space", "paused");
        terminal.press("r").sees("running").receive(Duration::from_millis(50));
        time
    });
    row("A key press while running", worst(times));
}

pub fn history(folder: &Folder) {
    let mut terminal = folder.open("sort.asm");
    terminal.sees("paused").command("goto 100000000").sees("paused · step 100,000,000").settle();
    let times =
        (1..=200).map(|n| response_time(&mut terminal, "u", &format!("99,999,{} ", 1000 - n)));
    row("A step back after 100 million of sort", worst(times));
    row("The whole process's memory by then", peak_memory(&terminal));
}

/// Questions about a run of 100 million steps, each as a part of the time that the run took.
pub fn questions(folder: &Folder) {
    // `old` shares its page with the array that is sorted, and neither it nor `$s7` is used again.
    let source = folder.read("sort.asm").replace("items:", "old: .word 0\nitems:");
    folder.write("old.s", source.replace("main:", "main: li $s7, 77\nsw $s7, old\n"));
    let run = |name: &str, watch: Option<&str>| {
        let mut terminal = folder.open(name);
        // The first steps write the values that are watched.
        terminal.sees("paused").command("goto 3").sees("step 3").command("delete all").settle();
        if let Some(watch) = watch {
            terminal.command(watch).sees("Watchpoint 1");
        }
        let time = response_time(terminal.settle(), "r", "ended");
        (terminal, time)
    };
    // Each question gets a new run, so that it cannot use the checkpoints that another has left.
    let part_of_run = |name: &str, command: &str, answer: &str| {
        let (mut terminal, run_time) = run(name, None);
        terminal.settle().press(&format!(":{command}")).settle();
        format!("{:.2}", response_time(&mut terminal, "Enter", answer) / run_time)
    };
    for (command, answer) in [("why", "was last written"), ("history", "at the start")] {
        let parts =
            ["old", "$s7"].map(|value| part_of_run("old.s", &format!("{command} {value}"), answer));
        row(
            &format!("`{command}` of an old word and register, time over the run's"),
            parts.join(", "),
        );
    }

    let (mut opening, mut opening_row, mut memory) = (Vec::new(), Vec::new(), Vec::new());
    for name in crate::INTEGER {
        let (mut terminal, run_time) = run(&format!("{name}.asm"), None);
        memory.push(peak_memory(terminal.settle()));
        opening.push(format!("{:.2}", time_until_idle(&mut terminal, "V") / run_time));
        let times = (0..8).map(|_| {
            terminal.press("Up").settle();
            time_until_idle(&mut terminal, "Right")
        });
        opening_row.push(format!("{:.2}", times.fold(0.0, f64::max) / run_time));
    }
    row("Opening the tree of calls, sieve, sort, time over the run's", opening.join(", "));
    row("The same for the slowest of eight rows", opening_row.join(", "));
    row("Memory after those runs, before the tree", memory.join(", "));

    let best_run = |watch| (0..3).map(|_| run("old.s", watch).1).fold(f64::MAX, f64::min);
    let plain = best_run(None);
    let watched =
        ["watch old", "watch $s7"].map(|watch| format!("{:.2}", best_run(Some(watch)) / plain));
    row("A watchpoint on a word and on a register, time over the run's", watched.join(", "));
}

/// Milliseconds of processor time from pressing `key` until the debugger has nothing left to do.
fn time_until_idle(terminal: &mut Terminal, key: &str) -> f64 {
    let nanoseconds = |terminal: &Terminal| {
        let statistics = process_file(terminal, "schedstat");
        statistics.split(' ').next().and_then(|time| time.parse::<f64>().ok()).unwrap_or(f64::NAN)
    };
    let before = nanoseconds(terminal);
    terminal.press(key).settle().sees("open/fold").settle();
    (nanoseconds(terminal) - before) / 1e6
}

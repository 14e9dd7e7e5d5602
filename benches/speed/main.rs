//! Measures tspim beside its peers in one run, and prints the table of `docs/performance.md`.
//!
//! Peers that are not installed are left out, and their rows say so. `MARS_JAR` names MARS.

mod debugger;
mod peers;
mod sharing;
#[allow(dead_code, unused_imports, reason = "the tests use the rest")]
#[path = "../../tests/it/support/mod.rs"]
mod support;
mod writing;

use std::fmt::Write;

use peers::{Peer, seconds};
use support::{Folder, project};

const INTEGER: [&str; 3] = ["calls", "sieve", "sort"];
const OTHER: [&str; 2] = ["float", "print"];

fn row(what: &str, measured: impl std::fmt::Display) {
    println!("| {what} | {measured} |");
}

/// How many times `slower` is of `faster`, for each workload and as their geometric mean.
fn ratios(slower: &[Option<f64>], faster: &[Option<f64>]) -> String {
    let each: Option<Vec<f64>> =
        slower.iter().zip(faster).map(|(slow, fast)| Some((*slow)? / (*fast)?)).collect();
    each.map_or("not measured: the peer is missing".into(), |each| {
        let mean = each.iter().product::<f64>().powf(1.0 / each.len() as f64);
        let list: Vec<_> = each.iter().map(|it| format!("{it:.1}")).collect();
        format!("{mean:.1}× ({})", list.join(", "))
    })
}

fn workloads(folder: &Folder) {
    let time = |peer: Peer, names: &[&str]| -> Vec<_> {
        names.iter().map(|name| peer.time(folder, name)).collect()
    };
    let (ours, mars) = (time(Peer::Tspim, &INTEGER), time(Peer::Mars, &INTEGER));
    let qemu = time(Peer::Qemu, &INTEGER);
    let times: Vec<_> = ours.iter().flatten().map(|it| format!("{it:.2} s")).collect();
    row("`tspim run` on calls, sieve, sort", times.join(", "));
    row("The same, time over qemu-mipsel's", ratios(&ours, &qemu));
    row("The same, speed over MARS's", ratios(&mars, &ours));
    row("The same, speed over SPIM's", ratios(&time(Peer::Spim, &INTEGER), &ours));
    let others = ratios(&time(Peer::Mars, &OTHER), &time(Peer::Tspim, &OTHER));
    row("`tspim run` on float, print, speed over MARS's", others);
    let debugged = INTEGER.map(|name| Some(debugger::run_to_end(folder, name)));
    row("The debugger on calls, sieve, sort, speed over MARS's", ratios(&mars, &debugged));
    row("The same, time over `tspim run`'s", ratios(&debugged, &ours));
    delay_slots(folder);
}

/// The same source runs both ways, once a `nop` follows each branch, jump and load.
fn delay_slots(folder: &Folder) {
    for name in INTEGER {
        let is_delayed = |word: &str| word.starts_with(['b', 'j']) || ["lw", "lbu"].contains(&word);
        let padded = |line: &str| {
            let code = line.split('#').next().and_then(|code| code.rsplit(':').next());
            let mnemonic = code.and_then(|code| code.split_whitespace().next());
            format!("{line}\n{}", if mnemonic.is_some_and(is_delayed) { "nop\n" } else { "" })
        };
        let source: String = folder.read(&format!("{name}.asm")).lines().map(padded).collect();
        folder.write(&format!("{name}-padded.s"), source);
    }
    let time = |flags: &str| {
        INTEGER.map(|name| seconds(folder.command(&format!("run {flags} {name}-padded.s")), 3))
    };
    let plain = time("--dialect spim");
    let branches = ratios(&time("--dialect spim --delayed-branches"), &plain);
    row("Delay slots, time over the same programs' without", branches);
    let both = ratios(&time("--dialect spim --delayed-branches --delayed-loads"), &plain);
    row("The same, with delayed loads too", both);
}

fn start_up(folder: &Folder) {
    let milliseconds = |command| {
        seconds(command, 200).map_or("not measured".into(), |it| format!("{:.1} ms", it * 1e3))
    };
    let mut spim = folder.program("spim");
    spim.args(["-file", "hello.s"]);
    let (ours, spim) = (milliseconds(folder.command("run hello.s")), milliseconds(spim));
    row("Hello-world, start to finish", format!("{ours}; SPIM {spim}"));
}

fn assembling(folder: &Folder) {
    let [small, large] = [100_000, 1_000_000].map(|lines| {
        let mut source = String::from("main:\n");
        for n in 0..lines / 4 {
            _ = writeln!(source, "l{n}: addi $t0, $t0, {}\nlw $t1, 4($sp) # load", n % 1000);
            _ = writeln!(source, "blt $t0, $t1, l{n}\nsw $t0, 0($sp)");
        }
        folder.write(&format!("{lines}.s"), source);
        seconds(folder.command(&format!("check {lines}.s")), 3).expect("it assembles")
    });
    row("Assembling 100,000 lines", format!("{small:.2} s"));
    row("Ten times the lines", format!("{:.1}×", large / small));
}

/// Half the class has the example lab's right solution, and half the wrong one.
fn marking(folder: &Folder) {
    let lab = |name: &str| std::fs::read_to_string(project("assets/lab").join(name));
    let tests = lab("tests.toml").expect("the lab is in the project");
    let (head, tests) = tests.split_at(tests.find("[[test]]").unwrap_or(0));
    let copies = (0..4).map(|copy| tests.replace("name = \"", &format!("name = \"{copy} ")));
    folder.write("class/tests.toml", copies.fold(head.to_owned(), |all, more| all + &more));
    let mut command = folder.command("test --tests class/tests.toml --each");
    for student in 0..300 {
        let solution = lab(["right/arrays.s", "wrong/arrays.s"][student % 2]);
        folder.write(&format!("class/{student}/arrays.s"), solution.expect("so are its solutions"));
        command.arg(format!("class/{student}"));
    }
    let start = std::time::Instant::now();
    let table = command.output().expect("it runs").stdout;
    assert_eq!(String::from_utf8_lossy(&table).matches(",24,24,").count(), 150);
    row("Marking 300 submissions of 20 tests", format!("{:.1?}", start.elapsed()));
}

fn main() {
    let folder = Folder::with_examples();
    for name in INTEGER.iter().chain(&OTHER) {
        let source = std::fs::read(project(&format!("benches/workloads/{name}.s")));
        folder.write(&format!("{name}.asm"), source.expect("the workloads are in the project"));
    }
    println!("| What | Measured |\n|---|---|");
    workloads(&folder);
    start_up(&folder);
    assembling(&folder);
    marking(&folder);
    writing::language_server();
    debugger::responsiveness(&folder);
    debugger::history(&folder);
    sharing::polling(&folder);
    sharing::priority(&folder);
    sharing::slow_link(&folder);
}

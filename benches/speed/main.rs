//! Measures tspim beside its peers in one run, and prints the table of `docs/performance.md`.
//!
//! Peers that are not installed are left out, and their rows say so. `MARS_JAR` names MARS.

mod debugger;
mod language_server;
mod shared_server;
mod simulators;
#[allow(dead_code, unused_imports, reason = "the tests use the rest")]
#[path = "../../tests/it/support/mod.rs"]
mod support;

use std::fmt::Write;

use simulators::{Simulator, best, process};
use support::{Folder, project};

const INTEGER: [&str; 3] = ["calls", "sieve", "sort"];
const OTHER: [&str; 2] = ["float", "print"];

fn row(what: &str, measured: impl std::fmt::Display) {
    println!("| {what} | {measured} |");
}

/// How many times the first of each pair is of the second, and the geometric mean of that.
fn ratios(pairs: impl IntoIterator<Item = [Option<f64>; 2]>) -> String {
    let each: Option<Vec<f64>> =
        pairs.into_iter().map(|[slow, fast]| Some(slow? / fast?)).collect();
    each.map_or("not measured: the peer is missing".into(), |each| {
        let mean = each.iter().product::<f64>().powf(1.0 / each.len() as f64);
        let list: Vec<_> = each.iter().map(|ratio| format!("{ratio:.1}")).collect();
        format!("{mean:.1}× ({})", list.join(", "))
    })
}

/// Seconds for one workload.
#[derive(Clone, Copy)]
struct WorkloadTimes {
    run: Option<f64>,
    debugger: Option<f64>,
    qemu: Option<f64>,
    mars: Option<f64>,
    spim: Option<f64>,
}

fn workloads(folder: &Folder) {
    let all = INTEGER.map(|name| {
        let timed_run = |simulator: Simulator| simulator.timed_run(folder, name);
        let quick = [
            timed_run(Simulator::Tspim),
            debugger::run_to_end(folder, name),
            timed_run(Simulator::Qemu),
        ];
        let [run, debugger, qemu] = best(10, quick);
        let [mars, spim] = best(1, [Simulator::Mars, Simulator::Spim].map(timed_run));
        WorkloadTimes { run, debugger, qemu, mars, spim }
    });
    let compare =
        |what, pair: fn(WorkloadTimes) -> [Option<f64>; 2]| row(what, ratios(all.map(pair)));
    let runs = all.iter().filter_map(|times| Some(format!("{:.2} s", times.run?)));
    row("`tspim run` on calls, sieve, sort", runs.collect::<Vec<_>>().join(", "));
    compare("The same, time over qemu-mipsel's", |times| [times.run, times.qemu]);
    compare("The same, speed over MARS's", |times| [times.mars, times.run]);
    compare("The same, speed over SPIM's", |times| [times.spim, times.run]);
    let others = OTHER.map(|name| {
        best(
            2,
            [Simulator::Mars, Simulator::Tspim].map(|simulator| simulator.timed_run(folder, name)),
        )
    });
    row("`tspim run` on float, print, speed over MARS's", ratios(others));
    compare("The debugger on calls, sieve, sort, speed over MARS's", |times| {
        [times.mars, times.debugger]
    });
    compare("The same, time over `tspim run`'s", |times| [times.debugger, times.run]);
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
    let all = INTEGER.map(|name| {
        let run = |flags| folder.command(&format!("run --dialect spim {flags} {name}-padded.s"));
        let flags = ["", "--delayed-branches", "--delayed-branches --delayed-loads"];
        best(5, flags.map(run).map(process))
    });
    let branches = all.map(|[plain, branches, _]| [branches, plain]);
    row("Delay slots, time over the same programs' without", ratios(branches));
    row("The same, with delayed loads too", ratios(all.map(|[plain, _, both]| [both, plain])));
}

fn start_up(folder: &Folder) {
    let mut spim = folder.program("spim");
    spim.args(["-file", "hello.s"]);
    let [ours, spim] = best(200, [folder.command("run hello.s"), spim].map(process)).map(|time| {
        time.map_or("not measured".into(), |seconds| format!("{:.1} ms", seconds * 1e3))
    });
    row("Hello-world, start to finish", format!("{ours}; SPIM {spim}"));
}

fn assembling(folder: &Folder) {
    let checks = [100_000, 1_000_000].map(|lines| {
        let mut source = String::from("main:\n");
        for n in 0..lines / 4 {
            _ = writeln!(source, "l{n}: addi $t0, $t0, {}\nlw $t1, 4($sp) # load", n % 1000);
            _ = writeln!(source, "blt $t0, $t1, l{n}\nsw $t0, 0($sp)");
        }
        folder.write(&format!("{lines}.s"), source);
        process(folder.command(&format!("check {lines}.s")))
    });
    let [small, large] = best(3, checks).map(|time| time.expect("it assembles"));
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
    row("Marking 300 submissions of 20 tests", format!("{:.1} s", start.elapsed().as_secs_f64()));
}

/// Ten of the class never finish any test, and so run to the limit on steps in each.
fn marking_with_loops(folder: &Folder) {
    let test = |n| {
        let given = format!("data.xs = [5, {n}]\nset = {{ a0 = 'xs', a1 = 2 }}");
        format!("[[test]]\nname = '{n}'\ncall = 'sum'\n{given}\nexpect.v0 = {}\n", 5 + n)
    };
    folder.write(
        "loops/tests.toml",
        (0..45).map(test).fold("version = 2\n".to_owned(), |all, more| all + &more),
    );
    let right = std::fs::read_to_string(project("assets/lab/right/arrays.s")).expect("it is there");
    let endless = "sum: li $v0, 0\nmore: lw $t1, 0($a0)\naddu $v0, $v0, $t1\nsw $v0, 4($a0)\n\
        addiu $t2, $a1, -1\nbgtz $t2, more\njr $ra";
    for student in 0..300 {
        folder.write(
            &format!("loops/class/{student}/arrays.s"),
            if student % 30 == 0 { endless } else { &right },
        );
    }
    let start = std::time::Instant::now();
    let table = folder.run("test --tests loops/tests.toml --class loops/class").out;
    assert_eq!(table.matches(",45,45,").count(), 290);
    row(
        "Marking 300 submissions of 45 tests, ten of which loop",
        format!("{:.1} s", start.elapsed().as_secs_f64()),
    );
}

/// The filter leaves one test to run, so nearly all the time is for reading them.
fn reading_tests(folder: &Folder) {
    let reads = [1_000, 10_000].map(|count| {
        let test = |n| format!("[[test]]\nname = 't{n}'\ncall = 'main'\nset = {{ a0 = {n} }}\n");
        let last = "[[test]]\nname = 'last'\n";
        folder.write(&format!("{count}.toml"), (0..count).map(test).collect::<String>() + last);
        process(folder.command(&format!("test --tests {count}.toml --filter last hello.s")))
    });
    let [small, large] = best(3, reads).map(|time| time.expect("the last test passes"));
    row(
        "Reading 10,000 lab tests",
        format!("{large:.2} s, {:.1}× the time for 1,000", large / small),
    );
}

/// The search for the eight bugs that the tests record.
fn hints(folder: &Folder) {
    let cases = std::fs::read_to_string(project("tests/cases/hints.jsonl"));
    let search = |line: &str| {
        let case: serde_json::Value = serde_json::from_str(line).expect("each line is JSON");
        for (name, field) in [("bug.s", "source"), ("bug.in", "stdin"), ("bug.out", "expected")] {
            folder.write(name, case[field].as_str().unwrap_or_default());
        }
        let start = std::time::Instant::now();
        let output = folder.run("hint bug.s --input bug.in --expect bug.out");
        assert!(output.out.contains("hint 1 of"));
        start.elapsed().as_secs_f64()
    };
    let mut times: Vec<_> = cases.expect("they are in the project").lines().map(search).collect();
    times.sort_by(f64::total_cmp);
    let (median, worst) = (times[times.len() / 2], times[times.len() - 1]);
    row(
        "`tspim hint` on eight small bugs",
        format!("{median:.2} s (median), {worst:.2} s at worst"),
    );
}

fn main() {
    let folder = Folder::with_examples();
    for name in INTEGER.iter().chain(&OTHER) {
        let source = std::fs::read(project(&format!("benches/workloads/{name}.s")));
        folder.write(&format!("{name}.asm"), source.expect("the workloads are in the project"));
    }
    println!("| What | Measured |\n|---|---|");
    workloads(&folder);
    delay_slots(&folder);
    start_up(&folder);
    assembling(&folder);
    marking(&folder);
    marking_with_loops(&folder);
    reading_tests(&folder);
    hints(&folder);
    language_server::response_time();
    debugger::responsiveness(&folder);
    debugger::history(&folder);
    debugger::questions(&folder);
    shared_server::polling(&folder);
    shared_server::priority(&folder);
    shared_server::slow_link(&folder);
}

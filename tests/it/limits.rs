//! Limits that a grader sets hold, whatever the program, its input and its `tspim.toml` are.

use serde_json::Value;

use crate::support::Folder;

fn report(folder: &Folder) -> Value {
    serde_json::from_str(&folder.read("r.json")).unwrap()
}

#[track_caller]
fn assert_limit(folder: &Folder, limit: &str) {
    let report = report(folder);
    assert_eq!((&report["outcome"], &report["limit"]), (&"limit".into(), &limit.into()));
}

/// Opens `out` with these flags, and writes 64 KiB to it for ever.
fn writer(flags: u32) -> String {
    format!(
        ".data\nname: .asciiz \"out\"\nblock: .space 65536\n.text\n\
         main: la $a0, name\nli $a1, {flags}\nli $v0, 13\nsyscall\nmove $a0, $v0\n\
         again: la $a1, block\nli $a2, 65536\nli $v0, 15\nsyscall\nj again"
    )
}

#[test]
fn a_loop_around_a_failing_write_can_be_stopped() {
    let folder = Folder::with(writer(0));
    folder.run("run --timeout 0.5 --report r.json a.s").fails(124, &["a.s:", "--timeout"]);
    assert_limit(&folder, "timeout");
    folder
        .open("a.s")
        .sees("paused")
        .command("check all off")
        .sees("Answer")
        .press("Esc")
        .press("r")
        .sees("running")
        .press("Space")
        .sees("paused");
}

#[test]
fn a_timeout_covers_assembling() {
    let folder = Folder::with("nop\n".repeat(1_000_000));
    folder.run("run --timeout 0.02 --report r.json a.s").fails(124, &["assembling"]);
    assert_limit(&folder, "timeout");
}

#[test]
fn a_timeout_covers_pipes_with_nobody_at_the_other_end() {
    let folder = Folder::with("main: jr $ra");
    folder.shell("mkfifo pipe").prints("");
    for command in ["run pipe", "run --exception-file pipe a.s", "mars pipe"] {
        folder.run(&format!("{command} --timeout=0.2 --report=r.json")).fails(124, &["reading"]);
        assert_limit(&folder, "timeout");
        std::fs::remove_file(folder.path("r.json")).unwrap();
    }
    folder.run("run --timeout 0.2 --report pipe a.s").fails(124, &["--timeout"]);
    folder.shell("cat a.s > pipe & tspim run --timeout 60 pipe").prints("");
}

#[test]
fn bytes_written_to_files_are_limited() {
    let folder = Folder::with(writer(1));
    let written = || folder.path("out").metadata().unwrap().len();
    let run = "run --dialect mars --report r.json a.s";
    folder
        .run(&format!("{run} --max-file-bytes 100000"))
        .fails(124, &["a.s:13", "--max-file-bytes"]);
    assert_eq!(written(), 100_000);
    assert_limit(&folder, "max-file-bytes");
    let ran = folder.feed("repl --dialect mars --max-file-bytes 9 a.s", "step 40\n");
    assert!(ran.err.contains("may write 9 bytes") && written() == 9, "{ran:?}");
}

#[test]
fn files_created_are_limited() {
    let folder = Folder::with(
        ".data\nname: .asciiz \"AA\"\n.text\nmain: srl $t0, $s0, 5\nandi $t1, $s0, 31\n\
         sll $t0, $t0, 8\nor $t0, $t0, $t1\naddi $t0, $t0, 0x4040\nsh $t0, name\n\
         la $a0, name\nli $a1, 1\nli $v0, 13\nsyscall\nmove $a0, $v0\nli $v0, 16\nsyscall\n\
         addi $s0, $s0, 1\nj main",
    );
    let files = || folder.path("").read_dir().unwrap().count() - ["a.s", "r.json"].len();
    folder.run("run --dialect mars --max-files 3 --report r.json a.s").fails(124, &["--max-files"]);
    assert_eq!(files(), 3);
    assert_limit(&folder, "max-files");
    folder.run("run --dialect mars a.s").fails(124, &["1,000 files"]);
    assert_eq!(files(), 1003);
}

#[test]
fn the_systems_limits_end_with_a_message_and_a_report() {
    let folder = Folder::with(writer(1));
    let run = "tspim run --dialect mars --report r.json a.s";
    folder.shell(&format!("ulimit -f 64; {run}")).fails(124, &["a.s:13", "too large"]);
    assert_limit(&folder, "disk");
    folder.shell(&format!("ulimit -f 1; {run}")).fails(124, &["cannot write r.json"]);
    assert!(!folder.path("r.json").exists());
    folder.write("a.s", writer(1).replace("\"out\"", "\"/dev/full\""));
    folder.shell(&format!("{run} --files any")).fails(124, &["no space left"]);
    assert_limit(&folder, "disk");
    folder.write("a.s", "main: li $v0, 1\nsyscall\nj main");
    folder.shell(&format!("ulimit -f 64; {run} > out")).fails(3, &["too large"]);
    assert_eq!(report(&folder)["outcome"], "output-closed");
    folder.shell("ulimit -f 0; tspim asm -o out a.s").fails(1, &["too large"]);
}

#[test]
fn warnings_taken_for_errors_are_reported() {
    let folder = Folder::with("li $t0, 010");
    folder.run("mars nc we ae7 --report=r.json a.s").fails(7, &["nothing was run"]);
    let report = report(&folder);
    assert_eq!((&report["outcome"], &report["status"]), (&"error".into(), &7.into()));
    assert_eq!(report["diagnostics"][0]["line"], 1);
}

#[test]
fn a_submissions_report_replaces_only_a_report() {
    let folder = Folder::with("main: jr $ra");
    folder.write("tspim.toml", "report = \"r.json\"");
    folder.run("run a.s").prints("");
    folder.run("run --max-steps 1 a.s").fails(124, &[]);
    assert_limit(&folder, "max-steps");
    for expected in ["42\n", "", "{\"version\": 1}"] {
        folder.write("r.json", expected);
        folder.run("run --files none a.s").fails(1, &["r.json is not an earlier report"]);
        assert_eq!(folder.read("r.json"), expected);
    }
    folder.run("run --report r.json a.s").prints("");
    assert_eq!(report(&folder)["outcome"], "exit");
}

#[test]
fn the_files_switches_can_be_turned_off() {
    let source = "main: li $a0, 0x10001\nj print\nli $a0, 2\nprint: li $v0, 1\nsyscall\n\
                  addu $t0, $t1, $t2\nli $v0, 10\nsyscall";
    let folder = Folder::with(source);
    for (switch, opposite) in [
        ("bare", "--no-bare"),
        ("delayed-branches", "--no-delayed-branches"),
        ("no-pseudo", "--pseudo"),
        ("stats", "--no-stats"),
        ("check", "--no-check"),
    ] {
        folder.write("tspim.toml", format!("{switch} = true"));
        let ran = folder.run("run a.s");
        assert!(ran.out != "65537" || !ran.err.is_empty(), "{switch} did nothing");
        folder.run(&format!("run {opposite} a.s")).prints("65537");
        folder.run(&format!("run --{switch} {opposite} a.s")).prints("65537");
        folder.run("run --no-config a.s").prints("65537");
    }
    folder.write("tspim.toml", "delayed-branches = true");
    folder.run("--no-delayed-branches run a.s").prints("65537");
    folder.run("-asm -file a.s").prints("65537");
    folder.run("run --no-delayed-branches --delayed-branches a.s").prints("2");
    folder.write("tspim.toml", "no-config = true");
    folder.run("run a.s").fails(1, &["no setting `no-config`"]);
    assert_eq!(
        folder.run("check --no-config --exception --no-mapped-io --forwarding a.s").status,
        0
    );
}

#[test]
fn under_max_steps_time_passes_by_steps() {
    let timer = "main: mtc0 $zero, $9\nli $t1, 5\nwait: addi $a0, $a0, 1\nmfc0 $t0, $9\n\
                 blt $t0, $t1, wait\nli $v0, 1\nsyscall\nli $v0, 10\nsyscall";
    // Five ticks of 16,384 steps, at four steps a round, counted from `argc`.
    Folder::with(timer).run("run --dialect spim --max-steps 1000000 a.s").prints("20482");
    let sleeper = "mtc0 $zero, $9\nli $v0, 30\nsyscall\nmove $s0, $a0\nli $a0, 30\nli $v0, 32\n\
                   syscall\nli $v0, 30\nsyscall\nsubu $a0, $a0, $s0\nli $v0, 1\nsyscall\n\
                   mfc0 $a0, $9\nsyscall";
    Folder::with(sleeper).run("run --dialect mars --max-steps 99 a.s").prints("303");
}

#[test]
fn input_with_a_mark_or_crlf_reads_as_clean_input() {
    let source = ".data\nline: .space 8\n.text\nmain: li $v0, 5\nsyscall\nmove $a0, $v0\n\
                  li $v0, 1\nsyscall\nli $s0, 3\nlines: la $a0, line\nli $a1, 4\nli $v0, 8\nsyscall\n\
                  li $v0, 4\nsyscall\nli $v0, 12\nsyscall\nmove $a0, $v0\nli $v0, 1\nsyscall\n\
                  addi $s0, $s0, -1\nbnez $s0, lines\nli $v0, 10\nsyscall";
    let (folder, clean) = (Folder::with(source), "12\nab\n\nabc\nx\n\nlast\n");
    let windows = format!("\u{feff}{}", clean.replace('\n', "\r\n"));
    folder.write("utf8", &windows);
    folder.write("utf16", windows.encode_utf16().flat_map(u16::to_le_bytes).collect::<Vec<_>>());
    for dialect in ["auto", "mars", "mipsy"] {
        let command = format!("run --dialect {dialect} a.s");
        let wanted = folder.feed(&command, clean).out;
        assert!(wanted.starts_with("12ab\n"), "{wanted}");
        for file in ["utf8", "utf16"] {
            let ran = folder.shell(&format!("tspim {command} < {file}"));
            assert_eq!((ran.status, &ran.out), (0, &wanted), "{dialect}, {file}");
        }
    }
    let echo = ".data\nb: .space 99\n.text\nli $a0, 0\nla $a1, b\nli $a2, 99\nli $v0, 14\nsyscall\n\
                li $a0, 1\nmove $a2, $v0\nli $v0, 15\nsyscall";
    folder.write("a.s", echo);
    folder.shell("tspim run --dialect mars a.s < utf8").prints(&windows);
}

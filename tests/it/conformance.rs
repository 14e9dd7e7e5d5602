//! The recorded behaviour of SPIM and MARS, the examples and the workloads.

use serde_json::Value;

use crate::support::{Folder, files_in, project};

/// Cases whose recorded output is plainly wrong, with the right one. With `w` at 268500996,
/// SPIM makes `.word w+4` that same address: it drops the offset.
const CORRECTED: [(&str, &str); 1] = [("word_holds_label_plus_offset", "268501000 ")];

pub fn cases(file: &str) -> Vec<Value> {
    let text = std::fs::read_to_string(project("tests/cases").join(file)).unwrap();
    text.lines().map(|line| serde_json::from_str(line).unwrap()).collect()
}

#[test]
fn programs_behave_as_recorded() {
    let cases = cases("behaviour.jsonl");
    assert_eq!(cases.len(), 91);
    for case in cases {
        let folder = Folder::with(case["source"].as_str().unwrap());
        for dialect in ["spim", "mars"] {
            let input = case["stdin"].as_str().unwrap();
            let ran = folder.feed(&format!("run --dialect {dialect} a.s"), input);
            let (name, wanted) = (&case["name"], &case[dialect]);
            assert_eq!(wanted["status"], ran.status, "{name} in {dialect}: {}", ran.err);
            let corrected = CORRECTED.iter().find(|(case, _)| name == case).map(|(_, out)| *out);
            if let Some(wanted) = corrected.or(wanted["stdout"].as_str()) {
                let latin1: String = ran.bytes.iter().copied().map(char::from).collect();
                assert_eq!(latin1, wanted, "{name} in {dialect}");
            }
        }
    }
}

#[test]
fn command_lines_do_as_their_references_do() {
    let cases = cases("commands.jsonl");
    assert_eq!(cases.len(), 50);
    for case in cases {
        let text = |field: &str| case[field].as_str().unwrap();
        let words: Vec<_> =
            case["args"].as_array().unwrap().iter().flat_map(Value::as_str).collect();
        let ran = Folder::with(text("source")).feed(&words.join(" "), text("stdin"));
        assert_eq!(ran.out, text("stdout"), "{}: {}", text("name"), ran.err);
        assert_eq!(case["status"], ran.status, "{}: {}", text("name"), ran.err);
    }
}

#[test]
fn a_word_stored_to_a_devices_byte_gets_the_advice_to_use_sb() {
    let ran = Folder::with("li $t0, 0xffff0011\nsw $zero, 0($t0)").run("run a.s");
    ran.fails(3, &["a device's register", "use `sb`"]);
    assert!(!ran.err.contains("multiply"), "{}", ran.err);
}

#[test]
fn the_grade_decides_the_status_and_is_in_the_report() {
    let folder = Folder::with("main: li $s0, 1\njal f\nli $v0, 10\nsyscall\nf: li $s0, 2\njr $ra");
    let found = || {
        let report: Value = serde_json::from_str(&folder.read("r.json")).unwrap();
        assert_eq!(report["findings"].as_array().unwrap().len(), 1);
        format!(
            "{} {} {}",
            report["outcome"], report["findings"][0]["kind"], report["findings"][0]["grade"]
        )
    };
    folder.run("run --check --report r.json a.s").fails(3, &["a.s:6: breach"]);
    assert_eq!(found(), r#""finding" "not-restored" "breach""#);
    folder.run("run --check=mistakes --report r.json a.s").fails(0, &["a.s:6: note"]);
    assert_eq!(found(), r#""exit" "not-restored" "breach""#);

    for (setting, status) in [("true", 3), ("\"mistakes\"", 0)] {
        folder.write("tspim.toml", format!("check = {setting}"));
        folder.run("run a.s").fails(status, &["a.s:6"]);
    }
}

#[test]
fn the_examples_are_right_and_have_no_findings() {
    let folder = Folder::new();
    let examples = [
        ("array", ""),
        ("average", ""),
        ("buggy", ""),
        ("cache", ""),
        ("factorial", "10\n"),
        ("hanoi", ""),
        ("hello", ""),
        ("interrupts", "shout."),
        ("reverse", "stressed\n"),
        ("snake", "w"),
        ("sort", ""),
        ("sum", "3\n4\n5\n0\n"),
    ];
    assert_eq!(examples.len(), files_in(&project("assets/examples")).len());
    // The snake's apples are put at random, so its test uses a copy that has a seed.
    let snake = std::fs::read_to_string(project("assets/examples/snake.s")).unwrap();
    folder.write(
        "snake.s",
        snake.replace("main:", "main: li $a0, 0\nli $a1, 3\nli $v0, 40\nsyscall\n"),
    );
    let transcript = examples.map(|(name, input)| {
        let file = if name == "snake" { "snake.s".into() } else { format!("example:{name}") };
        let ran = folder.feed(&format!("run --check {file}"), input);
        assert_eq!((name, ran.status, &*ran.err), (name, 0, ""));
        format!("== {name}, given {input:?}\n{}\n", ran.out)
    });
    insta::assert_snapshot!(transcript.concat());
}

#[test]
fn the_workloads_print_their_answers() {
    let run = |name: &str| {
        let source = std::fs::read(project(&format!("benches/workloads/{name}.s"))).unwrap();
        Folder::with(source).run("run a.s")
    };
    run("calls").prints("3524578");
    run("sieve").prints("615960");
    run("sort").prints("-2023585531");
    run("float").prints("7442644");
    assert_eq!(run("print").out.lines().count(), 300_000);
}

#[test]
fn a_file_means_the_same_however_it_was_saved() {
    let clean =
        "# café\n.data\ns: .asciiz \"ok\"\n.text\nmain: la $a0, s\nli $v0, 4\nsyscall\njr $ra\n";
    let utf16 = |bytes: fn(u16) -> [u8; 2]| -> Vec<u8> {
        format!("\u{feff}{clean}").encode_utf16().flat_map(bytes).collect()
    };
    for saved in [
        format!("\u{feff}{clean}").into_bytes(),
        utf16(u16::to_le_bytes),
        utf16(u16::to_be_bytes),
        clean.chars().map(|c| c as u8).collect(),
        clean.replace('\n', "\r\n").into(),
        clean.replace('\n', "\r").into(),
        clean.trim_end().into(),
        clean.replace(' ', "\t").into(),
        clean.replace(' ', "\u{a0}").into(),
        clean.replace("li $v0", "LI $V0").replace("syscall", "SYSCALL").into(),
    ] {
        let folder = Folder::new();
        folder.write("tâche/课.s", saved);
        folder.run("run tâche/课.s").prints("ok");
    }
}

#[test]
fn under_spim_a_string_is_the_bytes_of_the_file() {
    let source =
        b".data\ns: .asciiz \"d\xe9j\xe0\"\n.text\nmain: la $a0, s\nli $v0, 4\nsyscall\njr $ra";
    assert_eq!(Folder::with(source).run("run --dialect spim a.s").bytes, b"d\xe9j\xe0");
}

#[test]
fn a_static_remark_changes_no_status_and_is_not_a_warning() {
    let folder = Folder::with("main: addi $0, $0, 1\nli $v0, 10\nsyscall");
    folder.run("check a.s").fails(0, &["note: $zero is always 0"]);
    folder.run("run --check --report r.json a.s").fails(0, &["a.s:1: note: $zero is always 0"]);
    let run: Value = serde_json::from_str(&folder.read("r.json")).unwrap();
    assert_eq!(run["findings"], serde_json::json!([]));
    for report in [run, folder.run("check --format json a.s").json()] {
        assert_eq!(report["diagnostics"], serde_json::json!([]));
        assert_eq!(report["remarks"][0]["kind"], "write-to-zero");
    }
    for command in ["run a.s", "mars nc we a.s"] {
        let ran = folder.run(command);
        assert_eq!((ran.status, &*ran.err), (0, ""), "{command}");
    }
}

//! tspim's own command line: statuses, formats and `tspim.toml`. Scripts depend on all of it.

use serde_json::{Value, json};

use crate::support::Folder;

const SEVEN: &str = "main: li $a0, 7\nli $v0, 1\nsyscall\nli $v0, 17\nsyscall\n";

#[test]
fn each_ending_has_its_status() {
    let folder = Folder::with(SEVEN);
    let ran = folder.run("run a.s");
    assert_eq!((ran.status, &*ran.out, &*ran.err), (7, "7", ""));
    folder.run("check a.s").prints("");
    folder.run("run --no-such-flag a.s").fails(2, &["--no-such-flag"]);
    folder.run("run").fails(2, &["FILE"]);
    folder.run("a.s").fails(2, &["terminal", "tspim run"]);
    Folder::with("main: adii $t0, $t0, 1").run("run a.s").fails(1, &["a.s:1:7", "addi"]);
    Folder::with("main: lw $t0, 0").run("run --dialect mars a.s").fails(3, &["a.s:1"]);
}

#[test]
fn a_file_that_is_not_source_gets_a_one_line_error() {
    let folder = Folder::with([0, 159, 146, 150, 0, 1, 2, 3, 0, 0, 0, 255]);
    folder.write("folder/b.s", "");
    for name in ["missing.s", "folder", "a.s", "example:nope"] {
        let ran = folder.run(&format!("run {name}"));
        ran.fails(1, &[name]);
        assert_eq!(ran.err.lines().count(), 1, "{}", ran.err);
    }
}

#[test]
fn files_link_and_arguments_arrive() {
    let folder = Folder::with(".globl main\nmain: lw $a0, 8($a1)\nj show");
    folder.write("b.s", ".globl show\nshow: li $v0, 4\nsyscall\njr $ra");
    folder.run("run --dialect spim a.s b.s -- one two").prints("two");
}

#[test]
fn asm_writes_each_format() {
    let folder = Folder::with(".data\n.word 0x01020304\n.text\nmain: addu $t0, $t1, $t2");
    folder.run("asm --format hex a.s").prints("012a4021\n");
    folder.run("asm --format bits a.s").prints("00000001001010100100000000100001\n");
    folder.run("asm --format hex --segment data a.s").prints("01020304\n");
    folder.run("asm --format binary --segment data --endian big -o out a.s").prints("");
    assert_eq!(folder.read("out"), "\x01\x02\x03\x04");
    insta::assert_snapshot!(folder.run("asm a.s").out);
}

#[test]
fn check_writes_json() {
    let ran = Folder::with("main: j mian").run("check --format json a.s");
    assert_eq!((ran.status, &ran.json()["version"]), (1, &json!(1)));
    insta::assert_snapshot!(ran.out);
}

#[test]
fn the_report_says_how_it_ended() {
    let report = |source: &str, flags: &str| -> Value {
        let folder = Folder::with(source);
        let ran = folder.run(&format!("run --report r.json {flags} a.s"));
        let report: Value = serde_json::from_str(&folder.read("r.json")).unwrap();
        assert_eq!((&report["version"], &report["status"]), (&json!(1), &json!(ran.status)));
        report
    };
    let exit = report(SEVEN, "--dialect mars");
    assert_eq!((&exit["outcome"], &exit["registers"]["a0"]), (&json!("exit"), &json!(7)));
    assert_eq!(exit["steps"], 5);
    assert_eq!(report("main: bad", "")["outcome"], "error");
    assert_eq!(report("main: j main", "--max-steps 50")["outcome"], "limit");
    assert_eq!(report("main: lw $t0, 0", "--dialect mars")["outcome"], "fault");
    insta::assert_snapshot!(format!("{:#}", report("main: add $t0, $t1, $t2", "--check")));
}

#[test]
fn stats_go_to_standard_error() {
    let ran = Folder::new().run("run --stats example:cache");
    assert_eq!((ran.status, &*ran.out), (0, ""));
    insta::assert_snapshot!(ran.err);
}

/// Courses keep such files, so this one must mean the same in every release.
#[test]
fn tspim_toml_sets_defaults_and_flags_win() {
    let folder = Folder::new();
    folder.write("lab/a.s", "main: li $a0, N\nli $v0, 1\nsyscall\nloop: j loop");
    let settings = "dialect = \"mars\"\nmax-steps = 100\ndefine = [\"N=4\"]\nbare = false\n\
                    bitmap = \"64x64\"\nbitmap-unit = 2\nfiles = \"none\"\n";
    folder.write("lab/tspim.toml", settings);
    let ran = folder.run("run lab/a.s");
    assert_eq!((ran.status, &*ran.out), (124, "4"));
    assert_eq!(folder.run("run --define N=5 lab/a.s").out, "5");
    assert_eq!(folder.run("check --format json lab/a.s").json()["dialect"], "mars");
    assert_eq!(folder.run("check --format json --dialect spim lab/a.s").json()["dialect"], "spim");
    folder.write("lab/tspim.toml", "dialekt = \"mars\"");
    folder.run("run lab/a.s").fails(1, &["tspim.toml", "did you mean `dialect`"]);
}

#[test]
fn curly_quotes_in_either_toml_file_are_named() {
    for (file, command) in [("tspim.toml", "run a.s"), ("tests.toml", "test")] {
        for (line, quote) in [
            ("dialect = “mars”", Some('“')),
            ("dialect = \"mars”", Some('”')),
            ("define = [\"A\", ‘B’]", Some('‘')),
            ("“dialect” = 'mars'", Some('“')),
            ("entry = \"it’s \\\" “\" oops", None),
            ("entry = oops # it’s", None),
        ] {
            let folder = Folder::with(SEVEN);
            folder.write(file, format!("# “a comment”\n{line}\n"));
            let ran = folder.run(command);
            ran.fails(1, &[file, "2: "]);
            let named = ran.err.split_once(" is a curly quote");
            assert_eq!(named.and_then(|(before, _)| before.chars().last()), quote, "{}", ran.err);
        }
    }
}

#[test]
fn it_prints_its_man_page_and_completions() {
    let folder = Folder::new();
    assert!(folder.run("man").out.contains(".TH tspim 1"));
    for shell in ["bash", "zsh", "fish"] {
        assert!(folder.run(&format!("completions {shell}")).out.contains("max-steps"));
    }
}

//! Compatibility with SPIM's command line and prompt, and with MARS's command line.

use crate::support::Folder;

const SHOW_A0: &str = "li $v0, 1\nsyscall\nli $v0, 10\nsyscall\n";

#[test]
fn spims_options_have_their_meaning() {
    let folder = Folder::with(format!("main: li $a0, 1\nb on\nli $a0, 2\non: {SHOW_A0}"));
    folder.run("-file a.s").prints("1");
    folder.run("-delayed_branches -f a.s").prints("2");
    folder.run("-quiet -nomapped_io -sdata 100000 -lstack 500000 -file a.s").prints("1");
    folder.run("-nopseudo -file a.s").fails(1, &["a.s:1"]);
    folder.run("-nonsense").fails(2, &["-nonsense"]);
    Folder::with(format!("main: {SHOW_A0}")).run("-file a.s x -y").prints("3");
    let own_start = format!(".globl __start\n__start: li $a0, 5\n{SHOW_A0}");
    Folder::with(own_start).run("-noexception -file a.s").prints("5");
}

#[test]
fn under_the_name_spim_there_is_one_line_of_banner() {
    let folder = Folder::with(format!("main: li $a0, 1\n{SHOW_A0}"));
    std::os::unix::fs::symlink(env!("CARGO_BIN_EXE_tspim"), folder.path("spim")).unwrap();
    let out = folder.shell("./spim -file a.s").out;
    let (banner, rest) = out.split_once('\n').unwrap();
    assert!(banner.starts_with("Loaded: ") && rest == "1", "{out}");
}

#[test]
fn the_standard_handler_continues_and_the_fault_is_explained() {
    let ran = Folder::with(format!("main: lw $t0, 4\nli $a0, 1\n{SHOW_A0}")).run("-file a.s");
    assert_eq!(ran.out, "  Exception 7  [Bad data address]  occurred and ignored\n1");
    ran.fails(0, &["a.s:1"]);
}

#[test]
fn the_prompt_speaks_as_spims_does_and_goes_back() {
    let script = "load \"factorial.s\"\nbr fact\nrun\n3\nprint $a0\nprint 0x10010000\nprint $f2\n\
                  step\n\nstep 2\nlist\nbacktrace\nback 2\nwhy $a0\nprint_symbols\nset $a0 = 4\n\
                  delete fact\nc\nquit\n";
    insta::assert_snapshot!(Folder::with_examples().feed("repl", script).out);
}

#[test]
fn a_line_typed_at_the_prompt_is_assembled() {
    let script = ". main: li $t0, 42\n. jr $ra\nrun\nprint $t0\n";
    let ran = Folder::new().feed("repl", script);
    assert!(ran.out.contains("Reg 8 = 0x0000002a (42)"), "{ran:?}");
}

#[test]
fn a_replay_never_writes_to_a_file_again() {
    let folder = Folder::with(
        ".data\nname: .asciiz \"log\"\n.text\nmain: la $a0, name\nli $a1, 9\nli $v0, 13\nsyscall\n\
         move $a0, $v0\nla $a1, name\nli $a2, 3\nli $v0, 15\nsyscall\nli $v0, 10\nsyscall",
    );
    let ran = folder.feed("repl --dialect mars a.s", "run\ngoto 0\ncontinue\ngoto 2\ncontinue\n");
    assert_eq!((folder.read("log").as_str(), ran.status), ("log", 0), "{ran:?}");
}

#[test]
fn the_prompt_edits_lines_on_a_terminal() {
    let folder = Folder::with_examples();
    let mut terminal = folder.open("repl hello.s");
    terminal.sees("(spim)").press("rint 6 * 7").press("Home").press("p").press("Enter").sees("42");
    assert!(terminal.settle().press("quit\r").ends().success());
}

/// The expected counts are those of MARS 4.5.
#[test]
fn a_dump_ends_at_the_first_block_that_was_never_written() {
    for (data, code, words) in [
        (".space 40", "nop", 0),
        (".space 40", "lw $t0, x", 0),
        (".space 40", "sw $zero, x", 1024),
        (".word 0:2000", "nop", 2048),
        (".word 1\n.space 9000\n.word 2", "nop", 1024),
        (".space 5000\n.word 2", "nop", 0),
    ] {
        let folder = Folder::with(format!(".data\nx: {data}\n.text\n{code}"));
        let out = folder.run("mars nc dump .data HexText out a.s").out;
        assert_eq!(out.contains("there is nothing to dump"), words == 0, "{data}; {code}");
        let dump = std::fs::read_to_string(folder.path("out")).unwrap_or_default();
        assert_eq!(dump.lines().count(), words, "{data}; {code}");
    }
}

#[test]
fn flags_before_the_word_mars_count() {
    let folder = Folder::with("li $v0, 5\nsyscall\naddi $a0, $v0, N\nli $v0, 1\nsyscall");
    folder.write("in", "40\n");
    folder.write("tspim.toml", "no such setting");
    let ran = folder.run("--input in --define N=2 --no-config mars nc a.s");
    assert_eq!(ran.out.trim(), "42", "{ran:?}");
}

#[test]
fn marss_command_line_has_its_statuses_and_displays() {
    let folder = Folder::with(".data\n.word 5\n.text\nli $t0, -2\nmain: li $t1, 3");
    insta::assert_snapshot!(folder.run("mars nc ic t0 $9 0x10010000-0x10010004 a.s").out);
    assert_eq!(folder.run("mars nc sm b dec t0 t1 a.s").out.trim(), "0\n3");
    assert_eq!(folder.run("mars nc a dump .text HexText out a.s").status, 0);
    assert_eq!(folder.read("out"), "2408fffe\n24090003\n");
    assert_eq!(Folder::with("bad").run("mars nc a.s").status, 0);
    assert_eq!(Folder::with("bad").run("mars nc ae4 se5 a.s").status, 4);
    assert_eq!(Folder::with("lw $t0, 0").run("mars nc ae4 se5 a.s").status, 5);
    assert_eq!(folder.run("mars nc --report=r.json a.s").status, 0);
    assert!(folder.read("r.json").contains(r#""outcome": "exit""#));
    let endless = Folder::with("x: j x").run("mars nc 100 a.s");
    assert!(endless.out.contains("maximum step limit 100"), "{endless:?}");
}

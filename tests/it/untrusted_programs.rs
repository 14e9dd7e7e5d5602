//! Running untrusted programs: limits, the file sandbox, and escaping in diagnostics.

use std::os::unix::fs::symlink;

use crate::support::{Folder, Terminal};

const FLOOD: &str = "main: li $a0, 'x'\nli $v0, 11\nloop: syscall\nj loop";

/// Opens `path` to read, and prints the descriptor.
fn opener(path: &str) -> String {
    format!(
        ".data\nname: .asciiz \"{path}\"\n.text\nmain: la $a0, name\nli $a1, 0\nli $v0, 13\n\
         syscall\nmove $a0, $v0\nli $v0, 1\nsyscall\njr $ra"
    )
}

#[test]
fn each_limit_ends_with_124_and_says_where() {
    Folder::with("main: nop\nx: j x").run("run --max-steps 999 a.s").fails(124, &["a.s:2"]);
    Folder::with("main: j main").run("run --timeout 0.1 a.s").fails(124, &["a.s:1"]);
    let sleeper = Folder::with("li $a0, 100000000\nli $v0, 32\nsyscall");
    sleeper.run("run --timeout 1.5 a.s").fails(124, &["a.s:3"]);
    let flood = Folder::with(FLOOD).run("run --max-output 10 a.s");
    flood.fails(124, &["a.s:"]);
    assert_eq!(flood.out, "x".repeat(10));
}

#[test]
fn a_timeout_ends_a_wait_for_input() {
    let folder = Folder::with("main: li $v0, 5\nsyscall");
    let mut terminal = Terminal::start(folder.command("run --timeout 0.5 a.s"), 80, 24);
    assert_eq!(terminal.sees("a.s:2").ends().code(), Some(124));
}

#[test]
fn a_closed_pipe_ends_the_run_quietly() {
    Folder::with(FLOOD).shell("tspim run a.s | head -c 3").prints("xxx");
}

#[test]
fn repeated_faults_do_not_flood() {
    let source = "main: lw $t0, 4\naddiu $t1, $t1, 1\nj main";
    let ran = Folder::with(source).run("run --max-steps 500000 a.s");
    assert!(ran.out.lines().count() > 1000 && ran.err.lines().count() < 40, "{}", ran.err);
}

#[test]
fn greedy_programs_are_refused_within_a_gigabyte() {
    for (source, status) in [
        (".data\n.space 2000000000\n.text\nmain: jr $ra", 1),
        (".include \"a.s\"", 1),
        (".macro twice\ntwice\ntwice\n.end_macro\ntwice", 1),
        ("main: li $a0, 4096\nli $v0, 9\nsyscall\nsw $v0, ($v0)\nj main", 3),
        ("main: addiu $sp, $sp, -8\nsw $ra, ($sp)\njal main", 3),
    ] {
        Folder::with(source).shell("ulimit -v 1048576; tspim run a.s").fails(status, &["a.s:"]);
    }
}

#[test]
fn files_are_confined_to_the_folder() {
    let folder = Folder::new();
    folder.write("../outside/secret.s", "nop");
    folder.write("inside/open.s", "nop");
    symlink("../outside", folder.path("link")).unwrap();
    let absolute = folder.path("../outside/secret.s");
    for path in ["../outside/secret.s", "link/secret.s", absolute.to_str().unwrap()] {
        folder.write("a.s", opener(path));
        let ran = folder.run("run a.s");
        assert!(ran.out == "-1" && ran.err.contains("--files any"), "{path}: {ran:?}");
        folder.run("run --files any a.s").prints("3");
        folder.write("b.s", format!(".include \"{path}\""));
        folder.run("check b.s").fails(1, &["b.s:1", "--files any"]);
    }
    folder.write("tspim.toml", "files = \"any\"");
    assert_eq!(folder.run("run a.s").out, "-1");
    folder.write("a.s", opener("inside/../inside/open.s"));
    folder.run("run a.s").prints("3");
    assert_eq!(folder.run("run --files none a.s").out, "-1");
}

#[test]
fn a_submissions_settings_cannot_write_outside_its_folder() {
    let folder = Folder::new();
    folder.write("grades", "kept");
    folder.write("student/a.s", "main: jr $ra");
    folder.write("student/tspim.toml", "report = \"../grades\"");
    folder.run("run student/a.s").fails(1, &["outside the program's folder"]);
    assert_eq!(folder.read("grades"), "kept");
}

#[test]
fn closing_descriptors_does_not_reach_the_simulators() {
    let source = "main: li $s0, 0\nx: move $a0, $s0\nli $v0, 16\nsyscall\naddi $s0, $s0, 1\n\
                  blt $s0, 20, x\nli $v0, 1\nsyscall\njr $ra";
    let folder = Folder::with(source);
    folder.run("run --report r.json a.s").prints("19");
    assert!(folder.read("r.json").contains("\"exit\""));
}

#[test]
fn diagnostics_carry_no_terminal_commands() {
    let (folder, name) = (Folder::new(), "\x1b]0;x\x07.s");
    for source in ["main: bad\x1b[2J # \u{9b}2J\x07", "main: lw $t0, 4 # \x1b[2J", "j \"\x1b[2J\""]
    {
        folder.write(name, source);
        for command in ["run --check", "run missing\x1b[2J"] {
            let ran = folder.run(&format!("{command} {name}"));
            let is_harmless = !ran.err.contains(|c: char| c.is_control() && c != '\n');
            assert!(ran.status != 0 && is_harmless, "{ran:?}");
        }
    }
}

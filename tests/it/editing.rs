//! The editor, and that no work is lost.

use std::fs::{self, Permissions};
use std::os::unix::fs::{PermissionsExt, symlink};

use crate::support::{Folder, Terminal};

const PROGRAM: &str = "main:   li $a0, 41\n        li $v0, 1\n        syscall\n        jr $ra\n";

/// Opens the editor, and turns the 41 into 417.
fn begin_editing(folder: &Folder) -> Terminal {
    let mut terminal = folder.open("a.s");
    terminal.sees("paused").press("e").sees("editing").press("End").press("7").sees("417");
    terminal
}

#[test]
fn an_error_is_made_shown_mended_saved_and_run() {
    let folder = Folder::with(PROGRAM);
    let mut terminal = folder.open("a.s");
    terminal.sees("paused").press("e").sees("editing").press("End").press("Enter");
    terminal.press("addi $a0, $a0, $").sees("1 error");
    terminal.press("Backspace").press("1").until("no error", |it| !it.text().contains("1 error"));
    terminal.press("Ctrl-R").sees("paused").press("r").sees("ended").sees("│42");
    assert_eq!(folder.read("a.s"), PROGRAM.replace("41\n", "41\n        addi $a0, $a0, 1\n"));
}

#[test]
fn text_is_recovered_after_the_terminal_closes() {
    let folder = Folder::with(PROGRAM);
    begin_editing(&folder).cut().ends();
    assert_eq!(folder.read("a.s"), PROGRAM);
    let mut terminal = folder.open("a.s");
    terminal.sees("Unsaved text").press("r").sees("417").press("Ctrl-O").sees("Saved");
    assert_eq!(folder.read("a.s"), PROGRAM.replace("41", "417"));
}

#[test]
fn text_is_recovered_after_a_kill() {
    let folder = Folder::with(PROGRAM);
    let has_copy = |_: &mut Terminal| {
        let copies = folder.path("../state/tspim/unsaved").read_dir().into_iter().flatten();
        copies.flatten().any(|it| it.path().extension() == Some("json".as_ref()))
    };
    begin_editing(&folder).until("a copy", has_copy).child.kill().unwrap();
    folder.open("a.s").sees("Unsaved text").press("r").sees("417");
}

#[test]
fn a_save_keeps_encoding_line_ends_tabs_permissions_and_link() {
    let folder = Folder::new();
    let saved = |number: &str| {
        [b"main:\tli $a0, ", number.as_bytes(), b"\r\n\tjr $ra\t# d\xe9j\xe0 termin\xe9"].concat()
    };
    folder.write("real.s", saved("41"));
    fs::set_permissions(folder.path("real.s"), Permissions::from_mode(0o640)).unwrap();
    symlink("real.s", folder.path("a.s")).unwrap();
    begin_editing(&folder).sees("déjà").press("Ctrl-S").sees("Saved");
    assert_eq!(fs::read(folder.path("real.s")).unwrap(), saved("417"));
    assert_eq!(folder.path("real.s").metadata().unwrap().permissions().mode() & 0o777, 0o640);
    assert!(folder.path("a.s").is_symlink());
}

#[test]
fn a_read_only_file_keeps_the_text_and_quitting_asks() {
    let folder = Folder::with(PROGRAM);
    fs::set_permissions(folder.path("a.s"), Permissions::from_mode(0o444)).unwrap();
    let mut terminal = begin_editing(&folder);
    terminal.press("Ctrl-O").sees("read-only").press("e").sees("417");
    terminal.press("Ctrl-Q").sees("changes that are not saved");
    assert!(terminal.press("x").ends().success());
    assert_eq!(folder.read("a.s"), PROGRAM);
}

#[test]
fn another_editors_change_is_overwritten_only_on_request() {
    let folder = Folder::with(PROGRAM);
    let mut terminal = begin_editing(&folder);
    folder.write("a.s", "main: nop\n");
    terminal.press("Ctrl-O").sees("Changed on disk");
    assert_eq!(folder.read("a.s"), "main: nop\n");
    terminal.press("o").sees("Saved");
    assert!(folder.read("a.s").contains("417"));
}

#[test]
fn a_change_to_an_included_file_is_reloaded() {
    let folder = Folder::with(".include \"b.s\"\nmain: li $t0, N\njr $ra\n");
    folder.write("b.s", ".eqv N 1\n");
    let mut terminal = folder.open("a.s");
    terminal.sees("paused").settle();
    folder.write("b.s", ".eqv N 0x777\n");
    terminal.sees("changed on disk").press("s").sees("00000777");
    folder.write("b.s", ".eqv N 2\n");
    terminal.sees("R reloads");
}

#[test]
fn a_new_file_starts_from_the_template() {
    let folder = Folder::new();
    folder.open("new.s").sees("template").press("Ctrl-R").sees("paused").press("r").sees("ended");
    folder.run("check new.s").prints("");
}

#[test]
fn the_users_own_editor_is_opened_and_comes_back() {
    let folder = Folder::with(PROGRAM);
    folder.write("edit.sh", "echo 'main: li $t3, 999' > a.s");
    let mut command = folder.command("a.s");
    command.env("EDITOR", "sh edit.sh");
    let mut terminal = Terminal::start(command, 80, 24);
    terminal.sees("paused").press("E").sees("$t3, 999").press("s").sees("000003e7");
}

#[test]
fn ctrl_z_undoes_in_the_editor() {
    let folder = Folder::with(PROGRAM);
    begin_editing(&folder).sees("not saved").press("Ctrl-Z").sees("editing · saved");
}

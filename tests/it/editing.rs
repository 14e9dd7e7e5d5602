//! The built-in editor, and its protection of unsaved work.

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

/// How many texts are kept for recovery.
fn copies(folder: &Folder) -> usize {
    let files = folder.path("../state/tspim/unsaved").read_dir().into_iter().flatten().flatten();
    files.filter(|file| file.path().extension() == Some("json".as_ref())).count()
}

#[test]
fn an_error_is_made_shown_fixed_saved_and_run() {
    let folder = Folder::with(PROGRAM);
    let mut terminal = folder.open("a.s");
    terminal.sees("paused").press("e").sees("editing").press("End").press("Enter");
    terminal.press("addi $a0, $a0, $").sees("1 error");
    terminal
        .press("Backspace")
        .press("1")
        .until("no error", |terminal| !terminal.text().contains("1 error"));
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
    begin_editing(&folder).until("a copy", |_| copies(&folder) == 1).child.kill().unwrap();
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

#[test]
fn an_idle_editor_leaves_anothers_text_alone() {
    let folder = Folder::with(PROGRAM);
    let mut idle = [(); 3].map(|()| folder.open("a.s"));
    for terminal in &mut idle {
        terminal.sees("paused").press("e").sees("editing");
    }
    begin_editing(&folder).cut().ends();
    idle[0].cut().ends();
    idle[1].press("Esc").sees("paused");
    idle[2].press("Ctrl-O").sees("Saved");
    folder.open("a.s").sees("Unsaved text").press("r").sees("editing").sees("417");
}

#[test]
fn every_instances_text_is_offered_back() {
    let folder = Folder::with(PROGRAM);
    let mut stale = begin_editing(&folder);
    stale.until("a copy", |_| copies(&folder) == 1);
    let mut second = folder.open("a.s");
    second.sees("Unsaved text").press("l").press("e").sees("Unsaved text").press("l");
    second.sees("editing").press("End").press("8").sees("418").cut().ends();
    stale.cut().ends();

    let mut terminal = folder.open("a.s");
    terminal.sees("(1 of 2)").sees("417").press("n").sees("(2 of 2)").sees("418");
    terminal.press("r").sees("editing").press("Ctrl-R").sees("paused");
    assert_eq!(folder.read("a.s"), PROGRAM.replace("41", "418"));
    terminal.press("e").sees("417").sees("changed since").press("r").sees("editing");
    terminal.press("Ctrl-O").sees("Changed on disk").press("o").sees("editing · saved");
    assert_eq!((folder.read("a.s"), copies(&folder)), (PROGRAM.replace("41", "417"), 0));
}

#[test]
fn discarding_a_text_keeps_what_its_editor_has_added_since() {
    let folder = Folder::with(PROGRAM);
    let mut first = begin_editing(&folder);
    first.until("a copy", |_| copies(&folder) == 1);
    let mut second = folder.open("a.s");
    second.sees("Unsaved text");
    first.press("9").sees("4179").cut().ends();
    second.press("x").press("q").ends();
    folder.open("a.s").sees("4179").press("x").press("q").ends();
    assert_eq!(copies(&folder), 0);
}

#[test]
fn a_long_paste_that_is_not_marked_arrives_whole_and_unchanged() {
    let block = |n| format!("# part {n}\n  part{n}: li\t$t0, {n}\n        nop\n\n");
    let pasted: String = (0..300).map(block).collect();
    for line_end in ["\r", "\n", "\r\n"] {
        let folder = Folder::with(PROGRAM);
        let mut terminal = folder.open("a.s");
        terminal.sees("paused").press("e").sees("editing").press("Home");
        terminal.press(&pasted.replace('\n', line_end)).press("Ctrl-O").sees("Saved");
        assert_eq!(folder.read("a.s"), format!("{pasted}{PROGRAM}"));
    }
}

#[test]
fn a_long_paste_that_is_not_marked_is_not_taken_for_commands() {
    let folder = Folder::with(PROGRAM);
    let mut terminal = folder.open("a.s");
    terminal.sees("paused").press(&"beq $t0, $t1, quit\r".repeat(100));
    terminal.press("Ctrl-L").press("s").sees("paused · step 1");
}

#[test]
fn the_editor_says_when_it_cannot_keep_a_copy() {
    let folder = Folder::with(PROGRAM);
    let mut homeless = folder.command("a.s");
    homeless.env_remove("XDG_STATE_HOME");
    let mut terminal = Terminal::start(homeless, 80, 24);
    terminal.sees("paused").press("e").sees("would not survive").sees("no recovery");
    folder.write("../state", "a file, where the folder should be");
    begin_editing(&folder).sees("would not survive").sees("no recovery");
}

#[test]
fn a_save_keeps_hard_links_and_mixed_line_ends() {
    let original = PROGRAM.replace("41\n", "41\r\n");
    let folder = Folder::with(&original);
    fs::hard_link(folder.path("a.s"), folder.path("handed-in.s")).unwrap();
    let mut terminal = begin_editing(&folder);
    terminal.press("Ctrl-O").sees("editing · saved");
    assert_eq!(folder.read("handed-in.s"), original.replace("41", "417"));
    terminal.press("Backspace").sees("not saved").press("Ctrl-O").sees("editing · saved");
    assert_eq!(folder.read("handed-in.s"), original);
    assert_eq!(folder.path("").read_dir().unwrap().count(), 2);
}

#[test]
fn text_is_found_far_along_a_line_and_far_down_a_file() {
    let (wide, tall) = ("x".repeat(300_000), "#\n".repeat(100_000));
    let folder = Folder::with(format!("{PROGRAM}#{wide}needle\n{tall}# Needle\n"));
    let mut terminal = folder.open("a.s");
    terminal.sees("paused").press("e").sees("editing");
    terminal.press("Ctrl-F").press("needle\r").sees("line 5, column 300002");
    terminal.press("Ctrl-F").press("Enter").sees("line 100006, column 3");
}

#[test]
fn tab_completes_a_partial_word_and_is_a_tab_after_a_whole_one() {
    let folder = Folder::with(PROGRAM);
    let mut terminal = folder.open("a.s");
    terminal.sees("paused").press("e").sees("editing").press("End").press("Enter");
    terminal.press("bnez").press("Tab").sees("bnez rs, label").press("$t").sees("bnez    $t");
    terminal.press("Tab").sees("Tab completes").press("Tab").sees("bnez    $t1");
    terminal.press(", ma").sees("1 error").press("Tab").sees("$t1, main");
    terminal.press("Enter").press("sysc").press("Tab").press("Ctrl-O").sees("editing · saved");
    assert!(folder.read("a.s").contains("41\n        bnez    $t1, main\n        syscall\n"));
}

#[test]
fn a_list_offers_words_as_they_are_typed_and_the_line_is_marked_only_later() {
    let folder = Folder::with(PROGRAM);
    let mut terminal = folder.open("a.s");
    terminal.sees("paused").press("e").sees("editing").press("End").press("Enter");
    terminal.press("mfl").sees("│ mflo  Copy").sees("not saved · no errors").sees("1 error");
    terminal.press("Esc").sees("li $v0, 1").press("Tab").sees("mflo rd").press("$zer");
    terminal.sees("Tab completes").press("Tab").sees("mflo $zero");
}

#[test]
fn one_line_shows_the_operands_and_the_system_call() {
    let folder = Folder::with(PROGRAM);
    let mut terminal = folder.open("a.s");
    terminal.sees("paused").press("e").sees("li rd, constant · Load a constant");
    terminal.press("Down").sees("1 print_int($a0) · Print the integer in $a0");
    terminal.press("End").press("Enter").press("move ").sees("move rd, rs · $v0: 1 print_int($a0)");
}

#[test]
fn a_key_goes_to_a_definition_and_another_comes_back() {
    let folder = Folder::with("main: jal near\njal far\njr $ra\nnear: jr $ra\n.include \"b.s\"\n");
    folder.write("b.s", "\n  far: jr $ra\n");
    let mut terminal = folder.open("a.s");
    terminal.sees("paused").press("e").sees("editing").press("End");
    terminal.press("Ctrl-G").sees("line 4, column 1").press("Ctrl-T").sees("line 1, column 15");
    terminal.press("Down").press(" ").press("Ctrl-G").sees("b.s:2; save").press("Ctrl-O");
    terminal.sees("Saved").press("Ctrl-G").sees("Edit · b.s").sees("line 2, column 3");
    terminal.press("Ctrl-T").sees("Edit · a.s").sees("line 2, column 9");
}

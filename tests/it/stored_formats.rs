//! What a release has stored must open in every later one. Add to these samples; never edit them.

use std::os::unix::ffi::OsStrExt;

use crate::support::{Folder, files_in};

const PROGRAM: &str = ".data\nn: .word 0\n.text\nmain: li $t0, 0\nloop: addi $t0, $t0, 1\nj loop\n";

const BREAKPOINTS_1: &str = r#"{
  "version": 1,
  "breakpoints": [
    { "number": 1, "condition": "$t0 > 4", "from_hit": 2, "enabled": true,
      "anchor": { "file": "a.s", "line": 6, "word": 0, "text": "j loop" } },
    { "number": 2, "condition": null, "from_hit": 1, "enabled": false,
      "anchor": { "address": 4194304 } }
  ],
  "watches": [{ "number": 3, "place": "n", "bytes": 4, "trigger": "access", "enabled": true }]
}"#;

const UNSAVED_1: &str = r#"{ "version": 1, "path": "PATH", "text": "main: li $t0, 1234\n", "original": null, "row": 0 }"#;

/// Where the record of `a.s` lives: under the FNV-1a hash of its full name.
fn record(folder: &Folder, kind: &str) -> String {
    let mix = |hash: u64, byte: &u8| (hash ^ u64::from(*byte)).wrapping_mul(0x100_0000_01b3);
    let hash = folder.path("a.s").as_os_str().as_bytes().iter().fold(0xcbf2_9ce4_8422_2325, mix);
    format!("../state/tspim/{kind}/{hash:016x}.json")
}

#[test]
fn breakpoints_of_version_1_open() {
    let folder = Folder::with(PROGRAM);
    folder.write(&record(&folder, "breakpoints"), BREAKPOINTS_1);
    let mut terminal = folder.open("a.s");
    terminal.sees("paused").press("r").sees("Breakpoint 1 at a.s:6").sees("00000006");
    insta::assert_snapshot!(terminal.press("B").sees("$t0 > 4").settle().text());
}

#[test]
fn unsaved_text_of_version_1_opens() {
    let folder = Folder::with(PROGRAM);
    let text = UNSAVED_1.replace("PATH", folder.path("a.s").to_str().unwrap());
    folder.write(&record(&folder, "unsaved"), text);
    folder.open("").sees("Unsaved text").sees("$t0, 1234");
    let mut terminal = folder.open("a.s");
    terminal
        .sees("Unsaved text")
        .press("r")
        .sees("editing")
        .sees("$t0, 1234")
        .child
        .kill()
        .unwrap();
    let mut terminal = folder.open("a.s");
    terminal.sees("Unsaved text").press("r").sees("editing").press("Ctrl-O");
    terminal.sees("Changed on disk").press("o").sees("Saved");
    assert_eq!(folder.read("a.s"), "main: li $t0, 1234\n");
}

#[test]
fn breakpoints_come_back_at_their_lines() {
    let folder = Folder::with(PROGRAM);
    let mut terminal = folder.open("a.s");
    terminal.sees("paused").command("breakpoint loop").sees("set at a.s:5").press("q").ends();
    folder.write("a.s", format!("# two\n# more\n{PROGRAM}"));
    folder.open("a.s").sees("paused").press("r").sees("Breakpoint 1 at a.s:7");
}

#[test]
fn a_damaged_record_is_set_aside() {
    let folder = Folder::with(PROGRAM);
    folder.write(&record(&folder, "breakpoints"), "{ torn");
    folder.open("a.s").sees("paused").press("M").sees("breakpoints were not read");
    let kept = files_in(&folder.path("../state"));
    assert_eq!(kept[0].extension().unwrap(), "damaged-1");
    assert_eq!(std::fs::read(&kept[0]).unwrap(), b"{ torn");
}

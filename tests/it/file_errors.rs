//! The messages for a program that cannot use a file.

use crate::support::Folder;

/// Reads a name, opens it with these flags, writes a byte to it, and prints the count.
fn writer(flags: u32, keeps_newline: bool) -> String {
    let length = if keeps_newline { 32 } else { "in.txt".len() + 1 };
    format!(
        ".data\nname: .space 32\n.text\nmain: la $a0, name\nli $a1, {length}\nli $v0, 8\nsyscall\n\
         li $a1, {flags}\nli $v0, 13\nsyscall\nmove $a0, $v0\nla $a1, name\nli $a2, 1\n\
         li $v0, 15\nsyscall\nmove $a0, $v0\nli $v0, 1\nsyscall\nli $v0, 10\nsyscall"
    )
}

fn message(folder: &Folder, dialect: &str) -> String {
    let ran = folder.feed(&format!("run --dialect {dialect} a.s"), "in.txt\n");
    assert_eq!((ran.status, &*ran.out, ran.err.lines().count()), (0, "-1", 1), "{}", ran.err);
    ran.err
}

#[test]
fn a_missing_file_is_reported_with_the_folder() {
    let folder = Folder::with(writer(0, false));
    let here = folder.path("").canonicalize().unwrap();
    let reason = format!("no such file or directory in {}", here.display());
    assert_eq!(message(&folder, "mars"), format!("a.s:10: note: cannot open `in.txt`: {reason}\n"));
}

#[test]
fn the_likely_cause_is_named() {
    for (flags, keeps_newline, dialect, exists, cause) in [
        (0, true, "mars", true, "ends with the newline that was read, so it is not `in.txt`"),
        (1, false, "spim", false, "only if the flags include 0x40"),
        (2, false, "mars", true, "MARS takes 0 to read"),
        (0, false, "spim", true, "a.s:15: note: cannot write `in.txt`: the flags"),
    ] {
        let folder = Folder::with(writer(flags, keeps_newline));
        if exists {
            folder.write("in.txt", "");
        }
        let said = message(&folder, dialect);
        assert!(said.contains(cause), "{said}");
    }
}

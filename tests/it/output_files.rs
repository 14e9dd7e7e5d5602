//! No option that writes a file replaces a program or its input.

use crate::support::Folder;

const MAIN: &str = ".include \"table.txt\"\nmain: jr $ra\n";

/// Each way to write a file, with `OUT` for its name.
const WRITERS: [&str; 7] = [
    "run --input in.txt --report OUT a.s",
    "run --input in.txt --trace OUT a.s",
    "asm --input in.txt -o OUT a.s",
    "--input in.txt mars nc --report=OUT a.s",
    "--input in.txt mars nc a dump .text HexText OUT a.s",
    "run --input in.txt --timeout 60 --report OUT a.s missing.s",
    "run --input in.txt --report OUT a.s broken.s",
];

#[test]
fn no_output_replaces_a_source_or_an_input() {
    let folder = Folder::with(MAIN);
    let files = [
        ("a.s", MAIN, "it is the program's source"),
        ("in.txt", "5\n", "it is the program's input"),
        ("tspim.toml", "strict = false\n", "it is the program's input"),
        ("other.MIPS", "# only a comment so far\n", "it holds a program"),
        ("lab1.txt", "x: .word 1\n", "it holds a program"),
        ("a.out", "\x7fELF\x01\x01\x01\0\0\0", "it holds a program"),
        ("table.txt", ".eqv N 1\n", "so it was kept"),
    ];
    folder.write("broken.s", "oops");
    for (name, text, _) in files {
        folder.write(name, text);
    }
    std::fs::hard_link(folder.path("in.txt"), folder.path("link")).unwrap();
    for writer in WRITERS {
        for (name, text, reason) in files {
            folder.run(&writer.replace("OUT", name)).fails(1, &["cannot write", name, reason]);
            assert_eq!(folder.read(name), text, "{writer}");
        }
        folder.run(&writer.replace("OUT", "link")).fails(1, &["the program's input"]);
    }
    folder.shell("tspim run --report in.txt a.s < in.txt").fails(1, &["the program's input"]);
    let prompt = folder.feed("repl a.s", "dump \"a.s\"\n");
    assert!(prompt.err.contains("it is the program's source"), "{prompt:?}");
    assert_eq!(folder.read("a.s"), MAIN);
}

#[test]
fn an_included_file_is_kept_whatever_it_holds() {
    let folder = Folder::with(MAIN);
    folder.write("table.txt", "N = 1\n");
    folder.write("in.txt", "");
    for writer in &WRITERS[..5] {
        folder.run(&writer.replace("OUT", "table.txt")).fails(1, &["the program's source"]);
    }
    assert_eq!(folder.read("table.txt"), "N = 1\n");
}

#[test]
fn an_earlier_output_is_replaced() {
    let folder = Folder::with(".data\n.word 1, 0, 0, 0\n.text\nmain: li $v0, 10\nsyscall\n");
    folder.write("in.txt", "");
    for writer in WRITERS[..5].iter().chain(&WRITERS[..5]).chain(&["-dump -file a.s"; 2]) {
        folder.run(&writer.replace("OUT", "out.txt")).fails(0, &[]);
    }
    folder.write("data.asm", "# my sprites\n");
    folder.run("-dump -file a.s").fails(1, &["data.asm: it holds a program"]);
    assert_eq!(folder.read("data.asm"), "# my sprites\n");
}

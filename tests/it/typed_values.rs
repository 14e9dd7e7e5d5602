//! Typed values at the prompt, and what is remembered about them.

use crate::support::Folder;

const SOURCE: &str = ".data\nxs: .word 3, -7, 19, 42\nmean: .double 2.5\nname: .asciiz \"Ada\"\n.text\n\
                      main: la $t0, xs\nli $t1, 2\nsw $t1, 4($t0)\nli $v0, 5\nsyscall\n\
                      move $a0, $v0\nli $v0, 1\nsyscall\njr $ra\n";

fn answers(commands: &str) -> String {
    let folder = Folder::with(SOURCE);
    folder.write("commands", commands);
    folder.write("in.txt", "64\n");
    let ran = folder.shell("tspim repl --input in.txt a.s < commands");
    ran.out.replace("(spim) ", "") + &ran.err
}

#[test]
fn print_keeps_spims_format_and_gains_types() {
    let wanted = "Data seg @ 0x10010000 (268500992) = 0x00000003 (3)\nxs[1] = -7\nxs[1..3] = {-7, 19}\n\
                  mean[0] = 2.5\nname[] = \"Ada\"\nxs[0] + xs[3] = 45\nxs[3] = 0x0000002a\n";
    let commands = "print xs\nprint xs[1]\nprint xs[1..3]\nprint mean[0]\nprint name[]\n\
                    print xs[0] + xs[3]\np/x xs[3]\n";
    assert_eq!(answers(commands), wanted);
}

#[test]
fn gdbs_commands_are_taken() {
    let out = answers(
        "x/2dw xs\nx/s name\ndisplay xs[1]\nuntil 9\ninfo registers t0\nhistory xs[1]\nx/z xs\n",
    );
    for wanted in [
        "0x10010000 <xs>:  3  -7\n",
        "<name>:  \"Ada\"\n",
        "1: xs[1] = -7\n",
        "1: xs[1] = 2\n",
        "t0    0x10010000  xs[0]\n",
        "a.s:8                2\n",
        "There is no /z",
    ] {
        assert!(out.contains(wanted), "no {wanted:?} in\n{out}");
    }
}

#[test]
fn a_file_feeds_each_run() {
    assert_eq!(answers("run\nrun\n"), "6464");
    let folder = Folder::with(SOURCE);
    folder.write("in.txt", "64\n");
    folder.run("run --input in.txt a.s").prints("64");
    assert!(folder.run("run --input absent a.s").err.contains("cannot read absent"));
}

#[test]
fn pins_shapes_and_breakpoints_are_back_the_next_time() {
    let folder = Folder::with(SOURCE);
    let mut terminal = folder.open("a.s");
    terminal.sees("paused").command("shape xs 2").command("display xs[1][0] + 1").command("b 7");
    assert!(terminal.sees("Breakpoint 1 set").press("q").ends().success());
    folder.open("a.s").sees("word[2][2]").sees("+ 1  20").sees("Restored 1 breakpoint");
}

#[test]
fn a_mode_that_the_defaults_turn_on_can_be_turned_off() {
    let folder = Folder::with(SOURCE);
    folder.write("tspim.toml", "mapped-io = true\n");
    let ran = folder.shell("printf 'mode\\nmode mapped-io off\\nmode\\n' | tspim repl a.s");
    let states: Vec<_> =
        ran.out.lines().filter_map(|line| line.strip_prefix("mapped-io")).collect();
    assert_eq!(states.iter().map(|state| state.trim()).collect::<Vec<_>>(), ["on", "off"]);
}

//! Choosing a dialect, `--strict`, and programs that need other files.

use crate::support::Folder;

const EXIT: &str = "li $v0, 10\nsyscall\n";

/// What `check --strict` says in each dialect: `.` for nothing, `w` for a warning, `E` for an
/// error.
fn verdicts(data: &str, code: &str) -> String {
    let folder = Folder::with(format!(".data\nv: .word 1\n{data}\n.text\nmain: {code}\n{EXIT}"));
    let verdict = |dialect| {
        let ran = folder.run(&format!("check --strict --dialect {dialect} a.s"));
        assert!(ran.err.is_empty() || ran.err.contains("help: "), "no remedy: {}", ran.err);
        match (ran.status, ran.err.is_empty()) {
            (0, true) => '.',
            (0, false) => 'w',
            _ => 'E',
        }
    };
    ["spim", "mars", "mipsy"].map(verdict).iter().collect()
}

#[test]
fn strict_refuses_what_each_simulator_refuses() {
    for (code, wanted) in [
        ("lw $t0, v+4($t1)", "..."),
        ("subi $t0, $t0, 1", "E.E"),
        ("addi $t0, $t0, 40000", "E.."),
        ("addi $t0, 1", ".E."),
        ("sll $t0, $t0, $t1", ".EE"),
        ("li.s $f0, 1.5", ".EE"),
        ("move $t0, $at", "E.."),
        ("li $t0, '\\0'", "E.."),
        ("li $t0, 2*3", "EEE"),
        ("lw $t0, v-4", "EE."),
        ("lw $t0, v - 4", ".E."),
        ("NOP", "E.."),
        ("li $T0, 1", "EE."),
        ("li $t0 1", "..E"),
        ("nop; nop", ".E."),
        ("also: nop", "EE."),
        ("jr $ra", ".w."),
        ("li $v0, 34\nsyscall", "w.w"),
    ] {
        assert_eq!(verdicts("", code), wanted, "{code}");
    }
    for (data, wanted) in [
        ("N = 4", ".E."),
        (".eqv N 4", "E.E"),
        (".word 1\n2", "E.E"),
        (".word 1,2", "w.."),
        (".space 4*4", ".E."),
        (".float 1", "E.."),
        (".string \"a\"", "EwE"),
        (".asciiz \"it\\'s\"", "w.."),
        (".asciiz \"\\033\"", ".w."),
        ("b: .word 1", "E.."),
        (".globl nothing", ".E."),
        (".space 1000000", "E.."),
    ] {
        assert_eq!(verdicts(data, "nop"), wanted, "{data}");
    }
}

#[test]
fn strict_is_a_setting_too_and_the_debugger_says_it_in_a_line() {
    let folder = Folder::with(format!("main: li $t0, 1 << 4\n{EXIT}"));
    folder.run("run a.s").prints("");
    assert_eq!(
        folder.run("repl a.s").err,
        "SPIM itself would not load a.s:1; --strict says why.\n"
    );
    folder.write("tspim.toml", "strict = true");
    for command in ["run", "asm", "check"] {
        folder.run(&format!("{command} a.s")).fails(1, &["SPIM does not take", "a.s:1"]);
    }
    folder.run("run --no-strict a.s").prints("");
}

#[test]
fn auto_follows_the_only_simulator_that_would_run_it() {
    for (source, dialect) in [
        ("main: li $t0, '\\0'", "mars"),
        ("main: li $t0, '\\0'\nmain__end: nop", "mipsy"),
        ("N = 1\nmain: li $t0, '\\0'\nli $v0, 0\njr $ra", "mipsy"),
        ("N = 1\nmain: li $t0, '\\0'", "spim"),
        ("main: push $ra", "mipsy"),
        ("main: li $t0, 0xffff0010", "mars"),
        ("main: nop\nwait: nop\nend: nop", "spim"),
        ("li $s0, 1\nmain: nop", "mars"),
        ("jal main\nli $v0, 10\nsyscall\nmain: jr $ra", "spim"),
        ("quit: li $v0, 10\nsyscall\nmain: j quit", "spim"),
        ("again: li $s0, 1\nmain: beqz $s0, again", "spim"),
    ] {
        assert_eq!(
            Folder::with(source).run("check --format json a.s").json()["dialect"],
            dialect,
            "{source}"
        );
    }
    let skipped = Folder::with(format!("N = 1\nli $s0, N\nmain: {EXIT}")).run("run a.s");
    skipped.fails(0, &["never runs", "a.s:2"]);
}

#[test]
fn a_guess_that_the_program_can_see_is_reported_once() {
    let counting = Folder::with(format!("main: move $s0, $a0\n{EXIT}"));
    counting.run("run a.s").fails(0, &["a.s:1: note", "argv[0]"]);
    counting.run("run --dialect spim a.s").prints("");
    let handler = ".ktext 0x80000180\nmfc0 $k0, $14\naddiu $k0, $k0, 4\nmtc0 $k0, $14\neret";
    let ran = Folder::with(format!("main: lw $t0, 0\nlw $t0, 4\n{EXIT}{handler}")).run("run a.s");
    assert_eq!(ran.err.matches("exception 7").count(), 1, "{ran:?}");
}

#[test]
fn a_missing_label_names_the_file_that_has_it() {
    let folder = Folder::with(format!("main: jal helper\nj finish\n{EXIT}"));
    folder.write("lib.s", ".globl helper\nhelper: jr $ra");
    folder.write("other.s", "main: nop\nfinish: nop");
    let ran = folder.run("run a.s");
    ran.fails(1, &["`helper` is not defined, but lib.s has it", "`finish` is not defined\n"]);
    assert!(!folder.run("run --files none a.s").err.contains("lib.s"));
}

#[test]
fn a_refused_include_is_one_error() {
    let folder = Folder::with(".include \"../macros.s\"\nmain: done\nli $t0, SIZE\nj elsewhere");
    folder.write("../macros.s", "");
    folder.run("check a.s").fails(1, &["--files any", "\n1 error;"]);
}

#[test]
fn calls_into_the_c_library_are_one_error() {
    let calls = "lw $25, %call16(printf)($28)\njal puts\njal printf";
    let ran = Folder::with(format!(".abicalls\nmain: {calls}")).run("run a.s");
    ran.fails(1, &["`printf`, like `puts`, is not defined", "no C library", "\n1 error;"]);
}

#[test]
fn compiled_files_keep_their_statics_and_their_packing() {
    let part = |name, add| {
        format!(
            ".abicalls\n.local n\n.comm n,4,4\n.globl {name}\n{name}: lw $4, n\naddiu $4, $4, {add}\nsw $4, n\n"
        )
    };
    let packed = ".data\np: .byte 1\n.4byte 0x40\n.text\nlbu $2, p+1\naddu $4, $4, $2\n";
    let folder = Folder::with(part("main", 1) + "j second\n");
    folder.write("b.s", part("second", 2) + packed + "li $2, 17\nsyscall");
    assert_eq!(folder.run("run a.s b.s").status, 0x42);
}

#[test]
fn mipsys_files_share_their_names() {
    let folder = Folder::with("main: push $ra\njal get\npop $ra\naddi $v0, $v0, N\njr $ra");
    folder.write("b.s", "N = 2\nget: li $v0, 5\nsyscall\njr $ra");
    assert_eq!(folder.feed("run a.s b.s", "\n\n 40 1\n").status, 42);
}

#[test]
fn the_screen_offers_to_allow_an_include_and_to_load_another_file() {
    let folder = Folder::with(".include \"../macros.s\"\nmain: jal helper\ndone");
    folder.write("../macros.s", format!(".macro done\n{EXIT}.end_macro"));
    folder.write("lib.s", ".globl helper\nhelper: jr $ra");
    let mut screen = folder.open("a.s");
    screen.sees("Press Enter to allow it.");
    screen.press("Enter").sees("Allow this one file");
    screen.press("a").sees("Press Enter to load it too.");
    screen.press("Enter").sees("Load lib.s too");
    screen.press("l").sees("Loaded a.s, lib.s");
}

#[test]
fn mipsy_takes_a_string_among_the_instructions() {
    let source =
        "main: la $a0, s\nj over\ns: .asciiz \"hi\"\nover: li $v0, 4\nsyscall\nli $v0, 0\njr $ra";
    let ran = Folder::with(source).run("run --dialect mipsy a.s");
    ran.fails(0, &["add `.data`"]);
    assert_eq!(ran.out, "hi");
}

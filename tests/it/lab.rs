//! `tspim test`: what passes and fails, what it says, and what a submission cannot do.

use std::os::unix::fs::symlink;

use crate::support::{CommandOutput, Folder, project};

/// The example lab, with its wrong solution beside the tests.
fn example() -> Folder {
    let folder = Folder::new();
    for (from, to) in [
        ("tests.toml", "tests.toml"),
        ("wrong/arrays.s", "arrays.s"),
        ("wrong/arrays.s", "wrong/arrays.s"),
        ("right/arrays.s", "right/arrays.s"),
    ] {
        folder.write(to, std::fs::read(project("assets/lab").join(from)).unwrap());
    }
    folder
}

/// Runs one test, given as the lines after its name, on this source.
fn run_one_test(source: &str, test: &str) -> CommandOutput {
    let folder = Folder::with(source.replace(" ; ", "\n"));
    folder.write("tests.toml", format!("[[test]]\nname = 't'\n{}", test.replace(" ; ", "\n")));
    folder.run("test")
}

#[test]
fn the_example_lab_tells_right_from_wrong() {
    let folder = example();
    let (right, wrong) = (folder.run("test right/arrays.s"), folder.run("test"));
    assert_eq!((right.status, wrong.status), (0, 3));
    insta::assert_snapshot!(right.out + "\n" + &wrong.out);
    assert!(folder.run("test --filter nothing").out.contains("1 passed; 0 failed"));
    folder.run("test --input arrays.s").fails(2, &["`stdin`"]);
    folder.run("test --filter absent").fails(1, &["no test has `absent`"]);
}

#[test]
fn everything_can_be_given_and_expected() {
    for (source, test) in [
        ("f: add.s $f0, $f12, $f14 ; jr $ra", "call='f' ; set={f12=0.1,f14=2} ; expect={f0=2.1}"),
        (
            "f: mul.d $f0, $f12, $f12 ; jr $ra",
            "call='f' ; set={f12={double=1.5}} ; expect={f0={double=2.3}} ; tolerance=0.1",
        ),
        (
            "f: lw $v0, 4($sp) ; sw $v0, 0($sp) ; jr $ra",
            "call='f' ; stack=[1,-2] ; expect={v0=-2,'$sp'={word=[-2,-2]}}",
        ),
        (
            ".data ; s1: .half 0, 0 ; n: .word 0 ; .text ; f: lh $t0, s1+2 ; sw $t0, n ; jr $ra",
            "call='f' ; set={s1=[1,-7]} ; expect={n=-7}",
        ),
        (
            "f: lw $v0, 4($a0) ; jr $ra",
            "call='f' ; data={p={word=[1,'q']},q={asciiz='hi'}} ; set={a0='p'} ; \
             expect={v0='q','$v0'={asciiz='hi'}}",
        ),
        (
            "f: li $a0, 4 ; li $v0, 9 ; syscall ; sw $a1, 0($v0) ; jr $ra",
            "call='f' ; set={a1=5} ; expect={'$v0'={word=[5]}}",
        ),
        ("f: li $s0, 1 ; jr $ra", "call='f' ; expect={s0=1}"),
        ("f: jr $ra", "call='f' ; data={s={asciiz='ab'}} ; expect={s=[97,98,0]}"),
        (
            "f: li $s0, 1 ; sw $s0, 0($sp) ; jr $ra",
            "call='f' ; allow=['unrestored-registers','stray-writes']",
        ),
        ("f: addi $v0, $t0, 1 ; jr $ra", "call='f' ; garbage=false ; expect={v0=1}"),
        ("f: li $a0, 75 ; li $v0, 17 ; syscall", "call='f' ; status=75"),
        (
            "f: jr $ra ; li $v0, 4",
            "call='f' ; expect={v0=4} ; [machine] ; delayed-branches=true ; endian='big'",
        ),
        (
            "main: lw $a0, 4($a1) ; li $v0, 4 ; syscall ; jr $ra",
            "args=['a  b,c'] ; stdout=\"a b, c\\n\" ; ignore-blanks=true ; [machine] ; \
             dialect='spim'",
        ),
        (
            ".data ; i: .asciiz \"in\" ; o: .asciiz \"out\" ; b: .space 4 ; .text ; \
             la $a0, i ; li $a1, 0 ; li $v0, 13 ; syscall ; move $a0, $v0 ; \
             la $a1, b ; li $a2, 4 ; li $v0, 14 ; syscall ; la $a0, o ; li $a1, 1 ; \
             li $v0, 13 ; syscall ; move $a0, $v0 ; la $a1, b ; li $a2, 2 ; li $v0, 15 ; syscall",
            "given-files={in='abcd'} ; expect-files={out='ab'} ; [machine] ; dialect='mars'",
        ),
    ] {
        let ran = run_one_test(source, test);
        assert_eq!(ran.status, 0, "{test}\n{}{}", ran.out, ran.err);
    }
}

#[test]
fn each_way_to_fail_is_explained() {
    let transcript = [
        ("f: li $v0, 10 ; syscall", "call='f'"),
        ("f: li $v0, 1", "call='f'"),
        ("f: addiu $t0, $t0, 1 ; j f", "call='f' ; garbage=false ; max-steps=50"),
        ("f: li $s3, 1 ; addi $sp, $sp, -8 ; jr $ra", "call='f'"),
        ("f: sw $ra, 4($sp) ; jr $ra", "call='f'"),
        ("f: sw $zero, 4($a0) ; jr $ra", "call='f' ; data={x={word=1}} ; set={a0='x'}"),
        ("f: sw $zero, 0($gp) ; jr $ra", "call='f'"),
        (
            "f: lw $v0, 8($a0) ; addi $v0, $v0, 1 ; jr $ra",
            "call='f' ; data={xs={word=[1,2]}} ; set={a0='xs'}",
        ),
        ("f: lw $v0, 0($a0) ; jr $ra", "call='f' ; set={a0=0}"),
        ("f: rem $v0, $a0, $a0 ; jr $ra", "call='f' ; set={a0=3} ; forbid=['div']"),
        ("f: blt $a0, 0, f ; jr $ra", "call='f' ; set={a0=3} ; forbid=['blt']"),
        ("f: jr $ra", "call='f' ; data={s={asciiz='ab'}} ; expect={v0=1,s={asciiz='ac'},f0=0.5}"),
        ("sort: jr $ra", "call='srot'"),
        (".data ; n: .word 0 ; .text ; f: jr $ra", "call='f' ; set={n=[1,2]}"),
        (
            "main: li $a0, 12 ; li $v0, 1 ; syscall ; jr $ra",
            "stdout='1 2' ; ignore-blanks=true ; status=4 ; expect-files={o=''}",
        ),
        ("main: li $a0, 27 ; li $v0, 11 ; on: syscall ; addi $t0, $t0, 1 ; j on", "max-output=9"),
        ("f: li $v0, 1", "call='f' ; status=0"),
        (".data ; n: .byte 5 ; .text ; f: jr $ra", "call='f' ; expect={n=261}"),
        ("f: jr $ra", "call='f' ; set={a0={asciiz='text'}}"),
        ("f: jr $ra", "call='f' ; set={a0=1} ; expect={a0=2}"),
        ("f: addi $v0, $a0, 1 ; jr $ra", "call='f' ; expect={v0=2}"),
        ("f: mov.d $f0, $f12 ; jr $ra", "call='f' ; set={f12={double=1.5}} ; expect={f0=1.5}"),
    ]
    .map(|(source, test)| {
        let ran = run_one_test(source, test);
        assert_eq!(ran.status, 3, "{source}\n{}{}", ran.out, ran.err);
        let explanation = ran.out.split("---- t ----\n").nth(1).unwrap().split("  debug it").next();
        format!("== {source}\n{}", explanation.unwrap())
    });
    insta::assert_snapshot!(transcript.concat());
}

#[test]
fn a_forbidden_pseudo_instruction_is_found_however_it_is_written() {
    for source in [
        "f: BLT $a0, ':', on ; on: jr $ra",
        "f: blt,$a0,0,on ; on: jr $ra",
        ".macro less ; blt $a0, 0, on ; .end_macro ; f: less ; on: jr $ra",
        ".eqv less blt ; f: less $a0, 0, on ; on: jr $ra",
    ] {
        let ran = run_one_test(source, "call='f' ; set={a0=3} ; forbid=['blt']");
        assert!(ran.out.contains("this lab forbids `blt`"), "{source}\n{}{}", ran.out, ran.err);
    }
}

#[test]
fn bad_tests_are_refused_with_their_line() {
    for (test, message) in [
        ("expcet = {}", "tests.toml:3: there is no key `expcet`; did you mean `expect`?"),
        (
            "data = { x = { wrod = 1 } }",
            "tests.toml:3: there is no key `wrod`; did you mean `word`?",
        ),
        ("data = { x = { byte = [256] } }", "256 does not fit in 8 bits"),
        ("points = 1 ; set = { a0 = 'x +' }", "tests.toml:4: cannot read `x +`"),
        ("points = -1", "`points` must be from 0"),
        ("forbid = ['mull']", "did you mean `mul"),
        ("stdin = { from = 'absent' }", "cannot read absent"),
        ("[[test]] ; name = 't'", "another test is already called `t`"),
        ("[machine] ; dialect = 'sparc'", "tests.toml:4:"),
        ("[machine] ; report = 'x'", "`report` is not a setting of the machine"),
        ("files = ['a.s']", "`files` belongs above the first `[[test]]`"),
        ("dialect = 'mars'", "`dialect` belongs under `[machine]`"),
        ("name = 'again'", "tests.toml:3:"),
    ] {
        run_one_test("f: jr $ra", test).fails(1, &[message]);
    }
    let folder = Folder::with("f: jr $ra");
    folder.run("test").fails(1, &["there is no tests.toml"]);
    folder.write("tests.toml", "novelty = 1\nversion = 3");
    folder.run("test").fails(1, &["tests.toml:2: this tspim reads only `version = 1`"]);
}

#[test]
fn a_driver_starts_the_program() {
    let folder = Folder::with(".globl twice\ntwice: add $v0, $a0, $a0\njr $ra");
    folder.write(
        "lab/driver.s",
        "main: li $a0, 4\njal twice\nmul $a0, $v0, $v0\nli $v0, 1\nsyscall\nli $v0, 10\nsyscall",
    );
    folder.write(
        "lab/t.toml",
        "driver = 'driver.s'\nforbid = ['mul']\n[[test]]\nname = 't'\nstdout = '64'",
    );
    assert_eq!(folder.run("test --tests lab/t.toml").status, 0);
    let named_too = folder.run("test a.s lab/driver.s --tests lab/t.toml");
    assert!(named_too.status == 0 && !named_too.out.contains("driver.s"), "{}", named_too.out);

    folder.write("a.s", ".globl twice\ntwice: li $a0, 64\nli $v0, 1\nsyscall\nli $v0, 10\nsyscall");
    let forged = folder.run("test --tests lab/t.toml");
    assert!(forged.status == 3 && forged.out.contains("did not return to the lab's driver"));
    folder.write("lab/lax.toml", folder.read("lab/t.toml") + "\nallow = ['early-exit']");
    assert_eq!(folder.run("test --tests lab/lax.toml").status, 0);

    folder.write("a.s", ".globl main, twice\ntwice:\nmain: li $a0, 64\nli $v0, 1\nsyscall\njr $ra");
    folder.run("test --tests lab/t.toml").fails(1, &["the lab's driver has the `main`"]);
}

#[test]
fn every_format_has_every_test_even_without_a_program() {
    let folder = example();
    folder.write("bad.s", "main: <b>\"&\x1b");
    for (file, status, score) in [("right/arrays.s", 0, 6), ("arrays.s", 3, 1), ("bad.s", 1, 0)] {
        for format in ["json", "gradescope"] {
            let ran = folder.run(&format!("test {file} --format {format}"));
            let (results, tests) = (ran.json(), ran.json()["tests"].as_array().unwrap().clone());
            assert_eq!((ran.status, &results["score"], tests.len()), (status, &score.into(), 5));
            assert_eq!(tests[3]["output"], "", "a hidden test shows only its verdict");
        }
        let xml = folder.run(&format!("test {file} --format junit")).out;
        assert_eq!(xml.matches("<testcase ").count(), 5);
        assert!(!xml.contains("<b>") && !xml.contains('\x1b'), "{xml}");
    }
}

#[test]
fn a_class_is_marked_and_no_submission_reaches_outside_its_folder() {
    let folder = example();
    let right = folder.read("right/arrays.s");
    folder.write("includes/arrays.s", ".include \"../right/arrays.s\"");
    folder.write("configures/arrays.s", ".include \"../right/arrays.s\"");
    folder.write("configures/tspim.toml", "files = 'any'");
    folder.write("=sum(1,2)/arrays.s", "reverse:\nsum:\nmain: li $v0, 10\nsyscall");
    folder.write("misconfigures/arrays.s", &right);
    folder.write("misconfigures/tspim.toml", "no-pseudo = true");
    for (name, target) in [("links", "../right/arrays.s"), ("peeks", "../tests.toml")] {
        folder.write(&format!("{name}/other"), "");
        symlink(target, folder.path(&format!("{name}/arrays.s"))).unwrap();
    }
    let ran = folder.run(
        "test --each right wrong/ includes configures =sum(1,2) misconfigures links peeks absent",
    );
    assert_eq!(ran.status, 3);
    insta::assert_snapshot!(ran.out);

    folder.write("arrays.s", ".include \"tests.toml\"");
    let ran = folder.run("test --files any");
    ran.fails(1, &["not part of the submission"]);
    assert!(!ran.err.contains("expect"));

    folder.write("tests.toml", "files = 'arrays.s'\n[[test]]\nname = 't'\nstdout.from = 'answer'");
    folder.write("answer", "secret");
    folder.write("arrays.s", ".include \"answer\"");
    folder.run("test").fails(1, &["not part of the submission"]);
}

#[test]
fn gradescope_never_marks_the_solution_beside_the_tests() {
    let folder = Folder::new();
    folder.write("source/tests.toml", "[[test]]\nname = 't'\ncall = 'f'");
    folder.write("source/solution.s", "f: jr $ra");
    assert_eq!(folder.run("test --tests source/tests.toml").status, 0);
    assert_eq!(folder.run("test --tests source/tests.toml --format gradescope").json()["score"], 0);
}

#[test]
fn the_command_to_debug_a_test_keeps_its_machine() {
    let folder = Folder::with("f: jr $ra");
    folder.write("tests.toml", "[[test]]\nname = '-1'\ncall = 'f'\nexpect = { v0 = 1 }");
    let out = folder.run("test --filter -1 a.s --format=text --dialect mars").out;
    assert!(out.contains("debug it: tspim test a.s --dialect mars --debug -1\n"), "{out}");
    folder.run("test a.s --dialect mars --debug -1").fails(2, &["needs a terminal"]);
}

#[test]
fn endless_writing_to_a_file_ends_the_test() {
    let ran = run_one_test(
        ".data ; n: .asciiz \"out\" ; b: .space 100 ; .text ; la $a0, n ; li $a1, 1 ; \
         li $v0, 13 ; syscall ; move $a0, $v0 ; la $a1, b ; li $a2, 100 ; \
         on: li $v0, 15 ; syscall ; j on",
        "[machine] ; max-file-bytes=500 ; dialect='mars'",
    );
    assert!(ran.out.contains("more than 500 bytes of files"), "{}", ran.out);
}

#[test]
fn a_failing_test_opens_where_it_goes_wrong() {
    let folder = example();
    let mut terminal = folder.open("test --debug place");
    terminal.sees("The test fails at arrays.s:44").sees("+ [4, 3, 3, 4]");
    terminal.press("y").sees("[xs[2] = 3]").press("Esc");
    terminal.press("V").sees("reverse($a0 = xs[0], $a1 = 4)").press("Esc");
    terminal.press("U").sees("step 0 of").sees("word[4]");
    terminal.press("T").sees("score 1 of 6").press("jjjj").press("Enter");
    terminal.sees("The test fails at arrays.s:24").sees("the output is wrong");
    terminal.press("T");
    folder.write("arrays.s", folder.read("right/arrays.s"));
    terminal.sees("score 6 of 6");
    folder.run("test --debug one").fails(1, &["is hidden"]);
}

#[test]
fn a_trace_has_an_instruction_that_raises_an_exception() {
    let folder = Folder::with("main: teq $zero, $zero\nlw $t0, 1($zero)\nli $v0, 10\nsyscall");
    for (dialect, lines) in [("spim", 2), ("mars", 1)] {
        folder.run(&format!("run --dialect {dialect} --trace t a.s"));
        let trace = folder.read("t");
        let raised: Vec<_> = trace.lines().filter(|line| line.contains("\texception ")).collect();
        assert_eq!(raised.len(), lines, "{trace}");
        assert!(raised[0].ends_with("a.s:1\tteq $zero, $zero\texception 13"), "{trace}");
    }
}

#[test]
fn a_trace_has_each_instruction_and_what_it_wrote() {
    let folder = Folder::with(
        ".data\nx: .word -1\n.text\nori $1, $0, 1\nsb $1, 1($0)\nmult $1, $1\n\
         movz $2, $1, $1\njal on\non: nop",
    );
    assert_eq!(
        folder.run("mars nc mc CompactDataAtZero --trace=t --trace-format=writes a.s").status,
        0
    );
    assert_eq!(
        folder.read("t"),
        "@00003000: $ 1 <= 00000001\n@00003004: *00000000 <= ffff01ff\n@00003010: $31 <= 00003014\n"
    );

    folder.write("a.s", "main: li $v0, 5\nsyscall\nmult $v0, $v0\non: addi $t0, $t0, 1\nj on");
    folder
        .feed("run --dialect mars --trace t --max-file-bytes 200 a.s", "3\n")
        .fails(124, &["max-file-bytes"]);
    insta::assert_snapshot!(folder.read("t"));
    folder.run("run --trace a.s a.s").fails(1, &["it is the program's source"]);
    folder.write("b.s", "main: movf.s $f0, $f2\nmovt.s $f4, $f2\nmovt $t0, $t0\njr $ra");
    folder.run("run --trace b.s a.s").fails(1, &["it holds a program"]);
    folder.run("run --trace t --input t b.s").fails(1, &["it is the program's input"]);
    assert_eq!(folder.run("run --trace t b.s").status, 0);
    let writes: Vec<_> = folder.read("t").lines().take(3).map(|line| line.contains("<=")).collect();
    assert_eq!(writes, [true, false, false], "a move that does not take place writes nothing");
    folder.write("tspim.toml", "trace = 'a.txt'");
    folder.run("run a.s").fails(1, &["no setting `trace`"]);
}

//! Version 2 of `tests.toml`: steps, cases, records, the reference, random inputs and publishing.

use crate::support::{Folder, SmallLab, files_in, project};

/// The example lab that has a driver, with its wrong solution beside the tests.
fn strings_lab() -> Folder {
    let (folder, lab) = (Folder::new(), project("assets/lab-strings"));
    for path in files_in(&lab) {
        folder.write(
            path.strip_prefix(&lab).unwrap().to_str().unwrap(),
            std::fs::read(&path).unwrap(),
        );
    }
    folder.write("strings.s", folder.read("wrong/strings.s"));
    folder
}

fn printing(text: &str) -> String {
    format!(
        ".data ; s: .asciiz \"{text}\" ; .text ; main: la $a0, s ; li $v0, 4 ; syscall ; li $v0, 10 ; syscall"
    )
}

#[test]
fn the_second_example_lab_tells_right_from_wrong() {
    let folder = strings_lab();
    let (right, wrong) = (folder.run("test right/strings.s"), folder.run("test"));
    assert_eq!((right.status, wrong.status), (0, 3), "{right:?}");
    insta::assert_snapshot!(wrong.out);
    folder.write("strings.s", ".include \"right/strings.s\"");
    folder.run("test").fails(1, &["not part of the submission"]);
}

#[test]
fn the_published_copy_has_no_secrets_and_gives_the_same_verdicts() {
    let folder = strings_lab();
    folder.run("test --publish out").prints("wrote 4 tests to out, and left out 1 hidden test\n");
    let published = folder.read("out/tests.toml");
    assert!(!published.contains("right/") && !published.contains("copies like"), "{published}");
    assert_eq!(files_in(&folder.path("out")).len(), 3);
    for (solution, passed) in [("right", 4), ("wrong", 0)] {
        let ran =
            folder.run(&format!("test --tests out/tests.toml {solution}/strings.s --format json"));
        assert_eq!(ran.json()["passed"], passed, "{ran:?}");
    }
    assert_eq!(folder.run("test --publish out").status, 0);
    folder.run("test --publish .").fails(1, &["tests.toml would be replaced"]);
}

#[test]
fn every_kind_of_value_is_compared_and_published() {
    let right = ".data ; n: .half 0, 0 ; .text ; f: addi $v0, $a0, 4 ; sw $a0, 4($a0) ; sh $a2, n+2 ; sb $a2, 0($a1) ; \
        sb $zero, 1($a1) ; sw $a2, 0($gp) ; add.d $f0, $f12, $f12 ; s.s $f4, 0($a3) ; \
        move $t0, $v0 ; move $a0, $a2 ; li $v0, 11 ; syscall ; move $v0, $t0 ; jr $ra";
    let test = "call='f' ; bitmap={base='gp',width=2,height=2} ; \
        data={r={record=[{byte=1},{word=0},{asciiz='é'}]},s={space=8},z={zeros=8}} ; \
        set={a0='r',a1='s',a2=65,a3='z',f12={double=0.1},f4=0.3} ; \
        compare=['v0','f0','r','s','z','n','stdout','bitmap']";
    let lab = SmallLab { reference: right, ..SmallLab::new(right, test) };
    let folder = lab.folder(2);
    assert_eq!(folder.run("test --publish out").status, 0);
    insta::assert_snapshot!(folder.read("out/tests.toml"));
    for tests in ["tests.toml", "out/tests.toml"] {
        for (line, status) in [
            ("none", 0),
            ("sw $a0, 4($a0)", 3),
            ("sh $a2, n+2", 3),
            ("sb $zero, 1($a1)", 3),
            ("sw $a2, 0($gp)", 3),
            ("syscall", 3),
        ] {
            folder.write("a.s", right.replace(line, "nop").replace(" ; ", "\n"));
            assert_eq!(
                folder.run(&format!("test --tests {tests}")).status,
                status,
                "{tests} without {line}"
            );
        }
    }
}

#[test]
fn a_new_block_holds_the_same_garbage_in_either_byte_order() {
    let student = "f: li $a0, 10000 ; li $v0, 9 ; syscall ; jr $ra";
    for endian in ["little", "big"] {
        let test =
            format!("call='f' ; expect={{'$v0'={{space=10000}}}} ; [machine] ; endian='{endian}'");
        SmallLab::new(student, &test).passes(2);
    }
}

#[test]
fn steps_share_memory_and_results() {
    let student = "new: li $a0, 4 ; li $v0, 9 ; syscall ; jr $ra ; put: sw $a1, 0($a0) ; jr $ra ; get: lw $v0, 0($a0) ; jr $ra";
    let test = "data={p=0} ; steps=[{call='new'},{call='put',set={p='$v0',a0='$v0',a1=7}},{call='get',set={a0='[p]'},expect={v0=7}}]";
    SmallLab::new(student, test).passes(2);
    SmallLab::new(&student.replace("sw $a1", "sw $zero"), test)
        .fails(2, "in step 3, $v0 is 0, and should be 7");
    let skips = student.replace("put:", "put: addi $ra, $ra, 4 ;");
    SmallLab::new(&skips, &format!("{test} ; allow='mistakes'"))
        .fails(2, "in step 2, `put` ended the program");
    let student = "put: move $t0, $a1 ; jr $ra ; nop ; get: addi $v0, $t0, 0 ; jr $ra ; nop";
    let test = "steps=[{call='put',set={a1=7}},{call='get',expect={v0=7}}] ; [machine] ; delayed-branches=true";
    SmallLab::new(student, test).fails(2, "in step 2");
}

#[test]
fn a_failing_random_test_is_shrunk_and_opens_in_the_debugger() {
    let sum = "f: li $v0, 0 ; on: beqz $a1, end ; lw $t0, 0($a0) ; add $v0, $v0, $t0 ; addi $a0, $a0, 4 ; \
        addi $a1, $a1, -1 ; j on ; end: jr $ra";
    let test = "call='f' ; set={a0='xs'} ; compare='v0' ; max-steps=200000 ; \
        random={xs={word={min=-900,max=900},length={min=0,max=30}},a1={length-of='xs'}}";
    let lab = SmallLab { reference: sum, ..SmallLab::new(sum, test) };
    lab.passes(2);
    let wrong = SmallLab {
        student: &sum.replace("lw $t0", "lbu $t0"),
        test: &test.replace("-900", "0"),
        ..lab
    };
    wrong.fails(2, "with xs = word 256\n");
    wrong.folder(2).open("test --debug t").sees("The test fails").sees("should be 256");
    SmallLab { student: &sum.replace("$a1, -1", "$a1, 0").replace("$a0, 4", "$a0, 0"), ..lab }
        .fails(2, "with xs = word 0\n");

    let echo =
        "main: li $v0, 5 ; syscall ; move $a0, $v0 ; li $v0, 1 ; syscall ; li $v0, 10 ; syscall";
    let test = "random={n={min=-50,max=50},stdin=\"{n}\\n\"} ; compare='stdout'";
    SmallLab { reference: echo, ..SmallLab::new(&echo.replace("move", "abs"), test) }
        .fails(2, r#"the input "-1\n""#);
}

#[test]
fn a_later_step_is_replayed_in_the_debugger() {
    let test = "steps=[{call='f',set={a0=1}},{call='f',set={a0=0x1234},expect={v0=0}}]";
    let folder = SmallLab::new("f: addi $v0, $a0, 1 ; jr $ra", test).folder(2);
    folder.open("test --debug t").sees("in step 2").press("Esc").command("print $a0").sees("4660");
}

#[test]
fn output_is_compared_by_lines_or_by_a_pattern() {
    let stars = printing(r"** \n**\n");
    for test in [r#"stdout="**\n**""#, r"stdout.pattern='(\*+\n){2}'", r"stdout.pattern='\*\*\n.*'"]
    {
        SmallLab::new(&stars, test).passes(2);
    }
    for test in [
        "stdout='****'",
        r#"stdout="**\n**\n\n""#,
        r#"stdout=" **\n**""#,
        r"stdout.pattern='\*\*'",
        r#"stdout="**\n**" ; match='exact'"#,
    ] {
        SmallLab::new(&stars, test).fails(2, "the output");
    }
}

#[test]
fn text_from_windows_is_the_same_text() {
    let echo = ".data ; s: .space 9 ; .text ; main: la $a0, s ; li $a1, 9 ; li $v0, 8 ; syscall ; li $v0, 4 ; syscall ; li $v0, 10 ; syscall";
    let utf_16 = Vec::from_iter("\u{feff}é1\r\n".encode_utf16().flat_map(u16::to_le_bytes));
    for bytes in ["é1\r\n".as_bytes(), "\u{feff}é1\n".as_bytes(), &utf_16] {
        for test in [r#"stdin.from='text' ; stdout="é1\n""#, r#"stdout.from='text' ; stdin="é1\n""#]
        {
            let folder =
                SmallLab::new(echo, &format!("{test} ; [machine] ; dialect='spim'")).folder(1);
            folder.write("text", bytes);
            assert_eq!(folder.run("test").status, 0, "{test} with {bytes:?}");
        }
    }
    let folder =
        SmallLab::new("", "stdout='año, café' ; expect={s={asciiz='año, café'}}").folder(1);
    folder.write(
        "a.s",
        Vec::from_iter(
            printing("año, café").replace(" ; ", "\n").chars().map(|letter| letter as u8),
        ),
    );
    assert_eq!(folder.run("test").status, 0);
}

#[test]
fn the_timer_ticks_where_a_lab_asks() {
    let student = "main: mtc0 $zero, $9 ; on: mfc0 $t0, $9 ; blt $t0, 3, on ; li $v0, 10 ; syscall";
    SmallLab::new(student, "max-steps=400 ; timer=100 ; [machine] ; dialect='spim'").passes(2);
    SmallLab::new(student, "max-steps=400 ; [machine] ; dialect='spim'")
        .fails(2, "had not finished");
}

#[test]
fn a_failure_mentions_hints_unless_it_is_hidden_or_they_are_off() {
    let folder = Folder::with("f: jr $ra");
    for (hints, hidden, is_mentioned) in
        [("line", false, true), ("off", false, false), ("fix", true, false)]
    {
        let test = format!("[[test]]\nname='t'\ncall='f'\nexpect.v0=1\nhidden={hidden}");
        folder.write("tests.toml", format!("version=2\nhints='{hints}'\n{test}"));
        assert_eq!(
            folder.run("test a.s").out.contains(": tspim hint a.s\n"),
            is_mentioned,
            "{hints}"
        );
    }
}

#[test]
fn a_hint_follows_later_steps_and_the_case_that_fails() {
    let student = "put: sw $a1, 0($a0) ; jr $ra ; get: lw $v0, 0($a0) ; addi $v0, $v0, 2 ; jr $ra";
    let steps = "data={p=0} ; steps=[{call='put',set={a0='p',a1=7}},{call='get',set={a0='p'},expect={v0=8}}]";
    let cases = "data={p=7} ; set={a0='p',a1=1} ; cases=[{call='put'},{call='get',expect={v0=8}}]";
    for test in [steps, cases] {
        let report =
            SmallLab::new(student, test).folder(2).run("hint --timeout 100 --format json").json();
        assert_eq!(report["hints"][0]["line"], 4, "{test}\n{report}");
    }
}

#[test]
fn bad_tests_are_refused_with_their_line() {
    for (test, message) in [
        ("cases=[{expcet={}}]", "did you mean `expect`?"),
        ("cases=[]", "not empty"),
        ("steps=[{call='f',stdout=''}]", "there is no key `stdout`"),
        ("steps=[{set={a0=1}}]", "this step has no `call`"),
        ("call='f' ; steps=[{call='f'}]", "`call` or `steps`, not both"),
        ("compare='v0'", "needs a `reference`"),
        ("random={a0={min=2,max=1}}", "`max` must be at least `min`"),
        ("random={a0={mni=1}}", "did you mean `min`?"),
        ("random={cuont=1}", "did you mean `count`?"),
        ("random={a0={length-of='xs'}}", "an earlier array"),
        ("random={n={min=1,max=2},stdin='{m}'}", "has no `m`"),
        ("stdout.pattern='a)(b'", "bad pattern"),
        ("expect-bitmap=[1]", "needs a `bitmap`"),
        ("bitmap={base='gp',width=2,height=2} ; expect-bitmap=[1]", "2 pixels wide and 2 high"),
    ] {
        SmallLab::new("f: jr $ra", test).run(2).fails(1, &["tests.toml:", message]);
    }
    let lab = SmallLab {
        reference: "f: lw $v0, 0($zero)",
        ..SmallLab::new("f: jr $ra", "call='f' ; compare='v0'")
    };
    lab.run(2).fails(1, &["tests.toml:4: the reference fails `t`"]);
    let ran = lab.folder(2).run("test --format gradescope").json();
    assert!(ran["score"] == 0 && ran["output"].as_str().unwrap().contains("the reference fails"));
}

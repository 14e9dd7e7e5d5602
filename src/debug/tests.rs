use std::time::Duration;

use proptest::prelude::*;

use super::*;
use crate::machine::{Step, WorldReply};
use crate::testing::{command, debugger, register, seeded};

const LOOP: &str = ".data\narray: .word 5, -6\ntotal: .word 0\n.text\nmain: li $t0, 0\nloop: addi $t0, $t0, 1\nsw $t0, total\n\
                    blt $t0, 10, loop\nli $v0, 5\nsyscall\nmove $a0, $v0\nli $v0, 1\nsyscall\nli $v0, 10\nsyscall";

/// Executes commands, and returns `$t0`, the line that is next, and why it paused.
fn after(debugger: &mut Debugger, lines: &[&str]) -> (u32, u32, PauseReason) {
    for line in lines {
        command(debugger, line, "7\n");
    }
    let session = debugger.session().unwrap();
    let line = session.program().location(session.machine().pc()).map_or(0, |place| place.line);
    (register(session.machine(), "t0"), line, session.pause())
}

fn console(debugger: &Debugger) -> &str {
    std::str::from_utf8(debugger.session().unwrap().console().bytes()).unwrap()
}

#[test]
fn breakpoints_have_conditions_and_counts_in_both_directions() {
    let mut debugger = debugger(LOOP, "");
    assert_eq!(
        after(&mut debugger, &["breakpoint loop if $t0 == 7 && [array + 4] < 0", "c"]),
        (7, 6, PauseReason::Breakpoint(1))
    );
    assert_eq!(
        after(&mut debugger, &["breakpoint 6 hits 4", "run"]),
        (3, 6, PauseReason::Breakpoint(1))
    );
    assert_eq!(after(&mut debugger, &["c", "c", "reverse"]), (4, 6, PauseReason::Breakpoint(1)));
    assert_eq!(after(&mut debugger, &["reverse", "reverse"]), (0, 5, PauseReason::ReachedStart));
    assert_eq!(after(&mut debugger, &["c"]).0, 3, "hits are not counted twice");
    assert!(matches!(after(&mut debugger, &["disable 1", "c"]).2, PauseReason::Ended(_)));
    assert_eq!(after(&mut debugger, &["enable loop", "reverse"]).0, 9);
    assert_eq!(
        command(&mut debugger, "breakpoint loop if totl > 1", ""),
        "Unknown label: totl (did you mean total?)"
    );
}

#[test]
fn watchpoints_see_instructions_and_system_calls() {
    let mut debugger = debugger(LOOP, "");
    assert_eq!(after(&mut debugger, &["watch array, 12", "c", "c"]).0, 2);
    assert_eq!(
        after(&mut debugger, &["delete all", "watch read $a0", "c"]).1,
        14,
        "after print_int"
    );
    assert_eq!(
        after(&mut debugger, &["reverse"]).1,
        13,
        "going back stops at the instruction itself"
    );
}

#[test]
fn why_goes_to_the_writer_and_return_comes_back() {
    let mut debugger = debugger(LOOP, "");
    let end = after(&mut debugger, &["c"]);
    assert_eq!(after(&mut debugger, &["why $a0"]).1, 11);
    assert_eq!(after(&mut debugger, &["why $v0"]).1, 10, "read_int");
    assert_eq!(after(&mut debugger, &["why total"]).1, 7);
    assert!(matches!(after(&mut debugger, &["why array"]), (10, 7, PauseReason::NeverWritten(_))));
    assert_eq!(after(&mut debugger, &["return", "return", "return"]).1, end.1);
    assert_eq!(
        after(&mut debugger, &["goto 3", "set $t5 = 1", "step 4", "why $t5"]).2,
        PauseReason::SetByUser
    );
}

#[test]
fn input_is_replayed_until_a_new_future_begins() {
    let mut debugger = debugger(LOOP, "");
    after(&mut debugger, &["c", "goto 0"]);
    assert_eq!(console(&debugger), "");
    command(&mut debugger, "continue", "8\n");
    assert_eq!(console(&debugger), "7\n7");
    assert!(command(&mut debugger, "retype", "8\n").contains("A new future starts"));
    command(&mut debugger, "continue", "");
    assert_eq!(console(&debugger), "8\n8");
    after(&mut debugger, &["goto 2"]);
    assert!(
        command(&mut debugger, "set $t0 = array + 1", "").contains("A new future starts at step 2")
    );
    assert_eq!(after(&mut debugger, &["step 2", "goto 0", "goto 2"]).0, 0x1001_0001);
}

#[test]
fn an_exception_pauses_and_then_enters_the_handler() {
    let mut debugger = debugger("main: lw $t0, 0\nli $t0, 4\njr $ra", "");
    assert!(matches!(after(&mut debugger, &["c"]), (0, 1, PauseReason::Fault(_))));
    assert_eq!(after(&mut debugger, &["next"]).1, 2, "over the handler");
    assert!(console(&debugger).contains("Exception 7"));
    assert_eq!(after(&mut debugger, &["goto 1", "back"]).1, 1);
}

#[test]
fn a_fault_that_was_fixed_stays_fixed_on_replay() {
    let mut debugger = debugger("main: li $t1, 1\nlw $t0, 0($t1)\nnop\njr $ra", "");
    assert_eq!(
        after(&mut debugger, &["c", "set $t1 = $sp", "step 2", "goto 0", "goto 3"]),
        (1, 4, PauseReason::Arrived)
    );
}

#[test]
fn one_expression_language() {
    let mut debugger = debugger(&format!(".eqv N 3\n{LOOP}"), "");
    for (line, answer) in [
        ("print [array + 4] * N", "[array + 4] * N = 0xffffffee (-18)"),
        ("print byte[array + 4] == 0xfa", "byte[array + 4] == 0xfa = 0x00000001 (1)"),
        ("print array", "array = {5, -6}"),
        ("print [array]", "[array] = 0x00000005 (5)"),
        ("set $f2 = 3", "Set $f2 to 3."),
        ("print $f2 / 2", "$f2 / 2 = 1.5"),
        ("set $zero = 1", "$zero is always 0"),
        ("print [1 +", "Cannot read that: expected a number, label or register"),
        ("print [0]", "There is no memory at 0x00000000"),
    ] {
        assert_eq!(command(&mut debugger, line, ""), answer);
    }
}

const ARRAYS: &str = ".data
    halves: .half -2, 7
    floats: .float 1.5, 2.25
    doubles: .double 0.5, -4.0
    word: .byte -1, 3
    buffer: .space 8
    end: .word 0
    .text
    main: li $t0, 0
    loop: subu $t1, $zero, $t0; sb $t1, buffer($t0)
    next: addiu $t0, $t0, 1; blt $t0, 8, loop; jr $ra";

#[test]
fn an_element_keeps_its_type_inside_an_expression() {
    let mut debugger = debugger(ARRAYS, "");
    for (expression, answer) in [
        ("halves[0] + 1", "-1"),
        ("floats[0] + floats[1]", "3.75"),
        ("doubles[halves[1] - 6] * 2", "-8.0"),
        ("word[0] < 0", "1"),
        ("word[halves]", "-2,7"),
        ("half[halves] + 1", "0x0000ffff (65535)"),
        ("halvs[0]", "Unknown label: halvs (did you mean halves?)"),
        ("main[0]", "main is not a variable, so it has no elements"),
        ("halves[0][1]", "makes it a grid"),
    ] {
        let printed = command(&mut debugger, &format!("print {expression}"), "");
        assert!(printed.ends_with(answer), "{expression}: {printed}");
    }
}

#[test]
fn a_condition_follows_the_type_that_a_space_is_given() {
    let mut debugger = debugger(ARRAYS, "");
    let said = command(&mut debugger, "breakpoint next if buffer[$t0] == -5", "");
    assert!(said.ends_with("if buffer[$t0] == -5."), "{said}");
    assert_eq!(after(&mut debugger, &["c"]).0, 5);
    assert_eq!(after(&mut debugger, &["reload", "c"]).0, 5);
    // Saved conditions may have this form, although the program has a variable called `word`.
    assert_eq!(after(&mut debugger, &["b next if word[buffer + 4 * (1)] == 0xfc", "run"]).0, 4);
}

#[test]
fn breakpoints_follow_their_lines() {
    let mut debugger = debugger(LOOP, "");
    command(&mut debugger, "breakpoint 7", "");
    debugger.project.inputs = crate::testing::project(
        &LOOP.replace("main:", "# new\n\nmain: nop\n").replace("sw $t0", "sw  $t0"),
        "",
    )
    .inputs;
    assert_eq!(after(&mut debugger, &["reinitialize", "c"]), (1, 10, PauseReason::Breakpoint(1)));
}

#[test]
fn checkpoints_thin_out() {
    let mut debugger = debugger("main: sw $t0, -4($sp)\naddiu $t0, $t0, 1\nj main", "");
    assert_eq!(after(&mut debugger, &["goto 6000000", "goto 3000"]).0, 1000);
    let history = &debugger.session().unwrap().timeline.history;
    let gap = |step| Step(step).since(history.before(Step(step)).step());
    assert!(gap(5_999_999) < 1 << 16, "close together at the end");
    assert!(gap(500_000) > 1 << 16, "and further apart long before it");
}

/// A program that uses every kind of external input, with keyboard and timer interrupts on.
fn program(pieces: &[usize]) -> String {
    const PIECES: [&str; 10] = [
        "li $v0, 5; syscall; addu $s0, $s0, $v0",
        "move $a0, $s0; li $v0, 1; syscall",
        "li $a0, 0; li $v0, 41; syscall; xor $s0, $s0, $a0",
        "li $v0, 30; syscall; addu $s0, $s0, $a0",
        "li $a0, 600; li $v0, 9; syscall; sw $s0, 0($v0)",
        "jal leaf",
        "mtc1 $s0, $f0; cvt.d.w $f2, $f0; c.lt.d $f2, $f4",
        "lui $t0, 0xffff; sw $s0, 12($t0)",
        "teq $zero, $zero",
        "andi $t0, $s0, 0x3fff; addiu $t0, $t0, 1; jal spin",
    ];
    let body: String = pieces.iter().map(|piece| format!("{}\n", PIECES[*piece])).collect();
    format!(
        "main: lui $t0, 0xffff; li $t1, 2; sw $t1, 0($t0); mtc0 $t1, $11; li $t1, 0xff01; mtc0 $t1, $12\nagain: addiu $s1, $s1, 1\n{body}j again\n\
         leaf: sw $s0, -4($sp); jr $ra\nspin: addiu $t0, $t0, -1; bgtz $t0, spin; jr $ra\n\
         .ktext 0x80000180\nmfc0 $k0, $13; andi $k0, $k0, 0x7c; sltu $k0, $zero, $k0; sll $k0, $k0, 2; mfc0 $k1, $14; addu $k1, $k1, $k0; mtc0 $k1, $14\n\
         lui $k0, 0xffff; lw $k0, 4($k0); addu $s0, $s0, $k0; mtc0 $zero, $9; mtc0 $zero, $13; eret"
    )
}

proptest! {
    #![proptest_config(seeded(24))]

    #[test]
    fn going_to_any_step_gives_the_state_first_seen_there(
        pieces in prop::collection::vec(0..10usize, 1..8),
        strides in prop::collection::vec(prop_oneof![1..20u64, 1..40_000u64], 12),
        order in Just((0..12).collect::<Vec<usize>>()).prop_shuffle(),
    ) {
        let mut debugger = debugger(&program(&pieces), "--dialect spim --mapped-io");
        for line in ["profile", "cache", "pipeline"] {
            command(&mut debugger, line, "");
        }
        let mut seen = Vec::new();
        for (index, stride) in strides.into_iter().enumerate() {
            let target = debugger.session().unwrap().step().plus(stride);
            debugger.start(RunCommand::GoToStep(target)).unwrap();
            let session = debugger.session_mut().unwrap();
            session.type_keys(&[b'a' + index as u8]);
            session.advance_timer(Duration::from_millis(25));
            loop {
                match debugger.run_slice(3000) {
                    RunProgress::Waiting => debugger.session_mut().unwrap().provide_input(WorldReply::from_line(format!("{stride}\n").as_bytes(), false)),
                    RunProgress::Paused(pause) => break prop_assert_eq!(pause, PauseReason::Arrived),
                    _ => {}
                }
            }
            if index == 5 {
                command(&mut debugger, "set $s0 = 99", "");
            }
            seen.push(debugger.session().unwrap().state.clone());
        }
        for index in order {
            command(&mut debugger, &format!("goto {}", seen[index].step().0), "");
            prop_assert!(debugger.session().unwrap().state == seen[index], "at step {}", seen[index].step());
        }
    }
}

proptest! {
    #![proptest_config(seeded(400))]

    #[test]
    fn no_command_line_causes_a_panic(name in 0..commands::COMMANDS.len(), rest in r"(\$t0|\$f3|loop|total|a\.s|[0-9]{1,3}|0x[0-9a-f]{1,9}|if|hits|off|double|[-+*/%<>=&|()\[\],: ']|\PC){0,6}") {
        let name = commands::COMMANDS[name].names[0];
        let mut debugger = debugger(LOOP, "--files none");
        // These would touch files.
        if !["load", "read", "execute", "dump", "dumpnative"].contains(&name) {
            command(&mut debugger, &format!("{name} {rest}"), "1\n");
        }
        prop_assert!(command(&mut debugger, "print $zero", "").contains("0x00000000"));
    }
}

//! Tests of the debugger. Most of them are the scripts in `tests/debugger/`.

use std::time::Duration;

use proptest::prelude::*;

use super::*;
use crate::machine::{Step, WorldReply};
use crate::testing::{command, debugger, register, seeded};

const LOOP: &str = ".data\ntotal: .word 0\n.text\nmain: li $t0, 0\nloop: addi $t0, $t0, 1\n\
                    sw $t0, total\nblt $t0, 10, loop\nli $v0, 5\nsyscall\njr $ra";

/// Executes commands that are separated by `;`. The text after `typing` is the program's input.
/// Returns what the debugger said, followed by a summary of where it has paused.
fn execute(debugger: &mut Debugger, line: &str) -> String {
    let (commands, input) = line.split_once(" typing ").unwrap_or((line, ""));
    let input = format!("{input}\n");
    let said: String = commands.split(';').map(|c| command(debugger, c, &input) + "\n").collect();
    let session = debugger.session().unwrap();
    let line = session.program().location(session.machine().pc()).map_or(0, |at| at.line);
    let (t0, pause) = (register(session.machine(), "t0"), session.pause());
    let console = String::from_utf8_lossy(session.console().bytes());
    format!("{said}line {line}, $t0 = {t0}, {pause:?}, console {console:?}")
}

/// A script is a program, a line of dashes, and then commands that start with `>`. Each other
/// line is a `#` comment, or text that the result of the last commands must contain.
#[test]
fn scripts() {
    let folder = std::fs::read_dir(concat!(env!("CARGO_MANIFEST_DIR"), "/tests/debugger")).unwrap();
    for path in folder.map(|entry| entry.unwrap().path()) {
        let text = std::fs::read_to_string(&path).unwrap();
        let (source, script) = text.split_once("-----\n").unwrap();
        let (mut debugger, mut result) = (debugger(source, ""), String::new());
        for line in script.lines().filter(|line| !line.starts_with('#')) {
            match line.strip_prefix("> ") {
                Some(commands) => result = execute(&mut debugger, commands),
                None => assert!(result.contains(line), "{path:?}: no `{line}` in:\n{result}"),
            }
        }
    }
}

#[test]
fn breakpoints_follow_their_lines() {
    let mut debugger = debugger(LOOP, "");
    execute(&mut debugger, "breakpoint 6");
    let edited = LOOP.replace("main:", "# new\n\nmain: nop\n").replace("sw $t0", "sw  $t0");
    debugger.target.project.inputs = crate::testing::project(&edited, "").inputs;
    let result = execute(&mut debugger, "reinitialize; continue");
    assert!(result.contains("line 9, $t0 = 1, Breakpoint(1)"), "{result}");
}

#[test]
fn checkpoints_thin_out() {
    let mut debugger = debugger("main: sw $t0, -4($sp)\naddiu $t0, $t0, 1\nj main", "");
    assert!(execute(&mut debugger, "goto 6000000; goto 3000").contains("$t0 = 1000,"));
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
            debugger.start(DebugRunCommand::GoToStep(target)).unwrap();
            let session = debugger.session_mut().unwrap();
            session.type_keys(&[b'a' + index as u8]);
            session.advance_timer(Duration::from_millis(25));
            loop {
                match debugger.run_slice(3000) {
                    NextActionAfterSlice::Waiting => debugger.session_mut().unwrap().provide_input(WorldReply::from_line(format!("{stride}\n").as_bytes(), false)),
                    NextActionAfterSlice::Paused(pause) => break prop_assert_eq!(pause, PauseReason::Arrived),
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
            // The screen does this at each pause, and it leaves an extra checkpoint.
            debugger.session_mut().unwrap().update_line_values();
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

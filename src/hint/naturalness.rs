//! Scoring how natural a program is, from a trace of its run.
//!
//! Several edits often give the right output. The one that restores what the student meant leaves
//! no loose ends: every result is used, and every register is set before it is read. An edit that
//! gets the right output by accident usually leaves the real mistake behind as a loose end.

use super::line_trace::{LineExecutionSummary, LineTrace};
use crate::isa::{Instruction, InstructionClass, Op, Reg};
use crate::program::{Program, SourceLocation};

/// The loose ends of a program, as a cost that is added to that of an edit.
pub fn oddness(
    program: &Program,
    trace: &LineTrace,
    _checked: &super::worker::RunFindingsSummary,
) -> f32 {
    let mut cost = 0.0;
    let mut previous = None;
    for statement in program.source_map.iter().filter(|own| !program.is_system_code(own.address)) {
        let word = program.text_word(statement.address).unwrap_or_default();
        if statement.words == 1 && is_pointless(&program.decode(word, statement.address)) {
            cost += 2.5;
        }
        if previous.replace(statement.location) != Some(statement.location) {
            cost += trace.lines.get(&statement.location).map_or(NEVER_RUNS, line_oddness);
        }
    }
    cost
}

/// A line that one input does not reach is normal, so it costs little.
const NEVER_RUNS: f32 = 0.25;

/// The loose ends of one line that has run.
pub fn line_oddness(line: &LineExecutionSummary) -> f32 {
    let costs = [
        (line.has_result && !line.is_used, 1.5),
        (line.reads_unset_register, 1.5),
        (line.reuses_argument, 0.4),
        (line.branch_outcomes[0] != line.branch_outcomes[1], 0.25),
    ];
    costs.iter().filter(|(applies, _)| *applies).map(|(_, cost)| cost).sum()
}

/// The lines whose results nothing uses.
pub fn unused_results(trace: &LineTrace) -> impl Iterator<Item = SourceLocation> {
    trace.lines.iter().filter(|(_, line)| line.has_result && !line.is_used).map(|(at, _)| *at)
}

/// Whether nobody would write this instruction on purpose, like `move $t0, $t0`.
fn is_pointless(instruction: &Instruction) -> bool {
    let Instruction { rd, rs, rt, imm, .. } = *instruction;
    match instruction.op {
        Op::Nop => false,
        _ if instruction.destination == Some(Reg::Zero) => true,
        Op::Add | Op::Addu | Op::Or => rd == rs && rt == Reg::Zero || rd == rt && rs == Reg::Zero,
        Op::Addi | Op::Addiu | Op::Ori => rt == rs && imm == 0,
        Op::Sll | Op::Srl | Op::Sra => imm == 0,
        Op::Sub | Op::Subu | Op::Slt | Op::Bne | Op::Div => rs == rt,
        Op::Beq if rs == rt => rs != Reg::Zero,
        _ if instruction.class == InstructionClass::Branch || instruction.op == Op::J => {
            instruction.target() == Some(instruction.address.plus(4))
        }
        _ => false,
    }
}

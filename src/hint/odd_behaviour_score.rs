//! Scoring how natural a program is.
//!
//! Several edits often give the right output. In the program that the student meant to write,
//! every result is used, and every register is set before it is read. An edit that gets the right
//! output by accident usually leaves an unused result or an unset register behind.
//!
//! The weights were fitted to one-line mistakes that were put into real programs, and then rounded.

use foldhash::HashSet;

use super::line_effects_and_uses::{LineExecutionSummary, LineTrace};
use super::per_thread_program_copy::RunFindingsSummary;
use crate::isa::{Instruction, InstructionClass, Op, Reg};
use crate::program::{Program, SourceLocation};

/// The cost of everything odd in a program and its run. It is added to the cost of an edit.
pub fn oddness(program: &Program, trace: &LineTrace, findings: &RunFindingsSummary) -> f32 {
    /// It is normal that one input does not reach every line, so this costs little.
    const LINE_NEVER_RUNS: f32 = 0.17;
    const POINTLESS_INSTRUCTION: f32 = 1.6;
    const UNUSED_CODE_LABEL: f32 = 0.25;
    const UNUSED_VARIABLE: f32 = 0.45;
    const MISTAKE: f32 = 1.1;
    const NOTE: f32 = 0.25;

    let mut cost = NOTE * findings.notes as f32;
    if findings.problem.is_some() {
        cost += MISTAKE;
    }
    let mut used: HashSet<_> = program.references.values().map(|label| label.address).collect();
    let mut previous_line = None;
    for statement in program.source_map.iter().filter(|own| !program.is_system_code(own.address)) {
        for address in statement.addresses() {
            let instruction =
                program.decode(program.text_word(address).unwrap_or_default(), address);
            used.extend(instruction.target());
            if statement.words == 1 && is_pointless(&instruction) {
                cost += POINTLESS_INSTRUCTION;
            }
        }
        if previous_line.replace(statement.location) != Some(statement.location) {
            cost += trace.lines.get(&statement.location).map_or(LINE_NEVER_RUNS, line_oddness);
        }
    }
    for label in program.symbols.iter().filter(|label| !used.contains(&label.address)) {
        cost += if label.segment.is_text() { UNUSED_CODE_LABEL } else { UNUSED_VARIABLE };
    }
    cost
}

/// The cost of everything odd in one line that has run.
pub fn line_oddness(line: &LineExecutionSummary) -> f32 {
    let costs = [
        (line.reads_unset_register, 1.5),
        (line.has_result && !line.is_used, 1.0),
        (line.loses_bits, 0.8),
        (line.reuses_argument, 0.35),
        (line.branch_outcomes[0] != line.branch_outcomes[1], 0.1),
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

//! Describing the next statement as a step of the chain, with the operands that can be followed.

use super::chain::{WhyChainRow, WhyFollowUpKind, WhyFollowUpQuestion};
use crate::analysis::explain::ExplainedInstructionEffect;
use crate::analysis::shadow::ValueTag;
use crate::debug::cached_static_analysis::{
    loads_constant, statement_inputs, statement_instructions,
};
use crate::debug::formatting::ShapesByName;
use crate::debug::load_store_target::{accessed_location, short_name};
use crate::debug::program_io::read_detection::is_read_syscall;
use crate::debug::replay::checkpoints::RewindableState;
use crate::debug::run_control::UniqueCallId;
use crate::debug::{DebugSession, PauseReason, ValueLocation};
use crate::isa::{AccessWidth, Address, Instruction, InstructionClass, Op, Reg, Register};

/// `written` is the location that the user asked about, if this statement wrote it.
/// `printed_byte` is the index of the console byte that the user asked about.
pub(super) fn describe_step(
    session: &mut DebugSession,
    shapes: &ShapesByName,
    written: Option<ValueLocation>,
    printed_byte: Option<u64>,
) -> WhyChainRow {
    let pc = session.machine().pc();
    let statement = statement_instructions(session.machine(), pc);
    let start = statement.first().map_or(pc, |first| first.address);
    let before = state_at_statement_start(session, start);
    let formatter = before.formatter().with_shapes(shapes);

    let operands = operands(session, &statement, printed_byte);
    let mut questions = Vec::new();
    for &location in &operands {
        // For a counter such as `addi $t0, $t0, 1`, the useful answer is where it started.
        let is_counter = operands.len() == 1
            && statement.len() == 1
            && statement[0].writes().any(|written| location == ValueLocation::Register(written));
        questions.push(WhyFollowUpQuestion {
            text: format!("{} = {}", short_name(location, formatter), formatter.value_at(location)),
            kind: WhyFollowUpKind::Value { location, ignored: is_counter.then_some(pc) },
        });
    }
    let control = WhyFollowUpKind::Control { line: start, call: running_call(session) };
    questions.push(WhyFollowUpQuestion { text: "why it ran".into(), kind: control });

    let remark =
        if written.is_some() && operands.is_empty() { Some(remark(session)) } else { None };
    let result = result(session, shapes, &statement, written);
    let location = session.program().location(pc);
    let line = location.map_or("", |line| session.program().sources.line(line));
    WhyChainRow {
        step: session.step(),
        first_step: before.step(),
        position: location.map_or(pc.to_string(), |line| line.line.to_string()),
        source: code_of(line),
        result,
        remark,
        questions,
        chosen: 0,
    }
}

/// What the next statement does, in a few words, such as `$t0 ← 5` or "taken".
fn result(
    session: &mut DebugSession,
    shapes: &ShapesByName,
    statement: &[Instruction],
    written: Option<ValueLocation>,
) -> String {
    let destination = match statement.last() {
        Some(last) if last.is_call() => None,
        Some(last)
            if last.class == InstructionClass::Store && last.address == session.machine().pc() =>
        {
            Some(accessed_location(session.machine(), last))
        }
        last => last
            .and_then(|last| last.destination)
            .map(|reg| ValueLocation::Register(Register::Cpu(reg))),
    };
    if let Some(location) = written.or(destination) {
        let mut after = session.state.clone();
        for instruction in statement {
            if instruction.address == after.machine.pc() {
                let next = after.step().plus(1).min(session.latest_step());
                session.timeline.replay(&mut after, next, &mut Default::default());
            }
        }
        if after.step() > session.step() {
            after.machine.finish_loads();
            let formatter = after.formatter().with_shapes(shapes);
            return format!(
                "{} ← {}",
                short_name(location, formatter),
                formatter.value_at(location)
            );
        }
    }
    match session.explainer().line_effect() {
        _ if statement.last().is_some_and(Instruction::is_call) => "call".into(),
        ExplainedInstructionEffect::Branch { taken: true, .. } => "taken".into(),
        ExplainedInstructionEffect::Branch { taken: false, .. } => "not taken".into(),
        ExplainedInstructionEffect::Print { value, .. } => format!("print {value}"),
        effect => session.formatter().with_shapes(shapes).effect(effect),
    }
}

/// The state before the first instruction of the statement that is running.
fn state_at_statement_start(session: &mut DebugSession, start: Address) -> RewindableState {
    let (now, words) = (session.step(), session.machine().pc().since(start) / 4);
    if words > 0 {
        // A branch inside the statement may have skipped some of its words.
        let mut state = session.timeline.state_at(now.minus(words.into()));
        for _ in 0..words {
            if state.machine.pc() == start {
                return state;
            }
            let next = state.step().plus(1).min(now);
            session.timeline.replay(&mut state, next, &mut Default::default());
        }
    }
    session.state.clone()
}

/// The values that the next statement works from, the likeliest to be wanted first.
fn operands(
    session: &DebugSession,
    statement: &[Instruction],
    printed_byte: Option<u64>,
) -> Vec<ValueLocation> {
    let machine = session.machine();
    let Some(next) = machine.instruction_at(machine.pc()) else { return Vec::new() };
    let mut registers = statement_inputs(statement);
    let mut memory = None;
    match next.class {
        _ if next.op == Op::Syscall => match machine.syscall_spec() {
            Some(spec) if !is_read_syscall(spec.number) => {
                registers = spec.arguments.to_vec();
                memory = changed_string_byte(session, printed_byte);
            }
            _ => {}
        },
        InstructionClass::Load | InstructionClass::Store => {
            let base = Register::Cpu(next.rs);
            registers.retain(|read| *read != base || !matches!(next.rs, Reg::Sp | Reg::Gp));
            registers.sort_by_key(|read| *read == base || !next.reads().any(|own| own == *read));
            // If the load is reported, it is the address that is wrong.
            let is_reported =
                matches!(session.pause(), PauseReason::Fault(_) | PauseReason::Finding(_));
            if next.class == InstructionClass::Load && !is_reported {
                memory = Some(accessed_location(machine, &next));
            }
        }
        InstructionClass::Jump if next.is_call() => {
            let procedure = next.target().unwrap_or(machine.cpu().address(next.rs));
            registers = session.code().argument_registers(procedure, session.tracker().shadow());
        }
        InstructionClass::Jump if next.is_return() => registers.clear(),
        // A constant leads nowhere. In `sum = sum + item`, the item is the more useful one.
        _ => registers.sort_by_key(|read| {
            let writer = session.tracker().shadow().writer(*read);
            let writer = writer.and_then(|address| machine.instruction_at(address));
            (writer.is_some_and(|it| loads_constant(&it)), next.writes().any(|it| it == *read))
        }),
    }
    registers.retain(|read| {
        read.general().is_some()
            || session.tracker().shadow().register(*read) != ValueTag::DoubleHigh
    });
    memory.into_iter().chain(registers.into_iter().map(ValueLocation::Register)).collect()
}

/// The byte of memory behind a character that `print_string` is about to print, unless it is the
/// same as at the start. Without `printed_byte`, it is the string's first character.
fn changed_string_byte(session: &DebugSession, printed_byte: Option<u64>) -> Option<ValueLocation> {
    let machine = session.machine();
    if machine.syscall_spec()?.name != "print_string" {
        return None;
    }
    let offset = printed_byte.map_or(0, |byte| byte.saturating_sub(session.console().total()));
    let byte = ValueLocation::Memory(
        machine.cpu().address(Reg::A0).plus(offset as u32),
        AccessWidth::Byte,
    );
    (byte.peek(machine) != byte.peek(session.first_machine())).then_some(byte)
}

/// Says where a value came from, if the next instruction makes it from no operand.
fn remark(session: &DebugSession) -> String {
    let machine = session.machine();
    match machine.instruction_at(machine.pc()) {
        Some(next) if next.op == Op::Syscall && is_read_syscall(machine.cpu()[Reg::V0]) => {
            "You typed this."
        }
        Some(next) if next.op == Op::Syscall => "The system call gave this.",
        Some(next) if next.is_call() => "This is a return address.",
        _ => "This is a constant.",
    }
    .into()
}

/// The call that "why did this run?" is about. The start-up code's call of `main` is no answer.
fn running_call(session: &DebugSession) -> Option<UniqueCallId> {
    if session.program().is_system_code(session.tracker().calls.innermost()?.call_site) {
        return None;
    }
    UniqueCallId::of_running_call(session.tracker())
}

/// A source line without its label, its comment and its extra blanks.
fn code_of(line: &str) -> String {
    let comment = line.match_indices('#').find(|(index, _)| !line[..*index].ends_with('\''));
    let code = comment.map_or(line, |(index, _)| &line[..index]);
    let code = match code.split_once(':') {
        Some((label, rest)) if !label.contains(['$', '"', '\'']) => rest,
        _ => code,
    };
    code.split_whitespace().collect::<Vec<_>>().join(" ")
}

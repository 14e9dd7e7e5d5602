//! The words on the rows of the tree.

use super::node::{RunTreeNode, RunTreeNodeKind};
use super::replay::RunTreeReplayState;
use crate::analysis::explain::MachineExplainer;
use crate::analysis::shadow::ValueTag;
use crate::debug::cached_static_analysis::CachedStaticAnalysis;
use crate::debug::formatting::ValueFormatter;
use crate::debug::program_io::read_detection::is_read_syscall;
use crate::debug::replay::checkpoints::RewindableState;
use crate::debug::{ValueLocation, WhyQuestion};
use crate::isa::{Address, Cop0Reg, FReg, Reg, Register};
use crate::machine::syscall::SyscallSpec;
use crate::machine::{MachineStop, NullWorld};
use crate::program::escape_char;
use crate::static_analysis::LoopId;
use crate::text::grouped;

const RESULT_REGISTERS: [Register; 3] =
    [Register::Cpu(Reg::V0), Register::Cpu(Reg::V1), Register::Fpu(FReg::RESULT)];

pub fn quoted(text: &str) -> String {
    format!("\"{}\"", text.chars().map(escape_char).collect::<String>())
}

pub fn passes(count: u64) -> String {
    format!("{} {}", grouped(count), if count == 1 { "pass" } else { "passes" })
}

/// The name of the code in which the run starts. In a lab test's call, its arguments follow.
pub fn root(state: &RewindableState, code: &CachedStaticAnalysis) -> String {
    let (program, pc) = (state.machine.program(), state.machine.pc());
    match program.symbols.at(pc) {
        _ if program.finish.is_some() => call(pc, state, state.formatter(), code),
        Some(_) => program.name_of(pc),
        None => "(start)".into(),
    }
}

/// `maximum($a0 = xs, $a1 = 8)`, for a state at the first instruction of a procedure.
pub fn call(
    call_site: Address,
    state: &RewindableState,
    formatter: ValueFormatter<'_>,
    code: &CachedStaticAnalysis,
) -> String {
    let pc = state.machine.pc();
    let inputs = code.argument_registers(pc, formatter.values);
    let arguments = inputs.iter().map(|input| format!("{input} = {}", formatter.register(*input)));
    let name = formatter.as_written(&state.machine.program().name_as_called(pc, call_site));
    format!("{name}({})", arguments.collect::<Vec<_>>().join(", "))
}

/// What is known at the start of a call that helps to find its results.
pub struct RunTreeCallEntryState {
    procedure: Address,
    /// For each of the result registers, its value and the instruction that wrote it.
    before: [(u32, Option<Address>); 3],
}

impl RunTreeCallEntryState {
    pub fn new(replay: &RunTreeReplayState<'_>) -> Self {
        let before = RESULT_REGISTERS.map(|register| value_and_writer(replay.state, register));
        Self { procedure: replay.pc(), before }
    }

    /// The result registers that the call has written. The replay must be just after its return.
    pub fn results(&self, replay: &RunTreeReplayState<'_>) -> Vec<Register> {
        let graph = &replay.code.graph;
        // An earlier call of the same procedure may have left the same result.
        let is_in_procedure = |writer: Address| {
            let blocks = graph.block_at(self.procedure).zip(graph.block_at(writer));
            blocks.is_some_and(|(entry, block)| graph.procedure_blocks(entry).contains(&block))
        };
        let mut results = Vec::new();
        for (register, before) in RESULT_REGISTERS.into_iter().zip(self.before) {
            let after @ (_, writer) = value_and_writer(replay.state, register);
            if replay.state.tracker.shadow().register(register) != ValueTag::SyscallNumber
                && (after != before || writer.is_some_and(is_in_procedure))
            {
                results.push(register);
            }
        }
        results
    }
}

fn value_and_writer(state: &RewindableState, register: Register) -> (u32, Option<Address>) {
    (state.machine.register(register), state.tracker.shadow().writer(register))
}

/// ` → 40`. A result that is not in `$v0` has its register's name too.
pub fn results(registers: &[Register], formatter: ValueFormatter<'_>) -> String {
    let each = registers.iter().map(|register| match register {
        Register::Cpu(Reg::V0) => formatter.register(*register),
        _ => format!("{register} = {}", formatter.register(*register)),
    });
    each.reduce(|all, next| format!("{all}, {next}"))
        .map_or(String::new(), |all| format!(" → {all}"))
}

/// "loop, lines 22–30".
pub fn loop_lines(id: LoopId, replay: &RunTreeReplayState<'_>) -> String {
    let (program, start) = (replay.state.machine.program(), replay.code.loop_start(id));
    let Some(header) = program.location(start) else {
        return format!("loop at {}", program.name_of(start));
    };
    let locations = replay.code.loop_instructions(id).filter_map(|it| program.location(it.address));
    let lines: Vec<_> = locations.filter(|it| it.file == header.file).map(|it| it.line).collect();
    match lines.iter().min().zip(lines.iter().max()) {
        Some((first, last)) if first < last => format!("loop, lines {first}–{last}"),
        _ => format!("loop, line {}", header.line),
    }
}

/// The row for a handler that has just been entered from the instruction at `from`.
pub fn exception(from: Address, replay: &RunTreeReplayState<'_>) -> String {
    let line = replay.formatter().line(from);
    match replay.state.machine.register(Register::Cop0(Cop0Reg::Cause)) >> 2 & 0x1f {
        0 => format!("interrupt at {line}"),
        code => format!("exception {code} at {line}"),
    }
}

/// The row for an instruction that has just run, if it read or printed. `console_total` is the
/// size that the console had before it.
pub fn input_or_output(
    syscall: Option<&SyscallSpec>,
    console_total: u64,
    replay: &RunTreeReplayState<'_>,
) -> Option<(String, Option<WhyQuestion>)> {
    let (formatter, number) = (replay.formatter(), syscall.map_or(0, |syscall| syscall.number));
    let has_text = replay.state.console.total() > console_total;
    let text = || replay.console_text_since(console_total);
    let read = match number {
        5 | 12 => formatter.register(Register::Cpu(Reg::V0)),
        6 | 7 => formatter.register(Register::Fpu(FReg::RESULT)),
        8 => formatter.string(formatter.machine.cpu().address(Reg::A0)),
        14 => format!("{} bytes", formatter.register(Register::Cpu(Reg::V0))),
        _ if is_read_syscall(number) => quoted(&text()),
        1..=3 | 34..=36 => {
            return Some((format!("print {}", text()), Some(WhyQuestion::NextInstruction)));
        }
        _ if has_text || number == 4 => {
            return Some((
                format!("print {}", quoted(&text())),
                Some(WhyQuestion::NextInstruction),
            ));
        }
        _ => return None,
    };
    Some((format!("read {read}"), None))
}

/// The last row, if the run ends with a fault, or with the return from a lab test's call.
pub fn end_of_run(replay: &RunTreeReplayState<'_>) -> Option<RunTreeNode> {
    let (RewindableState { machine, tracker, .. }, now) = (&*replay.state, replay.now());
    if machine.program().finish == Some(machine.pc()) {
        let mut registers = RESULT_REGISTERS.to_vec();
        registers.retain(|register| tracker.shadow().writer(*register).is_some());
        let text = format!("return{}", results(&registers, replay.formatter()));
        let question =
            registers.first().map(|first| WhyQuestion::Value(ValueLocation::Register(*first)));
        return Some(RunTreeNode {
            question,
            ..RunTreeNode::new(RunTreeNodeKind::Event, now..now, text)
        });
    }
    let MachineStop::Fault(fault) = machine.clone().run(1, &mut (), &mut NullWorld) else {
        return None;
    };
    let report = MachineExplainer { machine, tracker: Some(tracker) }.fault(fault);
    let question =
        report.culprit.map(|culprit| WhyQuestion::Value(ValueLocation::Register(culprit)));
    let node =
        RunTreeNode::new(RunTreeNodeKind::Problem, now..now, format!("fault: {}", report.title));
    Some(RunTreeNode { note: replay.formatter().line(report.at), question, ..node })
}

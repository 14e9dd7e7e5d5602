//! What to show beside each line of the source: its latest value, or how often it has branched.

use foldhash::HashMap;

use super::cached_static_analysis::{is_source_branch, statement_inputs, statement_instructions};
use super::formatting::ValueFormatter;
use super::load_store_target::accessed_location;
use super::replay::checkpoints::RewindableState;
use super::replay::replay_or_run::ExecutionTimeline;
use super::run_control::UniqueCallId;
use super::run_control::pause_check_observer::PauseCheckObserver;
use super::{ExecutionCounts, ValueLocation};
use crate::analysis::shadow::ValueTag;
use crate::analysis::{CallAndTagTracker, InstructionAddressFilter};
use crate::isa::{Address, FReg, Instruction, InstructionClass, Op, Reg, Register};
use crate::machine::{Machine, Step};
use crate::program::{ScalarFormat, SourceLocation};

/// The values come from a replay of this many of the latest steps, which takes a few milliseconds.
const RECENT_STEPS: u64 = 50_000;

/// What one line of the source has done up to the current step.
pub enum LineValueOrBranchCount {
    Value(String),
    Branch { taken: u64, not_taken: u64 },
}

/// An instruction that has begun, and the call in which it has.
#[derive(Clone, Copy)]
struct InstructionAwaitingResult {
    instruction: Instruction,
    step: Step,
    stored_to: Option<ValueLocation>,
    procedure: Option<Address>,
    is_in_selected_call: bool,
}

/// The value that an instruction wrote or stored.
struct InstructionWrittenValue {
    by: InstructionAwaitingResult,
    /// For a division, the upper half is the remainder.
    bits: u64,
    tag: ValueTag,
}

/// The values that instructions have produced during a replay.
struct InstructionResultRecorder {
    selected_call: Option<UniqueCallId>,
    started: Option<InstructionAwaitingResult>,
    values: HashMap<Address, InstructionWrittenValue>,
}

impl InstructionResultRecorder {
    /// Records the result of the last instruction, and notes that the next one begins.
    fn observe(&mut self, machine: &Machine, tracker: &CallAndTagTracker) {
        if let Some(by) = self.started
            && by.step < machine.steps()
            && !by.instruction.class.transfers_control()
            && let Some(register) = produced_register(&by.instruction, tracker)
        {
            let tag = tracker.shadow().register(register);
            let bits = match register {
                Register::Fpu(reg) if tag == ValueTag::DoubleLow => {
                    machine.cpu().double(reg).to_bits()
                }
                Register::Lo => machine.cpu().product(),
                _ => machine.register_after_loads(register).into(),
            };
            let old = self.values.get(&by.instruction.address);
            if by.is_in_selected_call || !old.is_some_and(|old| old.by.is_in_selected_call) {
                self.values
                    .insert(by.instruction.address, InstructionWrittenValue { by, bits, tag });
            }
        }
        self.started =
            machine.instruction_at(machine.pc()).map(|instruction| InstructionAwaitingResult {
                instruction,
                step: machine.steps(),
                stored_to: (instruction.class == InstructionClass::Store)
                    .then(|| accessed_location(machine, &instruction)),
                procedure: running_procedure(tracker),
                is_in_selected_call: UniqueCallId::of_running_call(tracker) == self.selected_call,
            });
    }
}

fn running_procedure(tracker: &CallAndTagTracker) -> Option<Address> {
    tracker.calls.innermost().map(|frame| frame.procedure)
}

/// The register that holds the result of an instruction that has just run, or that it stored.
fn produced_register(instruction: &Instruction, tracker: &CallAndTagTracker) -> Option<Register> {
    if instruction.op == Op::Syscall {
        let mut results = [Register::Cpu(Reg::V0), Register::Fpu(FReg::RESULT)].into_iter();
        return results.find(|result| {
            tracker.shadow().writer(*result) == Some(instruction.address)
                && tracker.shadow().register(*result) != ValueTag::SyscallNumber
        });
    }
    match instruction.destination {
        Some(Reg::Zero | Reg::At | Reg::Sp | Reg::Ra) => None,
        Some(reg) => Some(Register::Cpu(reg)),
        None if instruction.class == InstructionClass::Store => {
            let float = instruction.reads().find(|read| matches!(read, Register::Fpu(_)));
            float.or((instruction.rt != Reg::Ra).then_some(Register::Cpu(instruction.rt)))
        }
        None => {
            instruction.writes().find(|written| matches!(written, Register::Fpu(_) | Register::Lo))
        }
    }
}

/// The outcomes of all the lines, at one step of the run.
pub struct SourceLineAnnotations {
    /// The replay, which is continued if the user only steps forward within the same call.
    copy: Box<RewindableState>,
    recorder: InstructionResultRecorder,
    counts: Option<ExecutionCounts>,
}

impl SourceLineAnnotations {
    /// The values at the step of `state`. `earlier` is used if that saves work.
    pub(super) fn at(
        state: &RewindableState,
        timeline: &mut ExecutionTimeline,
        earlier: Option<Self>,
    ) -> Self {
        let (now, selected_call) = (state.step(), UniqueCallId::of_running_call(&state.tracker));
        let recent = now.minus(RECENT_STEPS)..=now;
        let earlier = earlier
            .filter(|it| recent.contains(&it.step()) && it.recorder.selected_call == selected_call);
        let mut values = earlier.unwrap_or_else(|| Self {
            copy: Box::new(timeline.state_at_with_checkpoint(*recent.start())),
            recorder: InstructionResultRecorder {
                selected_call,
                started: None,
                values: HashMap::default(),
            },
            counts: None,
        });
        let mut observe = |machine: &Machine, tracker: &CallAndTagTracker| {
            values.recorder.observe(machine, tracker)
        };
        timeline.replay(
            &mut values.copy,
            now,
            &mut PauseCheckObserver::listening(InstructionAddressFilter::FULL, &mut observe),
        );
        observe(&values.copy.machine, &values.copy.tracker);
        Self { counts: state.execution_counts(), ..values }
    }

    pub(super) fn step(&self) -> Step {
        self.copy.step()
    }

    pub fn outcome(
        &self,
        line: SourceLocation,
        formatter: ValueFormatter<'_>,
    ) -> Option<LineValueOrBranchCount> {
        const MAX_WORDS: usize = 64;
        let (machine, program) = (formatter.machine, formatter.machine.program());
        let addresses: Vec<_> = program.source_map.addresses_of(line).take(MAX_WORDS).collect();
        let mut last_statement = statement_instructions(machine, *addresses.last()?).into_iter();
        if let Some(branch) = last_statement.rfind(|it| is_source_branch(it, program)) {
            let count = self.counts.as_ref()?.at(branch.address);
            let (taken, not_taken) = (count.taken, count.not_taken());
            return (count.executed > 0)
                .then_some(LineValueOrBranchCount::Branch { taken, not_taken });
        }
        let produced = addresses.iter().filter_map(|address| self.recorder.values.get(address));
        let InstructionWrittenValue { by, bits, tag } =
            produced.max_by_key(|value| value.by.step)?;
        // A value from another call of the running procedure would be mistaken for this call's.
        if !by.is_in_selected_call && by.procedure == running_procedure(&self.copy.tracker) {
            return None;
        }
        let is_constant = by.instruction.class == InstructionClass::Alu
            && statement_inputs(&statement_instructions(machine, by.instruction.address))
                .is_empty();
        let value = match tag {
            _ if is_constant => return None,
            _ if matches!(by.instruction.op, Op::Div | Op::Divu) => {
                format!("{} rem {}", *bits as i32, (*bits >> 32) as i32)
            }
            ValueTag::DoubleLow => ScalarFormat::Float.format(*bits, 8),
            _ => formatter.word(*bits as u32, *tag),
        };
        let variable_at = |location: &ValueLocation| {
            formatter.values.variables().containing(location.span()?.start)
        };
        Some(LineValueOrBranchCount::Value(match by.stored_to {
            Some(location) if variable_at(&location).is_some_and(|it| !it.is_scalar()) => {
                format!("{} ← {value}", formatter.name(location))
            }
            Some(_) => format!("← {value}"),
            None => format!("= {value}"),
        }))
    }
}

//! Loops that can never end.

use std::collections::BTreeMap;

use super::{Check, CheckContext, FindingCause, FindingSeverity, PendingFinding};
use crate::analysis::explain::Explanation;
use crate::analysis::shadow::SyscallKind;
use crate::isa::{AccessWidth, Address, Instruction, InstructionClass, Op, Reg, RegSet, Register};
use crate::machine::syscall::SyscallSpec;
use crate::machine::{Machine, MachineStop, MemoryRange, NullWorld, Step, SyscallEffects};
use crate::program::ExceptionHandlerKind;

/// Reads at the end of the input that a program may make before it is told so.
const EMPTY_READS_FOR_REMARK: u32 = 100;
/// And before it counts as stuck. Until then it may be filling an array, which comes to an end.
const EMPTY_READS_FOR_MISTAKE: u32 = 5_000;

/// Reviews come ever less often, so that a long run spends next to nothing on them.
pub fn next_loop_search(now: Step) -> Step {
    now.plus((now.0 / 2).clamp(1 << 12, 1 << 25))
}

/// A way round a loop that leaves every register and every word of memory as it was.
pub struct InfiniteLoop {
    /// The instructions on the way.
    instructions: BTreeMap<Address, Instruction>,
    closing_jump: Instruction,
    prints: bool,
}

impl InfiniteLoop {
    /// Runs a copy of the machine for a while, to see if it comes back to where it is. Anything
    /// that could bring news from outside ends the search.
    pub fn detect(machine: &Machine) -> Option<Self> {
        // An interrupt may change what the loop is waiting for.
        if machine.program().handler == ExceptionHandlerKind::Own {
            return None;
        }
        let mut copy = machine.clone();
        let (mut passed, mut stored) = (BTreeMap::new(), Vec::new());
        let (mut closing_jump, mut prints): (Option<Instruction>, _) = (None, false);
        for _ in 0..(machine.steps().0 >> 10).clamp(1 << 10, 1 << 17) {
            let instruction = copy.instruction_at(copy.pc())?;
            let span = MemoryRange::accessed(&instruction, copy.effective_address(&instruction));
            let purpose = SyscallKind::from_number(copy.cpu()[Reg::V0]);
            match instruction.class {
                InstructionClass::Load | InstructionClass::Store if copy.is_device(span.start) => {
                    return None;
                }
                InstructionClass::Store => stored.extend(span.words()),
                InstructionClass::System if instruction.op != Op::Syscall => return None,
                InstructionClass::System if !purpose.prints() && purpose != SyscallKind::Sleep => {
                    return None;
                }
                InstructionClass::System => prints |= purpose.prints(),
                _ => {}
            }
            if !matches!(
                copy.run(1, &mut (), &mut NullWorld),
                MachineStop::Yielded | MachineStop::Sleep(_)
            ) {
                return None;
            }
            passed.insert(instruction.address, instruction);
            // Of the jumps backwards, the longest closes the outermost loop.
            if backward_distance(&instruction)
                >= closing_jump.as_ref().map_or(Some(0), backward_distance)
            {
                closing_jump = Some(instruction);
            }
            let is_same = |word: &Address| {
                copy.peek(*word, AccessWidth::Word) == machine.peek(*word, AccessWidth::Word)
            };
            if copy.pc() == machine.pc()
                && copy.cpu() == machine.cpu()
                && stored.iter().all(is_same)
            {
                return Some(Self {
                    instructions: passed,
                    closing_jump: closing_jump.unwrap_or(instruction),
                    prints,
                });
            }
        }
        None
    }

    pub fn closing_jump(&self) -> &Instruction {
        &self.closing_jump
    }

    /// A branch that would lead somewhere else, if it ever went the other way.
    fn exit_branch(&self, case: CheckContext<'_>) -> Option<&Instruction> {
        let code = case.code();
        let is_new = |address: Address| !self.instructions.contains_key(&address);
        let mut branches = self.instructions.values().filter(|branch| {
            matches!(branch.class, InstructionClass::Branch | InstructionClass::Likely)
                && code.falls_through(branch)
        });
        branches.rfind(|branch| branch.target().is_some_and(is_new) || is_new(code.after(branch)))
    }

    /// Registers that the loop reads and never writes.
    fn constants(&self) -> RegSet {
        let read = self.instructions.values().fold(RegSet::EMPTY, |read, next| read | next.sources);
        let written = self.instructions.values().filter_map(|next| next.destination).collect();
        read - written - [Reg::Zero, Reg::Sp, Reg::Gp, Reg::Ra].into_iter().collect()
    }
}

/// How many bytes back a branch or jump leads.
fn backward_distance(jump: &Instruction) -> Option<u32> {
    jump.address.0.checked_sub(jump.target().filter(|_| !jump.is_call())?.0)
}

/// A loop that has no way out and prints nothing is how some programs stop on purpose.
pub fn report_loop<'a>(case: CheckContext<'a>, circle: &'a InfiniteLoop) -> PendingFinding<'a> {
    let way_out = circle.exit_branch(case);
    let grade = if way_out.is_some() || circle.prints {
        FindingSeverity::Mistake
    } else {
        FindingSeverity::Remark
    };
    let explain = move || {
        let report = Explanation::new("this loop can never end, as nothing in it changes");
        let Some(test) = way_out else {
            return report.fix("to end the program, use `li $v0, 10` and `syscall`");
        };
        let names: Vec<_> =
            circle.constants().iter().map(|reg| case.explainer().register(reg)).collect();
        let stuck = (!names.is_empty()).then(|| format!("It never changes {}.", names.join(", ")));
        report
            .detail(format!(
                "The test at {} goes the same way every time.",
                case.line(test.address)
            ))
            .detail(stuck)
            .fix("advance the counter or pointer inside the loop, and set it up above the label")
    };
    case.finding(Check::Endless, grade, explain)
}

/// The system call has met the end of the input, as `times` have in all.
pub fn reads_after_end<'a>(
    case: CheckContext<'a>,
    footprint: &SyscallEffects,
    times: u32,
) -> Option<PendingFinding<'a>> {
    let service =
        SyscallSpec::numbered(footprint.number).filter(|_| times >= EMPTY_READS_FOR_REMARK)?;
    let grade = if times < EMPTY_READS_FOR_MISTAKE {
        FindingSeverity::Remark
    } else {
        FindingSeverity::Mistake
    };
    let explain = move || {
        Explanation::new(format!("the input has ended, and {} keeps being called", service.name))
            .detail(format!("It has found nothing {times} times. A number then reads as 0."))
            .fix("end the input with what stops the loop, or make the loop stop at 0 as well")
    };
    let cause = FindingCause::Register(Register::Pc);
    Some(case.finding(Check::Endless, grade, explain).caused_by(cause))
}

//! Checks for loops that can never end.

use std::collections::BTreeMap;

use super::FindingSeverity::{Mistake, Remark};
use super::{Check, CheckContext, FindingCause, LazilyExplainedFinding};
use crate::analysis::code_facts::nearby_code_scanner::NearbyCodeScanner;
use crate::analysis::explain::ProblemReport;
use crate::analysis::shadow::SyscallKindForChecks;
use crate::isa::InstructionClass::{Branch, Likely, Load, Store, System};
use crate::isa::{Address, Instruction, Op, Reg, RegSet, Register};
use crate::machine::syscall::SyscallSpec;
use crate::machine::{Machine, MachineStop, MemoryRange, NullWorld, Step, SyscallEffects};
use crate::program::ExceptionHandlerKind;

/// A program gets a remark after this many reads at the end of the input.
const EMPTY_READS_FOR_REMARK: u32 = 100;
/// After this many it is a mistake. Until then, the program may be filling an array.
const EMPTY_READS_FOR_MISTAKE: u32 = 5_000;

/// The step of the next search. Searches become rarer, so they cost a long run almost nothing.
pub fn next_loop_search(now: Step) -> Step {
    now.plus((now.0 / 2).clamp(1 << 12, 1 << 25))
}

/// A loop in which one pass leaves every register and every word of memory unchanged.
pub struct InfiniteLoop {
    /// The instructions of one pass.
    instructions: BTreeMap<Address, Instruction>,
    closing_jump: Instruction,
    prints: bool,
}

impl InfiniteLoop {
    /// Runs a copy of the machine for a while, to see whether it returns to the same state. The
    /// search ends at any instruction that could bring in input.
    pub fn detect(machine: &Machine) -> Option<Self> {
        // An interrupt may change what the loop is waiting for.
        if machine.program().handler == ExceptionHandlerKind::Own {
            return None;
        }
        let mut copy = machine.clone();
        let (mut instructions, mut stored) = (BTreeMap::new(), Vec::new());
        let (mut closing_jump, mut prints): (Option<Instruction>, _) = (None, false);
        for _ in 0..(machine.steps().0 >> 10).clamp(1 << 10, 1 << 17) {
            let instruction = copy.instruction_at(copy.pc())?;
            let span = MemoryRange::accessed(&instruction, copy.effective_address(&instruction));
            let syscall = SyscallKindForChecks::from_number(copy.cpu()[Reg::V0]);
            match instruction.class {
                Load | Store if copy.is_device(span.start) => {
                    return None;
                }
                Store => stored.extend(span.words()),
                System if instruction.op != Op::Syscall => return None,
                System if !syscall.prints() && syscall != SyscallKindForChecks::Sleep => {
                    return None;
                }
                System => prints |= syscall.prints(),
                _ => {}
            }
            let stop = copy.run(1, &mut (), &mut NullWorld);
            if !matches!(stop, MachineStop::Yielded | MachineStop::Sleep(_)) {
                return None;
            }
            instructions.insert(instruction.address, instruction);
            // Of the jumps backwards, the longest closes the outermost loop.
            if backward_distance(&instruction)
                >= closing_jump.as_ref().map_or(Some(0), backward_distance)
            {
                closing_jump = Some(instruction);
            }
            if copy.has_same_state(machine, &stored) {
                let closing_jump = closing_jump.unwrap_or(instruction);
                return Some(Self { instructions, closing_jump, prints });
            }
        }
        None
    }

    pub fn closing_jump(&self) -> &Instruction {
        &self.closing_jump
    }

    /// A branch that would leave the loop, if it ever went the other way.
    fn exit_branch(&self, ctx: CheckContext<'_>) -> Option<&Instruction> {
        let code = ctx.code();
        let is_new = |address: Address| !self.instructions.contains_key(&address);
        let mut branches = self
            .instructions
            .values()
            .filter(|branch| matches!(branch.class, Branch | Likely) && code.falls_through(branch));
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
    jump.address.0.checked_sub(NearbyCodeScanner::jump_target(jump)?.0)
}

/// Reports the loop. Some programs stop on purpose in a loop that has no exit and prints nothing,
/// so that is only a remark.
pub fn report_loop<'a>(
    ctx: CheckContext<'a>,
    found_loop: &'a InfiniteLoop,
) -> LazilyExplainedFinding<'a> {
    let exit = found_loop.exit_branch(ctx);
    let severity = if exit.is_some() || found_loop.prints { Mistake } else { Remark };
    let explain = move || {
        let report = ProblemReport::new("this loop can never end, as nothing in it changes");
        let Some(test) = exit else {
            return report.fix("to end the program, use `li $v0, 10` and `syscall`");
        };
        let names: Vec<_> =
            found_loop.constants().iter().map(|reg| ctx.explainer().register(reg)).collect();
        let stuck = (!names.is_empty()).then(|| format!("It never changes {}.", names.join(", ")));
        report
            .detail(format!("The test at {} goes the same way every time.", ctx.line(test.address)))
            .detail(stuck)
            .fix("advance the counter or pointer inside the loop, and set it up above the label")
    };
    ctx.finding(Check::Endless, severity, explain)
}

/// Finds a program that keeps reading after the end of the input. It has now done so `times` times.
pub fn reads_after_end<'a>(
    ctx: CheckContext<'a>,
    effects: &SyscallEffects,
    times: u32,
) -> Option<LazilyExplainedFinding<'a>> {
    let spec = SyscallSpec::numbered(effects.number)?;
    let severity = match times {
        ..EMPTY_READS_FOR_REMARK => return None,
        EMPTY_READS_FOR_REMARK..EMPTY_READS_FOR_MISTAKE => Remark,
        _ => Mistake,
    };
    let explain = move || {
        ProblemReport::new(format!("the input has ended, and {} keeps being called", spec.name))
            .detail(format!("It has found nothing {times} times. A number then reads as 0."))
            .fix("end the input with what stops the loop, or make the loop stop at 0 as well")
    };
    let cause = FindingCause::Register(Register::Pc);
    Some(ctx.finding(Check::Endless, severity, explain).caused_by(cause))
}

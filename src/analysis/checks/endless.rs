//! Loops that can never end.

use std::collections::BTreeMap;

use super::{Case, Cause, Check, Grade, Suspicion};
use crate::analysis::explain::Report;
use crate::analysis::values::Purpose;
use crate::isa::{Address, Class, Instruction, Op, Reg, RegSet, Register, Width};
use crate::machine::syscall::Service;
use crate::machine::{Footprint, Machine, Nowhere, Span, Step, Stop};
use crate::program::Handler;

/// Reads at the end of the input that a program may make before it is told so.
const EMPTY_READS_NOTED: u32 = 100;
/// And before it counts as stuck. Until then it may be filling an array, which comes to an end.
const EMPTY_READS_STUCK: u32 = 5_000;

/// Reviews come ever less often, so that a long run spends next to nothing on them.
pub fn next_review(now: Step) -> Step {
    now.plus((now.0 / 2).clamp(1 << 12, 1 << 25))
}

/// A way round a loop that leaves every register and every word of memory as it was.
pub struct Circle {
    /// The instructions on the way.
    passed: BTreeMap<Address, Instruction>,
    closing_jump: Instruction,
    prints: bool,
}

impl Circle {
    /// Runs a copy of the machine for a while, to see if it comes back to where it is. Anything
    /// that could bring news from outside ends the search.
    pub fn of(machine: &Machine) -> Option<Self> {
        // An interrupt may change what the loop is waiting for.
        if machine.program().handler == Handler::Own {
            return None;
        }
        let mut copy = machine.clone();
        let (mut passed, mut stored) = (BTreeMap::new(), Vec::new());
        let (mut closing_jump, mut prints): (Option<Instruction>, _) = (None, false);
        for _ in 0..(machine.steps().0 >> 10).clamp(1 << 10, 1 << 17) {
            let instruction = copy.instruction_at(copy.pc())?;
            let span = Span::accessed(&instruction, copy.effective_address(&instruction));
            let purpose = Purpose::of(copy.cpu()[Reg::V0]);
            match instruction.class {
                Class::Load | Class::Store if copy.is_device(span.start) => return None,
                Class::Store => stored.extend(span.words()),
                Class::System if instruction.op != Op::Syscall => return None,
                Class::System if !purpose.prints() && purpose != Purpose::Sleep => return None,
                Class::System => prints |= purpose.prints(),
                _ => {}
            }
            if !matches!(copy.run(1, &mut (), &mut Nowhere), Stop::Budget | Stop::Sleep(_)) {
                return None;
            }
            passed.insert(instruction.address, instruction);
            // Of the jumps backwards, the longest closes the outermost loop.
            if reach_back(&instruction) >= closing_jump.as_ref().map_or(Some(0), reach_back) {
                closing_jump = Some(instruction);
            }
            let is_same =
                |word: &Address| copy.peek(*word, Width::Word) == machine.peek(*word, Width::Word);
            if copy.pc() == machine.pc()
                && copy.cpu() == machine.cpu()
                && stored.iter().all(is_same)
            {
                return Some(Self {
                    passed,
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
    fn way_out(&self, case: Case<'_>) -> Option<&Instruction> {
        let code = case.code();
        let is_new = |address: Address| !self.passed.contains_key(&address);
        let mut branches = self.passed.values().filter(|branch| {
            matches!(branch.class, Class::Branch | Class::Likely) && code.goes_on(branch)
        });
        branches.rfind(|branch| branch.target().is_some_and(is_new) || is_new(code.after(branch)))
    }

    /// Registers that the loop reads and never writes.
    fn constants(&self) -> RegSet {
        let read = self.passed.values().fold(RegSet::EMPTY, |read, next| read | next.sources);
        let written = self.passed.values().filter_map(|next| next.destination).collect();
        read - written - [Reg::Zero, Reg::Sp, Reg::Gp, Reg::Ra].into_iter().collect()
    }
}

/// How many bytes back a branch or jump leads.
fn reach_back(jump: &Instruction) -> Option<u32> {
    jump.address.0.checked_sub(jump.target().filter(|_| !jump.is_call())?.0)
}

/// A loop that has no way out and prints nothing is how some programs stop on purpose.
pub fn judge<'a>(case: Case<'a>, circle: &'a Circle) -> Suspicion<'a> {
    let way_out = circle.way_out(case);
    let grade = if way_out.is_some() || circle.prints { Grade::Mistake } else { Grade::Remark };
    let explain = move || {
        let report = Report::new("this loop can never end, as nothing in it changes");
        let Some(test) = way_out else {
            return report.fix("to end the program, use `li $v0, 10` and `syscall`");
        };
        let names: Vec<_> =
            circle.constants().iter().map(|reg| case.scene().register(reg)).collect();
        let stuck = (!names.is_empty()).then(|| format!("It never changes {}.", names.join(", ")));
        report
            .detail(format!(
                "The test at {} goes the same way every time.",
                case.line(test.address)
            ))
            .detail(stuck)
            .fix("advance the counter or pointer inside the loop, and set it up above the label")
    };
    case.suspect(Check::Endless, grade, explain)
}

/// The system call has met the end of the input, as `times` have in all.
pub fn reads_on<'a>(case: Case<'a>, footprint: &Footprint, times: u32) -> Option<Suspicion<'a>> {
    let service = Service::numbered(footprint.service).filter(|_| times >= EMPTY_READS_NOTED)?;
    let grade = if times < EMPTY_READS_STUCK { Grade::Remark } else { Grade::Mistake };
    let explain = move || {
        Report::new(format!("the input has ended, and {} keeps being called", service.name))
            .detail(format!("It has found nothing {times} times. A number then reads as 0."))
            .fix("end the input with what stops the loop, or make the loop stop at 0 as well")
    };
    let cause = Cause::Register(Register::Pc);
    Some(case.suspect(Check::Endless, grade, explain).caused_by(cause))
}

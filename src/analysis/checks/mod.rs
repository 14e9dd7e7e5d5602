//! The checks, which look for mistakes in a run from what the [`CallAndTagTracker`] knows.
//!
//! A check is a function from a [`CheckContext`] to a [`LazilyExplainedFinding`]. It first rules
//! out what correct programs do, because a false alarm is worse than a miss. Checks that need only
//! the code are in `STATIC_CHECKS`, and those that run before an instruction are in `triggers`.

mod address_as_value;
mod arithmetic;
mod clobbered_registers;
mod context;
mod control_flow;
mod dead_frames;
mod finding;
mod float_formats;
mod infinite_loop;
mod input_buffers;
mod interrupts;
mod multi_array_loop;
mod out_of_bounds;
mod returns;
mod stack_arrays;
mod strings;
mod syscall_numbers;
#[cfg(test)]
mod tests;
mod triggers;
mod uninitialized;
mod unset_or_clobbered_operands;

use foldhash::{HashMap, HashSet};

pub(super) use self::context::CheckContext;
pub use self::finding::{Check, CheckFinding, FindingSeverity};
use self::finding::{FindingCause, LazilyExplainedFinding};
pub use self::returns::{describe_sp_error, explain_ran_off_end};
pub(super) use self::triggers::is_any_triggered;
use super::explain::ProblemReport;
use super::{CallAndTagTracker, InstructionAddressFilter};
use crate::isa::{Address, InstructionClass, Op};
use crate::limits;
use crate::machine::{Machine, Step, SyscallEffects, SyscallFailureReason, with_constant_op};

/// The most instructions that static checks may mark. More would slow the run down.
const MAX_MARKED: usize = 1000;

type CheckFn = for<'a> fn(CheckContext<'a>) -> Option<LazilyExplainedFinding<'a>>;

/// Checks that need only the code. Their findings are reported when the instruction first runs.
const STATIC_CHECKS: [CheckFn; 9] = [
    address_as_value::labels_compared,
    address_as_value::label_as_number,
    syscall_numbers::result_replaced,
    syscall_numbers::input_dropped,
    syscall_numbers::missing_syscall,
    arithmetic::product_unread,
    control_flow::pointless_branch,
    control_flow::jump_for_call,
    control_flow::falls_into_procedure,
];

/// The checker that runs all the checks, and reports each bug once. It does not go back in time
/// with the machine, so a replay does not repeat a finding.
pub struct MistakeChecker {
    /// The lowest severity that halts the run.
    halts_at: FindingSeverity,
    disabled: HashSet<Check>,
    /// Instructions that have a finding of a static check, and have not run yet.
    marked: HashSet<Address>,
    marked_filter: InstructionAddressFilter,
    reported: HashMap<FindingCause, FindingSeverity>,
    halt: Option<CheckFinding>,
    notes: Vec<CheckFinding>,
    /// How many of the notes [`Self::new_notes`] has returned.
    announced: usize,
    next_loop_search: Step,
    /// How many reads have found the end of the input.
    empty_reads: u32,
    last_empty_read: Step,
}

impl MistakeChecker {
    pub fn new(machine: &Machine, tracker: &CallAndTagTracker, halts_at: FindingSeverity) -> Self {
        let program = machine.program();
        let mut marked = HashSet::default();
        let has_source = program.source_map.iter().next().is_some();
        let text = program.segments.iter().find(|segment| segment.contains(program.entry));
        if has_source && let Some(text) = text {
            for (address, _) in text.words(program.endian) {
                let Some(instruction) = &machine.instruction_at(address) else { continue };
                let ctx = CheckContext { machine, tracker, instruction };
                if marked.len() < MAX_MARKED
                    && (STATIC_CHECKS.iter().any(|check| check(ctx).is_some())
                        || strings::may_compare_with_nine(ctx))
                {
                    marked.insert(address);
                }
            }
        }
        Self {
            halts_at,
            disabled: HashSet::default(),
            marked_filter: marked.iter().copied().collect(),
            marked,
            reported: HashMap::default(),
            halt: None,
            notes: Vec::new(),
            announced: 0,
            next_loop_search: infinite_loop::next_loop_search(Step(0)),
            empty_reads: 0,
            last_empty_read: Step(0),
        }
    }

    pub fn enable_only(&mut self, is_on: impl Fn(&Check) -> bool) {
        self.disabled = Check::ALL.into_iter().filter(|check| !is_on(check)).collect();
    }

    /// The finding that should halt the run, if there is a new one.
    pub fn take_halt(&mut self) -> Option<CheckFinding> {
        self.halt.take()
    }

    pub fn has_halt(&self) -> bool {
        self.halt.is_some()
    }

    /// The findings that did not halt the run, oldest first.
    pub fn notes(&self) -> &[CheckFinding] {
        &self.notes
    }

    /// The notes that have been added since the last call.
    pub fn new_notes(&mut self) -> &[CheckFinding] {
        &self.notes[std::mem::replace(&mut self.announced, self.notes.len())..]
    }

    /// The instructions that [`Self::run_static_checks`] must see.
    pub fn marked(&self) -> &InstructionAddressFilter {
        &self.marked_filter
    }

    /// Reports what the static checks found, if this instruction is marked, and removes its mark.
    /// Returns whether it was marked.
    pub(super) fn run_static_checks(&mut self, ctx: CheckContext<'_>) -> bool {
        let address = ctx.instruction.address;
        if !self.marked_filter.may_contain(address) || !self.marked.remove(&address) {
            return false;
        }
        self.marked_filter = self.marked.iter().copied().collect();
        for check in STATIC_CHECKS {
            self.report(ctx.machine, check(ctx));
        }
        self.report(ctx.machine, strings::digit_compared(ctx));
        true
    }

    /// Checks an instruction that is about to run. The fast path makes the same two quick tests.
    #[inline(always)]
    pub(super) fn before_instruction(&mut self, ctx: CheckContext<'_>) {
        let reads_watched = !(ctx.instruction.sources & ctx.tracker.watched()).is_empty();
        if reads_watched || with_constant_op!(ctx.instruction.op, |op| is_any_triggered(op, ctx)) {
            self.run_triggered_checks(ctx);
        }
        // This needs no trigger, because the fast path never runs a store to a device.
        if ctx.instruction.class == InstructionClass::Store
            && ctx.machine.is_device(ctx.machine.effective_address(ctx.instruction))
        {
            self.report(ctx.machine, interrupts::enabled_without_handler(ctx));
        }
    }

    #[inline(never)]
    fn run_triggered_checks(&mut self, ctx: CheckContext<'_>) {
        for register in unset_or_clobbered_operands::watched_operands(ctx) {
            self.report(ctx.machine, unset_or_clobbered_operands::check_operand(ctx, register));
        }
        triggers::for_each_triggered(ctx, |check| self.report(ctx.machine, check(ctx)));
    }

    /// Checks a system call that has just been made, before the tracker is updated.
    pub fn after_syscall(
        &mut self,
        machine: &Machine,
        tracker: &CallAndTagTracker,
        effects: &SyscallEffects,
    ) {
        let Some(instruction) = &machine.instruction_at(machine.pc()) else { return };
        let ctx = CheckContext { machine, tracker, instruction };
        self.report(machine, input_buffers::overrun(ctx, effects));
        self.report(machine, strings::printed(ctx, effects));
        self.report(machine, arithmetic::malformed_input(ctx, effects));
        // A step that is run again after going back does not count twice.
        let is_new_step = machine.steps() > self.last_empty_read;
        if is_new_step && effects.failure == Some(SyscallFailureReason::EndOfInput) {
            self.empty_reads = self.empty_reads.saturating_add(1);
            self.last_empty_read = machine.steps();
            self.report(machine, infinite_loop::reads_after_end(ctx, effects, self.empty_reads));
        }
    }

    /// With delayed branches, a return can be checked only after its delay slot has run.
    pub(super) fn after_delayed_jump(&mut self, ctx: CheckContext<'_>, target: Address) {
        if ctx.instruction.op == Op::Jr {
            self.report(ctx.machine, returns::check_return(ctx, target));
        }
    }

    /// The steps until [`Self::look_for_infinite_loop`] is next due.
    pub fn steps_to_loop_search(&self, machine: &Machine) -> u64 {
        self.next_loop_search.since(machine.steps()).max(1)
    }

    /// Searches for an infinite loop, if a search is due. Call it between slices.
    pub fn look_for_infinite_loop(&mut self, machine: &Machine, tracker: &CallAndTagTracker) {
        if machine.steps() >= self.next_loop_search {
            self.next_loop_search = infinite_loop::next_loop_search(machine.steps());
            if let Some(found_loop) = infinite_loop::InfiniteLoop::detect(machine) {
                let ctx = CheckContext { machine, tracker, instruction: found_loop.closing_jump() };
                self.report(machine, Some(infinite_loop::report_loop(ctx, &found_loop)));
            }
        }
    }

    fn report(&mut self, machine: &Machine, finding: Option<LazilyExplainedFinding<'_>>) {
        let Some(LazilyExplainedFinding { check, severity, cause, at, is_intended, explain }) =
            finding
        else {
            return;
        };
        let causes = [cause, FindingCause::Instruction(at)];
        let is_reported = |cause| self.reported.get(cause).is_some_and(|old| *old >= severity);
        if causes.iter().any(is_reported)
            || self.halt.is_some()
            || self.disabled.contains(&check)
            || machine.program().is_system_code(at)
        {
            return;
        }
        self.reported.extend(causes.map(|cause| (cause, severity)));
        if is_intended.is_some_and(|is_intended| is_intended()) {
            return;
        }
        // Remove an earlier note about the same bug, which has now turned out to be worse.
        let is_outdated = |note: &CheckFinding| note.cause == cause || note.report.at == at;
        self.announced -=
            self.notes[..self.announced].iter().filter(|note| is_outdated(note)).count();
        self.notes.retain(|note| !is_outdated(note));

        let report = ProblemReport { at, ..explain() };
        let finding = CheckFinding { check, severity, cause, report, step: machine.steps() };
        if severity >= self.halts_at {
            self.halt = Some(finding);
        } else if self.notes.len() < limits::NOTES {
            self.notes.push(finding);
        }
    }
}

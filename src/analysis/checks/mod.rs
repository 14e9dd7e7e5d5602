//! Looking for mistakes in a run, from what the [`Tracker`] knows.
//!
//! A check is a function from a [`CheckContext`] to a [`PendingFinding`], which first rules out what correct
//! programs do, as a false alarm is worse than a miss. The [`MistakeChecker`] calls them, and tells each
//! bug once. It is not part of the state that goes back in time.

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
mod multi_array_loop;
mod out_of_bounds;
mod returns;
mod strings;
mod suspect_operands;
mod syscall_numbers;
#[cfg(test)]
mod tests;
mod triggers;
mod uninitialized;

use foldhash::{HashMap, HashSet};

use self::context::CheckContext;
pub use self::finding::{Check, Finding, FindingSeverity};
use self::finding::{FindingCause, PendingFinding};
pub use self::returns::{describe_sp_error, explain_ran_off_end};
pub use self::triggers::{has_odd_operands, needs_checking};
use super::explain::Explanation;
use super::{AddressFilter, RunTracker};
use crate::isa::{Address, Instruction, InstructionClass, Op};
use crate::limits;
use crate::machine::{Machine, Step, SyscallEffects, SyscallFailure};

/// More would slow every step, and nobody would read their notes.
const MAX_MARKED: usize = 1000;

type CheckFn = for<'a> fn(CheckContext<'a>) -> Option<PendingFinding<'a>>;

/// Checks that need only the code, and are told when their instruction runs.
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

/// Checks of an instruction that is about to run, by its class.
fn before(class: InstructionClass) -> &'static [CheckFn] {
    match class {
        InstructionClass::Alu
        | InstructionClass::MulDiv
        | InstructionClass::Branch
        | InstructionClass::Likely
        | InstructionClass::Trap => &[
            address_as_value::compared,
            address_as_value::counted_down,
            address_as_value::computed_with,
            strings::newline_compared,
        ],
        InstructionClass::Load => &[uninitialized::stack_word, dead_frames::dead_frame],
        InstructionClass::Store => &[out_of_bounds::store, dead_frames::dead_frame],
        InstructionClass::Float => &[float_formats::operands],
        InstructionClass::Jump => &[returns::before_return],
        InstructionClass::System => &[
            returns::ran_off_end,
            syscall_numbers::result_as_syscall_number,
            syscall_numbers::failed_open,
            float_formats::operands,
            float_formats::printed_as_integer,
            address_as_value::passed_to_syscall,
            arithmetic::wrapped_printed,
            input_buffers::too_small,
        ],
    }
}

fn filter_of(addresses: &HashSet<Address>) -> AddressFilter {
    let mut sieve = AddressFilter::default();
    sieve.extend(addresses.iter().copied());
    sieve
}

pub struct MistakeChecker {
    /// The lowest grade that halts the run.
    halts_at: FindingSeverity,
    disabled: HashSet<Check>,
    /// Instructions that a check of the code has something to say of, and that have not yet run.
    marked: HashSet<Address>,
    marked_filter: AddressFilter,
    reported: HashMap<FindingCause, FindingSeverity>,
    halt: Option<Finding>,
    notes: Vec<Finding>,
    /// How many of the notes have been handed out as new.
    announced: usize,
    next_loop_search: Step,
    /// How often the end of the input has been met, and at which step last.
    empty_reads: (u32, Step),
}

impl MistakeChecker {
    pub fn new(machine: &Machine, tracker: &RunTracker, halts_at: FindingSeverity) -> Self {
        let program = machine.program();
        let text = program.segments.iter().find(|segment| segment.contains(program.entry));
        let is_marked = |address: &Address| {
            machine.instruction_at(*address).is_some_and(|ref instruction| {
                STATIC_CHECKS
                    .iter()
                    .any(|check| check(CheckContext { machine, tracker, instruction }).is_some())
            })
        };
        let words = text.into_iter().flat_map(|text| text.words(program.endian));
        let has_source = program.source_map.iter().next().is_some();
        let addresses = words.take_while(|_| has_source).map(|(address, _)| address);
        let marked: HashSet<Address> = addresses.filter(is_marked).take(MAX_MARKED).collect();
        Self {
            halts_at,
            disabled: HashSet::default(),
            marked_filter: filter_of(&marked),
            marked,
            reported: HashMap::default(),
            halt: None,
            notes: Vec::new(),
            announced: 0,
            next_loop_search: infinite_loop::next_loop_search(Step(0)),
            empty_reads: (0, Step(0)),
        }
    }

    pub fn enable_only(&mut self, is_on: impl Fn(&Check) -> bool) {
        self.disabled = Check::ALL.into_iter().filter(|check| !is_on(check)).collect();
    }

    /// The finding that should halt the run, if there is a new one.
    pub fn take_halt(&mut self) -> Option<Finding> {
        self.halt.take()
    }

    pub fn has_halt(&self) -> bool {
        self.halt.is_some()
    }

    /// The findings that halted nothing, in the order in which they were made.
    pub fn notes(&self) -> &[Finding] {
        &self.notes
    }

    /// Those of them that this has not given before.
    pub fn new_notes(&mut self) -> &[Finding] {
        &self.notes[std::mem::replace(&mut self.announced, self.notes.len())..]
    }

    /// The instructions that must be inspected even if they are not suspect.
    pub fn marked(&self) -> &AddressFilter {
        &self.marked_filter
    }

    /// Judges an instruction that [`is_suspect`] or is [`Self::marked`], before it runs.
    #[inline(never)]
    pub fn before_instruction(
        &mut self,
        machine: &Machine,
        tracker: &RunTracker,
        instruction: &Instruction,
    ) {
        let case = CheckContext { machine, tracker, instruction };
        if self.marked.remove(&instruction.address) {
            self.marked_filter = filter_of(&self.marked);
            STATIC_CHECKS.iter().for_each(|check| self.report(machine, check(case)));
        }
        for register in suspect_operands::watched_operands(case) {
            self.report(machine, suspect_operands::check_operand(case, register));
        }
        before(instruction.class).iter().for_each(|check| self.report(machine, check(case)));
    }

    /// Judges a system call that has been made, before the tracker has learnt of it.
    pub fn after_syscall(
        &mut self,
        machine: &Machine,
        tracker: &RunTracker,
        footprint: &SyscallEffects,
    ) {
        let Some(instruction) = &machine.instruction_at(machine.pc()) else { return };
        let case = CheckContext { machine, tracker, instruction };
        self.report(machine, input_buffers::overrun(case, footprint));
        self.report(machine, strings::printed(case, footprint));
        self.report(machine, arithmetic::malformed_input(case, footprint));
        // A step that is run again after going back does not count twice.
        if footprint.failure == Some(SyscallFailure::EndOfInput)
            && machine.steps() > self.empty_reads.1
        {
            self.empty_reads = (self.empty_reads.0.saturating_add(1), machine.steps());
            self.report(
                machine,
                infinite_loop::reads_after_end(case, footprint, self.empty_reads.0),
            );
        }
    }

    /// With delay slots, a return can be judged only once its slot has run.
    pub fn after_delayed_jump(
        &mut self,
        machine: &Machine,
        tracker: &RunTracker,
        jump: &Instruction,
        target: Address,
    ) {
        if jump.op == Op::Jr {
            let case = CheckContext { machine, tracker, instruction: jump };
            self.report(machine, returns::check_return(case, target));
        }
    }

    /// How long the next slice may be, if [`Self::look_for_infinite_loop`] is not to come late.
    pub fn steps_to_loop_search(&self, machine: &Machine) -> u64 {
        self.next_loop_search.since(machine.steps()).max(1)
    }

    /// Between slices, looks from time to time at whether the program is going round in a circle.
    pub fn look_for_infinite_loop(&mut self, machine: &Machine, tracker: &RunTracker) {
        if machine.steps() >= self.next_loop_search {
            self.next_loop_search = infinite_loop::next_loop_search(machine.steps());
            if let Some(circle) = infinite_loop::InfiniteLoop::detect(machine) {
                let case = CheckContext { machine, tracker, instruction: circle.closing_jump() };
                self.report(machine, Some(infinite_loop::report_loop(case, &circle)));
            }
        }
    }

    fn report(&mut self, machine: &Machine, suspicion: Option<PendingFinding<'_>>) {
        let Some(PendingFinding {
            check,
            severity: grade,
            cause,
            at,
            is_intended: excuse,
            explain,
        }) = suspicion
        else {
            return;
        };
        let causes = [cause, FindingCause::Instruction(at)];
        let is_told = |cause| self.reported.get(cause).is_some_and(|told| *told >= grade);
        if causes.iter().any(is_told)
            || self.halt.is_some()
            || self.disabled.contains(&check)
            || machine.program().is_system_code(at)
        {
            return;
        }
        self.reported.extend(causes.map(|cause| (cause, grade)));
        if excuse.is_some_and(|is_meant| is_meant()) {
            return;
        }
        // What was only a note has now turned out to be worse.
        let is_outdated = |note: &Finding| note.cause == cause || note.report.at == at;
        self.announced -=
            self.notes[..self.announced].iter().filter(|note| is_outdated(note)).count();
        self.notes.retain(|note| !is_outdated(note));

        let finding =
            Finding { check, severity: grade, cause, report: Explanation { at, ..explain() } };
        if grade >= self.halts_at {
            self.halt = Some(finding);
        } else if self.notes.len() < limits::NOTES {
            self.notes.push(finding);
        }
    }
}

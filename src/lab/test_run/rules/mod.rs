//! Watches a test's run for broken rules, and records its coverage.
//!
//! An instruction is checked in full the first time that it runs. After that it takes the fast
//! path, where only the address of a store is checked.

mod calling_convention;
mod instruction_owners;
mod instructions;
mod observer;
mod writes;

use foldhash::{HashMap, HashSet};

pub use self::calling_convention::unrestored_registers;
pub use self::instruction_owners::StudentOrCourseCode;
pub use self::observer::RuleCheckingObserver;

use self::calling_convention::{CourseCallChecker, JumpBetweenStudentAndCourse, TakenJump};
use self::instruction_owners::InstructionOwnerTable;
use self::writes::StrayWriteChecker;
use super::TestFailure;
use super::prepared_machine::PreparedTestMachine;
use super::value_encoding::TestValueLocation;
use crate::analysis::CallAndTagTracker;
use crate::analysis::explain::ProblemReport;
use crate::isa::{Address, Instruction, InstructionClass};
use crate::lab::tests_file::{TestRules, TestStep};
use crate::machine::{Machine, MemoryRange, RetiredInstruction, Step, SyscallEffects};

/// The addresses of the instructions that have run.
pub type InstructionCoverage = HashSet<Address>;

/// The checker of a test's rules, which reports the first instruction that breaks one.
pub struct TestRuleMonitor<'a> {
    rules: &'a TestRules,
    coverage: &'a mut InstructionCoverage,
    code: InstructionOwnerTable,
    calls: CourseCallChecker<'a>,
    writes: StrayWriteChecker<'a>,
    /// The owner of the code that is running. Start-up code and handlers do not change it.
    owner: StudentOrCourseCode,
    last_jump: TakenJump,
    /// The test's own code that is still to run. Reaching it ends the current step.
    later_steps: MemoryRange,
    /// Each procedure that the student must call, with the number of calls so far.
    required_calls: Vec<(Address, u64)>,
    /// The step that last wrote each register and byte, if the run is recorded.
    writers: Option<HashMap<TestValueLocation, Step>>,
    violation: Option<TestFailure>,
    /// Only the first violation is reported, so the checks are off after it.
    has_failed: bool,
}

impl<'a> TestRuleMonitor<'a> {
    pub fn new(
        prepared: &PreparedTestMachine,
        rules: &'a TestRules,
        coverage: &'a mut InstructionCoverage,
        is_recorded: bool,
    ) -> Self {
        Self {
            rules,
            coverage,
            code: InstructionOwnerTable::new(&prepared.machine),
            calls: CourseCallChecker::new(rules),
            writes: StrayWriteChecker::new(prepared, rules),
            owner: StudentOrCourseCode::System,
            last_jump: TakenJump::default(),
            later_steps: MemoryRange::default(),
            required_calls: prepared.required_calls.iter().map(|address| (*address, 0)).collect(),
            writers: is_recorded.then(HashMap::default),
            violation: None,
            has_failed: false,
        }
    }

    /// Applies the rules of a step, whose values are already in `machine`.
    pub fn begin_step(&mut self, machine: &Machine, step: &TestStep, later_steps: MemoryRange) {
        (self.owner, self.later_steps) = (StudentOrCourseCode::System, later_steps);
        self.calls = CourseCallChecker::new(self.rules);
        self.writes.begin_step(machine, step);
    }

    /// Whether the current step has ended, and another follows it.
    pub fn is_between_steps(&self, machine: &Machine) -> bool {
        self.later_steps.contains(MemoryRange::new(machine.pc(), 4))
    }

    /// Counts an instruction that faulted as covered, although it did not complete.
    pub fn faulted(&mut self, at: Address) {
        self.coverage.insert(at);
    }

    pub fn take_violation(&mut self) -> Option<TestFailure> {
        self.violation.take()
    }

    pub fn writer(&self, location: TestValueLocation) -> Option<Step> {
        self.writers.as_ref()?.get(&location).copied()
    }

    /// How often the student's code has called each required procedure.
    pub fn required_call_counts(&self) -> Vec<u64> {
        self.required_calls.iter().map(|(_, count)| *count).collect()
    }

    /// The failure of a call from the course's code that has not returned, if there is one.
    pub fn unfinished_call(&self, machine: &Machine) -> Option<TestFailure> {
        self.calls.unfinished_call(machine)
    }

    /// Whether control is about to pass between the student's code and the course's.
    fn is_at_change_of_owner(&self, machine: &Machine) -> bool {
        let owner = self.code.owner_at(machine, machine.pc());
        let is_change = owner != self.owner || self.calls.awaited_return() == Some(machine.pc());
        is_change && owner != StudentOrCourseCode::System && !machine.in_handler()
    }

    /// Checks a call or a return between the student and the course, if the run has paused at one.
    /// If a procedure of the course has returned to the student, the result is its address.
    pub fn handle_pause(
        &mut self,
        machine: &Machine,
        tracker: &CallAndTagTracker,
    ) -> Option<Address> {
        if !self.is_at_change_of_owner(machine) {
            return None;
        }
        let to = self.code.owner_at(machine, machine.pc());
        let change = JumpBetweenStudentAndCourse {
            machine,
            tracker,
            from: self.owner,
            to,
            jump: self.last_jump,
        };
        self.owner = to;
        let result = self.calls.handle(&change, &self.writes);
        self.writes.forget_recent();
        if let Some(address) = self.calls.awaited_return() {
            self.code.forget(address);
        }
        result.unwrap_or_else(|report| {
            self.report_violation(report, machine.steps().minus(1));
            None
        })
    }

    fn report_violation(&mut self, report: ProblemReport, step: Step) {
        if !std::mem::replace(&mut self.has_failed, true) {
            self.violation = Some(TestFailure { report, step });
        }
    }

    /// Notes that the current step wrote these locations, if the run is recorded.
    fn record_writes(&mut self, now: Step, locations: impl Iterator<Item = TestValueLocation>) {
        if let Some(writers) = &mut self.writers {
            writers.extend(locations.map(|location| (location, now)));
        }
    }

    fn check_write(&mut self, machine: &Machine, span: MemoryRange) {
        let addresses = (0..span.bytes).map(|offset| span.start.plus(offset));
        self.record_writes(machine.steps(), addresses.map(TestValueLocation::Memory));
        self.code.forget_if_overwritten(span);
        if span.bytes == 0 || self.has_failed {
            return;
        }
        let owner = if machine.in_handler() {
            self.code.owner_at(machine, machine.pc())
        } else {
            self.owner
        };
        let is_student = owner == StudentOrCourseCode::Student;
        if let Err(report) = self.writes.check(machine, span, is_student, self.calls.permission()) {
            self.report_violation(ProblemReport { at: machine.pc(), ..report }, machine.steps());
        }
    }

    fn retired(&mut self, machine: &Machine, retired: RetiredInstruction<'_>) {
        let (instruction, at) = (retired.instruction, retired.instruction.address);
        if !self.code.is_checked(at) {
            self.coverage.insert(at);
            if !self.has_failed
                && let Some(report) =
                    instructions::check(machine.program(), instruction, self.rules)
            {
                self.report_violation(ProblemReport { at, ..report }, machine.steps());
            }
            if self.calls.awaited_return() != Some(at) {
                self.code.mark_checked(machine.program(), instruction);
            }
        }
        if let Some(span) = retired.span(InstructionClass::Store) {
            self.check_write(machine, span);
        }
        if self.writers.is_some() {
            self.record_writes(
                machine.steps(),
                instruction.writes().map(TestValueLocation::Register),
            );
        }
    }

    fn after_syscall(&mut self, machine: &Machine, effects: &SyscallEffects) {
        self.writes.forget_recent(); // The heap may have shrunk.
        self.check_write(machine, effects.written);
        let results = effects.results.into_iter().flatten();
        self.record_writes(machine.steps(), results.map(TestValueLocation::Register));
    }

    #[inline(always)]
    fn transferred(&mut self, jump: &Instruction, target: Address, may_be_call: bool) {
        self.last_jump = TakenJump { from: jump.address, to: target };
        if may_be_call
            && !self.required_calls.is_empty()
            && self.owner == StudentOrCourseCode::Student
        {
            self.count_call(jump, target);
        }
    }

    /// A jump to one of the course's procedures counts too, because it is a tail call.
    #[inline(never)]
    fn count_call(&mut self, jump: &Instruction, target: Address) {
        for (procedure, count) in &mut self.required_calls {
            if *procedure == target && (jump.is_call() || self.code.is_from_course(target)) {
                *count += 1;
            }
        }
    }
}

//! Watches a test's run for forbidden instructions and writes, and records its coverage.

use foldhash::{HashMap, HashSet};

use super::TestFailure;
use super::typed_location::TestValueLocation;
use crate::analysis::ExtraRunObserver;
use crate::analysis::explain::ProblemReport;
use crate::isa::{Address, Instruction, InstructionClass, Reg};
use crate::lab::LabTest;
use crate::lab::submission::is_student_code;
use crate::lab::tests_file::AllowableViolation;
use crate::machine::{Machine, MemoryRange, RetiredInstruction, Step, SyscallEffects};
use crate::program::{Program, SegmentKind};
use crate::text::count;

/// The addresses of the instructions that have run.
pub type InstructionCoverage = HashSet<Address>;

/// A hook that sees each instruction of a test, and reports the first one that breaks a rule.
pub struct TestRuleMonitor<'a> {
    coverage: &'a mut InstructionCoverage,
    forbidden: &'a [String],
    /// The instructions that have already been checked, as address and word.
    checked: HashSet<(Address, u32)>,
    /// The memory that the procedure may write, besides the heap. `None` allows all memory.
    writable: Option<Vec<MemoryRange>>,
    /// The value of `$sp` at the call.
    stack_pointer: Address,
    /// The step that last wrote each register and byte, if the run is recorded.
    writers: Option<HashMap<TestValueLocation, Step>>,
    violation: Option<TestFailure>,
}

impl<'a> TestRuleMonitor<'a> {
    pub fn new(
        machine: &Machine,
        test: &'a LabTest,
        coverage: &'a mut InstructionCoverage,
        is_recorded: bool,
    ) -> Self {
        let stack_pointer = machine.cpu().address(Reg::Sp);
        let limits_writes =
            test.call.is_some() && !test.rules.allows(AllowableViolation::StrayWrites);
        let arguments_end = stack_pointer.plus(4 * test.given.stack.len() as u32);
        Self {
            coverage,
            forbidden: &test.rules.forbidden,
            checked: HashSet::default(),
            writable: limits_writes.then(|| writable(machine, arguments_end)),
            stack_pointer,
            writers: is_recorded.then(HashMap::default),
            violation: None,
        }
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

    /// Records a violation. Only the first one is reported, so this also turns the checks off.
    fn report_violation(&mut self, machine: &Machine, report: ProblemReport) {
        let report = ProblemReport { at: machine.pc(), ..report };
        self.violation = Some(TestFailure { report, step: machine.steps() });
        (self.forbidden, self.writable) = (&[], None);
    }

    fn check_instruction(&mut self, machine: &Machine, instruction: &Instruction) {
        let program = machine.program();
        if !is_student_code(instruction.address, program) {
            return;
        }
        let is_forbidden = |name: &str| self.forbidden.iter().any(|forbidden| forbidden == name);
        let real = instruction.spec().mnemonic;
        let statement = program.source_map.at(instruction.address);
        let written = statement.and_then(|statement| statement.pseudo).unwrap_or(real);
        let report = if is_forbidden(written) {
            ProblemReport::new(format!("this lab forbids `{written}`"))
        } else if is_forbidden(real) {
            ProblemReport::new(format!("this lab forbids `{real}`, which this line uses"))
        } else {
            return;
        };
        self.report_violation(machine, report);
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
        let Some(writable) = &self.writable else { return };
        let heap = machine.heap();
        let heap = MemoryRange::new(heap.start, heap.end.since(heap.start));
        let is_writable = writable.iter().chain([&heap]).any(|allowed| allowed.contains(span));
        if span.bytes > 0 && !is_writable && !machine.is_device(span.start) {
            self.report_violation(machine, stray_write(machine, span, self.stack_pointer));
        }
    }
}

/// What a procedure may write: the stack below `top`, the program's data, and the test's data.
fn writable(machine: &Machine, top: Address) -> Vec<MemoryRange> {
    let (program, bottom) = (machine.program(), Address(machine.config().layout.stack.start));
    let given: Vec<MemoryRange> = given_data(program).map(|(_, span)| span).collect();
    let data = program.segments.iter().filter(|segment| !segment.kind.is_text());
    let own = data.filter(|segment| !given.iter().any(|span| segment.contains(span.start)));
    let own = own.map(|segment| MemoryRange::new(segment.base, segment.bytes.len() as u32));
    let mut spans: Vec<MemoryRange> = own.collect();
    spans.extend(given.into_iter().chain([MemoryRange::new(bottom, top.since(bottom))]));
    spans
}

fn given_data(program: &Program) -> impl Iterator<Item = (&str, MemoryRange)> {
    let given = program.symbols.iter().filter(|symbol| symbol.location.is_none());
    let data = given.filter(|symbol| symbol.segment == SegmentKind::Data);
    data.map(|symbol| (&*symbol.name, MemoryRange::new(symbol.address, symbol.size)))
}

fn stray_write(machine: &Machine, span: MemoryRange, stack_pointer: Address) -> ProblemReport {
    const NEAR: u32 = 32;
    if machine.config().layout.stack.contains(&span.start.0) {
        let above = count(span.start.0.saturating_sub(stack_pointer.0), "byte");
        return ProblemReport::new("this writes to the caller's part of the stack")
            .detail(format!("The address is {above} above where $sp was at the call."))
            .fix("lower $sp first, and store within the room that this makes");
    }
    let beside = given_data(machine.program()).find_map(|(name, own)| {
        let has = count(own.bytes, "byte");
        match (span.end().since(own.end()), own.start.since(span.start)) {
            (1..=NEAR, _) => Some(format!("this writes past the end of `{name}`, which has {has}")),
            (_, 1..=NEAR) => Some(format!("this writes before the start of `{name}`")),
            _ => None,
        }
    });
    beside.map(ProblemReport::new).unwrap_or_else(|| {
        ProblemReport::new(format!("this writes to {}, which is not the procedure's", span.start))
            .detail("It may write to its frame, its own data and what it was given.".to_owned())
    })
}

impl ExtraRunObserver for TestRuleMonitor<'_> {
    fn retired(&mut self, machine: &Machine, retired: RetiredInstruction<'_>) {
        let instruction = retired.instruction;
        self.coverage.insert(instruction.address);
        if !self.forbidden.is_empty()
            && self.checked.insert((instruction.address, instruction.word))
        {
            self.check_instruction(machine, instruction);
        }
        if let Some(span) = retired.span(InstructionClass::Store) {
            self.check_write(machine, span);
        }
        self.record_writes(machine.steps(), instruction.writes().map(TestValueLocation::Register));
    }

    fn after_syscall(&mut self, machine: &Machine, effects: &SyscallEffects) {
        self.check_write(machine, effects.written);
        let results = effects.results.into_iter().flatten();
        self.record_writes(machine.steps(), results.map(TestValueLocation::Register));
    }
}

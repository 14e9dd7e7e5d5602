//! The rule that a procedure writes only what is its own, or was passed to it.

use crate::analysis::explain::ProblemReport;
use crate::isa::{AccessWidth, Address, Reg, RegSet};
use crate::lab::test_run::add_data_and_calls::given_data;
use crate::lab::test_run::prepared_machine::PreparedTestMachine;
use crate::lab::test_run::value_encoding::memory_of;
use crate::lab::tests_file::{AllowableViolation, TestRules, TestStep};
use crate::machine::{Machine, MemoryRange};
use crate::program::{Program, SourceLocation};
use crate::text::count;

const ALL_MEMORY: MemoryRange = MemoryRange::new(Address(0), u32::MAX);
/// Only this many words at the start of a variable are searched for pointers to other variables.
const WORDS_SEARCHED: usize = 256;

/// What one call has given to the procedure that it calls.
pub struct CalleeWritableMemory {
    stack_pointer: Address,
    /// The stack below `$sp`, and the arguments above it.
    stack: MemoryRange,
    /// The course's variables and the parts of the caller's stack that the arguments lead to.
    passed: Vec<MemoryRange>,
}

/// A variable or a procedure of the course.
struct CourseVariable {
    span: MemoryRange,
    is_data: bool,
    /// Version 1 had no `writable`, so there the student may write a variable that it can name.
    is_shared: bool,
}

/// The checker of the writes in one run.
pub struct StrayWriteChecker<'a> {
    rules: &'a TestRules,
    /// The bitmap, and the memory in `writable`.
    declared: Vec<MemoryRange>,
    /// The program's data segments, and the test's variables.
    data: Vec<MemoryRange>,
    /// In order of address.
    course_variables: Vec<CourseVariable>,
    /// The permission of the current step, if it calls a procedure.
    test_call: Option<CalleeWritableMemory>,
    /// The memory that the current step's `expect` names.
    expected: Vec<MemoryRange>,
    /// Ranges in which a write was allowed lately, latest first. The fast path needs no more.
    recent: [MemoryRange; 4],
}

impl<'a> StrayWriteChecker<'a> {
    pub fn new(prepared: &PreparedTestMachine, rules: &'a TestRules) -> Self {
        let program = prepared.machine.program();
        let given: Vec<MemoryRange> = given_data(program).map(|(_, span)| span).collect();
        let segments = program.segments.iter().filter(|segment| !segment.kind.is_text());
        let own = segments.filter(|segment| !given.iter().any(|span| segment.contains(span.start)));
        let own = own.map(|segment| MemoryRange::new(segment.base, segment.bytes.len() as u32));
        Self {
            rules,
            declared: prepared.writable.iter().copied().chain(prepared.bitmap).collect(),
            data: own.chain(given.iter().copied()).collect(),
            course_variables: course_variables(program, !rules.version.is_strict()),
            test_call: None,
            expected: Vec::new(),
            recent: Default::default(),
        }
    }

    pub fn begin_step(&mut self, machine: &Machine, step: &TestStep) {
        let memory = |entries: &[_]| {
            Vec::from_iter(entries.iter().filter_map(|entry| memory_of(entry, machine)))
        };
        self.expected = memory(&step.expect);
        let named =
            memory(&step.set).into_iter().chain(self.expected.clone()).map(|span| span.start);
        let permission = || self.permission_at_call(machine, step.stack.len() as u32, named);
        self.test_call = step.call.is_some().then(permission);
        self.forget_recent();
    }

    /// The permission of a call that has these many words of arguments on the stack. It also gets
    /// the variables at the addresses `named`.
    pub fn permission_at_call(
        &self,
        machine: &Machine,
        stack_words: u32,
        named: impl IntoIterator<Item = Address>,
    ) -> CalleeWritableMemory {
        let (cpu, layout) = (machine.cpu(), &machine.config().layout);
        let (stack_pointer, bottom) = (cpu.address(Reg::Sp), Address(layout.stack.start));
        let top = stack_pointer.plus(4 * stack_words);
        let words_in = |span: MemoryRange| {
            let words = span.words().take(WORDS_SEARCHED);
            words.filter_map(|word| machine.peek(word, AccessWidth::Word)).map(Address)
        };
        let mut pointers: Vec<_> = RegSet::ARGUMENTS.iter().map(|reg| cpu.address(reg)).collect();
        pointers.extend(words_in(MemoryRange::new(stack_pointer, 4 * stack_words)));
        // Nothing says how large a variable on the caller's stack is.
        let on_stack =
            pointers.iter().filter(|pointer| (top.0..layout.stack.end).contains(&pointer.0));
        let mut passed: Vec<_> =
            on_stack.map(|start| MemoryRange::new(*start, layout.stack.end - start.0)).collect();
        pointers.extend(named);
        while let Some(pointer) = pointers.pop() {
            if let Some(variable) = self.course_variable_at(pointer)
                && variable.is_data
                && !passed.contains(&variable.span)
            {
                passed.push(variable.span);
                pointers.extend(words_in(variable.span));
            }
        }
        CalleeWritableMemory {
            stack_pointer,
            stack: MemoryRange::new(bottom, top.since(bottom)),
            passed,
        }
    }

    fn course_variable_at(&self, address: Address) -> Option<&CourseVariable> {
        let after = self.course_variables.partition_point(|own| own.span.start <= address);
        let variable = &self.course_variables[after.checked_sub(1)?];
        variable.span.contains(MemoryRange::new(address, 1)).then_some(variable)
    }

    #[inline(always)]
    pub fn was_allowed_recently(&self, span: MemoryRange) -> bool {
        self.recent.iter().any(|range| range.contains(span))
    }

    pub fn forget_recent(&mut self) {
        self.recent = Default::default();
    }

    /// Checks a write. `course_call` is the innermost call from the course's code to the student's.
    pub fn check(
        &mut self,
        machine: &Machine,
        span: MemoryRange,
        is_student: bool,
        course_call: Option<&CalleeWritableMemory>,
    ) -> Result<(), ProblemReport> {
        if !self.was_allowed_recently(span) {
            let range = self.allowed_range(machine, span, is_student, course_call)?;
            // What a handler may write says nothing about the code that it has interrupted.
            if !machine.in_handler() {
                self.recent.rotate_right(1);
                self.recent[0] = range;
            }
        }
        Ok(())
    }

    /// A range around `span` in which the running code may write.
    fn allowed_range(
        &self,
        machine: &Machine,
        span: MemoryRange,
        is_student: bool,
        course_call: Option<&CalleeWritableMemory>,
    ) -> Result<MemoryRange, ProblemReport> {
        let around = |ranges: &[MemoryRange]| ranges.iter().copied().find(|own| own.contains(span));
        if self.rules.allows(AllowableViolation::StrayWrites) {
            return Ok(ALL_MEMORY);
        } else if let Some(range) = around(&self.declared) {
            return Ok(range);
        }
        let (is_strict, test_call) = (self.rules.version.is_strict(), self.test_call.as_ref());
        // `guard` protects the course's variables, and `limit` the memory that is no variable.
        let (guard, limit) = match (is_student, is_strict) {
            (false, _) => (None, test_call),
            (true, false) => (course_call, test_call),
            (true, true) => (course_call.or(test_call), course_call.or(test_call)),
        };
        let mut free = ALL_MEMORY;
        if let Some(call) = guard {
            let mut touched = self.course_variables.iter().filter(|own| own.span.overlaps(span));
            let is_given = |own: &CourseVariable| own.is_shared || call.passed.contains(&own.span);
            match (touched.clone().find(|own| !is_given(own)), touched.next()) {
                (Some(variable), _) => return Err(write_to_course(machine, variable.span.start)),
                (None, Some(variable)) => return Ok(variable.span),
                (None, None) => free = self.gap_between_course_variables(span),
            }
        }
        let Some(call) = limit else { return Ok(free) };
        let heap =
            MemoryRange::new(machine.heap().start, machine.heap().end.since(machine.heap().start));
        let passed = if is_strict { &call.passed[..] } else { &[] };
        match [&[call.stack, heap], &self.data[..], &self.expected, passed]
            .into_iter()
            .find_map(around)
        {
            Some(range) => Ok(intersection(range, free)),
            None if machine.is_device(span.start) => Ok(span),
            None => Err(stray_write(machine, span, call.stack_pointer)),
        }
    }

    fn gap_between_course_variables(&self, span: MemoryRange) -> MemoryRange {
        let after = self.course_variables.partition_point(|own| own.span.start <= span.start);
        let start = self.course_variables[..after].last().map_or(Address(0), |own| own.span.end());
        let end = self.course_variables.get(after).map_or(ALL_MEMORY.end(), |own| own.span.start);
        MemoryRange::new(start, end.0.saturating_sub(start.0))
    }
}

fn intersection(one: MemoryRange, other: MemoryRange) -> MemoryRange {
    let start = one.start.max(other.start);
    MemoryRange::new(start, one.end().min(other.end()).0.saturating_sub(start.0))
}

fn course_variables(program: &Program, shares_named: bool) -> Vec<CourseVariable> {
    let is_courses =
        |at: Option<SourceLocation>| at.is_some_and(|at| program.sources[at.file].is_from_course());
    let symbols = program.symbols.iter().filter(|symbol| is_courses(symbol.location));
    let variables = symbols.filter(|symbol| symbol.size > 0).map(|symbol| {
        let is_named_by_student = || {
            let mut uses =
                program.references.iter().filter(|(_, used)| used.address == symbol.address);
            uses.any(|(at, _)| {
                program.location(*at).is_some() && !is_courses(program.location(*at))
            })
        };
        let is_data = !symbol.segment.is_text();
        let is_shared = shares_named && is_data && (symbol.global || is_named_by_student());
        CourseVariable { span: MemoryRange::new(symbol.address, symbol.size), is_data, is_shared }
    });
    variables.collect()
}

fn write_to_course(machine: &Machine, variable: Address) -> ProblemReport {
    let name = machine.program().name_of(variable);
    ProblemReport::new(format!("this writes to the lab's `{name}`, which was not passed to it"))
}

fn stray_write(machine: &Machine, span: MemoryRange, stack_pointer: Address) -> ProblemReport {
    const NEAR: u32 = 32;
    if machine.config().layout.stack.contains(&span.start.0) {
        let above = count(span.start.0.saturating_sub(stack_pointer.0), "byte");
        return ProblemReport::new("this writes to the caller's part of the stack")
            .detail(format!("The address is {above} above where $sp was at the call."))
            .fix("subtract from $sp first, and store only in the space that this gives you");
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
        ProblemReport::new(format!(
            "this writes to {}, which does not belong to the procedure",
            span.start
        ))
        .detail("It may write to its frame, its own data and what it was given.".to_owned())
    })
}

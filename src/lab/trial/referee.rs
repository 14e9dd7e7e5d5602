//! Watching a test's run for what its rules forbid, and for who wrote what.

use foldhash::{HashMap, HashSet};

use super::Failure;
use super::cells::Home;
use crate::analysis::Witness;
use crate::analysis::explain::Report;
use crate::isa::{Address, Class, Instruction, Reg};
use crate::lab::Test;
use crate::lab::form::Licence;
use crate::lab::submission::is_submitted;
use crate::machine::{Footprint, Machine, Retired, Span, Step};
use crate::program::{Program, SegmentKind};
use crate::text::count;

/// The instructions that have run.
pub type Coverage = HashSet<Address>;

pub struct Referee<'a> {
    coverage: &'a mut Coverage,
    forbidden: &'a [String],
    /// The words that have been found not to be forbidden, each at its address.
    cleared: HashSet<(Address, u32)>,
    /// What a procedure may write to besides the heap, unless it may write anywhere.
    writable: Option<Vec<Span>>,
    /// `$sp` at the call.
    stack_pointer: Address,
    /// The step that last wrote each register and byte, if the run is recorded.
    writers: Option<HashMap<Home, Step>>,
    foul: Option<Failure>,
}

impl<'a> Referee<'a> {
    pub fn new(
        machine: &Machine,
        test: &'a Test,
        coverage: &'a mut Coverage,
        is_recorded: bool,
    ) -> Self {
        let stack_pointer = machine.cpu().address(Reg::Sp);
        let is_bound = test.call.is_some() && !test.rules.allows(Licence::StrayWrites);
        let arguments_end = stack_pointer.plus(4 * test.given.stack.len() as u32);
        Self {
            coverage,
            forbidden: &test.rules.forbidden,
            cleared: HashSet::default(),
            writable: is_bound.then(|| writable(machine, arguments_end)),
            stack_pointer,
            writers: is_recorded.then(HashMap::default),
            foul: None,
        }
    }

    /// An instruction that faults has been tried, though it never retires.
    pub fn faulted(&mut self, at: Address) {
        self.coverage.insert(at);
    }

    pub fn take_foul(&mut self) -> Option<Failure> {
        self.foul.take()
    }

    pub fn writer(&self, home: Home) -> Option<Step> {
        self.writers.as_ref()?.get(&home).copied()
    }

    /// A run fails only once, so after that there is nothing more to forbid.
    fn call_foul(&mut self, machine: &Machine, report: Report) {
        let report = Report { at: machine.pc(), ..report };
        self.foul = Some(Failure { report, step: machine.steps() });
        (self.forbidden, self.writable) = (&[], None);
    }

    fn check_instruction(&mut self, machine: &Machine, instruction: &Instruction) {
        let program = machine.program();
        if !is_submitted(instruction.address, program) {
            return;
        }
        let is_forbidden = |name: &str| self.forbidden.iter().any(|forbidden| forbidden == name);
        let real = instruction.spec().mnemonic;
        let statement = program.source_map.at(instruction.address);
        let written = statement.and_then(|statement| statement.pseudo).unwrap_or(real);
        let report = if is_forbidden(written) {
            Report::new(format!("this lab forbids `{written}`"))
        } else if is_forbidden(real) {
            Report::new(format!("this lab forbids `{real}`, which this line uses"))
        } else {
            return;
        };
        self.call_foul(machine, report);
    }

    fn wrote(&mut self, machine: &Machine, span: Span) {
        if let Some(writers) = &mut self.writers {
            let bytes = (0..span.bytes).map(|offset| Home::Memory(span.start.plus(offset)));
            writers.extend(bytes.map(|byte| (byte, machine.steps())));
        }
        let Some(writable) = self.writable.as_ref().filter(|_| span.bytes > 0) else { return };
        let heap = Span::new(machine.heap().start, machine.heap().end.since(machine.heap().start));
        if writable.iter().chain([&heap]).any(|own| own.contains(span))
            || machine.is_device(span.start)
        {
            return;
        }
        let report = stray_write(machine, span, self.stack_pointer);
        self.call_foul(machine, report);
    }
}

/// The stack below `top`, the program's own data, and each piece of the test's.
fn writable(machine: &Machine, top: Address) -> Vec<Span> {
    let (program, bottom) = (machine.program(), Address(machine.config().layout.stack.start));
    let given: Vec<Span> = given_data(program).map(|(_, span)| span).collect();
    let data = program.segments.iter().filter(|segment| !segment.kind.is_text());
    let own = data.filter(|segment| !given.iter().any(|span| segment.contains(span.start)));
    let own = own.map(|segment| Span::new(segment.base, segment.bytes.len() as u32));
    let mut spans: Vec<Span> = own.collect();
    spans.extend(given.into_iter().chain([Span::new(bottom, top.since(bottom))]));
    spans
}

fn given_data(program: &Program) -> impl Iterator<Item = (&str, Span)> {
    let given = program.symbols.iter().filter(|symbol| symbol.location.is_none());
    let data = given.filter(|symbol| symbol.segment == SegmentKind::Data);
    data.map(|symbol| (&*symbol.name, Span::new(symbol.address, symbol.size)))
}

fn stray_write(machine: &Machine, span: Span, stack_pointer: Address) -> Report {
    const NEAR: u32 = 32;
    if machine.config().layout.stack.contains(&span.start.0) {
        let above = span.start.0.saturating_sub(stack_pointer.0);
        return Report::new("this writes to the caller's part of the stack")
            .detail(format!(
                "The address is {} above where $sp was at the call.",
                count(above, "byte")
            ))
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
    beside.map(Report::new).unwrap_or_else(|| {
        Report::new(format!("this writes to {}, which is not the procedure's", span.start))
            .detail("It may write to its frame, its own data and what it was given.".to_owned())
    })
}

impl Witness for Referee<'_> {
    fn retired(&mut self, machine: &Machine, retired: Retired<'_>) {
        let instruction = retired.instruction;
        self.coverage.insert(instruction.address);
        if !self.forbidden.is_empty()
            && self.cleared.insert((instruction.address, instruction.word))
        {
            self.check_instruction(machine, instruction);
        }
        if let Some(span) = retired.span(Class::Store) {
            self.wrote(machine, span);
        }
        if let Some(writers) = &mut self.writers {
            writers.extend(instruction.writes().map(|own| (Home::Register(own), machine.steps())));
        }
    }

    fn serviced(&mut self, machine: &Machine, footprint: &Footprint) {
        self.wrote(machine, footprint.written);
        if let Some(writers) = &mut self.writers {
            let results = footprint.results.iter().flatten();
            writers.extend(results.map(|result| (Home::Register(*result), machine.steps())));
        }
    }
}

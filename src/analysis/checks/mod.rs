//! Looking for mistakes in a run, from what the [`Tracker`] knows.
//!
//! A check is a function from a [`Case`] to a [`Suspicion`], which first rules out what correct
//! programs do, as a false alarm is worse than a miss. The [`Checker`] calls them, and tells each
//! bug once. It is not part of the state that goes back in time.

mod addresses;
mod bounds;
mod case;
mod clobbered;
mod endless;
mod finding;
mod floats;
mod flow;
mod numbers;
mod returns;
mod services;
mod strings;
mod sweep;
#[cfg(test)]
mod tests;
mod unset;
mod uses;

use foldhash::{HashMap, HashSet};

use self::case::Case;
use self::finding::{Cause, Suspicion};
pub use self::finding::{Check, Finding, Grade};
pub use self::returns::off_the_end;
use super::Tracker;
use super::explain::Report;
use super::values::{self, Stray, Value};
use crate::isa::{Address, Class, Instruction, Op, Reg};
use crate::limits;
use crate::machine::{Footprint, Machine, Span, Step, Trouble};

type CheckFn = for<'a> fn(Case<'a>) -> Option<Suspicion<'a>>;

/// Checks that need only the code, and are told when their instruction runs.
const OF_THE_CODE: [CheckFn; 8] = [
    addresses::label_as_number,
    services::result_replaced,
    services::input_dropped,
    services::missing_syscall,
    numbers::product_unread,
    flow::pointless_branch,
    flow::jump_for_call,
    flow::runs_on,
];

/// Checks of an instruction that is about to run, by its class.
fn before(class: Class) -> &'static [CheckFn] {
    match class {
        Class::Alu | Class::MulDiv | Class::Branch | Class::Likely | Class::Trap => {
            &[addresses::compared, addresses::computed_with, strings::newline_compared]
        }
        Class::Load => &[unset::stack_word, bounds::dead_frame],
        Class::Store => &[bounds::store, bounds::dead_frame],
        Class::Float => &[floats::operands],
        Class::Jump => &[returns::before_return],
        Class::System => &[
            returns::ran_off,
            services::not_a_number,
            services::failed_open,
            floats::operands,
            floats::printed_as_integer,
            addresses::passed,
            numbers::wrapped_printed,
            bounds::buffer_too_small,
        ],
    }
}

pub struct Checker {
    /// The lowest grade that halts the run.
    halts_at: Grade,
    off: HashSet<Check>,
    /// For each word from `first` on, whether a check of the code has something to say of it.
    marked: Vec<bool>,
    first: Address,
    told: HashMap<Cause, Grade>,
    halt: Option<Finding>,
    notes: Vec<Finding>,
    /// How many of the notes have been handed out as new.
    announced: usize,
    next_review: Step,
    /// How often the end of the input has been met, and at which step last.
    ends_met: (u32, Step),
}

impl Checker {
    pub fn new(machine: &Machine, tracker: &Tracker, halts_at: Grade) -> Self {
        let program = machine.program();
        let text = program.segments.iter().find(|segment| segment.contains(program.entry));
        let is_marked = |(address, _)| {
            machine.instruction_at(address).is_some_and(|ref instruction| {
                OF_THE_CODE
                    .iter()
                    .any(|check| check(Case { machine, tracker, instruction }).is_some())
            })
        };
        let words = text.into_iter().flat_map(|text| text.words(program.endian));
        let has_source = program.source_map.iter().next().is_some();
        Self {
            halts_at,
            off: HashSet::default(),
            marked: words.take_while(|_| has_source).map(is_marked).collect(),
            first: text.map_or(program.entry, |text| text.base),
            told: HashMap::default(),
            halt: None,
            notes: Vec::new(),
            announced: 0,
            next_review: endless::next_review(Step(0)),
            ends_met: (0, Step(0)),
        }
    }

    pub fn enable_only(&mut self, is_on: impl Fn(&Check) -> bool) {
        self.off = Check::ALL.into_iter().filter(|check| !is_on(check)).collect();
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

    /// A quick test that rules out nearly every instruction. `op` is the instruction's.
    #[inline(always)]
    pub fn is_suspect(
        &self,
        op: Op,
        machine: &Machine,
        tracker: &Tracker,
        i: &Instruction,
    ) -> bool {
        let values = tracker.values();
        let watched = values.doubtful() | tracker.ledger().lost() | tracker.outline().by_hand();
        let (rs, rt) = (values.of(i.rs), values.of(i.rt));
        let is_variable = |value| matches!(value, Value::Variable(_));
        let is_stray = |bytes| {
            Stray::is_possible(
                rs,
                Span::new(machine.effective_address(i), bytes),
                values,
                &tracker.calls,
            )
        };
        let is_unset = || values.is_unset_stack(machine.effective_address(i));
        !(i.sources & watched).is_empty()
            || self.marked.get(i.address.since(self.first) as usize / 4) == Some(&true)
            || match op {
                Op::Addi | Op::Addiu | Op::Ori | Op::Andi | Op::Lui | Op::Sll | Op::J | Op::Jal => {
                    false
                }
                Op::Lw | Op::Lwc1 => is_stray(4) || is_unset(),
                Op::Lb | Op::Lbu => is_stray(1) || is_unset(),
                Op::Sw | Op::Swc1 => is_stray(4),
                Op::Sb => is_stray(1),
                Op::Add | Op::Addu => is_variable(rs) && is_variable(rt),
                Op::Beq | Op::Bne | Op::Slt | Op::Sltu => {
                    is_variable(rs) != is_variable(rt) && i.rt != Reg::Zero
                        || rs == Value::Newline
                        || rt == Value::Newline
                }
                Op::Slti | Op::Sltiu => is_variable(rs),
                Op::Mul | Op::Mult | Op::Div => is_variable(rs) || is_variable(rt),
                Op::Jr => !returns::is_clean(machine, tracker, i),
                _ => match (values::floats::of_pair(op), i.class) {
                    (Some(format), _) => {
                        !format.is_in(i.fs(), values) || !format.is_in(i.ft(), values)
                    }
                    (_, Class::Float) => !values::floats::is_copy(op) && i.target().is_none(),
                    (_, Class::Load | Class::Store) => is_stray(i.access_size()) || is_unset(),
                    (_, class) => class == Class::System,
                },
            }
    }

    /// Judges an instruction that [`Self::is_suspect`], before it runs.
    #[inline(never)]
    pub fn inspect(&mut self, machine: &Machine, tracker: &Tracker, instruction: &Instruction) {
        let case = Case { machine, tracker, instruction };
        let index = instruction.address.since(self.first) as usize / 4;
        if self.marked.get_mut(index).is_some_and(std::mem::take) {
            OF_THE_CODE.iter().for_each(|check| self.file(machine, check(case)));
        }
        for register in uses::doubted(case) {
            self.file(machine, uses::judge(case, register));
        }
        before(instruction.class).iter().for_each(|check| self.file(machine, check(case)));
    }

    /// Judges a system call that has been made, before the tracker has learnt of it.
    pub fn serviced(&mut self, machine: &Machine, tracker: &Tracker, footprint: &Footprint) {
        let Some(instruction) = &machine.instruction_at(machine.pc()) else { return };
        let case = Case { machine, tracker, instruction };
        self.file(machine, bounds::buffer_overrun(case, footprint));
        self.file(machine, strings::printed(case, footprint));
        self.file(machine, numbers::odd_input(case, footprint));
        // A step that is run again after going back does not count twice.
        if footprint.trouble == Some(Trouble::EndOfInput) && machine.steps() > self.ends_met.1 {
            self.ends_met = (self.ends_met.0.saturating_add(1), machine.steps());
            self.file(machine, endless::reads_on(case, footprint, self.ends_met.0));
        }
    }

    /// With delay slots, a return can be judged only once its slot has run.
    pub fn jumped(
        &mut self,
        machine: &Machine,
        tracker: &Tracker,
        jump: &Instruction,
        target: Address,
    ) {
        if jump.op == Op::Jr {
            let case = Case { machine, tracker, instruction: jump };
            self.file(machine, returns::judge(case, target));
        }
    }

    /// How long the next slice may be, if [`Self::review`] is not to come late.
    pub fn steps_to_review(&self, machine: &Machine) -> u64 {
        self.next_review.since(machine.steps()).max(1)
    }

    /// Between slices, looks from time to time at whether the program is going round in a circle.
    pub fn review(&mut self, machine: &Machine, tracker: &Tracker) {
        if machine.steps() >= self.next_review {
            self.next_review = endless::next_review(machine.steps());
            if let Some(circle) = endless::Circle::of(machine) {
                let case = Case { machine, tracker, instruction: circle.closing_jump() };
                self.file(machine, Some(endless::judge(case, &circle)));
            }
        }
    }

    fn file(&mut self, machine: &Machine, suspicion: Option<Suspicion<'_>>) {
        let Some(Suspicion { check, grade, cause, at, excuse, explain }) = suspicion else {
            return;
        };
        let causes = [cause, Cause::Instruction(at)];
        let is_told = |cause| self.told.get(cause).is_some_and(|told| *told >= grade);
        if causes.iter().any(is_told)
            || self.halt.is_some()
            || self.off.contains(&check)
            || machine.program().is_system_code(at)
        {
            return;
        }
        self.told.extend(causes.map(|cause| (cause, grade)));
        if excuse.is_some_and(|is_meant| is_meant()) {
            return;
        }
        // What was only a note has now turned out to be worse.
        let is_outdated = |note: &Finding| note.cause == cause || note.report.at == at;
        self.announced -=
            self.notes[..self.announced].iter().filter(|note| is_outdated(note)).count();
        self.notes.retain(|note| !is_outdated(note));

        let finding = Finding { check, grade, cause, report: Report { at, ..explain() } };
        if grade >= self.halts_at {
            self.halt = Some(finding);
        } else if self.notes.len() < limits::NOTES {
            self.notes.push(finding);
        }
    }
}

//! Looking for mistakes in a run, from what the [`Tracker`] knows.
//!
//! A check is a function from a [`Case`] to a [`Suspicion`], which first rules out what correct
//! programs do, as a false alarm is worse than a miss. The [`Checker`] calls them, and tells each
//! bug once. It is not part of the state that goes back in time.

mod addresses;
mod bounds;
mod buffers;
mod case;
mod clobbered;
mod endless;
mod finding;
mod floats;
mod flow;
mod frames;
mod numbers;
mod returns;
mod services;
mod strings;
mod suspect;
mod sweep;
#[cfg(test)]
mod tests;
mod unset;
mod uses;

use foldhash::{HashMap, HashSet};

use self::case::Case;
use self::finding::{Cause, Suspicion};
pub use self::finding::{Check, Finding, Grade};
pub use self::returns::{how_far, off_the_end};
pub use self::suspect::{has_odd_operands, is_suspect};
use super::explain::Report;
use super::{Sieve, Tracker};
use crate::isa::{Address, Class, Instruction, Op};
use crate::limits;
use crate::machine::{Footprint, Machine, Step, Trouble};

/// More would slow every step, and nobody would read their notes.
const MOST_MARKED: usize = 1000;

type CheckFn = for<'a> fn(Case<'a>) -> Option<Suspicion<'a>>;

/// Checks that need only the code, and are told when their instruction runs.
const OF_THE_CODE: [CheckFn; 9] = [
    addresses::labels_compared,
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
        Class::Alu | Class::MulDiv | Class::Branch | Class::Likely | Class::Trap => &[
            addresses::compared,
            addresses::counted_down,
            addresses::computed_with,
            strings::newline_compared,
        ],
        Class::Load => &[unset::stack_word, frames::dead_frame],
        Class::Store => &[bounds::store, frames::dead_frame],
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
            buffers::too_small,
        ],
    }
}

fn sieve_of(addresses: &HashSet<Address>) -> Sieve {
    let mut sieve = Sieve::default();
    sieve.extend(addresses.iter().copied());
    sieve
}

pub struct Checker {
    /// The lowest grade that halts the run.
    halts_at: Grade,
    off: HashSet<Check>,
    /// Instructions that a check of the code has something to say of, and that have not yet run.
    marked: HashSet<Address>,
    sieve: Sieve,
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
        let is_marked = |address: &Address| {
            machine.instruction_at(*address).is_some_and(|ref instruction| {
                OF_THE_CODE
                    .iter()
                    .any(|check| check(Case { machine, tracker, instruction }).is_some())
            })
        };
        let words = text.into_iter().flat_map(|text| text.words(program.endian));
        let has_source = program.source_map.iter().next().is_some();
        let addresses = words.take_while(|_| has_source).map(|(address, _)| address);
        let marked: HashSet<Address> = addresses.filter(is_marked).take(MOST_MARKED).collect();
        Self {
            halts_at,
            off: HashSet::default(),
            sieve: sieve_of(&marked),
            marked,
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

    /// The instructions that must be inspected even if they are not suspect.
    pub fn marked(&self) -> &Sieve {
        &self.sieve
    }

    /// Judges an instruction that [`is_suspect`] or is [`Self::marked`], before it runs.
    #[inline(never)]
    pub fn inspect(&mut self, machine: &Machine, tracker: &Tracker, instruction: &Instruction) {
        let case = Case { machine, tracker, instruction };
        if self.marked.remove(&instruction.address) {
            self.sieve = sieve_of(&self.marked);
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
        self.file(machine, buffers::overrun(case, footprint));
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

//! The observer that follows calls, and remembers who last wrote each register and stack word.
//! `checks` reads what it keeps.

use std::rc::Rc;

use super::Finding;
use super::calls::{CallStack, Frame};
use super::conventions::Usage;
use super::stack_writers::StackWriters;
use crate::isa::{Address, Class, Instruction, Op, Reg, RegSet, Register};
use crate::machine::{Edit, Footprint, Machine, Observer, Retired, Span};
use crate::program::SegmentKind;

/// Stands for "no instruction" among writers, as no instruction has an odd address.
const NOBODY: Address = Address(1);

/// What can be seen in the program without running it.
#[derive(Debug, PartialEq)]
pub(super) struct Facts {
    /// The entry and the target of every call, in order.
    procedures: Vec<Address>,
    /// Registers that some instruction adds to.
    pub counters: RegSet,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Tracker {
    pub calls: CallStack,
    pub(super) usage: Usage,
    /// Registers that were never set, or were lost in a call.
    pub(super) doubtful: RegSet,
    /// Saved registers that the program treats as global variables.
    pub(super) global: RegSet,
    /// The programmer has put a value in `$at`.
    pub(super) keeps_at: bool,
    writers: [Address; 32],
    /// For a register lost in a call, the procedure called.
    pub(super) lost_in: [Address; 32],
    pub(super) stack: StackWriters,
    /// What was wrong with a return, where that could only be told after its delay slot.
    pub(super) late: Option<Finding>,
    /// `$at`, if the program names it.
    pub(super) by_hand: RegSet,

    pub(super) facts: Rc<Facts>,
}

impl Facts {
    fn new(machine: &Machine) -> Self {
        let program = machine.program();
        let words = program.segments_of(SegmentKind::Text).flat_map(|it| it.words(program.endian));
        let (mut procedures, mut counters) = (vec![program.entry], RegSet::EMPTY);
        for instruction in words.filter_map(|(address, _)| machine.instruction_at(address)) {
            procedures.extend(instruction.target().filter(|_| instruction.is_call()));
            let accumulates = matches!(
                instruction.op,
                Op::Add
                    | Op::Addu
                    | Op::Addi
                    | Op::Addiu
                    | Op::Sub
                    | Op::Subu
                    | Op::Or
                    | Op::Ori
                    | Op::Xor
            );
            if accumulates {
                counters |= instruction.sources & instruction.destination.into_iter().collect();
            }
        }
        procedures.sort();
        procedures.dedup();
        Self { procedures, counters }
    }
}

impl Tracker {
    pub fn new(machine: &Machine) -> Self {
        let given = [Reg::Zero, Reg::K0, Reg::K1, Reg::Gp, Reg::Sp, Reg::Ra];
        let arguments =
            [Reg::A0, Reg::A1].into_iter().filter(|_| !machine.config().arguments.is_empty());
        Self {
            calls: CallStack::default(),
            usage: Usage::default(),
            doubtful: RegSet::ALL - given.into_iter().chain(arguments).collect(),
            global: RegSet::EMPTY,
            keeps_at: false,
            writers: [NOBODY; 32],
            lost_in: [NOBODY; 32],

            late: None,
            by_hand: machine
                .program()
                .source_map
                .iter()
                .any(|it| it.names_at)
                .then_some(Reg::At)
                .into_iter()
                .collect(),
            stack: StackWriters::new(
                machine.config().layout.stack.start..machine.initial_stack_pointer().0,
            ),
            facts: Rc::new(Facts::new(machine)),
        }
    }

    /// The instruction that last wrote `reg`.
    pub fn writer(&self, reg: Reg) -> Option<Address> {
        Some(self.writers[reg as usize]).filter(|writer| *writer != NOBODY)
    }

    /// The instruction that last wrote a word of the stack.
    pub fn stack_writer(&self, word: Address) -> Option<Address> {
        self.stack.writer(word)
    }

    /// The start of each procedure that the program calls by name, in order.
    pub fn procedures(&self) -> &[Address] {
        &self.facts.procedures
    }

    /// A value that the user sets is not in doubt.
    pub fn edited(&mut self, edit: Edit) {
        match edit {
            Edit::Register(Register::Cpu(reg), _) => {
                self.doubtful = self.doubtful - RegSet::of(reg)
            }
            Edit::Memory(address, ..) => self.stack.record_all(Span::new(address, 1), NOBODY),
            Edit::Register(..) => {}
        }
    }

    #[inline(always)]
    fn wrote(&mut self, reg: Reg, writer: Address) {
        self.usage.write(RegSet::of(reg));
        self.doubtful = self.doubtful - RegSet::of(reg);
        self.writers[reg as usize] = writer;
    }

    #[cold]
    fn follow_at(&mut self, machine: &Machine, instruction: &Instruction) {
        if machine.program().source_map.at(instruction.address).is_some_and(|it| it.names_at) {
            // A handler only puts back what the interrupted code had there.
            self.keeps_at |= !machine.in_handler();
        }
    }

    #[inline(never)]
    fn call(&mut self, machine: &Machine, call: &Instruction, target: Address) {
        let cpu = machine.cpu();
        for _ in 0..self.calls.frames_looped_over(call.address, cpu.address(Reg::Sp)) {
            self.abandon_frame();
        }
        if self.calls.is_full() {
            self.calls.unrecorded += 1;
            return;
        }
        self.calls.frames.push(Frame {
            procedure: target,
            call_site: call.address,
            return_to: call.address.plus(if machine.config().delayed_branches { 8 } else { 4 }),
            registers: *cpu.general(),
            caller: std::mem::replace(&mut self.usage, Usage::ON_ENTRY),
            doubtful: self.doubtful,
        });
    }

    /// Drops a frame whose `jal` turned out to be a jump, so its work was its caller's own.
    fn abandon_frame(&mut self) {
        if let Some(frame) = self.calls.frames.last() {
            let (mut merged, inner) = (frame.caller, self.usage);
            merged.absorb(&inner, inner.written);
            merged.own |= inner.own & inner.written;
            self.usage = merged;
        }
        self.calls.frames.pop();
    }

    fn finish_call(&mut self, machine: &Machine) {
        let Some(frame) = self.calls.frames.last() else { return };
        let callee = self.usage;
        let changed = frame.changed(machine, callee.written);
        let lost = frame.caller.lost_to(&callee, changed);
        for reg in lost.iter() {
            self.lost_in[reg as usize] = frame.procedure;
        }
        // Whatever was lost in a deeper call may be a result as far as this caller knows.
        let unset = (self.doubtful & callee.written).filter(|it| self.writer(it).is_none());
        self.doubtful = (self.doubtful - callee.written) | unset | lost;
        self.global |= changed & frame.doubtful & RegSet::SAVED;
        // Saving and restoring a register that had no value does not give it one.
        for reg in ((callee.written & frame.doubtful & RegSet::SAVED) - changed).iter() {
            let writer = self.writer(reg).and_then(|at| machine.instruction_at(at));
            if writer.is_some_and(|it| it.op == Op::Lw && matches!(it.rs, Reg::Sp | Reg::Fp)) {
                self.doubtful |= RegSet::of(reg);
                self.writers[reg as usize] = NOBODY;
            }
        }
        self.usage = frame.caller;
        self.usage.absorb(&callee, changed);
        self.calls.frames.pop();
    }

    fn jump_through_register(&mut self, machine: &Machine, jump: &Instruction, target: Address) {
        if self.calls.unrecorded > 0 {
            self.calls.unrecorded -= usize::from(jump.rs == Reg::Ra);
            return;
        }
        if machine.config().delayed_branches {
            let mut late = None;
            self.check_return(machine, jump, target, &mut |finding| late = late.or(Some(finding)));
            self.late = late;
        }
        match self.calls.frames_left_by(target) {
            Some(frames) => {
                (1..frames).for_each(|_| self.abandon_frame());
                self.finish_call(machine);
            }
            None => self.note_tail_call(machine, target),
        }
    }

    #[inline(always)]
    fn note_tail_call(&mut self, machine: &Machine, target: Address) {
        if let Some(frame) = self.calls.frames.last_mut()
            && frame.stack_pointer() == machine.cpu().address(Reg::Sp)
            && self.facts.procedures.binary_search(&target).is_ok()
        {
            frame.procedure = target;
        }
    }

    pub fn cost_beyond(&self, other: &Self) -> usize {
        self.calls.cost_beyond(&other.calls) + self.stack.cost_beyond(&other.stack)
    }
}

impl Observer for Tracker {
    #[inline(always)]
    fn retired(&mut self, machine: &Machine, retired: Retired<'_>) {
        let instruction = retired.instruction;
        self.late = None;
        self.usage.read(instruction.sources);
        if let Some(reg) = instruction.destination {
            self.wrote(reg, instruction.address);
            if self.by_hand.contains(reg) {
                self.follow_at(machine, instruction);
            }
        }
        if instruction.class == Class::Store {
            self.stack.record(retired.address, instruction.address);
            if instruction.op == Op::Sdc1 {
                self.stack
                    .record_all(Span::accessed(instruction, retired.address), instruction.address);
            }
        }
    }

    fn serviced(&mut self, machine: &Machine, footprint: &Footprint) {
        self.usage.read(
            footprint.arguments.iter().filter_map(|it| it.general()).chain([Reg::V0]).collect(),
        );
        for reg in footprint.results.iter().flatten().filter_map(|it| it.general()) {
            self.wrote(reg, machine.pc());
        }
        self.stack.record_all(footprint.written, machine.pc());
    }

    #[inline(always)]
    fn transferred(&mut self, machine: &Machine, jump: &Instruction, target: Address) {
        match jump.op {
            Op::J => self.note_tail_call(machine, target),
            Op::Jr => self.jump_through_register(machine, jump, target),
            _ if jump.is_call() => self.call(machine, jump, target),
            _ => {}
        }
    }
}

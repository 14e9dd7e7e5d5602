//! The observer that follows a run: its calls, its values, and who wrote what.
//!
//! It only follows. The checks judge what it knows, and the screen shows it.

use std::rc::Rc;

use super::calls::CallStack;
use super::conventions::Ledger;
use super::outline::Outline;
use super::values::{self, Learner, Values};
use crate::isa::{Address, Instruction, Op, Reg, RegSet, Register};
use crate::machine::{Edit, Footprint, Machine, Observer, Retired};

#[derive(Clone, Debug, PartialEq)]
pub struct Tracker {
    pub calls: CallStack,
    values: Values,
    ledger: Ledger,
    outline: Rc<Outline>,
}

impl Tracker {
    pub fn new(machine: &Machine) -> Self {
        Self {
            calls: CallStack::default(),
            values: Values::new(machine),
            ledger: Ledger::default(),
            outline: Rc::new(Outline::new(machine)),
        }
    }

    #[inline(always)]
    pub fn values(&self) -> &Values {
        &self.values
    }

    #[inline(always)]
    pub(super) fn ledger(&self) -> &Ledger {
        &self.ledger
    }

    #[inline(always)]
    pub(super) fn outline(&self) -> &Outline {
        &self.outline
    }

    /// The instruction that last wrote `reg`.
    pub fn writer(&self, reg: Reg) -> Option<Address> {
        self.values.writer(Register::Cpu(reg))
    }

    /// The start of each procedure that the program calls by name, in order.
    pub fn procedures(&self) -> &[Address] {
        self.outline.procedures()
    }

    /// A value that the user sets is not in doubt.
    pub fn edited(&mut self, edit: Edit) {
        self.values.edited(edit);
        if let Edit::Register(Register::Cpu(reg), _) = edit {
            self.ledger.write(RegSet::of(reg));
        }
    }

    pub fn cost_beyond(&self, other: &Self) -> usize {
        size_of::<Self>()
            + self.calls.cost_beyond(&other.calls)
            + self.values.cost_beyond(&other.values)
    }

    #[inline(never)]
    fn call(&mut self, machine: &Machine, call: &Instruction, target: Address) {
        let sp = machine.cpu().address(Reg::Sp);
        (0..self.calls.frames_looped_over(call.address, sp)).for_each(|_| self.abandon_frame(call));
        if self.calls.depth() == 0 && machine.program().is_system_code(call.address) {
            self.values.enter_program(machine);
        }
        let caller = (*self.ledger.usage(), self.values.doubtful() | self.ledger.lost());
        if self.calls.enter(machine, (call, target), caller) {
            self.ledger.called();
        }
    }

    #[cold]
    fn abandon_frame(&mut self, jump: &Instruction) {
        self.calls.innermost().into_iter().for_each(|frame| self.ledger.abandoned(frame));
        self.calls.leave(jump);
    }

    #[inline(never)]
    fn jump_through_register(&mut self, machine: &Machine, jump: &Instruction, target: Address) {
        if self.calls.is_too_deep() {
            if jump.rs == Reg::Ra {
                self.calls.leave(jump);
            }
        } else if let Some(frames) = self.calls.frames_left_by(target) {
            (1..frames).for_each(|_| self.abandon_frame(jump));
            if let Some(frame) = self.calls.innermost() {
                let is_popped = |reg| {
                    let writer = self.values.writer(Register::Cpu(reg));
                    let writer = writer.and_then(|address| machine.instruction_at(address));
                    writer.is_some_and(|load| load.op == Op::Lw && load.rs == Reg::Sp)
                };
                self.ledger.returned(frame, machine, is_popped);
            }
            self.calls.leave(jump);
        } else {
            self.jump(machine, target);
        }
    }

    /// A jump to a procedure, with the stack as the caller left it, is a tail call.
    #[inline(always)]
    fn jump(&mut self, machine: &Machine, target: Address) {
        let sp = machine.cpu().address(Reg::Sp);
        if self.calls.innermost().is_some_and(|frame| frame.stack_pointer() == sp)
            && self.outline.is_procedure(target)
        {
            self.calls.continue_in(target);
        }
    }
}

impl Observer for Tracker {
    #[inline(always)]
    fn retired(&mut self, machine: &Machine, retired: Retired<'_>) {
        let Retired { instruction, address, .. } = retired;
        self.ledger.read(instruction.sources);
        if let Some(reg) = instruction.destination {
            self.ledger.write(RegSet::of(reg));
        }
        let Self { values, calls, outline, .. } = self;
        Learner { values, calls, outline, machine, instruction, address }.learn(instruction.op);
    }

    fn serviced(&mut self, machine: &Machine, footprint: &Footprint) {
        let general = |register: &Register| register.general();
        self.ledger.read(footprint.arguments.iter().filter_map(general).chain([Reg::V0]).collect());
        self.ledger.write(footprint.results.iter().flatten().filter_map(general).collect());
        values::served(&mut self.values, &self.outline, machine, footprint);
    }

    #[inline(always)]
    fn transferred(&mut self, machine: &Machine, jump: &Instruction, target: Address) {
        match jump.op {
            Op::J => self.jump(machine, target),
            Op::Jr => self.jump_through_register(machine, jump, target),
            _ if jump.is_call() => self.call(machine, jump, target),
            _ => {}
        }
    }
}

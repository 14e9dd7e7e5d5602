//! The observer that follows a run: its calls, its values, and who wrote what.
//!
//! It only follows. The checks judge what it knows, and the screen shows it.

use std::rc::Rc;

use super::calls::CallStack;
use super::conventions::{Ledger, Usage};
use super::outline::Outline;
use super::values::{self, Care, Learner, Value, Values};
use crate::isa::{Address, Instruction, Op, Reg, RegSet, Register};
use crate::machine::{Edit, Footprint, Machine, Observer, Retired};

#[derive(Clone, Debug, PartialEq)]
pub struct Tracker {
    pub calls: CallStack,
    values: Values,
    ledger: Ledger,
    outline: Rc<Outline>,
    /// The outline's registers that always need care, kept where they are quick to reach.
    always_watched: RegSet,
}

impl Tracker {
    pub fn new(machine: &Machine) -> Self {
        let outline = Outline::new(machine);
        Self {
            always_watched: outline.by_hand() | outline.unusual(),
            calls: CallStack::default(),
            values: Values::new(machine),
            ledger: Ledger::default(),
            outline: Rc::new(outline),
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

    /// Registers that may not hold what an instruction that reads them counts on.
    #[inline(always)]
    pub(super) fn watched(&self) -> RegSet {
        self.values.doubtful() | self.ledger.lost() | self.always_watched
    }

    #[inline(always)]
    pub(super) fn always_watched(&self) -> RegSet {
        self.always_watched
    }

    /// Adds the use of registers by routine instructions, which left only `doubtful` in doubt.
    #[inline(always)]
    pub(super) fn add_tally(&mut self, tally: &Usage, doubtful: RegSet) {
        self.ledger.add_tally(tally);
        self.values.set_doubts(tally.written, doubtful);
    }

    #[inline(always)]
    pub(super) fn learner<'a>(
        &'a mut self,
        machine: &'a Machine,
        instruction: &'a Instruction,
        address: Address,
    ) -> Learner<'a> {
        let Self { values, calls, outline, .. } = self;
        Learner { values, calls, outline, machine, instruction, address, care: Care::Full }
    }

    #[inline(always)]
    pub(super) fn follow_jump(
        &mut self,
        op: Op,
        machine: &Machine,
        jump: &Instruction,
        to: Address,
    ) {
        match op {
            Op::J => self.jump(machine, to),
            Op::Jr if self.calls.innermost().is_some_and(|frame| frame.return_to == to) => {
                self.finish_call(machine, jump);
            }
            Op::Jr => self.jump_through_register(machine, jump, to),
            _ if op == Op::Jal || jump.is_call() => self.call(machine, jump, to),
            _ => {}
        }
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

    /// A value that a lab test sets, whose kind is known.
    pub fn given(&mut self, edit: Edit, value: Value) {
        self.values.given(edit, value);
    }

    pub fn cost_beyond(&self, other: &Self) -> usize {
        size_of::<Self>()
            + self.calls.cost_beyond(&other.calls)
            + self.values.cost_beyond(&other.values)
    }

    #[inline(always)]
    fn call(&mut self, machine: &Machine, call: &Instruction, target: Address) {
        let sp = machine.cpu().address(Reg::Sp);
        if self.calls.innermost().is_none_or(|frame| frame.stack_pointer() == sp) {
            self.before_unusual_call(machine, call);
        }
        let caller = (*self.ledger.usage(), self.values.doubtful() | self.ledger.lost());
        if self.calls.enter(machine, (call, target), caller) {
            self.ledger.called();
        }
    }

    /// A caller with no frame on the stack may be a loop of `jal`s, or the start-up code.
    #[inline(never)]
    fn before_unusual_call(&mut self, machine: &Machine, call: &Instruction) {
        if !self.calls.is_too_deep() {
            let sp = machine.cpu().address(Reg::Sp);
            for _ in 0..self.calls.frames_looped_over(call.address, sp) {
                self.abandon_frame(call);
            }
        }
        if self.calls.depth() == 0 && machine.program().is_system_code(call.address) {
            self.values.enter_program(machine);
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
            self.finish_call(machine, jump);
        } else {
            self.jump(machine, target);
        }
    }

    #[inline(never)]
    fn finish_call(&mut self, machine: &Machine, jump: &Instruction) {
        if let Some(frame) = self.calls.innermost() {
            let is_popped = |reg| {
                let writer = self.values.writer(Register::Cpu(reg));
                let writer = writer.and_then(|address| machine.instruction_at(address));
                writer.is_some_and(|load| load.op == Op::Lw && load.rs == Reg::Sp)
            };
            self.ledger.returned(frame, machine, is_popped);
        }
        self.calls.leave(jump);
    }

    /// A jump to a procedure, with the stack as the caller left it, is a tail call.
    #[inline(always)]
    fn jump(&mut self, machine: &Machine, target: Address) {
        let sp = machine.cpu().address(Reg::Sp);
        if self.outline.is_procedure(target)
            && self.calls.innermost().is_some_and(|frame| frame.stack_pointer() == sp)
        {
            self.calls.continue_in(target);
        }
    }
}

impl Observer for Tracker {
    fn retired(&mut self, machine: &Machine, retired: Retired<'_>) {
        self.ledger.read(retired.instruction.sources);
        self.ledger.write(retired.instruction.destinations);
        self.learner(machine, retired.instruction, retired.address).learn();
    }

    fn serviced(&mut self, machine: &Machine, footprint: &Footprint) {
        let general = |register: &Register| register.general();
        self.ledger.read(footprint.arguments.iter().filter_map(general).chain([Reg::V0]).collect());
        self.ledger.write(footprint.results.iter().flatten().filter_map(general).collect());
        values::served(&mut self.values, &self.outline, machine, footprint);
    }

    fn transferred(&mut self, machine: &Machine, jump: &Instruction, target: Address) {
        self.follow_jump(jump.op, machine, jump, target);
    }
}

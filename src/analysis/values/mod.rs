//! What each register and word of memory holds, as the student would think of it.
//!
//! The machine has only untyped words. [`Values`] keeps a [`Value`] beside each, and the objects
//! that addresses point into. `learn` and `served` bring it up to date as the program runs; the
//! checks and the screen only read it.

mod bounds;
mod copies;
mod flaw;
pub(super) mod floats;
mod heap;
mod learn;
mod loads;
mod memory;
mod served;
mod shadow;
mod value;
mod variables;

use std::rc::Rc;

use foldhash::HashMap;

pub use bounds::Object;
pub(super) use bounds::{Stray, reuse};
pub(super) use copies::{ignores, is_move};
pub use flaw::Flaw;
pub use heap::{Block, Heap};
pub(super) use learn::{Care, Learner};
use memory::Memory;
pub(super) use served::{Purpose, served};
pub use value::{BlockId, Local, MentionId, Slot, Value};
pub use variables::{Variable, Variables};

use crate::isa::{Address, Endian, FReg, Reg, RegSet, Register};
use crate::machine::{Edit, Machine, Span};
use crate::program::{DataKind, SegmentKind};

/// Stands for "no instruction" among writers, as no instruction has an odd address.
const NOBODY: Address = Address(1);

#[derive(Clone, Debug, PartialEq)]
pub struct Values {
    registers: [Value; Slot::COUNT],
    writers: [Address; Slot::COUNT],
    /// The general registers whose value [`Value::is_doubtful`].
    doubtful: RegSet,
    memory: Memory,
    /// Where the text begins.
    text: Address,
    heap: Heap,
    variables: Rc<Variables>,
    /// The latest flaw that each instruction made.
    flaws: HashMap<Address, Flaw>,
    /// Why the latest `open` to fail did so.
    failure: Option<Rc<str>>,
}

impl Values {
    pub fn new(machine: &Machine) -> Self {
        let unused_stack = machine.config().layout.stack.start..machine.initial_stack_pointer().0;
        let text = machine.program().segments_of(SegmentKind::Text).next();
        let mut values = Self {
            registers: [Value::Number; Slot::COUNT],
            writers: [NOBODY; Slot::COUNT],
            doubtful: RegSet::EMPTY,
            memory: Memory::new(unused_stack),
            text: text.map_or(Address(0), |text| text.base),
            heap: Heap::default(),
            variables: Rc::new(Variables::new(machine.program())),
            flaws: HashMap::default(),
            failure: None,
        };
        let floats = FReg::all().map(Register::Fpu);
        for register in floats.chain([Register::Hi, Register::Lo]) {
            values.set(register, Value::Unset(Slot::of(register)), NOBODY);
        }
        values.enter_program(machine);
        values.declare_data(machine);
        values
    }

    /// What start-up code leaves in the registers is not the student's, unless it is arguments.
    pub(super) fn enter_program(&mut self, machine: &Machine) {
        let config = machine.config();
        let has_arguments = config.arguments.len() > usize::from(config.rules.passes_program_name);
        for reg in Reg::ALL {
            let value = match reg {
                Reg::Zero => Value::Number,
                Reg::Sp => Value::Stack,
                Reg::Ra => continue,
                Reg::K0 | Reg::K1 | Reg::Gp => Value::Unknown,
                Reg::A0 if has_arguments => Value::Number,
                // `argv` and the environment, and whatever else a dialect sets up.
                Reg::A1 | Reg::A2 | Reg::Fp if machine.cpu()[reg] != 0 => Value::Stack,
                _ => Value::Unset(Slot::of(Register::Cpu(reg))),
            };
            self.set(Register::Cpu(reg), value, NOBODY);
        }
    }

    /// Marks the static data that is more than plain numbers.
    fn declare_data(&mut self, machine: &Machine) {
        let program = machine.program();
        for data in &program.declarations {
            let halves = match (data.kind, program.endian) {
                (DataKind::String, _) => [Value::Text; 2],
                (DataKind::Float, _) => [Value::Single; 2],
                (DataKind::Double, Endian::Little) => [Value::DoubleLow, Value::DoubleHigh],
                (DataKind::Double, Endian::Big) => [Value::DoubleHigh, Value::DoubleLow],
                _ => continue,
            };
            let words = Span::new(data.address, data.bytes).words();
            words
                .zip(halves.into_iter().cycle())
                .for_each(|(at, half)| self.store(at, half, NOBODY));
        }
        for at in program.references.keys().filter(|at| program.text_word(**at).is_none()) {
            self.store(*at, self.variables.named_at(*at).unwrap_or(Value::Unknown), NOBODY);
        }
    }

    #[inline(always)]
    pub fn register(&self, register: Register) -> Value {
        self.registers[Slot::of(register).index()]
    }

    /// The same, for a general register.
    #[inline(always)]
    pub fn of(&self, reg: Reg) -> Value {
        self.registers[reg as usize]
    }

    /// What the word that has a byte at `address` holds.
    #[inline(always)]
    pub fn word(&self, address: Address) -> Value {
        self.memory.value(address)
    }

    /// The instruction that last wrote a register.
    pub fn writer(&self, register: Register) -> Option<Address> {
        Some(self.writers[Slot::of(register).index()]).filter(|writer| *writer != NOBODY)
    }

    /// The instruction that last wrote a word of the stack.
    pub fn stack_writer(&self, word: Address) -> Option<Address> {
        self.memory.writer(word)
    }

    /// Whether this is a word of the stack that nothing has written.
    #[inline(always)]
    pub fn is_unset_stack(&self, word: Address) -> bool {
        self.memory.is_unset(word)
    }

    /// The same, for a word that is reached through `base`.
    #[inline(always)]
    pub(super) fn is_unset_at(&self, base: Reg, word: Address) -> bool {
        !matches!(self.of(base), Value::Variable(_)) && self.is_unset_stack(word)
    }

    #[inline(always)]
    pub(super) fn doubtful(&self) -> RegSet {
        self.doubtful
    }

    #[inline(always)]
    pub fn variables(&self) -> &Variables {
        &self.variables
    }

    #[inline(always)]
    pub fn heap(&self) -> &Heap {
        &self.heap
    }

    /// The instruction that took this address from `$sp` or `$fp`.
    pub fn taken_at(&self, local: Local) -> Address {
        self.text.plus(local.offset())
    }

    /// What is wrong with a [`Value::Flawed`] that this instruction made.
    pub fn flaw(&self, made_at: Address) -> Option<Flaw> {
        self.flaws.get(&made_at).copied()
    }

    /// The reason for the latest [`Value::Failure`].
    pub fn failure(&self) -> Option<&str> {
        self.failure.as_deref()
    }

    #[inline(always)]
    fn set(&mut self, register: Register, value: Value, writer: Address) {
        self.writers[Slot::of(register).index()] = writer;
        self.retag(register, value);
    }

    /// The same, if [`Self::set_doubts`] is to follow.
    #[inline(always)]
    fn put(&mut self, register: Register, value: Value, writer: Address) {
        let index = Slot::of(register).index();
        (self.registers[index], self.writers[index]) = (value, writer);
    }

    #[inline(always)]
    pub(super) fn set_doubts(&mut self, written: RegSet, doubtful: RegSet) {
        self.doubtful = (self.doubtful - written) | doubtful;
    }

    /// Changes what is known of a register that has not been written.
    #[inline(always)]
    fn retag(&mut self, register: Register, value: Value) {
        self.registers[Slot::of(register).index()] = value;
        if let Register::Cpu(reg) = register {
            let kept = self.doubtful - RegSet::of(reg);
            self.doubtful = if value.is_doubtful() { kept.with(reg) } else { kept };
        }
    }

    #[inline(always)]
    fn store(&mut self, address: Address, value: Value, writer: Address) {
        self.memory.store(address, value, writer);
    }

    /// Adding the distance between two objects to one gives the other, so that is no plain number.
    fn distance(&self, to: Value, from: Value) -> Value {
        let variables = self.variables();
        match (to, from) {
            (Value::Variable(a), Value::Variable(b)) if variables.of(a) == variables.of(b) => {
                Value::Number
            }
            _ if to == from => Value::Number,
            _ => Value::Unknown,
        }
    }

    #[cold]
    fn flawed(&mut self, made_at: Address, flaw: Flaw) -> Value {
        self.flaws.insert(made_at, flaw);
        Value::Flawed(made_at)
    }

    /// A value that the user sets is not in doubt.
    pub(super) fn edited(&mut self, edit: Edit) {
        match edit {
            Edit::Register(Register::Cpu(Reg::Zero), _) => {}
            Edit::Register(register, _) => self.retag(register, Value::Unknown),
            Edit::Memory(address, ..) => {
                let known = self.word(address);
                let is_kept = known.is_in_parts() && known != Value::Initial
                    || matches!(known, Value::Single | Value::DoubleLow | Value::DoubleHigh);
                self.store(address, if is_kept { known } else { Value::Unknown }, NOBODY);
            }
        }
    }

    pub(super) fn given(&mut self, edit: Edit, value: Value) {
        match edit {
            Edit::Register(register, _) => self.set(register, value, NOBODY),
            Edit::Memory(address, ..) => self.store(address, value, NOBODY),
        }
    }

    pub(super) fn cost_beyond(&self, other: &Self) -> usize {
        self.memory.cost_beyond(&other.memory)
            + self.heap.cost_beyond(&other.heap)
            + self.flaws.capacity() * size_of::<(Address, Flaw)>()
    }
}

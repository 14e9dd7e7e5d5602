//! What each register and word of memory holds, as the student would think of it.
//!
//! The machine has only untyped words. [`Values`] keeps a [`Value`] beside each, and the objects
//! that addresses point into. `learn` and `served` bring it up to date as the program runs; the
//! checks and the screen only read it.

mod bounds;
mod flaw;
pub(super) mod floats;
mod heap;
mod learn;
mod served;
mod shadow;
mod stack_writers;
mod value;
mod variables;

use std::rc::Rc;

pub use bounds::Object;
pub(super) use bounds::{Stray, reuse};
pub use flaw::Flaw;
use foldhash::HashMap;
pub use heap::{Block, Heap};
pub(super) use learn::{Learner, ignores, is_move};
pub(super) use served::{Purpose, served};
use shadow::Shadow;
use stack_writers::StackWriters;
pub use value::{BlockId, Local, MentionId, Value};
pub use variables::{Variable, Variables};

use crate::isa::{Address, Endian, FReg, Reg, RegSet, Register};
use crate::machine::{Edit, Machine, Span};
use crate::program::DataKind;

/// Stands for "no instruction" among writers, as no instruction has an odd address.
const NOBODY: Address = Address(1);

/// The general registers, the floating-point ones, HI, LO, and one for all the others.
const REGISTERS: usize = 32 + 32 + 3;

#[inline(always)]
const fn slot(register: Register) -> usize {
    match register {
        Register::Cpu(reg) => reg as usize,
        Register::Fpu(reg) => 32 + reg.number() as usize,
        Register::Hi => 64,
        Register::Lo => 65,
        Register::Pc | Register::Fcsr | Register::Cop0(_) => 66,
    }
}

#[derive(Clone, Debug, PartialEq)]
pub struct Values {
    registers: [Value; REGISTERS],
    writers: [Address; REGISTERS],
    /// The general registers whose value [`Value::is_doubtful`].
    doubtful: RegSet,
    memory: Shadow,
    stack: StackWriters,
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
        let mut values = Self {
            registers: [Value::Number; REGISTERS],
            writers: [NOBODY; REGISTERS],
            doubtful: RegSet::EMPTY,
            memory: Shadow::default(),
            stack: StackWriters::new(unused_stack),
            heap: Heap::default(),
            variables: Rc::new(Variables::new(machine.program())),
            flaws: HashMap::default(),
            failure: None,
        };
        let floats = (0..32).map(|number| Register::Fpu(FReg::from_bits(number)));
        for register in floats.chain([Register::Hi, Register::Lo]) {
            values.set(register, Value::Unset(register), NOBODY);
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
                _ => Value::Unset(Register::Cpu(reg)),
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
            words.zip(halves.into_iter().cycle()).for_each(|(at, half)| self.memory.set(at, half));
        }
        for at in program.references.keys().filter(|at| program.text_word(**at).is_none()) {
            self.memory.set(*at, self.variables.named_at(*at).unwrap_or(Value::Unknown));
        }
    }

    #[inline(always)]
    pub fn register(&self, register: Register) -> Value {
        self.registers[slot(register)]
    }

    /// The same, for a general register.
    #[inline(always)]
    pub fn of(&self, reg: Reg) -> Value {
        self.registers[reg as usize]
    }

    /// What the word that has a byte at `address` holds.
    #[inline(always)]
    pub fn word(&self, address: Address) -> Value {
        self.memory.get(address)
    }

    /// The instruction that last wrote a register.
    pub fn writer(&self, register: Register) -> Option<Address> {
        Some(self.writers[slot(register)]).filter(|writer| *writer != NOBODY)
    }

    /// The instruction that last wrote a word of the stack.
    pub fn stack_writer(&self, word: Address) -> Option<Address> {
        self.stack.writer(word)
    }

    /// Whether this is a word of the stack that nothing has written.
    #[inline(always)]
    pub fn is_unset_stack(&self, word: Address) -> bool {
        self.stack.is_unset(word)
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
        self.writers[slot(register)] = writer;
        self.retag(register, value);
    }

    /// Changes what is known of a register that has not been written.
    #[inline(always)]
    fn retag(&mut self, register: Register, value: Value) {
        self.registers[slot(register)] = value;
        if let Register::Cpu(reg) = register {
            let kept = self.doubtful - RegSet::of(reg);
            self.doubtful = if value.is_doubtful() { kept.with(reg) } else { kept };
        }
    }

    #[inline(always)]
    fn store(&mut self, address: Address, value: Value, writer: Address) {
        self.memory.set(address, value);
        self.stack.record(address, writer);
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

    pub(super) fn cost_beyond(&self, other: &Self) -> usize {
        self.memory.cost_beyond(&other.memory)
            + self.stack.cost_beyond(&other.stack)
            + self.heap.cost_beyond(&other.heap)
            + self.flaws.capacity() * size_of::<(Address, Flaw)>()
    }
}

//! What each register and word of memory holds, as the student would think of it.
//!
//! The machine has only untyped words. [`ShadowState`] keeps a [`ValueTag`] beside each, and the objects
//! that addresses point into. `learn` and `served` bring it up to date as the program runs; the
//! checks and the screen only read it.

pub(super) mod fpu_format;
mod heap_blocks;
mod load_tags;
mod memory_tags;
mod operand_use;
mod out_of_bounds;
mod propagate;
mod static_variables;
mod syscall_tags;
mod tag_pages;
mod value_flaw;
mod value_tag;

use std::rc::Rc;

use foldhash::HashMap;

pub use heap_blocks::{HeapBlock, HeapBlocks};
use memory_tags::MemoryTags;
pub(super) use operand_use::{does_not_use, is_move};
pub use out_of_bounds::MemoryObject;
pub(super) use out_of_bounds::{OutOfBoundsAccess, dead_frame_overwriter};
pub(super) use propagate::{PropagationPath, TagPropagator};
pub use static_variables::{StaticVariable, StaticVariables};
pub(super) use syscall_tags::{SyscallKind, propagate_syscall};
pub use value_flaw::ValueFlaw;
pub use value_tag::{FrameAddressTag, HeapBlockId, LabelUseId, RegisterTagIndex, ValueTag};

use crate::isa::{Address, Endian, FReg, Reg, RegSet, Register};
use crate::machine::{Machine, MemoryRange, StateEdit};
use crate::program::{DataKind, SegmentKind};

/// Stands for "no instruction" among writers, as no instruction has an odd address.
const NO_WRITER: Address = Address(1);

#[derive(Clone, Debug, PartialEq)]
pub struct ShadowState {
    registers: [ValueTag; RegisterTagIndex::COUNT],
    writers: [Address; RegisterTagIndex::COUNT],
    /// The general registers whose value [`ValueTag::is_doubtful`].
    suspect: RegSet,
    memory: MemoryTags,
    /// Where the text begins.
    text: Address,
    heap: HeapBlocks,
    variables: Rc<StaticVariables>,
    /// The latest flaw that each instruction made.
    flaws: HashMap<Address, ValueFlaw>,
    /// Why the latest `open` to fail did so.
    failure: Option<Rc<str>>,
}

impl ShadowState {
    pub fn new(machine: &Machine) -> Self {
        let unused_stack = machine.config().layout.stack.start..machine.initial_stack_pointer().0;
        let text = machine.program().segments_of(SegmentKind::Text).next();
        let mut values = Self {
            registers: [ValueTag::Number; RegisterTagIndex::COUNT],
            writers: [NO_WRITER; RegisterTagIndex::COUNT],
            suspect: RegSet::EMPTY,
            memory: MemoryTags::new(unused_stack),
            text: text.map_or(Address(0), |text| text.base),
            heap: HeapBlocks::default(),
            variables: Rc::new(StaticVariables::new(machine.program())),
            flaws: HashMap::default(),
            failure: None,
        };
        let floats = FReg::all().map(Register::Fpu);
        for register in floats.chain([Register::Hi, Register::Lo]) {
            values.set(register, ValueTag::Unset(RegisterTagIndex::of(register)), NO_WRITER);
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
                Reg::Zero => ValueTag::Number,
                Reg::Sp => ValueTag::Stack,
                Reg::Ra => continue,
                Reg::K0 | Reg::K1 | Reg::Gp => ValueTag::Unknown,
                Reg::A0 if has_arguments => ValueTag::Number,
                // `argv` and the environment, and whatever else a dialect sets up.
                Reg::A1 | Reg::A2 | Reg::Fp if machine.cpu()[reg] != 0 => ValueTag::Stack,
                _ => ValueTag::Unset(RegisterTagIndex::of(Register::Cpu(reg))),
            };
            self.set(Register::Cpu(reg), value, NO_WRITER);
        }
    }

    /// Marks the static data that is more than plain numbers.
    fn declare_data(&mut self, machine: &Machine) {
        let program = machine.program();
        for data in &program.declarations {
            let halves = match (data.kind, program.endian) {
                (DataKind::String, _) => [ValueTag::Text; 2],
                (DataKind::Float, _) => [ValueTag::Single; 2],
                (DataKind::Double, Endian::Little) => [ValueTag::DoubleLow, ValueTag::DoubleHigh],
                (DataKind::Double, Endian::Big) => [ValueTag::DoubleHigh, ValueTag::DoubleLow],
                _ => continue,
            };
            let words = MemoryRange::new(data.address, data.bytes).words();
            words
                .zip(halves.into_iter().cycle())
                .for_each(|(at, half)| self.store(at, half, NO_WRITER));
        }
        for at in program.references.keys().filter(|at| program.text_word(**at).is_none()) {
            self.store(*at, self.variables.named_at(*at).unwrap_or(ValueTag::Unknown), NO_WRITER);
        }
    }

    #[inline(always)]
    pub fn register(&self, register: Register) -> ValueTag {
        self.registers[RegisterTagIndex::of(register).index()]
    }

    /// The same, for a general register.
    #[inline(always)]
    pub fn tag(&self, reg: Reg) -> ValueTag {
        self.registers[reg as usize]
    }

    /// What the word that has a byte at `address` holds.
    #[inline(always)]
    pub fn word(&self, address: Address) -> ValueTag {
        self.memory.value(address)
    }

    /// The instruction that last wrote a register.
    pub fn writer(&self, register: Register) -> Option<Address> {
        Some(self.writers[RegisterTagIndex::of(register).index()])
            .filter(|writer| *writer != NO_WRITER)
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
        !matches!(self.tag(base), ValueTag::Variable(_)) && self.is_unset_stack(word)
    }

    #[inline(always)]
    pub(super) fn suspect(&self) -> RegSet {
        self.suspect
    }

    #[inline(always)]
    pub fn variables(&self) -> &StaticVariables {
        &self.variables
    }

    #[inline(always)]
    pub fn heap(&self) -> &HeapBlocks {
        &self.heap
    }

    /// The instruction that took this address from `$sp` or `$fp`.
    pub fn taken_at(&self, local: FrameAddressTag) -> Address {
        self.text.plus(local.offset())
    }

    /// What is wrong with a [`ValueTag::Flawed`] that this instruction made.
    pub fn flaw(&self, made_at: Address) -> Option<ValueFlaw> {
        self.flaws.get(&made_at).copied()
    }

    /// The reason for the latest [`ValueTag::Failure`].
    pub fn failure(&self) -> Option<&str> {
        self.failure.as_deref()
    }

    #[inline(always)]
    fn set(&mut self, register: Register, value: ValueTag, writer: Address) {
        self.writers[RegisterTagIndex::of(register).index()] = writer;
        self.retag(register, value);
    }

    /// The same, if [`Self::update_suspect`] is to follow.
    #[inline(always)]
    fn put(&mut self, register: Register, value: ValueTag, writer: Address) {
        let index = RegisterTagIndex::of(register).index();
        (self.registers[index], self.writers[index]) = (value, writer);
    }

    #[inline(always)]
    pub(super) fn update_suspect(&mut self, written: RegSet, doubtful: RegSet) {
        self.suspect = (self.suspect - written) | doubtful;
    }

    /// Changes what is known of a register that has not been written.
    #[inline(always)]
    fn retag(&mut self, register: Register, value: ValueTag) {
        self.registers[RegisterTagIndex::of(register).index()] = value;
        if let Register::Cpu(reg) = register {
            let kept = self.suspect - RegSet::of(reg);
            self.suspect = if value.is_suspect() { kept.with(reg) } else { kept };
        }
    }

    #[inline(always)]
    fn store(&mut self, address: Address, value: ValueTag, writer: Address) {
        self.memory.store(address, value, writer);
    }

    /// Adding the distance between two objects to one gives the other, so that is no plain number.
    fn distance(&self, to: ValueTag, from: ValueTag) -> ValueTag {
        let variables = self.variables();
        match (to, from) {
            (ValueTag::Variable(a), ValueTag::Variable(b))
                if variables.variable_of(a) == variables.variable_of(b) =>
            {
                ValueTag::Number
            }
            _ if to == from => ValueTag::Number,
            _ => ValueTag::Unknown,
        }
    }

    #[cold]
    fn flawed(&mut self, made_at: Address, flaw: ValueFlaw) -> ValueTag {
        self.flaws.insert(made_at, flaw);
        ValueTag::Flawed(made_at)
    }

    /// A value that the user sets is not in doubt.
    pub(super) fn edited(&mut self, edit: StateEdit) {
        match edit {
            StateEdit::Register(Register::Cpu(Reg::Zero), _) => {}
            StateEdit::Register(register, _) => self.retag(register, ValueTag::Unknown),
            StateEdit::Memory(address, ..) => {
                let known = self.word(address);
                let is_kept = known.is_memory_only() && known != ValueTag::Initial
                    || matches!(
                        known,
                        ValueTag::Single | ValueTag::DoubleLow | ValueTag::DoubleHigh
                    );
                self.store(address, if is_kept { known } else { ValueTag::Unknown }, NO_WRITER);
            }
        }
    }

    pub(super) fn given(&mut self, edit: StateEdit, value: ValueTag) {
        match edit {
            StateEdit::Register(register, _) => self.set(register, value, NO_WRITER),
            StateEdit::Memory(address, ..) => self.store(address, value, NO_WRITER),
        }
    }

    pub(super) fn cost_beyond(&self, other: &Self) -> usize {
        self.memory.cost_beyond(&other.memory)
            + self.heap.cost_beyond(&other.heap)
            + self.flaws.capacity() * size_of::<(Address, ValueFlaw)>()
    }
}

//! Shadow memory: a tag beside each register and each word of memory that says what it holds.
//!
//! The machine has only untyped words. A [`ValueTag`] says whether a word is a number, a character,
//! a pointer into an array, and so on. `propagate` and `propagate_syscall` update the tags as the
//! program runs. The checks and the screen only read them.

pub(super) mod fpu_operand_formats;
mod heap_blocks;
mod memory_tags;
mod out_of_bounds;
mod propagate;
mod propagate_float;
mod propagate_load;
mod propagate_syscall;
mod static_variables;
mod use_or_copy;
mod value_flaw;
mod value_tag;

use std::rc::Rc;

use foldhash::HashMap;

pub use heap_blocks::{HeapBlock, HeapBlocks};
use memory_tags::MemoryTags;
pub use out_of_bounds::VariableOrHeapBlock;
pub(super) use out_of_bounds::{OutOfBoundsAccess, dead_frame_overwriter};
pub(super) use propagate::{FastOrFullTagPath, TagPropagator};
pub(super) use propagate_syscall::{SyscallKindForChecks, propagate_syscall};
pub use static_variables::{StaticVariable, StaticVariables};
pub(super) use use_or_copy::{does_not_use, is_move, passes_flaw_on};
pub use value_flaw::FlawedValueReason;
pub use value_tag::{FrameAddressTag, HeapBlockId, RegisterTagIndex, ValueTag, VariableUseId};

use crate::isa::{Address, Endian, FReg, Reg, RegSet, Register};
use crate::machine::{Machine, MemoryRange, UserStateEdit};
use crate::program::{DeclaredDataKind, SegmentKind};

/// Stands for "no instruction" as a writer. No real instruction has an odd address.
const NO_WRITER: Address = Address(1);

/// The tags of all registers and memory, and the variables and heap blocks that pointers point
/// into.
#[derive(Clone, Debug, PartialEq)]
pub struct ShadowState {
    registers: [ValueTag; RegisterTagIndex::COUNT],
    writers: [Address; RegisterTagIndex::COUNT],
    /// The general registers whose tag [`ValueTag::is_suspect`].
    suspect: RegSet,
    memory: MemoryTags,
    /// Where the text begins.
    text: Address,
    heap: HeapBlocks,
    variables: Rc<StaticVariables>,
    /// The latest flaw that each instruction made.
    flaws: HashMap<Address, FlawedValueReason>,
    /// Why the latest `open` to fail did so.
    open_failure: Option<Rc<str>>,
}

impl ShadowState {
    pub fn new(machine: &Machine) -> Self {
        let unused_stack = machine.config().layout.stack.start..machine.initial_stack_pointer().0;
        let text = machine.program().segments_of(SegmentKind::Text).next();
        let mut shadow = Self {
            registers: [ValueTag::Number; RegisterTagIndex::COUNT],
            writers: [NO_WRITER; RegisterTagIndex::COUNT],
            suspect: RegSet::EMPTY,
            memory: MemoryTags::new(unused_stack),
            text: text.map_or(Address(0), |text| text.base),
            heap: HeapBlocks::default(),
            variables: Rc::new(StaticVariables::new(machine.program())),
            flaws: HashMap::default(),
            open_failure: None,
        };
        let floats = FReg::all().map(Register::Fpu);
        for register in floats.chain([Register::Hi, Register::Lo]) {
            shadow.set(register, ValueTag::Unset(RegisterTagIndex::of(register)), NO_WRITER);
        }
        shadow.enter_program(machine);
        shadow.declare_data(machine);
        shadow
    }

    /// Marks the registers as unset, except for the arguments and pointers that the program is
    /// given.
    pub(super) fn enter_program(&mut self, machine: &Machine) {
        let config = machine.config();
        let has_arguments = config.arguments.len() > usize::from(config.rules.passes_program_name);
        for reg in Reg::ALL {
            let tag = match reg {
                Reg::Zero => ValueTag::Number,
                Reg::Sp => ValueTag::Stack,
                Reg::Ra => continue,
                Reg::K0 | Reg::K1 | Reg::Gp => ValueTag::Unknown,
                Reg::A0 if has_arguments => ValueTag::Number,
                // `argv` and the environment, and whatever else a dialect sets up.
                Reg::A1 | Reg::A2 | Reg::Fp if machine.cpu()[reg] != 0 => ValueTag::Stack,
                _ => ValueTag::Unset(RegisterTagIndex::of(Register::Cpu(reg))),
            };
            self.set(Register::Cpu(reg), tag, NO_WRITER);
        }
    }

    /// Tags the strings, floating-point numbers and addresses in the static data.
    fn declare_data(&mut self, machine: &Machine) {
        let program = machine.program();
        for data in &program.declarations {
            let halves = match (data.kind, program.endian) {
                (DeclaredDataKind::String, _) => [ValueTag::Text; 2],
                (DeclaredDataKind::Float, _) => [ValueTag::Single; 2],
                (DeclaredDataKind::Double, Endian::Little) => {
                    [ValueTag::DoubleLow, ValueTag::DoubleHigh]
                }
                (DeclaredDataKind::Double, Endian::Big) => {
                    [ValueTag::DoubleHigh, ValueTag::DoubleLow]
                }
                _ => continue,
            };
            let words = MemoryRange::new(data.address, data.bytes).words();
            for (word, tag) in words.zip(halves.into_iter().cycle()) {
                self.store(word, tag, NO_WRITER);
            }
        }
        for at in program.references.keys().filter(|at| program.text_word(**at).is_none()) {
            self.store(*at, self.variables.named_at(*at).unwrap_or(ValueTag::Unknown), NO_WRITER);
        }
    }

    #[inline(always)]
    pub fn register(&self, register: Register) -> ValueTag {
        self.registers[RegisterTagIndex::of(register).index()]
    }

    /// The tag of a general register.
    #[inline(always)]
    pub fn tag(&self, reg: Reg) -> ValueTag {
        self.registers[reg as usize]
    }

    /// The tag of the word that contains `address`.
    #[inline(always)]
    pub fn word(&self, address: Address) -> ValueTag {
        self.memory.tag(address)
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

    /// Whether a load through `base` reads a word of the stack that nothing has written.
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
    pub fn flaw(&self, made_at: Address) -> Option<FlawedValueReason> {
        self.flaws.get(&made_at).copied()
    }

    /// The reason for the latest [`ValueTag::FailedOpen`].
    pub fn open_failure(&self) -> Option<&str> {
        self.open_failure.as_deref()
    }

    #[inline(always)]
    fn set(&mut self, register: Register, tag: ValueTag, writer: Address) {
        self.writers[RegisterTagIndex::of(register).index()] = writer;
        self.retag(register, tag);
    }

    /// Like [`Self::set`], but the caller must update the suspect set with
    /// [`Self::update_suspect`].
    #[inline(always)]
    fn put(&mut self, register: Register, tag: ValueTag, writer: Address) {
        let index = RegisterTagIndex::of(register).index();
        (self.registers[index], self.writers[index]) = (tag, writer);
    }

    #[inline(always)]
    pub(super) fn update_suspect(&mut self, written: RegSet, suspect: RegSet) {
        self.suspect = (self.suspect - written) | suspect;
    }

    /// Changes the tag of a register, but not its writer.
    #[inline(always)]
    fn retag(&mut self, register: Register, tag: ValueTag) {
        self.registers[RegisterTagIndex::of(register).index()] = tag;
        if let Register::Cpu(reg) = register {
            let kept = self.suspect - RegSet::of(reg);
            self.suspect = if tag.is_suspect() { kept.with(reg) } else { kept };
        }
    }

    #[inline(always)]
    fn store(&mut self, address: Address, tag: ValueTag, writer: Address) {
        self.memory.store(address, tag, writer);
    }

    /// The tag of the difference of two pointers. If they point into different objects, adding the
    /// difference to one gives the other, so it is not a plain number.
    fn difference_tag(&self, to: ValueTag, from: ValueTag) -> ValueTag {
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
    fn flawed(&mut self, made_at: Address, flaw: FlawedValueReason) -> ValueTag {
        self.flaws.insert(made_at, flaw);
        ValueTag::Flawed(made_at)
    }

    /// Records an edit by the user. The new value is trusted.
    pub(super) fn set_by_user(&mut self, edit: UserStateEdit) {
        match edit {
            UserStateEdit::Register(Register::Cpu(Reg::Zero), _) => {}
            UserStateEdit::Register(register, _) => self.retag(register, ValueTag::Unknown),
            UserStateEdit::Memory(address, ..) => {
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

    /// Records a value that a lab test sets, with its tag.
    pub(super) fn set_by_test(&mut self, edit: UserStateEdit, tag: ValueTag) {
        match edit {
            UserStateEdit::Register(register, _) => self.set(register, tag, NO_WRITER),
            UserStateEdit::Memory(address, ..) => self.store(address, tag, NO_WRITER),
        }
    }

    pub(super) fn cost_beyond(&self, other: &Self) -> usize {
        self.memory.cost_beyond(&other.memory)
            + self.heap.cost_beyond(&other.heap)
            + self.flaws.capacity() * size_of::<(Address, FlawedValueReason)>()
    }
}

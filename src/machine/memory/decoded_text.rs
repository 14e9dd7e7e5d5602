//! The text segments, decoded ahead of execution and again when they are stored to.

use std::fmt;
use std::rc::Rc;

use crate::isa::{Address, BranchOffsetBase, Instruction, Op, Register};
use crate::machine::run_loops::fused::OpHandlerIndex;
use crate::program::Program;

/// Text within this many bytes of a block's end joins that block. A store there extends it.
const REACH: u32 = 64 * 1024;

/// A decoded instruction, with the information that the loops need to dispatch it.
#[derive(Clone, Copy, PartialEq)]
#[repr(C, align(32))]
pub struct DecodedInstructionSlot {
    pub dispatch: OpHandlerIndex,
    /// False if there is no instruction, or it uses an undefined label or an odd double register.
    pub is_executable: bool,
    /// Its operation, or [`Op::Missing`] if it can run only as a single step.
    pub fast_op: Op,
    pub instruction: Instruction,
}

const _: () = assert!(size_of::<DecodedInstructionSlot>() == 32, "two fill a line of the cache");

/// A run of consecutive decoded instructions. Most programs have one for each text segment.
#[derive(Clone, PartialEq)]
pub struct DecodedCodeBlock {
    pub base: Address,
    pub slots: Rc<Vec<DecodedInstructionSlot>>,
}

/// The index of `address` in a block that starts at `base`. An unaligned address gives an index
/// that is far out of bounds.
#[inline(always)]
pub fn index_in(base: Address, address: Address) -> usize {
    address.since(base).rotate_right(2) as usize
}

impl DecodedCodeBlock {
    pub fn index_of(&self, address: Address) -> usize {
        index_in(self.base, address)
    }

    pub fn address_of(&self, index: usize) -> Address {
        self.base.plus((index as u32).rotate_left(2))
    }

    /// The instruction at `address`, unless it can run only as a single step.
    #[inline(always)]
    pub fn fast_instruction(&self, address: Address) -> Option<&Instruction> {
        let slot = self.slots.get(self.index_of(address))?;
        (slot.fast_op != Op::Missing).then_some(&slot.instruction)
    }

    fn reaches(&self, address: Address) -> bool {
        self.index_of(address) < self.slots.len() + REACH as usize / 4
    }
}

/// All the text segments of a program, as decoded instructions.
#[derive(Clone, PartialEq)]
pub struct DecodedTextSegments {
    blocks: Vec<DecodedCodeBlock>,
    origin: BranchOffsetBase,
    /// How far stores may still extend the blocks, in words.
    room: usize,
    uses_fcsr: bool,
}

/// The first odd register that an arithmetic instruction uses for a double.
pub fn odd_double(instruction: &Instruction) -> Option<Register> {
    if matches!(instruction.op, Op::Ldc1 | Op::Sdc1) {
        return None;
    }
    let mut doubles = instruction.spec().fields.iter().filter(|field| field.is_double());
    doubles.find(|field| field.extract(instruction.word) % 2 == 1)?.register(instruction.word)
}

impl DecodedInstructionSlot {
    pub fn new(instruction: Instruction) -> Self {
        let is_sound = instruction.op != Op::Missing && odd_double(&instruction).is_none();
        Self {
            dispatch: OpHandlerIndex::SINGLE_STEP,
            is_executable: is_sound,
            fast_op: Op::Missing,
            instruction,
        }
    }
}

impl DecodedTextSegments {
    pub fn new(program: &Program, origin: BranchOffsetBase) -> Self {
        let mut text = Self { blocks: Vec::new(), origin, room: usize::MAX, uses_fcsr: false };
        let mut segments: Vec<_> =
            program.segments.iter().filter(|segment| segment.kind.is_text()).collect();
        segments.sort_by_key(|segment| segment.base);
        for segment in segments {
            if !text.blocks.last().is_some_and(|block| block.reaches(segment.base)) {
                text.blocks.push(DecodedCodeBlock { base: segment.base, slots: Rc::default() });
            }
            let last = text.blocks.len() - 1;
            for (address, word) in segment.words(program.endian) {
                let mut slot =
                    DecodedInstructionSlot::new(Instruction::decode(word, address, origin));
                slot.is_executable &= !program.unresolved.contains_key(&address);
                if let Some(target) = program.far_branches.get(&address) {
                    slot.instruction.imm = target.0;
                }
                text.put(last, slot);
            }
        }
        for block in &mut text.blocks {
            let slots = Rc::make_mut(&mut block.slots);
            for index in 0..slots.len() {
                OpHandlerIndex::choose(slots, index);
            }
        }
        Self { room: REACH as usize, ..text }
    }

    fn put(&mut self, block: usize, slot: DecodedInstructionSlot) -> usize {
        let block = &mut self.blocks[block];
        let (base, index) = (block.base, block.index_of(slot.instruction.address));
        let slots = Rc::make_mut(&mut block.slots);
        self.room = self.room.saturating_sub((index + 1).saturating_sub(slots.len()));
        while slots.len() <= index {
            slots.push(DecodedInstructionSlot::new(Instruction::missing(
                base.plus(4 * slots.len() as u32),
            )));
        }
        slots[index] = slot;
        self.uses_fcsr |= matches!(slot.instruction.op, Op::Cfc1 | Op::Ctc1);
        index
    }

    /// Whether the program has an instruction that reads or writes the FPU's control registers.
    pub fn uses_fcsr(&self) -> bool {
        self.uses_fcsr
    }

    pub fn block_at(&self, address: Address) -> Option<&DecodedCodeBlock> {
        self.blocks.iter().find(|block| block.index_of(address) < block.slots.len())
    }

    /// What was assembled or stored at `address`.
    pub fn slot(&self, address: Address) -> Option<&DecodedInstructionSlot> {
        let slot = self.block_at(address).map(|block| &block.slots[block.index_of(address)]);
        slot.filter(|slot| slot.instruction.op != Op::Missing)
    }

    fn block_reaching(&self, address: Address) -> Option<usize> {
        self.blocks.iter().rposition(|block| {
            block.reaches(address) && block.index_of(address) < block.slots.len() + self.room
        })
    }

    /// The word at an aligned address, which is zero in the spare room after a block.
    pub fn word(&self, address: Address) -> Option<u32> {
        self.block_reaching(address)
            .map(|_| self.slot(address).map_or(0, |slot| slot.instruction.word))
    }

    /// Replaces a word for which [`Self::word`] has a value.
    pub fn store(&mut self, address: Address, word: u32) {
        self.replace(Instruction::decode(word, address, self.origin));
    }

    /// Puts an instruction at its address, if [`Self::word`] has a value there.
    pub fn replace(&mut self, instruction: Instruction) {
        if let Some(block) = self.block_reaching(instruction.address) {
            let index = self.put(block, DecodedInstructionSlot::new(instruction));
            let slots = Rc::make_mut(&mut self.blocks[block].slots);
            // The slot before may have been fused with this one.
            OpHandlerIndex::choose(slots, index.saturating_sub(1));
            OpHandlerIndex::choose(slots, index);
        }
    }

    /// The bytes of host memory that this text uses and does not share with `other`.
    pub fn cost_beyond(&self, other: &Self) -> usize {
        let pairs = self.blocks.iter().zip(&other.blocks);
        let own = pairs.filter(|(ours, theirs)| !Rc::ptr_eq(&ours.slots, &theirs.slots));
        own.map(|(ours, _)| size_of_val(ours.slots.as_slice())).sum()
    }
}

impl fmt::Debug for DecodedTextSegments {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_list()
            .entries(self.blocks.iter().map(|block| (block.base, block.slots.len())))
            .finish()
    }
}

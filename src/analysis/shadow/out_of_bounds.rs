//! Whether an access stays within the object that its pointer belongs to.

use super::{FrameAddressTag, HeapBlock, ShadowState, StaticVariable, ValueTag};
use crate::analysis::static_analysis::static_info::StaticInfo;
use crate::analysis::tracking::call_stack::CallStack;
use crate::isa::{Address, Instruction, InstructionClass, Reg};
use crate::machine::{Machine, MemoryRange};

/// Something that a pointer can point into, and that has a fixed size.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum MemoryObject<'a> {
    Variable(&'a StaticVariable),
    Block(&'a HeapBlock),
}

impl<'a> MemoryObject<'a> {
    /// What a pointer began in, wherever it has got to since.
    pub fn of_pointer(pointer: ValueTag, values: &'a ShadowState) -> Option<Self> {
        match pointer {
            ValueTag::Variable(mention) => {
                Some(Self::Variable(values.variables().variable_of(mention)))
            }
            ValueTag::Block(id) => values.heap().get(id).map(Self::Block),
            _ => None,
        }
    }

    /// What has a byte at this address.
    pub fn at(address: Address, values: &'a ShadowState) -> Option<Self> {
        let block = || values.heap().containing(address).map(|(_, block)| Self::Block(block));
        values.variables().containing(address).map(Self::Variable).or_else(block)
    }

    pub fn span(self) -> MemoryRange {
        match self {
            Self::Variable(variable) => variable.span,
            Self::Block(block) => block.span,
        }
    }
}

/// An access that has left its object.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct OutOfBoundsAccess<'a> {
    pub pointer: ValueTag,
    pub own: MemoryObject<'a>,
    pub hit: Option<MemoryObject<'a>>,
    pub span: MemoryRange,
}

impl<'a> OutOfBoundsAccess<'a> {
    /// A quick test that rules out nearly every access.
    #[inline(always)]
    pub fn is_possible(
        pointer: ValueTag,
        span: MemoryRange,
        values: &ShadowState,
        calls: &CallStack,
    ) -> bool {
        match pointer {
            ValueTag::Variable(mention) => !values.variables().reach(mention).contains(span),
            ValueTag::Block(id) => {
                values.heap().get(id).is_some_and(|own| !own.span.contains(span))
            }
            ValueTag::Local(local) => !calls.is_active(local.depth(), local.serial()),
            _ => false,
        }
    }

    pub fn new(pointer: ValueTag, span: MemoryRange, values: &'a ShadowState) -> Option<Self> {
        let left = MemoryObject::of_pointer(pointer, values)?;
        let reach = match (pointer, left) {
            (ValueTag::Variable(mention), _) => values.variables().reach(mention),
            // `sbrk` gives whole words.
            _ => MemoryRange::new(left.span().start, left.span().bytes.next_multiple_of(4)),
        };
        let is_outside = |at: &Address| !reach.contains(MemoryRange::new(*at, 1));
        let first = if is_outside(&span.start) { span.start } else { reach.end() };
        // A hit need not come first, as padding may lie between.
        let mut outside = (0..span.end().since(first).min(8)).map(|offset| first.plus(offset));
        (!reach.contains(span)).then(|| {
            let hit =
                outside.find_map(|at| MemoryObject::at(at, values).filter(|hit| *hit != left));
            Self { pointer, own: left, hit, span }
        })
    }

    pub fn is_before(&self) -> bool {
        self.span.start < self.own.span().start
    }

    /// Whether this is one of the ways in which correct programs reach a neighbour on purpose.
    pub fn is_intended(
        &self,
        access: &Instruction,
        values: &ShadowState,
        outline: &StaticInfo,
    ) -> bool {
        let is_load = access.class == InstructionClass::Load;
        match (self.own, self.hit) {
            // Single numbers that are declared in a row serve as a record, or are read as a list.
            (MemoryObject::Variable(own), Some(MemoryObject::Variable(other)))
                if own.is_scalar() =>
            {
                let is_whole = other.span.start == self.span.start
                    && other.kind.element_bytes() == self.span.bytes.min(other.span.bytes);
                let is_field = self.span.start.minus(access.imm) == own.span.start
                    || !outline.is_in_loop(access.address);
                let is_listed = is_load && other.is_scalar() && other.kind == own.kind;
                // The label that follows an array also serves as its end.
                let is_end = self.is_before() && !other.is_scalar();
                is_end || is_whole && (is_field || is_listed)
            }
            // An array that grows by one call of `sbrk` for each element.
            (MemoryObject::Block(own), Some(MemoryObject::Block(other))) => {
                let is_filled = values.word(self.span.start) != ValueTag::Initial;
                let is_element = other.span.bytes <= self.span.bytes.max(4);
                is_element && (is_load || !is_filled || own.made_at == other.made_at)
            }
            _ => false,
        }
    }
}

/// The store by which another procedure has put a word of a dead frame to its own use.
pub fn dead_frame_overwriter(
    (local, word): (FrameAddressTag, Address),
    values: &ShadowState,
    machine: &Machine,
    outline: &StaticInfo,
) -> Option<Address> {
    let store = machine.instruction_at(values.stack_writer(word)?)?;
    let is_anothers =
        outline.procedure_of(store.address) != outline.procedure_of(values.taken_at(local));
    (is_anothers && matches!(store.rs, Reg::Sp | Reg::Fp)).then_some(store.address)
}

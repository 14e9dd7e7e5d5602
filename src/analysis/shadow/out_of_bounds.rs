//! Testing whether an access stays within the object that its pointer belongs to.

use super::{FrameAddressTag, HeapBlock, ShadowState, StaticVariable, ValueTag};
use crate::analysis::code_facts::whole_program_facts::StaticCodeSummary;
use crate::analysis::tracking::call_stack::CallStack;
use crate::isa::{Address, Instruction, InstructionClass, Reg};
use crate::machine::{Machine, MemoryRange};

/// A variable or a heap block: an object of fixed size that a pointer can point into.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum VariableOrHeapBlock<'a> {
    Variable(&'a StaticVariable),
    Block(&'a HeapBlock),
}

impl<'a> VariableOrHeapBlock<'a> {
    /// The object that a pointer was derived from, even if it now points outside it.
    pub fn of_pointer(pointer: ValueTag, shadow: &'a ShadowState) -> Option<Self> {
        match pointer {
            ValueTag::Variable(label_use) => {
                Some(Self::Variable(shadow.variables().variable_of(label_use)))
            }
            ValueTag::Block(id) => shadow.heap().get(id).map(Self::Block),
            _ => None,
        }
    }

    /// The object that contains this address.
    pub fn at(address: Address, shadow: &'a ShadowState) -> Option<Self> {
        let block = || shadow.heap().containing(address).map(|(_, block)| Self::Block(block));
        shadow.variables().containing(address).map(Self::Variable).or_else(block)
    }

    pub fn span(self) -> MemoryRange {
        match self {
            Self::Variable(variable) => variable.span,
            Self::Block(block) => block.span,
        }
    }
}

/// An access outside the object of its pointer. `own` is that object, and `hit` is the object that
/// the access reaches instead.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct OutOfBoundsAccess<'a> {
    pub pointer: ValueTag,
    pub own: VariableOrHeapBlock<'a>,
    pub hit: Option<VariableOrHeapBlock<'a>>,
    pub span: MemoryRange,
}

impl<'a> OutOfBoundsAccess<'a> {
    /// A quick test that rules out nearly every access.
    #[inline(always)]
    pub fn is_possible(
        pointer: ValueTag,
        span: MemoryRange,
        shadow: &ShadowState,
        calls: &CallStack,
    ) -> bool {
        match pointer {
            ValueTag::Variable(label_use) => !shadow.variables().reach(label_use).contains(span),
            ValueTag::Block(id) => {
                shadow.heap().get(id).is_some_and(|own| !own.span.contains(span))
            }
            ValueTag::Local(local) => !calls.is_active(local.depth(), local.serial()),
            _ => false,
        }
    }

    pub fn new(pointer: ValueTag, span: MemoryRange, shadow: &'a ShadowState) -> Option<Self> {
        let own = VariableOrHeapBlock::of_pointer(pointer, shadow)?;
        let reach = match (pointer, own) {
            (ValueTag::Variable(label_use), _) => shadow.variables().reach(label_use),
            // `sbrk` gives whole words.
            _ => MemoryRange::new(own.span().start, own.span().bytes.next_multiple_of(4)),
        };
        let is_outside = |at: &Address| !reach.contains(MemoryRange::new(*at, 1));
        let first = if is_outside(&span.start) { span.start } else { reach.end() };
        // Padding may lie between the two objects, so search a few bytes.
        let mut outside = (0..span.end().since(first).min(8)).map(|offset| first.plus(offset));
        (!reach.contains(span)).then(|| {
            let hit = outside
                .find_map(|at| VariableOrHeapBlock::at(at, shadow).filter(|hit| *hit != own));
            Self { pointer, own, hit, span }
        })
    }

    pub fn is_before(&self) -> bool {
        self.span.start < self.own.span().start
    }

    /// Whether the access leaves its object only for the unused bytes of the object's last word.
    pub fn is_in_padding(&self) -> bool {
        let word_end = self.own.span().end().plus(3).word();
        self.hit.is_none() && !self.is_before() && self.span.end() <= word_end
    }

    /// Whether this is one of the ways in which correct programs access a neighbour on purpose.
    pub fn is_intended(
        &self,
        access: &Instruction,
        shadow: &ShadowState,
        static_info: &StaticCodeSummary,
    ) -> bool {
        let is_load = access.class == InstructionClass::Load;
        match (self.own, self.hit) {
            // Scalars that are declared in a row may be used as a record, or read as a list.
            (VariableOrHeapBlock::Variable(own), Some(VariableOrHeapBlock::Variable(other)))
                if own.is_scalar() =>
            {
                let is_whole = other.span.start == self.span.start
                    && other.kind.element_bytes() == self.span.bytes.min(other.span.bytes);
                let is_field = self.span.start.minus(access.imm) == own.span.start
                    || !static_info.is_in_loop(access.address);
                // A store could damage a variable that the program also uses by its own name.
                let is_listed =
                    (is_load || !other.is_named) && other.is_scalar() && other.kind == own.kind;
                // The label that follows an array also serves as its end.
                let is_end = self.is_before() && !other.is_scalar();
                is_end || is_whole && (is_field || is_listed)
            }
            // An array that grows by one call of `sbrk` for each element.
            (VariableOrHeapBlock::Block(own), Some(VariableOrHeapBlock::Block(other))) => {
                let is_filled = shadow.word(self.span.start) != ValueTag::Initial;
                let is_element = other.span.bytes <= self.span.bytes.max(4);
                is_element && (is_load || !is_filled || own.made_at == other.made_at)
            }
            _ => false,
        }
    }
}

/// The store by which another procedure has reused a word in the frame of a finished call.
pub fn dead_frame_overwriter(
    (local, word): (FrameAddressTag, Address),
    shadow: &ShadowState,
    machine: &Machine,
    static_info: &StaticCodeSummary,
) -> Option<Address> {
    let store = machine.instruction_at(shadow.stack_writer(word)?)?;
    let is_other_procedure =
        static_info.procedure_of(store.address) != static_info.procedure_of(shadow.taken_at(local));
    (is_other_procedure && matches!(store.rs, Reg::Sp | Reg::Fp)).then_some(store.address)
}

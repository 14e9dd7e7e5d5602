//! The call stack, built from the calls that were really made.

use super::conventions::Usage;
use super::shared_stack::SharedStack;
use crate::isa::{Address, Reg, RegSet};
use crate::limits;
use crate::machine::Machine;

/// A call that has not returned.
#[derive(Clone, Debug, PartialEq)]
pub struct Frame {
    /// The code that is running: the call's target, or that of a tail call since.
    pub procedure: Address,
    pub call_site: Address,
    pub return_to: Address,
    /// The general registers as the procedure found them.
    pub registers: [u32; 32],
    /// What the caller had done with them, and which had no value to be trusted.
    pub(super) caller: Usage,
    pub(super) doubtful: RegSet,
}

impl Frame {
    pub fn register(&self, reg: Reg) -> u32 {
        self.registers[reg as usize]
    }

    /// Those of `candidates` that differ from when it was entered.
    #[inline(always)]
    pub(super) fn changed(&self, machine: &Machine, candidates: RegSet) -> RegSet {
        candidates.filter(|reg| machine.cpu()[reg] != self.register(reg))
    }

    /// `$sp` at the call. The procedure's own words lie below it.
    pub fn stack_pointer(&self) -> Address {
        Address(self.register(Reg::Sp))
    }
}

#[derive(Clone, Debug, Default, PartialEq)]
pub struct CallStack {
    pub(super) frames: SharedStack<Frame>,
    /// Calls past the limit on depth, which are only counted.
    pub(super) unrecorded: usize,
}

impl CallStack {
    /// How far down a return or a repeated call is looked for.
    const SEARCH: usize = 64;

    pub fn depth(&self) -> usize {
        self.frames.len() + self.unrecorded
    }

    /// The innermost first.
    pub fn frames(&self) -> impl Iterator<Item = &Frame> + Clone {
        self.frames.iter()
    }

    /// Runs of frames made by the same call, innermost first, each as its first and a count.
    pub fn runs(&self) -> impl Iterator<Item = (&Frame, usize)> {
        let mut frames = self.frames().peekable();
        let mut extra = self.unrecorded;
        std::iter::from_fn(move || {
            let first = frames.next()?;
            let same = std::iter::from_fn(|| frames.next_if(|it| it.call_site == first.call_site));
            Some((first, 1 + same.count() + std::mem::take(&mut extra)))
        })
    }

    pub(super) fn is_full(&self) -> bool {
        self.frames.len() >= limits::CALL_DEPTH
    }

    /// How many frames a jump to `target` leaves, if it is a return. More than one means that
    /// some `jal` was only a jump.
    pub(super) fn frames_left_by(&self, target: Address) -> Option<usize> {
        if self.frames.last()?.return_to == target {
            return Some(1);
        }
        let mut recent = self.frames().take(Self::SEARCH);
        recent.position(|frame| frame.return_to == target).map(|index| index + 1)
    }

    /// How many frames are stale if `call_site` is reached again with the stack no deeper. That
    /// is no recursion but a loop, closed by a `jal` used as a jump.
    pub(super) fn frames_looped_over(&self, call_site: Address, sp: Address) -> usize {
        if self.frames.last().is_none_or(|frame| frame.stack_pointer() != sp) {
            return 0;
        }
        let mut level = self.frames().take(Self::SEARCH).take_while(|it| it.stack_pointer() == sp);
        level.position(|frame| frame.call_site == call_site).map_or(0, |index| index + 1)
    }

    pub fn cost_beyond(&self, other: &Self) -> usize {
        self.frames.cost_beyond(&other.frames)
    }
}

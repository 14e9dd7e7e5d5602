//! The call stack, built from the calls that were really made. It follows, and does not judge.

use crate::analysis::shadow::FrameAddressTag;
use crate::analysis::tracking::clobbered_registers::RegisterUsage;
use crate::analysis::tracking::shared_stack::SharedStack;
use crate::isa::{Address, Instruction, Reg, RegSet};
use crate::limits;
use crate::machine::Machine;

/// A call that has not returned.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct CallFrame {
    /// The code that is running: the call's target, or that of a tail call since.
    pub procedure: Address,
    pub call_site: Address,
    pub return_to: Address,
    /// The general registers as the procedure found them.
    pub registers: [u32; 32],
    /// Tells it from earlier calls at the same depth.
    pub(in crate::analysis) serial: u8,
    /// What the caller had done with the registers.
    pub(in crate::analysis) caller_usage: RegisterUsage,
    /// Those that held no value to be trusted.
    pub(in crate::analysis) untrusted: RegSet,
}

impl CallFrame {
    pub fn register(&self, reg: Reg) -> u32 {
        self.registers[reg as usize]
    }

    /// Those of `candidates` that differ from when it was entered.
    #[inline(always)]
    pub(in crate::analysis) fn changed_registers(
        &self,
        machine: &Machine,
        candidates: RegSet,
    ) -> RegSet {
        candidates.filter(|reg| machine.cpu()[reg] != self.register(reg))
    }

    /// `$sp` at the call. The procedure's own words lie below it.
    pub fn stack_pointer(&self) -> Address {
        Address(self.register(Reg::Sp))
    }
}

#[derive(Clone, Debug, Default, PartialEq)]
pub struct CallStack {
    frames: SharedStack<CallFrame>,
    /// Calls past the limit on depth, which are only counted.
    unrecorded: usize,
    serial: u8,
    last_return: Option<Address>,
}

impl CallStack {
    /// How far down a return or a repeated call is looked for.
    const SEARCH_DEPTH: usize = 64;

    pub fn depth(&self) -> usize {
        self.frames.len() + self.unrecorded
    }

    /// The innermost first.
    pub fn frames(&self) -> impl Iterator<Item = &CallFrame> + Clone {
        self.frames.iter()
    }

    /// The running call, unless it is too deep to be recorded.
    #[inline(always)]
    pub fn innermost(&self) -> Option<&CallFrame> {
        self.frames.last().filter(|_| self.unrecorded == 0)
    }

    /// The `jr` that last left a call.
    pub fn last_return(&self) -> Option<Address> {
        self.last_return
    }

    /// Runs of frames made by the same call, innermost first, each as its first and a count.
    pub fn repeated_frames(&self) -> impl Iterator<Item = (&CallFrame, usize)> {
        let mut frames = self.frames().peekable();
        let mut extra = self.unrecorded;
        std::iter::from_fn(move || {
            let first = frames.next()?;
            let is_same = |frame: &&CallFrame| frame.call_site == first.call_site;
            let same = std::iter::from_fn(|| frames.next_if(is_same));
            Some((first, 1 + same.count() + std::mem::take(&mut extra)))
        })
    }

    /// Whether the call that made the stack `depth` deep has still not returned.
    #[inline(always)]
    pub(in crate::analysis) fn is_active(&self, depth: usize, serial: u8) -> bool {
        self.frames.get(depth.wrapping_sub(1)).is_some_and(|frame| frame.serial == serial)
    }

    pub(in crate::analysis) fn is_too_deep(&self) -> bool {
        self.unrecorded > 0
    }

    /// Records a call, and says whether there was room to.
    #[inline(always)]
    pub(in crate::analysis) fn enter(
        &mut self,
        machine: &Machine,
        (call, procedure): (&Instruction, Address),
        (caller, doubtful): (RegisterUsage, RegSet),
    ) -> bool {
        if self.frames.len() >= limits::CALL_DEPTH {
            self.unrecorded += 1;
            return false;
        }
        self.serial = (self.serial + 1) % FrameAddressTag::SERIALS;
        // A frame is large, and filling it where it lies saves copying it there.
        self.frames.push(CallFrame::default());
        if let Some(frame) = self.frames.last_mut() {
            let distance = if machine.config().delayed_branches { 8 } else { 4 };
            (frame.call_site, frame.return_to) = (call.address, call.address.plus(distance));
            (frame.procedure, frame.serial) = (procedure, self.serial);
            (frame.caller_usage, frame.untrusted) = (caller, doubtful);
            frame.registers = *machine.cpu().general();
        }
        true
    }

    /// Forgets the innermost call, which ends at this jump.
    #[inline(always)]
    pub(in crate::analysis) fn leave(&mut self, jump: &Instruction) {
        self.last_return = Some(jump.address);
        match self.unrecorded {
            0 => self.frames.pop(),
            _ => self.unrecorded -= 1,
        }
    }

    /// The running call goes on in another procedure.
    pub(in crate::analysis) fn tail_call(&mut self, procedure: Address) {
        self.frames.last_mut().into_iter().for_each(|frame| frame.procedure = procedure);
    }

    /// How many frames a jump to `target` leaves, if it is a return. More than one means that
    /// some `jal` was only a jump.
    pub(in crate::analysis) fn frames_left_by(&self, target: Address) -> Option<usize> {
        let mut recent = self.frames().take(Self::SEARCH_DEPTH);
        recent.position(|frame| frame.return_to == target).map(|index| index + 1)
    }

    /// How many frames are stale if `call_site` is reached again with the stack no deeper. That
    /// is no recursion but a loop, closed by a `jal` used as a jump.
    pub(in crate::analysis) fn frames_looped_over(&self, call_site: Address, sp: Address) -> usize {
        let recent = self.frames().take(Self::SEARCH_DEPTH);
        let mut level = recent.take_while(|frame| frame.stack_pointer() == sp);
        level.position(|frame| frame.call_site == call_site).map_or(0, |index| index + 1)
    }

    pub fn cost_beyond(&self, other: &Self) -> usize {
        self.frames.cost_beyond(&other.frames)
    }
}

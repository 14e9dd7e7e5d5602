//! The call stack, which is built from the calls and returns that the program really makes.

use crate::analysis::shadow::FrameAddressTag;
use crate::analysis::tracking::clobbered_registers::CallRegisterUsage;
use crate::analysis::tracking::shared_stack::CopyOnWriteStack;
use crate::isa::{Address, Instruction, Reg, RegSet};
use crate::limits;
use crate::machine::Machine;

/// A call that has not returned yet.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct CallFrame {
    /// The running procedure: the target of the call, or of a later tail call.
    pub procedure: Address,
    pub call_site: Address,
    pub return_to: Address,
    /// The general registers at the time of the call.
    pub registers: [u32; 32],
    /// Its place among all the calls of the run, from 1.
    pub number: u64,
    /// The low bits of `number`, which fit in a tag.
    pub(in crate::analysis) serial: u8,
    /// How the caller had used the registers before the call.
    pub(in crate::analysis) caller_usage: CallRegisterUsage,
    /// The registers that were suspect or clobbered at the time of the call.
    pub(in crate::analysis) untrusted: RegSet,
}

impl CallFrame {
    pub fn register(&self, reg: Reg) -> u32 {
        self.registers[reg as usize]
    }

    /// The registers among `candidates` whose value has changed since the call.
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

/// The stack of the calls that have not returned.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct CallStack {
    frames: CopyOnWriteStack<CallFrame>,
    /// Calls past the limit on depth, which are only counted.
    unrecorded: usize,
    calls_made: u64,
    last_return: Option<Address>,
}

impl CallStack {
    /// How many frames are searched for a return address or a repeated call.
    const SEARCH_DEPTH: usize = 64;

    pub fn depth(&self) -> usize {
        self.frames.len() + self.unrecorded
    }

    /// The number of calls that have been recorded since the start.
    pub fn calls_made(&self) -> u64 {
        self.calls_made
    }

    /// The frame at this depth. The outermost one has depth 1.
    #[inline(always)]
    pub fn frame_at(&self, depth: usize) -> Option<&CallFrame> {
        self.frames.get(depth.wrapping_sub(1))
    }

    /// The frames, innermost first.
    pub fn frames(&self) -> impl Iterator<Item = &CallFrame> + Clone {
        self.frames.iter()
    }

    /// The running call, unless it is too deep to be recorded.
    #[inline(always)]
    pub fn innermost(&self) -> Option<&CallFrame> {
        if self.unrecorded == 0 { self.frames.last() } else { None }
    }

    /// The address of the `jr` that most recently ended a call.
    pub fn last_return(&self) -> Option<Address> {
        self.last_return
    }

    /// Groups neighbouring frames that have the same call site. Gives the innermost frame of each
    /// group and the group's size, innermost group first.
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

    /// Whether the call with this depth and serial number is still on the stack.
    #[inline(always)]
    pub(in crate::analysis) fn is_active(&self, depth: usize, serial: u8) -> bool {
        self.frame_at(depth).is_some_and(|frame| frame.serial == serial)
    }

    pub(in crate::analysis) fn is_too_deep(&self) -> bool {
        self.unrecorded > 0
    }

    /// Pushes a frame. Returns false if the stack is too deep to record it.
    #[inline(always)]
    pub(in crate::analysis) fn enter(
        &mut self,
        machine: &Machine,
        (call, procedure): (&Instruction, Address),
        (caller, suspect): (CallRegisterUsage, RegSet),
    ) -> bool {
        if self.frames.len() >= limits::CALL_DEPTH {
            self.unrecorded += 1;
            return false;
        }
        self.calls_made += 1;
        // A frame is large, so it is filled in place and not copied.
        self.frames.push(CallFrame::default());
        if let Some(frame) = self.frames.last_mut() {
            let distance = if machine.config().delayed_branches { 8 } else { 4 };
            (frame.call_site, frame.return_to) = (call.address, call.address.plus(distance));
            (frame.procedure, frame.number) = (procedure, self.calls_made);
            frame.serial = self.calls_made as u8 % FrameAddressTag::SERIALS;
            (frame.caller_usage, frame.untrusted) = (caller, suspect);
            frame.registers = *machine.cpu().general();
        }
        true
    }

    /// Pops the innermost call, which ends at this jump.
    #[inline(always)]
    pub(in crate::analysis) fn leave(&mut self, jump: &Instruction) {
        self.last_return = Some(jump.address);
        match self.unrecorded {
            0 => self.frames.pop(),
            _ => self.unrecorded -= 1,
        }
    }

    /// Records that the running call continues in another procedure.
    pub(in crate::analysis) fn tail_call(&mut self, procedure: Address) {
        if let Some(frame) = self.frames.last_mut() {
            frame.procedure = procedure;
        }
    }

    /// How many frames a jump to `target` pops, if it is a return. More than one means that some
    /// `jal` was used as a plain jump.
    pub(in crate::analysis) fn frames_left_by(&self, target: Address) -> Option<usize> {
        let mut recent = self.frames().take(Self::SEARCH_DEPTH);
        recent.position(|frame| frame.return_to == target).map(|index| index + 1)
    }

    /// How many frames to drop when `call_site` runs again with the same `$sp`. That is not
    /// recursion, but a loop that uses `jal` as a jump.
    pub(in crate::analysis) fn frames_looped_over(&self, call_site: Address, sp: Address) -> usize {
        let recent = self.frames().take(Self::SEARCH_DEPTH);
        let mut level = recent.take_while(|frame| frame.stack_pointer() == sp);
        level.position(|frame| frame.call_site == call_site).map_or(0, |index| index + 1)
    }

    pub fn cost_beyond(&self, other: &Self) -> usize {
        self.frames.cost_beyond(&other.frames)
    }
}

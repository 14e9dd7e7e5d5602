//! How callers and callees use the registers, from which the checks tell a result from a loss.

use crate::analysis::CallFrame;
use crate::isa::{Address, Reg, RegSet};
use crate::machine::Machine;

/// What one running procedure has done with the registers, its callees included.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct RegisterUsage {
    pub written: RegSet,
    /// Read before being written.
    pub inputs: RegSet,
    /// Not read since they were last written.
    pub unread: RegSet,
    /// They hold a value that this procedure put there, or was given as an argument.
    pub own: RegSet,
}

impl RegisterUsage {
    const ON_ENTRY: Self = Self {
        written: RegSet::EMPTY,
        inputs: RegSet::EMPTY,
        unread: RegSet::EMPTY,
        own: RegSet::ARGUMENTS,
    };

    #[inline(always)]
    pub fn read(&mut self, regs: RegSet) {
        self.inputs |= regs - self.written;
        self.unread = self.unread - regs;
    }

    #[inline(always)]
    pub fn write(&mut self, regs: RegSet) {
        self.written |= regs;
        self.unread |= regs;
    }

    /// Adds what a callee did, once it has returned.
    #[inline(always)]
    fn add_callee(&mut self, callee: &Self, changed: RegSet) {
        self.read(callee.inputs);
        self.written |= callee.written;
        self.unread = (self.unread - changed) | (callee.unread & changed);
        self.own = self.own - changed;
    }

    /// Written and then read again, so not left there for the caller.
    pub fn scratch(&self) -> RegSet {
        self.written - self.unread
    }

    /// Whether it ends with a value in `$v0` that is meant for its caller.
    pub fn has_result(&self) -> bool {
        self.unread.contains(Reg::V0)
    }
}

/// A call that replaced a value of its caller's.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct ClobberedRegister {
    pub procedure: Address,
    pub call_site: Address,
    pub before: u32,
    /// The caller had not yet used the value at all.
    pub was_unread: bool,
    /// The callee saved the register, and then loaded it from another word.
    pub was_misloaded: bool,
    pub callee: RegisterUsage,
}

/// The running procedure's [`RegisterUsage`], and what its calls have cost it.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct ClobberTracker {
    usage: RegisterUsage,
    clobbered: RegSet,
    clobbers: [ClobberedRegister; 32],
    /// Saved registers that the program treats as global variables.
    global: RegSet,
    /// The latest call that came back with `$sp` moved.
    unbalanced_call: Option<ClobberedRegister>,
}

impl ClobberTracker {
    #[inline(always)]
    pub fn usage(&self) -> &RegisterUsage {
        &self.usage
    }

    /// Registers that a call has changed, whose old value the caller may be counting on.
    #[inline(always)]
    pub fn clobbered(&self) -> RegSet {
        self.clobbered
    }

    pub fn clobber(&self, reg: Reg) -> Option<ClobberedRegister> {
        self.clobbered.contains(reg).then_some(self.clobbers[reg as usize])
    }

    pub fn global(&self) -> RegSet {
        self.global
    }

    pub fn unbalanced_call(&self) -> Option<ClobberedRegister> {
        self.unbalanced_call
    }

    #[inline(always)]
    pub fn read(&mut self, regs: RegSet) {
        self.usage.read(regs);
    }

    #[inline(always)]
    pub fn write(&mut self, regs: RegSet) {
        self.usage.write(regs);
        self.usage.own |= regs;
        self.clobbered = self.clobbered - regs;
    }

    /// An empty account of the next few instructions, to be added in one go.
    #[inline(always)]
    pub fn new_batch(&self) -> RegisterUsage {
        RegisterUsage { unread: self.usage.unread, ..RegisterUsage::default() }
    }

    #[inline(always)]
    pub fn add_batch(&mut self, tally: &RegisterUsage) {
        self.read(tally.inputs);
        self.write(tally.written);
        self.usage.unread = tally.unread;
    }

    #[inline(always)]
    pub fn called(&mut self) {
        self.usage = RegisterUsage::ON_ENTRY;
    }

    /// The frame's `jal` turned out to be a jump, so its work was its caller's own.
    pub fn abandoned(&mut self, frame: &CallFrame) {
        let inner = std::mem::replace(&mut self.usage, frame.caller_usage);
        self.usage.add_callee(&inner, inner.written);
        self.usage.own |= inner.own & inner.written;
    }

    /// A register is lost if the caller had a value of its own there, and what the callee leaves
    /// in its place does not look like a result. `is_popped` says whether a register was last
    /// loaded from the stack.
    #[inline(always)]
    pub fn returned(
        &mut self,
        frame: &CallFrame,
        machine: &Machine,
        is_popped: impl Fn(Reg) -> bool,
    ) {
        let (caller, callee) = (frame.caller_usage, self.usage);
        let changed = frame.changed_registers(machine, callee.written);
        // A saved register that had no value cannot have been the caller's.
        self.global |= changed & frame.untrusted & RegSet::SAVED;

        // The callee never looked at the old value, and either used the register for its own
        // working, or took it before the caller had had any use of it.
        let overwritten = (callee.scratch() | caller.unread) - callee.inputs;
        // The callee counted with its argument, and its result is elsewhere.
        let consumed = match callee.written.contains(Reg::V0) {
            true => callee.scratch() & RegSet::ARGUMENTS,
            false => RegSet::EMPTY,
        };
        let variables = RegSet::TEMPORARIES | RegSet::ARGUMENTS | (RegSet::SAVED - self.global);
        let misloaded = (changed & RegSet::SAVED & callee.inputs & callee.unread).filter(is_popped);
        let had_value = caller.own - frame.untrusted;
        let lost = changed & had_value & variables & (overwritten | consumed | misloaded);

        let loss = |reg| ClobberedRegister {
            procedure: frame.procedure,
            call_site: frame.call_site,
            before: frame.register(reg),
            was_unread: caller.unread.contains(reg),
            was_misloaded: misloaded.contains(reg),
            callee,
        };
        lost.iter().for_each(|reg| self.clobbers[reg as usize] = loss(reg));
        if changed.contains(Reg::Sp) {
            self.unbalanced_call = Some(loss(Reg::Sp));
        }
        // Whatever was lost in a deeper call may be a result as far as this caller knows.
        self.clobbered = (self.clobbered - callee.written) | lost;
        self.usage = caller;
        self.usage.add_callee(&callee, changed);
    }
}

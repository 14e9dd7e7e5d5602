//! Telling, from how a caller and its callee used a register, whether a change to it was meant.

use crate::isa::{Reg, RegSet};

/// What one running procedure has done with the registers, its callees included.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Usage {
    pub written: RegSet,
    /// Read before being written.
    pub inputs: RegSet,
    /// Not read since they were last written.
    pub unread: RegSet,
    /// They hold a value that this procedure put there, or was given as an argument.
    pub own: RegSet,
}

impl Usage {
    pub const ON_ENTRY: Self = Self {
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
        self.own |= regs;
    }

    /// Of the `$t` and `$a` registers that `callee` changed, those whose old value this caller
    /// would seem to be counting on if it read them now. The others look like results.
    pub fn lost_to(&self, callee: &Self, changed: RegSet) -> RegSet {
        // The callee used it up itself, so did not leave it there for the caller.
        let scratch = callee.written - callee.unread;
        // Overwritten blindly: either as scratch, or before the caller ever used its own value.
        let overwritten = (scratch | self.unread) - callee.inputs;
        // An argument used as a counter, by a procedure whose result is elsewhere.
        let has_result = callee.written.contains(Reg::V0);
        let consumed = if has_result { scratch & RegSet::ARGUMENTS } else { RegSet::EMPTY };
        changed & self.own & (RegSet::TEMPORARIES | RegSet::ARGUMENTS) & (overwritten | consumed)
    }

    /// Adds what a callee did, once it has returned.
    pub fn absorb(&mut self, callee: &Self, changed: RegSet) {
        self.read(callee.inputs);
        self.written |= callee.written;
        self.unread = (self.unread - changed) | (callee.unread & changed);
        self.own = self.own - changed;
    }
}

//! Tracking how procedures use registers, to tell a clobbered register from a returned result.

use std::mem::take;

use crate::analysis::CallFrame;
use crate::isa::{Address, Reg, RegSet};
use crate::machine::Machine;

/// The registers that one running procedure, with its callees, has read and written.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct CallRegisterUsage {
    pub written: RegSet,
    /// Read before being written.
    pub inputs: RegSet,
    /// Not read since they were last written.
    pub unread: RegSet,
    /// Registers with a value that this procedure wrote itself or received as an argument.
    pub own: RegSet,
}

impl CallRegisterUsage {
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

    /// Registers that it wrote and then read. It used them itself, so they are not results.
    pub fn scratch(&self) -> RegSet {
        self.written - self.unread
    }

    /// Whether `$v0` holds a value that the procedure has not read, and so is probably a result.
    pub fn has_result(&self) -> bool {
        self.unread.contains(Reg::V0)
    }
}

/// A record of a call that overwrote a value that its caller had in a register. An interrupt counts
/// as a call of the handler, from the instruction that was about to run.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct ClobberedRegister {
    pub procedure: Address,
    pub call_site: Address,
    pub before: u32,
    /// The caller had not yet used the value at all.
    pub was_unread: bool,
    /// The callee saved the register, and then loaded it from another word.
    pub was_misloaded: bool,
    pub is_interrupt: bool,
    pub callee: CallRegisterUsage,
}

/// The state of the code that an interrupt has stopped.
#[derive(Clone, Debug, PartialEq)]
struct StateAtInterrupt {
    at: Address,
    registers: [u32; 32],
    usage: CallRegisterUsage,
    /// The registers that held no value that the code could rely on.
    untrusted: RegSet,
    clobbered: RegSet,
}

/// The tracker of registers that calls have clobbered, with the running procedure's usage.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct ClobberTracker {
    usage: CallRegisterUsage,
    clobbered: RegSet,
    clobbers: [ClobberedRegister; 32],
    /// Saved registers that the program treats as global variables.
    global: RegSet,
    /// The latest call that came back with `$sp` moved.
    unbalanced_call: Option<ClobberedRegister>,
    interrupted: Option<Box<StateAtInterrupt>>,
}

impl ClobberTracker {
    #[inline(always)]
    pub fn usage(&self) -> &CallRegisterUsage {
        &self.usage
    }

    /// Registers that a call has changed, and whose old value the caller may still need.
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

    /// An empty batch, in which the fast path records register uses for [`Self::add_batch`].
    #[inline(always)]
    pub fn new_batch(&self) -> CallRegisterUsage {
        CallRegisterUsage { unread: self.usage.unread, ..CallRegisterUsage::default() }
    }

    #[inline(always)]
    pub fn add_batch(&mut self, batch: &CallRegisterUsage) {
        self.read(batch.inputs);
        self.write(batch.written);
        self.usage.unread = batch.unread;
    }

    #[inline(always)]
    pub fn called(&mut self) {
        self.usage = CallRegisterUsage::ON_ENTRY;
    }

    /// Records that an interrupt is about to enter the handler.
    pub fn interrupted(&mut self, machine: &Machine, untrusted: RegSet) {
        let (usage, clobbered) = (take(&mut self.usage), take(&mut self.clobbered));
        let (at, registers) = (machine.pc(), *machine.cpu().general());
        self.interrupted =
            Some(Box::new(StateAtInterrupt { at, registers, usage, untrusted, clobbered }));
    }

    /// Records an `eret` to `target`. A register is clobbered if the handler used it as scratch
    /// space and did not restore it. One that the handler only sets or counts in is a result.
    pub fn resumed(&mut self, machine: &Machine, target: Address) {
        let Some(code) = self.interrupted.take() else { return };
        let handler = std::mem::replace(&mut self.usage, code.usage);
        let changed =
            handler.written.filter(|reg| machine.cpu()[reg] != code.registers[reg as usize]);
        self.clobbered = code.clobbered - changed;
        // The handler may have switched to another thread. With delay slots, it resumes at a
        // branch.
        if changed.contains(Reg::Sp) || code.at.since(target) > 4 {
            return;
        }
        let scratch = (handler.scratch() - handler.inputs).with(Reg::At);
        let kernel = RegSet::of(Reg::K0).with(Reg::K1);
        for reg in ((changed & scratch) - kernel - code.untrusted).iter() {
            self.clobbered |= RegSet::of(reg);
            self.clobbers[reg as usize] = ClobberedRegister {
                procedure: Address(machine.config().layout.exception_vector),
                call_site: code.at,
                before: code.registers[reg as usize],
                is_interrupt: true,
                ..ClobberedRegister::default()
            };
        }
    }

    /// The frame's `jal` was only a jump, so its register uses belong to the caller.
    pub fn abandoned(&mut self, frame: &CallFrame) {
        let inner = std::mem::replace(&mut self.usage, frame.caller_usage);
        self.usage.add_callee(&inner, inner.written);
        self.usage.own |= inner.own & inner.written;
    }

    /// Records a return. A register is clobbered if the caller had its own value there, and the new
    /// value does not look like a result. `is_popped` says whether a register was last loaded from
    /// the stack, and `is_recursion` whether the procedure called itself.
    #[inline(always)]
    pub fn returned(
        &mut self,
        frame: &CallFrame,
        machine: &Machine,
        is_popped: impl Fn(Reg) -> bool,
        is_recursion: impl Fn() -> bool,
    ) {
        let (caller, callee) = (frame.caller_usage, self.usage);
        let changed = frame.changed_registers(machine, callee.written);
        // A saved register that had no value at the call is being used as a global variable.
        self.global |= changed & frame.untrusted & RegSet::SAVED;

        // The callee did not read the old value. Either it used the register as scratch space, or
        // the caller had not used its own value yet.
        let overwritten = (callee.scratch() | caller.unread) - callee.inputs;
        // The callee used an argument register as a variable, and its result is in `$v0`.
        let has_result = callee.written.contains(Reg::V0);
        let consumed =
            if has_result { callee.scratch() & RegSet::ARGUMENTS } else { RegSet::EMPTY };
        let mut variables = RegSet::TEMPORARIES | RegSet::ARGUMENTS | (RegSet::SAVED - self.global);
        // Each level of a recursion needs its own copy of a register that it uses as scratch space.
        let shared = changed & self.global & callee.scratch() & caller.own;
        if !shared.is_empty() && callee.has_result() && is_recursion() {
            variables |= shared;
        }
        let misloaded = (changed & RegSet::SAVED & callee.inputs & callee.unread).filter(is_popped);
        let had_value = caller.own - frame.untrusted;
        let mut clobbered = changed & had_value & variables & (overwritten | consumed | misloaded);
        // The callee built on the result of an earlier call, which the caller had already taken.
        if callee.inputs.contains(Reg::V0) {
            let taken = caller.scratch() - caller.own;
            clobbered |= callee.written & taken & RegSet::of(Reg::V0);
        }

        let clobber = |reg| ClobberedRegister {
            procedure: frame.procedure,
            call_site: frame.call_site,
            before: frame.register(reg),
            was_unread: caller.unread.contains(reg),
            was_misloaded: misloaded.contains(reg),
            is_interrupt: false,
            callee,
        };
        for reg in clobbered.iter() {
            self.clobbers[reg as usize] = clobber(reg);
        }
        if changed.contains(Reg::Sp) {
            self.unbalanced_call = Some(clobber(Reg::Sp));
        }
        // A register that a deeper call clobbered may be a result for this caller.
        self.clobbered = (self.clobbered - callee.written) | clobbered;
        self.usage = caller;
        self.usage.add_callee(&callee, changed);
    }
}

//! Finding the places where the real mipsy stops a program with an error, and tspim would go on.
//!
//! mipsy knows for each register and each byte of memory whether it has been set. Loads and stores
//! copy that knowledge, and any other use of an unset value is an error. It also has less memory
//! and fewer system calls. A machine that has this monitor runs only in single steps.

use super::memory::copy_on_write_pages::CopyOnWritePages;
use super::{Machine, MemoryRange, ProgramEnding, Step, SyscallEffects, UserStateEdit};
use crate::isa::AccessWidth::Byte;
use crate::isa::InstructionClass::{Load, MulDiv, Store};
use crate::isa::{Address, Instruction, Op, Reg, RegSet, Register};
use crate::program::{DeclaredDataKind, SegmentKind};

const STACK_BYTES: u32 = 64 * 1024;
/// Monitoring is slow, so a machine that only warns gives it up at this step.
const LAST_WARNED_STEP: Step = Step(5_000_000);

/// The reason why mipsy would stop a program.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, thiserror::Error)]
pub enum MipsyError {
    #[error("mipsy stops here, because {0} holds a value that was never set")]
    UnsetRegister(Register),
    #[error("mipsy stops here, because the byte at {0} was never set")]
    UnsetByte(Address),
    #[error("mipsy stops here, because the stack has grown past its 64 KiB")]
    StackOverflow,
    #[error("mipsy stops here, because a program may not use the address {0}")]
    BadAddress(Address),
    #[error("mipsy stops here, because it has no system call {0}")]
    MissingSyscall(u32),
    #[error("mipsy stops here, because the program runs past its last instruction")]
    RanOffEnd,
}

/// A record of which registers and bytes mipsy would count as set.
#[derive(Clone, Debug, PartialEq)]
pub struct MipsyMonitor {
    /// If false, the first error is only a notice, and ends the monitoring.
    pub is_strict: bool,
    unset: RegSet,
    is_hi_set: bool,
    is_lo_set: bool,
    /// 1 for each byte that is set.
    pub bytes: CopyOnWritePages,
}

impl MipsyMonitor {
    /// A monitor for a machine that has not run yet.
    pub fn new(machine: &Machine, is_strict: bool) -> Self {
        let set = [Reg::Zero, Reg::A0, Reg::A1, Reg::K0, Reg::Gp, Reg::Sp, Reg::Fp, Reg::Ra];
        let (unset, bytes) = (RegSet::ALL - set.into_iter().collect(), Default::default());
        let mut monitor = Self { is_strict, unset, is_hi_set: false, is_lo_set: false, bytes };
        for data in &machine.program().declarations {
            if data.kind != DeclaredDataKind::Space {
                monitor.mark_bytes(MemoryRange::new(data.address, data.bytes), true);
            }
        }
        if !machine.config.arguments.is_empty() {
            let (sp, top) = (machine.initial_stack_pointer(), machine.config.layout.stack.end);
            monitor.mark_bytes(MemoryRange::new(sp, top - sp.0), true);
        }
        monitor
    }

    /// Whether the monitor has nothing more to do at this step.
    pub fn is_finished(&self, now: Step) -> bool {
        !self.is_strict && now >= LAST_WARNED_STEP
    }

    /// Checks an instruction that is about to run.
    pub fn check(&self, machine: &Machine, i: &Instruction) -> Result<(), MipsyError> {
        if i.op == Op::Missing && machine.ending() == Some(ProgramEnding::FellOff) {
            return Err(MipsyError::RanOffEnd);
        } else if is_start_up_code(machine, i) {
            return Ok(());
        }
        let used = match i.op {
            Op::Syscall => return self.check_syscall(machine),
            Op::Movn | Op::Movz if moves(machine, i) => RegSet::of(i.rs).with(i.rt),
            Op::Movn | Op::Movz => RegSet::of(i.rt),
            _ if matches!(i.class, Load | Store) => RegSet::of(i.rs),
            _ => i.sources,
        };
        self.require(used.iter().map(Register::Cpu))?;
        match i.class {
            MulDiv => self.require(i.reads()),
            Load | Store => {
                let span = MemoryRange::accessed(i, machine.effective_address(i));
                check_address(machine, span.start)?;
                check_address(machine, span.end().minus(1))
            }
            _ => Ok(()),
        }
    }

    fn check_syscall(&self, machine: &Machine) -> Result<(), MipsyError> {
        self.require([Register::Cpu(Reg::V0)])?;
        let number = machine.cpu[Reg::V0];
        match (number, machine.syscall_spec()) {
            (_, None) | (10 | 17, _) => return Ok(()),
            (1 | 4 | 5 | 8 | 9 | 11 | 12, Some(spec)) => {
                self.require(spec.arguments.iter().copied())?
            }
            _ => return Err(MipsyError::MissingSyscall(number)),
        }
        if number == 4 {
            let start = machine.cpu.address(Reg::A0);
            let length = machine.peek_string(start, u32::MAX).len() as u32;
            for address in (0..=length).map(|offset| start.plus(offset)) {
                check_address(machine, address)?;
                if machine.peek(address, Byte).is_some() && !self.is_byte_set(machine, address) {
                    return Err(MipsyError::UnsetByte(address));
                }
            }
        }
        Ok(())
    }

    fn require(&self, registers: impl IntoIterator<Item = Register>) -> Result<(), MipsyError> {
        match registers.into_iter().find(|register| !self.is_set(*register)) {
            Some(register) => Err(MipsyError::UnsetRegister(register)),
            None => Ok(()),
        }
    }

    /// Records what an instruction has written. For a load or store, `address` is the one it used.
    pub fn record(&mut self, machine: &Machine, i: &Instruction, address: Address) {
        let span = MemoryRange::accessed(i, address);
        match (i.op, i.class) {
            _ if is_start_up_code(machine, i) => {}
            (Op::Movn | Op::Movz, _) if !moves(machine, i) => {}
            (Op::Mul, _) => {
                self.mark(Register::Cpu(i.rd), true);
                (self.is_hi_set, self.is_lo_set) = (false, false);
            }
            (_, Store) => self.mark_bytes(span, !self.unset.contains(i.rt)),
            (_, Load) => {
                let mut bytes = (0..span.bytes).map(|offset| span.start.plus(offset));
                self.mark(Register::Cpu(i.rt), bytes.all(|byte| self.is_byte_set(machine, byte)));
            }
            (_, MulDiv) => {
                for register in i.writes() {
                    self.mark(register, true);
                }
            }
            _ => self.unset = self.unset - i.destinations,
        }
    }

    pub fn record_syscall(&mut self, effects: &SyscallEffects) {
        for register in effects.results.into_iter().flatten() {
            self.mark(register, true);
        }
        self.mark_bytes(effects.written, true);
    }

    pub fn record_edit(&mut self, edit: UserStateEdit) {
        match edit {
            UserStateEdit::Register(register, _) => self.mark(register, true),
            UserStateEdit::Memory(address, width, _) => {
                self.mark_bytes(MemoryRange::new(address, width.bytes()), true)
            }
        }
    }

    fn is_set(&self, register: Register) -> bool {
        match register {
            Register::Cpu(reg) => !self.unset.contains(reg),
            Register::Hi => self.is_hi_set,
            Register::Lo => self.is_lo_set,
            _ => true,
        }
    }

    fn mark(&mut self, register: Register, is_set: bool) {
        match register {
            Register::Cpu(reg) if is_set => self.unset = self.unset - RegSet::of(reg),
            Register::Cpu(reg) if reg != Reg::Zero => self.unset = self.unset.with(reg),
            Register::Hi => self.is_hi_set = is_set,
            Register::Lo => self.is_lo_set = is_set,
            _ => {}
        }
    }

    fn is_byte_set(&self, machine: &Machine, address: Address) -> bool {
        self.bytes.read(address, Byte) == Some(1) || machine.text.slot(address.word()).is_some()
    }

    fn mark_bytes(&mut self, span: MemoryRange, is_set: bool) {
        for offset in 0..span.bytes {
            self.bytes.write(span.start.plus(offset), Byte, is_set.into());
        }
    }
}

fn is_start_up_code(machine: &Machine, i: &Instruction) -> bool {
    machine.config.layout.kernel_text.contains(&i.address.0)
}

/// Whether the condition of a `movn` or `movz` is true.
fn moves(machine: &Machine, i: &Instruction) -> bool {
    (machine.cpu[i.rt] != 0) == (i.op == Op::Movn)
}

/// Checks that mipsy has memory at an address. Where tspim has none either, its own fault gives
/// the better explanation.
fn check_address(machine: &Machine, address: Address) -> Result<(), MipsyError> {
    let layout = &machine.config.layout;
    let is_test_data = || {
        machine.program().segments_of(SegmentKind::Data).any(|segment| segment.contains(address))
    };
    if (layout.text.start..machine.heap().end.0).contains(&address.0)
        || (layout.stack.end.saturating_sub(STACK_BYTES)..layout.stack.end).contains(&address.0)
        || layout.compact
        || is_test_data()
        || machine.peek(address, Byte).is_none()
    {
        Ok(())
    } else if layout.stack.contains(&address.0) {
        Err(MipsyError::StackOverflow)
    } else {
        Err(MipsyError::BadAddress(address))
    }
}

//! System calls. `table` lists them, and the other files implement them.

mod console;
mod dialogs;
mod files;
mod mipsy_input;
mod random;
mod system;
mod table;

use std::collections::BTreeMap;

pub use table::{SYSCALLS, SyscallSpec};

use super::{
    ContinueOrYieldAfterPrint, Fault, Machine, MachineStop, MemoryAccessKind, MemoryRange,
    OutputStream, OutsideWorld, Step, SyscallEffects, SyscallFailureReason, SyscallFault,
    WorldReply, WorldRequest,
};
use crate::dialect::DialectRules;
use crate::isa::AccessWidth::Byte;
use crate::isa::{Address, FReg, Reg, Register};
use crate::machine::MemoryAccessKind::{Load, Store};

/// The state that system calls keep from one call to the next.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct SyscallState {
    input: console::ConsoleInputBuffer,
    files: BTreeMap<u32, files::ProgramOpenFile>,
    random: std::rc::Rc<BTreeMap<u32, random::JavaRandom>>,
    time: i64,
    midi_was_explained: bool,
    /// The step that follows the latest call that slept.
    pub(super) sleep_end: Step,
    /// The bytes that system calls have moved since their work last ended a slice.
    work: u32,
}

/// The outcome of a system call that has completed.
pub(super) struct CompletedSyscall {
    pub effects: SyscallEffects,
    /// Why the slice should end after it.
    pub stop: Option<MachineStop>,
}

/// The machine and the world as a running system call sees them. It records what the call reads and
/// writes.
pub struct SyscallContext<'a> {
    machine: &'a mut Machine,
    world: &'a mut dyn OutsideWorld,
    completed: CompletedSyscall,
}

/// The result of a system call. One that fails has changed no register and no memory.
type SyscallResult<T = ()> = Result<T, MachineStop>;

impl From<SyscallFault> for MachineStop {
    fn from(fault: SyscallFault) -> Self {
        Self::Fault(Fault::Service(fault))
    }
}

pub(super) fn run_syscall(
    machine: &mut Machine,
    world: &mut dyn OutsideWorld,
) -> SyscallResult<CompletedSyscall> {
    let service = machine.syscall_spec().ok_or(SyscallFault::Unknown)?;
    let effects = SyscallEffects {
        number: service.number,
        arguments: service.arguments,
        ..SyscallEffects::default()
    };
    let mut call =
        SyscallContext { machine, world, completed: CompletedSyscall { effects, stop: None } };
    (service.run)(&mut call)?;
    call.account_for_work();
    Ok(call.completed)
}

impl SyscallContext<'_> {
    fn rules(&self) -> &DialectRules {
        &self.machine.config.rules
    }

    fn get(&self, reg: Reg) -> u32 {
        self.machine.cpu[reg]
    }

    fn set(&mut self, reg: Reg, value: u32) {
        self.set_register(Register::Cpu(reg), value);
    }

    fn set_register(&mut self, register: Register, value: u32) {
        self.machine.set_register(register, value);
        if let Some(free) =
            self.completed.effects.results.iter_mut().find(|result| result.is_none())
        {
            *free = Some(register);
        }
    }

    fn return_single(&mut self, value: f32) {
        self.set_register(Register::Fpu(FReg::RESULT), value.to_bits());
    }

    fn return_double(&mut self, value: f64) {
        self.set_register(Register::Fpu(FReg::RESULT), value.to_bits() as u32);
        self.set_register(Register::Fpu(FReg::RESULT.next()), (value.to_bits() >> 32) as u32);
    }

    fn ask(&mut self, request: WorldRequest<'_>) -> SyscallResult<WorldReply> {
        self.world.ask(self.machine.steps, request).ok_or(MachineStop::Waiting)
    }

    fn print(&mut self, stream: OutputStream, bytes: &[u8]) {
        if self.world.print(stream, bytes) == ContinueOrYieldAfterPrint::Yield {
            self.end_slice();
        }
    }

    fn record_failure(&mut self, failure: SyscallFailureReason) {
        self.completed.effects.failure.get_or_insert(failure);
    }

    /// Ends the slice, so that the caller can check the clock after a call that may be slow.
    fn end_slice(&mut self) {
        self.completed.stop.get_or_insert(MachineStop::Yielded);
    }

    /// A system call is one step however much work it does, so enough work must end the slice.
    fn account_for_work(&mut self) {
        const ANY_CALL: u32 = 64;
        const SLICE: u32 = 1 << 18;
        let SyscallEffects { read, written, .. } = self.completed.effects;
        let work = &mut self.machine.syscalls.work;
        *work += ANY_CALL + read.bytes.min(SLICE) + written.bytes.min(SLICE);
        if *work >= SLICE {
            *work = 0;
            self.end_slice();
        }
    }

    fn byte(&self, pointer: Reg, address: Address, access: MemoryAccessKind) -> SyscallResult<u8> {
        if let Some(byte) = self.machine.memory.read_fast(address, Byte) {
            return Ok(byte as u8);
        }
        let bad = SyscallFault::BadPointer { pointer: Register::Cpu(pointer), address };
        self.machine.check_access(address, Byte, access).map_err(|_| bad)?;
        Ok(self.machine.peek(address, Byte).unwrap_or(0) as u8)
    }

    /// The zero-terminated string that `pointer` points to.
    fn string(&mut self, pointer: Reg) -> SyscallResult<Vec<u8>> {
        let start = self.machine.cpu.address(pointer);
        let mut bytes = Vec::new();
        while let byte @ 1.. = self.byte(pointer, start.plus(bytes.len() as u32), Load)? {
            bytes.push(byte);
        }
        self.completed.effects.read = MemoryRange::new(start, bytes.len() as u32 + 1);
        Ok(bytes)
    }

    fn buffer(&mut self, pointer: Reg, length: u32) -> SyscallResult<Vec<u8>> {
        let start = self.machine.cpu.address(pointer);
        self.completed.effects.read = MemoryRange::new(start, length);
        (0..length).map(|offset| self.byte(pointer, start.plus(offset), Load)).collect()
    }

    /// Copies bytes to where `pointer` points: all of them, or none.
    fn fill(&mut self, pointer: Reg, bytes: &[u8]) -> SyscallResult {
        let span = MemoryRange::new(self.machine.cpu.address(pointer), bytes.len() as u32);
        for offset in 0..span.bytes {
            self.byte(pointer, span.start.plus(offset), Store)?;
        }
        for (offset, byte) in (0..).zip(bytes) {
            self.machine.poke(span.start.plus(offset), Byte, u32::from(*byte));
        }
        self.completed.effects.written = span;
        Ok(())
    }
}

//! System calls. `table` lists them; the other files carry them out through a [`Call`].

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
    Fault, Machine, MachineStop, MemoryAccessKind, MemoryRange, OutputFlow, OutputStream,
    OutsideWorld, SyscallEffects, SyscallFailure, SyscallFault, WorldReply, WorldRequest,
};
use crate::dialect::DialectRules;
use crate::isa::{AccessWidth, Address, FReg, Reg, Register};

/// What system calls remember from one to the next.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct SyscallState {
    input: console::ConsoleInputBuffer,
    files: BTreeMap<u32, files::OpenFileState>,
    random: std::rc::Rc<BTreeMap<u32, random::JavaRandom>>,
    time: i64,
    midi_was_explained: bool,
    /// The work that calls have done since one last ended a slice for it, in bytes moved.
    work: u32,
}

/// A system call that has been carried out.
pub(super) struct CompletedSyscall {
    pub effects: SyscallEffects,
    /// Why the slice should end after it.
    pub stop: Option<MachineStop>,
}

/// A system call in progress.
pub struct SyscallContext<'a> {
    machine: &'a mut Machine,
    world: &'a mut dyn OutsideWorld,
    served: CompletedSyscall,
}

/// A call that fails has changed no register and no memory.
type SyscallResult<T = ()> = Result<T, MachineStop>;

impl From<SyscallFault> for MachineStop {
    fn from(fault: SyscallFault) -> Self {
        Self::Fault(Fault::Service(fault))
    }
}

impl Machine {
    /// The service that a `syscall` would ask for now.
    pub fn syscall_spec(&self) -> Option<&'static SyscallSpec> {
        SyscallSpec::numbered(self.cpu[Reg::V0])
    }

    pub(super) fn run_syscall(
        &mut self,
        world: &mut dyn OutsideWorld,
    ) -> SyscallResult<CompletedSyscall> {
        let service = self.syscall_spec().ok_or(SyscallFault::Unknown)?;
        let footprint = SyscallEffects {
            number: service.number,
            arguments: service.arguments,
            ..SyscallEffects::default()
        };
        let mut call = SyscallContext {
            machine: self,
            world,
            served: CompletedSyscall { effects: footprint, stop: None },
        };
        (service.run)(&mut call)?;
        call.account_for_work();
        Ok(call.served)
    }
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
        if let Some(free) = self.served.effects.results.iter_mut().find(|result| result.is_none()) {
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
        if self.world.print(stream, bytes) == OutputFlow::Yield {
            self.end_slice();
        }
    }

    fn record_failure(&mut self, trouble: SyscallFailure) {
        self.served.effects.failure.get_or_insert(trouble);
    }

    /// Lets the driver look at the clock after a call that may have taken long.
    fn end_slice(&mut self) {
        self.served.stop.get_or_insert(MachineStop::Yielded);
    }

    /// A call is one step however much it does, so enough work ends the slice.
    fn account_for_work(&mut self) {
        const ANY_CALL: u32 = 64;
        const SLICE: u32 = 1 << 18;
        let SyscallEffects { read, written, .. } = self.served.effects;
        let effort = &mut self.machine.syscalls.work;
        *effort += ANY_CALL + read.bytes.min(SLICE) + written.bytes.min(SLICE);
        if *effort >= SLICE {
            *effort = 0;
            self.end_slice();
        }
    }

    fn byte(&self, pointer: Reg, address: Address, access: MemoryAccessKind) -> SyscallResult<u8> {
        if let Some(byte) = self.machine.memory.read_fast(address, AccessWidth::Byte) {
            return Ok(byte as u8);
        }
        let bad = SyscallFault::BadPointer { pointer: Register::Cpu(pointer), address };
        self.machine.check_access(address, AccessWidth::Byte, access).map_err(|_| bad)?;
        Ok(self.machine.peek(address, AccessWidth::Byte).unwrap_or(0) as u8)
    }

    /// The zero-terminated string that `pointer` points to.
    fn string(&mut self, pointer: Reg) -> SyscallResult<Vec<u8>> {
        let start = self.machine.cpu.address(pointer);
        let mut bytes = Vec::new();
        while let byte @ 1.. =
            self.byte(pointer, start.plus(bytes.len() as u32), MemoryAccessKind::Load)?
        {
            bytes.push(byte);
        }
        self.served.effects.read = MemoryRange::new(start, bytes.len() as u32 + 1);
        Ok(bytes)
    }

    fn buffer(&mut self, pointer: Reg, length: u32) -> SyscallResult<Vec<u8>> {
        let start = self.machine.cpu.address(pointer);
        self.served.effects.read = MemoryRange::new(start, length);
        (0..length)
            .map(|offset| self.byte(pointer, start.plus(offset), MemoryAccessKind::Load))
            .collect()
    }

    /// Copies bytes to where `pointer` points: all of them, or none.
    fn fill(&mut self, pointer: Reg, bytes: &[u8]) -> SyscallResult {
        let span = MemoryRange::new(self.machine.cpu.address(pointer), bytes.len() as u32);
        for offset in 0..span.bytes {
            self.byte(pointer, span.start.plus(offset), MemoryAccessKind::Store)?;
        }
        for (offset, byte) in (0..).zip(bytes) {
            self.machine.poke(span.start.plus(offset), AccessWidth::Byte, u32::from(*byte));
        }
        self.served.effects.written = span;
        Ok(())
    }
}

//! System calls. `table` lists them; the other files carry them out through a [`Call`].

mod console;
mod dialogs;
mod files;
mod random;
mod system;
mod table;
mod words;

use std::collections::BTreeMap;

pub use table::{SERVICES, Service};

use super::{
    Access, Fault, Footprint, Machine, Pace, Reply, Request, ServiceFault, Span, Stop, Stream,
    Trouble, World,
};
use crate::dialect::Rules;
use crate::isa::{Address, FReg, Reg, Register, Width};

/// What system calls remember from one to the next.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct State {
    input: console::Input,
    files: BTreeMap<u32, files::OpenFile>,
    random: std::rc::Rc<BTreeMap<u32, random::Generator>>,
    time: i64,
    midi_was_explained: bool,
    /// The work that calls have done since one last ended a slice for it, in bytes moved.
    effort: u32,
}

/// A system call that has been carried out.
pub(super) struct Served {
    pub footprint: Footprint,
    /// Why the slice should end after it.
    pub stop: Option<Stop>,
}

/// A system call in progress.
pub struct Call<'a> {
    machine: &'a mut Machine,
    world: &'a mut dyn World,
    served: Served,
}

/// A call that fails has changed no register and no memory.
type Outcome<T = ()> = Result<T, Stop>;

impl From<ServiceFault> for Stop {
    fn from(fault: ServiceFault) -> Self {
        Self::Fault(Fault::Service(fault))
    }
}

impl Machine {
    /// The service that a `syscall` would ask for now.
    pub fn service(&self) -> Option<&'static Service> {
        Service::numbered(self.cpu[Reg::V0])
    }

    pub(super) fn serve(&mut self, world: &mut dyn World) -> Outcome<Served> {
        let service = self.service().ok_or(ServiceFault::Unknown)?;
        let footprint = Footprint {
            service: service.number,
            arguments: service.arguments,
            ..Footprint::default()
        };
        let mut call = Call { machine: self, world, served: Served { footprint, stop: None } };
        (service.run)(&mut call)?;
        call.charge();
        Ok(call.served)
    }
}

impl Call<'_> {
    fn rules(&self) -> &Rules {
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
        if let Some(free) = self.served.footprint.results.iter_mut().find(|result| result.is_none())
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

    fn ask(&mut self, request: Request<'_>) -> Outcome<Reply> {
        self.world.ask(self.machine.steps, request).ok_or(Stop::Waiting)
    }

    fn print(&mut self, stream: Stream, bytes: &[u8]) {
        if self.world.print(stream, bytes) == Pace::Yield {
            self.end_slice();
        }
    }

    fn meet(&mut self, trouble: Trouble) {
        self.served.footprint.trouble.get_or_insert(trouble);
    }

    /// Lets the driver look at the clock after a call that may have taken long.
    fn end_slice(&mut self) {
        self.served.stop.get_or_insert(Stop::Budget);
    }

    /// A call is one step however much it does, so enough work ends the slice.
    fn charge(&mut self) {
        const ANY_CALL: u32 = 64;
        const SLICE: u32 = 1 << 18;
        let Footprint { read, written, .. } = self.served.footprint;
        let effort = &mut self.machine.services.effort;
        *effort += ANY_CALL + read.bytes.min(SLICE) + written.bytes.min(SLICE);
        if *effort >= SLICE {
            *effort = 0;
            self.end_slice();
        }
    }

    fn byte(&self, pointer: Reg, address: Address, access: Access) -> Outcome<u8> {
        if let Some(byte) = self.machine.memory.read_quickly(address, Width::Byte) {
            return Ok(byte as u8);
        }
        let bad = ServiceFault::BadPointer { pointer: Register::Cpu(pointer), address };
        self.machine.probe(address, Width::Byte, access).map_err(|_| bad)?;
        Ok(self.machine.peek(address, Width::Byte).unwrap_or(0) as u8)
    }

    /// The zero-terminated string that `pointer` points to.
    fn string(&mut self, pointer: Reg) -> Outcome<Vec<u8>> {
        let start = self.machine.cpu.address(pointer);
        let mut bytes = Vec::new();
        while let byte @ 1.. = self.byte(pointer, start.plus(bytes.len() as u32), Access::Load)? {
            bytes.push(byte);
        }
        self.served.footprint.read = Span::new(start, bytes.len() as u32 + 1);
        Ok(bytes)
    }

    fn buffer(&mut self, pointer: Reg, length: u32) -> Outcome<Vec<u8>> {
        let start = self.machine.cpu.address(pointer);
        self.served.footprint.read = Span::new(start, length);
        (0..length).map(|offset| self.byte(pointer, start.plus(offset), Access::Load)).collect()
    }

    /// Copies bytes to where `pointer` points: all of them, or none.
    fn fill(&mut self, pointer: Reg, bytes: &[u8]) -> Outcome {
        let span = Span::new(self.machine.cpu.address(pointer), bytes.len() as u32);
        for offset in 0..span.bytes {
            self.byte(pointer, span.start.plus(offset), Access::Store)?;
        }
        for (offset, byte) in (0..).zip(bytes) {
            self.machine.poke(span.start.plus(offset), Width::Byte, u32::from(*byte));
        }
        self.served.footprint.written = span;
        Ok(())
    }
}

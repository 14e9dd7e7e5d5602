//! Sending loads and stores to memory, the text or a device.

use super::devices::Port;
use super::execute::Trap;
use super::pages::PAGE_BYTES;
use super::{Access, Fault, Machine};
use crate::isa::{Address, Instruction, Op, Reg, Width};

/// What answers at an address.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Target {
    Memory,
    Text,
    /// The register at this offset in the console.
    Terminal(u32),
    /// Memory that the Digital Lab Sim looks at.
    Lab,
}

impl Machine {
    /// With `QUICK`, anything but plain memory is left to a careful step.
    #[inline(always)]
    pub(super) fn load<const QUICK: bool>(
        &mut self,
        address: Address,
        width: Width,
    ) -> Result<u32, Trap> {
        match self.memory.read_quickly(address, width) {
            Some(value) if address.is_aligned(width) => Ok(value),
            _ if QUICK => Err(Trap::Careful),
            _ => Ok(self.load_slowly(address, width)?),
        }
    }

    #[inline(always)]
    pub(super) fn store<const QUICK: bool>(
        &mut self,
        address: Address,
        width: Width,
        value: u32,
    ) -> Result<(), Trap> {
        if address.is_aligned(width) && self.memory.write_quickly(address, width, value).is_some() {
            Ok(())
        } else if QUICK {
            Err(Trap::Careful)
        } else {
            Ok(self.store_slowly(address, width, value)?)
        }
    }

    fn load_slowly(&mut self, address: Address, width: Width) -> Result<u32, Fault> {
        let target = self.route(address, width, Access::Load)?;
        let value = self.read(target, address, width);
        match target {
            Target::Memory => self.touch(address),
            Target::Terminal(_) | Target::Lab => {
                self.devices.was_read(address, self.steps, &mut self.cop0)
            }
            Target::Text => {}
        }
        Ok(value)
    }

    fn store_slowly(&mut self, address: Address, width: Width, value: u32) -> Result<(), Fault> {
        let target = self.route(address, width, Access::Store)?;
        if target == Target::Memory {
            self.touch(address);
        }
        self.write(target, address, width, value);
        Ok(())
    }

    fn touch(&mut self, address: Address) {
        if self.memory.touch(address) {
            self.devices.page_was_entered(address);
        }
    }

    fn target(&self, address: Address) -> Option<Target> {
        if let Some(port) = self.devices.port(address) {
            self.config.mapped_io.then_some(match port {
                Port::Terminal(offset) => Target::Terminal(offset),
                Port::Lab(_) => Target::Lab,
            })
        } else if self.text.slot(address.word()).is_some() {
            Some(Target::Text)
        } else if self.memory.exists(address) {
            Some(Target::Memory)
        } else {
            self.text.word(address.word()).map(|_| Target::Text)
        }
    }

    /// Finds what a program's access would reach, or why it may not.
    fn route(&self, address: Address, width: Width, access: Access) -> Result<Target, Fault> {
        if !address.is_aligned(width) {
            return Err(Fault::Unaligned { address, width, access });
        }
        match self.target(address) {
            Some(Target::Text) if !self.config.rules.text_is_accessible => {
                Err(Fault::TextAccess { address, access })
            }
            Some(target) => Ok(target),
            None if self.overflows_stack(address) => Err(Fault::StackOverflow { address }),
            None => Err(Fault::Unmapped { address, access }),
        }
    }

    /// Checks an access without making it.
    pub(super) fn probe(
        &self,
        address: Address,
        width: Width,
        access: Access,
    ) -> Result<(), Fault> {
        self.route(address, width, access).map(drop)
    }

    /// Whether an unmapped address is where the stack would be, had it been allowed to grow.
    fn overflows_stack(&self, address: Address) -> bool {
        let (layout, sp) = (&self.config.layout, self.cpu[Reg::Sp]);
        (layout.data_limit..layout.stack.start).contains(&address.0)
            && address.0.abs_diff(sp) <= 64 * 1024
    }

    fn read(&self, target: Target, address: Address, width: Width) -> u32 {
        let word = match target {
            Target::Memory | Target::Lab => return self.memory.read(address, width),
            Target::Text => self.text.word(address.word()).unwrap_or(0),
            Target::Terminal(offset) => self.devices.terminal_register(offset),
        };
        word >> (8 * self.program().endian.lane(address, width)) & width.mask()
    }

    fn write(&mut self, target: Target, address: Address, width: Width, value: u32) {
        let shift = 8 * self.program().endian.lane(address, width);
        let value = value & width.mask();
        match target {
            Target::Memory => self.memory.write(address, width, value),
            Target::Terminal(offset) => {
                self.devices.write_terminal(offset, value << shift, self.steps, &mut self.cop0);
            }
            Target::Lab => {
                self.memory.write(address, width, value);
                for offset in (0..width.bytes()).filter(|_| width != Width::Word) {
                    self.tell_lab(address.plus(offset));
                }
            }
            Target::Text => {
                let kept = self.text.word(address.word()).unwrap_or(0) & !(width.mask() << shift);
                self.text.store(address.word(), kept | value << shift);
            }
        }
    }

    fn tell_lab(&mut self, address: Address) {
        let byte = self.memory.read(address, Width::Byte) as u8;
        if let Some((address, answer)) = self.devices.write_lab(address, byte, self.steps) {
            self.memory.write(address, Width::Byte, answer.into());
        }
    }

    /// Looks at memory without any effect on devices. An unaligned address has no value.
    pub fn peek(&self, address: Address, width: Width) -> Option<u32> {
        let quick = self.memory.read_quickly(address, width);
        let value = quick.or_else(|| Some(self.read(self.target(address)?, address, width)));
        value.filter(|_| address.is_aligned(width))
    }

    /// Up to `limit` bytes of the string at `address`, as far as there is memory.
    pub fn peek_string(&self, address: Address, limit: u32) -> Vec<u8> {
        let bytes = (0..limit).map_while(|offset| self.peek(address.plus(offset), Width::Byte));
        bytes.map(|byte| byte as u8).take_while(|byte| *byte != 0).collect()
    }

    /// A user's write, which may reach the text in any dialect.
    pub(super) fn poke(&mut self, address: Address, width: Width, value: u32) {
        if let Some(target) = self.target(address).filter(|_| address.is_aligned(width)) {
            self.write(target, address, width, value);
        }
    }

    /// The instruction that is at `address` now.
    pub fn instruction_at(&self, address: Address) -> Option<Instruction> {
        match self.text.slot(address) {
            Some(slot) => Some(slot.instruction),
            None if self.config.executable_data && self.memory.exists(address) => {
                let word = self.peek(address, Width::Word)?;
                Some(Instruction::decode(word, address, self.config.branch_origin()))
            }
            None => None,
        }
    }

    /// The address that a load or store would use now.
    #[inline(always)]
    pub fn effective_address(&self, instruction: &Instruction) -> Address {
        self.address_for(instruction.op, instruction)
    }

    /// The same, for a caller who may know the operation at compile time.
    #[inline(always)]
    pub fn address_for(&self, op: Op, instruction: &Instruction) -> Address {
        let offset = if op.is_indexed() { self.cpu[instruction.rt] } else { instruction.imm };
        self.cpu.address(instruction.rs).plus(offset)
    }

    /// Every word of each page that has been written since this machine and `other` were one.
    pub fn words_that_may_differ<'a>(&'a self, other: &'a Self) -> impl Iterator<Item = Address> {
        let pages = self.memory.pages().unshared(other.memory.pages());
        pages
            .flat_map(|page| (0..PAGE_BYTES as u32).step_by(4).map(move |offset| page.plus(offset)))
    }

    /// The bytes that keeping this machine costs, given that `other` is kept anyway.
    pub fn cost_beyond(&self, other: &Self) -> usize {
        self.memory.pages().cost_beyond(other.memory.pages()) + self.text.cost_beyond(&other.text)
    }
}

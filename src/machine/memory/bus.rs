//! The bus, which sends each load and store to data memory, the text segment or a device.

use super::page_table::PAGE_BYTES;
use crate::isa::AccessWidth::{Byte, Word};
use crate::isa::{AccessWidth, Address, Instruction, Op, Reg};
use crate::machine::devices::DevicePort;
use crate::machine::execute::InstructionTrapOrWait;
use crate::machine::{Fault, Machine, MemoryAccessKind};

/// The part of the machine that an address belongs to.
#[derive(Clone, Copy, PartialEq, Eq)]
enum AddressedMemoryOrDevice {
    Memory,
    Text,
    /// The register at this offset in the console.
    Terminal(u32),
    /// A register of the Digital Lab Sim, which is also plain memory.
    Lab,
}

impl Machine {
    /// With `FAST`, any access that is not to plain memory is left to a single step.
    #[inline(always)]
    pub(in crate::machine) fn load<const FAST: bool>(
        &mut self,
        address: Address,
        width: AccessWidth,
    ) -> Result<u32, InstructionTrapOrWait> {
        match self.memory.read_fast(address, width) {
            Some(value) if address.is_aligned(width) => Ok(value),
            _ if FAST => Err(InstructionTrapOrWait::NeedsSingleStep),
            _ => Ok(self.load_slowly(address, width)?),
        }
    }

    #[inline(always)]
    pub(in crate::machine) fn store<const FAST: bool>(
        &mut self,
        address: Address,
        width: AccessWidth,
        value: u32,
    ) -> Result<(), InstructionTrapOrWait> {
        if address.is_aligned(width) && self.memory.write_fast(address, width, value).is_some() {
            Ok(())
        } else if FAST {
            Err(InstructionTrapOrWait::NeedsSingleStep)
        } else {
            Ok(self.store_slowly(address, width, value)?)
        }
    }

    fn load_slowly(&mut self, address: Address, width: AccessWidth) -> Result<u32, Fault> {
        let target = self.route(address, width, MemoryAccessKind::Load)?;
        let value = self.read(target, address, width);
        match target {
            AddressedMemoryOrDevice::Memory => self.touch(address),
            AddressedMemoryOrDevice::Terminal(_) | AddressedMemoryOrDevice::Lab => {
                self.devices.was_read(address, self.steps, &mut self.cop0)
            }
            AddressedMemoryOrDevice::Text => {}
        }
        Ok(value)
    }

    fn store_slowly(
        &mut self,
        address: Address,
        width: AccessWidth,
        value: u32,
    ) -> Result<(), Fault> {
        let target = self.route(address, width, MemoryAccessKind::Store)?;
        if target == AddressedMemoryOrDevice::Memory {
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

    fn target(&self, address: Address) -> Option<AddressedMemoryOrDevice> {
        if let Some(port) = self.devices.port(address) {
            self.config.mapped_io.then_some(match port {
                DevicePort::Terminal(offset) => AddressedMemoryOrDevice::Terminal(offset),
                DevicePort::Lab(_) => AddressedMemoryOrDevice::Lab,
            })
        } else if self.text.slot(address.word()).is_some() {
            Some(AddressedMemoryOrDevice::Text)
        } else if self.memory.exists(address) {
            Some(AddressedMemoryOrDevice::Memory)
        } else {
            self.text.word(address.word()).map(|_| AddressedMemoryOrDevice::Text)
        }
    }

    /// Finds the target of an access by the program, or the fault that the access raises.
    fn route(
        &self,
        address: Address,
        width: AccessWidth,
        access: MemoryAccessKind,
    ) -> Result<AddressedMemoryOrDevice, Fault> {
        if !address.is_aligned(width) {
            return Err(Fault::Unaligned { address, width, access });
        }
        match self.target(address) {
            Some(AddressedMemoryOrDevice::Text) if !self.config.rules.text_is_accessible => {
                Err(Fault::TextAccess { address, access })
            }
            Some(target) => Ok(target),
            None if self.overflows_stack(address) => Err(Fault::StackOverflow { address }),
            None => Err(Fault::Unmapped { address, access }),
        }
    }

    /// Checks an access without making it.
    pub(in crate::machine) fn check_access(
        &self,
        address: Address,
        width: AccessWidth,
        access: MemoryAccessKind,
    ) -> Result<(), Fault> {
        self.route(address, width, access)?;
        Ok(())
    }

    /// Whether an unmapped address is below the stack's limit and near `$sp`.
    fn overflows_stack(&self, address: Address) -> bool {
        let (layout, sp) = (&self.config.layout, self.cpu[Reg::Sp]);
        (layout.data_limit..layout.stack.start).contains(&address.0)
            && address.0.abs_diff(sp) <= 64 * 1024
    }

    fn read(&self, target: AddressedMemoryOrDevice, address: Address, width: AccessWidth) -> u32 {
        let word = match target {
            AddressedMemoryOrDevice::Memory | AddressedMemoryOrDevice::Lab => {
                return self.memory.read(address, width);
            }
            AddressedMemoryOrDevice::Text => self.text.word(address.word()).unwrap_or(0),
            AddressedMemoryOrDevice::Terminal(offset) => self.devices.terminal_register(offset),
        };
        word >> (8 * self.program().endian.lane(address, width)) & width.mask()
    }

    fn write(
        &mut self,
        target: AddressedMemoryOrDevice,
        address: Address,
        width: AccessWidth,
        value: u32,
    ) {
        let shift = 8 * self.program().endian.lane(address, width);
        let value = value & width.mask();
        match target {
            AddressedMemoryOrDevice::Memory => self.memory.write(address, width, value),
            AddressedMemoryOrDevice::Terminal(offset) => {
                self.devices.write_terminal(offset, value << shift, self.steps, &mut self.cop0);
            }
            AddressedMemoryOrDevice::Lab => {
                self.memory.write(address, width, value);
                if width != Word {
                    for offset in 0..width.bytes() {
                        self.notify_lab_sim(address.plus(offset));
                    }
                }
            }
            AddressedMemoryOrDevice::Text => {
                let kept = self.text.word(address.word()).unwrap_or(0) & !(width.mask() << shift);
                self.text.store(address.word(), kept | value << shift);
            }
        }
    }

    fn notify_lab_sim(&mut self, address: Address) {
        let byte = self.memory.read(address, Byte) as u8;
        if let Some((address, answer)) = self.devices.write_lab(address, byte, self.steps) {
            self.memory.write(address, Byte, answer.into());
        }
    }

    /// Reads memory without any effect on devices. An unaligned address gives `None`.
    pub fn peek(&self, address: Address, width: AccessWidth) -> Option<u32> {
        if !address.is_aligned(width) {
            return None;
        }
        let fast = self.memory.read_fast(address, width);
        fast.or_else(|| Some(self.read(self.target(address)?, address, width)))
    }

    /// Up to `limit` bytes of the string at `address`, as far as there is memory.
    pub fn peek_string(&self, address: Address, limit: u32) -> Vec<u8> {
        let bytes = (0..limit).map_while(|offset| self.peek(address.plus(offset), Byte));
        bytes.map(|byte| byte as u8).take_while(|byte| *byte != 0).collect()
    }

    /// Writes memory for the user. Unlike a store, it may change the text in any dialect.
    pub(in crate::machine) fn poke(&mut self, address: Address, width: AccessWidth, value: u32) {
        if address.is_aligned(width)
            && let Some(target) = self.target(address)
        {
            self.write(target, address, width, value);
        }
    }

    /// The instruction that is at `address` now.
    pub fn instruction_at(&self, address: Address) -> Option<Instruction> {
        match self.text.slot(address) {
            Some(slot) => Some(slot.instruction),
            None if self.config.executable_data && self.memory.exists(address) => {
                let word = self.peek(address, Word)?;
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

    /// Like [`Self::effective_address`], for a caller that has `op` as a constant.
    #[inline(always)]
    pub fn address_for(&self, op: Op, instruction: &Instruction) -> Address {
        let offset = if op.is_indexed() { self.cpu[instruction.rt] } else { instruction.imm };
        self.cpu.address(instruction.rs).plus(offset)
    }

    /// Whether the page at `address` has been stored to, or was loaded with data other than zeros.
    pub fn has_written_page(&self, address: Address) -> bool {
        self.memory.has_written_page(address)
    }

    /// Whether the registers, and these words of memory, are the same in both machines.
    pub fn has_same_state(&self, other: &Self, words: &[Address]) -> bool {
        let is_same = |word| self.peek(word, Word) == other.peek(word, Word);
        self.cpu.pc == other.cpu.pc && self.cpu == other.cpu && words.iter().copied().all(is_same)
    }

    /// Whether both machines have the same copy of the page at `address`. If one machine has run on
    /// from the other, this proves that it has not stored to that page.
    pub fn shares_page_with(&self, other: &Self, address: Address) -> bool {
        match (self.memory.pages().get(address), other.memory.pages().get(address)) {
            (Some(ours), Some(theirs)) => std::rc::Rc::ptr_eq(ours, theirs),
            _ => false,
        }
    }

    /// The addresses of all words in the pages that this machine no longer shares with `other`.
    pub fn words_that_may_differ<'a>(&'a self, other: &'a Self) -> impl Iterator<Item = Address> {
        let pages = self.memory.pages().unshared(other.memory.pages());
        pages
            .flat_map(|page| (0..PAGE_BYTES as u32).step_by(4).map(move |offset| page.plus(offset)))
    }

    /// The bytes of host memory that this machine uses and does not share with `other`.
    pub fn cost_beyond(&self, other: &Self) -> usize {
        let monitor = match (&self.mipsy, &other.mipsy) {
            (Some(ours), Some(theirs)) => ours.bytes.table.cost_beyond(&theirs.bytes.table),
            _ => 0,
        };
        self.memory.pages().cost_beyond(other.memory.pages())
            + self.text.cost_beyond(&other.text)
            + monitor
    }
}

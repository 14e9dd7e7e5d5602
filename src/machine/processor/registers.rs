//! The registers of the CPU and the FPU.

use std::ops::{Index, IndexMut};

use crate::isa::{Address, FReg, Reg};

/// FPU control registers, by their numbers in `cfc1` and `ctc1`.
const IMPLEMENTATION: u32 = 0;
const CONDITION_CODES: u32 = 25;
const CONTROL_AND_STATUS: u32 = 31;
/// The bits of FCSR that hold condition flags: flag 0 is bit 23, the rest are 25 to 31.
const FLAG_BITS: u32 = 0xfe80_0000;

/// The general, floating-point and special registers of the processor.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Cpu {
    general: [u32; 32],
    float: [u32; 32],
    pub pc: Address,
    pub hi: u32,
    pub lo: u32,
    flags: u8,
    /// The distance from a call to its return address: 8 bytes with a delay slot, or else 4.
    pub(in crate::machine) link_distance: u32,
    control: [u32; 32],
}

impl Cpu {
    pub fn general(&self) -> &[u32; 32] {
        &self.general
    }

    /// Writes a register, unless it is `$zero`.
    pub(in crate::machine) fn set(&mut self, reg: Reg, value: u32) {
        self[reg] = value;
        self[Reg::Zero] = 0;
    }

    pub fn address(&self, reg: Reg) -> Address {
        Address(self[reg])
    }

    /// `hi` and `lo` as one number.
    pub fn product(&self) -> u64 {
        u64::from(self.hi) << 32 | u64::from(self.lo)
    }

    pub(in crate::machine) fn set_product(&mut self, value: u64) {
        (self.hi, self.lo) = ((value >> 32) as u32, value as u32);
    }

    pub fn single(&self, reg: FReg) -> f32 {
        f32::from_bits(self[reg])
    }

    pub(in crate::machine) fn set_single(&mut self, reg: FReg, value: f32) {
        self[reg] = value.to_bits();
    }

    pub fn double(&self, reg: FReg) -> f64 {
        let low = (reg.number() & !1) as usize;
        f64::from_bits(u64::from(self.float[low + 1]) << 32 | u64::from(self.float[low]))
    }

    pub(in crate::machine) fn set_double(&mut self, reg: FReg, value: f64) {
        let (low, bits) = ((reg.number() & !1) as usize, value.to_bits());
        self.float[low] = bits as u32;
        self.float[low + 1] = (bits >> 32) as u32;
    }

    /// One of the eight condition flags.
    pub fn flag(&self, number: u32) -> bool {
        self.flags >> (number & 7) & 1 != 0
    }

    pub(in crate::machine) fn set_flag(&mut self, number: u32, value: bool) {
        self.flags = self.flags & !(1 << (number & 7)) | u8::from(value) << (number & 7);
    }

    pub fn fcsr(&self) -> u32 {
        let flags = u32::from(self.flags);
        self.control[CONTROL_AND_STATUS as usize] | (flags & 1) << 23 | (flags >> 1) << 25
    }

    pub(in crate::machine) fn set_fcsr(&mut self, value: u32) {
        self.control[CONTROL_AND_STATUS as usize] = value & !FLAG_BITS;
        self.flags = (value >> 23 & 1 | value >> 25 << 1) as u8;
    }

    pub fn control(&self, number: u32) -> u32 {
        match number {
            IMPLEMENTATION => 0x9800,
            CONDITION_CODES => u32::from(self.flags),
            CONTROL_AND_STATUS => self.fcsr(),
            _ => self.control[(number & 31) as usize],
        }
    }

    pub(in crate::machine) fn set_control(&mut self, number: u32, value: u32) {
        match number {
            CONDITION_CODES => self.flags = value as u8,
            CONTROL_AND_STATUS => self.set_fcsr(value),
            _ => self.control[(number & 31) as usize] = value,
        }
    }
}

impl Index<Reg> for Cpu {
    type Output = u32;
    fn index(&self, reg: Reg) -> &u32 {
        &self.general[reg as usize]
    }
}

/// This writes `$zero` like any other register. An instruction that writes `$zero` always runs as a
/// single step, which clears it afterwards.
impl IndexMut<Reg> for Cpu {
    fn index_mut(&mut self, reg: Reg) -> &mut u32 {
        &mut self.general[reg as usize]
    }
}

impl Index<FReg> for Cpu {
    type Output = u32;
    fn index(&self, reg: FReg) -> &u32 {
        &self.float[reg.number() as usize]
    }
}

impl IndexMut<FReg> for Cpu {
    fn index_mut(&mut self, reg: FReg) -> &mut u32 {
        &mut self.float[reg.number() as usize]
    }
}

//! The registers of the CPU and the FPU.

use std::ops::{Index, IndexMut};

use crate::isa::{Address, FReg, Reg};

/// FPU control registers, by their numbers in `cfc1` and `ctc1`.
const FIR: u32 = 0;
const FCCR: u32 = 25;
const FEXR: u32 = 26;
const FENR: u32 = 28;
const FCSR: u32 = 31;
// Fields of FCSR. The condition flags are bit 23 and bits 25 to 31, and bits 18 to 22 are reserved.
/// The causes and the flags of exceptions, which FEXR shows.
const EXCEPTION_BITS: u32 = 0x0003_f07c;
/// The enables and the rounding mode, which FENR shows.
const ENABLE_BITS: u32 = 0x0000_0f83;
/// The FS bit, which FENR shows as bit 2.
const FLUSH_TO_ZERO: u32 = 1 << 24;

/// The NaN that an invalid operation gives. In a MIPS quiet NaN, unlike the host's, the top bit of
/// the fraction is clear.
const SINGLE_NAN: u32 = 0x7fbf_ffff;
const DOUBLE_NAN: u64 = 0x7ff7_ffff_ffff_ffff;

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
    /// Whether arithmetic gives the NaN of real hardware. SPIM and MARS give the host's.
    pub(in crate::machine) has_mips_nans: bool,
    /// FCSR without the condition flags.
    control: u32,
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

    /// Writes the result of single-precision arithmetic.
    #[inline(always)]
    pub(in crate::machine) fn set_single_result(&mut self, reg: FReg, value: f32) {
        self.set_single(reg, value);
        if self.replaces_nan(value.is_nan()) {
            self[reg] = SINGLE_NAN;
        }
    }

    /// Writes the result of double-precision arithmetic.
    #[inline(always)]
    pub(in crate::machine) fn set_double_result(&mut self, reg: FReg, value: f64) {
        self.set_double(reg, value);
        if self.replaces_nan(value.is_nan()) {
            self.set_double(reg, f64::from_bits(DOUBLE_NAN));
        }
    }

    #[inline(always)]
    fn replaces_nan(&self, is_nan: bool) -> bool {
        /// Calling this tells the compiler that the path is a rare one.
        #[cold]
        fn rarely() {}
        if is_nan {
            rarely();
        }
        is_nan && self.has_mips_nans
    }

    /// Whether a result that is too small to be a normal number becomes zero.
    pub(in crate::machine) fn flushes_to_zero(&self) -> bool {
        self.control & FLUSH_TO_ZERO != 0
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
        self.control | (flags & 1) << 23 | (flags >> 1) << 25
    }

    pub(in crate::machine) fn set_fcsr(&mut self, value: u32) {
        self.control = value & (EXCEPTION_BITS | ENABLE_BITS | FLUSH_TO_ZERO);
        self.flags = (value >> 23 & 1 | value >> 25 << 1) as u8;
    }

    /// Reads an FPU control register. FCCR, FEXR and FENR are views of parts of FCSR.
    pub fn control(&self, number: u32) -> u32 {
        match number {
            FIR => 0x9800,
            FCCR => u32::from(self.flags),
            FEXR => self.control & EXCEPTION_BITS,
            FENR => self.control & ENABLE_BITS | u32::from(self.flushes_to_zero()) << 2,
            FCSR => self.fcsr(),
            _ => 0,
        }
    }

    pub(in crate::machine) fn set_control(&mut self, number: u32, value: u32) {
        match number {
            FCCR => self.flags = value as u8,
            FEXR => self.control = self.control & !EXCEPTION_BITS | value & EXCEPTION_BITS,
            FENR => {
                let flush = if value & 1 << 2 != 0 { FLUSH_TO_ZERO } else { 0 };
                self.control = self.control & EXCEPTION_BITS | value & ENABLE_BITS | flush;
            }
            FCSR => self.set_fcsr(value),
            _ => {}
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

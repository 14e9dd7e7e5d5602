//! The operands of machine instructions: their bits in the word, and the registers that they use.

use std::ops::RangeInclusive;

use super::{Cop0Reg, FReg, Reg, Register};

/// One operand of a machine instruction. Names ending in `Out` are written, not read.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum OperandField {
    /// The destination register.
    Rd,
    /// The register that `jalr` links in, `$ra` if left out.
    RdLink,
    Rs,
    Rt,
    RtOut,
    RtInOut,
    /// A shift amount, or the lowest bit of a bit field.
    Sa,
    Signed,
    Unsigned,
    /// The `8` and the `$sp` of `8($sp)`, always in this order.
    Offset,
    Base,
    /// The `$t1` of `$t1($t0)`, which stands in place of an offset.
    Index,
    /// A distance in words.
    Branch,
    /// The low 28 bits of an address, in words.
    Jump,
    /// Single-precision registers.
    Fd,
    Fr,
    Fs,
    Ft,
    FsOut,
    FtOut,
    /// Double-precision register pairs.
    Dd,
    Dr,
    Ds,
    Dt,
    DsOut,
    DtOut,
    /// A floating-point condition flag, 0 if left out.
    Flag,
    FlagOut,
    /// A register of coprocessor 0.
    Cop0,
    Cop0Out,
    /// A register known only by its number.
    Control,
    /// Numbers for software to read, 0 if left out.
    Code,
    TrapCode,
    /// A number in the `rt` field.
    Hint,
    /// Like `Hint`, for an instruction whose `rt` field holds an index.
    IndexHint,
    /// The size of a bit field, which `ext` and `ins` encode differently.
    ExtSize,
    InsSize,
    /// Operands that the instruction implies and the programmer does not write.
    Hi,
    Lo,
    HiOut,
    LoOut,
    RaOut,
}

use OperandField::*;

impl OperandField {
    /// Its lowest bit and its size in bits.
    pub const fn position(self) -> (u32, u32) {
        match self {
            Rs | Base | Fr | Dr => (21, 5),
            Rt | RtOut | RtInOut | Ft | FtOut | Dt | DtOut | Hint | Index => (16, 5),
            Rd | RdLink | Fs | FsOut | Ds | DsOut | Cop0 | Cop0Out | Control => (11, 5),
            ExtSize | InsSize | IndexHint => (11, 5),
            Sa | Fd | Dd => (6, 5),
            Signed | Unsigned | Offset | Branch => (0, 16),
            Jump => (0, 26),
            Flag => (18, 3),
            FlagOut => (8, 3),
            Code => (6, 20),
            TrapCode => (6, 10),
            Hi | Lo | HiOut | LoOut | RaOut => (0, 0),
        }
    }

    /// Its bits within a word.
    pub const fn mask(self) -> u32 {
        let (low, size) = self.position();
        ((1 << size) - 1) << low
    }

    pub const fn extract(self, word: u32) -> u32 {
        (word & self.mask()) >> self.position().0
    }

    /// Moves the low bits of `value` into place.
    pub const fn place(self, value: u32) -> u32 {
        (value << self.position().0) & self.mask()
    }

    pub const fn is_implied(self) -> bool {
        self.mask() == 0
    }

    /// Its value when the programmer leaves it out, if that is allowed.
    pub const fn default(self) -> Option<u32> {
        match self {
            RdLink => Some(Reg::Ra.number()),
            Flag | FlagOut | Code | TrapCode => Some(0),
            _ => None,
        }
    }

    /// The numbers that may be written for it.
    pub const fn range(self) -> RangeInclusive<i64> {
        match self {
            Signed | Offset | Branch => -0x8000..=0x7fff,
            ExtSize | InsSize => 1..=32,
            _ => 0..=(1 << self.position().1) - 1,
        }
    }

    /// The operand's name in the instruction reference.
    pub const fn name(self) -> &'static str {
        match self {
            Rd | RdLink => "rd",
            Rs | Base => "rs",
            Rt | RtOut | RtInOut | Index => "rt",
            Fr | Dr => "fr",
            Sa => "sa",
            Signed | Unsigned => "imm",
            Offset => "offset",
            Branch | Jump => "label",
            Fd | Dd => "fd",
            Fs | FsOut | Ds | DsOut => "fs",
            Ft | FtOut | Dt | DtOut => "ft",
            Flag | FlagOut => "cc",
            Cop0 | Cop0Out | Control => "reg",
            Code | TrapCode => "code",
            Hint | IndexHint => "hint",
            ExtSize | InsSize => "size",
            Hi | HiOut => "hi",
            Lo | LoOut => "lo",
            RaOut => "$ra",
        }
    }

    pub const fn is_double(self) -> bool {
        matches!(self, Dd | Dr | Ds | Dt | DsOut | DtOut)
    }

    pub const fn is_read(self) -> bool {
        matches!(self, Rs | Base | Rt | RtInOut | Fs | Ft | Ds | Dt | Flag | Cop0 | Hi | Lo)
            || matches!(self, Index | Fr | Dr)
    }

    pub const fn is_written(self) -> bool {
        matches!(self, Rd | RdLink | RtOut | RtInOut | RaOut | HiOut | LoOut | Cop0Out)
            || matches!(self, Fd | FsOut | FtOut | Dd | DsOut | DtOut | FlagOut)
    }

    /// The register that this operand names in `word`; of a pair, the first.
    pub fn register(self, word: u32) -> Option<Register> {
        let bits = self.extract(word);
        Some(match self {
            Rd | RdLink | Rs | Base | Rt | RtOut | RtInOut | Index => {
                Register::Cpu(Reg::from_bits(bits))
            }
            Fd | Fr | Fs | Ft | FsOut | FtOut | Dd | Dr | Ds | Dt | DsOut | DtOut => {
                Register::Fpu(FReg::from_bits(bits))
            }
            Flag | FlagOut => Register::Fcsr,
            Cop0 | Cop0Out => Register::Cop0(Cop0Reg::from_number(bits)?),
            Hi | HiOut => Register::Hi,
            Lo | LoOut => Register::Lo,
            RaOut => Register::Cpu(Reg::Ra),
            _ => return None,
        })
    }
}

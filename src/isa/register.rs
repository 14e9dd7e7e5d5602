//! The registers of the processor and its two coprocessors.

use std::fmt;
use std::ops::{BitAnd, BitOr, BitOrAssign, Sub};

/// A general-purpose register. Being an enum, it indexes 32 values without a bounds check.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[rustfmt::skip]
pub enum Reg {
    Zero, At, V0, V1, A0, A1, A2, A3, T0, T1, T2, T3, T4, T5, T6, T7,
    S0, S1, S2, S3, S4, S5, S6, S7, T8, T9, K0, K1, Gp, Sp, Fp, Ra,
}

#[rustfmt::skip]
const NAMES: [&str; 32] = [
    "zero", "at", "v0", "v1", "a0", "a1", "a2", "a3", "t0", "t1", "t2", "t3", "t4", "t5", "t6", "t7",
    "s0", "s1", "s2", "s3", "s4", "s5", "s6", "s7", "t8", "t9", "k0", "k1", "gp", "sp", "fp", "ra",
];

impl Reg {
    #[rustfmt::skip]
    pub const ALL: [Self; 32] = {
        use Reg::*;
        [
            Zero, At, V0, V1, A0, A1, A2, A3, T0, T1, T2, T3, T4, T5, T6, T7,
            S0, S1, S2, S3, S4, S5, S6, S7, T8, T9, K0, K1, Gp, Sp, Fp, Ra,
        ]
    };

    /// The register that the low five bits name.
    pub const fn from_bits(bits: u32) -> Self {
        Self::ALL[(bits & 31) as usize]
    }

    /// Parses a register's name or number, without its `$`, in upper or lower case.
    pub fn parse(name: &str) -> Option<Self> {
        const ALIASES: [(&str, Reg); 3] = [("s8", Reg::Fp), ("kt0", Reg::K0), ("kt1", Reg::K1)];
        // The first two letters rule out nearly every name, and are quick to compare.
        let start =
            name.as_bytes().first_chunk::<2>().map(|pair| pair.map(|c| c.to_ascii_lowercase()));
        let is_it = |known: &str| {
            known.as_bytes().first_chunk() == start.as_ref() && known.eq_ignore_ascii_case(name)
        };
        let number = || NAMES.iter().position(|known| is_it(known)).map(|index| index as u32);
        let alias = || ALIASES.iter().find(|(known, _)| is_it(known)).map(|row| row.1);
        register_number(name).or_else(number).map(Self::from_bits).or_else(alias)
    }

    pub const fn number(self) -> u32 {
        self as u32
    }

    pub const fn name(self) -> &'static str {
        NAMES[self as usize]
    }

    /// The second register of a pair.
    pub const fn next(self) -> Self {
        Self::from_bits(self.number() + 1)
    }
}

fn register_number(digits: &str) -> Option<u32> {
    let plain = digits.len() <= 2 && digits.bytes().all(|b| b.is_ascii_digit());
    plain.then(|| digits.parse().ok().filter(|n| *n < 32))?
}

impl fmt::Display for Reg {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "${}", self.name())
    }
}

/// A floating-point register. A double occupies an even register and the one after it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct FReg(Reg);

impl FReg {
    /// Where system calls leave a floating-point result.
    pub const RESULT: Self = Self::from_bits(0);
    /// Where system calls take a floating-point argument.
    pub const ARGUMENT: Self = Self::from_bits(12);

    pub const fn from_bits(bits: u32) -> Self {
        Self(Reg::from_bits(bits))
    }

    pub fn all() -> impl Iterator<Item = Self> {
        Reg::ALL.into_iter().map(Self)
    }

    /// The floating-point register with the same number, for fields that can hold either.
    pub const fn numbered_as(reg: Reg) -> Self {
        Self(reg)
    }

    /// Reads `f12`.
    pub fn parse(name: &str) -> Option<Self> {
        register_number(name.strip_prefix(['f', 'F'])?).map(Self::from_bits)
    }

    pub const fn number(self) -> u32 {
        self.0.number()
    }

    /// The register that holds the high half of a double.
    pub const fn next(self) -> Self {
        Self::from_bits(self.number() + 1)
    }
}

impl fmt::Display for FReg {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "$f{}", self.number())
    }
}

/// A register of coprocessor 0. Each variant's value is the register's number.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Cop0Reg {
    BadVAddr = 8,
    Count = 9,
    Compare = 11,
    Status = 12,
    Cause = 13,
    Epc = 14,
    Config = 16,
}

impl Cop0Reg {
    pub const ALL: [Self; 7] = {
        use Cop0Reg::*;
        [BadVAddr, Count, Compare, Status, Cause, Epc, Config]
    };

    pub fn from_number(number: u32) -> Option<Self> {
        Self::ALL.into_iter().find(|reg| *reg as u32 == number)
    }

    pub const fn name(self) -> &'static str {
        match self {
            Self::BadVAddr => "BadVAddr",
            Self::Count => "Count",
            Self::Compare => "Compare",
            Self::Status => "Status",
            Self::Cause => "Cause",
            Self::Epc => "EPC",
            Self::Config => "Config",
        }
    }
}

/// Any register that a user can look at.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Register {
    Cpu(Reg),
    Pc,
    Hi,
    Lo,
    Fpu(FReg),
    /// The FPU's control and status register, which holds its eight condition flags.
    Fcsr,
    Cop0(Cop0Reg),
}

impl Register {
    /// Reads any register's name without its `$`.
    pub fn parse(name: &str) -> Option<Self> {
        let special = [Self::Pc, Self::Hi, Self::Lo, Self::Fcsr];
        let mut named = special.into_iter().chain(Cop0Reg::ALL.map(Self::Cop0));
        Reg::parse(name)
            .map(Self::Cpu)
            .or_else(|| FReg::parse(name).map(Self::Fpu))
            .or_else(|| named.find(|register| register.name().eq_ignore_ascii_case(name)))
    }

    pub const fn general(self) -> Option<Reg> {
        match self {
            Self::Cpu(reg) => Some(reg),
            _ => None,
        }
    }

    /// Its name without a `$`.
    pub fn name(self) -> String {
        match self {
            Self::Cpu(reg) => reg.name().into(),
            Self::Pc => "pc".into(),
            Self::Hi => "hi".into(),
            Self::Lo => "lo".into(),
            Self::Fpu(reg) => format!("f{}", reg.number()),
            Self::Fcsr => "FCSR".into(),
            Self::Cop0(reg) => reg.name().into(),
        }
    }
}

impl fmt::Display for Register {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "${}", self.name())
    }
}

/// A set of general-purpose registers, one bit each.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct RegSet(u32);

impl RegSet {
    pub const EMPTY: Self = Self(0);
    pub const ALL: Self = Self(u32::MAX);
    /// `$a0` to `$a3`.
    pub const ARGUMENTS: Self = Self(0xf << 4);
    /// `$t0` to `$t9`.
    pub const TEMPORARIES: Self = Self(0xff << 8 | 3 << 24);
    /// What a procedure must restore, `$sp` aside: `$s0` to `$s7` and `$fp`.
    pub const SAVED: Self = Self(0xff << 16 | 1 << 30);

    pub const fn of(reg: Reg) -> Self {
        Self(1 << reg.number())
    }

    pub const fn with(self, reg: Reg) -> Self {
        Self(self.0 | Self::of(reg).0)
    }

    #[inline]
    pub fn filter(self, keep: impl Fn(Reg) -> bool) -> Self {
        Self(self.iter().fold(0, |bits, reg| bits | u32::from(keep(reg)) << reg.number()))
    }

    pub const fn contains(self, reg: Reg) -> bool {
        self.0 & Self::of(reg).0 != 0
    }

    pub const fn is_empty(self) -> bool {
        self.0 == 0
    }

    pub fn iter(mut self) -> impl Iterator<Item = Reg> {
        std::iter::from_fn(move || {
            let lowest = (!self.is_empty()).then(|| Reg::from_bits(self.0.trailing_zeros()))?;
            self.0 &= self.0 - 1;
            Some(lowest)
        })
    }
}

impl FromIterator<Reg> for RegSet {
    fn from_iter<I: IntoIterator<Item = Reg>>(regs: I) -> Self {
        regs.into_iter().fold(Self::EMPTY, |set, reg| set | Self::of(reg))
    }
}

impl BitOr for RegSet {
    type Output = Self;
    fn bitor(self, other: Self) -> Self {
        Self(self.0 | other.0)
    }
}

impl BitOrAssign for RegSet {
    fn bitor_assign(&mut self, other: Self) {
        self.0 |= other.0;
    }
}

impl BitAnd for RegSet {
    type Output = Self;
    fn bitand(self, other: Self) -> Self {
        Self(self.0 & other.0)
    }
}

impl Sub for RegSet {
    type Output = Self;
    fn sub(self, other: Self) -> Self {
        Self(self.0 & !other.0)
    }
}

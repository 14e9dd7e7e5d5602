//! The registers that an instruction reads and writes, including those of a system call.

use std::ops::{BitAnd, BitOr, BitOrAssign, Sub};

use super::graph::ControlFlowGraph;
use crate::isa::{FReg, Instruction, Op, Reg, RegSet, Register};

/// A set of registers of any kind: general, floating-point, HI, LO and FCSR.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct AnyRegisterSet(u128);

impl AnyRegisterSet {
    pub const EMPTY: Self = Self(0);
    pub const ALL: Self = Self(u128::MAX);

    pub fn of(register: Register) -> Self {
        let bit = match register {
            Register::Cpu(reg) => reg.number(),
            Register::Fpu(reg) => 32 + reg.number(),
            Register::Hi => 64,
            Register::Lo => 65,
            Register::Fcsr => 66,
            Register::Pc => 67,
            Register::Cop0(reg) => 68 + reg as u32,
        };
        Self(1 << bit)
    }

    pub fn contains(self, register: Register) -> bool {
        self.intersects(Self::of(register))
    }

    pub fn intersects(self, other: Self) -> bool {
        self.0 & other.0 != 0
    }

    /// Its general and floating-point registers, and then HI and LO.
    pub fn iter(self) -> impl Iterator<Item = Register> {
        let all = Reg::ALL.into_iter().map(Register::Cpu).chain(FReg::all().map(Register::Fpu));
        all.chain([Register::Hi, Register::Lo]).filter(move |register| self.contains(*register))
    }
}

impl FromIterator<Register> for AnyRegisterSet {
    fn from_iter<I: IntoIterator<Item = Register>>(registers: I) -> Self {
        registers.into_iter().fold(Self::EMPTY, |set, register| set | Self::of(register))
    }
}

impl From<RegSet> for AnyRegisterSet {
    fn from(general: RegSet) -> Self {
        general.iter().map(Register::Cpu).collect()
    }
}

impl BitOr for AnyRegisterSet {
    type Output = Self;
    fn bitor(self, other: Self) -> Self {
        Self(self.0 | other.0)
    }
}

impl BitAnd for AnyRegisterSet {
    type Output = Self;
    fn bitand(self, other: Self) -> Self {
        Self(self.0 & other.0)
    }
}

impl BitOrAssign for AnyRegisterSet {
    fn bitor_assign(&mut self, other: Self) {
        self.0 |= other.0;
    }
}

impl Sub for AnyRegisterSet {
    type Output = Self;
    fn sub(self, other: Self) -> Self {
        Self(self.0 & !other.0)
    }
}

/// The registers that one instruction may read and write. A call's callee is not included.
#[derive(Clone, Copy, Debug)]
pub struct RegisterReadsWrites {
    /// This includes a register that the instruction may leave as it is, such as that of `movn`.
    pub reads: AnyRegisterSet,
    pub writes: AnyRegisterSet,
}

impl RegisterReadsWrites {
    pub fn of(instruction: &Instruction, graph: &ControlFlowGraph) -> Self {
        if instruction.op == Op::Syscall {
            return Self::of_syscall(graph.syscall_number(instruction.address));
        }
        let (mut reads, writes) = (instruction.reads().collect(), instruction.writes().collect());
        if may_keep_old_value(instruction) {
            reads |= writes;
        }
        if instruction.op == Op::Cfc1 {
            reads |= AnyRegisterSet::of(Register::Fcsr);
        }
        Self { reads, writes }
    }

    /// The registers of a system call. `None` is a call whose number is not known.
    pub fn of_syscall(number: Option<u32>) -> Self {
        let cpu = |reg| AnyRegisterSet::of(Register::Cpu(reg));
        let fpu = |reg| AnyRegisterSet::of(Register::Fpu(reg));
        let (v0, a0, a1) = (cpu(Reg::V0), cpu(Reg::A0), cpu(Reg::A1));
        let (f0, f1) = (fpu(FReg::RESULT), fpu(FReg::RESULT.next()));
        let (f12, f13) = (fpu(FReg::ARGUMENT), fpu(FReg::ARGUMENT.next()));
        let none = AnyRegisterSet::EMPTY;
        let (arguments, writes) = match number {
            Some(1 | 4 | 11 | 17 | 32 | 34..=36) => (a0, none),
            Some(2) => (f12, none),
            Some(3) => (f12 | f13, none),
            Some(5 | 12) => (none, v0),
            Some(6) => (none, f0),
            Some(7) => (none, f0 | f1),
            Some(8) => (a0 | a1, none),
            Some(9) => (a0, v0),
            Some(10) => (none, none),
            Some(13..=15) => (RegSet::ARGUMENTS.into(), v0),
            // Assume the most for the rest. Each result may keep its old value, so it is read too.
            _ => {
                let results = v0 | a0 | a1 | f0 | f1;
                (results | RegSet::ARGUMENTS.into() | f12 | f13, results)
            }
        };
        Self { reads: arguments | v0, writes }
    }
}

pub(super) fn syscall_may_write_v0(number: u32) -> bool {
    RegisterReadsWrites::of_syscall(Some(number)).writes.contains(Register::Cpu(Reg::V0))
}

/// Whether all or part of the old value of the instruction's destination may survive it.
fn may_keep_old_value(instruction: &Instruction) -> bool {
    let mnemonic = instruction.spec().mnemonic;
    let is_conditional_move =
        ["movn", "movz", "movf", "movt"].iter().any(|m| mnemonic.starts_with(m));
    // A comparison sets only one of the eight flags in FCSR.
    is_conditional_move
        || mnemonic.starts_with("c.")
        || matches!(instruction.op, Op::Lwl | Op::Lwr | Op::Mthc1 | Op::Bltzal | Op::Bgezal)
}

//! The operands that each family of pseudo-instructions takes.

use super::arithmetic::{ThreeOperands, divide, hi_lo};
use super::branch::{ComparingBranchOperands, branch_if, mirrored};
use super::emitter::InstructionEmitter;
use super::evaluated_operands::ResolvedOperand::{Float, FloatRegister, Register, Value as Number};
use super::evaluated_operands::{
    self, IntegerOperand, MemoryOperand, RegisterOrImmediate, ResolvedOperand,
};
use super::load_store::{ShortOffsetEncoding, access};
use crate::isa::{FReg, InstructionSpec, Op, Reg};
use crate::program::ComparisonOperator;

/// The operands that a pseudo-instruction takes, with the function or opcode that expands it.
#[derive(Clone, Copy)]
pub enum PseudoOperandPattern {
    Arithmetic(for<'a> fn(&mut InstructionEmitter<'a>, ThreeOperands<'a>)),
    Immediate(for<'a> fn(&mut InstructionEmitter<'a>, ThreeOperands<'a>)),
    /// The division, and the move that fetches its result.
    Divide(Op, Op),
    HiLo(Op),
    NoOperands(fn(&mut InstructionEmitter<'_>)),
    OneRegister(fn(&mut InstructionEmitter<'_>, Reg)),
    Unary(fn(&mut InstructionEmitter<'_>, Reg, Reg)),
    Constant(for<'a> fn(&mut InstructionEmitter<'a>, Reg, IntegerOperand<'a>)),
    FloatConstant(fn(&mut InstructionEmitter<'_>, FReg, f64)),
    FloatPair(Op),
    /// The comparison, and whether it is unsigned.
    Compare(ComparisonOperator, bool),
    Likely,
    Test(for<'a> fn(&mut InstructionEmitter<'a>, Reg, IntegerOperand<'a>)),
    Label(Op),
    Synonym(&'static str),
    Memory(for<'a> fn(&mut InstructionEmitter<'a>, Reg, MemoryOperand<'a>)),
    /// The machine instruction that makes the access.
    Access(&'static str, ShortOffsetEncoding),
}

fn is_float_access(mnemonic: &str) -> bool {
    mnemonic.ends_with("c1")
}

/// A mnemonic that stands for one or more machine instructions.
pub struct PseudoInstruction {
    pub mnemonic: &'static str,
    pub summary: &'static str,
    pattern: PseudoOperandPattern,
    is_mipsy_only: bool,
}

impl PseudoInstruction {
    pub(super) const fn new(
        mnemonic: &'static str,
        summary: &'static str,
        pattern: PseudoOperandPattern,
    ) -> Self {
        Self { mnemonic, summary, pattern, is_mipsy_only: false }
    }

    /// Marks the pseudo-instruction as existing only in the `mipsy` dialect.
    pub(super) const fn in_mipsy(self) -> Self {
        Self { is_mipsy_only: true, ..self }
    }

    pub(super) fn is_mipsy_only(&self) -> bool {
        self.is_mipsy_only
    }

    pub(super) fn pattern(&self) -> PseudoOperandPattern {
        self.pattern
    }

    /// Its syntax, for the reference. `src2` is a register or a constant.
    pub fn form(&self) -> String {
        let operands = match self.pattern {
            PseudoOperandPattern::Arithmetic(_) => "rd, [rs,] src2",
            PseudoOperandPattern::Divide(..) => "rd, rs, src2",
            PseudoOperandPattern::Immediate(_) => "rt, [rs,] constant",
            PseudoOperandPattern::HiLo(_) => "rs, constant",
            PseudoOperandPattern::NoOperands(_) => return self.mnemonic.into(),
            PseudoOperandPattern::OneRegister(_) => "rt",
            PseudoOperandPattern::Unary(_) => "rd, rs",
            PseudoOperandPattern::Constant(_) => "rd, constant",
            PseudoOperandPattern::FloatConstant(_) => "fd, constant",
            PseudoOperandPattern::FloatPair(_) => "rt, fs",
            PseudoOperandPattern::Compare(..) | PseudoOperandPattern::Likely => "rs, src2, label",
            PseudoOperandPattern::Test(_) => "rs, label",
            PseudoOperandPattern::Label(_) | PseudoOperandPattern::Synonym("j" | "jal") => "label",
            PseudoOperandPattern::Synonym(_) => "rs",
            PseudoOperandPattern::Access(real, _) if is_float_access(real) => "ft, address",
            PseudoOperandPattern::Memory(_) | PseudoOperandPattern::Access(..) => "rt, address",
        };
        format!("{} {operands}", self.mnemonic)
    }

    pub(super) fn number_position(&self, operands: usize) -> Option<usize> {
        match self.pattern {
            PseudoOperandPattern::Arithmetic(_)
            | PseudoOperandPattern::Immediate(_)
            | PseudoOperandPattern::Divide(..)
            | PseudoOperandPattern::HiLo(_) => operands.checked_sub(1),
            PseudoOperandPattern::Constant(_)
            | PseudoOperandPattern::Compare(..)
            | PseudoOperandPattern::Likely => Some(1),
            _ => None,
        }
    }

    /// Emits its words, or gives `None` if it does not take these operands.
    pub(super) fn expand<'a>(
        &self,
        out: &mut InstructionEmitter<'a>,
        operands: &[ResolvedOperand<'a>],
    ) -> Option<()> {
        let triple = || match *operands {
            [Register(rd), Register(rs), source] => {
                Some(ThreeOperands { rd, rs, source: source.source()? })
            }
            [Register(rd), source] => Some(ThreeOperands { rd, rs: rd, source: source.source()? }),
            _ => None,
        };
        match (self.pattern, operands) {
            (PseudoOperandPattern::Arithmetic(expand), _)
            | (PseudoOperandPattern::Immediate(expand), [.., Number(_)]) => expand(out, triple()?),
            (
                PseudoOperandPattern::Divide(op, Op::Mflo) | PseudoOperandPattern::HiLo(op),
                &[Register(rs), Number(value)],
            ) => hi_lo(out, op, rs, RegisterOrImmediate::Value(value)),
            (PseudoOperandPattern::Divide(op, result), _) => divide(out, op, result, triple()?),
            (PseudoOperandPattern::NoOperands(expand), []) => expand(out),
            (PseudoOperandPattern::OneRegister(expand), &[Register(rt)]) => expand(out, rt),
            (PseudoOperandPattern::Unary(expand), &[Register(rd), Register(rs)]) => {
                expand(out, rd, rs)
            }
            (
                PseudoOperandPattern::Constant(expand) | PseudoOperandPattern::Test(expand),
                &[Register(reg), Number(value)],
            ) => expand(out, reg, value),
            (PseudoOperandPattern::FloatConstant(expand), &[FloatRegister(fd), Float(value)]) => {
                expand(out, fd, value)
            }
            (
                PseudoOperandPattern::FloatConstant(expand),
                &[FloatRegister(fd), Number(IntegerOperand::Constant(value))],
            ) => expand(out, fd, (value as i32).into()),
            (PseudoOperandPattern::FloatPair(op), &[Register(rt), fs]) => {
                let fs = match fs {
                    FloatRegister(fs) => fs,
                    Register(numbered) => FReg::numbered_as(numbered),
                    _ => return None,
                };
                emit!(out, (op) rt, fs);
                emit!(out, (op) rt.next(), fs.next());
            }
            (
                PseudoOperandPattern::Compare(relation, unsigned),
                &[Register(left), right, Number(target)],
            ) => branch_if(
                out,
                ComparingBranchOperands {
                    left,
                    relation,
                    unsigned,
                    right: right.source()?,
                    target,
                },
            ),
            // `blt 0, $t0` is `bgt $t0, 0`.
            (
                PseudoOperandPattern::Compare(relation, unsigned),
                &[Number(value), Register(left), Number(target)],
            ) if out.context().expansions.mipsy_forms => {
                let (relation, right) = (mirrored(relation), RegisterOrImmediate::Value(value));
                branch_if(out, ComparingBranchOperands { left, relation, unsigned, right, target })
            }
            (PseudoOperandPattern::Likely, &[Register(left), right, Number(target)]) => {
                let spec = InstructionSpec::named(self.mnemonic)?;
                let right = out.load_into_register(right.source()?);
                out.emit(spec, &[right.into(), left.into(), target.into()])
            }
            (PseudoOperandPattern::Label(op), &[Number(target)]) => {
                out.emit(op.spec(), &[Reg::Zero.into(), target.into()])
            }
            (PseudoOperandPattern::Synonym(other), _) => {
                let spec = InstructionSpec::named(other)?;
                out.emit(spec, &evaluated_operands::match_fields(spec, operands).ok()?)
            }
            (PseudoOperandPattern::Memory(expand), &[Register(rt), place]) => {
                expand(out, rt, place.memory()?)
            }
            (PseudoOperandPattern::Access(real, offsets), &[data, place]) => {
                let data = match data {
                    Register(reg) if !is_float_access(real) => reg.into(),
                    FloatRegister(reg) if is_float_access(real) => reg.into(),
                    _ => return None,
                };
                access(out, InstructionSpec::named(real)?, data, place.memory()?, offsets)
            }
            _ => return None,
        }
        Some(())
    }
}

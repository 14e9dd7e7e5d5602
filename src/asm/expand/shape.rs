//! The operands that each family of pseudo-instructions takes.

use super::Emitted;
use super::arithmetic::Triple;
use super::branch::Comparison;
use super::memory::Offsets;
use super::operand::Operand::{Float, FloatRegister, Register, Value as Number};
use super::operand::{self, Operand, Place, Source, Value};
use super::table::Pseudo;
use crate::asm::assembler::Assembler;
use crate::isa::{FReg, Op, Reg, Spec};
use crate::program::Relation;

/// A family, with what tells its members apart.
#[derive(Clone, Copy)]
pub enum Shape {
    Triple(for<'a> fn(&mut Assembler<'a>, Triple<'a>) -> Emitted),
    Immediate(for<'a> fn(&mut Assembler<'a>, Triple<'a>) -> Emitted),
    /// The division, and the move that fetches its result.
    Divide(Op, Op),
    HiLo(Op),
    Unary(fn(&mut Assembler<'_>, Reg, Reg) -> Emitted),
    Constant(for<'a> fn(&mut Assembler<'a>, Reg, Value<'a>) -> Emitted),
    FloatConstant(fn(&mut Assembler<'_>, FReg, f64) -> Emitted),
    FloatPair(Op),
    /// The relation, and whether it is unsigned.
    Compare(Relation, bool),
    Likely,
    Test(for<'a> fn(&mut Assembler<'a>, Reg, Value<'a>) -> Emitted),
    Label(Op),
    Synonym(&'static str),
    Memory(for<'a> fn(&mut Assembler<'a>, Reg, Place<'a>) -> Emitted),
    /// The machine instruction that makes the access.
    Access(&'static str, Offsets),
}

fn is_float_access(mnemonic: &str) -> bool {
    mnemonic.ends_with("c1")
}

impl Pseudo {
    /// How it is written. `src2` is a register or a constant.
    pub fn form(&self) -> String {
        let operands = match self.shape {
            Shape::Triple(_) => "rd, [rs,] src2",
            Shape::Divide(..) => "rd, rs, src2",
            Shape::Immediate(_) => "rt, [rs,] constant",
            Shape::HiLo(_) => "rs, constant",
            Shape::Unary(_) => "rd, rs",
            Shape::Constant(_) => "rd, constant",
            Shape::FloatConstant(_) => "fd, constant",
            Shape::FloatPair(_) => "rt, fs",
            Shape::Compare(..) | Shape::Likely => "rs, src2, label",
            Shape::Test(_) => "rs, label",
            Shape::Label(_) | Shape::Synonym("j" | "jal") => "label",
            Shape::Synonym(_) => "rs",
            Shape::Access(real, _) if is_float_access(real) => "ft, address",
            Shape::Memory(_) | Shape::Access(..) => "rt, address",
        };
        format!("{} {operands}", self.mnemonic)
    }

    /// Emits its words, or gives `None` if it does not take these operands.
    pub(super) fn expand<'a>(
        &self,
        asm: &mut Assembler<'a>,
        operands: &[Operand<'a>],
    ) -> Option<Emitted> {
        let triple = || match *operands {
            [Register(rd), Register(rs), source] => {
                Some(Triple { rd, rs, source: source.source()? })
            }
            [Register(rd), source] => Some(Triple { rd, rs: rd, source: source.source()? }),
            _ => None,
        };
        Some(match (self.shape, operands) {
            (Shape::Triple(expand), _) | (Shape::Immediate(expand), [.., Number(_)]) => {
                expand(asm, triple()?)
            }
            (Shape::Divide(op, Op::Mflo) | Shape::HiLo(op), &[Register(rs), Number(value)]) => {
                asm.hi_lo(op, rs, Source::Value(value))
            }
            (Shape::Divide(op, result), _) => asm.divide(op, result, triple()?),
            (Shape::Unary(expand), &[Register(rd), Register(rs)]) => expand(asm, rd, rs),
            (Shape::Constant(expand) | Shape::Test(expand), &[Register(reg), Number(value)]) => {
                expand(asm, reg, value)
            }
            (Shape::FloatConstant(expand), &[FloatRegister(fd), Float(value)]) => {
                expand(asm, fd, value)
            }
            (
                Shape::FloatConstant(expand),
                &[FloatRegister(fd), Number(Value::Constant(value))],
            ) => expand(asm, fd, (value as i32).into()),
            (Shape::FloatPair(op), &[Register(rt), fs]) => {
                let fs = match fs {
                    FloatRegister(fs) => fs,
                    Register(numbered) => FReg::numbered_as(numbered),
                    _ => return None,
                };
                let mut halves = [(rt, fs), (rt.next(), fs.next())].into_iter();
                halves.try_for_each(|(rt, fs)| asm.emit(op.spec(), &[rt.into(), fs.into()]))
            }
            (Shape::Compare(relation, unsigned), &[Register(left), right, Number(target)]) => asm
                .branch_if(Comparison { left, relation, unsigned, right: right.source()?, target }),
            (Shape::Likely, &[Register(left), right, Number(target)]) => {
                let spec = Spec::named(self.mnemonic)?;
                let right = asm.in_register(right.source()?);
                right.and_then(|right| asm.emit(spec, &[right.into(), left.into(), target.into()]))
            }
            (Shape::Label(op), &[Number(target)]) => {
                asm.emit(op.spec(), &[Reg::Zero.into(), target.into()])
            }
            (Shape::Synonym(other), _) => {
                let spec = Spec::named(other)?;
                asm.emit(spec, &operand::fit(spec, operands).ok()?)
            }
            (Shape::Memory(expand), &[Register(rt), place]) => expand(asm, rt, place.place()?),
            (Shape::Access(real, offsets), &[data, place]) => {
                let data = match data {
                    Register(reg) if !is_float_access(real) => reg.into(),
                    FloatRegister(reg) if is_float_access(real) => reg.into(),
                    _ => return None,
                };
                asm.access(Spec::named(real)?, data, place.place()?, offsets)
            }
            _ => return None,
        })
    }
}

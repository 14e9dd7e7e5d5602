//! The operands that each family of pseudo-instructions takes.

use super::arithmetic::{Triple, divide, hi_lo};
use super::branch::{Comparison, branch_if, mirrored};
use super::emit::Emitter;
use super::memory::{Offsets, access};
use super::operand::Operand::{Float, FloatRegister, Register, Value as Number};
use super::operand::{self, Operand, Place, Source, Value};
use crate::isa::{FReg, Op, Reg, Spec};
use crate::program::Relation;

/// A family, with what tells its members apart.
#[derive(Clone, Copy)]
pub enum Shape {
    Triple(for<'a> fn(&mut Emitter<'a>, Triple<'a>)),
    Immediate(for<'a> fn(&mut Emitter<'a>, Triple<'a>)),
    /// The division, and the move that fetches its result.
    Divide(Op, Op),
    HiLo(Op),
    Bare(fn(&mut Emitter<'_>)),
    Single(fn(&mut Emitter<'_>, Reg)),
    Unary(fn(&mut Emitter<'_>, Reg, Reg)),
    Constant(for<'a> fn(&mut Emitter<'a>, Reg, Value<'a>)),
    FloatConstant(fn(&mut Emitter<'_>, FReg, f64)),
    FloatPair(Op),
    /// The relation, and whether it is unsigned.
    Compare(Relation, bool),
    Likely,
    Test(for<'a> fn(&mut Emitter<'a>, Reg, Value<'a>)),
    Label(Op),
    Synonym(&'static str),
    Memory(for<'a> fn(&mut Emitter<'a>, Reg, Place<'a>)),
    /// The machine instruction that makes the access.
    Access(&'static str, Offsets),
}

fn is_float_access(mnemonic: &str) -> bool {
    mnemonic.ends_with("c1")
}

/// A mnemonic that stands for one or more machine instructions.
pub struct Pseudo {
    pub mnemonic: &'static str,
    pub summary: &'static str,
    shape: Shape,
    is_mipsys_own: bool,
}

impl Pseudo {
    pub(super) const fn new(mnemonic: &'static str, summary: &'static str, shape: Shape) -> Self {
        Self { mnemonic, summary, shape, is_mipsys_own: false }
    }

    /// The same, known only in the `mipsy` dialect.
    pub(super) const fn in_mipsy(self) -> Self {
        Self { is_mipsys_own: true, ..self }
    }

    pub(super) fn is_mipsys_own(&self) -> bool {
        self.is_mipsys_own
    }

    pub(super) fn shape(&self) -> Shape {
        self.shape
    }

    /// How it is written. `src2` is a register or a constant.
    pub fn form(&self) -> String {
        let operands = match self.shape {
            Shape::Triple(_) => "rd, [rs,] src2",
            Shape::Divide(..) => "rd, rs, src2",
            Shape::Immediate(_) => "rt, [rs,] constant",
            Shape::HiLo(_) => "rs, constant",
            Shape::Bare(_) => return self.mnemonic.into(),
            Shape::Single(_) => "rt",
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

    pub(super) fn number_position(&self, operands: usize) -> Option<usize> {
        match self.shape {
            Shape::Triple(_) | Shape::Immediate(_) | Shape::Divide(..) | Shape::HiLo(_) => {
                operands.checked_sub(1)
            }
            Shape::Constant(_) | Shape::Compare(..) | Shape::Likely => Some(1),
            _ => None,
        }
    }

    /// Emits its words, or gives `None` if it does not take these operands.
    pub(super) fn expand<'a>(&self, out: &mut Emitter<'a>, operands: &[Operand<'a>]) -> Option<()> {
        let triple = || match *operands {
            [Register(rd), Register(rs), source] => {
                Some(Triple { rd, rs, source: source.source()? })
            }
            [Register(rd), source] => Some(Triple { rd, rs: rd, source: source.source()? }),
            _ => None,
        };
        match (self.shape, operands) {
            (Shape::Triple(expand), _) | (Shape::Immediate(expand), [.., Number(_)]) => {
                expand(out, triple()?)
            }
            (Shape::Divide(op, Op::Mflo) | Shape::HiLo(op), &[Register(rs), Number(value)]) => {
                hi_lo(out, op, rs, Source::Value(value))
            }
            (Shape::Divide(op, result), _) => divide(out, op, result, triple()?),
            (Shape::Bare(expand), []) => expand(out),
            (Shape::Single(expand), &[Register(rt)]) => expand(out, rt),
            (Shape::Unary(expand), &[Register(rd), Register(rs)]) => expand(out, rd, rs),
            (Shape::Constant(expand) | Shape::Test(expand), &[Register(reg), Number(value)]) => {
                expand(out, reg, value)
            }
            (Shape::FloatConstant(expand), &[FloatRegister(fd), Float(value)]) => {
                expand(out, fd, value)
            }
            (
                Shape::FloatConstant(expand),
                &[FloatRegister(fd), Number(Value::Constant(value))],
            ) => expand(out, fd, (value as i32).into()),
            (Shape::FloatPair(op), &[Register(rt), fs]) => {
                let fs = match fs {
                    FloatRegister(fs) => fs,
                    Register(numbered) => FReg::numbered_as(numbered),
                    _ => return None,
                };
                let halves = [(rt, fs), (rt.next(), fs.next())].into_iter();
                halves.for_each(|(rt, fs)| out.emit(op.spec(), &[rt.into(), fs.into()]))
            }
            (Shape::Compare(relation, unsigned), &[Register(left), right, Number(target)]) => {
                branch_if(
                    out,
                    Comparison { left, relation, unsigned, right: right.source()?, target },
                )
            }
            // `blt 0, $t0` is `bgt $t0, 0`.
            (
                Shape::Compare(relation, unsigned),
                &[Number(value), Register(left), Number(target)],
            ) if out.style().expansions.mipsy_forms => {
                let (relation, right) = (mirrored(relation), Source::Value(value));
                branch_if(out, Comparison { left, relation, unsigned, right, target })
            }
            (Shape::Likely, &[Register(left), right, Number(target)]) => {
                let spec = Spec::named(self.mnemonic)?;
                let right = out.in_register(right.source()?);
                out.emit(spec, &[right.into(), left.into(), target.into()])
            }
            (Shape::Label(op), &[Number(target)]) => {
                out.emit(op.spec(), &[Reg::Zero.into(), target.into()])
            }
            (Shape::Synonym(other), _) => {
                let spec = Spec::named(other)?;
                out.emit(spec, &operand::fit(spec, operands).ok()?)
            }
            (Shape::Memory(expand), &[Register(rt), place]) => expand(out, rt, place.place()?),
            (Shape::Access(real, offsets), &[data, place]) => {
                let data = match data {
                    Register(reg) if !is_float_access(real) => reg.into(),
                    FloatRegister(reg) if is_float_access(real) => reg.into(),
                    _ => return None,
                };
                access(out, Spec::named(real)?, data, place.place()?, offsets)
            }
            _ => return None,
        }
        Some(())
    }
}

//! The pseudo-instructions, and the freer forms of machine instructions.
//!
//! A row is tried only when the operands do not fit a machine instruction of the same name.

use std::sync::LazyLock;

use foldhash::HashMap;

use super::memory::Offsets::{AsDialect, Short};
use super::shape::Shape::{self, *};
use crate::isa::Op;
use crate::isa::Reg::Zero;
use crate::program::Relation::*;

pub struct Pseudo {
    pub mnemonic: &'static str,
    pub summary: &'static str,
    pub(super) shape: Shape,
}

impl Pseudo {
    pub fn named(mnemonic: &str) -> Option<&'static Self> {
        static BY_NAME: LazyLock<HashMap<&str, &Pseudo>> =
            LazyLock::new(|| PSEUDO_INSTRUCTIONS.iter().map(|row| (row.mnemonic, row)).collect());
        BY_NAME.get(mnemonic).copied()
    }
}

const fn row(mnemonic: &'static str, summary: &'static str, shape: Shape) -> Pseudo {
    Pseudo { mnemonic, summary, shape }
}

#[rustfmt::skip]
pub static PSEUDO_INSTRUCTIONS: &[Pseudo] = &[
    row("add", "Add", Triple(|asm, it| asm.either(Op::Add, Op::Addi, it))),
    row("addi", "Add, with any constant", Immediate(|asm, it| asm.either(Op::Add, Op::Addi, it))),
    row("and", "Bitwise AND", Triple(|asm, it| asm.either(Op::And, Op::Andi, it))),
    row("andi", "Bitwise AND, with any constant", Immediate(|asm, it| asm.either(Op::And, Op::Andi, it))),
    row("or", "Bitwise OR", Triple(|asm, it| asm.either(Op::Or, Op::Ori, it))),
    row("ori", "Bitwise OR, with any constant", Immediate(|asm, it| asm.either(Op::Or, Op::Ori, it))),
    row("xor", "Bitwise exclusive OR", Triple(|asm, it| asm.either(Op::Xor, Op::Xori, it))),
    row("xori", "Bitwise exclusive OR, with any constant", Immediate(|asm, it| asm.either(Op::Xor, Op::Xori, it))),
    row("slt", "1 if less, else 0; signed", Triple(|asm, it| asm.either(Op::Slt, Op::Slti, it))),
    row("slti", "1 if less, else 0; signed, with any constant", Immediate(|asm, it| asm.either(Op::Slt, Op::Slti, it))),
    row("sltu", "1 if less, else 0; unsigned", Triple(|asm, it| asm.either(Op::Sltu, Op::Sltiu, it))),
    row("sltiu", "1 if less, else 0; unsigned, with any constant", Immediate(|asm, it| asm.either(Op::Sltu, Op::Sltiu, it))),
    row("addu", "Add, wrapping on overflow", Triple(|asm, it| asm.add_unsigned(it))),
    row("addiu", "Add any constant, wrapping on overflow", Immediate(|asm, it| asm.either(Op::Addu, Op::Addiu, it))),
    row("sub", "Subtract", Triple(|asm, it| asm.subtract(Op::Sub, it))),
    row("subu", "Subtract, wrapping on overflow", Triple(|asm, it| asm.subtract(Op::Subu, it))),
    row("subi", "Subtract a constant", Immediate(|asm, it| asm.subtract(Op::Sub, it))),
    row("subiu", "Subtract a constant, wrapping on overflow", Immediate(|asm, it| asm.subtract(Op::Subu, it))),
    row("nor", "Bitwise NOR", Triple(|asm, it| asm.on_register(Op::Nor, it))),
    row("mul", "Multiply", Triple(|asm, it| asm.on_register(Op::Mul, it))),
    row("mulu", "Multiply; unsigned", Triple(|asm, it| asm.multiply_unsigned(it))),
    row("mulo", "Multiply; overflow is an exception", Triple(|asm, it| asm.multiply_checked(Op::Mult, it))),
    row("mulou", "Multiply; unsigned overflow is an exception", Triple(|asm, it| asm.multiply_checked(Op::Multu, it))),
    row("div", "Quotient; dividing by zero is an exception", Divide(Op::Div, Op::Mflo)),
    row("divu", "Unsigned quotient; dividing by zero is an exception", Divide(Op::Divu, Op::Mflo)),
    row("rem", "Remainder; dividing by zero is an exception", Divide(Op::Div, Op::Mfhi)),
    row("remu", "Unsigned remainder; dividing by zero is an exception", Divide(Op::Divu, Op::Mfhi)),
    row("mult", "The same, with a constant", HiLo(Op::Mult)),
    row("multu", "The same, with a constant", HiLo(Op::Multu)),
    row("madd", "The same, with a constant", HiLo(Op::Madd)),
    row("maddu", "The same, with a constant", HiLo(Op::Maddu)),
    row("msub", "The same, with a constant", HiLo(Op::Msub)),
    row("msubu", "The same, with a constant", HiLo(Op::Msubu)),
    row("sll", "Shift left", Triple(|asm, it| asm.shift(Op::Sll, Op::Sllv, it))),
    row("sllv", "Shift left", Triple(|asm, it| asm.shift(Op::Sll, Op::Sllv, it))),
    row("srl", "Shift right, bringing in zeros", Triple(|asm, it| asm.shift(Op::Srl, Op::Srlv, it))),
    row("srlv", "Shift right, bringing in zeros", Triple(|asm, it| asm.shift(Op::Srl, Op::Srlv, it))),
    row("sra", "Shift right, keeping the sign", Triple(|asm, it| asm.shift(Op::Sra, Op::Srav, it))),
    row("srav", "Shift right, keeping the sign", Triple(|asm, it| asm.shift(Op::Sra, Op::Srav, it))),
    row("rotr", "Rotate right", Triple(|asm, it| asm.shift(Op::Rotr, Op::Rotrv, it))),
    row("rotrv", "Rotate right", Triple(|asm, it| asm.shift(Op::Rotr, Op::Rotrv, it))),
    row("rol", "Rotate left", Triple(|asm, it| asm.rotate(true, it))),
    row("ror", "Rotate right", Triple(|asm, it| asm.rotate(false, it))),
    row("seq", "1 if equal, else 0", Triple(|asm, it| asm.set_if(Equal, Op::Slt, it))),
    row("sne", "1 if not equal, else 0", Triple(|asm, it| asm.set_if(NotEqual, Op::Slt, it))),
    row("sle", "1 if less or equal, else 0", Triple(|asm, it| asm.set_if(LessOrEqual, Op::Slt, it))),
    row("sleu", "1 if less or equal, else 0; unsigned", Triple(|asm, it| asm.set_if(LessOrEqual, Op::Sltu, it))),
    row("sgt", "1 if greater, else 0", Triple(|asm, it| asm.set_if(Greater, Op::Slt, it))),
    row("sgtu", "1 if greater, else 0; unsigned", Triple(|asm, it| asm.set_if(Greater, Op::Sltu, it))),
    row("sge", "1 if greater or equal, else 0", Triple(|asm, it| asm.set_if(GreaterOrEqual, Op::Slt, it))),
    row("sgeu", "1 if greater or equal, else 0; unsigned", Triple(|asm, it| asm.set_if(GreaterOrEqual, Op::Sltu, it))),
    row("beq", "Branch if equal", Compare(Equal, false)),
    row("bne", "Branch if not equal", Compare(NotEqual, false)),
    row("blt", "Branch if less", Compare(Less, false)),
    row("bltu", "Branch if less; unsigned", Compare(Less, true)),
    row("ble", "Branch if less or equal", Compare(LessOrEqual, false)),
    row("bleu", "Branch if less or equal; unsigned", Compare(LessOrEqual, true)),
    row("bgt", "Branch if greater", Compare(Greater, false)),
    row("bgtu", "Branch if greater; unsigned", Compare(Greater, true)),
    row("bge", "Branch if greater or equal", Compare(GreaterOrEqual, false)),
    row("bgeu", "Branch if greater or equal; unsigned", Compare(GreaterOrEqual, true)),
    row("move", "Copy a register", Unary(|asm, rd, rs| asm.emit(Op::Addu.spec(), &[rd.into(), Zero.into(), rs.into()]))),
    row("neg", "Negate", Unary(|asm, rd, rs| asm.emit(Op::Sub.spec(), &[rd.into(), Zero.into(), rs.into()]))),
    row("negu", "Negate, wrapping on overflow", Unary(|asm, rd, rs| asm.emit(Op::Subu.spec(), &[rd.into(), Zero.into(), rs.into()]))),
    row("not", "Bitwise NOT", Unary(|asm, rd, rs| asm.emit(Op::Nor.spec(), &[rd.into(), rs.into(), Zero.into()]))),
    row("abs", "Absolute value", Unary(|asm, rd, rs| asm.absolute(rd, rs))),
    row("li", "Load a constant", Constant(|asm, rd, value| asm.load(rd, value))),
    row("lui", "The same, with a negative constant", Constant(|asm, rd, value| asm.load_upper(rd, value))),
    row("li.s", "Load a single constant", FloatConstant(|asm, fd, x| asm.load_float(fd, &[(x as f32).to_bits()]))),
    row("li.d", "Load a double constant", FloatConstant(|asm, fd, x| asm.load_float(fd, &[x.to_bits() as u32, (x.to_bits() >> 32) as u32]))),
    row("mfc1.d", "Copy a double to two registers", FloatPair(Op::Mfc1)),
    row("mtc1.d", "Copy two registers to a double", FloatPair(Op::Mtc1)),
    row("b", "Branch always", Label(Op::Bgez)),
    row("bal", "Call a nearby procedure", Label(Op::Bgezal)),
    row("beqz", "Branch if zero", Test(|asm, rs, to| asm.emit(Op::Beq.spec(), &[rs.into(), Zero.into(), to.into()]))),
    row("bnez", "Branch if not zero", Test(|asm, rs, to| asm.emit(Op::Bne.spec(), &[rs.into(), Zero.into(), to.into()]))),
    row("bgtzal", "Call if positive", Test(|asm, rs, to| asm.call_if_positive(rs, to))),
    row("beql", "The same, with a constant", Likely),
    row("bnel", "The same, with a constant", Likely),
    row("j", "The same as jr", Synonym("jr")),
    row("jr", "The same as j", Synonym("j")),
    row("jal", "The same as jalr", Synonym("jalr")),
    row("jalr", "The same as jal", Synonym("jal")),
    row("la", "Load an address, not what is stored there", Memory(|asm, rt, at| asm.load_address(rt, at))),
    row("lb", "The same, at any address", Access("lb", Short)),
    row("lbu", "The same, at any address", Access("lbu", Short)),
    row("lh", "The same, at any address", Access("lh", Short)),
    row("lhu", "The same, at any address", Access("lhu", Short)),
    row("lw", "The same, at any address", Access("lw", Short)),
    row("lwl", "The same, at any address", Access("lwl", Short)),
    row("lwr", "The same, at any address", Access("lwr", Short)),
    row("ll", "The same, at any address", Access("ll", Short)),
    row("sb", "The same, at any address", Access("sb", Short)),
    row("sh", "The same, at any address", Access("sh", Short)),
    row("sw", "The same, at any address", Access("sw", Short)),
    row("swl", "The same, at any address", Access("swl", Short)),
    row("swr", "The same, at any address", Access("swr", Short)),
    row("sc", "The same, at any address", Access("sc", Short)),
    row("lwc1", "The same, at any address", Access("lwc1", Short)),
    row("ldc1", "The same, at any address", Access("ldc1", Short)),
    row("swc1", "The same, at any address", Access("swc1", Short)),
    row("sdc1", "The same, at any address", Access("sdc1", Short)),
    row("lwc2", "The same, at any address", Access("lwc2", Short)),
    row("ldc2", "The same, at any address", Access("ldc2", Short)),
    row("swc2", "The same, at any address", Access("swc2", Short)),
    row("sdc2", "The same, at any address", Access("sdc2", Short)),
    row("l.s", "Load a single", Access("lwc1", AsDialect)),
    row("l.d", "Load a double", Access("ldc1", AsDialect)),
    row("s.s", "Store a single", Access("swc1", AsDialect)),
    row("s.d", "Store a double", Access("sdc1", AsDialect)),
    row("ld", "Load two words into two registers", Memory(|asm, rt, at| asm.access_pair(Op::Lw, rt, at))),
    row("sd", "Store two registers", Memory(|asm, rt, at| asm.access_pair(Op::Sw, rt, at))),
    row("ulw", "Load an unaligned word", Memory(|asm, rt, at| asm.unaligned_word(Op::Lwl, Op::Lwr, rt, at))),
    row("usw", "Store an unaligned word", Memory(|asm, rt, at| asm.unaligned_word(Op::Swl, Op::Swr, rt, at))),
    row("ulh", "Load an unaligned halfword, extending its sign", Memory(|asm, rt, at| asm.load_unaligned_half(Op::Lb, rt, at))),
    row("ulhu", "Load an unaligned halfword, extending with zeros", Memory(|asm, rt, at| asm.load_unaligned_half(Op::Lbu, rt, at))),
    row("ush", "Store an unaligned halfword", Memory(|asm, rt, at| asm.store_unaligned_half(rt, at))),
];

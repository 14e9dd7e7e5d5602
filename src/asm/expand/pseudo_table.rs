//! The table of pseudo-instructions, including real mnemonics with extra forms of operands.
//!
//! A row is tried only when the operands do not fit a machine instruction of the same name.

use std::sync::LazyLock;

use foldhash::HashMap;

use super::arithmetic::*;
use super::branch::{call_if_positive, likely};
use super::load_store::ShortOffsetEncoding::{AsDialect, Short};
use super::load_store::*;
use super::mipsy_only;
use super::operand_pattern::PseudoInstruction;
use super::operand_pattern::PseudoOperandPattern::{self, *};
use crate::isa::Op;
use crate::isa::Reg::Zero;
use crate::program::ComparisonOperator::*;

pub fn pseudo_named(mnemonic: &str) -> Option<&'static PseudoInstruction> {
    static BY_NAME: LazyLock<HashMap<&str, &PseudoInstruction>> =
        LazyLock::new(|| PSEUDO_INSTRUCTIONS.iter().map(|row| (row.mnemonic, row)).collect());
    BY_NAME.get(mnemonic).copied()
}

const fn row(
    mnemonic: &'static str,
    summary: &'static str,
    pattern: PseudoOperandPattern,
) -> PseudoInstruction {
    PseudoInstruction::new(mnemonic, summary, pattern)
}

#[rustfmt::skip]
pub static PSEUDO_INSTRUCTIONS: &[PseudoInstruction] = &[
    row("add", "Add", Arithmetic(|out, args| register_or_immediate(out, Op::Add, Op::Addi, args))),
    row("addi", "Add, with any constant", Immediate(|out, args| register_or_immediate(out, Op::Add, Op::Addi, args))),
    row("and", "Bitwise AND", Arithmetic(|out, args| register_or_immediate(out, Op::And, Op::Andi, args))),
    row("andi", "Bitwise AND, with any constant", Immediate(|out, args| register_or_immediate(out, Op::And, Op::Andi, args))),
    row("or", "Bitwise OR", Arithmetic(|out, args| register_or_immediate(out, Op::Or, Op::Ori, args))),
    row("ori", "Bitwise OR, with any constant", Immediate(|out, args| register_or_immediate(out, Op::Or, Op::Ori, args))),
    row("xor", "Bitwise exclusive OR", Arithmetic(|out, args| register_or_immediate(out, Op::Xor, Op::Xori, args))),
    row("xori", "Bitwise exclusive OR, with any constant", Immediate(|out, args| register_or_immediate(out, Op::Xor, Op::Xori, args))),
    row("slt", "1 if less, else 0; signed", Arithmetic(|out, args| register_or_immediate(out, Op::Slt, Op::Slti, args))),
    row("slti", "1 if less, else 0; signed, with any constant", Immediate(|out, args| register_or_immediate(out, Op::Slt, Op::Slti, args))),
    row("sltu", "1 if less, else 0; unsigned", Arithmetic(|out, args| register_or_immediate(out, Op::Sltu, Op::Sltiu, args))),
    row("sltiu", "1 if less, else 0; unsigned, with any constant", Immediate(|out, args| register_or_immediate(out, Op::Sltu, Op::Sltiu, args))),
    row("addu", "Add, wrapping on overflow", Arithmetic(add_unsigned)),
    row("addiu", "Add any constant, wrapping on overflow", Immediate(|out, args| register_or_immediate(out, Op::Addu, Op::Addiu, args))),
    row("sub", "Subtract", Arithmetic(|out, args| subtract(out, Op::Sub, args))),
    row("subu", "Subtract, wrapping on overflow", Arithmetic(|out, args| subtract(out, Op::Subu, args))),
    row("subi", "Subtract a constant", Immediate(|out, args| subtract(out, Op::Sub, args))),
    row("subiu", "Subtract a constant, wrapping on overflow", Immediate(|out, args| subtract(out, Op::Subu, args))),
    row("nor", "Bitwise NOR", Arithmetic(|out, args| on_register(out, Op::Nor, args))),
    row("mul", "Multiply", Arithmetic(|out, args| on_register(out, Op::Mul, args))),
    row("mulu", "Multiply; unsigned", Arithmetic(multiply_unsigned)),
    row("mulo", "Multiply; overflow is an exception", Arithmetic(|out, args| multiply_checked(out, Op::Mult, args))),
    row("mulou", "Multiply; unsigned overflow is an exception", Arithmetic(|out, args| multiply_checked(out, Op::Multu, args))),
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
    row("sll", "Shift left", Arithmetic(|out, args| shift(out, Op::Sll, Op::Sllv, args))),
    row("sllv", "Shift left", Arithmetic(|out, args| shift(out, Op::Sll, Op::Sllv, args))),
    row("srl", "Shift right, bringing in zeros", Arithmetic(|out, args| shift(out, Op::Srl, Op::Srlv, args))),
    row("srlv", "Shift right, bringing in zeros", Arithmetic(|out, args| shift(out, Op::Srl, Op::Srlv, args))),
    row("sra", "Shift right, keeping the sign", Arithmetic(|out, args| shift(out, Op::Sra, Op::Srav, args))),
    row("srav", "Shift right, keeping the sign", Arithmetic(|out, args| shift(out, Op::Sra, Op::Srav, args))),
    row("rotr", "Rotate right", Arithmetic(|out, args| shift(out, Op::Rotr, Op::Rotrv, args))),
    row("rotrv", "Rotate right", Arithmetic(|out, args| shift(out, Op::Rotr, Op::Rotrv, args))),
    row("rol", "Rotate left", Arithmetic(|out, args| rotate(out, true, args))),
    row("ror", "Rotate right", Arithmetic(|out, args| rotate(out, false, args))),
    row("seq", "1 if equal, else 0", Arithmetic(|out, args| set_if(out, Equal, Op::Slt, args))),
    row("sne", "1 if not equal, else 0", Arithmetic(|out, args| set_if(out, NotEqual, Op::Slt, args))),
    row("sle", "1 if less or equal, else 0", Arithmetic(|out, args| set_if(out, LessOrEqual, Op::Slt, args))),
    row("sleu", "1 if less or equal, else 0; unsigned", Arithmetic(|out, args| set_if(out, LessOrEqual, Op::Sltu, args))),
    row("sgt", "1 if greater, else 0", Arithmetic(|out, args| set_if(out, Greater, Op::Slt, args))),
    row("sgtu", "1 if greater, else 0; unsigned", Arithmetic(|out, args| set_if(out, Greater, Op::Sltu, args))),
    row("sge", "1 if greater or equal, else 0", Arithmetic(|out, args| set_if(out, GreaterOrEqual, Op::Slt, args))),
    row("sgeu", "1 if greater or equal, else 0; unsigned", Arithmetic(|out, args| set_if(out, GreaterOrEqual, Op::Sltu, args))),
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
    row("move", "Copy a register", Unary(|out, rd, rs| out.emit(Op::Addu.spec(), &[rd.into(), Zero.into(), rs.into()]))),
    row("neg", "Negate", Unary(|out, rd, rs| out.emit(Op::Sub.spec(), &[rd.into(), Zero.into(), rs.into()]))),
    row("negu", "Negate, wrapping on overflow", Unary(|out, rd, rs| out.emit(Op::Subu.spec(), &[rd.into(), Zero.into(), rs.into()]))),
    row("not", "Bitwise NOT", Unary(|out, rd, rs| out.emit(Op::Nor.spec(), &[rd.into(), rs.into(), Zero.into()]))),
    row("abs", "Absolute value", Unary(absolute)),
    row("li", "Load a constant", Constant(|out, rd, value| out.load(rd, value))),
    row("lui", "The same, with a negative constant", Constant(load_upper)),
    row("li.s", "Load a single constant", FloatConstant(|out, fd, x| load_float(out, fd, &[(x as f32).to_bits()]))),
    row("li.d", "Load a double constant", FloatConstant(|out, fd, x| load_float(out, fd, &[x.to_bits() as u32, (x.to_bits() >> 32) as u32]))),
    row("mfc1.d", "Copy a double to two registers", FloatPair(Op::Mfc1)),
    row("mtc1.d", "Copy two registers to a double", FloatPair(Op::Mtc1)),
    row("b", "Branch always", Label(Op::Bgez)),
    row("bal", "Call a nearby procedure", Label(Op::Bgezal)),
    row("beqz", "Branch if zero", Test(|out, rs, to| out.emit(Op::Beq.spec(), &[rs.into(), Zero.into(), to.into()]))),
    row("bnez", "Branch if not zero", Test(|out, rs, to| out.emit(Op::Bne.spec(), &[rs.into(), Zero.into(), to.into()]))),
    row("beqzl", "Branch if zero; else skip the next instruction", Test(|out, rs, to| likely(out, "beql", rs, to))),
    row("bnezl", "Branch if not zero; else skip the next instruction", Test(|out, rs, to| likely(out, "bnel", rs, to))),
    row("di", "The same, keeping no copy of Status", NoOperands(|out| emit!(out, Di Zero))),
    row("ei", "The same, keeping no copy of Status", NoOperands(|out| emit!(out, Ei Zero))),
    row("bgtzal", "Call if positive", Test(call_if_positive)),
    row("beql", "The same, with a constant", Likely),
    row("bnel", "The same, with a constant", Likely),
    row("j", "The same as jr", Synonym("jr")),
    row("jr", "The same as j", Synonym("j")),
    row("jal", "The same as jalr", Synonym("jalr")),
    row("jalr", "The same as jal", Synonym("jal")),
    row("la", "Load an address, not what is stored there", Memory(load_address)),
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
    row("ld", "Load two words into two registers", Memory(|out, rt, at| access_pair(out, Op::Lw, rt, at))),
    row("sd", "Store two registers", Memory(|out, rt, at| access_pair(out, Op::Sw, rt, at))),
    row("ulw", "Load an unaligned word", Memory(|out, rt, at| unaligned_word(out, Op::Lwl, Op::Lwr, rt, at))),
    row("usw", "Store an unaligned word", Memory(|out, rt, at| unaligned_word(out, Op::Swl, Op::Swr, rt, at))),
    row("ulh", "Load an unaligned halfword, extending its sign", Memory(|out, rt, at| load_unaligned_half(out, Op::Lb, rt, at))),
    row("ulhu", "Load an unaligned halfword, extending with zeros", Memory(|out, rt, at| load_unaligned_half(out, Op::Lbu, rt, at))),
    row("ush", "Store an unaligned halfword", Memory(store_unaligned_half)),
    row("push", "Put a register on the stack (mipsy)", OneRegister(mipsy_only::push)).in_mipsy(),
    row("pop", "Take a register off the stack (mipsy)", OneRegister(mipsy_only::pop)).in_mipsy(),
    row("begin", "Push $fp, and point it at the new frame (mipsy)", NoOperands(mipsy_only::begin)).in_mipsy(),
    row("end", "Drop the frame, and restore $fp (mipsy)", NoOperands(mipsy_only::end)).in_mipsy(),
    row("mod", "The same as rem (mipsy)", Divide(Op::Div, Op::Mfhi)).in_mipsy(),
    row("modu", "The same as remu (mipsy)", Divide(Op::Divu, Op::Mfhi)).in_mipsy(),
    row("incr", "Add 1 (mipsy)", OneRegister(|out, rt| emit!(out, Addi rt, rt, 1))).in_mipsy(),
    row("decr", "Subtract 1 (mipsy)", OneRegister(|out, rt| emit!(out, Addi rt, rt, u32::MAX))).in_mipsy(),
    row("copy", "The same as move (mipsy)", Unary(|out, rd, rs| emit!(out, Addu rd, Zero, rs))).in_mipsy(),
    row("zeb", "Keep the low byte (mipsy)", Unary(|out, rd, rs| emit!(out, Andi rd, rs, 0xff))).in_mipsy(),
    row("zeh", "Keep the low halfword (mipsy)", Unary(|out, rd, rs| emit!(out, Andi rd, rs, 0xffff))).in_mipsy(),
];

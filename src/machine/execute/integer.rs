//! The meaning of each instruction, except for floating point.

use super::{InstructionTrapOrWait, NextPc, float};
use crate::isa::AccessWidth::{Byte, Half, Word};
use crate::isa::{Address, Cop0Reg, Instruction, Op, OperandField, Reg};
use crate::machine::{Fault, Machine, MemoryAccessKind};

fn checked(result: Option<i32>) -> Result<u32, Fault> {
    result.map(|value| value as u32).ok_or(Fault::Overflow)
}

/// A mask of the low `size` bits.
fn low_bits(size: u32) -> u32 {
    ((1u64 << size) - 1) as u32
}

/// Executes one instruction. The most common operations are here, and the rest in `execute_other`.
///
/// `op` is `i.op`. A caller that passes a constant gets only that arm. With `FAST`, loads and
/// stores reach only plain memory. Debug builds skip the inlining, which takes long to compile.
#[cfg_attr(not(debug_assertions), inline(always))]
pub fn execute<const FAST: bool>(
    machine: &mut Machine,
    op: Op,
    i: &Instruction,
) -> Result<NextPc, InstructionTrapOrWait> {
    let (rs, rt, imm) = (machine.cpu[i.rs], machine.cpu[i.rt], i.imm);
    let address = Address(rs).plus(imm);
    let branch = |taken| Ok(if taken { NextPc::Jump(Address(imm)) } else { NextPc::Next });
    let cpu = &mut machine.cpu;
    match op {
        Op::Add => cpu[i.rd] = checked((rs as i32).checked_add(rt as i32))?,
        Op::Addi => cpu[i.rt] = checked((rs as i32).checked_add(imm as i32))?,
        Op::Sub => cpu[i.rd] = checked((rs as i32).checked_sub(rt as i32))?,
        Op::Addu => cpu[i.rd] = rs.wrapping_add(rt),
        Op::Addiu => cpu[i.rt] = rs.wrapping_add(imm),
        Op::Subu => cpu[i.rd] = rs.wrapping_sub(rt),
        Op::And => cpu[i.rd] = rs & rt,
        Op::Andi => cpu[i.rt] = rs & imm,
        Op::Or => cpu[i.rd] = rs | rt,
        Op::Ori => cpu[i.rt] = rs | imm,
        Op::Xor => cpu[i.rd] = rs ^ rt,
        Op::Xori => cpu[i.rt] = rs ^ imm,
        Op::Nor => cpu[i.rd] = !(rs | rt),
        Op::Lui => cpu[i.rt] = imm << 16,
        Op::Slt => cpu[i.rd] = u32::from((rs as i32) < rt as i32),
        Op::Slti => cpu[i.rt] = u32::from((rs as i32) < imm as i32),
        Op::Sltu => cpu[i.rd] = u32::from(rs < rt),
        Op::Sltiu => cpu[i.rt] = u32::from(rs < imm),
        Op::Sll => cpu[i.rd] = rt.wrapping_shl(imm),
        Op::Srl => cpu[i.rd] = rt.wrapping_shr(imm),
        Op::Sra => cpu[i.rd] = (rt as i32).wrapping_shr(imm) as u32,
        Op::Mfhi => cpu[i.rd] = cpu.hi,
        Op::Mflo => cpu[i.rd] = cpu.lo,
        Op::Mul => {
            cpu.set_product(signed_product(rs, rt));
            cpu[i.rd] = cpu.lo;
        }
        Op::Nop => {}

        Op::Lw => machine.cpu[i.rt] = machine.load::<FAST>(address, Word)?,
        Op::Lb => machine.cpu[i.rt] = machine.load::<FAST>(address, Byte)? as i8 as u32,
        Op::Lbu => machine.cpu[i.rt] = machine.load::<FAST>(address, Byte)?,
        Op::Sw => machine.store::<FAST>(address, Word, rt)?,
        Op::Sb => machine.store::<FAST>(address, Byte, rt)?,

        Op::Beq => return branch(rs == rt),
        Op::Bne => return branch(rs != rt),
        Op::Blez => return branch(rs as i32 <= 0),
        Op::Bgtz => return branch(rs as i32 > 0),
        Op::Bltz => return branch((rs as i32) < 0),
        Op::Bgez => return branch(rs as i32 >= 0),
        Op::J => return branch(true),
        Op::Jr => return Ok(NextPc::Jump(Address(rs))),
        Op::Jal => {
            link(machine, Reg::Ra, i);
            return branch(true);
        }
        _ => return execute_other::<FAST>(machine, op, i),
    }
    Ok(NextPc::Next)
}

#[inline(always)]
fn link(machine: &mut Machine, reg: Reg, call: &Instruction) {
    machine.cpu[reg] = call.address.plus(machine.cpu.link_distance).0;
}

#[inline(always)]
fn execute_other<const FAST: bool>(
    machine: &mut Machine,
    op: Op,
    i: &Instruction,
) -> Result<NextPc, InstructionTrapOrWait> {
    let (rs, rt, imm) = (machine.cpu[i.rs], machine.cpu[i.rt], i.imm);
    let address = Address(rs).plus(imm);
    // A fast loop leaves every fault to a single step, which then looks at the dialect.
    let traps_raise = FAST || machine.config.rules.traps_raise;
    let trap_if = |condition| if condition && traps_raise { Err(Fault::Trap) } else { Ok(()) };
    let cpu = &mut machine.cpu;
    match op {
        Op::Sllv => cpu[i.rd] = rt.wrapping_shl(rs),
        Op::Srlv => cpu[i.rd] = rt.wrapping_shr(rs),
        Op::Srav => cpu[i.rd] = (rt as i32).wrapping_shr(rs) as u32,
        Op::Rotr => cpu[i.rd] = rt.rotate_right(imm),
        Op::Rotrv => cpu[i.rd] = rt.rotate_right(rs),
        Op::Clo => cpu[i.rd] = rs.leading_ones(),
        Op::Clz => cpu[i.rd] = rs.leading_zeros(),
        Op::Seb => cpu[i.rd] = rt as i8 as u32,
        Op::Seh => cpu[i.rd] = rt as i16 as u32,
        Op::Wsbh => cpu[i.rd] = rt.swap_bytes().rotate_left(16),
        Op::Ext => cpu[i.rt] = rs >> imm & low_bits(i.field_size()),
        Op::Ins => {
            let field = low_bits(i.field_size()) << imm;
            cpu[i.rt] = rt & !field | rs << imm & field;
        }
        Op::Movn if rt != 0 => cpu[i.rd] = rs,
        Op::Movz if rt == 0 => cpu[i.rd] = rs,
        Op::Movt if cpu.flag(OperandField::Flag.extract(i.word)) => cpu[i.rd] = rs,
        Op::Movf if !cpu.flag(OperandField::Flag.extract(i.word)) => cpu[i.rd] = rs,
        Op::Movn | Op::Movz | Op::Movt | Op::Movf => {}

        Op::Mult => cpu.set_product(signed_product(rs, rt)),
        Op::Multu => cpu.set_product(unsigned_product(rs, rt)),
        Op::Madd => cpu.set_product(cpu.product().wrapping_add(signed_product(rs, rt))),
        Op::Maddu => cpu.set_product(cpu.product().wrapping_add(unsigned_product(rs, rt))),
        Op::Msub => cpu.set_product(cpu.product().wrapping_sub(signed_product(rs, rt))),
        Op::Msubu => cpu.set_product(cpu.product().wrapping_sub(unsigned_product(rs, rt))),
        Op::Div | Op::Divu if rt == 0 && machine.config.rules.division_by_zero_raises => {
            return Err(Fault::DivisionByZero.into());
        }
        // In the other dialects, dividing by zero raises nothing and leaves HI and LO unchanged.
        Op::Div | Op::Divu if rt == 0 => {}
        Op::Div => {
            cpu.lo = (rs as i32).wrapping_div(rt as i32) as u32;
            cpu.hi = (rs as i32).wrapping_rem(rt as i32) as u32;
        }
        Op::Divu => (cpu.lo, cpu.hi) = (rs / rt, rs % rt),
        Op::Mthi => cpu.hi = rs,
        Op::Mtlo => cpu.lo = rs,

        Op::Lh => machine.cpu[i.rt] = machine.load::<FAST>(address, Half)? as i16 as u32,
        Op::Lhu => machine.cpu[i.rt] = machine.load::<FAST>(address, Half)?,
        Op::Sh => machine.store::<FAST>(address, Half, rt)?,
        Op::Sc => {
            machine.store::<FAST>(address, Word, rt)?;
            if machine.config.rules.sc_reports_success {
                machine.cpu[i.rt] = 1;
            }
        }
        Op::Lwl | Op::Lwr | Op::Swl | Op::Swr => transfer_part::<FAST>(machine, i, address)?,

        Op::Jalr => {
            link(machine, i.rd, i);
            return Ok(NextPc::Jump(Address(rs)));
        }
        Op::Bltzal | Op::Bgezal => {
            let taken = ((rs as i32) < 0) == (i.op == Op::Bltzal);
            if taken || machine.config.rules.always_links {
                link(machine, Reg::Ra, i);
            }
            return Ok(if taken { NextPc::Jump(Address(imm)) } else { NextPc::Next });
        }

        Op::Teq => trap_if(rs == rt)?,
        Op::Tne => trap_if(rs != rt)?,
        Op::Tge => trap_if(rs as i32 >= rt as i32)?,
        Op::Tgeu => trap_if(rs >= rt)?,
        Op::Tlt => trap_if((rs as i32) < rt as i32)?,
        Op::Tltu => trap_if(rs < rt)?,
        Op::Teqi => trap_if(rs == imm)?,
        Op::Tnei => trap_if(rs != imm)?,
        Op::Tgei => trap_if(rs as i32 >= imm as i32)?,
        Op::Tgeiu => trap_if(rs >= imm)?,
        Op::Tlti => trap_if((rs as i32) < imm as i32)?,
        Op::Tltiu => trap_if(rs < imm)?,
        Op::Break => return Err(Fault::Break.into()),
        Op::Syscall => return Err(InstructionTrapOrWait::Syscall),
        Op::Cop2 => return Err(Fault::NoCoprocessor.into()),

        // Each call in a fast loop pushes some of the loop's state out of the host's registers.
        Op::Mfc0 | Op::Mtc0 | Op::Cfc1 | Op::Ctc1 | Op::Eret | Op::Rfe | Op::Di | Op::Ei
            if FAST =>
        {
            return Err(InstructionTrapOrWait::NeedsSingleStep);
        }
        Op::Mfc0 => cpu[i.rt] = machine.cop0.read(i.rd.number()),
        Op::Mtc0 => machine.cop0.write(i.rd.number(), rt),
        Op::Cfc0 => cpu[i.rt] = machine.cop0.control[i.rd as usize],
        Op::Ctc0 => machine.cop0.control[i.rd as usize] = rt,
        Op::Rdhwr => cpu[i.rt] = if i.rd.number() == 2 { machine.steps.0 as u32 } else { 0 },
        Op::Eret => return Ok(NextPc::Jump(machine.cop0.leave_handler())),
        Op::Di | Op::Ei => {
            let (number, enable) = (Cop0Reg::Status as u32, u32::from(op == Op::Ei));
            let status = machine.cop0.read(number);
            machine.cop0.write(number, status & !1 | enable);
            cpu[i.rt] = status;
        }
        Op::Rfe => _ = machine.cop0.leave_handler(),
        _ => return float::execute_float::<FAST>(machine, op, i),
    }
    Ok(NextPc::Next)
}

/// `lwl`, `lwr`, `swl` and `swr` move the part of a word that lies to one side of `address`.
fn transfer_part<const FAST: bool>(
    machine: &mut Machine,
    i: &Instruction,
    address: Address,
) -> Result<(), InstructionTrapOrWait> {
    if !FAST && matches!(i.op, Op::Swl | Op::Swr) {
        machine.check_access(address, Byte, MemoryAccessKind::Store)?;
    }
    let (word, rt) = (machine.load::<FAST>(address.word(), Word)?, machine.cpu[i.rt]);
    let endian = machine.program().endian;
    // Bits of the word below the addressed byte, and above it.
    let below = 8 * endian.lane(address, Byte);
    let above = 24 - below;
    let (word_address, ones) = (address.word(), u32::MAX);
    match i.op {
        Op::Lwl => machine.cpu[i.rt] = word << above | rt & !(ones << above),
        Op::Lwr => machine.cpu[i.rt] = word >> below | rt & !(ones >> below),
        Op::Swl => {
            machine.store::<FAST>(word_address, Word, rt >> above | word & !(ones >> above))?
        }
        _ => machine.store::<FAST>(word_address, Word, rt << below | word & !(ones << below))?,
    }
    Ok(())
}

fn signed_product(a: u32, b: u32) -> u64 {
    (i64::from(a as i32) * i64::from(b as i32)) as u64
}

fn unsigned_product(a: u32, b: u32) -> u64 {
    u64::from(a) * u64::from(b)
}

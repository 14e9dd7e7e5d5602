//! What each integer instruction means. Floating point is in `float`.
//!
//! An instruction that returns a [`ExecuteError`] has changed nothing, so it can be tried again.

use crate::isa::AccessWidth::{Byte, Half, Word};
use crate::isa::{Address, Cop0Reg, Instruction, Op, OperandField, Reg};
use crate::machine::{Fault, Machine, MemoryAccessKind};

/// Where control goes after an instruction.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum NextPc {
    Next,
    Jump(Address),
}

/// Why an instruction did not complete.
#[derive(Clone, Copy, Debug)]
pub enum ExecuteError {
    /// It needs more than a fast loop offers.
    NeedsSingleStep,
    Syscall,
    Fault(Fault),
}

impl From<Fault> for ExecuteError {
    fn from(fault: Fault) -> Self {
        Self::Fault(fault)
    }
}

fn trap_if(condition: bool) -> Result<(), Fault> {
    if condition { Err(Fault::Trap) } else { Ok(()) }
}

fn checked(result: Option<i32>) -> Result<u32, Fault> {
    result.map(|value| value as u32).ok_or(Fault::Overflow)
}

/// Ones in the low `size` bits.
fn low_bits(size: u32) -> u32 {
    ((1u64 << size) - 1) as u32
}

impl Machine {
    /// Executes the simplest instructions, and hands the rest on.
    ///
    /// `op` is `i.op`, passed apart so that a caller who knows it at compile time gets only that
    /// arm. With `QUICK`, loads and stores reach only plain memory.
    /// Builds for testing skip the inlining, which takes long to compile.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(in crate::machine) fn execute<const QUICK: bool>(
        &mut self,
        op: Op,
        i: &Instruction,
    ) -> Result<NextPc, ExecuteError> {
        let (rs, rt, imm) = (self.cpu[i.rs], self.cpu[i.rt], i.imm);
        let address = Address(rs).plus(imm);
        let branch = |taken| Ok(if taken { NextPc::Jump(Address(imm)) } else { NextPc::Next });
        let cpu = &mut self.cpu;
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

            Op::Lw => self.cpu[i.rt] = self.load::<QUICK>(address, Word)?,
            Op::Lb => self.cpu[i.rt] = self.load::<QUICK>(address, Byte)? as i8 as u32,
            Op::Lbu => self.cpu[i.rt] = self.load::<QUICK>(address, Byte)?,
            Op::Sw => self.store::<QUICK>(address, Word, rt)?,
            Op::Sb => self.store::<QUICK>(address, Byte, rt)?,

            Op::Beq => return branch(rs == rt),
            Op::Bne => return branch(rs != rt),
            Op::Blez => return branch(rs as i32 <= 0),
            Op::Bgtz => return branch(rs as i32 > 0),
            Op::Bltz => return branch((rs as i32) < 0),
            Op::Bgez => return branch(rs as i32 >= 0),
            Op::J => return branch(true),
            Op::Jr => return Ok(NextPc::Jump(Address(rs))),
            Op::Jal => {
                self.link(Reg::Ra, i);
                return branch(true);
            }
            _ => return self.execute_other::<QUICK>(op, i),
        }
        Ok(NextPc::Next)
    }

    #[inline(always)]
    fn link(&mut self, reg: Reg, call: &Instruction) {
        self.cpu[reg] = call.address.plus(self.cpu.link_distance).0;
    }

    #[inline(always)]
    fn execute_other<const QUICK: bool>(
        &mut self,
        op: Op,
        i: &Instruction,
    ) -> Result<NextPc, ExecuteError> {
        let (rs, rt, imm) = (self.cpu[i.rs], self.cpu[i.rt], i.imm);
        let address = Address(rs).plus(imm);
        let cpu = &mut self.cpu;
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
            Op::Div | Op::Divu if rt == 0 && self.config.rules.division_by_zero_raises => {
                return Err(Fault::DivisionByZero.into());
            }
            // Elsewhere dividing by zero raises nothing, and leaves hi and lo as they were.
            Op::Div | Op::Divu if rt == 0 => {}
            Op::Div => {
                cpu.lo = (rs as i32).wrapping_div(rt as i32) as u32;
                cpu.hi = (rs as i32).wrapping_rem(rt as i32) as u32;
            }
            Op::Divu => (cpu.lo, cpu.hi) = (rs / rt, rs % rt),
            Op::Mthi => cpu.hi = rs,
            Op::Mtlo => cpu.lo = rs,

            Op::Lh => self.cpu[i.rt] = self.load::<QUICK>(address, Half)? as i16 as u32,
            Op::Lhu => self.cpu[i.rt] = self.load::<QUICK>(address, Half)?,
            Op::Sh => self.store::<QUICK>(address, Half, rt)?,
            Op::Sc => {
                self.store::<QUICK>(address, Word, rt)?;
                if self.config.rules.sc_reports_success {
                    self.cpu[i.rt] = 1;
                }
            }
            Op::Lwl | Op::Lwr | Op::Swl | Op::Swr => self.transfer_part::<QUICK>(i, address)?,

            Op::Jalr => {
                self.link(i.rd, i);
                return Ok(NextPc::Jump(Address(rs)));
            }
            Op::Bltzal | Op::Bgezal => {
                let taken = ((rs as i32) < 0) == (i.op == Op::Bltzal);
                if taken || self.config.rules.always_links {
                    self.link(Reg::Ra, i);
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
            Op::Syscall => return Err(ExecuteError::Syscall),
            Op::Cop2 => return Err(Fault::NoCoprocessor.into()),

            Op::Mfc0 => cpu[i.rt] = self.cop0.read(i.rd.number()),
            Op::Mtc0 => self.cop0.write(i.rd.number(), rt),
            Op::Cfc0 => cpu[i.rt] = self.cop0.control[i.rd as usize],
            Op::Ctc0 => self.cop0.control[i.rd as usize] = rt,
            Op::Rdhwr => cpu[i.rt] = if i.rd.number() == 2 { self.steps.0 as u32 } else { 0 },
            Op::Eret => return Ok(NextPc::Jump(self.cop0.leave_handler())),
            Op::Di | Op::Ei => {
                let (number, enable) = (Cop0Reg::Status as u32, u32::from(op == Op::Ei));
                let status = self.cop0.read(number);
                self.cop0.write(number, status & !1 | enable);
                cpu[i.rt] = status;
            }
            Op::Rfe => _ = self.cop0.leave_handler(),
            _ => return self.execute_float::<QUICK>(op, i),
        }
        Ok(NextPc::Next)
    }

    /// `lwl`, `lwr`, `swl` and `swr` move the part of a word that lies to one side of `address`.
    fn transfer_part<const QUICK: bool>(
        &mut self,
        i: &Instruction,
        address: Address,
    ) -> Result<(), ExecuteError> {
        if !QUICK && matches!(i.op, Op::Swl | Op::Swr) {
            self.check_access(address, Byte, MemoryAccessKind::Store)?;
        }
        let (word, rt) = (self.load::<QUICK>(address.word(), Word)?, self.cpu[i.rt]);
        let endian = self.program().endian;
        // Bits of the word below the addressed byte, and above it.
        let below = 8 * endian.lane(address, Byte);
        let above = 24 - below;
        match i.op {
            Op::Lwl => self.cpu[i.rt] = word << above | rt & !(u32::MAX << above),
            Op::Lwr => self.cpu[i.rt] = word >> below | rt & !(u32::MAX >> below),
            Op::Swl => self.store::<QUICK>(
                address.word(),
                Word,
                rt >> above | word & !(u32::MAX >> above),
            )?,
            _ => self.store::<QUICK>(
                address.word(),
                Word,
                rt << below | word & !(u32::MAX << below),
            )?,
        }
        Ok(())
    }
}

fn signed_product(a: u32, b: u32) -> u64 {
    (i64::from(a as i32) * i64::from(b as i32)) as u64
}

fn unsigned_product(a: u32, b: u32) -> u64 {
    u64::from(a) * u64::from(b)
}

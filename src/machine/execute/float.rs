//! The meaning of each floating-point instruction. Real hardware also has rounding modes and
//! exception flags, which SPIM and MARS lack; those are in `float_with_fcsr`.

use std::cmp::Ordering;

use super::float_with_fcsr;
use super::soft_float::RoundingMode;
use super::{InstructionTrapOrWait, NextPc};
use crate::dialect::FloatToWordRule;
use crate::isa::AccessWidth::Word;
use crate::isa::{Address, Endian, FReg, Instruction, Op, OperandField};
use crate::machine::MemoryAccessKind::{Load, Store};
use crate::machine::{Fault, Machine, MemoryAccessKind};

#[inline(always)]
pub fn execute_float<const FAST: bool>(
    machine: &mut Machine,
    op: Op,
    i: &Instruction,
) -> Result<NextPc, InstructionTrapOrWait> {
    // A compiled program that uses FCSR runs only in single steps, so it always gets here.
    if !FAST
        && machine.text.uses_fcsr()
        && machine.config.rules.conversions == FloatToWordRule::Hardware
        && let Some(outcome) = float_with_fcsr::execute(&mut machine.cpu, i)
    {
        return Ok(outcome.map(|()| NextPc::Next)?);
    }
    let address = machine.cpu.address(i.rs).plus(i.imm);
    let (fd, fs, ft) = (i.fd(), i.fs(), i.ft());
    let cpu = &mut machine.cpu;
    let flag = cpu.flag(OperandField::Flag.extract(i.word));
    match op {
        Op::AddS => cpu.set_single_result(fd, cpu.single(fs) + cpu.single(ft)),
        Op::SubS => cpu.set_single_result(fd, cpu.single(fs) - cpu.single(ft)),
        Op::MulS => cpu.set_single_result(fd, cpu.single(fs) * cpu.single(ft)),
        Op::DivS => cpu.set_single_result(fd, cpu.single(fs) / cpu.single(ft)),
        Op::SqrtS => cpu.set_single_result(fd, cpu.single(fs).sqrt()),
        Op::AbsS => cpu.set_single(fd, cpu.single(fs).abs()),
        Op::NegS => cpu.set_single(fd, -cpu.single(fs)),
        Op::AddD => cpu.set_double_result(fd, cpu.double(fs) + cpu.double(ft)),
        Op::SubD => cpu.set_double_result(fd, cpu.double(fs) - cpu.double(ft)),
        Op::MulD => cpu.set_double_result(fd, cpu.double(fs) * cpu.double(ft)),
        Op::DivD => cpu.set_double_result(fd, cpu.double(fs) / cpu.double(ft)),
        Op::SqrtD => cpu.set_double_result(fd, cpu.double(fs).sqrt()),
        Op::AbsD => cpu.set_double(fd, cpu.double(fs).abs()),
        Op::NegD => cpu.set_double(fd, -cpu.double(fs)),

        Op::MovS => cpu[fd] = cpu[fs],
        Op::MovtS if flag => cpu[fd] = cpu[fs],
        Op::MovfS if !flag => cpu[fd] = cpu[fs],
        Op::MovnS if cpu[i.rt] != 0 => cpu[fd] = cpu[fs],
        Op::MovzS if cpu[i.rt] == 0 => cpu[fd] = cpu[fs],
        Op::MovtS | Op::MovfS | Op::MovnS | Op::MovzS => {}
        Op::MovD => cpu.set_double(fd, cpu.double(fs)),
        Op::MovtD if flag => cpu.set_double(fd, cpu.double(fs)),
        Op::MovfD if !flag => cpu.set_double(fd, cpu.double(fs)),
        Op::MovnD if cpu[i.rt] != 0 => cpu.set_double(fd, cpu.double(fs)),
        Op::MovzD if cpu[i.rt] == 0 => cpu.set_double(fd, cpu.double(fs)),
        Op::MovtD | Op::MovfD | Op::MovnD | Op::MovzD => {}

        Op::CvtSD => cpu.set_single_result(fd, cpu.double(fs) as f32),
        Op::CvtDS => cpu.set_double_result(fd, cpu.single(fs).into()),
        Op::CvtSW => cpu.set_single(fd, cpu[fs] as i32 as f32),
        Op::CvtDW => cpu.set_double(fd, (cpu[fs] as i32).into()),
        Op::CvtWS | Op::RoundWS | Op::TruncWS | Op::CeilWS | Op::FloorWS => {
            machine.cpu[fd] = to_word(machine, i.op, machine.cpu.single(fs).into());
        }
        Op::CvtWD | Op::RoundWD | Op::TruncWD | Op::CeilWD | Op::FloorWD => {
            machine.cpu[fd] = to_word(machine, i.op, machine.cpu.double(fs));
        }

        Op::CompareS => {
            compare(machine, i, machine.cpu.single(fs).partial_cmp(&machine.cpu.single(ft)))?
        }
        Op::CompareD => {
            compare(machine, i, machine.cpu.double(fs).partial_cmp(&machine.cpu.double(ft)))?
        }
        Op::Bc1t if flag => return Ok(NextPc::Jump(Address(i.imm))),
        Op::Bc1f if !flag => return Ok(NextPc::Jump(Address(i.imm))),
        Op::Bc1t | Op::Bc1f => {}

        Op::Mfc1 => cpu[i.rt] = cpu[fs],
        Op::Mtc1 => cpu[fs] = cpu[i.rt],
        Op::Mfhc1 => cpu[i.rt] = cpu[fs.next()],
        Op::Mthc1 => cpu[fs.next()] = cpu[i.rt],
        Op::Cfc1 => cpu[i.rt] = cpu.control(fs.number()),
        Op::Ctc1 => cpu.set_control(fs.number(), cpu[i.rt]),
        Op::Lwc1 => machine.cpu[ft] = machine.load::<FAST>(address, Word)?,
        Op::Swc1 => machine.store::<FAST>(address, Word, machine.cpu[ft])?,
        Op::Ldc1 => load_double::<FAST>(machine, ft, address)?,
        Op::Sdc1 => store_double::<FAST>(machine, ft, address)?,
        _ => execute_release_2::<FAST>(machine, i)?,
    }
    Ok(NextPc::Next)
}

#[inline(never)]
fn execute_release_2<const FAST: bool>(
    machine: &mut Machine,
    i: &Instruction,
) -> Result<(), InstructionTrapOrWait> {
    let address = machine.effective_address(i);
    let (fd, fr, fs, ft) = (i.fd(), i.fr(), i.fs(), i.ft());
    let cpu = &mut machine.cpu;
    // The product is rounded before it is added to.
    let (single, double) = (cpu.single(fs) * cpu.single(ft), cpu.double(fs) * cpu.double(ft));
    match i.op {
        Op::RecipS => cpu.set_single_result(fd, cpu.single(fs).recip()),
        Op::RsqrtS => cpu.set_single_result(fd, cpu.single(fs).sqrt().recip()),
        Op::MaddS => cpu.set_single_result(fd, single + cpu.single(fr)),
        Op::MsubS => cpu.set_single_result(fd, single - cpu.single(fr)),
        Op::NmaddS => cpu.set_single_result(fd, -(single + cpu.single(fr))),
        Op::NmsubS => cpu.set_single_result(fd, -(single - cpu.single(fr))),
        Op::RecipD => cpu.set_double_result(fd, cpu.double(fs).recip()),
        Op::RsqrtD => cpu.set_double_result(fd, cpu.double(fs).sqrt().recip()),
        Op::MaddD => cpu.set_double_result(fd, double + cpu.double(fr)),
        Op::MsubD => cpu.set_double_result(fd, double - cpu.double(fr)),
        Op::NmaddD => cpu.set_double_result(fd, -(double + cpu.double(fr))),
        Op::NmsubD => cpu.set_double_result(fd, -(double - cpu.double(fr))),
        Op::Lwxc1 => machine.cpu[fd] = machine.load::<FAST>(address, Word)?,
        Op::Swxc1 => machine.store::<FAST>(address, Word, machine.cpu[fs])?,
        Op::Ldxc1 => load_double::<FAST>(machine, fd, address)?,
        Op::Sdxc1 => store_double::<FAST>(machine, fs, address)?,
        _ => return Err(Fault::Reserved.into()),
    }
    Ok(())
}

#[inline(always)]
fn load_double<const FAST: bool>(
    machine: &mut Machine,
    pair: FReg,
    address: Address,
) -> Result<(), InstructionTrapOrWait> {
    check_double(machine, address, Load)?;
    let (first, second) = in_memory_order(machine, pair);
    (machine.cpu[first], machine.cpu[second]) =
        (machine.load::<FAST>(address, Word)?, machine.load::<FAST>(address.plus(4), Word)?);
    Ok(())
}

#[inline(always)]
fn store_double<const FAST: bool>(
    machine: &mut Machine,
    pair: FReg,
    address: Address,
) -> Result<(), InstructionTrapOrWait> {
    check_double(machine, address, Store)?;
    let (first, second) = in_memory_order(machine, pair);
    // Store both words or neither. If both would fault, report the first.
    if machine.memory.read_fast(address.plus(4), Word).is_none() {
        machine.check_access(address, Word, Store)?;
        machine.check_access(address.plus(4), Word, Store)?;
    }
    machine.store::<FAST>(address, Word, machine.cpu[first])?;
    machine.store::<FAST>(address.plus(4), Word, machine.cpu[second])
}

#[inline(always)]
fn check_double(
    machine: &Machine,
    address: Address,
    access: MemoryAccessKind,
) -> Result<(), Fault> {
    if address.0 % 8 == 4 && machine.config.rules.doubles_are_aligned {
        return Err(Fault::UnalignedDouble { address, access });
    }
    Ok(())
}

fn in_memory_order(machine: &Machine, pair: FReg) -> (FReg, FReg) {
    match machine.program().endian {
        Endian::Little => (pair, pair.next()),
        Endian::Big => (pair.next(), pair),
    }
}

/// The low four bits of a comparison say which outcomes make it true, and whether NaN is an error.
#[inline(always)]
fn compare(machine: &mut Machine, i: &Instruction, order: Option<Ordering>) -> Result<(), Fault> {
    let (unordered, equal, less, signalling) = (1, 2, 4, 8);
    let outcome = match order {
        None if i.word & signalling != 0 && machine.config.rules.nan_comparison_raises => {
            return Err(Fault::InvalidComparison);
        }
        None => unordered,
        Some(Ordering::Equal) => equal,
        Some(Ordering::Less) => less,
        Some(Ordering::Greater) => 0,
    };
    machine.cpu.set_flag(OperandField::FlagOut.extract(i.word), i.word & outcome != 0);
    Ok(())
}

fn to_word(machine: &Machine, op: Op, value: f64) -> u32 {
    let style = machine.config.rules.conversions;
    let is_cvt = matches!(op, Op::CvtWS | Op::CvtWD);
    let usual = match style {
        FloatToWordRule::Hardware => RoundingMode::from_bits(machine.cpu.fcsr()),
        FloatToWordRule::Intel | FloatToWordRule::Java => RoundingMode::TowardZero,
    };
    let rounded = RoundingMode::of_conversion(op).unwrap_or(usual).to_integer(value);
    let fits = (f64::from(i32::MIN)..=f64::from(i32::MAX)).contains(&rounded);
    let word = match style {
        _ if fits => rounded as i32,
        FloatToWordRule::Java if is_cvt => rounded as i32,
        FloatToWordRule::Java | FloatToWordRule::Hardware => i32::MAX,
        FloatToWordRule::Intel => i32::MIN,
    };
    word as u32
}

//! What each floating-point instruction means. Hardware's rounding modes and flags, which neither
//! SPIM nor MARS has, are in `fcsr`.

use std::cmp::Ordering;

use super::float_with_fcsr;
use crate::dialect::FloatConversion;
use crate::isa::AccessWidth::Word;
use crate::isa::{Address, Endian, FReg, Instruction, Op, OperandField};
use crate::machine::execute::integer::{ExecuteError, NextPc};
use crate::machine::execute::soft_float::RoundingMode;
use crate::machine::{Fault, Machine, MemoryAccessKind};

impl Machine {
    #[inline(always)]
    pub(in crate::machine) fn execute_float<const QUICK: bool>(
        &mut self,
        op: Op,
        i: &Instruction,
    ) -> Result<NextPc, ExecuteError> {
        // A compiled program that could tell the difference is run in careful steps throughout.
        if !QUICK
            && self.text.uses_fcsr()
            && self.config.rules.conversions == FloatConversion::Hardware
            && let Some(outcome) = float_with_fcsr::execute(&mut self.cpu, i)
        {
            return Ok(outcome.map(|()| NextPc::Next)?);
        }
        let address = self.cpu.address(i.rs).plus(i.imm);
        let (fd, fs, ft) = (i.fd(), i.fs(), i.ft());
        let cpu = &mut self.cpu;
        let flag = cpu.flag(OperandField::Flag.extract(i.word));
        match op {
            Op::AddS => cpu.set_single(fd, cpu.single(fs) + cpu.single(ft)),
            Op::SubS => cpu.set_single(fd, cpu.single(fs) - cpu.single(ft)),
            Op::MulS => cpu.set_single(fd, cpu.single(fs) * cpu.single(ft)),
            Op::DivS => cpu.set_single(fd, cpu.single(fs) / cpu.single(ft)),
            Op::SqrtS => cpu.set_single(fd, cpu.single(fs).sqrt()),
            Op::AbsS => cpu.set_single(fd, cpu.single(fs).abs()),
            Op::NegS => cpu.set_single(fd, -cpu.single(fs)),
            Op::AddD => cpu.set_double(fd, cpu.double(fs) + cpu.double(ft)),
            Op::SubD => cpu.set_double(fd, cpu.double(fs) - cpu.double(ft)),
            Op::MulD => cpu.set_double(fd, cpu.double(fs) * cpu.double(ft)),
            Op::DivD => cpu.set_double(fd, cpu.double(fs) / cpu.double(ft)),
            Op::SqrtD => cpu.set_double(fd, cpu.double(fs).sqrt()),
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

            Op::CvtSD => cpu.set_single(fd, cpu.double(fs) as f32),
            Op::CvtDS => cpu.set_double(fd, cpu.single(fs).into()),
            Op::CvtSW => cpu.set_single(fd, cpu[fs] as i32 as f32),
            Op::CvtDW => cpu.set_double(fd, (cpu[fs] as i32).into()),
            Op::CvtWS | Op::RoundWS | Op::TruncWS | Op::CeilWS | Op::FloorWS => {
                self.cpu[fd] = self.to_word(i.op, self.cpu.single(fs).into());
            }
            Op::CvtWD | Op::RoundWD | Op::TruncWD | Op::CeilWD | Op::FloorWD => {
                self.cpu[fd] = self.to_word(i.op, self.cpu.double(fs));
            }

            Op::CompareS => {
                self.compare(i, self.cpu.single(fs).partial_cmp(&self.cpu.single(ft)))?
            }
            Op::CompareD => {
                self.compare(i, self.cpu.double(fs).partial_cmp(&self.cpu.double(ft)))?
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
            Op::Lwc1 => self.cpu[ft] = self.load::<QUICK>(address, Word)?,
            Op::Swc1 => self.store::<QUICK>(address, Word, self.cpu[ft])?,
            Op::Ldc1 => self.load_double::<QUICK>(ft, address)?,
            Op::Sdc1 => self.store_double::<QUICK>(ft, address)?,
            _ => self.execute_release_2::<QUICK>(i)?,
        }
        Ok(NextPc::Next)
    }

    #[inline(never)]
    fn execute_release_2<const QUICK: bool>(
        &mut self,
        i: &Instruction,
    ) -> Result<(), ExecuteError> {
        let address = self.effective_address(i);
        let (fd, fr, fs, ft) = (i.fd(), i.fr(), i.fs(), i.ft());
        let cpu = &mut self.cpu;
        // The product is rounded before it is added to.
        let (single, double) = (cpu.single(fs) * cpu.single(ft), cpu.double(fs) * cpu.double(ft));
        match i.op {
            Op::RecipS => cpu.set_single(fd, cpu.single(fs).recip()),
            Op::RsqrtS => cpu.set_single(fd, cpu.single(fs).sqrt().recip()),
            Op::MaddS => cpu.set_single(fd, single + cpu.single(fr)),
            Op::MsubS => cpu.set_single(fd, single - cpu.single(fr)),
            Op::NmaddS => cpu.set_single(fd, -(single + cpu.single(fr))),
            Op::NmsubS => cpu.set_single(fd, -(single - cpu.single(fr))),
            Op::RecipD => cpu.set_double(fd, cpu.double(fs).recip()),
            Op::RsqrtD => cpu.set_double(fd, cpu.double(fs).sqrt().recip()),
            Op::MaddD => cpu.set_double(fd, double + cpu.double(fr)),
            Op::MsubD => cpu.set_double(fd, double - cpu.double(fr)),
            Op::NmaddD => cpu.set_double(fd, -(double + cpu.double(fr))),
            Op::NmsubD => cpu.set_double(fd, -(double - cpu.double(fr))),
            Op::Lwxc1 => self.cpu[fd] = self.load::<QUICK>(address, Word)?,
            Op::Swxc1 => self.store::<QUICK>(address, Word, self.cpu[fs])?,
            Op::Ldxc1 => self.load_double::<QUICK>(fd, address)?,
            Op::Sdxc1 => self.store_double::<QUICK>(fs, address)?,
            _ => return Err(Fault::Reserved.into()),
        }
        Ok(())
    }

    #[inline(always)]
    fn load_double<const QUICK: bool>(
        &mut self,
        pair: FReg,
        address: Address,
    ) -> Result<(), ExecuteError> {
        self.check_double(address, MemoryAccessKind::Load)?;
        let (first, second) = self.in_memory_order(pair);
        (self.cpu[first], self.cpu[second]) =
            (self.load::<QUICK>(address, Word)?, self.load::<QUICK>(address.plus(4), Word)?);
        Ok(())
    }

    #[inline(always)]
    fn store_double<const QUICK: bool>(
        &mut self,
        pair: FReg,
        address: Address,
    ) -> Result<(), ExecuteError> {
        self.check_double(address, MemoryAccessKind::Store)?;
        let (first, second) = self.in_memory_order(pair);
        // Both words or neither, and the first is the one to blame.
        if self.memory.read_fast(address.plus(4), Word).is_none() {
            self.check_access(address, Word, MemoryAccessKind::Store)?;
            self.check_access(address.plus(4), Word, MemoryAccessKind::Store)?;
        }
        self.store::<QUICK>(address, Word, self.cpu[first])?;
        self.store::<QUICK>(address.plus(4), Word, self.cpu[second])
    }

    #[inline(always)]
    fn check_double(&self, address: Address, access: MemoryAccessKind) -> Result<(), Fault> {
        match address.0 % 8 == 4 && self.config.rules.doubles_are_aligned {
            true => Err(Fault::UnalignedDouble { address, access }),
            false => Ok(()),
        }
    }

    fn in_memory_order(&self, pair: FReg) -> (FReg, FReg) {
        match self.program().endian {
            Endian::Little => (pair, pair.next()),
            Endian::Big => (pair.next(), pair),
        }
    }

    /// The low four bits of a comparison say which outcomes make it true, and if NaN is an error.
    #[inline(always)]
    fn compare(&mut self, i: &Instruction, order: Option<Ordering>) -> Result<(), Fault> {
        let (unordered, equal, less, signalling) = (1, 2, 4, 8);
        let outcome = match order {
            None if i.word & signalling != 0 && self.config.rules.nan_comparison_raises => {
                return Err(Fault::InvalidComparison);
            }
            None => unordered,
            Some(Ordering::Equal) => equal,
            Some(Ordering::Less) => less,
            Some(Ordering::Greater) => 0,
        };
        self.cpu.set_flag(OperandField::FlagOut.extract(i.word), i.word & outcome != 0);
        Ok(())
    }

    fn to_word(&self, op: Op, value: f64) -> u32 {
        let style = self.config.rules.conversions;
        let is_cvt = matches!(op, Op::CvtWS | Op::CvtWD);
        let usual = match style {
            FloatConversion::Hardware => RoundingMode::from_bits(self.cpu.fcsr()),
            FloatConversion::Intel | FloatConversion::Java => RoundingMode::TowardZero,
        };
        let rounded = RoundingMode::of_conversion(op).unwrap_or(usual).to_integer(value);
        let fits = (f64::from(i32::MIN)..=f64::from(i32::MAX)).contains(&rounded);
        let word = match style {
            _ if fits => rounded as i32,
            FloatConversion::Java if is_cvt => rounded as i32,
            FloatConversion::Java | FloatConversion::Hardware => i32::MAX,
            FloatConversion::Intel => i32::MIN,
        };
        word as u32
    }
}

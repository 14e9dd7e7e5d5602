//! Floating-point arithmetic as hardware does it: FCSR chooses the rounding and records exceptions.

use super::soft_float::{RoundingMode, SoftFloat};
use crate::isa::{Instruction, Op, OperandField, Register};
use crate::machine::{Cpu, Fault};

// The lowest bit of each field of FCSR: the exceptions so far, those that trap, and the latest.
const FLAGS: u32 = 2;
const ENABLES: u32 = 7;
const CAUSES: u32 = 12;

/// Executes an arithmetic instruction. Returns `None` for any other, which the caller must then
/// execute. For a comparison, it records the exceptions and returns `None`.
pub fn execute(cpu: &mut Cpu, i: &Instruction) -> Option<Result<(), Fault>> {
    let fields = i.spec().fields;
    let is_single = fields.first() == Some(&OperandField::Fd);
    let rounding = RoundingMode::of_conversion(i.op).unwrap_or(RoundingMode::from_bits(cpu.fcsr()));
    let mut unit = SoftFloat::new(rounding, is_single, cpu.flushes_to_zero());
    let (mut operands, mut signals) = ([0.0; 3], false);
    let sources = fields.iter().filter(|field| field.is_read());
    for (operand, field) in operands.iter_mut().zip(sources) {
        let Some(Register::Fpu(reg)) = field.register(i.word) else { continue };
        let (value, top_bit) = if field.is_double() {
            (cpu.double(reg), cpu[reg.next()] >> 19 & 1)
        } else if matches!(i.op, Op::CvtSW | Op::CvtDW) {
            ((cpu[reg] as i32).into(), 0)
        } else {
            (cpu.single(reg).into(), cpu[reg] >> 22 & 1)
        };
        *operand = value;
        signals |= value.is_nan() && top_bit == 1;
    }
    let result = compute(&mut unit, i, operands)?;
    if signals {
        unit.invalid();
    }
    let (fcsr, met) = (cpu.fcsr(), unit.exceptions());
    if fcsr >> ENABLES & met != 0 {
        return Some(Err(Fault::FloatingPoint));
    }
    cpu.set_fcsr(fcsr & !(0x3f << CAUSES) | met << CAUSES | met << FLAGS);
    match result {
        FpuResult::Comparison => return None,
        FpuResult::Word(word) => cpu[i.fd()] = word as u32,
        FpuResult::Float(value) if is_single => cpu.set_single_result(i.fd(), value as f32),
        FpuResult::Float(value) => cpu.set_double_result(i.fd(), value),
    }
    Some(Ok(()))
}

/// The result of a floating-point operation, before it is written to a register.
enum FpuResult {
    Float(f64),
    Word(i32),
    Comparison,
}

/// The operands are in the order in which they are written.
fn compute(unit: &mut SoftFloat, i: &Instruction, [a, b, c]: [f64; 3]) -> Option<FpuResult> {
    const SIGNALLING: u32 = 8;
    Some(FpuResult::Float(match i.op {
        Op::AddS | Op::AddD => unit.add(a, b),
        Op::SubS | Op::SubD => unit.add(a, -b),
        Op::MulS | Op::MulD => unit.multiply(a, b),
        Op::DivS | Op::DivD => unit.divide(a, b),
        Op::SqrtS | Op::SqrtD => unit.root(a),
        Op::RecipS | Op::RecipD => unit.divide(1.0, a),
        Op::RsqrtS | Op::RsqrtD => {
            let root = unit.root(a);
            unit.divide(1.0, root)
        }
        Op::MaddS | Op::MaddD => multiply_add(unit, b, c, a),
        Op::MsubS | Op::MsubD => multiply_add(unit, b, c, -a),
        Op::NmaddS | Op::NmaddD => -multiply_add(unit, b, c, a),
        Op::NmsubS | Op::NmsubD => -multiply_add(unit, b, c, -a),
        Op::CvtSD | Op::CvtDS | Op::CvtSW | Op::CvtDW => unit.convert(a),
        Op::CompareS | Op::CompareD => {
            if i.word & SIGNALLING != 0 && (a.is_nan() || b.is_nan()) {
                unit.invalid();
            }
            return Some(FpuResult::Comparison);
        }
        op if matches!(op, Op::CvtWS | Op::CvtWD) || RoundingMode::of_conversion(op).is_some() => {
            return Some(FpuResult::Word(unit.word(a)));
        }
        _ => return None,
    }))
}

fn multiply_add(unit: &mut SoftFloat, a: f64, b: f64, addend: f64) -> f64 {
    let product = unit.multiply(a, b);
    unit.add(product, addend)
}

//! Turning one source instruction into machine words. A pseudo-instruction becomes several.

/// Emits a machine instruction, written much as in assembly: `emit!(out, Addu rd, Zero, rs)`.
macro_rules! emit {
    ($out:expr, ($op:expr) $($operand:expr),*) => {
        $out.emit($op.spec(), &[$($operand.into()),*])
    };
    ($out:expr, $op:ident $($operand:expr),*) => {
        emit!($out, (crate::isa::Op::$op) $($operand),*)
    };
}

mod arithmetic;
mod branch;
mod emitter;
mod evaluated_operands;
mod load_store;
mod machine_word;
mod mipsy_only;
mod mnemonic_advice;
mod operand_advice;
mod operand_pattern;
mod pseudo_table;

pub use emitter::{InstructionExpansion, PseudoExpansionContext};
pub use evaluated_operands::{IntegerOperand, OperandMismatch, ResolvedOperand};
pub use machine_word::{ExpandedMachineInstruction, FixupKind};
pub use mipsy_only::{allows_single_register, is_mipsy_only, mipsy_constant_position};
pub use mnemonic_advice::{nearest_mnemonic, replacement_advice};
pub use operand_advice::{general_as_float, misspelt_register, only_in_mipsy};
pub use pseudo_table::PSEUDO_INSTRUCTIONS;

use self::emitter::InstructionEmitter;
use self::operand_pattern::PseudoInstruction;
use self::pseudo_table::pseudo_named;
use crate::asm::diagnostics::DiagnosticKind;
use crate::isa::{Address, InstructionSpec, Op, TABLE};

pub fn is_mnemonic(name: &str) -> bool {
    InstructionSpec::named(name).is_some() || pseudo_named(name).is_some()
}

/// Returns the table's `'static` copy of a pseudo-instruction's name.
pub fn pseudo_mnemonic(name: &str) -> Option<&'static str> {
    pseudo_named(name).map(|pseudo| pseudo.mnemonic)
}

pub fn mnemonics<'a>() -> impl Iterator<Item = &'a str> {
    let real = TABLE.iter().filter(|spec| spec.op.is_real()).map(|spec| spec.mnemonic);
    real.chain(PSEUDO_INSTRUCTIONS.iter().map(|pseudo| pseudo.mnemonic))
}

/// Returns the index of the operand that may be a number, such as the `5` of `add $t0, $t1, 5`.
pub fn number_position(mnemonic: &str, operands: usize) -> Option<usize> {
    pseudo_named(mnemonic)?.number_position(operands)
}

/// Returns the machine words of an instruction whose address is `start`.
pub fn expand<'a>(
    mnemonic: &str,
    operands: &[ResolvedOperand<'a>],
    context: PseudoExpansionContext,
    start: Address,
) -> Result<InstructionExpansion<'a>, OperandMismatch> {
    let mut out = InstructionEmitter::new(context, start);
    let is_mipsy = context.expansions.mipsy_forms;
    let is_pseudo = match emit_real_or_pseudo(&mut out, mnemonic, operands) {
        Err(OperandMismatch::Shape) if is_mipsy => {
            let usual = mipsy_only::standard_operands(&mut out, mnemonic, operands)
                .ok_or(OperandMismatch::Shape)?;
            emit_real_or_pseudo(&mut out, mnemonic, &usual).map(|_| true)?
        }
        written => written?,
    };
    Ok(InstructionExpansion { is_pseudo, ..out.finish() })
}

/// Emits the machine instruction if the operands fit it, and otherwise the pseudo-instruction.
/// Returns true for a pseudo-instruction.
fn emit_real_or_pseudo<'a>(
    out: &mut InstructionEmitter<'a>,
    mnemonic: &str,
    operands: &[ResolvedOperand<'a>],
) -> Result<bool, OperandMismatch> {
    let expansions = out.context().expansions;
    let mismatch = match InstructionSpec::named(mnemonic)
        .map(|spec| (spec, evaluated_operands::match_fields(spec, operands)))
    {
        Some((spec, Ok(arguments))) => {
            match spec.op {
                Op::Clo | Op::Clz if expansions.count_repeats_rd => {
                    out.emit_count_leading(spec, &arguments)
                }
                // In mipsy, `break` is only a breakpoint, and a normal run ignores it.
                Op::Break if expansions.mipsy_forms => emit!(out, Nop),
                _ => out.emit(spec, &arguments),
            }
            return Ok(false);
        }
        Some((_, Err(mismatch))) => mismatch,
        None => OperandMismatch::Shape,
    };
    let pseudo = pseudo_named(mnemonic);
    pseudo.and_then(|pseudo| pseudo.expand(out, operands)).map(|()| true).ok_or(mismatch)
}

/// Builds the error for operands that fit no form of the instruction.
pub fn wrong_operands(mnemonic: &str, operands: &[ResolvedOperand<'_>]) -> DiagnosticKind {
    let (real, pseudo) = (InstructionSpec::named(mnemonic), pseudo_named(mnemonic));
    let forms = real
        .map(InstructionSpec::form)
        .into_iter()
        .chain(pseudo.map(PseudoInstruction::form))
        .collect();
    let instead = operand_advice::operand_advice(mnemonic, operands);
    DiagnosticKind::WrongOperands { mnemonic: mnemonic.into(), forms, instead }
}

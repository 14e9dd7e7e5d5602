//! Laying out an instruction: evaluating its operands, and placing its machine words.

use super::layout_state::LayoutPass;
use super::{AssemblerExprError, AssemblerTargetMachine, Fixup, global_offset_table};
use crate::asm::diagnostics::{DiagnosticKind, Severity, StatementError};
use crate::asm::expand::{
    self, ExpandedMachineInstruction, IntegerOperand, OperandMismatch, PseudoExpansionContext,
    ResolvedOperand,
};
use crate::asm::syntax::{self, AddressPart, Expr, ExprValue, OperandSyntax, TranslationUnitRole};
use crate::dialect::Dialect;
use crate::isa::{Op, Reg};
use crate::program::DeclaredDataKind;

pub fn lay_out<'a>(
    pass: &mut LayoutPass<'a, '_>,
    mnemonic: &str,
    written: &'a [syntax::Operand],
) -> Result<(), StatementError> {
    // A string in the text segment may have left the address unaligned.
    if pass.is_in_text() && pass.here().word() != pass.here() {
        pass.align(4)?;
    }
    pass.finish_pending_labels(DeclaredDataKind::Unknown);
    if !pass.is_in_text() {
        // SPIM and MARS load such a program, and never run the instruction.
        let AssemblerTargetMachine { options, rules, .. } = pass.target();
        let is_excused = options.dialect.is_some()
            && !rules.expansions.mipsy_forms
            && (options.strict || !options.rejects_likely_mistakes);
        if !is_excused {
            return Err(DiagnosticKind::InstructionInData.into());
        }
        pass.warn(DiagnosticKind::InstructionInData.into());
        return Ok(());
    }
    if !pass.target().rules.expansions.mipsy_forms && expand::is_mipsy_only(mnemonic) {
        return Err(expand::only_in_mipsy(mnemonic).into());
    }
    let operands = written.iter().map(|operand| resolve(pass, operand));
    let operands = operands.collect::<Result<Vec<_>, _>>()?;
    let (start, target, unit) = (pass.here(), pass.target(), pass.unit());
    let mut expansion = expand::expand(mnemonic, &operands, expansion_context(pass), start)
        .map_err(|mismatch| explain_mismatch(pass, mismatch, mnemonic, &operands, written))?;
    let is_students = unit.role == TranslationUnitRole::Program && !pass.file().is_from_course();
    if expansion.is_pseudo && target.options.no_pseudo && is_students {
        expansion.problem =
            Some((Severity::Error, DiagnosticKind::PseudoForbidden(mnemonic.into())));
    }
    // A file that is linked with a compiler's was written for the GNU assembler too.
    let is_gnu = unit.is_compiled
        || target.is_compiled
            && unit.role == TranslationUnitRole::Program
            && !target.options.delayed_branches;
    let fills_slot = is_gnu && pass.modes().reorders;
    if fills_slot && mnemonic.starts_with(['b', 'j']) && !matches!(mnemonic, "break" | "begin") {
        expansion.words.push(ExpandedMachineInstruction::new(Op::Nop.spec(), &[]));
    }
    warn_of_likely_mistakes(pass, mnemonic, &operands, written);
    let placed = expansion.words.into_iter().try_for_each(|word| emit_word(pass, word));
    let names_at = written.iter().any(|operand| operand.names(Reg::At));
    let pseudo = expansion.is_pseudo.then(|| expand::pseudo_mnemonic(mnemonic)).flatten();
    pass.record_code(start, expansion.intent, pseudo, names_at);
    match expansion.problem {
        Some((Severity::Error, problem)) => return Err(problem.into()),
        Some((_, problem)) => pass.warn(problem.into()),
        None => {}
    }
    Ok(placed?)
}

/// Warns of operands that assemble, but are seldom what the author meant.
fn warn_of_likely_mistakes<'a>(
    pass: &mut LayoutPass<'a, '_>,
    mnemonic: &str,
    operands: &[ResolvedOperand<'a>],
    written: &[syntax::Operand],
) {
    if pass.unit().is_compiled {
        return;
    }
    if let Some(problem) = expand::general_as_float(mnemonic, operands) {
        // `$12` is a normal way to write `$f12`, but `$t4` is not.
        let span = written[1].span;
        if pass.text_of(span).contains(char::is_alphabetic) {
            pass.warn(StatementError(problem, Some(span)));
        }
    }
    if let Some(index) = expand::number_position(mnemonic, operands.len())
        && let Some(ResolvedOperand::Value(IntegerOperand::Address { expr, .. })) =
            operands.get(index)
        && !matches!(expr, Expr::Half(..))
    {
        // mipsy accepts a label here, and its users add indexes to the names of arrays.
        let is_allowed = pass.target().rules.expansions.mipsy_forms;
        if !(is_allowed && mnemonic == "li") {
            pass.record_number(expr, written[index].span, is_allowed || mnemonic == "li");
        }
    }
}

fn expansion_context(pass: &LayoutPass<'_, '_>) -> PseudoExpansionContext {
    let target = pass.target();
    // SPIM's expansions are as short as the GNU assembler's.
    let rules = if pass.unit().is_compiled { &Dialect::Spim.rules() } else { &target.rules };
    PseudoExpansionContext {
        expansions: rules.expansions,
        delayed_branches: target.delayed_branches,
        is_compiled: pass.unit().is_compiled,
        endian: target.options.endian,
        compact: target.memory.compact,
        global_pointer: target.memory.global_pointer,
    }
}

fn emit_word<'a>(
    pass: &mut LayoutPass<'a, '_>,
    word: ExpandedMachineInstruction<'a>,
) -> Result<(), DiagnosticKind> {
    let (address, endian) = (pass.here(), pass.target().options.endian);
    let position = pass.image().reserve(4)?;
    endian.write(word.bits.into(), pass.image().bytes_at(position, 4));
    let Some((value, target)) = word.operand else { return Ok(()) };
    let fixup = Fixup { position, address, kind: target };
    match value {
        IntegerOperand::Constant(value) => pass.apply_fixup(fixup, ExprValue::word(value))?,
        IntegerOperand::Address { expr, addend, .. } => pass.add_relocation(fixup, expr, addend),
    }
    Ok(())
}

/// Evaluates an operand as far as is possible before linking.
fn resolve<'a>(
    pass: &mut LayoutPass<'a, '_>,
    operand: &'a syntax::Operand,
) -> Result<ResolvedOperand<'a>, StatementError> {
    let here = |problem| StatementError(problem, Some(operand.span));
    let (expr, base) = match &operand.form {
        OperandSyntax::Register(reg) => return Ok(ResolvedOperand::Register(*reg)),
        OperandSyntax::FloatRegister(reg) => return Ok(ResolvedOperand::FloatRegister(*reg)),
        OperandSyntax::Indexed(None, base) => return Ok(ResolvedOperand::Indexed(None, *base)),
        OperandSyntax::Indexed(Some(expr), base) => (expr, Some(*base)),
        OperandSyntax::Value(expr) => (expr, None),
    };
    if let (Expr::Half(AddressPart::GotEntry, address), Some(base)) = (expr, base) {
        let offset = global_offset_table::offset(pass, address).map_err(here)?;
        return Ok(ResolvedOperand::Indexed(Some(IntegerOperand::Constant(offset)), base));
    }
    let known = match pass.evaluate(expr) {
        Ok(ExprValue::Float(value)) if base.is_none() => return Ok(ResolvedOperand::Float(value)),
        Ok(number) => Some(number.integer().map_err(here)?),
        Err(AssemblerExprError::Name(..)) => None,
        Err(AssemblerExprError::Problem(problem)) => return Err(here(problem)),
    };
    let words = i32::MIN.into()..=u32::MAX.into();
    if let Some(value) = known.filter(|value| !words.contains(value)) {
        pass.warn(here(DiagnosticKind::Truncated(value, "a word")));
    }
    let (known, names) = (known.map(|value| value as u32), pass.names());
    let is_plain = !matches!(expr, Expr::Half(..)) && !names.is_address(expr);
    let value = match known {
        Some(value) if is_plain => IntegerOperand::Constant(value),
        _ => IntegerOperand::Address { expr, addend: 0, known, is_small: names.is_small(expr) },
    };
    Ok(base
        .map_or(ResolvedOperand::Value(value), |base| ResolvedOperand::Indexed(Some(value), base)))
}

/// Builds the error for operands that fit no form of the instruction.
fn explain_mismatch(
    pass: &LayoutPass<'_, '_>,
    mismatch: OperandMismatch,
    mnemonic: &str,
    operands: &[ResolvedOperand<'_>],
    written: &[syntax::Operand],
) -> StatementError {
    if let OperandMismatch::Range(index, problem) = mismatch {
        return StatementError(problem, Some(written[index].span));
    }
    // A misspelt register reads as a label, and then no form fits.
    let misspelt = written.iter().find_map(|operand| {
        operand.expr()?.find(&|part| match part {
            Expr::Name(name, span) if pass.names().lookup(name).is_none() => {
                Some(StatementError(expand::misspelt_register(name)?, Some(*span)))
            }
            _ => None,
        })
    });
    misspelt.unwrap_or_else(|| expand::wrong_operands(mnemonic, operands).into())
}

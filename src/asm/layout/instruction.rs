//! Laying out an instruction: working out its operands, and placing the words that it becomes.

use super::placer::Placer;
use super::{Hole, Setting, Unknown, got};
use crate::asm::expand::{self, Mismatch, Operand, Style, Value, Word};
use crate::asm::report::{Failure, Problem, Severity};
use crate::asm::syntax::{self, Expr, Form, Half, Number, Role};
use crate::dialect::Dialect;
use crate::isa::{Op, Reg};
use crate::program::DataKind;

pub fn place<'a>(
    placer: &mut Placer<'a, '_>,
    mnemonic: &str,
    written: &'a [syntax::Operand],
) -> Result<(), Failure> {
    // A string may stand among the instructions.
    if placer.is_in_text() && placer.here().word() != placer.here() {
        placer.align(4)?;
    }
    placer.settle_labels(DataKind::Unknown);
    if !placer.is_in_text() {
        // SPIM and MARS load such a program, and never run the instruction.
        let Setting { options, rules, .. } = placer.setting();
        let is_excused = options.dialect.is_some()
            && !rules.expansions.mipsy_forms
            && (options.strict || !options.is_exacting);
        if !is_excused {
            return Err(Problem::InstructionInData.into());
        }
        placer.warn(Problem::InstructionInData.into());
        return Ok(());
    }
    if !placer.setting().rules.expansions.mipsy_forms && expand::is_mipsys_own(mnemonic) {
        return Err(expand::only_in_mipsy(mnemonic).into());
    }
    let operands = written.iter().map(|operand| resolve(placer, operand));
    let operands = operands.collect::<Result<Vec<_>, _>>()?;
    let (start, setting, unit) = (placer.here(), placer.setting(), placer.unit());
    let mut expansion = expand::expand(mnemonic, &operands, style(placer), start)
        .map_err(|mismatch| explain(placer, mismatch, mnemonic, &operands, written))?;
    if expansion.is_pseudo && setting.options.no_pseudo && unit.role == Role::Program {
        expansion.problem = Some((Severity::Error, Problem::PseudoForbidden(mnemonic.into())));
    }
    // A file that is linked with a compiler's was written for the GNU assembler too.
    let is_gnu = unit.is_compiled
        || setting.is_compiled && unit.role == Role::Program && !setting.options.delayed_branches;
    let fills_slot = is_gnu && placer.modes().reorders;
    if fills_slot && mnemonic.starts_with(['b', 'j']) && !matches!(mnemonic, "break" | "begin") {
        expansion.words.push(Word::new(Op::Nop.spec(), &[]));
    }
    warn_of_slips(placer, mnemonic, &operands, written);
    let placed = expansion.words.into_iter().try_for_each(|word| put(placer, word));
    let names_at = written.iter().any(|operand| operand.names(Reg::At));
    let pseudo = expansion.is_pseudo.then(|| expand::pseudo_mnemonic(mnemonic)).flatten();
    placer.record_code(start, expansion.intent, pseudo, names_at);
    match expansion.problem {
        Some((Severity::Error, problem)) => return Err(problem.into()),
        Some((Severity::Warning, problem)) => placer.warn(problem.into()),
        None => {}
    }
    Ok(placed?)
}

/// Notes the operands that assemble, but are seldom what their author meant.
fn warn_of_slips<'a>(
    placer: &mut Placer<'a, '_>,
    mnemonic: &str,
    operands: &[Operand<'a>],
    written: &[syntax::Operand],
) {
    if placer.unit().is_compiled {
        return;
    }
    if let Some(problem) = expand::general_as_float(mnemonic, operands) {
        // `$12` is a fair way to write `$f12`, and `$t4` is not.
        let span = written[1].span;
        if placer.text_of(span).contains(char::is_alphabetic) {
            placer.warn(Failure(problem, Some(span)));
        }
    }
    if let Some(index) = expand::number_position(mnemonic, operands.len())
        && let Some(Operand::Value(Value::Address { expr, .. })) = operands.get(index)
        && !matches!(expr, Expr::Half(..))
    {
        // mipsy does take a label there, and its users add indexes to the names of arrays.
        let is_allowed = placer.setting().rules.expansions.mipsy_forms;
        if !(is_allowed && mnemonic == "li") {
            placer.record_number(expr, written[index].span, is_allowed || mnemonic == "li");
        }
    }
}

fn style(placer: &Placer<'_, '_>) -> Style {
    let setting = placer.setting();
    // SPIM's expansions are as short as the GNU assembler's.
    let rules = if placer.unit().is_compiled { &Dialect::Spim.rules() } else { &setting.rules };
    Style {
        expansions: rules.expansions,
        delayed_branches: setting.delayed_branches,
        is_compiled: placer.unit().is_compiled,
        endian: setting.options.endian,
        compact: setting.memory.compact,
        global_pointer: setting.memory.global_pointer,
    }
}

fn put<'a>(placer: &mut Placer<'a, '_>, word: Word<'a>) -> Result<(), Problem> {
    let (address, endian) = (placer.here(), placer.setting().options.endian);
    let position = placer.image().reserve(4)?;
    endian.write(word.bits.into(), placer.image().bytes_at(position, 4));
    let Some((value, target)) = word.operand else { return Ok(()) };
    let hole = Hole { position, address, target };
    match value {
        Value::Constant(value) => placer.fill_now(hole, Number::word(value))?,
        Value::Address { expr, addend, .. } => placer.fill_later(hole, expr, addend),
    }
    Ok(())
}

/// An operand with its value worked out as far as it can be.
fn resolve<'a>(
    placer: &mut Placer<'a, '_>,
    operand: &'a syntax::Operand,
) -> Result<Operand<'a>, Failure> {
    let here = |problem| Failure(problem, Some(operand.span));
    let (expr, base) = match &operand.form {
        Form::Register(reg) => return Ok(Operand::Register(*reg)),
        Form::FloatRegister(reg) => return Ok(Operand::FloatRegister(*reg)),
        Form::Indexed(None, base) => return Ok(Operand::Indexed(None, *base)),
        Form::Indexed(Some(expr), base) => (expr, Some(*base)),
        Form::Value(expr) => (expr, None),
    };
    if let (Expr::Half(Half::TableEntry, address), Some(base)) = (expr, base) {
        let offset = got::offset(placer, address).map_err(here)?;
        return Ok(Operand::Indexed(Some(Value::Constant(offset)), base));
    }
    let known = match placer.evaluate(expr) {
        Ok(Number::Float(value)) if base.is_none() => return Ok(Operand::Float(value)),
        Ok(number) => Some(number.integer().map_err(here)?),
        Err(Unknown::Name(..)) => None,
        Err(Unknown::Problem(problem)) => return Err(here(problem)),
    };
    let words = i32::MIN.into()..=u32::MAX.into();
    if let Some(value) = known.filter(|value| !words.contains(value)) {
        placer.warn(here(Problem::Truncated(value, "a word")));
    }
    let (known, names) = (known.map(|value| value as u32), placer.names());
    let is_plain = !matches!(expr, Expr::Half(..)) && !names.is_address(expr);
    let value = match known {
        Some(value) if is_plain => Value::Constant(value),
        _ => Value::Address { expr, addend: 0, known, is_small: names.is_small(expr) },
    };
    Ok(base.map_or(Operand::Value(value), |base| Operand::Indexed(Some(value), base)))
}

/// What to say of operands that fit no form.
fn explain(
    placer: &Placer<'_, '_>,
    mismatch: Mismatch,
    mnemonic: &str,
    operands: &[Operand<'_>],
    written: &[syntax::Operand],
) -> Failure {
    if let Mismatch::Range(index, problem) = mismatch {
        return Failure(problem, Some(written[index].span));
    }
    // A misspelt register reads as a label, and then no form fits.
    let misspelt = written.iter().find_map(|operand| {
        operand.expr()?.find(&|part| match part {
            Expr::Name(name, span) if placer.names().lookup(name).is_none() => {
                Some(Failure(expand::misspelt_register(name)?, Some(*span)))
            }
            _ => None,
        })
    });
    misspelt.unwrap_or_else(|| expand::wrong_operands(mnemonic, operands).into())
}

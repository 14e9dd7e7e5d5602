//! Commands that print values, change them, and explain things.

use super::gdb_style::GdbPrintFormat;
use super::{COMMANDS, CommandArguments, CommandSpec, DebugCommandResult};
use crate::analysis::shadow::ValueTag;
use crate::asm::ExprValue;
use crate::debug::expressions::{edits_to_store, read_location};
use crate::debug::formatting::{ElementType, spim_listing};
use crate::debug::{DebugError, Debugger, ValueLocation, builtin_reference};
use crate::isa::Register;
use crate::machine::print_and_parse_numbers::{TrailingZeroPolicy, c_general};

pub fn print(debugger: &mut Debugger, arguments: CommandArguments<'_>) -> DebugCommandResult {
    let (format, text) = GdbPrintFormat::parse(arguments)?;
    let (formatter, evaluator) = (debugger.formatter()?, debugger.evaluator()?);
    let (has_format, has_subscript) =
        (arguments.text.starts_with('/'), evaluator.has_subscript(text));
    if debugger.policy.prints_like_spim && !has_format && !has_subscript {
        debugger.print(print_like_spim(text, debugger)?);
        return Ok(());
    }
    let value = evaluator.display(text)?;
    // `print/s name` wants the string at the label, and not the one that its first word points at.
    let wants_address = arguments.text.starts_with("/s") && !text.contains(['$', '[']);
    let bits = match value.place {
        Some(location) if !wants_address => read_location(location, formatter.machine),
        _ => evaluator.address(text).map(|address| address.0),
    };
    let is_typed = has_subscript || formatter.variable_named(text).is_some();
    let answer = match bits {
        _ if has_format => format.format_value(bits?.into(), formatter),
        Ok(bits) if !is_typed => format!("{bits:#010x} ({})", value.text),
        _ => value.text,
    };
    debugger.print(format!("{text} = {answer}"));
    Ok(())
}

fn print_like_spim(text: &str, debugger: &Debugger) -> Result<String, DebugError> {
    let (machine, evaluator) = (debugger.loaded()?.machine(), debugger.evaluator()?);
    match evaluator.location_if_any(text) {
        Ok(Some(ValueLocation::Register(register))) => {
            return Ok(spim_listing::register_line(machine, register));
        }
        Ok(Some(location @ ValueLocation::Memory(address, _))) => {
            match read_location(location, machine) {
                Ok(value) => {
                    let code =
                        spim_listing::spim_line(machine, address, &debugger.breakpoint_table);
                    return Ok(code.unwrap_or(spim_listing::memory_line(machine, address, value)));
                }
                Err(error) if text.contains('[') => return Err(error),
                Err(_) => {} // A number that is not a valid address is shown as a number.
            }
        }
        _ => {}
    }
    let value = match evaluator.number(text)? {
        ExprValue::Integer(value) => spim_listing::hex_and_decimal(value as u32),
        ExprValue::Float(value) => c_general(value, 9, TrailingZeroPolicy::Trim),
    };
    Ok(format!("{text} = {value}"))
}

pub fn symbols(debugger: &mut Debugger, _: CommandArguments<'_>) -> DebugCommandResult {
    let globals = debugger.loaded()?.program().symbols.iter().filter(|symbol| symbol.global);
    let lines = globals.map(|symbol| format!("g\t{} at {}", symbol.name, symbol.address));
    debugger.print(lines.collect::<Vec<_>>().join("\n"));
    Ok(())
}

pub fn all_registers(
    debugger: &mut Debugger,
    arguments: CommandArguments<'_>,
) -> DebugCommandResult {
    let machine = debugger.loaded()?.machine();
    debugger.print(spim_listing::all_registers(machine, arguments.text == "hex"));
    Ok(())
}

pub fn set(debugger: &mut Debugger, arguments: CommandArguments<'_>) -> DebugCommandResult {
    let after_double = arguments.required()?.strip_prefix("double ");
    let text = after_double.unwrap_or(arguments.text).trim();
    let (target, value) =
        text.split_once('=').or_else(|| text.split_once(' ')).ok_or(arguments.usage_error())?;
    let location = debugger.evaluator()?.location(target)?;
    assign(debugger, location, value, after_double.is_some())
}

/// Sets a register or memory to the value of an expression.
///
/// If the location holds a float, `3` means `3.0`, but `0x3` still means those bits.
pub fn assign(
    debugger: &mut Debugger,
    location: ValueLocation,
    expression: &str,
    mut is_double: bool,
) -> DebugCommandResult {
    let (formatter, expression) = (debugger.formatter()?, expression.trim());
    let mut value = debugger.evaluator()?.number(expression)?;
    if !expression.starts_with("0x") {
        let address = location.span().map(|span| span.start);
        let variable = address.and_then(|at| formatter.values.variables().containing(at));
        let element = variable.map(|variable| formatter.shape(variable).element);
        is_double |= element == Some(ElementType::Double);
        if matches!(location, ValueLocation::Register(Register::Fpu(_)))
            || element == Some(ElementType::Float)
            || address.is_some_and(|at| formatter.values.word(at) == ValueTag::Single)
        {
            value = ExprValue::Float(value.float());
        }
    }
    let edits = edits_to_store(location, value, is_double, formatter.machine)?;
    debugger.confirm(format!("Set {} to {expression}.", formatter.name(location)));
    edits.into_iter().try_for_each(|edit| debugger.edit(edit))
}

pub fn backtrace(debugger: &mut Debugger, _: CommandArguments<'_>) -> DebugCommandResult {
    const MAX_FRAMES: usize = 200;
    let (session, mut lines) = (debugger.loaded()?, Vec::new());
    for (index, (call, at)) in
        session.explainer().stack().backtrace(MAX_FRAMES).into_iter().enumerate()
    {
        let call = call.plain(session.program());
        lines.push(format!("#{index:<2} {call} at {}", session.program().position(at)));
    }
    if lines.is_empty() {
        lines.push(DebugError::NotInCall.to_string());
    }
    debugger.print(lines.join("\n"));
    Ok(())
}

pub fn explain(debugger: &mut Debugger, arguments: CommandArguments<'_>) -> DebugCommandResult {
    let mut lines = Vec::new();
    if let Some(name) = arguments.optional() {
        let entries = builtin_reference::all().filter(|entry| entry.is_named(name));
        lines.extend(entries.map(|entry| format!("{}: {}", entry.form, entry.summary)));
        if lines.is_empty() {
            let text = format!("There is no instruction, directive or system call {name}");
            return Err(DebugError::Invalid(text));
        }
    } else {
        let session = debugger.loaded()?;
        lines.push(session.explainer().next());
        if let Some(next) = session.machine().instruction_at(session.machine().pc()) {
            lines.extend(builtin_reference::describe(&next, session.program()));
        }
    }
    debugger.print(lines.join("\n"));
    Ok(())
}

pub fn help(debugger: &mut Debugger, arguments: CommandArguments<'_>) -> DebugCommandResult {
    const NOTES: &str = "PLACE is a label, an address, LINE or FILE:LINE. \
                         VALUE is a register, a label or [ADDRESS].\n\
                         At the prompt, an empty line repeats the last command.";
    let line = |command: &CommandSpec| format!("{} -- {}", command.synopsis(), command.summary());
    debugger.print(match arguments.optional() {
        Some(name) => line(CommandSpec::find(name)?),
        None => COMMANDS.iter().map(|command| line(command) + "\n").collect::<String>() + NOTES,
    });
    Ok(())
}

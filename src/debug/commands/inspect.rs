//! Commands that show and set values.

use super::gdb_style::GdbPrintFormat;
use super::{COMMANDS, CommandArguments, CommandResult, CommandSpec, Next};
use crate::analysis::values::ValueTag;
use crate::asm::Number;
use crate::debug::meaning::{ElementType, EvaluatedValue};
use crate::debug::{
    BreakpointTable, DebugError, Debugger, DebuggerEvent, Frontend, ValueLocation, eval, listing,
    reference,
};
use crate::isa::Register;
use crate::machine::Machine;
use crate::machine::numbers::{TrailingZeros, c_general};

pub fn print(debugger: &mut Debugger, arguments: CommandArguments<'_>) -> CommandResult {
    let (style, text) = GdbPrintFormat::parse(arguments.text)?;
    let (reader, text) =
        (debugger.formatter()?, CommandArguments { text, ..arguments }.required()?);
    let (machine, is_screen) = (reader.machine, debugger.frontend == Frontend::Screen);
    let answer = if arguments.text.starts_with('/') {
        let place = reader
            .evaluate(text)?
            .place
            .filter(|_| !arguments.text.starts_with("/s") || text.contains(['$', '[']));
        let sum = || eval::address(&reader.expand(text), machine).map(|value| value.0);
        let bits = place.map_or_else(sum, |place| place.read(machine))?;
        format!("{text} = {}", style.format_value(bits.into(), reader))
    } else if is_screen || reader.expand(text) != text {
        let EvaluatedValue { text: meaning, place } = reader.evaluate(text)?;
        let is_plain = reader.expand(text) == text && reader.variable_named(text).is_none();
        let sum = || eval::address(text, machine).ok().map(|value| value.0);
        match place.map_or_else(sum, |place| place.read(machine).ok()).filter(|_| is_plain) {
            Some(bits) => format!("{text} = {bits:#010x} ({meaning})"),
            None => format!("{text} = {meaning}"),
        }
    } else {
        as_spim_prints(text, machine, &debugger.breakpoint_table)?
    };
    debugger.print(answer);
    Ok(Next::Stay)
}

fn as_spim_prints(
    text: &str,
    machine: &Machine,
    stops: &BreakpointTable,
) -> Result<String, DebugError> {
    let place = eval::place_if_any(text, machine)
        .or_else(|error| eval::value(text, machine).map(|_| None).map_err(|_| error))?;
    let held = place.map(|place| place.read(machine).map(|value| (place, value)));
    Ok(match held {
        Some(Ok((place, value))) => listing::place(machine, place, value, stops),
        Some(Err(error)) if text.contains('[') => return Err(error),
        // A plain number that is no address is just a sum.
        _ => match eval::value(text, machine)? {
            Number::Integer(value) => format!("{text} = {:#010x} ({})", value as u32, value as i32),
            Number::Float(value) => {
                format!("{text} = {}", c_general(value, 9, TrailingZeros::Trim))
            }
        },
    })
}

pub fn symbols(debugger: &mut Debugger, _: CommandArguments<'_>) -> CommandResult {
    let globals = debugger.loaded()?.program().symbols.iter().filter(|symbol| symbol.global);
    let lines: Vec<_> =
        globals.map(|symbol| format!("g\t{} at {}", symbol.name, symbol.address)).collect();
    debugger.print(lines.join("\n"));
    Ok(Next::Stay)
}

pub fn all_registers(debugger: &mut Debugger, arguments: CommandArguments<'_>) -> CommandResult {
    let text = listing::all_registers(debugger.loaded()?.machine(), arguments.text == "hex");
    debugger.print(text);
    Ok(Next::Stay)
}

/// Sets `place` to the value of an expression. Where a float is kept, `3` means `3.0`,
/// while `0x3` still means those bits.
pub fn assign(
    debugger: &mut Debugger,
    place: ValueLocation,
    text: &str,
    mut double: bool,
) -> Result<(), DebugError> {
    let reader = debugger.formatter()?;
    let (machine, start) = (reader.machine, place.span().map(|span| span.start));
    let variable = start.and_then(|start| reader.values.variables().containing(start));
    let element = variable.map(|variable| reader.shape(variable).element);
    let is_bits = text.trim_start().starts_with("0x");
    double |= element == Some(ElementType::Double) && !is_bits;
    let holds_float = matches!(place, ValueLocation::Register(Register::Fpu(_)))
        || element == Some(ElementType::Float)
        || start.is_some_and(|start| reader.values.word(start) == ValueTag::Single);
    let value = eval::value(&reader.expand(text), machine)?;
    let value = if holds_float && !is_bits { Number::Float(value.float()) } else { value };
    let name = reader.name(place);
    for edit in eval::edits(place, value, double, machine)? {
        debugger.edit(edit)?;
    }
    debugger
        .events
        .insert(0, DebuggerEvent::Confirmation(format!("Set {name} to {}.", text.trim())));
    Ok(())
}

pub fn set(debugger: &mut Debugger, arguments: CommandArguments<'_>) -> CommandResult {
    let text = arguments.required()?;
    let (text, double) =
        text.strip_prefix("double ").map_or((text, false), |rest| (rest.trim(), true));
    let (place, value) =
        text.split_once('=').or_else(|| text.split_once(' ')).ok_or(arguments.usage_error())?;
    let place = eval::place(place, debugger.loaded()?.machine())?;
    assign(debugger, place, value, double).map(|()| Next::Stay)
}

pub fn backtrace(debugger: &mut Debugger, _: CommandArguments<'_>) -> CommandResult {
    const MOST_LINES: usize = 200;
    let session = debugger.loaded()?;
    let calls = session.explainer().backtrace(MOST_LINES).into_iter().enumerate();
    let mut lines: Vec<_> = calls
        .map(|(index, (call, at))| {
            format!("#{index:<2} {call} at {}", session.program().position(at))
        })
        .collect();
    lines.extend(lines.is_empty().then(|| DebugError::NotInCall.to_string()));
    debugger.print(lines.join("\n"));
    Ok(Next::Stay)
}

pub fn explain(debugger: &mut Debugger, arguments: CommandArguments<'_>) -> CommandResult {
    let lines = match arguments.optional() {
        Some(name) => {
            let entries = reference::all().filter(|entry| entry.is_named(name));
            entries.map(|entry| format!("{}: {}", entry.form, entry.summary)).collect()
        }
        None => {
            let session = debugger.loaded()?;
            let instruction = session.machine().instruction_at(session.machine().pc());
            let details = instruction
                .map(|next| reference::describe(&next, session.program()))
                .unwrap_or_default();
            [vec![session.explainer().next()], details].concat()
        }
    };
    if lines.is_empty() {
        return Err(DebugError::Invalid(format!(
            "There is no instruction, directive or system call {}",
            arguments.text
        )));
    }
    debugger.print(lines.join("\n"));
    Ok(Next::Stay)
}

pub fn help(debugger: &mut Debugger, arguments: CommandArguments<'_>) -> CommandResult {
    let line = |command: &CommandSpec| format!("{} -- {}", command.synopsis(), command.summary());
    let text = match arguments.optional() {
        Some(name) => line(CommandSpec::find(name)?),
        None => {
            let notes = "PLACE is a label, an address, LINE or FILE:LINE. VALUE is a register, a label or [ADDRESS].\n\
                         At the prompt, an empty line repeats the last command.";
            COMMANDS.iter().map(|command| line(command) + "\n").collect::<String>() + notes
        }
    };
    debugger.print(text);
    Ok(Next::Stay)
}

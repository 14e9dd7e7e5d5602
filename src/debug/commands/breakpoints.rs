//! Commands for breakpoints, watchpoints and checks.

use super::{CommandArguments, CommandSpec, DebugCommand, DebugCommandResult};
use crate::analysis::Check;
use crate::debug::{DebugError, Debugger, ValueLocation, WatchTrigger};
use crate::isa::Address;
use crate::text::count;

/// Splits off the part of the text that follows `separator`, if there is one.
fn split_optional<'a>(text: &'a str, separator: &str) -> (&'a str, Option<&'a str>) {
    match text.split_once(separator) {
        Some((first, second)) => (first.trim(), Some(second.trim())),
        None => (text.trim(), None),
    }
}

pub fn breakpoint(debugger: &mut Debugger, arguments: CommandArguments<'_>) -> DebugCommandResult {
    const MAX_HIT_COUNT: u32 = 10_000_000;
    let (text, condition) = split_optional(arguments.required()?, " if ");
    let (place, hits) = split_optional(text, " hits ");
    let Ok(from_hit @ ..=MAX_HIT_COUNT) = hits.unwrap_or("1").parse() else {
        return Err(arguments.usage_error());
    };
    let address = debugger.evaluator()?.code_address(place)?;
    set_breakpoint(debugger, address, condition, from_hit)
}

pub fn set_breakpoint(
    debugger: &mut Debugger,
    address: Address,
    condition: Option<&str>,
    from_hit: u32,
) -> DebugCommandResult {
    let session = debugger.load_state.session()?;
    let formatter = session.state.formatter().with_shapes(debugger.display_prefs.shapes());
    let added =
        debugger.breakpoint_table.add_breakpoint(address, condition, from_hit, formatter)?;
    let position = session.short_position(address);
    let text = format!("Breakpoint {} set at {position}{}.", added.number, added.qualifiers());
    debugger.confirm(text);
    debugger.save_breakpoints();
    Ok(())
}

pub fn watch(debugger: &mut Debugger, arguments: CommandArguments<'_>) -> DebugCommandResult {
    parse_watch(arguments.required()?, debugger)?.execute(debugger)
}

/// Reads `[read|write|access] VALUE [, BYTES]`.
pub fn parse_watch(text: &str, debugger: &Debugger) -> Result<DebugCommand, DebugError> {
    let (trigger, text) = match text.split_once(' ') {
        Some(("read", rest)) => (WatchTrigger::Read, rest),
        Some(("write", rest)) => (WatchTrigger::Write, rest),
        Some(("access", rest)) => (WatchTrigger::Access, rest),
        _ => (WatchTrigger::Write, text),
    };
    let (evaluator, (place, size)) = (debugger.evaluator()?, split_optional(text, ","));
    let bytes = match (size, debugger.loaded()?.program().symbols.find(place)) {
        (Some(size), _) => Some(evaluator.address(size)?.0),
        // A data label alone means the whole variable.
        (None, Some(label)) if !label.segment.is_text() => Some(label.size.max(1)),
        (None, _) => None,
    };
    let location = evaluator.location(place)?;
    if bytes == Some(0) {
        return Err(CommandArguments { text, command: CommandSpec::find("watch")? }.usage_error());
    }
    Ok(DebugCommand::Watch { location, bytes, trigger })
}

pub fn set_watchpoint(
    debugger: &mut Debugger,
    location: ValueLocation,
    bytes: Option<u32>,
    trigger: WatchTrigger,
) -> DebugCommandResult {
    let session = debugger.load_state.session()?;
    let formatter = session.formatter().with_shapes(debugger.display_prefs.shapes());
    let added =
        debugger.breakpoint_table.add_watchpoint(location, bytes, trigger, session.program());
    let text = added.describe(formatter) + ".";
    debugger.print(text);
    debugger.save_breakpoints();
    Ok(())
}

/// The numbers of the breakpoints and watchpoints that the text names.
///
/// A number is first tried as a breakpoint's own number, and then as a line.
fn find_numbers(debugger: &Debugger, text: &str) -> Result<Vec<u32>, DebugError> {
    let (table, evaluator) = (&debugger.breakpoint_table, debugger.evaluator()?);
    let is_named = |number: &u32| text == "all" || text.parse() == Ok(*number);
    let mut numbers: Vec<_> = table.numbers().filter(is_named).collect();
    let mut name = text.to_owned();
    if numbers.is_empty() && text != "all" {
        match (evaluator.code_address(text), evaluator.location(text)) {
            (Ok(address), _) => {
                numbers.extend(table.breakpoint_at(address).map(|breakpoint| breakpoint.number));
                name = address.to_string();
            }
            (_, Ok(location)) => numbers = table.watchpoints_on(location),
            (Err(error), _) => return Err(error),
        }
    }
    if numbers.is_empty() { Err(DebugError::NoBreakpoint(name)) } else { Ok(numbers) }
}

pub fn delete(debugger: &mut Debugger, arguments: CommandArguments<'_>) -> DebugCommandResult {
    remove_breakpoints(debugger, &find_numbers(debugger, arguments.required()?)?);
    Ok(())
}

pub fn enable(debugger: &mut Debugger, arguments: CommandArguments<'_>) -> DebugCommandResult {
    set_enabled(debugger, &find_numbers(debugger, arguments.required()?)?, true);
    Ok(())
}

pub fn disable(debugger: &mut Debugger, arguments: CommandArguments<'_>) -> DebugCommandResult {
    set_enabled(debugger, &find_numbers(debugger, arguments.required()?)?, false);
    Ok(())
}

/// Removes the breakpoints and watchpoints that have these numbers.
pub fn remove_breakpoints(debugger: &mut Debugger, numbers: &[u32]) {
    let table = &mut debugger.breakpoint_table;
    table.breakpoints.retain(|breakpoint| !numbers.contains(&breakpoint.number));
    table.watches.retain(|watch| !numbers.contains(&watch.number));
    confirm_and_save(debugger, "Removed", numbers);
}

pub fn set_enabled(debugger: &mut Debugger, numbers: &[u32], enabled: bool) {
    let table = &mut debugger.breakpoint_table;
    for breakpoint in table.breakpoints.iter_mut().filter(|each| numbers.contains(&each.number)) {
        breakpoint.enabled = enabled;
    }
    for watch in table.watches.iter_mut().filter(|each| numbers.contains(&each.number)) {
        watch.enabled = enabled;
    }
    confirm_and_save(debugger, if enabled { "Switched on" } else { "Switched off" }, numbers);
}

fn confirm_and_save(debugger: &mut Debugger, verb: &str, numbers: &[u32]) {
    debugger.confirm(match numbers {
        [number] => format!("{verb} breakpoint or watchpoint {number}."),
        _ => format!("{verb} {} breakpoints and watchpoints.", numbers.len()),
    });
    debugger.save_breakpoints();
}

pub fn list(debugger: &mut Debugger, _: CommandArguments<'_>) -> DebugCommandResult {
    let (table, mut lines) = (&debugger.breakpoint_table, Vec::new());
    if debugger.policy.prints_like_spim {
        for breakpoint in table.breakpoints.iter().rev() {
            lines.push(format!("Breakpoint at {}{}", breakpoint.address, breakpoint.qualifiers()));
        }
        if let Ok(formatter) = debugger.formatter() {
            lines.extend(table.watches.iter().map(|watch| watch.describe(formatter)));
        }
    } else {
        lines.extend(breakpoint_lines(debugger).into_iter().map(|(_, line)| line));
    }
    debugger.print(if lines.is_empty() { "No breakpoints set".into() } else { lines.join("\n") });
    Ok(())
}

/// The number and the description of each breakpoint and watchpoint, in order of number.
pub fn breakpoint_lines(debugger: &Debugger) -> Vec<(u32, String)> {
    let (Some(session), Ok(formatter)) = (debugger.session(), debugger.formatter()) else {
        return Vec::new();
    };
    let table = &debugger.breakpoint_table;
    let mut lines: Vec<_> =
        table.watches.iter().map(|w| (w.number, w.describe(formatter))).collect();
    for breakpoint in &table.breakpoints {
        let (number, qualifiers) = (breakpoint.number, breakpoint.qualifiers());
        let position = session.short_position(breakpoint.address);
        let hits = count(breakpoint.hits_until(session.step()), "hit");
        lines.push((number, format!("Breakpoint {number} at {position}{qualifiers}, {hits}")));
    }
    lines.sort();
    lines
}

pub fn check(debugger: &mut Debugger, arguments: CommandArguments<'_>) -> DebugCommandResult {
    let words: Vec<_> = arguments.text.split_whitespace().collect();
    let (name, state) = match words[..] {
        [] => ("all", ""),
        [state @ ("on" | "off")] => ("all", state),
        [name, state @ ("on" | "off")] | [state @ ("on" | "off"), name] => (name, state),
        [name] => (name, ""),
        _ => return Err(arguments.usage_error()),
    };
    let named: Vec<_> =
        Check::ALL.into_iter().filter(|check| name == "all" || check.name() == name).collect();
    if named.is_empty() {
        return Err(DebugError::Invalid(format!("There is no check {name}; `check` lists them")));
    }
    match state {
        "on" => debugger.breakpoint_table.checks.extend(&named),
        "off" => debugger.breakpoint_table.checks.retain(|check| !named.contains(check)),
        _ => {}
    }
    list_checks(debugger, &named);
    Ok(())
}

pub fn list_checks(debugger: &mut Debugger, checks: &[Check]) {
    let line = |check: &Check| {
        let state = if debugger.breakpoint_table.checks.contains(check) { "on" } else { "off" };
        format!("{:<15}{state:<4}{}", check.name(), check.describe().1)
    };
    debugger.print(checks.iter().map(line).collect::<Vec<_>>().join("\n"));
}

//! Commands for breakpoints and watchpoints.

use super::{CommandArguments, CommandResult, Next};
use crate::debug::{DebugError, Debugger, Frontend, ValueLocation, WatchTrigger, eval};
use crate::isa::Address;
use crate::text::count;

const MAX_HIT_COUNT: u32 = 10_000_000;

pub fn set_breakpoint(
    debugger: &mut Debugger,
    address: Address,
    condition: Option<&str>,
    from_hit: u32,
) -> Result<(), DebugError> {
    let (session, stops) = debugger.session_and_breakpoints()?;
    let breakpoint = stops.add_breakpoint(address, condition, from_hit, session.machine())?;
    let text = format!(
        "Breakpoint {} set at {}{}.",
        breakpoint.number,
        session.short_position(address),
        breakpoint.qualifiers()
    );
    debugger.confirm(text);
    debugger.save_breakpoints();
    Ok(())
}

pub fn set_watchpoint(
    debugger: &mut Debugger,
    place: ValueLocation,
    bytes: Option<u32>,
    trigger: WatchTrigger,
) -> Result<(), DebugError> {
    let (session, stops) = debugger.session_and_breakpoints()?;
    let text = stops.add_watchpoint(place, bytes, trigger, session.machine()).describe();
    debugger.print(text + ".");
    debugger.save_breakpoints();
    Ok(())
}

/// Removes the breakpoints and watchpoints with these numbers.
pub fn remove_breakpoints(debugger: &mut Debugger, numbers: &[u32]) {
    debugger.breakpoint_table.breakpoints.retain(|stop| !numbers.contains(&stop.number));
    debugger.breakpoint_table.watches.retain(|watch| !numbers.contains(&watch.number));
    confirm(debugger, "Removed", numbers);
}

fn set_enabled(debugger: &mut Debugger, numbers: &[u32], enabled: bool) {
    let breakpoints = debugger
        .breakpoint_table
        .breakpoints
        .iter_mut()
        .map(|stop| (stop.number, &mut stop.enabled));
    let all = breakpoints.chain(
        debugger
            .breakpoint_table
            .watches
            .iter_mut()
            .map(|watch| (watch.number, &mut watch.enabled)),
    );
    all.filter(|(number, _)| numbers.contains(number)).for_each(|(_, flag)| *flag = enabled);
    confirm(debugger, if enabled { "Switched on" } else { "Switched off" }, numbers);
}

fn confirm(debugger: &mut Debugger, verb: &str, numbers: &[u32]) {
    debugger.confirm(match numbers {
        [number] => format!("{verb} breakpoint or watchpoint {number}."),
        _ => format!("{verb} {} breakpoints and watchpoints.", numbers.len()),
    });
    debugger.save_breakpoints();
}

/// The stops that the text names. A number is a stop's own, or failing that a line.
fn breakpoint_numbers(debugger: &mut Debugger, text: &str) -> Result<Vec<u32>, DebugError> {
    let (session, stops) = debugger.session_and_breakpoints()?;
    let all = stops
        .breakpoints
        .iter()
        .map(|stop| stop.number)
        .chain(stops.watches.iter().map(|watch| watch.number));
    let mut numbers: Vec<_> =
        all.filter(|number| text == "all" || text.parse() == Ok(*number)).collect();
    let mut name = text.to_owned();
    if numbers.is_empty() && text != "all" {
        match (eval::code_address(text, session.machine()), eval::place(text, session.machine())) {
            (Ok(address), _) => {
                numbers.extend(
                    stops
                        .breakpoints
                        .iter()
                        .filter(|stop| stop.address == address)
                        .map(|stop| stop.number),
                );
                name = address.to_string();
            }
            (_, Ok(place)) => numbers.extend(
                stops.watches.iter().filter(|watch| watch.covers(place)).map(|watch| watch.number),
            ),
            (Err(error), _) => return Err(error),
        }
    }
    if numbers.is_empty() { Err(DebugError::NoBreakpoint(name)) } else { Ok(numbers) }
}

pub fn breakpoint(debugger: &mut Debugger, arguments: CommandArguments<'_>) -> CommandResult {
    let text = arguments.required()?;
    let (text, condition) = text
        .split_once(" if ")
        .map_or((text, None), |(text, condition)| (text, Some(condition.trim())));
    let (place, from_hit) = match text.split_once(" hits ") {
        Some((place, count)) => (
            place,
            count
                .trim()
                .parse()
                .ok()
                .filter(|hits| *hits <= MAX_HIT_COUNT)
                .ok_or(arguments.usage_error())?,
        ),
        None => (text, 1),
    };
    let address = eval::code_address(place.trim(), debugger.loaded()?.machine())?;
    set_breakpoint(debugger, address, condition, from_hit).map(|()| Next::Stay)
}

pub fn watch(debugger: &mut Debugger, arguments: CommandArguments<'_>) -> CommandResult {
    let text = arguments.required()?;
    let (trigger, text) = match text.split_once(' ') {
        Some(("read", rest)) => (WatchTrigger::Read, rest),
        Some(("write", rest)) => (WatchTrigger::Write, rest),
        Some(("access", rest)) => (WatchTrigger::Access, rest),
        _ => (WatchTrigger::Write, text),
    };
    let machine = debugger.loaded()?.machine();
    let (place, size) =
        text.split_once(',').map_or((text, None), |(place, size)| (place, Some(size)));
    let bytes = size.map(|size| eval::address(size, machine).map(|size| size.0)).transpose()?;
    // A label alone means all that it labels.
    let labelled = machine
        .program()
        .symbols
        .find(place.trim())
        .filter(|symbol| !symbol.segment.is_text())
        .map(|symbol| symbol.size.max(1));
    let place = eval::place(place, machine)?;
    if bytes == Some(0) {
        return Err(arguments.usage_error());
    }
    set_watchpoint(debugger, place, bytes.or(labelled), trigger).map(|()| Next::Stay)
}

pub fn delete(debugger: &mut Debugger, arguments: CommandArguments<'_>) -> CommandResult {
    let numbers = breakpoint_numbers(debugger, arguments.required()?)?;
    remove_breakpoints(debugger, &numbers);
    Ok(Next::Stay)
}

pub fn enable(debugger: &mut Debugger, arguments: CommandArguments<'_>) -> CommandResult {
    let numbers = breakpoint_numbers(debugger, arguments.required()?)?;
    set_enabled(debugger, &numbers, true);
    Ok(Next::Stay)
}

pub fn disable(debugger: &mut Debugger, arguments: CommandArguments<'_>) -> CommandResult {
    let numbers = breakpoint_numbers(debugger, arguments.required()?)?;
    set_enabled(debugger, &numbers, false);
    Ok(Next::Stay)
}

pub fn list(debugger: &mut Debugger, _: CommandArguments<'_>) -> CommandResult {
    let mut lines = match debugger.frontend {
        Frontend::Screen => breakpoint_lines(debugger).into_iter().map(|(_, line)| line).collect(),
        _ => {
            let breakpoints = debugger.breakpoint_table.breakpoints.iter().rev();
            let breakpoints = breakpoints
                .map(|stop| format!("Breakpoint at {}{}", stop.address, stop.qualifiers()));
            breakpoints
                .chain(debugger.breakpoint_table.watches.iter().map(|watch| watch.describe()))
                .collect::<Vec<_>>()
        }
    };
    lines.extend(lines.is_empty().then(|| "No breakpoints set".into()));
    debugger.print(lines.join("\n"));
    Ok(Next::Stay)
}

/// Each stop's number, and a line about it.
pub fn breakpoint_lines(debugger: &Debugger) -> Vec<(u32, String)> {
    let Some(session) = debugger.session() else { return Vec::new() };
    let breakpoints = debugger.breakpoint_table.breakpoints.iter().map(|stop| {
        let (position, hits) =
            (session.short_position(stop.address), count(stop.hits_until(session.step()), "hit"));
        (
            stop.number,
            format!("Breakpoint {} at {position}{}, {hits}", stop.number, stop.qualifiers()),
        )
    });
    let mut lines: Vec<_> = breakpoints
        .chain(
            debugger.breakpoint_table.watches.iter().map(|watch| (watch.number, watch.describe())),
        )
        .collect();
    lines.sort();
    lines
}

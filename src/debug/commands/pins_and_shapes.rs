//! Commands that choose how values are shown, and list those that a place has had.

use super::{CommandArguments, CommandResult, Next};
use crate::debug::meaning::{ArrayShape, ElementType};
use crate::debug::{DebugError, Debugger, Frontend, eval};
use crate::host::storage::StateFileWriteError;
use crate::machine::MemoryRange;
use crate::text::count;

fn kept(
    debugger: &mut Debugger,
    saved: Result<(), StateFileWriteError>,
    news: String,
) -> CommandResult {
    debugger.confirm(news);
    if let Err(reason) = saved {
        debugger.warn(format!("That will not be remembered: {reason}."));
    }
    Ok(Next::Stay)
}

/// "1: $t0 = 5", for each pinned expression.
pub fn pinned_lines(debugger: &Debugger) -> Vec<String> {
    let line = |(number, pin): (u32, &String)| {
        let answer = debugger.formatter().and_then(|reader| reader.evaluate(pin));
        format!(
            "{number}: {pin} = {}",
            answer.map_or_else(|error| error.to_string(), |answer| answer.text)
        )
    };
    (1..).zip(debugger.display_prefs.pins()).map(line).collect()
}

pub fn display(debugger: &mut Debugger, arguments: CommandArguments<'_>) -> CommandResult {
    let Some(text) = arguments.optional() else {
        let lines = pinned_lines(debugger);
        debugger.print(if lines.is_empty() {
            "Nothing is pinned.".into()
        } else {
            lines.join("\n")
        });
        return Ok(Next::Stay);
    };
    // A pointer that is still null may lead somewhere later.
    match debugger.formatter()?.evaluate(text) {
        Ok(_) | Err(DebugError::NoMemory(_) | DebugError::Unaligned(..)) => {}
        Err(error) => return Err(error),
    }
    let saved = debugger.display_prefs.pin(text);
    if debugger.frontend != Frontend::Screen {
        debugger.print(pinned_lines(debugger).pop().unwrap_or_default());
    }
    kept(debugger, saved, format!("Pinned {text}."))
}

pub fn undisplay(debugger: &mut Debugger, arguments: CommandArguments<'_>) -> CommandResult {
    let text = arguments.required()?;
    let is_named = |(number, pin): &(u32, &String)| {
        text == "all" || text == *pin || text.parse() == Ok(*number)
    };
    let named: Vec<_> = (1..)
        .zip(debugger.display_prefs.pins())
        .filter(is_named)
        .map(|(_, pin)| pin.clone())
        .collect();
    if named.is_empty() {
        return Err(DebugError::Invalid(format!("{text} is not pinned; `display` lists what is")));
    }
    let saved = debugger.display_prefs.unpin(&named);
    kept(debugger, saved, format!("Unpinned {}.", named.join(", ")))
}

pub fn shape(debugger: &mut Debugger, arguments: CommandArguments<'_>) -> CommandResult {
    let mut words = arguments.text.split_whitespace();
    let (name, reader) = (words.next().ok_or(arguments.usage_error())?, debugger.formatter()?);
    let unknown = || DebugError::Invalid(format!("There is no variable or block {name}"));
    let (name, MemoryRange { bytes, .. }, shape) = reader.find_shaped(name).ok_or_else(unknown)?;
    let mut chosen = Some(ArrayShape::from(shape.element));
    for word in words {
        let element = ElementType::ALL.into_iter().find(|element| element.name() == word);
        chosen = match (chosen, element, word.parse::<u32>()) {
            _ if word == "auto" => None,
            (Some(shape), Some(element), _) => Some(ArrayShape { element, ..shape }),
            (Some(shape), _, Ok(columns @ 1..)) => {
                Some(ArrayShape { columns: Some(columns), ..shape })
            }
            _ => return Err(arguments.usage_error()),
        };
    }
    if let Some(shape) = chosen.filter(|shape| shape.element.bytes() > bytes) {
        let size = count(bytes, "byte");
        return Err(DebugError::Invalid(format!(
            "{name} has {size}, too few for a {}",
            shape.element.name()
        )));
    }
    let saved = debugger.display_prefs.reshape(&name, chosen);
    let shown = chosen.map_or("declared".into(), |shape| shape.type_name(bytes));
    kept(debugger, saved, format!("{name} is shown as {shown}."))
}

pub fn history(debugger: &mut Debugger, arguments: CommandArguments<'_>) -> CommandResult {
    let reader = debugger.formatter()?;
    let place = eval::place(&reader.expand(arguments.required()?), reader.machine)?;
    let writes = debugger.write_history(place)?;
    let session = debugger.loaded()?;
    let lines = writes.list.iter().map(|write| {
        let source =
            write.instruction.map_or("at the start".into(), |by| session.short_position(by));
        format!("step {:<8} {source:<20} {}", write.step.0, write.value)
    });
    let lines: Vec<_> =
        (!writes.is_complete).then(|| "…".into()).into_iter().chain(lines).collect();
    debugger.print(lines.join("\n"));
    Ok(Next::Stay)
}

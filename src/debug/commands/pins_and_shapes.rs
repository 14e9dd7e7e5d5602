//! Commands that pin expressions, and that choose the shape in which a variable is shown.

use super::{CommandArguments, DebugCommandResult};
use crate::debug::formatting::{ArrayShape, ElementType};
use crate::debug::{DebugError, Debugger, DebuggerEvent};
use crate::machine::MemoryRange;
use crate::text::count;

fn confirm_and_save(debugger: &mut Debugger, confirmation: String) {
    debugger.confirm(confirmation);
    if let Err(reason) = debugger.display_prefs.save() {
        debugger.warn(format!("That will not be remembered: {reason}."));
    }
}

/// A line such as "1: $t0 = 5" for each pinned expression.
pub fn pinned_lines(debugger: &Debugger) -> Vec<String> {
    let line = |(number, pin): (u32, &String)| match debugger
        .evaluator()
        .and_then(|evaluator| evaluator.display(pin))
    {
        Ok(value) => format!("{number}: {pin} = {}", value.text),
        Err(error) => format!("{number}: {pin} = {error}"),
    };
    (1..).zip(debugger.display_prefs.pins()).map(line).collect()
}

pub fn display(debugger: &mut Debugger, arguments: CommandArguments<'_>) -> DebugCommandResult {
    if let Some(expression) = arguments.optional() {
        return pin(debugger, expression);
    }
    let lines = pinned_lines(debugger);
    debugger.print(if lines.is_empty() { "Nothing is pinned.".into() } else { lines.join("\n") });
    Ok(())
}

pub fn pin(debugger: &mut Debugger, expression: &str) -> DebugCommandResult {
    match debugger.evaluator()?.display(expression) {
        // A pointer that is null now may become valid later.
        Ok(_) | Err(DebugError::NoMemory(_) | DebugError::Unaligned(..)) => {}
        Err(error) => return Err(error),
    }
    debugger.display_prefs.pin(expression);
    debugger.events.push(DebuggerEvent::Pinned);
    confirm_and_save(debugger, format!("Pinned {expression}."));
    Ok(())
}

pub fn undisplay(debugger: &mut Debugger, arguments: CommandArguments<'_>) -> DebugCommandResult {
    let (text, mut named) = (arguments.required()?, Vec::new());
    for (number, pin) in (1..).zip(debugger.display_prefs.pins()) {
        if text == "all" || text == pin || text.parse::<u32>() == Ok(number) {
            named.push(pin.clone());
        }
    }
    if named.is_empty() {
        return Err(DebugError::Invalid(format!("{text} is not pinned; `display` lists what is")));
    }
    unpin(debugger, &named);
    Ok(())
}

pub fn unpin(debugger: &mut Debugger, expressions: &[String]) {
    debugger.display_prefs.unpin(expressions);
    confirm_and_save(debugger, format!("Unpinned {}.", expressions.join(", ")));
}

fn find(debugger: &Debugger, name: &str) -> Result<(String, MemoryRange, ArrayShape), DebugError> {
    let unknown = || DebugError::Invalid(format!("There is no variable or block {name}"));
    debugger.formatter()?.find_shaped(name).ok_or_else(unknown)
}

pub fn shape(debugger: &mut Debugger, arguments: CommandArguments<'_>) -> DebugCommandResult {
    let mut words = arguments.text.split_whitespace();
    let (name, _, current) = find(debugger, words.next().ok_or(arguments.usage_error())?)?;
    let mut chosen = Some(ArrayShape::from(current.element));
    for word in words {
        match (&mut chosen, ElementType::from_name(word), word.parse()) {
            _ if word == "auto" => chosen = None,
            (Some(shape), Some(element), _) => shape.element = element,
            (Some(shape), _, Ok(columns @ 1..)) => shape.columns = Some(columns),
            _ => return Err(arguments.usage_error()),
        }
    }
    reshape(debugger, &name, chosen)
}

pub fn reshape(
    debugger: &mut Debugger,
    name: &str,
    shape: Option<ArrayShape>,
) -> DebugCommandResult {
    let (name, MemoryRange { bytes, .. }, _) = find(debugger, name)?;
    if let Some(ArrayShape { element, .. }) = shape
        && element.bytes() > bytes
    {
        let (size, element) = (count(bytes, "byte"), element.name());
        return Err(DebugError::Invalid(format!("{name} has {size}, too few for a {element}")));
    }
    debugger.display_prefs.reshape(&name, shape);
    let type_name = shape.map_or("declared".into(), |shape| shape.type_name(bytes));
    confirm_and_save(debugger, format!("{name} is shown as {type_name}."));
    Ok(())
}

//! Commands that load and write programs.

use std::path::Path;

use super::{CommandArguments, CommandResult, Next};
use crate::debug::{DebugError, Debugger, DebuggerEvent, Frontend};
use crate::machine::Step;
use crate::project::{DialectOption, SourceInput};
use crate::text;

const TYPED_SOURCE_NAME: &str = "<typed>";

pub fn load(debugger: &mut Debugger, arguments: CommandArguments<'_>) -> CommandResult {
    let input = SourceInput::named(arguments.file_name()?.into());
    let inputs = &debugger.project.inputs;
    let links = debugger.frontend != Frontend::Screen
        && !debugger.next_load_replaces
        && !inputs.is_empty()
        && !inputs.contains(&input)
        && debugger.session().is_none_or(|session| session.has_source());
    if links {
        // A file that cannot be read is not left in the program.
        let unreadable =
            |error| DebugError::Invalid(format!("{}: {}", input.name(), text::io_reason(&error)));
        input.path().map(std::fs::File::open).transpose().map_err(unreadable)?;
        debugger.project.inputs.retain(|input| input.path().is_none_or(Path::is_file));
        debugger.project.inputs.push(input);
        debugger.reload();
    } else {
        debugger.open(vec![input]);
    }
    Ok(Next::Stay)
}

pub fn execute(debugger: &mut Debugger, arguments: CommandArguments<'_>) -> CommandResult {
    debugger.open(vec![SourceInput::File(arguments.file_name()?.into())]);
    Ok(Next::Stay)
}

pub fn reload(debugger: &mut Debugger, _: CommandArguments<'_>) -> CommandResult {
    if debugger.project.inputs.is_empty() {
        return Err(DebugError::NothingLoaded);
    }
    debugger.reload();
    Ok(Next::Stay)
}

pub fn reinitialize(debugger: &mut Debugger, arguments: CommandArguments<'_>) -> CommandResult {
    if debugger.frontend == Frontend::Screen {
        return reload(debugger, arguments);
    }
    debugger.breakpoint_table.clear();
    debugger.project.inputs.retain(|input| input.name() != TYPED_SOURCE_NAME);
    debugger.loaded = None;
    if !debugger.project.inputs.is_empty() {
        debugger.reload();
    }
    debugger.next_load_replaces = true;
    Ok(Next::Stay)
}

pub fn assemble_line(debugger: &mut Debugger, arguments: CommandArguments<'_>) -> CommandResult {
    let mut project = debugger.project.clone();
    if debugger.next_load_replaces {
        project.inputs.clear();
    }
    let earlier = match project.inputs.pop_if(|input| input.name() == TYPED_SOURCE_NAME) {
        Some(SourceInput::Text { text, .. }) => text,
        _ => "".into(),
    };
    let text = format!("{earlier}{}\n", arguments.required()?).into();
    project.inputs.push(SourceInput::Text { name: TYPED_SOURCE_NAME.into(), text });
    project.may_be_empty = true;
    // A line must not change the dialect, and with it the address of everything.
    let dialect = debugger.session().map(|session| session.build.choice.dialect.into());
    project.flags.machine.dialect.get_or_insert(dialect.unwrap_or(DialectOption::Spim));
    project.flags.machine.legacy.start_at_main = true;
    project.build().map_err(|error| DebugError::Invalid(error.first_line()))?;

    let running = debugger
        .loaded
        .take()
        .and_then(Result::ok)
        .filter(|session| session.step() > Step(0) && session.ending().is_none());
    debugger.project = project;
    debugger.reload();
    if let Some(running) = running {
        debugger.session_mut()?.extend(*running);
    }
    Ok(Next::Stay)
}

fn write_text(
    debugger: &mut Debugger,
    arguments: CommandArguments<'_>,
    bytes: fn(u32) -> [u8; 4],
) -> CommandResult {
    let name = arguments.file_name().unwrap_or("spim.dump");
    let program = debugger.loaded()?.program();
    let start = program.own_text().next().map_or(program.entry, |(address, _)| address);
    let content: Vec<u8> = program.own_text().flat_map(|(_, word)| bytes(word)).collect();
    let written = std::fs::write(name, &content);
    written.map_err(|error| {
        DebugError::Invalid(format!("Cannot write {name}: {}", text::io_reason(&error)))
    })?;
    let done = format!("Dumped {} words starting at {start} to file {name}", content.len() / 4);
    // spim says this on standard error.
    let message = if debugger.frontend == Frontend::Spim {
        DebuggerEvent::Note
    } else {
        DebuggerEvent::CommandOutput
    };
    debugger.events.push(message(done));
    Ok(Next::Stay)
}

pub fn dump(debugger: &mut Debugger, arguments: CommandArguments<'_>) -> CommandResult {
    write_text(debugger, arguments, u32::to_be_bytes)
}

pub fn dump_native(debugger: &mut Debugger, arguments: CommandArguments<'_>) -> CommandResult {
    write_text(debugger, arguments, u32::to_ne_bytes)
}

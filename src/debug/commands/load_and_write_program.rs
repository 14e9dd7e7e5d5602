//! Commands that load programs and write them to files.

use std::path::Path;

use super::{CommandArguments, DebugCommandResult};
use crate::debug::load_state::ProgramLoadState;
use crate::debug::{DebugError, Debugger, DebuggerEvent};
use crate::machine::Step;
use crate::project::{DialectOption, SourcePathOrText};
use crate::text::io_reason;

/// The file name that is given to the lines typed after the `.` command.
const TYPED_SOURCE_NAME: &str = "<typed>";

pub fn load(debugger: &mut Debugger, arguments: CommandArguments<'_>) -> DebugCommandResult {
    let input = SourcePathOrText::named(arguments.file_name()?.into());
    let inputs = &debugger.target.project.inputs;
    let adds_to_program = debugger.policy.loads_like_spim
        && !debugger.next_load_replaces
        && !inputs.is_empty()
        && !inputs.contains(&input)
        && debugger.session().is_none_or(|session| session.has_source());
    if !adds_to_program {
        debugger.open(vec![input]);
        return Ok(());
    }
    // A file that cannot be read must not become part of the program, or stay part of it.
    if let Some(Err(error)) = input.path().map(std::fs::File::open) {
        return Err(DebugError::Invalid(format!("{}: {}", input.name(), io_reason(&error))));
    }
    debugger.target.project.inputs.retain(|input| input.path().is_none_or(Path::is_file));
    debugger.target.project.inputs.push(input);
    reload(debugger)
}

pub fn load_executable(
    debugger: &mut Debugger,
    arguments: CommandArguments<'_>,
) -> DebugCommandResult {
    debugger.open(vec![SourcePathOrText::File(arguments.file_name()?.into())]);
    Ok(())
}

pub fn reload(debugger: &mut Debugger) -> DebugCommandResult {
    if debugger.target.project.inputs.is_empty() {
        return Err(DebugError::NothingLoaded);
    }
    debugger.reload();
    Ok(())
}

pub fn reload_if_loaded(debugger: &mut Debugger) {
    if !debugger.target.project.inputs.is_empty() {
        debugger.reload();
    }
}

pub fn reinitialize(debugger: &mut Debugger, _: CommandArguments<'_>) -> DebugCommandResult {
    if !debugger.policy.loads_like_spim {
        return reload(debugger);
    }
    debugger.breakpoint_table.clear();
    debugger.target.project.inputs.retain(|input| input.name() != TYPED_SOURCE_NAME);
    debugger.load_state = ProgramLoadState::Empty;
    reload_if_loaded(debugger);
    debugger.next_load_replaces = true;
    Ok(())
}

/// spim's `.` command, which adds a line to the program. A run that is in progress continues.
pub fn assemble_line(
    debugger: &mut Debugger,
    arguments: CommandArguments<'_>,
) -> DebugCommandResult {
    let mut project = debugger.target.project.clone();
    if debugger.next_load_replaces {
        project.inputs.clear();
    }
    let earlier_lines = match project.inputs.pop_if(|input| input.name() == TYPED_SOURCE_NAME) {
        Some(SourcePathOrText::Text { text, .. }) => text,
        _ => "".into(),
    };
    let text = format!("{earlier_lines}{}\n", arguments.required()?).into();
    project.inputs.push(SourcePathOrText::Text { name: TYPED_SOURCE_NAME.into(), text });
    project.may_be_empty = true;
    // The new line must not change the dialect, because that would move every address.
    let dialect = debugger.session().map(|session| session.build.choice.dialect.into());
    project.flags.machine.dialect.get_or_insert(dialect.unwrap_or(DialectOption::Spim));
    project.flags.machine.legacy.start_at_main = true;
    project.build().map_err(|error| DebugError::Invalid(error.first_line()))?;

    let earlier = std::mem::take(&mut debugger.load_state);
    debugger.target.project = project;
    debugger.reload();
    if let ProgramLoadState::Ready(earlier) = earlier
        && earlier.step() > Step(0)
        && earlier.ending().is_none()
    {
        debugger.session_mut()?.continue_from(*earlier);
    }
    Ok(())
}

/// Writes the program's instructions to a file. `to_bytes` chooses the byte order.
pub fn dump(
    debugger: &mut Debugger,
    arguments: CommandArguments<'_>,
    to_bytes: fn(u32) -> [u8; 4],
) -> DebugCommandResult {
    let name = arguments.file_name().unwrap_or("spim.dump");
    let program = debugger.loaded()?.program();
    let start = program.own_text().next().map_or(program.entry, |(address, _)| address);
    let content: Vec<u8> = program.own_text().flat_map(|(_, word)| to_bytes(word)).collect();
    if let Err(error) = debugger.loaded()?.build.overwrite_guard.write(name.as_ref(), &content) {
        return Err(DebugError::Invalid(format!("Cannot write {name}: {}", io_reason(&error))));
    }
    let text = format!("Dumped {} words starting at {start} to file {name}", content.len() / 4);
    debugger.events.push(DebuggerEvent::TextDumped(text));
    Ok(())
}

//! Commands for what a run starts with: its dialect, input, arguments and machine switches.

use std::path::PathBuf;

use clap::ValueEnum;

use super::load_and_write_program::reload_if_loaded;
use super::{CommandArguments, DebugCommandResult};
use crate::debug::{DebugError, Debugger};
use crate::project::{DialectOption, MachineOptions};
use crate::text::count;

/// An on-or-off option of the machine that can be changed while debugging.
pub struct BooleanMachineOption {
    /// Its command-line flag, without the dashes.
    pub name: &'static str,
    pub title: &'static str,
    field: fn(&mut MachineOptions) -> &mut bool,
}

pub static MACHINE_SWITCHES: [BooleanMachineOption; 6] = [
    BooleanMachineOption::new("bare", "Bare machine", |on| &mut on.bare),
    BooleanMachineOption::new("delayed-branches", "Delayed branches", |on| {
        &mut on.delayed_branches
    }),
    BooleanMachineOption::new("delayed-loads", "Delayed loads", |on| &mut on.delayed_loads),
    BooleanMachineOption::new("mapped-io", "Mapped I/O", |on| &mut on.mapped_io),
    BooleanMachineOption::new("no-pseudo", "No pseudo-instructions", |on| &mut on.no_pseudo),
    BooleanMachineOption::new("no-exception", "No start-up or handler", |on| &mut on.no_exception),
];

impl BooleanMachineOption {
    const fn new(
        name: &'static str,
        title: &'static str,
        field: fn(&mut MachineOptions) -> &mut bool,
    ) -> Self {
        Self { name, title, field }
    }

    pub fn is_on(&self, debugger: &Debugger) -> bool {
        *(self.field)(&mut debugger.target.options().machine)
    }
}

pub fn mode(debugger: &mut Debugger, arguments: CommandArguments<'_>) -> DebugCommandResult {
    if arguments.text.is_empty() {
        let state =
            |switch: &BooleanMachineOption| if switch.is_on(debugger) { "on" } else { "off" };
        let lines = MACHINE_SWITCHES.each_ref().map(|s| format!("{:<18}{}", s.name, state(s)));
        debugger.print(lines.join("\n"));
        return Ok(());
    }
    let (name, state) =
        arguments.text.split_once(char::is_whitespace).unwrap_or((arguments.text, ""));
    let is_on = CommandArguments { text: state.trim(), ..arguments }.on_or_off()?;
    let unknown = || DebugError::Invalid(format!("There is no switch {name}; `mode` lists them"));
    let switch = MACHINE_SWITCHES.iter().find(|switch| switch.name == name).ok_or_else(unknown)?;
    set_switch(debugger, switch, is_on);
    Ok(())
}

pub fn set_switch(debugger: &mut Debugger, switch: &BooleanMachineOption, is_on: bool) {
    let flags = &mut debugger.target.project.flags.machine;
    *(switch.field)(flags) = is_on;
    // Without this, a switch that `tspim.toml` turns on could not be turned off.
    flags.off.set(switch.name, !is_on);
    reload_if_loaded(debugger);
    debugger.confirm(format!(
        "The switch {} is {}.",
        switch.name,
        if is_on { "on" } else { "off" }
    ));
}

pub fn dialect(debugger: &mut Debugger, arguments: CommandArguments<'_>) -> DebugCommandResult {
    let Some(name) = arguments.optional() else { return print_dialect(debugger) };
    set_dialect(debugger, DialectOption::from_str(name, true).map_err(|_| arguments.usage_error())?)
}

pub fn set_dialect(debugger: &mut Debugger, dialect: DialectOption) -> DebugCommandResult {
    debugger.target.project.flags.machine.dialect = Some(dialect);
    if debugger.target.project.inputs.is_empty() {
        return Ok(());
    }
    debugger.reload();
    print_dialect(debugger)
}

fn print_dialect(debugger: &mut Debugger) -> DebugCommandResult {
    let choice = &debugger.loaded()?.build.choice;
    debugger.print(format!("The dialect is {}, because {}.", choice.dialect, choice.reason));
    Ok(())
}

pub fn input(debugger: &mut Debugger, arguments: CommandArguments<'_>) -> DebugCommandResult {
    match arguments.text {
        "" => print_input_source(debugger),
        "off" => set_input_file(debugger, None)?,
        _ => set_input_file(debugger, Some(arguments.file_name()?.into()))?,
    }
    Ok(())
}

pub fn set_input_file(debugger: &mut Debugger, file: Option<PathBuf>) -> DebugCommandResult {
    debugger.input_queue.set_file(file)?;
    print_input_source(debugger);
    Ok(())
}

fn print_input_source(debugger: &mut Debugger) {
    let left = count(debugger.input_queue.waiting(), "line");
    debugger.print(match debugger.input_queue.file().map(|file| file.display()) {
        Some(file) => format!("Input comes from {file} ({left} left), and then from you."),
        None => "Input comes from you.".into(),
    });
}

pub fn arguments(debugger: &mut Debugger, arguments: CommandArguments<'_>) -> DebugCommandResult {
    set_arguments(debugger, parse_program_arguments(arguments.text)?);
    Ok(())
}

pub fn set_arguments(debugger: &mut Debugger, words: Vec<String>) {
    let confirmation = format!("The program has {}.", count(words.len(), "argument"));
    debugger.target.project.arguments = words.into_iter().map(Into::into).collect();
    reload_if_loaded(debugger);
    debugger.confirm(confirmation);
}

/// Splits the text into words. Spaces between double quotes do not end a word.
pub fn parse_program_arguments(text: &str) -> Result<Vec<String>, DebugError> {
    let (mut words, mut word, mut is_quoted) = (Vec::new(), None::<String>, false);
    for c in text.chars() {
        match c {
            '"' => (is_quoted, word) = (!is_quoted, Some(word.unwrap_or_default())),
            _ if c.is_whitespace() && !is_quoted => words.extend(word.take()),
            _ => word.get_or_insert_default().push(c),
        }
    }
    if is_quoted {
        return Err(DebugError::invalid("A quote in the arguments is not closed"));
    }
    words.extend(word);
    Ok(words)
}

/// The program's arguments, in the form that [`parse_program_arguments`] reads.
pub fn quoted_program_arguments(debugger: &Debugger) -> String {
    let words = debugger.target.project.arguments.iter().map(|word| match word.to_string_lossy() {
        word if word.is_empty() || word.contains(char::is_whitespace) => format!("\"{word}\""),
        word => word.into(),
    });
    words.collect::<Vec<_>>().join(" ")
}

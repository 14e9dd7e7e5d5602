//! Commands for what a run starts with: its input, its arguments and the machine's mode.

use super::{CommandArguments, CommandResult, Next};
use crate::debug::{DebugError, Debugger};
use crate::project::MachineOptions;
use crate::text::count;

/// A switch of the machine.
pub struct MachineSwitch {
    /// Its flag, without the dashes.
    pub name: &'static str,
    pub title: &'static str,
    field: fn(&mut MachineOptions) -> &mut bool,
}

pub const MACHINE_SWITCHES: [MachineSwitch; 6] = [
    MachineSwitch { name: "bare", title: "Bare machine", field: |options| &mut options.bare },
    MachineSwitch {
        name: "delayed-branches",
        title: "Delayed branches",
        field: |options| &mut options.delayed_branches,
    },
    MachineSwitch {
        name: "delayed-loads",
        title: "Delayed loads",
        field: |options| &mut options.delayed_loads,
    },
    MachineSwitch {
        name: "mapped-io",
        title: "Mapped I/O",
        field: |options| &mut options.mapped_io,
    },
    MachineSwitch {
        name: "no-pseudo",
        title: "No pseudo-instructions",
        field: |options| &mut options.no_pseudo,
    },
    MachineSwitch {
        name: "no-exception",
        title: "No start-up or handler",
        field: |options| &mut options.no_exception,
    },
];

impl MachineSwitch {
    pub fn is_on(&self, debugger: &Debugger) -> bool {
        let project = &debugger.project;
        *(self.field)(&mut project.options().unwrap_or_else(|_| project.flags.clone()).machine)
    }
}

fn reload_if_loaded(debugger: &mut Debugger) {
    if !debugger.project.inputs.is_empty() {
        debugger.reload();
    }
}

pub fn again(debugger: &mut Debugger, arguments: CommandArguments<'_>) -> CommandResult {
    super::program_files::reload(debugger, arguments)?;
    debugger.session_mut()?.run_from_here()?;
    let text = match debugger.input_queue.queue_last_run() {
        0 => "Running again; there was no input to repeat.".into(),
        answers => format!("Running again with the same input, {}.", count(answers, "answer")),
    };
    debugger.confirm(text);
    Ok(Next::Stay)
}

pub fn input(debugger: &mut Debugger, arguments: CommandArguments<'_>) -> CommandResult {
    if let Ok(name) = arguments.file_name() {
        debugger.input_queue.set_file((arguments.text != "off").then(|| name.into()))?;
    }
    debugger.print(match debugger.input_queue.file() {
        Some(file) => {
            let left = count(debugger.input_queue.waiting(), "line");
            format!("Input comes from {} ({left} left), and then from you.", file.display())
        }
        None => "Input comes from you.".into(),
    });
    Ok(Next::Stay)
}

/// Splits at blanks, but not between double quotes.
fn split_quoted_words(text: &str) -> Option<Vec<String>> {
    let (mut words, mut word, mut is_quoted) = (Vec::new(), None::<String>, false);
    for c in text.chars() {
        match c {
            '"' => (is_quoted, word) = (!is_quoted, Some(word.unwrap_or_default())),
            _ if c.is_whitespace() && !is_quoted => words.extend(word.take()),
            _ => word.get_or_insert_default().push(c),
        }
    }
    words.extend(word);
    (!is_quoted).then_some(words)
}

/// The program's arguments, as the `arguments` command takes them.
pub fn quoted_program_arguments(debugger: &Debugger) -> String {
    let written = debugger.project.arguments.iter().map(|word| match word.to_string_lossy() {
        word if word.is_empty() || word.contains(char::is_whitespace) => format!("\"{word}\""),
        word => word.into(),
    });
    written.collect::<Vec<_>>().join(" ")
}

pub fn arguments(debugger: &mut Debugger, arguments: CommandArguments<'_>) -> CommandResult {
    let unclosed = || DebugError::Invalid("A quote in the arguments is not closed".into());
    let words = split_quoted_words(arguments.text).ok_or_else(unclosed)?;
    let text = format!("The program has {}.", count(words.len(), "argument"));
    debugger.project.arguments = words.into_iter().map(Into::into).collect();
    reload_if_loaded(debugger);
    debugger.confirm(text);
    Ok(Next::Stay)
}

pub fn mode(debugger: &mut Debugger, arguments: CommandArguments<'_>) -> CommandResult {
    let words: Vec<_> = arguments.text.split_whitespace().collect();
    let (name, is_on) = match words[..] {
        [] => {
            let state = |switch: &MachineSwitch| if switch.is_on(debugger) { "on" } else { "off" };
            let lines =
                MACHINE_SWITCHES.map(|switch| format!("{:<18}{}", switch.name, state(&switch)));
            debugger.print(lines.join("\n"));
            return Ok(Next::Stay);
        }
        [name] | [name, "on"] => (name, true),
        [name, "off"] => (name, false),
        _ => return Err(arguments.usage_error()),
    };
    let unknown = || DebugError::Invalid(format!("There is no switch {name}; `mode` lists them"));
    let switch = MACHINE_SWITCHES.iter().find(|switch| switch.name == name).ok_or_else(unknown)?;
    *(switch.field)(&mut debugger.project.flags.machine) = is_on;
    // That alone would leave on what `tspim.toml` turns on.
    debugger.project.flags.machine.off.set(switch.name, !is_on);
    reload_if_loaded(debugger);
    debugger.confirm(format!("The switch {name} is {}.", if is_on { "on" } else { "off" }));
    Ok(Next::Stay)
}

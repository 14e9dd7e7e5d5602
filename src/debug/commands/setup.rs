//! Commands for what a run starts with: its input, its arguments and the machine's mode.

use super::{Arguments, Next, Outcome};
use crate::debug::{DebugError, Debugger};
use crate::project::MachineOptions;
use crate::text::count;

/// A switch of the machine.
pub struct Switch {
    /// Its flag, without the dashes.
    pub name: &'static str,
    pub title: &'static str,
    of: fn(&mut MachineOptions) -> &mut bool,
}

pub const SWITCHES: [Switch; 6] = [
    Switch { name: "bare", title: "Bare machine", of: |options| &mut options.bare },
    Switch {
        name: "delayed-branches",
        title: "Delayed branches",
        of: |options| &mut options.delayed_branches,
    },
    Switch {
        name: "delayed-loads",
        title: "Delayed loads",
        of: |options| &mut options.delayed_loads,
    },
    Switch { name: "mapped-io", title: "Mapped I/O", of: |options| &mut options.mapped_io },
    Switch {
        name: "no-pseudo",
        title: "No pseudo-instructions",
        of: |options| &mut options.no_pseudo,
    },
    Switch {
        name: "no-exception",
        title: "No start-up or handler",
        of: |options| &mut options.no_exception,
    },
];

impl Switch {
    pub fn is_on(&self, debugger: &Debugger) -> bool {
        let project = &debugger.project;
        *(self.of)(&mut project.options().unwrap_or_else(|_| project.flags.clone()).machine)
    }
}

fn start_again(debugger: &mut Debugger) {
    if !debugger.project.inputs.is_empty() {
        debugger.reload();
    }
}

pub fn again(debugger: &mut Debugger, arguments: Arguments<'_>) -> Outcome {
    super::files::reload(debugger, arguments)?;
    debugger.session_mut()?.run_from_here()?;
    let text = match debugger.feed.repeat() {
        0 => "Running again; there was no input to repeat.".into(),
        answers => format!("Running again with the same input, {}.", count(answers, "answer")),
    };
    debugger.remark(text);
    Ok(Next::Stay)
}

pub fn input(debugger: &mut Debugger, arguments: Arguments<'_>) -> Outcome {
    if let Ok(name) = arguments.file_name() {
        debugger.feed.set_file((arguments.text != "off").then(|| name.into()))?;
    }
    debugger.say(match debugger.feed.file() {
        Some(file) => {
            let left = count(debugger.feed.waiting(), "line");
            format!("Input comes from {} ({left} left), and then from you.", file.display())
        }
        None => "Input comes from you.".into(),
    });
    Ok(Next::Stay)
}

/// Splits at blanks, but not between double quotes.
fn words(text: &str) -> Option<Vec<String>> {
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
pub fn written_arguments(debugger: &Debugger) -> String {
    let written = debugger.project.arguments.iter().map(|word| match word.to_string_lossy() {
        word if word.is_empty() || word.contains(char::is_whitespace) => format!("\"{word}\""),
        word => word.into(),
    });
    written.collect::<Vec<_>>().join(" ")
}

pub fn arguments(debugger: &mut Debugger, arguments: Arguments<'_>) -> Outcome {
    let unclosed = || DebugError::Invalid("A quote in the arguments is not closed".into());
    let words = words(arguments.text).ok_or_else(unclosed)?;
    let text = format!("The program has {}.", count(words.len(), "argument"));
    debugger.project.arguments = words.into_iter().map(Into::into).collect();
    start_again(debugger);
    debugger.remark(text);
    Ok(Next::Stay)
}

pub fn mode(debugger: &mut Debugger, arguments: Arguments<'_>) -> Outcome {
    let words: Vec<_> = arguments.text.split_whitespace().collect();
    let (name, is_on) = match words[..] {
        [] => {
            let state = |switch: &Switch| if switch.is_on(debugger) { "on" } else { "off" };
            let lines = SWITCHES.map(|switch| format!("{:<18}{}", switch.name, state(&switch)));
            debugger.say(lines.join("\n"));
            return Ok(Next::Stay);
        }
        [name] | [name, "on"] => (name, true),
        [name, "off"] => (name, false),
        _ => return Err(arguments.misuse()),
    };
    let unknown = || DebugError::Invalid(format!("There is no switch {name}; `mode` lists them"));
    let switch = SWITCHES.iter().find(|switch| switch.name == name).ok_or_else(unknown)?;
    *(switch.of)(&mut debugger.project.flags.machine) = is_on;
    // That alone would leave on what `tspim.toml` turns on.
    debugger.project.flags.machine.off.set(switch.name, !is_on);
    start_again(debugger);
    debugger.remark(format!("The switch {name} is {}.", if is_on { "on" } else { "off" }));
    Ok(Next::Stay)
}

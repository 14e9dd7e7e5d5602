//! The command language of the prompt and of the screen's `:` line.
//!
//! A command only starts a motion. The front end then calls [`Debugger::work`] until it is over.

mod breakpoints;
mod execution;
mod gdb_style;
mod inspect;
mod pins_and_shapes;
mod program_files;
mod run_setup;
mod settings;
mod table;

pub use breakpoints::{breakpoint_lines, remove_breakpoints, set_breakpoint, set_watchpoint};
pub use inspect::assign;
pub use pins_and_shapes::pinned_lines;
pub use run_setup::{MACHINE_SWITCHES, quoted_program_arguments};
pub use table::COMMANDS;

use super::{DebugError, Debugger};
use crate::isa::Reg;
use crate::text;

pub struct CommandSpec {
    /// Its name, then any synonyms.
    pub names: &'static [&'static str],
    /// The fewest letters of its name that will do.
    pub shortest_abbreviation: usize,
    pub usage: &'static str,
    pub help: &'static str,
    run: fn(&mut Debugger, CommandArguments<'_>) -> CommandResult,
}

/// What the front end should do next.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Next {
    #[default]
    Stay,
    Quit,
}

type CommandResult = Result<Next, DebugError>;

/// What follows a command's name.
#[derive(Clone, Copy)]
struct CommandArguments<'a> {
    text: &'a str,
    command: &'static CommandSpec,
}

impl<'a> CommandArguments<'a> {
    fn usage_error(self) -> DebugError {
        DebugError::Usage(self.command.names[0], self.command.usage)
    }

    fn required(self) -> Result<&'a str, DebugError> {
        self.optional().ok_or(self.usage_error())
    }

    fn optional(self) -> Option<&'a str> {
        Some(self.text).filter(|text| !text.is_empty())
    }

    /// A count, which may be written `1,000` or `1_000`, or left out to mean one.
    fn count(self) -> Result<u64, DebugError> {
        self.optional().map_or(Ok(1), |text| {
            text.replace([',', '_'], "").parse().map_err(|_| self.usage_error())
        })
    }

    /// A file's name, with or without quotes.
    fn file_name(self) -> Result<&'a str, DebugError> {
        self.required().map(|text| text.trim_matches('"'))
    }
}

impl CommandSpec {
    fn find(word: &str) -> Result<&'static Self, DebugError> {
        let is_short_for = |command: &&Self| {
            word.len() >= command.shortest_abbreviation && command.names[0].starts_with(word)
        };
        let found = COMMANDS
            .iter()
            .find(|command| command.names.contains(&word))
            .or_else(|| COMMANDS.iter().find(is_short_for));
        found.ok_or_else(|| {
            DebugError::UnknownCommand(
                text::nearest(word, COMMANDS.iter().map(|command| command.names[0]))
                    .map(String::from),
            )
        })
    }

    /// How it is written, with the part that may be left out in brackets: `ru[n] [ADDRESS]`.
    pub fn synopsis(&self) -> String {
        let (short, rest) = self.names[0].split_at(self.shortest_abbreviation);
        let name = if rest.is_empty() { short.into() } else { format!("{short}[{rest}]") };
        format!("{name} {}", self.usage).trim_end().into()
    }

    /// Its help, with its synonyms.
    pub fn summary(&self) -> String {
        match &self.names[1..] {
            [] => self.help.into(),
            others => format!("{}. Also: {}", self.help, others.join(", ")),
        }
    }
}

pub(super) fn execute(debugger: &mut Debugger, line: &str) -> CommandResult {
    let line = line.trim();
    let end = line.find(|c: char| !c.is_alphanumeric() && c != '_').unwrap_or(line.len());
    // `.` and `?` are commands by themselves.
    let (word, rest) = line.split_at(end.max(line.chars().next().map_or(0, char::len_utf8)));
    if matches!(word, "" | "#") {
        return Ok(Next::Stay);
    }
    let command = CommandSpec::find(word)?;
    // These know nothing of types, and so nothing of `items[2]`.
    let takes_elements = ["set", "watch", "why", "breakpoint"].contains(&command.names[0]);
    let expanded =
        debugger.formatter().ok().filter(|_| takes_elements).map(|reader| reader.expand(rest));
    (command.run)(
        debugger,
        CommandArguments { text: expanded.as_deref().unwrap_or(rest).trim(), command },
    )
}

/// The labels and registers, for completing an expression.
pub fn expression_completions(debugger: &Debugger) -> Vec<String> {
    let labels =
        debugger.session().into_iter().flat_map(|session| session.program().symbols.iter());
    labels.map(|label| label.name.to_string()).chain(Reg::ALL.map(|reg| reg.to_string())).collect()
}

/// Whether the rest of this line is a file's name.
pub fn takes_file(line: &str) -> bool {
    let command =
        line.trim_start().split_once(' ').and_then(|(word, _)| CommandSpec::find(word).ok());
    command.is_some_and(|command| command.usage.contains("FILE"))
}

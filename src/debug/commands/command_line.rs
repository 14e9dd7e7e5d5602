//! Reading a line of the command language.

use super::{COMMANDS, DebugCommandResult};
use crate::debug::{DebugError, Debugger};
use crate::isa::Reg;
use crate::text;

/// One row of the command table: a command's names, its help, and the function that runs it.
pub struct CommandSpec {
    /// Its name, followed by any synonyms.
    pub names: &'static [&'static str],
    /// The fewest letters of its name that the user must type.
    pub shortest_abbreviation: usize,
    pub usage: &'static str,
    pub help: &'static str,
    pub(super) run: fn(&mut Debugger, CommandArguments<'_>) -> DebugCommandResult,
}

impl CommandSpec {
    /// Finds a command by a full name, or else by an abbreviation.
    pub(super) fn find(word: &str) -> Result<&'static Self, DebugError> {
        let is_abbreviated = |command: &&Self| {
            word.len() >= command.shortest_abbreviation && command.names[0].starts_with(word)
        };
        let exact = COMMANDS.iter().find(|command| command.names.contains(&word));
        exact.or_else(|| COMMANDS.iter().find(is_abbreviated)).ok_or_else(|| {
            let nearest = text::nearest(word, COMMANDS.iter().map(|command| command.names[0]));
            DebugError::UnknownCommand(nearest.map(String::from))
        })
    }

    /// Its usage, with the optional letters of its name in brackets: `ru[n] [PLACE]`.
    pub fn synopsis(&self) -> String {
        let (short, rest) = self.names[0].split_at(self.shortest_abbreviation);
        let name = if rest.is_empty() { short.into() } else { format!("{short}[{rest}]") };
        format!("{name} {}", self.usage).trim_end().into()
    }

    /// Its help text, followed by its synonyms.
    pub fn summary(&self) -> String {
        match &self.names[1..] {
            [] => self.help.into(),
            synonyms => format!("{}. Also: {}", self.help, synonyms.join(", ")),
        }
    }
}

/// The text that follows a command's name.
#[derive(Clone, Copy)]
pub(super) struct CommandArguments<'a> {
    pub text: &'a str,
    pub command: &'static CommandSpec,
}

impl<'a> CommandArguments<'a> {
    pub fn usage_error(self) -> DebugError {
        DebugError::Usage(self.command.names[0], self.command.usage)
    }

    pub fn required(self) -> Result<&'a str, DebugError> {
        self.optional().ok_or(self.usage_error())
    }

    pub fn optional(self) -> Option<&'a str> {
        if self.text.is_empty() { None } else { Some(self.text) }
    }

    /// A count. It is 1 if it is left out.
    pub fn count(self) -> Result<u64, DebugError> {
        self.optional().map_or(Ok(1), |text| parse_count(text).map_err(|_| self.usage_error()))
    }

    /// True for `on` or nothing, and false for `off`.
    pub fn on_or_off(self) -> Result<bool, DebugError> {
        match self.text {
            "" | "on" => Ok(true),
            "off" => Ok(false),
            _ => Err(self.usage_error()),
        }
    }

    /// A file's name, with or without quotes.
    pub fn file_name(self) -> Result<&'a str, DebugError> {
        self.required().map(|text| text.trim_matches('"'))
    }
}

/// Reads a whole number, which may be written as `1,000` or `1_000`.
pub fn parse_count(text: &str) -> Result<u64, DebugError> {
    let count = text.replace([',', '_'], "").parse();
    count.map_err(|_| DebugError::Invalid(format!("{text} is not a whole number")))
}

/// Executes one line of the command language.
pub fn execute_line(debugger: &mut Debugger, line: &str) -> DebugCommandResult {
    let line = line.trim();
    let word_end = line.find(|c: char| !c.is_alphanumeric() && c != '_').unwrap_or(line.len());
    // The name has at least one character, because `.` and `?` are commands.
    let (name, rest) = line.split_at(word_end.max(line.chars().next().map_or(0, char::len_utf8)));
    if matches!(name, "" | "#") {
        return Ok(());
    }
    let command = CommandSpec::find(name)?;
    (command.run)(debugger, CommandArguments { text: rest.trim(), command })
}

/// The labels and registers that can complete a word of an expression.
pub fn expression_completions(debugger: &Debugger) -> Vec<String> {
    let labels =
        debugger.session().into_iter().flat_map(|session| session.program().symbols.iter());
    labels.map(|label| label.name.to_string()).chain(Reg::ALL.map(|reg| reg.to_string())).collect()
}

/// Whether the command that this line starts with takes a file's name.
pub fn takes_file(line: &str) -> bool {
    let Some((name, _)) = line.trim_start().split_once(' ') else { return false };
    CommandSpec::find(name).is_ok_and(|command| command.usage.contains("FILE"))
}

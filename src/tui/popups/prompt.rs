//! The one-line prompt: the `:` command line, and the questions that other keys ask.

use ratatui::layout::Rect;

use super::file_picker;
use crate::asm::is_name_part;
use crate::debug::commands::{self, COMMANDS};
use crate::debug::{DebugCommand, DebugError, DebugRunCommand, Debugger};
use crate::machine::Step;
use crate::text::common_prefix;
use crate::tui::action::{
    EditorFileAction, Popup, PromptKind, UiAction, UiHintAction, UiInputEvent,
};
use crate::tui::keymap::{KeyCommand, KeyContext};
use crate::tui::theme;
use crate::tui::widgets::canvas::{TextCanvas, faint, span, width_of};
use crate::tui::widgets::editable_text::TextField;
use crate::tui::widgets::{KeyHint, TypedLineHistory};

/// The commands and the search that the user has typed at earlier prompts.
#[derive(Default)]
pub struct PromptHistory {
    commands: TypedLineHistory,
    search: String,
}

impl PromptHistory {
    pub fn remember(&mut self, command: &str) {
        self.commands.remember(command);
    }

    /// The text to search for: `typed`, or the last search if `typed` is empty.
    pub fn search(&mut self, typed: String) -> Option<String> {
        if !typed.is_empty() {
            self.search = typed;
        }
        (!self.search.is_empty()).then(|| self.search.clone())
    }
}

/// A one-line prompt, drawn in place of the messages.
pub struct PromptPopup {
    kind: PromptKind,
    label: String,
    field: TextField,
    /// What is expected, or the names that Tab found.
    hint: String,
    history: TypedLineHistory,
}

impl PromptPopup {
    /// Fails for a question that needs a program, if there is none.
    pub fn new(
        kind: PromptKind,
        text: &str,
        earlier: &PromptHistory,
        debugger: &Debugger,
    ) -> Result<Self, DebugError> {
        const VALUE: &str = "A register, a label or [address]: $t0, total, items[2], [$sp + 4]";
        const COMMAND: &str =
            "A command such as print $t0 or breakpoint loop if $t0 > 5; help lists them";
        use PromptKind::*;
        let fixed = |label: &str, hint: &str| (label.to_owned(), hint.to_owned());
        let (label, hint) = match (kind, debugger.loaded()) {
            (Command, _) => fixed(":", COMMAND),
            (Search, _) if earlier.search.is_empty() => fixed("Find: ", "Text to look for"),
            (Search, _) => {
                fixed("Find: ", &format!("Enter alone finds the next \"{}\"", earlier.search))
            }
            (SaveAs, _) => {
                fixed("File name: ", "The text will be saved in a new file of this name")
            }
            (_, Err(error)) => return Err(error),
            (Steps, _) => fixed("Step how many? ", "A number of instructions"),
            (Step, Ok(session)) => {
                let latest = session.latest_step();
                fixed("Go to step: ", &format!("0 is the start; the latest so far is {latest}"))
            }
            (Watch, _) => fixed("Watch: ", VALUE),
            (Pin, _) => {
                fixed("Pin: ", "Any expression: $t0, items[$t1], items[0..4], [$t1] - [$t0]")
            }
            (History, _) => fixed("History of: ", VALUE),
            (Keys, _) => {
                fixed("Keys: ", "Keys for the memory-mapped console, to be read as you step")
            }
            (Expected(place), _) => {
                let formatter = debugger.formatter()?;
                let now = formatter.value_at(place);
                let hint = format!("It is {now} at this step. Enter alone asks about the output");
                (format!("{} should be: ", formatter.name(place)), hint)
            }
            (Set { place, .. }, _) => {
                let formatter = debugger.formatter()?;
                let now = formatter.value_at(place);
                let hint = format!("Now {now}. Type 42, 0x2a, 'a', 1.5, a label, or $t0 + 4");
                (format!("{} = ", formatter.name(place)), hint)
            }
        };
        let history = earlier.commands.clone();
        Ok(Self { kind, label, field: TextField::line(text), hint, history })
    }

    fn is_command(&self) -> bool {
        self.kind == PromptKind::Command
    }

    fn completes(&self) -> bool {
        use PromptKind::{Keys, Search, Step, Steps};
        !matches!(self.kind, Steps | Step | Search | Keys)
    }

    fn submit(&self, debugger: &Debugger) -> Result<UiAction, DebugError> {
        let typed = self.field.text();
        let text = typed.trim().to_owned();
        let run = |command| UiAction::Command(DebugCommand::Run(command));
        Ok(match self.kind {
            PromptKind::Search => UiAction::Find(typed),
            PromptKind::Keys => UiAction::change(move |debugger| {
                let keys = if typed.is_empty() { "\n" } else { &typed };
                debugger.session_mut().map(|session| session.type_keys(keys.as_bytes()))
            }),
            PromptKind::Expected(_) if text.is_empty() => UiAction::Hints(UiHintAction::Open),
            _ if text.is_empty() => UiAction::Nothing,
            PromptKind::Expected(place) => UiAction::Hints(UiHintAction::ForValue(place, text)),
            PromptKind::Command => UiAction::CommandLine(text),
            PromptKind::Steps => run(DebugRunCommand::Step(commands::parse_count(&text)?)),
            PromptKind::Step => run(DebugRunCommand::GoToStep(Step(commands::parse_count(&text)?))),
            PromptKind::Watch => UiAction::Command(commands::parse_watch(&text, debugger)?),
            PromptKind::Pin => UiAction::Command(DebugCommand::Pin(text)),
            PromptKind::History => {
                UiAction::Command(DebugCommand::History(debugger.evaluator()?.location(&text)?))
            }
            PromptKind::SaveAs => UiAction::Edit(EditorFileAction::SaveAs(text.into())),
            PromptKind::Set { place, is_double } => {
                UiAction::CloseReport.then(UiAction::change(move |debugger| {
                    commands::assign(debugger, place, &text, is_double)
                }))
            }
        })
    }

    fn complete(&mut self, debugger: &Debugger) {
        let line = self.field.text();
        let wants_file =
            self.kind == PromptKind::SaveAs || self.is_command() && commands::takes_file(&line);
        let is_separator = |c: char| {
            if wants_file { c == ' ' || c == '"' } else { !is_name_part(c) }
        };
        let word = line.rsplit(is_separator).next().unwrap_or_default();
        let before = &line[..line.len() - word.len()];
        let mut names = match before.trim() {
            _ if wants_file => file_picker::paths_starting_with(word),
            "" if self.is_command() => {
                COMMANDS.iter().map(|command| format!("{} ", command.names[0])).collect()
            }
            _ => commands::expression_completions(debugger),
        };
        names.retain(|name| name.starts_with(word));
        self.field = TextField::line(&format!("{before}{}", common_prefix(&names).unwrap_or(word)));
        let command = COMMANDS
            .iter()
            .find(|command| self.is_command() && names == [format!("{} ", command.names[0])]);
        self.hint = match command {
            Some(command) => format!("{} {}: {}", command.names[0], command.usage, command.help),
            None if names.is_empty() => "No name starts with that".into(),
            None => names.iter().take(50).map(|name| name.trim()).collect::<Vec<_>>().join("  "),
        };
    }
}

impl Popup for PromptPopup {
    fn key_context(&self) -> KeyContext {
        KeyContext::Field
    }

    fn replaces_messages(&self) -> bool {
        true
    }

    fn key_hints(&self) -> Vec<KeyHint> {
        let hints = [
            Some((KeyCommand::Choose, "")),
            self.completes().then_some((KeyCommand::Complete, "")),
            self.is_command().then_some((KeyCommand::Up, "history")),
            Some((KeyCommand::Close, "cancel")),
        ];
        hints.into_iter().flatten().collect()
    }

    fn handle_input(&mut self, input: UiInputEvent<'_>, debugger: &Debugger, _: Rect) -> UiAction {
        use KeyCommand::{Choose, Complete, Down, Up};
        match input {
            UiInputEvent::Command(Choose) => {
                return UiAction::Close.then(self.submit(debugger).unwrap_or_else(UiAction::from));
            }
            UiInputEvent::Command(Complete) if self.completes() => self.complete(debugger),
            UiInputEvent::Command(key @ (Up | Down)) if self.is_command() => {
                self.history.recall(key, &mut self.field)
            }
            _ => _ = super::edit_line(&mut self.field, input),
        }
        UiAction::Nothing
    }

    /// Draws the hint on the first row of the canvas, and the prompt on the second.
    fn draw(&self, _: &Debugger, mut canvas: TextCanvas<'_>) {
        let row = canvas.height().saturating_sub(1);
        canvas.line(row.saturating_sub(1), &[faint(format!(" {}", self.hint))]);
        canvas.line(row, &[span(format!(" {}", self.label), theme::KEY)]);
        self.field.draw(&mut canvas, row, 1 + width_of(&self.label));
    }
}

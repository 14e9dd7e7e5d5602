//! The one-line prompt: the `:` command line, and the questions that other keys ask.

use ratatui::layout::Rect;

use super::picker;
use crate::asm::is_name_part;
use crate::debug::commands::{self, COMMANDS};
use crate::debug::{DebugError, Debugger, eval};
use crate::text::common_start;
use crate::tui::action::{Action, Editing, Popup, Question, Showing, Stroke};
use crate::tui::keymap::{Context, Verb};
use crate::tui::theme;
use crate::tui::widgets::canvas::{Canvas, faint, span, width_of};
use crate::tui::widgets::field::Field;
use crate::tui::widgets::{Hint, History};

/// What the user has typed at earlier prompts.
#[derive(Default)]
pub struct Recall {
    commands: History,
    search: String,
}

impl Recall {
    pub fn remember(&mut self, command: String) {
        self.commands.remember(&command);
    }

    /// What to look for: what was typed, or if that is nothing the same as last time.
    pub fn search(&mut self, typed: String) -> Option<String> {
        if !typed.is_empty() {
            self.search = typed;
        }
        Some(self.search.clone()).filter(|wanted| !wanted.is_empty())
    }
}

pub struct Prompt {
    question: Question,
    label: String,
    field: Field,
    /// What is expected, or the names that Tab found.
    hint: String,
    history: History,
}

impl Prompt {
    /// Fails for a question that needs a program, if there is none.
    pub fn new(
        question: Question,
        text: &str,
        recall: &Recall,
        debugger: &Debugger,
    ) -> Result<Self, DebugError> {
        const VALUE: &str = "A register, a label or [address]: $t0, total, items[2], [$sp + 4]";
        const COMMAND: &str =
            "A command such as print $t0 or breakpoint loop if $t0 > 5; help lists them";
        let fixed = |label: &str, hint: &str| (label.to_owned(), hint.to_owned());
        let (label, hint) = match (question, debugger.loaded()) {
            (Question::Command, _) => fixed(":", COMMAND),
            (Question::Search, _) if recall.search.is_empty() => {
                fixed("Find: ", "Text to look for")
            }
            (Question::Search, _) => {
                ("Find: ".into(), format!("Enter alone finds the next \"{}\"", recall.search))
            }
            (Question::SaveAs, _) => {
                fixed("File name: ", "The text will be saved in a new file of this name")
            }
            (_, Err(error)) => return Err(error),
            (Question::Steps, _) => fixed("Step how many? ", "A number of instructions"),
            (Question::Step, Ok(session)) => (
                "Go to step: ".into(),
                format!("0 is the start; the latest so far is {}", session.present()),
            ),
            (Question::Why, _) => fixed("Why: ", VALUE),
            (Question::Watch, _) => fixed("Watch: ", VALUE),
            (Question::Pin, _) => {
                fixed("Pin: ", "Any expression: $t0, items[$t1], items[0..4], [$t1] - [$t0]")
            }
            (Question::History, _) => fixed("History of: ", VALUE),
            (Question::GoTo, _) => {
                fixed("Go to: ", "A label, a line number, an address or a register")
            }
            (Question::Keys, _) => {
                fixed("Keys: ", "Keys for the memory-mapped console, to be read as you step")
            }
            (Question::Set { place, .. }, _) => {
                let (name, now) =
                    debugger.reader().map(|reader| (reader.name(place), reader.place(place)))?;
                (
                    format!("{name} = "),
                    format!("Now {now}. Type 42, 0x2a, 'a', 1.5, a label, or $t0 + 4"),
                )
            }
        };
        let history = recall.commands.clone();
        Ok(Self { question, label, field: Field::line(text), hint, history })
    }

    fn is_command(&self) -> bool {
        self.question == Question::Command
    }

    fn completes(&self) -> bool {
        !matches!(
            self.question,
            Question::Steps | Question::Step | Question::Search | Question::Keys
        )
    }

    fn submit(&self, debugger: &Debugger) -> Action {
        let typed = self.field.text();
        let text = typed.trim().to_owned();
        match self.question {
            Question::Search => Action::Find(typed),
            Question::Keys => Action::change(move |debugger| {
                let keys = if typed.is_empty() { "\n" } else { &typed };
                debugger.session_mut().map(|session| session.type_keys(keys.as_bytes()))
            }),
            _ if text.is_empty() => Action::Nothing,
            Question::Command => Action::Remember(text.clone()).then(Action::Command(text)),
            Question::Steps => Action::Command(format!("step {text}")),
            Question::Step => Action::Command(format!("goto {text}")),
            Question::Why => Action::Command(format!("why {text}")),
            Question::Watch => Action::Command(format!("watch {text}")),
            Question::Pin => Action::Command(format!("display {text}")),
            Question::History => {
                let place = debugger
                    .reader()
                    .and_then(|reader| eval::place(&reader.expand(&text), reader.machine));
                place.map_or_else(Action::from, Action::History)
            }
            Question::GoTo => Action::Show(Showing::Named(text)),
            Question::SaveAs => Action::Edit(Editing::SaveAs(text.into())),
            Question::Set { place, is_double } => {
                Action::CloseReport.then(Action::change(move |debugger| {
                    commands::assign(debugger, place, &text, is_double)
                }))
            }
        }
    }

    fn complete(&mut self, debugger: &Debugger) {
        let line = self.field.text();
        let wants_file =
            self.question == Question::SaveAs || self.is_command() && commands::takes_file(&line);
        let is_separator = |c: char| {
            if wants_file { c == ' ' || c == '"' } else { !is_name_part(c) }
        };
        let word = line.rsplit(is_separator).next().unwrap_or_default();
        let before = &line[..line.len() - word.len()];
        let mut names = match before.trim() {
            _ if wants_file => picker::paths(word),
            "" if self.is_command() => {
                COMMANDS.iter().map(|command| format!("{} ", command.names[0])).collect()
            }
            _ => commands::vocabulary(debugger),
        };
        names.retain(|name| name.starts_with(word));
        self.field = Field::line(&format!("{before}{}", common_start(&names).unwrap_or(word)));
        let command = COMMANDS
            .iter()
            .find(|command| self.is_command() && names == [format!("{} ", command.names[0])]);
        self.hint = match command {
            Some(command) => format!("{} {}: {}", command.names[0], command.usage, command.help),
            None if names.is_empty() => "Nothing starts like that".into(),
            None => names.iter().take(50).map(|name| name.trim()).collect::<Vec<_>>().join("  "),
        };
    }
}

impl Popup for Prompt {
    fn context(&self) -> Context {
        Context::Field
    }

    fn is_line(&self) -> bool {
        true
    }

    fn hints(&self) -> Vec<Hint> {
        let hints = [
            Some((Verb::Choose, "")),
            self.completes().then_some((Verb::Complete, "")),
            self.is_command().then_some((Verb::Up, "history")),
            Some((Verb::Close, "cancel")),
        ];
        hints.into_iter().flatten().collect()
    }

    fn answer(&mut self, stroke: Stroke<'_>, debugger: &Debugger, _: Rect) -> Action {
        match stroke {
            Stroke::Verb(Verb::Choose) => return Action::Close.then(self.submit(debugger)),
            Stroke::Verb(Verb::Complete) if self.completes() => self.complete(debugger),
            Stroke::Verb(verb @ (Verb::Up | Verb::Down)) if self.is_command() => {
                self.history.walk(verb, &mut self.field)
            }
            _ => _ = super::type_in(&mut self.field, stroke),
        }
        Action::Nothing
    }

    /// Its hint and its line, on the two rows of the canvas.
    fn draw(&self, _: &Debugger, mut canvas: Canvas<'_>) {
        let row = canvas.height().saturating_sub(1);
        canvas.line(row.saturating_sub(1), &[faint(format!(" {}", self.hint))]);
        canvas.line(row, &[span(format!(" {}", self.label), theme::KEY)]);
        self.field.draw(&mut canvas, row, 1 + width_of(&self.label));
    }
}

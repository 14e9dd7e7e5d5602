//! The one-line prompt: the `:` command line, and the questions that other keys ask.

use super::app::App;
use super::canvas::{Canvas, faint, span, width_of};
use super::field::Field;
use super::keymap::Action;
use super::popups::{Popup, picker};
use super::theme;
use crate::debug::commands::COMMANDS;
use crate::debug::{Debugger, Place};

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Purpose {
    Command,
    Steps,
    Step,
    Why,
    Watch,
    GoTo,
    Search,
    Set(Place),
    Keys,
    /// A name for a copy of an example, or for text that cannot be saved where it came from.
    SaveAs,
}

pub struct Prompt {
    pub purpose: Purpose,
    label: String,
    field: Field,
    /// What is expected, or the names that Tab found.
    hint: String,
    /// How many commands back the history has been walked.
    recalled: usize,
}

impl Prompt {
    /// Its hint and its line, on the two rows of the canvas.
    pub fn draw(&self, mut canvas: Canvas<'_>) {
        let row = canvas.height().saturating_sub(1);
        canvas.line(row.saturating_sub(1), &[faint(format!(" {}", self.hint))]);
        canvas.line(row, &[span(format!(" {}", self.label), theme::KEY)]);
        self.field.draw(&mut canvas, row, 1 + width_of(&self.label));
    }

    pub fn is_command(&self) -> bool {
        self.purpose == Purpose::Command
    }

    pub fn completes(&self) -> bool {
        !matches!(self.purpose, Purpose::Steps | Purpose::Step | Purpose::Search | Purpose::Keys)
    }
}

impl App {
    pub fn ask(&mut self, purpose: Purpose, text: &str) {
        const VALUE: &str = "A register, a label or [address]: $t0, total, [$sp + 4]";
        let (label, hint) = match (purpose, self.session()) {
            (Purpose::Command, _) => (
                ":".into(),
                "A command such as print $t0 or breakpoint loop if $t0 > 5; help lists them".into(),
            ),
            (Purpose::Search, _) if self.last_search.is_empty() => {
                ("Find: ".into(), "Text to look for".into())
            }
            (Purpose::Search, _) => {
                ("Find: ".into(), format!("Enter alone finds the next \"{}\"", self.last_search))
            }
            (Purpose::SaveAs, _) => {
                ("File name: ".into(), "The text will be saved in a new file of this name".into())
            }
            (_, None) => {
                let missing = self.debugger.session_mut().map(drop);
                self.check(missing);
                return;
            }
            (Purpose::Steps, _) => ("Step how many? ".into(), "A number of instructions".into()),
            (Purpose::Step, Some(it)) => (
                "Go to step: ".into(),
                format!("0 is the start; the latest so far is {}", it.present()),
            ),
            (Purpose::Why, _) => ("Why: ".into(), VALUE.into()),
            (Purpose::Watch, _) => ("Watch: ".into(), VALUE.into()),
            (Purpose::GoTo, _) => {
                ("Go to: ".into(), "A label, a line number, an address or a register".into())
            }
            (Purpose::Keys, _) => (
                "Keys: ".into(),
                "Keys for the memory-mapped console, to be read as you step".into(),
            ),
            (Purpose::Set(place), Some(session)) => {
                let now = session.show(place).unwrap_or_default();
                (
                    format!("{} = ", place.name(session.program())),
                    format!("Now {now}. Type 42, 0x2a, 'a', 1.5, a label, or $t0 + 4"),
                )
            }
        };
        self.prompt = Some(Prompt { purpose, label, field: Field::line(text), hint, recalled: 0 });
    }

    pub fn type_in_field(&mut self, change: impl FnOnce(&mut Field) -> bool) {
        match (&mut self.prompt, &mut self.popup) {
            (Some(prompt), _) => _ = change(&mut prompt.field),
            (_, Some(Popup::Picker(picker))) => picker.type_in(change),
            // With nothing typed yet, the keys that open and quit close the help.
            (_, Some(Popup::Help(help))) => {
                let closes = help.type_in(change);
                if closes {
                    self.popup = None;
                }
            }
            _ => {}
        }
    }

    pub fn perform_in_prompt(&mut self, action: Action) {
        let Some(mut prompt) = self.prompt.take() else { return };
        match action {
            Action::Close => return,
            Action::Choose => return self.submit(prompt.purpose, &prompt.field.text()),
            Action::Complete if prompt.completes() => self.complete(&mut prompt),
            Action::Up | Action::Down if prompt.is_command() => {
                let by = if action == Action::Up { 1 } else { -1 };
                prompt.recalled = prompt.recalled.saturating_add_signed(by).min(self.history.len());
                prompt.field = Field::line(
                    self.history
                        .get(self.history.len() - prompt.recalled)
                        .map_or("", String::as_str),
                );
            }
            _ => {}
        }
        self.prompt = Some(prompt);
    }

    fn submit(&mut self, purpose: Purpose, typed: &str) {
        let text = typed.trim();
        match purpose {
            Purpose::Search => {
                if !typed.is_empty() {
                    self.last_search = typed.into();
                }
                self.search();
            }
            Purpose::Keys => self.debugger.session_mut().into_iter().for_each(|it| {
                it.type_keys(if typed.is_empty() { b"\n" } else { typed.as_bytes() })
            }),
            _ if text.is_empty() => {}
            Purpose::Command => {
                self.history.retain(|earlier| earlier != text);
                self.history.push(text.into());
                self.execute(text);
            }
            Purpose::Steps => self.execute(&format!("step {text}")),
            Purpose::Step => self.execute(&format!("goto {text}")),
            Purpose::Why => self.execute(&format!("why {text}")),
            Purpose::Watch => self.execute(&format!("watch {text}")),
            Purpose::GoTo => self.go_to(text),
            Purpose::SaveAs => self.save_as(text.into()),
            Purpose::Set(place) => {
                let result = self.debugger.assign(
                    place,
                    text,
                    self.panes.registers.selects_double()
                        && self.focus == super::panes::Pane::Registers,
                );
                self.report = None;
                self.check(result);
            }
        }
    }

    fn complete(&self, prompt: &mut Prompt) {
        let line = prompt.field.text();
        let wants_file =
            prompt.purpose == Purpose::SaveAs || prompt.is_command() && Debugger::takes_file(&line);
        let is_separator = |c: char| {
            if wants_file {
                c == ' ' || c == '"'
            } else {
                !c.is_alphanumeric() && !"_.$".contains(c)
            }
        };
        let word = line.rsplit(is_separator).next().unwrap_or_default();
        let before = &line[..line.len() - word.len()];
        let mut names = match before.trim() {
            _ if wants_file => picker::paths(word),
            "" if prompt.is_command() => {
                COMMANDS.iter().map(|it| format!("{} ", it.names[0])).collect()
            }
            _ => self.debugger.vocabulary(),
        };
        names.retain(|name| name.starts_with(word));
        prompt.field =
            Field::line(&format!("{before}{}", picker::common_start(&names).unwrap_or(word)));
        let command = COMMANDS
            .iter()
            .find(|it| prompt.is_command() && names == [format!("{} ", it.names[0])]);
        prompt.hint = match command {
            Some(command) => format!("{} {}: {}", command.names[0], command.usage, command.help),
            None if names.is_empty() => "Nothing starts like that".into(),
            None => names.iter().take(50).map(|name| name.trim()).collect::<Vec<_>>().join("  "),
        };
    }
}

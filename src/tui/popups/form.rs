//! A form of settings, which becomes commands when it is accepted.

use ratatui::layout::Rect;

use crate::debug::Debugger;
use crate::debug::commands::{SWITCHES, written_arguments};
use crate::tui::action::{Action, Popup, Settings, Stroke};
use crate::tui::keymap::{Context, Verb};
use crate::tui::widgets::canvas::Canvas;
use crate::tui::widgets::{Form, Hint, overlay};

const WIDTH: usize = 68;

pub struct FormBox(pub Settings);

impl FormBox {
    /// What a run starts with, as in xspim's Run and Mode menus.
    pub fn for_run(debugger: &Debugger) -> Self {
        let file = debugger.feed.file().map(|file| file.display().to_string());
        let form = Form::new("The run")
            .text("Arguments", written_arguments(debugger))
            .text("Input file", file.unwrap_or_default());
        let form = SWITCHES
            .iter()
            .fold(form, |form, switch| form.switch(switch.title, switch.is_on(debugger)));
        let before = form.answers();
        // Most of these start the program again, so only those that were changed are given.
        Self(Settings::new(form, move |answers| {
            let changed = (0..).zip(answers).filter(|(row, answer)| before[*row] != **answer);
            let command = |(row, answer): (usize, &String)| match row {
                0 => format!("arguments {answer}"),
                1 if answer.is_empty() => "input off".into(),
                1 => format!("input \"{answer}\""),
                _ => format!("mode {} {answer}", SWITCHES[row - 2].name),
            };
            changed.map(command).collect()
        }))
    }
}

impl Popup for FormBox {
    fn context(&self) -> Context {
        Context::Form
    }

    fn hints(&self) -> Vec<Hint> {
        vec![(Verb::Choose, ""), (Verb::Down, ""), (Verb::Right, ""), (Verb::Close, "cancel")]
    }

    /// In a line of text, these move the caret and type.
    fn claims(&self, key: crossterm::event::KeyEvent) -> bool {
        use crossterm::event::KeyCode::{Char, Left, Right};
        matches!(key.code, Left | Right | Char(' '))
    }

    fn answer(&mut self, stroke: Stroke<'_>, _: &Debugger, body: Rect) -> Action {
        let Settings { form, commands } = &mut self.0;
        match (stroke, super::movement(stroke, body), form.field()) {
            (Stroke::Verb(Verb::Choose), ..) => return Action::Submit(commands(&form.answers())),
            (Stroke::Verb(Verb::Complete), ..) => form.select_next(),
            (_, Some(movement), _) => form.select(movement),
            (.., Some(field)) => _ = super::type_in(field, stroke),
            (Stroke::Key(key), ..) => form.press(key),
            _ => {}
        }
        Action::Nothing
    }

    fn draw(&self, _: &Debugger, mut canvas: Canvas<'_>) {
        let form = &self.0.form;
        form.draw(overlay::open(&mut canvas, form.title(), WIDTH, form.height()));
    }
}

//! A form of settings, which becomes commands when it is accepted.

use ratatui::layout::Rect;

use crate::debug::commands::{MACHINE_SWITCHES, parse_program_arguments, quoted_program_arguments};
use crate::debug::{DebugCommand, Debugger};
use crate::tui::action::{InputEvent, Popup, SettingsForm, UiAction};
use crate::tui::keymap::{KeyCommand, KeyContext};
use crate::tui::widgets::canvas::TextCanvas;
use crate::tui::widgets::{FormWidget, KeyHint, popup_box};

const WIDTH: usize = 68;

pub struct SettingsPopup(pub SettingsForm);

impl SettingsPopup {
    /// What a run starts with, as in xspim's Run and Mode menus.
    pub fn for_run(debugger: &Debugger) -> Self {
        let file = debugger.input_queue.file().map(|file| file.display().to_string());
        let form = FormWidget::new("The run")
            .text("Arguments", quoted_program_arguments(debugger))
            .text("Input file", file.unwrap_or_default());
        let form = MACHINE_SWITCHES
            .iter()
            .fold(form, |form, switch| form.switch(switch.title, switch.is_on(debugger)));
        let before = form.values();
        // Most of these start the program again, so only those that were changed are given.
        Self(SettingsForm::new(form, move |answers| {
            let changed = (0..).zip(answers).filter(|(row, answer)| before[*row] != **answer);
            let command = |(row, answer): (usize, &String)| {
                Ok(match row {
                    0 => DebugCommand::SetArguments(parse_program_arguments(answer)?),
                    1 => DebugCommand::SetInputFile(
                        (!answer.is_empty()).then(|| answer.trim_matches('"').into()),
                    ),
                    _ => DebugCommand::SetSwitch(&MACHINE_SWITCHES[row - 2], answer == "on"),
                })
            };
            changed.map(command).collect()
        }))
    }
}

impl Popup for SettingsPopup {
    fn key_context(&self) -> KeyContext {
        KeyContext::Form
    }

    fn key_hints(&self) -> Vec<KeyHint> {
        vec![
            (KeyCommand::Choose, ""),
            (KeyCommand::Down, ""),
            (KeyCommand::Right, ""),
            (KeyCommand::Close, "cancel"),
        ]
    }

    /// In a line of text, these move the caret and type.
    fn wants_raw_key(&self, key: crossterm::event::KeyEvent) -> bool {
        use crossterm::event::KeyCode::{Char, Left, Right};
        matches!(key.code, Left | Right | Char(' '))
    }

    fn handle_input(&mut self, input: InputEvent<'_>, _: &Debugger, body: Rect) -> UiAction {
        let SettingsForm { form, commands } = &mut self.0;
        match (input, super::movement(input, body), form.field()) {
            (InputEvent::Command(KeyCommand::Choose), ..) => {
                return commands(&form.values()).map_or_else(UiAction::from, UiAction::SubmitForm);
            }
            (InputEvent::Command(KeyCommand::Complete), ..) => form.select_next(),
            (_, Some(movement), _) => form.select(movement),
            (.., Some(field)) => _ = super::edit_line(field, input),
            (InputEvent::Key(key), ..) => form.press(key),
            _ => {}
        }
        UiAction::Nothing
    }

    fn draw(&self, _: &Debugger, mut canvas: TextCanvas<'_>) {
        let form = &self.0.form;
        form.draw(popup_box::open(&mut canvas, form.title(), WIDTH, form.height()));
    }
}

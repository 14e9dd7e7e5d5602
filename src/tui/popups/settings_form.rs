//! A form of settings, which becomes commands when it is accepted.

use crossterm::event::{KeyCode, KeyEvent};
use ratatui::layout::Rect;

use crate::debug::commands::{MACHINE_SWITCHES, parse_program_arguments, quoted_program_arguments};
use crate::debug::{DebugCommand, Debugger};
use crate::tui::action::{Popup, SettingsForm, UiAction, UiInputEvent};
use crate::tui::keymap::{KeyCommand, KeyContext};
use crate::tui::widgets::canvas::TextCanvas;
use crate::tui::widgets::{EditableSettingsList, KeyHint, popup_box};

const WIDTH: usize = 68;

/// A pop-up that shows a form, and submits it when Enter is pressed.
pub struct SettingsPopup(pub SettingsForm);

impl SettingsPopup {
    /// The form for a run's arguments, input and mode, like xspim's Run and Mode menus.
    pub fn for_run(debugger: &Debugger) -> Self {
        let file = debugger.input_queue.file().map(|file| file.display().to_string());
        let mut form = EditableSettingsList::new("The run")
            .text("Arguments", quoted_program_arguments(debugger))
            .text("Input file", file.unwrap_or_default());
        for switch in MACHINE_SWITCHES.iter() {
            form = form.switch(switch.title, switch.is_on(debugger));
        }
        let before = form.values();
        // Most of these restart the program, so only the changed ones become commands.
        Self(SettingsForm::new(form, move |values| {
            let changed = (0..).zip(values).filter(|(row, value)| before[*row] != **value);
            let command = |(row, value): (usize, &String)| {
                Ok(match row {
                    0 => DebugCommand::SetArguments(parse_program_arguments(value)?),
                    1 if value.is_empty() => DebugCommand::SetInputFile(None),
                    1 => DebugCommand::SetInputFile(Some(value.trim_matches('"').into())),
                    _ => DebugCommand::SetSwitch(&MACHINE_SWITCHES[row - 2], value == "on"),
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
        use KeyCommand::*;
        vec![(Choose, ""), (Down, ""), (Right, ""), (Close, "cancel")]
    }

    /// In a text row, these keys move the caret or type a space.
    fn wants_raw_key(&self, key: KeyEvent) -> bool {
        matches!(key.code, KeyCode::Left | KeyCode::Right | KeyCode::Char(' '))
    }

    fn handle_input(&mut self, input: UiInputEvent<'_>, _: &Debugger, body: Rect) -> UiAction {
        let SettingsForm { form, commands } = &mut self.0;
        match (input, super::movement(input, body), form.field()) {
            (UiInputEvent::Command(KeyCommand::Choose), ..) => {
                return commands(&form.values()).map_or_else(UiAction::from, UiAction::SubmitForm);
            }
            (UiInputEvent::Command(KeyCommand::Complete), ..) => form.select_next(),
            (_, Some(movement), _) => form.select(movement),
            (.., Some(field)) => _ = super::edit_line(field, input),
            (UiInputEvent::Key(key), ..) => form.press(key),
            _ => {}
        }
        UiAction::Nothing
    }

    fn draw(&self, _: &Debugger, mut canvas: TextCanvas<'_>) {
        let form = &self.0.form;
        form.draw(popup_box::open(&mut canvas, form.title(), WIDTH, form.height()));
    }
}

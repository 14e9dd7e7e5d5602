//! The pop-ups, which open over the panes and have the keyboard until they are closed. Each
//! implements [`Popup`](super::action::Popup).

mod breakpoint_list;
mod file_picker;
mod help;
mod hints;
mod history_and_notes_lists;
mod lab_tests;
mod label_picker;
mod menu;
mod program_dialog;
mod prompt;
mod settings_form;
pub mod standard_menus;
mod text_viewer;
mod tutorial;

use ratatui::layout::Rect;

pub use breakpoint_list::BreakpointListPopup;
pub use file_picker::FilePicker;
pub use help::HelpPopup;
pub use hints::HintDialog;
pub use history_and_notes_lists::GoToListPopup;
pub use lab_tests::LabTestsPopup;
pub use label_picker::LabelPicker;
pub use menu::MultipleChoicePopup;
pub use program_dialog::ProgramDialogBox;
pub use prompt::{PromptHistory, PromptPopup};
pub use settings_form::SettingsPopup;
pub use text_viewer::TextPopup;

use super::action::UiInputEvent;
use super::widgets::editable_text::TextField;
use super::widgets::{ListSelectionAndScroll, PaneCursorMove};

fn movement(input: UiInputEvent<'_>, body: Rect) -> Option<PaneCursorMove> {
    let UiInputEvent::Command(command) = input else { return None };
    PaneCursorMove::from_key(command, body.height as isize - 5)
}

/// Moves a list's selection, if the input is a key that moves.
fn navigate(list: &mut ListSelectionAndScroll, length: usize, input: UiInputEvent<'_>, body: Rect) {
    if let Some(movement) = movement(input, body) {
        list.navigate(movement, length);
    }
}

/// Gives a key or a paste to a one-line field, and returns whether its text changed.
fn edit_line(field: &mut TextField, input: UiInputEvent<'_>) -> bool {
    match input {
        UiInputEvent::Key(key) => field.press(key),
        UiInputEvent::Paste(text) => field.insert(text.lines().next().unwrap_or_default()),
        UiInputEvent::Command(_) | UiInputEvent::Click(_) => false,
    }
}

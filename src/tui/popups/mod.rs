//! What opens over the panes and takes the keyboard until it is closed. Each is a
//! [`Popup`](super::action::Popup).

mod dialog;
mod form;
mod help;
mod lab_tests;
mod list;
mod menu;
pub mod menus;
mod page;
mod picker;
mod prompt;
mod stops;

use ratatui::layout::Rect;

pub use dialog::ProgramDialogBox;
pub use form::SettingsPopup;
pub use help::HelpPopup;
pub use lab_tests::LabTestsPopup;
pub use list::JumpListPopup;
pub use menu::MenuPopup;
pub use page::TextPopup;
pub use picker::FilePicker;
pub use prompt::{PromptHistory, PromptPopup};
pub use stops::BreakpointListPopup;

use super::action::InputEvent;
use super::widgets::CursorMovement;
use super::widgets::field::TextField;

fn movement(stroke: InputEvent<'_>, body: Rect) -> Option<CursorMovement> {
    let InputEvent::Command(verb) = stroke else { return None };
    CursorMovement::from_key(verb, body.height as isize - 5)
}

/// Gives a key or a paste to a field of one line, and says whether its text changed.
fn edit_line(field: &mut TextField, stroke: InputEvent<'_>) -> bool {
    match stroke {
        InputEvent::Key(key) => field.press(key),
        InputEvent::Paste(text) => field.insert(text.lines().next().unwrap_or_default()),
        InputEvent::Command(_) | InputEvent::Click(_) => false,
    }
}

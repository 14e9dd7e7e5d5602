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

pub use dialog::Dialog;
pub use form::FormBox;
pub use help::Help;
pub use lab_tests::TestList;
pub use list::List;
pub use menu::Menu;
pub use page::Page;
pub use picker::Picker;
pub use prompt::{Prompt, Recall};
pub use stops::StopList;

use super::action::Stroke;
use super::widgets::Move;
use super::widgets::field::Field;

fn movement(stroke: Stroke<'_>, body: Rect) -> Option<Move> {
    let Stroke::Verb(verb) = stroke else { return None };
    Move::of(verb, body.height as isize - 5)
}

/// Gives a key or a paste to a field of one line, and says whether its text changed.
fn type_in(field: &mut Field, stroke: Stroke<'_>) -> bool {
    match stroke {
        Stroke::Key(key) => field.press(key),
        Stroke::Paste(text) => field.insert(text.lines().next().unwrap_or_default()),
        Stroke::Verb(_) | Stroke::Click(_) => false,
    }
}

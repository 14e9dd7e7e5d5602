//! Parts of a screen that know nothing of MIPS.

pub mod canvas;
pub mod field;
mod form;
mod history;
pub mod key_bar;
mod movement;
pub mod overlay;
mod title;

pub use form::FormWidget;
pub use history::InputHistory;
pub use key_bar::{KeyHint, default_hints};
pub use movement::CursorMovement;
pub use title::PaneTitle;

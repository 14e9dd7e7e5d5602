//! Parts of a screen that know nothing of MIPS.

pub mod canvas;
pub mod field;
mod form;
mod history;
pub mod key_bar;
mod movement;
pub mod overlay;
mod title;

pub use form::Form;
pub use history::History;
pub use key_bar::{Hint, hints};
pub use movement::Move;
pub use title::Title;

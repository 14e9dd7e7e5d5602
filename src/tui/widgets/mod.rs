//! Parts of a screen that know nothing of MIPS.

pub mod canvas;
pub mod field;
pub mod key_bar;
mod movement;
pub mod overlay;
mod title;

pub use key_bar::{Hint, hints};
pub use movement::Move;
pub use title::Title;

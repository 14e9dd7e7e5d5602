//! Input: deciding which part of the screen gets a key, and what the key does there.

mod debugger_keys;
mod input_owner;
pub mod key_hints;
mod mode_stack;
mod program_input;
mod router;
pub mod speed_and_bitmap_keys;

pub use mode_stack::{InputModeStack, KeyboardFocusLayer};
pub use program_input::ProgramInputField;
pub use router::InputRouter;

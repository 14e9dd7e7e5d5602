//! Moving the focus and the cursor among the panes, for the user and to follow the program.

mod follow_pointer;
mod follow_program;
mod locate_value;
mod pane_focus;
mod pane_manager;

pub use follow_program::panes_with_changes;
pub use pane_focus::{MEMORY_TABS, PaneFocus};
pub use pane_manager::PaneManager;

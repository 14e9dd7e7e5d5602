//! Moving the focus and the cursor among the panes, for the user and to follow the program.

mod follow_pointer;
mod follow_program;
mod pane_focus;
mod pane_focus_and_input;
mod pane_for_value;

pub use follow_program::panes_with_changes;
pub use pane_focus::{MEMORY_TABS, PaneFocusTabsAndSizes};
pub use pane_focus_and_input::PaneManager;

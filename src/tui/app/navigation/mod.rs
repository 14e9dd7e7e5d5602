//! Moving the focus and the cursor among the panes, for the user and to follow the program.

mod follow_pointer;
mod locate_name;
mod memory_auto_scroll;
mod pane_focus_and_input;
mod pane_focus_and_sizes;

pub use memory_auto_scroll::panes_with_changes;
pub use pane_focus_and_input::PaneManager;
pub use pane_focus_and_sizes::{MEMORY_TABS, PaneFocusTabsAndSizes};

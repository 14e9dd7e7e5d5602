//! Parts of a screen that know nothing of MIPS.

mod background_job;
pub mod canvas;
mod cursor_keys;
pub mod editable_text;
mod form;
mod input_history;
pub mod key_bar;
mod pane_title;
pub mod popup_box;
mod selection_list;

pub use background_job::BackgroundJob;
pub use cursor_keys::PaneCursorMove;
pub use form::EditableSettingsList;
pub use input_history::TypedLineHistory;
pub use key_bar::{KeyHint, default_hints};
pub use pane_title::PaneTitle;
pub use selection_list::ListSelectionAndScroll;

//! The panes. Each keeps its own cursor, draws itself and handles its own keys.

mod build_errors;
mod call_stack;
mod console;
mod fault_report;
mod memory;
mod message_log;
mod pinned_values;
mod registers;
mod run_tree;
mod source;
pub mod status_line;
mod views;
mod why_chain;

use ratatui::layout::{Position, Rect};

pub use build_errors::BuildErrorsPane;
pub use fault_report::FaultReportBox;
pub use memory::find_in_memory;
pub use message_log::MessageLog;
pub use source::MIN_SOURCE_ROWS;
pub use views::resize_bitmap;

use super::action::UiAction;
use super::draw_context::DrawContext;
use super::keymap::KeyCommand;
use super::widgets::canvas::TextCanvas;
use super::widgets::{KeyHint, PaneCursorMove, PaneTitle};
use crate::debug::ValueLocation;

/// A part of the debugger's screen. `area` and `canvas` are always the inside of its border.
#[allow(unused_variables)]
pub trait Pane {
    /// The title on its border. `None` means just the pane's name.
    fn title(&self, context: &DrawContext<'_>) -> Option<PaneTitle> {
        None
    }

    fn draw(&self, context: &DrawContext<'_>, canvas: TextCanvas<'_>);

    /// The keys to offer while it has the focus.
    fn key_hints(&self, context: &DrawContext<'_>) -> Vec<KeyHint>;

    /// The rows that would show all that it has, at this width.
    fn rows_wanted(&self, context: &DrawContext<'_>, width: u16) -> usize {
        usize::MAX
    }

    /// Whether it has anything to show for this program.
    fn is_in_use(&self, context: &DrawContext<'_>) -> bool {
        true
    }

    /// Handles a key that has its own meaning in this pane. `None` leaves the key to the app.
    fn handle_key(&mut self, command: KeyCommand, context: &DrawContext<'_>) -> Option<UiAction> {
        None
    }

    fn navigate(&mut self, movement: PaneCursorMove, context: &DrawContext<'_>, area: Rect) {}

    /// Moves its cursor to a click. It may return a key that the click also stands for.
    fn click(&mut self, at: Position, context: &DrawContext<'_>, area: Rect) -> Option<KeyCommand> {
        None
    }

    /// Shows its tab of this name, if it has one.
    fn show_tab(&mut self, name: &str) {}

    /// Scrolls its cursor into view. This is done before drawing, which changes nothing.
    fn update_scroll(&mut self, context: &DrawContext<'_>, area: Rect) {}

    /// The value under its cursor, for setting, watching and asking why.
    fn selected(&self) -> Option<ValueLocation> {
        None
    }
}

macro_rules! panes {
    ($($pane:ident $field:ident: $content:ty,)*) => {
        /// The name of a pane, by which the layout and the focus refer to it.
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
        pub enum PaneId { $($pane),* }

        impl PaneId {
            pub const ALL: &[Self] = &[$(Self::$pane),*];

            pub fn name(self) -> &'static str {
                match self { $(Self::$pane => stringify!($pane)),* }
            }
        }

        /// The state of every pane.
        #[derive(Default)]
        pub struct AllPanes { $(pub $field: $content,)* }

        impl AllPanes {
            pub fn get(&self, pane: PaneId) -> &dyn Pane {
                match pane { $(PaneId::$pane => &self.$field),* }
            }

            pub fn get_mut(&mut self, pane: PaneId) -> &mut dyn Pane {
                match pane { $(PaneId::$pane => &mut self.$field),* }
            }
        }
    };
}

// In the order in which Tab visits them.
panes! {
    Text text: source::SourceTextPane,
    Registers registers: registers::RegisterPane,
    Pinned pinned: pinned_values::PinnedValuesPane,
    Data data: memory::DataSegmentPane,
    Stack stack: memory::StackPane,
    Heap heap: memory::HeapPane,
    Calls calls: call_stack::CallStackPane,
    View view: views::ToolViewPane,
    Console console: console::ConsolePane,
    Run run: run_tree::RunTreePane,
    Why why: why_chain::WhyChainPane,
}

//! The panes, one to a file. Each keeps its own place, draws itself, and answers its keys.

mod calls;
mod console;
mod errors;
mod memory;
mod messages;
mod pinned;
mod registers;
mod report;
mod source;
mod squeeze;
pub mod status;
mod text;
mod views;

use ratatui::layout::{Position, Rect};

pub use errors::ErrorsPane;
pub use memory::find as find_in_memory;
pub use messages::Messages;
pub use report::ReportBox;
pub use views::resize_bitmap;

use super::action::Action;
use super::keymap::Verb;
use super::scene::Scene;
use super::widgets::canvas::Canvas;
use super::widgets::{Hint, Move, Title};
use crate::debug::Place;

/// What a pane does. `area` is the room inside its border, and so is the canvas.
#[allow(unused_variables)]
pub trait Content {
    fn title(&self, scene: &Scene<'_>) -> Title;

    fn draw(&self, scene: &Scene<'_>, canvas: Canvas<'_>);

    /// The keys to offer while it has the focus.
    fn hints(&self, scene: &Scene<'_>) -> Vec<Hint>;

    /// The rows that would show all that it has, at this width.
    fn rows_wanted(&self, scene: &Scene<'_>, width: u16) -> usize {
        usize::MAX
    }

    /// Whether it has anything to show for this program.
    fn is_in_use(&self, scene: &Scene<'_>) -> bool {
        true
    }

    /// Answers a key that means something of its own here.
    fn answer(&mut self, verb: Verb, scene: &Scene<'_>) -> Option<Action> {
        None
    }

    fn navigate(&mut self, movement: Move, scene: &Scene<'_>, area: Rect) {}

    /// Moves its cursor to a click, and says which key the click also stands for.
    fn click(&mut self, at: Position, scene: &Scene<'_>, area: Rect) -> Option<Verb> {
        None
    }

    /// Turns to its tab of this name, if it has one.
    fn show_tab(&mut self, name: &str) {}

    /// Scrolls its cursor into view, so that drawing need not.
    fn settle(&mut self, scene: &Scene<'_>, area: Rect) {}

    /// The value under its cursor, for setting, watching and asking why.
    fn selected(&self) -> Option<Place> {
        None
    }
}

macro_rules! panes {
    ($($pane:ident $field:ident: $content:ty,)*) => {
        #[derive(Clone, Copy, Debug, PartialEq, Eq)]
        pub enum Pane { $($pane),* }

        impl Pane {
            pub const ALL: &[Self] = &[$(Self::$pane),*];

            pub fn name(self) -> &'static str {
                match self { $(Self::$pane => stringify!($pane)),* }
            }
        }

        #[derive(Default)]
        pub struct Panes { $(pub $field: $content,)* }

        impl Panes {
            pub fn get(&self, pane: Pane) -> &dyn Content {
                match pane { $(Pane::$pane => &self.$field),* }
            }

            pub fn get_mut(&mut self, pane: Pane) -> &mut dyn Content {
                match pane { $(Pane::$pane => &mut self.$field),* }
            }
        }
    };
}

// In the order in which Tab visits them.
panes! {
    Text text: text::TextPane,
    Registers registers: registers::RegisterPane,
    Pinned pinned: pinned::PinnedPane,
    Data data: memory::DataPane,
    Stack stack: memory::StackPane,
    Heap heap: memory::HeapPane,
    Calls calls: calls::CallsPane,
    View view: views::ViewPane,
    Console console: console::ConsolePane,
}

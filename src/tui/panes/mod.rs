//! The panes, one to a file. Each has its own place to keep, and a way to draw itself.

mod bitmap;
mod cache;
mod calls;
mod console;
mod data;
pub mod errors;
pub mod key_bar;
pub mod messages;
pub mod navigation;
mod pipeline;
mod profile;
mod registers;
pub mod report;
mod source;
mod stack;
pub mod status;
mod text;
mod view;

use ratatui::layout::{Position, Rect};
use ratatui::style::Style;
use ratatui::text::Span;

pub use view::Shown;

use self::navigation::Move;
use super::app::App;
use super::canvas::{Canvas, faint, plain, span};
use super::keymap::{Action, Context};
use super::layout::Layout;
use super::theme;
use crate::debug::{Place, Session};
use crate::isa::{Class, Op, Reg, Register};
use crate::machine::{self, Machine};

/// What a pane does. `area` is the room inside its border.
#[allow(unused_variables)]
pub trait Content {
    fn draw(&self, scene: &Scene<'_>, canvas: Canvas<'_>);

    fn navigate(&mut self, movement: Move, session: &Session, area: Rect) {}

    /// Moves its cursor to a click, and says what else the click asks for.
    fn click(&mut self, at: Position, session: &Session, area: Rect) -> Option<Action> {
        None
    }

    /// Scrolls its cursor into view, so that drawing need not.
    fn settle(&mut self, session: &Session, area: Rect) {}

    /// The value under its cursor, for setting, watching and asking why.
    fn selected(&self) -> Option<Place> {
        None
    }
}

macro_rules! panes {
    ($($(#[$attribute:meta])* $pane:ident $field:ident: $content:ty,)*) => {
        #[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
        pub enum Pane { $($(#[$attribute])* $pane),* }

        impl Pane {
            const ALL: &[Self] = &[$(Self::$pane),*];
        }

        #[derive(Default)]
        pub struct Panes {
            $(pub $field: $content,)*
            /// The selected error, while there are errors in place of a program.
            pub error: usize,
            /// Which of data, stack and calls is shown where they share a place.
            pub memory: Pane,
            /// The user chose `memory`, so it no longer follows the program.
            pub memory_is_pinned: bool,
        }

        impl Panes {
            pub fn get(&self, pane: Pane) -> &dyn Content {
                match pane { $(Pane::$pane => &self.$field),* }
            }

            fn get_mut(&mut self, pane: Pane) -> &mut dyn Content {
                match pane { $(Pane::$pane => &mut self.$field),* }
            }
        }
    };
}

// In the order in which Tab visits them.
panes! {
    Text text: text::TextPane,
    Registers registers: registers::RegisterPane,
    #[default] Data data: data::DataPane,
    Stack stack: stack::StackPane,
    Calls calls: calls::CallsPane,
    View view: view::ViewPane,
    Console console: console::ConsolePane,
}

impl Panes {
    /// Fresh places for a program that has just been built, with the same tastes as before.
    pub fn for_program(old: &Self, session: Option<&Session>) -> Self {
        let mut panes = Self { registers: old.registers.clone(), ..Self::default() };
        panes.view.shown = old.view.shown;
        (panes.data.format, panes.stack.format) = (old.data.format, old.stack.format);
        if let Some(session) = session {
            panes.text =
                text::TextPane::new(session, old.text.is_listing() && old.text.has_source());
            panes.memory = if panes.data.go_home(session) { Pane::Data } else { Pane::Stack };
        }
        panes
    }
}

/// What every pane draws from.
pub struct Scene<'a> {
    pub app: &'a App,
    pub session: &'a Session,
    pub machine: &'a Machine,
    layout: &'a Layout,
    /// What the next instruction will read.
    registers_read: Vec<Register>,
    memory_read: machine::Span,
}

impl<'a> Scene<'a> {
    pub fn new(app: &'a App, session: &'a Session, layout: &'a Layout) -> Self {
        let machine = session.machine();
        let next = machine
            .instruction_at(machine.pc())
            .filter(|_| !app.is_racing() && session.ending().is_none());
        let mut registers_read: Vec<_> = next
            .iter()
            .flat_map(|it| it.reads())
            .filter(|it| *it != Register::Cpu(Reg::Zero))
            .collect();
        if next.is_some_and(|it| it.op == Op::Syscall) {
            registers_read.extend(
                machine
                    .service()
                    .into_iter()
                    .flat_map(|it| it.arguments)
                    .chain([&Register::Cpu(Reg::V0)]),
            );
        }
        let load = next.filter(|it| it.class == Class::Load);
        let memory_read = load
            .map(|it| machine::Span::accessed(&it, machine.effective_address(&it)))
            .unwrap_or_default();
        Self { app, session, machine, layout, registers_read, memory_read }
    }

    fn has_focus(&self, pane: Pane) -> bool {
        pane == if self.app.context() == Context::Console { Pane::Console } else { self.app.focus }
    }

    /// Draws a pane's border. Its title lists `tabs`, with `current` in brackets if it has company.
    fn frame<'c>(
        &self,
        canvas: &'c mut Canvas<'_>,
        pane: Pane,
        tabs: &[&str],
        current: usize,
    ) -> Canvas<'c> {
        let style = if self.has_focus(pane) {
            theme::FOCUS.patch(theme::SELECTED).patch(theme::STRONG)
        } else {
            theme::STRONG
        };
        let title = tabs.iter().enumerate().flat_map(|(index, tab)| {
            let name = match (index == current, tabs.len()) {
                (true, 1) => span(*tab, style),
                (true, _) => span(format!("[{tab}]"), style),
                (false, _) => plain(*tab),
            };
            [faint(if index == 0 { "" } else { " │ " }), name]
        });
        canvas.frame(&title.collect::<Vec<_>>(), theme::FAINT)
    }

    /// The same for data, stack or calls, whose tabs are those that have no place of their own.
    fn memory_frame<'c>(&self, canvas: &'c mut Canvas<'_>, pane: Pane) -> Canvas<'c> {
        let all = [(Pane::Data, "Data"), (Pane::Stack, "Stack"), (Pane::Calls, "Calls")];
        let has_own = |it| self.layout.inside(it).is_some();
        let hosts_others = match pane {
            Pane::Data => !has_own(Pane::Stack) && self.app.panes.memory == pane,
            Pane::Calls => self.app.panes.memory == pane && !has_own(Pane::Stack),
            _ => true,
        };
        let tabs: Vec<_> =
            all.into_iter().filter(|it| it.0 == pane || hosts_others && !has_own(it.0)).collect();
        let names: Vec<_> = tabs.iter().map(|it| it.1).collect();
        self.frame(canvas, pane, &names, tabs.iter().position(|it| it.0 == pane).unwrap_or(0))
    }

    fn has_changed(&self, place: Place) -> bool {
        let is_dull = place == Place::Register(Register::Pc) || self.app.is_racing();
        !is_dull && place.read(self.machine).ok() != place.read(self.session.previous()).ok()
    }

    /// A value after its mark: `*` if it has just changed, `›` if it is about to be read.
    fn marked(&self, places: &[Place], text: String, is_selected: bool) -> [Span<'static>; 2] {
        let is_read = places.iter().any(|place| match (place, place.span()) {
            (Place::Register(register), _) => self.registers_read.contains(register),
            (_, span) => span.is_some_and(|span| span.overlaps(self.memory_read)),
        });
        let is_watched =
            self.app.debugger.stops.watches.iter().any(|it| it.enabled && it.covers(places[0]));
        let (sign, style) = match places.iter().any(|place| self.has_changed(*place)) {
            true => ("*", theme::CHANGED),
            false if is_read => ("›", theme::PLAIN),
            false if is_watched => ("○", theme::PLAIN),
            false => (" ", theme::PLAIN),
        };
        let when = |holds, style| if holds { style } else { Style::new() };
        [
            span(sign, style),
            span(
                text,
                style.patch(when(is_read, theme::READ)).patch(when(is_selected, theme::SELECTED)),
            ),
        ]
    }

    /// What a word means beyond its digits: its label, or its value in decimal.
    fn gloss(&self, word: u32) -> String {
        let meaning = self.session.scene().value(word);
        match char::from_u32(word).filter(char::is_ascii_graphic) {
            Some(c) => format!("{meaning} '{c}'"),
            None if meaning.starts_with("0x") => String::new(),
            None => meaning,
        }
    }
}

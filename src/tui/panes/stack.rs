//! The stack pane: from `$sp` up, with each frame marked and each word named.

use ratatui::layout::{Position, Rect};

use super::Content;
use crate::debug::Place;
use crate::isa::{Address, Reg, Width};
use crate::machine::Machine;
use crate::tui::action::Action;
use crate::tui::format::Format;
use crate::tui::keymap::Verb;
use crate::tui::scene::Scene;
use crate::tui::theme;
use crate::tui::widgets::Move;
use crate::tui::widgets::canvas::{Canvas, faint, plain, span};
use crate::tui::widgets::{Hint, Title, hints};

#[derive(Default)]
pub struct StackPane {
    format: Format,
    cursor: Address,
    top: Address,
    /// `$sp` when the pane last followed it.
    followed: Option<Address>,
}

impl StackPane {
    /// Forgets its place.
    pub fn reset(&mut self) {
        *self = Self { format: self.format, ..Self::default() };
    }

    /// Goes to `$sp` if that has moved, and otherwise keeps its place.
    pub fn follow(&mut self, machine: &Machine) {
        let sp = machine.cpu().address(Reg::Sp).word();
        if self.followed.replace(sp) != Some(sp) {
            (self.top, self.cursor) = (sp, sp);
        }
    }

    pub fn select(&mut self, address: Address) {
        self.cursor = address.word();
    }
}

impl Content for StackPane {
    fn title(&self, _: &Scene<'_>) -> Title {
        Title::new("Stack")
    }

    fn hints(&self, _: &Scene<'_>) -> Vec<Hint> {
        use Verb::*;
        hints(&[Choose, Why, Watch, Format, GoTo, NextPane, Step, Zoom, Back, Run, Search])
    }

    fn answer(&mut self, verb: Verb, _: &Scene<'_>) -> Option<Action> {
        (verb == Verb::Format).then(|| Action::Say(self.format.advance()))
    }

    fn draw(&self, scene: &Scene<'_>, mut canvas: Canvas<'_>) {
        let (machine, explain, has_focus) = (scene.machine, scene.session.scene(), scene.has_focus);
        let (sp, width) = (machine.cpu().address(Reg::Sp), canvas.width());
        for row in 0..canvas.height() {
            let address = self.top.plus(4 * row as u32);
            let Some(word) = machine.peek(address, Width::Word) else { continue };
            let pointer = [Reg::Sp, Reg::Fp]
                .into_iter()
                .find(|reg| machine.cpu().address(*reg).word() == address);
            let frame = explain.frame_of(address);
            let is_first = address <= sp
                || explain.frame_of(address.minus(4)).is_none_or(|(_, is_last)| is_last);
            let bracket = frame.as_ref().map_or(" ", |(_, is_last)| {
                ["│", "┌", "└", "─"][usize::from(is_first) + 2 * usize::from(*is_last)]
            });
            let what = explain.stack_word(address).filter(|_| address >= sp.word());
            let note =
                frame.map(|(name, _)| name).into_iter().chain(what).collect::<Vec<_>>().join(": ");
            let mut spans = vec![
                span(pointer.map_or("     ".into(), |reg| format!("{reg} →")), theme::REGISTER),
                faint(format!(" {:08x}", address.0)),
            ];
            let text = self.format.show(word, machine.program().endian.bytes(word));
            spans.extend(scene.marked(
                &[Place::Memory(address, Width::Word)],
                text,
                has_focus && address == self.cursor,
            ));
            spans.extend([faint(format!(" {bracket} ")), plain(note)]);
            let gloss = if word < 10 { String::new() } else { format!(" {}", scene.gloss(word)) };
            let used: usize = spans.iter().map(|it| it.width()).sum();
            spans.extend((used + gloss.len() <= width).then(|| faint(gloss)));
            canvas.line(row, &spans);
        }
        if let Some(word) = machine.peek(self.cursor, Width::Word).filter(|_| has_focus) {
            canvas.caption(&format!(
                "{}($sp) = {}",
                self.cursor.since(sp) as i32,
                explain.value(word)
            ));
        }
    }

    fn navigate(&mut self, movement: Move, _: &Scene<'_>, _: Rect) {
        self.cursor = match movement {
            Move::Rows(by) => Address(self.cursor.0.saturating_add_signed(4 * by as i32)).word(),
            Move::Columns(_) => self.cursor,
            Move::First => self.followed.unwrap_or(self.cursor),
            Move::Last => Address(u32::MAX).word(),
        };
    }

    fn click(&mut self, at: Position, _: &Scene<'_>, _: Rect) -> Option<Verb> {
        self.cursor = self.top.plus(4 * u32::from(at.y));
        None
    }

    fn settle(&mut self, scene: &Scene<'_>, area: Rect) {
        let session = scene.session;
        let stack = &session.machine().config().layout.stack;
        if self.followed.is_some_and(|sp| stack.contains(&sp.0)) {
            self.cursor.0 = self.cursor.0.clamp(stack.start, stack.end - 4);
        }
        let span = 4 * u32::from(area.height.saturating_sub(1));
        self.top = self.top.clamp(Address(self.cursor.0.saturating_sub(span)), self.cursor);
    }

    fn selected(&self) -> Option<Place> {
        Some(Place::Memory(self.cursor, Width::Word))
    }
}

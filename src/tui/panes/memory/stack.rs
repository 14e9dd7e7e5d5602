//! The stack pane: from `$sp` up, with each frame marked and each word named.

use ratatui::layout::{Position, Rect};
use ratatui::text::Span;

use crate::analysis::explain::StackExplainer;
use crate::analysis::shadow::ValueTag;
use crate::debug::ValueLocation;
use crate::isa::{AccessWidth, Address, Reg};
use crate::machine::Machine;
use crate::tui::action::UiAction;
use crate::tui::draw_context::DrawContext;
use crate::tui::keymap::KeyCommand;
use crate::tui::panes::Pane;
use crate::tui::theme;
use crate::tui::widgets::canvas::{TextCanvas, faint, fit, plain, span, total_width};
use crate::tui::widgets::{KeyHint, PaneCursorMove, default_hints};
use crate::tui::word_format::WordFormat;

/// The pane that shows the stack, one word to a row.
#[derive(Default)]
pub struct StackPane {
    format: WordFormat,
    cursor: Address,
    top: Address,
    /// `$sp` when the pane last followed it.
    followed: Option<Address>,
}

impl StackPane {
    /// Forgets the cursor and the scroll position.
    pub fn reset(&mut self) {
        *self = Self { format: self.format, ..Self::default() };
    }

    /// Scrolls to `$sp` if it has changed.
    pub fn follow(&mut self, machine: &Machine) {
        let sp = machine.cpu().address(Reg::Sp).word();
        if self.followed.replace(sp) != Some(sp) {
            (self.top, self.cursor) = (sp, sp);
        }
    }

    pub fn select(&mut self, address: Address) {
        self.cursor = address.word();
    }

    /// One row: the register that points here, the word, its meaning, and the call that owns it.
    fn row(
        &self,
        address: Address,
        is_top: bool,
        width: usize,
        context: &DrawContext<'_>,
    ) -> Option<Vec<Span<'static>>> {
        let (machine, explain, formatter) =
            (context.machine, context.session.explainer().stack(), context.formatter);
        let (word, sp) =
            (machine.peek(address, AccessWidth::Word)?, machine.cpu().address(Reg::Sp));
        let arguments =
            machine.initial_stack_pointer().plus(4 * machine.config().arguments.len() as u32);
        let is_beyond = address > arguments.max(sp).max(self.cursor);
        if is_beyond && formatter.values.word(address) == ValueTag::Initial {
            return None;
        }
        let is_local = |reg: &Reg| matches!(formatter.values.tag(*reg), ValueTag::Local(_));
        let locals = context.pointer_registers().into_iter().filter(is_local);
        let mut pointers = [Reg::Sp, Reg::Fp].into_iter().chain(locals);
        let pointer = pointers.find(|reg| machine.cpu().address(*reg).word() == address);
        let pointer = pointer.map_or("   ".into(), |reg| format!("{}→", reg.name()));
        let mut spans = vec![span(pointer, theme::REGISTER)];
        if width >= 44 {
            spans.push(faint(format!(" {:08x}", address.0)));
        }

        let what = if address >= sp.word() { explain.stack_word(address) } else { None };
        let digits = plain(self.format.show(word, machine.program().endian.bytes(word)));
        let is_selected = context.has_focus && address == self.cursor;
        let place = ValueLocation::Memory(address, AccessWidth::Word);
        let [sign, mut digits] = context.marked_value(&[place], digits, is_selected);
        let is_set = what.as_deref().is_some_and(|what| what != StackExplainer::EMPTY_SLOT);
        if !is_set && digits.style == theme::PLAIN {
            digits.style = theme::FAINT;
        }
        spans.extend([sign, digits]);

        let frame = explain.frame_of(address);
        let is_first =
            address <= sp || explain.frame_of(address.minus(4)).is_none_or(|(_, is_last)| is_last);
        let bracket = frame.as_ref().map_or(" ", |(_, is_last)| {
            ["│", "┌", "└", "─"][usize::from(is_first) + 2 * usize::from(*is_last)]
        });
        let meaning = match &what {
            Some(what) if what.starts_with("argv") => formatter.string(Address(word)),
            _ if is_set => formatter.stored_word(address),
            _ => String::new(),
        };
        let room = width.saturating_sub(total_width(&spans) + 3);
        let column = (room * 2 / 5).clamp(8, 18);
        spans.extend([plain(format!(" {}", fit(&meaning, column))), faint(bracket), plain(" ")]);
        let name = match frame {
            Some((name, _)) if is_first || is_top => formatter.as_written(&name) + " ",
            _ => String::new(),
        };
        let mut what = what.unwrap_or_default();
        if column + name.len() + what.len() > room {
            what = what.replace("saved ", "").replace(StackExplainer::EMPTY_SLOT, "");
        }
        if !name.is_empty() {
            let name = fit(name.trim_end(), room.saturating_sub(column + what.len() + 1).max(5));
            spans.push(span(name.trim_end().to_owned() + " ", theme::LABEL));
        }
        spans.push(faint(what));
        Some(spans)
    }
}

impl Pane for StackPane {
    fn key_hints(&self, _: &DrawContext<'_>) -> Vec<KeyHint> {
        use KeyCommand::*;
        default_hints(&[
            Choose, Why, History, Watch, Follow, NextPane, Format, Pin, Step, Zoom, Back, Run,
            Search,
        ])
    }

    fn handle_key(&mut self, command: KeyCommand, _: &DrawContext<'_>) -> Option<UiAction> {
        (command == KeyCommand::Format).then(|| UiAction::Message(self.format.cycle()))
    }

    fn draw(&self, context: &DrawContext<'_>, mut canvas: TextCanvas<'_>) {
        for row in 0..canvas.height() {
            let spans = self.row(self.top.plus(4 * row as u32), row == 0, canvas.width(), context);
            canvas.line(row, &spans.unwrap_or_default());
        }
        if context.has_focus {
            let offset = self.cursor.since(context.machine.cpu().address(Reg::Sp)) as i32;
            canvas.caption(&format!("{offset}($sp)"));
        }
    }

    fn navigate(&mut self, movement: PaneCursorMove, _: &DrawContext<'_>, _: Rect) {
        self.cursor = match movement {
            PaneCursorMove::Rows(by) => {
                Address(self.cursor.0.saturating_add_signed(4 * by as i32)).word()
            }
            PaneCursorMove::Columns(_) => self.cursor,
            PaneCursorMove::First => self.followed.unwrap_or(self.cursor),
            PaneCursorMove::Last => Address(u32::MAX).word(),
        };
    }

    fn click(&mut self, at: Position, _: &DrawContext<'_>, _: Rect) -> Option<KeyCommand> {
        self.cursor = self.top.plus(4 * u32::from(at.y));
        None
    }

    fn update_scroll(&mut self, context: &DrawContext<'_>, area: Rect) {
        let stack = &context.machine.config().layout.stack;
        if self.followed.is_some_and(|sp| stack.contains(&sp.0)) {
            self.cursor.0 = self.cursor.0.clamp(stack.start, stack.end - 4);
        }
        let span = 4 * u32::from(area.height.saturating_sub(1));
        self.top = self.top.clamp(Address(self.cursor.0.saturating_sub(span)), self.cursor);
    }

    fn selected(&self) -> Option<ValueLocation> {
        Some(ValueLocation::Memory(self.cursor, AccessWidth::Word))
    }
}

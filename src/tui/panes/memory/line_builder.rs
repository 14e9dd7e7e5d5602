//! Building a line of a memory pane, in which values can be marked and selected.

use ratatui::style::Style;
use ratatui::text::Span;

use crate::debug::ValueLocation;
use crate::debug::formatting::ElementType;
use crate::isa::{AccessWidth, Address};
use crate::tui::draw_context::DrawContext;
use crate::tui::theme;
use crate::tui::widgets::canvas::{span, width_of};

/// A piece of one line of the memory pane.
struct MemoryPaneLinePart {
    column: usize,
    text: Span<'static>,
    /// Where the value is stored. It is empty for plain text, and has two words for a double.
    places: Vec<ValueLocation>,
    /// Whether a column before it is kept for a mark.
    has_sign: bool,
}

/// One screen line of the data or heap pane, which knows where its values are stored.
#[derive(Default)]
pub struct MemoryPaneLine {
    segments: Vec<MemoryPaneLinePart>,
    width: usize,
}

impl MemoryPaneLine {
    pub fn width(&self) -> usize {
        self.width
    }

    fn add(&mut self, text: Span<'static>, places: Vec<ValueLocation>, has_sign: bool) {
        let column = self.width;
        self.width += width_of(&text.content) + usize::from(has_sign);
        self.segments.push(MemoryPaneLinePart { column, text, places, has_sign });
    }

    pub fn push(&mut self, text: impl Into<String>, style: Style) {
        self.add(span(text, style), Vec::new(), false);
    }

    pub fn pad_to(&mut self, column: usize) {
        self.push(" ".repeat(column.saturating_sub(self.width)), theme::PLAIN);
    }

    pub fn push_value(&mut self, place: ValueLocation, element: ElementType, text: Span<'static>) {
        let mut places = vec![place];
        if element == ElementType::Double
            && let Some(first) = place.span()
        {
            places.push(ValueLocation::Memory(first.end(), AccessWidth::Word));
        }
        self.add(text, places, true);
    }

    pub fn push_character(&mut self, place: ValueLocation, text: String) {
        self.add(span(text, theme::STRING), vec![place], false);
    }

    /// The address of the value at this column, or of the nearest one.
    pub fn value_at(&self, column: usize) -> Option<Address> {
        let segments = self.segments.iter();
        let values = segments.filter_map(|part| Some((part.column, part.places.first()?.span()?)));
        let (_, span) =
            values.min_by_key(|(start, _)| (*start > column, start.abs_diff(column)))?;
        Some(span.start)
    }

    pub fn spans(
        self,
        context: &DrawContext<'_>,
        selected: Option<ValueLocation>,
    ) -> Vec<Span<'static>> {
        let mut spans = Vec::new();
        for MemoryPaneLinePart { text, places, has_sign, .. } in self.segments {
            let is_selected = selected.is_some() && places.first() == selected.as_ref();
            let [sign, value] = context.marked_value(&places, text, is_selected);
            if has_sign {
                spans.push(sign);
            }
            spans.push(value);
        }
        spans
    }
}

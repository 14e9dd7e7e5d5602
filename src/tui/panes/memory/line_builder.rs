//! A line of a pane in which some pieces are values that can be marked and selected.

use ratatui::style::Style;
use ratatui::text::Span;

use crate::debug::ValueLocation;
use crate::debug::meaning::ElementType;
use crate::isa::{AccessWidth, Address};
use crate::tui::draw_context::DrawContext;
use crate::tui::theme;
use crate::tui::widgets::canvas::{span, width_of};

struct MemoryLineSegment {
    column: usize,
    text: String,
    style: Style,
    /// Empty for plain text, and two for a double.
    places: Vec<ValueLocation>,
    /// Whether a column before it is kept for a mark.
    has_sign: bool,
}

#[derive(Default)]
pub struct MemoryPaneLine {
    segments: Vec<MemoryLineSegment>,
    width: usize,
}

impl MemoryPaneLine {
    pub fn width(&self) -> usize {
        self.width
    }

    fn add(&mut self, text: String, style: Style, places: Vec<ValueLocation>, has_sign: bool) {
        let column = self.width;
        self.width += width_of(&text) + usize::from(has_sign);
        self.segments.push(MemoryLineSegment { column, text, style, places, has_sign });
    }

    pub fn push(&mut self, text: impl Into<String>, style: Style) {
        self.add(text.into(), style, Vec::new(), false);
    }

    pub fn pad_to(&mut self, column: usize) {
        self.push(" ".repeat(column.saturating_sub(self.width)), theme::PLAIN);
    }

    pub fn push_value(
        &mut self,
        place: ValueLocation,
        element: ElementType,
        text: String,
        style: Style,
    ) {
        let second = place.span().filter(|_| element == ElementType::Double);
        let second = second.map(|first| ValueLocation::Memory(first.end(), AccessWidth::Word));
        self.add(text, style, [place].into_iter().chain(second).collect(), true);
    }

    pub fn push_character(&mut self, place: ValueLocation, text: String) {
        self.add(text, theme::STRING, vec![place], false);
    }

    /// The value at this column, or the nearest.
    pub fn value_at(&self, column: usize) -> Option<Address> {
        let values = self
            .segments
            .iter()
            .filter_map(|piece| Some((piece.column, piece.places.first()?.span()?)));
        let (_, span) =
            values.min_by_key(|(start, _)| (*start > column, start.abs_diff(column)))?;
        Some(span.start)
    }

    pub fn spans(
        self,
        context: &DrawContext<'_>,
        selected: Option<ValueLocation>,
    ) -> Vec<Span<'static>> {
        let drawn = self.segments.into_iter().flat_map(
            |MemoryLineSegment { text, style, places, has_sign, .. }| {
                if places.is_empty() {
                    return vec![span(text, style)];
                }
                let [sign, mut value] =
                    context.marked_value(&places, text, selected == Some(places[0]));
                if !places.iter().any(|place| context.has_changed(*place)) {
                    value.style = style.patch(value.style);
                }
                has_sign.then_some(sign).into_iter().chain([value]).collect()
            },
        );
        drawn.collect()
    }
}

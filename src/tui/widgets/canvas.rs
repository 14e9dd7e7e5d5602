//! Drawing text into part of the screen. Everything that is drawn passes through here, so this is
//! where control characters are made harmless and long lines are cut.

use ratatui::buffer::Buffer;
use ratatui::layout::{Margin, Position, Rect};
use ratatui::style::Style;
use ratatui::text::{Line, Span};
use ratatui::widgets::{Block, Clear, Widget};
use unicode_width::{UnicodeWidthChar, UnicodeWidthStr};

use crate::text::escape_control;
use crate::tui::theme;

pub const TAB: usize = 8;

/// A rectangle of the screen to write text in. Rows and columns count from its top left.
pub struct TextCanvas<'a> {
    pub buffer: &'a mut Buffer,
    pub cursor: &'a mut Option<Position>,
    pub area: Rect,
}

pub fn span(text: impl Into<String>, style: Style) -> Span<'static> {
    Span::styled(text.into(), style)
}

pub fn plain(text: impl Into<String>) -> Span<'static> {
    Span::raw(text.into())
}

pub fn faint(text: impl Into<String>) -> Span<'static> {
    span(text, theme::FAINT)
}

/// The columns that a character takes when it starts in `column`.
pub fn char_width(c: char, column: usize) -> usize {
    if c == '\t' { TAB - column % TAB } else { escape_control(c).width().unwrap_or(0) }
}

pub fn width_of(text: &str) -> usize {
    text.chars().fold(0, |column, c| column + char_width(c, column))
}

/// The columns that these spans take together.
pub fn total_width(spans: &[Span]) -> usize {
    spans.iter().map(Span::width).sum()
}

/// Pads text that goes over a border, and keeps it from taking the border's colour.
pub fn on_border(spans: &[Span]) -> Vec<Span<'static>> {
    let padded = [&[plain(" ")], spans, &[plain(" ")]].concat();
    padded.into_iter().map(|part| span(part.content, Style::reset().patch(part.style))).collect()
}

/// The part of a line from column `left` on, with tabs as spaces and an ellipsis if it is cut.
pub fn clip(spans: &[Span<'_>], left: usize, width: usize) -> Vec<Span<'static>> {
    let mut cells = spans.iter().flat_map(|span| span.content.chars());
    let mut total = 0;
    let is_cut = cells.any(|c| {
        total += char_width(c, total);
        total > left + width && !c.is_whitespace()
    });
    let right = (left + width).saturating_sub(is_cut.into());
    let (mut column, mut shown) = (0, Vec::new());
    for part in spans {
        let mut text = String::new();
        for c in part.content.chars() {
            let (start, end) = (column, column + char_width(c, column));
            column = end;
            if start > right {
                break;
            } else if c != '\t' && start >= left && end <= right {
                text.push(escape_control(c));
            } else {
                // A tab, or the visible half of a wide character, becomes spaces.
                text += &" ".repeat(end.min(right).saturating_sub(start.max(left)));
            }
        }
        shown.push(span(text, part.style));
    }
    if is_cut && width > 0 {
        shown.push(faint("…"));
    }
    shown
}

/// Text cut or padded to exactly `width` columns.
pub fn fit(text: &str, width: usize) -> String {
    let cut: String =
        clip(&[Span::raw(text)], 0, width).into_iter().map(|span| span.content).collect();
    format!("{cut}{}", " ".repeat(width.saturating_sub(cut.width())))
}

/// Breaks text at spaces into lines of at most `width` columns. Later lines keep its indentation.
pub fn wrap(text: &str, width: usize) -> Vec<String> {
    let options = |line: &str| {
        let indent = &"        "[..(line.len() - line.trim_start_matches(' ').len()).min(8)];
        textwrap::Options::new(width.max(1))
            .subsequent_indent(indent)
            .word_splitter(textwrap::WordSplitter::NoHyphenation)
    };
    text.split('\n').flat_map(|line| textwrap::wrap(line, options(line))).map(Into::into).collect()
}

/// Like [`wrap`], but each line is a span in this style.
pub fn wrap_styled(text: &str, width: usize, style: Style) -> Vec<Span<'static>> {
    wrap(text, width).into_iter().map(|line| span(line, style)).collect()
}

impl TextCanvas<'_> {
    pub fn width(&self) -> usize {
        self.area.width.into()
    }

    pub fn height(&self) -> usize {
        self.area.height.into()
    }

    /// A canvas for another part of the screen.
    pub fn at(&mut self, area: Rect) -> TextCanvas<'_> {
        let area = area.intersection(self.buffer.area);
        TextCanvas { area, buffer: self.buffer, cursor: self.cursor }
    }

    /// A canvas for `count` rows of this one from `first` down, or for as many as there are.
    pub fn rows(&mut self, first: usize, count: usize) -> TextCanvas<'_> {
        let first = first.min(self.height());
        let height = count.min(self.height() - first) as u16;
        self.at(Rect { y: self.area.y + first as u16, height, ..self.area })
    }

    /// A canvas for the bottom edge of the frame that this one is inside.
    pub fn bottom_border(&mut self) -> TextCanvas<'_> {
        self.at(Rect { y: self.area.bottom(), height: 1, ..self.area })
    }

    /// Writes from `column` of `row`, as far as there is room.
    pub fn put(&mut self, row: usize, column: usize, spans: &[Span<'_>]) {
        if row < self.height() && column < self.width() {
            let room = self.width() - column;
            let (x, y) = (self.area.x + column as u16, self.area.y + row as u16);
            self.buffer.set_line(x, y, &Line::from(clip(spans, 0, room)), room as u16);
        }
    }

    pub fn line(&mut self, row: usize, spans: &[Span<'_>]) {
        self.put(row, 0, spans);
    }

    /// Writes lines from `first_row` down, as far as there is room.
    pub fn lines<'a>(
        &mut self,
        first_row: usize,
        lines: impl IntoIterator<Item: AsRef<[Span<'a>]>>,
    ) {
        for (row, line) in (first_row..self.height()).zip(lines) {
            self.line(row, line.as_ref());
        }
    }

    /// Writes at the right end of `row`.
    pub fn right(&mut self, row: usize, spans: &[Span<'_>]) {
        let width: usize = spans.iter().map(|span| width_of(&span.content)).sum();
        self.put(row, self.width().saturating_sub(width), spans);
    }

    /// Writes wrapped text from `row` down.
    pub fn paragraph(&mut self, row: usize, text: &str, style: Style) {
        self.lines(row, wrap_styled(text, self.width(), style).chunks(1));
    }

    /// Shows a whole row in reverse video, in place of its other styles.
    pub fn highlight(&mut self, row: usize) {
        let area = self.rows(row, 1).area;
        self.buffer.set_style(area, Style::reset().patch(theme::SELECTED));
    }

    pub fn place_cursor(&mut self, row: usize, column: usize) {
        if row < self.height() && column < self.width() {
            *self.cursor =
                Some(Position::new(self.area.x + column as u16, self.area.y + row as u16));
        }
    }

    /// Clears the area, draws a titled box around it, and returns a canvas for the inside. The box
    /// is joined to any box that ends on its top row.
    pub fn frame(&mut self, title: &[Span<'_>], style: Style) -> TextCanvas<'_> {
        let area = self.area;
        let corners = [(area.left(), "└", "├"), (area.right().saturating_sub(1), "┘", "┤")];
        let joins = corners.map(|(x, corner, _)| {
            self.buffer.cell((x, area.y)).is_some_and(|cell| cell.symbol() == corner)
        });
        // A wide character just outside would spill into the border.
        for y in area.top()..area.bottom() {
            if area.x > 0
                && let Some(cell) = self.buffer.cell_mut((area.x - 1, y))
                && cell.symbol().width() > 1
            {
                cell.set_char(' ');
            }
        }
        Clear.render(area, self.buffer);
        Block::bordered().border_style(style).render(area, self.buffer);
        for ((x, _, junction), joins) in corners.into_iter().zip(joins) {
            if joins && !area.is_empty() {
                self.buffer[(x, area.y)].set_symbol(junction);
            }
        }
        self.at(area.inner(Margin::new(1, 0))).line(0, &on_border(title));
        self.at(area.inner(Margin::new(1, 1)))
    }

    /// Writes at the right of the top edge of the frame that this canvas is inside, if it fits.
    pub fn caption(&mut self, text: &str) {
        let edge = Rect { y: self.area.y.saturating_sub(1), height: 1, ..self.area };
        let free = (edge.left()..edge.right())
            .rev()
            .take_while(|x| self.buffer[(*x, edge.y)].symbol() == "─")
            .count();
        if !text.is_empty() && free >= 12.min(width_of(text) + 3) {
            let text = format!(" {} ", fit(text, width_of(text).min(free - 3)));
            self.at(edge).right(0, &[span(text, Style::reset())]);
        }
    }
}

/// The new `top` row, after scrolling as little as possible to keep `selected` in view.
pub fn scroll_to(top: usize, selected: usize, height: usize) -> usize {
    top.min(selected).max((selected + 1).saturating_sub(height.max(1)))
}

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
            match c {
                _ if start > right => break,
                '\t' => text += &" ".repeat(end.min(right).saturating_sub(start.max(left))),
                _ if start >= left && end <= right => text.push(escape_control(c)),
                // Half of a wide character.
                _ => text += &" ".repeat(end.min(right).saturating_sub(start.max(left))),
            }
        }
        shown.push(span(text, part.style));
    }
    shown.extend((is_cut && width > 0).then(|| faint("…")));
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

impl TextCanvas<'_> {
    pub fn width(&self) -> usize {
        self.area.width.into()
    }

    pub fn height(&self) -> usize {
        self.area.height.into()
    }

    /// A canvas for another part of the screen.
    pub fn at(&mut self, area: Rect) -> TextCanvas<'_> {
        TextCanvas {
            area: area.intersection(self.buffer.area),
            buffer: self.buffer,
            cursor: self.cursor,
        }
    }

    /// Writes from `column` of `row`, as far as there is room.
    pub fn put(&mut self, row: usize, column: usize, spans: &[Span<'_>]) {
        if row < self.height() && column < self.width() {
            let room = self.width() - column;
            let line = Line::from(clip(spans, 0, room));
            self.buffer.set_line(
                self.area.x + column as u16,
                self.area.y + row as u16,
                &line,
                room as u16,
            );
        }
    }

    pub fn line(&mut self, row: usize, spans: &[Span<'_>]) {
        self.put(row, 0, spans);
    }

    pub fn right(&mut self, row: usize, spans: &[Span<'_>]) {
        let width: usize = spans.iter().map(|span| width_of(&span.content)).sum();
        self.put(row, self.width().saturating_sub(width), spans);
    }

    /// Writes wrapped text from `row` down.
    pub fn paragraph(&mut self, row: usize, text: &str, style: Style) {
        for (row, line) in (row..).zip(wrap(text, self.width())) {
            self.line(row, &[span(line, style)]);
        }
    }

    /// Shows a whole row in reverse video, and nothing else.
    pub fn highlight(&mut self, row: usize) {
        if row < self.height() {
            let area = Rect { y: self.area.y + row as u16, height: 1, ..self.area };
            self.buffer.set_style(area, Style::reset().patch(theme::SELECTED));
        }
    }

    pub fn place_cursor(&mut self, row: usize, column: usize) {
        if row < self.height() && column < self.width() {
            *self.cursor =
                Some(Position::new(self.area.x + column as u16, self.area.y + row as u16));
        }
    }

    /// Clears the area and draws a box round it, joining any box that ends on its top row.
    pub fn frame(&mut self, title: &[Span<'_>], style: Style) -> TextCanvas<'_> {
        let area = self.area;
        let corners = [(area.left(), "└", "├"), (area.right().saturating_sub(1), "┘", "┤")];
        let joins = corners.map(|(x, corner, _)| {
            self.buffer.cell((x, area.y)).is_some_and(|cell| cell.symbol() == corner)
        });
        // A wide character just outside would spill into the border.
        for y in area.top()..area.bottom() {
            if let Some(cell) = area
                .x
                .checked_sub(1)
                .and_then(|x| self.buffer.cell_mut((x, y)))
                .filter(|cell| cell.symbol().width() > 1)
            {
                cell.set_char(' ');
            }
        }
        Clear.render(area, self.buffer);
        Block::bordered().border_style(style).render(area, self.buffer);
        for ((x, _, join), _) in
            corners.into_iter().zip(joins).filter(|(_, joins)| *joins && !area.is_empty())
        {
            self.buffer[(x, area.y)].set_symbol(join);
        }
        let title: Vec<_> = title
            .iter()
            .map(|part| span(part.content.clone(), Style::reset().patch(part.style)))
            .collect();
        self.at(area.inner(Margin::new(1, 0)))
            .line(0, &[&[plain(" ")], &title[..], &[plain(" ")]].concat());
        self.at(area.inner(Margin::new(1, 1)))
    }

    /// From inside a frame, writes at the right of its top edge if there is room.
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

/// Moves `top` as little as keeps `selected` among `height` rows.
pub fn scroll_to(top: usize, selected: usize, height: usize) -> usize {
    top.min(selected).max((selected + 1).saturating_sub(height.max(1)))
}

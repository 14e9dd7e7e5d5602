//! Encoding the difference between two frames in as few bytes as possible.
//!
//! ratatui finds the cells that changed. Its own backend spells each colour out at several times
//! the length, and cannot fall back to ASCII or to no colour, so the writing is done here.

use std::fmt::Write;

use ratatui::buffer::{Buffer, Cell};
use ratatui::layout::{Position, Rect, Size};
use ratatui::style::{Color, Modifier};
use unicode_width::UnicodeWidthStr;

use super::pixel_image::{GraphicsProtocol, ImageTiles, TerminalImage};
use super::{ColourDepth, TerminalCapabilities};
use crate::tui::theme;

/// The contents of the whole screen at one moment.
pub struct ScreenFrame {
    pub buffer: Buffer,
    pub cursor: Option<Position>,
    /// An image in real pixels, and the pane that is left blank behind it.
    pub raster: Option<(TerminalImage, Rect)>,
}

impl ScreenFrame {
    pub fn blank(area: Rect) -> Self {
        Self { buffer: Buffer::empty(area), cursor: None, raster: None }
    }
}

/// The text and escape sequences that bring the screen up to date.
pub struct EncodedScreenUpdate {
    pub bytes: String,
    /// If not, the frame was cut short, and the next one continues from there.
    pub is_whole: bool,
}

/// An encoder that remembers what the terminal shows, and sends only the changes.
pub struct ScreenUpdateEncoder {
    capabilities: TerminalCapabilities,
    shown: Option<ScreenFrame>,
    /// The row to start from, so that every row gets its turn when frames are cut short.
    next_row: u16,
    tiles: Option<ImageTiles>,
}

/// A cell's foreground colour, background colour and attributes.
type CellStyle = (Color, Color, Modifier);
const PLAIN: CellStyle = (Color::Reset, Color::Reset, Modifier::empty());

impl ScreenUpdateEncoder {
    pub fn new(capabilities: TerminalCapabilities) -> Self {
        Self { capabilities, shown: None, next_row: 0, tiles: None }
    }

    /// Forgets what the terminal shows, so that the next frame is drawn in full.
    pub fn invalidate(&mut self) {
        self.shown = None;
    }

    /// Encodes a frame. Once there are `room` bytes, it stops at the end of a row or a tile.
    pub fn encode(
        &mut self,
        mut frame: ScreenFrame,
        graphics: Option<(GraphicsProtocol, Size)>,
        room: usize,
    ) -> EncodedScreenUpdate {
        for cell in &mut frame.buffer.content {
            self.simplify(cell);
        }
        let (mut out, area) = (String::new(), frame.buffer.area);
        let image = frame.raster.take().zip(graphics);
        if let Some(((_, pane), _)) = &image {
            for position in pane.intersection(area).positions() {
                frame.buffer[position].reset();
            }
        }
        // Clearing the screen is the only way to remove an image that works on every terminal.
        if let Some(tiles) = &self.tiles
            && image.as_ref().is_none_or(|((image, _), _)| !tiles.has_same_position(image))
        {
            self.invalidate();
        }
        let shown = match self.shown.take() {
            Some(shown) if shown.buffer.area == area => shown,
            _ => {
                out += "\x1b[0m\x1b[?25l\x1b[2J";
                (self.next_row, self.tiles) = (0, None);
                ScreenFrame::blank(area)
            }
        };
        let mut is_whole = self.encode_text(&shown.buffer, &mut frame.buffer, room, &mut out);
        if is_whole && let Some(((image, _), (protocol, cell))) = image {
            let tiles = self.tiles.get_or_insert_with(|| ImageTiles::new(protocol, cell, &image));
            is_whole = tiles.paint(&image, room, &mut out);
        }
        if let Some(cursor) = frame.cursor
            && (!out.is_empty() || frame.cursor != shown.cursor)
        {
            _ = write!(out, "\x1b[{};{}H", cursor.y + 1, cursor.x + 1);
        }
        if frame.cursor.is_some() != shown.cursor.is_some() {
            out += if frame.cursor.is_some() { "\x1b[?25h" } else { "\x1b[?25l" };
        }
        self.shown = Some(frame);
        EncodedScreenUpdate { bytes: out, is_whole }
    }

    /// Encodes the changed rows, with the status line first. Rows that there is no room for get
    /// their old contents back in `new`. Returns whether there was room for all.
    fn encode_text(
        &mut self,
        old: &Buffer,
        new: &mut Buffer,
        room: usize,
        out: &mut String,
    ) -> bool {
        let changes = old.diff(new);
        let mut rows: Vec<_> =
            changes.chunk_by(|a, b| a.1 == b.1).map(|row| (row[0].1, row)).collect();
        rows.sort_by_key(|(y, _)| (1..self.next_row).contains(y));
        let (mut style, mut left_out) = (PLAIN, Vec::new());
        for (y, changes) in rows {
            if out.len() < room {
                encode_row(changes, new, &mut style, out);
            } else {
                left_out.push(y);
            }
        }
        if style != PLAIN {
            *out += "\x1b[m";
        }
        for position in left_out.iter().flat_map(|y| (0..old.area.width).map(|x| (x, *y))) {
            new[position] = old[position].clone();
        }
        self.next_row = left_out.first().copied().unwrap_or(0);
        left_out.is_empty()
    }

    /// Removes from a cell what the terminal cannot show, and what would be invisible.
    fn simplify(&self, cell: &mut Cell) {
        if self.capabilities.colours == ColourDepth::None {
            (cell.fg, cell.bg) = (Color::Reset, Color::Reset);
        }
        if !self.capabilities.unicode && !cell.symbol().is_ascii() {
            cell.set_char(cell.symbol().chars().next().map_or('?', ascii));
        }
        if cell.symbol() == " "
            && !cell.modifier.intersects(Modifier::REVERSED | Modifier::UNDERLINED)
        {
            (cell.fg, cell.modifier) = (Color::Reset, Modifier::empty());
        }
    }
}

fn encode_row(
    changes: &[(u16, u16, &Cell)],
    buffer: &Buffer,
    style: &mut CellStyle,
    out: &mut String,
) {
    let mut column = None;
    for &(x, y, cell) in changes {
        // Writing a short gap again takes fewer bytes than moving over it.
        let gap = |from: u16| (from..x).map(|x| &buffer[(x, y)]);
        let is_cheap = |cell: &Cell| style_of(cell) == *style && cell.symbol().len() == 1;
        match column {
            Some(from) if x - from < 4 && gap(from).all(is_cheap) => {
                out.extend(gap(from).map(Cell::symbol))
            }
            Some(from) => _ = write!(out, "\x1b[{}C", x - from),
            None => _ = write!(out, "\x1b[{};{}H", y + 1, x + 1),
        }
        if *style != style_of(cell) {
            change_style(out, std::mem::replace(style, style_of(cell)), style_of(cell));
        }
        *out += cell.symbol();
        // Terminals disagree about how far a wide or combined character moves the cursor.
        let is_simple = cell.symbol().width() == 1 && cell.symbol().chars().count() == 1;
        column = is_simple.then_some(x + 1);
    }
}

fn style_of(cell: &Cell) -> CellStyle {
    (cell.fg, cell.bg, cell.modifier)
}

fn ascii(c: char) -> char {
    match c {
        '─' | '·' => '-',
        '│' => '|',
        '┌' | '┐' | '└' | '┘' | '├' | '┤' => '+',
        '▶' | '▸' | '›' | '→' => '>',
        '←' | '━' => '=',
        '×' => 'x',
        '●' => '*',
        '○' => 'o',
        '…' => '~',
        '↑' | '▲' => '^',
        '↓' => 'v',
        '█' | '▌' => '#',
        '\u{a0}' => ' ',
        _ => '?',
    }
}

fn change_style(out: &mut String, old: CellStyle, new: CellStyle) {
    const ATTRIBUTES: [(Modifier, u8); 4] = [
        (Modifier::BOLD, 1),
        (Modifier::DIM, 2),
        (Modifier::UNDERLINED, 4),
        (Modifier::REVERSED, 7),
    ];
    let resets = new == PLAIN || !new.2.contains(old.2);
    let old = if resets { PLAIN } else { old };
    let mut codes = Vec::new();
    if resets {
        codes.push(String::new()); // An empty code means 0, which resets everything.
    }
    for (attribute, code) in ATTRIBUTES {
        if new.2.contains(attribute) && !old.2.contains(attribute) {
            codes.push(code.to_string());
        }
    }
    for (old, new, base) in [(old.0, new.0, 30), (old.1, new.1, 40)] {
        if new != old {
            codes.push(colour_code(new, base));
        }
    }
    _ = write!(out, "\x1b[{}m", codes.join(";"));
}

/// `base` is 30 for the foreground and 40 for the background.
fn colour_code(colour: Color, base: u8) -> String {
    let named = theme::NAMED.iter().position(|named| *named == colour);
    match (colour, named) {
        (_, Some(index @ 0..8)) => (base + index as u8).to_string(),
        (_, Some(index)) => (base + 52 + index as u8).to_string(),
        (Color::Indexed(index), _) => format!("{};5;{index}", base + 8),
        (Color::Rgb(red, green, blue), _) => format!("{};2;{red};{green};{blue}", base + 8),
        _ => (base + 9).to_string(),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn frame(fill: &str) -> ScreenFrame {
        let cell = Cell::default().set_symbol(fill).clone();
        let buffer = Buffer::filled(Rect::new(0, 0, 40, 10), cell);
        ScreenFrame { buffer, cursor: None, raster: None }
    }

    #[test]
    fn frames_that_are_cut_short_start_with_the_status_and_leave_no_row_behind() {
        let capabilities =
            TerminalCapabilities { unicode: true, colours: ColourDepth::True, cell_size: None };
        let mut encoder = ScreenUpdateEncoder::new(capabilities);
        let mut terminal = vt100::Parser::new(10, 40, 0);
        let mut show = |fill| {
            let encoded = encoder.encode(frame(fill), None, 150);
            terminal.process(encoded.bytes.as_bytes());
            let firsts: String =
                terminal.screen().rows(0, 1).map(|row| format!("{row:1}")).collect();
            (firsts, encoded.is_whole)
        };
        assert_eq!(show("a"), ("aaa       ".into(), false));
        assert_eq!(show("b"), ("baabbb    ".into(), false));
        assert_eq!(show("c"), ("caabbbccc ".into(), false));
        assert_eq!(show("c"), ("ccccbbcccc".into(), false));
        assert_eq!(show("c"), ("cccccccccc".into(), true));
    }
}

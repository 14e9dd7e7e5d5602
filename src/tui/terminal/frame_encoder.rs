//! Turning the difference between two frames into few bytes.
//!
//! ratatui finds the cells that changed. Its own backend spells each colour out at several times
//! the length, and cannot fall back to ASCII or to no colour, so the writing is done here.

use std::fmt::Write;

use ratatui::buffer::{Buffer, Cell};
use ratatui::layout::{Position, Rect, Size};
use ratatui::style::{Color, Modifier};
use unicode_width::UnicodeWidthStr;

use super::pixel_image::{GraphicsProtocol, ImageTiles, PixelImage};
use super::{ColourDepth, TerminalCapabilities};
use crate::tui::theme;

/// One picture of the screen.
pub struct ScreenFrame {
    pub buffer: Buffer,
    pub cursor: Option<Position>,
    /// Real pixels for a part of it, and the pane that they leave blank around them.
    pub raster: Option<(PixelImage, Rect)>,
}

impl ScreenFrame {
    pub fn blank(area: Rect) -> Self {
        Self { buffer: Buffer::empty(area), cursor: None, raster: None }
    }
}

pub struct EncodedFrame {
    pub bytes: String,
    /// Unless it is, the next frame takes up where this one left off.
    pub is_whole: bool,
}

pub struct FrameEncoder {
    capabilities: TerminalCapabilities,
    shown: Option<ScreenFrame>,
    /// The row to go on from, so that each has its turn when frames are cut short.
    next_row: u16,
    tiles: Option<ImageTiles>,
}

/// How a cell is drawn.
type CellStyle = (Color, Color, Modifier);
const PLAIN: CellStyle = (Color::Reset, Color::Reset, Modifier::empty());

impl FrameEncoder {
    pub fn new(capabilities: TerminalCapabilities) -> Self {
        Self { capabilities, shown: None, next_row: 0, tiles: None }
    }

    /// The next frame is drawn whole.
    pub fn invalidate(&mut self) {
        self.shown = None;
    }

    /// Stops at the end of a row or a tile, once it has `room` bytes.
    pub fn encode(
        &mut self,
        mut frame: ScreenFrame,
        graphics: Option<(GraphicsProtocol, Size)>,
        room: usize,
    ) -> EncodedFrame {
        frame.buffer.content.iter_mut().for_each(|cell| self.simplify(cell));
        let (mut out, area) = (String::new(), frame.buffer.area);
        let raster = frame.raster.take().zip(graphics).map(|((raster, pane), graphics)| {
            pane.intersection(area).positions().for_each(|position| frame.buffer[position].reset());
            (raster, graphics)
        });
        // Clearing the screen is the one way to take pixels off it that every terminal has.
        let has_moved = |tiles: &mut ImageTiles| {
            raster.as_ref().is_none_or(|(raster, _)| !tiles.has_same_position(raster))
        };
        if self.tiles.take_if(has_moved).is_some() {
            self.invalidate();
        }
        let shown =
            self.shown.take().filter(|shown| shown.buffer.area == area).unwrap_or_else(|| {
                out += "\x1b[0m\x1b[?25l\x1b[2J";
                (self.next_row, self.tiles) = (0, None);
                ScreenFrame::blank(area)
            });
        let mut is_whole = self.paint_text(&shown.buffer, &mut frame.buffer, room, &mut out);
        if let Some((raster, (graphics, cell))) = raster.filter(|_| is_whole) {
            let tiles = self.tiles.get_or_insert_with(|| ImageTiles::new(graphics, cell, &raster));
            is_whole = tiles.paint(&raster, room, &mut out);
        }
        if let Some(cursor) =
            frame.cursor.filter(|_| !out.is_empty() || frame.cursor != shown.cursor)
        {
            _ = write!(out, "\x1b[{};{}H", cursor.y + 1, cursor.x + 1);
        }
        if frame.cursor.is_some() != shown.cursor.is_some() {
            out += if frame.cursor.is_some() { "\x1b[?25h" } else { "\x1b[?25l" };
        }
        self.shown = Some(frame);
        EncodedFrame { bytes: out, is_whole }
    }

    /// The top row, which has the status, always comes first. Rows that there is no room for are
    /// put back in `new` as they were. Says whether there was room for all.
    fn paint_text(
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
        let (mut pen, mut left_out) = (PLAIN, Vec::new());
        for (y, changes) in rows {
            match out.len() < room {
                true => paint_row(changes, new, &mut pen, out),
                false => left_out.push(y),
            }
        }
        if pen != PLAIN {
            *out += "\x1b[m";
        }
        for position in left_out.iter().flat_map(|y| (0..old.area.width).map(|x| (x, *y))) {
            new[position] = old[position].clone();
        }
        self.next_row = left_out.first().copied().unwrap_or(0);
        left_out.is_empty()
    }

    /// Takes from a cell what the terminal cannot show, and what would not be seen anyway.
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

fn paint_row(
    changes: &[(u16, u16, &Cell)],
    buffer: &Buffer,
    pen: &mut CellStyle,
    out: &mut String,
) {
    let mut column = None;
    for &(x, y, cell) in changes {
        // Writing a short gap again takes fewer bytes than moving over it.
        let gap = |from: u16| (from..x).map(|x| &buffer[(x, y)]);
        let is_cheap = |cell: &Cell| pen_of(cell) == *pen && cell.symbol().len() == 1;
        match column {
            Some(from) if x - from < 4 && gap(from).all(is_cheap) => {
                out.extend(gap(from).map(Cell::symbol))
            }
            Some(from) => _ = write!(out, "\x1b[{}C", x - from),
            None => _ = write!(out, "\x1b[{};{}H", y + 1, x + 1),
        }
        if *pen != pen_of(cell) {
            change_pen(out, std::mem::replace(pen, pen_of(cell)), pen_of(cell));
        }
        *out += cell.symbol();
        // Terminals disagree about how far a wide or combined character moves the cursor.
        let is_simple = cell.symbol().width() == 1 && cell.symbol().chars().count() == 1;
        column = is_simple.then_some(x + 1);
    }
}

fn pen_of(cell: &Cell) -> CellStyle {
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

fn change_pen(out: &mut String, old: CellStyle, new: CellStyle) {
    const ATTRIBUTES: [(Modifier, u8); 4] = [
        (Modifier::BOLD, 1),
        (Modifier::DIM, 2),
        (Modifier::UNDERLINED, 4),
        (Modifier::REVERSED, 7),
    ];
    let resets = new == PLAIN || !new.2.contains(old.2);
    let old = if resets { PLAIN } else { old };
    let mut codes: Vec<String> = resets.then(String::new).into_iter().collect();
    codes.extend(
        ATTRIBUTES
            .iter()
            .filter(|(attribute, _)| (new.2 - old.2).contains(*attribute))
            .map(|(_, code)| code.to_string()),
    );
    codes.extend((new.0 != old.0).then(|| colour_code(new.0, 30)));
    codes.extend((new.1 != old.1).then(|| colour_code(new.1, 40)));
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
        ScreenFrame {
            buffer: Buffer::filled(
                Rect::new(0, 0, 40, 10),
                Cell::default().set_symbol(fill).clone(),
            ),
            cursor: None,
            raster: None,
        }
    }

    #[test]
    fn frames_that_are_cut_short_start_with_the_status_and_leave_no_row_behind() {
        let mut painter = FrameEncoder::new(TerminalCapabilities {
            unicode: true,
            colours: ColourDepth::True,
            cell_size: None,
        });
        let mut terminal = vt100::Parser::new(10, 40, 0);
        let mut show = |fill| {
            let painted = painter.encode(frame(fill), None, 150);
            terminal.process(painted.bytes.as_bytes());
            let firsts: String =
                terminal.screen().rows(0, 1).map(|row| format!("{row:1}")).collect();
            (firsts, painted.is_whole)
        };
        assert_eq!(show("a"), ("aaa       ".into(), false));
        assert_eq!(show("b"), ("baabbb    ".into(), false));
        assert_eq!(show("c"), ("caabbbccc ".into(), false));
        assert_eq!(show("c"), ("ccccbbcccc".into(), false));
        assert_eq!(show("c"), ("cccccccccc".into(), true));
    }
}

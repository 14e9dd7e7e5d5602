//! Turning the difference between two frames into few bytes.
//!
//! ratatui finds the cells that changed. Its own backend spells each colour out at several times
//! the length, and cannot fall back to ASCII or to no colour, so the writing is done here.

use std::fmt::Write;

use ratatui::buffer::{Buffer, Cell};
use ratatui::layout::Position;
use ratatui::style::{Color, Modifier};
use unicode_width::UnicodeWidthStr;

use super::{Capabilities, Colours};

/// One picture of the screen.
pub struct Frame {
    pub buffer: Buffer,
    pub cursor: Option<Position>,
}

pub struct Painter {
    capabilities: Capabilities,
    shown: Option<Frame>,
}

/// How a cell is drawn.
type Pen = (Color, Color, Modifier);
const PLAIN: Pen = (Color::Reset, Color::Reset, Modifier::empty());

impl Painter {
    pub fn new(capabilities: Capabilities) -> Self {
        Self { capabilities, shown: None }
    }

    /// The next frame is drawn whole.
    pub fn forget(&mut self) {
        self.shown = None;
    }

    pub fn paint(&mut self, mut frame: Frame) -> String {
        frame.buffer.content.iter_mut().for_each(|cell| self.simplify(cell));
        let (mut out, area) = (String::new(), frame.buffer.area);
        let shown =
            self.shown.take().filter(|shown| shown.buffer.area == area).unwrap_or_else(|| {
                out += "\x1b[0m\x1b[?25l\x1b[2J";
                Frame { buffer: Buffer::empty(area), cursor: None }
            });
        let (mut pen, mut at) = (PLAIN, None);
        for (x, y, cell) in shown.buffer.diff(&frame.buffer) {
            // Writing a short gap again takes fewer bytes than moving over it.
            let gap = |from: u16| (from..x).map(|x| &frame.buffer[(x, y)]);
            match at.filter(|at: &Position| at.y == y && at.x <= x).map(|at| at.x) {
                Some(from)
                    if x - from < 4
                        && gap(from).all(|it| pen_of(it) == pen && it.symbol().len() == 1) =>
                {
                    out.extend(gap(from).map(Cell::symbol));
                }
                Some(from) => _ = write!(out, "\x1b[{}C", x - from),
                None => _ = write!(out, "\x1b[{};{}H", y + 1, x + 1),
            }
            if pen != pen_of(cell) {
                change_pen(&mut out, std::mem::replace(&mut pen, pen_of(cell)), pen);
            }
            out += cell.symbol();
            // Terminals disagree about how far a wide or combined character moves the cursor.
            let is_simple = cell.symbol().width() == 1 && cell.symbol().chars().count() == 1;
            at = is_simple.then_some(Position::new(x + 1, y));
        }
        if pen != PLAIN {
            out += "\x1b[m";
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
        out
    }

    /// Takes from a cell what the terminal cannot show, and what would not be seen anyway.
    fn simplify(&self, cell: &mut Cell) {
        if self.capabilities.colours == Colours::None {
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

fn pen_of(cell: &Cell) -> Pen {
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

fn change_pen(out: &mut String, old: Pen, new: Pen) {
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
        ATTRIBUTES.iter().filter(|it| (new.2 - old.2).contains(it.0)).map(|it| it.1.to_string()),
    );
    codes.extend((new.0 != old.0).then(|| colour_code(new.0, 30)));
    codes.extend((new.1 != old.1).then(|| colour_code(new.1, 40)));
    _ = write!(out, "\x1b[{}m", codes.join(";"));
}

/// `base` is 30 for the foreground and 40 for the background.
fn colour_code(colour: Color, base: u8) -> String {
    let named = crate::tui::theme::NAMED.iter().position(|named| *named == colour);
    match (colour, named) {
        (_, Some(index @ 0..8)) => (base + index as u8).to_string(),
        (_, Some(index)) => (base + 52 + index as u8).to_string(),
        (Color::Indexed(index), _) => format!("{};5;{index}", base + 8),
        (Color::Rgb(red, green, blue), _) => format!("{};2;{red};{green};{blue}", base + 8),
        _ => (base + 9).to_string(),
    }
}

//! Laying out the program's output as a terminal would. Newline, tab, carriage return, backspace
//! and colours are obeyed. Every other control character is shown as a symbol.

use ratatui::style::{Color, Modifier, Style};

use crate::debug::DebugSession;
use crate::tui::terminal::ColourDepth;
use crate::tui::theme;
use crate::tui::widgets::canvas::char_width;

/// One character of the console.
#[derive(Clone, Copy)]
pub struct ConsoleCell {
    pub character: char,
    pub style: Style,
    /// The offset of its byte in all the output so far.
    pub byte: u64,
}

impl ConsoleCell {
    pub fn blank(byte: u64) -> Self {
        Self { character: ' ', style: theme::PLAIN, byte }
    }
}

/// One screen row of the console.
#[derive(Default)]
pub struct ConsoleRow {
    pub cells: Vec<ConsoleCell>,
    /// The offset of its first byte in all the output so far.
    pub byte: u64,
}

pub fn columns(cells: &[ConsoleCell]) -> usize {
    cells.iter().map(|cell| char_width(cell.character, 0)).sum()
}

/// Applies the parameters of `ESC [ … m`, the sequence that sets colours and attributes.
fn apply_sgr(mut style: Style, parameters: &str, colours: ColourDepth) -> Style {
    let mut numbers = parameters.split(';').map(|number| number.parse::<u8>().unwrap_or(0));
    while let Some(number) = numbers.next() {
        let mut next = || numbers.next().unwrap_or(0);
        let colour = match number {
            30..=37 | 40..=47 => theme::NAMED[usize::from(number % 10)],
            90..=97 | 100..=107 => theme::NAMED[usize::from(number % 10) + 8],
            38 | 48 if next() == 5 => Color::Indexed(next()),
            38 | 48 => colours.nearest([next(), next(), next()]),
            _ => Color::Reset,
        };
        style = match number {
            0 => theme::PLAIN,
            1 => style.add_modifier(Modifier::BOLD),
            4 => style.add_modifier(Modifier::UNDERLINED),
            7 => style.add_modifier(Modifier::REVERSED),
            22 | 24 | 27 => Style { add_modifier: Modifier::empty(), ..style },
            30..=39 | 90..=97 => style.fg(colour),
            40..=49 | 100..=107 => style.bg(colour),
            _ => style,
        };
    }
    style
}

/// The characters in about the last `length` bytes of the output, each with its offset.
fn tail(session: &DebugSession, length: usize) -> Vec<(u64, char)> {
    if let Some(grid) = session.console().grid() {
        return grid.characters().collect();
    }
    let all = session.console().bytes();
    let tail = &all[all.len().saturating_sub(length.saturating_add(4096))..];
    // Starting at a new line keeps the wrapping steady, and never splits a character.
    let line = tail.iter().take(2048).position(|byte| *byte == b'\n').map(|at| at + 1);
    let whole = || tail.iter().position(|byte| byte & 0xc0 != 0x80);
    let start = if tail.len() == all.len() { 0 } else { line.or_else(whole).unwrap_or(0) };
    let mut byte = session.console().total() - (tail.len() - start) as u64;
    let mut characters = Vec::new();
    for line in tail[start..].split_inclusive(|byte| *byte == b'\n') {
        let text = session.program().sources.encoding().display(line);
        // In an encoding other than UTF-8, each character is assumed to be one byte.
        let is_utf8 = text.as_bytes() == line;
        let placed = text.char_indices().enumerate().map(|(index, (offset, c))| {
            (byte + if is_utf8 { offset } else { index.min(line.len() - 1) } as u64, c)
        });
        characters.extend(placed);
        byte += line.len() as u64;
    }
    characters
}

/// The last rows of the console: at least `wanted`, if there are that many.
pub fn rows(
    session: &DebugSession,
    width: usize,
    wanted: usize,
    colours: ColourDepth,
) -> Vec<ConsoleRow> {
    let width = width.max(1);
    let characters = tail(session, wanted.saturating_mul(2 * width));
    let mut rest = &characters[..];
    let (mut rows, mut row) = (Vec::new(), ConsoleRow::default());
    row.byte = rest.first().map_or(0, |(byte, _)| *byte);
    let (mut index, mut column, mut style) = (0usize, 0, theme::PLAIN);
    while let Some(&(byte, c)) = rest.split_off_first() {
        if let ('\x1b', [(_, '['), after @ ..]) = (c, rest) {
            let parameters =
                after.iter().map(|(_, c)| *c).take_while(|c| c.is_ascii_digit() || *c == ';');
            let parameters: String = parameters.collect();
            if let [(_, 'm'), after @ ..] = &after[parameters.len()..] {
                (style, rest) = (apply_sgr(style, &parameters, colours), after);
                continue;
            }
        }
        let is_full = column + char_width(c, 0).min(2) > width || index > 4 * width;
        if c == '\n' || is_full && !matches!(c, '\r' | '\x08') {
            let byte = byte + u64::from(c == '\n');
            rows.push(std::mem::replace(&mut row, ConsoleRow { cells: Vec::new(), byte }));
            (index, column) = (0, 0);
        }
        let end = match c {
            '\n' | '\r' => 0,
            '\x08' => index.saturating_sub(1),
            '\t' => index + char_width(c, column),
            _ => index + 1,
        };
        row.cells.resize(row.cells.len().max(end), ConsoleCell::blank(byte));
        if matches!(c, '\n' | '\r' | '\x08' | '\t') {
            column = columns(&row.cells[..end]);
        } else {
            row.cells[index] = ConsoleCell { character: c, style, byte };
            column += char_width(c, 0);
        }
        index = end;
    }
    rows.push(row);
    rows
}

//! Raw memory as words and characters, as in xspim. Each label starts a row.

use ratatui::layout::{Position, Rect};

use crate::debug::{DebugSession, ValueLocation};
use crate::isa::{AccessWidth, Address};
use crate::machine::Machine;
use crate::program::{DeclaredDataKind, SegmentKind};
use crate::text::ascii_or_dot;
use crate::tui::draw_context::DrawContext;
use crate::tui::theme;
use crate::tui::widgets::PaneCursorMove;
use crate::tui::widgets::canvas::{TextCanvas, faint, fit, plain, span};
use crate::tui::word_format::WordFormat;

/// The cursor and the scroll position of a hex dump.
#[derive(Default)]
pub struct HexDumpCursor {
    pub format: WordFormat,
    pub cursor: Address,
    top: Address,
}

/// The division of memory into rows of up to `words` words.
struct HexDumpLayout<'a> {
    machine: &'a Machine,
    words: u32,
    label_width: usize,
}

impl<'a> HexDumpLayout<'a> {
    const ADDRESS: usize = 9;

    fn new(machine: &'a Machine, format: WordFormat, area: Rect) -> Self {
        let (width, cell) = (usize::from(area.width), format.width() + 1);
        let fits = |words: &usize| 7 + Self::ADDRESS + words * (cell + 4) < width;
        let words = [8, 4, 2].into_iter().find(fits).unwrap_or(1);
        let label_width = width.saturating_sub(Self::ADDRESS + words * (cell + 4) + 2).clamp(4, 14);
        Self { machine, words: words as u32, label_width }
    }

    /// The start of the row that holds `address`.
    fn start(&self, address: Address) -> Address {
        let symbols = &self.machine.program().symbols;
        let label = symbols.within(Address(address.0 & 0xff00_0000), address.word().plus(4)).last();
        let anchor = label.map_or(Address(0), |label| label.address.word());
        address.minus(address.since(anchor) % (4 * self.words))
    }

    fn next(&self, row: Address) -> Address {
        let mut later = (1..self.words).map(|word| row.plus(4 * word));
        later.find(|address| self.start(*address) == *address).unwrap_or(row.plus(4 * self.words))
    }

    fn moved(&self, row: Address, by: isize) -> Address {
        (0..by.unsigned_abs())
            .fold(row, |row, _| if by < 0 { self.start(row.minus(4)) } else { self.next(row) })
    }

    /// The word in this column of a row, or the row's last word if the row is shorter.
    fn word(&self, row: Address, column: u32) -> Address {
        row.plus((4 * column).min(self.next(row).since(row) - 4))
    }
}

impl HexDumpCursor {
    /// Goes to the program's first data, and returns whether it has any.
    pub fn go_home(&mut self, session: &DebugSession) -> bool {
        let mut segments = session.program().segments_of(SegmentKind::Data);
        let first = segments.next().map(|segment| segment.base.word());
        self.cursor = first.unwrap_or(Address(session.machine().config().layout.static_data));
        self.top = self.cursor;
        first.is_some()
    }

    /// The selected word. It is a byte if the cursor is unaligned or characters are shown.
    pub fn place(&self) -> ValueLocation {
        let is_word =
            self.cursor.is_aligned(AccessWidth::Word) && self.format != WordFormat::Characters;
        let width = if is_word { AccessWidth::Word } else { AccessWidth::Byte };
        ValueLocation::Memory(self.cursor, width)
    }

    pub fn draw(&self, context: &DrawContext<'_>, mut canvas: TextCanvas<'_>) {
        let (machine, has_focus) = (context.machine, context.has_focus);
        let (rows, program) =
            (HexDumpLayout::new(machine, self.format, canvas.area), machine.program());
        let starts = std::iter::successors(Some(self.top), |row| Some(rows.next(*row)));
        for (index, row) in starts.take(canvas.height()).enumerate() {
            let label = fit(&label(machine, row), rows.label_width);
            let mut spans = vec![span(label, theme::LABEL), faint(format!(" {:08x}", row.0))];
            let count = rows.next(row).since(row) / 4;
            for address in (0..count).map(|word| row.plus(4 * word)) {
                let word = machine.peek(address, AccessWidth::Word);
                let text = word.map_or("-".repeat(self.format.width()), |word| {
                    self.format.show(word, program.endian.bytes(word))
                });
                let place = ValueLocation::Memory(address, AccessWidth::Word);
                let is_selected = has_focus && address == self.cursor.word();
                spans.extend(context.marked_value(&[place], plain(text), is_selected));
            }
            let padding = (rows.words - count) as usize * (self.format.width() + 1) + 1;
            spans.push(plain(" ".repeat(padding)));
            spans.push(span(characters(machine, row, 4 * count), theme::STRING));
            canvas.line(index, &spans);
        }
        if has_focus && self.place().peek(machine).is_some() {
            let value = context.formatter.value_at(self.place());
            canvas.caption(&format!("{} = {value}", context.formatter.name(self.place())));
        }
    }

    pub fn navigate(&mut self, movement: PaneCursorMove, session: &DebugSession, area: Rect) {
        let (machine, rows) =
            (session.machine(), HexDumpLayout::new(session.machine(), self.format, area));
        let row = rows.start(self.cursor);
        let target = match movement {
            PaneCursorMove::Rows(by) => rows.word(rows.moved(row, by), self.cursor.since(row) / 4),
            PaneCursorMove::Columns(by) if self.format == WordFormat::Characters => {
                self.cursor.plus(by as u32)
            }
            PaneCursorMove::Columns(by) => self.cursor.word().plus((4 * by) as u32),
            PaneCursorMove::First => {
                self.go_home(session);
                self.cursor
            }
            PaneCursorMove::Last if machine.heap().is_empty() => {
                let segments = session.program().segments_of(SegmentKind::Data);
                segments.map(|segment| segment.end().minus(1).word()).max().unwrap_or(self.cursor)
            }
            PaneCursorMove::Last => machine.heap().end.minus(4),
        };
        if machine.peek(target.word(), AccessWidth::Word).is_some() {
            self.cursor = target;
        }
    }

    pub fn click(&mut self, at: Position, machine: &Machine, area: Rect) {
        let rows = HexDumpLayout::new(machine, self.format, area);
        let column = usize::from(at.x).saturating_sub(rows.label_width + HexDumpLayout::ADDRESS)
            / (self.format.width() + 1);
        self.cursor = rows.word(rows.moved(self.top, at.y as isize), column as u32);
    }

    pub fn is_showing(&self, address: Address, machine: &Machine, area: Rect) -> bool {
        let rows = HexDumpLayout::new(machine, self.format, area);
        (self.top..rows.moved(self.top, area.height as isize)).contains(&address)
    }

    pub fn update_scroll(&mut self, machine: &Machine, area: Rect) {
        let (rows, last) =
            (HexDumpLayout::new(machine, self.format, area), area.height as isize - 1);
        let (row, top) = (rows.start(self.cursor), rows.start(self.top));
        let bottom = rows.moved(top, last.max(0));
        self.top = match row {
            _ if (top..=bottom).contains(&row) => top,
            _ if row == rows.next(bottom) => rows.next(top),
            _ => row,
        };
    }
}

/// The labels in a row's first word. Each has a dot for every byte that it is into the word.
fn label(machine: &Machine, row: Address) -> String {
    let labels = machine.program().symbols.within(row, row.plus(4)).iter();
    let names: Vec<_> = labels
        .map(|label| format!("{}{}", "·".repeat(label.address.since(row) as usize), label.name))
        .collect();
    match row.since(Address(machine.config().layout.devices)) {
        0 => "(keyboard)".into(),
        8 => "(display)".into(),
        _ if names.is_empty() && row == machine.heap().start && !machine.heap().is_empty() => {
            "(heap)".into()
        }
        _ => names.join(","),
    }
}

/// Bytes as characters, in UTF-8 or in the source's own encoding.
fn characters(machine: &Machine, start: Address, length: u32) -> String {
    let (program, mut text) = (machine.program(), String::new());
    let byte = |address| machine.peek(address, AccessWidth::Byte).unwrap_or(0) as u8;
    let utf8_at = |address: Address| {
        let bytes = [0, 1, 2, 3].map(|offset| byte(address.plus(offset)));
        bytes.utf8_chunks().next()?.valid().chars().next().filter(|c| !c.is_ascii())
    };
    for offset in 0..length {
        let address = start.plus(offset);
        let is_inside = (1..4)
            .any(|back| utf8_at(address.minus(back)).is_some_and(|c| c.len_utf8() > back as usize));
        let symbol = program.symbols.containing(address);
        let in_string = symbol.is_some_and(|symbol| symbol.data == DeclaredDataKind::String);
        match (byte(address), utf8_at(address)) {
            (_, Some(c)) => text.push(c),
            _ if is_inside => {}
            (byte @ 0x80.., _) if in_string => text += &program.sources.encoding().display(&[byte]),
            (byte, _) => text.push(ascii_or_dot(byte)),
        }
    }
    text
}

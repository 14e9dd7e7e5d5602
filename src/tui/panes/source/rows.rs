//! Drawing the rows of the text pane. A line's value is shown beside it if there is room.

use ratatui::layout::Rect;
use ratatui::text::Span;

use super::fit_narrow_pane::{
    SourcePaneSpacingMode, TypicalLineWidths, code_width, fit_source_line, min_code_width,
};
use super::line_annotation::{line_note, never_ran};
use super::margin::{COUNT_WIDTH, margin};
use crate::debug::DebugSession;
use crate::debug::formatting::spim_listing;
use crate::isa::{Address, DisassemblyStyle};
use crate::program::{SourceFile, SourceLocation};
use crate::tui::draw_context::{DrawContext, current_address};
use crate::tui::theme;
use crate::tui::widgets::canvas::{
    TextCanvas, char_width, clip, faint, plain, span, total_width, width_of,
};

/// The columns that are kept for the lines' values, if the source does not need them.
const NOTE_WIDTH: usize = 24;

/// One screen row of the text pane.
#[derive(Clone, Copy)]
pub enum SourcePaneRow {
    /// A line, and its first instruction.
    Source(SourceLocation, Option<Address>),
    /// The rest of the line that runs next, from this column of it, if that line is too long.
    Continuation(SourceLocation, usize),
    /// An instruction of xspim's listing.
    Listed(Address),
}

impl SourcePaneRow {
    pub fn is_next(self, session: &DebugSession) -> bool {
        match self {
            Self::Source(line, _) | Self::Continuation(line, _) => {
                session.program().location(current_address(session)) == Some(line)
            }
            Self::Listed(address) => address == current_address(session),
        }
    }
}

/// The division of the pane's width among line numbers, source and values.
#[derive(Clone, Copy)]
pub struct SourcePaneColumns {
    digits: usize,
    /// The column where the source starts, and its width.
    start: usize,
    room: usize,
    has_note_column: bool,
    spacing: SourcePaneSpacingMode,
    /// Columns scrolled off to the left.
    left: usize,
}

impl SourcePaneColumns {
    pub fn new(
        file: &SourceFile,
        widths: TypicalLineWidths,
        width: usize,
        left: usize,
        has_counts: bool,
    ) -> Self {
        let digits = file.line_count().to_string().len().max(2);
        let start = 4 + digits + if has_counts { COUNT_WIDTH } else { 0 };
        let all = width.saturating_sub(start);
        let has_note_column = widths.preferred() + NOTE_WIDTH <= all;
        let mut room = all;
        if has_note_column {
            // Keep the values close to the source, however wide the pane is.
            room = (all - NOTE_WIDTH).min(widths.as_written().max(widths.preferred()) + 2);
        }
        Self { digits, start, room, has_note_column, spacing: widths.spacing(room), left }
    }

    /// The width at which the source is whole and has its values beside it.
    pub fn preferred_width(file: &SourceFile, widths: TypicalLineWidths) -> usize {
        Self::new(file, widths, 0, 0, false).start + widths.preferred() + NOTE_WIDTH
    }

    pub fn rows(self, line: SourceLocation, session: &DebugSession) -> Vec<SourcePaneRow> {
        const MAX_PIECES: usize = 4;
        let program = session.program();
        let mut rows =
            vec![SourcePaneRow::Source(line, program.source_map.addresses_of(line).next())];
        if program.location(current_address(session)) == Some(line) && self.left == 0 {
            let length = min_code_width(program.sources.line(line));
            let starts = (self.room..length).step_by(self.room.max(1)).take(MAX_PIECES);
            rows.extend(starts.map(|from| SourcePaneRow::Continuation(line, from)));
        }
        rows
    }

    pub fn draw(
        self,
        row: SourcePaneRow,
        index: usize,
        is_cursor: bool,
        context: &DrawContext<'_>,
        canvas: &mut TextCanvas<'_>,
    ) {
        let (program, pc) = (context.machine.program(), current_address(context.session));
        match row {
            SourcePaneRow::Source(line, first) => {
                let is_here = |address| program.location(address) == Some(line);
                let style =
                    if is_cursor && context.has_focus { theme::SELECTED } else { theme::FAINT };
                let mut head = margin(context, is_here, first, is_cursor);
                head.push(span(format!("{:>1$}", line.line, self.digits), style));
                canvas.line(index, &head);
                // A line with no instruction may use the whole width.
                let full_width = canvas.width().saturating_sub(self.start);
                let room = if first.is_some() { self.room } else { full_width };
                let source = program.sources.line(line);
                let mut text = fit_source_line(source, self.spacing, room + self.left);
                if is_here(pc) && self.left == 0 && min_code_width(source) > self.room {
                    text = wrapped_part(&text, 0, self.room);
                }
                if never_ran(line, context) {
                    text = text.into_iter().map(|part| faint(part.content)).collect();
                }
                let note = line_note(line, context);
                let note_column = note.as_ref().and_then(|note| self.note_column(source, note));
                let room = note_column.map_or(room, |column| room.min(column - 1));
                canvas.put(index, self.start, &clip(&text, self.left, room));
                if let Some((column, note)) = note_column.zip(note) {
                    canvas.put(index, self.start + column, &[note]);
                }
                if is_here(pc) {
                    highlight(canvas, index, self.start + self.room);
                }
            }
            SourcePaneRow::Continuation(line, from) => {
                let text = fit_source_line(program.sources.line(line), self.spacing, self.room);
                canvas.put(index, self.start, &wrapped_part(&text, from, self.room));
                highlight(canvas, index, self.start + self.room);
            }
            SourcePaneRow::Listed(_) => {}
        }
    }

    /// Where a line's note starts, counting from the start of the source. In a narrow pane it may
    /// cover the line's comment, but never its code.
    fn note_column(self, source: &str, note: &Span<'_>) -> Option<usize> {
        if self.has_note_column {
            return Some(self.room + 1);
        }
        let column = self.room.checked_sub(width_of(&note.content) + 1)?;
        (code_width(source, self.spacing).saturating_sub(self.left) + 2 <= column).then_some(column)
    }
}

/// The `room` columns of a line that start at column `from`, with no ellipsis.
fn wrapped_part(spans: &[Span<'static>], from: usize, room: usize) -> Vec<Span<'static>> {
    let text: String = clip(spans, from, room + 1).into_iter().map(|part| part.content).collect();
    let mut width = 0;
    let fits = |c: &char| {
        width += char_width(*c, 0);
        width <= room
    };
    vec![plain(text.chars().take_while(fits).collect::<String>())]
}

/// Marks the row that runs next, from after the margin up to column `end`.
fn highlight(canvas: &mut TextCanvas<'_>, row: usize, end: usize) {
    let area = canvas.area;
    let width = (end as u16).min(area.width).saturating_sub(3);
    canvas.at(Rect { x: area.x + 3, width, ..area }).highlight(row);
}

/// A caption such as "2/3 ori $a0, $at, 8", if the next line has several instructions.
pub fn part_of_line(context: &DrawContext<'_>) -> Option<String> {
    const MOST: usize = 10_000;
    let (program, pc) = (context.machine.program(), current_address(context.session));
    let words: Vec<_> = program.source_map.addresses_of(program.location(pc)?).take(MOST).collect();
    if words.len() < 2 || context.session.ending().is_some() {
        return None;
    }
    let index = words.iter().position(|word| *word == pc)?;
    Some(format!("{}/{} {}", index + 1, words.len(), disassembly(context, pc)))
}

fn disassembly(context: &DrawContext<'_>, address: Address) -> String {
    let label = |target| {
        context
            .machine
            .program()
            .symbols
            .label(target)
            .map(|name| context.formatter.as_written(&name))
    };
    let Some(decoded) = context.machine.instruction_at(address) else { return String::new() };
    decoded.disassemble(DisassemblyStyle::Source, label)
}

/// Draws a row of xspim's listing. If the next instruction does not fit, its word is left out.
pub fn draw_listed(
    address: Address,
    row: usize,
    (is_cursor, left): (bool, usize),
    context: &DrawContext<'_>,
    canvas: &mut TextCanvas<'_>,
) {
    let (word, text, source) =
        spim_listing::spim_parts(context.machine, address).unwrap_or_default();
    let label = context.machine.program().symbols.label(address).map(|name| format!("{name}:"));
    let note = source.or(label).map(|note| format!(" ; {note}")).unwrap_or_default();
    let head = margin(context, |at| at == address, Some(address), is_cursor);
    let room = canvas.width().saturating_sub(total_width(&head));
    let is_next = address == current_address(context.session);
    let starts = [format!("[{address}] {word:#010x} "), format!("[{address}] "), String::new()];
    let start = starts.into_iter().find(|start| !is_next || start.len() + text.len() < room);
    let pad = if room >= 88 { 32 } else { 0 };
    let body = [faint(start.unwrap_or_default()), plain(format!("{text:<pad$}")), faint(note)];
    canvas.line(row, &[head, clip(&body, left, room)].concat());
    if is_next {
        highlight(canvas, row, canvas.width());
    }
}

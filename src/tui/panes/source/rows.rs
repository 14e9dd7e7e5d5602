//! The rows of the text pane. The student's line leads. Its address, and then its machine
//! instructions, go beside it only where they take no room from it.

use ratatui::layout::Rect;
use ratatui::text::Span;

use super::spacing::{SourceLineWidths, SourceSpacing, fit_source_line, min_code_width};
use crate::analysis::FindingSeverity;
use crate::debug::{DebugSession, listing};
use crate::isa::{Address, DisassemblyStyle};
use crate::program::{SourceFile, SourceLocation};
use crate::tui::draw_context::{DrawContext, current_address};
use crate::tui::theme;
use crate::tui::widgets::canvas::{TextCanvas, char_width, clip, faint, plain, span};
use crate::tui::word_format::short_count;

/// The columns that an address takes beside the source, and a whole instruction.
const ADDRESS_WIDTH: usize = 10;
const INSTRUCTION_WIDTH: usize = 46;
/// The most instructions shown for one line, which may be a long macro.
const MOST_WORDS: usize = 8;
const COUNT_WIDTH: usize = 6;

#[derive(Clone, Copy)]
pub enum TextPaneRow {
    /// A line, and its first instruction.
    Source(SourceLocation, Option<Address>),
    /// The next line goes on here, from this column of it.
    Continuation(SourceLocation, usize),
    /// One of the instructions of the line above.
    Word(Address),
    /// An instruction of xspim's listing.
    Listed(Address),
}

impl TextPaneRow {
    pub fn is_next(self, session: &DebugSession) -> bool {
        match self {
            Self::Source(line, _) | Self::Continuation(line, _) => {
                session.program().location(current_address(session)) == Some(line)
            }
            Self::Word(address) | Self::Listed(address) => address == current_address(session),
        }
    }
}

/// How the pane's width is shared out.
#[derive(Clone, Copy)]
pub struct SourceColumns {
    digits: usize,
    /// Where the source starts, and its room.
    start: usize,
    room: usize,
    beside: usize,
    spacing: SourceSpacing,
    /// Columns scrolled off to the left.
    left: usize,
}

impl SourceColumns {
    pub fn new(
        file: &SourceFile,
        widths: SourceLineWidths,
        width: usize,
        left: usize,
        has_heat: bool,
    ) -> Self {
        let digits = file.line_count().to_string().len().max(2);
        let start = 4 + digits + if has_heat { COUNT_WIDTH } else { 0 };
        let all = width.saturating_sub(start);
        let beside = [INSTRUCTION_WIDTH, ADDRESS_WIDTH]
            .into_iter()
            .find(|beside| widths.preferred() + beside <= all);
        let (beside, room) = (beside.unwrap_or(0), all - beside.unwrap_or(0));
        // The instructions stand close to the source, however wide the pane is.
        let room = if beside == INSTRUCTION_WIDTH {
            room.min(widths.as_written().max(widths.preferred()) + 8)
        } else {
            room
        };
        Self { digits, start, room, beside, spacing: widths.spacing(room), left }
    }

    /// The width at which the source is whole and has its instructions beside it.
    pub fn preferred_width(file: &SourceFile, widths: SourceLineWidths) -> usize {
        Self::new(file, widths, 0, 0, false).start + widths.preferred() + INSTRUCTION_WIDTH
    }

    pub fn has_words(self) -> bool {
        self.beside == INSTRUCTION_WIDTH
    }

    pub fn rows(self, line: SourceLocation, session: &DebugSession) -> Vec<TextPaneRow> {
        const MOST_PIECES: usize = 4;
        let (program, pc) = (session.program(), current_address(session));
        let is_current = program.location(pc) == Some(line);
        let words = || program.source_map.addresses_of(line);
        // A window that slides to keep the program counter in it.
        let position = if is_current { words().position(|word| word == pc) } else { None };
        let skipped = position.map_or(0, |index| index / MOST_WORDS * MOST_WORDS);
        let mut shown = words().skip(skipped).take(if self.has_words() { MOST_WORDS } else { 1 });
        let first = TextPaneRow::Source(line, shown.next());
        let length = if is_current && self.left == 0 {
            min_code_width(program.sources.line(line))
        } else {
            0
        };
        let pieces = (self.room..length).step_by(self.room.max(1)).take(MOST_PIECES);
        [first]
            .into_iter()
            .chain(pieces.map(|from| TextPaneRow::Continuation(line, from)))
            .chain(shown.map(TextPaneRow::Word))
            .collect()
    }

    pub fn draw(
        self,
        row: TextPaneRow,
        index: usize,
        is_cursor: bool,
        context: &DrawContext<'_>,
        canvas: &mut TextCanvas<'_>,
    ) {
        let (program, pc) = (context.machine.program(), current_address(context.session));
        let text =
            |line| fit_source_line(program.sources.line(line), self.spacing, self.room + self.left);
        match row {
            TextPaneRow::Source(line, first) => {
                let is_here = |address| program.location(address) == Some(line);
                let style =
                    if is_cursor && context.has_focus { theme::SELECTED } else { theme::FAINT };
                let mut head = margin(context, is_here, is_cursor);
                head.extend(execution_count(context, first));
                head.push(span(format!("{:>1$}", line.line, self.digits), style));
                canvas.line(index, &head);
                // A line with no instruction has the room beside it too.
                let room = if first.is_some() {
                    self.room
                } else {
                    canvas.width().saturating_sub(self.start)
                };
                let mut text =
                    fit_source_line(program.sources.line(line), self.spacing, room + self.left);
                if is_here(pc) && self.left == 0 {
                    text = wrapped_part(&text, 0, self.room, program.sources.line(line));
                }
                canvas.put(index, self.start, &clip(&text, self.left, room));
                first
                    .into_iter()
                    .for_each(|address| self.draw_beside(address, index, context, canvas));
                if is_here(pc) {
                    highlight(canvas, index, self.start + self.room);
                }
            }
            TextPaneRow::Continuation(line, from) => {
                canvas.put(
                    index,
                    self.start,
                    &wrapped_part(&text(line), from, self.room, program.sources.line(line)),
                );
                highlight(canvas, index, self.start + self.room);
            }
            TextPaneRow::Word(address) => self.draw_beside(address, index, context, canvas),
            TextPaneRow::Listed(_) => {}
        }
    }

    fn draw_beside(
        self,
        address: Address,
        row: usize,
        context: &DrawContext<'_>,
        canvas: &mut TextCanvas<'_>,
    ) {
        let (word, text) = instruction(context, address);
        let is_next = address == current_address(context.session) && self.has_words();
        let (sign, style) = if is_next { ("▸", theme::GOOD) } else { (" ", theme::FAINT) };
        let rest = if self.has_words() { format!(" {word:08x} {text}") } else { String::new() };
        canvas.put(
            row,
            self.start + self.room,
            &[span(format!("{sign}{:08x}{rest}", address.0), style)],
        );
    }
}

/// The part of a line from column `from`, if its code is too long for one row.
fn wrapped_part(
    spans: &[Span<'static>],
    from: usize,
    room: usize,
    line: &str,
) -> Vec<Span<'static>> {
    if min_code_width(line) <= room {
        return spans.to_vec();
    }
    let mut shown = clip(spans, from, room + 1);
    let text: String = shown.drain(..).map(|part| part.content).collect();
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

/// The breakpoint's sign, then the program counter's or the cursor's, then a note's.
fn margin(
    context: &DrawContext<'_>,
    has: impl Fn(Address) -> bool,
    is_cursor: bool,
) -> Vec<Span<'static>> {
    let breakpoint =
        context.debugger.breakpoint_table.breakpoints.iter().find(|stop| has(stop.address));
    let sign = breakpoint.map_or(" ", |stop| if stop.enabled { "●" } else { "○" });
    let pointer = match has(current_address(context.session)) {
        true => span("▶", theme::GOOD),
        false => span(if is_cursor { "›" } else { " " }, theme::KEY),
    };
    let notes = context.session.notes().iter().filter(|note| has(note.report.at));
    let note = match notes.map(|note| note.severity).max() {
        None => plain(" "),
        Some(FindingSeverity::Remark) => span("i", theme::NUMBER),
        Some(_) => span("!", theme::WARNING),
    };
    vec![span(sign, theme::WARNING), pointer, note]
}

/// How often an instruction has run, with a bar for how that compares with the hottest.
fn execution_count(context: &DrawContext<'_>, address: Option<Address>) -> Option<Span<'static>> {
    let profile = context.session.views().profile.as_ref()?;
    let count = address.map_or(0, |address| profile.count(address));
    let (bar, style) = match (count as f64 / profile.hottest().max(1) as f64 * 100.0) as u32 {
        50.. => ('█', theme::WARNING),
        10.. => ('▌', theme::DIRECTIVE),
        _ => (' ', theme::FAINT),
    };
    let count = if count == 0 { String::new() } else { short_count(count) + "×" };
    Some(span(format!("{count:>0$}{bar}", COUNT_WIDTH - 1), style))
}

/// "2/3 ori $a0, $at, 8", where the next line is several instructions.
pub fn part_of_line(context: &DrawContext<'_>) -> Option<String> {
    const MOST: usize = 10_000;
    let (program, pc) = (context.machine.program(), current_address(context.session));
    let line = program.location(pc).filter(|_| context.session.ending().is_none())?;
    let words: Vec<_> = program.source_map.addresses_of(line).take(MOST).collect();
    let index = words.iter().position(|word| *word == pc).filter(|_| words.len() > 1)?;
    Some(format!("{}/{} {}", index + 1, words.len(), instruction(context, pc).1))
}

fn instruction(context: &DrawContext<'_>, address: Address) -> (u32, String) {
    let label = |target| {
        context.machine.program().symbols.label(target).map(|name| context.reader.as_written(&name))
    };
    let decoded = context.machine.instruction_at(address);
    decoded
        .map(|word| (word.word, word.disassemble(DisassemblyStyle::Source, label)))
        .unwrap_or_default()
}

/// A row of xspim's listing. Where it is too long, the word gives way to the instruction.
pub fn draw_listed(
    address: Address,
    row: usize,
    (is_cursor, left): (bool, usize),
    context: &DrawContext<'_>,
    canvas: &mut TextCanvas<'_>,
) {
    let (word, text, source) = listing::spim_parts(context.machine, address).unwrap_or_default();
    let label = context.machine.program().symbols.label(address).map(|name| format!("{name}:"));
    let note = source.or(label).map(|note| format!(" ; {note}")).unwrap_or_default();
    let mut head = margin(context, |at| at == address, is_cursor);
    head.extend(execution_count(context, Some(address)));
    let room = canvas.width().saturating_sub(head.iter().map(Span::width).sum());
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

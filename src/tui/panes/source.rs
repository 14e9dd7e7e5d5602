//! The rows of the text pane. The student's line leads; its machine instructions go beside it
//! where there is room, and otherwise under it while the program is there.

use ratatui::text::Span;

use crate::debug::{Session, listing};
use crate::isa::{Address, Notation};
use crate::program::Location;
use crate::tui::format::brief;
use crate::tui::highlight::highlight;
use crate::tui::scene::{Scene, current};
use crate::tui::theme;
use crate::tui::widgets::canvas::{Canvas, faint, plain, span, width_of, window};

/// The narrowest pane with instructions beside the source, and the columns that they take.
const WIDE: usize = 92;
const BESIDE: usize = 46;
/// The most instructions shown for one line, which may be a long macro.
const MOST_WORDS: usize = 8;

#[derive(Clone, Copy)]
pub enum Row {
    /// A line, and its first instruction.
    Source(Location, Option<Address>),
    /// One of the instructions of the line above.
    Word(Address),
    /// An instruction of xspim's listing.
    Listed(Address),
}

pub fn rows(line: Location, session: &Session, width: usize) -> Vec<Row> {
    let (program, pc) = (session.program(), current(session));
    let is_current = program.location(pc) == Some(line) && session.ending().is_none();
    let words = || program.source_map.addresses_of(line);
    let most = if width >= WIDE { MOST_WORDS } else { MOST_WORDS / 2 };
    // A window that slides to keep the program counter in it.
    let skipped = if is_current {
        words().position(|it| it == pc).map_or(0, |at| at / most * most)
    } else {
        0
    };
    let mut shown = words().skip(skipped).take(most).peekable();
    let first = if width >= WIDE { shown.next() } else { shown.peek().copied() };
    let is_expanded = width >= WIDE || is_current && words().nth(1).is_some();
    [Row::Source(line, first)]
        .into_iter()
        .chain(shown.filter(|_| is_expanded).map(Row::Word))
        .collect()
}

/// The breakpoint's sign, then the program counter's or the cursor's.
fn margin(scene: &Scene<'_>, has: impl Fn(Address) -> bool, is_cursor: bool) -> Vec<Span<'static>> {
    let breakpoint = scene.debugger.stops.breakpoints.iter().find(|it| has(it.address));
    let sign = breakpoint.map_or(" ", |it| if it.enabled { "●" } else { "○" });
    let pointer = match has(current(scene.session)) {
        true => span("▶", theme::GOOD),
        false => span(if is_cursor { "›" } else { " " }, theme::KEY),
    };
    vec![span(sign, theme::ERROR), pointer]
}

/// How often an instruction has run, with a bar for how that compares with the hottest.
fn heat(scene: &Scene<'_>, address: Option<Address>) -> Option<Span<'static>> {
    let profile = scene.session.views().profile.as_ref()?;
    let count = address.map_or(0, |address| profile.count(address));
    let (bar, style) = match (count as f64 / profile.hottest().max(1) as f64 * 100.0) as u32 {
        50.. => ('█', theme::ERROR),
        10.. => ('▌', theme::DIRECTIVE),
        _ => (' ', theme::FAINT),
    };
    Some(span(
        format!("{:>5}{bar}", if count == 0 { String::new() } else { brief(count) + "×" }),
        style,
    ))
}

/// Takes spare space from before the comment of a line that is too long.
pub fn squeezed(line: &str, room: usize) -> Vec<Span<'static>> {
    const NARROW: usize = 34;
    let mut spans = highlight(line);
    // In a very narrow pane, alignment matters less than the operands.
    for gap in spans
        .iter_mut()
        .filter(|it| room < NARROW && !it.content.is_empty() && it.content.trim().is_empty())
    {
        *gap = plain(" ");
    }
    let width = |spans: &[Span<'_>]| {
        width_of(&spans.iter().map(|it| it.content.as_ref()).collect::<String>())
    };
    if let (excess @ 1.., [code @ .., gap, _]) =
        (width(&spans).saturating_sub(room), &mut spans[..])
    {
        let now = width(&[&*code, std::slice::from_ref(gap)].concat()) - width(code);
        *gap = plain(
            " ".repeat(now.saturating_sub(excess).max(usize::from(!code.is_empty()).min(now))),
        );
    }
    spans
}

fn instruction(scene: &Scene<'_>, address: Address) -> (u32, String) {
    let label = |target| scene.machine.program().symbols.label(target);
    let decoded = scene.machine.instruction_at(address);
    decoded.map(|it| (it.word, it.disassemble(Notation::Source, label))).unwrap_or_default()
}

pub fn draw_row(
    scene: &Scene<'_>,
    canvas: &mut Canvas<'_>,
    index: usize,
    row: Row,
    is_cursor: bool,
    left: usize,
) {
    let (program, pc) = (scene.machine.program(), current(scene.session));
    let (width, is_wide) = (canvas.width(), canvas.width() >= WIDE);
    let beside = |canvas: &mut Canvas<'_>, address: Address| {
        let (word, text) = instruction(scene, address);
        let (sign, style) = if address == pc { ("▸", theme::GOOD) } else { (" ", theme::FAINT) };
        canvas.put(
            index,
            width - BESIDE,
            &[span(format!("{sign}{:08x} {word:08x} {text}", address.0), style)],
        );
    };
    match row {
        Row::Source(line, first) => {
            let is_here = |address| program.location(address) == Some(line);
            let mut head = margin(scene, is_here, is_cursor);
            head.extend(heat(scene, first));
            let digits = program.sources[line.file].line_count().to_string().len().max(2);
            let style = if is_cursor && scene.has_focus { theme::SELECTED } else { theme::FAINT };
            head.extend([plain(" "), span(format!("{:>digits$}", line.line), style), plain(" ")]);
            let start: usize = head.iter().map(Span::width).sum();
            let room = width
                .saturating_sub(start + if is_wide && first.is_some() { BESIDE + 1 } else { 0 });
            let text = window(&squeezed(program.sources.line(line), room), left, room);
            let end = start + text.iter().map(Span::width).sum::<usize>();
            canvas.line(index, &[head, text].concat());
            match first {
                Some(address) if !is_wide && end + 10 <= width => {
                    canvas.right(index, &[faint(format!("{:08x} ", address.0))])
                }
                Some(address) if is_wide => beside(canvas, address),
                _ => {}
            }
            if is_here(pc) {
                let area = canvas.area;
                let width =
                    if is_wide { width - BESIDE - 1 } else { width }.saturating_sub(2) as u16;
                canvas.at(ratatui::layout::Rect { x: area.x + 2, width, ..area }).highlight(index);
            }
        }
        Row::Word(address) if is_wide => beside(canvas, address),
        Row::Word(address) => {
            let (sign, style) =
                if address == pc { ("▸ ", theme::GOOD) } else { ("  ", theme::FAINT) };
            canvas.put(
                index,
                14,
                &[span(format!("{sign}{}", instruction(scene, address).1), style)],
            );
        }
        Row::Listed(address) => {
            let (word, text, source) =
                listing::spim_parts(scene.machine, address).unwrap_or_default();
            let label = program.symbols.label(address).map(|name| format!("{name}:"));
            let note = source.or(label).map(|note| format!(" ; {note}")).unwrap_or_default();
            let pad = if is_wide { 32 } else { 0 };
            let body = [
                faint(format!("[{address}] {word:#010x} ")),
                plain(format!("{text:<pad$}")),
                faint(note),
            ];
            let mut head = margin(scene, |it| it == address, is_cursor);
            head.extend(heat(scene, Some(address)));
            let room = width.saturating_sub(head.iter().map(Span::width).sum());
            canvas.line(index, &[head, window(&body, left, room)].concat());
            if address == pc {
                let area = canvas.area;
                canvas
                    .at(ratatui::layout::Rect {
                        x: area.x + 2,
                        width: area.width.saturating_sub(2),
                        ..area
                    })
                    .highlight(index);
            }
        }
    }
}

//! The console pane: what the program has printed, the line being typed, and a cursor.

mod terminal_emulation;

use ratatui::layout::{Position, Rect};

use self::terminal_emulation::{ConsoleCell, ConsoleRow, columns};
use super::Pane;
use crate::debug::{AwaitedInputKind, DebugCommand, DebugSession, WhyQuestion};
use crate::tui::action::{PromptKind, UiAction};
use crate::tui::draw_context::DrawContext;
use crate::tui::keymap::KeyCommand;
use crate::tui::theme;
use crate::tui::widgets::canvas::{TextCanvas, span, width_of};
use crate::tui::widgets::{KeyHint, PaneCursorMove, PaneTitle, default_hints};

/// The pane that shows the program's output and input.
#[derive(Default)]
pub struct ConsolePane {
    /// Rows scrolled back from the end.
    scrollback: usize,
    /// The offset of the selected character in the output. `None` selects the last character.
    cursor: Option<u64>,
}

/// Whether the user's keys go to the console.
fn receives_keys(context: &DrawContext<'_>) -> bool {
    context.status.program_has_keys
        && !matches!(context.session.pending_input(), Some(AwaitedInputKind::Dialog(_)))
}

/// Whether to show the line that is being typed.
fn is_typing(context: &DrawContext<'_>) -> bool {
    let takes_lines = !context.machine.uses_keyboard() && context.session.ending().is_none();
    receives_keys(context) && (context.session.pending_input().is_some() || takes_lines)
}

/// At least the last `wanted` rows. An empty last row is kept only if the user types on it.
fn rows(context: &DrawContext<'_>, width: u16, wanted: usize) -> Vec<ConsoleRow> {
    const ROOM_TO_TYPE: usize = 10;
    let colours = context.status.capabilities.colours;
    let mut rows = terminal_emulation::rows(context.session, width.into(), wanted, colours);
    let column = rows.last().map_or(0, |row| columns(&row.cells));
    if is_typing(context) && column + ROOM_TO_TYPE > width.into() {
        rows.push(ConsoleRow { cells: Vec::new(), byte: context.session.console().total() });
    } else if !is_typing(context) && column == 0 && rows.len() > 1 {
        rows.pop();
    }
    rows
}

impl ConsolePane {
    pub fn show_end(&mut self) {
        *self = Self::default();
    }

    /// The number of rows since the user last typed a line, including that line.
    pub fn latest_rows(&self, context: &DrawContext<'_>, width: u16) -> usize {
        let rows = rows(context, width, context.status.size.height.into());
        let last_input =
            rows.iter().rposition(|row| row.byte <= context.session.console().last_answer());
        rows.len() - last_input.unwrap_or(0)
    }

    fn selected_byte(&self, session: &DebugSession) -> Option<u64> {
        self.cursor
            .filter(|byte| *byte < session.console().total())
            .or_else(|| session.console().last_visible_byte())
    }

    /// The row and the cell of the selected character.
    fn position(&self, rows: &[ConsoleRow], session: &DebugSession) -> Option<(usize, usize)> {
        let byte = self.selected_byte(session)?;
        // A program that moves the terminal's cursor leaves the bytes in no order.
        if session.console().grid().is_some() {
            let is_it = |cell: &ConsoleCell| cell.byte == byte && cell.character != ' ';
            let mut rows = rows.iter().enumerate();
            return rows.find_map(|(index, row)| Some((index, row.cells.iter().position(is_it)?)));
        }
        let row = rows.iter().rposition(|row| row.byte <= byte)?;
        Some((row, rows[row].cells.iter().rposition(|cell| cell.byte <= byte).unwrap_or(0)))
    }

    /// Selects the last match before the cursor, wrapping around. Returns whether there is one.
    pub fn find(&mut self, wanted: &str, session: &DebugSession) -> bool {
        let (console, wanted) = (session.console(), wanted.as_bytes());
        let first = console.total() - console.bytes().len() as u64;
        let windows = (first..).zip(console.bytes().windows(wanted.len().max(1)));
        let hits =
            windows.filter(|(_, text)| text.eq_ignore_ascii_case(wanted)).map(|(byte, _)| byte);
        let hit = hits.max_by_key(|byte| (self.cursor.is_none_or(|cursor| *byte < cursor), *byte));
        self.cursor = hit.or(self.cursor);
        hit.is_some()
    }

    /// Goes back to the call that printed the selected character.
    fn go_to_print_call(&self, session: &DebugSession) -> UiAction {
        let Some(byte) = self.selected_byte(session) else {
            return UiAction::Message("The program has printed nothing up to here.".into());
        };
        UiAction::Command(DebugCommand::Why(WhyQuestion::Output(byte)))
    }
}

impl Pane for ConsolePane {
    fn title(&self, context: &DrawContext<'_>) -> Option<PaneTitle> {
        let session = context.session;
        let state = match session.pending_input() {
            _ if !receives_keys(context) => return None,
            Some(AwaitedInputKind::Line) => "type a line, then Enter",
            Some(_) => "press a key",
            None if !context.debugger.run_control().is_running() => "has your keys until Esc",
            // A game reads its key a moment later, so we warn only once a second key is waiting.
            None => match (context.machine.unread_key(), session.has_keys_waiting()) {
                (Some(false), true) => "keys wait; keyboard interrupts are off",
                (Some(true), true) => "keys wait; see Status in CP0",
                _ => "your keys go to the program",
            },
        };
        Some(PaneTitle::new(format!("Console · {state}")))
    }

    fn key_hints(&self, context: &DrawContext<'_>) -> Vec<KeyHint> {
        use KeyCommand::*;
        let mut hints = vec![(Why, "what printed it"), (Up, "select"), (Search, "")];
        if context.machine.uses_keyboard() {
            hints.insert(0, (Choose, "type keys"));
        }
        if context.session.has_typed_input() {
            hints.push((Retype, ""));
        }
        [hints, default_hints(&[NextPane, Zoom, Step, Back, Run])].concat()
    }

    fn rows_wanted(&self, context: &DrawContext<'_>, width: u16) -> usize {
        rows(context, width, context.status.size.height.into()).len()
    }

    fn handle_key(&mut self, command: KeyCommand, context: &DrawContext<'_>) -> Option<UiAction> {
        match command {
            KeyCommand::Choose if context.machine.uses_keyboard() => {
                Some(UiAction::open_prompt(PromptKind::Keys))
            }
            KeyCommand::Why => Some(self.go_to_print_call(context.session)),
            _ => None,
        }
    }

    fn draw(&self, context: &DrawContext<'_>, mut canvas: TextCanvas<'_>) {
        let mut rows = rows(context, canvas.area.width, self.scrollback + canvas.height());
        let top = rows.len().saturating_sub(canvas.height() + self.scrollback);
        let shows_cursor = context.has_focus && !context.status.program_has_keys;
        if shows_cursor && let Some((row, index)) = self.position(&rows, context.session) {
            let ConsoleRow { cells, byte } = &mut rows[row];
            if cells.is_empty() {
                cells.push(ConsoleCell::blank(*byte));
            }
            cells[index].style = theme::SELECTED;
        }
        for (index, row) in rows[top..].iter().enumerate().take(canvas.height()) {
            let text =
                |run: &[ConsoleCell]| run.iter().map(|cell| cell.character).collect::<String>();
            let runs = row.cells.chunk_by(|a, b| a.style == b.style);
            canvas.line(index, &runs.map(|run| span(text(run), run[0].style)).collect::<Vec<_>>());
        }
        let (row, column) =
            (rows.len() - 1 - top, rows.last().map_or(0, |row| columns(&row.cells)));
        match context.typed {
            Some(line) if is_typing(context) => line.draw(&mut canvas, row, column),
            _ if top == 0 => {}
            _ if self.scrollback > 0 => canvas.caption("more above and below"),
            _ => canvas.caption("more above"),
        }
    }

    fn navigate(&mut self, movement: PaneCursorMove, context: &DrawContext<'_>, area: Rect) {
        let rows = rows(context, area.width, usize::MAX);
        // Without the focus no cursor is shown, so the keys scroll the text.
        let last = rows.len().saturating_sub(area.height.into());
        if !context.has_focus || context.status.program_has_keys {
            self.scrollback =
                last - movement.in_list(last.saturating_sub(self.scrollback), last + 1);
            self.cursor = None;
            return;
        }
        let Some((row, index)) = self.position(&rows, context.session) else { return };
        let all = || rows.iter().flat_map(|row| &row.cells).map(|cell| cell.byte);
        let here = self.selected_byte(context.session).unwrap_or(0);
        let target = &rows[movement.in_list(row, rows.len())];
        let byte = match movement {
            PaneCursorMove::Columns(..0) => all().rfind(|byte| *byte < here),
            PaneCursorMove::Columns(_) => all().find(|byte| *byte > here),
            _ => match target.cells.get(index).or(target.cells.last()) {
                Some(cell) => Some(cell.byte),
                None => Some(target.byte),
            },
        };
        self.cursor = byte.or(self.cursor);
    }

    fn click(&mut self, at: Position, context: &DrawContext<'_>, area: Rect) -> Option<KeyCommand> {
        let shown = self.scrollback + usize::from(area.height);
        let rows = rows(context, area.width, shown);
        let row = rows.get(rows.len().saturating_sub(shown) + usize::from(at.y))?;
        let mut column = 0;
        let reaches = |cell: &&ConsoleCell| {
            column += width_of(&cell.character.to_string());
            column > at.x.into()
        };
        self.cursor = Some(row.cells.iter().find(reaches).or(row.cells.last())?.byte);
        None
    }

    fn update_scroll(&mut self, context: &DrawContext<'_>, area: Rect) {
        if self.cursor.is_some() {
            let rows = rows(context, area.width, usize::MAX);
            let below =
                self.position(&rows, context.session).map_or(0, |(row, _)| rows.len() - 1 - row);
            self.scrollback =
                self.scrollback.clamp((below + 1).saturating_sub(area.height.max(1).into()), below);
        }
    }
}

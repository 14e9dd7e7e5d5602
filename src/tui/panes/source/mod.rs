//! The text pane: its cursor and its scrolling, in the source or in xspim's listing.

mod fit_narrow_pane;
mod line_annotation;
mod margin;
mod rows;

use std::collections::HashMap;

use ratatui::layout::{Position, Rect};
use ratatui::style::Style;

use self::fit_narrow_pane::TypicalLineWidths;
use self::rows::{SourcePaneColumns, SourcePaneRow};
use super::Pane;
use crate::analysis::explain::ExplainedInstructionEffect;
use crate::debug::formatting::spim_listing;
use crate::debug::{DebugError, DebugSession, PauseReason};
use crate::isa::Address;
use crate::program::{FileId, SourceFile, SourceFileOrigin, SourceLocation};
use crate::tui::action::UiAction;
use crate::tui::draw_context::{DrawContext, current_address};
use crate::tui::keymap::KeyCommand;
use crate::tui::theme;
use crate::tui::widgets::canvas::{TextCanvas, plain, span, wrap};
use crate::tui::widgets::{KeyHint, PaneCursorMove, PaneTitle, default_hints};

/// The lines of source that the pane shows on a screen of 24 rows or more.
pub const MIN_SOURCE_ROWS: usize = 6;

/// The pane that shows the program. Its items are the lines of one file, or in the listing the
/// instructions of the whole program.
#[derive(Default)]
pub struct SourceTextPane {
    file: FileId,
    /// The address of every instruction, while the listing is shown.
    listing: Option<Vec<Address>>,
    has_source: bool,
    /// The widths of the lines of each file.
    widths: HashMap<FileId, TypicalLineWidths>,
    cursor: usize,
    top: usize,
    /// The `cursor` and `top` that each of the other files had when it was last shown.
    positions: HashMap<FileId, (usize, usize)>,
    /// Columns scrolled off to the left.
    left: usize,
    /// The cursor has jumped. If it is now out of view, it is centred and not left at the edge.
    has_jumped: bool,
}

impl SourceTextPane {
    /// Starts on a newly built program. It stays a listing if the user had asked for one.
    pub fn load(&mut self, session: &DebugSession) {
        *self = Self::new(session, self.is_listing() && self.has_source);
        // There is no old position to keep, so this puts the first instruction near the top.
        self.top = usize::MAX;
    }

    fn new(session: &DebugSession, as_listing: bool) -> Self {
        let files = session.program().sources.iter();
        let widths = files.map(|(id, file)| (id, TypicalLineWidths::measure(file)));
        let mut pane =
            Self { has_source: session.has_source(), widths: widths.collect(), ..Self::default() };
        if as_listing || !pane.has_source {
            pane.listing = Some(all_addresses(session));
        }
        pane
    }

    pub fn is_listing(&self) -> bool {
        self.listing.is_some()
    }

    fn length(&self, session: &DebugSession) -> usize {
        match &self.listing {
            Some(addresses) => addresses.len(),
            None => session.program().sources[self.file].line_count() as usize,
        }
    }

    fn line(&self, item: usize) -> SourceLocation {
        SourceLocation { file: self.file, line: item as u32 + 1 }
    }

    pub fn location(&self, session: &DebugSession) -> Option<SourceLocation> {
        match &self.listing {
            Some(addresses) => session.program().location(*addresses.get(self.cursor)?),
            None => Some(self.line(self.cursor)),
        }
    }

    /// The instruction at the cursor, or the first after it.
    pub fn address(&self, session: &DebugSession) -> Result<Address, DebugError> {
        let source_map = &session.program().source_map;
        let address = match &self.listing {
            Some(addresses) => addresses.get(self.cursor).copied(),
            None => source_map.starting_at(self.line(self.cursor)).next().map(|it| it.address),
        };
        address.ok_or_else(|| DebugError::NoInstruction("or after the cursor".into()))
    }

    pub fn toggle_listing(&mut self, session: &DebugSession) {
        let address = self.address(session).unwrap_or(current_address(session));
        *self = Self::new(session, !self.is_listing());
        self.show(address, session);
    }

    pub fn show(&mut self, address: Address, session: &DebugSession) {
        self.has_jumped = true;
        if let Some(addresses) = &self.listing {
            self.cursor = addresses.binary_search(&address).unwrap_or(self.cursor);
        } else if let Some(location) = session.program().location(address) {
            self.return_to((location.file, location.line as usize - 1));
        }
    }

    /// Shows a file at the position where it was left.
    fn show_file(&mut self, file: FileId) {
        if file != self.file {
            self.positions.insert(self.file, (self.cursor, self.top));
            (self.cursor, self.top) = self.positions.get(&file).copied().unwrap_or_default();
            self.file = file;
        }
    }

    /// The place to come back to after following a label.
    pub fn bookmark(&self) -> (FileId, usize) {
        (self.file, self.cursor)
    }

    pub fn return_to(&mut self, (file, item): (FileId, usize)) {
        self.show_file(file);
        (self.cursor, self.has_jumped) = (item, true);
    }

    pub fn has_line(&self, line: usize, session: &DebugSession) -> bool {
        !self.is_listing() && (1..=self.length(session)).contains(&line)
    }

    pub fn show_line(&mut self, line: usize) {
        (self.cursor, self.has_jumped) = (line - 1, true);
    }

    /// Shows the program's next file, and returns whether there is another.
    fn next_file(&mut self, session: &DebugSession) -> bool {
        let files: Vec<_> = user_files(session).map(|(id, _)| id).collect();
        let Some(&next) = files.iter().find(|file| **file > self.file).or(files.first()) else {
            return false;
        };
        let can_turn = next != self.file && !self.is_listing();
        if can_turn {
            self.show_file(next);
        }
        can_turn
    }

    pub fn find(&mut self, wanted: &str, session: &DebugSession) -> bool {
        let (wanted, length) = (wanted.to_lowercase(), self.length(session));
        let text = |item| match &self.listing {
            Some(addresses) => {
                spim_listing::spim_line(session.machine(), addresses[item], &Default::default())
                    .unwrap_or_default()
            }
            None => session.program().sources.line(self.line(item)).into(),
        };
        let mut items = (1..=length).map(|by| (self.cursor + by) % length);
        let Some(item) = items.find(|item| text(*item).to_lowercase().contains(&wanted)) else {
            return false;
        };
        self.show_line(item + 1);
        true
    }

    fn widths_of(&self, file: FileId) -> TypicalLineWidths {
        self.widths.get(&file).copied().unwrap_or_default()
    }

    /// The widest that it is useful for the pane to be, including its borders.
    pub fn preferred_width(&self, context: &DrawContext<'_>) -> u16 {
        const LISTING_WIDTH: u16 = 102;
        let program = context.session.program();
        let Some(entry) = program.location(program.entry) else { return LISTING_WIDTH };
        let widths = self.widths_of(entry.file);
        SourcePaneColumns::preferred_width(&program.sources[entry.file], widths) as u16 + 2
    }

    fn columns(&self, session: &DebugSession, area: Rect) -> SourcePaneColumns {
        let (file, widths) = (&session.program().sources[self.file], self.widths_of(self.file));
        let has_counts = session.models().profile.is_some();
        SourcePaneColumns::new(file, widths, area.width.into(), self.left, has_counts)
    }

    fn rows(&self, item: usize, session: &DebugSession, area: Rect) -> Vec<SourcePaneRow> {
        match &self.listing {
            Some(addresses) => vec![SourcePaneRow::Listed(addresses[item])],
            None => self.columns(session, area).rows(self.line(item), session),
        }
    }

    /// What the program will do next. If that line is not shown, the text says which line it is.
    fn explanation(&self, context: &DrawContext<'_>, is_next_shown: bool) -> (String, Style) {
        if context.status.is_running_fast {
            return (String::new(), theme::GOOD);
        } else if context.session.ending().is_some() {
            return ("the program has ended".into(), theme::GOOD);
        }
        let explainer = context.session.explainer();
        let effect =
            if self.is_listing() { explainer.next_effect() } else { explainer.line_effect() };
        let is_fault = matches!(effect, ExplainedInstructionEffect::Fault(_));
        let mut text = context.formatter.effect(effect);
        if !is_next_shown {
            text = format!("{}: {text}", context.formatter.line(context.machine.pc()));
        }
        (text, if is_fault { theme::ERROR } else { theme::GOOD })
    }

    /// The rows from the top of the pane on, each with its item.
    fn visible(&self, session: &DebugSession, area: Rect) -> Vec<(usize, SourcePaneRow)> {
        let items = self.top..self.length(session);
        let rows = items.flat_map(|item| {
            self.rows(item, session, area).into_iter().map(move |row| (item, row))
        });
        rows.take(code_rows(area)).collect()
    }
}

impl Pane for SourceTextPane {
    fn title(&self, context: &DrawContext<'_>) -> Option<PaneTitle> {
        let name = match self.location(context.session) {
            Some(line) => context.session.program().sources[line.file].short_name().to_owned(),
            None => context.debugger.target.project.inputs.first()?.name(),
        };
        Some(PaneTitle::new(format!("Text · {name}")))
    }

    fn key_hints(&self, context: &DrawContext<'_>) -> Vec<KeyHint> {
        use KeyCommand::*;
        if context.session.ending().is_some() {
            let rest = default_hints(&[
                Tree,
                Why,
                Hint,
                Back,
                Edit,
                Load,
                Reinitialize,
                NextPane,
                Reverse,
                Views,
            ]);
            let again = context.session.has_typed_input().then_some((Again, ""));
            return [(Run, "run again")].into_iter().chain(again).chain(rest).collect();
        }
        default_hints(&[
            Step,
            Next,
            Back,
            Previous,
            Run,
            Breakpoint,
            NextPane,
            Edit,
            Load,
            Reinitialize,
            Out,
            Animate,
            Why,
            Tree,
            Views,
            Inspect,
            Command,
        ])
    }

    fn rows_wanted(&self, context: &DrawContext<'_>, _: u16) -> usize {
        if self.is_listing() {
            return self.length(context.session) + 1;
        }
        // Judge by the longest file, so that the pane keeps its size when the file changes.
        let lengths = user_files(context.session).map(|(_, file)| file.line_count() as usize);
        let lines = lengths.max().unwrap_or(0);
        lines + 1
    }

    fn handle_key(&mut self, command: KeyCommand, context: &DrawContext<'_>) -> Option<UiAction> {
        (command == KeyCommand::NextTab && self.next_file(context.session)).then(UiAction::default)
    }

    fn draw(&self, context: &DrawContext<'_>, mut canvas: TextCanvas<'_>) {
        let (session, last) = (context.session, code_rows(canvas.area));
        let mut rows = self.visible(session, canvas.area);
        let columns = (!self.is_listing()).then(|| self.columns(session, canvas.area));
        let is_next_shown = rows.iter().any(|(_, row)| row.is_next(session));
        let (next, style) = self.explanation(context, is_next_shown);
        // A long explanation also takes the last row of code, unless that row is needed.
        let is_spare =
            |(item, row): &(usize, SourcePaneRow)| *item > self.cursor && !row.is_next(session);
        let mut lines = wrap(&next, canvas.width().saturating_sub(1));
        let has_report = matches!(session.pause(), PauseReason::Fault(_) | PauseReason::Finding(_));
        if lines.len() > 1
            && last > MIN_SOURCE_ROWS
            && !has_report
            && rows.get(last - 1).is_none_or(is_spare)
        {
            rows.truncate(last - 1);
            canvas.line(last - 1, &[plain(" "), span(lines.remove(0), style)]);
        }
        canvas.line(last, &[plain(" "), span(lines.join(" "), style)]);

        for (index, (item, row)) in rows.into_iter().enumerate() {
            let is_cursor = item == self.cursor;
            if let SourcePaneRow::Listed(address) = row {
                rows::draw_listed(address, index, (is_cursor, self.left), context, &mut canvas);
            } else if let Some(columns) = columns {
                columns.draw(row, index, is_cursor, context, &mut canvas);
            }
        }
        let is_inside_line = !session.program().starts_line(context.machine.pc());
        if columns.is_some() && is_inside_line && !context.status.is_running_fast {
            canvas.caption(&rows::part_of_line(context).unwrap_or_default());
        }
    }

    fn navigate(&mut self, movement: PaneCursorMove, context: &DrawContext<'_>, _: Rect) {
        const COLUMNS: isize = 8;
        if let PaneCursorMove::Columns(by) = movement {
            self.left = self.left.saturating_add_signed(by * COLUMNS).min(400);
        }
        self.cursor = movement.in_list(self.cursor, self.length(context.session));
    }

    /// A click in the margin also sets or removes a breakpoint.
    fn click(&mut self, at: Position, context: &DrawContext<'_>, area: Rect) -> Option<KeyCommand> {
        const MARGIN: u16 = 6;
        self.cursor = self.visible(context.session, area).get(usize::from(at.y))?.0;
        (at.x < MARGIN).then_some(KeyCommand::Breakpoint)
    }

    fn update_scroll(&mut self, context: &DrawContext<'_>, area: Rect) {
        let session = context.session;
        let (height, length) = (code_rows(area), self.length(session));
        let margin = usize::from(height > 4) + usize::from(height > 12);
        let size = |item| self.rows(item, session, area).len();
        // The earliest item from which everything up to `last` fits in `rows` rows.
        let first_to_fit = |last: usize, rows: usize| {
            let mut used = 0;
            let fits = |item: &usize| {
                used += size(*item);
                used <= rows
            };
            (0..=last).rev().take_while(fits).last().unwrap_or(last)
        };
        let Some(last) = length.checked_sub(1) else { return };
        let cursor = self.cursor.min(last);
        let lowest = first_to_fit((cursor + margin).min(last), height).min(cursor);
        let highest = cursor.saturating_sub(margin).max(lowest);
        let mut top = self.top.clamp(lowest, highest);
        if top != self.top && self.has_jumped {
            // When the user looks back at the run, the lines above matter more: they have values.
            let looks_back =
                session.pause() == PauseReason::Browsing || session.pause().answers_why();
            let above = if looks_back { height * 2 / 3 } else { height / 3 };
            top = first_to_fit(cursor, above + size(cursor)).clamp(lowest, highest);
        }
        self.top = top.min(first_to_fit(last, height).max(lowest));
        (self.cursor, self.has_jumped) = (cursor, false);
    }
}

/// The rows for code. The pane's last row explains the next instruction.
fn code_rows(area: Rect) -> usize {
    usize::from(area.height).saturating_sub(1).max(1)
}

/// The program's files, without the built-in start-up code.
fn user_files(session: &DebugSession) -> impl Iterator<Item = (FileId, &SourceFile)> {
    session.program().sources.iter().filter(|(_, file)| file.origin != SourceFileOrigin::System)
}

fn all_addresses(session: &DebugSession) -> Vec<Address> {
    let program = session.program();
    let text = program.segments.iter().filter(|segment| segment.kind.is_text());
    let words = text.flat_map(|segment| segment.words(program.endian));
    let mut addresses: Vec<_> = words.map(|(address, _)| address).collect();
    addresses.sort();
    addresses
}

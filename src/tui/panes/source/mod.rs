//! The text pane: where its cursor is, in the source or in xspim's listing.

mod rows;
mod spacing;

use ratatui::layout::{Position, Rect};

use self::rows::{SourceColumns, TextPaneRow};
use self::spacing::SourceLineWidths;
use super::Pane;
use crate::debug::{DebugError, DebugSession, PauseReason, listing};
use crate::isa::Address;
use crate::program::{FileId, SourceLocation, SourceOrigin};
use crate::tui::action::UiAction;
use crate::tui::draw_context::{DrawContext, current_address};
use crate::tui::keymap::KeyCommand;
use crate::tui::theme;
use crate::tui::widgets::canvas::{TextCanvas, plain, span, wrap};
use crate::tui::widgets::{CursorMovement, KeyHint, PaneTitle, default_hints};

/// Its items are the lines of one file, or in the listing the words of the whole text.
#[derive(Default)]
pub struct SourceTextPane {
    file: FileId,
    /// Every text address, while the listing is shown.
    listing: Option<Vec<Address>>,
    has_source: bool,
    /// For each file of the program.
    widths: Vec<(FileId, SourceLineWidths)>,
    cursor: usize,
    top: usize,
    /// Columns scrolled off to the left.
    left: usize,
    /// The cursor has jumped, so if it is out of sight it is better centred than just in view.
    has_jumped: bool,
}

impl SourceTextPane {
    /// Starts on a newly built program, as a listing if the user had asked for one.
    pub fn load(&mut self, session: &DebugSession) {
        *self = Self::new(session, self.is_listing() && self.has_source);
        // With no place to keep, the first instruction is put near the top.
        self.top = usize::MAX;
    }

    fn new(session: &DebugSession, as_listing: bool) -> Self {
        let widths = session
            .program()
            .sources
            .iter()
            .map(|(id, file)| (id, SourceLineWidths::measure(file)));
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
        self.listing
            .as_ref()
            .map_or_else(|| session.program().sources[self.file].line_count() as usize, Vec::len)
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
        let address = match &self.listing {
            Some(addresses) => addresses.get(self.cursor).copied(),
            None => session
                .program()
                .source_map
                .starting_at(self.line(self.cursor))
                .next()
                .map(|statement| statement.address),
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
        match (&self.listing, session.program().location(address)) {
            (Some(addresses), _) => {
                self.cursor = addresses.binary_search(&address).unwrap_or(self.cursor)
            }
            (None, Some(location)) => {
                (self.file, self.cursor) = (location.file, location.line as usize - 1)
            }
            (None, None) => {}
        }
    }

    /// The place to come back to after following a label.
    pub fn bookmark(&self) -> (FileId, usize) {
        (self.file, self.cursor)
    }

    pub fn return_to(&mut self, bookmark: (FileId, usize)) {
        ((self.file, self.cursor), self.has_jumped) = (bookmark, true);
    }

    pub fn has_line(&self, line: usize, session: &DebugSession) -> bool {
        !self.is_listing() && (1..=self.length(session)).contains(&line)
    }

    pub fn show_line(&mut self, line: usize) {
        (self.cursor, self.has_jumped) = (line - 1, true);
    }

    /// Turns to the program's next file, and says whether it has another.
    fn next_file(&mut self, session: &DebugSession) -> bool {
        let own = || {
            session
                .program()
                .sources
                .iter()
                .filter(|(_, file)| file.origin != SourceOrigin::System)
                .map(|(id, _)| id)
        };
        let next = own()
            .find(|file| *file > self.file)
            .or(own().next())
            .filter(|file| *file != self.file && !self.is_listing());
        next.map(|file| (self.file, self.cursor, self.top) = (file, 0, 0)).is_some()
    }

    pub fn find(&mut self, wanted: &str, session: &DebugSession) -> bool {
        let (wanted, length) = (wanted.to_lowercase(), self.length(session));
        let text = |item| match &self.listing {
            Some(addresses) => {
                listing::spim_line(session.machine(), addresses[item], &Default::default())
                    .unwrap_or_default()
            }
            None => session.program().sources.line(self.line(item)).into(),
        };
        let found = (1..=length)
            .map(|by| (self.cursor + by) % length)
            .find(|item| text(*item).to_lowercase().contains(&wanted));
        found.map(|item| self.show_line(item + 1)).is_some()
    }

    fn widths_of(&self, file: FileId) -> SourceLineWidths {
        self.widths
            .iter()
            .find(|(id, _)| *id == file)
            .map(|(_, widths)| *widths)
            .unwrap_or_default()
    }

    /// The width, with its borders, beyond which it has no use for more.
    pub fn preferred_width(&self, context: &DrawContext<'_>) -> u16 {
        const LISTING: usize = 100;
        let program = context.session.program();
        let file = program.location(program.entry).map(|line| line.file);
        let ample = file.map(|file| {
            SourceColumns::preferred_width(&program.sources[file], self.widths_of(file))
        });
        ample.unwrap_or(LISTING) as u16 + 2
    }

    /// `None` for the listing.
    fn columns(&self, session: &DebugSession, area: Rect) -> Option<SourceColumns> {
        let has_heat = session.views().profile.is_some();
        (!self.is_listing()).then(|| {
            let (file, widths) = (&session.program().sources[self.file], self.widths_of(self.file));
            SourceColumns::new(file, widths, area.width.into(), self.left, has_heat)
        })
    }

    fn rows(&self, item: usize, session: &DebugSession, area: Rect) -> Vec<TextPaneRow> {
        match (&self.listing, self.columns(session, area)) {
            (_, Some(columns)) => columns.rows(self.line(item), session),
            (addresses, None) => {
                addresses.iter().map(|all| TextPaneRow::Listed(all[item])).collect()
            }
        }
    }

    /// The rows from the top of the pane on, each with its item.
    fn visible(&self, session: &DebugSession, area: Rect) -> Vec<(usize, TextPaneRow)> {
        let items = self.top..self.length(session);
        let rows = items.flat_map(|item| {
            self.rows(item, session, area).into_iter().map(move |row| (item, row))
        });
        rows.take(code_rows(area)).collect()
    }
}

impl Pane for SourceTextPane {
    fn title(&self, context: &DrawContext<'_>) -> PaneTitle {
        let session = context.session;
        let file = self
            .location(session)
            .map(|line| session.program().sources[line.file].short_name().to_owned());
        let name = file
            .or_else(|| context.debugger.project.inputs.first().map(|input| input.name()))
            .unwrap_or_default();
        PaneTitle::new(format!("Text · {name}"))
    }

    fn key_hints(&self, context: &DrawContext<'_>) -> Vec<KeyHint> {
        use KeyCommand::*;
        if context.session.ending().is_some() {
            let rest =
                default_hints(&[Back, Why, Edit, Load, Reinitialize, NextPane, Reverse, Views]);
            let again = context.session.has_typed_input().then_some((Again, ""));
            return [(Run, "run again")].into_iter().chain(again).chain(rest).collect();
        }
        let first = [Step, Next, Back, Run, Breakpoint, NextPane, Edit, Load, Reinitialize];
        [default_hints(&first), default_hints(&[Out, Animate, Why, Views, Inspect, Command])]
            .concat()
    }

    fn rows_wanted(&self, context: &DrawContext<'_>, width: u16) -> usize {
        // The longest file's, and more with instructions beside it, so that it does not vary.
        let program = context.session.program();
        let own = program.sources.iter().filter(|(_, file)| file.origin != SourceOrigin::System);
        let lines = own.map(|(_, file)| file.line_count() as usize).max().unwrap_or(0);
        match self.columns(context.session, Rect::new(0, 0, width, 1)) {
            Some(columns) => lines + 1 + if columns.has_words() { lines / 3 } else { 0 },
            None => self.length(context.session) + 1,
        }
    }

    fn handle_key(&mut self, command: KeyCommand, context: &DrawContext<'_>) -> Option<UiAction> {
        (command == KeyCommand::NextTab && self.next_file(context.session)).then(UiAction::default)
    }

    fn draw(&self, context: &DrawContext<'_>, mut canvas: TextCanvas<'_>) {
        let (session, last) = (context.session, code_rows(canvas.area));
        let (mut rows, columns) =
            (self.visible(session, canvas.area), self.columns(session, canvas.area));
        let next = match session.ending() {
            _ if context.status.is_running_fast => String::new(),
            Some(_) => "the program has ended".into(),
            None => context.reader.restated(&session.explainer().next()),
        };
        let style = if next.starts_with("fault") { theme::ERROR } else { theme::GOOD };
        // A long explanation takes the last row of code too, unless that row matters.
        let is_spare =
            |(item, row): &(usize, TextPaneRow)| *item > self.cursor && !row.is_next(session);
        let mut lines = wrap(&next, canvas.width().saturating_sub(1));
        let has_report = matches!(session.pause(), PauseReason::Fault(_) | PauseReason::Finding(_));
        if lines.len() > 1 && last > 4 && !has_report && rows.get(last - 1).is_none_or(is_spare) {
            rows.truncate(last - 1);
            canvas.line(last - 1, &[plain(" "), span(lines.remove(0), style)]);
        }
        canvas.line(last, &[plain(" "), span(lines.join(" "), style)]);

        for (index, (item, row)) in rows.into_iter().enumerate() {
            let is_cursor = item == self.cursor;
            match (row, columns) {
                (TextPaneRow::Listed(address), _) => {
                    rows::draw_listed(address, index, (is_cursor, self.left), context, &mut canvas)
                }
                (_, Some(columns)) => columns.draw(row, index, is_cursor, context, &mut canvas),
                (_, None) => {}
            }
        }
        if columns.is_some_and(|columns| !columns.has_words()) && !context.status.is_running_fast {
            canvas.caption(&rows::part_of_line(context).unwrap_or_default());
        }
    }

    fn navigate(&mut self, movement: CursorMovement, context: &DrawContext<'_>, _: Rect) {
        let session = context.session;
        const COLUMNS: isize = 8;
        if let CursorMovement::Columns(by) = movement {
            self.left = self.left.saturating_add_signed(by * COLUMNS).min(400);
        }
        self.cursor = movement.in_list(self.cursor, self.length(session));
    }

    /// A click in the margin also sets or removes a breakpoint.
    fn click(&mut self, at: Position, context: &DrawContext<'_>, area: Rect) -> Option<KeyCommand> {
        let session = context.session;
        const MARGIN: u16 = 6;
        let item = self.visible(session, area).get(usize::from(at.y)).map(|(item, _)| *item);
        self.cursor = item?;
        (at.x < MARGIN).then_some(KeyCommand::Breakpoint)
    }

    fn update_scroll(&mut self, context: &DrawContext<'_>, area: Rect) {
        let session = context.session;
        let (height, length) = (code_rows(area), self.length(session));
        let margin = usize::from(height > 4) + usize::from(height > 12);
        let size = |item| self.rows(item, session, area).len();
        // The first item from which everything up to `last` fits in so many rows.
        let reach = |last: usize, rows: usize| {
            let mut used = 0;
            let fits = |item: &usize| {
                used += size(*item);
                used <= rows
            };
            (0..=last).rev().take_while(fits).last().unwrap_or(last)
        };
        let Some(last) = length.checked_sub(1) else { return };
        let cursor = self.cursor.min(last);
        let lowest = reach((cursor + margin).min(last), height).min(cursor);
        let highest = cursor.saturating_sub(margin).max(lowest);
        let mut top = self.top.clamp(lowest, highest);
        if top != self.top && self.has_jumped {
            top = reach(cursor, height / 3 + size(cursor)).clamp(lowest, highest);
        }
        (self.top, self.cursor, self.has_jumped) =
            (top.min(reach(last, height).max(lowest)), cursor, false);
    }
}

/// The pane's last row is for the explanation.
fn code_rows(area: Rect) -> usize {
    usize::from(area.height).saturating_sub(1).max(1)
}

fn all_addresses(session: &DebugSession) -> Vec<Address> {
    let program = session.program();
    let text = program.segments.iter().filter(|segment| segment.kind.is_text());
    let mut addresses: Vec<_> = text
        .flat_map(|segment| segment.words(program.endian))
        .map(|(address, _)| address)
        .collect();
    addresses.sort();
    addresses
}

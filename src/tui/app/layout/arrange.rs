//! Deciding where each pane goes. Room goes first to what the program is using, and a pane gets a
//! neighbour only from room that it does not need.

use ratatui::layout::{Margin, Rect, Size};

use super::row_allocation::{PaneHeightRequest, ScreenAreaContent, allocate_rows};
use super::{PaneLayout, ScreenAreas};
use crate::tui::app::navigation::PaneFocusTabsAndSizes;
use crate::tui::draw_context::DrawContext;
use crate::tui::panes::{AllPanes, FaultReportBox, MIN_SOURCE_ROWS, PaneId};

/// The width of a memory pane at 80×24. It is never made narrower to fit in another pane.
const MEMORY_WIDTH: u16 = 52;
/// The narrowest left column that has a view beside the text, rather than under it.
const VIEW_BESIDE: u16 = 110;

/// The rows of the text pane on a screen of 24 rows or more: the source and one explanation.
const MIN_TEXT_ROWS: u16 = MIN_SOURCE_ROWS as u16 + 1;
/// The rows that a memory pane needs under the text: two rows and a border.
const MIN_MEMORY_HEIGHT: u16 = 3;

/// Splits `rows` rows of content off the bottom of `area`. The two parts share a border.
fn split_bottom(area: &mut Rect, rows: u16) -> Rect {
    let height = (rows + 2).min(area.height.saturating_sub(2));
    let bottom = Rect { y: area.bottom() - height, height, ..*area };
    area.height -= height.saturating_sub(1);
    bottom
}

fn split_right(area: &mut Rect, width: u16) -> Rect {
    let width = width.min(area.width);
    area.width -= width;
    Rect { x: area.right(), width, ..*area }
}

/// Everything that the layout of the panes depends on.
pub struct PaneLayoutInput<'a> {
    pub context: &'a DrawContext<'a>,
    pub panes: &'a AllPanes,
    pub focus: PaneFocusTabsAndSizes,
    pub report: Option<&'a FaultReportBox>,
}

impl PaneLayoutInput<'_> {
    pub fn arrange(&self) -> PaneLayout {
        let mut layout = PaneLayout::empty();
        let Some(areas) = ScreenAreas::new(self.context.status.size) else { return layout };
        let is_playing = self.context.debugger.run_control().runs_freely()
            && self.context.status.slow_rate.is_none();
        let picture = if is_playing { self.picture_in(areas.body) } else { None };
        match (picture, self.focus.is_zoomed().then_some(self.focus.pane())) {
            (Some(picture), None | Some(PaneId::View)) => {
                self.lay_out_game(picture, areas, &mut layout)
            }
            (_, Some(pane)) => self.lay_out_zoomed(pane, areas.body, &mut layout),
            (None, None) => return self.best_normal_layout(areas.body),
        }
        layout
    }

    /// The text and the focused pane are always shown. If there is no room for everything, the tree
    /// or the chain is left out first, and then the report.
    fn best_normal_layout(&self, body: Rect) -> PaneLayout {
        let mut layout = PaneLayout::empty();
        for report in [self.report, None] {
            for lower_pane in [self.tree_or_chain(), None] {
                layout = PaneLayoutInput { report, ..*self }.normal_layout(body, lower_pane);
                let is_report_cut = report.is_some_and(|report| {
                    layout.report().is_none_or(|area| area.height < report.height(area.width) + 2)
                });
                let has_focused_pane = layout.inside(self.focus.pane()).is_some();
                if has_focused_pane && !(is_report_cut && lower_pane.is_some()) {
                    return layout;
                }
            }
        }
        layout
    }

    /// The fewest rows that the text pane may have.
    fn min_text_rows(&self) -> u16 {
        self.context.status.size.height.saturating_sub(17).clamp(3, MIN_TEXT_ROWS)
    }

    /// The most rows that a pane in `area` can have, if it leaves the text pane its minimum.
    fn rows_under_text(&self, area: Rect) -> u16 {
        area.height.saturating_sub(self.min_text_rows() + 3)
    }

    /// The tree and the chain of `y` share one area. Unless the tree has the focus, the chain has
    /// it.
    fn tree_or_chain(&self) -> Option<PaneId> {
        [self.focus.pane(), PaneId::Why, PaneId::Run].into_iter().find(|pane| {
            matches!(pane, PaneId::Why | PaneId::Run)
                && self.panes.get(*pane).is_in_use(self.context)
        })
    }

    /// The rows of the tree or the chain. They leave room for the text and some memory.
    fn lower_pane_rows(&self, pane: PaneId, body: Rect) -> u16 {
        let wanted =
            if pane == PaneId::Run { body.height * 2 / 5 } else { (body.height / 4).min(8) };
        let rows = wanted.min(self.rows_under_text(body) - MIN_MEMORY_HEIGHT).max(4);
        rows.saturating_add_signed(self.focus.extra(pane)).clamp(2, body.height - 7)
    }

    fn has_view(&self) -> bool {
        self.panes.get(PaneId::View).is_in_use(self.context)
    }

    /// The size that the bitmap wants in a pane of this outer size, if a bitmap is shown.
    fn picture_in(&self, area: Rect) -> Option<Size> {
        self.panes.view.picture_size(self.context, area.inner(Margin::new(1, 1)).as_size())
    }

    /// A running game's bitmap gets the whole body, and the message rows too if it needs them. A
    /// console that is in use goes beside it, or under it if that does not shrink the bitmap.
    fn lay_out_game(&self, picture: Size, areas: ScreenAreas, layout: &mut PaneLayout) {
        const MIN_VIEW_WIDTH: u16 = 44;
        const MIN_CONSOLE_WIDTH: u16 = 30;
        const MAX_CONSOLE_ROWS: u16 = 6;
        let (session, tall) = (self.context.session, areas.body.union(areas.messages));
        let is_reading = session.pending_input().is_some();
        let mut area = if picture.height + 2 <= areas.body.height { areas.body } else { tall };
        let picture = self.picture_in(area).unwrap_or(picture);
        let beside = area.width.saturating_sub(MIN_VIEW_WIDTH.max(picture.width + 2));
        let console = if !is_reading && session.console().bytes().is_empty() {
            None
        } else if beside >= MIN_CONSOLE_WIDTH {
            Some(split_right(&mut area, beside.min(MEMORY_WIDTH)))
        } else {
            let least = if is_reading { 3 } else { 1 };
            area = if picture.height + 3 + least <= area.height { area } else { tall };
            let spare_rows = (area.height - 2).checked_sub(picture.height);
            let spare = spare_rows.map_or(1, |rows| rows.saturating_sub(1));
            let most = spare.clamp(if is_reading { least } else { 0 }, MAX_CONSOLE_ROWS);
            let rows = self.rows_wanted(PaneId::Console, area).min(most);
            (rows > 0).then(|| split_bottom(&mut area, rows))
        };
        layout.slots.push((ScreenAreaContent::Pane(PaneId::View), area));
        layout.slots.extend(console.map(|area| (ScreenAreaContent::Pane(PaneId::Console), area)));
    }

    fn lay_out_zoomed(&self, pane: PaneId, mut body: Rect, layout: &mut PaneLayout) {
        let is_reading = self.context.session.pending_input().is_some();
        let has_console = pane != PaneId::Console && is_reading;
        let console = has_console.then(|| split_bottom(&mut body, 2));
        let report = if pane == PaneId::Text { self.report } else { None };
        let report = report.map(|report| report.height(body.width).min(body.height - 4));
        let report = report.map(|rows| (ScreenAreaContent::Report, split_bottom(&mut body, rows)));
        layout.slots.push((ScreenAreaContent::Pane(pane), body));
        layout.slots.extend(report);
        layout.slots.extend(console.map(|area| (ScreenAreaContent::Pane(PaneId::Console), area)));
    }

    fn rows_wanted(&self, pane: PaneId, area: Rect) -> u16 {
        let rows = self.panes.get(pane).rows_wanted(self.context, area.width.saturating_sub(2));
        rows.clamp(1, area.height.max(1).into()) as u16
    }

    fn row_request(&self, pane: PaneId, rows: [u16; 4]) -> PaneHeightRequest {
        PaneHeightRequest {
            slot: ScreenAreaContent::Pane(pane),
            rows,
            extra: self.focus.extra(pane),
        }
    }

    /// `lower_pane` is the tree or the chain, which goes across the bottom of the screen.
    fn normal_layout(&self, mut body: Rect, lower_pane: Option<PaneId>) -> PaneLayout {
        let mut layout = PaneLayout::empty();
        let lower = lower_pane.map(|pane| {
            let rows = self.lower_pane_rows(pane, body);
            (ScreenAreaContent::Pane(pane), split_bottom(&mut body, rows))
        });
        let width = self.panes.registers.width(body.as_size());
        let width = width.saturating_add_signed(2 * self.focus.extra(PaneId::Registers));
        let width = width.clamp(16, body.width - 24);
        // A report that would leave no room for the text and some memory goes across the screen.
        let (mut left, mut across, room) = (body, None, self.rows_under_text(body));
        if let Some(report) = self.report
            && report.height(body.width - width) + MIN_MEMORY_HEIGHT > room
        {
            let rows = report.height(body.width).min(room);
            across = Some((ScreenAreaContent::Report, split_bottom(&mut left, rows)));
        }

        let right = split_right(&mut left, width);
        let right = self.right_column(right, &mut layout);
        let spare = left.width.saturating_sub(self.panes.text.preferred_width(self.context));
        let mut middle = Vec::new();
        let has_middle = spare >= MEMORY_WIDTH && left.height >= 26 && !self.has_view();
        if has_middle {
            let area = split_right(&mut left, MEMORY_WIDTH + (spare - MEMORY_WIDTH) / 3);
            middle = self.memory_column(area, &mut layout);
        }
        self.left_column(left, !has_middle, across.is_none(), &mut layout);
        layout.slots.extend(middle.into_iter().chain(right).chain(across).chain(lower));
        layout
    }

    /// The registers and the pinned values. The calls get the rows that those do not need.
    fn right_column(&self, area: Rect, layout: &mut PaneLayout) -> Vec<(ScreenAreaContent, Rect)> {
        const MIN_CALL_ROWS: u16 = 3;
        let rows = self.rows_wanted(PaneId::Registers, area);
        let registers =
            self.row_request(PaneId::Registers, [1, 1, rows, (rows + 2).max(area.height / 2)]);
        // For this pane, `[` and `]` change the width and not the height.
        let mut requests = vec![PaneHeightRequest { extra: 0, ..registers }];
        let mut rows_taken = self.panes.registers.rows_in_use() + 2;
        if self.panes.get(PaneId::Pinned).is_in_use(self.context) {
            let rows = self.rows_wanted(PaneId::Pinned, area);
            let fair = rows.min(area.height / 3);
            requests.push(self.row_request(PaneId::Pinned, [1, fair, 0, rows]));
            rows_taken += usize::from(fair) + 1;
        }
        let (program, tracker) = (self.context.session.program(), self.context.session.tracker());
        let is_called = |start: &_| *start != program.entry && !program.is_system_code(*start);
        if tracker.procedures().iter().any(is_called)
            && rows_taken + usize::from(MIN_CALL_ROWS) < area.height.into()
        {
            let rows = [MIN_CALL_ROWS, MIN_CALL_ROWS, area.height / 3, 0];
            requests.push(PaneHeightRequest { extra: 0, ..self.row_request(PaneId::Calls, rows) });
            layout.tabs.retain(|tab| *tab != PaneId::Calls);
        }
        allocate_rows(area, &requests, ScreenAreaContent::Pane(PaneId::Calls))
    }

    /// The panes of memory, one above another.
    fn memory_column(&self, area: Rect, layout: &mut PaneLayout) -> Vec<(ScreenAreaContent, Rect)> {
        let is_shown = |pane: &PaneId| {
            *pane == self.focus.pane() || self.panes.get(*pane).is_in_use(self.context)
        };
        let panes: Vec<_> = layout.tabs.drain(..).filter(is_shown).collect();
        let fair = area.height / panes.len().max(1) as u16;
        let data = self.rows_wanted(PaneId::Data, area);
        let request = |pane| match pane {
            PaneId::Data => {
                self.row_request(pane, [2, fair, fair, data].map(|rows| rows.min(data)))
            }
            _ => self.row_request(pane, [2, fair * 2 / 3, fair * 2 / 3, fair]),
        };
        let requests: Vec<_> = panes.into_iter().map(request).collect();
        allocate_rows(area, &requests, ScreenAreaContent::Pane(PaneId::Stack))
    }

    /// The console's rows, and whether it comes before the other panes. It grows while the program
    /// reads or prints, and shrinks again for stepping.
    fn console_request(&self, area: Rect) -> (PaneHeightRequest, bool) {
        let (DrawContext { session, status, .. }, height) = (self.context, area.height);
        let all = self.rows_wanted(PaneId::Console, area);
        let latest = self.panes.console.latest_rows(self.context, area.width - 2) as u16;
        let most = self.rows_under_text(area).max(1);
        let rows = match session.pending_input() {
            Some(_) => [latest.min(most), latest.max(4).min(most), height / 3, all],
            None if status.is_running_fast
                || session.ending().is_some() && self.tree_or_chain().is_none()
                || self.focus.pane() == PaneId::Console =>
            {
                [2.min(most), latest.max(4).min(height / 2), height / 3, all]
            }
            None => [1, 2, height / 6, all],
        };
        let is_urgent = status.program_has_keys || rows[0] > 1;
        // A few rows are kept ready, so that the first output does not move the text.
        let rows = rows.map(|rows| rows.min(all.max(height / 12)));
        (self.row_request(PaneId::Console, rows), is_urgent)
    }

    /// The text, and under it every pane that has no other place.
    fn left_column(&self, area: Rect, has_memory: bool, has_report: bool, layout: &mut PaneLayout) {
        let (height, front) = (area.height, self.focus.front_tab(&layout.tabs));
        let report = if has_report { self.report } else { None };
        let report = report.map(|report| [report.height(area.width); 4]);
        let report = report.map(|rows| PaneHeightRequest {
            slot: ScreenAreaContent::Report,
            rows,
            extra: 0,
        });
        let has_view = self.has_view() && self.report.is_none();
        let is_beside = has_view && area.width >= VIEW_BESIDE;
        let wants_memory = layout.tabs.contains(&self.focus.pane());
        // A picture is kept whole, if that leaves enough for the rest.
        let most = if is_beside {
            height.saturating_sub(8)
        } else {
            (height * 3 / 5).min(self.rows_under_text(area))
        };
        let picture = self.picture_in(Rect::ZERO).map(|picture| picture.height);
        let picture = picture.filter(|rows| has_view && *rows <= most).unwrap_or(0).max(3);
        let view = (has_view && !is_beside && (height >= 28 || !wants_memory)).then(|| {
            self.row_request(PaneId::View, [picture, height * 2 / 5, height * 2 / 5, height / 2])
        });

        // The memory pane's size does not depend on its tab, so that the text stays still.
        let data_width = area.width.min(2 * MEMORY_WIDTH - 1);
        let data = self.rows_wanted(PaneId::Data, Rect { width: data_width, ..area });
        let most = match self.report {
            _ if wants_memory => self.rows_wanted(front, area).min(height * 2 / 5),
            Some(_) => data.min(height / 4),
            None => 0,
        };
        let fair = most.max(height / 5);
        let rows = [2, fair, data.clamp(fair, fair.max(height * 2 / 7)), data.max(height / 3)];
        let shows_memory = has_memory && (view.is_none() || height >= 28);
        let memory = shows_memory.then(|| self.row_request(front, rows));

        let lines = if is_beside { height } else { self.rows_wanted(PaneId::Text, area) };
        let fair = if view.is_some() { height / 4 } else { height / 2 };
        let least = if is_beside { picture } else { self.min_text_rows() };
        let least = least.min(height.saturating_sub(2));
        // With a report, the values that it mentions matter more than more lines of text.
        let text = [least, if self.report.is_some() { least } else { fair }, fair, lines];
        let text = Some(self.row_request(PaneId::Text, text.map(|rows| rows.min(lines.max(3)))));
        let delayed_text =
            if report.is_some() { text } else { text.map(PaneHeightRequest::with_delayed_share) };
        let requests = match self.console_request(area) {
            (console, true) => [report, delayed_text, Some(console), view, memory],
            (console, false) if wants_memory => [report, delayed_text, memory, view, Some(console)],
            (console, false) => [report, text, view, memory, Some(console)],
        };
        let requests: Vec<_> = requests.into_iter().flatten().collect();
        for (slot, mut area) in
            allocate_rows(area, &requests, ScreenAreaContent::Pane(PaneId::Text))
        {
            match slot {
                ScreenAreaContent::Pane(PaneId::Text) if is_beside => {
                    let width = (area.width / 2).max(area.width - 58);
                    let view = split_right(&mut area, width);
                    layout
                        .slots
                        .extend([(slot, area), (ScreenAreaContent::Pane(PaneId::View), view)]);
                }
                ScreenAreaContent::Pane(pane) if pane == front => self.memory_row(area, layout),
                _ => layout.slots.push((slot, area)),
            }
        }
    }

    /// The data pane, with the other memory tabs beside it if there is room for both.
    fn memory_row(&self, mut area: Rect, layout: &mut PaneLayout) {
        if area.width >= 2 * MEMORY_WIDTH {
            let width = MEMORY_WIDTH + (area.width - 2 * MEMORY_WIDTH) / 3;
            let others = split_right(&mut area, width);
            layout.slots.push((ScreenAreaContent::Pane(PaneId::Data), area));
            layout.tabs.retain(|tab| *tab != PaneId::Data);
            area = others;
        }
        layout.slots.push((ScreenAreaContent::Pane(self.focus.front_tab(&layout.tabs)), area));
    }
}

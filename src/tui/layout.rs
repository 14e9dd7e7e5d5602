//! Where each pane goes. A larger terminal shows more panes, not more space.

use ratatui::layout::{Margin, Rect, Size};

use super::app::App;
use super::panes::{Pane, Shown, report};
use crate::analysis::explain::Report;

pub const SMALLEST: Size = Size::new(60, 16);
/// The narrowest left column that shows data and stack side by side.
const BOTH_MEMORIES: u16 = 84;
/// The narrowest that has a view beside the text, rather than under it.
const VIEW_BESIDE: u16 = 110;

#[derive(Default)]
pub struct Layout {
    pub status: Rect,
    pub body: Rect,
    pub messages: Rect,
    pub keys: Rect,
    /// With their borders, in the order of drawing. A pane shares its last row with the one below.
    pub panes: Vec<(Pane, Rect)>,
    pub report: Option<Rect>,
}

impl Layout {
    /// The inside of a pane, if it is on the screen.
    pub fn inside(&self, pane: Pane) -> Option<Rect> {
        self.panes.iter().find(|it| it.0 == pane).map(|it| it.1.inner(Margin::new(1, 1)))
    }
}

/// Takes `rows` rows of content off the bottom of `area`. The two parts share a border.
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

impl App {
    /// `None` if the terminal is too small.
    pub fn layout(&self) -> Option<Layout> {
        let Size { width, height } = self.size;
        if width < SMALLEST.width || height < SMALLEST.height {
            return None;
        }
        let message_rows = if height >= 36 { 3 } else { 2 };
        let body = Rect::new(0, 1, width, height - 2 - message_rows);
        let mut layout = Layout {
            status: Rect::new(0, 0, width, 1),
            body,
            messages: Rect::new(0, body.bottom(), width, message_rows),
            keys: Rect::new(0, height - 1, width, 1),
            ..Layout::default()
        };
        match (&self.editor, self.session()) {
            (None, Some(_)) => self.arrange(&mut layout),
            _ => layout.panes.push((Pane::Text, body)),
        }
        Some(layout)
    }

    fn arrange(&self, layout: &mut Layout) {
        let mut left = layout.body;
        let (view, is_reading) = (self.shown_view(), self.wanted().is_some());
        let console_rows = (left.height / if view.is_some() { 8 } else { 6 }).max(2);
        // A game needs all the room there is.
        let is_playing =
            view == Some(Shown::Bitmap) && self.is_racing() && left.width < VIEW_BESIDE + 40;
        if let Some(pane) =
            self.is_zoomed.then_some(self.focus).or(is_playing.then_some(Pane::View))
        {
            let has_console = pane != Pane::Console && (is_reading || !self.is_zoomed);
            let console = has_console
                .then(|| (Pane::Console, split_bottom(&mut left, 1 + u16::from(is_reading))));
            return layout.panes.extend([(pane, left)].into_iter().chain(console));
        }

        let width = self.panes.registers.width(left.as_size());
        let mut right = split_right(&mut left, width);
        let spare_rows = right.height.saturating_sub(self.panes.registers.rows_needed(right) + 3);
        let calls = (spare_rows >= 3).then(|| (Pane::Calls, split_bottom(&mut right, spare_rows)));

        let mut lower = Vec::new();
        if let Some(report) = self.report.as_ref().filter(|_| left.height < 26) {
            layout.report = Some(self.split_for_report(report, &mut left));
        } else {
            lower.push((Pane::Console, split_bottom(&mut left, console_rows)));
            self.arrange_memory(&mut left, &mut lower, layout, calls.is_some());
        }
        lower.push((Pane::Text, left));
        layout.panes.extend(lower.into_iter().rev().chain([(Pane::Registers, right)]).chain(calls));
    }

    /// Takes the rows that a report needs, but leaves some of the text.
    fn split_for_report(&self, report: &Report, left: &mut Rect) -> Rect {
        let rows = report::lines(self, report, left.width.saturating_sub(4).into()).len() as u16;
        split_bottom(left, rows.min(left.height.saturating_sub(6)))
    }

    fn arrange_memory(
        &self,
        left: &mut Rect,
        lower: &mut Vec<(Pane, Rect)>,
        layout: &mut Layout,
        has_calls: bool,
    ) {
        let (has_view, is_wide, is_tall) =
            (self.shown_view().is_some(), left.width >= VIEW_BESIDE, left.height >= 28);
        let wants_memory = matches!(self.focus, Pane::Data | Pane::Stack | Pane::Calls);
        if !has_view || is_wide || is_tall || wants_memory {
            let mut area = split_bottom(left, (left.height * 2 / 7).max(2));
            let tab = if self.panes.memory == Pane::Calls && has_calls {
                Pane::Stack
            } else {
                self.panes.memory
            };
            if area.width >= BOTH_MEMORIES {
                let width = (area.width * 5 / 11).min(52);
                lower.push((
                    if tab == Pane::Calls { tab } else { Pane::Stack },
                    split_right(&mut area, width),
                ));
                lower.push((Pane::Data, area));
            } else {
                lower.push((tab, area));
            }
        }
        if let Some(report) = &self.report {
            layout.report = Some(self.split_for_report(report, left));
        } else if has_view && is_wide {
            lower.push((Pane::View, split_right(left, (left.width / 2).max(left.width - 58))));
        } else if has_view && (is_tall || !wants_memory) {
            lower.push((Pane::View, split_bottom(left, left.height / 2)));
        }
    }
}

//! Where each pane goes. A larger terminal shows more panes, not more space.

use ratatui::layout::{Margin, Position, Rect, Size};

use super::focus::{Focus, MEMORY};
use crate::tui::panes::{Pane, Panes, ReportBox};
use crate::tui::scene::Scene;

pub const SMALLEST: Size = Size::new(60, 16);
/// The narrowest left column that shows data and stack side by side.
const BOTH_MEMORIES: u16 = 84;
/// The narrowest that has a view beside the text, rather than under it.
const VIEW_BESIDE: u16 = 110;

/// The screen from top to bottom.
#[derive(Clone, Copy, Default)]
pub struct Bands {
    pub status: Rect,
    pub body: Rect,
    pub messages: Rect,
    pub keys: Rect,
}

impl Bands {
    /// `None` if the terminal is too small.
    pub fn new(Size { width, height }: Size) -> Option<Self> {
        if width < SMALLEST.width || height < SMALLEST.height {
            return None;
        }
        let message_rows = if height >= 36 { 3 } else { 2 };
        let body = Rect::new(0, 1, width, height - 2 - message_rows);
        Some(Self {
            status: Rect::new(0, 0, width, 1),
            body,
            messages: Rect::new(0, body.bottom(), width, message_rows),
            keys: Rect::new(0, height - 1, width, 1),
        })
    }
}

/// The panes within the body.
#[derive(Default)]
pub struct Arrangement {
    /// With their borders, in the order of drawing. A pane shares its last row with the one below.
    pub panes: Vec<(Pane, Rect)>,
    pub report: Option<Rect>,
}

impl Arrangement {
    /// The inside of a pane, if it is on the screen.
    pub fn inside(&self, pane: Pane) -> Option<Rect> {
        let (_, area) = self.panes.iter().find(|(placed, _)| *placed == pane)?;
        Some(area.inner(Margin::new(1, 1)))
    }

    /// A shared border belongs to the pane that it is the top of.
    pub fn pane_at(&self, at: Position) -> Option<Pane> {
        self.panes.iter().rfind(|(_, area)| area.contains(at)).map(|(pane, _)| *pane)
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

/// What the arrangement depends on.
pub struct Needs<'a> {
    pub scene: &'a Scene<'a>,
    pub panes: &'a Panes,
    pub focus: Focus,
    pub report: Option<&'a ReportBox>,
}

impl Needs<'_> {
    pub fn arrange(&self) -> Arrangement {
        let mut layout = Arrangement::default();
        if let Some(bands) = Bands::new(self.scene.facts.size) {
            self.fill(bands.body, &mut layout);
        }
        layout
    }

    fn has_view(&self) -> bool {
        !self.panes.view.open(self.scene.debugger).is_empty()
    }

    fn fill(&self, mut left: Rect, layout: &mut Arrangement) {
        let is_reading = self.scene.session.wanted().is_some();
        let console_rows = (left.height / if self.has_view() { 8 } else { 6 }).max(2);
        // A game needs all the room there is.
        let is_playing = self.panes.view.shows_game(self.scene.debugger)
            && self.scene.facts.is_racing
            && left.width < VIEW_BESIDE + 40;
        if let Some(pane) =
            self.focus.is_zoomed().then_some(self.focus.pane()).or(is_playing.then_some(Pane::View))
        {
            let has_console = pane != Pane::Console && (is_reading || !self.focus.is_zoomed());
            let console = has_console
                .then(|| (Pane::Console, split_bottom(&mut left, 1 + u16::from(is_reading))));
            return layout.panes.extend([(pane, left)].into_iter().chain(console));
        }

        let width = self.panes.registers.width(left.as_size());
        let mut right = split_right(&mut left, width);
        let spare_rows = right.height.saturating_sub(self.panes.registers.rows_needed(right) + 3);
        let calls = (spare_rows >= 3).then(|| (Pane::Calls, split_bottom(&mut right, spare_rows)));

        let mut lower = Vec::new();
        if let Some(report) = self.report.filter(|_| left.height < 26) {
            layout.report = Some(self.split_for_report(report, &mut left));
        } else {
            lower.push((Pane::Console, split_bottom(&mut left, console_rows)));
            self.arrange_memory(&mut left, &mut lower, layout, calls.is_some());
        }
        lower.push((Pane::Text, left));
        layout.panes.extend(lower.into_iter().rev().chain([(Pane::Registers, right)]).chain(calls));
    }

    /// Takes the rows that a report needs, but leaves some of the text.
    fn split_for_report(&self, report: &ReportBox, left: &mut Rect) -> Rect {
        let rows = report.height(left.width);
        split_bottom(left, rows.min(left.height.saturating_sub(6)))
    }

    fn arrange_memory(
        &self,
        left: &mut Rect,
        lower: &mut Vec<(Pane, Rect)>,
        layout: &mut Arrangement,
        has_calls: bool,
    ) {
        let (has_view, is_wide, is_tall) =
            (self.has_view(), left.width >= VIEW_BESIDE, left.height >= 28);
        let wants_memory = MEMORY.contains(&self.focus.pane());
        if !has_view || is_wide || is_tall || wants_memory {
            let mut area = split_bottom(left, (left.height * 2 / 7).max(2));
            let tab = if self.focus.memory() == Pane::Calls && has_calls {
                Pane::Stack
            } else {
                self.focus.memory()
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
        if let Some(report) = self.report {
            layout.report = Some(self.split_for_report(report, left));
        } else if has_view && is_wide {
            lower.push((Pane::View, split_right(left, (left.width / 2).max(left.width - 58))));
        } else if has_view && (is_tall || !wants_memory) {
            lower.push((Pane::View, split_bottom(left, left.height / 2)));
        }
    }
}

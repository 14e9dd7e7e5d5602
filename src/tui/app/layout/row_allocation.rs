//! Dividing the rows of a column among its panes.

use ratatui::layout::Rect;

use crate::tui::panes::PaneId;

/// Something that the layout gives an area to: a pane, or the report.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum ScreenAreaContent {
    Pane(PaneId),
    Report,
}

impl ScreenAreaContent {
    /// Its order in a column, from the top.
    pub fn rank(self) -> usize {
        match self {
            Self::Pane(PaneId::Text) => 0,
            Self::Report => 1,
            Self::Pane(PaneId::View) => 2,
            Self::Pane(pane) => 3 + pane as usize,
        }
    }
}

/// The rows that one pane asks for.
#[derive(Clone, Copy)]
pub struct PaneHeightRequest {
    pub slot: ScreenAreaContent,
    /// The rows for each of the four rounds: the minimum, a fair share, a generous share, and all
    /// that it could fill. A pane that cannot get its minimum is left out.
    pub rows: [u16; 4],
    /// Rows that the user has added or taken away.
    pub extra: i16,
}

impl PaneHeightRequest {
    /// The same request, but it lets the other panes have their fair share first.
    pub fn with_delayed_share(self) -> Self {
        let [least, _, generous, all] = self.rows;
        Self { rows: [least, least, generous, all], ..self }
    }
}

/// Grants the requests in four rounds, each in the order given. Rows that are left go to `filler`,
/// or else to the first pane. The areas are returned top first.
pub fn allocate_rows(
    area: Rect,
    requests: &[PaneHeightRequest],
    filler: ScreenAreaContent,
) -> Vec<(ScreenAreaContent, Rect)> {
    let (mut left, mut given) =
        (area.height.saturating_sub(1), Vec::<(PaneHeightRequest, u16)>::new());
    for request in requests {
        if let Some(rest) = left.checked_sub(request.rows[0] + 1) {
            left = rest;
            given.push((*request, request.rows[0]));
        }
    }
    for round in 1..4 {
        for (request, rows) in &mut given {
            let more = request.rows[round].saturating_sub(*rows).min(left);
            (*rows, left) = (*rows + more, left - more);
        }
    }
    let filler = given.iter().position(|(request, _)| request.slot == filler).unwrap_or(0);
    if let Some((_, rows)) = given.get_mut(filler) {
        *rows += left;
    }
    for index in 0..given.len() {
        apply_extra_rows(&mut given, index);
    }

    given.sort_by_key(|(request, _)| request.slot.rank());
    let (mut y, mut areas) = (area.y, Vec::new());
    for (request, rows) in given {
        areas.push((request.slot, Rect { y, height: rows + 2, ..area }));
        y += rows + 1;
    }
    areas
}

/// Applies the user's resizing of one pane. Each row comes from, or goes to, the largest other
/// pane.
fn apply_extra_rows(given: &mut [(PaneHeightRequest, u16)], index: usize) {
    let extra = given[index].0.extra;
    for _ in 0..extra.unsigned_abs() {
        let others = (0..given.len()).rev().filter(|other| *other != index);
        let Some(other) = others.max_by_key(|other| given[*other].1) else { return };
        let (from, to) = if extra > 0 { (other, index) } else { (index, other) };
        if given[from].1 > 1 {
            given[from].1 -= 1;
            given[to].1 += 1;
        }
    }
}

//! Sharing the rows of a column among the panes that claim them.

use ratatui::layout::Rect;

use crate::tui::panes::PaneId;

/// What has a place on the screen.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum LayoutSlot {
    Pane(PaneId),
    Report,
}

impl LayoutSlot {
    /// Its place from the top of a column.
    pub fn rank(self) -> usize {
        match self {
            Self::Pane(PaneId::Text) => 0,
            Self::Report => 1,
            Self::Pane(PaneId::View) => 2,
            Self::Pane(pane) => 3 + pane as usize,
        }
    }
}

#[derive(Clone, Copy)]
pub struct RowRequest {
    pub slot: LayoutSlot,
    /// The rows without which it is left out, its fair share, a generous one, and all that it
    /// could fill.
    pub rows: [u16; 4],
    /// Rows that the user has added or taken away.
    pub extra: i16,
}

impl RowRequest {
    /// The same, but waiting a round for its fair share.
    pub fn with_delayed_share(self) -> Self {
        let [least, _, ample, all] = self.rows;
        Self { rows: [least, least, ample, all], ..self }
    }
}

/// Meets the claims in four rounds, each in the order given, and gives what is left to `filler`
/// or else to the first. The areas come top first, and neighbours share a border.
pub fn allocate_rows(
    area: Rect,
    claims: &[RowRequest],
    filler: LayoutSlot,
) -> Vec<(LayoutSlot, Rect)> {
    let (mut left, mut given) = (area.height.saturating_sub(1), Vec::<(RowRequest, u16)>::new());
    for claim in claims {
        if let Some(rest) = left.checked_sub(claim.rows[0] + 1) {
            left = rest;
            given.push((*claim, claim.rows[0]));
        }
    }
    for round in 1..4 {
        for (claim, rows) in &mut given {
            let more = claim.rows[round].saturating_sub(*rows).min(left);
            (*rows, left) = (*rows + more, left - more);
        }
    }
    let filler = given.iter().position(|(claim, _)| claim.slot == filler).unwrap_or(0);
    given.get_mut(filler).into_iter().for_each(|(_, rows)| *rows += left);
    (0..given.len()).for_each(|index| apply_extra_rows(&mut given, index));

    given.sort_by_key(|(claim, _)| claim.slot.rank());
    let mut y = area.y;
    let place = |(claim, rows): (RowRequest, u16)| {
        y += rows + 1;
        (claim.slot, Rect { y: y - rows - 1, height: rows + 2, ..area })
    };
    given.into_iter().map(place).collect()
}

/// Gives a pane its extra rows, one at a time from whichever other has most, or gives rows back.
fn apply_extra_rows(given: &mut [(RowRequest, u16)], index: usize) {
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

//! The layout: which rectangle of the screen each part is drawn in.

mod arrange;
mod row_allocation;

use ratatui::layout::{Margin, Position, Rect, Size};

pub use arrange::PaneLayoutInput;
pub use row_allocation::ScreenAreaContent;

use super::navigation::MEMORY_TABS;
use crate::tui::panes::PaneId;

pub const MIN_SCREEN_SIZE: Size = Size::new(60, 16);

/// The four bands of the screen, from top to bottom.
#[derive(Clone, Copy, Default)]
pub struct ScreenAreas {
    pub status: Rect,
    pub body: Rect,
    pub messages: Rect,
    pub keys: Rect,
}

impl ScreenAreas {
    /// `None` if the terminal is too small.
    pub fn new(Size { width, height }: Size) -> Option<Self> {
        if width < MIN_SCREEN_SIZE.width || height < MIN_SCREEN_SIZE.height {
            return None;
        }
        let body = Rect::new(0, 1, width, height - 4);
        Some(Self {
            status: Rect::new(0, 0, width, 1),
            body,
            messages: Rect::new(0, body.bottom(), width, 2),
            keys: Rect::new(0, height - 1, width, 1),
        })
    }
}

/// The positions of the panes within the body.
#[derive(PartialEq)]
pub struct PaneLayout {
    /// Each area with its border, in drawing order. A pane shares its last row with the next.
    pub slots: Vec<(ScreenAreaContent, Rect)>,
    /// The panes that are tabs of one area.
    pub tabs: Vec<PaneId>,
}

impl PaneLayout {
    fn empty() -> Self {
        Self { slots: Vec::new(), tabs: MEMORY_TABS.into() }
    }

    fn report(&self) -> Option<Rect> {
        self.slots
            .iter()
            .find(|(slot, _)| *slot == ScreenAreaContent::Report)
            .map(|(_, area)| *area)
    }

    pub fn panes(&self) -> impl DoubleEndedIterator<Item = (PaneId, Rect)> {
        self.slots.iter().filter_map(|(slot, area)| match slot {
            ScreenAreaContent::Pane(pane) => Some((*pane, *area)),
            ScreenAreaContent::Report => None,
        })
    }

    /// The inside of a pane, if it is on the screen.
    pub fn inside(&self, pane: PaneId) -> Option<Rect> {
        let (_, area) = self.panes().find(|(placed, _)| *placed == pane)?;
        Some(area.inner(Margin::new(1, 1)))
    }

    /// The pane at a position. A shared border belongs to the pane below it.
    pub fn pane_at(&self, at: Position) -> Option<PaneId> {
        self.panes().rfind(|(_, area)| area.contains(at)).map(|(pane, _)| pane)
    }
}

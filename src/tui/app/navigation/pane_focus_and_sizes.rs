//! The user's choices about the panes: the focus, the tab in front, and their sizes.

use crate::tui::panes::PaneId;

/// The panes that become tabs of one area when room is short.
pub const MEMORY_TABS: [PaneId; 4] = [PaneId::Data, PaneId::Stack, PaneId::Heap, PaneId::Calls];

/// The focused pane, the order of the memory tabs, and the user's resizing and zoom.
#[derive(Clone, Copy)]
pub struct PaneFocusTabsAndSizes {
    pane: PaneId,
    is_zoomed: bool,
    /// The [`MEMORY_TABS`], with the most recently shown first.
    recent: [PaneId; MEMORY_TABS.len()],
    /// The user chose the tab, so it no longer follows the program.
    is_tab_chosen: bool,
    /// What `[` and `]` have added to each pane.
    extra: [i16; PaneId::ALL.len()],
}

impl Default for PaneFocusTabsAndSizes {
    fn default() -> Self {
        let (pane, extra) = (PaneId::Text, [0; PaneId::ALL.len()]);
        Self { pane, is_zoomed: false, recent: MEMORY_TABS, is_tab_chosen: false, extra }
    }
}

impl PaneFocusTabsAndSizes {
    pub fn pane(self) -> PaneId {
        self.pane
    }

    /// The one of these tabs that is in front.
    pub fn front_tab(self, tabs: &[PaneId]) -> PaneId {
        self.recent.into_iter().find(|pane| tabs.contains(pane)).unwrap_or(PaneId::Stack)
    }

    fn bring_forward(&mut self, pane: PaneId) {
        self.recent.sort_by_key(|tab| *tab != pane);
    }

    pub fn is_zoomed(self) -> bool {
        self.is_zoomed
    }

    pub fn zoom(&mut self, is_zoomed: bool) {
        self.is_zoomed = is_zoomed;
    }

    /// The index of a pane's size in `extra`. Panes that are always tabs of one area share one.
    fn size_index(pane: PaneId) -> usize {
        match pane {
            PaneId::Heap | PaneId::Calls => PaneId::Stack as usize,
            _ => pane as usize,
        }
    }

    pub fn extra(self, pane: PaneId) -> i16 {
        self.extra[Self::size_index(pane)]
    }

    /// Resizes the focused pane. If it is one of `tabs`, they are all resized.
    pub fn resize(&mut self, by: i16, tabs: &[PaneId]) {
        let panes = if tabs.contains(&self.pane) { tabs } else { &[self.pane] };
        let mut sizes: Vec<_> = panes.iter().map(|pane| Self::size_index(*pane)).collect();
        sizes.dedup();
        for index in sizes {
            self.extra[index] += by;
        }
    }

    /// Starts again for a new program, but keeps the zoom and the sizes.
    pub fn reset(&mut self, front: PaneId) {
        *self = Self { is_zoomed: self.is_zoomed, extra: self.extra, ..Self::default() };
        self.bring_forward(front);
    }

    pub fn move_to(&mut self, pane: PaneId) {
        self.pane = pane;
        self.bring_forward(pane);
    }

    /// Moves the focus `by` places in `panes`. A tab that it only passes does not stay in front.
    pub fn cycle(&mut self, by: isize, panes: &[PaneId]) {
        let index = panes.iter().position(|pane| *pane == self.pane).unwrap_or(0);
        if self.recent[0] == self.pane {
            self.recent.rotate_left(1);
        }
        self.move_to(panes[(index as isize + by).rem_euclid(panes.len() as isize) as usize]);
    }

    pub fn next_tab(&mut self, tabs: &[PaneId]) {
        let front = self.front_tab(tabs);
        let later = tabs.iter().skip_while(|tab| **tab != front).nth(1);
        let Some(&next) = later.or(tabs.first()) else { return };
        if self.pane == front {
            self.pane = next;
        }
        self.bring_forward(next);
        self.is_tab_chosen = true;
    }

    /// Shows the tab of the memory that the program is using, unless the user has chosen a tab.
    pub fn follow(&mut self, memory: PaneId) {
        if !self.is_tab_chosen && !MEMORY_TABS.contains(&self.pane) {
            self.bring_forward(memory);
        }
    }

    pub fn follow_again(&mut self) {
        self.is_tab_chosen = false;
    }
}

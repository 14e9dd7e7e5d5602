//! How the user has set the panes: the focus, the tab in front, and their sizes.

use crate::tui::panes::PaneId;

/// The panes that are tabs of one place where room is short.
pub const MEMORY_TABS: [PaneId; 4] = [PaneId::Data, PaneId::Stack, PaneId::Heap, PaneId::Calls];

#[derive(Clone, Copy)]
pub struct PaneFocus {
    pane: PaneId,
    is_zoomed: bool,
    /// [`MEMORY_TABS`], with the latest to have come forward first.
    recent: [PaneId; MEMORY_TABS.len()],
    /// The user chose the tab, so it no longer follows the program.
    is_tab_chosen: bool,
    /// What `[` and `]` have added to each pane.
    extra: [i16; PaneId::ALL.len()],
}

impl Default for PaneFocus {
    fn default() -> Self {
        let extra = [0; PaneId::ALL.len()];
        Self {
            pane: PaneId::Text,
            is_zoomed: false,
            recent: MEMORY_TABS,
            is_tab_chosen: false,
            extra,
        }
    }
}

impl PaneFocus {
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

    /// Tabs of one place share a size.
    fn size_index(pane: PaneId) -> usize {
        (if MEMORY_TABS.contains(&pane) && pane != PaneId::Data { PaneId::Stack } else { pane })
            as usize
    }

    pub fn extra(self, pane: PaneId) -> i16 {
        self.extra[Self::size_index(pane)]
    }

    /// `tabs` are the panes that share one place.
    pub fn resize(&mut self, by: i16, tabs: &[PaneId]) {
        let mut sizes: Vec<_> = match tabs.contains(&self.pane) {
            true => tabs.iter().map(|tab| Self::size_index(*tab)).collect(),
            false => vec![Self::size_index(self.pane)],
        };
        sizes.dedup();
        sizes.into_iter().for_each(|index| self.extra[index] += by);
    }

    /// For a new program.
    pub fn reset(&mut self, front: PaneId) {
        *self = Self { is_zoomed: self.is_zoomed, extra: self.extra, ..Self::default() };
        self.bring_forward(front);
    }

    pub fn move_to(&mut self, pane: PaneId) {
        self.pane = pane;
        self.bring_forward(pane);
    }

    /// Moves so many places round `panes`. Tabs that are only passed through do not stay in front.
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
        self.pane = if self.pane == front { next } else { self.pane };
        self.bring_forward(next);
        self.is_tab_chosen = true;
    }

    /// Brings forward the memory that the program is using, unless the user is looking at another.
    pub fn follow(&mut self, memory: PaneId) {
        if !self.is_tab_chosen && !MEMORY_TABS.contains(&self.pane) {
            self.bring_forward(memory);
        }
    }

    pub fn follow_again(&mut self) {
        self.is_tab_chosen = false;
    }
}

//! How the user has set the panes: the focus, the tab in front, and their sizes.

use crate::tui::panes::Pane;

/// The panes that are tabs of one place where room is short.
pub const MEMORY: [Pane; 4] = [Pane::Data, Pane::Stack, Pane::Heap, Pane::Calls];

#[derive(Clone, Copy)]
pub struct Focus {
    pane: Pane,
    is_zoomed: bool,
    /// [`MEMORY`], with the latest to have come forward first.
    recent: [Pane; MEMORY.len()],
    /// The user chose the tab, so it no longer follows the program.
    is_chosen: bool,
    /// What `[` and `]` have added to each pane.
    extra: [i16; Pane::ALL.len()],
}

impl Default for Focus {
    fn default() -> Self {
        let extra = [0; Pane::ALL.len()];
        Self { pane: Pane::Text, is_zoomed: false, recent: MEMORY, is_chosen: false, extra }
    }
}

impl Focus {
    pub fn pane(self) -> Pane {
        self.pane
    }

    /// The one of these tabs that is in front.
    pub fn front(self, tabs: &[Pane]) -> Pane {
        self.recent.into_iter().find(|pane| tabs.contains(pane)).unwrap_or(Pane::Stack)
    }

    fn bring_forward(&mut self, pane: Pane) {
        self.recent.sort_by_key(|tab| *tab != pane);
    }

    pub fn is_zoomed(self) -> bool {
        self.is_zoomed
    }

    pub fn zoom(&mut self, is_zoomed: bool) {
        self.is_zoomed = is_zoomed;
    }

    /// Tabs of one place share a size.
    fn sized_as(pane: Pane) -> usize {
        (if MEMORY.contains(&pane) && pane != Pane::Data { Pane::Stack } else { pane }) as usize
    }

    pub fn extra(self, pane: Pane) -> i16 {
        self.extra[Self::sized_as(pane)]
    }

    /// `tabs` are the panes that share one place.
    pub fn resize(&mut self, by: i16, tabs: &[Pane]) {
        let mut sizes: Vec<_> = match tabs.contains(&self.pane) {
            true => tabs.iter().map(|tab| Self::sized_as(*tab)).collect(),
            false => vec![Self::sized_as(self.pane)],
        };
        sizes.dedup();
        sizes.into_iter().for_each(|index| self.extra[index] += by);
    }

    /// For a new program.
    pub fn reset(&mut self, front: Pane) {
        *self = Self { is_zoomed: self.is_zoomed, extra: self.extra, ..Self::default() };
        self.bring_forward(front);
    }

    pub fn move_to(&mut self, pane: Pane) {
        self.pane = pane;
        self.bring_forward(pane);
    }

    /// Moves so many places round `panes`. Tabs that are only passed through do not stay in front.
    pub fn cycle(&mut self, by: isize, panes: &[Pane]) {
        let index = panes.iter().position(|pane| *pane == self.pane).unwrap_or(0);
        if self.recent[0] == self.pane {
            self.recent.rotate_left(1);
        }
        self.move_to(panes[(index as isize + by).rem_euclid(panes.len() as isize) as usize]);
    }

    pub fn next_tab(&mut self, tabs: &[Pane]) {
        let front = self.front(tabs);
        let later = tabs.iter().skip_while(|tab| **tab != front).nth(1);
        let Some(&next) = later.or(tabs.first()) else { return };
        self.pane = if self.pane == front { next } else { self.pane };
        self.bring_forward(next);
        self.is_chosen = true;
    }

    /// Brings forward the memory that the program is using, unless the user is looking at another.
    pub fn follow(&mut self, memory: Pane) {
        if !self.is_chosen && !MEMORY.contains(&self.pane) {
            self.bring_forward(memory);
        }
    }

    pub fn follow_again(&mut self) {
        self.is_chosen = false;
    }
}

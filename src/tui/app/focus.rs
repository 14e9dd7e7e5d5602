//! Which pane has the focus, and which of those that share a place is in front.

use crate::tui::panes::Pane;

/// The panes that are tabs of one place where room is short.
pub const MEMORY: [Pane; 3] = [Pane::Data, Pane::Stack, Pane::Calls];

#[derive(Clone, Copy)]
pub struct Focus {
    pane: Pane,
    is_zoomed: bool,
    /// The one of [`MEMORY`] that is in front.
    memory: Pane,
    /// The user chose `memory`, so it no longer follows the program.
    memory_is_chosen: bool,
}

impl Default for Focus {
    fn default() -> Self {
        Self { pane: Pane::Text, is_zoomed: false, memory: Pane::Data, memory_is_chosen: false }
    }
}

impl Focus {
    pub fn pane(self) -> Pane {
        self.pane
    }

    pub fn memory(self) -> Pane {
        self.memory
    }

    pub fn is_zoomed(self) -> bool {
        self.is_zoomed
    }

    pub fn zoom(&mut self, is_zoomed: bool) {
        self.is_zoomed = is_zoomed;
    }

    /// For a new program.
    pub fn reset(&mut self, memory: Pane) {
        *self = Self { is_zoomed: self.is_zoomed, memory, ..Self::default() };
    }

    pub fn move_to(&mut self, pane: Pane) {
        self.pane = pane;
        if MEMORY.contains(&pane) {
            self.memory = pane;
        }
    }

    /// Moves so many places round the panes that `exists` allows.
    pub fn cycle(&mut self, by: isize, exists: impl Fn(Pane) -> bool) {
        let panes: Vec<_> = Pane::ALL.iter().copied().filter(|pane| exists(*pane)).collect();
        let index = panes.iter().position(|pane| *pane == self.pane).unwrap_or(0);
        // Passing through the tabs on the way round leaves the stack showing.
        if self.pane == Pane::Calls && by > 0 {
            self.memory = Pane::Stack;
        }
        self.move_to(panes[(index as isize + by).rem_euclid(panes.len() as isize) as usize]);
    }

    pub fn next_memory(&mut self) {
        let index = MEMORY.iter().position(|pane| *pane == self.memory).unwrap_or(0);
        let next = MEMORY[(index + 1) % MEMORY.len()];
        self.pane = if self.pane == self.memory { next } else { self.pane };
        (self.memory, self.memory_is_chosen) = (next, true);
    }

    /// Brings forward the memory that the program is using, unless the user is looking at another.
    pub fn follow(&mut self, memory: Pane) {
        if !self.memory_is_chosen && self.pane != self.memory {
            self.memory = memory;
        }
    }

    pub fn follow_again(&mut self) {
        self.memory_is_chosen = false;
    }
}

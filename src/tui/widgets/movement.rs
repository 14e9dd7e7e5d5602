//! What the arrows and their kin mean to anything that has a cursor.

use crate::tui::keymap::Verb;

/// A movement within a pane.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Move {
    Rows(isize),
    Columns(isize),
    First,
    Last,
}

impl Move {
    pub fn of(verb: Verb, page: isize) -> Option<Self> {
        Some(match verb {
            Verb::Up => Self::Rows(-1),
            Verb::Down => Self::Rows(1),
            Verb::PageUp => Self::Rows(-page.max(1)),
            Verb::PageDown => Self::Rows(page.max(1)),
            Verb::Left => Self::Columns(-1),
            Verb::Right => Self::Columns(1),
            Verb::Top => Self::First,
            Verb::Bottom => Self::Last,
            _ => return None,
        })
    }

    /// Where it leads in a plain list of `length` rows.
    pub fn in_list(self, index: usize, length: usize) -> usize {
        let wanted = match self {
            Self::Rows(rows) => index.saturating_add_signed(rows),
            Self::Columns(_) => index,
            Self::First => 0,
            Self::Last => usize::MAX,
        };
        wanted.min(length.saturating_sub(1))
    }
}

//! The meaning of the arrow keys, Home, End, PgUp and PgDn, for anything that has a cursor.

use crate::tui::keymap::KeyCommand;

/// A movement of the cursor in a pane or a list.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum PaneCursorMove {
    Rows(isize),
    Columns(isize),
    First,
    Last,
}

impl PaneCursorMove {
    pub fn from_key(command: KeyCommand, page: isize) -> Option<Self> {
        Some(match command {
            KeyCommand::Up => Self::Rows(-1),
            KeyCommand::Down => Self::Rows(1),
            KeyCommand::PageUp => Self::Rows(-page.max(1)),
            KeyCommand::PageDown => Self::Rows(page.max(1)),
            KeyCommand::Left => Self::Columns(-1),
            KeyCommand::Right => Self::Columns(1),
            KeyCommand::Top => Self::First,
            KeyCommand::Bottom => Self::Last,
            _ => return None,
        })
    }

    /// The index that this movement leads to from `index`, in a list of `length` rows.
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

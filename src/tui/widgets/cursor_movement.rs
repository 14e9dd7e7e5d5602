//! What the arrows and their kin mean to anything that has a cursor.

use crate::tui::keymap::KeyCommand;

/// A movement within a pane.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum CursorMovement {
    Rows(isize),
    Columns(isize),
    First,
    Last,
}

impl CursorMovement {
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

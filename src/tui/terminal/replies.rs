//! The two questions that are put to the terminal, and its answers.

use ratatui::layout::Size;

/// Every terminal since the VT100 answers this with a list of what it can do.
pub const QUERY_ATTRIBUTES: &str = "\x1b[c";
/// Terminals that do not know this one ignore it.
pub const QUERY_CELL_SIZE: &str = "\x1b[16t";

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum TerminalReply {
    Attributes {
        has_sixel: bool,
    },
    /// In pixels.
    CellSize(Size),
}

impl TerminalReply {
    /// Reads one whole escape sequence.
    pub fn parse(sequence: &[u8]) -> Option<Self> {
        let is_likely = matches!(sequence, [0x1b, b'[', b'?' | b'6', .., b'c' | b't']);
        let body = std::str::from_utf8(sequence.get(2..).filter(|_| is_likely)?).ok()?;
        if let Some(attributes) = body.strip_prefix('?').and_then(|list| list.strip_suffix('c')) {
            // The first number is the model.
            return Some(Self::Attributes {
                has_sixel: attributes.split(';').skip(1).any(|number| number == "4"),
            });
        }
        let (height, width) = body.strip_prefix("6;")?.strip_suffix('t')?.split_once(';')?;
        Some(Self::CellSize(Size::new(width.parse().ok()?, height.parse().ok()?)))
    }
}

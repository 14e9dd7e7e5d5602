//! The two queries that are sent to the terminal, and its replies.

use ratatui::layout::Size;

/// Primary Device Attributes. Every terminal since the VT100 replies with a list of its features.
pub const QUERY_ATTRIBUTES: &str = "\x1b[c";
/// Asks for a cell's size in pixels. Terminals that do not know this query ignore it.
pub const QUERY_CELL_SIZE: &str = "\x1b[16t";

/// The terminal's reply to one of the queries.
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
        if !matches!(sequence, [0x1b, b'[', b'?' | b'6', .., b'c' | b't']) {
            return None;
        }
        let body = std::str::from_utf8(&sequence[2..]).ok()?;
        if let Some(attributes) = body.strip_prefix('?').and_then(|list| list.strip_suffix('c')) {
            // The first number is the model. After it, 4 means sixel.
            let has_sixel = attributes.split(';').skip(1).any(|number| number == "4");
            return Some(Self::Attributes { has_sixel });
        }
        let (height, width) = body.strip_prefix("6;")?.strip_suffix('t')?.split_once(';')?;
        Some(Self::CellSize(Size::new(width.parse().ok()?, height.parse().ok()?)))
    }
}

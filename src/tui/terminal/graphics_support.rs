//! Deciding whether the bitmap is shown in real pixels. That needs a terminal that supports images,
//! and a link that is fast enough for them.

use std::time::{Duration, Instant};

use ratatui::layout::Size;

use super::pixel_image::GraphicsProtocol;
use super::replies::TerminalReply;
use super::{ColourDepth, TerminalCapabilities};

/// If images lag behind the program for this long, characters are used instead.
const MAX_LAG: Duration = Duration::from_millis(1500);

/// What is known about the terminal's support for images.
#[derive(Default)]
pub struct GraphicsSupport {
    is_allowed: bool,
    graphics: Option<GraphicsProtocol>,
    cell: Option<Size>,
    was_queried: bool,
    behind_since: Option<Instant>,
    is_too_slow: bool,
}

impl GraphicsSupport {
    pub fn from_environment(capabilities: TerminalCapabilities) -> Self {
        let variable = |name| std::env::var(name).unwrap_or_default();
        let term = variable("TERM");
        // A multiplexer replies for itself, and not for the terminal that it is shown on.
        let is_multiplexed = term.starts_with("tmux")
            || term.starts_with("screen")
            || ["TMUX", "STY", "ZELLIJ"].into_iter().any(|name| !variable(name).is_empty());
        // Some terminals print kitty's query as text, so its protocol is detected by name.
        let is_kitty =
            capabilities.unicode && matches!(term.as_str(), "xterm-kitty" | "xterm-ghostty");
        Self {
            is_allowed: capabilities.colours != ColourDepth::None
                && !is_multiplexed
                && variable("TSPIM_PIXELS") != "off",
            graphics: is_kitty.then_some(GraphicsProtocol::Kitty),
            ..Self::default()
        }
    }

    /// Whether to ask the terminal for its cell size. True only once until [`Self::reset`].
    pub fn should_query(&mut self) -> bool {
        self.is_allowed && !std::mem::replace(&mut self.was_queried, true)
    }

    pub fn reset(&mut self) {
        *self = Self { is_allowed: self.is_allowed, graphics: self.graphics, ..Self::default() };
    }

    pub fn note_reply(&mut self, reply: TerminalReply) {
        match reply {
            TerminalReply::CellSize(size) => self.cell = Some(size),
            TerminalReply::Attributes { has_sixel } => {
                self.graphics = self.graphics.or(has_sixel.then_some(GraphicsProtocol::Sixel));
                self.cell = self.cell.or_else(cell_from_the_system);
            }
        }
    }

    /// The protocol for images and the size of a cell in pixels, if images are to be used.
    pub fn protocol(&self) -> Option<(GraphicsProtocol, Size)> {
        let (protocol, cell) = (self.graphics?, self.cell?);
        let is_plausible = (2..=64).contains(&cell.width) && (4..=128).contains(&cell.height);
        (is_plausible && self.is_allowed && !self.is_too_slow).then_some((protocol, cell))
    }

    pub fn note_frame(&mut self, is_behind: bool, now: Instant) {
        self.behind_since = is_behind.then(|| self.behind_since.unwrap_or(now));
        self.is_too_slow |= self.behind_since.is_some_and(|since| now > since + MAX_LAG);
    }
}

fn cell_from_the_system() -> Option<Size> {
    let size = rustix::termios::tcgetwinsize(std::io::stdout()).ok()?;
    let width = size.ws_xpixel.checked_div(size.ws_col)?;
    Some(Size::new(width, size.ws_ypixel.checked_div(size.ws_row)?))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn pixels_are_given_up_only_if_they_never_catch_up() {
        let mut support = GraphicsSupport { is_allowed: true, ..GraphicsSupport::default() };
        for reply in ["\x1b[6;20;10t", "\x1b[?62;4;22c"] {
            assert_eq!(support.protocol(), None);
            support.note_reply(TerminalReply::parse(reply.as_bytes()).unwrap());
        }
        let start = Instant::now();
        for (second, is_behind) in [(0, true), (1, false), (2, true), (3, true), (4, true)] {
            assert_eq!(support.protocol(), Some((GraphicsProtocol::Sixel, Size::new(10, 20))));
            support.note_frame(is_behind, start + Duration::from_secs(second));
        }
        assert_eq!(support.protocol(), None);
    }
}

//! What the terminal can show, judged from the environment.

use ratatui::layout::Size;
use ratatui::style::Color;

use crate::tui::theme;

/// How many colours the terminal can show: none, 16, 256 or any.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum ColourDepth {
    None,
    Sixteen,
    Palette,
    True,
}

impl ColourDepth {
    /// The closest colour that the terminal can show.
    pub fn nearest(self, [red, green, blue]: [u8; 3]) -> Color {
        match self {
            Self::True => Color::Rgb(red, green, blue),
            Self::Palette => {
                // The palette's cube has the levels 0, 95, 135, 175, 215 and 255.
                let level = |value: u8| if value < 48 { 0 } else { (value.max(75) - 35) / 40 };
                let (low, high) = (red.min(green).min(blue), red.max(green).max(blue));
                let is_grey = high - low < 12 && (8..240).contains(&high);
                if is_grey {
                    return Color::Indexed(232 + (high - 4) / 10);
                }
                Color::Indexed(16 + 36 * level(red) + 6 * level(green) + level(blue))
            }
            _ => {
                let threshold = (red.max(green).max(blue) / 4 * 3).max(48);
                let bit = |value| usize::from(value >= threshold);
                theme::NAMED[bit(red) + 2 * bit(green) + 4 * bit(blue)]
            }
        }
    }
}

/// The characters, colours and graphics that the terminal supports.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct TerminalCapabilities {
    pub unicode: bool,
    pub colours: ColourDepth,
    /// A character cell's size in pixels, once the terminal is known to show images.
    pub cell_size: Option<Size>,
}

impl TerminalCapabilities {
    pub fn from_environment() -> Self {
        let variable = |name| std::env::var(name).ok().filter(|value| !value.is_empty());
        let locale =
            ["LC_ALL", "LC_CTYPE", "LANG"].into_iter().find_map(variable).unwrap_or_default();
        let term = variable("TERM").unwrap_or_default();
        let is_monochrome = term.starts_with("vt") || term == "dumb";
        let colours = match variable("COLORTERM").as_deref() {
            _ if is_monochrome || variable("NO_COLOR").is_some() => ColourDepth::None,
            Some("truecolor" | "24bit") => ColourDepth::True,
            _ if term.ends_with("-direct") => ColourDepth::True,
            _ if matches!(term.as_str(), "linux" | "ansi" | "screen") => ColourDepth::Sixteen,
            _ => ColourDepth::Palette,
        };
        let unicode = !is_monochrome && locale.to_lowercase().replace('-', "").contains("utf8");
        Self { unicode, colours, cell_size: None }
    }
}

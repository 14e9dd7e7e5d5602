//! The styles of the screen. They use only those of the terminal's own colours that are readable on
//! both light and dark backgrounds.

use ratatui::style::{Color, Modifier, Style};

/// The sixteen colours in the order of their numbers.
pub const NAMED: [Color; 16] = {
    use Color::*;
    [
        Black,
        Red,
        Green,
        Yellow,
        Blue,
        Magenta,
        Cyan,
        Gray,
        DarkGray,
        LightRed,
        LightGreen,
        LightYellow,
        LightBlue,
        LightMagenta,
        LightCyan,
        White,
    ]
};

pub const PLAIN: Style = Style::new();
pub const STRONG: Style = PLAIN.add_modifier(Modifier::BOLD);
pub const FAINT: Style = PLAIN.add_modifier(Modifier::DIM);
pub const SELECTED: Style = PLAIN.add_modifier(Modifier::REVERSED);
/// What the next instruction will read.
pub const READ: Style = PLAIN.add_modifier(Modifier::UNDERLINED);
pub const CHANGED: Style = STRONG.fg(Color::Green);
/// Red means that something is wrong, and nothing else.
pub const ERROR: Style = STRONG.fg(Color::Red);
pub const WARNING: Style = STRONG.fg(Color::Magenta);
pub const GOOD: Style = STRONG.fg(Color::Green);
pub const KEY: Style = STRONG.fg(Color::Cyan);
pub const FOCUS: Style = PLAIN.fg(Color::Cyan);

pub const LABEL: Style = STRONG;
pub const REGISTER: Style = PLAIN.fg(Color::Cyan);
pub const NUMBER: Style = PLAIN.fg(Color::Magenta);
pub const STRING: Style = PLAIN.fg(Color::Green);
pub const DIRECTIVE: Style = PLAIN.fg(Color::Yellow);

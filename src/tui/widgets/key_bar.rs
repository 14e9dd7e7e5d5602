//! The bottom line of the screen, which lists the keys that apply now, like xspim's buttons.

use std::ops::Range;

use super::canvas::{TextCanvas, plain, span, width_of};
use crate::tui::keymap::{self, KeyCommand, KeyContext};
use crate::tui::theme;

/// A key for the key bar, and its label. An empty label means the one in the key table.
pub type KeyHint = (KeyCommand, &'static str);

/// Hints for these keys, with the labels from the key table.
pub fn default_hints(commands: &[KeyCommand]) -> Vec<KeyHint> {
    commands.iter().map(|command| (*command, "")).collect()
}

/// One key of the [`KeyBar`], with the columns where it can be clicked.
struct KeyBarButton {
    key: &'static str,
    label: &'static str,
    command: KeyCommand,
    columns: Range<usize>,
}

/// The row of keys at the bottom of the screen. Each can also be clicked.
pub struct KeyBar(Vec<KeyBarButton>);

impl KeyBar {
    /// `hints` come in order of importance, but the last two are always shown.
    pub fn new(context: KeyContext, hints: Vec<KeyHint>, room: usize) -> Self {
        const GAP: usize = 2;
        let button = |(command, label): KeyHint| {
            let mut binding = keymap::binding(context, command);
            if binding.is_none() && context == KeyContext::Console {
                // A few of the debugger's keys still work during a game.
                binding = keymap::binding(KeyContext::Debugger, command);
            }
            let binding = binding?;
            let key = match command {
                KeyCommand::Up | KeyCommand::Down => "↑↓",
                KeyCommand::Left | KeyCommand::Right => "←→",
                _ => binding.keys[0],
            };
            let label = if label.is_empty() { binding.label } else { label };
            Some(KeyBarButton { key, label, command, columns: 0..0 })
        };
        let mut buttons: Vec<_> = hints.into_iter().filter_map(button).collect();
        let size = |button: &KeyBarButton| width_of(button.key) + 1 + width_of(button.label);
        let width = |buttons: &[KeyBarButton]| {
            buttons.iter().map(|button| size(button) + GAP).sum::<usize>().saturating_sub(GAP)
        };
        while buttons.len() > 2 && width(&buttons) > room {
            buttons.remove(buttons.len() - 3);
        }
        let mut column = usize::from(width(&buttons) < room);
        for button in &mut buttons {
            button.columns = column..column + size(button);
            column = button.columns.end + GAP;
        }
        Self(buttons)
    }

    pub fn command_at(&self, column: usize) -> Option<KeyCommand> {
        self.0.iter().find(|button| button.columns.contains(&column)).map(|button| button.command)
    }

    pub fn draw(&self, mut canvas: TextCanvas<'_>) {
        for KeyBarButton { key, label, columns, .. } in &self.0 {
            canvas.put(0, columns.start, &[span(*key, theme::KEY), plain(format!(" {label}"))]);
        }
    }
}

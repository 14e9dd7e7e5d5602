//! The bottom line, which stands for xspim's buttons: the keys that apply right now.

use std::ops::Range;

use super::canvas::{TextCanvas, plain, span, width_of};
use crate::tui::keymap::{self, KeyCommand, KeyContext};
use crate::tui::theme;

/// A key to offer, with other words for it than the table's if they are not empty.
pub type KeyHint = (KeyCommand, &'static str);

/// Keys in the table's own words.
pub fn default_hints(commands: &[KeyCommand]) -> Vec<KeyHint> {
    commands.iter().map(|command| (*command, "")).collect()
}

struct KeyBarButton {
    key: &'static str,
    label: &'static str,
    command: KeyCommand,
    columns: Range<usize>,
}

pub struct KeyBar(Vec<KeyBarButton>);

impl KeyBar {
    /// `hints` come in order of importance, but the last two are always shown.
    pub fn new(context: KeyContext, hints: Vec<KeyHint>, room: usize) -> Self {
        const GAP: usize = 2;
        let button = |(command, label): KeyHint| {
            // A game is played with a few of the debugger's keys still at hand.
            let in_a_game = || {
                keymap::binding(KeyContext::Debugger, command)
                    .filter(|_| context == KeyContext::Console)
            };
            let binding = keymap::binding(context, command).or_else(in_a_game)?;
            let key = match command {
                KeyCommand::Up | KeyCommand::Down => "↑↓",
                KeyCommand::Left | KeyCommand::Right => "←→",
                _ => binding.keys[0],
            };
            let label = if label.is_empty() { binding.label } else { label };
            Some(KeyBarButton { key, label, command: command, columns: 0..0 })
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

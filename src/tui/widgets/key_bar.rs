//! The bottom line, which stands for xspim's buttons: the keys that apply right now.

use std::ops::Range;

use super::canvas::{Canvas, plain, span, width_of};
use crate::tui::keymap::{self, Context, Verb};
use crate::tui::theme;

/// A key to offer, with other words for it than the table's if they are not empty.
pub type Hint = (Verb, &'static str);

/// Keys in the table's own words.
pub fn hints(verbs: &[Verb]) -> Vec<Hint> {
    verbs.iter().map(|verb| (*verb, "")).collect()
}

struct Button {
    key: &'static str,
    label: &'static str,
    verb: Verb,
    columns: Range<usize>,
}

pub struct KeyBar(Vec<Button>);

impl KeyBar {
    /// `hints` come in order of importance, but the last two are always shown.
    pub fn new(context: Context, hints: Vec<Hint>, room: usize) -> Self {
        const GAP: usize = 2;
        let button = |(verb, label): Hint| {
            // A game is played with a few of the debugger's keys still at hand.
            let in_a_game =
                || keymap::binding(Context::Debugger, verb).filter(|_| context == Context::Console);
            let binding = keymap::binding(context, verb).or_else(in_a_game)?;
            let key = match verb {
                Verb::Up | Verb::Down => "↑↓",
                Verb::Left | Verb::Right => "←→",
                _ => binding.keys[0],
            };
            let label = if label.is_empty() { binding.label } else { label };
            Some(Button { key, label, verb, columns: 0..0 })
        };
        let mut buttons: Vec<_> = hints.into_iter().filter_map(button).collect();
        let size = |button: &Button| width_of(button.key) + 1 + width_of(button.label);
        let width = |buttons: &[Button]| {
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

    pub fn verb_at(&self, column: usize) -> Option<Verb> {
        self.0.iter().find(|button| button.columns.contains(&column)).map(|button| button.verb)
    }

    pub fn draw(&self, mut canvas: Canvas<'_>) {
        for Button { key, label, columns, .. } in &self.0 {
            canvas.put(0, columns.start, &[span(*key, theme::KEY), plain(format!(" {label}"))]);
        }
    }
}

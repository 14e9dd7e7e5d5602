//! The keys that the screen heeds while a program with a picture has the keyboard.

use crossterm::event::{KeyCode, KeyModifiers};

use super::pace::shows_device;
use crate::tui::action::{Action, Running, Stroke};
use crate::tui::keymap::Verb;
use crate::tui::panes::resize_bitmap;
use crate::tui::scene::Scene;
use crate::tui::widgets::Hint;

fn is_playing(scene: &Scene<'_>) -> bool {
    scene.facts.is_racing && shows_device(scene.debugger)
}

/// A player may well press the arrows, so they change only a size that was guessed.
fn is_adjustable(scene: &Scene<'_>) -> bool {
    scene.debugger.peripherals.is_guessed() && scene.debugger.view_options.bitmap.is_some()
}

pub fn hints(scene: &Scene<'_>) -> Vec<Hint> {
    let sizes = [(Verb::Right, "width"), (Verb::Down, "height")]
        .into_iter()
        .filter(|_| is_adjustable(scene));
    sizes.chain([(Verb::Faster, ""), (Verb::Slower, "")]).filter(|_| is_playing(scene)).collect()
}

/// The program gets the key as well.
pub fn answer(stroke: Stroke<'_>, scene: &Scene<'_>) -> Option<Action> {
    let verb = match stroke {
        _ if !is_playing(scene) => return None,
        Stroke::Verb(verb) => verb,
        Stroke::Key(key) if !key.modifiers.contains(KeyModifiers::CONTROL) => match key.code {
            KeyCode::Char('+') => Verb::Faster,
            KeyCode::Char('-') => Verb::Slower,
            KeyCode::Left => Verb::Left,
            KeyCode::Right => Verb::Right,
            _ => return None,
        },
        _ => return None,
    };
    match verb {
        Verb::Faster => Some(Action::Run(Running::Rate(1))),
        Verb::Slower => Some(Action::Run(Running::Rate(-1))),
        _ => resize_bitmap(verb, scene).filter(|_| is_adjustable(scene)),
    }
}

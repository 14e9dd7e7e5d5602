//! The keys that the screen heeds while a program with a picture has the keyboard.

use crossterm::event::{KeyCode, KeyModifiers};

use super::pace::shows_device;
use crate::tui::action::{InputEvent, RunAction, UiAction};
use crate::tui::keymap::KeyCommand;
use crate::tui::panes::resize_bitmap;
use crate::tui::scene::DrawContext;
use crate::tui::widgets::KeyHint;

fn is_playing(scene: &DrawContext<'_>) -> bool {
    scene.status.is_running_fast && shows_device(scene.debugger)
}

/// A player may well press the arrows, so they change only a size that was guessed.
fn is_adjustable(scene: &DrawContext<'_>) -> bool {
    scene.debugger.peripherals.is_guessed() && scene.debugger.view_options.bitmap.is_some()
}

pub fn key_hints(scene: &DrawContext<'_>) -> Vec<KeyHint> {
    let sizes = [(KeyCommand::Right, "width"), (KeyCommand::Down, "height")]
        .into_iter()
        .filter(|_| is_adjustable(scene));
    sizes
        .chain([(KeyCommand::Faster, ""), (KeyCommand::Slower, "")])
        .filter(|_| is_playing(scene))
        .collect()
}

/// The program gets the key as well.
pub fn handle_input(stroke: InputEvent<'_>, scene: &DrawContext<'_>) -> Option<UiAction> {
    let verb = match stroke {
        _ if !is_playing(scene) => return None,
        InputEvent::Command(verb) => verb,
        InputEvent::Key(key) if !key.modifiers.contains(KeyModifiers::CONTROL) => match key.code {
            KeyCode::Char('+') => KeyCommand::Faster,
            KeyCode::Char('-') => KeyCommand::Slower,
            KeyCode::Left => KeyCommand::Left,
            KeyCode::Right => KeyCommand::Right,
            _ => return None,
        },
        _ => return None,
    };
    match verb {
        KeyCommand::Faster => Some(UiAction::Run(RunAction::ChangeSpeed(1))),
        KeyCommand::Slower => Some(UiAction::Run(RunAction::ChangeSpeed(-1))),
        _ => resize_bitmap(verb, scene).filter(|_| is_adjustable(scene)),
    }
}

//! The keys that also control the speed and the bitmap while a game has the keyboard.

use crossterm::event::{KeyCode, KeyModifiers};

use crate::tui::action::{UiAction, UiInputEvent, UiRunAction};
use crate::tui::draw_context::DrawContext;
use crate::tui::keymap::KeyCommand;
use crate::tui::panes::resize_bitmap;
use crate::tui::widgets::KeyHint;

fn is_playing(context: &DrawContext<'_>) -> bool {
    context.status.is_running_fast && context.status.devices.shows_any(context.debugger)
}

/// A player may press the arrows for the game, so they resize only a bitmap whose size was guessed.
fn is_adjustable(context: &DrawContext<'_>) -> bool {
    context.status.devices.is_bitmap_guessed() && context.status.devices.has_bitmap()
}

pub fn key_hints(context: &DrawContext<'_>) -> Vec<KeyHint> {
    let mut hints = Vec::new();
    if is_playing(context) {
        if is_adjustable(context) {
            hints.extend([(KeyCommand::Right, "width"), (KeyCommand::Down, "height")]);
        }
        hints.extend([(KeyCommand::Faster, ""), (KeyCommand::Slower, "")]);
    }
    hints
}

/// The action for a key during a game, if it has one. The program gets the key as well.
pub fn handle_input(input: UiInputEvent<'_>, context: &DrawContext<'_>) -> Option<UiAction> {
    let command = match input {
        _ if !is_playing(context) => return None,
        UiInputEvent::Command(command) => command,
        UiInputEvent::Key(key) if !key.modifiers.contains(KeyModifiers::CONTROL) => {
            match key.code {
                KeyCode::Char('+') => KeyCommand::Faster,
                KeyCode::Char('-') => KeyCommand::Slower,
                KeyCode::Left => KeyCommand::Left,
                KeyCode::Right => KeyCommand::Right,
                _ => return None,
            }
        }
        _ => return None,
    };
    match command {
        KeyCommand::Faster => Some(UiAction::Run(UiRunAction::ChangeSpeed(1))),
        KeyCommand::Slower => Some(UiAction::Run(UiRunAction::ChangeSpeed(-1))),
        _ if is_adjustable(context) => resize_bitmap(command, context),
        _ => None,
    }
}

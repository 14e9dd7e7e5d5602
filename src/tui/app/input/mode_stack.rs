//! The stack of input modes. The top one has the keyboard, and all of them are drawn.

use crossterm::event::KeyEvent;

use crate::tui::action::{Popup, UiInputEvent};
use crate::tui::editor::SourceEditor;
use crate::tui::keymap::{self, KeyContext};

/// A part of the screen that can have the keyboard.
#[derive(Default)]
pub enum KeyboardFocusLayer {
    /// The panes, where letters are commands.
    #[default]
    Debugger,
    /// The panes, while the program reads.
    Program,
    Editor(Box<SourceEditor>),
    Popup(Box<dyn Popup>),
}

impl KeyboardFocusLayer {
    pub fn key_context(&self) -> KeyContext {
        match self {
            Self::Debugger => KeyContext::Debugger,
            Self::Program => KeyContext::Console,
            Self::Editor(_) => KeyContext::Editor,
            Self::Popup(popup) => popup.key_context(),
        }
    }

    /// Looks a key up in this mode's part of the key table.
    pub fn translate_key(&self, key: KeyEvent) -> UiInputEvent<'static> {
        match self {
            Self::Popup(popup) if popup.wants_raw_key(key) => UiInputEvent::Key(key),
            _ => keymap::command_for(self.key_context(), key)
                .map_or(UiInputEvent::Key(key), UiInputEvent::Command),
        }
    }
}

/// The open modes: the panes at the bottom, then the editor if it is open, then any pop-ups.
#[derive(Default)]
pub struct InputModeStack {
    bottom: KeyboardFocusLayer,
    above: Vec<KeyboardFocusLayer>,
}

impl InputModeStack {
    pub fn top(&self) -> &KeyboardFocusLayer {
        self.above.last().unwrap_or(&self.bottom)
    }

    pub fn top_mut(&mut self) -> &mut KeyboardFocusLayer {
        self.above.last_mut().unwrap_or(&mut self.bottom)
    }

    /// Sets whether keys that reach the panes go to the program.
    pub fn set_program_has_keys(&mut self, has_keys: bool) {
        self.bottom =
            if has_keys { KeyboardFocusLayer::Program } else { KeyboardFocusLayer::Debugger };
    }

    pub fn open(&mut self, popup: Box<dyn Popup>) {
        self.above.push(KeyboardFocusLayer::Popup(popup));
    }

    pub fn close_popup(&mut self) {
        self.above.pop_if(|mode| matches!(mode, KeyboardFocusLayer::Popup(_)));
    }

    /// The open pop-ups, from the bottom up.
    pub fn popups(&self) -> impl Iterator<Item = &dyn Popup> {
        self.above.iter().filter_map(|mode| match mode {
            KeyboardFocusLayer::Popup(popup) => Some(&**popup),
            _ => None,
        })
    }

    pub fn editor(&self) -> Option<&SourceEditor> {
        let KeyboardFocusLayer::Editor(editor) = self.above.first()? else { return None };
        Some(editor)
    }

    pub fn editor_mut(&mut self) -> Option<&mut SourceEditor> {
        let KeyboardFocusLayer::Editor(editor) = self.above.first_mut()? else { return None };
        Some(editor)
    }

    /// Opens or closes the editor, and returns the one that was open.
    pub fn replace_editor(&mut self, new: Option<SourceEditor>) -> Option<SourceEditor> {
        let old_ones = ..usize::from(self.editor().is_some());
        let new = new.map(|editor| KeyboardFocusLayer::Editor(Box::new(editor)));
        let KeyboardFocusLayer::Editor(old) = self.above.splice(old_ones, new).last()? else {
            return None;
        };
        Some(*old)
    }
}

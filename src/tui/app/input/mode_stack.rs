//! Who has the keyboard: one stack, on which the top mode has it and all are drawn.

use crossterm::event::KeyEvent;

use crate::tui::action::{InputEvent, Popup};
use crate::tui::editor::SourceEditor;
use crate::tui::keymap::{self, KeyContext};

pub enum InputMode {
    /// The panes, where letters are commands.
    Debugger,
    /// The panes, while the program reads.
    Program,
    Editor(Box<SourceEditor>),
    Popup(Box<dyn Popup>),
}

impl InputMode {
    pub fn key_context(&self) -> KeyContext {
        match self {
            Self::Debugger => KeyContext::Debugger,
            Self::Program => KeyContext::Console,
            Self::Editor(_) => KeyContext::Editor,
            Self::Popup(popup) => popup.key_context(),
        }
    }

    /// What a key is to this mode.
    pub fn translate_key(&self, key: KeyEvent) -> InputEvent<'static> {
        match self {
            Self::Popup(popup) if popup.wants_raw_key(key) => InputEvent::Key(key),
            _ => keymap::command_for(self.key_context(), key)
                .map_or(InputEvent::Key(key), InputEvent::Command),
        }
    }
}

/// The panes lie at the bottom, then the editor if it is open, then any pop-ups.
pub struct ModeStack {
    bottom: InputMode,
    above: Vec<InputMode>,
}

impl Default for ModeStack {
    fn default() -> Self {
        Self { bottom: InputMode::Debugger, above: Vec::new() }
    }
}

impl ModeStack {
    pub fn top(&self) -> &InputMode {
        self.above.last().unwrap_or(&self.bottom)
    }

    pub fn top_mut(&mut self) -> &mut InputMode {
        self.above.last_mut().unwrap_or(&mut self.bottom)
    }

    /// Says whether keys that reach the panes are the program's.
    pub fn set_program_has_keys(&mut self, is_listening: bool) {
        self.bottom = if is_listening { InputMode::Program } else { InputMode::Debugger };
    }

    pub fn open(&mut self, popup: Box<dyn Popup>) {
        self.above.push(InputMode::Popup(popup));
    }

    pub fn close_popup(&mut self) {
        self.above.pop_if(|mode| matches!(mode, InputMode::Popup(_)));
    }

    /// From the bottom up.
    pub fn popups(&self) -> impl Iterator<Item = &dyn Popup> {
        self.above.iter().filter_map(|mode| match mode {
            InputMode::Popup(popup) => Some(&**popup),
            _ => None,
        })
    }

    pub fn editor(&self) -> Option<&SourceEditor> {
        let InputMode::Editor(editor) = self.above.first()? else { return None };
        Some(editor)
    }

    pub fn editor_mut(&mut self) -> Option<&mut SourceEditor> {
        let InputMode::Editor(editor) = self.above.first_mut()? else { return None };
        Some(editor)
    }

    /// Opens or closes the editor, and returns the one that was open.
    pub fn replace_editor(&mut self, new: Option<SourceEditor>) -> Option<SourceEditor> {
        let old_ones = ..usize::from(self.editor().is_some());
        let new = new.map(|editor| InputMode::Editor(Box::new(editor)));
        let InputMode::Editor(old) = self.above.splice(old_ones, new).last()? else { return None };
        Some(*old)
    }
}

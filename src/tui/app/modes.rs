//! Who has the keyboard: one stack, on which the top mode has it and all are drawn.

use crossterm::event::KeyEvent;

use crate::tui::action::{Popup, Stroke};
use crate::tui::editor::Editor;
use crate::tui::keymap::{self, Context};

pub enum Mode {
    /// The panes, where letters are commands.
    Debugger,
    /// The panes, while the program reads.
    Program,
    Editor(Box<Editor>),
    Popup(Box<dyn Popup>),
}

impl Mode {
    pub fn context(&self) -> Context {
        match self {
            Self::Debugger => Context::Debugger,
            Self::Program => Context::Console,
            Self::Editor(_) => Context::Editor,
            Self::Popup(popup) => popup.context(),
        }
    }

    /// What a key is to this mode.
    pub fn read(&self, key: KeyEvent) -> Stroke<'static> {
        match self {
            Self::Popup(popup) if popup.claims(key) => Stroke::Key(key),
            _ => keymap::verb(self.context(), key).map_or(Stroke::Key(key), Stroke::Verb),
        }
    }
}

/// The panes lie at the bottom, then the editor if it is open, then any pop-ups.
pub struct Modes {
    bottom: Mode,
    above: Vec<Mode>,
}

impl Default for Modes {
    fn default() -> Self {
        Self { bottom: Mode::Debugger, above: Vec::new() }
    }
}

impl Modes {
    pub fn top(&self) -> &Mode {
        self.above.last().unwrap_or(&self.bottom)
    }

    pub fn top_mut(&mut self) -> &mut Mode {
        self.above.last_mut().unwrap_or(&mut self.bottom)
    }

    /// Says whether keys that reach the panes are the program's.
    pub fn set_listening(&mut self, is_listening: bool) {
        self.bottom = if is_listening { Mode::Program } else { Mode::Debugger };
    }

    pub fn open(&mut self, popup: Box<dyn Popup>) {
        self.above.push(Mode::Popup(popup));
    }

    pub fn close_popup(&mut self) {
        self.above.pop_if(|mode| matches!(mode, Mode::Popup(_)));
    }

    /// From the bottom up.
    pub fn popups(&self) -> impl Iterator<Item = &dyn Popup> {
        self.above.iter().filter_map(|mode| match mode {
            Mode::Popup(popup) => Some(&**popup),
            _ => None,
        })
    }

    pub fn editor(&self) -> Option<&Editor> {
        let Mode::Editor(editor) = self.above.first()? else { return None };
        Some(editor)
    }

    pub fn editor_mut(&mut self) -> Option<&mut Editor> {
        let Mode::Editor(editor) = self.above.first_mut()? else { return None };
        Some(editor)
    }

    /// Opens or closes the editor, and returns the one that was open.
    pub fn replace_editor(&mut self, new: Option<Editor>) -> Option<Editor> {
        let old_ones = ..usize::from(self.editor().is_some());
        let new = new.map(|editor| Mode::Editor(Box::new(editor)));
        let Mode::Editor(old) = self.above.splice(old_ones, new).last()? else { return None };
        Some(*old)
    }
}

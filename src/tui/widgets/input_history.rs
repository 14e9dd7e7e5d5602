//! Bringing back earlier lines with Up and Down.

use super::editable_text::TextField;
use crate::tui::keymap::KeyCommand;

/// The lines that the user has entered at a prompt, oldest first.
#[derive(Clone, Default)]
pub struct TypedLineHistory {
    lines: Vec<String>,
    /// How many lines back the user has gone.
    back: usize,
    /// What the user was typing before going back.
    draft: String,
}

impl TypedLineHistory {
    pub fn remember(&mut self, line: &str) {
        const KEPT: usize = 500;
        self.back = 0;
        if !line.is_empty() {
            self.lines.retain(|earlier| earlier != line);
            self.lines.push(line.into());
            self.lines.drain(..self.lines.len().saturating_sub(KEPT));
        }
    }

    pub fn is_empty(&self) -> bool {
        self.lines.is_empty()
    }

    /// Puts an earlier line in the field for Up, and a later one for Down.
    pub fn recall(&mut self, command: KeyCommand, field: &mut TextField) {
        if self.back == 0 {
            self.draft = field.text();
        }
        let by = if command == KeyCommand::Up { 1 } else { -1 };
        self.back = self.back.saturating_add_signed(by).min(self.lines.len());
        *field =
            TextField::line(self.lines.get(self.lines.len() - self.back).unwrap_or(&self.draft));
    }
}

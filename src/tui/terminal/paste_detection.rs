//! Telling a paste from typing on a terminal that does not mark pastes, such as tmux's
//! `paste-buffer`.

use std::time::Duration;

use crossterm::event::{Event, KeyCode, KeyModifiers};

/// A person never presses two keys this close together, though a slow link may bunch them.
const KEY_GAP: Duration = Duration::from_millis(2);
/// The packets of one paste may arrive this far apart.
const PACKET_GAP: Duration = Duration::from_millis(60);

/// The text of keys that arrived together, which may be a paste.
#[derive(Default)]
pub struct PossiblePasteText {
    text: String,
    state: PasteDetectorState,
}

/// How much the text so far looks like a paste. Typing that a slow link has bunched is a few
/// letters, which may end in Enter or Tab. A paste goes on after those.
#[derive(Clone, Copy, Default, PartialEq)]
enum PasteDetectorState {
    #[default]
    Blank,
    Word,
    WordThenBreak,
    Paste,
}

fn character(event: &Event) -> Option<char> {
    let Event::Key(key) = event else { return None };
    match (key.code, key.modifiers - KeyModifiers::SHIFT) {
        (KeyCode::Char(c), KeyModifiers::NONE) => Some(c),
        (KeyCode::Enter, KeyModifiers::NONE) => Some('\r'),
        (KeyCode::Tab, KeyModifiers::NONE) => Some('\t'),
        (KeyCode::Char('j'), KeyModifiers::CONTROL) => Some('\n'),
        _ => None,
    }
}

impl PossiblePasteText {
    /// Adds the event if it is a text key, and returns whether it was.
    pub fn add(&mut self, event: &Event) -> bool {
        use PasteDetectorState::*;
        let Some(c) = character(event) else { return false };
        self.state = match (self.state, c) {
            // Nobody types a line's indentation and all of its text in an instant.
            (Word, '\r' | '\n') if self.is_indented() => Paste,
            (Word, '\r' | '\n' | '\t') => WordThenBreak,
            (state, _) if c.is_whitespace() => state,
            (Blank | Word, _) => Word,
            (WordThenBreak | Paste, _) => Paste,
        };
        self.text.push(c);
        true
    }

    fn is_indented(&self) -> bool {
        self.text.starts_with('\t') || self.text.starts_with("  ")
    }

    pub fn is_paste(&self) -> bool {
        self.state == PasteDetectorState::Paste
    }

    /// Whether it is too long to be commands that were typed ahead.
    pub fn is_long(&self) -> bool {
        const LONGEST_TYPED: usize = 256;
        self.text.len() > LONGEST_TYPED
    }

    /// How long to wait for more keys. `None` until there is a first one.
    pub fn timeout(&self) -> Option<Duration> {
        (!self.text.is_empty()).then_some(if self.is_paste() { PACKET_GAP } else { KEY_GAP })
    }

    pub fn into_paste(self) -> Event {
        Event::Paste(self.text)
    }

    pub fn keys(&self) -> impl DoubleEndedIterator<Item = Event> {
        self.text.chars().map(|c| {
            let code = match c {
                '\r' | '\n' => KeyCode::Enter,
                '\t' => KeyCode::Tab,
                _ => KeyCode::Char(c),
            };
            Event::Key(code.into())
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_paste_is_told_from_bunched_typing() {
        let is_paste = |text: &str| {
            let mut paste = PossiblePasteText::default();
            let typed = PossiblePasteText { text: text.into(), ..PossiblePasteText::default() };
            typed.keys().all(|key| paste.add(&key)) && paste.is_paste()
        };
        for paste in ["a\rb", "nop\r\r# done", "li\t$t0, 1", "    nop\r", "\tnop\r"] {
            assert!(is_paste(paste), "{paste:?}");
        }
        for typing in ["s", "ssss", "\rli $t0, 1", "$t0\r", " 1\r", "sysc\t", "sysc\t\r"] {
            assert!(!is_paste(typing), "{typing:?}");
        }
    }
}

//! Completing a partly typed word when Tab is pressed.

use crate::assist::CompletionList;
use crate::text::common_prefix;
use crate::tui::widgets::text_field::TextField;

/// The possible completions of a word. Each further Tab takes the next one.
pub struct TabCompletionCycle {
    /// The index of the word's first character in the caret's row.
    start: usize,
    words: Vec<String>,
    chosen: Option<usize>,
}

impl TabCompletionCycle {
    /// Returns `None` after a whole word, because Tab then inserts a tab.
    pub fn new(completion: CompletionList, field: &TextField) -> Option<Self> {
        let (row, index) = field.caret();
        let start = field.rows()[row].get(..completion.start)?.chars().count();
        let words: Vec<_> = completion.candidates.into_iter().map(|each| each.text).collect();
        let is_partial = start < index && !completion.is_whole && field.selection().is_none();
        (is_partial && !words.is_empty()).then_some(Self { start, words, chosen: None })
    }

    /// Types the prefix that all the words share, or the next word if that prefix is there already.
    /// Returns `None` if there is no other word to choose.
    pub fn advance(mut self, field: &mut TextField) -> Option<Self> {
        let shared = common_prefix(&self.words).unwrap_or_default();
        if self.chosen.is_none() && shared.chars().count() > field.caret().1 - self.start {
            field.replace_from(self.start, shared);
            self.chosen = (shared == self.words[0]).then_some(0);
        } else {
            let next = self.chosen.map_or(0, |chosen| (chosen + 1) % self.words.len());
            field.replace_from(self.start, &self.words[next]);
            self.chosen = Some(next);
        }
        (self.words.len() > 1).then_some(self)
    }

    /// The words to show, from just before the chosen one. The flag marks the chosen word.
    pub fn visible(&self) -> impl Iterator<Item = (&str, bool)> {
        const BEFORE: usize = 2;
        const MAX_WORDS: usize = 100;
        let words = self.words.iter().enumerate();
        let words = words.skip(self.chosen.unwrap_or(0).saturating_sub(BEFORE)).take(MAX_WORDS);
        words.map(|(index, word)| (word.as_str(), Some(index) == self.chosen))
    }
}

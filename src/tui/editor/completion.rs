//! Tab after a partial word.

use crate::assist::CompletionList;
use crate::text::common_prefix;
use crate::tui::widgets::text_field::TextField;

/// The words that further presses of Tab go round.
pub struct CompletionChoices {
    /// The character of the caret's row at which the word starts.
    start: usize,
    words: Vec<String>,
    chosen: Option<usize>,
}

impl CompletionChoices {
    /// There are none after a whole word, where Tab is the gap before what follows.
    pub fn new(completion: CompletionList, field: &TextField) -> Option<Self> {
        let (row, index) = field.caret();
        let start = field.rows()[row].get(..completion.start)?.chars().count();
        let words: Vec<_> = completion.candidates.into_iter().map(|each| each.text).collect();
        let is_partial = start < index && !completion.is_whole && field.selection().is_none();
        (is_partial && !words.is_empty()).then_some(Self { start, words, chosen: None })
    }

    /// Adds as much as all the words share, or if that is nothing, puts the next one in place.
    /// Gives the choices back if there are several.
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

    /// The words from a little before the chosen one, each with whether it is that.
    pub fn visible(&self) -> impl Iterator<Item = (&str, bool)> {
        const BEFORE: usize = 2;
        const MOST: usize = 100;
        let words = self.words.iter().enumerate();
        let words = words.skip(self.chosen.unwrap_or(0).saturating_sub(BEFORE)).take(MOST);
        words.map(|(index, word)| (word.as_str(), Some(index) == self.chosen))
    }
}

//! The list of completions that appears while a word is typed, and from which Tab takes one.

use crossterm::event::{KeyCode, KeyEvent};
use ratatui::layout::{Position, Rect};

use crate::assist::{CompletionCandidate, CompletionList};
use crate::text::common_prefix;
use crate::tui::theme;
use crate::tui::widgets::canvas::{TextCanvas, faint, fit, plain, scroll_to, span, width_of};
use crate::tui::widgets::editable_text::TextField;

const MAX_ROWS: usize = 5;
const WIDTH: u16 = 56;

/// The possible completions of a word. Each further Tab takes the next one.
pub struct TabCompletionCycle {
    /// The index of the word's first character in the caret's row.
    start: usize,
    candidates: Vec<CompletionCandidate>,
    chosen: Option<usize>,
    /// Tab has put a blank after the word.
    has_added_blank: bool,
}

impl TabCompletionCycle {
    /// Returns `None` after a whole word, because Tab then inserts a tab.
    pub fn new(completion: CompletionList, field: &TextField) -> Option<Self> {
        let (row, index) = field.caret();
        let start = field.rows()[row].get(..completion.start)?.chars().count();
        let is_partial = start < index && !completion.is_whole && field.selection().is_none();
        let candidates = completion.candidates;
        let is_useful = is_partial && !candidates.is_empty();
        is_useful.then_some(Self { start, candidates, chosen: None, has_added_blank: false })
    }

    /// Whether the list is shown. It is not once the only choice has been taken.
    pub fn is_open(&self) -> bool {
        self.chosen.is_none() || self.candidates.len() > 1
    }

    /// Whether Tab has taken one of several words, so that another Tab takes the next.
    pub fn has_others(&self) -> bool {
        self.chosen.is_some() && self.is_open()
    }

    /// Takes back the blank that Tab has added, if the next key must follow the word directly.
    pub fn remove_blank_before(&self, key: KeyEvent, field: &mut TextField) {
        let is_separator =
            matches!(key.code, KeyCode::Enter | KeyCode::Char(' ' | ',' | '(' | ')' | ':' | '+'));
        if self.has_added_blank && is_separator {
            field.press(KeyCode::Backspace.into());
        }
    }

    /// Types the prefix that all the words share, or the next word if that prefix is there already.
    pub fn advance(&mut self, field: &mut TextField) {
        let words: Vec<_> = self.candidates.iter().map(|each| each.text.clone()).collect();
        let (shared, (row, index)) = (common_prefix(&words).unwrap_or_default(), field.caret());
        let is_longer = shared.chars().count() > index - self.start;
        if self.chosen.is_none() && is_longer && shared != words[0] {
            field.replace_from(self.start, shared);
            return;
        }
        let next = self.chosen.map_or(0, |chosen| (chosen + 1) % words.len());
        self.has_added_blank =
            !self.candidates[next].stands_alone() && index == field.rows()[row].chars().count();
        let blank = if self.has_added_blank { " " } else { "" };
        field.replace_from(self.start, &format!("{}{blank}", words[next]));
        self.chosen = Some(next);
    }

    /// The index of the word's first character in the caret's row.
    pub fn start(&self) -> usize {
        self.start
    }

    /// Draws the list under the word that starts at `word`, or above it if there is no room.
    pub fn draw(&self, word: Position, canvas: &mut TextCanvas<'_>) {
        let (area, rows) = (canvas.area, self.candidates.len().min(MAX_ROWS));
        let (width, height) = (WIDTH.min(area.width), rows as u16 + 2);
        let fits_below = word.y + height < area.bottom();
        let y = if fits_below { word.y + 1 } else { word.y.saturating_sub(height) };
        let x = word.x.saturating_sub(2).clamp(area.x, area.right() - width);
        let mut list = canvas.at(Rect { x, y, width, height });
        let mut list = list.frame(&[span("Tab", theme::KEY), plain(" completes")], theme::FAINT);
        let top = scroll_to(0, self.chosen.unwrap_or(0), rows);
        if let more @ 1.. = self.candidates.len() - top - rows {
            list.caption(&format!("{more} more"));
        }
        let shown = &self.candidates[top..top + rows];
        let column = shown.iter().map(|each| width_of(&each.text)).max().unwrap_or(0);
        for (row, CompletionCandidate { text, summary, .. }) in shown.iter().enumerate() {
            list.line(row, &[plain(format!(" {}  ", fit(text, column))), faint(summary)]);
            if self.chosen == Some(top + row) {
                list.highlight(row);
            }
        }
    }
}

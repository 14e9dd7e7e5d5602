//! Drawing a pane's border with its title.

use super::canvas::{TextCanvas, faint, plain, span};
use crate::tui::theme;

/// The name on a pane's border, or its row of tabs.
pub struct PaneTitle {
    tabs: Vec<String>,
    current: usize,
}

impl PaneTitle {
    pub fn new(name: impl Into<String>) -> Self {
        Self::tabs([name], 0)
    }

    pub fn tabs(names: impl IntoIterator<Item: Into<String>>, current: usize) -> Self {
        Self { tabs: names.into_iter().map(Into::into).collect(), current }
    }

    /// Draws the border and returns its inside. Of several tabs, the current one is in brackets.
    pub fn frame<'c>(&self, canvas: &'c mut TextCanvas<'_>, has_focus: bool) -> TextCanvas<'c> {
        let style = if has_focus { theme::FOCUS.patch(theme::SELECTED) } else { theme::PLAIN };
        let style = style.patch(theme::STRONG);
        let title = self.tabs.iter().enumerate().flat_map(|(index, tab)| {
            let name = match (index == self.current, self.tabs.len()) {
                (true, 1) => span(tab, style),
                (true, _) => span(format!("[{tab}]"), style),
                (false, _) => plain(tab),
            };
            // A tab's star takes the place of a blank, so that the later tabs do not move.
            let separator = match index {
                0 => "",
                _ if self.tabs[index - 1].ends_with('*') => "│ ",
                _ => " │ ",
            };
            [faint(separator), name]
        });
        canvas.frame(&title.collect::<Vec<_>>(), theme::FAINT)
    }
}

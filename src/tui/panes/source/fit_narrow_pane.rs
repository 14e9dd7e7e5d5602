//! Fitting source lines in a narrow pane by removing blanks. An operand is never removed.

use ratatui::text::Span;

use crate::program::SourceFile;
use crate::tui::syntax_highlight::highlight;
use crate::tui::widgets::canvas::{char_width, plain};

/// How much of a line's own white space is kept.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub enum SourcePaneSpacingMode {
    #[default]
    AsWritten,
    /// No more than one tab's indentation, and short gaps.
    Tidy,
    /// One blank wherever there were any.
    Tight,
}

impl SourcePaneSpacingMode {
    const ALL: [Self; 3] = [Self::AsWritten, Self::Tidy, Self::Tight];

    /// The new width of a gap of `written` blanks that starts in `column`, after the word `before`.
    fn gap(self, written: usize, column: usize, before: &str) -> usize {
        const INDENT: usize = 8;
        const MNEMONIC: usize = 6;
        match self {
            Self::AsWritten => written,
            Self::Tidy if column == 0 || before == ":" => {
                written.min(INDENT.saturating_sub(column).max(1))
            }
            Self::Tidy if before == "," => written.min(1),
            Self::Tidy => written.min(MNEMONIC.saturating_sub(before.len()).max(1)),
            Self::Tight => written.min(if column == 0 { 2 } else { 1 }),
        }
    }
}

/// A highlighted line whose gaps have been resized, with spaces in place of tabs.
struct HighlightedSourceLine {
    code: Vec<Span<'static>>,
    code_width: usize,
    /// The column in which the comment was written.
    comment_column: usize,
    comment: Span<'static>,
}

impl HighlightedSourceLine {
    fn new(line: &str, spacing: SourcePaneSpacingMode) -> Self {
        let mut code = highlight(line);
        let (comment, last_gap) = (code.pop().unwrap_or_default(), code.pop().unwrap_or_default());
        let after =
            |text: &str, column: usize| text.chars().fold(column, |at, c| at + char_width(c, at));
        let (mut written, mut column, mut before) = (0, 0, String::new());
        for part in &mut code {
            let end = after(&part.content, written);
            if part.content.trim().is_empty() {
                *part = plain(" ".repeat(spacing.gap(end - written, column, &before)));
            }
            before = part.content.to_string();
            (written, column) = (end, after(&part.content, column));
        }
        let mut comment_column = after(&last_gap.content, written);
        if column == 0 {
            comment_column = spacing.gap(comment_column, 0, "");
        }
        Self { code, code_width: column, comment_column, comment }
    }

    /// The line's width with only one space before its comment.
    fn least_width(&self) -> usize {
        self.code_width + self.comment.width() + usize::from(self.comment.width() > 0)
    }
}

/// Respaces a line so that its code fits in `room` columns, if it can. The comment may not fit.
pub fn fit_source_line(
    line: &str,
    spacing: SourcePaneSpacingMode,
    room: usize,
) -> Vec<Span<'static>> {
    let allowed = SourcePaneSpacingMode::ALL.into_iter().filter(|tighter| *tighter >= spacing);
    let mut tries = allowed.map(|spacing| HighlightedSourceLine::new(line, spacing));
    let fitted = tries.find(|spaced| spaced.code_width < room);
    let HighlightedSourceLine { mut code, code_width, mut comment_column, comment } =
        fitted.unwrap_or_else(|| HighlightedSourceLine::new(line, SourcePaneSpacingMode::Tight));
    // Leave out a comment that has no room, or its ellipsis would hide the code's last letter.
    if comment.width() > 0 && code_width + 3 < room {
        let least = if code_width == 0 { comment_column.min(2) } else { code_width + 1 };
        if spacing != SourcePaneSpacingMode::AsWritten {
            // The comments cannot stay where they were written, so they share a nearer column.
            comment_column = comment_column.min(room * 3 / 5);
        }
        let column = comment_column.min(room.saturating_sub(comment.width())).max(least);
        code.extend([plain(" ".repeat(column - code_width)), comment]);
    }
    code
}

/// The width of a line's code with the tightest spacing.
pub fn min_code_width(line: &str) -> usize {
    code_width(line, SourcePaneSpacingMode::Tight)
}

pub fn code_width(line: &str, spacing: SourcePaneSpacingMode) -> usize {
    HighlightedSourceLine::new(line, spacing).code_width
}

/// The widths that 95% of a file's lines of code fit in.
#[derive(Clone, Copy, Default)]
pub struct TypicalLineWidths {
    /// As written, including comments.
    written: usize,
    /// Tidied, with and without the comments.
    tidy: usize,
    tidy_code: usize,
}

impl TypicalLineWidths {
    pub fn measure(file: &SourceFile) -> Self {
        const SAMPLE: u32 = 2000;
        let numbers =
            (1..=file.line_count()).step_by(file.line_count().div_ceil(SAMPLE).max(1) as usize);
        let is_code = |line: &&str| {
            line.len() < 400 && line.split('#').next().is_some_and(|code| code.contains('$'))
        };
        let lines: Vec<_> = numbers.map(|number| file.line(number)).filter(is_code).collect();
        let most = |spacing, width: fn(&HighlightedSourceLine) -> usize| {
            let mut widths: Vec<_> = lines
                .iter()
                .map(|line| width(&HighlightedSourceLine::new(line, spacing)))
                .collect();
            widths.sort_unstable();
            widths.get(widths.len() * 19 / 20).copied().unwrap_or(0)
        };
        Self {
            written: most(SourcePaneSpacingMode::AsWritten, |spaced| {
                spaced.code_width.max(spaced.comment_column + spaced.comment.width())
            }),
            tidy: most(SourcePaneSpacingMode::Tidy, HighlightedSourceLine::least_width),
            tidy_code: most(SourcePaneSpacingMode::Tidy, |spaced| spaced.code_width),
        }
    }

    /// The spacing for the whole file. Using only one keeps the columns straight.
    pub fn spacing(self, room: usize) -> SourcePaneSpacingMode {
        match room {
            _ if self.written <= room => SourcePaneSpacingMode::AsWritten,
            _ if self.tidy_code < room => SourcePaneSpacingMode::Tidy,
            _ => SourcePaneSpacingMode::Tight,
        }
    }

    pub fn as_written(self) -> usize {
        self.written
    }

    /// The width beyond which more room is better used for other things.
    pub fn preferred(self) -> usize {
        self.tidy.clamp(44, 80)
    }
}

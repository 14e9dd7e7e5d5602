//! The latest messages.

use crate::asm::Severity;
use crate::tui::app::App;
use crate::tui::canvas::{Canvas, faint, span, wrap};
use crate::tui::theme;

const TITLE: &str = " Messages  ";

pub fn draw(app: &App, mut canvas: Canvas<'_>) {
    let (width, height) = (canvas.width().saturating_sub(TITLE.len()), canvas.height());
    // In the editor, the message for the caret's line comes before anything else.
    let at_caret = app.editor.as_ref().and_then(|editor| editor.message());
    let at_caret = at_caret.map(|(text, severity)| {
        (text, if severity == Severity::Error { theme::ERROR } else { theme::WARNING })
    });
    let newest_first = app
        .log
        .iter()
        .rev()
        .map(|(text, style)| (text.as_str(), *style))
        .filter(|_| at_caret.is_none());
    let mut rows = Vec::new();
    for (age, (text, style)) in at_caret.into_iter().chain(newest_first).enumerate() {
        let mut lines = wrap(text, width);
        // The newest is shown even if it is cut short; an older one only if it is whole.
        if age > 0 && rows.len() + lines.len() > height {
            break;
        }
        if lines.len() > height {
            let rest = lines.split_off(height - 1).join(" ");
            lines.push(rest);
        }
        rows.splice(
            ..0,
            lines.into_iter().map(|line| span(line, if age == 0 { style } else { theme::FAINT })),
        );
    }
    canvas.line(0, &[faint(TITLE)]);
    for (row, line) in rows.into_iter().enumerate() {
        canvas.put(row, TITLE.len(), &[line]);
    }
}

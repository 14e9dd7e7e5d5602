//! MARS's dialog boxes. Their keys are the console's.

use crate::debug::Wanted;
use crate::machine::DialogKind;
use crate::tui::app::App;
use crate::tui::canvas::{Canvas, plain, span, wrap};
use crate::tui::theme;

pub fn draw(app: &App, mut canvas: Canvas<'_>) {
    const WIDTH: usize = 52;
    const LONGEST: usize = 4000;
    let (Some(Wanted::Dialog(dialog)), Some(session)) = (app.wanted(), app.session()) else {
        return;
    };
    let message = session
        .program()
        .sources
        .encoding()
        .display(&dialog.message[..dialog.message.len().min(LONGEST)]);
    let mut lines = wrap(message.trim_end(), WIDTH);
    lines.truncate(canvas.height().saturating_sub(4));
    let (title, last) = (
        if dialog.kind == DialogKind::Message { "The program says" } else { "The program asks" },
        lines.len() + 1,
    );
    let mut canvas = super::open(&mut canvas, title, WIDTH, last + 1);
    lines.into_iter().enumerate().for_each(|(row, line)| canvas.line(row, &[plain(line)]));
    let answers: &[_] = match dialog.kind {
        DialogKind::Confirm => &[("y", " yes   "), ("n", " no   "), ("c", " cancel")],
        DialogKind::Message => &[("Enter", " OK")],
        DialogKind::Input => &[("› ", "")],
    };
    canvas.line(
        last,
        &answers
            .iter()
            .flat_map(|(key, label)| [span(*key, theme::KEY), plain(*label)])
            .collect::<Vec<_>>(),
    );
    if dialog.kind == DialogKind::Input {
        app.keyboard.line.draw(&mut canvas, last, 2);
    }
}

//! MARS's dialog boxes. Their keys are the console's.

use crate::debug::Wanted;
use crate::machine::DialogKind;
use crate::tui::scene::Scene;
use crate::tui::theme;
use crate::tui::widgets::canvas::{Canvas, plain, span, wrap};
use crate::tui::widgets::overlay;

pub fn draw(scene: &Scene<'_>, mut canvas: Canvas<'_>) {
    const WIDTH: usize = 52;
    const LONGEST: usize = 4000;
    let session = scene.session;
    let Some(Wanted::Dialog(dialog)) = session.wanted() else { return };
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
    let mut canvas = overlay::open(&mut canvas, title, WIDTH, last + 1);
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
    if let Some(line) = scene.typed.filter(|_| dialog.kind == DialogKind::Input) {
        line.draw(&mut canvas, last, 2);
    }
}

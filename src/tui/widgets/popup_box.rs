//! The box of a pop-up, in the middle of the screen.

use ratatui::layout::{Margin, Rect};

use super::canvas::{TextCanvas, span};
use crate::tui::theme;

const PADDING: Margin = Margin::new(2, 1);

/// The box around content of this size, made smaller if it does not fit in `body`.
fn centred(body: Rect, width: usize, height: usize) -> Rect {
    let (width, height) =
        ((width + 4).min(body.width.into()) as u16, (height + 2).min(body.height.into()) as u16);
    Rect::new(body.x + (body.width - width) / 2, body.y + (body.height - height) / 2, width, height)
}

pub fn inside(body: Rect, width: usize, height: usize) -> Rect {
    centred(body, width, height).inner(PADDING)
}

/// Draws the box, and returns its inside.
pub fn open<'c>(
    canvas: &'c mut TextCanvas<'_>,
    title: &str,
    width: usize,
    height: usize,
) -> TextCanvas<'c> {
    let area = centred(canvas.area, width, height);
    canvas.at(area).frame(&[span(title, theme::KEY)], theme::FOCUS);
    canvas.at(area.inner(PADDING))
}

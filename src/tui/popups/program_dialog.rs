//! MARS's dialog boxes. They are only drawn here: their keys are handled as program input.

use crossterm::event::{KeyCode, KeyEvent};
use ratatui::layout::{Position, Rect};

use crate::debug::{AwaitedInputKind, DebugSession};
use crate::machine::DialogKind;
use crate::tui::action::UiInputEvent;
use crate::tui::keymap::KeyCommand;
use crate::tui::theme;
use crate::tui::widgets::canvas::{TextCanvas, plain, span, wrap};
use crate::tui::widgets::editable_text::TextField;
use crate::tui::widgets::popup_box;

const WIDTH: usize = 52;
/// The columns that each button takes.
const BUTTON: usize = 13;

/// A dialog box that the program has opened with a system call.
pub struct ProgramDialogBox {
    kind: DialogKind,
    lines: Vec<String>,
}

impl ProgramDialogBox {
    /// The dialog that the program is waiting at, cut to fit in `body`.
    pub fn current(session: &DebugSession, body: Rect) -> Option<Self> {
        const LONGEST: usize = 4000;
        let AwaitedInputKind::Dialog(dialog) = session.pending_input()? else { return None };
        let bytes = &dialog.message[..dialog.message.len().min(LONGEST)];
        let mut lines = wrap(session.program().sources.encoding().display(bytes).trim_end(), WIDTH);
        lines.truncate(usize::from(body.height).saturating_sub(5));
        Some(Self { kind: dialog.kind, lines })
    }

    fn buttons(&self) -> Vec<(&'static str, &'static str, UiInputEvent<'static>)> {
        let letter = |c| UiInputEvent::Key(KeyEvent::from(KeyCode::Char(c)));
        let accept = ("Enter", "OK", UiInputEvent::Command(KeyCommand::Choose));
        match self.kind {
            DialogKind::Confirm => vec![
                ("y", "yes", letter('y')),
                ("n", "no", letter('n')),
                ("c", "cancel", letter('c')),
            ],
            DialogKind::Input => {
                vec![accept, ("^D", "cancel", UiInputEvent::Command(KeyCommand::EndInput))]
            }
            DialogKind::Message => vec![accept],
        }
    }

    /// The row of the buttons, which is the last.
    fn last_row(&self) -> usize {
        self.lines.len() + 1 + usize::from(self.kind == DialogKind::Input)
    }

    pub fn button_at(&self, at: Position, body: Rect) -> Option<UiInputEvent<'static>> {
        let area = popup_box::inside(body, WIDTH, self.last_row() + 1);
        if at.y + 1 != area.bottom() {
            return None;
        }
        let column = at.x.checked_sub(area.x)?;
        self.buttons().get(usize::from(column) / BUTTON).map(|(.., input)| *input)
    }

    pub fn draw(&self, typed: &TextField, mut canvas: TextCanvas<'_>) {
        let title =
            if self.kind == DialogKind::Message { "The program says" } else { "The program asks" };
        let last = self.last_row();
        let mut canvas = popup_box::open(&mut canvas, title, WIDTH, last + 1);
        canvas.lines(0, self.lines.iter().map(|line| [plain(line)]));
        for (index, (key, label, _)) in self.buttons().into_iter().enumerate() {
            canvas.put(last, index * BUTTON, &[span(key, theme::KEY), plain(format!(" {label}"))]);
        }
        if self.kind == DialogKind::Input {
            canvas.line(last - 2, &[span("› ", theme::KEY)]);
            typed.draw(&mut canvas, last - 2, 2);
        }
    }
}

//! Putting the whole screen together. Drawing changes nothing.

use ratatui::buffer::Buffer;
use ratatui::layout::{Position, Rect};

use super::app::App;
use super::canvas::Canvas;
use super::layout::{Layout, SMALLEST};
use super::panes::{self, Pane};
use super::terminal::Frame;
use super::{popups, theme};

impl App {
    pub fn draw(&self) -> Frame {
        let area = Rect::from((Position::ORIGIN, self.size));
        let mut frame = Frame { buffer: Buffer::empty(area), cursor: None };
        let mut canvas = Canvas { buffer: &mut frame.buffer, cursor: &mut frame.cursor, area };
        match self.layout() {
            Some(layout) => self.draw_all(&mut canvas, &layout),
            None => {
                let (needed, now) = (SMALLEST, self.size);
                let text =
                    format!("The terminal is too small: tspim needs {needed}, and this is {now}.");
                canvas.paragraph(0, &text, theme::STRONG);
            }
        }
        frame
    }

    fn draw_all(&self, canvas: &mut Canvas<'_>, layout: &Layout) {
        panes::status::draw(self, canvas.at(layout.status));
        match (&self.editor, self.session()) {
            (Some(editor), _) => editor.draw(canvas.at(layout.body)),
            (None, None) => panes::errors::draw(self, canvas.at(layout.body)),
            (None, Some(session)) => {
                let scene = panes::Scene::new(self, session, layout);
                let report = self.report.as_ref().zip(layout.report);
                for (pane, area) in &layout.panes {
                    self.panes.get(*pane).draw(&scene, canvas.at(*area));
                    if let Some((report, area)) = report.filter(|_| *pane == Pane::Text) {
                        panes::report::draw(self, report, canvas.at(area));
                    }
                }
                popups::dialog::draw(self, canvas.at(layout.body));
            }
        }
        if let Some(popup) = &self.popup {
            *canvas.cursor = None;
            popup.draw(self, canvas.at(layout.body));
        }
        match &self.prompt {
            Some(prompt) => prompt.draw(canvas.at(layout.messages)),
            None => panes::messages::draw(self, canvas.at(layout.messages)),
        }
        panes::key_bar::draw(self, canvas.at(layout.keys));
    }
}

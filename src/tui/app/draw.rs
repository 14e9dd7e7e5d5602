//! Putting the whole screen together. Drawing changes nothing.

use ratatui::layout::{Position, Rect};

use super::column::Slot;
use super::desk::Desk;
use super::keyboard::Keyboard;
use super::layout::{Arrangement, Bands, SMALLEST};
use super::modes::{Mode, Modes};
use super::{hints, playing};
use crate::debug::{Debugger, Wanted};
use crate::tui::editor::Editor;
use crate::tui::keymap::Verb;
use crate::tui::panes::{ErrorsPane, Messages, Pane, status};
use crate::tui::popups::Dialog;
use crate::tui::scene::{Facts, Scene};
use crate::tui::terminal::{Frame, Raster};
use crate::tui::theme;
use crate::tui::widgets::Title;
use crate::tui::widgets::canvas::Canvas;
use crate::tui::widgets::key_bar::KeyBar;

/// All that shows.
pub struct Screen<'a> {
    pub debugger: &'a Debugger,
    pub facts: Facts,
    pub desk: &'a Desk,
    pub modes: &'a Modes,
    pub messages: &'a Messages,
    pub keyboard: &'a Keyboard,
    pub is_outdated: bool,
    pub offers_picture: bool,
}

impl Screen<'_> {
    pub fn frame(&self) -> Frame {
        let size = self.facts.size;
        let area = Rect::from((Position::ORIGIN, size));
        let mut frame = Frame::blank(area);
        let mut canvas = Canvas { buffer: &mut frame.buffer, cursor: &mut frame.cursor, area };
        match Bands::new(size) {
            Some(bands) => self.draw(&mut canvas, bands),
            None => {
                let text = format!(
                    "The terminal is too small: tspim needs {SMALLEST}, and this is {size}."
                );
                canvas.paragraph(0, &text, theme::STRONG);
            }
        }
        Frame { raster: self.raster(), ..frame }
    }

    /// The bitmap in real pixels and its pane, unless something may cover it.
    fn raster(&self) -> Option<(Raster, Rect)> {
        self.facts.capabilities.cell?;
        let scene = Scene::new(self.debugger, self.facts)?;
        let has_dialog = matches!(scene.session.wanted(), Some(Wanted::Dialog(_)));
        if has_dialog
            || self.modes.editor().is_some()
            || self.modes.popups().any(|popup| !popup.is_line())
        {
            return None;
        }
        let pane = self.desk.arrange(&scene).inside(Pane::View)?;
        Some((self.desk.panes().view.raster(&scene, pane)?, pane))
    }

    /// The word on the screen at this position.
    pub fn word_at(&self, at: Position) -> String {
        let buffer = self.frame().buffer;
        let letter = |x: u16| {
            buffer.cell((x, at.y))?.symbol().chars().next().filter(char::is_ascii_alphanumeric)
        };
        let start = (0..=at.x).rev().take_while(|x| letter(*x).is_some()).last().unwrap_or(at.x);
        (start..=u16::MAX).map_while(letter).collect()
    }

    pub fn key_bar(&self) -> KeyBar {
        let always = vec![(Verb::Help, ""), (Verb::Quit, "")];
        let hints = match (self.modes.top(), Scene::new(self.debugger, self.facts)) {
            (Mode::Popup(popup), _) => popup.hints(),
            (Mode::Editor(editor), _) => editor.hints(),
            (Mode::Program, scene) => scene
                .map(|scene| [self.keyboard.hints(scene.session), playing::hints(&scene)].concat())
                .unwrap_or_default(),
            (Mode::Debugger, None) => [ErrorsPane::hints(self.debugger), always].concat(),
            (Mode::Debugger, Some(scene)) => {
                [hints::for_debugger(self.desk, &scene, self.is_outdated), always].concat()
            }
        };
        let offer = self.offers_picture.then_some((Verb::Picture, "show the picture"));
        let hints = offer.into_iter().chain(hints).collect();
        KeyBar::new(self.modes.top().context(), hints, self.facts.size.width.into())
    }

    fn draw(&self, canvas: &mut Canvas<'_>, bands: Bands) {
        let editor = self.modes.editor();
        let mut has_messages = !self.modes.popups().any(|popup| popup.is_line());
        match (editor, Scene::new(self.debugger, self.facts)) {
            (Some(editor), _) => {
                status::draw_idle(self.debugger, Some(editor.status()), canvas.at(bands.status));
                editor.draw(canvas.at(bands.body));
            }
            (None, None) => {
                status::draw_idle(self.debugger, None, canvas.at(bands.status));
                self.desk.errors().draw(self.debugger, canvas.at(bands.body));
            }
            (None, Some(mut scene)) => {
                scene.typed = Some(self.keyboard.line());
                status::draw(&scene, canvas.at(bands.status));
                let arrangement = self.desk.arrange(&scene);
                // A game's picture may take their rows.
                has_messages &=
                    arrangement.panes().all(|(_, area)| !area.intersects(bands.messages));
                self.draw_panes(&arrangement, &mut scene, canvas);
                if let Some(dialog) = Dialog::of(scene.session, bands.body) {
                    dialog.draw(self.keyboard.line(), canvas.at(bands.body));
                }
            }
        }
        if has_messages {
            // In the editor, the message for the caret's line comes before anything else.
            let notes = self.notes().filter(|_| editor.is_none());
            self.messages.draw(editor.and_then(Editor::message), notes, canvas.at(bands.messages));
        }
        for popup in self.modes.popups() {
            *canvas.cursor = None;
            let area = if popup.is_line() { bands.messages } else { bands.body };
            popup.draw(self.debugger, canvas.at(area));
        }
        self.key_bar().draw(canvas.at(bands.keys));
    }

    /// A line that says how many notes there are.
    fn notes(&self) -> Option<String> {
        let notes = self.debugger.session()?.notes();
        let line = self.debugger.reader().ok()?.line(notes.last()?.report.at);
        Some(match notes.len() {
            1 => format!("1 note, at {line}: M shows it."),
            many => format!("{many} notes, the latest at {line}: M shows them."),
        })
    }

    fn draw_panes(
        &self,
        arrangement: &Arrangement,
        scene: &mut Scene<'_>,
        canvas: &mut Canvas<'_>,
    ) {
        let focus = if self.facts.is_listening { Pane::Console } else { self.desk.focus().pane() };
        for &(slot, area) in &arrangement.slots {
            let Slot::Pane(pane) = slot else {
                self.desk.report().into_iter().for_each(|report| report.draw(canvas.at(area)));
                continue;
            };
            scene.has_focus = pane == focus;
            let (content, mut whole) = (self.desk.panes().get(pane), canvas.at(area));
            let title = match arrangement.tabs.iter().position(|tab| *tab == pane) {
                Some(current) => {
                    Title::tabs(arrangement.tabs.iter().map(|tab| tab.name()), current)
                }
                None => content.title(scene),
            };
            content.draw(scene, title.frame(&mut whole, scene.has_focus));
        }
    }
}

//! Putting the whole screen together. Drawing changes nothing.

use ratatui::layout::{Margin, Position, Rect};

use super::input::{
    InputModeStack, KeyboardFocusLayer, ProgramInputField, key_hints, speed_and_bitmap_keys,
};
use super::layout::{MIN_SCREEN_SIZE, PaneLayout, ScreenAreaContent, ScreenAreas};
use super::navigation::{PaneManager, panes_with_changes};
use crate::debug::{AwaitedInputKind, Debugger};
use crate::tui::draw_context::{DrawContext, StatusForDrawingPanes};
use crate::tui::editor::SourceEditor;
use crate::tui::keymap::KeyCommand;
use crate::tui::panes::{BuildErrorsPane, MessageLog, PaneId, status_line};
use crate::tui::popups::ProgramDialogBox;
use crate::tui::terminal::{ScreenFrame, TerminalImage};
use crate::tui::theme;
use crate::tui::widgets::PaneTitle;
use crate::tui::widgets::canvas::TextCanvas;
use crate::tui::widgets::key_bar::KeyBar;

/// A read-only view of everything on the screen, for drawing a frame.
pub struct ScreenRenderer<'a> {
    pub debugger: &'a Debugger,
    pub status: StatusForDrawingPanes,
    pub pane_manager: &'a PaneManager,
    pub modes: &'a InputModeStack,
    pub messages: &'a MessageLog,
    pub program_input: &'a ProgramInputField,
    pub is_outdated: bool,
    pub offers_picture: bool,
}

impl ScreenRenderer<'_> {
    /// `None` if the terminal is too small.
    pub fn areas(&self) -> Option<ScreenAreas> {
        ScreenAreas::new(self.status.size)
    }

    pub fn frame(&self) -> ScreenFrame {
        let size = self.status.size;
        let area = Rect::from((Position::ORIGIN, size));
        let mut frame = ScreenFrame::blank(area);
        let mut canvas = TextCanvas { buffer: &mut frame.buffer, cursor: &mut frame.cursor, area };
        if let Some(areas) = self.areas() {
            self.draw(&mut canvas, areas);
        } else {
            let text = format!(
                "The terminal is too small: tspim needs {MIN_SCREEN_SIZE}, and this is {size}."
            );
            canvas.paragraph(0, &text, theme::STRONG);
        }
        ScreenFrame { raster: self.raster(), ..frame }
    }

    /// The bitmap in real pixels, and its pane. `None` if something may cover it.
    fn raster(&self) -> Option<(TerminalImage, Rect)> {
        self.status.capabilities.cell_size?;
        let context = DrawContext::new(self.debugger, &self.status)?;
        let has_dialog =
            matches!(context.session.pending_input(), Some(AwaitedInputKind::Dialog(_)));
        if has_dialog
            || self.modes.editor().is_some()
            || self.modes.popups().any(|popup| !popup.replaces_messages())
        {
            return None;
        }
        let pane = self.pane_manager.arrange(&context).inside(PaneId::View)?;
        Some((self.pane_manager.panes().view.raster(&context, pane)?, pane))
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
        let mut hints = Vec::new();
        if self.offers_picture {
            hints.push((KeyCommand::Picture, "show the picture"));
        }
        match (self.modes.top(), DrawContext::new(self.debugger, &self.status)) {
            (KeyboardFocusLayer::Popup(popup), _) => hints.extend(popup.key_hints()),
            (KeyboardFocusLayer::Editor(editor), _) => hints.extend(editor.key_hints()),
            (KeyboardFocusLayer::Program, None) => {}
            (KeyboardFocusLayer::Program, Some(context)) => {
                hints.extend(self.program_input.key_hints(context.session));
                hints.extend(speed_and_bitmap_keys::key_hints(&context));
            }
            (KeyboardFocusLayer::Debugger, context) => {
                hints.extend(match context {
                    Some(it) => key_hints::for_debugger(self.pane_manager, &it, self.is_outdated),
                    None => BuildErrorsPane::key_hints(self.debugger),
                });
                hints.extend([(KeyCommand::Help, ""), (KeyCommand::Quit, "")]);
            }
        }
        KeyBar::new(self.modes.top().key_context(), hints, self.status.size.width.into())
    }

    fn draw(&self, canvas: &mut TextCanvas<'_>, areas: ScreenAreas) {
        let editor = self.modes.editor();
        let mut has_messages = !self.modes.popups().any(|popup| popup.replaces_messages());
        match (editor, DrawContext::new(self.debugger, &self.status)) {
            (Some(editor), _) => {
                let status = Some(editor.status());
                status_line::draw_idle(self.debugger, status, canvas.at(areas.status));
                editor.draw(canvas.at(areas.body));
            }
            (None, None) => {
                status_line::draw_idle(self.debugger, None, canvas.at(areas.status));
                self.pane_manager.errors().draw(self.debugger, canvas.at(areas.body));
            }
            (None, Some(mut context)) => {
                context.typed = Some(self.program_input.line());
                status_line::draw(&context, canvas.at(areas.status));
                let layout = self.pane_manager.arrange(&context);
                // A game's picture may take the rows of the messages.
                has_messages &= layout.panes().all(|(_, area)| !area.intersects(areas.messages));
                self.draw_panes(&layout, &mut context, canvas);
                if let Some(dialog) = ProgramDialogBox::current(context.session, areas.body) {
                    dialog.draw(self.program_input.line(), canvas.at(areas.body));
                }
            }
        }
        if has_messages {
            let notes = if editor.is_none() { self.notes_summary() } else { None };
            let diagnostic = editor.and_then(SourceEditor::message);
            self.messages.draw(diagnostic, notes, canvas.at(areas.messages));
        }
        for popup in self.modes.popups() {
            *canvas.cursor = None;
            let area = if popup.replaces_messages() { areas.messages } else { areas.body };
            popup.draw(self.debugger, canvas.at(area));
        }
        self.key_bar().draw(canvas.at(areas.keys));
    }

    /// A line that says how many notes there are.
    fn notes_summary(&self) -> Option<String> {
        let notes = self.debugger.session()?.notes();
        let line = self.debugger.formatter().ok()?.line(notes.last()?.report.at);
        Some(match notes.len() {
            1 => format!("1 note, at {line}: M shows it."),
            many => format!("{many} notes, the latest at {line}: M shows them."),
        })
    }

    fn draw_panes(
        &self,
        layout: &PaneLayout,
        context: &mut DrawContext<'_>,
        canvas: &mut TextCanvas<'_>,
    ) {
        let focus = if self.status.program_has_keys {
            PaneId::Console
        } else {
            self.pane_manager.focus().pane()
        };
        let (panes, changed) = (self.pane_manager.panes(), panes_with_changes(context));
        let name_of = |pane: &PaneId| {
            format!("{}{}", pane.name(), if changed.contains(pane) { "*" } else { "" })
        };
        for &(slot, area) in &layout.slots {
            let ScreenAreaContent::Pane(pane) = slot else {
                if let Some(report) = self.pane_manager.report() {
                    report.draw(canvas.at(area));
                }
                continue;
            };
            context.has_focus = pane == focus;
            let title = match layout.tabs.iter().position(|tab| *tab == pane) {
                Some(current) => PaneTitle::tabs(layout.tabs.iter().map(name_of), current),
                None => panes.get(pane).title(context).unwrap_or(PaneTitle::new(name_of(&pane))),
            };
            title.frame(&mut canvas.at(area), context.has_focus);
        }
        // The contents come after all the borders, because a pane may write on one that it shares.
        for (pane, area) in layout.panes() {
            context.has_focus = pane == focus;
            panes.get(pane).draw(context, canvas.at(area.inner(Margin::new(1, 1))));
        }
    }
}

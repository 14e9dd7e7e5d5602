//! The views: the bitmap, the profile, the caches, the pipeline and the Digital Lab Sim.

mod bitmap;
mod cache;
mod digital_lab_sim;
mod pipeline;
mod profile;

use ratatui::layout::{Rect, Size};

pub use bitmap::resize_bitmap;

use super::Pane;
use crate::debug::{DebugCommand, Debugger};
use crate::tui::action::{SettingsForm, UiAction};
use crate::tui::device_views::DeviceViewSettings;
use crate::tui::draw_context::DrawContext;
use crate::tui::keymap::KeyCommand;
use crate::tui::terminal::TerminalImage;
use crate::tui::widgets::canvas::TextCanvas;
use crate::tui::widgets::{KeyHint, PaneCursorMove, PaneTitle, default_hints};

/// An optional view of the machine, like one of MARS's tools.
#[allow(unused_variables)]
trait ToolView {
    /// Its title, and what it shows.
    fn describe(&self) -> (&'static str, &'static str);

    fn is_open(&self, debugger: &Debugger, devices: &DeviceViewSettings) -> bool;

    /// The command that opens it or closes it.
    fn show_command(&self, is_open: bool) -> DebugCommand;

    /// A form that shows how it is set up, for the user to change.
    fn settings(&self, context: &DrawContext<'_>) -> Option<SettingsForm> {
        None
    }

    fn draw(&self, context: &DrawContext<'_>, canvas: TextCanvas<'_>);

    fn navigate(&mut self, movement: PaneCursorMove, context: &DrawContext<'_>) {}

    /// The keys that it handles itself.
    fn key_hints(&self) -> Vec<KeyHint> {
        Vec::new()
    }

    fn handle_key(&self, command: KeyCommand, context: &DrawContext<'_>) -> Option<UiAction> {
        None
    }

    /// For a picture, the columns that it would fill in `room`, and the rows that it would fill or
    /// needs in order not to be shrunk.
    fn picture_size(&self, context: &DrawContext<'_>, room: Size) -> Option<Size> {
        None
    }

    /// The same picture in real pixels, if the terminal has them.
    fn raster(&self, context: &DrawContext<'_>, area: Rect) -> Option<TerminalImage> {
        None
    }
}

/// The pane that the open views share, with a tab for each.
pub struct ToolViewPane {
    views: Vec<Box<dyn ToolView>>,
    /// The tab that was last chosen. Its view may have been closed since.
    chosen: usize,
}

impl Default for ToolViewPane {
    fn default() -> Self {
        let views: Vec<Box<dyn ToolView>> = vec![
            Box::new(bitmap::BitmapView),
            Box::new(profile::ProfileView::default()),
            Box::new(cache::CacheView),
            Box::new(pipeline::PipelineView),
            Box::new(digital_lab_sim::DigitalLabSimView),
        ];
        Self { views, chosen: 0 }
    }
}

impl ToolViewPane {
    /// Each view's line in the menu of views, and the command that opens or closes it.
    pub fn menu_items(
        &self,
        debugger: &Debugger,
        devices: &DeviceViewSettings,
    ) -> impl Iterator<Item = (String, DebugCommand)> {
        self.views.iter().map(|view| {
            let ((title, summary), is_open) = (view.describe(), view.is_open(debugger, devices));
            let tick = if is_open { 'x' } else { ' ' };
            (format!("[{tick}] {title:<9} {summary}"), view.show_command(!is_open))
        })
    }

    /// The titles of the open views.
    pub fn open_titles(
        &self,
        debugger: &Debugger,
        devices: &DeviceViewSettings,
    ) -> Vec<&'static str> {
        let open = self.views.iter().filter(|view| view.is_open(debugger, devices));
        open.map(|view| view.describe().0).collect()
    }

    fn shown_tab(&self, context: &DrawContext<'_>) -> Option<usize> {
        let mut tabs = [self.chosen].into_iter().chain(0..self.views.len());
        tabs.find(|tab| self.views[*tab].is_open(context.debugger, &context.status.devices))
    }

    /// If it shows a picture, the size that it wants in a pane that has this much room.
    pub fn picture_size(&self, context: &DrawContext<'_>, room: Size) -> Option<Size> {
        self.views[self.shown_tab(context)?].picture_size(context, room)
    }

    pub fn raster(&self, context: &DrawContext<'_>, area: Rect) -> Option<TerminalImage> {
        self.views[self.shown_tab(context)?].raster(context, area)
    }

    /// Starts each view afresh, on the same tab.
    pub fn reset(&mut self) {
        *self = Self { chosen: self.chosen, ..Self::default() };
    }
}

impl Pane for ToolViewPane {
    fn title(&self, context: &DrawContext<'_>) -> Option<PaneTitle> {
        let earlier = &self.views[..self.shown_tab(context).unwrap_or(0)];
        let current = earlier
            .iter()
            .filter(|view| view.is_open(context.debugger, &context.status.devices))
            .count();
        Some(PaneTitle::tabs(self.open_titles(context.debugger, &context.status.devices), current))
    }

    fn draw(&self, context: &DrawContext<'_>, canvas: TextCanvas<'_>) {
        if let Some(tab) = self.shown_tab(context) {
            self.views[tab].draw(context, canvas);
        }
    }

    fn is_in_use(&self, context: &DrawContext<'_>) -> bool {
        self.shown_tab(context).is_some()
    }

    fn key_hints(&self, context: &DrawContext<'_>) -> Vec<KeyHint> {
        use KeyCommand::*;
        let mut hints = vec![(Choose, "settings")];
        if let Some(tab) = self.shown_tab(context) {
            hints.extend(self.views[tab].key_hints());
        }
        [hints, default_hints(&[Views, Zoom, NextPane, Step, Back, Run, NextTab])].concat()
    }

    fn handle_key(&mut self, command: KeyCommand, context: &DrawContext<'_>) -> Option<UiAction> {
        let (tab, count) = (self.shown_tab(context)?, self.views.len());
        match command {
            KeyCommand::Choose => Some(match self.views[tab].settings(context) {
                Some(form) => UiAction::OpenForm(form),
                None => UiAction::Message("This view has no settings.".into()),
            }),
            KeyCommand::NextTab => {
                let mut later = (1..=count).map(|by| (tab + by) % count);
                self.chosen = later.find(|tab| {
                    self.views[*tab].is_open(context.debugger, &context.status.devices)
                })?;
                Some(UiAction::Nothing)
            }
            _ => self.views[tab].handle_key(command, context),
        }
    }

    fn navigate(&mut self, movement: PaneCursorMove, context: &DrawContext<'_>, _: Rect) {
        if let Some(tab) = self.shown_tab(context) {
            self.views[tab].navigate(movement, context);
        }
    }

    fn show_tab(&mut self, name: &str) {
        let named = self.views.iter().position(|view| view.describe().0 == name);
        self.chosen = named.unwrap_or(self.chosen);
    }

    fn update_scroll(&mut self, context: &DrawContext<'_>, _: Rect) {
        self.chosen = self.shown_tab(context).unwrap_or(self.chosen);
    }
}

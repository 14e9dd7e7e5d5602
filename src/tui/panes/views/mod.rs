//! The pane that the views share, one to a tab.

mod bitmap;
mod cache;
mod lab;
mod pipeline;
mod profile;

use ratatui::layout::{Rect, Size};

pub use bitmap::resize_bitmap;

use super::Content;
use crate::debug::Debugger;
use crate::tui::action::{Action, Settings};
use crate::tui::keymap::Verb;
use crate::tui::scene::Scene;
use crate::tui::terminal::Raster;
use crate::tui::widgets::canvas::Canvas;
use crate::tui::widgets::{Hint, Move, Title, hints};

#[allow(unused_variables)]
trait View {
    /// Its title, which in lower case is its command, and what it shows.
    fn describe(&self) -> (&'static str, &'static str);

    fn is_open(&self, debugger: &Debugger) -> bool;

    /// A form that shows how it is set up, for the user to change.
    fn settings(&self, debugger: &Debugger) -> Option<Settings> {
        None
    }

    fn draw(&self, scene: &Scene<'_>, canvas: Canvas<'_>);

    fn navigate(&mut self, movement: Move, scene: &Scene<'_>) {}

    /// Keys of its own, and what they do.
    fn hints(&self) -> Vec<Hint> {
        Vec::new()
    }

    fn answer(&self, verb: Verb, scene: &Scene<'_>) -> Option<Action> {
        None
    }

    /// If it is a picture, the columns that it would fill of `room`, and the rows that it would fill
    /// or that it needs to be whole.
    fn picture_size(&self, scene: &Scene<'_>, room: Size) -> Option<Size> {
        None
    }

    /// The same picture in real pixels, if the terminal has them.
    fn raster(&self, scene: &Scene<'_>, area: Rect) -> Option<Raster> {
        None
    }
}

pub struct ViewPane {
    views: Vec<Box<dyn View>>,
    /// The tab that was last turned to. It may have closed since.
    chosen: usize,
}

impl Default for ViewPane {
    fn default() -> Self {
        let views: Vec<Box<dyn View>> = vec![
            Box::new(bitmap::BitmapView),
            Box::new(profile::ProfileView::default()),
            Box::new(cache::CacheView),
            Box::new(pipeline::PipelineView),
            Box::new(lab::LabView),
        ];
        Self { views, chosen: 0 }
    }
}

impl ViewPane {
    /// Each view's title, what it shows, and whether it is open.
    pub fn list(&self, debugger: &Debugger) -> Vec<(&'static str, &'static str, bool)> {
        let described = self.views.iter().map(|view| (view.describe(), view.is_open(debugger)));
        described.map(|((title, what), is_open)| (title, what, is_open)).collect()
    }

    /// The titles of the open views.
    pub fn open(&self, debugger: &Debugger) -> Vec<&'static str> {
        let open = self.views.iter().filter(|view| view.is_open(debugger));
        open.map(|view| view.describe().0).collect()
    }

    fn shown(&self, debugger: &Debugger) -> Option<usize> {
        let mut tabs = [self.chosen].into_iter().chain(0..self.views.len());
        tabs.find(|tab| self.views[*tab].is_open(debugger))
    }

    /// If it shows a picture, the size that it wants in a pane that has this much room.
    pub fn picture_size(&self, scene: &Scene<'_>, room: Size) -> Option<Size> {
        self.views[self.shown(scene.debugger)?].picture_size(scene, room)
    }

    pub fn raster(&self, scene: &Scene<'_>, area: Rect) -> Option<Raster> {
        self.views[self.shown(scene.debugger)?].raster(scene, area)
    }

    /// Starts each view afresh, on the same tab.
    pub fn reset(&mut self) {
        *self = Self { chosen: self.chosen, ..Self::default() };
    }
}

impl Content for ViewPane {
    fn title(&self, scene: &Scene<'_>) -> Title {
        let earlier = &self.views[..self.shown(scene.debugger).unwrap_or(0)];
        let current = earlier.iter().filter(|view| view.is_open(scene.debugger)).count();
        Title::tabs(self.open(scene.debugger), current)
    }

    fn draw(&self, scene: &Scene<'_>, canvas: Canvas<'_>) {
        if let Some(tab) = self.shown(scene.debugger) {
            self.views[tab].draw(scene, canvas);
        }
    }

    fn is_in_use(&self, scene: &Scene<'_>) -> bool {
        self.shown(scene.debugger).is_some()
    }

    fn hints(&self, scene: &Scene<'_>) -> Vec<Hint> {
        use Verb::*;
        let own = self.shown(scene.debugger).map(|tab| self.views[tab].hints()).unwrap_or_default();
        [vec![(Choose, "settings")], own, hints(&[Views, Zoom, NextPane, Step, Back, Run, NextTab])]
            .concat()
    }

    fn answer(&mut self, verb: Verb, scene: &Scene<'_>) -> Option<Action> {
        let (tab, count) = (self.shown(scene.debugger)?, self.views.len());
        match verb {
            Verb::Choose => {
                let none = || Action::Say("This view has no settings.".into());
                Some(self.views[tab].settings(scene.debugger).map_or_else(none, Action::SetUp))
            }
            Verb::NextTab => {
                let mut later = (1..=count).map(|by| (tab + by) % count);
                self.chosen = later.find(|tab| self.views[*tab].is_open(scene.debugger))?;
                Some(Action::Nothing)
            }
            _ => self.views[tab].answer(verb, scene),
        }
    }

    fn navigate(&mut self, movement: Move, scene: &Scene<'_>, _: Rect) {
        if let Some(tab) = self.shown(scene.debugger) {
            self.views[tab].navigate(movement, scene);
        }
    }

    fn show_tab(&mut self, name: &str) {
        let named = self.views.iter().position(|view| view.describe().0 == name);
        self.chosen = named.unwrap_or(self.chosen);
    }

    fn settle(&mut self, scene: &Scene<'_>, _: Rect) {
        self.chosen = self.shown(scene.debugger).unwrap_or(self.chosen);
    }
}

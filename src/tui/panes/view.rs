//! The pane that the bitmap, profile, cache and pipeline share, one to a tab.

use ratatui::layout::Rect;

use super::navigation::Move;
use super::{Content, Pane, Scene, bitmap, cache, pipeline, profile};
use crate::analysis::{Bitmap, View};
use crate::debug::{Debugger, Session};
use crate::tui::app::App;
use crate::tui::canvas::Canvas;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Shown {
    Bitmap,
    Counted(View),
}

impl Shown {
    pub const ALL: [Self; 4] = [
        Self::Bitmap,
        Self::Counted(View::Profile),
        Self::Counted(View::Cache),
        Self::Counted(View::Pipeline),
    ];

    /// Its title, which in lower case is its command, and what it shows.
    pub const fn describe(self) -> (&'static str, &'static str) {
        match self {
            Self::Bitmap => ("Bitmap", "memory as pixels, as in MARS"),
            Self::Counted(View::Profile) => ("Profile", "how often each line runs"),
            Self::Counted(View::Cache) => ("Cache", "hits and misses"),
            Self::Counted(View::Pipeline) => ("Pipeline", "five stages, cycle by cycle"),
        }
    }

    pub fn is_open(self, debugger: &Debugger) -> bool {
        match self {
            Self::Bitmap => debugger.view_options.bitmap.is_some(),
            Self::Counted(view) => debugger.is_open(view),
        }
    }
}

impl App {
    pub fn open_views(&self) -> Vec<Shown> {
        Shown::ALL.into_iter().filter(|view| view.is_open(&self.debugger)).collect()
    }

    /// The command that would set the shown view up as it is, for the user to change.
    pub fn view_settings(&self) -> String {
        let (options, config) = (&self.debugger.view_options, self.debugger.view_options.config());
        match self.shown_view() {
            Some(Shown::Bitmap) => {
                let (display, unit) = (
                    options.bitmap.unwrap_or(Bitmap::DISPLAY),
                    options.bitmap_unit.unwrap_or(Bitmap::UNIT),
                );
                format!(
                    "bitmap {display} {unit} {}",
                    options.bitmap_base.as_deref().unwrap_or("static")
                )
            }
            Some(Shown::Counted(View::Cache)) => format!("cache d {}", config.data_cache),
            Some(Shown::Counted(View::Pipeline)) => {
                let no = if options.no_forwarding { "no" } else { "" };
                format!(
                    "pipeline {no}forwarding {}",
                    config.pipeline.branch_stage.name().to_lowercase()
                )
            }
            _ => "profile off".into(),
        }
    }
}

#[derive(Default)]
pub struct ViewPane {
    pub shown: Option<Shown>,
    pub scroll: usize,
}

impl Content for ViewPane {
    fn navigate(&mut self, movement: Move, session: &Session, _: Rect) {
        if self.shown == Some(Shown::Counted(View::Profile)) {
            self.scroll = movement.in_list(self.scroll, profile::rows(session).len());
        }
    }

    fn draw(&self, scene: &Scene<'_>, mut canvas: Canvas<'_>) {
        let (open, shown) = (scene.app.open_views(), scene.app.shown_view());
        let names: Vec<_> = open.iter().map(|view| view.describe().0).collect();
        let canvas = scene.frame(
            &mut canvas,
            Pane::View,
            &names,
            open.iter().position(|it| Some(*it) == shown).unwrap_or(0),
        );
        match shown {
            Some(Shown::Bitmap) => bitmap::draw(scene, canvas),
            Some(Shown::Counted(View::Profile)) => profile::draw(scene, canvas),
            Some(Shown::Counted(View::Cache)) => cache::draw(scene, canvas),
            Some(Shown::Counted(View::Pipeline)) => pipeline::draw(scene, canvas),
            None => {}
        }
    }
}

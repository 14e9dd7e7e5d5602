//! The full-screen debugger. A key is looked up as a [`KeyCommand`](keymap::KeyCommand). The part
//! that has the keyboard turns it into a [`UiAction`](action::UiAction), and the app performs
//! that. Drawing never changes any state.
//!
//! Each group of modules below uses only the groups above it.

pub mod keymap;
mod terminal;
mod theme;
mod widgets;

mod device_views;
mod lab_test_runner;
mod recovery_files;
mod syntax_highlight;
mod word_format;

mod action;
mod draw_context;

mod editor;
mod panes;
mod popups;

mod app;

pub use app::run;

use crate::debug::FrontEndBehaviour;

/// How the debugger behaves behind the screen. It has no need to imitate spim's prompt.
pub const DEBUGGER_POLICY: FrontEndBehaviour = FrontEndBehaviour {
    steps_through_start_up: false,
    loads_like_spim: false,
    prints_like_spim: false,
    stops_like_spim: false,
    streams_output: false,
    warns_about_portability: true,
};

#[cfg(test)]
mod game_tests;
#[cfg(test)]
mod layout_stability_tests;
#[cfg(test)]
mod script_tests;
#[cfg(test)]
mod tests;

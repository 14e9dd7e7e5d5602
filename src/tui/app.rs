//! Everything that the screen shows, beside the debugger itself.

use std::collections::VecDeque;
use std::process::Command;
use std::time::Instant;

use ratatui::layout::Size;
use ratatui::style::Style;

use super::driver::Driver;
use super::editor::Editor;
use super::input::Keyboard;
use super::keymap::Context;
use super::panes::{Pane, Panes};
use super::popups::{Page, Popup};
use super::prompt::Prompt;
use super::terminal::Capabilities;
use super::theme;
use super::watcher::Watcher;
use crate::analysis::explain::Report;
use crate::debug::{DebugError, Debugger, Message, Session};

/// Something that only the owner of the terminal can do.
pub enum Request {
    Quit,
    Suspend,
    Redraw,
    Mouse(bool),
    Run(Command),
}

pub struct App {
    pub debugger: Debugger,
    pub capabilities: Capabilities,
    pub size: Size,
    pub panes: Panes,
    pub focus: Pane,
    pub is_zoomed: bool,
    pub log: VecDeque<(String, Style)>,
    /// The explanation of the fault or finding at hand, until it is closed.
    pub report: Option<Report>,
    pub popup: Option<Popup>,
    pub prompt: Option<Prompt>,
    /// The commands typed so far, and the last thing searched for.
    pub history: Vec<String>,
    pub last_search: String,
    pub editor: Option<Editor>,
    pub keyboard: Keyboard,
    pub driver: Driver,
    pub watcher: Watcher,
    pub has_mouse: bool,
    pub request: Option<Request>,
    /// The time of the event or tick being dealt with.
    pub now: Instant,
}

impl App {
    pub fn new(debugger: Debugger, capabilities: Capabilities, size: Size) -> Self {
        let now = Instant::now();
        let mut app = Self {
            debugger,
            capabilities,
            size: Size::ZERO,
            panes: Panes::default(),
            focus: Pane::Text,
            is_zoomed: false,
            log: VecDeque::new(),
            report: None,
            popup: None,
            prompt: None,
            history: Vec::new(),
            last_search: String::new(),
            editor: None,
            keyboard: Keyboard::default(),
            driver: Driver::new(now),
            watcher: Watcher::new(now),
            has_mouse: false,
            request: None,
            now,
        };
        app.take_messages();
        app.greet();
        app.resize(size);
        app
    }

    pub fn session(&self) -> Option<&Session> {
        self.debugger.session()
    }

    pub fn resize(&mut self, size: Size) {
        // A terminal can claim any size, and a frame of it has to fit in memory.
        const LARGEST: u16 = 1000;
        self.size = Size::new(size.width.min(LARGEST), size.height.min(LARGEST));
        self.settle();
    }

    /// Who has the keyboard.
    pub fn context(&self) -> Context {
        match &self.popup {
            _ if self.prompt.is_some() => Context::Field,
            Some(Popup::Picker(_) | Popup::Help(_)) => Context::Field,
            Some(_) => Context::List,
            None if self.editor.is_some() => Context::Editor,
            None if self.session().is_some_and(|it| it.wanted().is_some())
                || self.program_has_keys() =>
            {
                Context::Console
            }
            None => Context::Debugger,
        }
    }

    /// Does what is due, and says whether the screen may have changed.
    pub fn tick(&mut self, now: Instant) -> bool {
        self.now = now;
        let changed =
            self.drive(super::driver::SLICE) | self.tick_editor() | self.look_for_changes();
        if changed {
            self.settle();
        }
        changed
    }

    pub fn next_tick(&self) -> Instant {
        let editor = self.editor.as_ref().and_then(Editor::next_tick);
        let driver = self.is_running().then_some(self.driver.wake_at);
        editor.into_iter().chain(driver).fold(self.watcher.next_look, Instant::min)
    }

    pub fn say(&mut self, text: impl Into<String>) {
        self.note(text.into(), theme::PLAIN);
    }

    pub fn warn(&mut self, text: impl Into<String>) {
        self.note(text.into(), theme::WARNING);
    }

    fn note(&mut self, text: String, style: Style) {
        const KEPT: usize = 500;
        if self.log.back().is_none_or(|(last, _)| *last != text) {
            self.log.push_back((text, style));
            self.log.drain(..self.log.len().saturating_sub(KEPT));
        }
    }

    /// Shows the error, if there is one.
    pub fn check<T>(&mut self, result: Result<T, DebugError>) -> Option<T> {
        self.take_messages();
        result.map_err(|error| self.warn(format!("{error}."))).ok()
    }

    pub fn take_messages(&mut self) {
        for message in std::mem::take(&mut self.debugger.messages) {
            match message {
                Message::Answer(text) if text.lines().count() > 2 => {
                    self.popup = Some(Popup::Page(Page::new("Answer", &text)))
                }
                Message::Answer(text) | Message::Remark(text) | Message::Note(text) => {
                    self.say(text)
                }
                Message::Warning(text) => self.warn(text),
                Message::Loaded => self.loaded(),
                Message::Output(..) => {}
            }
        }
    }
}

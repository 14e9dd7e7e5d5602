//! The app: it hands each event to whoever has the keyboard, and carries out the answer.

mod column;
mod desk;
mod draw;
mod driver;
mod editing;
mod external;
mod focus;
mod handover;
mod hints;
mod keyboard;
mod layout;
mod loading;
mod modes;
mod offer;
mod pace;
mod places;
mod playing;
mod recovering;
mod routing;
mod serve;
mod trail;
mod verbs;
mod watcher;

use std::time::{Duration, Instant};

use crossterm::event::{Event, KeyEvent, MouseButton, MouseEventKind};
use ratatui::layout::{Position, Size};

pub use serve::run;

use self::desk::Desk;
use self::draw::Screen;
use self::driver::{Driver, is_running};
use self::editing::Files;
use self::keyboard::Keyboard;
use self::layout::Bands;
use self::modes::{Mode, Modes};
use self::offer::BitmapOffer;
use self::routing::Router;
use self::watcher::Watcher;
use super::action::{Action, Editing, Request, Running, Showing, Stroke};
use super::editor::Editor;
use super::keymap::{self, Verb};
use super::panes::Messages;
use super::popups::{FormBox, List, Page, Prompt, Recall};
use super::scene::{Facts, Scene};
use super::terminal::{Capabilities, Frame};
use crate::debug::commands::Next;
use crate::debug::{DebugError, Debugger, Message};

/// How often the panes catch up with a run at full speed.
const SETTLING: Duration = Duration::from_millis(30);

pub struct App {
    debugger: Debugger,
    capabilities: Capabilities,
    size: Size,
    desk: Desk,
    modes: Modes,
    messages: Messages,
    recall: Recall,
    keyboard: Keyboard,
    driver: Driver,
    offer: BitmapOffer,
    watcher: Watcher,
    request: Option<Request>,
    /// The time of the event or tick being dealt with.
    now: Instant,
    settled_at: Instant,
}

impl App {
    pub fn new(debugger: Debugger, capabilities: Capabilities, size: Size) -> Self {
        let now = Instant::now();
        let mut app = Self {
            debugger,
            capabilities,
            size,
            desk: Desk::default(),
            modes: Modes::default(),
            messages: Messages::default(),
            recall: Recall::default(),
            keyboard: Keyboard::default(),
            driver: Driver::new(now),
            offer: BitmapOffer::default(),
            watcher: Watcher::new(now),
            request: None,
            now,
            settled_at: now,
        };
        app.take_messages();
        let greeting = app.files().greet();
        app.act(greeting);
        app.resize(size);
        app.settle();
        app
    }

    pub fn debugger(&self) -> &Debugger {
        &self.debugger
    }

    pub fn facts(&self) -> Facts {
        let is_running = is_running(&self.debugger);
        let slow_rate = self.driver.slow_rate().filter(|_| is_running);
        Facts {
            size: self.size,
            capabilities: self.capabilities,
            is_racing: is_running && slow_rate.is_none(),
            slow_rate,
            in_use: self.desk.panes().registers.in_use().collect(),
            pace: self.driver.pace(&self.debugger).filter(|_| is_running && slow_rate.is_none()),
            is_listening: matches!(self.modes.top(), Mode::Program),
        }
    }

    fn screen(&self) -> Screen<'_> {
        Screen {
            debugger: &self.debugger,
            facts: self.facts(),
            desk: &self.desk,
            modes: &self.modes,
            messages: &self.messages,
            keyboard: &self.keyboard,
            is_outdated: self.watcher.is_outdated(),
            offers_picture: self.offer.stands(&self.debugger),
        }
    }

    pub fn draw(&self) -> Frame {
        self.screen().frame()
    }

    fn files(&mut self) -> Files<'_> {
        Files {
            cursor: self.desk.place_in_source(&self.debugger),
            debugger: &mut self.debugger,
            modes: &mut self.modes,
            messages: &mut self.messages,
            watcher: &mut self.watcher,
            now: self.now,
        }
    }

    /// Lets the desk act on the program, if there is one.
    fn on_desk<T>(&mut self, act: impl FnOnce(&mut Desk, &Scene<'_>) -> T) -> Option<T> {
        let scene = Scene::new(&self.debugger, self.facts())?;
        Some(act(&mut self.desk, &scene))
    }

    pub fn resize(&mut self, size: Size) {
        // A terminal can claim any size, and a frame of it has to fit in memory.
        const LARGEST: u16 = 1000;
        let size = Size::new(size.width.min(LARGEST), size.height.min(LARGEST));
        if std::mem::replace(&mut self.size, size) != size {
            self.settle();
        }
    }

    /// Takes the size of a character in pixels, if the terminal shows real ones. Says if that is news.
    pub fn set_cell(&mut self, cell: Option<Size>) -> bool {
        std::mem::replace(&mut self.capabilities.cell, cell) != cell
    }

    /// Does what is due, and says whether the screen may have changed.
    pub fn tick(&mut self, now: Instant) -> bool {
        self.now = now;
        let mut changed =
            self.drive(driver::SLICE) | self.files().tick() | self.debugger.look_at_tests();
        if let Some(path) = self.watcher.take_deleted() {
            self.messages.warn(format!("{} is no longer on disk.", path.display()));
            changed = true;
        }
        if changed {
            self.take_messages();
            // Laying out the panes after every slice would slow the run, and never be seen.
            if !self.facts().is_racing || now >= self.settled_at + SETTLING {
                self.settle();
            }
        }
        changed
    }

    pub fn next_tick(&self) -> Instant {
        let editor = self.modes.editor().and_then(Editor::next_tick);
        let driver = is_running(&self.debugger).then_some(self.driver.wake_at(&self.debugger));
        let tests = self.debugger.exam().next_look();
        editor.into_iter().chain(tests).chain(driver).fold(self.watcher.next_look(), Instant::min)
    }

    /// Writes unsaved text where the next start will find it.
    pub fn keep_unsaved(&mut self) {
        self.modes.editor_mut().map(Editor::keep_recovery);
    }

    /// Whether the editor has the keyboard.
    pub fn is_editing(&self) -> bool {
        matches!(self.modes.top(), Mode::Editor(_))
    }

    /// Deals with an event, and passes on what only the owner of the terminal can do about it.
    pub fn handle(&mut self, event: Event, now: Instant) -> Option<Request> {
        self.now = now;
        let was_running = is_running(&self.debugger);
        match event {
            Event::Key(key) => keymap::presses(key).into_iter().for_each(|key| self.press(key)),
            Event::Paste(text) => {
                self.deliver(Stroke::Paste(&text.replace("\r\n", "\n").replace('\r', "\n")))
            }
            Event::Mouse(mouse) => self.point(mouse.kind, Position::new(mouse.column, mouse.row)),
            _ => {}
        }
        // A run that is under way waits until every key that has piled up is dealt with.
        if !was_running {
            self.drive(driver::FIRST_SLICE);
        }
        self.settle();
        self.request.take()
    }

    fn press(&mut self, key: KeyEvent) {
        let stroke = self.modes.top().read(key);
        let is_meant = match self.modes.top() {
            Mode::Program => self.keyboard.admits_to_program(key, self.now),
            Mode::Debugger => self.keyboard.admits_to_debugger(key, stroke, self.now),
            _ => true,
        };
        if is_meant {
            self.deliver(stroke);
        }
    }

    fn point(&mut self, kind: MouseEventKind, at: Position) {
        const WHEEL_ROWS: usize = 3;
        let Some(bands) = Bands::new(self.size) else { return };
        let wheel = match kind {
            MouseEventKind::ScrollUp => Verb::Up,
            MouseEventKind::ScrollDown => Verb::Down,
            MouseEventKind::Down(MouseButton::Left) if bands.keys.contains(at) => {
                let button = self.screen().key_bar().verb_at(at.x.into());
                return button.into_iter().for_each(|verb| self.deliver(Stroke::Verb(verb)));
            }
            MouseEventKind::Down(MouseButton::Left) => return self.deliver(Stroke::Click(at)),
            _ => return,
        };
        // The wheel moves the pane under the pointer, and otherwise stands for the arrows.
        for _ in 0..WHEEL_ROWS {
            let is_on_panes = matches!(self.modes.top(), Mode::Debugger | Mode::Program);
            let scroll = |desk: &mut Desk, scene: &Scene<'_>| {
                desk.navigate(desk.arrange(scene).pane_at(at)?, wheel, scene)
            };
            if !is_on_panes || self.on_desk(scroll).is_none() {
                self.deliver(Stroke::Verb(wheel));
            }
        }
    }

    /// Hands a stroke to whoever has the keyboard, and carries out the answer.
    fn deliver(&mut self, stroke: Stroke<'_>) {
        let word = match (self.modes.top(), stroke) {
            (Mode::Debugger, Stroke::Click(at)) => self.screen().word_at(at),
            _ => String::new(),
        };
        let mut router = Router {
            facts: self.facts(),
            modes: &mut self.modes,
            desk: &mut self.desk,
            keyboard: &mut self.keyboard,
            debugger: &mut self.debugger,
            messages: &self.messages,
            now: self.now,
        };
        let action = router.answer(stroke, &word);
        self.act(action);
    }

    /// Carries out an action that comes from no key.
    pub fn perform(&mut self, action: Action) {
        self.act(action);
        self.settle();
    }

    fn act(&mut self, action: Action) {
        let outcome = self.carry_out(action);
        self.take_messages();
        self.hand_over();
        match outcome {
            Ok(Action::Nothing) => {}
            Ok(sequel) => self.act(sequel),
            Err(error) => self.act(error.into()),
        }
    }

    /// Does one action, and returns what follows from it.
    fn carry_out(&mut self, action: Action) -> Result<Action, DebugError> {
        match action {
            Action::Nothing => {}
            Action::Several(actions) => actions.into_iter().for_each(|next| self.act(next)),
            Action::Say(text) => self.messages.say(text),
            Action::Warn(text) => self.messages.warn(text),
            Action::Open(popup) => self.modes.open(popup),
            Action::Close => self.modes.close_popup(),
            Action::CloseReport => self.desk.close_report(),
            Action::Ask(question, text) => {
                return Prompt::new(question, &text, &self.recall, &self.debugger)
                    .map(Action::open);
            }
            Action::SetUp(settings) => self.modes.open(Box::new(FormBox(settings))),
            Action::Submit(lines) => {
                let sequels: Result<_, _> = lines.iter().map(|line| self.execute(line)).collect();
                return Ok(Action::Close.then(Action::Several(sequels?)));
            }
            Action::Command(line) => return self.execute(&line),
            Action::Remember(line) => self.recall.remember(line),
            Action::Change(job) => job(&mut self.debugger)?,
            Action::Load(input) => {
                self.debugger.open(vec![input]);
                return Ok(Action::Edit(Editing::Welcome));
            }
            Action::Run(running) => {
                if matches!(running, Running::Start(_) | Running::Go { .. }) {
                    self.messages.age();
                }
                return self.driver.carry_out(running, &mut self.debugger, self.now);
            }
            Action::ForgetInput => self.keyboard.reset(self.debugger.session()),
            Action::Show(what) => {
                return Ok(self.on_desk(|desk, scene| desk.show(what, scene)).unwrap_or_default());
            }
            Action::Find(typed) => self.find(typed),
            Action::History(place) => {
                let (writes, name) =
                    (self.debugger.writes(place)?, self.debugger.reader()?.name(place));
                return Ok(List::history(&name, &writes, &self.debugger)
                    .map(Action::open)
                    .unwrap_or_default());
            }
            Action::Edit(editing) => return Ok(self.files().carry_out(editing)),
            Action::Terminal(request) => self.request = Some(request),
        }
        Ok(Action::Nothing)
    }

    fn execute(&mut self, line: &str) -> Result<Action, DebugError> {
        let open_views = |app: &Self| app.desk.panes().view.open(&app.debugger);
        let views = open_views(self);
        if self.debugger.execute(line)? == Next::Quit {
            return Ok(Action::Terminal(Request::Quit));
        }
        if is_running(&self.debugger) || self.debugger.messages.contains(&Message::Loaded) {
            self.messages.age();
        }
        if self.debugger.session().is_none_or(|session| session.report().is_none()) {
            self.desk.close_report();
        }
        let resume = Action::Run(Running::Resume);
        let opened = open_views(self).into_iter().find(|view| !views.contains(view));
        Ok(resume.then(opened.map(|title| Action::Show(Showing::View(title))).unwrap_or_default()))
    }

    fn find(&mut self, typed: String) {
        let Some(wanted) = self.recall.search(typed) else {
            return self.messages.say("Nothing has been searched for yet.");
        };
        let was_found = match self.modes.editor_mut() {
            Some(editor) => editor.field.find(&wanted),
            None => self.on_desk(|desk, scene| desk.find(&wanted, scene)).unwrap_or(false),
        };
        if !was_found {
            self.messages.warn(format!("\"{wanted}\" was not found."));
        }
    }

    /// Works for up to `time`, and says whether there was anything to do.
    fn drive(&mut self, time: Duration) -> bool {
        let feed = |session: &mut _| self.keyboard.feed(session);
        let sequel = self.driver.drive(&mut self.debugger, (self.now, time), feed);
        self.take_messages();
        let Some(sequel) = sequel else { return false };
        self.act(sequel);
        self.offer
            .look(&self.debugger, self.now)
            .into_iter()
            .for_each(|text| self.messages.say(text));
        true
    }

    fn take_messages(&mut self) {
        for message in std::mem::take(&mut self.debugger.messages) {
            match message {
                Message::Answer(text) if text.lines().count() > 2 => {
                    self.modes.open(Box::new(Page::new("Answer", &text)))
                }
                Message::Answer(text) | Message::Remark(text) | Message::Note(text) => {
                    self.messages.say(text)
                }
                Message::Warning(text) => self.messages.warn(text),
                Message::Loaded => {
                    self.watcher.watch(loading::dependencies(&self.debugger));
                    self.offer = BitmapOffer::default();
                    self.desk.load(Scene::new(&self.debugger, self.facts()).as_ref());
                    self.keyboard.reset(self.debugger.session());
                    let complaints = loading::complaints(&self.debugger);
                    complaints.into_iter().for_each(|text| self.messages.warn(text));
                }
                Message::Output(..) => {}
            }
        }
    }

    fn hand_over(&mut self) {
        let is_slow = self.driver.slow_rate().is_some();
        let is_game = pace::is_game(&self.debugger);
        self.modes.set_listening(self.keyboard.update(self.debugger.session(), is_slow, is_game));
    }

    /// Gives the keyboard to whom it is due, and scrolls whatever needs it.
    fn settle(&mut self) {
        self.settled_at = self.now;
        self.hand_over();
        match (Bands::new(self.size), self.modes.editor_mut()) {
            (None, _) => {}
            (Some(bands), Some(editor)) => editor.settle(bands.body),
            (Some(_), None) => _ = self.on_desk(Desk::settle),
        }
    }
}

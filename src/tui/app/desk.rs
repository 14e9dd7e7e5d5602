//! The panes together: moving among them, and making them follow the program.

use ratatui::layout::{Margin, Position};

use super::focus::{Focus, MEMORY};
use super::layout::{Arrangement, Needs};
use super::places::{self, Destination};
use crate::debug::{Debugger, Pause, Place, Session};
use crate::isa::{Address, Reg, Register};
use crate::program::Location;
use crate::tui::action::{Action, Showing};
use crate::tui::keymap::Verb;
use crate::tui::panes::{self, Content, ErrorsPane, Pane, Panes, ReportBox};
use crate::tui::scene::{Scene, current};
use crate::tui::widgets::Move;

#[derive(Default)]
pub struct Desk {
    panes: Panes,
    /// What stands in for the panes while there is no program.
    errors: ErrorsPane,
    focus: Focus,
    /// The explanation of the fault or finding at hand, until it is closed.
    report: Option<ReportBox>,
}

impl Desk {
    pub fn panes(&self) -> &Panes {
        &self.panes
    }

    pub fn errors(&self) -> &ErrorsPane {
        &self.errors
    }

    pub fn focus(&self) -> Focus {
        self.focus
    }

    pub fn report(&self) -> Option<&ReportBox> {
        self.report.as_ref()
    }

    pub fn close_report(&mut self) {
        self.report = None;
    }

    pub fn arrange(&self, scene: &Scene<'_>) -> Arrangement {
        Needs { scene, panes: &self.panes, focus: self.focus, report: self.report() }.arrange()
    }

    /// Takes fresh places for a program that has just been built, and keeps the user's tastes.
    pub fn load(&mut self, session: Option<&Session>) {
        (self.report, self.errors) = Default::default();
        let has_data = session.is_some_and(|session| self.panes.data.go_home(session));
        self.focus.reset(if has_data { Pane::Data } else { Pane::Stack });
        self.panes.stack.reset();
        self.panes.view.reset();
        self.panes.console.show_end();
        if let Some(session) = session {
            self.panes.text.load(session);
            self.follow(session, false);
        }
    }

    /// Answers a key: the pane with the focus has the first say.
    pub fn answer(&mut self, verb: Verb, scene: &Scene<'_>) -> Option<Action> {
        let pane = self.focus.pane();
        if let Some(action) = self.panes.get_mut(pane).answer(verb, scene) {
            return Some(action);
        }
        match verb {
            Verb::NextPane | Verb::PreviousPane => {
                let by = if verb == Verb::NextPane { 1 } else { -1 };
                let is_stop = |stop: &Pane| *stop == pane || self.panes.get(*stop).is_in_use(scene);
                self.focus
                    .cycle(by, &Pane::ALL.iter().copied().filter(is_stop).collect::<Vec<_>>());
            }
            Verb::NextTab => self.focus.next_tab(&self.arrange(scene).tabs),
            Verb::Shrink => self.resize(-1, scene),
            Verb::Grow => self.resize(1, scene),
            Verb::Format => return self.panes.get_mut(Pane::Registers).answer(verb, scene),
            Verb::Listing => self.panes.text.switch_listing(scene.session),
            Verb::Zoom => self.focus.zoom(!self.focus.is_zoomed()),
            Verb::Close if self.report.is_some() => self.report = None,
            Verb::Close if self.focus.is_zoomed() => self.focus.zoom(false),
            Verb::Close => self.focus.move_to(Pane::Text),
            Verb::Recentre => {
                self.panes.data.go_home(scene.session);
                self.panes.stack.reset();
                self.focus.follow_again();
                self.follow(scene.session, true);
            }
            _ => self.navigate(pane, verb, scene)?,
        }
        Some(Action::Nothing)
    }

    /// A press that changes nothing is not counted, so that the other key works at once.
    fn resize(&mut self, by: i16, scene: &Scene<'_>) {
        let (focus, before) = (self.focus, self.arrange(scene));
        self.focus.resize(by, &before.tabs);
        if self.arrange(scene) == before {
            self.focus = focus;
        }
    }

    /// `None` if the key is no movement.
    pub fn navigate(&mut self, pane: Pane, verb: Verb, scene: &Scene<'_>) -> Option<()> {
        let area = self.arrange(scene).inside(pane).unwrap_or_default();
        let scene = &scene.focused(pane == self.focus.pane());
        let movement = Move::of(verb, area.height as isize - 1)?;
        self.panes.get_mut(pane).navigate(movement, scene, area);
        Some(())
    }

    pub fn navigate_errors(&mut self, movement: Move, debugger: &Debugger) {
        self.errors.navigate(movement, debugger);
    }

    /// `word` is what is written at `at`. Says which key the click also stands for.
    pub fn click(&mut self, at: Position, word: &str, scene: &Scene<'_>) -> Option<Verb> {
        let arrangement = self.arrange(scene);
        let pane = arrangement.pane_at(at)?;
        let area = arrangement.inside(pane)?;
        self.focus.move_to(pane);
        if area.contains(at) {
            let within = Position::new(at.x - area.x, at.y - area.y);
            return self.panes.get_mut(pane).click(within, scene, area);
        }
        match MEMORY.into_iter().find(|tab| tab.name() == word) {
            Some(tab) => self.focus.move_to(tab),
            None => self.panes.get_mut(pane).show_tab(word),
        }
        None
    }

    /// Scrolls whatever needs it, so that drawing need not.
    pub fn settle(&mut self, scene: &Scene<'_>) {
        if self.focus.pane() == Pane::View && !self.panes.view.is_in_use(scene) {
            self.focus.move_to(Pane::Text);
        }
        for (pane, area) in self.arrange(scene).panes() {
            self.panes.get_mut(pane).settle(scene, area.inner(Margin::new(1, 1)));
        }
    }

    /// Brings the text to the program counter. With `closely`, memory follows the program too.
    fn follow(&mut self, session: &Session, closely: bool) {
        let (machine, sp) = (session.machine(), Register::Cpu(Reg::Sp));
        self.panes.text.show(self.report().map_or(current(session), ReportBox::at), session);
        self.panes.stack.follow(machine);
        self.panes.calls = Default::default();
        self.panes.console.show_end();
        match places::touched(session) {
            _ if !closely => {}
            Some(address) if is_in_stack(address, session) => self.focus.follow(Pane::Stack),
            Some(address) => {
                self.panes.data.follow(address);
                self.focus.follow(Pane::Data);
            }
            None if machine.register(sp) != session.previous().register(sp) => {
                self.focus.follow(Pane::Stack)
            }
            None => {}
        }
    }

    /// Shows where the run has paused, and says why it has.
    fn paused(&mut self, scene: &Scene<'_>) -> Action {
        let session = scene.session;
        self.report = ReportBox::new(session);
        self.focus.zoom(self.focus.is_zoomed() && self.report.is_none());
        self.follow(session, true);
        let mut sentence = session.describe_pause(&scene.debugger.stops);
        // The value that this one was made from is selected, so that another `y` follows it.
        if let (Pause::Writer(_) | Pause::Printer, Some(sentence)) =
            (session.pause(), &mut sentence)
            && let Some(source) = places::source_of_next(scene.machine)
        {
            *sentence += &format!(" y again follows {}.", source.name(session.program()));
            self.select(source, session);
        }
        let reasons = sentence.into_iter().chain(self.report().map(ReportBox::headline));
        Action::Several(reasons.map(Action::Say).collect())
    }

    /// The value under the cursor, if the pane with the focus has values.
    pub fn selected(&self) -> Option<Place> {
        self.panes.get(self.focus.pane()).selected()
    }

    fn select(&mut self, place: Place, session: &Session) {
        let pane = match place {
            Place::Register(register) => {
                self.panes.registers.select(register);
                Pane::Registers
            }
            Place::Memory(address, _) if is_in_stack(address, session) => {
                self.panes.stack.select(address);
                Pane::Stack
            }
            Place::Memory(address, _) => {
                self.panes.data.select(address);
                Pane::Data
            }
        };
        self.focus.move_to(pane);
    }

    pub fn show(&mut self, what: Showing, scene: &Scene<'_>) -> Action {
        match what {
            Showing::Progress => self.follow(scene.session, scene.facts.slow_rate.is_some()),
            Showing::Pause => return self.paused(scene),
            Showing::Named(text) => return self.go_to(&text, scene.session),
            Showing::Code(address) => self.panes.text.show(address, scene.session),
            Showing::Console(verb) => _ = self.navigate(Pane::Console, verb, scene),
            Showing::View(title) => {
                self.panes.get_mut(Pane::View).show_tab(title);
                self.focus.move_to(Pane::View);
            }
        }
        Action::Nothing
    }

    /// Shows a line or other code in the text pane, and anything else where it is kept.
    fn go_to(&mut self, text: &str, session: &Session) -> Action {
        let line = text.parse().ok().filter(|line| self.panes.text.has_line(*line, session));
        match (line, places::named(text, session.machine())) {
            (Some(line), _) => self.panes.text.show_line(line),
            (_, Ok(Destination::Code(address))) => self.panes.text.show(address, session),
            (_, Ok(Destination::Value(place))) => {
                self.select(place, session);
                return Action::Nothing;
            }
            (_, Err(error)) => return error.into(),
        }
        self.focus.move_to(Pane::Text);
        Action::Nothing
    }

    /// Goes to the next place that has this text, and says whether there is one.
    pub fn find(&mut self, wanted: &str, session: &Session) -> bool {
        if matches!(self.focus.pane(), Pane::Data | Pane::Stack) {
            let found = panes::find_in_memory(wanted, self.selected(), session);
            return found.map(|place| self.select(place, session)).is_some();
        }
        if self.focus.pane() == Pane::Console {
            return self.panes.console.find(wanted, session);
        }
        self.focus.move_to(Pane::Text);
        self.panes.text.find(wanted, session)
    }

    /// The line and the character that an editor should open at.
    pub fn place_in_source(&self, debugger: &Debugger) -> Option<(Location, usize)> {
        let Some(session) = debugger.session() else { return self.errors.selected(debugger) };
        let location = self.panes.text.location(session)?;
        let line = session.program().sources.line(location);
        Some((location, line.chars().take_while(|c| c.is_whitespace()).count()))
    }
}

fn is_in_stack(address: Address, session: &Session) -> bool {
    session.machine().config().layout.stack.contains(&address.0)
}

//! The panes together: moving among them, and making them follow the program.

use ratatui::layout::{Margin, Position};

use super::focus::{Focus, MEMORY};
use super::layout::{Arrangement, Needs};
use super::places::{self, Destination};
use super::trail::{self, Bookmark};
use crate::asm::Problem;
use crate::debug::{Debugger, Pause, Place, Session};
use crate::isa::{Address, Reg, Register};
use crate::program::Location;
use crate::tui::action::{Action, Showing};
use crate::tui::keymap::Verb;
use crate::tui::panes::{self, ErrorsPane, Pane, Panes, ReportBox};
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
    /// Where pointers and labels were followed from.
    trail: Vec<Bookmark>,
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

    pub fn has_trail(&self) -> bool {
        !self.trail.is_empty()
    }

    pub fn close_report(&mut self) {
        self.report = None;
    }

    pub fn arrange(&self, scene: &Scene<'_>) -> Arrangement {
        Needs { scene, panes: &self.panes, focus: self.focus, report: self.report() }.arrange()
    }

    /// Takes fresh places for a program that has just been built, and keeps the user's tastes.
    pub fn load(&mut self, scene: Option<&Scene<'_>>) {
        (self.report, self.errors, self.trail, self.panes.heap) = Default::default();
        let has_data =
            scene.is_some_and(|scene| self.panes.data.go_home(scene.session, scene.reader));
        self.focus.reset(if has_data { Pane::Data } else { Pane::Stack });
        self.panes.stack.reset();
        self.panes.view.reset();
        self.panes.console.show_end();
        if let Some(scene) = scene {
            self.panes.text.load(scene.session);
            self.panes.registers.load(scene.session);
            self.follow(scene, false);
        }
    }

    /// Answers a key: the pane with the focus has the first say.
    pub fn answer(&mut self, verb: Verb, scene: &Scene<'_>) -> Option<Action> {
        let pane = self.focus.pane();
        if let Some(action) = self.panes.get_mut(pane).answer(verb, &scene.focused(true)) {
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
            Verb::Follow => return Some(self.follow_pointer(scene)),
            Verb::ComeBack => match self.trail.pop() {
                Some(bookmark) => self.open(bookmark, scene),
                None => return Some(Action::Say("There is nowhere to come back to.".into())),
            },
            Verb::Listing => {
                // Its bookmarks count lines of the one, or words of the other.
                self.trail.clear();
                self.panes.text.switch_listing(scene.session);
            }
            Verb::Zoom => self.focus.zoom(!self.focus.is_zoomed()),
            Verb::Close if self.report.is_some() => self.report = None,
            Verb::Close if self.focus.is_zoomed() => self.focus.zoom(false),
            Verb::Close => self.focus.move_to(Pane::Text),
            Verb::Recentre => {
                self.panes.data.go_home(scene.session, scene.reader);
                self.panes.heap = Default::default();
                self.panes.stack.reset();
                self.focus.follow_again();
                self.follow(scene, true);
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

    pub fn problem<'a>(&self, debugger: &'a Debugger) -> Option<&'a Problem> {
        self.errors.problem(debugger)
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
            return self.panes.get_mut(pane).click(within, &scene.focused(true), area);
        }
        match MEMORY.into_iter().find(|tab| tab.name() == word) {
            Some(tab) => self.focus.move_to(tab),
            None => self.panes.get_mut(pane).show_tab(word),
        }
        None
    }

    /// Scrolls whatever needs it, so that drawing need not.
    pub fn settle(&mut self, scene: &Scene<'_>) {
        if matches!(self.focus.pane(), Pane::View | Pane::Pinned)
            && !self.panes.get(self.focus.pane()).is_in_use(scene)
        {
            self.focus.move_to(Pane::Text);
        }
        for (pane, area) in self.arrange(scene).panes() {
            self.panes
                .get_mut(pane)
                .settle(&scene.focused(pane == self.focus.pane()), area.inner(Margin::new(1, 1)));
        }
    }

    /// Brings the text to the program counter. With `closely`, memory follows the program too.
    fn follow(&mut self, scene: &Scene<'_>, closely: bool) {
        let (Scene { session, machine, reader, .. }, sp) = (scene, Register::Cpu(Reg::Sp));
        self.panes.registers.follow(session);
        self.panes.text.show(self.report().map_or(current(session), ReportBox::at), session);
        self.panes.stack.follow(machine);
        self.panes.calls = Default::default();
        self.panes.console.show_end();
        if self.panes.heap.follow_growth(*reader) {
            self.focus.follow(Pane::Heap);
        }
        match places::touched(session) {
            _ if !closely => {}
            Some(address) if is_in_stack(address, session) => self.focus.follow(Pane::Stack),
            Some(address) if is_in_block(address, scene) => {
                self.panes.heap.follow(address);
                self.focus.follow(Pane::Heap);
            }
            Some(address) if self.panes.data.follow(address, *reader) => {
                self.focus.follow(Pane::Data)
            }
            Some(_) => {}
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
        self.follow(scene, true);
        let mut sentence = session.describe_pause(&scene.debugger.stops);
        // The value that this one was made from is selected, so that another `y` follows it.
        if let (Pause::Writer(_) | Pause::Printer, Some(sentence)) =
            (session.pause(), &mut sentence)
            && let Some(source) = places::source_of_next(scene.machine)
        {
            *sentence += &format!(" y again follows {}.", scene.reader.name(source));
            self.select(source, scene);
        }
        let reasons = sentence.into_iter().chain(self.report().map(ReportBox::headline));
        Action::Several(reasons.map(Action::Say).collect())
    }

    /// The value under the cursor, if the pane with the focus has values.
    pub fn selected(&self) -> Option<Place> {
        self.panes.get(self.focus.pane()).selected()
    }

    fn select(&mut self, place: Place, scene: &Scene<'_>) {
        let pane = match place {
            Place::Register(register) => {
                self.panes.registers.select(register);
                Pane::Registers
            }
            Place::Memory(address, _) if is_in_block(address, scene) => {
                self.panes.heap.select(address);
                Pane::Heap
            }
            Place::Memory(address, _) if is_in_stack(address, scene.session) => {
                self.panes.stack.select(address);
                Pane::Stack
            }
            Place::Memory(address, _) => {
                self.panes.data.select(address, scene.reader);
                Pane::Data
            }
        };
        self.focus.move_to(pane);
    }

    /// Goes to where the selected value points, or to what the cursor's line names.
    fn follow_pointer(&mut self, scene: &Scene<'_>) -> Action {
        let (pane, selected, reader) = (self.focus.pane(), self.selected(), scene.reader);
        let here = match (pane, selected) {
            (Pane::Text, _) => Bookmark::Text(self.panes.text.bookmark()),
            (Pane::Pinned, _) | (_, None) => Bookmark::Pane(pane),
            (_, Some(place)) => Bookmark::Value(place),
        };
        let there = match pane {
            Pane::Text => trail::from_text(&self.panes, scene),
            _ => selected.and_then(|place| trail::from_value(place, reader)),
        };
        let Some(there) = there else {
            return Action::Say(match selected {
                Some(place) => format!(
                    "{} is {}, which points nowhere.",
                    reader.name(place),
                    reader.place(place)
                ),
                None => "There is no label or pointer here to follow.".into(),
            });
        };
        self.trail.push(here);
        self.open(there, scene);
        Action::Nothing
    }

    fn open(&mut self, bookmark: Bookmark, scene: &Scene<'_>) {
        match bookmark {
            Bookmark::Value(place) => return self.select(place, scene),
            Bookmark::Pane(pane) => return self.focus.move_to(pane),
            Bookmark::Text(bookmark) => self.panes.text.return_to(bookmark),
            Bookmark::Code(address) => self.panes.text.show(address, scene.session),
        }
        self.focus.move_to(Pane::Text);
    }

    pub fn show(&mut self, what: Showing, scene: &Scene<'_>) -> Action {
        match what {
            Showing::Progress => self.follow(scene, scene.facts.slow_rate.is_some()),
            Showing::Pause => return self.paused(scene),
            Showing::Named(text) => return self.go_to(&text, scene),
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
    fn go_to(&mut self, text: &str, scene: &Scene<'_>) -> Action {
        let session = scene.session;
        let line = text.parse().ok().filter(|line| self.panes.text.has_line(*line, session));
        match (line, places::named(text, scene.reader)) {
            (Some(line), _) => self.panes.text.show_line(line),
            (_, Ok(Destination::Code(address))) => self.panes.text.show(address, session),
            (_, Ok(Destination::Value(place))) => {
                self.select(place, scene);
                return Action::Nothing;
            }
            (_, Err(error)) => return error.into(),
        }
        self.focus.move_to(Pane::Text);
        Action::Nothing
    }

    /// Goes to the next place that has this text, and says whether there is one.
    pub fn find(&mut self, wanted: &str, scene: &Scene<'_>) -> bool {
        let session = scene.session;
        if matches!(self.focus.pane(), Pane::Data | Pane::Stack | Pane::Heap) {
            let found = panes::find_in_memory(wanted, self.selected(), session);
            return found.map(|place| self.select(place, scene)).is_some();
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

fn is_in_block(address: Address, scene: &Scene<'_>) -> bool {
    scene.reader.values.heap().containing(address).is_some()
}

fn is_in_stack(address: Address, session: &Session) -> bool {
    session.machine().config().layout.stack.contains(&address.0)
}

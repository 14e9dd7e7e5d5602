//! Moving among the panes and within them, and making them follow the program.

use ratatui::layout::{Margin, Position};

use super::{Pane, Shown};
use crate::debug::{DebugError, Place, eval};
use crate::isa::{Address, Class, Cop0Reg, FReg, Reg, Register, Width};
use crate::machine::Machine;
use crate::program::Location;
use crate::tui::app::App;
use crate::tui::keymap::Action;

/// A movement within a pane.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Move {
    Rows(isize),
    Columns(isize),
    First,
    Last,
}

impl Move {
    pub fn of(action: Action, page: isize) -> Option<Self> {
        Some(match action {
            Action::Up => Self::Rows(-1),
            Action::Down => Self::Rows(1),
            Action::PageUp => Self::Rows(-page.max(1)),
            Action::PageDown => Self::Rows(page.max(1)),
            Action::Left => Self::Columns(-1),
            Action::Right => Self::Columns(1),
            Action::Top => Self::First,
            Action::Bottom => Self::Last,
            _ => return None,
        })
    }

    /// Where it leads in a plain list of `length` rows.
    pub fn in_list(self, index: usize, length: usize) -> usize {
        let wanted = match self {
            Self::Rows(rows) => index.saturating_add_signed(rows),
            Self::Columns(_) => index,
            Self::First => 0,
            Self::Last => usize::MAX,
        };
        wanted.min(length.saturating_sub(1))
    }
}

impl App {
    pub fn focus_on(&mut self, pane: Pane) {
        self.focus = pane;
        if matches!(pane, Pane::Data | Pane::Stack | Pane::Calls) {
            self.panes.memory = pane;
        }
    }

    pub fn cycle_focus(&mut self, by: isize) {
        let panes: Vec<_> = Pane::ALL
            .iter()
            .copied()
            .filter(|it| *it != Pane::View || self.shown_view().is_some())
            .collect();
        let index = panes.iter().position(|pane| *pane == self.focus).unwrap_or(0);
        // Passing through the tabs on the way round leaves the first of them showing.
        if self.focus == Pane::Calls && by > 0 {
            self.panes.memory = Pane::Stack;
        }
        self.focus_on(panes[(index as isize + by).rem_euclid(panes.len() as isize) as usize]);
    }

    pub fn next_tab(&mut self) {
        let Some(session) = self.debugger.session() else { return };
        match self.focus {
            Pane::Registers => self.panes.registers.next_tab(),
            Pane::View => {
                let (open, shown) = (self.open_views(), self.shown_view());
                self.panes.view.shown = open
                    .iter()
                    .copied()
                    .skip_while(|it| Some(*it) != shown)
                    .nth(1)
                    .or(open.first().copied());
            }
            Pane::Text if self.panes.text.next_file(session) => {}
            _ => {
                let next = match self.panes.memory {
                    Pane::Data => Pane::Stack,
                    Pane::Stack => Pane::Calls,
                    _ => Pane::Data,
                };
                self.focus = if self.focus == self.panes.memory { next } else { self.focus };
                (self.panes.memory, self.panes.memory_is_pinned) = (next, true);
            }
        }
    }

    /// Shows the tab with this title, if there is one.
    pub fn show_tab(&mut self, title: &str) {
        match title {
            "CPU" => self.panes.registers.select(Register::Cpu(Reg::V0)),
            "FPU" => self.panes.registers.select(Register::Fpu(FReg::RESULT)),
            "CP0" => self.panes.registers.select(Register::Cop0(Cop0Reg::Status)),
            "Data" => self.focus_on(Pane::Data),
            "Stack" => self.focus_on(Pane::Stack),
            "Calls" => self.focus_on(Pane::Calls),
            _ => {
                self.panes.view.shown = Shown::ALL
                    .into_iter()
                    .find(|it| it.describe().0 == title)
                    .or(self.panes.view.shown)
            }
        }
    }

    pub fn next_format(&mut self) {
        let format = match self.focus {
            Pane::Data => &mut self.panes.data.format,
            Pane::Stack => &mut self.panes.stack.format,
            _ => self.panes.registers.format_mut(),
        };
        *format = format.next();
        let name = format.name();
        self.say(format!("Format: {name}."));
    }

    pub fn navigate_in(&mut self, pane: Pane, action: Action) {
        let area = self.layout().and_then(|layout| layout.inside(pane)).unwrap_or_default();
        let Some(movement) = Move::of(action, area.height as isize - 1) else { return };
        let panes = &mut self.panes;
        let Some(session) = self.debugger.session() else {
            return panes.error =
                movement.in_list(panes.error, super::errors::count(&self.debugger));
        };
        panes.get_mut(pane).navigate(movement, session, area);
    }

    pub fn click_in(&mut self, pane: Pane, at: Position) {
        let area = self.layout().and_then(|layout| layout.inside(pane)).unwrap_or_default();
        let Some(session) = self.debugger.session() else { return };
        if let Some(action) = self.panes.get_mut(pane).click(at, session, area) {
            self.perform(action);
        }
    }

    /// Scrolls whatever needs it, so that drawing need not.
    pub fn settle(&mut self) {
        if self.focus == Pane::View && self.shown_view().is_none() {
            self.focus = Pane::Text;
        }
        self.panes.view.shown = self.shown_view();
        let Some(layout) = self.layout() else { return };
        if let Some(editor) = &mut self.editor {
            return editor.settle(layout.body.inner(Margin::new(1, 1)));
        }
        let (Some(session), panes) = (self.debugger.session(), &mut self.panes) else { return };
        for (pane, area) in &layout.panes {
            panes.get_mut(*pane).settle(session, area.inner(Margin::new(1, 1)));
        }
    }

    /// Brings the text to the program counter. With `closely`, memory follows the program too.
    pub fn follow(&mut self, closely: bool) {
        let (Some(session), panes) = (self.debugger.session(), &mut self.panes) else { return };
        let machine = session.machine();
        panes.text.show(
            self.report.as_ref().map_or(super::text::current(session), |report| report.at),
            session,
        );
        panes.stack.follow(machine);
        panes.calls.selected = 0;
        if !closely {
            return;
        }
        // What was just stored matters more than what is about to be loaded.
        let access = |machine: &Machine, class| {
            machine
                .instruction_at(machine.pc())
                .filter(|it| it.class == class)
                .map(|it| machine.effective_address(&it))
        };
        let was_one_step = session.previous().steps().plus(1) == session.step();
        let touched = access(session.previous(), Class::Store)
            .filter(|_| was_one_step)
            .or(access(machine, Class::Load))
            .or(access(machine, Class::Store));
        let sp = Register::Cpu(Reg::Sp);
        let pane =
            match touched.filter(|address| machine.peek(address.word(), Width::Word).is_some()) {
                Some(address) if machine.config().layout.stack.contains(&address.0) => Pane::Stack,
                Some(address) => {
                    panes.data.follow(address);
                    Pane::Data
                }
                None if machine.register(sp) != session.previous().register(sp) => Pane::Stack,
                None => panes.memory,
            };
        if !panes.memory_is_pinned && self.focus != panes.memory {
            panes.memory = pane;
        }
    }

    pub fn recentre(&mut self) {
        let Some(session) = self.debugger.session() else { return };
        self.panes.data.go_home(session);
        self.panes.stack = super::stack::StackPane::with_format(self.panes.stack.format);
        self.panes.console.show_end();
        self.panes.memory_is_pinned = false;
        self.follow(true);
    }

    /// The value under the cursor, if the pane with the focus has values.
    pub fn selected(&self) -> Option<Place> {
        self.session()?;
        self.panes.get(self.focus).selected()
    }

    pub fn select(&mut self, place: Place) {
        let Some(machine) = self.debugger.session().map(|it| it.machine()) else { return };
        let pane = match place {
            Place::Register(register) => {
                self.panes.registers.select(register);
                Pane::Registers
            }
            Place::Memory(address, _) if machine.config().layout.stack.contains(&address.0) => {
                self.panes.stack.select(address);
                Pane::Stack
            }
            Place::Memory(address, _) => {
                self.panes.data.select(address);
                Pane::Data
            }
        };
        self.focus_on(pane);
    }

    /// Shows code in the text pane and anything else in memory. A register leads where it points.
    pub fn go_to(&mut self, text: &str) {
        let Some(session) = self.debugger.session() else { return };
        let machine = session.machine();
        if let Some(line) =
            text.parse().ok().filter(|line| self.panes.text.has_line(*line, session))
        {
            self.panes.text.show_line(line);
            return self.focus = Pane::Text;
        }
        let in_memory = |address: Address| {
            let place = Place::Memory(address, Width::Byte);
            place.read(machine).map(|_| place)
        };
        let place = eval::address(text, machine).and_then(in_memory);
        let register =
            eval::place(text, machine).ok().filter(|it| matches!(it, Place::Register(_)));
        match (eval::code_address(text, machine), place, register) {
            (Ok(address), ..) => {
                self.panes.text.show(address, session);
                self.focus = Pane::Text;
            }
            (_, Ok(place), _) | (.., Some(place)) => self.select(place),
            (Err(error @ DebugError::NoInstruction(_)), Err(DebugError::Expression(_)), _)
            | (_, Err(error), _) => {
                self.check::<()>(Err(error));
            }
        }
    }

    /// Finds the next place that has the text last searched for.
    pub fn search(&mut self) {
        let wanted = self.last_search.clone();
        let was_found = match (&mut self.editor, self.debugger.session(), self.focus) {
            _ if wanted.is_empty() => return,
            (Some(editor), ..) => editor.field.find(&wanted),
            (_, Some(session), Pane::Data | Pane::Stack) => {
                super::data::find(&wanted, self.selected(), session)
                    .map(|place| self.select(place))
                    .is_some()
            }
            (_, Some(session), _) => {
                self.focus = Pane::Text;
                self.panes.text.find(&wanted, session)
            }
            _ => false,
        };
        if !was_found {
            self.warn(format!("\"{wanted}\" was not found."));
        }
    }

    pub fn show_selected_call(&mut self) {
        if let Some(session) = self.debugger.session()
            && let Some((_, at)) = super::calls::list(session).get(self.panes.calls.selected)
        {
            self.panes.text.show(*at, session);
        }
    }

    /// The line and the character that an editor should open at.
    pub fn place_in_source(&self) -> Option<(Location, usize)> {
        match self.session() {
            Some(session) => {
                let location = self.panes.text.location(session)?;
                Some((
                    location,
                    session
                        .program()
                        .sources
                        .line(location)
                        .chars()
                        .take_while(|c| c.is_whitespace())
                        .count(),
                ))
            }
            None => super::errors::selected(self),
        }
    }

    pub fn shown_view(&self) -> Option<Shown> {
        let open = self.open_views();
        self.panes.view.shown.filter(|view| open.contains(view)).or(open.first().copied())
    }
}

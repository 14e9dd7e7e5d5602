//! The register pane: the registers in use with their meanings, or xspim's grids of the CPU, the
//! FPU and coprocessor 0.

mod grid;
mod list;

use ratatui::layout::{Position, Rect, Size};
use ratatui::style::Style;

use self::grid::{Grid, Tab, floats};
use self::list::RegisterList;
use super::Content;
use crate::analysis::values::Value;
use crate::debug::{Place, Session};
use crate::isa::{Cop0Reg, FReg, Reg, Register};
use crate::tui::action::{Action, Question};
use crate::tui::format::Format;
use crate::tui::keymap::Verb;
use crate::tui::scene::Scene;
use crate::tui::widgets::canvas::{Canvas, scroll_to, span};
use crate::tui::widgets::{Hint, Move, Title, hints};

/// Registers in rows and columns.
type Cells = Vec<Vec<Option<Register>>>;

pub struct RegisterPane {
    tab: Tab,
    list: RegisterList,
    /// `None` until the user has chosen one, and the first in use stands in.
    selected: Option<Register>,
    top: usize,
    /// For the CPU and coprocessor 0. Without one, the CPU's tab is the list.
    format: Option<Format>,
    float_format: Format,
}

impl Default for RegisterPane {
    fn default() -> Self {
        let list = RegisterList::default();
        Self {
            tab: Tab::Cpu,
            list,
            selected: None,
            top: 0,
            format: None,
            float_format: Format::Float,
        }
    }
}

impl RegisterPane {
    pub fn load(&mut self, session: &Session) {
        self.list = RegisterList::new(session);
        self.selected = self.selected.filter(|_| self.tab != Tab::Cpu);
    }

    pub fn follow(&mut self, session: &Session) {
        self.list.follow(session);
    }

    /// The general registers that the running procedure uses.
    pub fn in_use(&self) -> impl Iterator<Item = Reg> {
        self.list.in_use().filter_map(Register::general)
    }

    /// The rows that show every register that the program uses.
    pub fn rows_in_use(&self) -> usize {
        self.list.rows_in_use()
    }

    /// `None` for the list.
    fn grid(&self) -> Option<Grid> {
        let format = match self.tab {
            Tab::Cpu => self.format?,
            Tab::Singles | Tab::Doubles => self.float_format,
            Tab::Cop0 => self.format.unwrap_or_default(),
        };
        Some(Grid { tab: self.tab, format })
    }

    fn register(&self) -> Register {
        self.selected.or(self.list.in_use().next()).unwrap_or(Register::Pc)
    }

    /// The width that it wants in a body of this size, borders included.
    pub fn width(&self, body: Size) -> u16 {
        let usual = (12 + body.width / 5).min(34);
        self.grid().map_or(usual, |grid| grid.width(body).max(usual))
    }

    fn cells(&self, scene: &Scene<'_>, area: Rect) -> Cells {
        self.grid()
            .map_or_else(|| self.list.cells(scene, area, self.register()), |grid| grid.cells(area))
    }

    fn position(cells: &Cells, register: Register) -> Option<(usize, usize)> {
        let column = |cells: &Vec<_>| cells.iter().position(|cell| *cell == Some(register));
        cells.iter().enumerate().find_map(|(row, cells)| Some((row, column(cells)?)))
    }

    pub fn select(&mut self, register: Register) {
        self.selected = Some(register);
        self.tab = match register {
            Register::Fpu(_) if self.grid().is_none() => Tab::Cpu,
            Register::Fpu(reg) if self.tab == Tab::Doubles && reg.number() % 2 == 0 => Tab::Doubles,
            Register::Fpu(_) | Register::Fcsr => Tab::Singles,
            Register::Cop0(_) => Tab::Cop0,
            _ => Tab::Cpu,
        };
    }

    fn turn_to(&mut self, tab: Tab) {
        let first = match tab {
            Tab::Cpu => None,
            Tab::Singles | Tab::Doubles => Some(Register::Fpu(FReg::RESULT)),
            Tab::Cop0 => Some(Register::Cop0(Cop0Reg::Status)),
        };
        (self.tab, self.selected) = (tab, first);
    }

    fn turn(&mut self, by: isize) {
        const TABS: [Tab; 4] = [Tab::Cpu, Tab::Singles, Tab::Doubles, Tab::Cop0];
        self.turn_to(TABS[(self.tab as isize + by).rem_euclid(4) as usize]);
    }

    fn next_format(&mut self) -> String {
        if self.tab.is_fpu() {
            self.float_format = Format::after(Some(self.float_format)).unwrap_or_default();
            return Format::announce(Some(self.float_format), "");
        }
        self.format = Format::after(self.format);
        self.selected = self.selected.filter(|register| !matches!(register, Register::Fpu(_)));
        Format::announce(self.format, "the registers in use, with their meanings")
    }

    /// On the bottom border: all of what the selected register means.
    fn draw_footer(&self, scene: &Scene<'_>, canvas: &mut Canvas<'_>) {
        let (register, area) = (self.register(), canvas.area);
        let meaning = self.grid().and_then(|grid| grid.in_full(scene, register));
        let meaning = meaning.unwrap_or_else(|| scene.reader.place(Place::Register(register)));
        let text = span(format!(" {register} = {meaning} "), Style::reset());
        canvas.at(Rect { y: area.bottom(), height: 1, ..area }).right(0, &[text]);
    }
}

impl Content for RegisterPane {
    fn title(&self, scene: &Scene<'_>) -> Title {
        // A tab that is out of sight has a star if something in it has changed.
        let star = |is_hidden: bool, all: Vec<Register>| {
            let has_changed = |register| scene.has_changed(Place::Register(register));
            if is_hidden && all.into_iter().any(has_changed) { "*" } else { "" }
        };
        let cpu = star(self.tab != Tab::Cpu, Reg::ALL.map(Register::Cpu).into());
        let fpu = star(
            !self.tab.is_fpu() && self.grid().is_some(),
            floats(1).chain([Register::Fcsr]).collect(),
        );
        let cop0 = star(self.tab != Tab::Cop0, Cop0Reg::ALL.map(Register::Cop0).into());
        let doubles = if self.tab == Tab::Doubles { ".d" } else { "" };
        let current = if self.tab.is_fpu() { 1 } else { 2 * usize::from(self.tab == Tab::Cop0) };
        Title::tabs(
            [format!("CPU{cpu}"), format!("FPU{doubles}{fpu}"), format!("CP0{cop0}")],
            current,
        )
    }

    fn rows_wanted(&self, _: &Scene<'_>, _: u16) -> usize {
        self.list.rows_wanted()
    }

    fn hints(&self, _: &Scene<'_>) -> Vec<Hint> {
        use Verb::*;
        hints(&[
            Choose, Why, History, Pin, Format, NextPane, Follow, Watch, NextTab, Step, Back, Run,
            Zoom,
        ])
    }

    fn answer(&mut self, verb: Verb, scene: &Scene<'_>) -> Option<Action> {
        match verb {
            Verb::Format => return Some(Action::Say(self.next_format())),
            Verb::NextTab => self.turn(1),
            Verb::Choose => {
                let register = self.register();
                let holds_double = self.tab == Tab::Doubles
                    || scene.reader.values.register(register) == Value::DoubleLow;
                let is_double = holds_double && matches!(register, Register::Fpu(_));
                return Some(Action::ask(Question::Set {
                    place: Place::Register(register),
                    is_double,
                }));
            }
            _ => return None,
        }
        Some(Action::Nothing)
    }

    fn show_tab(&mut self, name: &str) {
        match name {
            "CPU" => self.turn_to(Tab::Cpu),
            "FPU" => self.turn_to(Tab::Singles),
            "CP0" => self.turn_to(Tab::Cop0),
            _ => {}
        }
    }

    fn draw(&self, scene: &Scene<'_>, mut canvas: Canvas<'_>) {
        let (cells, selected) =
            (self.cells(scene, canvas.area), scene.has_focus.then(|| self.register()));
        let cells = cells.get(self.top..).unwrap_or_default();
        match self.grid() {
            Some(grid) => grid.draw(scene, cells, selected, &mut canvas),
            None => self.list.draw(scene, cells, selected, &mut canvas),
        }
        if scene.has_focus {
            self.draw_footer(scene, &mut canvas);
        }
    }

    fn navigate(&mut self, movement: Move, scene: &Scene<'_>, area: Rect) {
        let cells = self.cells(scene, area);
        let (row, mut column) = Self::position(&cells, self.register()).unwrap_or_default();
        let at =
            |cells: &Vec<Option<Register>>, column: usize| cells.get(column).copied().flatten();
        if let Move::Columns(by) = movement {
            let next =
                column.checked_add_signed(by).filter(|next| at(&cells[row], *next).is_some());
            // Going off either side turns to the tab on that side.
            let Some(next) = next else { return self.turn(by) };
            column = next;
        }
        let in_column: Vec<_> = cells.iter().filter_map(|cells| at(cells, column)).collect();
        let index = cells[..row].iter().filter_map(|cells| at(cells, column)).count();
        self.selected = in_column.get(movement.in_list(index, in_column.len())).copied();
    }

    fn click(&mut self, at: Position, scene: &Scene<'_>, area: Rect) -> Option<Verb> {
        let cells = self.cells(scene, area);
        let row = cells.get(self.top + usize::from(at.y))?;
        let clicked = *row.get(usize::from(at.x) * row.len() / usize::from(area.width))?;
        self.selected = clicked.or(self.selected);
        None
    }

    /// Without the focus, it scrolls to whatever has just changed.
    fn settle(&mut self, scene: &Scene<'_>, area: Rect) {
        let (cells, height) = (self.cells(scene, area), area.height.into());
        let mut own = self.list.in_use().filter(|_| !scene.has_focus && self.tab == Tab::Cpu);
        let changed = own.find(|register| scene.has_changed(Place::Register(*register)));
        let fits = self.grid().is_none()
            && cells.iter().position(Vec::is_empty).unwrap_or(cells.len()) <= height;
        let shown =
            scene.has_focus.then(|| self.register()).or(fits.then_some(Register::Pc)).or(changed);
        let row = shown
            .and_then(|register| Self::position(&cells, register))
            .map_or(self.top, |(row, _)| row);
        self.top = scroll_to(self.top, row, height).min(cells.len().saturating_sub(height));
    }

    fn selected(&self) -> Option<Place> {
        Some(Place::Register(self.register()))
    }
}

//! The register pane: the registers in use with their meanings, or xspim's grids of the CPU, the
//! FPU and coprocessor 0.

mod grid;
mod used_list;

use ratatui::layout::{Position, Rect, Size};
use ratatui::style::Style;

use self::grid::{RegisterGrid, RegisterTab, floats};
use self::used_list::UsedRegisterList;
use super::Pane;
use crate::analysis::values::ValueTag;
use crate::debug::{DebugSession, ValueLocation};
use crate::isa::{Cop0Reg, FReg, Reg, Register};
use crate::tui::action::{PromptKind, UiAction};
use crate::tui::draw_context::DrawContext;
use crate::tui::keymap::KeyCommand;
use crate::tui::widgets::canvas::{TextCanvas, scroll_to, span};
use crate::tui::widgets::{CursorMovement, KeyHint, PaneTitle, default_hints};
use crate::tui::word_format::WordFormat;

/// Registers in rows and columns.
type RegisterCells = Vec<Vec<Option<Register>>>;

pub struct RegisterPane {
    tab: RegisterTab,
    list: UsedRegisterList,
    /// `None` until the user has chosen one, and the first in use stands in.
    selected: Option<Register>,
    top: usize,
    /// For the CPU and coprocessor 0. Without one, the CPU's tab is the list.
    format: Option<WordFormat>,
    float_format: WordFormat,
}

impl Default for RegisterPane {
    fn default() -> Self {
        let list = UsedRegisterList::default();
        Self {
            tab: RegisterTab::Cpu,
            list,
            selected: None,
            top: 0,
            format: None,
            float_format: WordFormat::Float,
        }
    }
}

impl RegisterPane {
    pub fn load(&mut self, session: &DebugSession) {
        self.list = UsedRegisterList::new(session);
        self.selected = self.selected.filter(|_| self.tab != RegisterTab::Cpu);
    }

    pub fn follow(&mut self, session: &DebugSession) {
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
    fn grid(&self) -> Option<RegisterGrid> {
        let format = match self.tab {
            RegisterTab::Cpu => self.format?,
            RegisterTab::Singles | RegisterTab::Doubles => self.float_format,
            RegisterTab::Cop0 => self.format.unwrap_or_default(),
        };
        Some(RegisterGrid { tab: self.tab, format })
    }

    fn register(&self) -> Register {
        self.selected.or(self.list.in_use().next()).unwrap_or(Register::Pc)
    }

    /// The width that it wants in a body of this size, borders included.
    pub fn width(&self, body: Size) -> u16 {
        let usual = (12 + body.width / 5).min(34);
        self.grid().map_or(usual, |grid| grid.width(body).max(usual))
    }

    fn cells(&self, context: &DrawContext<'_>, area: Rect) -> RegisterCells {
        self.grid().map_or_else(
            || self.list.cells(context, area, self.register()),
            |grid| grid.cells(area),
        )
    }

    fn position(cells: &RegisterCells, register: Register) -> Option<(usize, usize)> {
        let column = |cells: &Vec<_>| cells.iter().position(|cell| *cell == Some(register));
        cells.iter().enumerate().find_map(|(row, cells)| Some((row, column(cells)?)))
    }

    pub fn select(&mut self, register: Register) {
        self.selected = Some(register);
        self.tab = match register {
            Register::Fpu(_) if self.grid().is_none() => RegisterTab::Cpu,
            Register::Fpu(reg) if self.tab == RegisterTab::Doubles && reg.number() % 2 == 0 => {
                RegisterTab::Doubles
            }
            Register::Fpu(_) | Register::Fcsr => RegisterTab::Singles,
            Register::Cop0(_) => RegisterTab::Cop0,
            _ => RegisterTab::Cpu,
        };
    }

    fn select_tab(&mut self, tab: RegisterTab) {
        let first = match tab {
            RegisterTab::Cpu => None,
            RegisterTab::Singles | RegisterTab::Doubles => Some(Register::Fpu(FReg::RESULT)),
            RegisterTab::Cop0 => Some(Register::Cop0(Cop0Reg::Status)),
        };
        (self.tab, self.selected) = (tab, first);
    }

    fn cycle_tab(&mut self, by: isize) {
        const TABS: [RegisterTab; 4] =
            [RegisterTab::Cpu, RegisterTab::Singles, RegisterTab::Doubles, RegisterTab::Cop0];
        self.select_tab(TABS[(self.tab as isize + by).rem_euclid(4) as usize]);
    }

    fn next_format(&mut self) -> String {
        if self.tab.is_fpu() {
            self.float_format = WordFormat::next(Some(self.float_format)).unwrap_or_default();
            return WordFormat::announce(Some(self.float_format), "");
        }
        self.format = WordFormat::next(self.format);
        self.selected = self.selected.filter(|register| !matches!(register, Register::Fpu(_)));
        WordFormat::announce(self.format, "the registers in use, with their meanings")
    }

    /// On the bottom border: all of what the selected register means.
    fn draw_footer(&self, context: &DrawContext<'_>, canvas: &mut TextCanvas<'_>) {
        let (register, area) = (self.register(), canvas.area);
        let meaning = self.grid().and_then(|grid| grid.in_full(context, register));
        let meaning =
            meaning.unwrap_or_else(|| context.reader.place(ValueLocation::Register(register)));
        let text = span(format!(" {register} = {meaning} "), Style::reset());
        canvas.at(Rect { y: area.bottom(), height: 1, ..area }).right(0, &[text]);
    }
}

impl Pane for RegisterPane {
    fn title(&self, context: &DrawContext<'_>) -> PaneTitle {
        // A tab that is out of sight has a star if something in it has changed.
        let star = |is_hidden: bool, all: Vec<Register>| {
            let has_changed = |register| context.has_changed(ValueLocation::Register(register));
            if is_hidden && all.into_iter().any(has_changed) { "*" } else { "" }
        };
        let cpu = star(self.tab != RegisterTab::Cpu, Reg::ALL.map(Register::Cpu).into());
        let fpu = star(
            !self.tab.is_fpu() && self.grid().is_some(),
            floats(1).chain([Register::Fcsr]).collect(),
        );
        let cop0 = star(self.tab != RegisterTab::Cop0, Cop0Reg::ALL.map(Register::Cop0).into());
        let doubles = if self.tab == RegisterTab::Doubles { ".d" } else { "" };
        let current =
            if self.tab.is_fpu() { 1 } else { 2 * usize::from(self.tab == RegisterTab::Cop0) };
        PaneTitle::tabs(
            [format!("CPU{cpu}"), format!("FPU{doubles}{fpu}"), format!("CP0{cop0}")],
            current,
        )
    }

    fn rows_wanted(&self, _: &DrawContext<'_>, _: u16) -> usize {
        self.list.rows_wanted()
    }

    fn key_hints(&self, _: &DrawContext<'_>) -> Vec<KeyHint> {
        use KeyCommand::*;
        default_hints(&[
            Choose, Why, History, Pin, Format, NextPane, Follow, Watch, NextTab, Step, Back, Run,
            Zoom,
        ])
    }

    fn handle_key(&mut self, command: KeyCommand, context: &DrawContext<'_>) -> Option<UiAction> {
        match command {
            KeyCommand::Format => return Some(UiAction::Message(self.next_format())),
            KeyCommand::NextTab => self.cycle_tab(1),
            KeyCommand::Choose => {
                let register = self.register();
                let holds_double = self.tab == RegisterTab::Doubles
                    || context.reader.values.register(register) == ValueTag::DoubleLow;
                let is_double = holds_double && matches!(register, Register::Fpu(_));
                return Some(UiAction::open_prompt(PromptKind::Set {
                    place: ValueLocation::Register(register),
                    is_double,
                }));
            }
            _ => return None,
        }
        Some(UiAction::Nothing)
    }

    fn show_tab(&mut self, name: &str) {
        match name {
            "CPU" => self.select_tab(RegisterTab::Cpu),
            "FPU" => self.select_tab(RegisterTab::Singles),
            "CP0" => self.select_tab(RegisterTab::Cop0),
            _ => {}
        }
    }

    fn draw(&self, context: &DrawContext<'_>, mut canvas: TextCanvas<'_>) {
        let (cells, selected) =
            (self.cells(context, canvas.area), context.has_focus.then(|| self.register()));
        let cells = cells.get(self.top..).unwrap_or_default();
        match self.grid() {
            Some(grid) => grid.draw(context, cells, selected, &mut canvas),
            None => self.list.draw(context, cells, selected, &mut canvas),
        }
        if context.has_focus {
            self.draw_footer(context, &mut canvas);
        }
    }

    fn navigate(&mut self, movement: CursorMovement, context: &DrawContext<'_>, area: Rect) {
        let cells = self.cells(context, area);
        let (row, mut column) = Self::position(&cells, self.register()).unwrap_or_default();
        let at =
            |cells: &Vec<Option<Register>>, column: usize| cells.get(column).copied().flatten();
        if let CursorMovement::Columns(by) = movement {
            let next =
                column.checked_add_signed(by).filter(|next| at(&cells[row], *next).is_some());
            // Going off either side turns to the tab on that side.
            let Some(next) = next else { return self.cycle_tab(by) };
            column = next;
        }
        let in_column: Vec<_> = cells.iter().filter_map(|cells| at(cells, column)).collect();
        let index = cells[..row].iter().filter_map(|cells| at(cells, column)).count();
        self.selected = in_column.get(movement.in_list(index, in_column.len())).copied();
    }

    fn click(&mut self, at: Position, context: &DrawContext<'_>, area: Rect) -> Option<KeyCommand> {
        let cells = self.cells(context, area);
        let row = cells.get(self.top + usize::from(at.y))?;
        let clicked = *row.get(usize::from(at.x) * row.len() / usize::from(area.width))?;
        self.selected = clicked.or(self.selected);
        None
    }

    /// Without the focus, it scrolls to whatever has just changed.
    fn update_scroll(&mut self, context: &DrawContext<'_>, area: Rect) {
        let (cells, height) = (self.cells(context, area), area.height.into());
        let mut own =
            self.list.in_use().filter(|_| !context.has_focus && self.tab == RegisterTab::Cpu);
        let changed = own.find(|register| context.has_changed(ValueLocation::Register(*register)));
        let fits = self.grid().is_none()
            && cells.iter().position(Vec::is_empty).unwrap_or(cells.len()) <= height;
        let shown =
            context.has_focus.then(|| self.register()).or(fits.then_some(Register::Pc)).or(changed);
        let row = shown
            .and_then(|register| Self::position(&cells, register))
            .map_or(self.top, |(row, _)| row);
        self.top = scroll_to(self.top, row, height).min(cells.len().saturating_sub(height));
    }

    fn selected(&self) -> Option<ValueLocation> {
        Some(ValueLocation::Register(self.register()))
    }
}

//! The register pane: the registers in use with their meanings, or xspim's grids of the CPU, the
//! FPU and coprocessor 0.

mod cop0_notes;
mod grid;
mod used_list;

use ratatui::layout::{Position, Rect, Size};
use ratatui::style::Style;

use self::grid::{RegisterGrid, RegisterTab, TALL_ROWS, floats};
use self::used_list::RegisterPaneUsedRows;
use super::Pane;
use crate::analysis::shadow::ValueTag;
use crate::debug::{DebugSession, ValueLocation};
use crate::isa::{Cop0Reg, FReg, Reg, Register};
use crate::text::count;
use crate::tui::action::{PromptKind, UiAction};
use crate::tui::draw_context::DrawContext;
use crate::tui::keymap::KeyCommand;
use crate::tui::widgets::canvas::{TextCanvas, faint, scroll_to, span, wrap};
use crate::tui::widgets::{KeyHint, PaneCursorMove, PaneTitle, default_hints};
use crate::tui::word_format::WordFormat;

/// Registers in rows and columns. `None` is an empty cell.
type RegisterCells = Vec<Vec<Option<Register>>>;

/// The registers that hold a value: one, or two for a double.
fn locations(register: Register, is_double: bool) -> Vec<ValueLocation> {
    let mut places = vec![ValueLocation::Register(register)];
    if is_double && let Register::Fpu(reg) = register {
        places.push(ValueLocation::Register(Register::Fpu(reg.next())));
    }
    places
}

/// The pane that shows the registers.
pub struct RegisterPane {
    tab: RegisterTab,
    list: RegisterPaneUsedRows,
    /// Until the user chooses one, the first register in use counts as selected.
    selected: Option<Register>,
    top: usize,
    /// The format of the CPU and CP0 tabs. With `None`, the CPU tab lists the registers in use.
    format: Option<WordFormat>,
    float_format: WordFormat,
}

impl Default for RegisterPane {
    fn default() -> Self {
        Self {
            tab: RegisterTab::Cpu,
            list: RegisterPaneUsedRows::default(),
            selected: None,
            top: 0,
            format: None,
            float_format: WordFormat::Float,
        }
    }
}

impl RegisterPane {
    pub fn load(&mut self, session: &DebugSession) {
        self.list = RegisterPaneUsedRows::new(session);
        if self.tab == RegisterTab::Cpu {
            self.selected = None;
        }
    }

    pub fn follow(&mut self, context: &DrawContext<'_>) {
        self.list.follow(context);
    }

    /// Whether the user has chosen a format with `f`.
    pub fn has_format(&self) -> bool {
        self.format.is_some()
    }

    pub fn show_list(&mut self) {
        self.format = None;
    }

    /// The general registers that the running procedure uses.
    pub fn in_use(&self) -> impl Iterator<Item = Reg> {
        self.list.in_use().filter_map(Register::general)
    }

    /// The rows that would show all that it has now.
    pub fn rows_in_use(&self) -> usize {
        if self.grid().is_some() { TALL_ROWS.into() } else { self.list.registers().count() }
    }

    /// The grid for the current tab, or `None` if it shows the list.
    fn grid(&self) -> Option<RegisterGrid> {
        let format = match self.tab {
            RegisterTab::Cpu => self.format?,
            RegisterTab::Singles | RegisterTab::Doubles => self.float_format,
            RegisterTab::Cop0 => self.format.unwrap_or_default(),
        };
        Some(RegisterGrid { tab: self.tab, format })
    }

    fn register(&self) -> Register {
        self.selected.or(self.list.registers().nth(1)).unwrap_or(Register::Pc)
    }

    /// The width that it wants in a body of this size, borders included.
    pub fn width(&self, body: Size) -> u16 {
        let usual = (12 + body.width / 5).min(34);
        self.grid().map_or(usual, |grid| grid.width(body).max(usual))
    }

    fn cells(&self, area: Rect) -> RegisterCells {
        match self.grid() {
            Some(grid) => grid.cells(area),
            None => self.list.registers().map(|register| vec![Some(register)]).collect(),
        }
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
        use RegisterTab::*;
        let index = (self.tab as isize + by).rem_euclid(4);
        self.select_tab([Cpu, Singles, Doubles, Cop0][index as usize]);
    }

    fn next_format(&mut self) -> String {
        if self.tab.is_fpu() {
            return self.float_format.cycle();
        }
        self.format = WordFormat::next(self.format);
        self.selected = self.selected.filter(|register| !matches!(register, Register::Fpu(_)));
        WordFormat::announce(self.format, "the registers in use, with their meanings")
    }

    /// Writes the selected register's whole meaning on the bottom border.
    fn draw_footer(&self, context: &DrawContext<'_>, canvas: &mut TextCanvas<'_>) {
        let register = self.register();
        let meaning = self.grid().and_then(|grid| grid.in_full(context, register));
        let meaning = meaning
            .unwrap_or_else(|| context.formatter.value_at(ValueLocation::Register(register)));
        let text = span(format!(" {register} = {meaning} "), Style::reset());
        canvas.bottom_border().right(0, &[text]);
    }
}

impl Pane for RegisterPane {
    fn title(&self, context: &DrawContext<'_>) -> Option<PaneTitle> {
        // A hidden tab gets a star if one of its registers has changed.
        let star = |is_hidden: bool, all: Vec<Register>| {
            let has_changed = |register| context.has_changed(ValueLocation::Register(register));
            if is_hidden && all.into_iter().any(has_changed) { "*" } else { "" }
        };
        let cpu = star(self.tab != RegisterTab::Cpu, Reg::ALL.map(Register::Cpu).into());
        let is_fpu_hidden = !self.tab.is_fpu() && self.grid().is_some();
        let fpu = star(is_fpu_hidden, floats(1).chain([Register::Fcsr]).collect());
        let cop0 = star(self.tab != RegisterTab::Cop0, Cop0Reg::ALL.map(Register::Cop0).into());
        let (current, doubles) = match self.tab {
            RegisterTab::Cpu => (0, ""),
            RegisterTab::Singles => (1, ""),
            RegisterTab::Doubles => (1, ".d"),
            RegisterTab::Cop0 => (2, ""),
        };
        let names = [format!("CPU{cpu}"), format!("FPU{doubles}{fpu}"), format!("CP0{cop0}")];
        Some(PaneTitle::tabs(names, current))
    }

    fn rows_wanted(&self, _: &DrawContext<'_>, _: u16) -> usize {
        self.list.rows_wanted().max(self.rows_in_use())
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
                    || context.formatter.values.register(register) == ValueTag::DoubleLow;
                let is_double = holds_double && matches!(register, Register::Fpu(_));
                let place = ValueLocation::Register(register);
                return Some(UiAction::open_prompt(PromptKind::Set { place, is_double }));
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
        let (cells, grid) = (self.cells(canvas.area), self.grid());
        let cells = cells.get(self.top..).unwrap_or_default();
        let selected = context.has_focus.then(|| self.register());
        for (row, registers) in cells.iter().enumerate().take(canvas.height()) {
            let width = canvas.width() / registers.len().max(1);
            for (column, register) in registers.iter().enumerate() {
                let Some(register) = *register else { continue };
                let is_selected = selected == Some(register);
                let cell = match &grid {
                    Some(grid) => grid.cell(context, register, width, is_selected),
                    None => self.list.cell(context, register, width, is_selected),
                };
                canvas.put(row, column * width, &cell);
            }
        }
        match grid {
            Some(grid) => {
                let (notes, width) = (grid.notes(context), canvas.width());
                let lines = notes.iter().flat_map(|note| wrap(&format!(" {note}"), width));
                canvas.lines(cells.len(), lines.map(|line| [faint(line)]));
            }
            None => used_list::draw_unused_count(cells, &mut canvas),
        }
        if context.has_focus {
            self.draw_footer(context, &mut canvas);
        } else if cells.len() > canvas.height() {
            let hidden = cells[canvas.height()..].iter().flatten().flatten().count();
            // The border may be the top of another pane, so the text says what there is more of.
            let text = format!(" {} ", count(hidden, "more register"));
            canvas.bottom_border().right(0, &[span(text, Style::reset())]);
        }
    }

    fn navigate(&mut self, movement: PaneCursorMove, _: &DrawContext<'_>, area: Rect) {
        let cells = self.cells(area);
        let (row, mut column) = Self::position(&cells, self.register()).unwrap_or_default();
        let at =
            |cells: &Vec<Option<Register>>, column: usize| cells.get(column).copied().flatten();
        if let PaneCursorMove::Columns(by) = movement {
            let next =
                column.checked_add_signed(by).filter(|next| at(&cells[row], *next).is_some());
            // Moving past either side shows the tab on that side.
            let Some(next) = next else { return self.cycle_tab(by) };
            column = next;
        }
        let in_column: Vec<_> = cells.iter().filter_map(|cells| at(cells, column)).collect();
        let index = cells[..row].iter().filter_map(|cells| at(cells, column)).count();
        self.selected = in_column.get(movement.in_list(index, in_column.len())).copied();
    }

    fn click(&mut self, at: Position, _: &DrawContext<'_>, area: Rect) -> Option<KeyCommand> {
        let cells = self.cells(area);
        let row = cells.get(self.top + usize::from(at.y))?;
        let clicked = *row.get(usize::from(at.x) * row.len() / usize::from(area.width))?;
        self.selected = clicked.or(self.selected);
        None
    }

    /// Without the focus, a grid scrolls to whatever has just changed.
    fn update_scroll(&mut self, context: &DrawContext<'_>, area: Rect) {
        if self.grid().is_none() {
            self.list.add(self.register());
            self.list.fit(context, area.height.into());
        }
        let (cells, height) = (self.cells(area), area.height.into());
        let shown = if context.has_focus {
            Some(self.register())
        } else if self.grid().is_none() {
            Some(Register::Pc)
        } else if self.tab == RegisterTab::Cpu {
            self.list.in_use().find(|reg| context.has_changed(ValueLocation::Register(*reg)))
        } else {
            None
        };
        let position = shown.and_then(|register| Self::position(&cells, register));
        let row = position.map_or(self.top, |(row, _)| row);
        self.top = scroll_to(self.top, row, height).min(cells.len().saturating_sub(height));
    }

    fn selected(&self) -> Option<ValueLocation> {
        Some(ValueLocation::Register(self.register()))
    }
}

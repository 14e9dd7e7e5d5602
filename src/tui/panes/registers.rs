//! The register pane: the CPU, the FPU and coprocessor 0.

use ratatui::layout::{Position, Rect, Size};

use super::Content;
use crate::debug::Place;
use crate::isa::{Cop0Reg, FReg, Reg, Register};
use crate::tui::action::{Action, Question};
use crate::tui::format::{Format, float};
use crate::tui::keymap::Verb;
use crate::tui::scene::Scene;
use crate::tui::theme;
use crate::tui::widgets::Move;
use crate::tui::widgets::canvas::{Canvas, faint, fit, plain, scroll_to, span};
use crate::tui::widgets::{Hint, Title, hints};

#[derive(Clone, Copy, Default, PartialEq, Eq)]
enum Tab {
    #[default]
    Cpu,
    /// The FPU as 32 singles, or as 16 doubles.
    Singles,
    Doubles,
    Cop0,
}

/// Columns for what a value means, where there is room for that.
const GLOSS: usize = 15;
const TALL_ROWS: u16 = 35;

#[derive(Clone)]
pub struct RegisterPane {
    tab: Tab,
    selected: Register,
    top: usize,
    /// For the CPU and coprocessor 0, and for the FPU.
    formats: [Format; 2],
}

impl Default for RegisterPane {
    fn default() -> Self {
        Self {
            tab: Tab::Cpu,
            selected: Register::Cpu(Reg::V0),
            top: 0,
            formats: [Format::Hex, Format::Float],
        }
    }
}

fn floats(step: usize) -> impl Iterator<Item = Register> {
    (0..32).step_by(step).map(|number| Register::Fpu(FReg::from_bits(number)))
}

impl RegisterPane {
    fn is_fpu(&self) -> bool {
        matches!(self.tab, Tab::Singles | Tab::Doubles)
    }

    fn format(&self) -> Format {
        self.formats[usize::from(self.is_fpu())]
    }

    fn name_width(&self) -> usize {
        match self.tab {
            Tab::Cop0 => 8,
            _ => 4,
        }
    }

    /// Singles are cut short to fit in two columns; the selected one is shown whole.
    fn value_width(&self) -> usize {
        match (self.tab, self.format()) {
            (Tab::Singles, Format::Float) => 8,
            (Tab::Doubles, _) => 20,
            (_, format) => format.width(),
        }
    }

    fn cell_width(&self) -> usize {
        self.name_width() + 1 + self.value_width()
    }

    /// The width that it wants in a body of this size, borders included.
    pub fn width(&self, body: Size) -> u16 {
        let cell = if self.tab == Tab::Cpu || self.format() == Format::Binary {
            self.cell_width()
        } else {
            13
        };
        let inner = match (body.width, body.height) {
            _ if self.format() == Format::Binary => cell,
            (100.., height) if height >= TALL_ROWS + 2 => cell + GLOSS + 6,
            (130.., _) => 2 * (cell + GLOSS - 2),
            _ => 2 * cell,
        };
        (inner as u16 + 2).min(body.width / 2 + 2)
    }

    fn grid(&self, area: Rect) -> Vec<Vec<Option<Register>>> {
        let (head, body): (&[_], Vec<_>) = match self.tab {
            Tab::Cpu => {
                (&[Register::Pc, Register::Hi, Register::Lo], Reg::ALL.map(Register::Cpu).into())
            }
            Tab::Singles => (&[Register::Fcsr], floats(1).collect()),
            Tab::Doubles => (&[Register::Fcsr], floats(2).collect()),
            Tab::Cop0 => (&[], Cop0Reg::ALL.map(Register::Cop0).into()),
        };
        let has_room = usize::from(area.width) >= 2 * self.cell_width();
        let is_narrow = usize::from(area.width) < 2 * (self.cell_width() + GLOSS);
        if !has_room
            || self.tab == Tab::Cop0
            || is_narrow && usize::from(area.height) >= head.len() + body.len()
        {
            return head.iter().chain(&body).map(|register| vec![Some(*register)]).collect();
        }
        let head = match self.tab {
            Tab::Cpu => vec![vec![Some(head[0]), Some(head[1])], vec![None, Some(head[2])]],
            _ => vec![vec![Some(head[0]), None]],
        };
        let (left, right) = body.split_at(body.len() / 2);
        head.into_iter()
            .chain(left.iter().zip(right).map(|(a, b)| vec![Some(*a), Some(*b)]))
            .collect()
    }

    fn position(&self, grid: &[Vec<Option<Register>>]) -> (usize, usize) {
        let in_row = |(row, cells): (usize, &Vec<_>)| {
            Some((row, cells.iter().position(|it| *it == Some(self.selected))?))
        };
        grid.iter().enumerate().find_map(in_row).unwrap_or_default()
    }

    pub fn select(&mut self, register: Register) {
        self.selected = register;
        self.tab = match register {
            Register::Fpu(reg) if self.tab == Tab::Doubles && reg.number() % 2 == 0 => Tab::Doubles,
            Register::Fpu(_) | Register::Fcsr => Tab::Singles,
            Register::Cop0(_) => Tab::Cop0,
            _ => Tab::Cpu,
        };
    }

    fn next_tab(&mut self) {
        let first_float = Register::Fpu(FReg::RESULT);
        (self.tab, self.selected) = match self.tab {
            Tab::Cpu => (Tab::Singles, first_float),
            Tab::Singles => (Tab::Doubles, first_float),
            Tab::Doubles => (Tab::Cop0, Register::Cop0(Cop0Reg::Status)),
            Tab::Cop0 => (Tab::Cpu, Register::Cpu(Reg::V0)),
        };
    }

    fn places(&self, register: Register) -> Vec<Place> {
        match register {
            Register::Fpu(reg) if self.tab == Tab::Doubles => {
                vec![Place::Register(register), Place::Register(Register::Fpu(reg.next()))]
            }
            _ => vec![Place::Register(register)],
        }
    }

    /// A register's digits, and what they mean.
    fn show(&self, scene: &Scene<'_>, register: Register) -> (String, String) {
        let (cpu, word, width) =
            (scene.machine.cpu(), scene.machine.register(register), self.value_width());
        let (digits, gloss) = match (register, self.format()) {
            (Register::Fpu(reg), Format::Float) if self.tab == Tab::Doubles => {
                (shortest(cpu.double(reg), width), String::new())
            }
            (Register::Fpu(reg), _) if self.tab == Tab::Doubles => {
                (format!("{:016x}", cpu.double(reg).to_bits()), float(cpu.double(reg), 15))
            }
            (Register::Fpu(reg), Format::Float) => {
                (shortest(cpu.single(reg).into(), width), format!("{word:#010x}"))
            }
            (Register::Fpu(reg), format) => {
                (format.show(word, word.to_be_bytes()), float(cpu.single(reg).into(), 7))
            }
            (Register::Fcsr, _) => {
                (format!("{word:08x}"), format!("flags {:08b}", cpu.control(25)))
            }
            (_, format) => (
                format.show(word, word.to_be_bytes()),
                if word == 0 || is_bit_fields(register) {
                    String::new()
                } else {
                    scene.gloss(word)
                },
            ),
        };
        (format!("{digits:>width$}"), gloss)
    }

    /// Lines under the registers that take their fields apart.
    fn notes(&self, scene: &Scene<'_>) -> Vec<String> {
        let cop0 = |reg| scene.machine.register(Register::Cop0(reg));
        let (status, cause) = (cop0(Cop0Reg::Status), cop0(Cop0Reg::Cause));
        match self.tab {
            Tab::Cpu => Vec::new(),
            Tab::Singles | Tab::Doubles => {
                vec![format!(" flags 7..0: {:08b}", scene.machine.cpu().control(25))]
            }
            Tab::Cop0 => vec![
                String::new(),
                format!(" interrupts {}", if status & 1 == 0 { "disabled" } else { "enabled" }),
                format!(" in handler {}", if scene.machine.in_handler() { "yes" } else { "no" }),
                format!(" mask       {:08b}", status >> 8 & 0xff),
                format!(" pending    {:08b}", cause >> 8 & 0xff),
                format!(" exception  {}", cause >> 2 & 0x1f),
                format!(" delay slot {}", if cause >> 31 == 0 { "no" } else { "yes" }),
            ],
        }
    }

    /// On the bottom border: what the selected register means, or else the one that just changed.
    fn draw_footer(&self, scene: &Scene<'_>, canvas: &mut Canvas<'_>) {
        let changed = || {
            Reg::ALL
                .map(Register::Cpu)
                .into_iter()
                .chain(floats(1))
                .find(|it| scene.has_changed(Place::Register(*it)))
        };
        let was_one_step = scene.session.previous().steps().0.abs_diff(scene.session.step().0) == 1;
        let Some(register) =
            scene.has_focus.then_some(self.selected).or_else(|| changed().filter(|_| was_one_step))
        else {
            return;
        };
        let value = match register {
            Register::Fpu(reg) if self.tab == Tab::Doubles => {
                float(scene.machine.cpu().double(reg), 12)
            }
            Register::Fpu(_) if !self.is_fpu() => return,
            Register::Fpu(reg) => float(scene.machine.cpu().single(reg).into(), 8),
            _ if is_bit_fields(register) => format!("{:#010x}", scene.machine.register(register)),
            _ => scene.session.scene().value(scene.machine.register(register)),
        };
        let area = canvas.area;
        let text = span(format!(" {register} = {value} "), ratatui::style::Style::reset());
        canvas.at(Rect { y: area.bottom(), height: 1, ..area }).right(0, &[text]);
    }
}

impl Content for RegisterPane {
    fn title(&self, scene: &Scene<'_>) -> Title {
        // A tab that is out of sight has a star if something in it has changed.
        let star = |hidden: bool, mut all: Box<dyn Iterator<Item = Register>>| {
            if hidden && all.any(|it| scene.has_changed(Place::Register(it))) { "*" } else { "" }
        };
        let cpu = format!(
            "CPU{}",
            star(self.tab != Tab::Cpu, Box::new(Reg::ALL.into_iter().map(Register::Cpu)))
        );
        let fpu = format!(
            "FPU{}{}",
            if self.tab == Tab::Doubles { ".d" } else { "" },
            star(!self.is_fpu(), Box::new(floats(1).chain([Register::Fcsr])))
        );
        let cop0 = format!(
            "CP0{}",
            star(self.tab != Tab::Cop0, Box::new(Cop0Reg::ALL.into_iter().map(Register::Cop0)))
        );
        let current = if self.is_fpu() { 1 } else { 2 * usize::from(self.tab == Tab::Cop0) };
        Title::tabs([cpu, fpu, cop0], current)
    }

    fn rows_wanted(&self, _: &Scene<'_>, width: u16) -> usize {
        Self { tab: Tab::Cpu, ..self.clone() }.grid(Rect::new(0, 0, width, 0)).len()
    }

    fn hints(&self, _: &Scene<'_>) -> Vec<Hint> {
        use Verb::*;
        hints(&[Choose, Why, Watch, Format, NextTab, NextPane, Step, Back, Run, Zoom, GoTo])
    }

    fn answer(&mut self, verb: Verb, _: &Scene<'_>) -> Option<Action> {
        Some(match verb {
            Verb::Format => Action::Say(self.formats[usize::from(self.is_fpu())].advance()),
            Verb::NextTab => {
                self.next_tab();
                Action::Nothing
            }
            Verb::Choose => {
                let is_double = self.tab == Tab::Doubles && self.selected != Register::Fcsr;
                Action::ask(Question::Set { place: Place::Register(self.selected), is_double })
            }
            _ => return None,
        })
    }

    fn show_tab(&mut self, name: &str) {
        match name {
            "CPU" => self.select(Register::Cpu(Reg::V0)),
            "FPU" => self.select(Register::Fpu(FReg::RESULT)),
            "CP0" => self.select(Register::Cop0(Cop0Reg::Status)),
            _ => {}
        }
    }

    fn draw(&self, scene: &Scene<'_>, mut canvas: Canvas<'_>) {
        let (grid, has_focus) = (self.grid(canvas.area), scene.has_focus);
        for (row, cells) in grid.iter().skip(self.top).enumerate() {
            let width = canvas.width() / cells.len();
            for (column, register) in
                cells.iter().enumerate().filter_map(|(column, it)| Some((column, (*it)?)))
            {
                let (digits, gloss) = self.show(scene, register);
                let is_zero = scene.machine.register(register) == 0 && self.tab != Tab::Doubles;
                let name =
                    span(format!("{:>1$}", register.name(), self.name_width()), theme::REGISTER);
                let [sign, mut value] = scene.marked(
                    &self.places(register),
                    digits,
                    has_focus && register == self.selected,
                );
                if is_zero && value.style == theme::PLAIN {
                    value.style = theme::FAINT;
                }
                let room = width.saturating_sub(self.cell_width() + 1);
                let gloss = plain(if room >= 6 {
                    format!(" {}", fit(&gloss, room))
                } else {
                    String::new()
                });
                canvas.put(row, column * width, &[name, sign, value, gloss]);
            }
        }
        for (row, line) in self.notes(scene).into_iter().enumerate() {
            canvas.line(grid.len() - self.top + row, &[faint(line)]);
        }
        self.draw_footer(scene, &mut canvas);
    }

    fn navigate(&mut self, movement: Move, _: &Scene<'_>, area: Rect) {
        let grid = self.grid(area);
        let (row, column) = self.position(&grid);
        let column = match movement {
            Move::Columns(by) => match column
                .checked_add_signed(by)
                .filter(|it| grid[row].get(*it).is_some_and(Option::is_some))
            {
                Some(column) => column,
                // Going off either side turns to the tab on that side.
                None => return (0..if by > 0 { 1 } else { 3 }).for_each(|_| self.next_tab()),
            },
            _ => column,
        };
        let in_column: Vec<_> = grid.iter().filter_map(|cells| cells[column]).collect();
        let index = grid[..row].iter().filter(|cells| cells[column].is_some()).count();
        self.selected = in_column[movement.in_list(index, in_column.len())];
    }

    fn click(&mut self, at: Position, _: &Scene<'_>, area: Rect) -> Option<Verb> {
        if let Some(cells) = self.grid(area).get(self.top + usize::from(at.y)) {
            self.selected = cells[usize::from(at.x) * cells.len() / usize::from(area.width)]
                .unwrap_or(self.selected);
        }
        None
    }

    fn settle(&mut self, _: &Scene<'_>, area: Rect) {
        let (grid, height) = (self.grid(area), area.height.into());
        self.top = scroll_to(self.top, self.position(&grid).0, height)
            .min(grid.len().saturating_sub(height));
    }

    fn selected(&self) -> Option<Place> {
        Some(Place::Register(self.selected))
    }
}

/// Whether a register is a set of fields, which means nothing as one number.
fn is_bit_fields(register: Register) -> bool {
    matches!(
        register,
        Register::Fcsr | Register::Cop0(Cop0Reg::Status | Cop0Reg::Cause | Cop0Reg::Config)
    )
}

/// The most digits of `value` that fit in `width` columns.
fn shortest(value: f64, width: usize) -> String {
    let most = if width > 8 { 15 } else { 7 };
    (1..=most)
        .rev()
        .map(|digits| float(value, digits))
        .find(|text| text.len() <= width)
        .unwrap_or_default()
}

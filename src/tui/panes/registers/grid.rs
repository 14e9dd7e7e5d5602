//! xspim's grids: every register of the CPU, the FPU or coprocessor 0, in one format.

use ratatui::layout::{Rect, Size};
use ratatui::text::Span;

use super::{RegisterCells, cop0_notes, locations};
use crate::analysis::shadow::ValueTag;
use crate::isa::{Cop0Reg, FReg, Reg, Register};
use crate::tui::draw_context::DrawContext;
use crate::tui::theme;
use crate::tui::widgets::canvas::{fit, plain, span};
use crate::tui::word_format::{WordFormat, float};

/// A tab of the register pane.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum RegisterTab {
    Cpu,
    /// The FPU as 32 singles, or as 16 doubles.
    Singles,
    Doubles,
    Cop0,
}

impl RegisterTab {
    pub fn is_fpu(self) -> bool {
        matches!(self, Self::Singles | Self::Doubles)
    }
}

/// Columns for what a value means, where there is room for that.
const MEANING_WIDTH: usize = 15;
/// The rows that the CPU's grid takes in one column.
pub const TALL_ROWS: u16 = 35;

/// The layout of one tab's registers in one format.
pub struct RegisterGrid {
    pub tab: RegisterTab,
    pub format: WordFormat,
}

pub fn floats(step: usize) -> impl Iterator<Item = Register> {
    FReg::all().step_by(step).map(Register::Fpu)
}

impl RegisterGrid {
    fn name_width(&self) -> usize {
        if self.tab == RegisterTab::Cop0 { 8 } else { 4 }
    }

    /// Singles are cut short to fit in two columns; the selected one is shown whole.
    fn value_width(&self) -> usize {
        match (self.tab, self.format) {
            (RegisterTab::Singles, WordFormat::Float) => 8,
            (RegisterTab::Doubles, _) => 20,
            (_, format) => format.width(),
        }
    }

    fn cell_width(&self) -> usize {
        self.name_width() + 1 + self.value_width()
    }

    /// The width that it wants in a body of this size, borders included.
    pub fn width(&self, body: Size) -> u16 {
        let cell = if self.tab == RegisterTab::Cpu || self.format == WordFormat::Binary {
            self.cell_width()
        } else {
            13
        };
        let inner = match (body.width, body.height) {
            _ if self.format == WordFormat::Binary => cell,
            (100.., height) if height >= TALL_ROWS + 2 => cell + MEANING_WIDTH + 6,
            (130.., _) => 2 * (cell + MEANING_WIDTH - 2),
            _ => 2 * cell,
        };
        (inner as u16 + 2).min(body.width / 2 + 2)
    }

    pub fn cells(&self, area: Rect) -> RegisterCells {
        let (head, body): (&[_], Vec<_>) = match self.tab {
            RegisterTab::Cpu => {
                (&[Register::Pc, Register::Hi, Register::Lo], Reg::ALL.map(Register::Cpu).into())
            }
            RegisterTab::Singles => (&[Register::Fcsr], floats(1).collect()),
            RegisterTab::Doubles => (&[Register::Fcsr], floats(2).collect()),
            RegisterTab::Cop0 => (&[], Cop0Reg::ALL.map(Register::Cop0).into()),
        };
        let has_room = usize::from(area.width) >= 2 * self.cell_width();
        let is_narrow = usize::from(area.width) < 2 * (self.cell_width() + MEANING_WIDTH);
        if !has_room
            || self.tab == RegisterTab::Cop0
            || is_narrow && usize::from(area.height) >= head.len() + body.len()
        {
            return head.iter().chain(&body).map(|register| vec![Some(*register)]).collect();
        }
        let head = match self.tab {
            RegisterTab::Cpu => vec![vec![Some(head[0]), Some(head[1])], vec![None, Some(head[2])]],
            _ => vec![vec![Some(head[0]), None]],
        };
        let (left, right) = body.split_at(body.len() / 2);
        let pairs = left.iter().zip(right).map(|(a, b)| vec![Some(*a), Some(*b)]);
        head.into_iter().chain(pairs).collect()
    }

    /// A register's digits, and what they mean.
    fn show(&self, context: &DrawContext<'_>, register: Register) -> (String, String) {
        let (cpu, word, width) =
            (context.machine.cpu(), context.machine.register(register), self.value_width());
        let kind = context.formatter.values.register(register);
        let (digits, meaning) = match (register, self.format) {
            (Register::Fpu(reg), WordFormat::Float) if self.tab == RegisterTab::Doubles => {
                (shortest(cpu.double(reg), width), String::new())
            }
            (Register::Fpu(reg), _) if self.tab == RegisterTab::Doubles => {
                (format!("{:016x}", cpu.double(reg).to_bits()), float(cpu.double(reg), 15))
            }
            (Register::Fpu(reg), WordFormat::Float) if kind == ValueTag::DoubleLow => {
                (shortest(cpu.double(reg), width), "double".into())
            }
            (Register::Fpu(_), WordFormat::Float) if kind == ValueTag::DoubleHigh => {
                ("·".into(), String::new())
            }
            (Register::Fpu(reg), WordFormat::Float) => {
                (shortest(cpu.single(reg).into(), width), format!("{word:#010x}"))
            }
            (Register::Fpu(reg), format) => {
                (format.show(word, word.to_be_bytes()), float(cpu.single(reg).into(), 7))
            }
            (Register::Fcsr, _) => {
                (format!("{word:08x}"), format!("flags {:08b}", cpu.control(25)))
            }
            (_, format) if word == 0 || matches!(register, Register::Cop0(_)) => {
                (format.show(word, word.to_be_bytes()), String::new())
            }
            (_, format) => {
                (format.show(word, word.to_be_bytes()), context.formatter.register(register))
            }
        };
        (format!("{digits:>width$}"), meaning)
    }

    /// Lines to go under the registers, which decode their bit fields.
    pub fn notes(&self, context: &DrawContext<'_>) -> Vec<String> {
        match self.tab {
            RegisterTab::Cpu => Vec::new(),
            RegisterTab::Singles | RegisterTab::Doubles => {
                vec![format!("flags 7..0: {:08b}", context.machine.cpu().control(25))]
            }
            RegisterTab::Cop0 => [vec![String::new()], cop0_notes::notes(context)].concat(),
        }
    }

    /// All the digits of a register that the grid shows as a float.
    pub fn in_full(&self, context: &DrawContext<'_>, register: Register) -> Option<String> {
        let Register::Fpu(reg) = register else { return None };
        let cpu = context.machine.cpu();
        let tag = context.formatter.values.register(register);
        if self.tab == RegisterTab::Doubles || tag == ValueTag::DoubleLow {
            return Some(float(cpu.double(reg), 12));
        }
        Some(float(cpu.single(reg).into(), 8))
    }

    /// One register's name, digits and meaning, in `width` columns.
    pub fn cell(
        &self,
        context: &DrawContext<'_>,
        register: Register,
        width: usize,
        is_selected: bool,
    ) -> Vec<Span<'static>> {
        let (digits, meaning) = self.show(context, register);
        let is_double = self.tab == RegisterTab::Doubles;
        let name = span(format!("{:>1$}", register.name(), self.name_width()), theme::REGISTER);
        let places = locations(register, is_double);
        let [sign, mut value] = context.marked_value(&places, plain(digits), is_selected);
        if context.machine.register(register) == 0 && !is_double && value.style == theme::PLAIN {
            value.style = theme::FAINT;
        }
        let mut spans = vec![name, sign, value];
        let room = width.saturating_sub(self.cell_width() + 1);
        if room >= 6 {
            spans.push(plain(format!(" {}", fit(&meaning, room))));
        }
        spans
    }
}

/// `value` with as many digits as fit in `width` columns.
fn shortest(value: f64, width: usize) -> String {
    let most = if width > 8 { 15 } else { 7 };
    let mut texts = (1..=most).rev().map(|digits| float(value, digits));
    texts.find(|text| text.len() <= width).unwrap_or_default()
}

//! xspim's grids: every register of the CPU, the FPU or coprocessor 0, in one format.

use ratatui::layout::{Rect, Size};

use super::RegisterCells;
use crate::analysis::values::ValueTag;
use crate::debug::ValueLocation;
use crate::isa::{Cop0Reg, FReg, Reg, Register};
use crate::tui::draw_context::DrawContext;
use crate::tui::theme;
use crate::tui::widgets::canvas::{TextCanvas, faint, fit, plain, span};
use crate::tui::word_format::{WordFormat, float};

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
const TALL_ROWS: u16 = 35;

pub struct RegisterGrid {
    pub tab: RegisterTab,
    pub format: WordFormat,
}

pub fn floats(step: usize) -> impl Iterator<Item = Register> {
    FReg::all().step_by(step).map(Register::Fpu)
}

impl RegisterGrid {
    fn name_width(&self) -> usize {
        match self.tab {
            RegisterTab::Cop0 => 8,
            _ => 4,
        }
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
        head.into_iter()
            .chain(left.iter().zip(right).map(|(a, b)| vec![Some(*a), Some(*b)]))
            .collect()
    }

    fn places(&self, register: Register) -> Vec<ValueLocation> {
        match register {
            Register::Fpu(reg) if self.tab == RegisterTab::Doubles => {
                vec![
                    ValueLocation::Register(register),
                    ValueLocation::Register(Register::Fpu(reg.next())),
                ]
            }
            _ => vec![ValueLocation::Register(register)],
        }
    }

    /// A register's digits, and what they mean.
    fn show(&self, context: &DrawContext<'_>, register: Register) -> (String, String) {
        let (cpu, word, width) =
            (context.machine.cpu(), context.machine.register(register), self.value_width());
        let kind = context.reader.values.register(register);
        let (digits, gloss) = match (register, self.format) {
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
            (_, format) => (
                format.show(word, word.to_be_bytes()),
                if word == 0 || is_bit_fields(register) {
                    String::new()
                } else {
                    context.reader.register(register)
                },
            ),
        };
        (format!("{digits:>width$}"), gloss)
    }

    /// Lines under the registers that take their fields apart.
    fn notes(&self, context: &DrawContext<'_>) -> Vec<String> {
        let cop0 = |reg| context.machine.register(Register::Cop0(reg));
        let (status, cause) = (cop0(Cop0Reg::Status), cop0(Cop0Reg::Cause));
        match self.tab {
            RegisterTab::Cpu => Vec::new(),
            RegisterTab::Singles | RegisterTab::Doubles => {
                vec![format!(" flags 7..0: {:08b}", context.machine.cpu().control(25))]
            }
            RegisterTab::Cop0 => vec![
                String::new(),
                format!(" interrupts {}", if status & 1 == 0 { "disabled" } else { "enabled" }),
                format!(" in handler {}", if context.machine.in_handler() { "yes" } else { "no" }),
                format!(" mask       {:08b}", status >> 8 & 0xff),
                format!(" pending    {:08b}", cause >> 8 & 0xff),
                format!(" exception  {}", cause >> 2 & 0x1f),
                format!(" delay slot {}", if cause >> 31 == 0 { "no" } else { "yes" }),
            ],
        }
    }

    /// All the digits of a register that the grid shows as a float.
    pub fn in_full(&self, context: &DrawContext<'_>, register: Register) -> Option<String> {
        let Register::Fpu(reg) = register else { return None };
        let cpu = context.machine.cpu();
        Some(
            match self.tab == RegisterTab::Doubles
                || context.reader.values.register(register) == ValueTag::DoubleLow
            {
                true => float(cpu.double(reg), 12),
                false => float(cpu.single(reg).into(), 8),
            },
        )
    }

    pub fn draw(
        &self,
        context: &DrawContext<'_>,
        grid: &[Vec<Option<Register>>],
        selected: Option<Register>,
        canvas: &mut TextCanvas<'_>,
    ) {
        for (row, cells) in grid.iter().enumerate() {
            let width = canvas.width() / cells.len();
            for (column, register) in
                cells.iter().enumerate().filter_map(|(column, cell)| Some((column, (*cell)?)))
            {
                let (digits, gloss) = self.show(context, register);
                let is_zero =
                    context.machine.register(register) == 0 && self.tab != RegisterTab::Doubles;
                let name =
                    span(format!("{:>1$}", register.name(), self.name_width()), theme::REGISTER);
                let [sign, mut value] = context.marked_value(
                    &self.places(register),
                    digits,
                    selected == Some(register),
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
        for (row, line) in self.notes(context).into_iter().enumerate() {
            canvas.line(grid.len() + row, &[faint(line)]);
        }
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

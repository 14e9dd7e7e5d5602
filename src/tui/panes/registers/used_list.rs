//! The list of the registers that the program uses, each with its meaning. Those of the running
//! procedure come first, always in the same order.

use std::collections::HashSet;

use ratatui::layout::Rect;
use ratatui::text::Span;

use super::{RegisterCells, locations};
use crate::analysis::explain::ProcedureRegisters;
use crate::analysis::shadow::ValueTag;

use crate::debug::{DebugSession, ValueLocation};
use crate::isa::{FReg, Reg, Register};
use crate::tui::draw_context::{DrawContext, current_address};
use crate::tui::theme;
use crate::tui::widgets::canvas::{TextCanvas, faint, fit, plain, span, width_of};

/// The registers that the running procedure uses, and those that the whole program uses.
#[derive(Default)]
pub struct UsedRegisterList {
    procedure: ProcedureRegisters,
    program: HashSet<Register>,
}

fn all() -> impl Iterator<Item = Register> {
    let floats = FReg::all().map(Register::Fpu);
    Reg::ALL.map(Register::Cpu).into_iter().chain([Register::Hi, Register::Lo]).chain(floats)
}

/// Fits text in `room` columns. Of `items[3]`, it cuts the name and keeps the index.
fn shortened(text: &str, room: usize) -> String {
    if width_of(text) <= room || text.starts_with('"') {
        return fit(text, room);
    }
    let is_system_call = text.contains('_') && text.starts_with(|c: char| c.is_ascii_digit());
    match text.find(['[', '+']) {
        Some(at) if text.len() - at + 2 < room => {
            fit(&text[..at], room - (text.len() - at)) + &text[at..]
        }
        // Keep a system call's name. Its number is shown in hex anyway.
        None if is_system_call => fit(text.rsplit(' ').next().unwrap_or(text), room),
        _ => fit(text, room),
    }
}

impl UsedRegisterList {
    pub fn new(session: &DebugSession) -> Self {
        Self {
            program: ProcedureRegisters::of_whole_program(session.explainer()),
            ..Self::default()
        }
    }

    pub fn follow(&mut self, session: &DebugSession) {
        let address = current_address(session);
        self.procedure.update(session.explainer(), address);
    }

    /// The registers that the running procedure uses.
    pub fn in_use(&self) -> impl Iterator<Item = Register> {
        all().filter(|register| self.procedure.registers.contains(register))
    }

    fn others(&self) -> impl Iterator<Item = Register> {
        all().filter(|register| {
            self.program.contains(register) && !self.procedure.registers.contains(register)
        })
    }

    fn unused(&self) -> impl Iterator<Item = Register> {
        let is_used = |register: &Register| {
            self.program.contains(register) || self.procedure.registers.contains(register)
        };
        all().filter(move |register| !is_used(register) && !matches!(register, Register::Fpu(_)))
    }

    pub fn rows_in_use(&self) -> usize {
        self.program.len() + 2
    }

    pub fn rows_wanted(&self) -> usize {
        self.rows_in_use() + self.unused().count() + 3
    }

    /// The rows of the list. `selected` is listed even if it is unused. An empty row is a gap.
    pub fn cells(
        &self,
        context: &DrawContext<'_>,
        area: Rect,
        selected: Register,
    ) -> RegisterCells {
        let height = usize::from(area.height);
        let own: Vec<_> = [Register::Pc].into_iter().chain(self.in_use()).collect();
        let (mut others, mut unused): (Vec<_>, Vec<_>) =
            (self.others().collect(), self.unused().collect());
        if own.len() + others.len() + unused.len() + 2 > height {
            let is_empty = |value| matches!(value, ValueTag::Unset(_) | ValueTag::DoubleHigh);
            others.retain(|register| !is_empty(context.formatter.values.register(*register)));
            unused.clear();
        }
        if ![&own, &others, &unused].iter().any(|group| group.contains(&selected)) {
            unused.push(selected);
        }
        // If one column is too short, there are two, without the hex digits.
        let columns = if own.len() > height { 2 } else { 1 };
        let mut cells = RegisterCells::new();
        for group in [own, others, unused].iter().filter(|group| !group.is_empty()) {
            if !cells.is_empty() {
                cells.push(Vec::new());
            }
            let rows = group.len().div_ceil(columns);
            let row = |row: usize| {
                (0..columns).map(|column| group.get(row + column * rows).copied()).collect()
            };
            cells.extend((0..rows).map(row));
        }
        cells
    }

    /// A register's meaning, followed by its previous value if it is a number and there is room.
    fn meaning(context: &DrawContext<'_>, register: Register, room: usize) -> Vec<Span<'static>> {
        let value = context.formatter.values.register(register);
        let has_ended = register == Register::Pc && context.session.ending().is_some();
        let text = if has_ended { "ended".into() } else { context.formatter.register(register) };
        let before = context.session.previous().register(register);
        let was = format!(", was {}", before as i32);
        let is_comparable = text.parse::<i32>().is_ok()
            && before != context.session.first_machine().register(register)
            && (before as i32).unsigned_abs() < 1 << 22;
        let shows_before = is_comparable
            && context.has_changed(ValueLocation::Register(register))
            && text.len() + was.len() <= room;
        let style = match value {
            ValueTag::Unset(_) => theme::FAINT,
            _ if text.starts_with('"') => theme::STRING,
            _ => theme::PLAIN,
        };
        let text = span(shortened(&text, room).trim_end(), style);
        if shows_before { vec![text, faint(was)] } else { vec![text] }
    }

    pub fn cell(
        &self,
        context: &DrawContext<'_>,
        register: Register,
        width: usize,
        is_selected: bool,
    ) -> Vec<Span<'static>> {
        let (value, name) = (context.formatter.values.register(register), register.name());
        let places = locations(register, value == ValueTag::DoubleLow);
        let is_roomy = width >= 25;
        let has_hex = width >= 20 && !matches!(register, Register::Fpu(_));
        let margin = usize::from(is_roomy);
        let start = (margin + 3 + margin).max(margin + name.len() + 1);
        let room = width.saturating_sub(start + if has_hex { 9 } else { usize::from(!is_roomy) });
        let mut meaning = Self::meaning(context, register, room);
        let hex = format!("{:08x}", context.machine.register(register));
        let shown = match register {
            _ if has_hex && matches!(value, ValueTag::Unset(_)) => faint(hex),
            _ if has_hex => plain(hex),
            Register::Cpu(Reg::Sp) => plain(shortened(&hex, room)),
            _ => meaning.remove(0),
        };
        let [sign, shown] = context.marked_value(&places, shown, is_selected);
        let is_own = register == Register::Pc || self.procedure.registers.contains(&register);
        let gap = plain(" ".repeat(start - margin - name.len() - 1));
        let name = span(name, if is_own { theme::REGISTER } else { theme::FAINT });
        let last_gap = plain(if has_hex { " " } else { "" });
        [vec![plain(" ".repeat(margin)), name, sign, gap, shown, last_gap], meaning].concat()
    }
}

/// Says on the last row how many registers are not listed, if there is room.
pub fn draw_unused_count(cells: &[Vec<Option<Register>>], canvas: &mut TextCanvas<'_>) {
    let is_general = |register: &&Register| register.general().is_some();
    let unused = Reg::ALL.len() - cells.iter().flatten().flatten().filter(is_general).count();
    if unused > 0 && cells.len() + 2 <= canvas.height() {
        let words = if canvas.width() >= 25 { "f shows all" } else { "f: all" };
        canvas.line(canvas.height() - 1, &[faint(format!(" {unused} unused · {words}"))]);
    }
}

//! The registers that the program uses, each with its meaning. The running procedure's come
//! first, always in the same order.

use std::collections::HashSet;

use ratatui::layout::Rect;
use ratatui::text::Span;

use super::RegisterCells;
use crate::analysis::explain::ProcedureRegisters;
use crate::analysis::values::ValueTag;
use crate::debug::meaning::number;
use crate::debug::{DebugSession, ValueLocation};
use crate::isa::{FReg, Reg, Register};
use crate::tui::draw_context::{DrawContext, current_address};
use crate::tui::theme;
use crate::tui::widgets::canvas::{TextCanvas, faint, fit, plain, span, width_of};

#[derive(Default)]
pub struct UsedRegisterList {
    procedure: ProcedureRegisters,
    program: HashSet<Register>,
}

fn all() -> impl Iterator<Item = Register> {
    let floats = FReg::all().map(Register::Fpu);
    Reg::ALL.map(Register::Cpu).into_iter().chain([Register::Hi, Register::Lo]).chain(floats)
}

/// Cuts a name rather than the index after it.
fn shortened(text: &str, room: usize) -> String {
    match text.find(['[', '+']).filter(|_| width_of(text) > room && !text.starts_with('"')) {
        Some(at) if text.len() - at + 2 < room => {
            fit(&text[..at], room - (text.len() - at)) + &text[at..]
        }
        // A service's number is there in hex too.
        None if width_of(text) > room
            && text.contains('_')
            && text.starts_with(|c: char| c.is_ascii_digit()) =>
        {
            fit(text.rsplit(' ').next().unwrap_or(text), room)
        }
        _ => fit(text, room),
    }
}

impl UsedRegisterList {
    pub fn new(session: &DebugSession) -> Self {
        Self {
            procedure: ProcedureRegisters::default(),
            program: session.explainer().registers_of_program(),
        }
    }

    pub fn follow(&mut self, session: &DebugSession) {
        session
            .explainer()
            .update_procedure_registers(&mut self.procedure, current_address(session));
    }

    /// Those of the running procedure.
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

    /// The rows, with `selected` among them whether it is used or not. An empty row is a gap.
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
            others.retain(|register| !is_empty(context.reader.values.register(*register)));
            unused.clear();
        }
        let is_listed = [&own, &others, &unused].iter().any(|group| group.contains(&selected));
        unused.extend((!is_listed).then_some(selected));
        // Where they would not fit, the hex goes and they stand two abreast.
        let abreast = if own.len() > height { 2 } else { 1 };
        let mut cells = RegisterCells::new();
        for group in [own, others, unused].iter().filter(|group| !group.is_empty()) {
            cells.extend((!cells.is_empty()).then(Vec::new));
            let rows = group.len().div_ceil(abreast);
            let row = |row: usize| {
                (0..abreast).map(|column| group.get(row + column * rows).copied()).collect()
            };
            cells.extend((0..rows).map(row));
        }
        cells
    }

    /// The meaning, and if there is room what a number was before.
    fn meaning(context: &DrawContext<'_>, register: Register, room: usize) -> Vec<Span<'static>> {
        let (value, text) =
            (context.reader.values.register(register), context.reader.register(register));
        let text = if register == Register::Pc && context.session.ending().is_some() {
            "ended".into()
        } else {
            text
        };
        let before = context.session.previous().register(register);
        let was = format!(", was {}", number(before));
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
        [text].into_iter().chain(shows_before.then(|| faint(was))).collect()
    }

    fn cell(
        &self,
        context: &DrawContext<'_>,
        register: Register,
        width: usize,
        is_selected: bool,
    ) -> Vec<Span<'static>> {
        let (value, name) = (context.reader.values.register(register), register.name());
        let mut places = vec![ValueLocation::Register(register)];
        if let (Register::Fpu(reg), ValueTag::DoubleLow) = (register, value) {
            places.push(ValueLocation::Register(Register::Fpu(reg.next())));
        }
        let is_roomy = width >= 25;
        let has_hex = width >= 20 && !matches!(register, Register::Fpu(_));
        let margin = usize::from(is_roomy);
        let start = (margin + 3 + margin).max(margin + name.len() + 1);
        let room = width.saturating_sub(start + if has_hex { 9 } else { usize::from(!is_roomy) });
        let mut meaning = Self::meaning(context, register, room);
        let hex = format!("{:08x}", context.machine.register(register));
        let shown = match register {
            _ if has_hex => span(
                hex,
                if matches!(value, ValueTag::Unset(_)) { theme::FAINT } else { theme::PLAIN },
            ),
            Register::Cpu(Reg::Sp) => plain(shortened(&hex, room)),
            _ => meaning.remove(0),
        };
        let [sign, mut marked] = context.marked_value(&places, shown.content.into(), is_selected);
        if !places.iter().any(|place| context.has_changed(*place)) {
            marked.style = shown.style.patch(marked.style);
        }
        let is_own = register == Register::Pc || self.procedure.registers.contains(&register);
        let gap = " ".repeat(start - margin - name.len() - 1);
        let head = [
            plain(" ".repeat(margin)),
            span(name, if is_own { theme::REGISTER } else { theme::FAINT }),
            sign,
            plain(gap),
        ];
        head.into_iter()
            .chain([marked, plain(if has_hex { " " } else { "" })])
            .chain(meaning)
            .collect()
    }

    pub fn draw(
        &self,
        context: &DrawContext<'_>,
        cells: &[Vec<Option<Register>>],
        selected: Option<Register>,
        canvas: &mut TextCanvas<'_>,
    ) {
        let height = canvas.height();
        for (row, cells) in cells.iter().enumerate().take(height) {
            let width = canvas.width() / cells.len().max(1);
            for (column, register) in
                cells.iter().enumerate().filter_map(|(column, cell)| Some((column, (*cell)?)))
            {
                let cell = self.cell(context, register, width, selected == Some(register));
                canvas.put(row, column * width, &cell);
            }
        }
        let is_general = |register: &&Register| register.general().is_some();
        let unused = Reg::ALL.len() - cells.iter().flatten().flatten().filter(is_general).count();
        let is_all_shown = unused == 0;
        if cells.len() + 2 <= height && !is_all_shown {
            let words = if canvas.width() >= 25 { "f shows all" } else { "f: all" };
            canvas.line(height - 1, &[faint(format!(" {unused} unused · {words}"))]);
        }
    }
}

//! The list of the registers that the program has used so far, each with its meaning.

use std::collections::HashSet;

use ratatui::text::Span;

use super::locations;
use crate::analysis::explain::RegistersNamedInProcedure;
use crate::analysis::shadow::ValueTag;

use crate::debug::{DebugSession, PauseReason, ValueLocation};
use crate::isa::{FReg, Reg, Register};
use crate::tui::draw_context::{DrawContext, current_address};
use crate::tui::theme;
use crate::tui::widgets::canvas::{TextCanvas, faint, fit, plain, span, width_of};

/// The registers that the CPU tab lists, one to a row.
///
/// A register gets a row when it is first set or read. While the user steps, it is added at the
/// end, so that no other row moves. A run puts the rows in order again.
#[derive(Default)]
pub struct RegisterPaneUsedRows {
    procedure: RegistersNamedInProcedure,
    /// The registers that the program's code names.
    program: HashSet<Register>,
    /// Each listed register, with the value of `updates` when it was last changed or read.
    rows: Vec<(Register, u64)>,
    updates: u64,
    /// The rows that the pane had room for when it was last drawn.
    height: usize,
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

impl RegisterPaneUsedRows {
    pub fn new(session: &DebugSession) -> Self {
        Self {
            program: RegistersNamedInProcedure::of_whole_program(session.explainer()),
            rows: vec![(Register::Pc, 0)],
            height: usize::MAX,
            ..Self::default()
        }
    }

    pub fn follow(&mut self, context: &DrawContext<'_>) {
        /// A move of more steps than this is a run, and not one line.
        const LONGEST_LINE: u64 = 32;
        let (session, before) = (context.session, self.rows.len());
        self.procedure.update(session.explainer(), current_address(session));
        self.add_needed(context);
        let is_long = session.step().0.abs_diff(session.previous().steps().0) > LONGEST_LINE;
        let has_run = session.pause() != PauseReason::Arrived && context.status.slow_rate.is_none();
        if has_run || is_long && self.rows.len() > before {
            // If they do not all fit, those of the running procedure come first.
            let is_cut = self.rows.len() > self.height;
            self.rows[1..].sort_by_cached_key(|(register, _)| {
                let is_own = self.procedure.registers.contains(register);
                (is_cut && !is_own, all().position(|other| other == *register))
            });
        }
    }

    fn add_needed(&mut self, context: &DrawContext<'_>) {
        for register in all() {
            let is_needed = match context.formatter.values.register(register) {
                ValueTag::DoubleHigh => false,
                ValueTag::Unset(_) => {
                    context.is_about_to_be_read(ValueLocation::Register(register))
                }
                _ => true,
            };
            if is_needed && self.program.contains(&register) {
                self.add(register);
            }
        }
    }

    pub fn add(&mut self, register: Register) {
        if self.registers().all(|listed| listed != register) {
            self.rows.push((register, 0));
        }
    }

    /// Brings the registers that have changed or will be read into the first `height` rows. Each
    /// takes the row of the one that has been unused for longest, so the list need not scroll.
    pub fn fit(&mut self, context: &DrawContext<'_>, height: usize) {
        self.add_needed(context);
        (self.height, self.updates) = (height, self.updates + 1);
        if context.has_focus {
            return; // The rows must stay in order under the user's cursor.
        }
        for (register, used_at) in &mut self.rows {
            let place = ValueLocation::Register(*register);
            if context.has_changed(place) || context.is_about_to_be_read(place) {
                *used_at = self.updates;
            }
        }
        for hidden in height..self.rows.len() {
            if self.rows[hidden].1 == self.updates
                && let Some(oldest) = (1..height).rev().min_by_key(|row| self.rows[*row].1)
                && self.rows[oldest].1 < self.updates
            {
                self.rows.swap(oldest, hidden);
            }
        }
    }

    /// The listed registers, from the top. The first is the program counter.
    pub fn registers(&self) -> impl Iterator<Item = Register> {
        self.rows.iter().map(|(register, _)| *register)
    }

    /// The registers that the running procedure uses.
    pub fn in_use(&self) -> impl Iterator<Item = Register> {
        all().filter(|register| self.procedure.registers.contains(register))
    }

    /// The rows that it will need once the program has set all its registers.
    pub fn rows_wanted(&self) -> usize {
        self.rows.len().max(self.program.len() + 1)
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
        let has_gone_forward = context.session.previous().steps() <= context.session.step();
        let shows_before = is_comparable
            && has_gone_forward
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

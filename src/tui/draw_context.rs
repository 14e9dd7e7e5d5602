//! What every pane draws from: the session, and a few plain facts about the screen.

use ratatui::layout::Size;
use ratatui::style::Style;
use ratatui::text::Span;

use super::terminal::TerminalCapabilities;
use super::theme;
use super::widgets::canvas::span;
use super::widgets::text_field::TextField;
use crate::debug::meaning::ValueFormatter;
use crate::debug::{DebugSession, Debugger, ValueLocation};
use crate::isa::{Address, FReg, InstructionClass, Op, Reg, RegSet, Register};
use crate::machine::{self, Machine};

#[derive(Clone, Copy)]
pub struct UiStatus {
    pub size: Size,
    pub capabilities: TerminalCapabilities,
    /// Values are changing too fast for marks on them to mean anything.
    pub is_running_fast: bool,
    /// Instructions a second, during a slow run.
    pub slow_rate: Option<u64>,
    /// The same during any other run that is limited.
    pub speed_limit: Option<u64>,
    /// The program has the keyboard.
    pub program_has_keys: bool,
    /// The general registers that the running procedure uses.
    pub registers_in_use: RegSet,
}

#[derive(Clone)]
pub struct DrawContext<'a> {
    /// For its breakpoints and settings.
    pub debugger: &'a Debugger,
    pub session: &'a DebugSession,
    pub machine: &'a Machine,
    pub reader: ValueFormatter<'a>,
    pub status: UiStatus,
    /// Whether the pane that is being drawn has the keyboard.
    pub has_focus: bool,
    /// The line that is being typed for the program.
    pub typed: Option<&'a TextField>,
    /// What the next instruction will read.
    registers_read: Vec<Register>,
    memory_read: machine::MemoryRange,
    /// So much has changed that marking it would say nothing.
    has_too_many_changes: bool,
}

impl<'a> DrawContext<'a> {
    /// `None` unless a program is loaded.
    pub fn new(debugger: &'a Debugger, facts: UiStatus) -> Option<Self> {
        let session = debugger.session()?;
        let machine = session.machine();
        let next = machine
            .instruction_at(machine.pc())
            .filter(|_| !facts.is_running_fast && session.ending().is_none());
        let mut registers_read: Vec<_> = next
            .iter()
            .flat_map(|next| next.reads())
            .filter(|read| *read != Register::Cpu(Reg::Zero))
            .collect();
        if next.is_some_and(|next| next.op == Op::Syscall) {
            registers_read.extend(
                machine
                    .syscall_spec()
                    .into_iter()
                    .flat_map(|service| service.arguments)
                    .chain([&Register::Cpu(Reg::V0)]),
            );
        }
        let load = next.filter(|next| next.class == InstructionClass::Load);
        let memory_read = load
            .map(|load| machine::MemoryRange::accessed(&load, machine.effective_address(&load)))
            .unwrap_or_default();
        let (has_focus, typed) = (false, None);
        Some(Self {
            reader: debugger.formatter().ok()?,
            has_too_many_changes: has_too_many_changes(session),
            debugger,
            session,
            machine,
            status: facts,
            has_focus,
            typed,
            registers_read,
            memory_read,
        })
    }

    pub fn focused(&self, has_focus: bool) -> Self {
        Self { has_focus, ..self.clone() }
    }

    pub fn has_changed(&self, place: ValueLocation) -> bool {
        // A long run writes most of the memory that is in sight.
        const LONG: u64 = 1000;
        let is_long = self.session.step().since(self.session.previous().steps()) > LONG;
        let is_over = is_long && place.span().is_some()
            || self.session.ending().is_some()
            || self.has_too_many_changes;
        let is_dull = place == ValueLocation::Register(Register::Pc)
            || self.status.is_running_fast
            || is_over;
        !is_dull && place.read(self.machine).ok() != place.read(self.session.previous()).ok()
    }

    /// A value after its mark: `*` if it has just changed, `›` if it is about to be read.
    pub fn marked_value(
        &self,
        places: &[ValueLocation],
        text: String,
        is_selected: bool,
    ) -> [Span<'static>; 2] {
        let is_read = places.iter().any(|place| match (place, place.span()) {
            (ValueLocation::Register(register), _) => self.registers_read.contains(register),
            (_, span) => span.is_some_and(|span| span.overlaps(self.memory_read)),
        });
        let is_watched = self
            .debugger
            .breakpoint_table
            .watches
            .iter()
            .any(|watch| watch.enabled && places.iter().any(|place| watch.covers(*place)));
        let (sign, style) = match places.iter().any(|place| self.has_changed(*place)) {
            true => ("*", theme::CHANGED),
            false if is_read => ("›", theme::PLAIN),
            false if is_watched => ("○", theme::PLAIN),
            false => (" ", theme::PLAIN),
        };
        let when = |holds, style| if holds { style } else { Style::new() };
        [
            span(sign, style),
            span(
                text,
                style.patch(when(is_read, theme::READ)).patch(when(is_selected, theme::SELECTED)),
            ),
        ]
    }

    /// The registers that are worth marking where they point: the procedure's own, and those
    /// that keep a pointer for its callers.
    pub fn pointer_registers(&self) -> Vec<Reg> {
        let is_kept =
            |reg: Reg| reg.name().starts_with('s') && self.reader.values.tag(reg).is_pointer();
        let is_marked = |reg: &Reg| {
            *reg != Reg::Sp && (self.status.registers_in_use.contains(*reg) || is_kept(*reg))
        };
        Reg::ALL.into_iter().filter(is_marked).collect()
    }
}

/// Whether the last motion changed many registers, or went a long way back.
fn has_too_many_changes(session: &DebugSession) -> bool {
    const MOST_MARKED: usize = 7;
    let (now, before) = (session.machine(), session.previous());
    let floats = FReg::all().step_by(2).map(Register::Fpu);
    let all = Reg::ALL.map(Register::Cpu).into_iter().chain(floats);
    before.steps() > now.steps().plus(1)
        || all.filter(|register| now.register(*register) != before.register(*register)).count()
            > MOST_MARKED
}

/// The instruction that the program is at, or the last of its own if it has ended.
pub fn current_address(session: &DebugSession) -> Address {
    let (machine, program) = (session.machine(), session.program());
    let is_past_end = session.ending().is_some() || machine.instruction_at(machine.pc()).is_none();
    let last = machine.last_instruction();
    match session.tracker().calls.last_return() {
        _ if !is_past_end => machine.pc(),
        Some(own) if program.is_system_code(last) && session.tracker().calls.depth() == 0 => own,
        _ => last,
    }
}

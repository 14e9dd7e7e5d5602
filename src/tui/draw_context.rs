//! The read-only state that every pane is drawn from.

use std::rc::Rc;
use std::time::Duration;

use ratatui::layout::Size;
use ratatui::text::Span;

use super::device_views::DeviceViewSettings;
use super::terminal::TerminalCapabilities;
use super::theme;
use super::widgets::canvas::{plain, span};
use super::widgets::editable_text::TextField;
use crate::analysis::ResolvedBitmapSettings;
use crate::analysis::explain::LineDryRun;
use crate::debug::formatting::ValueFormatter;
use crate::debug::{DebugError, DebugSession, Debugger, ValueLocation};
use crate::isa::{AccessWidth, Address, FReg, Reg, RegSet, Register};
use crate::machine::{Machine, MemoryRange};

/// A few facts about the screen and the run that the panes need.
#[derive(Clone)]
pub struct StatusForDrawingPanes {
    pub size: Size,
    pub capabilities: TerminalCapabilities,
    pub devices: Rc<DeviceViewSettings>,
    /// The program is running too fast for marks on changed values to be useful.
    pub is_running_fast: bool,
    /// Instructions a second, during a slow run.
    pub slow_rate: Option<u64>,
    /// Instructions a second, during any other run whose speed is limited.
    pub speed_limit: Option<u64>,
    /// The time until the program wakes, if it is in a long sleep.
    pub sleep_left: Option<Duration>,
    /// The program has the keyboard.
    pub program_has_keys: bool,
    /// The general registers that the running procedure uses.
    pub registers_in_use: RegSet,
}

/// Everything that a pane may read: the debugger, the loaded program and the screen's status.
#[derive(Clone)]
pub struct DrawContext<'a> {
    /// For its breakpoints and settings.
    pub debugger: &'a Debugger,
    pub session: &'a DebugSession,
    pub machine: &'a Machine,
    pub formatter: ValueFormatter<'a>,
    pub status: StatusForDrawingPanes,
    /// Whether the pane that is being drawn has the keyboard.
    pub has_focus: bool,
    /// The line that is being typed for the program.
    pub typed: Option<&'a TextField>,
    /// What the next line will read.
    registers_read: Vec<Register>,
    memory_read: Vec<MemoryRange>,
    /// So much has changed that marks would not help.
    has_too_many_changes: bool,
}

impl<'a> DrawContext<'a> {
    /// `None` unless a program is loaded.
    pub fn new(debugger: &'a Debugger, status: &StatusForDrawingPanes) -> Option<Self> {
        let session = debugger.session()?;
        let machine = session.machine();
        let mut context = Self {
            debugger,
            session,
            machine,
            formatter: debugger.formatter().ok()?,
            status: status.clone(),
            has_focus: false,
            typed: None,
            registers_read: Vec::new(),
            memory_read: Vec::new(),
            has_too_many_changes: has_too_many_changes(session),
        };
        if !status.is_running_fast && session.ending().is_none() {
            let line = LineDryRun::new(machine);
            (context.registers_read, context.memory_read) = (line.registers_read, line.memory_read);
        }
        Some(context)
    }

    pub fn focused(&self, has_focus: bool) -> Self {
        Self { has_focus, ..self.clone() }
    }

    /// Whether the next line will read this value.
    pub fn is_about_to_be_read(&self, place: ValueLocation) -> bool {
        match (place, place.span()) {
            (ValueLocation::Register(register), _) => self.registers_read.contains(&register),
            (_, span) => {
                self.memory_read.iter().any(|read| span.is_some_and(|it| it.overlaps(*read)))
            }
        }
    }

    /// The bitmap display, if it is open.
    pub fn bitmap(&self) -> Option<Result<ResolvedBitmapSettings, DebugError>> {
        self.status.devices.bitmap().resolve(self.formatter)
    }

    /// Whether to mark a value as changed by the last step or run.
    pub fn has_changed(&self, place: ValueLocation) -> bool {
        // A long run writes most of the memory that is in view, so marks there would not help.
        const LONG_RUN: u64 = 1000;
        let is_long = self.session.step().since(self.session.previous().steps()) > LONG_RUN;
        let is_unmarked = is_long && place.span().is_some()
            || place == ValueLocation::Register(Register::Pc)
            || self.session.ending().is_some()
            || self.has_too_many_changes
            || self.status.is_running_fast;
        !is_unmarked && place.peek(self.machine) != place.peek(self.session.previous())
    }

    /// The words of memory that are marked as changed.
    pub fn changed_words(&self) -> impl Iterator<Item = Address> {
        /// Limits the time that one frame can take.
        const MAX_COMPARED: usize = 1 << 14;
        let most = if self.status.is_running_fast { 0 } else { MAX_COMPARED };
        let words = self.machine.words_that_may_differ(self.session.previous()).take(most);
        words.filter(|word| self.has_changed(ValueLocation::Memory(*word, AccessWidth::Word)))
    }

    /// A value's mark, and its `text` styled to match. The mark is `*` if the value has just
    /// changed, `›` if it is about to be read, and `○` if it is watched.
    pub fn marked_value(
        &self,
        places: &[ValueLocation],
        mut text: Span<'static>,
        is_selected: bool,
    ) -> [Span<'static>; 2] {
        let is_read = places.iter().any(|place| self.is_about_to_be_read(*place));
        let mut watches = self.debugger.breakpoint_table.watches.iter();
        let mark = if places.iter().any(|place| self.has_changed(*place)) {
            text.style = theme::CHANGED;
            span("*", theme::CHANGED)
        } else if is_read {
            plain("›")
        } else if watches.any(|watch| watch.enabled && places.iter().any(|at| watch.covers(*at))) {
            plain("○")
        } else {
            plain(" ")
        };
        if is_read {
            text.style = text.style.patch(theme::READ);
        }
        if is_selected {
            text.style = text.style.patch(theme::SELECTED);
        }
        [mark, text]
    }

    /// The registers whose targets are marked in memory: those that the running procedure uses, and
    /// saved registers that hold a pointer.
    pub fn pointer_registers(&self) -> Vec<Reg> {
        let is_kept =
            |reg: Reg| reg.name().starts_with('s') && self.formatter.values.tag(reg).is_pointer();
        let is_marked = |reg: &Reg| {
            *reg != Reg::Sp && (self.status.registers_in_use.contains(*reg) || is_kept(*reg))
        };
        Reg::ALL.into_iter().filter(is_marked).collect()
    }
}

/// Whether the last run changed many registers, or went back further than one line can.
fn has_too_many_changes(session: &DebugSession) -> bool {
    const MAX_MARKED: usize = 7;
    const MAX_STEPS_BACK: u64 = 5;
    let (now, before) = (session.machine(), session.previous());
    let floats = FReg::all().step_by(2).map(Register::Fpu);
    let all = Reg::ALL.map(Register::Cpu).into_iter().chain(floats);
    before.steps() > now.steps().plus(MAX_STEPS_BACK)
        || all.filter(|register| now.register(*register) != before.register(*register)).count()
            > MAX_MARKED
}

/// The address of the next instruction. After the end, it is the last one in the user's code.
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

//! Saying what was loaded, where a session stands, and why it has paused.

use crate::analysis::explain::Explanation;
use crate::debug::replay::checkpoints::ExecutionState;
use crate::debug::{BreakpointTable, DebugSession, PauseReason, ValueLocation, WatchTrigger};
use crate::isa::{AccessWidth, Address, Endian, Register};
use crate::machine::ProgramEnding;
use crate::machine::numbers::{TrailingZeros, c_general};
use crate::program::{DataKind, Program, SegmentKind};
use crate::project::SourceInput;
use crate::text::count;

pub fn load_summary(inputs: &[SourceInput], program: &Program) -> String {
    let name = |input: &SourceInput| input.name().rsplit('/').next().unwrap_or_default().to_owned();
    let names: Vec<_> = inputs.iter().map(name).collect();
    let data = program.segments.iter().filter(|segment| segment.kind == SegmentKind::Data);
    let bytes = count(data.map(|segment| segment.bytes.len()).sum::<usize>(), "byte");
    let instructions = count(program.own_text().count(), "instruction");
    format!("Loaded {}: {instructions}, {bytes} of data.", names.join(", "))
}

impl DebugSession {
    /// `file:line` without folders.
    pub fn short_position(&self, address: Address) -> String {
        let position = self.program().position(address);
        position.rsplit('/').next().unwrap_or_default().into()
    }

    /// What a place holds, as the kind of value that belongs there.
    pub fn show(&self, place: ValueLocation) -> Option<String> {
        self.show_in(&self.state, place)
    }

    fn show_in(&self, state: &ExecutionState, place: ValueLocation) -> Option<String> {
        let (machine, float) = (&state.machine, |value| c_general(value, 9, TrailingZeros::Trim));
        let value = place.read(machine).ok()?;
        let kind = place
            .span()
            .and_then(|span| self.program().symbols.containing(span.start))
            .map(|symbol| symbol.data);
        Some(match (place, kind) {
            (ValueLocation::Register(Register::Fpu(_)), _)
            | (ValueLocation::Memory(_, AccessWidth::Word), Some(DataKind::Float)) => {
                format!("{:?}", f32::from_bits(value))
            }
            (ValueLocation::Memory(at, AccessWidth::Word), Some(DataKind::Double)) => {
                let bytes = std::array::from_fn(|index| {
                    machine
                        .peek(Address(at.0 & !7).plus(index as u32), AccessWidth::Byte)
                        .unwrap_or(0) as u8
                });
                float(if self.program().endian == Endian::Big {
                    f64::from_be_bytes(bytes)
                } else {
                    f64::from_le_bytes(bytes)
                })
            }
            (ValueLocation::Memory(_, AccessWidth::Byte), _) if (1..0x7f).contains(&value) => {
                format!("{value} {:?}", char::from(value as u8))
            }
            _ => self.explainer().value(value),
        })
    }

    /// The explanation of the fault or finding that the run is paused at.
    pub fn report(&self) -> Option<Explanation> {
        match self.pause {
            _ if self.is_running() => None,
            PauseReason::Fault(fault) => Some(self.explainer().fault(fault)),
            PauseReason::Finding(_) => self.finding.as_ref().map(|finding| finding.report.clone()),
            PauseReason::TestFailure => {
                let report = self.failure.clone()?;
                let is_placed = self.machine().instruction_at(report.at).is_some();
                Some(Explanation {
                    at: if is_placed { report.at } else { self.machine().user_pc() },
                    ..report
                })
            }
            _ => None,
        }
    }

    /// A sentence on why the run has paused, unless that goes without saying or needs a report.
    pub fn describe_pause(&self, stops: &BreakpointTable) -> Option<String> {
        let (here, program) = (self.short_position(self.machine().pc()), self.program());
        Some(match self.pause {
            PauseReason::Arrived
            | PauseReason::Interrupted
            | PauseReason::Fault(_)
            | PauseReason::Finding(_)
            | PauseReason::TestFailure => {
                return None;
            }
            PauseReason::Breakpoint(number) => format!("Breakpoint {number} at {here}."),
            PauseReason::Watchpoint { number, used, by } => {
                let watch = stops.watches.iter().find(|watch| watch.number == number)?;
                let place = crate::debug::eval::place(&watch.place, self.machine()).ok();
                let place = place.filter(|_| watch.bytes <= 4);
                let old = place.zip(self.before_write.as_deref());
                let old = old.and_then(|(place, before)| self.show_in(before, place));
                let value = place.and_then(|place| self.show(place)).map(|new| match old {
                    Some(old) if old == new => format!("; it holds {new}, as before"),
                    Some(old) => format!("; it holds {new}, and was {old}"),
                    None => format!("; it holds {new}"),
                });
                let verb = match (used, by == self.machine().pc()) {
                    (WatchTrigger::Write, true) => "is about to write",
                    (WatchTrigger::Write, false) => "wrote",
                    (_, true) => "is about to read",
                    (_, false) => "read",
                };
                format!(
                    "Watchpoint {number}: {} {verb} {}{}.",
                    self.short_position(by),
                    watch.place,
                    value.unwrap_or_default()
                )
            }
            PauseReason::Ended(ProgramEnding::FellOff) => {
                "The program ran past its last instruction, and ended.".into()
            }
            PauseReason::Ended(ProgramEnding::Returned) if program.finish.is_some() => {
                "The procedure has returned.".into()
            }
            PauseReason::Ended(ending) => {
                format!("The program ended with status {}.", ending.status())
            }
            PauseReason::Returned => format!("Back where you were, at step {}.", self.step()),
            PauseReason::ReachedStart => "Back at the start, with no breakpoint on the way.".into(),
            PauseReason::LastWrite(place) => format!(
                "{} was last written by {here}, at step {}.",
                place.name(program),
                self.step()
            ),
            PauseReason::NeverWritten(place) => {
                format!("Nothing has written {} since the start.", place.name(program))
            }
            PauseReason::PrintedHere => format!("That came from {here}, at step {}.", self.step()),
            PauseReason::SetByUser => {
                format!("You set that value yourself, at step {}.", self.step())
            }
        })
    }
}

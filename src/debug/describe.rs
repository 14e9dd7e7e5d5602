//! Saying what was loaded, where a session stands, and why it has paused.

use super::history::State;
use super::{Pause, Place, Session, Stops, Trigger};
use crate::analysis::explain::Report;
use crate::isa::{Address, Endian, Register, Width};
use crate::machine::Ending;
use crate::machine::numbers::{Zeros, c_general};
use crate::program::{DataKind, Program, SegmentKind};
use crate::project::Input;
use crate::text::count;

pub fn loading(inputs: &[Input], program: &Program) -> String {
    let name = |input: &Input| input.name().rsplit('/').next().unwrap_or_default().to_owned();
    let names: Vec<_> = inputs.iter().map(name).collect();
    let data = program.segments.iter().filter(|segment| segment.kind == SegmentKind::Data);
    let bytes = count(data.map(|segment| segment.bytes.len()).sum::<usize>(), "byte");
    let instructions = count(program.own_text().count(), "instruction");
    format!("Loaded {}: {instructions}, {bytes} of data.", names.join(", "))
}

impl Session {
    /// `file:line` without folders.
    pub fn short_position(&self, address: Address) -> String {
        let position = self.program().position(address);
        position.rsplit('/').next().unwrap_or_default().into()
    }

    /// What a place holds, as the kind of value that belongs there.
    pub fn show(&self, place: Place) -> Option<String> {
        self.show_in(&self.state, place)
    }

    fn show_in(&self, state: &State, place: Place) -> Option<String> {
        let (machine, float) = (&state.machine, |value| c_general(value, 9, Zeros::Trim));
        let value = place.read(machine).ok()?;
        let kind = place
            .span()
            .and_then(|span| self.program().symbols.containing(span.start))
            .map(|symbol| symbol.data);
        Some(match (place, kind) {
            (Place::Register(Register::Fpu(_)), _)
            | (Place::Memory(_, Width::Word), Some(DataKind::Float)) => {
                format!("{:?}", f32::from_bits(value))
            }
            (Place::Memory(at, Width::Word), Some(DataKind::Double)) => {
                let bytes = std::array::from_fn(|index| {
                    machine.peek(Address(at.0 & !7).plus(index as u32), Width::Byte).unwrap_or(0)
                        as u8
                });
                float(if self.program().endian == Endian::Big {
                    f64::from_be_bytes(bytes)
                } else {
                    f64::from_le_bytes(bytes)
                })
            }
            (Place::Memory(_, Width::Byte), _) if (1..0x7f).contains(&value) => {
                format!("{value} {:?}", char::from(value as u8))
            }
            _ => self.scene().value(value),
        })
    }

    /// The explanation of the fault or finding that the run is paused at.
    pub fn report(&self) -> Option<Report> {
        match self.pause {
            _ if self.is_moving() => None,
            Pause::Fault(fault) => Some(self.scene().fault(fault)),
            Pause::Finding(_) => self.finding.as_ref().map(|finding| finding.report.clone()),
            Pause::Failure => {
                let report = self.failure.clone()?;
                let is_placed = self.machine().instruction_at(report.at).is_some();
                Some(Report {
                    at: if is_placed { report.at } else { self.machine().user_pc() },
                    ..report
                })
            }
            _ => None,
        }
    }

    /// A sentence on why the run has paused, unless that goes without saying or needs a report.
    pub fn describe_pause(&self, stops: &Stops) -> Option<String> {
        let (here, program) = (self.short_position(self.machine().pc()), self.program());
        Some(match self.pause {
            Pause::Arrived
            | Pause::Interrupted
            | Pause::Fault(_)
            | Pause::Finding(_)
            | Pause::Failure => {
                return None;
            }
            Pause::Breakpoint(number) => format!("Breakpoint {number} at {here}."),
            Pause::Watch { number, used, by } => {
                let watch = stops.watches.iter().find(|watch| watch.number == number)?;
                let place = super::eval::place(&watch.place, self.machine()).ok();
                let place = place.filter(|_| watch.bytes <= 4);
                let old = place.zip(self.before_write.as_deref());
                let old = old.and_then(|(place, before)| self.show_in(before, place));
                let value = place.and_then(|place| self.show(place)).map(|new| match old {
                    Some(old) if old == new => format!("; it holds {new}, as before"),
                    Some(old) => format!("; it holds {new}, and was {old}"),
                    None => format!("; it holds {new}"),
                });
                let verb = match (used, by == self.machine().pc()) {
                    (Trigger::Write, true) => "is about to write",
                    (Trigger::Write, false) => "wrote",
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
            Pause::Ended(Ending::FellOff) => {
                "The program ran past its last instruction, and ended.".into()
            }
            Pause::Ended(Ending::Returned) if program.finish.is_some() => {
                "The procedure has returned.".into()
            }
            Pause::Ended(ending) => format!("The program ended with status {}.", ending.status()),
            Pause::Returned => format!("Back where you were, at step {}.", self.step()),
            Pause::Beginning => "Back at the start, with no breakpoint on the way.".into(),
            Pause::Writer(place) => format!(
                "{} was last written by {here}, at step {}.",
                place.name(program),
                self.step()
            ),
            Pause::NeverWritten(place) => {
                format!("Nothing has written {} since the start.", place.name(program))
            }
            Pause::Printer => format!("That came from {here}, at step {}.", self.step()),
            Pause::SetByUser => format!("You set that value yourself, at step {}.", self.step()),
        })
    }
}

//! Comparing the end of a run with what its test expects.

use super::booth::{Booth, Sheet};
use super::cells::{Cell, Home, StageError, evaluate};
use super::referee::Referee;
use super::{Failure, diff};
use crate::analysis::explain::{Report, Scene};
use crate::isa::{Address, Reg, RegSet, Register};
use crate::lab::Test;
use crate::lab::form::{Binding, Licence, Place, Term};
use crate::machine::{Ending, Machine, Step};
use crate::program::DataKind;

/// Stands for the instruction behind a wrong answer, which is known only by its step.
pub const NOWHERE: Address = Address(1);

const KEPT: RegSet = RegSet::SAVED.with(Reg::Gp);

pub struct Judge<'a> {
    pub test: &'a Test,
    pub start: &'a Machine,
    pub end: Scene<'a>,
    pub referee: &'a Referee<'a>,
    pub booth: &'a Booth<'a>,
}

impl Judge<'_> {
    pub fn judge(&self, ending: Ending) -> Vec<Failure> {
        let expected = &self.test.expected;
        let has_returned = Some(self.end.machine.pc()) == self.start.program().finish;
        if let Some(label) =
            self.test.call.as_ref().filter(|_| !has_returned && expected.status.is_none())
        {
            let how = if ending == Ending::FellOff {
                "ran past the last instruction"
            } else {
                "ended the program"
            };
            let report = Report::new(format!("`{label}` {how}, and did not return"))
                .fix("end a procedure with `jr $ra`");
            return vec![
                self.at_the_end(Report { at: self.end.machine.last_instruction(), ..report }),
            ];
        }
        let mut failures = Vec::new();
        for binding in &expected.values {
            let unreadable = |error: StageError| {
                Some(self.at_the_end(Report { at: NOWHERE, ..Report::new(error.to_string()) }))
            };
            failures.extend(self.value(binding).unwrap_or_else(unreadable));
        }
        failures.extend(
            expected
                .output
                .as_ref()
                .and_then(|text| self.text("the output", text, self.booth.output())),
        );
        failures.extend(expected.files.iter().filter_map(|(name, text)| self.file(name, text)));
        failures
            .extend(expected.status.and_then(|status| self.status(status, ending, has_returned)));
        if has_returned && !self.test.rules.allows(Licence::UnrestoredRegisters) {
            failures.extend(
                [RegSet::of(Reg::Sp), KEPT].into_iter().filter_map(|regs| self.restored(regs)),
            );
        }
        failures
    }

    fn at_the_end(&self, report: Report) -> Failure {
        Failure { report, step: self.end.machine.steps().minus(1) }
    }

    /// Blames the step that wrote it, or else the last.
    fn wrong(&self, title: String, details: Vec<String>, writer: Option<Step>) -> Failure {
        let failure = self.at_the_end(Report { at: NOWHERE, details, ..Report::new(title) });
        Failure { step: writer.unwrap_or(failure.step), ..failure }
    }

    fn status(&self, wanted: i32, ending: Ending, has_returned: bool) -> Option<Failure> {
        let title = match ending.status() {
            _ if has_returned => {
                format!("it returned, and should have exited with status {wanted}")
            }
            came if came == wanted || i32::from(came as u8) == wanted => return None,
            came => format!("the exit status is {came}, and should be {wanted}"),
        };
        Some(self.wrong(title, Vec::new(), None))
    }

    /// The first of these registers to differ from the start is blamed, and the rest are named.
    fn restored(&self, regs: RegSet) -> Option<Failure> {
        let is_result = |reg| {
            let place = Place::Register(Register::Cpu(reg));
            self.test.expected.values.iter().any(|binding| binding.place == place)
        };
        let (start, end) = (self.start.cpu(), self.end.machine.cpu());
        let changed = regs.filter(|reg| start[reg] != end[reg] && !is_result(reg));
        let reg = changed.iter().next()?;
        let (register, before, after) = (Register::Cpu(reg), start[reg], end[reg]);
        let others: String = changed.iter().skip(1).map(|other| format!(", nor {other}")).collect();
        let report = Report::new(format!("{reg} was not restored{others}"));
        let report = match after.wrapping_sub(before) as i32 {
            moved if reg == Reg::Sp => report
                .detail(format!(
                    "It ends {} bytes too {}.",
                    moved.unsigned_abs(),
                    if moved < 0 { "low" } else { "high" }
                ))
                .fix("add back to $sp exactly what was taken from it"),
            _ => report.fix(format!(
                "save {reg} on the stack on entry, and load it back before returning"
            )),
        };
        let at = self.end.tracker.and_then(|tracker| tracker.writer(reg)).unwrap_or(NOWHERE);
        let step = self.referee.writer(Home::Register(register)).unwrap_or_default();
        Some(Failure { report: Report { at, ..report }, step })
    }

    fn file(&self, name: &str, expected: &[u8]) -> Option<Failure> {
        match self.booth.file(name) {
            Some(sheet) => self.text(&format!("the file {name}"), expected, sheet),
            None => Some(self.wrong(format!("the file {name} was not written"), Vec::new(), None)),
        }
    }

    fn text(&self, what: &str, expected: &[u8], came: &Sheet) -> Option<Failure> {
        let place = diff::first_difference(expected, &came.bytes, self.test.rules.ignores_blanks)?;
        let line = 1 + came.bytes[..place.1].iter().filter(|byte| **byte == b'\n').count();
        let title = match came.bytes.len() {
            0 => format!("{what} is empty"),
            length if length == place.1 => format!("{what} stops short, at line {line}"),
            _ => format!("{what} is wrong at line {line}"),
        };
        let lines = diff::of_texts(expected, &came.bytes, place);
        Some(self.wrong(title + LEGEND, lines, came.writer(place.1)))
    }

    fn value(&self, binding: &Binding) -> Result<Option<Failure>, StageError> {
        let machine = self.end.machine;
        let first = Cell::first_of(binding, machine)?;
        let name = match &binding.place {
            Place::Register(register) => register.to_string(),
            Place::Memory(text)
                if Register::parse(text.trim_start_matches('$')).is_some()
                    && machine.program().symbols.find(text).is_none() =>
            {
                format!("what ${} points to", text.trim_start_matches('$'))
            }
            Place::Memory(text) => format!("`{text}`"),
        };
        let mut elements = Vec::new();
        for (cell, term) in first.onwards().zip(&binding.data.terms) {
            let came = match (cell.read(machine), cell.home, &binding.place) {
                (None, Home::Memory(address), Place::Memory(text)) => {
                    return Err(StageError::NoMemory(text.clone(), address));
                }
                (came, ..) => came.unwrap_or_default(),
            };
            // An expression means what it meant when the test began.
            elements.push(Element {
                cell,
                term,
                expected: cell.encode(evaluate(term, self.start)?)?,
                came,
            });
        }
        let Some(index) = elements.iter().position(|element| !self.is_right(element)) else {
            return Ok(None);
        };
        let writer = self.referee.writer(elements[index].cell.home);
        let shown = |element: &Element<'_>| {
            (
                self.show(element, element.expected),
                self.show(element, element.came),
                !self.is_right(element),
            )
        };
        Ok(Some(match (&elements[..], first.home) {
            (_, Home::Memory(address)) if first.kind == DataKind::String => {
                let expected: Vec<u8> =
                    elements.iter().map(|element| element.expected as u8).collect();
                let (expected, room) = match expected.strip_suffix(&[0]) {
                    Some(text) => (text, text.len() + 20),
                    None => (&expected[..], expected.len()),
                };
                let came = machine.peek_string(address, room as u32);
                let place = (index.min(expected.len()), index.min(came.len()));
                self.wrong(
                    format!("{name} is wrong at byte {index}{LEGEND}"),
                    diff::of_texts(expected, &came, place),
                    writer,
                )
            }
            ([only], Home::Register(register))
                if self
                    .end
                    .tracker
                    .is_some_and(|tracker| tracker.values().writer(register).is_none()) =>
            {
                self.wrong(
                    format!("{name} was never set, and should be {}", shown(only).0),
                    Vec::new(),
                    None,
                )
            }
            ([only], _) => {
                let (expected, came, _) = shown(only);
                self.wrong(
                    format!("{name} is {came}, and should be {expected}"),
                    Vec::new(),
                    writer,
                )
            }
            _ => {
                let lines = diff::of_lists(&elements.iter().map(shown).collect::<Vec<_>>(), index);
                self.wrong(format!("{name} is wrong at [{index}]{LEGEND}"), lines, writer)
            }
        }))
    }

    fn is_right(&self, element: &Element<'_>) -> bool {
        let Element { cell, expected, came, .. } = *element;
        let (wanted, got) = (cell.float(expected), cell.float(came));
        let tolerance = self.test.rules.tolerance.unwrap_or(1e-6 * wanted.abs().max(1.0));
        let is_near = wanted.is_finite() && (wanted - got).abs() <= tolerance;
        expected == came || cell.is_float() && (is_near || wanted.is_nan() && got.is_nan())
    }

    /// In the form in which the test wrote the element: an address by its name, and a number with
    /// a sign unless the test's own is too large for one.
    fn show(&self, element: &Element<'_>, bits: u64) -> String {
        let unused = 64 - 8 * element.cell.kind.element_bytes();
        let signed = |bits: u64| (bits << unused) as i64 >> unused;
        let name = self.start.program().symbols.describe(Address(bits as u32));
        match (element.cell.kind, element.term, name) {
            (DataKind::Float, ..) => format!("{:?}", f32::from_bits(bits as u32)),
            (DataKind::Double, ..) => format!("{:?}", f64::from_bits(bits)),
            (_, Term::Expression(_), Some(name)) => name,
            (_, Term::Integer(value), _) if *value != signed(element.expected) => bits.to_string(),
            _ => signed(bits).to_string(),
        }
    }
}

const LEGEND: &str = " (- expected, + came)";

#[derive(Clone, Copy)]
struct Element<'a> {
    cell: Cell,
    term: &'a Term,
    expected: u64,
    came: u64,
}

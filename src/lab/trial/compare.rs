//! Comparing a register, or a stretch of memory, with the value that a test expects there.

use super::cells::{Cell, Home, StageError, evaluate};
use super::diff::{self, LEGEND};
use crate::analysis::values::{Value, Values};
use crate::isa::{Address, Register};
use crate::lab::Test;
use crate::lab::form::{Binding, Place, Term};
use crate::machine::Machine;
use crate::program::DataKind;

pub struct Comparer<'a> {
    pub test: &'a Test,
    pub start: &'a Machine,
    pub end: &'a Machine,
    /// What is known of the values at the end.
    pub values: &'a Values,
}

pub struct Mismatch {
    pub title: String,
    pub details: Vec<String>,
    /// Where the first wrong element lies.
    pub home: Home,
}

struct Element<'a> {
    cell: Cell,
    term: &'a Term,
    expected: u64,
    came: u64,
}

impl Comparer<'_> {
    pub fn mismatch(&self, binding: &Binding) -> Result<Option<Mismatch>, StageError> {
        let (name, elements) = (self.name(&binding.place), self.elements(binding)?);
        let Some(index) = elements.iter().position(|element| !self.is_right(element)) else {
            return Ok(None);
        };
        let (first, wrong) = (elements[0].cell, &elements[index]);
        let (expected, came) = self.shown(wrong);
        let (title, details) = match (elements.len(), first.home) {
            (_, Home::Memory(start)) if first.kind == DataKind::String => {
                let lines = self.text_diff(&elements, start, index);
                (format!("{name} is wrong at byte {index}{LEGEND}"), lines)
            }
            (_, Home::Register(register)) if self.was_never_set(register) => {
                (format!("{name} was never set, and should be {expected}"), Vec::new())
            }
            (1, _) => {
                let title = format!("{name} is {came}, and should be {expected}");
                (title, self.other_format(first).into_iter().collect())
            }
            _ => {
                (format!("{name} is wrong at [{index}]{LEGEND}"), self.list_diff(&elements, index))
            }
        };
        Ok(Some(Mismatch { title, details, home: wrong.cell.home }))
    }

    fn name(&self, place: &Place) -> String {
        match (place, place.pointer(self.end.program())) {
            (_, Some(register)) => format!("what {register} points to"),
            (Place::Register(register), _) => register.to_string(),
            (Place::Memory(text), _) => format!("`{text}`"),
        }
    }

    fn elements<'b>(&self, binding: &'b Binding) -> Result<Vec<Element<'b>>, StageError> {
        let cells = Cell::first_of(binding, self.end)?.onwards();
        let element = |(cell, term): (Cell, &'b Term)| {
            let came = match (cell.read(self.end), cell.home, &binding.place) {
                (None, Home::Memory(address), Place::Memory(text)) => {
                    return Err(StageError::NoMemory(text.clone(), address));
                }
                (came, ..) => came.unwrap_or_default(),
            };
            // An expression means what it meant when the test began.
            let expected = cell.encode(evaluate(term, self.start)?)?;
            Ok(Element { cell, term, expected, came })
        };
        cells.zip(&binding.data.terms).map(element).collect()
    }

    fn is_right(&self, element: &Element<'_>) -> bool {
        let Element { cell, expected, came, .. } = *element;
        let (wanted, got) = (cell.float(expected), cell.float(came));
        let tolerance = self.test.rules.tolerance.unwrap_or(1e-6 * wanted.abs().max(1.0));
        let is_near = wanted.is_finite() && (wanted - got).abs() <= tolerance;
        expected == came || cell.is_float() && (is_near || wanted.is_nan() && got.is_nan())
    }

    fn was_never_set(&self, register: Register) -> bool {
        let is_given = |binding: &Binding| binding.place == Place::Register(register);
        self.values.writer(register).is_none() && !self.test.given.values.iter().any(is_given)
    }

    /// A single that is read as a double, or the reverse, is a number that means nothing.
    fn other_format(&self, cell: Cell) -> Option<String> {
        let Home::Register(register @ Register::Fpu(reg)) = cell.home else { return None };
        let cpu = self.end.cpu();
        let (held, wanted) = match (self.values.register(register), cell.kind) {
            (Value::DoubleLow, DataKind::Float) => {
                (format!("double {:?}", cpu.double(reg)), "single")
            }
            (Value::Single, DataKind::Double) => {
                (format!("single {:?}", cpu.single(reg)), "double")
            }
            _ => return None,
        };
        Some(format!("It holds the {held}, and the test expects a {wanted}."))
    }

    /// Text that should end in a zero is shown a little further, in case it does not.
    fn text_diff(&self, elements: &[Element<'_>], start: Address, index: usize) -> Vec<String> {
        const BEYOND: u32 = 20;
        let mut expected: Vec<u8> = elements.iter().map(|byte| byte.expected as u8).collect();
        let came = match expected.pop_if(|last| *last == 0) {
            Some(_) => self.end.peek_string(start, expected.len() as u32 + BEYOND),
            None => elements.iter().map(|byte| byte.came as u8).collect(),
        };
        diff::of_texts(&expected, &came, (index.min(expected.len()), index.min(came.len())))
    }

    fn list_diff(&self, elements: &[Element<'_>], index: usize) -> Vec<String> {
        let column = |element| {
            let (expected, came) = self.shown(element);
            diff::Column { expected, came, is_wrong: !self.is_right(element) }
        };
        diff::of_lists(&elements.iter().map(column).collect::<Vec<_>>(), index)
    }

    /// What was expected, and what came.
    fn shown(&self, element: &Element<'_>) -> (String, String) {
        (self.show(element, element.expected), self.show(element, element.came))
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

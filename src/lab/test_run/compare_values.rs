//! Comparing a register, or a stretch of memory, with the value that a test expects there.

use super::diff::{self, LEGEND};
use super::typed_location::{ExpectedLocation, TestSetupError, TypedLocation, evaluate};
use crate::analysis::values::{ShadowState, ValueTag};
use crate::isa::{Address, Register};
use crate::lab::LabTest;
use crate::lab::tests_file::{BindingTarget, TestBinding, TestValue};
use crate::machine::Machine;
use crate::program::DataKind;

pub struct ValueComparer<'a> {
    pub test: &'a LabTest,
    pub start: &'a Machine,
    pub end: &'a Machine,
    /// What is known of the values at the end.
    pub values: &'a ShadowState,
}

pub struct ValueMismatch {
    pub title: String,
    pub details: Vec<String>,
    /// Where the first wrong element lies.
    pub location: ExpectedLocation,
}

struct ComparedElement<'a> {
    cell: TypedLocation,
    term: &'a TestValue,
    expected: u64,
    actual: u64,
}

impl ValueComparer<'_> {
    pub fn mismatch(&self, binding: &TestBinding) -> Result<Option<ValueMismatch>, TestSetupError> {
        let (name, elements) = (self.name(&binding.place), self.elements(binding)?);
        let Some(index) = elements.iter().position(|element| !self.is_right(element)) else {
            return Ok(None);
        };
        let (first, wrong) = (elements[0].cell, &elements[index]);
        let (expected, came) = self.shown(wrong);
        let (title, details) = match (elements.len(), first.location) {
            (_, ExpectedLocation::Memory(start)) if first.kind == DataKind::String => {
                let lines = self.text_diff(&elements, start, index);
                (format!("{name} is wrong at byte {index}{LEGEND}"), lines)
            }
            (_, ExpectedLocation::Register(register)) if self.was_never_set(register) => {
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
        Ok(Some(ValueMismatch { title, details, location: wrong.cell.location }))
    }

    fn name(&self, place: &BindingTarget) -> String {
        match (place, place.pointer(self.end.program())) {
            (_, Some(register)) => format!("what {register} points to"),
            (BindingTarget::Register(register), _) => register.to_string(),
            (BindingTarget::Memory(text), _) => format!("`{text}`"),
        }
    }

    fn elements<'b>(
        &self,
        binding: &'b TestBinding,
    ) -> Result<Vec<ComparedElement<'b>>, TestSetupError> {
        let cells = TypedLocation::first_of(binding, self.end)?.onwards();
        let element = |(cell, term): (TypedLocation, &'b TestValue)| {
            let came = match (cell.read(self.end), cell.location, &binding.place) {
                (None, ExpectedLocation::Memory(address), BindingTarget::Memory(text)) => {
                    return Err(TestSetupError::NoMemory(text.clone(), address));
                }
                (came, ..) => came.unwrap_or_default(),
            };
            // An expression means what it meant when the test began.
            let expected = cell.encode(evaluate(term, self.start)?)?;
            Ok(ComparedElement { cell, term, expected, actual: came })
        };
        cells.zip(&binding.data.terms).map(element).collect()
    }

    fn is_right(&self, element: &ComparedElement<'_>) -> bool {
        let ComparedElement { cell, expected, actual: came, .. } = *element;
        let (wanted, got) = (cell.float(expected), cell.float(came));
        let tolerance = self.test.rules.tolerance.unwrap_or(1e-6 * wanted.abs().max(1.0));
        let is_near = wanted.is_finite() && (wanted - got).abs() <= tolerance;
        expected == came || cell.is_float() && (is_near || wanted.is_nan() && got.is_nan())
    }

    fn was_never_set(&self, register: Register) -> bool {
        let is_given = |binding: &TestBinding| binding.place == BindingTarget::Register(register);
        self.values.writer(register).is_none() && !self.test.given.values.iter().any(is_given)
    }

    /// A single that is read as a double, or the reverse, is a number that means nothing.
    fn other_format(&self, cell: TypedLocation) -> Option<String> {
        let ExpectedLocation::Register(register @ Register::Fpu(reg)) = cell.location else {
            return None;
        };
        let cpu = self.end.cpu();
        let (held, wanted) = match (self.values.register(register), cell.kind) {
            (ValueTag::DoubleLow, DataKind::Float) => {
                (format!("double {:?}", cpu.double(reg)), "single")
            }
            (ValueTag::Single, DataKind::Double) => {
                (format!("single {:?}", cpu.single(reg)), "double")
            }
            _ => return None,
        };
        Some(format!("It holds the {held}, and the test expects a {wanted}."))
    }

    /// Text that should end in a zero is shown a little further, in case it does not.
    fn text_diff(
        &self,
        elements: &[ComparedElement<'_>],
        start: Address,
        index: usize,
    ) -> Vec<String> {
        const BEYOND: u32 = 20;
        let mut expected: Vec<u8> = elements.iter().map(|byte| byte.expected as u8).collect();
        let came = match expected.pop_if(|last| *last == 0) {
            Some(_) => self.end.peek_string(start, expected.len() as u32 + BEYOND),
            None => elements.iter().map(|byte| byte.actual as u8).collect(),
        };
        diff::of_texts(&expected, &came, (index.min(expected.len()), index.min(came.len())))
    }

    fn list_diff(&self, elements: &[ComparedElement<'_>], index: usize) -> Vec<String> {
        let column = |element| {
            let (expected, came) = self.shown(element);
            diff::ListDiffColumn { expected, actual: came, is_wrong: !self.is_right(element) }
        };
        diff::of_lists(&elements.iter().map(column).collect::<Vec<_>>(), index)
    }

    /// What was expected, and what came.
    fn shown(&self, element: &ComparedElement<'_>) -> (String, String) {
        (self.show(element, element.expected), self.show(element, element.actual))
    }

    /// In the form in which the test wrote the element: an address by its name, and a number with
    /// a sign unless the test's own is too large for one.
    fn show(&self, element: &ComparedElement<'_>, bits: u64) -> String {
        let unused = 64 - 8 * element.cell.kind.element_bytes();
        let signed = |bits: u64| (bits << unused) as i64 >> unused;
        let name = self.start.program().symbols.describe(Address(bits as u32));
        match (element.cell.kind, element.term, name) {
            (DataKind::Float, ..) => format!("{:?}", f32::from_bits(bits as u32)),
            (DataKind::Double, ..) => format!("{:?}", f64::from_bits(bits)),
            (_, TestValue::Expression(_), Some(name)) => name,
            (_, TestValue::Integer(value), _) if *value != signed(element.expected) => {
                bits.to_string()
            }
            _ => signed(bits).to_string(),
        }
    }
}

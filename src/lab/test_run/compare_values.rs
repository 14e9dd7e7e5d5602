//! Compares a register, or a range of memory, with the value that a test expects there.

use super::compare_texts::legacy_encoding;
use super::diff::{self, LEGEND};
use super::value_encoding::{TestSetupError, TestValueLocation, TypedTestDataLocation};
use crate::analysis::shadow::{ShadowState, ValueTag};
use crate::isa::{Address, Register};
use crate::lab::tests_file::{SetOrExpectEntry, SetOrExpectTarget, TestRules, TestStep, TestValue};
use crate::machine::{GarbageFillPage, Machine};
use crate::program::{DeclaredDataKind, ScalarFormat, sign_extend};

/// The machines before and after a step of a test, for comparing values.
pub struct TestValueComparer<'a> {
    pub rules: &'a TestRules,
    pub step: &'a TestStep,
    pub garbage: Option<&'a GarbageFillPage>,
    pub start: &'a Machine,
    pub end: &'a Machine,
    /// The tags of the registers and memory at the end.
    pub values: &'a ShadowState,
}

/// A difference between an expected value and the actual one.
pub struct ValueMismatch {
    pub title: String,
    pub details: Vec<String>,
    /// The location of the first wrong element.
    pub location: TestValueLocation,
}

/// One element of the expected data, with the bits that were expected and the bits that are there.
struct ExpectedAndActual {
    slot: TypedTestDataLocation,
    value: TestValue,
    expected: u64,
    actual: u64,
}

impl TestValueComparer<'_> {
    /// The first difference from `entry`. A `space` within a record is padding, and is not
    /// compared.
    pub fn mismatch(
        &self,
        entry: &SetOrExpectEntry,
    ) -> Result<Option<ValueMismatch>, TestSetupError> {
        if entry.data.fields().is_none() {
            return self.list_mismatch(entry);
        }
        let fields = entry.fields().into_iter().filter(|field| !field.data.is_unset());
        fields.filter_map(|field| self.list_mismatch(&field).transpose()).next().transpose()
    }

    /// Whether memory holds the expected string in the encoding of the student's source file.
    fn holds_legacy_text(&self, entry: &SetOrExpectEntry, first: TypedTestDataLocation) -> bool {
        let (Some(text), Some(encoding)) =
            (entry.data.as_text(), legacy_encoding(self.end.program()))
        else {
            return false;
        };
        let bytes = encoding.encode_string(&String::from_utf8_lossy(text));
        first.onwards().zip(bytes).all(|(slot, byte)| slot.read(self.end) == Some(byte.into()))
    }

    fn list_mismatch(
        &self,
        entry: &SetOrExpectEntry,
    ) -> Result<Option<ValueMismatch>, TestSetupError> {
        let first = TypedTestDataLocation::first_of(&entry.target, &entry.data, self.end)?;
        // The elements are never all kept, because there may be a million.
        let mut first_wrong = None;
        for (index, element) in self.elements(entry, first).enumerate() {
            let element = element?;
            if first_wrong.is_none() && !self.is_right(&element) {
                first_wrong = Some((index, element));
            }
        }
        let Some((index, wrong)) = first_wrong else { return Ok(None) };
        if self.holds_legacy_text(entry, first) {
            return Ok(None);
        }
        let (name, count) = (self.name(&entry.target), entry.data.count());
        let elements = self.elements(entry, first).flatten();
        let (expected, actual) = self.shown(&wrong);
        let (title, details) = match (count, first.location) {
            (_, TestValueLocation::Memory(start)) if first.kind == DeclaredDataKind::String => {
                let lines = self.text_diff(elements, start, index);
                let is_unended = index + 1 == count && wrong.expected == 0;
                let what = if is_unended { "has no terminating zero" } else { "is wrong" };
                (format!("{name} {what} at byte {index}{LEGEND}"), lines)
            }
            _ if entry.data.is_unset() => {
                (format!("{name} was written at byte {index}, and should be untouched"), Vec::new())
            }
            (_, TestValueLocation::Register(register)) if self.was_never_set(register) => {
                (format!("{name} was never set, and should be {expected}"), Vec::new())
            }
            (1, _) => {
                let title = format!("{name} is {actual}, and should be {expected}");
                (title, self.other_format(first).into_iter().collect())
            }
            _ => (format!("{name} is wrong at [{index}]{LEGEND}"), self.list_diff(elements, index)),
        };
        Ok(Some(ValueMismatch { title, details, location: wrong.slot.location }))
    }

    fn name(&self, target: &SetOrExpectTarget) -> String {
        match (target, target.pointer(self.end.program())) {
            (_, Some(register)) => format!("what {register} points to"),
            (SetOrExpectTarget::Register(register), _) => register.to_string(),
            (SetOrExpectTarget::Memory(text), _) => format!("`{text}`"),
        }
    }

    fn elements(
        &self,
        entry: &SetOrExpectEntry,
        first: TypedTestDataLocation,
    ) -> impl Iterator<Item = Result<ExpectedAndActual, TestSetupError>> {
        first.onwards().zip(entry.data.values()).map(|(slot, value)| {
            let actual = match (slot.read(self.end), slot.location, &entry.target) {
                (None, TestValueLocation::Memory(address), SetOrExpectTarget::Memory(text)) => {
                    return Err(TestSetupError::NoMemory(text.clone(), address));
                }
                (actual, ..) => actual.unwrap_or_default(),
            };
            // An expression is evaluated in the state at the start of the step.
            let expected = slot.bits_for(&value, self.start, self.garbage)?;
            Ok(ExpectedAndActual { slot, value, expected, actual })
        })
    }

    fn is_right(&self, element: &ExpectedAndActual) -> bool {
        let ExpectedAndActual { slot, expected, actual, .. } = *element;
        let (wanted, got) = (slot.float(expected), slot.float(actual));
        let tolerance = self.rules.tolerance.unwrap_or(1e-6 * wanted.abs().max(1.0));
        let is_near = wanted.is_finite() && (wanted - got).abs() <= tolerance;
        expected == actual || slot.is_float() && (is_near || wanted.is_nan() && got.is_nan())
    }

    fn was_never_set(&self, register: Register) -> bool {
        let is_given =
            |entry: &SetOrExpectEntry| entry.target == SetOrExpectTarget::Register(register);
        self.values.writer(register).is_none() && !self.step.set.iter().any(is_given)
    }

    /// Explains a register that holds a double where a single is expected, or the reverse.
    fn other_format(&self, slot: TypedTestDataLocation) -> Option<String> {
        let TestValueLocation::Register(register @ Register::Fpu(reg)) = slot.location else {
            return None;
        };
        let cpu = self.end.cpu();
        Some(match (self.values.register(register), slot.kind) {
            (ValueTag::DoubleLow, DeclaredDataKind::Float) => {
                format!("It holds the double {:?}, and the test expects a single.", cpu.double(reg))
            }
            (ValueTag::Single, DeclaredDataKind::Double) => {
                format!("It holds the single {:?}, and the test expects a double.", cpu.single(reg))
            }
            _ => return None,
        })
    }

    /// A diff of two strings. If the final zero is missing, some bytes after it are shown too.
    fn text_diff(
        &self,
        elements: impl Iterator<Item = ExpectedAndActual>,
        at: Address,
        index: usize,
    ) -> Vec<String> {
        const BEYOND: u32 = 20;
        let (mut expected, mut actual): (Vec<_>, Vec<_>) =
            elements.map(|byte| (byte.expected as u8, byte.actual as u8)).unzip();
        if expected.pop_if(|last| *last == 0).is_some() {
            actual = self.end.peek_string(at, expected.len() as u32 + BEYOND);
        }
        diff::of_texts(&expected, &actual, (index.min(expected.len()), index.min(actual.len())))
    }

    fn list_diff(
        &self,
        elements: impl Iterator<Item = ExpectedAndActual>,
        index: usize,
    ) -> Vec<String> {
        let column = |element| {
            let (expected, actual) = self.shown(&element);
            diff::ListDiffColumn { expected, actual, is_wrong: !self.is_right(&element) }
        };
        diff::of_lists(elements.map(column), index)
    }

    /// The expected and the actual value, as text.
    fn shown(&self, element: &ExpectedAndActual) -> (String, String) {
        (self.show(element, element.expected), self.show(element, element.actual))
    }

    /// Formats `bits` as the test wrote the element: an address by its label, and a number as
    /// signed unless the expected number is too large for that.
    fn show(&self, element: &ExpectedAndActual, bits: u64) -> String {
        let bytes = element.slot.kind.element_bytes();
        let name = self.start.program().symbols.describe(Address(bits as u32));
        let format = match (element.slot.kind, &element.value, name) {
            (DeclaredDataKind::Float | DeclaredDataKind::Double, ..) => ScalarFormat::Float,
            (_, TestValue::Expression(_), Some(name)) => return name,
            (_, TestValue::Integer(value), _) if *value != sign_extend(element.expected, bytes) => {
                ScalarFormat::Unsigned
            }
            _ => ScalarFormat::Signed,
        };
        format.format(bits, bytes)
    }
}

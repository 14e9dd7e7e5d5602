//! Turns what the reference solution did in a case into the values that the case expects.

use super::add_data_and_calls::given_data;
use super::case_run::TestCaseRunPurpose;
use super::check_results::TestStepSnapshots;
use super::value_encoding::{TestSetupError, TestValueLocation, TypedTestDataLocation, address_of};
use super::{FailedCase, InstructionCoverage, compare_pictures, compare_texts, run_for};
use crate::analysis::shadow::ValueTag;
use crate::isa::{AccessWidth, Address, Register};
use crate::lab::LabTest;
use crate::lab::tests_file::{
    ExpectedPicture, ExpectedText, SetOrExpectEntry, SetOrExpectTarget, TestCase, TestValue,
    TestValueList,
};
use crate::machine::GarbageFillPage;
use crate::program::{DeclaredDataKind, sign_extend};
use crate::project::RunnableProgram;

/// Runs `reference` on a case, and returns the case with all that `compare` names filled in.
pub fn with_values_from(
    reference: &RunnableProgram,
    test: &LabTest,
    case: &TestCase,
) -> Result<TestCase, Box<FailedCase>> {
    let coverage = &mut InstructionCoverage::default();
    let (prepared, run) =
        run_for(TestCaseRunPurpose::Reference, reference, (test, case), coverage)?;
    let mut filled = case.clone();
    for (step, state) in filled.steps.iter_mut().zip(&run.finished_steps) {
        for name in &step.compare {
            let entries =
                ReferenceValueReader { state, case, garbage: prepared.garbage.memory.as_ref() }
                    .entries(name);
            // What `expect` says stays, and the reference has just passed it.
            for entry in
                entries.map_err(|error| FailedCase::with_reason(case, error.to_string()))?
            {
                if step.expect.iter().all(|own| own.target != entry.target) {
                    step.expect.push(entry);
                }
            }
        }
    }
    if case.expected.compares_output {
        let encoding = compare_texts::legacy_encoding(&reference.program);
        let text = encoding.map(|own| own.display(&run.output).into_bytes());
        filled.expected.output = Some(ExpectedText::exactly(text.unwrap_or(run.output)));
    }
    if case.expected.compares_picture
        && let (Some(bitmap), Some(last)) = (prepared.bitmap, run.finished_steps.last())
    {
        filled.expected.picture =
            Some(ExpectedPicture(compare_pictures::pixels(&last.end, bitmap)));
    }
    Ok(filled)
}

/// The reader of registers and variables after one step of the reference solution.
struct ReferenceValueReader<'a> {
    state: &'a TestStepSnapshots,
    case: &'a TestCase,
    garbage: Option<&'a GarbageFillPage>,
}

impl ReferenceValueReader<'_> {
    /// The entries of `expect` that stand for one name in `compare`.
    fn entries(&self, name: &str) -> Result<Vec<SetOrExpectEntry>, TestSetupError> {
        let TestStepSnapshots { start, tracker, .. } = self.state;
        let register = Register::parse(name.trim_start_matches('$'));
        if let (Some(register), None) = (register, start.program().symbols.find(name)) {
            return Ok(vec![self.register(register)]);
        }
        let address = address_of(name, start)?;
        let given = self.case.given.data.iter().find(|(own, _)| own == name).map(|(_, data)| data);
        let parts = match (given, tracker.shadow().variables().containing(address)) {
            (Some(data), _) => match data.fields() {
                // A `space` within a record is padding.
                Some(fields) => {
                    Vec::from_iter(fields.iter().filter(|(_, field)| !field.is_unset()).cloned())
                }
                None => vec![(0, data.clone())],
            },
            (None, Some(variable)) => {
                let count = variable.end().since(address) / variable.kind.element_bytes();
                let zeros = vec![TestValue::Integer(0); count as usize];
                let kind = if variable.kind == DeclaredDataKind::Unknown {
                    DeclaredDataKind::Space
                } else {
                    variable.kind
                };
                vec![(0, TestValueList::list(kind, zeros))]
            }
            (None, None) => return Err(TestSetupError::NotVariable(name.into())),
        };
        let mut entries = Vec::new();
        for (mut offset, like) in parts {
            for data in self.memory(address.plus(offset), &like) {
                let bytes = data.count() as u32 * data.kind.element_bytes();
                entries.push(SetOrExpectEntry {
                    target: SetOrExpectTarget::after(name, offset),
                    data,
                });
                offset += bytes;
            }
        }
        entries.retain(|entry| entry.data.count() > 0);
        Ok(entries)
    }

    fn register(&self, register: Register) -> SetOrExpectEntry {
        let kind = match (register, self.state.tracker.shadow().register(register)) {
            (Register::Fpu(_), ValueTag::DoubleLow) => DeclaredDataKind::Double,
            (Register::Fpu(_), _) => DeclaredDataKind::Float,
            _ => DeclaredDataKind::Word,
        };
        let slot = TypedTestDataLocation { location: TestValueLocation::Register(register), kind };
        let kind = if slot.is_float() { kind } else { DeclaredDataKind::Unknown };
        let data = TestValueList::list(kind, vec![self.value(slot)]);
        SetOrExpectEntry { target: SetOrExpectTarget::Register(register), data }
    }

    /// The data at `start`, which has the type and the size of `like`, in one or two parts.
    fn memory(&self, start: Address, like: &TestValueList) -> Vec<TestValueList> {
        let (kind, count) = (like.kind_in(DeclaredDataKind::Word), like.count());
        if kind == DeclaredDataKind::Space {
            return self.buffer(start, like);
        }
        // What follows a string's terminator is not part of the string.
        let text = if kind == DeclaredDataKind::String { self.string(start, count) } else { None };
        vec![text.unwrap_or_else(|| self.list(start, kind, count))]
    }

    /// A `space` has no type, so the stores of the reference decide it. The rest of it, after the
    /// last byte that has changed, must stay as it was.
    fn buffer(&self, start: Address, like: &TestValueList) -> Vec<TestValueList> {
        let (TestStepSnapshots { end, tracker, .. }, size) = (self.state, like.count());
        let mut tags =
            (0..size).step_by(4).map(|offset| tracker.shadow().word(start.plus(offset as u32)));
        let kind = match tags.find(|tag| *tag != ValueTag::Initial) {
            Some(ValueTag::Single) => DeclaredDataKind::Float,
            Some(ValueTag::DoubleLow | ValueTag::DoubleHigh) => DeclaredDataKind::Double,
            Some(ValueTag::Halves) => DeclaredDataKind::Half,
            Some(tag) if !tag.is_memory_only() => DeclaredDataKind::Word,
            _ => DeclaredDataKind::Byte,
        };
        let element = kind.element_bytes() as usize;
        let fits = size.is_multiple_of(element) && (start.0 as usize).is_multiple_of(element);
        let (kind, element) = if fits { (kind, element) } else { (DeclaredDataKind::Byte, 1) };
        let garbage = if like.is_unset() { self.garbage } else { None };
        let is_changed = |offset: &usize| {
            let address = start.plus(*offset as u32);
            end.peek(address, AccessWidth::Byte)
                != Some(garbage.map_or(0, |own| own.byte_at(address).into()))
        };
        let used = (0..size).rfind(is_changed).map_or(0, |last| last + 1).next_multiple_of(element);
        let text =
            self.string(start, size).filter(|text| (used..=used + 1).contains(&text.count()));
        let head = match text {
            Some(text) if kind == DeclaredDataKind::Byte => text,
            _ => self.list(start, kind, used / element),
        };
        let rest = size - head.count() * head.kind.element_bytes() as usize;
        vec![
            head,
            if like.is_unset() { TestValueList::unset(rest) } else { TestValueList::zeros(rest) },
        ]
    }

    /// The string at `start` with its terminator, if it is text and ends within `size` bytes.
    fn string(&self, start: Address, size: usize) -> Option<TestValueList> {
        let bytes = self.state.end.peek_string(start, size as u32);
        let is_text = bytes.len() < size && std::str::from_utf8(&bytes).is_ok();
        is_text.then(|| TestValueList::text([&bytes[..], &[0]].concat()))
    }

    fn list(&self, start: Address, kind: DeclaredDataKind, count: usize) -> TestValueList {
        let kind = if kind == DeclaredDataKind::String { DeclaredDataKind::Byte } else { kind };
        let first = TypedTestDataLocation { location: TestValueLocation::Memory(start), kind };
        TestValueList::list(
            kind,
            first.onwards().take(count).map(|slot| self.value(slot)).collect(),
        )
    }

    /// A pointer is written with its label, because a student's program may have other addresses.
    fn value(&self, slot: TypedTestDataLocation) -> TestValue {
        let TestStepSnapshots { end, tracker, .. } = self.state;
        let bits = slot.read(end).unwrap_or_default();
        if slot.kind == DeclaredDataKind::Float {
            // The shortest digits that give this single again.
            return TestValue::Float(
                f32::from_bits(bits as u32).to_string().parse().unwrap_or_default(),
            );
        } else if slot.is_float() {
            return TestValue::Float(slot.float(bits));
        }
        let (address, program) = (Address(bits as u32), end.program());
        let tag = match slot.location {
            TestValueLocation::Register(register) => tracker.shadow().register(register),
            TestValueLocation::Memory(word) => tracker.shadow().word(word),
        };
        let in_given =
            given_data(program).find(|(_, span)| address.since(span.start) <= span.bytes);
        let in_own = program.symbols.containing(address).map(|own| (&*own.name, own.address));
        let label = match (slot.kind, tag) {
            (DeclaredDataKind::Word, ValueTag::Variable(_)) => {
                in_given.map(|(name, span)| (name, span.start)).or(in_own)
            }
            _ => None,
        };
        match label.map(|(name, start)| SetOrExpectTarget::after(name, address.since(start))) {
            Some(SetOrExpectTarget::Memory(expression)) => TestValue::Expression(expression),
            _ => TestValue::Integer(sign_extend(bits, slot.kind.element_bytes())),
        }
    }
}

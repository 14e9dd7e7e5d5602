//! Puts a test's values and its garbage into registers and memory.

use super::value_encoding::{TestSetupError, TestValueLocation, TypedTestDataLocation};
use crate::analysis::CallAndTagTracker;
use crate::analysis::shadow::{RegisterTagIndex, ValueTag};
use crate::isa::{Address, FReg, Reg, RegSet, Register};
use crate::lab::LabTest;
use crate::lab::test_run::rules::StudentOrCourseCode;
use crate::lab::tests_file::{
    SeededRandomGenerator, SetOrExpectEntry, SetOrExpectTarget, TestStep, TestValue, TestValueList,
};
use crate::machine::{ExternalEvent, GarbageFillPage, Machine, MemoryRange, UserStateEdit};
use crate::program::DeclaredDataKind;

/// The arbitrary values that a test puts wherever it gives none. They depend only on its name.
pub struct TestGarbageValues {
    /// Each register that a procedure starts with garbage in, and that garbage.
    registers: Vec<(Register, u32)>,
    pub memory: Option<GarbageFillPage>,
}

impl TestGarbageValues {
    /// `bitmap` is the memory of the test's bitmap, which starts black.
    pub fn new(test: &LabTest, bitmap: MemoryRange) -> Self {
        let is_free = |reg: &Reg| ![Reg::Zero, Reg::Sp, Reg::Gp, Reg::Ra].contains(reg);
        let general = Reg::ALL.into_iter().filter(is_free).map(Register::Cpu);
        let floats = FReg::all().map(Register::Fpu);
        let registers = general.chain(floats).chain([Register::Hi, Register::Lo]);
        let words =
            garbage_words(&test.name).map(|word| if test.rules.has_garbage { word } else { 0 });
        let mut numbers = SeededRandomGenerator::new(&test.name, 0);
        // No byte is zero, so a string that has no terminator never seems to have one.
        let memory = || GarbageFillPage::new(|| numbers.within(&(1..=255)) as u8, bitmap);
        let memory = test.rules.has_garbage_in_memory().then(memory);
        Self { registers: registers.zip(words).collect(), memory }
    }
}

/// Pseudo-random words, seeded by `name`. Each is odd and far from any valid address.
fn garbage_words(name: &str) -> impl Iterator<Item = u32> {
    let mix = |state: u32, byte: u8| (state ^ u32::from(byte)).wrapping_mul(0x0100_0193);
    let seed = name.bytes().fold(0x811c_9dc5, mix);
    let states = std::iter::successors(Some(seed), |state: &u32| {
        Some(state.wrapping_mul(1_664_525).wrapping_add(1_013_904_223))
    });
    states.skip(1).map(|state| 0x2000_0001 | state >> 3)
}

/// The editor through which a test changes its machine, and the tags in its tracker.
pub struct TestMachineEditor<'a> {
    machine: &'a mut Machine,
    tracker: &'a mut CallAndTagTracker,
    garbage: &'a TestGarbageValues,
    /// The edits so far that have changed something, for the debugger to repeat.
    pub edits: Vec<UserStateEdit>,
    /// The registers that the test has given a value.
    given: Vec<Register>,
}

impl<'a> TestMachineEditor<'a> {
    pub fn new(
        machine: &'a mut Machine,
        tracker: &'a mut CallAndTagTracker,
        garbage: &'a TestGarbageValues,
    ) -> Self {
        Self { machine, tracker, garbage, edits: Vec::new(), given: Vec::new() }
    }

    fn edit(&mut self, edit: UserStateEdit, tag: ValueTag) {
        self.tracker.set_by_test(edit, tag);
        if !matches!(edit, UserStateEdit::Register(register, value) if self.machine.register(register) == value)
        {
            self.machine.apply(ExternalEvent::Edit(edit));
            self.edits.push(edit);
        }
    }

    fn put_garbage(&mut self, is_wanted: impl Fn(Register) -> bool) {
        for &(register, bits) in self.garbage.registers.iter().filter(|(own, _)| is_wanted(*own)) {
            self.edit(
                UserStateEdit::Register(register, bits),
                ValueTag::Unset(RegisterTagIndex::of(register)),
            );
        }
    }

    /// Puts garbage in every register that the test has not given a value.
    pub fn reset_registers(&mut self) {
        let given = self.given.clone();
        self.put_garbage(|register| !given.contains(&register));
    }

    /// Puts garbage in the registers that a procedure of the course was free to change. `$v0`,
    /// `$v1` and `$f0` to `$f3` may be its results, and are kept if the course's code wrote them.
    pub fn overwrite_caller_saved(&mut self) {
        let is_result = |register: &Register| {
            let writer = self.tracker.shadow().writer(*register);
            writer.is_some_and(|at| {
                StudentOrCourseCode::of(at, self.machine.program()) == StudentOrCourseCode::Course
            })
        };
        let not_results =
            [Reg::V0, Reg::V1].map(Register::Cpu).map(|own| (!is_result(&own)).then_some(own));
        self.put_garbage(|register| match register {
            Register::Cpu(reg) => {
                (RegSet::TEMPORARIES | RegSet::ARGUMENTS).contains(reg)
                    || not_results.contains(&Some(register))
            }
            Register::Fpu(reg) => (4..20).contains(&reg.number()),
            _ => true,
        });
    }

    /// Sets `$sp` for a call, with these words above it.
    pub fn prepare_stack(&mut self, words: &[TestValue]) -> Result<(), TestSetupError> {
        let top = self.machine.initial_stack_pointer().minus(4 * words.len() as u32);
        self.edit(UserStateEdit::Register(Register::Cpu(Reg::Sp), top.0 & !7), ValueTag::Stack);
        for (offset, value) in (0..).step_by(4).zip(words) {
            let target = SetOrExpectTarget::Memory(format!("$sp + {offset}"));
            self.store(&SetOrExpectEntry { target, data: TestValueList::single(value.clone()) })?;
        }
        Ok(())
    }

    /// Prepares a call after the first. The garbage comes last, so `set` can use the last result.
    pub fn prepare_later_step(&mut self, step: &TestStep) -> Result<(), TestSetupError> {
        self.prepare_stack(&step.stack)?;
        step.set.iter().try_for_each(|entry| self.store(entry))?;
        self.reset_registers();
        Ok(())
    }

    pub fn store(&mut self, entry: &SetOrExpectEntry) -> Result<(), TestSetupError> {
        let SetOrExpectEntry { target, data } = entry;
        let first = TypedTestDataLocation::first_of(target, data, self.machine)?;
        if let (SetOrExpectTarget::Memory(name), TestValueLocation::Memory(address)) =
            (target, first.location)
        {
            let needed = data.count() as u32 * first.kind.element_bytes();
            let variable = self.tracker.shadow().variables().containing(address);
            let room = variable.map_or(needed, |variable| variable.end().since(address));
            if room < needed {
                return Err(TestSetupError::TooSmall { name: name.clone(), room, needed });
            } else if needed > 0 && first.read(self.machine).is_none() {
                return Err(match target.pointer(self.machine.program()) {
                    Some(register) => TestSetupError::NotForRegister(register),
                    None => TestSetupError::NoMemory(name.clone(), address),
                });
            }
        }
        for (slot, value) in first.onwards().zip(data.values()) {
            let bits = slot.bits_for(&value, self.machine, self.garbage.memory.as_ref())?;
            let tags = self.tags(slot.kind, &value, bits);
            for (edit, tag) in slot.edits(bits, self.machine).zip(tags) {
                if let UserStateEdit::Register(register, _) = edit {
                    self.given.push(register);
                }
                self.edit(edit, tag);
            }
        }
        // A record has been filled with garbage, which stays between its fields.
        if data.fields().is_some() {
            entry.fields().iter().try_for_each(|field| self.store(field))?;
        }
        Ok(())
    }

    /// The tags of the one or two words of an element.
    fn tags(&self, kind: DeclaredDataKind, value: &TestValue, bits: u64) -> [ValueTag; 2] {
        let (shadow, address) = (self.tracker.shadow(), Address(bits as u32));
        match (kind, value) {
            (DeclaredDataKind::Double, _) => [ValueTag::DoubleLow, ValueTag::DoubleHigh],
            (DeclaredDataKind::Float, _) => [ValueTag::Single; 2],
            (DeclaredDataKind::String, _) => [ValueTag::Text; 2],
            (DeclaredDataKind::Half, _) => [ValueTag::Halves; 2],
            (_, TestValue::Unset) => [ValueTag::Initial; 2],
            (DeclaredDataKind::Byte | DeclaredDataKind::Space, _) => [ValueTag::Bytes; 2],
            (_, TestValue::Expression(_)) => [shadow.variables().pointer_to(address); 2],
            _ => [ValueTag::Number; 2],
        }
    }
}

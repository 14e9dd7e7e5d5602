//! Sets up the machine for step 0 of a test.

use super::add_data_and_calls::{add_calls, add_data, procedure};
use super::value_encoding::{TestSetupError, address_of};
use super::write_initial_values::{TestGarbageValues, TestMachineEditor};
use crate::analysis::{CallAndTagTracker, ResolvedBitmapSettings};
use crate::isa::{AccessWidth, Address};
use crate::lab::LabTest;
use crate::lab::tests_file::{
    SetOrExpectEntry, SetOrExpectTarget, TestBitmap, TestCase, TestWritableRange,
};
use crate::machine::{Machine, MemoryRange, NullWorld};
use crate::program::DeclaredDataKind;
use crate::project::RunnableProgram;

/// A program and its machine, ready for step 0 of one case of a test.
pub struct PreparedTestMachine {
    pub build: RunnableProgram,
    pub machine: Machine,
    pub tracker: CallAndTagTracker,
    pub garbage: TestGarbageValues,
    /// The address to which each call of the test returns.
    pub returns: Vec<Address>,
    /// The procedures in `must-call`.
    pub required_calls: Vec<Address>,
    pub bitmap: Option<MemoryRange>,
    pub writable: Vec<MemoryRange>,
}

impl PreparedTestMachine {
    pub fn new(
        build: &RunnableProgram,
        test: &LabTest,
        case: &TestCase,
    ) -> Result<Self, TestSetupError> {
        let find = |label: &String| procedure(label, build);
        let calls = case.steps.iter().flat_map(|step| &step.call).map(find);
        let calls = calls.collect::<Result<Vec<_>, _>>()?;
        let required = test.required_calls.iter().map(|call| find(&call.label));
        let required_calls = required.collect::<Result<_, _>>()?;

        let (mut program, mut config) = ((*build.program).clone(), (*build.config).clone());
        config.arguments.extend(case.given.arguments.iter().map(|text| text.clone().into_bytes()));
        if let Some(TestBitmap { base, .. }) = &test.rules.bitmap {
            let devices = format!("{:#x}", config.layout.devices);
            config.bitmap_hides_devices = base == "mmio" || base.to_lowercase() == devices;
        }
        add_data(&mut program, &case.given.data, Address(config.layout.data_limit));
        let returns = add_calls(&mut program, &calls, config.delayed_branches);
        let build = build.with_program(program, config);

        let mut machine = build.machine();
        let mut tracker = CallAndTagTracker::new(&machine, build.graph());
        let bitmap =
            test.rules.bitmap.as_ref().map(|own| bitmap_memory(own, &machine)).transpose()?;
        let garbage = TestGarbageValues::new(test, bitmap.unwrap_or_default());
        if let Some(memory) = &garbage.memory {
            machine.use_garbage(memory.clone());
        }
        if calls.is_empty() {
            build.skip_start_up(&mut machine, &mut tracker);
        }
        let mut editor = TestMachineEditor::new(&mut machine, &mut tracker, &garbage);
        if !calls.is_empty() {
            editor.reset_registers();
            editor.prepare_stack(&case.steps[0].stack)?;
        }
        for (name, data) in &case.given.data {
            let is_zero_already = data.is_zeros()
                || data.kind == DeclaredDataKind::Space
                    && data.fields().is_none()
                    && garbage.memory.is_none();
            if !is_zero_already {
                let target = SetOrExpectTarget::Memory(name.clone());
                editor.store(&SetOrExpectEntry { target, data: data.clone() })?;
            }
        }
        case.steps[0].set.iter().try_for_each(|entry| editor.store(entry))?;
        if !calls.is_empty() {
            machine.run(1 + u64::from(build.config.delayed_branches), &mut tracker, &mut NullWorld);
            machine.restart_count();
        }
        let writable = test.rules.writable.iter().map(|own| writable_memory(own, &machine));
        let writable = writable.collect::<Result<_, _>>()?;
        Ok(Self { build, machine, tracker, garbage, returns, required_calls, bitmap, writable })
    }

    /// The test's own code from the return of the step with this index on.
    pub fn code_after_step(&self, index: usize) -> MemoryRange {
        match (self.returns.get(index), self.returns.last()) {
            (Some(start), Some(end)) => MemoryRange::new(*start, end.since(*start)),
            _ => MemoryRange::default(),
        }
    }
}

fn bitmap_memory(bitmap: &TestBitmap, machine: &Machine) -> Result<MemoryRange, TestSetupError> {
    let named = ResolvedBitmapSettings::named_base(&bitmap.base, machine);
    let base = named.map_or_else(|| address_of(&bitmap.base, machine), Ok)?;
    if !base.is_aligned(AccessWidth::Word) {
        return Err(TestSetupError::NoMemory(bitmap.base.clone(), base));
    }
    Ok(MemoryRange::new(base, 4 * bitmap.pixels()))
}

fn writable_memory(
    memory: &TestWritableRange,
    machine: &Machine,
) -> Result<MemoryRange, TestSetupError> {
    let start = address_of(&memory.start, machine)?;
    let variable = machine.program().symbols.containing(start);
    let rest = variable.map_or(4, |variable| variable.address.plus(variable.size).since(start));
    Ok(MemoryRange::new(start, memory.bytes.unwrap_or(rest)))
}

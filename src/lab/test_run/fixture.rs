//! Sets up the machine for step 0 of a test.
//!
//! The program is assembled only once. Each test takes a copy, and adds its data far from the
//! program's own. A test of a procedure also adds one `jal` after the end of the text.

use super::typed_location::{TestSetupError, TestValueLocation, TypedLocation, evaluate};
use crate::analysis::CallAndTagTracker;
use crate::analysis::shadow::{RegisterTagIndex, ValueTag};
use crate::isa::{Address, FReg, Op, Reg, Register, TABLE};
use crate::lab::LabTest;
use crate::lab::tests_file::{TestEntryTarget, TestValue, TestValueList};
use crate::machine::{ExternalEvent, Machine, MemoryRange, NullWorld, StateEdit};
use crate::program::{
    DataDeclaration, DeclaredDataKind, Program, Segment, SegmentKind, SourceFileOrigin, Symbol,
    Symbols,
};
use crate::project::RunnableProgram;

/// The number of unused bytes around each variable of the test, and before the `jal`.
const GAP: u32 = 64;
/// The byte that fills the gaps. It is not zero, so a load out of bounds gives a wrong result.
const FILLER: u8 = 0xa5;

/// A program and its machine, ready for step 0 of a test.
pub struct TestFixture {
    pub build: RunnableProgram,
    pub machine: Machine,
    pub tracker: CallAndTagTracker,
}

impl TestFixture {
    pub fn new(build: &RunnableProgram, test: &LabTest) -> Result<Self, TestSetupError> {
        let (mut program, mut config) = ((*build.program).clone(), (*build.config).clone());
        config.arguments.extend(test.given.arguments.iter().map(|text| text.clone().into_bytes()));
        add_data(&mut program, &test.given.data, Address(config.layout.data_limit));
        if let Some(label) = &test.call {
            add_call(&mut program, procedure(label, build)?, config.delayed_branches);
        }
        let build = build.with_program(program, config);
        let machine = build.machine();
        let tracker = CallAndTagTracker::new(&machine, build.graph());
        let mut fixture = Self { tracker, machine, build };
        match test.call {
            Some(_) => fixture.prepare_call(test)?,
            None => fixture.build.skip_start_up(&mut fixture.machine, &mut fixture.tracker),
        }
        for (name, data) in
            test.given.data.iter().filter(|(_, data)| data.kind != DeclaredDataKind::Space)
        {
            fixture.store(&TestEntryTarget::Memory(name.clone()), data)?;
        }
        for binding in &test.given.values {
            fixture.store(&binding.target, &binding.data)?;
        }
        if test.call.is_some() {
            let steps = 1 + u64::from(fixture.build.config.delayed_branches);
            fixture.machine.run(steps, &mut fixture.tracker, &mut NullWorld);
            fixture.machine.restart_count();
        }
        Ok(fixture)
    }

    fn edit(&mut self, edit: StateEdit, value: ValueTag) {
        self.machine.apply(ExternalEvent::Edit(edit));
        self.tracker.set_by_test(edit, value);
    }

    fn prepare_call(&mut self, test: &LabTest) -> Result<(), TestSetupError> {
        let is_free = |reg: &Reg| ![Reg::Zero, Reg::Sp, Reg::Gp, Reg::Ra].contains(reg);
        let general = Reg::ALL.into_iter().filter(is_free).map(Register::Cpu);
        let floats = FReg::all().map(Register::Fpu);
        let registers = general.chain(floats).chain([Register::Hi, Register::Lo]);
        for (register, garbage) in registers.zip(garbage(&test.name)) {
            let bits = if test.rules.has_garbage { garbage } else { 0 };
            let unset = ValueTag::Unset(RegisterTagIndex::of(register));
            self.edit(StateEdit::Register(register, bits), unset);
        }
        let top = self.machine.initial_stack_pointer().minus(4 * test.given.stack.len() as u32);
        let sp = Address(top.0 & !7);
        self.edit(StateEdit::Register(Register::Cpu(Reg::Sp), sp.0), ValueTag::Stack);
        for (index, value) in test.given.stack.iter().enumerate() {
            let data = TestValueList::single(value.clone());
            self.store(&TestEntryTarget::Memory(format!("$sp + {}", 4 * index)), &data)?;
        }
        Ok(())
    }

    fn store(
        &mut self,
        target: &TestEntryTarget,
        data: &TestValueList,
    ) -> Result<(), TestSetupError> {
        let first = TypedLocation::first_of(target, data, &self.machine)?;
        if let (TestEntryTarget::Memory(name), TestValueLocation::Memory(address)) =
            (target, first.location)
        {
            let needed = data.count() as u32 * first.kind.element_bytes();
            let variable = self.tracker.shadow().variables().containing(address);
            let room = variable.map_or(needed, |variable| variable.end().since(address));
            if room < needed {
                return Err(TestSetupError::TooSmall { name: name.clone(), room, needed });
            } else if needed > 0 && first.read(&self.machine).is_none() {
                return Err(match target.pointer(self.machine.program()) {
                    Some(register) => TestSetupError::NotForRegister(register),
                    None => TestSetupError::NoMemory(name.clone(), address),
                });
            }
        }
        for (slot, value) in first.onwards().zip(data.values()) {
            let bits = slot.encode(evaluate(&value, &self.machine)?)?;
            let tags = match (slot.kind, value) {
                (DeclaredDataKind::Double, _) => [ValueTag::DoubleLow, ValueTag::DoubleHigh],
                (DeclaredDataKind::Float, _) => [ValueTag::Single; 2],
                (DeclaredDataKind::String, _) => [ValueTag::Text; 2],
                (DeclaredDataKind::Half, _) => [ValueTag::Halves; 2],
                (DeclaredDataKind::Byte | DeclaredDataKind::Space, _) => [ValueTag::Bytes; 2],
                (_, TestValue::Expression(_)) => {
                    [self.tracker.shadow().variables().pointer_to(Address(bits as u32)); 2]
                }
                _ => [ValueTag::Number; 2],
            };
            for (edit, tag) in slot.edits(bits, &self.machine).zip(tags) {
                self.edit(edit, tag);
            }
        }
        Ok(())
    }
}

/// Pseudo-random words, seeded by `name`. Each is odd and far from any valid address.
fn garbage(name: &str) -> impl Iterator<Item = u32> {
    let mix = |state: u32, byte: u8| (state ^ u32::from(byte)).wrapping_mul(0x0100_0193);
    let seed = name.bytes().fold(0x811c_9dc5, mix);
    let states = std::iter::successors(Some(seed), |state: &u32| {
        Some(state.wrapping_mul(1_664_525).wrapping_add(1_013_904_223))
    });
    states.skip(1).map(|state| 0x2000_0001 | state >> 3)
}

/// Finds the procedure to call. The driver's label is preferred, and then a global label.
fn procedure(label: &str, build: &RunnableProgram) -> Result<Address, TestSetupError> {
    let program = &build.program;
    let origin = |symbol: &Symbol| symbol.location.map(|at| &program.sources[at.file].origin);
    let named = program.symbols.iter().filter(|symbol| &*symbol.name == label);
    let own = named.filter(|symbol| origin(symbol) != Some(&SourceFileOrigin::System));
    match own
        .min_by_key(|symbol| (origin(symbol) != Some(&SourceFileOrigin::Memory), !symbol.global))
    {
        Some(symbol) if symbol.segment.is_text() => Ok(symbol.address),
        Some(_) => Err(TestSetupError::NotCode(label.into())),
        None => Err(TestSetupError::no_label(label, &build.machine())),
    }
}

/// A label that the test adds. It has no source line.
fn label(name: &str, segment: SegmentKind, data: DeclaredDataKind, span: MemoryRange) -> Symbol {
    let (name, address, size) = (name.into(), span.start, span.bytes);
    Symbol { name, address, segment, data, global: true, location: None, size }
}

/// Adds the test's labels. A label of the program with the same name stops being global.
fn add_labels(program: &mut Program, labels: Vec<Symbol>) {
    let demoted = |own: &Symbol| {
        let is_taken = labels.iter().any(|label| label.name == own.name);
        Symbol { global: own.global && !is_taken, ..own.clone() }
    };
    let own: Vec<Symbol> = program.symbols.iter().map(demoted).collect();
    program.symbols = Symbols::new([own, labels].concat());
}

fn add_data(program: &mut Program, data: &[(String, TestValueList)], above: Address) {
    let ends =
        program.segments_of(SegmentKind::Data).map(Segment::end).filter(|end| end.0 < 0x7000_0000);
    let base = Address(ends.fold(above, Address::max).0.next_multiple_of(0x1_0000));
    let (mut labels, mut bytes) = (Vec::new(), vec![FILLER; GAP as usize]);
    for (name, data) in data {
        let (kind, address) = (data.kind_in(DeclaredDataKind::Word), base.plus(bytes.len() as u32));
        let size = data.count() as u32 * kind.element_bytes();
        bytes.resize(bytes.len() + size as usize, 0);
        bytes.resize((bytes.len() + GAP as usize).next_multiple_of(8), FILLER);
        labels.push(label(name, SegmentKind::Data, kind, MemoryRange::new(address, size)));
        let declaration =
            DataDeclaration { address, bytes: size, kind, is_unsigned: false, is_quoted: false };
        program.declarations.push(declaration);
    }
    if !data.is_empty() {
        program.segments.push(Segment { kind: SegmentKind::Data, base, bytes });
        program.declarations.sort_by_key(|declaration| declaration.address);
        add_labels(program, labels);
    }
}

/// Makes the program start with a call of `procedure`, and end when that call returns.
fn add_call(program: &mut Program, procedure: Address, has_delay_slot: bool) {
    let is_near = |text: &&Segment| text.kind.is_text() && (text.base.0 ^ procedure.0) >> 28 == 0;
    let ends = program.segments.iter().filter(is_near).map(Segment::end);
    let base = ends.fold(procedure, Address::max).plus(GAP).word();
    let jal = TABLE[Op::Jal as usize].bits | procedure.0 >> 2 & 0x03ff_ffff;
    let mut bytes = program.endian.bytes(jal).to_vec();
    bytes.resize(if has_delay_slot { 8 } else { 4 }, 0);
    let call = Segment { kind: SegmentKind::Text, base, bytes };
    let caller =
        label("<test>", SegmentKind::Text, DeclaredDataKind::Unknown, MemoryRange::new(base, 12));
    add_labels(program, vec![caller]);
    (program.start, program.finish) = (base, Some(call.end()));
    program.segments.push(call);
}

//! A machine as a test wants it at step 0.
//!
//! The program is assembled once. Each test adds its data to a copy, far from the program's own,
//! and for a procedure one `jal` beyond the end of the text.

use std::rc::Rc;

use super::typed_location::{ExpectedLocation, TestSetupError, TypedLocation, evaluate};
use crate::analysis::RunTracker;
use crate::analysis::values::{RegisterTagIndex, ValueTag};
use crate::isa::{Address, FReg, Op, Reg, Register, TABLE};
use crate::lab::LabTest;
use crate::lab::tests_file::{BindingTarget, TestBinding, TestData, TestValue};
use crate::machine::{ExternalEvent, Machine, MemoryRange, NullWorld, StateEdit};
use crate::program::{
    DataDeclaration, DataKind, Program, Segment, SegmentKind, SourceOrigin, Symbol, Symbols,
};
use crate::project::BuiltProgram;

/// Bytes that belong to nothing, around each piece of data and before the call.
const GAP: u32 = 64;
/// What fills those gaps, so that a stray load does not find a convenient zero.
const FILLER: u8 = 0xa5;

pub struct TestFixture {
    pub build: BuiltProgram,
    pub machine: Machine,
    pub tracker: RunTracker,
}

impl TestFixture {
    pub fn new(build: &BuiltProgram, test: &LabTest) -> Result<Self, TestSetupError> {
        let (mut program, mut config) = ((*build.program).clone(), (*build.config).clone());
        config.arguments.extend(test.given.arguments.iter().map(|text| text.clone().into_bytes()));
        add_data(&mut program, &test.given.data, Address(config.layout.data_limit));
        if let Some(label) = &test.call {
            add_call(&mut program, procedure(label, build)?, config.delayed_branches);
        }
        let build =
            BuiltProgram { program: Rc::new(program), config: Rc::new(config), ..build.clone() };
        let machine = build.machine();
        let mut stage = Self { tracker: RunTracker::new(&machine), machine, build };
        match test.call {
            Some(_) => stage.prepare_call(test)?,
            None => stage.build.skip_start_up(&mut stage.machine, &mut stage.tracker),
        }
        let data = test.given.data.iter().filter(|(_, data)| data.kind != DataKind::Space);
        for (name, data) in data {
            stage.store(&TestBinding {
                place: BindingTarget::Memory(name.clone()),
                data: data.clone(),
            })?;
        }
        test.given.values.iter().try_for_each(|binding| stage.store(binding))?;
        if test.call.is_some() {
            let steps = 1 + u64::from(stage.build.config.delayed_branches);
            stage.machine.run(steps, &mut stage.tracker, &mut NullWorld);
            stage.machine.restart_count();
        }
        Ok(stage)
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
            self.edit(
                StateEdit::Register(register, bits),
                ValueTag::Unset(RegisterTagIndex::of(register)),
            );
        }
        let top = self.machine.initial_stack_pointer().minus(4 * test.given.stack.len() as u32);
        let sp = Address(top.0 & !7);
        self.edit(StateEdit::Register(Register::Cpu(Reg::Sp), sp.0), ValueTag::Stack);
        for (index, term) in test.given.stack.iter().enumerate() {
            let data = TestData { kind: DataKind::Unknown, terms: vec![term.clone()] };
            self.store(&TestBinding {
                place: BindingTarget::Memory(format!("$sp + {}", 4 * index)),
                data,
            })?;
        }
        Ok(())
    }

    fn store(&mut self, binding: &TestBinding) -> Result<(), TestSetupError> {
        let first = TypedLocation::first_of(binding, &self.machine)?;
        if let (BindingTarget::Memory(name), ExpectedLocation::Memory(address)) =
            (&binding.place, first.location)
        {
            let needed = binding.data.terms.len() as u32 * first.kind.element_bytes();
            let variable = self.tracker.shadow().variables().containing(address);
            let room = variable.map_or(needed, |variable| variable.end().since(address));
            if room < needed {
                return Err(TestSetupError::TooSmall { name: name.clone(), room, needed });
            } else if needed > 0 && first.read(&self.machine).is_none() {
                return Err(match binding.place.pointer(self.machine.program()) {
                    Some(register) => TestSetupError::NotForRegister(register),
                    None => TestSetupError::NoMemory(name.clone(), address),
                });
            }
        }
        for (cell, term) in first.onwards().zip(&binding.data.terms) {
            let bits = cell.encode(evaluate(term, &self.machine)?)?;
            let values = match (cell.kind, term) {
                (DataKind::Double, _) => [ValueTag::DoubleLow, ValueTag::DoubleHigh],
                (DataKind::Float, _) => [ValueTag::Single; 2],
                (DataKind::String, _) => [ValueTag::Text; 2],
                (DataKind::Half, _) => [ValueTag::Halves; 2],
                (DataKind::Byte | DataKind::Space, _) => [ValueTag::Bytes; 2],
                (_, TestValue::Expression(_)) => {
                    [self.tracker.shadow().variables().pointer_to(Address(bits as u32)); 2]
                }
                _ => [ValueTag::Number; 2],
            };
            cell.edits(bits, &self.machine)
                .zip(values)
                .for_each(|(edit, value)| self.edit(edit, value));
        }
        Ok(())
    }
}

/// Words that are the same for the same name. Each is odd and far from any memory.
fn garbage(name: &str) -> impl Iterator<Item = u32> {
    let mix = |state: u32, byte: u8| (state ^ u32::from(byte)).wrapping_mul(0x0100_0193);
    let seed = name.bytes().fold(0x811c_9dc5, mix);
    let states = std::iter::successors(Some(seed), |state: &u32| {
        Some(state.wrapping_mul(1_664_525).wrapping_add(1_013_904_223))
    });
    states.skip(1).map(|state| 0x2000_0001 | state >> 3)
}

/// The driver's label wins over the student's, and a global one over another.
fn procedure(label: &str, build: &BuiltProgram) -> Result<Address, TestSetupError> {
    let program = &build.program;
    let origin = |symbol: &Symbol| symbol.location.map(|at| &program.sources[at.file].origin);
    let named = program.symbols.iter().filter(|symbol| &*symbol.name == label);
    let own = named.filter(|symbol| origin(symbol) != Some(&SourceOrigin::System));
    match own.min_by_key(|symbol| (origin(symbol) != Some(&SourceOrigin::Memory), !symbol.global)) {
        Some(symbol) if symbol.segment.is_text() => Ok(symbol.address),
        Some(_) => Err(TestSetupError::NotCode(label.into())),
        None => Err(TestSetupError::no_label(label, &build.machine())),
    }
}

/// A label of the test's, which has no line.
fn label(name: &str, segment: SegmentKind, data: DataKind, span: MemoryRange) -> Symbol {
    let (name, address, size) = (name.into(), span.start, span.bytes);
    Symbol { name, address, segment, data, global: true, location: None, size }
}

/// Where the program has the same name, the test's is the one that the debugger should find.
fn add_labels(program: &mut Program, labels: Vec<Symbol>) {
    let demoted = |own: &Symbol| {
        let is_taken = labels.iter().any(|label| label.name == own.name);
        Symbol { global: own.global && !is_taken, ..own.clone() }
    };
    let own: Vec<Symbol> = program.symbols.iter().map(demoted).collect();
    program.symbols = Symbols::new([own, labels].concat());
}

fn add_data(program: &mut Program, data: &[(String, TestData)], above: Address) {
    let ends =
        program.segments_of(SegmentKind::Data).map(Segment::end).filter(|end| end.0 < 0x7000_0000);
    let base = Address(ends.fold(above, Address::max).0.next_multiple_of(0x1_0000));
    let (mut labels, mut bytes) = (Vec::new(), vec![FILLER; GAP as usize]);
    for (name, data) in data {
        let (kind, address) = (data.kind_in(DataKind::Word), base.plus(bytes.len() as u32));
        let size = data.terms.len() as u32 * kind.element_bytes();
        bytes.resize(bytes.len() + size as usize, 0);
        bytes.resize((bytes.len() + GAP as usize).next_multiple_of(8), FILLER);
        labels.push(label(name, SegmentKind::Data, kind, MemoryRange::new(address, size)));
        program.declarations.push(DataDeclaration {
            address,
            bytes: size,
            kind,
            is_unsigned: false,
        });
    }
    if !data.is_empty() {
        program.segments.push(Segment { kind: SegmentKind::Data, base, bytes });
        program.declarations.sort_by_key(|declaration| declaration.address);
        add_labels(program, labels);
    }
}

/// The program starts with a call of `procedure`, and ends when that returns.
fn add_call(program: &mut Program, procedure: Address, has_delay_slot: bool) {
    let is_near = |text: &&Segment| text.kind.is_text() && (text.base.0 ^ procedure.0) >> 28 == 0;
    let ends = program.segments.iter().filter(is_near).map(Segment::end);
    let base = ends.fold(procedure, Address::max).plus(GAP).word();
    let jal = TABLE[Op::Jal as usize].bits | procedure.0 >> 2 & 0x03ff_ffff;
    let mut bytes = program.endian.bytes(jal).to_vec();
    bytes.resize(if has_delay_slot { 8 } else { 4 }, 0);
    let call = Segment { kind: SegmentKind::Text, base, bytes };
    let caller = label("<test>", SegmentKind::Text, DataKind::Unknown, MemoryRange::new(base, 12));
    add_labels(program, vec![caller]);
    (program.start, program.finish) = (base, Some(call.end()));
    program.segments.push(call);
}

//! Adds a test's data and calls to a copy of the student's program.
//!
//! The program is assembled only once. Each test adds its data far from the program's own, and one
//! `jal` for each of its calls after the end of the text.

use super::value_encoding::TestSetupError;
use crate::isa::{Address, Op, TABLE};
use crate::lab::tests_file::TestValueList;
use crate::machine::MemoryRange;
use crate::program::{
    DataDeclaration, DeclaredDataKind, Program, Segment, SegmentKind, SourceFileOrigin, Symbol,
    Symbols,
};
use crate::project::RunnableProgram;

/// The label of the test's own calls.
pub const CALLER_LABEL: &str = "<test>";
/// The number of unused bytes around each variable of the test, and before the first `jal`.
const GAP: u32 = 64;
/// The byte that fills the gaps. It is not zero, so a load out of bounds gives a wrong result.
const FILLER: u8 = 0xa5;

/// Finds a procedure. The course's label is preferred, and then a global label.
pub fn procedure(label: &str, build: &RunnableProgram) -> Result<Address, TestSetupError> {
    let program = &build.program;
    let file = |symbol: &Symbol| symbol.location.map(|at| &program.sources[at.file]);
    let named = program.symbols.iter().filter(|symbol| &*symbol.name == label);
    let own = named
        .filter(|symbol| file(symbol).is_none_or(|file| file.origin != SourceFileOrigin::System));
    match own.min_by_key(|symbol| {
        (!file(symbol).is_some_and(|file| file.is_from_course()), !symbol.global)
    }) {
        Some(symbol) if symbol.segment.is_text() => Ok(symbol.address),
        Some(_) => Err(TestSetupError::NotCode(label.into())),
        None => Err(TestSetupError::no_label(label, &build.machine())),
    }
}

/// The variables that the test has added, with their names.
pub fn given_data(program: &Program) -> impl Iterator<Item = (&str, MemoryRange)> {
    let given = program.symbols.iter().filter(|symbol| symbol.location.is_none());
    let data = given.filter(|symbol| symbol.segment == SegmentKind::Data);
    data.map(|symbol| (&*symbol.name, MemoryRange::new(symbol.address, symbol.size)))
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

/// Adds the test's variables, filled with zeros, at an address from `above` on.
pub fn add_data(program: &mut Program, data: &[(String, TestValueList)], above: Address) {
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

/// Makes the program call each of `procedures` in turn, and end when the last call returns.
/// Returns the address to which each call returns.
pub fn add_calls(
    program: &mut Program,
    procedures: &[Address],
    has_delay_slots: bool,
) -> Vec<Address> {
    let Some(&first) = procedures.first() else { return Vec::new() };
    let is_near = |text: &&Segment| text.kind.is_text() && (text.base.0 ^ first.0) >> 28 == 0;
    let ends = program.segments.iter().filter(is_near).map(Segment::end);
    let base = ends.fold(first, Address::max).plus(GAP).word();
    let (mut calls, mut returns) =
        (Segment { kind: SegmentKind::Text, base, bytes: Vec::new() }, Vec::new());
    for procedure in procedures {
        let jal = TABLE[Op::Jal as usize].bits | procedure.0 >> 2 & 0x03ff_ffff;
        calls.bytes.extend(program.endian.bytes(jal));
        if has_delay_slots {
            calls.bytes.extend([0; 4]);
        }
        returns.push(calls.end());
    }
    let span = MemoryRange::new(base, calls.bytes.len() as u32 + 8);
    add_labels(
        program,
        vec![label(CALLER_LABEL, SegmentKind::Text, DeclaredDataKind::Unknown, span)],
    );
    (program.start, program.finish) = (base, Some(calls.end()));
    program.segments.push(calls);
    returns
}

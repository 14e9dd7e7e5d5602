//! A loadable image: segments, symbols and the source line of every word.

mod data_declarations;
pub mod elf;
mod source;
mod source_map;
mod symbols;
mod text_encoding;
mod value_to_text;

use std::collections::BTreeMap;

pub use data_declarations::{
    AssembledLabelUse, DataDeclaration, DeclaredDataLayout, array_subscript,
};
pub use source::{FileId, SourceFile, SourceFileOrigin, SourceFiles, SourceLocation};
pub use source_map::{
    AssembledStatement, ComparisonOperand, ComparisonOperator, PseudoInstructionPurpose, SourceMap,
};
pub use symbols::{DeclaredDataKind, Symbol, Symbols};
pub use text_encoding::{BinaryFileError, TextEncoding};
pub use value_to_text::{ScalarFormat, escape_char, sign_extend};

use crate::isa::{Address, BranchOffsetBase, Endian, Instruction};

/// One of the four kinds of segment that a program can have.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum SegmentKind {
    Text,
    Data,
    KernelText,
    KernelData,
}

impl SegmentKind {
    pub const fn is_text(self) -> bool {
        matches!(self, Self::Text | Self::KernelText)
    }
}

/// Consecutive bytes of the image. A program may have several segments of one kind.
#[derive(Clone, Debug, PartialEq)]
pub struct Segment {
    pub kind: SegmentKind,
    pub base: Address,
    pub bytes: Vec<u8>,
}

impl Segment {
    pub fn end(&self) -> Address {
        self.base.plus(self.bytes.len() as u32)
    }

    pub fn contains(&self, address: Address) -> bool {
        (address.since(self.base) as usize) < self.bytes.len()
    }

    /// Each word with its address. A last word that is short is padded with zeros.
    pub fn words(&self, endian: Endian) -> impl Iterator<Item = (Address, u32)> {
        self.bytes.chunks(4).zip(0..).map(move |(bytes, index)| {
            let mut word = [0; 4];
            word[..bytes.len()].copy_from_slice(bytes);
            (self.base.plus(4 * index), endian.word(word))
        })
    }
}

/// The exception handler that a program runs with.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum ExceptionHandlerKind {
    #[default]
    None,
    /// The bundled handler, which reports an exception and continues.
    Standard,
    Own,
}

/// A program that is ready to load.
#[derive(Clone, Debug, Default)]
pub struct Program {
    pub segments: Vec<Segment>,
    pub endian: Endian,
    pub branch_origin: BranchOffsetBase,
    /// The program was assembled for a machine with delayed branches.
    pub has_delay_slots: bool,
    /// Where the machine starts, which may be in start-up code.
    pub start: Address,
    /// The program's first own instruction.
    pub entry: Address,
    /// The return address given to a procedure that a lab test calls. Reaching it ends the run.
    pub finish: Option<Address>,
    pub handler: ExceptionHandlerKind,
    /// Instructions that name a label which was never defined, with that label.
    pub unresolved: BTreeMap<Address, String>,
    /// Branches whose distance does not fit in their word, each with its real target.
    pub far_branches: BTreeMap<Address, Address>,
    pub symbols: Symbols,
    /// The data directives, in order of address.
    pub declarations: Vec<DataDeclaration>,
    /// Each instruction and data word that holds a label's address, or a part of it.
    pub references: BTreeMap<Address, AssembledLabelUse>,
    /// Names given to numbers with `=` or `.eqv`.
    pub constants: BTreeMap<String, u32>,
    pub sources: SourceFiles,
    pub source_map: SourceMap,
}

impl Program {
    pub fn segments_of(&self, kind: SegmentKind) -> impl Iterator<Item = &Segment> {
        self.segments.iter().filter(move |segment| segment.kind == kind)
    }

    /// The words of the text segment, without the start-up code.
    pub fn own_text(&self) -> impl Iterator<Item = (Address, u32)> {
        let words = self.segments_of(SegmentKind::Text).flat_map(|text| text.words(self.endian));
        words.filter(|(address, _)| !self.is_system_code(*address))
    }

    /// The word that was assembled at a text address.
    pub fn text_word(&self, address: Address) -> Option<u32> {
        let text = self
            .segments
            .iter()
            .find(|segment| segment.kind.is_text() && segment.contains(address))?;
        let bytes = text.bytes[address.since(text.base) as usize..].first_chunk()?;
        Some(self.endian.word(*bytes))
    }

    /// Decodes a word of the text. A branch that is too far for its word gets its real target.
    pub fn decode(&self, word: u32, address: Address) -> Instruction {
        let mut instruction = Instruction::decode(word, address, self.branch_origin);
        if let Some(target) = self.far_branches.get(&address) {
            instruction.imm = target.0;
        }
        instruction
    }

    /// The source line of the instruction at `address`.
    pub fn location(&self, address: Address) -> Option<SourceLocation> {
        self.source_map.at(address).map(|statement| statement.location)
    }

    /// Whether this is the first instruction of its line. Without a source, every instruction is.
    pub fn starts_line(&self, address: Address) -> bool {
        let line = self.location(address);
        line.is_none_or(|line| self.source_map.addresses_of(line).next() == Some(address))
    }

    /// Whether `address` is in the start-up code or the standard handler.
    pub fn is_system_code(&self, address: Address) -> bool {
        self.location(address)
            .is_some_and(|at| self.sources[at.file].origin == SourceFileOrigin::System)
    }

    /// `file:line` for an instruction, or the best that can be said without source.
    pub fn position(&self, address: Address) -> String {
        match (self.location(address), self.symbols.describe(address)) {
            (Some(location), _) => self.sources.position(location),
            (None, Some(name)) => format!("{address} ({name})"),
            (None, None) => address.to_string(),
        }
    }

    /// The data directives whose bytes start in `start..end`.
    pub fn declarations_within(&self, start: Address, end: Address) -> &[DataDeclaration] {
        let index = |at| self.declarations.partition_point(|data| data.address < at);
        self.declarations.get(index(start)..index(end)).unwrap_or_default()
    }

    /// Like [`Self::name_of`], but with the names that the debugger's panes give to the parts of an
    /// array: `array[2]` and `end of array`.
    pub fn element_name_of(&self, address: Address) -> String {
        self.name_in_array(address).unwrap_or_else(|| self.name_of(address))
    }

    fn name_in_array(&self, address: Address) -> Option<String> {
        let symbol = self.symbols.containing(address);
        let symbol = symbol.or_else(|| self.symbols.containing(address.minus(1)))?;
        let (offset, size) = (address.since(symbol.address), symbol.data.element_bytes());
        let own = self.declarations_within(symbol.address, symbol.address.plus(symbol.size));
        let is_array = symbol.data.load().is_some() && !own.is_empty() && symbol.size > size;
        let is_whole_string = symbol.data == DeclaredDataKind::String && offset == 0;
        if !is_array || is_whole_string || offset % size != 0 {
            return None;
        } else if offset == symbol.size {
            return Some(format!("end of {}", symbol.name));
        }
        let columns = match DeclaredDataLayout::of(own) {
            DeclaredDataLayout::Records { .. } => return None,
            DeclaredDataLayout::Grid { columns } => Some(columns),
            DeclaredDataLayout::Array => None,
        };
        Some(format!("{}{}", symbol.name, array_subscript((offset / size).into(), columns)))
    }

    /// `array+8`, or the bare address where no label is near.
    pub fn name_of(&self, address: Address) -> String {
        self.symbols.describe(address).unwrap_or_else(|| address.to_string())
    }

    /// The name of a procedure. If several labels have its address, it is the one that the line of
    /// the call has.
    pub fn name_as_called(&self, procedure: Address, call_site: Address) -> String {
        let line = self.location(call_site).map_or("", |location| self.sources.line(location));
        let is_in_line = |name: &str| line.split([' ', '\t', ',', '#']).any(|word| word == name);
        let mut labels = self.symbols.within(procedure, procedure.plus(1)).iter();
        match labels.find(|label| is_in_line(&label.name)) {
            Some(label) => label.name.to_string(),
            None => self.name_of(procedure),
        }
    }
}

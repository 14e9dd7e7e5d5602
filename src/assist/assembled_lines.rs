//! The results of assembling that an editor shows: each line's instructions and each name's value.

use foldhash::HashMap;

use super::{DefinedName, NameKind};
use crate::isa::{Address, BranchOffsetBase, DisassemblyStyle, Instruction};
use crate::program::{DeclaredDataKind, FileId, Program, SourceLocation, Symbol};

/// The machine instructions of a program, each with its source line.
#[derive(Default)]
pub struct AssembledLines {
    words: Vec<(SourceLocation, Instruction)>,
    labels: HashMap<Address, String>,
}

impl AssembledLines {
    pub fn new(program: &Program, origin: BranchOffsetBase) -> Self {
        let words = program.source_map.iter().flat_map(|statement| {
            statement.addresses().filter_map(|address| {
                let instruction = Instruction::decode(program.text_word(address)?, address, origin);
                Some((statement.location, instruction))
            })
        });
        let labels = program.symbols.iter().map(|symbol| (symbol.address, symbol.name.to_string()));
        Self { words: words.collect(), labels: labels.collect() }
    }

    /// The machine instructions that a row became.
    pub fn instructions_on_row(&self, file: FileId, row: usize) -> impl Iterator<Item = String> {
        let wanted = SourceLocation { file, line: row as u32 + 1 };
        let label = |target| self.labels.get(&target).cloned();
        let on_row = self.words.iter().filter(move |(location, _)| *location == wanted);
        on_row.map(move |(_, word)| word.disassemble(DisassemblyStyle::Source, label))
    }
}

/// Adds to each name the address, type or value that the assembler gave it.
pub fn add_values(names: &mut [DefinedName], program: &Program) {
    let symbols: HashMap<_, _> = (program.symbols.iter())
        .filter_map(|symbol| Some(((symbol.location?.file, &*symbol.name), symbol)))
        .collect();
    for name in names {
        let symbol = |place: &super::SourceRange| symbols.get(&(place.file, &*name.text)).copied();
        match (name.kind, name.definitions.iter().find_map(symbol)) {
            (NameKind::Label | NameKind::Variable, Some(symbol)) => {
                let is_code = symbol.segment.is_text();
                name.kind = if is_code { NameKind::Label } else { NameKind::Variable };
                name.value = Some(symbol.address.0);
                name.detail = format!("{} at {}", type_of(symbol, program), symbol.address);
            }
            (NameKind::Constant, _) => {
                name.value = program.constants.get(&name.text).copied();
                let shown = name.value.map(|value| format!("{} ({value:#x})", value as i32));
                name.detail = shown.unwrap_or_default();
            }
            _ => {}
        }
    }
}

/// Describes the type of a label, such as `code`, `double` or `word[8]`.
fn type_of(symbol: &Symbol, program: &Program) -> String {
    let element = match symbol.data {
        _ if symbol.segment.is_text() => return "code".into(),
        DeclaredDataKind::Unknown => return "data".into(),
        DeclaredDataKind::Byte | DeclaredDataKind::Space => "byte",
        DeclaredDataKind::Half => "half",
        DeclaredDataKind::Word => "word",
        DeclaredDataKind::Float => "float",
        DeclaredDataKind::Double => "double",
        DeclaredDataKind::String => "char",
    };
    // The symbol's size would count the padding before the next label too.
    let first = program.declarations.partition_point(|declared| declared.address < symbol.address);
    let own = program.declarations[first..].iter().take_while(|declared| {
        declared.kind == symbol.data && declared.address.since(symbol.address) < symbol.size
    });
    match own.map(|declared| declared.bytes).sum::<u32>() / symbol.data.element_bytes() {
        1 => element.into(),
        count => format!("{element}[{count}]"),
    }
}

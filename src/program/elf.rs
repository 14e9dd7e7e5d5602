//! Reading a static ELF32 MIPS executable.

use object::read::elf::{ElfFile32, FileHeader, ProgramHeader};
use object::{Endianness, Object, ObjectSection, ObjectSymbol, SectionKind, SymbolKind, elf};

use super::{DeclaredDataKind, Program, Segment, SegmentKind, Symbol, Symbols};
use crate::isa::{Address, Endian};
use crate::limits;

/// The reason why an ELF file cannot be run.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
pub enum ElfError {
    #[error("it is a damaged ELF file, or not a 32-bit one ({0})")]
    Malformed(#[from] object::Error),
    #[error("it is an executable for another processor, not for MIPS")]
    NotMips,
    #[error("it is not a static executable; link it with -static -no-pie")]
    NotStatic,
    #[error("its segments are damaged, or larger than {} bytes", limits::STATIC_BYTES)]
    BadSegment,
}

pub fn is_elf(bytes: &[u8]) -> bool {
    bytes.starts_with(b"\x7fELF")
}

pub fn read(bytes: &[u8]) -> Result<Program, ElfError> {
    // Check this first, because the commonest mistake is to give a 64-bit host executable.
    if bytes.get(4) == Some(&2) {
        return Err(ElfError::NotMips);
    }
    let file = ElfFile32::<Endianness>::parse(bytes)?;
    let (header, order) = (file.elf_header(), file.endian());
    if header.e_machine(order) != elf::EM_MIPS {
        return Err(ElfError::NotMips);
    }
    let is_dynamic =
        file.elf_program_headers().iter().any(|header| header.p_type(order) == elf::PT_INTERP);
    if header.e_type(order) != elf::ET_EXEC || is_dynamic {
        return Err(ElfError::NotStatic);
    }
    let segments = segments(&file, bytes)?;
    let entry = Address(header.e_entry(order));
    Ok(Program {
        symbols: symbols(&file, &segments),
        segments,
        endian: if file.is_little_endian() { Endian::Little } else { Endian::Big },
        has_delay_slots: true,
        start: entry,
        entry,
        ..Program::default()
    })
}

fn segments(file: &ElfFile32<'_>, bytes: &[u8]) -> Result<Vec<Segment>, ElfError> {
    let order = file.endian();
    let mut room = limits::STATIC_BYTES;
    let mut segments = Vec::new();
    for header in
        file.elf_program_headers().iter().filter(|header| header.p_type(order) == elf::PT_LOAD)
    {
        let (base, size) = (header.p_vaddr(order), header.p_memsz(order));
        let is_text = header.p_flags(order).contains(elf::PF_X);
        // Decoded text takes several times its size, so it counts for more.
        let cost = size as usize * if is_text { 8 } else { 1 };
        room = room.checked_sub(cost).ok_or(ElfError::BadSegment)?;
        if base.checked_add(size).is_none() || is_text && base % 4 != 0 {
            return Err(ElfError::BadSegment);
        }
        let mut content = header.data(order, bytes).map_err(|()| ElfError::BadSegment)?.to_vec();
        content.resize(size as usize, 0);
        let kind = if is_text { SegmentKind::Text } else { SegmentKind::Data };
        segments.push(Segment { kind, base: Address(base), bytes: content });
    }
    Ok(segments)
}

fn symbols(file: &ElfFile32<'_>, segments: &[Segment]) -> Symbols {
    let wanted = file
        .symbols()
        .filter(|symbol| !matches!(symbol.kind(), SymbolKind::File | SymbolKind::Section));
    let symbols = wanted.filter_map(|symbol| {
        let address = Address(symbol.address() as u32);
        let name = symbol.name().ok().filter(|name| !name.is_empty() && *name != "_ftext")?;
        let section = symbol.section_index().and_then(|index| file.section_by_index(index).ok());
        let is_code = section.is_some_and(|section| section.kind() == SectionKind::Text);
        let home = segments.iter().find(|segment| segment.contains(address));
        Some(Symbol {
            name: name.into(),
            address,
            segment: if is_code { SegmentKind::Text } else { SegmentKind::Data },
            data: DeclaredDataKind::Unknown,
            global: symbol.is_global(),
            location: None,
            size: home.map_or(0, |segment| segment.end().since(address)),
        })
    });
    Symbols::new(symbols.collect())
}

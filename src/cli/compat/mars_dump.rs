//! Prints registers and memory, and writes dump files, in the formats of MARS's command line.

use std::collections::HashSet;
use std::ffi::OsStr;
use std::ops::RangeInclusive;
use std::path::PathBuf;

use crate::cli::{ExitStatus, UsageError, write_file};
use crate::dialect::FloatPrintStyle;
use crate::isa::{AccessWidth, Address, DisassemblyStyle, Register};
use crate::machine::{Machine, print_and_parse_numbers};
use crate::program::DeclaredDataKind;
use crate::project::OverwriteGuard;
use crate::text::ascii_or_dot;

/// A way in which MARS shows a word.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub enum MarsNumberFormat {
    #[default]
    Hexadecimal,
    Decimal,
    Ascii,
}

impl MarsNumberFormat {
    fn show(self, word: u32) -> String {
        let character = |byte: u8| match byte {
            0 => " \\0".into(),
            8..=13 => format!(" \\{}", char::from(b"btnvfr"[usize::from(byte - 8)])),
            _ => format!("  {}", ascii_or_dot(byte)),
        };
        match self {
            Self::Hexadecimal => format!("{word:#010x}"),
            Self::Decimal => (word as i32).to_string(),
            Self::Ascii => word.to_be_bytes().map(character).concat(),
        }
    }
}

pub fn number(text: &str) -> Option<i64> {
    match text.strip_prefix("0x") {
        Some(digits) => i64::from_str_radix(digits, 16).ok(),
        None => text.parse().ok(),
    }
}

/// Parses an address range `M-N`. Returns `None` if the text does not have that form.
pub fn range(text: &str) -> Result<Option<RangeInclusive<u32>>, UsageError> {
    const LONGEST: u32 = 64 << 20;
    let Some((first, last)) = text.split_once('-') else { return Ok(None) };
    let (Some(first), Some(last)) = (number(first), number(last)) else { return Ok(None) };
    let (first, last) = (first as u32, last as u32);
    if first > last || last - first > LONGEST || (first | last) % 4 != 0 {
        return Err(UsageError::BadRange(text.into()));
    }
    Ok(Some(first..=last))
}

/// The options that say how to print registers and memory after a run.
#[derive(Clone, Copy, Default)]
pub struct MarsPrintOptions {
    pub format: MarsNumberFormat,
    /// Values are printed without their names.
    pub is_brief: bool,
}

impl MarsPrintOptions {
    pub fn register(self, machine: &Machine, name: &str, register: Register) -> String {
        let name = if self.is_brief { String::new() } else { format!("{name}\t") };
        let word = self.format.show(machine.register(register));
        let Register::Fpu(reg) = register else { return format!("{name}{word}\n") };
        let cpu = machine.cpu();
        let (single, double) = match self.format {
            MarsNumberFormat::Hexadecimal => (word, format!("{:#018x}", cpu.double(reg).to_bits())),
            MarsNumberFormat::Decimal => (
                print_and_parse_numbers::single(cpu.single(reg), FloatPrintStyle::Java),
                print_and_parse_numbers::double(cpu.double(reg), FloatPrintStyle::Java),
            ),
            MarsNumberFormat::Ascii => (word.clone(), self.format.show(cpu[reg.next()]) + &word),
        };
        let double = if reg.number() % 2 == 0 { format!("\t{double}") } else { String::new() };
        format!("{name}{single}{double}\n")
    }

    pub fn memory(self, machine: &Machine, range: &RangeInclusive<u32>) -> String {
        let addresses: Vec<_> = range.clone().step_by(4).map(Address).collect();
        let cell = |address: &Address| match machine.peek(*address, AccessWidth::Word) {
            Some(word) => self.format.show(word) + "\t",
            None => format!("Invalid address: {}\t", address.0 as i32),
        };
        let row = |row: &[Address]| {
            let name = if self.is_brief { String::new() } else { format!("Mem[{}]\t", row[0]) };
            format!("{name}{}\n", row.iter().map(cell).collect::<String>())
        };
        addresses.chunks(4).map(row).collect()
    }
}

/// The part of memory that a dump contains.
enum DumpRegion {
    Text,
    Data,
    Range(RangeInclusive<u32>),
}

/// One of MARS's formats for a dump file.
#[derive(Clone, Copy)]
enum DumpFormat {
    HexText,
    BinaryText,
    AsciiText,
    Binary,
    IntelHex,
    SegmentWindow,
}

/// A request to write memory to a file: `dump SEGMENT FORMAT FILE`.
pub struct MemoryDumpRequest {
    part: DumpRegion,
    format: DumpFormat,
    path: PathBuf,
}

impl MemoryDumpRequest {
    pub fn new(part: &OsStr, format: &OsStr, path: &OsStr) -> Result<Self, UsageError> {
        let part = match &*part.to_string_lossy() {
            ".text" => DumpRegion::Text,
            ".data" => DumpRegion::Data,
            text => DumpRegion::Range(range(text)?.ok_or(UsageError::UnknownSegment(text.into()))?),
        };
        let format = match &*format.to_string_lossy() {
            "HexText" => DumpFormat::HexText,
            "BinaryText" => DumpFormat::BinaryText,
            "AsciiText" => DumpFormat::AsciiText,
            "Binary" => DumpFormat::Binary,
            "HEX" => DumpFormat::IntelHex,
            "SegmentWindow" => DumpFormat::SegmentWindow,
            other => return Err(UsageError::UnknownDumpFormat(other.into())),
        };
        Ok(Self { part, format, path: path.into() })
    }

    fn words(&self, machine: &Machine) -> Vec<(Address, u32)> {
        const BLOCK: u32 = 4096;
        let (layout, program) = (&machine.config().layout, machine.program());
        let word = |address: u32| {
            Some((Address(address), machine.peek(Address(address), AccessWidth::Word)?))
        };
        let range = match &self.part {
            DumpRegion::Text => {
                return program.own_text().filter_map(|(address, _)| word(address.0)).collect();
            }
            DumpRegion::Range(range) => *range.start()..*range.end(),
            DumpRegion::Data => layout.static_data..layout.data.end,
        };
        // MARS stops at the first block that nothing has written to. `.space` does not write.
        let mut initialized = HashSet::new();
        for data in program.declarations.iter().filter(|data| data.kind != DeclaredDataKind::Space)
        {
            initialized.extend(
                data.address.0 / BLOCK..=data.address.plus(data.bytes.max(1) - 1).0 / BLOCK,
            );
        }
        let is_there = |&(address, _): &(Address, u32)| {
            if layout.is_text(address.0) {
                return machine.instruction_at(address).is_some();
            }
            initialized.contains(&(address.0 / BLOCK)) || machine.has_written_page(address)
        };
        range.step_by(4).map_while(word).take_while(is_there).collect()
    }

    /// Writes the file. Returns `None`, and writes nothing, if there is nothing to dump.
    pub fn write(&self, machine: &Machine, guard: &OverwriteGuard) -> Option<ExitStatus> {
        let words = self.words(machine);
        if words.is_empty() {
            return None;
        }
        let lines = |line: &dyn Fn(Address, u32) -> String| {
            words.iter().map(|(address, word)| line(*address, *word) + "\n").collect::<String>()
        };
        let text = match self.format {
            DumpFormat::Binary => {
                let bytes: Vec<_> = words.iter().flat_map(|(_, word)| word.to_le_bytes()).collect();
                return Some(write_file(guard, &self.path, &bytes));
            }
            DumpFormat::HexText => lines(&|_, word| format!("{word:08x}")),
            DumpFormat::BinaryText => lines(&|_, word| format!("{word:032b}")),
            DumpFormat::AsciiText => lines(&|_, word| MarsNumberFormat::Ascii.show(word)),
            DumpFormat::IntelHex => {
                lines(&|at, word| intel_record(at.since(words[0].0) as u16, word)) + ":00000001FF\n"
            }
            DumpFormat::SegmentWindow if machine.config().layout.is_text(words[0].0.0) => {
                " Address    Code        Basic                     Source\n\n".to_owned()
                    + &lines(&|at, word| text_row(machine, at, word))
            }
            DumpFormat::SegmentWindow => {
                let cells = |row: &[(Address, u32)]| {
                    row.iter().map(|(_, word)| format!("{word:#010x} ")).collect::<String>()
                };
                words.chunks(8).map(|row| format!("{}    {}\n", row[0].0, cells(row))).collect()
            }
        };
        Some(write_file(guard, &self.path, text.as_bytes()))
    }
}

fn intel_record(offset: u16, word: u32) -> String {
    let bytes = [4].into_iter().chain(offset.to_be_bytes()).chain(word.to_be_bytes());
    format!(":04{offset:04X}00{word:08X}{:02X}", bytes.fold(0u8, u8::wrapping_sub))
}

fn text_row(machine: &Machine, address: Address, word: u32) -> String {
    let program = machine.program();
    let basic = machine
        .instruction_at(address)
        .map(|instruction| instruction.disassemble(DisassemblyStyle::Mars, |_| None))
        .unwrap_or_default();
    let statement = program.source_map.at(address).filter(|statement| statement.address == address);
    let (line, source) = statement.map_or((String::new(), ""), |own| {
        (own.location.line.to_string(), program.sources.line(own.location))
    });
    format!("{address}  {word:#010x}  {basic:<22.22}{line:<5.5}{source}")
}

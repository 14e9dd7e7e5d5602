//! Registers and memory in the formats of MARS's command line.

use std::ffi::OsStr;
use std::ops::RangeInclusive;
use std::path::PathBuf;

use crate::cli::{ExitStatus, eprint, write_file};
use crate::dialect::FloatPrintStyle;
use crate::isa::{AccessWidth, Address, DisassemblyStyle, Register};
use crate::machine::{Machine, numbers};
use crate::text::ascii_or_dot;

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

/// `None` if the text is not of the form `M-N` at all.
pub fn range(text: &str) -> Option<Result<RangeInclusive<u32>, String>> {
    const LONGEST: u32 = 64 << 20;
    let (first, last) = text.split_once('-')?;
    let (first, last) = (number(first)? as u32, number(last)? as u32);
    let is_valid = first <= last && last - first <= LONGEST && (first | last) % 4 == 0;
    Some(
        is_valid
            .then_some(first..=last)
            .ok_or(format!("`{text}` is not a rising range of word addresses, up to 64 MiB")),
    )
}

pub fn register(
    machine: &Machine,
    name: &str,
    register: Register,
    radix: MarsNumberFormat,
    brief: bool,
) -> String {
    let name = if brief { String::new() } else { format!("{name}\t") };
    let word = radix.show(machine.register(register));
    let Register::Fpu(reg) = register else { return format!("{name}{word}\n") };
    let (single, double) = (machine.cpu().single(reg), machine.cpu().double(reg));
    let (single, double) = match radix {
        MarsNumberFormat::Hexadecimal => (word, format!("{:#018x}", double.to_bits())),
        MarsNumberFormat::Decimal => (
            numbers::single(single, FloatPrintStyle::Java),
            numbers::double(double, FloatPrintStyle::Java),
        ),
        MarsNumberFormat::Ascii => (word.clone(), radix.show(machine.cpu()[reg.next()]) + &word),
    };
    if reg.number() % 2 == 0 {
        format!("{name}{single}\t{double}\n")
    } else {
        format!("{name}{single}\n")
    }
}

pub fn memory(
    machine: &Machine,
    range: &RangeInclusive<u32>,
    radix: MarsNumberFormat,
    brief: bool,
) -> String {
    let addresses: Vec<_> = range.clone().step_by(4).map(Address).collect();
    let cell = |address: &Address| match machine.peek(*address, AccessWidth::Word) {
        Some(word) => radix.show(word) + "\t",
        None => format!("Invalid address: {}\t", address.0 as i32),
    };
    let row = |row: &[Address]| {
        let name = if brief { String::new() } else { format!("Mem[{}]\t", row[0]) };
        format!("{name}{}\n", row.iter().map(cell).collect::<String>())
    };
    addresses.chunks(4).map(row).collect()
}

enum DumpRegion {
    Text,
    Data,
    Range(RangeInclusive<u32>),
}

#[derive(Clone, Copy)]
enum DumpFormat {
    HexText,
    BinaryText,
    AsciiText,
    Binary,
    IntelHex,
    SegmentWindow,
}

/// One `dump SEGMENT FORMAT FILE`.
pub struct MemoryDump {
    part: DumpRegion,
    format: DumpFormat,
    path: PathBuf,
}

impl MemoryDump {
    pub fn new(part: &OsStr, format: &OsStr, path: &OsStr) -> Result<Self, String> {
        let part = match &*part.to_string_lossy() {
            ".text" => DumpRegion::Text,
            ".data" => DumpRegion::Data,
            other => {
                DumpRegion::Range(range(other).ok_or(format!("there is no segment `{other}`"))??)
            }
        };
        let format = match &*format.to_string_lossy() {
            "HexText" => DumpFormat::HexText,
            "BinaryText" => DumpFormat::BinaryText,
            "AsciiText" => DumpFormat::AsciiText,
            "Binary" => DumpFormat::Binary,
            "HEX" => DumpFormat::IntelHex,
            "SegmentWindow" => DumpFormat::SegmentWindow,
            other => return Err(format!("there is no dump format `{other}`")),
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
        // MARS stops at the first block of data that has never been used.
        let is_used = |block: u32| {
            let mut declared = program.segments.iter().filter(|segment| !segment.kind.is_text());
            declared
                .any(|data| data.contains(Address(block)) || data.base.0 / BLOCK == block / BLOCK)
                || (0..BLOCK)
                    .step_by(4)
                    .filter_map(|offset| word(block + offset))
                    .any(|(_, value)| value != 0)
        };
        let first = range.start;
        let is_there = |(address, _): &(Address, u32)| match layout.is_text(address.0) {
            true => machine.instruction_at(*address).is_some(),
            false => {
                address.0 != first && address.0 % BLOCK != 0 || is_used(address.0 & !(BLOCK - 1))
            }
        };
        range.step_by(4).map_while(word).take_while(is_there).collect()
    }

    pub fn write(&self, machine: &Machine) -> ExitStatus {
        let words = self.words(machine);
        if words.is_empty() {
            eprint(&format!(
                "note: the segment is empty, so {} was not written\n",
                self.path.display()
            ));
            return ExitStatus::SUCCESS;
        }
        let lines = |line: &dyn Fn(Address, u32) -> String| {
            words.iter().map(|(address, word)| line(*address, *word) + "\n").collect::<String>()
        };
        let text = match self.format {
            DumpFormat::Binary => {
                return write_file(
                    &self.path,
                    &words.iter().flat_map(|(_, word)| word.to_le_bytes()).collect::<Vec<_>>(),
                );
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
        write_file(&self.path, text.as_bytes())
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

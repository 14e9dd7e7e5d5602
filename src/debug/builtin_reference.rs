//! The built-in reference. It is made from the tables that the assembler and the machine use.

use super::commands::COMMANDS;
use crate::asm::{DIRECTIVES, DirectiveSpec, PSEUDO_INSTRUCTIONS};
use crate::isa::{DisassemblyStyle, Instruction, InstructionSpec, OperandField, Register, TABLE};
use crate::machine::syscall::{SYSCALLS, SyscallSpec};
use crate::program::Program;

const PSEUDO_LABEL: &str = "Pseudo: ";

/// One line of the reference: how something is written, and what it does.
#[derive(Clone, Debug, PartialEq)]
pub struct SyntaxHelpEntry {
    pub form: String,
    pub summary: String,
}

impl SyntaxHelpEntry {
    fn new(form: impl Into<String>, summary: impl Into<String>) -> Self {
        Self { form: form.into(), summary: summary.into() }
    }

    /// The summary, without the label that a pseudo-instruction has.
    pub fn short_summary(&self) -> &str {
        self.summary.trim_start_matches(PSEUDO_LABEL)
    }

    pub fn is_named(&self, name: &str) -> bool {
        // A system call's form is its number and then its name. Either may be used.
        let is_syscall = self.form.starts_with(|c: char| c.is_ascii_digit());
        self.form.split(' ').take(if is_syscall { 2 } else { 1 }).any(|word| word == name)
    }
}

fn machine_instruction(spec: &InstructionSpec) -> SyntaxHelpEntry {
    SyntaxHelpEntry::new(spec.form(), format!("{} ({})", spec.summary, spec.effect))
}

/// Machine instructions and pseudo-instructions, in alphabetical order.
pub fn instructions() -> Vec<SyntaxHelpEntry> {
    let real = TABLE
        .iter()
        .filter(|spec| spec.op.is_real())
        .map(|spec| (spec.mnemonic, machine_instruction(spec)));
    let pseudo = PSEUDO_INSTRUCTIONS.iter().map(|pseudo| {
        let summary = format!("{PSEUDO_LABEL}{}", pseudo.summary);
        (pseudo.mnemonic, SyntaxHelpEntry::new(pseudo.form(), summary))
    });
    let mut all: Vec<_> = real.chain(pseudo).collect();
    all.sort_by_key(|(mnemonic, _)| *mnemonic);
    all.into_iter().map(|(_, entry)| entry).collect()
}

pub fn directives() -> Vec<SyntaxHelpEntry> {
    let entry = |directive: &DirectiveSpec| {
        let names: Vec<_> = directive.names.split_ascii_whitespace().collect();
        let form = format!("{} {}", names[0], directive.operands);
        let also = if names.len() > 1 { ". Also " } else { "" };
        let summary = format!("{}{also}{}", directive.summary, names[1..].join(" "));
        SyntaxHelpEntry::new(form.trim_end(), summary)
    };
    DIRECTIVES.iter().map(entry).collect()
}

pub fn commands() -> Vec<SyntaxHelpEntry> {
    COMMANDS.iter().map(|spec| SyntaxHelpEntry::new(spec.synopsis(), spec.summary())).collect()
}

pub fn services() -> Vec<SyntaxHelpEntry> {
    let form = |spec: &SyscallSpec| format!("{} {}", spec.number, spec.name);
    SYSCALLS.iter().map(|spec| SyntaxHelpEntry::new(form(spec), spec.summary)).collect()
}

/// Facts about the register conventions, the memory map, the devices and exceptions.
pub fn machine() -> Vec<SyntaxHelpEntry> {
    let lines = include_str!("../../assets/machine-reference.txt").lines();
    let columns = lines.filter_map(|line| line.split_once("  "));
    columns.map(|(form, summary)| SyntaxHelpEntry::new(form, summary.trim())).collect()
}

/// The instructions, directives and system calls.
pub fn all() -> impl Iterator<Item = SyntaxHelpEntry> {
    instructions().into_iter().chain(directives()).chain(services())
}

/// Describes an instruction: its text, its word split into bit fields, and its reference entry.
pub fn describe(instruction: &Instruction, program: &Program) -> Vec<String> {
    let columns = bit_fields(instruction);
    let row = |index: usize| {
        let cells = columns.iter().map(|column| {
            format!("{:^1$}", column[index], column.iter().map(String::len).max().unwrap_or(0))
        });
        format!("  {}", cells.collect::<Vec<_>>().join(" ").trim_end())
    };
    let text = instruction.disassemble(DisassemblyStyle::Source, |at| program.symbols.label(at));
    let heading = format!("{text}  =  {:#010x}  at {}", instruction.word, instruction.address);
    let SyntaxHelpEntry { form, summary } = machine_instruction(instruction.spec());
    vec![heading, row(0), row(1), row(2), format!("{form}: {summary}")]
}

/// The name, the bits and the value of each field of an instruction, from bit 31 downwards.
fn bit_fields(instruction: &Instruction) -> Vec<[String; 3]> {
    use OperandField::{Branch, Jump, Offset, Signed};
    const R_FORMAT_BOUNDARIES: [u32; 5] = [26, 21, 16, 11, 6];
    let (spec, word) = (instruction.spec(), instruction.word);
    let top_of = |field: OperandField| field.position().0 + field.position().1;
    let (mut columns, mut high) = (Vec::new(), 32);
    while high > 0 {
        let field = spec.written().find(|field| top_of(*field) == high);
        // Bits that belong to no operand are split as they are in the R format.
        let boundaries = spec.written().map(top_of).chain(R_FORMAT_BOUNDARIES);
        let next_boundary = boundaries.filter(|boundary| *boundary < high).max().unwrap_or(0);
        let low = field.map_or(next_boundary, |field| field.position().0);
        let (size, bits) = ((high - low) as usize, word << (32 - high) >> (32 - high + low));
        let name = match (field, low) {
            (Some(Branch), _) => "offset in words",
            (Some(Jump), _) => "address / 4",
            (Some(field), _) => field.name(),
            (None, 26) => "op",
            (None, 0) => "funct",
            (None, _) => "",
        };
        let value = match (field, field.and_then(|field| field.register(word))) {
            (_, Some(register @ (Register::Cpu(_) | Register::Fpu(_)))) => register.to_string(),
            (Some(Signed | Offset | Branch), _) => (bits as i16).to_string(),
            (Some(Jump), _) => format!("{bits:#x}"),
            _ => bits.to_string(),
        };
        columns.push([name.into(), format!("{bits:0size$b}"), value]);
        high = low;
    }
    columns
}

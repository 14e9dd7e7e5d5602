//! The built-in reference. It is made from the tables that the assembler and the machine use.

use crate::asm::{DIRECTIVES, Directive, PSEUDO_INSTRUCTIONS};
use crate::isa::{DisassemblyStyle, Instruction, InstructionSpec, OperandField, Register, TABLE};
use crate::machine::syscall::SYSCALLS;
use crate::program::Program;

/// One line of the reference: how something is written, and what it does.
#[derive(Clone, Debug, PartialEq)]
pub struct ReferenceEntry {
    pub form: String,
    pub summary: String,
}

impl ReferenceEntry {
    pub fn is_named(&self, name: &str) -> bool {
        // A system call's form is its number and then its name. Either may be used.
        let is_syscall = self.form.starts_with(|c: char| c.is_ascii_digit());
        self.form.split(' ').take(if is_syscall { 2 } else { 1 }).any(|word| word == name)
    }
}

fn real(spec: &InstructionSpec) -> ReferenceEntry {
    ReferenceEntry { form: spec.form(), summary: format!("{} ({})", spec.summary, spec.effect) }
}

/// Machine instructions and pseudo-instructions, in alphabetical order.
pub fn instructions() -> Vec<ReferenceEntry> {
    let real =
        TABLE.iter().filter(|spec| spec.op.is_real()).map(|spec| (spec.mnemonic, real(spec)));
    let pseudo = PSEUDO_INSTRUCTIONS.iter().map(|pseudo| {
        (
            pseudo.mnemonic,
            ReferenceEntry { form: pseudo.form(), summary: format!("Pseudo: {}", pseudo.summary) },
        )
    });
    let mut all: Vec<_> = real.chain(pseudo).collect();
    all.sort_by_key(|(mnemonic, _)| *mnemonic);
    all.into_iter().map(|(_, entry)| entry).collect()
}

pub fn directives() -> Vec<ReferenceEntry> {
    let entry = |directive: &Directive| {
        let mut names = directive.names.split_ascii_whitespace();
        let form = format!("{} {}", names.next().unwrap_or_default(), directive.operands)
            .trim_end()
            .into();
        let others = names.collect::<Vec<_>>().join(" ");
        let also = if others.is_empty() { others } else { format!(". Also {others}") };
        ReferenceEntry { form, summary: format!("{}{also}", directive.summary) }
    };
    DIRECTIVES.iter().map(entry).collect()
}

pub fn commands() -> Vec<ReferenceEntry> {
    super::commands::COMMANDS
        .iter()
        .map(|command| ReferenceEntry { form: command.synopsis(), summary: command.summary() })
        .collect()
}

pub fn services() -> Vec<ReferenceEntry> {
    SYSCALLS
        .iter()
        .map(|service| ReferenceEntry {
            form: format!("{} {}", service.number, service.name),
            summary: service.summary.into(),
        })
        .collect()
}

/// Facts about the register conventions, the memory map, the devices and exceptions.
pub fn machine() -> Vec<ReferenceEntry> {
    let facts = [
        ("$v0 $v1", "Results of a procedure; $v0 also names a system call"),
        ("$a0-$a3", "Arguments; a call may change them"),
        ("$t0-$t9", "Temporaries; a call may change them"),
        ("$s0-$s7 $fp $sp", "A procedure must give these back unchanged"),
        ("$ra", "The return address, set by jal"),
        ("$at $k0 $k1", "Kept for the assembler, and for exception handlers"),
        ("0x00400000", "The text segment"),
        ("0x10010000", "Static data, and after it the heap"),
        ("0x7fffeffc", "Near the top of the stack, which grows downwards"),
        ("0x80000180", "The handler for every exception and interrupt; it returns with eret"),
        (
            "0xffff0000",
            "Keyboard control: bit 0 says that a key is ready, bit 1 turns its interrupt on",
        ),
        ("0xffff0004", "Keyboard data: reading takes the key"),
        (
            "0xffff0008",
            "Display control: bit 0 says that it is ready, bit 1 turns its interrupt on",
        ),
        (
            "0xffff000c",
            "Display data: writing prints a character. 12 clears; 7 moves the cursor to the column in bits 31 to 20 and the row in 19 to 8",
        ),
        (
            "0xffff0010",
            "Lab Sim: the right digit, and in the next byte the left. Bits 0 to 6 are segments a to g, bit 7 the point",
        ),
        (
            "0xffff0012",
            "Lab Sim: bits 0 to 3 choose rows of the keypad to scan, bit 7 turns its interrupt on (Cause bit 11)",
        ),
        (
            "0xffff0013",
            "Lab Sim: a byte that is not 0 makes the counter interrupt every 30 instructions (Cause bit 10)",
        ),
        (
            "0xffff0014",
            "Lab Sim: after a scan, a bit from 0 to 3 for the held key's row and one from 4 to 7 for its column, or 0",
        ),
        ("$8 BadVAddr", "The address that caused an exception"),
        ("$9 Count $11 Compare", "The timer counts each 10 ms, and interrupts when they are equal"),
        (
            "$12 Status",
            "Bit 0 allows interrupts, bit 1 is set in a handler, bits 8 to 15 allow each interrupt",
        ),
        (
            "$13 Cause",
            "Bits 2 to 6 are the exception code, bits 8 to 15 the pending interrupts, bit 31 marks a delay slot",
        ),
        ("$14 EPC", "The instruction that raised the exception, or that an interrupt came before"),
        (
            "exception codes",
            "0 interrupt, 4 and 5 unaligned load and store, 6 bad jump, 7 bad address, 8 system call, 9 break, 10 no such instruction, 11 no coprocessor, 12 overflow, 13 trap, 15 floating point",
        ),
    ];
    facts
        .map(|(form, summary)| ReferenceEntry { form: form.into(), summary: summary.into() })
        .into()
}

pub fn all() -> impl Iterator<Item = ReferenceEntry> {
    instructions().into_iter().chain(directives()).chain(services())
}

/// Describes an instruction: its text, its word split into bit fields, and its reference entry.
pub fn describe(instruction: &Instruction, program: &Program) -> Vec<String> {
    let (spec, word) = (instruction.spec(), instruction.word);
    let mut columns: Vec<[String; 3]> = Vec::new();
    let mut high = 32;
    while high > 0 {
        let is_here = |field: &OperandField| field.position().0 + field.position().1 == high;
        let field = spec.written().find(is_here);
        let operand_below = spec
            .written()
            .map(|field| field.position().0 + field.position().1)
            .filter(|top| *top < high)
            .max();
        let boundary =
            [26, 21, 16, 11, 6, 0].into_iter().find(|low| *low < high).max(operand_below);
        let low = field.map_or(boundary.unwrap_or(0), |field| field.position().0);
        let (size, bits) = ((high - low) as usize, word << (32 - high) >> (32 - high + low));
        let name = match (field, low) {
            (Some(OperandField::Branch), _) => "offset in words",
            (Some(OperandField::Jump), _) => "address / 4",
            (Some(field), _) => field.name(),
            (None, 26) => "op",
            (None, 0) => "funct",
            (None, _) => "",
        };
        let value = match (field, field.and_then(|field| field.register(word))) {
            (_, Some(register @ (Register::Cpu(_) | Register::Fpu(_)))) => register.to_string(),
            (Some(OperandField::Signed | OperandField::Offset | OperandField::Branch), _) => {
                (bits as i16).to_string()
            }
            (Some(OperandField::Jump), _) => format!("{bits:#x}"),
            _ => bits.to_string(),
        };
        columns.push([name.into(), format!("{bits:0size$b}"), value]);
        high = low;
    }
    let row = |index: usize| {
        let cells = columns.iter().map(|column| {
            format!("{:^1$}", column[index], column.iter().map(String::len).max().unwrap_or(0))
        });
        format!("  {}", cells.collect::<Vec<_>>().join(" ").trim_end())
    };
    let text =
        instruction.disassemble(DisassemblyStyle::Source, |target| program.symbols.label(target));
    let ReferenceEntry { form, summary } = real(spec);
    vec![
        format!("{text}  =  {word:#010x}  at {}", instruction.address),
        row(0),
        row(1),
        row(2),
        format!("{form}: {summary}"),
    ]
}

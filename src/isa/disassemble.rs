//! Instructions as text.

use super::{Address, Field, Instruction, Op, Register};

/// Whose habits a disassembly follows.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Notation {
    /// As a student writes: `beq $t0, $zero, done`.
    Source,
    /// `beq $8, $0, 12 [done-0x00400030]`.
    Spim,
    /// `beq $8,$0,0x00000002`.
    Mars,
}

impl Instruction {
    /// Writes the instruction out. `label` names the target of a branch or jump, if it can.
    pub fn disassemble(
        &self,
        notation: Notation,
        label: impl Fn(Address) -> Option<String>,
    ) -> String {
        if self.op == Op::Reserved {
            return format!(".word {:#010x}", self.word);
        }
        let text = self.spec().with_operands(|field| {
            let left_out = field.default() == Some(field.extract(self.word));
            match field {
                _ if left_out => None,
                Field::Branch | Field::Jump => {
                    Some(self.show_target(field, notation, label(Address(self.imm))))
                }
                _ => Some(self.show_operand(field, notation)),
            }
        });
        match notation {
            Notation::Mars => text.replace(", ", ","),
            _ => text,
        }
    }

    fn show_target(&self, field: Field, notation: Notation, label: Option<String>) -> String {
        let target = Address(self.imm);
        let words = i32::from(self.word as i16);
        match (notation, field, label) {
            (Notation::Source, _, Some(label)) => label,
            (Notation::Spim, Field::Jump, Some(label)) => format!("{target} [{label}]"),
            (Notation::Spim, Field::Branch, Some(label)) => {
                format!("{} [{label}-{}]", words * 4, self.address)
            }
            (Notation::Spim, Field::Branch, None) => (words * 4).to_string(),
            (Notation::Mars, Field::Branch, _) => format!("{words:#010x}"),
            _ => target.to_string(),
        }
    }

    fn show_operand(&self, field: Field, notation: Notation) -> String {
        let bits = field.extract(self.word);
        match (field, field.register(self.word)) {
            (Field::Cop0 | Field::Cop0Out | Field::Control, _) => format!("${bits}"),
            (_, Some(Register::Cpu(reg))) if notation == Notation::Source => reg.to_string(),
            (_, Some(Register::Cpu(_))) => format!("${bits}"),
            (_, Some(Register::Fpu(reg))) => reg.to_string(),
            (Field::ExtSize | Field::InsSize, _) => self.field_size().to_string(),
            (Field::Signed | Field::Offset | Field::Unsigned | Field::Sa, _) => match notation {
                Notation::Mars => format!("{:#010x}", self.imm),
                Notation::Source if field == Field::Unsigned && bits > 255 => format!("{bits:#x}"),
                _ if field == Field::Sa => bits.to_string(),
                _ => (bits as i16).to_string(),
            },
            _ => bits.to_string(),
        }
    }
}

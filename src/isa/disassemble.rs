//! Disassembly: writing instructions as text.

use super::{Address, Instruction, Op, OperandField, Register};

/// The notation that a disassembly uses.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum DisassemblyStyle {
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
        notation: DisassemblyStyle,
        label: impl Fn(Address) -> Option<String>,
    ) -> String {
        if self.op == Op::Reserved {
            return format!(".word {:#010x}", self.word);
        }
        let text = self.spec().with_operands(|field| {
            let left_out = field.default() == Some(field.extract(self.word));
            match field {
                _ if left_out => None,
                OperandField::Branch | OperandField::Jump => {
                    Some(self.show_target(field, notation, label(Address(self.imm))))
                }
                _ => Some(self.show_operand(field, notation)),
            }
        });
        match notation {
            DisassemblyStyle::Mars => text.replace(", ", ","),
            _ => text,
        }
    }

    fn show_target(
        &self,
        field: OperandField,
        notation: DisassemblyStyle,
        label: Option<String>,
    ) -> String {
        let target = Address(self.imm);
        let words = i32::from(self.word as i16);
        match (notation, field, label) {
            (DisassemblyStyle::Source, _, Some(label)) => label,
            (DisassemblyStyle::Spim, OperandField::Jump, Some(label)) => {
                format!("{target} [{label}]")
            }
            (DisassemblyStyle::Spim, OperandField::Branch, Some(label)) => {
                format!("{} [{label}-{}]", words * 4, self.address)
            }
            (DisassemblyStyle::Spim, OperandField::Branch, None) => (words * 4).to_string(),
            (DisassemblyStyle::Mars, OperandField::Branch, _) => format!("{words:#010x}"),
            _ => target.to_string(),
        }
    }

    fn show_operand(&self, field: OperandField, notation: DisassemblyStyle) -> String {
        let bits = field.extract(self.word);
        match (field, field.register(self.word)) {
            (OperandField::Cop0 | OperandField::Cop0Out | OperandField::Control, _) => {
                format!("${bits}")
            }
            (_, Some(Register::Cpu(reg))) if notation == DisassemblyStyle::Source => {
                reg.to_string()
            }
            (_, Some(Register::Cpu(_))) => format!("${bits}"),
            (_, Some(Register::Fpu(reg))) => reg.to_string(),
            (OperandField::ExtSize | OperandField::InsSize, _) => self.field_size().to_string(),
            (
                OperandField::Signed
                | OperandField::Offset
                | OperandField::Unsigned
                | OperandField::Sa,
                _,
            ) => match notation {
                DisassemblyStyle::Mars => format!("{:#010x}", self.imm),
                DisassemblyStyle::Source if field == OperandField::Unsigned && bits > 255 => {
                    format!("{bits:#x}")
                }
                _ if field == OperandField::Sa => bits.to_string(),
                _ => (bits as i16).to_string(),
            },
            _ => bits.to_string(),
        }
    }
}

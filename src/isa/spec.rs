//! One row of the instruction table, and the ways of finding it.

use std::sync::LazyLock;

use foldhash::HashMap;

use super::{Op, OperandField, TABLE};

/// The kind of work that an instruction does.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum InstructionClass {
    Alu,
    MulDiv,
    Float,
    Load,
    Store,
    Branch,
    /// A branch that skips the next instruction when it is not taken.
    Likely,
    Jump,
    Trap,
    System,
}

impl InstructionClass {
    pub const ALL: [Self; 10] = {
        use InstructionClass::*;
        [Alu, MulDiv, Float, Load, Store, Branch, Likely, Jump, Trap, System]
    };

    pub const fn transfers_control(self) -> bool {
        matches!(self, Self::Branch | Self::Likely | Self::Jump)
    }

    pub const fn name(self) -> &'static str {
        match self {
            Self::Alu => "arithmetic and logic",
            Self::MulDiv => "multiply and divide",
            Self::Float => "floating point",
            Self::Load => "load",
            Self::Store => "store",
            Self::Branch | Self::Likely => "branch",
            Self::Jump => "jump",
            Self::Trap => "trap",
            Self::System => "system",
        }
    }
}

/// One row of the instruction table: a machine instruction's name, encoding and description.
#[derive(Debug)]
pub struct InstructionSpec {
    pub op: Op,
    pub mnemonic: &'static str,
    /// The word with every operand zero.
    pub bits: u32,
    /// Its operands, in the order in which they are written.
    pub fields: &'static [OperandField],
    pub class: InstructionClass,
    /// Its effect in terms of its operands' names. The debugger fills in live values.
    pub effect: &'static str,
    pub summary: &'static str,
}

impl InstructionSpec {
    /// The row of a lower-case mnemonic.
    pub fn named(mnemonic: &str) -> Option<&'static Self> {
        static BY_NAME: LazyLock<HashMap<&str, &InstructionSpec>> =
            LazyLock::new(|| TABLE.iter().map(|spec| (spec.mnemonic, spec)).collect());
        BY_NAME.get(mnemonic).copied()
    }

    /// The index of the row that `word` is an instance of.
    pub(super) fn matching(word: u32) -> Option<usize> {
        // For each opcode, its rows with the most specific first, so `nop` wins over `sll`.
        static BY_OPCODE: LazyLock<[Vec<(u32, usize)>; 64]> = LazyLock::new(|| {
            let mut rows: [Vec<_>; 64] = std::array::from_fn(|_| Vec::new());
            for (index, spec) in TABLE.iter().enumerate().filter(|row| row.1.op.is_real()) {
                rows[(spec.bits >> 26) as usize].push((spec.fixed_bits(), index));
            }
            for candidates in &mut rows {
                candidates.sort_by_key(|(fixed, _)| fixed.count_zeros());
            }
            rows
        });
        let mut candidates = BY_OPCODE[(word >> 26) as usize].iter();
        candidates.find(|(fixed, index)| word & fixed == TABLE[*index].bits).map(|row| row.1)
    }

    /// The bits that tell this instruction from the others.
    pub fn fixed_bits(&self) -> u32 {
        let ignored = match self.op {
            // Assemblers disagree about what goes here.
            Op::Clo | Op::Clz => OperandField::Rt.mask(),
            _ => 0,
        };
        !self.fields.iter().fold(ignored, |bits, field| bits | field.mask())
    }

    /// The operands that a programmer writes.
    pub fn written(&self) -> impl Iterator<Item = OperandField> + Clone {
        self.fields.iter().copied().filter(|field| !field.is_implied())
    }

    /// The word for these operand values, given in written order.
    pub fn encode(&self, operands: impl IntoIterator<Item = u32>) -> u32 {
        self.written().zip(operands).fold(self.bits, |word, (field, value)| {
            word | field.place(match field {
                OperandField::ExtSize => value.wrapping_sub(1),
                OperandField::InsSize => {
                    value.wrapping_add(OperandField::Sa.extract(word)).wrapping_sub(1)
                }
                _ => value,
            })
        })
    }

    /// How it is written: `lw rt, offset(rs)`.
    pub fn form(&self) -> String {
        self.with_operands(|field| match field.default() {
            Some(_) => Some(format!("[{}]", field.name())),
            None => Some(field.name().into()),
        })
    }

    /// The mnemonic, then each operand as `show` writes it, punctuated.
    pub(super) fn with_operands(&self, show: impl Fn(OperandField) -> Option<String>) -> String {
        let mut text = self.mnemonic.to_owned();
        let mut separator = " ";
        for (field, operand) in self.written().filter_map(|field| Some((field, show(field)?))) {
            text += &match field {
                OperandField::Base => format!("({operand})"),
                _ => format!("{separator}{operand}"),
            };
            separator = ", ";
        }
        text
    }
}

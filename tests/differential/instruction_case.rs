//! One instruction with random operands, and the state in which it starts.

use std::fmt;

use crate::instruction_forms::OperandKind;
use crate::machine_state::{FLOAT_REGISTERS, FloatFormat, MachineState, REGISTERS, SCRATCH_WORDS};
use crate::random::SeededRandom;

/// Where `scratch` is. It comes first in the data segment.
pub const SCRATCH: u32 = 0x1001_0000;

/// An operand with its random value.
#[derive(Clone, Copy, PartialEq)]
pub enum ChosenOperand {
    Zero,
    Temporary(usize),
    Float(usize),
    Named(&'static str),
    Integer(i32),
    Real(f64),
    MemoryOperand(MemoryOperand),
    /// The label that a branch goes to.
    Target(usize),
}

/// `scratch+offset($base)`, where either the label or the base may be missing.
#[derive(Clone, Copy, PartialEq)]
pub struct MemoryOperand {
    pub labelled: bool,
    pub offset: i32,
    pub base: Option<usize>,
    /// The resulting offset within `scratch`.
    pub position: u32,
}

/// One instruction to test, with its operands and initial state.
pub struct InstructionCase {
    /// Its place in the program, which keeps its labels apart from the others'.
    pub number: usize,
    pub mnemonic: &'static str,
    pub arguments: Vec<ChosenOperand>,
    pub state: MachineState,
}

impl InstructionCase {
    pub fn random(
        random: &mut SeededRandom,
        number: usize,
        mnemonic: &'static str,
        operands: &[OperandKind],
    ) -> Self {
        let state = MachineState::random(random, FloatFormat::read_by(mnemonic));
        let mut case = Self { number, mnemonic, arguments: Vec::new(), state };
        for &operand in operands {
            let argument = case.choose(random, operand);
            case.arguments.push(argument);
        }
        case
    }

    fn choose(&mut self, random: &mut SeededRandom, operand: OperandKind) -> ChosenOperand {
        let mut index = |count: usize| random.below(count as u32) as usize;
        match operand {
            OperandKind::Reg if index(10) == 0 => ChosenOperand::Zero,
            OperandKind::Reg => ChosenOperand::Temporary(index(REGISTERS)),
            OperandKind::Pair => ChosenOperand::Temporary(index(REGISTERS - 1)),
            OperandKind::Single => ChosenOperand::Float(index(FLOAT_REGISTERS)),
            OperandKind::Double => ChosenOperand::Float(2 * index(FLOAT_REGISTERS / 2)),
            OperandKind::OneOf(names) => ChosenOperand::Named(random.pick(names)),
            OperandKind::Below(limit) => ChosenOperand::Integer(random.below(limit) as i32),
            OperandKind::Signed => ChosenOperand::Integer((self.constant(random) as i16).into()),
            OperandKind::Unsigned => ChosenOperand::Integer((self.constant(random) as u16).into()),
            OperandKind::Word => ChosenOperand::Integer(self.constant(random) as i32),
            OperandKind::Real => ChosenOperand::Real(random.plain_float()),
            OperandKind::Memory(size) => {
                ChosenOperand::MemoryOperand(self.choose_address(random, size))
            }
            OperandKind::Label => ChosenOperand::Target(self.number),
        }
    }

    /// A constant is often close to a register's value, because a comparison changes its result
    /// there.
    fn constant(&self, random: &mut SeededRandom) -> u32 {
        match self.arguments.last() {
            Some(&ChosenOperand::Temporary(n)) if random.one_in(3) => {
                self.state.registers[n].wrapping_add_signed(random.pick(&[-1, 0, 1]))
            }
            _ => random.word(),
        }
    }

    /// An address of `size` bytes in `scratch`. The base register is set to make it so.
    fn choose_address(&mut self, random: &mut SeededRandom, size: u32) -> MemoryOperand {
        let anywhere = random.below(4 * SCRATCH_WORDS as u32 - size + 1);
        let position = if random.one_in(3) { anywhere } else { anywhere / size * size };
        if random.one_in(5) {
            return MemoryOperand { labelled: true, offset: position as i32, base: None, position };
        }
        let labelled = random.one_in(4);
        let offset = if labelled { random.below(16) } else { random.word() };
        let base = random.below(REGISTERS as u32) as usize;
        let sum = if labelled { position } else { SCRATCH + position };
        self.state.registers[base] = sum.wrapping_sub(offset);
        MemoryOperand { labelled, offset: offset as i32, base: Some(base), position }
    }

    pub fn address(&self) -> Option<MemoryOperand> {
        match *self.arguments.last()? {
            ChosenOperand::MemoryOperand(address) => Some(address),
            _ => None,
        }
    }

    /// The word that an argument stands for at the start, if it stands for one.
    pub fn word(&self, index: usize) -> Option<u32> {
        match *self.arguments.get(index)? {
            ChosenOperand::Zero => Some(0),
            ChosenOperand::Temporary(n) => Some(self.state.registers[n]),
            ChosenOperand::Integer(value) => Some(value as u32),
            _ => None,
        }
    }

    /// The same for a floating-point register, in the format that the instruction reads.
    pub fn float(&self, index: usize) -> Option<f64> {
        let ChosenOperand::Float(n) = *self.arguments.get(index)? else { return None };
        let floats = &self.state.floats;
        Some(match FloatFormat::read_by(self.mnemonic) {
            FloatFormat::Word => (floats[n] as i32).into(),
            FloatFormat::Single => f32::from_bits(floats[n]).into(),
            FloatFormat::Double => {
                f64::from_bits(u64::from(floats[n + 1]) << 32 | u64::from(floats[n]))
            }
        })
    }
}

impl fmt::Display for ChosenOperand {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match *self {
            Self::Zero => f.write_str("$zero"),
            Self::Temporary(n) => write!(f, "$t{n}"),
            Self::Float(n) => write!(f, "$f{n}"),
            Self::Named(name) => f.write_str(name),
            Self::Integer(value) => write!(f, "{value}"),
            Self::Real(value) => write!(f, "{value:.9}"),
            Self::MemoryOperand(MemoryOperand { labelled, offset, base, .. }) => {
                write!(f, "{}{offset}", if labelled { "scratch+" } else { "" })?;
                base.map_or(Ok(()), |n| write!(f, "($t{n})"))
            }
            Self::Target(number) => write!(f, "target{number}"),
        }
    }
}

/// The instruction, as a line of assembly.
impl fmt::Display for InstructionCase {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.mnemonic)?;
        for (index, argument) in self.arguments.iter().enumerate() {
            write!(f, "{} {argument}", if index == 0 { "" } else { "," })?;
        }
        Ok(())
    }
}

//! One instruction with random operands, and the state in which it starts.

use std::fmt;

use crate::forms::Operand;
use crate::random::Random;
use crate::state::{FLOAT_REGISTERS, Format, REGISTERS, SCRATCH_WORDS, State};

/// Where `scratch` is. It comes first in the data segment.
pub const SCRATCH: u32 = 0x1001_0000;

/// An [`Operand`] once it has been chosen.
#[derive(Clone, Copy, PartialEq)]
pub enum Argument {
    Zero,
    Temporary(usize),
    Float(usize),
    Named(&'static str),
    Integer(i32),
    Real(f64),
    Address(Address),
    /// The label that a branch goes to.
    Target(usize),
}

/// `scratch+offset($base)`, where either the label or the base may be missing.
#[derive(Clone, Copy, PartialEq)]
pub struct Address {
    pub labelled: bool,
    pub offset: i32,
    pub base: Option<usize>,
    /// How far into `scratch` it all comes to.
    pub position: u32,
}

pub struct Case {
    /// Its place in the program, which keeps its labels apart from the others'.
    pub number: usize,
    pub mnemonic: &'static str,
    pub arguments: Vec<Argument>,
    pub state: State,
}

impl Case {
    pub fn random(
        random: &mut Random,
        number: usize,
        mnemonic: &'static str,
        operands: &[Operand],
    ) -> Self {
        let state = State::random(random, Format::read_by(mnemonic));
        let mut case = Self { number, mnemonic, arguments: Vec::new(), state };
        for &operand in operands {
            let argument = case.choose(random, operand);
            case.arguments.push(argument);
        }
        case
    }

    fn choose(&mut self, random: &mut Random, operand: Operand) -> Argument {
        let mut index = |count: usize| random.below(count as u32) as usize;
        match operand {
            Operand::Reg if index(10) == 0 => Argument::Zero,
            Operand::Reg => Argument::Temporary(index(REGISTERS)),
            Operand::Pair => Argument::Temporary(index(REGISTERS - 1)),
            Operand::Single => Argument::Float(index(FLOAT_REGISTERS)),
            Operand::Double => Argument::Float(2 * index(FLOAT_REGISTERS / 2)),
            Operand::OneOf(names) => Argument::Named(random.pick(names)),
            Operand::Below(limit) => Argument::Integer(random.below(limit) as i32),
            Operand::Signed => Argument::Integer((self.constant(random) as i16).into()),
            Operand::Unsigned => Argument::Integer((self.constant(random) as u16).into()),
            Operand::Word => Argument::Integer(self.constant(random) as i32),
            Operand::Real => Argument::Real(random.plain_float()),
            Operand::Memory(size) => Argument::Address(self.aim(random, size)),
            Operand::Label => Argument::Target(self.number),
        }
    }

    /// Comparisons turn where their operands meet, so a constant is often close to a register.
    fn constant(&self, random: &mut Random) -> u32 {
        match self.arguments.last() {
            Some(&Argument::Temporary(n)) if random.one_in(3) => {
                self.state.registers[n].wrapping_add_signed(random.pick(&[-1, 0, 1]))
            }
            _ => random.word(),
        }
    }

    /// An address of `size` bytes in `scratch`. The base register is set to make it so.
    fn aim(&mut self, random: &mut Random, size: u32) -> Address {
        let anywhere = random.below(4 * SCRATCH_WORDS as u32 - size + 1);
        let position = if random.one_in(3) { anywhere } else { anywhere / size * size };
        if random.one_in(5) {
            return Address { labelled: true, offset: position as i32, base: None, position };
        }
        let labelled = random.one_in(4);
        let offset = if labelled { random.below(16) } else { random.word() };
        let base = random.below(REGISTERS as u32) as usize;
        let sum = if labelled { position } else { SCRATCH + position };
        self.state.registers[base] = sum.wrapping_sub(offset);
        Address { labelled, offset: offset as i32, base: Some(base), position }
    }

    pub fn address(&self) -> Option<Address> {
        match *self.arguments.last()? {
            Argument::Address(address) => Some(address),
            _ => None,
        }
    }

    /// The word that an argument stands for at the start, if it stands for one.
    pub fn word(&self, index: usize) -> Option<u32> {
        match *self.arguments.get(index)? {
            Argument::Zero => Some(0),
            Argument::Temporary(n) => Some(self.state.registers[n]),
            Argument::Integer(value) => Some(value as u32),
            _ => None,
        }
    }

    /// The same for a floating-point register, in the format that the instruction reads.
    pub fn float(&self, index: usize) -> Option<f64> {
        let Argument::Float(n) = *self.arguments.get(index)? else { return None };
        let floats = &self.state.floats;
        Some(match Format::read_by(self.mnemonic) {
            Format::Word => (floats[n] as i32).into(),
            Format::Single => f32::from_bits(floats[n]).into(),
            Format::Double => f64::from_bits(u64::from(floats[n + 1]) << 32 | u64::from(floats[n])),
        })
    }
}

impl fmt::Display for Argument {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match *self {
            Self::Zero => f.write_str("$zero"),
            Self::Temporary(n) => write!(f, "$t{n}"),
            Self::Float(n) => write!(f, "$f{n}"),
            Self::Named(name) => f.write_str(name),
            Self::Integer(value) => write!(f, "{value}"),
            Self::Real(value) => write!(f, "{value:.9}"),
            Self::Address(Address { labelled, offset, base, .. }) => {
                write!(f, "{}{offset}", if labelled { "scratch+" } else { "" })?;
                base.map_or(Ok(()), |n| write!(f, "($t{n})"))
            }
            Self::Target(number) => write!(f, "target{number}"),
        }
    }
}

/// The instruction, as a line of assembly.
impl fmt::Display for Case {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.mnemonic)?;
        for (index, argument) in self.arguments.iter().enumerate() {
            write!(f, "{} {argument}", if index == 0 { "" } else { "," })?;
        }
        Ok(())
    }
}

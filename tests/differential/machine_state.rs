//! The small part of the machine that the instruction under test may read and change.
//!
//! With so few registers to choose from, operands often coincide, as in `sub $t0, $t0, $t0`.

use std::array;

use crate::random::SeededRandom;

/// How many general registers there are, from `$t0` up.
pub const REGISTERS: usize = 4;
/// How many floating-point registers there are, from `$f0` up.
pub const FLOAT_REGISTERS: usize = 6;
/// The length of `scratch`, the memory that loads and stores reach.
pub const SCRATCH_WORDS: usize = 4;

/// The eight condition flags in FCSR.
pub const FLAGS: u32 = 0xfe80_0000;

/// The format of the values in the floating-point registers.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum FloatFormat {
    Word,
    Single,
    Double,
}

impl FloatFormat {
    /// The format that an instruction reads, which its last suffix names.
    pub fn read_by(mnemonic: &str) -> Self {
        match mnemonic.rsplit_once('.') {
            Some((_, "s")) => Self::Single,
            Some((_, "d")) => Self::Double,
            _ => Self::Word,
        }
    }
}

/// The values of the registers and memory that an instruction may use.
pub struct MachineState {
    pub registers: [u32; REGISTERS],
    pub floats: [u32; FLOAT_REGISTERS],
    /// `hi`, `lo`, BadVAddr and one control register of coprocessor 0.
    special: [u32; 4],
    fcsr: u32,
    scratch: [u32; SCRATCH_WORDS],
}

impl MachineState {
    pub fn random(random: &mut SeededRandom, format: FloatFormat) -> Self {
        let pairs: [[u32; 2]; FLOAT_REGISTERS / 2] = array::from_fn(|_| match format {
            FloatFormat::Word => array::from_fn(|_| random.word()),
            FloatFormat::Single => array::from_fn(|_| (random.float() as f32).to_bits()),
            FloatFormat::Double => {
                let bits = random.float().to_bits();
                [bits as u32, (bits >> 32) as u32]
            }
        });
        Self {
            registers: array::from_fn(|_| random.word()),
            floats: array::from_fn(|index| pairs[index / 2][index % 2]),
            special: array::from_fn(|_| random.word()),
            fcsr: random.noise() & FLAGS,
            scratch: array::from_fn(|_| random.noise()),
        }
    }

    /// The contents, in the order of [`StateWord::all`].
    pub fn words(&self) -> Vec<u32> {
        [&self.registers[..], &self.floats, &self.special, &[self.fcsr], &self.scratch].concat()
    }
}

/// One word of the state, and the assembly that moves it from and to `$a0`.
pub struct StateWord {
    pub name: String,
    pub write: String,
    pub read: String,
}

impl StateWord {
    fn new(name: &str, write: &str, read: &str) -> Self {
        Self { name: name.into(), write: write.into(), read: read.into() }
    }

    /// A place that `write $a0, name` and `read $a0, name` reach.
    fn operand(name: &str, write: &str, read: &str) -> Self {
        Self::new(name, &format!("{write} $a0, {name}"), &format!("{read} $a0, {name}"))
    }

    pub fn all() -> Vec<Self> {
        let registers = (0..REGISTERS).map(|n| format!("$t{n}")).map(|name| {
            Self::new(&name, &format!("move {name}, $a0"), &format!("move $a0, {name}"))
        });
        let floats = (0..FLOAT_REGISTERS).map(|n| Self::operand(&format!("$f{n}"), "mtc1", "mfc1"));
        let special = [
            Self::new("hi", "mthi $a0", "mfhi $a0"),
            Self::new("lo", "mtlo $a0", "mflo $a0"),
            Self::new("badvaddr", "mtc0 $a0, $8", "mfc0 $a0, $8"),
            Self::new("control", "ctc0 $a0, $2", "cfc0 $a0, $2"),
            Self::new("fcsr", "ctc1 $a0, $31", "cfc1 $a0, $31"),
        ];
        let scratch =
            (0..SCRATCH_WORDS).map(|n| Self::operand(&format!("scratch+{}", 4 * n), "sw", "lw"));
        registers.chain(floats).chain(special).chain(scratch).collect()
    }
}

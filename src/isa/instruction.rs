//! A decoded instruction. Each word is decoded once, and not every time that it runs.

use super::{
    Address, FReg, InstructionClass, InstructionSpec, Op, OperandField, Reg, RegSet, Register,
    TABLE,
};

/// The address that a branch's offset counts from.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Default)]
pub enum BranchOffsetBase {
    /// The word after the branch, as on hardware.
    #[default]
    NextWord,
    /// The branch, as in SPIM when branches are not delayed.
    Branch,
}

impl BranchOffsetBase {
    /// `counts_from_itself` is the dialect's rule, which applies only if branches are not delayed.
    pub const fn new(counts_from_itself: bool, is_delayed: bool) -> Self {
        if counts_from_itself && !is_delayed { Self::Branch } else { Self::NextWord }
    }

    pub const fn of(self, branch: Address) -> Address {
        match self {
            Self::NextWord => branch.plus(4),
            Self::Branch => branch,
        }
    }
}

/// A decoded instruction at a known address.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Instruction {
    pub op: Op,
    pub rd: Reg,
    pub rs: Reg,
    pub rt: Reg,
    /// The constant operand, ready to use: extended, or for a branch or jump its target.
    pub imm: u32,
    pub class: InstructionClass,
    /// The general-purpose register that it writes, if any.
    pub destination: Option<Reg>,
    /// `destination` as a set, which is faster for the checks to use.
    pub destinations: RegSet,
    /// The general-purpose registers that it reads.
    pub sources: RegSet,

    pub address: Address,
    pub word: u32,
    row: u8,
}

const _: () = assert!(TABLE.len() <= 256, "an instruction keeps its row in a byte");

impl Instruction {
    pub fn decode(word: u32, address: Address, origin: BranchOffsetBase) -> Self {
        let row = InstructionSpec::matching(word).unwrap_or(Op::Reserved as usize);
        let mut decoded = Self::blank(row, word, address);
        let signed = word as i16 as u32;
        for &field in TABLE[row].fields {
            decoded.imm = match field {
                OperandField::Signed | OperandField::Offset => signed,
                OperandField::Unsigned | OperandField::Sa | OperandField::Fd | OperandField::Dd => {
                    field.extract(word)
                }
                OperandField::Branch => origin.of(address).plus(signed << 2).0,
                OperandField::Jump => address.plus(4).0 & 0xf000_0000 | field.extract(word) << 2,
                _ => decoded.imm,
            };
            if let Some(Register::Cpu(reg)) = field.register(word) {
                if field.is_read() {
                    decoded.sources |= RegSet::of(reg);
                }
                if field.is_written() {
                    (decoded.destination, decoded.destinations) = (Some(reg), RegSet::of(reg));
                }
            }
        }
        decoded
    }

    /// The placeholder for an address in the text where nothing was assembled.
    pub fn missing(address: Address) -> Self {
        Self::blank(Op::Missing as usize, 0, address)
    }

    fn blank(row: usize, word: u32, address: Address) -> Self {
        let reg = |field: OperandField| Reg::from_bits(field.extract(word));
        Self {
            op: TABLE[row].op,
            rd: reg(OperandField::Rd),
            rs: reg(OperandField::Rs),
            rt: reg(OperandField::Rt),
            imm: 0,
            class: TABLE[row].class,
            destination: None,
            destinations: RegSet::EMPTY,
            sources: RegSet::EMPTY,
            address,
            word,
            row: row as u8,
        }
    }

    pub fn spec(&self) -> &'static InstructionSpec {
        &TABLE[usize::from(self.row)]
    }

    pub const fn fd(&self) -> FReg {
        FReg::from_bits(self.imm)
    }

    pub const fn fr(&self) -> FReg {
        FReg::numbered_as(self.rs)
    }

    pub const fn fs(&self) -> FReg {
        FReg::numbered_as(self.rd)
    }

    pub const fn ft(&self) -> FReg {
        FReg::numbered_as(self.rt)
    }

    /// The size of the bit field of `ext` or `ins`.
    pub const fn field_size(&self) -> u32 {
        match self.op {
            Op::Ins => (self.rd.number() + 1).saturating_sub(self.imm),
            _ => self.rd.number() + 1,
        }
    }

    /// Where it branches or jumps to, if the instruction itself says.
    pub const fn target(&self) -> Option<Address> {
        if self.class.transfers_control() && !matches!(self.op, Op::Jr | Op::Jalr) {
            Some(Address(self.imm))
        } else {
            None
        }
    }

    /// Whether it leaves a return address when it transfers control.
    pub const fn is_call(&self) -> bool {
        self.class.transfers_control() && !matches!(self.destination, None | Some(Reg::Zero))
    }

    /// Whether it always goes elsewhere and does not come back, as `j`, `b` and `jr` do.
    pub fn always_jumps(&self) -> bool {
        let is_unconditional = match self.op {
            Op::J | Op::Jr | Op::Jalr | Op::Eret => true,
            Op::Beq => self.rs == self.rt,
            Op::Bgez | Op::Blez => self.rs == Reg::Zero,
            _ => false,
        };
        is_unconditional && !self.is_call()
    }

    /// Whether it is `nop`, or another way to write that, such as `add $0, $0, $0`.
    pub fn is_nop(&self) -> bool {
        let only_names_zero = self.destination == Some(Reg::Zero)
            && self.sources == RegSet::of(Reg::Zero)
            && (self.imm == 0 || self.op == Op::Sll);
        self.op == Op::Nop || only_names_zero
    }

    /// Whether it is `jr $ra`.
    pub fn is_return(&self) -> bool {
        self.op == Op::Jr && self.rs == Reg::Ra
    }

    /// The number that a short `li` loads.
    pub fn constant(&self) -> Option<u32> {
        let is_load = matches!(self.op, Op::Addi | Op::Addiu | Op::Ori);
        (is_load && self.rs == Reg::Zero).then_some(self.imm)
    }

    /// The system call number that it loads into `$v0`, if it does that.
    pub fn service(&self) -> Option<u32> {
        if self.destination == Some(Reg::V0) { self.constant() } else { None }
    }

    /// How many bytes a load or store moves, at most.
    pub const fn access_size(&self) -> u32 {
        match self.op {
            Op::Lb | Op::Lbu | Op::Sb => 1,
            Op::Lh | Op::Lhu | Op::Sh => 2,
            Op::Ldc1 | Op::Sdc1 | Op::Ldxc1 | Op::Sdxc1 => 8,
            _ => 4,
        }
    }

    /// Every register that it reads, of any kind.
    pub fn reads(&self) -> impl Iterator<Item = Register> {
        self.registers(OperandField::is_read)
    }

    /// Every register that it writes, of any kind.
    pub fn writes(&self) -> impl Iterator<Item = Register> {
        self.registers(OperandField::is_written)
    }

    fn registers(&self, wanted: fn(OperandField) -> bool) -> impl Iterator<Item = Register> {
        let fields = self.spec().fields.iter().filter(move |field| wanted(**field));
        fields.flat_map(|field| {
            let first = field.register(self.word);
            let second = match first {
                Some(Register::Fpu(reg)) if field.is_double() => Some(Register::Fpu(reg.next())),
                _ => None,
            };
            first.into_iter().chain(second)
        })
    }
}

//! Questions about the instructions as they stand, whether or not they ever run.

use foldhash::HashSet;

use crate::analysis::shadow::SyscallKind;
use crate::isa::{Address, Instruction, InstructionClass, Op, Reg, Register};
use crate::machine::Machine;

/// How many instructions a question looks at before it gives up.
const MAX_SCANNED: usize = 200;

#[derive(Clone, Copy)]
pub struct CodeScanner<'a>(pub &'a Machine);

impl CodeScanner<'_> {
    pub fn at(self, address: Address) -> Option<Instruction> {
        self.0.instruction_at(address)
    }

    pub fn has_label(self, address: Address) -> bool {
        self.0.program().symbols.at(address).is_some()
    }

    /// The address of what follows an instruction, and its delay slot if it has one.
    pub fn after(self, instruction: &Instruction) -> Address {
        let has_slot = self.0.config().delayed_branches && instruction.class.transfers_control();
        instruction.address.plus(if has_slot { 8 } else { 4 })
    }

    /// The instructions above `address`, nearest first.
    pub fn above(self, address: Address) -> impl Iterator<Item = Instruction> {
        (1..=MAX_SCANNED as u32).map_while(move |words| self.at(address.minus(4 * words)))
    }

    /// Those of them that must have run just before it, as no label or jump comes between.
    pub fn leading_to(self, address: Address) -> impl Iterator<Item = Instruction> {
        self.above(address).take_while(move |above| {
            !self.has_label(above.address.plus(4))
                && (above.class != InstructionClass::Jump || above.is_call())
        })
    }

    /// The instruction just above `address` that gives `$v0` the value it has there.
    pub fn setter_of_v0(self, address: Address) -> Option<Instruction> {
        self.leading_to(address).find(|above| {
            above.destination == Some(Reg::V0) || above.is_call() || above.op == Op::Syscall
        })
    }

    /// What a `syscall` is for, if the code above it leaves no doubt.
    pub fn syscall_kind(self, syscall: &Instruction) -> Option<SyscallKind> {
        let setter = self.setter_of_v0(syscall.address).filter(|_| syscall.op == Op::Syscall)?;
        setter.constant().map(SyscallKind::from_number)
    }

    /// Whether the next instruction can run after this one.
    pub fn falls_through(self, instruction: &Instruction) -> bool {
        match instruction.op {
            Op::J | Op::Jr | Op::Eret => false,
            Op::Beq => instruction.rs != instruction.rt,
            Op::Bgez => instruction.rs != Reg::Zero,
            _ => self.syscall_kind(instruction) != Some(SyscallKind::Exit),
        }
    }

    /// Whether some path from `start` meets an instruction that is `wanted` before one that `ends`
    /// the path. Calls are stepped over. `None` if there is too much code to tell.
    pub fn reaches(
        self,
        start: Address,
        wanted: impl Fn(&Instruction) -> bool,
        ends: impl Fn(&Instruction) -> bool,
    ) -> Option<bool> {
        let (mut pending, mut seen) = (vec![start], HashSet::default());
        while let Some(address) = pending.pop() {
            let Some(instruction) = self.at(address).filter(|_| seen.insert(address)) else {
                continue;
            };
            if wanted(&instruction) {
                return Some(true);
            } else if seen.len() > MAX_SCANNED {
                return None;
            } else if !ends(&instruction) {
                pending.extend(instruction.target().filter(|_| !instruction.is_call()));
                // A delay slot runs even where nothing after it does.
                let is_followed =
                    self.falls_through(&instruction) || self.0.config().delayed_branches;
                pending.extend(is_followed.then(|| address.plus(4)));
            }
        }
        Some(false)
    }

    /// Whether what these registers hold at `start` is certain never to be read. A call or a
    /// return may read anything.
    pub fn never_reads(self, start: Address, registers: &[Register]) -> bool {
        let may_read = |instruction: &Instruction| {
            instruction.is_call()
                || matches!(instruction.op, Op::Jr | Op::Eret)
                || instruction.op == Op::Syscall && registers.contains(&Register::Cpu(Reg::V0))
                || instruction.reads().any(|read| registers.contains(&read))
        };
        let replaces = |instruction: &Instruction| {
            registers.iter().all(|register| instruction.writes().any(|other| other == *register))
        };
        self.reaches(start, may_read, replaces) == Some(false)
    }

    /// Whether the code at `start` can come to a `jr $ra`.
    pub fn can_return(self, start: Address) -> bool {
        self.reaches(start, Instruction::is_return, |_| false) == Some(true)
    }
}

//! Searching the instructions near an address, without running them.

use foldhash::HashSet;

use crate::analysis::shadow::SyscallKindForChecks;
use crate::isa::{Address, Instruction, InstructionClass, Op, Reg, RegSet, Register};
use crate::machine::Machine;
use crate::static_analysis::ControlFlowGraph;

/// How many instructions a search looks at before it gives up.
const MAX_SCANNED: usize = 200;

/// A read-only view of a machine's instructions, with searches forward and backward.
#[derive(Clone, Copy)]
pub struct NearbyCodeScanner<'a> {
    pub machine: &'a Machine,
    pub graph: &'a ControlFlowGraph,
}

impl NearbyCodeScanner<'_> {
    pub fn at(self, address: Address) -> Option<Instruction> {
        self.machine.instruction_at(address)
    }

    pub fn has_label(self, address: Address) -> bool {
        self.machine.program().symbols.at(address).is_some()
    }

    /// The address after an instruction, and after its delay slot if it has one.
    pub fn after(self, instruction: &Instruction) -> Address {
        let has_slot =
            self.machine.config().delayed_branches && instruction.class.transfers_control();
        instruction.address.plus(if has_slot { 8 } else { 4 })
    }

    /// The instructions above `address`, nearest first.
    pub fn above(self, address: Address) -> impl Iterator<Item = Instruction> {
        (1..=MAX_SCANNED as u32).map_while(move |words| self.at(address.minus(4 * words)))
    }

    /// The instructions above `address` that must have run just before it, nearest first. They end
    /// at a label or a jump.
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

    /// The number that an instruction loads, if it is the last one of a `li` or copies `$zero`.
    pub fn constant_loaded(self, last: &Instruction) -> Option<u32> {
        match last.op {
            Op::Ori if last.rs == Reg::At => {
                let high = self.at(last.address.minus(4)).filter(|lui| lui.op == Op::Lui)?;
                Some(high.imm << 16 | last.imm)
            }
            Op::Add | Op::Addu | Op::Or if last.sources == RegSet::of(Reg::Zero) => Some(0),
            _ => last.constant(),
        }
    }

    /// The kind of system call that a `syscall` makes, if that is the same on every path.
    pub fn syscall_kind(self, syscall: &Instruction) -> Option<SyscallKindForChecks> {
        if syscall.op != Op::Syscall {
            return None;
        }
        self.graph.syscall_number(syscall.address).map(SyscallKindForChecks::from_number)
    }

    /// The target of a branch or a jump that is not a call.
    pub fn jump_target(instruction: &Instruction) -> Option<Address> {
        if instruction.is_call() { None } else { instruction.target() }
    }

    /// Whether control can fall through to the next instruction.
    pub fn falls_through(self, instruction: &Instruction) -> bool {
        !instruction.always_jumps()
            && self.syscall_kind(instruction) != Some(SyscallKindForChecks::Exit)
    }

    /// Whether some path from `start` reaches an instruction that is `wanted` before one that
    /// `ends` the path. Calls are stepped over. `None` if there is too much code to search.
    pub fn reaches(
        self,
        start: Address,
        wanted: impl Fn(&Instruction) -> bool,
        ends: impl Fn(&Instruction) -> bool,
    ) -> Option<bool> {
        let (mut pending, mut seen) = (vec![start], HashSet::default());
        while let Some(address) = pending.pop() {
            let Some(instruction) = self.at(address) else { continue };
            if !seen.insert(address) {
                continue;
            } else if wanted(&instruction) {
                return Some(true);
            } else if seen.len() > MAX_SCANNED {
                return None;
            } else if !ends(&instruction) {
                pending.extend(Self::jump_target(&instruction));
                // A delay slot runs even after an unconditional jump.
                if self.falls_through(&instruction) || self.machine.config().delayed_branches {
                    pending.push(address.plus(4));
                }
            }
        }
        Some(false)
    }

    /// Whether the values in these registers at `start` are certainly never read. A call or a
    /// return may read any register.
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

    /// Whether a `jr $ra` can be reached from `start`.
    pub fn can_return(self, start: Address) -> bool {
        self.reaches(start, Instruction::is_return, |_| false) == Some(true)
    }
}

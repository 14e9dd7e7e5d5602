//! A quick test of whether an instruction may trigger a watchpoint.

use super::{WatchTarget, WatchTrigger};
use crate::isa::{Instruction, InstructionClass, Op, RegSet, Register};
use crate::machine::{Machine, MemoryRange};

/// The watched registers and memory, in a form that the fast path can test. An instruction that
/// passes the test runs on the slow path, which decides whether a watchpoint really fires.
#[derive(Default)]
pub struct WatchpointFastFilter {
    read_registers: RegSet,
    written_registers: RegSet,
    watches_other_registers: bool,
    /// The addresses at which an access may overlap watched memory.
    loaded: Vec<MemoryRange>,
    stored: Vec<MemoryRange>,
}

impl WatchpointFastFilter {
    pub fn add(&mut self, target: WatchTarget, trigger: WatchTrigger) {
        let (on_read, on_write) = (trigger != WatchTrigger::Write, trigger != WatchTrigger::Read);
        match target {
            WatchTarget::Register(Register::Cpu(reg)) => {
                if on_read {
                    self.read_registers |= RegSet::of(reg);
                }
                if on_write {
                    self.written_registers |= RegSet::of(reg);
                }
            }
            WatchTarget::Register(_) => self.watches_other_registers = true,
            WatchTarget::Memory(range) => {
                let words = range.bytes.saturating_add(range.start.0 % 4).div_ceil(4);
                let whole_words = MemoryRange::new(range.start.word(), words.saturating_mul(4));
                if on_read {
                    self.loaded.push(whole_words);
                }
                if on_write {
                    self.stored.push(whole_words);
                }
            }
        }
    }

    #[inline(always)]
    pub fn may_fire(&self, op: Op, machine: &Machine, instruction: &Instruction) -> bool {
        let is_watched = |ranges: &[MemoryRange]| {
            let address = machine.address_for(op, instruction);
            let is_double = matches!(op, Op::Ldc1 | Op::Sdc1 | Op::Ldxc1 | Op::Sdxc1);
            ranges.iter().any(|range| {
                address.since(range.start) < range.bytes
                    || is_double && address.plus(4).since(range.start) < range.bytes
            })
        };
        let registers = (instruction.sources & self.read_registers)
            | (instruction.destinations & self.written_registers);
        !registers.is_empty()
            || op.class() == InstructionClass::Load && is_watched(&self.loaded)
            || op.class() == InstructionClass::Store && is_watched(&self.stored)
            || !uses_only_general_registers(op) && self.watches_other_registers
    }
}

/// True of the most common operations. It is safe to answer false for any other.
#[inline(always)]
fn uses_only_general_registers(op: Op) -> bool {
    use Op::*;
    matches!(op, Addiu | Addi | Addu | Add | Subu | Sub | Ori | Andi | Or | And | Xor | Lui)
        || matches!(op, Sll | Srl | Sra | Slt | Sltu | Slti | Nop | Lw | Sw | Lb | Lbu | Sb)
        || matches!(op, Beq | Bne | Blez | Bgtz | Bltz | Bgez | J | Jal | Jr)
}

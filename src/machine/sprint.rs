//! The fastest loop, for code that nobody observes.
//!
//! An interpreter's time goes mostly into choosing the next instruction's code. So each pair of
//! common operations gets an arm of its own, which runs both after one choice, and steps are
//! counted once for a whole straight run. The arms call `execute` with a constant operation, and
//! the compiler keeps only that operation's line.

use seq_macro::seq;

use super::execute::Flow;
use super::text::{Block, Slot};
use super::{Machine, Step};
use crate::isa::{Class, Op, Reg};

/// The operations that student programs and compilers use most.
const COMMON: [Op; 20] = {
    use Op::*;
    [
        Addiu, Addi, Addu, Add, Subu, Sub, Ori, Lui, Sll, Slt, Slti, Lw, Sw, Lbu, Sb, Beq, Bne, J,
        Jal, Jr,
    ]
};
/// Stands for any other operation: as the second of a pair, it means that there is no second.
const OTHER: usize = COMMON.len();
const KINDS: usize = OTHER + 1;

/// Which arm of the loop runs an instruction, and perhaps the one after it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Plan(u16);

impl Plan {
    /// Only a careful step may run it.
    pub const CAREFUL: Self = Self((OTHER * KINDS + 1) as u16);

    /// Plans `slots[index]`, which depends on the slot after it too.
    pub fn choose(slots: &mut [Slot], index: usize) {
        let kind = |slot: &Slot| {
            let instruction = &slot.instruction;
            let is_ordinary = slot.is_sound
                && !matches!(instruction.class, Class::System | Class::Likely)
                && instruction.destination != Some(Reg::Zero);
            is_ordinary.then(|| COMMON.iter().position(|op| *op == instruction.op).unwrap_or(OTHER))
        };
        let second = slots.get(index + 1).and_then(kind).unwrap_or(OTHER);
        slots[index].plan = match kind(&slots[index]) {
            Some(OTHER) => Self((OTHER * KINDS) as u16),
            Some(first) => Self((first * KINDS + second) as u16),
            None => Self::CAREFUL,
        };
    }
}

/// Where a sprint has got to.
struct Lap<'a> {
    block: &'a Block,
    slots: &'a [Slot],
    index: usize,
    /// The step count is `offset + index` throughout.
    offset: u64,
    /// No straight run is longer than the block, so one may start at any step up to this.
    last_start: u64,
    /// The jump that ended the sprint.
    last_jump: Option<&'a Slot>,
}

/// What follows an instruction.
#[derive(PartialEq)]
enum Then {
    Next,
    Jumped,
    Leave,
}

impl Machine {
    /// Runs until `horizon` is near or an instruction needs care. Returns whether it was the
    /// second; otherwise the last few steps are left to a loop that counts each one.
    pub(super) fn sprint(&mut self, horizon: Step) -> bool {
        let Some(block) = self.text.block_at(self.cpu.pc).cloned() else {
            return true;
        };
        let (slots, index) = (block.slots.as_slice(), block.index_of(self.cpu.pc));
        let Some(last_start) =
            horizon.0.checked_sub(slots.len() as u64).filter(|it| *it >= self.steps.0)
        else {
            return false;
        };
        let offset = self.steps.0.wrapping_sub(index as u64);
        let mut lap = Lap { block: &block, slots, index, offset, last_start, last_jump: None };
        while let Some(slot) = slots.get(lap.index) {
            let then = seq!(PLAN in 0..420 {
                match slot.plan.0 {
                    #(PLAN => self.run_pair::<PLAN>(slot, &mut lap),)*
                    420 => self.run_one(slot.instruction.op, slot, &mut lap),
                    _ => Then::Leave,
                }
            });
            if then == Then::Leave {
                break;
            }
        }
        self.cpu.pc = block.address_of(lap.index);
        self.steps = Step(lap.offset.wrapping_add(lap.index as u64));
        if let Some(jump) = lap.last_jump {
            self.arrive(&jump.instruction, self.cpu.pc);
        }
        self.steps.0 <= last_start
    }

    #[inline(always)]
    fn run_pair<'a, const PLAN: usize>(&mut self, first: &'a Slot, lap: &mut Lap<'a>) -> Then {
        let then = self.run_one(const { COMMON[PLAN / KINDS] }, first, lap);
        match lap.slots.get(lap.index) {
            Some(second) if then == Then::Next && PLAN % KINDS != OTHER => {
                self.run_one(const { COMMON[PLAN % KINDS % OTHER] }, second, lap)
            }
            _ => then,
        }
    }

    #[inline(always)]
    fn run_one<'a>(&mut self, op: Op, slot: &'a Slot, lap: &mut Lap<'a>) -> Then {
        match self.execute::<true>(op, &slot.instruction) {
            Ok(Flow::Next) => {
                lap.index += 1;
                Then::Next
            }
            Ok(Flow::Jump(target)) => {
                let steps = lap.offset.wrapping_add(lap.index as u64 + 1);
                lap.index = lap.block.index_of(target);
                lap.offset = steps.wrapping_sub(lap.index as u64);
                if steps <= lap.last_start && lap.slots.get(lap.index).is_some_and(|it| it.is_sound)
                {
                    return Then::Jumped;
                }
                lap.last_jump = Some(slot);
                Then::Leave
            }
            Err(_) => Then::Leave,
        }
    }
}

// The arms above are numbered with a literal, which their macro needs.
const _: () = assert!(OTHER * KINDS == 420);

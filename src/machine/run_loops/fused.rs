//! The fastest loop, for code that nobody observes.
//!
//! An interpreter's time goes mostly into choosing the next instruction's code. So each pair of
//! common operations gets an arm of its own, which runs both after one choice, and steps are
//! counted once for a whole straight run. The arms call `execute` with a constant operation, and
//! the compiler keeps only that operation's line.

use seq_macro::seq;

use crate::isa::{Address, Instruction, InstructionClass, Op, Reg};
use crate::machine::execute::integer::{ExecuteError, NextPc};
use crate::machine::memory::decoded_text::{DecodedSlot, index_in};
use crate::machine::{Machine, Step};

/// The operations that student programs and compilers use most.
const COMMON: [Op; 20] = {
    use Op::*;
    [
        Addiu, Addi, Addu, Add, Subu, Sub, Ori, Lui, Sll, Slt, Slti, Lw, Sw, Lbu, Sb, Beq, Bne, J,
        Jal, Jr,
    ]
};
const PAIRS: usize = COMMON.len() * COMMON.len();
/// The loop's arms, which its macro has to count with the same literal. If operations outnumber
/// them, the last in the table just take the careful step.
const ARMS: u16 = 552;

/// Which arm of the loop runs an instruction: one for each common pair, then one for each operation.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct DispatchIndex(u16);

impl DispatchIndex {
    /// Only a careful step may run it.
    pub const SINGLE_STEP: Self = Self(ARMS);

    /// Plans `slots[index]`, which depends on the slot after it too.
    pub fn choose(slots: &mut [DecodedSlot], index: usize) {
        let ordinary = |slot: &DecodedSlot| {
            let instruction = &slot.instruction;
            let is_ordinary = slot.is_executable
                && !matches!(
                    instruction.class,
                    InstructionClass::System | InstructionClass::Likely
                )
                && instruction.destination != Some(Reg::Zero);
            is_ordinary.then_some(instruction.op)
        };
        let rank = |op| COMMON.iter().position(|common| *common == op);
        let (first, second) = (ordinary(&slots[index]), slots.get(index + 1).and_then(ordinary));
        slots[index].fast_op = first.unwrap_or(Op::Missing);
        slots[index].dispatch = match (first, first.and_then(rank), second.and_then(rank)) {
            (_, Some(first), Some(second)) => Self((first * COMMON.len() + second) as u16),
            (Some(op), ..) => Self(ARMS.min(PAIRS as u16 + op as u16)),
            (None, ..) => Self::SINGLE_STEP,
        };
    }

    const fn operations(self) -> (Op, Option<Op>) {
        match self.0 as usize {
            pair @ 0..PAIRS => (COMMON[pair / COMMON.len()], Some(COMMON[pair % COMMON.len()])),
            single => (Op::ALL[(single - PAIRS) % Op::ALL.len()], None),
        }
    }
}

/// An index that is in no block, and so ends the loop.
const OUT: usize = usize::MAX;

/// The bookkeeping of a sprint, which only jumps and the way out touch.
struct FusedLoopState<'a> {
    base: Address,
    slots: &'a [DecodedSlot],
    /// The step count is `offset` plus the index throughout.
    offset: u64,
    /// No straight run is longer than the block, so one may start at any step up to this.
    last_start: u64,
    /// The index to go on from, when the loop was ended with [`OUT`].
    resume: usize,
    last_jump: Option<&'a Instruction>,
}

impl Machine {
    /// Runs until `horizon` is near or an instruction needs care. Returns whether it was the
    /// second; otherwise the last few steps are left to a loop that counts each one.
    pub(in crate::machine) fn run_fused(&mut self, horizon: Step) -> bool {
        let Some(block) = self.text.block_at(self.cpu.pc).cloned() else {
            return true;
        };
        let (slots, mut index) = (block.slots.as_slice(), index_in(block.base, self.cpu.pc));
        let Some(last_start) =
            horizon.0.checked_sub(slots.len() as u64).filter(|last| *last >= self.steps.0)
        else {
            return false;
        };
        let offset = self.steps.0.wrapping_sub(index as u64);
        let mut lap = FusedLoopState {
            base: block.base,
            slots,
            offset,
            last_start,
            resume: OUT,
            last_jump: None,
        };
        while let Some(slot) = slots.get(index) {
            index = seq!(PLAN in 0..552 {
                match slot.dispatch.0 {
                    #(PLAN => self.run_arm::<PLAN>(slot, index, &mut lap),)*
                    _ => lap.leave_at(index),
                }
            });
        }
        let index = index.min(lap.resume);
        (self.cpu.pc, self.steps) =
            (block.address_of(index), Step(lap.offset.wrapping_add(index as u64)));
        // If it has not jumped out of the text, it can only have run off the end of it.
        let target = |jump: &Instruction| jump.target().unwrap_or(self.cpu.address(jump.rs));
        if let Some(jump) = lap
            .last_jump
            .filter(|jump| target(jump) == self.cpu.pc || jump.destination == Some(jump.rs))
        {
            self.complete_jump(jump, self.cpu.pc);
        }
        self.steps.0 <= last_start
    }

    /// Runs one arm, and returns the index of the next instruction.
    #[inline(always)]
    fn run_arm<'a, const PLAN: usize>(
        &mut self,
        slot: &'a DecodedSlot,
        index: usize,
        lap: &mut FusedLoopState<'a>,
    ) -> usize {
        let (first, second) = const { DispatchIndex(PLAN as u16).operations() };
        let outcome = self.execute::<true>(first, &slot.instruction);
        match (outcome, second, lap.slots.get(index + 1)) {
            (Ok(NextPc::Next), Some(second), Some(next)) => {
                lap.follow(self.execute::<true>(second, &next.instruction), next, index + 1)
            }
            _ => lap.follow(outcome, slot, index),
        }
    }
}

impl<'a> FusedLoopState<'a> {
    #[inline(always)]
    fn follow(
        &mut self,
        outcome: Result<NextPc, ExecuteError>,
        slot: &'a DecodedSlot,
        index: usize,
    ) -> usize {
        match outcome {
            Ok(NextPc::Next) => index + 1,
            Ok(NextPc::Jump(target)) => {
                let (steps, next) =
                    (self.offset.wrapping_add(index as u64 + 1), index_in(self.base, target));
                self.offset = steps.wrapping_sub(next as u64);
                self.last_jump = Some(&slot.instruction);
                if steps <= self.last_start { next } else { self.leave_at(next) }
            }
            Err(_) => self.leave_at(index),
        }
    }

    #[inline(always)]
    fn leave_at(&mut self, index: usize) -> usize {
        /// Calling this tells the compiler that the path is a rare one.
        #[cold]
        fn rarely() {}
        rarely();
        self.resume = index;
        OUT
    }
}

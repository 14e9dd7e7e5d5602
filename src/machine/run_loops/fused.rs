//! The fastest loop, for code that nobody observes.
//!
//! An interpreter spends most of its time dispatching. So each pair of common operations is fused
//! into a superinstruction, which runs both after one dispatch. Steps are counted only at jumps.
//! Each arm calls `execute` with a constant operation, so the compiler keeps only the code of that
//! operation.

use seq_macro::seq;

use super::single_step;
use crate::isa::{Address, Instruction, InstructionClass, Op, Reg};
use crate::machine::execute::{InstructionTrapOrWait, NextPc, execute};
use crate::machine::memory::decoded_text::{DecodedInstructionSlot, index_in};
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
/// The number of arms in the loop. `seq!` needs the same number as a literal. If there are more
/// operations than arms, the last operations of the table run as single steps.
const ARMS: u16 = 552;

/// The number of the loop's arm that runs an instruction. There is an arm for each common pair of
/// operations, and then one for each single operation.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct OpHandlerIndex(u16);

impl OpHandlerIndex {
    /// For an instruction that can run only as a single step.
    pub const SINGLE_STEP: Self = Self(ARMS);

    /// Chooses the arm for `slots[index]`, which also depends on the slot after it.
    pub fn choose(slots: &mut [DecodedInstructionSlot], index: usize) {
        let fast_op = |slot: &DecodedInstructionSlot| {
            let instruction = &slot.instruction;
            let is_fast = slot.is_executable
                && !matches!(
                    instruction.class,
                    InstructionClass::System | InstructionClass::Likely
                )
                && instruction.destination != Some(Reg::Zero);
            is_fast.then_some(instruction.op)
        };
        let rank = |op| COMMON.iter().position(|common| *common == op);
        let (first, second) = (fast_op(&slots[index]), slots.get(index + 1).and_then(fast_op));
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

/// Why the fused loop has returned.
pub enum FastestRunLoopExit {
    NeedsSingleStep,
    /// The last few steps before the deadline are left to a loop that counts each one.
    NearDeadline,
}

/// An index that is in no block, and so ends the loop.
const OUT: usize = usize::MAX;

/// The local state of the fused loop. It changes only at jumps and when the loop ends.
struct FastestRunLoopState<'a> {
    base: Address,
    slots: &'a [DecodedInstructionSlot],
    /// The step count is `offset` plus the index throughout.
    offset: u64,
    /// The last step at which a basic block may start. None is longer than the whole text block, so
    /// the deadline cannot be passed.
    last_start: u64,
    /// The index of the next instruction, when the loop was ended with [`OUT`].
    resume: usize,
    last_jump: Option<&'a Instruction>,
}

/// Runs until `deadline` is near, or until an instruction needs a single step.
pub fn run_fused(machine: &mut Machine, deadline: Step) -> FastestRunLoopExit {
    let Some(block) = machine.text.block_at(machine.cpu.pc).cloned() else {
        return FastestRunLoopExit::NeedsSingleStep;
    };
    let (slots, mut index) = (block.slots.as_slice(), index_in(block.base, machine.cpu.pc));
    let Some(last_start) =
        deadline.0.checked_sub(slots.len() as u64).filter(|last| *last >= machine.steps.0)
    else {
        return FastestRunLoopExit::NearDeadline;
    };
    let offset = machine.steps.0.wrapping_sub(index as u64);
    let mut state = FastestRunLoopState {
        base: block.base,
        slots,
        offset,
        last_start,
        resume: OUT,
        last_jump: None,
    };
    while let Some(slot) = slots.get(index) {
        index = seq!(ARM in 0..552 {
            match slot.dispatch.0 {
                #(ARM => run_arm::<ARM>(machine, slot, index, &mut state),)*
                _ => state.leave_at(index),
            }
        });
    }
    let index = index.min(state.resume);
    (machine.cpu.pc, machine.steps) =
        (block.address_of(index), Step(state.offset.wrapping_add(index as u64)));
    // Record the last jump if it led here. Otherwise the program ran past the end of the text.
    let target = |jump: &Instruction| jump.target().unwrap_or(machine.cpu.address(jump.rs));
    if let Some(jump) = state
        .last_jump
        .filter(|jump| target(jump) == machine.cpu.pc || jump.destination == Some(jump.rs))
    {
        single_step::complete_jump(machine, jump, machine.cpu.pc);
    }
    if machine.steps.0 <= last_start {
        FastestRunLoopExit::NeedsSingleStep
    } else {
        FastestRunLoopExit::NearDeadline
    }
}

/// Runs one arm, and returns the index of the next instruction.
#[inline(always)]
fn run_arm<'a, const ARM: usize>(
    machine: &mut Machine,
    slot: &'a DecodedInstructionSlot,
    index: usize,
    state: &mut FastestRunLoopState<'a>,
) -> usize {
    let (first, second) = const { OpHandlerIndex(ARM as u16).operations() };
    let outcome = execute::<true>(machine, first, &slot.instruction);
    match (outcome, second, state.slots.get(index + 1)) {
        (Ok(NextPc::Next), Some(second), Some(next)) => {
            state.follow(execute::<true>(machine, second, &next.instruction), next, index + 1)
        }
        _ => state.follow(outcome, slot, index),
    }
}

impl<'a> FastestRunLoopState<'a> {
    #[inline(always)]
    fn follow(
        &mut self,
        outcome: Result<NextPc, InstructionTrapOrWait>,
        slot: &'a DecodedInstructionSlot,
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

//! The table of the checks that run before an instruction, each with its trigger.
//!
//! A trigger is a very quick test that is false for nearly every instruction. A check runs only if
//! its trigger is true. The fast path's filter, [`is_any_triggered`], is made from the same table,
//! so the fast path cannot skip a check.

use super::{
    CheckContext, CheckFn, address_as_value, arithmetic, dead_frames, float_formats, input_buffers,
    interrupts, out_of_bounds, returns, strings, syscall_numbers, uninitialized,
};
use crate::isa::{InstructionClass, Op, TABLE};

macro_rules! triggered_checks {
    ($($trigger:path => [$($check:path),+ $(,)?];)*) => {
        /// Whether any trigger is true. `op` is the instruction's operation. The fast loop passes
        /// it as a constant, and the compiler then keeps only the triggers for that operation.
        #[inline(always)]
        pub fn is_any_triggered(op: Op, ctx: CheckContext<'_>) -> bool {
            $($trigger(op, ctx))||*
        }

        /// Calls `run` with each check whose trigger is true.
        pub(super) fn for_each_triggered(ctx: CheckContext<'_>, mut run: impl FnMut(CheckFn)) {
            $(if $trigger(ctx.instruction.op, ctx) {
                $(run($check);)+
            })*
        }
    };
}

triggered_checks! {
    address_as_value::compares_address => [address_as_value::compared];
    address_as_value::tests_address_for_zero => [address_as_value::counted_down];
    address_as_value::computes_with_address => [address_as_value::computed_with];
    strings::compares_newline => [strings::newline_compared];
    // These two also keep a bad load off the fast path, which would not tag its result as flawed.
    uninitialized::loads_unset_word => [uninitialized::stack_word];
    out_of_bounds::may_leave_object => [out_of_bounds::store, dead_frames::dead_frame];
    float_formats::may_mix_formats => [float_formats::operands];
    returns::is_unusual_return => [returns::before_return];
    is_system_instruction => [
        returns::ran_off_end,
        syscall_numbers::result_as_syscall_number,
        syscall_numbers::failed_open,
        float_formats::syscall_argument,
        float_formats::printed_as_integer,
        address_as_value::passed_to_syscall,
        address_as_value::sum_printed,
        arithmetic::wrapped_printed,
        interrupts::enabled_without_handler,
        interrupts::cause_not_masked,
        input_buffers::too_small,
    ];
}

#[inline(always)]
fn is_system_instruction(op: Op, _: CheckContext<'_>) -> bool {
    class_of(op) == InstructionClass::System
}

/// The class of an operation. For a constant `op`, the compiler works this out.
#[inline(always)]
pub(super) fn class_of(op: Op) -> InstructionClass {
    const CLASSES: [InstructionClass; Op::ALL.len()] = {
        let (mut classes, mut row) = ([InstructionClass::Alu; Op::ALL.len()], 0);
        while row < classes.len() {
            classes[row] = TABLE[row].class;
            row += 1;
        }
        classes
    };
    CLASSES[op as usize]
}

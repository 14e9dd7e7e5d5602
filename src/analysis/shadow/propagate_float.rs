//! Tag propagation for the floating-point instructions that have no fast path.

use super::propagate::TagPropagator;
use super::{FlawedValueReason, ValueTag, fpu_operand_formats};
use crate::isa::Register::Fpu;
use crate::isa::{Endian, Op};

/// `ldc1` and `sdc1`, which transfer two registers.
pub fn transfer_double(propagator: &mut TagPropagator<'_>) {
    let (i, address) = (propagator.instruction, propagator.address);
    let halves = match propagator.machine.program().endian {
        Endian::Little => [i.ft(), i.ft().next()],
        Endian::Big => [i.ft().next(), i.ft()],
    };
    for (half, address) in halves.into_iter().zip([address, address.plus(4)]) {
        match i.op {
            Op::Ldc1 => propagator.load(Fpu(half), address, 4),
            _ => propagator.store(Fpu(half), address),
        }
    }
}

/// A move to or from a floating-point register.
pub fn copy(propagator: &mut TagPropagator<'_>) {
    let (i, machine) = (propagator.instruction, propagator.machine);
    for (to, from) in i.writes().zip(i.reads()) {
        // A conditional move may not have taken place.
        if machine.register(to) == machine.register(from) {
            let mut tag = propagator.shadow.register(from);
            if let ValueTag::Unset(unset) = tag {
                tag =
                    propagator.shadow.flawed(i.address, FlawedValueReason::Unset(unset.register()));
            }
            propagator.set(to, tag);
        }
    }
}

/// Arithmetic. Its operands have been checked, so from now on they have the expected format.
pub fn compute(propagator: &mut TagPropagator<'_>) {
    for (reg, format) in fpu_operand_formats::operands(propagator.instruction) {
        format.for_each_register(reg, |register, tag| propagator.shadow.retag(register, tag));
    }
    if let Some((reg, format)) = fpu_operand_formats::result(propagator.instruction) {
        format.for_each_register(reg, |register, tag| propagator.set(register, tag));
    }
}

//! Finding the service number of each `syscall`, by constant propagation of `$v0`.

use super::graph_builder::AddressOrderedInstructions;
use super::register_use::syscall_may_write_v0;
use crate::isa::{Instruction, Op, Reg};

/// What is known about `$v0` before an instruction.
#[derive(Clone, Copy, PartialEq)]
enum V0Value {
    /// No path to the instruction has been found yet.
    Unvisited,
    Constant(u32),
    Unknown,
}

/// Whether this service number ends the program.
pub fn is_exit(number: u32) -> bool {
    matches!(number, 10 | 17)
}

/// Returns the value of `$v0` before each instruction, where it is the same on every path.
/// `entries` are the indexes of the instructions that can be reached from anywhere.
pub fn v0_values(code: &AddressOrderedInstructions<'_>, entries: &[usize]) -> Vec<Option<u32>> {
    let mut values = vec![V0Value::Unvisited; code.instructions.len()];
    let mut is_final = vec![false; values.len()];
    propagate(code, entries, &mut values, &mut is_final);
    // The rest is code that never runs, or a handler. It must not change what is known already.
    for index in 0..values.len() {
        if values[index] == V0Value::Unvisited {
            propagate(code, &[index], &mut values, &mut is_final);
        }
    }
    let constant = |value| if let V0Value::Constant(number) = value { Some(number) } else { None };
    values.into_iter().map(constant).collect()
}

/// Follows every path from `entries`. The values that it finds are final afterwards.
fn propagate(
    code: &AddressOrderedInstructions<'_>,
    entries: &[usize],
    values: &mut [V0Value],
    is_final: &mut [bool],
) {
    let mut pending: Vec<_> = entries.iter().map(|index| (*index, V0Value::Unknown)).collect();
    let mut visited = Vec::new();
    while let Some((index, incoming)) = pending.pop() {
        let is_first_visit = values[index] == V0Value::Unvisited;
        let merged =
            if is_first_visit || values[index] == incoming { incoming } else { V0Value::Unknown };
        if is_final[index] || merged == values[index] {
            continue;
        }
        values[index] = merged;
        visited.push(index);
        let instruction = &code.instructions[index];
        if instruction.op == Op::Syscall && matches!(merged, V0Value::Constant(n) if is_exit(n)) {
            continue;
        }
        let mut after = value_after(instruction, merged);
        if let Some(slot) = code.delay_slot(index) {
            // A branch-likely may skip its slot, so nothing is assumed about what a slot writes.
            let slot = &code.instructions[slot];
            if slot.destination == Some(Reg::V0) || slot.op == Op::Syscall {
                after = V0Value::Unknown;
            }
        }
        pending.extend(code.next_after(index).map(|next| (next, after)));
        if !instruction.is_call() {
            pending.extend(code.target_of(index).map(|target| (target, after)));
        }
    }
    for index in visited {
        is_final[index] = true;
    }
}

fn value_after(instruction: &Instruction, before: V0Value) -> V0Value {
    match before {
        _ if instruction.is_call() => V0Value::Unknown,
        _ if instruction.destination == Some(Reg::V0) => {
            instruction.constant().map_or(V0Value::Unknown, V0Value::Constant)
        }
        V0Value::Constant(number) if instruction.op == Op::Syscall => {
            if syscall_may_write_v0(number) { V0Value::Unknown } else { before }
        }
        _ => before,
    }
}

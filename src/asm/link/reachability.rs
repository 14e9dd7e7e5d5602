//! Finding the instructions that a program can reach, without running it.

use std::collections::HashSet;

use crate::isa::{Address, BranchOrigin, Instruction, Op};
use crate::program::Program;

/// Returns the reachable addresses. After an indirect jump, every label counts as reachable.
pub fn reachable(program: &Program, origin: BranchOrigin) -> HashSet<Address> {
    let decode = |address| Some(Instruction::decode(program.text_word(address)?, address, origin));
    let mut seen = HashSet::new();
    let mut to_visit = vec![program.entry];
    let mut every_label = Some(program.symbols.iter().map(|symbol| symbol.address));
    while let Some(address) = to_visit.pop() {
        let Some(instruction) = decode(address) else { continue };
        if !seen.insert(address) {
            continue;
        }
        let sets_up_exit = |before: Instruction| matches!(before.service(), Some(10 | 17));
        let falls_through = match instruction.op {
            Op::J | Op::Jr | Op::Eret => false,
            Op::Syscall => !decode(address.minus(4)).is_some_and(sets_up_exit),
            _ => true,
        };
        to_visit.extend(falls_through.then(|| address.plus(4)));
        to_visit.extend(instruction.target());
        if instruction.op == Op::Jalr || instruction.op == Op::Jr && !instruction.is_return() {
            to_visit.extend(every_label.take().into_iter().flatten());
        }
    }
    seen
}

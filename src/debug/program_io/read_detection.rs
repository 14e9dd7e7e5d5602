//! Predicting whether a program will read input, so that typed keys can be kept for it.

use crate::isa::{BranchOffsetBase, Instruction, Op, Reg};
use crate::machine::{Machine, MachineStop, NullWorld};
use crate::program::Program;
use crate::static_analysis::ControlFlowGraph;

/// Whether the system call with this number reads what the user types.
pub fn is_read_syscall(number: u32) -> bool {
    matches!(number, 5..=8 | 12 | 50..=54)
}

/// Whether the program has a `syscall` that is known to read.
pub fn has_read_syscall(graph: &ControlFlowGraph) -> bool {
    graph.known_syscalls().any(|(_, number)| is_read_syscall(number))
}

/// Whether the program would reach a read within a few instructions. It is tried on a copy.
pub fn reads_soon(machine: &Machine) -> bool {
    const STEPS: u64 = 64;
    let mut copy = machine.clone();
    copy.run(STEPS, &mut (), &mut NullWorld) == MachineStop::Waiting
        && is_read_syscall(copy.cpu()[Reg::V0])
}

/// Whether a `lui` or a word of data has the address of the memory-mapped keyboard.
pub fn mentions_keyboard(program: &Program) -> bool {
    const KEYBOARD: u32 = 0xffff_0000;
    // The kernel text counts too, because a handler may be the only code that reads keys.
    let text = program.segments.iter().filter(|segment| segment.kind.is_text());
    let is_in_text =
        text.flat_map(|segment| segment.words(program.endian)).any(|(address, word)| {
            // A negative constant is built by the same `lui`, and then an `ori` of its lower half.
            let next = program.text_word(address.plus(4)).map(|next| program.decode(next, address));
            word as u16 == (KEYBOARD >> 16) as u16
                && !program.is_system_code(address)
                && !next.is_some_and(|next| next.op == Op::Ori && next.imm > 4)
                && Instruction::decode(word, address, BranchOffsetBase::NextWord).op == Op::Lui
        });
    let data = program.segments.iter().filter(|segment| !segment.kind.is_text());
    let mut words = data.flat_map(|segment| segment.words(program.endian));
    is_in_text || words.any(|(_, word)| word == KEYBOARD || word == KEYBOARD + 4)
}

//! Predicting whether a program will read input, so that typed keys can be kept for it.

use crate::isa::{BranchOffsetBase, Instruction, Op, Reg};
use crate::machine::{Machine, MachineStop, NullWorld};
use crate::program::Program;

/// Whether the system call with this number reads what the user types.
fn is_read_syscall(number: u32) -> bool {
    matches!(number, 5..=8 | 12 | 50..=54)
}

/// Whether the program has a `syscall` that reads, judging by the constant put in `$v0` above it.
pub fn has_read_syscall(machine: &Machine) -> bool {
    const LOOK_BACK: u32 = 6;
    let own = machine.program().own_text().filter_map(|(at, _)| machine.instruction_at(at));
    own.filter(|call| call.op == Op::Syscall).any(|call| {
        let mut above =
            (1..=LOOK_BACK).filter_map(|back| machine.instruction_at(call.address.minus(4 * back)));
        let setter = above.find(|above| above.destination == Some(Reg::V0));
        setter.and_then(|setter| setter.constant()).is_some_and(is_read_syscall)
    })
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

//! Warns where a program may behave differently in a real simulator: that simulator would refuse
//! it, or the result depends on a dialect that tspim only guessed.

use super::RunnableProgram;
use crate::asm::Diagnostic;
use crate::isa::{Instruction, Op, Reg};
use crate::machine::Fault;
use crate::program::ExceptionHandlerKind;

const PRINT_INT: u32 = 1;
const REMEDY: &str = "The dialect was guessed: choose it with --dialect spim or --dialect mars.";

/// The warnings that the debugger shows when it loads a program.
pub fn load_warnings(build: &RunnableProgram) -> Vec<String> {
    let sources = &build.program.sources;
    let is_a_file = |refusal: &&Diagnostic| sources[refusal.span.location.file].path().is_some();
    let refusal = build.refusal.as_ref().filter(is_a_file).map(|refusal| {
        let (at, simulator) = (refusal.span.location, build.choice.dialect.simulator());
        let position = format!("{}:{}", sources[at.file].short_name(), at.line);
        format!("{simulator} itself would not load {position}; --strict says why.")
    });
    refusal.into_iter().chain(arguments_warning(build)).collect()
}

/// Warns if the dialect was guessed and the program can tell that `argv[0]` is its own name.
pub fn arguments_warning(build: &RunnableProgram) -> Option<String> {
    if !build.choice.is_guess || build.config.arguments.len() <= 1 && !reads_arguments(build) {
        return None;
    }
    let what = "as in SPIM, the file's name is argv[0] and counts in $a0; in MARS it is not there";
    Some(format!("{}: note: {what}. {REMEDY}", build.program.position(build.program.entry)))
}

/// Warns if the dialect was guessed and decides the exception code that the program's handler gets.
pub fn fault_warning(build: &RunnableProgram, fault: Fault) -> Option<String> {
    let differs = matches!(fault, Fault::Unmapped { .. })
        && build.program.handler == ExceptionHandlerKind::Own;
    (differs && build.choice.is_guess).then(|| {
        format!("note: as in SPIM, an access where there is no memory is exception 7; in MARS it is 4 or 5. {REMEDY}")
    })
}

/// Whether the program's first basic block uses the initial value of `$a0` or `$a1`.
fn reads_arguments(build: &RunnableProgram) -> bool {
    let (program, origin) = (&build.program, build.config.branch_origin());
    let mut unset = vec![Reg::A0, Reg::A1];
    for address in (0..64).map(|index| program.entry.plus(4 * index)) {
        let Some(word) = program.text_word(address) else { break };
        let instruction = Instruction::decode(word, address, origin);
        if instruction.op == Op::Syscall
            && unset.contains(&Reg::A0)
            && build.graph().syscall_number(address) == Some(PRINT_INT)
        {
            return true;
        }
        // Saving a register on the stack does not count as using it.
        let is_saved = instruction.op == Op::Sw && instruction.rs == Reg::Sp;
        if !is_saved && unset.iter().any(|reg| instruction.sources.contains(*reg)) {
            return true;
        }
        if instruction.class.transfers_control() {
            break;
        }
        unset.retain(|reg| instruction.destination != Some(*reg));
    }
    false
}

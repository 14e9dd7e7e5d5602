//! A whole random program: every form once, each from a fresh state that is printed afterwards.

use std::fmt;

use crate::instruction_case::{InstructionCase, SCRATCH};
use crate::machine_state::{SCRATCH_WORDS, StateWord};
use crate::random::SeededRandom;
use crate::{instruction_forms, spim_exclusions};

/// Ends what one case prints. A newline will not do: the exception handler prints those too.
pub const END_OF_CASE: char = ';';
/// Comes before each value that a case prints.
pub const SEPARATOR: char = '|';

/// What is printed after the state, and the assembly that brings it to `$a0`.
const TRACES: [(&str, &str); 3] = [
    ("the path taken", "move $a0, $s0"),
    ("the link in $ra", "subu $a0, $s3, $s1"),
    ("the link in $s2", "subu $a0, $s2, $s1"),
];

/// Whether the instruction after a branch runs before the branch takes effect.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum BranchTiming {
    Immediate,
    Delayed,
}

/// A generated program, which tests each form of each instruction once.
pub struct RandomProgram {
    pub seed: u64,
    pub branches: BranchTiming,
    pub cases: Vec<InstructionCase>,
}

impl RandomProgram {
    pub fn random(seed: u64, branches: BranchTiming) -> Self {
        let mut random = SeededRandom::new(seed);
        let cases = instruction_forms::all()
            .enumerate()
            .map(|(number, (mnemonic, operands))| {
                InstructionCase::random(&mut random, number, mnemonic, operands)
            })
            .filter(|case| !spim_exclusions::is_excluded(case, branches))
            .collect();
        Self { seed, branches, cases }
    }

    /// The names of the fields that each case prints, in order.
    pub fn field_names() -> Vec<String> {
        let mut names = vec!["exception message".to_owned()];
        names.extend(StateWord::all().into_iter().map(|location| location.name));
        names.extend(TRACES.map(|(name, _)| name.to_owned()));
        names
    }
}

/// The source text. Every jump has a `nop` after it, so that it runs with delay slots or without.
impl fmt::Display for RandomProgram {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        writeln!(f, ".data {SCRATCH:#x}\nscratch: .space {}", 4 * SCRATCH_WORDS)?;
        for case in &self.cases {
            let words: Vec<_> =
                case.state.words().iter().map(|word| format!("{word:#x}")).collect();
            writeln!(f, "state{}: .word {}", case.number, words.join(", "))?;
        }
        writeln!(f, ".text\n.globl main\nmain:")?;
        self.cases.iter().try_for_each(|case| write_case(f, case))?;
        writeln!(f, "li $v0, 10\nsyscall")?;
        write_set_up(f)?;
        write_report(f)
    }
}

/// `$s0` gets one bit for the delay slot and one for the word after it, so it tells a branch that
/// was taken from one that was not, and a slot that ran from one that was skipped.
fn write_case(f: &mut fmt::Formatter<'_>, case: &InstructionCase) -> fmt::Result {
    let number = case.number;
    writeln!(
        f,
        "
        la    $a1, state{number}
        la    $t9, target{number}
        jal   set_up
        nop
        {case}
        ori   $s0, $s0, 1
        ori   $s0, $s0, 2
target{number}:
        move  $s3, $ra
        jal   report
        nop"
    )
}

/// Loads the state at `$a1`. It also points EPC at the target, for `eret`, and asks for
/// `print_int`, for `syscall`.
fn write_set_up(f: &mut fmt::Formatter<'_>) -> fmt::Result {
    writeln!(f, "set_up:")?;
    for (index, location) in StateWord::all().iter().enumerate() {
        writeln!(f, "lw $a0, {}($a1)\n{}", 4 * index, location.write)?;
    }
    writeln!(
        f,
        "
        li    $s0, 0
        move  $s1, $ra
        move  $s2, $ra
        mtc0  $t9, $14
        li    $v0, 1
        jr    $ra
        nop"
    )
}

/// Prints the state. Return addresses are counted from `$s1`, so that one expansion of another
/// length does not make every later case differ.
fn write_report(f: &mut fmt::Formatter<'_>) -> fmt::Result {
    writeln!(f, "report:")?;
    let state = StateWord::all().into_iter().map(|location| location.read);
    for read in state.chain(TRACES.map(|(_, read)| read.to_owned())) {
        write_print_char(f, SEPARATOR)?;
        writeln!(f, "{read}\nli $v0, 1\nsyscall")?;
    }
    write_print_char(f, END_OF_CASE)?;
    writeln!(f, "jr $ra\nnop")
}

fn write_print_char(f: &mut fmt::Formatter<'_>, character: char) -> fmt::Result {
    writeln!(f, "li $a0, {}\nli $v0, 11\nsyscall", u32::from(character))
}

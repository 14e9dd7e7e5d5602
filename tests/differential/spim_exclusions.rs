//! What cannot be compared with spim 8.0, and why.
//!
//! Each entry is a gap or a fault in spim 8.0; a fault in tspim does not belong here. They are
//! kept narrow, so that the rest of an instruction is still compared.

use crate::instruction_case::{ChosenOperand, InstructionCase};
use crate::machine_state::FLAGS;
use crate::random_program::BranchTiming;

/// Mnemonics that are never generated, with spaces between them, and the reason.
pub const LEFT_OUT: &[(&str, &str)] = &[
    (
        "rotr rotrv seb seh wsbh ext ins rdhwr mfhc1 mthc1 ehb synci jr.hb jalr.hb",
        "spim lacks MIPS32 Release 2",
    ),
    (
        "recip.s rsqrt.s madd.s msub.s nmadd.s nmsub.s recip.d rsqrt.d madd.d msub.d nmadd.d \
         nmsub.d lwxc1 ldxc1 swxc1 sdxc1 prefx di ei wait",
        "spim lacks these too; the comparison with qemu has those that a user's program may run",
    ),
    ("subi subiu mulu bgtzal beqzl bnezl", "spim lacks these pseudo-instructions"),
    ("push pop begin end mod modu incr decr copy zeb zeh", "only mipsy has them"),
    ("cache pref", "spim crashes on them"),
    ("rfe tlbr tlbwi tlbwr tlbp", "spim lacks them and raises exception 10; tspim accepts them"),
];

/// A bug in spim, for which some instructions are not compared on some operands.
struct SpimBug {
    mnemonics: &'static str,
    applies: fn(&InstructionCase) -> bool,
}

const MOST_NEGATIVE: u32 = i32::MIN as u32;

const SPIM_BUGS: &[SpimBug] = &[
    // spim refuses to assemble a division by the constant zero.
    SpimBug { mnemonics: "div divu rem remu", applies: |case| has_constant(case, 0) },
    // spim leaves hi and lo alone, even in the unsigned division, where nothing overflows.
    SpimBug {
        mnemonics: "div divu rem remu",
        applies: |case| {
            let divisor = case.arguments.len() - 1;
            case.word(divisor - 1) == Some(MOST_NEGATIVE) && case.word(divisor) == Some(u32::MAX)
        },
    },
    // spim adds the negated constant, and this one is its own negation: overflow is reversed.
    SpimBug { mnemonics: "sub", applies: |case| has_constant(case, i32::MIN) },
    // spim compares with the constant plus one, which wraps.
    SpimBug { mnemonics: "ble bgt", applies: |case| has_constant(case, i32::MAX) },
    // spim crashes on a negative constant.
    SpimBug {
        mnemonics: "teqi tnei tgei tgeiu tlti tltiu",
        applies: |case| matches!(case.arguments[1], ChosenOperand::Integer(..0)),
    },
    // spim's expansion changes the base register before its second access.
    SpimBug {
        mnemonics: "ld ulw ulh ulhu ush",
        applies: |case| {
            let base = case.address().and_then(|address| address.base);
            base.map(ChosenOperand::Temporary) == Some(case.arguments[0])
        },
    },
    // When the address is not aligned, spim puts the second word's address in BadVAddr.
    SpimBug {
        mnemonics: "ldc1 sdc1 l.d s.d",
        applies: |case| case.address().is_some_and(|address| address.position % 4 != 0),
    },
    // spim adds a half and truncates, so -1.0 becomes 0 and a tie does not go to the even side.
    SpimBug {
        mnemonics: "round.w.s round.w.d",
        applies: |case| case.float(1).is_some_and(|x| (x + 0.5).trunc() != x.round_ties_even()),
    },
    // spim's FCSR has only the flags, and it raises an exception if any other bit is set.
    SpimBug {
        mnemonics: "ctc1",
        applies: |case| case.word(0).is_some_and(|word| word & !FLAGS != 0),
    },
];

/// Whether spim cannot be trusted with this case.
pub fn is_excluded(case: &InstructionCase, branches: BranchTiming) -> bool {
    // With delay slots, spim does not come back from its exception handler, and its `seq` and
    // kin give wrong answers. Those programs keep to branches and jumps.
    branches == BranchTiming::Delayed && !may_branch(case)
        || has_misread_offset(case)
        || SPIM_BUGS.iter().any(|bug| is_among(case, bug.mnemonics) && (bug.applies)(case))
}

fn may_branch(case: &InstructionCase) -> bool {
    case.mnemonic.starts_with('j')
        || matches!(case.arguments.last(), Some(ChosenOperand::Target(_)))
}

/// spim puts an offset from 32768 to 65535 straight into a load or store, where it is negative.
/// The last part of a transfer in several parts lies up to four bytes further on.
fn has_misread_offset(case: &InstructionCase) -> bool {
    case.mnemonic != "la"
        && case.address().is_some_and(|address| (0x8000 - 4..0x1_0000).contains(&address.offset))
}

fn has_constant(case: &InstructionCase, value: i32) -> bool {
    case.arguments.contains(&ChosenOperand::Integer(value))
}

fn is_among(case: &InstructionCase, mnemonics: &str) -> bool {
    mnemonics.split_whitespace().any(|mnemonic| mnemonic == case.mnemonic)
}

//! The rules `forbid` and `only`, which limit the instructions that the student may use.

use super::StudentOrCourseCode;
use super::instruction_owners::is_as_assembled;
use crate::analysis::explain::ProblemReport;
use crate::isa::{Instruction, Op};
use crate::lab::tests_file::TestRules;
use crate::program::Program;

/// Reports an instruction that the student may not use.
pub fn check(
    program: &Program,
    instruction: &Instruction,
    rules: &TestRules,
) -> Option<ProblemReport> {
    let is_free = rules.forbidden.is_empty() && rules.only.is_none();
    if is_free
        || StudentOrCourseCode::of_instruction(instruction, program) != StudentOrCourseCode::Student
    {
        return None;
    }
    let real = instruction.spec().mnemonic;
    let written = match program.source_map.at(instruction.address) {
        Some(statement) if is_as_assembled(instruction, program) => {
            if statement.is_from_course {
                return None; // It is part of one of the course's macros.
            }
            statement.pseudo.unwrap_or(real)
        }
        _ => real,
    };
    let is_among = |names: &[String], name: &str| names.iter().any(|own| own == name);
    if is_among(&rules.forbidden, written) {
        Some(ProblemReport::new(format!("this lab forbids `{written}`")))
    } else if is_among(&rules.forbidden, real) {
        Some(ProblemReport::new(format!("this lab forbids `{real}`, which this line uses")))
    } else {
        let only = rules.only.as_ref()?;
        let report = ProblemReport::new(format!("this lab does not allow `{written}`"));
        let is_allowed = is_among(only, written) || instruction.op == Op::Nop;
        (!is_allowed).then(|| report.detail(format!("It allows only {}.", only.join(", "))))
    }
}

//! The questions that the checks ask about a program's code. The answers come from its
//! instructions and its control-flow graph, and not from the run.

pub(super) mod nearby_code_scanner;
pub(super) mod whole_program_facts;

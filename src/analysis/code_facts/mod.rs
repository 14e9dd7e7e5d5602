//! The questions that the checks ask about a program's code. The answers come from its
//! instructions and its control-flow graph, and not from the run.

pub(super) mod code_scanner;
pub(super) mod code_summary;

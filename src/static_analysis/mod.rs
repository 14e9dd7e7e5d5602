//! Static analysis: what can be known about a program without running it.
//!
//! Everything starts from the [`ControlFlowGraph`]. Students' code does not always have the shape
//! of a compiler's output: a procedure may have several entries, fall into the next one, or be
//! entered with `j`. So procedures may share blocks, and each analysis runs on the whole graph.
//! Where an analysis cannot be sure, it gives the answer that claims the least.

mod control_dependence;
mod dominators;
mod graph;
mod graph_builder;
mod input_registers;
mod liveness;
mod loops;
mod register_use;
mod remarks;
mod syscall_numbers;

pub use control_dependence::ControlDependence;
pub use graph::{BlockExit, BlockId, ControlFlowGraph};
pub use input_registers::region_inputs;
pub use liveness::Liveness;
pub use loops::{LoopId, Loops};
pub use register_use::{AnyRegisterSet, RegisterReadsWrites};
pub use remarks::{StaticRemark, StaticRemarkKind, find_remarks};

#[cfg(test)]
mod tests;

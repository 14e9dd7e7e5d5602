//! Record and replay, which is how the debugger goes back in time.
//!
//! The machine is deterministic. So any earlier state can be rebuilt from a checkpoint and a
//! journal of everything that came from outside the machine.

pub mod backward_search_cursor;
pub mod checkpoints;
pub mod execution_counts;
pub mod history_search;
pub mod journal;
mod jump_and_store_recorder;
mod store_summaries;
pub mod timeline;
pub mod world;

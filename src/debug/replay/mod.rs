//! Record and replay, which is how the debugger goes back in time.
//!
//! The machine is deterministic. So any earlier state can be rebuilt from a checkpoint and a
//! journal of everything that came from outside the machine.

pub mod backward_search_cursor;
pub mod checkpoints;
pub mod execution_counts;
pub mod journal;
mod jump_and_store_recorder;
pub mod replay_or_run;
mod store_summaries;
pub mod value_history;
pub mod world;

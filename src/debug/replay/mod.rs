//! Record and replay, which is how the debugger goes back in time.

pub mod checkpoints;
pub mod history_search;
pub mod journal;
pub mod timeline;

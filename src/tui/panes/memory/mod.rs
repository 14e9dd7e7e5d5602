//! The panes that show memory, and the tables that two of them are made of.

mod chain;
mod data;
mod heap;
mod line;
mod raw;
mod rows;
mod sheet;
mod stack;
mod subject;
mod table;

pub use data::DataSegmentPane;
pub use heap::HeapPane;
pub use raw::find;
pub use stack::StackPane;

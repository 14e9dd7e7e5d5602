//! The panes that show memory, and the tables that two of them are made of.

mod array_rows;
mod array_table;
mod array_view;
mod data_segment;
mod heap;
mod hex_dump;
mod line_builder;
mod linked_list;
mod stack;
mod table_list;

pub use data_segment::DataSegmentPane;
pub use heap::HeapPane;
pub use hex_dump::find;
pub use stack::StackPane;

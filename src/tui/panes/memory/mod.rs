//! The data, heap and stack panes, and the tables that the first two are made of.

mod array_rows;
mod array_table;
mod data_segment;
mod heap;
mod hex_dump;
mod line_builder;
mod linked_list;
mod memory_as_array;
mod scrolling_table_list;
mod search;
mod stack;

pub use data_segment::DataSegmentPane;
pub use heap::HeapPane;
pub use search::find_in_memory;
pub use stack::StackPane;

//! The address space: data memory, the decoded text segment, and the bus that routes each access.

pub(super) mod bus;
pub(super) mod copy_on_write_pages;
pub(super) mod data_heap_and_stack;
pub(super) mod decoded_text;
pub(super) mod garbage;
pub(super) mod page_table;
pub(super) mod range;

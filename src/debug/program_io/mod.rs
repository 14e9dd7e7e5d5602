//! The input and output of the program that is being debugged.

pub mod console_buffer;
pub mod console_grid;
pub mod input_queue;
pub mod peripherals;

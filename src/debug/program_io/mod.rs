//! The input and output of the program that is being debugged.

mod console_buffer;
mod console_grid;
mod input_queue;
mod peripherals;
pub mod read_detection;

pub use console_buffer::ConsoleBuffer;
pub use input_queue::QueuedProgramInput;
pub use peripherals::{BitmapAndLabSimSetup, BitmapSettings, guess_bitmap};

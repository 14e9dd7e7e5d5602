//! The input and output of the program that is being debugged.

mod console_buffer;
mod console_grid;
mod device_view_requests;
mod input_queue;
pub mod read_detection;

pub use console_buffer::ConsoleBuffer;
pub use device_view_requests::{BitmapSettings, DeviceViewRequest, guess_bitmap};
pub use input_queue::QueuedProgramInput;

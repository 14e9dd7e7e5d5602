//! Running the program between keys, at the right speed.

pub mod bitmap_suggestion;
mod driver;
mod interrupt_advice;
mod throttle;

pub use bitmap_suggestion::OpenBitmapOfferState;
pub use driver::{FIRST_SLICE, SLICE, UiRunScheduler, is_running};
pub use interrupt_advice::KeyboardInterruptAdvice;

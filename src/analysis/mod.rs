//! Observers of execution: calls, values, the checks, the profile, the caches and the pipeline,
//! and the words that explain what they see.
//!
//! Each is plain data that can be cloned, so it goes back in time with the machine.

mod bitmap;
mod cache;
mod calls;
mod checks;
mod code;
mod conventions;
pub mod explain;
mod inspector;
mod outline;
mod patrol;
mod pipeline;
mod predictor;
mod profile;
mod shared_stack;
mod sieve;
mod trace;
mod tracker;
pub mod values;
mod views;
mod vigil;

pub use bitmap::{Bitmap, Header, Picture, Size, brightness, drawing};
pub use cache::{Cache, CacheConfig};
pub use calls::Frame;
pub use checks::{Check, Checker, Finding, Grade, how_far, is_suspect, off_the_end};
pub use inspector::{Inspector, Witness};
pub use patrol::Patrol;
pub use pipeline::{BranchStage, Pipeline, PipelineConfig, Timing};
pub use predictor::{Prediction, Predictor, TableSize};
pub use profile::Profile;
pub use sieve::Sieve;
pub use trace::{Trace, TraceFormat};
pub use tracker::Tracker;
pub use views::{View, ViewConfig, Views};
pub use vigil::{MARS_PACE, Vigil, Waiting};

#[cfg(test)]
mod tests;

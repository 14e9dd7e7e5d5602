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

pub use bitmap::{BitmapConfig, BitmapHeader, PixelSize, RgbImage, brightness, detect_drawing};
pub use cache::{CacheConfig, CacheModel};
pub use calls::CallFrame;
pub use checks::{
    Check, Finding, FindingSeverity, MistakeChecker, describe_sp_error, explain_ran_off_end,
    needs_checking,
};
pub use inspector::{Analyses, RetireHook};
pub use patrol::FastTracker;
pub use pipeline::{BranchStage, InstructionTiming, PipelineConfig, PipelineModel};
pub use predictor::{BranchPredictor, PredictionScheme, PredictorTableSize};
pub use profile::ExecutionProfile;
pub use sieve::AddressFilter;
pub use trace::{TraceFormat, TraceWriter};
pub use tracker::RunTracker;
pub use views::{ModelConfig, ModelKind, PerformanceModels};
pub use vigil::{IdleThrottle, MARS_STEPS_PER_SECOND, PollingLoopKind};

#[cfg(test)]
mod tests;

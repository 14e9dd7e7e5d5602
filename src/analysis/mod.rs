//! Analyses of a running program: the call stack, shadow memory, the checks for mistakes, the
//! performance models, and explanations for students.

mod approximate_address_set;
mod bitmap;
mod checks;
mod code_facts;
mod detect_key_polling;
pub mod explain;
mod models;
mod observer;
pub mod shadow;
mod trace_writer;
mod tracking;

pub use approximate_address_set::InstructionAddressFilter;
pub use bitmap::{
    BitmapCommentSettings, PixelSize, ResolvedBitmapSettings, RgbImage, brightness, detect_drawing,
};
pub use checks::{
    Check, CheckFinding, FindingSeverity, MistakeChecker, describe_sp_error, explain_ran_off_end,
};
pub use detect_key_polling::{IdleThrottle, MARS_STEPS_PER_SECOND, PollingLoopKind};
pub use models::branch_predictor::{BranchPredictor, PredictionScheme, PredictorTableSize};
pub use models::cache::{CacheConfig, CacheModel};
pub use models::pipeline::{BranchStage, InstructionTiming, PipelineConfig, PipelineModel};
pub use models::profile::ExecutionProfile;
pub use models::{PerformanceModelKind, PerformanceModelSettings, PerformanceModels};
pub use observer::{AnalysisObserver, BatchRunAnalyses, ExtraRunObserver};
pub use trace_writer::{TraceFormat, TraceWriter};
pub use tracking::CallAndTagTracker;
pub use tracking::call_stack::CallFrame;
pub use tracking::fast_tracker::FastCallAndTagTracker;

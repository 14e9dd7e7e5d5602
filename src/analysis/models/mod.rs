//! Performance models: the profile, the caches, and the pipeline with its branch predictor.

pub(super) mod branch_predictor;
pub(super) mod cache;
pub(super) mod pipeline;
pub(super) mod profile;

use crate::analysis::{
    CacheConfig, CacheModel, ExecutionProfile, PipelineConfig, PipelineModel, PredictionScheme,
};
use crate::isa::{Address, InstructionClass};
use crate::machine::{Machine, MachineObserver, MemoryAccessKind, RetiredInstruction};
use crate::program::Program;
use crate::text::{count, grouped};

/// One of the performance models. Each has to see every instruction, so it slows the run down.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum PerformanceModelKind {
    Profile,
    Cache,
    Pipeline,
}

/// The settings of all the performance models.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct PerformanceModelSettings {
    pub instruction_cache: CacheConfig,
    pub data_cache: CacheConfig,
    pub pipeline: PipelineConfig,
}

/// The performance models of a run. One that is turned off is `None`, and costs nothing.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct PerformanceModels {
    pub profile: Option<Box<ExecutionProfile>>,
    /// The instruction cache and the data cache.
    pub caches: Option<Box<[CacheModel; 2]>>,
    pub pipeline: Option<Box<PipelineModel>>,
}

impl PerformanceModels {
    pub const ALL: &[PerformanceModelKind] = &[
        PerformanceModelKind::Profile,
        PerformanceModelKind::Cache,
        PerformanceModelKind::Pipeline,
    ];

    pub fn new(open: &[PerformanceModelKind], config: &PerformanceModelSettings) -> Self {
        let caches =
            || Box::new([config.instruction_cache, config.data_cache].map(CacheModel::new));
        Self {
            profile: open.contains(&PerformanceModelKind::Profile).then(Box::default),
            caches: open.contains(&PerformanceModelKind::Cache).then(caches),
            pipeline: open
                .contains(&PerformanceModelKind::Pipeline)
                .then(|| Box::new(PipelineModel::new(config.pipeline))),
        }
    }

    pub fn keep_only(&mut self, open: &[PerformanceModelKind]) {
        if !open.contains(&PerformanceModelKind::Profile) {
            self.profile = None;
        }
        if !open.contains(&PerformanceModelKind::Cache) {
            self.caches = None;
        }
        if !open.contains(&PerformanceModelKind::Pipeline) {
            self.pipeline = None;
        }
    }

    pub fn is_empty(&self) -> bool {
        self.profile.is_none() && self.caches.is_none() && self.pipeline.is_none()
    }

    /// The figures of each model that is on, as lines of text.
    pub fn report(&self, program: &Program, procedures: &[Address]) -> Vec<String> {
        const MAX_ROWS: usize = 12;
        let mut lines = Vec::new();
        if let Some(profile) = &self.profile {
            lines.push(format!("instructions: {}", grouped(profile.total())));
            for (title, rows) in [
                ("class", profile.by_class()),
                ("procedure", profile.by_procedure(program, procedures)),
            ] {
                lines.push(format!("by {title}:"));
                lines.extend(rows.iter().take(MAX_ROWS).map(|(name, count)| {
                    let share = 100.0 * *count as f64 / profile.total() as f64;
                    format!("  {name:<22}{:>14} {share:5.1}%", grouped(*count))
                }));
            }
        }
        for (name, cache) in
            ["instruction", "data"].into_iter().zip(self.caches.iter().flat_map(|both| both.iter()))
        {
            let writes = (name == "data")
                .then(|| format!(", {} to memory", count(cache.memory_writes, "write")));
            lines.push(format!(
                "{name} cache ({}): {}{}",
                cache.config,
                cache.summary(),
                writes.unwrap_or_default()
            ));
        }
        if let Some(pipeline) = &self.pipeline {
            lines.push(format!("pipeline ({}): {}", pipeline.config, pipeline.summary()));
            if pipeline.config.prediction != PredictionScheme::NotTaken {
                let rows = pipeline.config.table_size;
                lines.push(format!(
                    "branch prediction (a table of {rows}): {}",
                    pipeline.predictor.score()
                ));
            }
        }
        lines
    }
}

impl MachineObserver for PerformanceModels {
    #[inline(never)]
    fn retired(&mut self, machine: &Machine, retired: RetiredInstruction<'_>) {
        if let Some(profile) = &mut self.profile {
            profile.record(retired.instruction);
        }
        if let Some([instructions, data]) = self.caches.as_deref_mut() {
            instructions.access(retired.instruction.address, MemoryAccessKind::Load);
            match retired.instruction.class {
                InstructionClass::Load => data.access(retired.address, MemoryAccessKind::Load),
                InstructionClass::Store => data.access(retired.address, MemoryAccessKind::Store),
                _ => {}
            }
        }
        if let Some(pipeline) = &mut self.pipeline {
            pipeline.record(retired.instruction, retired.taken, machine.config().delayed_branches);
        }
    }
}

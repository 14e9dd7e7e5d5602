//! A timing model of the textbook's five-stage pipeline: IF, ID, EX, MEM and WB.
//!
//! Every stage takes one cycle. A correctly predicted branch costs nothing, and jumps resolve in
//! ID. A register that is written in WB can be read in ID in the same cycle.

use std::collections::VecDeque;

use crate::analysis::{BranchPredictor, PredictionScheme, PredictorTableSize};
use crate::isa::InstructionClass::{Jump, Likely, Load};
use crate::isa::{Instruction, Reg, Register};

/// The pipeline stage in which a branch is resolved.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, clap::ValueEnum)]
pub enum BranchStage {
    #[default]
    Id,
    Ex,
    Mem,
}

impl BranchStage {
    pub const fn name(self) -> &'static str {
        ["ID", "EX", "MEM"][self as usize]
    }
}

/// The design choices of the modelled pipeline.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct PipelineConfig {
    pub forwarding: bool,
    pub branch_stage: BranchStage,
    pub prediction: PredictionScheme,
    pub table_size: PredictorTableSize,
}

/// The cycles in which one instruction passed through the stages. MEM and WB follow EX directly.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct InstructionTiming {
    pub instruction: Instruction,
    /// The first cycle that it spent in each stage, counting from 1.
    pub fetch: u64,
    pub decode: u64,
    pub execute: u64,
    /// The register that it waited for in ID, and whether a load was producing it.
    pub waited_for: Option<(Register, bool)>,
    /// Wrongly fetched instructions that were thrown away just before it.
    pub flushed: u64,
}

impl InstructionTiming {
    pub const fn stalls(&self) -> u64 {
        self.execute - self.decode - 1
    }

    pub const fn write_back(&self) -> u64 {
        self.execute + 2
    }

    /// The stage that it is in during `cycle`, and whether it is only waiting there.
    pub fn stage(&self, cycle: u64) -> Option<(&'static str, bool)> {
        let starts = [self.fetch, self.decode, self.execute, self.execute + 1, self.write_back()];
        if cycle > self.write_back() {
            return None;
        }
        let index = starts.iter().rposition(|start| *start <= cycle)?;
        Some((["IF", "ID", "EX", "MEM", "WB"][index], cycle > starts[index]))
    }
}

/// The recent contents of the pipeline, and its counts of stalls and flushes.
#[derive(Clone, Debug, PartialEq)]
pub struct PipelineModel {
    pub config: PipelineConfig,
    /// The latest instructions, oldest first.
    pub recent: VecDeque<InstructionTiming>,
    pub instructions: u64,
    pub stalls: u64,
    pub flushes: u64,
    pub predictor: BranchPredictor,
    /// The first cycle in which the target of the last branch or jump could be fetched.
    resolved: u64,
    /// How many instructions, in a delay slot, come before the one that must wait for `resolved`.
    redirect_after: Option<u8>,
}

impl PipelineModel {
    const RECENT_INSTRUCTIONS: usize = 48;

    pub fn new(config: PipelineConfig) -> Self {
        let recent = VecDeque::with_capacity(Self::RECENT_INSTRUCTIONS);
        Self {
            config,
            recent,
            instructions: 0,
            stalls: 0,
            flushes: 0,
            resolved: 0,
            redirect_after: None,
            predictor: BranchPredictor::new(config.prediction, config.table_size),
        }
    }

    fn resolves_in(&self, instruction: &Instruction) -> Option<BranchStage> {
        match instruction.class {
            Jump => Some(BranchStage::Id),
            class => class.transfers_control().then_some(self.config.branch_stage),
        }
    }

    pub fn record(&mut self, instruction: &Instruction, taken: bool, delayed_branches: bool) {
        let (free_fetch, free_decode) =
            self.recent.back().map_or((1, 2), |last| (last.decode, last.execute));
        let fetch = free_fetch.max(if self.redirect_after == Some(0) { self.resolved } else { 0 });
        self.redirect_after = self.redirect_after.and_then(|count| count.checked_sub(1));
        let decode = free_decode.max(fetch + 1);
        let stage = self.resolves_in(instruction);
        let mut timing = InstructionTiming {
            instruction: *instruction,
            fetch,
            decode,
            execute: decode + 1,
            waited_for: None,
            flushed: decode - free_decode,
        };
        // Only the last two instructions can cause a data hazard.
        let earlier = || self.recent.iter().rev().take(2);
        for register in instruction.reads().filter(|read| read.general() != Some(Reg::Zero)) {
            let Some(producer) =
                earlier().find(|earlier| earlier.instruction.writes().any(|out| out == register))
            else {
                continue;
            };
            let is_load = producer.instruction.class == Load;
            let forwarded = 1 + u64::from(is_load) + u64::from(stage == Some(BranchStage::Id));
            let ready = producer.execute + if self.config.forwarding { forwarded } else { 3 };
            if ready > timing.execute {
                (timing.execute, timing.waited_for) = (ready, Some((register, is_load)));
            }
        }
        if let Some(stage) = stage {
            self.resolved = timing.execute + stage as u64;
            let was_predicted =
                instruction.class != Jump && self.predictor.update(instruction.address, taken);
            let has_slot = delayed_branches && (taken || instruction.class != Likely);
            self.redirect_after =
                self.redirect_after.or((!was_predicted).then_some(has_slot.into()));
        }
        self.instructions += 1;
        self.stalls += timing.stalls();
        self.flushes += timing.flushed;
        if self.recent.len() == Self::RECENT_INSTRUCTIONS {
            self.recent.pop_front();
        }
        self.recent.push_back(timing);
    }

    pub fn cycles(&self) -> u64 {
        self.recent.back().map_or(0, InstructionTiming::write_back)
    }

    /// A summary such as "CPI 1.50: 12 cycles, 1 stall, 0 flushed".
    pub fn summary(&self) -> String {
        use crate::text::{count, grouped};
        format!(
            "CPI {:.2}: {}, {}, {} flushed",
            self.cycles() as f64 / self.instructions.max(1) as f64,
            count(self.cycles(), "cycle"),
            count(self.stalls, "stall"),
            grouped(self.flushes),
        )
    }
}

impl std::fmt::Display for PipelineConfig {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let forwarding = if self.forwarding { "on" } else { "off" };
        write!(f, "forwarding {forwarding}, branches in {}", self.branch_stage.name())?;
        match self.prediction {
            PredictionScheme::NotTaken => Ok(()),
            prediction => write!(f, ", {prediction} prediction"),
        }
    }
}

//! One breakpoint, with its condition and hit count.

use serde::{Deserialize, Serialize};

use super::source_anchor::BreakpointAnchor;
use crate::analysis::CallAndTagTracker;
use crate::debug::expressions::BreakpointCondition;
use crate::debug::formatting::ValueFormatter;
use crate::isa::Address;
use crate::machine::{Machine, Step};
use crate::program::{Program, SourceFile};

/// A request to stop before an instruction is executed.
#[derive(Serialize, Deserialize)]
pub struct Breakpoint {
    pub number: u32,
    anchor: BreakpointAnchor,
    /// The condition as the user typed it.
    pub condition: Option<String>,
    /// The first hit that stops the program, counting from 1.
    pub(super) from_hit: u32,
    pub enabled: bool,
    #[serde(skip)]
    pub address: Address,
    #[serde(skip)]
    pub(super) parsed_condition: Option<BreakpointCondition>,
    /// The steps of its hits, in order. A plain counter would be wrong after going back in time.
    #[serde(skip)]
    pub(super) hits: Vec<Step>,
}

impl Breakpoint {
    pub(super) fn new(number: u32, address: Address, program: &Program) -> Self {
        let anchor = BreakpointAnchor::new(address, program);
        let (condition, parsed_condition, hits) = Default::default();
        let (from_hit, enabled) = (1, true);
        Self { number, anchor, condition, from_hit, enabled, address, parsed_condition, hits }
    }

    /// Finds its instruction in a program that has just been built. Returns false if it has none.
    pub(super) fn resolve(&mut self, formatter: ValueFormatter<'_>, old: &[SourceFile]) -> bool {
        let (machine, program) = (formatter.machine, formatter.machine.program());
        let Some(address) = self.anchor.find(program, old) else { return false };
        (self.address, self.anchor) = (address, BreakpointAnchor::new(address, program));
        let parse = |text| BreakpointCondition::parse(text, formatter).ok();
        self.parsed_condition = self.condition.as_deref().and_then(parse);
        machine.instruction_at(address).is_some()
    }

    /// Counts a hit if the condition is true. Returns true if the program should stop.
    pub fn hit(&mut self, machine: &Machine, tracker: &CallAndTagTracker) -> bool {
        /// Hits after `from_hit` are kept only to be counted, so a long loop need not keep all.
        const MAX_EXTRA_HITS: usize = 10_000;
        if let Some(condition) = &mut self.parsed_condition
            && !condition.holds(ValueFormatter::new(machine, tracker))
        {
            return false;
        }
        let (step, from_hit) = (machine.steps(), self.from_hit as usize);
        let index = self.hits.partition_point(|hit| *hit < step);
        if self.hits.get(index) != Some(&step) && index < from_hit + MAX_EXTRA_HITS {
            self.hits.insert(index, step);
        }
        index + 1 >= from_hit
    }

    pub fn hits_until(&self, step: Step) -> usize {
        self.hits.partition_point(|hit| *hit <= step)
    }

    /// The text that follows its position in a list: " hits 3 if $t0 == 7 (off)".
    pub fn qualifiers(&self) -> String {
        let hits = (self.from_hit > 1).then(|| format!(" hits {}", self.from_hit));
        let condition = self.condition.as_ref().map(|condition| format!(" if {condition}"));
        let off = (!self.enabled).then(|| " (off)".into());
        [hits, condition, off].into_iter().flatten().collect()
    }
}

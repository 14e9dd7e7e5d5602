//! Listing the passes of a loop. Of a long one, only the first and the last are listed.

use super::loop_table::LoopColumnCandidates;
use super::node::{LoopPassRange, RunTreeNode, RunTreeNodeKind};
use super::replay::RunTreeReplayState;
use super::replay_body::TreeBodyReplay;
use super::skip_call_or_loop::{LoopPassesSoFar, SkipToSpanEnd, SkippableRunSpan};
use crate::debug::WhyQuestion;
use crate::machine::Step;
use crate::text::grouped;

/// The passes that are listed at each end of a loop, and at each end of a gap that is opened.
const ENDS_OF_LOOP: (u64, u64) = (10, 3);
const ENDS_OF_GAP: (u64, u64) = (20, 10);
/// Where passes are long, fewer are listed, so that each end takes about this many steps at most.
const STEPS_AT_EACH_END: u64 = 2_000_000;

/// The piece of a loop that is being replayed.
enum LoopPassReplayStage {
    Pass { walk: TreeBodyReplay, console_total: u64 },
    Gap(SkipToSpanEnd),
}

/// A replay of a range of passes, which makes a row for each one or for a gap.
pub struct LoopPassReplay {
    passes: LoopPassRange,
    end: Step,
    columns: LoopColumnCandidates,
    /// The first pass that has no row yet, and the step at which it begins.
    next_pass: u64,
    next_step: Step,
    /// The passes in this range are left out.
    gap: std::ops::Range<u64>,
    stage: Option<LoopPassReplayStage>,
    pub nodes: Vec<RunTreeNode>,
}

impl LoopPassReplay {
    /// The replay must be at the start of the first of `passes`. The last one ends at `end`.
    pub fn new(passes: LoopPassRange, end: Step, replay: &RunTreeReplayState<'_>) -> Self {
        let (columns, now) = (LoopColumnCandidates::new(passes.id, replay.code), replay.now());
        let mut nodes = Vec::new();
        if passes.first == 1 {
            let kind = RunTreeNodeKind::LoopStart(columns.cells_at_start(replay.formatter()));
            nodes.push(RunTreeNode::new(kind, now..now, "start".into()));
        }
        let (head, tail) = if passes.first == 1 { ENDS_OF_LOOP } else { ENDS_OF_GAP };
        let steps_in_a_pass = end.since(now) / (passes.last + 1 - passes.first);
        let affordable = (STEPS_AT_EACH_END / steps_in_a_pass.max(1)).max(2);
        let mut gap = passes.first + head.min(affordable)
            ..(passes.last + 1).saturating_sub(tail.min(affordable));
        if gap.end < gap.start + 3 {
            gap = 0..0; // It would hide too little to be worth a row.
        }
        Self {
            passes,
            end,
            columns,
            next_pass: passes.first,
            next_step: now,
            gap,
            stage: None,
            nodes,
        }
    }

    /// Does a little of the work. Returns true when it is finished.
    pub fn advance(&mut self, replay: &mut RunTreeReplayState<'_>) -> bool {
        let Some(stage) = &mut self.stage else {
            self.stage = Some(self.next_stage(replay));
            return false;
        };
        match stage {
            LoopPassReplayStage::Pass { walk, console_total } => {
                if !walk.advance(replay) {
                    return false;
                }
                let mut cells = self
                    .columns
                    .cells_at_end(replay.formatter(), &replay.console_text_since(*console_total));
                cells.append(&mut walk.cells);
                let is_test = self.next_pass == self.passes.last && self.passes.ends_with_test;
                let text = if is_test { "exit".into() } else { grouped(self.next_pass) };
                let node = RunTreeNode::new(
                    RunTreeNodeKind::Pass(cells),
                    self.next_step..replay.now(),
                    text,
                );
                let children = Some(std::mem::take(&mut walk.nodes));
                // A pass that ends with a branch is shown at that branch, which has its reason.
                let closing_branch = walk.last_branch.filter(|step| step.plus(1) == replay.now());
                let moment = closing_branch.unwrap_or(replay.now());
                let question = closing_branch.and(Some(WhyQuestion::NextInstruction));
                self.nodes.push(RunTreeNode { moment, question, children, ..node });
                self.next_pass += 1;
            }
            LoopPassReplayStage::Gap(skip) => {
                if !skip.advance(replay) {
                    return false;
                }
                let (first, last) = (self.gap.start, self.gap.end - 1);
                let hidden = LoopPassRange { first, last, ends_with_test: false, ..self.passes };
                let text = format!("… {} more passes", grouped(hidden.count()));
                self.nodes.push(RunTreeNode::new(
                    RunTreeNodeKind::MorePasses(hidden),
                    self.next_step..replay.now(),
                    text,
                ));
                self.next_pass = self.gap.end;
            }
        }
        (self.stage, self.next_step) = (None, replay.now());
        self.next_pass > self.passes.last
    }

    fn next_stage(&self, replay: &RunTreeReplayState<'_>) -> LoopPassReplayStage {
        let (id, now) = (self.passes.id, replay.now());
        if self.gap.contains(&self.next_pass) {
            let (pass, stop_at_pass) = (self.next_pass, self.gap.end);
            let progress =
                LoopPassesSoFar { id, pass, stop_at_pass, last_instruction: replay.pc() };
            return LoopPassReplayStage::Gap(SkipToSpanEnd::new(
                SkippableRunSpan::Loop(progress),
                now,
                self.end,
            ));
        }
        let walk = TreeBodyReplay::new(Some(id), now, self.end);
        LoopPassReplayStage::Pass { walk, console_total: replay.state.console.total() }
    }
}

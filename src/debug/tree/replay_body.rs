//! Listing what happens directly in one call, or in one pass of a loop.

use super::loop_table::{self, LoopTableCell};
use super::node::{LoopPassRange, RunTreeNode, RunTreeNodeKind};
use super::replay::RunTreeReplayState;
use super::row_text::{self, RunTreeCallEntryState};
use super::skip_call_or_loop::{LoopPassesSoFar, SkipToSpanEnd, SkippableRunSpan, is_really_jump};
use crate::debug::cached_static_analysis::is_source_branch;
use crate::debug::load_store_target::accessed_location;
use crate::debug::{ValueLocation, WhyQuestion};
use crate::isa::{Instruction, InstructionClass, Op, Reg};
use crate::machine::Step;
use crate::static_analysis::LoopId;
use crate::text::count;

/// A call's list is cut after this many rows, or this many instructions of its own. Only a cycle
/// that the static analysis does not know as a loop can have so many.
const MAX_ROWS: usize = 200;
const MAX_OWN_STEPS: u64 = 100_000;

/// A call, a loop or a handler that is being skipped, with what was known when it began.
struct CallOrLoopBeingSkipped {
    skip: SkipToSpanEnd,
    start: Step,
    console_total: u64,
    calls_made: u64,
    call: Option<RunTreeCallEntryState>,
    text: String,
}

/// A replay that runs the body's own instructions one at a time, and skips its calls and loops.
pub struct TreeBodyReplay {
    /// The loop, if the body is one of its passes.
    pass_of: Option<LoopId>,
    start: Step,
    end: Step,
    own_steps: u64,
    inner: Option<CallOrLoopBeingSkipped>,
    pub nodes: Vec<RunTreeNode>,
    /// For a pass, what its stores and its branches did.
    pub cells: Vec<LoopTableCell>,
    /// For a pass, the step of its latest branch.
    pub last_branch: Option<Step>,
}

impl TreeBodyReplay {
    pub fn new(pass_of: Option<LoopId>, start: Step, end: Step) -> Self {
        Self {
            pass_of,
            start,
            end,
            own_steps: 0,
            inner: None,
            nodes: Vec::new(),
            cells: Vec::new(),
            last_branch: None,
        }
    }

    /// Does a little of the work. Returns true when it is finished.
    pub fn advance(&mut self, replay: &mut RunTreeReplayState<'_>) -> bool {
        if let Some(mut inner) = self.inner.take() {
            if !inner.skip.advance(replay) {
                self.inner = Some(inner);
                return false;
            }
            self.push(finished_node(&inner, replay));
            return !inner.skip.has_ended;
        }
        let (now, pc) = (replay.now(), replay.pc());
        if let Some(id) = self.pass_of
            && now > self.start
            && (pc == replay.code.loop_start(id) || !replay.code.is_in_loop(id, pc))
        {
            return true;
        }
        if now >= self.end {
            if now >= replay.timeline.journal.latest_step {
                self.add_findings(replay);
                self.nodes.extend(row_text::end_of_run(replay));
            }
            return true;
        }
        if self.pass_of.is_none()
            && (self.nodes.len() >= MAX_ROWS || self.own_steps >= MAX_OWN_STEPS)
        {
            let text = format!("… {}", count(self.end.since(now), "more step"));
            self.nodes.push(RunTreeNode::new(RunTreeNodeKind::MoreRows, now..self.end, text));
            return true;
        }
        match replay.code.loop_starting_at(pc) {
            Some(id) if Some(id) != self.pass_of => {
                let progress =
                    LoopPassesSoFar { id, pass: 1, stop_at_pass: u64::MAX, last_instruction: pc };
                self.begin_inner(
                    SkippableRunSpan::Loop(progress),
                    row_text::loop_lines(id, replay),
                    replay,
                );
                false
            }
            _ => !self.step(replay),
        }
    }

    fn push(&mut self, node: RunTreeNode) {
        if self.nodes.len() < 2 * MAX_ROWS {
            self.nodes.push(node);
        }
    }

    fn begin_inner(
        &mut self,
        part: SkippableRunSpan,
        text: String,
        replay: &RunTreeReplayState<'_>,
    ) {
        self.inner = Some(CallOrLoopBeingSkipped {
            skip: SkipToSpanEnd::new(part, replay.now(), self.end),
            start: replay.now(),
            console_total: replay.state.console.total(),
            calls_made: replay.state.tracker.calls.calls_made(),
            call: matches!(part, SkippableRunSpan::Call { .. })
                .then(|| RunTreeCallEntryState::new(replay)),
            text,
        });
    }

    fn add_findings(&mut self, replay: &RunTreeReplayState<'_>) {
        let now = replay.now();
        for finding in replay.findings.iter().filter(|finding| finding.step == now) {
            let text = format!("{}: {}", finding.severity.name(), finding.report.title);
            let note = replay.formatter().line(finding.report.at);
            self.push(RunTreeNode {
                note,
                ..RunTreeNode::new(RunTreeNodeKind::Problem, now..now, text)
            });
        }
    }

    /// Runs one of the body's own instructions. Returns false if the run cannot go on.
    fn step(&mut self, replay: &mut RunTreeReplayState<'_>) -> bool {
        self.add_findings(replay);
        self.own_steps += 1;
        let (start, pc, machine) = (replay.now(), replay.pc(), &replay.state.machine);
        let instruction = machine.instruction_at(pc).unwrap_or(Instruction::missing(pc));
        let syscall = if instruction.op == Op::Syscall { machine.syscall_spec() } else { None };
        let is_store = instruction.class == InstructionClass::Store;
        let stored = is_store.then(|| accessed_location(machine, &instruction));
        let (console_total, taken) = (replay.state.console.total(), replay.state.jumps.taken(pc));

        let Some(entered) = SkippableRunSpan::step_and_enter(replay) else { return false };
        if let Some(part) = entered {
            let text = match part {
                SkippableRunSpan::Handler => row_text::exception(pc, replay),
                _ => row_text::call(pc, replay.state, replay.formatter(), replay.code),
            };
            self.begin_inner(part, text, replay);
            return true;
        }
        if let Some((text, question)) = row_text::input_or_output(syscall, console_total, replay) {
            let node = RunTreeNode::new(RunTreeNodeKind::Event, start..replay.now(), text);
            self.push(RunTreeNode { note: replay.formatter().line(pc), question, ..node });
        }
        if self.pass_of.is_some() {
            let cell = match stored {
                Some(_) if instruction.op == Op::Sw && instruction.rt == Reg::Ra => None,
                Some(location) => loop_table::store_cell(location, &self.cells, replay.formatter()),
                None if is_source_branch(&instruction, replay.state.machine.program()) => {
                    self.last_branch = Some(start);
                    Some(loop_table::branch_cell(
                        pc,
                        replay.state.jumps.taken(pc) > taken,
                        replay.formatter(),
                    ))
                }
                None => None,
            };
            if let Some(cell) = cell {
                self.cells.retain(|earlier| earlier.column != cell.column);
                self.cells.push(cell);
            }
        }
        true
    }
}

/// The row for a part whose skip has just finished.
fn finished_node(inner: &CallOrLoopBeingSkipped, replay: &RunTreeReplayState<'_>) -> RunTreeNode {
    let (steps, has_ended) = (inner.start..replay.now(), inner.skip.has_ended);
    let mut node = RunTreeNode::new(RunTreeNodeKind::Call, steps, inner.text.clone());
    if let SkippableRunSpan::Loop(progress) = inner.skip.part {
        let ends_with_test = has_ended && loop_table::only_tests(progress, replay.code);
        let passes =
            LoopPassRange { id: progress.id, first: 1, last: progress.pass, ends_with_test };
        node.kind = RunTreeNodeKind::Loop(passes);
        node.text += &format!(", {}", row_text::passes(passes.count()));
    } else if let Some(call) = &inner.call {
        // A call is shown just before it returns, when each of its lines has its value.
        node.moment = replay.now().minus(has_ended.into());
        let results = if has_ended { call.results(replay) } else { Vec::new() };
        node.question =
            results.first().map(|first| WhyQuestion::Value(ValueLocation::Register(*first)));
        node.text += &row_text::results(&results, replay.formatter());
    }
    if !has_ended {
        node.text += ", not finished";
    }
    let mut calls = replay.state.tracker.calls.calls_made() - inner.calls_made;
    if let SkippableRunSpan::Loop(progress) = inner.skip.part
        && replay
            .code
            .loop_instructions(progress.id)
            .any(|it| it.is_call() && is_really_jump(replay.code, it.address))
    {
        calls = 0; // The count would include those jumps.
    }
    node.note = match replay.console_text_since(inner.console_total) {
        text if !text.is_empty() => row_text::quoted(&text),
        _ if calls > 0 => count(calls + u64::from(inner.call.is_some()), "call"),
        _ => String::new(),
    };
    node
}

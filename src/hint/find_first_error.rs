//! Running the program as it is, to find out where it first goes wrong.

use foldhash::HashMap;

use super::backward_slice::backward_slice;
use super::candidate_run::CandidateAbortReason;
use super::edit::CandidateFix;
use super::edits::string_corrections;
use super::fixable_lines::{FixableLineKind, FixableLines, LineIndex};
use super::judge_candidate::CandidateOutcome;
use super::line_effects_and_uses::{LineEffect, LineExecution, LineExecutionSummary};
use super::odd_behaviour_score::oddness;
use super::output_match::{OutputDifference, OutputMatcher, differ_only_in_blanks};
use super::per_thread_program_copy::{FixSearchSharedData, FixSearchWorker};
use super::report::{OriginalRunProblem, OriginalRunVerdict};
use super::request::HintGoal;
use crate::lab::ReplayableTestRun;
use crate::machine::{Machine, Step, ValueLocation};
use crate::program::SourceLocation;
use crate::project::RunEnd;
use crate::static_analysis::ControlFlowGraph;

/// A program that prints nothing right for this many steps is taken never to end.
const ENDLESS_STEPS: u64 = 20_000_000;
/// The fewest steps that a candidate may take without printing anything right.
const MIN_STEP_LIMIT: u64 = 5_000;
/// Observing is slow, so it ends this many steps after the last right output.
const OBSERVED_STEPS: u64 = 2_000_000;

/// The result of running the program without any edit.
pub struct OriginalRun {
    pub verdict: OriginalRunVerdict,
    pub outcome: CandidateOutcome,
    /// The first fault or mistake of the run.
    pub problem: Option<OriginalRunProblem>,
    /// How many steps a candidate may take without printing anything right.
    pub step_limit: u64,
    pub lines: HashMap<SourceLocation, LineExecutionSummary>,
    pub executions: Vec<LineExecution>,
    is_trace_cut_short: bool,
    /// The lines that the first wrong output depends on, each with its distance from that output.
    pub slice: HashMap<SourceLocation, u32>,
    pub oddness: f32,
    pub string_corrections: Vec<CandidateFix>,
    /// The line of a string that was printed where words were expected that the program lacks.
    pub misworded_string: Option<LineIndex>,
}

impl OriginalRun {
    pub fn new(
        shared: &FixSearchSharedData<'_>,
        worker: &FixSearchWorker<'_>,
        graph: &ControlFlowGraph,
    ) -> Self {
        let (build, goal) = (&worker.original, &worker.goal);
        let limit = build.options.run.max_steps.unwrap_or(ENDLESS_STEPS);
        let start = goal.start(build, 1).unwrap_or_else(|| build.machine());
        let (mut machine, mut run) = (start.clone(), goal.runner_for(build, (), limit));
        let end = run.run(&mut machine);
        let is_endless = matches!(end, RunEnd::StepLimit);
        // The time that it takes to overflow the stack says nothing about the right program.
        let has_crashed =
            matches!(end, RunEnd::Fault(_) | RunEnd::Aborted(CandidateAbortReason::Fault));
        let most = if is_endless {
            0
        } else if has_crashed {
            MIN_STEP_LIMIT
        } else {
            u64::MAX
        };
        let last_gap = run.steps_since_output(&machine).min(most);
        let mut step_limit = (4 * run.most_steps_between_outputs.max(last_gap)).max(MIN_STEP_LIMIT);
        if let HintGoal::Value { step, .. } = shared.request.goal {
            step_limit = (4 * step.0).max(MIN_STEP_LIMIT);
        }
        let outcome = goal.judge_build(build, |line| line, step_limit);
        let observed_steps =
            (run.steps_since_output(&machine) + 1).min(OBSERVED_STEPS).max(step_limit);
        let mut trace =
            worker.trace(build, true, if is_endless { step_limit } else { observed_steps });
        let executions = trace.executions.take().unwrap_or_default();

        let mut corrections = Vec::new();
        let (verdict, last_line) = match &shared.request.goal {
            HintGoal::Output(expected) => {
                let matched = run.world.matcher.as_ref().map_or(0, OutputMatcher::matched);
                for string in trace.last_strings.into_iter().flatten() {
                    let found = string_corrections(
                        &build.program,
                        &shared.lines,
                        string,
                        expected,
                        matched,
                    );
                    corrections.extend(found.into_iter().flatten());
                }
                (judge_output(worker, start, expected, limit, is_endless), trace.current)
            }
            _ if outcome.is_right => (OriginalRunVerdict::Right, None),
            &HintGoal::Value { place, step, .. } => {
                (OriginalRunVerdict::WrongValue, last_writer(&executions, place, step))
            }
            HintGoal::Tests { .. } => {
                let recording =
                    goal.first_test().and_then(|test| ReplayableTestRun::record(build, test).ok());
                let step = recording
                    .and_then(|test| test.failure)
                    .map_or(Step::NEVER, |failure| failure.step);
                let line = executions.iter().rfind(|execution| execution.step <= step);
                (
                    OriginalRunVerdict::FailedTests(shared.tests.failing.clone()),
                    line.map(|line| line.location),
                )
            }
        };
        let checked = worker.check(build, if is_endless { step_limit } else { observed_steps });
        let strings = trace.last_strings.into_iter().flatten();
        let mut strings = strings.filter_map(|at| shared.lines.data_line_at(&build.program, at));
        Self {
            misworded_string: strings.find(|line| is_misworded(&shared.lines, *line, &verdict)),
            verdict,
            outcome,
            step_limit,
            slice: backward_slice(&build.program, graph, &trace, last_line),
            oddness: oddness(&build.program, &trace, &checked),
            is_trace_cut_short: trace.is_cut_short,
            lines: trace.lines,
            executions,
            problem: checked.problem,
            string_corrections: corrections,
        }
    }

    /// Whether a line may have run before the first wrong output.
    pub fn has_run(&self, line: SourceLocation) -> bool {
        self.is_trace_cut_short || self.lines.contains_key(&line)
    }
}

/// Whether the first wrong output is part of the string on this line, while the expected words are
/// in no string at all.
fn is_misworded(lines: &FixableLines, string: LineIndex, verdict: &OriginalRunVerdict) -> bool {
    let OriginalRunVerdict::WrongOutput(difference) = verdict else { return false };
    let start = |text: &str| text.trim().chars().take(10).collect::<String>();
    let (got, expected) = (start(&difference.got), start(&difference.expected));
    lines.lines[string].code.contains(&got)
        && expected.contains(char::is_alphabetic)
        && !lines
            .lines
            .iter()
            .any(|line| line.kind == FixableLineKind::Data && line.code.contains(&expected))
}

/// Runs the program past its first wrong byte, and compares its output with the expected one.
fn judge_output(
    worker: &FixSearchWorker<'_>,
    mut machine: Machine,
    expected: &[u8],
    limit: u64,
    is_endless: bool,
) -> OriginalRunVerdict {
    let mut run = worker.goal.runner((), if is_endless { MIN_STEP_LIMIT } else { limit });
    run.world.output = Some(Vec::new());
    let has_ended = !matches!(run.run(&mut machine), RunEnd::StepLimit) && !is_endless;
    let output = run.world.output.unwrap_or_default();
    let Some(matcher) = run.world.matcher else { return OriginalRunVerdict::Right };
    if has_ended && output == expected {
        OriginalRunVerdict::Right
    } else if has_ended && differ_only_in_blanks(&output, expected) {
        let is_final = output.trim_ascii_end() == expected.trim_ascii_end();
        let same = output.iter().zip(expected).take_while(|(got, wanted)| got == wanted).count();
        OriginalRunVerdict::OnlyBlanks {
            is_final,
            difference: OutputDifference::new(&output, same, expected, same),
        }
    } else if is_endless {
        OriginalRunVerdict::NeverEnds { steps: limit, is_output_right: matcher.is_complete() }
    } else {
        OriginalRunVerdict::WrongOutput(OutputDifference::new(
            &output,
            run.world.right_bytes,
            expected,
            matcher.matched(),
        ))
    }
}

/// The line that last wrote `place` before `step`.
fn last_writer(
    executions: &[LineExecution],
    place: ValueLocation,
    step: Step,
) -> Option<SourceLocation> {
    let writes = |execution: &&LineExecution| match (execution.effect, place) {
        (LineEffect::Set { register, .. }, ValueLocation::Register(wanted)) => register == wanted,
        (LineEffect::Store { address, .. }, ValueLocation::Memory(wanted, _)) => {
            address.word() == wanted.word()
        }
        _ => false,
    };
    executions
        .iter()
        .filter(|execution| execution.step < step)
        .rfind(writes)
        .map(|last| last.location)
}

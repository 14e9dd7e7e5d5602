//! Hints: given the result that the student expected, find the line that is most likely wrong.
//!
//! The method is mutation-based fault localisation. The search tries thousands of small edits of
//! the lines that ran before the first wrong result, and ranks the edits that make it right.
//!
//! | Module | Its job |
//! |---|---|
//! | `fixable_lines`, `edit`, `edits` | The lines that may change, and the edits that are tried |
//! | `patch_machine_code`, `candidate_run`, `judge_candidate`, `per_thread_program_copy` | Running one edited program in memory, and judging it |
//! | `find_first_error`, `line_effects_and_uses`, `backward_slice` | What the program does without any edit |
//! | `search_order`, `thread_pool` | The order of the edits, and the threads that try them |
//! | `odd_behaviour_score`, `ranking` | Which of several fixes the student most likely meant |
//! | `values_shown_with_hint`, `hint_writer`, `report` | What the student is told |

mod backward_slice;
mod candidate_run;
mod edit;
mod edits;
mod find_first_error;
mod fixable_lines;
mod hint_writer;
mod judge_candidate;
mod line_effects_and_uses;
mod odd_behaviour_score;
mod output_match;
mod patch_machine_code;
mod per_thread_program_copy;
mod ranking;
mod report;
mod request;
mod search_order;
mod thread_pool;
mod values_shown_with_hint;

pub use report::{FixDiffLineKind, Hint, HintReport, OriginalRunVerdict};
pub use request::{HintGoal, HintRequest, HintRunInput};
pub use thread_pool::FixSearchProgress;

use std::path::PathBuf;

use self::candidate_run::CandidateAbortReason;
use self::edits::OperandsUsedInProgram;
use self::find_first_error::OriginalRun;
use self::hint_writer::HintWriter;
use self::per_thread_program_copy::{FixSearchSharedData, FixSearchWorker};
use self::ranking::{rank_lines, rank_slice, score_edits};
use self::search_order::FixSearch;
use crate::lab::{LabHintLevel, TestSuite};
use crate::machine::Step;
use crate::project::{BuildError, RunEnd};
use crate::static_analysis::ControlFlowGraph;

const MAX_HINTS: usize = 3;

/// The reason why there can be no search.
#[derive(Debug, thiserror::Error)]
pub enum HintError {
    #[error(transparent)]
    Build(#[from] BuildError),
    #[error("hints need the program's source, and this is an executable")]
    NoSource,
    #[error("{} switches hints off for this lab", .0.display())]
    SwitchedOff(PathBuf),
}

/// How much the lab allows a hint to say. The lab is that of the goal, or else one in the
/// program's folder.
fn allowed_level(request: &HintRequest) -> Result<LabHintLevel, HintError> {
    let beside_program;
    let lab = if let HintGoal::Tests { lab, .. } = &request.goal {
        Some(&**lab)
    } else {
        let path = TestSuite::path_beside(&request.project);
        beside_program = path.and_then(|path| TestSuite::read_without_reference(&path).ok());
        beside_program.as_ref()
    };
    match lab {
        Some(lab) if lab.hints == LabHintLevel::Off => {
            Err(HintError::SwitchedOff(lab.path.clone()))
        }
        Some(lab) => Ok(lab.hints),
        None => Ok(LabHintLevel::Fix),
    }
}

/// What the program prints without any edit, for the student to correct. If it has not ended soon
/// after `steps_so_far`, it is only the start of the output.
pub fn output_of(request: &HintRequest, steps_so_far: Step) -> Result<Vec<u8>, HintError> {
    const EXTRA_STEPS: u64 = 5_000_000;
    const START_BYTES: usize = 400;
    let shared = FixSearchSharedData::new(request)?;
    let worker = FixSearchWorker::new(&shared)?;
    let mut machine = worker.goal.start(&worker.original, 1).ok_or(HintError::NoSource)?;
    let mut run = worker.goal.runner((), steps_so_far.plus(EXTRA_STEPS).0);
    run.world.output = Some(Vec::new());
    let end = run.run(&mut machine);
    let mut output = run.world.output.unwrap_or_default();
    if matches!(end, RunEnd::StepLimit | RunEnd::Aborted(CandidateAbortReason::WrongOutput)) {
        output.truncate(START_BYTES);
    }
    Ok(output)
}

/// Searches for the lines that make the program's result wrong.
pub fn find_hints(
    request: &HintRequest,
    progress: &FixSearchProgress,
) -> Result<HintReport, HintError> {
    let is_fix_withheld = allowed_level(request)? == LabHintLevel::Line;
    let shared = FixSearchSharedData::new(request)?;
    let worker = FixSearchWorker::new(&shared)?;
    let program = &worker.original.program;
    if program.source_map.iter().next().is_none() {
        return Err(HintError::NoSource);
    }
    let graph = ControlFlowGraph::new(program);
    let original = OriginalRun::new(&shared, &worker, &graph);
    let needs_search = match original.verdict {
        OriginalRunVerdict::Right => !original.outcome.is_right,
        OriginalRunVerdict::OnlyBlanks { .. } => false,
        _ => true,
    };
    let (mut hints, mut is_cut_short) = (Vec::new(), false);
    if needs_search {
        let in_use = OperandsUsedInProgram::new(program, &graph, &shared.lines);
        let mut search = FixSearch::new(&shared, &in_use, progress, &worker, &original);
        search.run();
        is_cut_short = search.fixes.is_empty() && progress.must_stop();
        hints = best_hints(search, &shared, &HintWriter { worker: &worker, original: &original });
    }
    if is_fix_withheld {
        for hint in &mut hints {
            hint.fix.clear();
        }
    }
    let OriginalRun { verdict, problem, .. } = original;
    let problem = if needs_search { problem } else { None };
    Ok(HintReport {
        verdict,
        problem,
        hints,
        edits_tried: progress.tried(),
        is_cut_short,
        is_fix_withheld,
    })
}

/// The lines of the fixes. If there are none, the hints are the line of a fault, a mistake or a
/// misworded string, then the lines of the best partial repairs, and then the lines that the wrong
/// result depends on.
fn best_hints(
    search: FixSearch<'_>,
    shared: &FixSearchSharedData<'_>,
    writer: &HintWriter<'_>,
) -> Vec<Hint> {
    /// A line with a smaller share of the evidence than this is not worth the student's time.
    const MIN_SHARE: f32 = 0.0005;
    let original = writer.original;
    let ranked = rank_lines(&search.fixes);
    let worth_showing = ranked.iter().filter(|line| line.share >= MIN_SHARE);
    let mut hints: Vec<_> =
        worth_showing.filter_map(|line| writer.for_edit(line, true)).take(MAX_HINTS).collect();
    if !hints.is_empty() {
        return hints;
    }
    let mut partial = search.partial;
    let furthest = partial.first().map_or(0, |best| best.outcome.progress);
    // Each further mistake that a repair assumes is costly, so only the best repairs compete.
    partial.retain(|tried| tried.outcome.progress == furthest);
    let repairs = rank_lines(&score_edits(shared, partial, original, original.step_limit));
    let repairs =
        repairs.iter().take(MAX_HINTS - 1).filter_map(|line| writer.for_edit(line, false));
    let suspects =
        rank_slice(original, &shared.lines).into_iter().map(|line| writer.for_suspect(line));
    let plain_causes = writer.for_problem().into_iter().chain(writer.for_misworded_string());
    for hint in plain_causes.chain(repairs).chain(suspects) {
        if hints.iter().all(|known| known.line != hint.line) {
            hints.push(hint);
        }
        if hints.len() == MAX_HINTS {
            break;
        }
    }
    hints
}

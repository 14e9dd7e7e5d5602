//! Ranking edits by how natural they are, and lines by the edits that they have.

use std::sync::atomic::{AtomicUsize, Ordering};
use std::time::{Duration, Instant};

use foldhash::HashMap;

use super::edit::{CandidateChangeKind, CandidateFix, CandidateStatement};
use super::edits::placement_cost;
use super::find_first_error::OriginalRun;
use super::fixable_lines::{FixableLines, LineIndex};
use super::line_effects_and_uses::LineTrace;
use super::odd_behaviour_score::{line_oddness, oddness, unused_results};
use super::per_thread_program_copy::{CandidateProgram, FixSearchSharedData};
use super::search_order::TriedFix;
use super::thread_pool::run_jobs;
use crate::program::SourceLocation;

/// Scoring assembles and traces each edit, so only the cheapest few of each line are scored.
const SCORED_FOR_EACH_LINE: usize = 8;
const MAX_SCORED: usize = 300;
/// This many are scored even on a busy computer, and more for as long as the time allows.
const MIN_SCORED: usize = 24;
const SCORING_TIME: Duration = Duration::from_secs(1);

/// An edit with its final score. Lower is better.
#[derive(Clone)]
pub struct ScoredFix {
    pub edit: CandidateFix,
    pub score: f32,
    /// The steps that the edited program may take without printing anything right.
    pub step_limit: u64,
}

/// Scores edits, and drops those that do worse when the edited source is really assembled.
pub fn score_edits(
    shared: &FixSearchSharedData<'_>,
    mut edits: Vec<TriedFix>,
    original: &OriginalRun,
    step_limit: u64,
) -> Vec<ScoredFix> {
    edits.sort_by(|a, b| a.edit.cost.total_cmp(&b.edit.cost));
    let mut counts: HashMap<Vec<LineIndex>, usize> = HashMap::default();
    edits.retain(|tried| {
        let count = counts.entry(tried.edit.blamed.clone()).or_default();
        *count += 1;
        *count <= SCORED_FOR_EACH_LINE
    });
    edits.truncate(2 * MAX_SCORED);
    for TriedFix { edit, .. } in &mut edits {
        edit.cost +=
            edit.changes.iter().map(|change| placement_cost(change, &shared.lines)).sum::<f32>();
    }
    edits.sort_by(|a, b| a.edit.cost.total_cmp(&b.edit.cost));
    edits.truncate(MAX_SCORED);
    let started = Instant::now();
    let scored_so_far = AtomicUsize::new(0);
    let scored = run_jobs(
        shared,
        &edits,
        || {
            scored_so_far.fetch_add(1, Ordering::Relaxed) >= MIN_SCORED
                && started.elapsed() > SCORING_TIME
        },
        |worker, tried| {
            let edited = worker.assemble(&tried.edit)?;
            let outcome = worker.judge(&edited, step_limit);
            if (outcome.is_right, outcome.progress)
                < (tried.outcome.is_right, tried.outcome.progress)
            {
                return None;
            }
            let trace = worker.trace(&edited.build, false, step_limit);
            if only_supplies_a_constant(&tried.edit, worker.lines, &edited, &trace, original) {
                return None;
            }
            let untidiness = if outcome.is_untidy { 1.3 } else { 0.0 };
            let checked = worker.check(&edited.build, step_limit);
            let score =
                tried.edit.cost + untidiness + oddness(&edited.build.program, &trace, &checked);
            Some(ScoredFix { edit: tried.edit.clone(), score, step_limit })
        },
    );
    let mut scored: Vec<_> = scored.into_iter().flatten().collect();
    for edit in &mut scored {
        edit.score -= original.oddness;
    }
    scored
}

/// Whether an edit gets the right output from a constant, and throws the computed value away.
fn only_supplies_a_constant(
    edit: &CandidateFix,
    lines: &FixableLines,
    edited: &CandidateProgram,
    trace: &LineTrace,
    original: &OriginalRun,
) -> bool {
    let is_edited = |location| {
        let index = lines.index_of(edited.origin_of(location).0);
        let change = index.and_then(|index| edit.change_of(index));
        let is_new = |statement: &_| matches!(statement, CandidateStatement::New(_));
        change.is_some_and(|change| {
            change.kind() == CandidateChangeKind::Replace
                || edited.origin_of(location).1 && change.statements.iter().any(is_new)
        })
    };
    let is_constant = trace
        .lines
        .iter()
        .any(|(at, line)| line.has_result && line.depends_on.is_empty() && is_edited(*at));
    // The value that is thrown away was computed from others, and the original did use it.
    let was_needed = |at: SourceLocation| {
        let before = original.lines.get(&edited.origin_of(at).0);
        before.is_some_and(|line| line.is_used && !line.depends_on.is_empty())
    };
    let replaces_computation = edit.changes.iter().any(|change| {
        let before = original.lines.get(&lines.lines[change.line].location);
        change.kind() == CandidateChangeKind::Replace
            && before.is_some_and(|line| !line.depends_on.is_empty())
    });
    let is_printed = trace
        .lines
        .values()
        .any(|line| line.is_syscall && line.depends_on.iter().any(|at| is_edited(*at)));
    is_constant && (replaces_computation && is_printed || unused_results(trace).any(was_needed))
}

/// A line with its best edit, and its share of the evidence from 0 to 1.
pub struct RankedLine {
    pub line: LineIndex,
    pub best: ScoredFix,
    pub share: f32,
}

/// Orders the lines that these edits blame, the likeliest first.
pub fn rank_lines(edits: &[ScoredFix]) -> Vec<RankedLine> {
    /// Further edits of one line are often the same fix spelt another way, so they count for less.
    const FURTHER_EDIT: f32 = 0.2;
    /// A score that is higher by 1 makes an edit e to the power of this less likely.
    const SHARPNESS: f32 = 1.5;
    let mut edits: Vec<_> = edits.iter().collect();
    edits.sort_by(|a, b| a.score.total_cmp(&b.score));
    let best_score = edits.first().map_or(0.0, |best| best.score);
    let (mut ranked, mut total): (Vec<RankedLine>, f32) = (Vec::new(), 0.0);
    for edit in edits {
        let mut weight = (SHARPNESS * (best_score - edit.score)).exp();
        if ranked.iter().any(|known| edit.edit.blamed.first() == Some(&known.line)) {
            weight *= FURTHER_EDIT;
        }
        total += weight;
        for &line in &edit.edit.blamed {
            match ranked.iter_mut().find(|known| known.line == line) {
                Some(known) => known.share += weight,
                None => ranked.push(RankedLine { line, best: edit.clone(), share: weight }),
            }
        }
    }
    ranked.sort_by(|a, b| b.share.total_cmp(&a.share));
    for line in &mut ranked {
        line.share /= total;
    }
    ranked
}

/// The lines that the first wrong output depends on, the most suspect first. A line that computes
/// or decides something is more suspect than one that only prints or copies a value.
pub fn rank_slice(original: &OriginalRun, lines: &FixableLines) -> Vec<LineIndex> {
    let mut suspects = Vec::new();
    for (location, summary) in &original.lines {
        let Some(index) = lines.index_of(*location) else { continue };
        let distance = original.slice.get(location).map_or(3.0, |distance| 0.3 * *distance as f32);
        let is_simple = summary.is_syscall
            || matches!(&*lines.lines[index].mnemonic(), "move" | "la" | "li" | "j" | "jal" | "jr");
        suspects
            .push((distance + if is_simple { 1.5 } else { 0.0 } - line_oddness(summary), index));
    }
    suspects.sort_by(|a, b| a.0.total_cmp(&b.0).then(a.1.cmp(&b.1)));
    suspects.into_iter().map(|(_, index)| index).collect()
}

//! The order in which edits are tried: the likeliest first, and more only if they do not help.

use foldhash::HashMap;

use super::edit::CandidateFix;
use super::edits::{EditSearchRound, OperandsUsedInProgram, edits_at};
use super::find_first_error::OriginalRun;
use super::fixable_lines::{FixableLineKind, LineIndex};
use super::judge_candidate::CandidateOutcome;
use super::per_thread_program_copy::{FixSearchSharedData, FixSearchWorker};
use super::ranking::{ScoredFix, score_edits};
use super::thread_pool::{FixSearchProgress, run_jobs};
use crate::program::SourceLocation;

/// A fix with at most this score is so natural that rarer edits could not beat it.
const GOOD_SCORE: f32 = 4.0;
/// How many partial repairs get a second edit, in each round.
const PARTIAL_REPAIRS_KEPT: usize = 4;
/// The most candidates of one line that are kept for a longer run, or as partial repairs.
const KEPT_FOR_EACH_LINE: usize = 60;
/// How many of the edits that timed out are run again for longer.
const RETRIED: usize = 1000;

/// An edit with the result of running it.
pub struct TriedFix {
    pub edit: CandidateFix,
    pub outcome: CandidateOutcome,
}

/// The work of trying one group of edits at one line, on top of an earlier edit.
struct EditsToTryAtLine<'a> {
    base: &'a CandidateFix,
    line: LineIndex,
    group: EditSearchRound,
}

/// A search for the edits that make a program right.
pub struct FixSearch<'a> {
    shared: &'a FixSearchSharedData<'a>,
    in_use: &'a OperandsUsedInProgram<'a>,
    progress: &'a FixSearchProgress,
    worker: &'a FixSearchWorker<'a>,
    original: &'a OriginalRun,
    /// The edits that make the program right.
    pub fixes: Vec<ScoredFix>,
    /// The edits that make more of it right than the original.
    pub partial: Vec<TriedFix>,
    timed_out: Vec<CandidateFix>,
}

impl<'a> FixSearch<'a> {
    pub fn new(
        shared: &'a FixSearchSharedData<'a>,
        in_use: &'a OperandsUsedInProgram<'a>,
        progress: &'a FixSearchProgress,
        worker: &'a FixSearchWorker<'a>,
        original: &'a OriginalRun,
    ) -> Self {
        let (fixes, partial, timed_out) = (Vec::new(), Vec::new(), Vec::new());
        Self { shared, in_use, progress, worker, original, fixes, partial, timed_out }
    }

    pub fn run(&mut self) {
        let (none, step_limit) = (CandidateFix::default(), self.original.step_limit);
        let lines = self.lines_to_try(|line| self.original.has_run(line));
        self.try_list(&self.original.string_corrections, step_limit);
        self.try_groups(&[(&none, &lines)], &[EditSearchRound::Changes]);
        self.try_groups(&[(&none, &lines)], &[EditSearchRound::Insertions]);
        if self.has_fix(GOOD_SCORE) {
            return;
        }
        // The right program may run for much longer than the wrong one.
        let mut timed_out = std::mem::take(&mut self.timed_out);
        timed_out.sort_by(|a, b| a.cost.total_cmp(&b.cost));
        if self.fixes.is_empty() {
            self.try_list(
                &timed_out[..timed_out.len().min(RETRIED)],
                step_limit.saturating_mul(30),
            );
        }
        if !self.has_fix(GOOD_SCORE) {
            self.try_groups(&[(&none, &lines)], &[EditSearchRound::Rare]);
        }
        let mut extended = Vec::new();
        while self.fixes.is_empty() && self.extend_partial_repairs(&mut extended) {}
        if self.fixes.is_empty() {
            self.try_list(
                &timed_out[..timed_out.len().min(RETRIED / 2)],
                step_limit.saturating_mul(500),
            );
        }
        if self.fixes.is_empty() {
            self.try_neighbouring_pairs(&lines);
        }
    }

    fn has_fix(&self, score: f32) -> bool {
        self.fixes.iter().any(|fix| fix.score <= score)
    }

    /// The lines at which an edit could change the run, the most suspect first.
    fn lines_to_try(&self, has_run: impl Fn(SourceLocation) -> bool) -> Vec<LineIndex> {
        let all = &self.shared.lines.lines;
        let may_matter = |index: &usize| match all[*index].kind {
            FixableLineKind::Instruction | FixableLineKind::MacroCall => {
                has_run(all[*index].location)
            }
            FixableLineKind::LoneLabel => all[*index..]
                .iter()
                .find(|next| next.has_words())
                .is_none_or(|next| has_run(next.location)),
            FixableLineKind::Data | FixableLineKind::MacroBody => true,
        };
        let mut lines: Vec<_> = (0..all.len()).filter(may_matter).collect();
        lines.sort_by_key(|index| {
            self.original.slice.get(&all[*index].location).copied().unwrap_or(u32::MAX)
        });
        lines
    }

    /// Tries these groups of edits on top of each base, at each of that base's lines.
    fn try_groups(&mut self, bases: &[(&CandidateFix, &[LineIndex])], groups: &[EditSearchRound]) {
        let mut jobs = Vec::new();
        for &group in groups {
            for (base, lines) in bases {
                jobs.extend(lines.iter().map(|&line| EditsToTryAtLine { base, line, group }));
            }
        }
        let (in_use, progress, original) = (self.in_use, self.progress, self.original);
        let results = run_jobs(
            self.shared,
            &jobs,
            || progress.must_stop(),
            |worker, job| {
                let edits = edits_at(in_use, job.line, job.group).into_iter();
                try_edits(
                    worker,
                    edits.filter_map(|edit| job.base.and(edit)),
                    original,
                    original.step_limit,
                    progress,
                )
            },
        );
        self.keep(results, original.step_limit);
    }

    fn try_list(&mut self, edits: &[CandidateFix], step_limit: u64) {
        let (progress, original) = (self.progress, self.original);
        let jobs: Vec<_> = edits.chunks(8).collect();
        let results = run_jobs(
            self.shared,
            &jobs,
            || progress.must_stop(),
            |worker, edits| {
                try_edits(worker, edits.iter().cloned(), original, step_limit, progress)
            },
        );
        self.keep(results, step_limit);
    }

    fn keep(&mut self, results: Vec<Vec<TriedFix>>, step_limit: u64) {
        let mut right = Vec::new();
        for tried in results.into_iter().flatten() {
            if tried.outcome.is_right {
                right.push(tried);
            } else if tried.outcome.progress > self.original.outcome.progress {
                self.partial.push(tried);
            } else if tried.edit.blamed.len() == 1 {
                self.timed_out.push(tried.edit);
            }
        }
        self.fixes.extend(score_edits(self.shared, right, self.original, step_limit));
        let rank = |tried: &TriedFix| {
            (std::cmp::Reverse(tried.outcome.progress), (100.0 * tried.edit.cost) as i32)
        };
        self.partial.sort_by_key(rank);
        self.partial.truncate(500);
    }

    /// Adds another edit to the best partial repairs that are not in `extended` yet. Returns false
    /// if there are none, or if the time is up.
    fn extend_partial_repairs(&mut self, extended: &mut Vec<CandidateFix>) -> bool {
        const MAX_ROUNDS: usize = 6;
        const MAX_MISTAKES: usize = 3;
        let first_new = extended.len();
        for TriedFix { edit, .. } in &self.partial {
            let is_new = extended.iter().all(|other| other.blamed != edit.blamed);
            if is_new
                && edit.blamed.len() < MAX_MISTAKES
                && extended.len() < first_new + PARTIAL_REPAIRS_KEPT
            {
                extended.push(edit.clone());
            }
        }
        let lines: Vec<_> =
            extended[first_new..].iter().map(|base| self.lines_after(base)).collect();
        let bases: Vec<_> = extended[first_new..]
            .iter()
            .zip(&lines)
            .map(|(base, lines)| (base, &lines[..]))
            .collect();
        self.try_groups(&bases, &[EditSearchRound::Changes, EditSearchRound::Insertions]);
        !bases.is_empty()
            && !self.progress.must_stop()
            && extended.len() < MAX_ROUNDS * PARTIAL_REPAIRS_KEPT
    }

    /// The lines that are worth a second edit after `base`.
    fn lines_after(&self, base: &CandidateFix) -> Vec<LineIndex> {
        let Some(edited) = self.worker.assemble(base) else { return Vec::new() };
        let trace = self.worker.trace(&edited.build, false, self.original.step_limit);
        let runs: HashMap<_, _> = trace.lines.keys().map(|line| edited.origin_of(*line)).collect();
        self.lines_to_try(|line| runs.contains_key(&line) || trace.is_cut_short)
    }

    /// Tries two changes close together, for the mistakes in which neither helps alone.
    fn try_neighbouring_pairs(&mut self, lines: &[LineIndex]) {
        const NEIGHBOURS: usize = 4;
        let all = &self.shared.lines.lines;
        let mut bases = Vec::new();
        for &line in
            lines.iter().filter(|line| all[**line].kind == FixableLineKind::Instruction).take(200)
        {
            let is_near = |other: &&LineIndex| {
                (line + 1..=line + NEIGHBOURS).contains(other)
                    && all[**other].kind == FixableLineKind::Instruction
            };
            let near: Vec<_> = lines.iter().filter(is_near).copied().collect();
            let cheap = edits_at(self.in_use, line, EditSearchRound::Changes)
                .into_iter()
                .take_while(|edit| edit.cost < 4.1);
            bases.extend(cheap.map(|edit| (edit, near.clone())));
        }
        bases.sort_by(|a, b| a.0.cost.total_cmp(&b.0.cost));
        for batch in bases.chunks(100) {
            if self.progress.must_stop() || !self.fixes.is_empty() {
                break;
            }
            let batch: Vec<_> = batch.iter().map(|(base, lines)| (base, &lines[..])).collect();
            self.try_groups(&batch, &[EditSearchRound::Changes]);
        }
    }
}

/// Runs each edit, and returns those that are right, that get further, or that timed out.
fn try_edits(
    worker: &mut FixSearchWorker<'_>,
    edits: impl Iterator<Item = CandidateFix>,
    original: &OriginalRun,
    step_limit: u64,
    progress: &FixSearchProgress,
) -> Vec<TriedFix> {
    let (mut kept, mut others) = (Vec::new(), 0);
    for edit in edits.take_while(|_| !progress.must_stop()) {
        let Some(outcome) = worker.try_edit(&edit, step_limit) else { continue };
        progress.count_edit();
        let is_as_far = outcome.progress >= original.outcome.progress;
        let is_promising =
            outcome.progress > original.outcome.progress || outcome.timed_out && is_as_far;
        if outcome.is_right || is_promising && others < KEPT_FOR_EACH_LINE {
            others += usize::from(!outcome.is_right);
            kept.push(TriedFix { edit, outcome });
        }
    }
    kept
}

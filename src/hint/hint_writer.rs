//! Turning ranked lines and their edits into hints.

use std::time::Duration;

use similar::{ChangeTag, group_diff_ops};

use super::edit::{CandidateChangeKind, CandidateFix, CandidateLineChange, CandidateStatement};
use super::find_first_error::OriginalRun;
use super::fixable_lines::{FixableLineKind, LineIndex};
use super::per_thread_program_copy::{CandidateProgram, FixSearchWorker};
use super::ranking::RankedLine;
use super::report::{
    FixDiffLine, FixDiffLineKind, Hint, HintConfidence, HintedSourceLine, OriginalRunVerdict,
};
use super::values_shown_with_hint::{HintEvidence, HintEvidenceWriter};
use crate::machine::Step;
use crate::program::SourceLocation;
use crate::text::diff_lines;

/// A hint is likely if its line has this share of the evidence, and its edit is a usual one.
const LIKELY_SHARE: f32 = 0.6;
const LIKELY_COST: f32 = 5.5;

/// The writer of the hints of one search.
pub struct HintWriter<'a> {
    pub worker: &'a FixSearchWorker<'a>,
    pub original: &'a OriginalRun,
}

impl HintWriter<'_> {
    fn evidence(&self) -> HintEvidenceWriter<'_> {
        let (program, lines) = (&self.worker.original.program, self.worker.lines);
        HintEvidenceWriter { program, lines, executions: &self.original.executions }
    }

    fn hint(
        &self,
        location: SourceLocation,
        reason: String,
        evidence: Option<HintEvidence>,
    ) -> Hint {
        Hint {
            line: HintedSourceLine::new(&self.worker.original.program, location),
            confidence: HintConfidence::Guess,
            reason,
            step: evidence.as_ref().map_or(Step(0), |evidence| evidence.step),
            evidence: evidence.map(|evidence| evidence.text),
            fix: Vec::new(),
        }
    }

    /// A hint for a line at which an edit makes everything right, or else more of it.
    pub fn for_edit(&self, ranked: &RankedLine, is_fix: bool) -> Option<Hint> {
        let (edit, all) = (&ranked.best.edit, &self.worker.lines.lines);
        let (change, line) = (edit.change_of(ranked.line)?, &all[ranked.line]);
        let edited = self.worker.assemble(edit)?;
        let fixed = self
            .worker
            .trace(&edited.build, true, ranked.best.step_limit)
            .executions
            .unwrap_or_default();
        let moved_past = self.moved_past(edit, change);
        let action = match change.kind() {
            _ if moved_past.is_some() => "Changing the order of the lines here",
            CandidateChangeKind::InsertBefore => "Adding a line just before this one",
            CandidateChangeKind::InsertAfter => "Adding a line just after this one",
            _ if edit.changes.len() > edit.blamed.len() => "A change that starts here",
            _ => "One change here",
        };
        let others = edit.blamed.iter().filter(|other| **other != ranked.line);
        let others: Vec<_> = others
            .map(|other| format!("another change at line {}", all[*other].location.line))
            .collect();
        let with = if others.is_empty() {
            String::new()
        } else {
            format!(", together with {},", others.join(" and "))
        };
        let result = match (&self.original.verdict, is_fix) {
            (OriginalRunVerdict::FailedTests(_), true) => "makes the failing tests pass",
            (OriginalRunVerdict::FailedTests(_), false) => "makes some of the failing tests pass",
            (OriginalRunVerdict::WrongValue, _) => "gives the expected value",
            (_, true) => "makes the whole output right",
            (_, false) => "makes more of the output right, but not all",
        };
        let evidence = self.evidence().for_change(change, &edited, &fixed, moved_past);
        let mut hint = self.hint(line.location, format!("{action}{with} {result}."), evidence);
        if line.kind == FixableLineKind::LoneLabel {
            hint.reason = hint.reason.replace("this one", "this label");
        }
        hint.fix = self.diff(&edited);
        if is_fix {
            let is_likely =
                ranked.share >= LIKELY_SHARE && edit.cost <= LIKELY_COST * edit.blamed.len() as f32;
            hint.confidence =
                if is_likely { HintConfidence::Likely } else { HintConfidence::Possible };
        }
        Some(hint)
    }

    /// A hint for a line that the wrong result depends on.
    pub fn for_suspect(&self, index: LineIndex) -> Hint {
        let location = self.worker.lines.lines[index].location;
        let reason = if self.original.slice.contains_key(&location) {
            "The first wrong result depends on this line."
        } else {
            "This line runs before the program goes wrong."
        };
        self.hint(location, reason.into(), self.evidence().for_line(location))
    }

    /// A hint for a string whose words are not the expected ones.
    pub fn for_misworded_string(&self) -> Option<Hint> {
        let location = self.worker.lines.lines[self.original.misworded_string?].location;
        let reason = "This string is printed there, and no string has the expected words.";
        let step = self.original.executions.last().map_or(Step(0), |last| last.step);
        Some(Hint { step, ..self.hint(location, reason.into(), None) })
    }

    /// A hint for the line of the run's fault or mistake.
    pub fn for_problem(&self) -> Option<Hint> {
        let problem = self.original.problem.as_ref()?;
        let reason = format!("The run has a {} here: {}.", problem.kind, problem.title);
        Some(Hint {
            step: problem.step,
            ..self.hint(problem.line.as_ref()?.location, reason, None)
        })
    }

    /// If the edit moves the statement of `change`, the furthest line that it moves past.
    fn moved_past(
        &self,
        edit: &CandidateFix,
        change: &CandidateLineChange,
    ) -> Option<SourceLocation> {
        let own = CandidateStatement::Original(change.line);
        let to = edit
            .changes
            .iter()
            .find(|other| other.line != change.line && other.statements.contains(&own))?;
        // A line that moves up to just after another has passed the line below that one.
        let is_after_earlier = to.line + 1 < change.line
            && to.statements.last() == Some(&own)
            && to.statements.len() > 1;
        Some(self.worker.lines.lines[to.line + usize::from(is_after_earlier)].location)
    }

    fn diff(&self, edited: &CandidateProgram) -> Vec<FixDiffLine> {
        let mut fix = Vec::new();
        for (file, lines) in &edited.files {
            let old: Vec<_> = self.worker.original.program.sources[*file].text().lines().collect();
            let new: Vec<_> = lines.iter().map(|line| &line.text[..]).collect();
            let groups = group_diff_ops(diff_lines(&old, &new, Duration::from_secs(1)), 1);
            for change in groups.iter().flatten().flat_map(|op| op.iter_changes(&old, &new)) {
                let kind = match change.tag() {
                    ChangeTag::Delete => FixDiffLineKind::Removed,
                    ChangeTag::Insert => FixDiffLineKind::Added,
                    ChangeTag::Equal => FixDiffLineKind::Unchanged,
                };
                let text = change.value().trim().replace('\t', " ");
                if !text.is_empty() {
                    fix.push(FixDiffLine {
                        kind,
                        number: change.old_index().map(|index| index as u32 + 1),
                        text,
                    });
                }
            }
        }
        fix
    }
}

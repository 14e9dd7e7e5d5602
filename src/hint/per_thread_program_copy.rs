//! One thread's copy of the program, on which it tries edits.

use super::HintError;
use super::candidate_run::CandidateAbortReason;
use super::edit::{CandidateFix, CandidateSourceLine};
use super::fixable_lines::FixableLines;
use super::judge_candidate::{CandidateFixJudge, CandidateOutcome, TestNamesByVerdict};
use super::line_effects_and_uses::{LineEffect, LineTrace};
use super::patch_machine_code::CandidateFixPatcher;
use super::report::{HintedSourceLine, OriginalRunProblem};
use super::request::{HintGoal, HintRequest};
use crate::analysis::explain::ProblemReport;
use crate::analysis::{BatchRunAnalyses, FindingSeverity, MistakeChecker, PerformanceModels};
use crate::lab::StudentSubmission;
use crate::machine::Machine;
use crate::program::{FileId, SourceFile, SourceFileOrigin, SourceLocation};
use crate::project::{Project, RunEnd, RunnableProgram, SourcePathOrText};

/// What all the threads of a search share.
pub struct FixSearchSharedData<'a> {
    pub request: &'a HintRequest,
    pub lines: FixableLines,
    pub tests: TestNamesByVerdict,
    /// It has the text of each file, because a file may be saved again during the search.
    project: Project,
}

impl<'a> FixSearchSharedData<'a> {
    pub fn new(request: &'a HintRequest) -> Result<Self, HintError> {
        let mut project = match &request.goal {
            HintGoal::Tests { lab, submission, .. } => submission.project(lab)?,
            _ => request.project.clone(),
        };
        let build = project.build()?;
        let (tests, lines) = match &request.goal {
            HintGoal::Tests { lab, only, .. } => (
                TestNamesByVerdict::new(lab, &build, only.as_deref()),
                FixableLines::new(&build.program, StudentSubmission::is_student_file),
            ),
            _ => (
                TestNamesByVerdict::default(),
                FixableLines::new(&build.program, |file| file.origin != SourceFileOrigin::System),
            ),
        };
        let files = build.program.sources.iter().map(|(_, file)| file);
        project.unsaved = files.filter(|file| file.path().is_some()).cloned().collect();
        // Read `tspim.toml` once, and not for each candidate.
        project.flags = project.options()?;
        project.flags.machine.no_config = true;
        Ok(Self { request, lines, tests, project })
    }
}

/// A program that has been assembled with an edit.
pub struct CandidateProgram {
    pub build: RunnableProgram,
    pub files: Vec<(FileId, Vec<CandidateSourceLine>)>,
}

impl CandidateProgram {
    fn lines_of(&self, file: FileId) -> Option<&[CandidateSourceLine]> {
        self.files.iter().find(|(id, _)| *id == file).map(|(_, lines)| &lines[..])
    }

    /// The line of the original that a line of this program came from, and whether it is an extra
    /// line next to that one.
    pub fn origin_of(&self, location: SourceLocation) -> (SourceLocation, bool) {
        match self.lines_of(location.file).and_then(|lines| lines.get(location.line as usize - 1)) {
            Some(line) => (SourceLocation { line: line.origin, ..location }, line.is_inserted),
            None => (location, false),
        }
    }

    /// The place in this program of a line of the original.
    fn moved(&self, location: SourceLocation) -> SourceLocation {
        let lines = self.lines_of(location.file).unwrap_or_default();
        let index = lines.iter().position(|line| line.origin == location.line);
        SourceLocation { line: index.map_or(location.line, |index| index as u32 + 1), ..location }
    }
}

/// What the checks have found in a run.
#[derive(Default)]
pub struct RunFindingsSummary {
    pub problem: Option<OriginalRunProblem>,
    /// The number of findings that are less serious than a mistake.
    pub notes: usize,
}

/// The state of one thread of a search.
pub struct FixSearchWorker<'a> {
    pub lines: &'a FixableLines,
    pub original: RunnableProgram,
    pub goal: CandidateFixJudge<'a>,
    project: &'a Project,
    /// The original program at step 0, if edits can be patched into it.
    start: Option<Machine>,
    patcher: CandidateFixPatcher<'a>,
}

impl<'a> FixSearchWorker<'a> {
    pub fn new(shared: &'a FixSearchSharedData<'a>) -> Result<Self, HintError> {
        let project = &shared.project;
        let original = project.build()?;
        let goal = CandidateFixJudge::new(shared.request, &original, &shared.tests);
        let start = if goal.accepts_patches() { goal.start(&original, 0) } else { None };
        let patcher = CandidateFixPatcher::new(&original, &shared.lines);
        Ok(Self { lines: &shared.lines, original, goal, project, start, patcher })
    }

    /// Runs the program with an edit. Returns `None` if it does not assemble.
    pub fn try_edit(&mut self, edit: &CandidateFix, step_limit: u64) -> Option<CandidateOutcome> {
        match &self.start {
            Some(start) if self.patcher.can_patch(edit) => {
                Some(self.goal.judge(self.patcher.patch(start, edit)?, |line| line, step_limit))
            }
            _ => Some(self.judge(&self.assemble(edit)?, step_limit)),
        }
    }

    pub fn judge(&self, edited: &CandidateProgram, step_limit: u64) -> CandidateOutcome {
        self.goal.judge_build(&edited.build, |line| edited.moved(line), step_limit)
    }

    pub fn assemble(&self, edit: &CandidateFix) -> Option<CandidateProgram> {
        let mut project = self.project.clone();
        let mut files = Vec::new();
        for (id, file) in self.original.program.sources.iter() {
            if edit.changes.iter().all(|change| self.lines.lines[change.line].location.file != id) {
                continue;
            }
            let lines = edit.apply(self.lines, id, file);
            let text = lines.iter().map(|line| &line.text[..]).collect::<Vec<_>>().join("\n");
            replace_text(&mut project, file, &text);
            files.push((id, lines));
        }
        Some(CandidateProgram { build: project.build().ok()?, files })
    }

    /// Runs a program up to its first wrong output, and records what each line does.
    pub fn trace(
        &self,
        build: &RunnableProgram,
        with_executions: bool,
        step_limit: u64,
    ) -> LineTrace {
        let Some(mut machine) = self.goal.start(build, step_limit) else {
            return LineTrace::default();
        };
        let trace = LineTrace::new(&machine);
        let trace = if with_executions { trace.with_executions() } else { trace };
        let mut run = self.goal.runner_for(build, trace, step_limit);
        let end = run.run(&mut machine);
        // After a jump to where there is no code, the last line has finished.
        if matches!(end, RunEnd::Fault(_) | RunEnd::Aborted(CandidateAbortReason::Fault))
            && build.program.location(machine.pc()) == run.observer.current
        {
            run.observer.record_effect(LineEffect::Fault);
        }
        run.observer
    }

    /// Runs a program with the checks, up to its first wrong output or its first mistake.
    pub fn check(&self, build: &RunnableProgram, step_limit: u64) -> RunFindingsSummary {
        if self.goal.has_test_events() {
            // The checks would not know the tags of the values that the test sets later.
            return RunFindingsSummary::default();
        }
        let Some((mut machine, tracker)) = self.goal.start_tracked(build, step_limit) else {
            return RunFindingsSummary::default();
        };
        let checker = MistakeChecker::new(&machine, &tracker, FindingSeverity::Mistake);
        let models = PerformanceModels::new(&[], &build.options.views.config());
        let mut analyses = BatchRunAnalyses::new(tracker, Some(checker), models);
        let end = self.goal.runner((), step_limit).run_checked(&mut machine, &mut analyses);
        let problem = |kind, report: ProblemReport| {
            let program = machine.program();
            let line = program
                .location(report.at)
                .map(|location| HintedSourceLine::new(program, location));
            let (step, text) = (machine.steps(), report.render(kind, program));
            OriginalRunProblem { kind, line, step, text, title: report.title }
        };
        let problem = match end {
            RunEnd::Fault(report) => Some(problem("fault", report)),
            RunEnd::Finding(finding) => Some(problem(finding.severity.name(), finding.report)),
            _ => None,
        };
        RunFindingsSummary { problem, notes: analyses.notes().len() }
    }
}

fn replace_text(project: &mut Project, file: &SourceFile, text: &str) {
    let mut edited = SourceFile::new(&file.name, file.origin.clone(), text);
    edited.encoding = file.encoding;
    project.unsaved.insert(0, edited);
    for input in &mut project.inputs {
        if matches!(input, SourcePathOrText::Text { name, .. } if *name == file.name) {
            *input = SourcePathOrText::Text { name: file.name.clone(), text: text.into() };
        }
    }
}

//! Running one version of the program in memory. It writes no file and does not sleep, and every
//! version gets the same input, seeds and times.

use std::cell::RefCell;
use std::collections::VecDeque;
use std::ffi::OsStr;
use std::os::unix::ffi::OsStrExt;
use std::path::Path;
use std::rc::Rc;
use std::slice::Iter;

use foldhash::HashMap;

use super::output_match::OutputMatcher;
use super::request::HintRunInput;
use crate::analysis::explain::MachineExplainer;
use crate::analysis::{BatchRunAnalyses, ExtraRunObserver};
use crate::host::{FileSandbox, ScriptedInput};
use crate::isa::Address;
use crate::machine::{
    ContinueOrYieldAfterPrint, ExternalEvent, Fault, FaultDisposition, FileOpenMode, FileRequest,
    Machine, MachineObserver, MachineStop, OutputStream, OutsideWorld, RunNotice, Step, WorldReply,
    WorldRequest,
};
use crate::project::{BatchRunDriver, RunEnd, run_to_end};

/// The largest file that a run may write.
const MAX_FILE_BYTES: usize = 1 << 22;
/// A run whose output is kept ends when it has printed about this much that is wrong.
const MAX_WRONG_BYTES: usize = 1 << 16;

/// The files on disk that the program reads. Each is read once, and shared by all runs.
pub struct HintRunFileCache {
    sandbox: Rc<FileSandbox>,
    contents: RefCell<HashMap<Vec<u8>, Option<SharedBytes>>>,
}

type SharedBytes = Rc<Vec<u8>>;

impl HintRunFileCache {
    pub fn new(sandbox: Rc<FileSandbox>, given: &[(String, Vec<u8>)]) -> Self {
        let given =
            given.iter().map(|(name, bytes)| (name.clone().into(), Some(Rc::new(bytes.clone()))));
        Self { sandbox, contents: RefCell::new(given.collect()) }
    }

    fn read(&self, path: &[u8]) -> Option<Rc<Vec<u8>>> {
        let read = || self.sandbox.read(Path::new(OsStr::from_bytes(path))).ok().map(Rc::new);
        self.contents.borrow_mut().entry(path.to_vec()).or_insert_with(read).clone()
    }
}

/// The [`OutsideWorld`] of a candidate.
pub struct CandidateInMemoryWorld<'a> {
    input: &'a HintRunInput,
    text: ScriptedInput<'a>,
    /// The recorded answers, seeds and times that have not been used yet.
    typed: Iter<'a, Option<Vec<u8>>>,
    seeds: Iter<'a, i64>,
    times: Iter<'a, i64>,
    disk: &'a HintRunFileCache,
    written: HashMap<Vec<u8>, Rc<Vec<u8>>>,
    /// The comparison with the expected output, if the goal is an output.
    pub matcher: Option<OutputMatcher<'a>>,
    /// All the output, if it is being kept. The run then continues after a wrong byte.
    pub output: Option<Vec<u8>>,
    /// How many bytes were printed before the first wrong one.
    pub right_bytes: usize,
}

impl<'a> CandidateInMemoryWorld<'a> {
    pub fn new(
        input: &'a HintRunInput,
        disk: &'a HintRunFileCache,
        expected: Option<&'a [u8]>,
    ) -> Self {
        Self {
            input,
            text: ScriptedInput::new(&input.text),
            typed: input.typed.iter(),
            seeds: input.seeds.iter(),
            times: input.times.iter(),
            disk,
            written: HashMap::default(),
            matcher: expected.map(OutputMatcher::new),
            output: None,
            right_bytes: 0,
        }
    }

    fn is_finished(&self) -> bool {
        match &self.output {
            Some(output) => output.len() > 2 * self.right_bytes + MAX_WRONG_BYTES,
            None => self.matcher.as_ref().is_some_and(|matcher| matcher.has_failed),
        }
    }

    fn use_file(
        &mut self,
        path: &[u8],
        mode: FileOpenMode,
        request: FileRequest<'_>,
    ) -> WorldReply {
        let content = self.written.get(path).cloned().or_else(|| self.disk.read(path));
        let refused = || WorldReply::Refused("the file cannot be used".into());
        match (request, content) {
            (FileRequest::Open, None) if !mode.create => return refused(),
            (FileRequest::Open, Some(_)) if !(mode.truncate && mode.write) => {}
            (FileRequest::Open, _) => _ = self.written.insert(path.to_vec(), Rc::default()),
            (FileRequest::Read { offset, length }, Some(content)) => {
                let rest = content.get(offset as usize..).unwrap_or_default();
                if length > 0 && !rest.is_empty() {
                    return WorldReply::Bytes(rest[..length.min(rest.len())].into());
                }
            }
            (FileRequest::Write { offset, bytes }, Some(content)) => {
                let start = if mode.append { content.len() } else { offset as usize };
                if start + bytes.len() > MAX_FILE_BYTES {
                    return refused();
                }
                let file = Rc::make_mut(self.written.entry(path.to_vec()).or_insert(content));
                file.resize(file.len().max(start + bytes.len()), 0);
                file[start..][..bytes.len()].copy_from_slice(bytes);
            }
            (_, None) => return refused(),
        }
        WorldReply::Usual
    }
}

impl OutsideWorld for CandidateInMemoryWorld<'_> {
    fn ask(&mut self, _: Step, request: WorldRequest<'_>) -> Option<WorldReply> {
        /// A clock that was not recorded starts in 2001, and each reading is 1 ms later.
        const EPOCH: i64 = 1_000_000_000_000;
        Some(match request {
            WorldRequest::Seed => WorldReply::Seed(*self.seeds.next().unwrap_or(&1)),
            WorldRequest::Time { last } => {
                WorldReply::Time(self.times.next().copied().unwrap_or(last.max(EPOCH) + 1))
            }
            WorldRequest::File { path, mode, request } => self.use_file(path, mode, request),
            _ => {
                let answer = self.typed.next();
                if let WorldRequest::Dialog(dialog) = &request {
                    self.print(OutputStream::Output, &[&dialog.message[..], b"\n"].concat());
                }
                match answer {
                    Some(Some(answer)) => WorldReply::Bytes(answer[..].into()),
                    Some(None) => WorldReply::End,
                    None if self.input.ends_after_typed => return None,
                    None => self.text.handle_request(&request),
                }
            }
        })
    }

    fn print(&mut self, stream: OutputStream, bytes: &[u8]) -> ContinueOrYieldAfterPrint {
        if stream == OutputStream::Output {
            if let Some(matcher) = &mut self.matcher {
                self.right_bytes += matcher.feed(bytes);
            }
            if let Some(output) = &mut self.output {
                output.extend(bytes);
            }
        }
        if self.is_finished() {
            ContinueOrYieldAfterPrint::Yield
        } else {
            ContinueOrYieldAfterPrint::Continue
        }
    }

    fn note(&mut self, _: Address, _: RunNotice) {}
}

/// The reason why a candidate's run was cut short.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum CandidateAbortReason {
    WrongOutput,
    Fault,
    /// The observer has paused the run.
    Paused,
    /// The program asks for input that the student has not typed yet.
    NoMoreInput,
}

/// One run of a candidate, as a [`BatchRunDriver`].
pub struct CandidateRunDriver<'a, O> {
    pub world: CandidateInMemoryWorld<'a>,
    pub observer: O,
    /// The values that a lab test sets between its calls, and its timer's ticks, in order of step.
    pub test_events: VecDeque<(Step, ExternalEvent)>,
    /// How many steps it may take without printing anything that is right.
    step_limit: u64,
    /// The step at which the latest right output was seen, and how many bytes were right then.
    latest_progress: (Step, usize),
    /// The most steps that it has taken between two right outputs.
    pub most_steps_between_outputs: u64,
    abort: Option<CandidateAbortReason>,
}

impl<'a, O: MachineObserver> CandidateRunDriver<'a, O> {
    pub fn new(world: CandidateInMemoryWorld<'a>, observer: O, step_limit: u64) -> Self {
        Self {
            world,
            observer,
            test_events: VecDeque::new(),
            step_limit,
            latest_progress: (Step(0), 0),
            most_steps_between_outputs: 0,
            abort: None,
        }
    }

    pub fn run(&mut self, machine: &mut Machine) -> RunEnd<CandidateAbortReason> {
        run_to_end(machine, None, self)
    }

    /// Runs with the checks, and stops at the first mistake or fault.
    pub fn run_checked(
        &mut self,
        machine: &mut Machine,
        analyses: &mut BatchRunAnalyses,
    ) -> RunEnd<CandidateAbortReason> {
        run_to_end(machine, Some(analyses), self)
    }

    /// The steps since the latest right output.
    pub fn steps_since_output(&self, machine: &Machine) -> u64 {
        machine.steps().since(self.latest_progress.0)
    }
}

impl<O: MachineObserver> BatchRunDriver for CandidateRunDriver<'_, O> {
    type Abort = CandidateAbortReason;

    fn last_step(&self) -> Step {
        self.latest_progress.0.plus(self.step_limit)
    }

    fn next_key(&mut self, _: Step) -> Option<u8> {
        self.world.text.key()
    }

    fn world_and_hook(&mut self) -> (&mut dyn OutsideWorld, Option<&mut dyn ExtraRunObserver>) {
        (&mut self.world, None)
    }

    fn begin_slice(&mut self, machine: &Machine) -> u64 {
        self.test_events.front().map_or(u64::MAX, |(step, _)| step.since(machine.steps()))
    }

    fn pass_time(&mut self, machine: &mut Machine, _: MachineStop) -> Option<CandidateAbortReason> {
        while let Some(&(step, event)) = self.test_events.front()
            && step <= machine.steps()
        {
            machine.apply(event);
            self.test_events.pop_front();
        }
        None
    }

    fn run_slice(&mut self, machine: &mut Machine, budget: u64) -> MachineStop {
        let stop = machine.run(budget, &mut self.observer, &mut self.world);
        match stop {
            MachineStop::Observer => self.abort = Some(CandidateAbortReason::Paused),
            MachineStop::Waiting => {
                self.abort = Some(CandidateAbortReason::NoMoreInput);
                return MachineStop::Yielded;
            }
            MachineStop::Fault(fault) if machine.disposition(fault).ends_the_run() => {
                // Aborting saves the time that an explanation of the fault would take.
                self.abort = Some(CandidateAbortReason::Fault);
                return MachineStop::Yielded;
            }
            _ => {}
        }
        stop
    }

    fn end_slice(&mut self, machine: &Machine) {
        if self.world.right_bytes > self.latest_progress.1 {
            self.most_steps_between_outputs =
                self.most_steps_between_outputs.max(self.steps_since_output(machine));
            self.latest_progress = (machine.steps(), self.world.right_bytes);
        }
    }

    fn stops_at_fault(&mut self, explainer: MachineExplainer<'_>, fault: Fault) -> bool {
        let disposition = explainer.machine.disposition(fault);
        let is_checked = explainer.tracker.is_some();
        disposition.ends_the_run() || is_checked && disposition != FaultDisposition::Handled
    }

    fn abort_reason(&self) -> Option<CandidateAbortReason> {
        if self.world.is_finished() { Some(CandidateAbortReason::WrongOutput) } else { self.abort }
    }
}

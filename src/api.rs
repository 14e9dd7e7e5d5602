//! The public API of the library. It must stay compatible, so it is small and hides all else.

use std::rc::Rc;

use crate::analysis::ExtraRunObserver;
use crate::host::{FileAccessLevel, HostSyscallHandler, ScriptedInput};
use crate::isa::{Address, Register};
use crate::machine::{
    ContinueOrYieldAfterPrint, Machine, OutputStream, OutsideWorld, RunNotice, Step, WorldReply,
    WorldRequest,
};
use crate::project::{
    BatchRunDriver, Project, RunEnd, RunnableProgram, SourcePathOrText, run_to_end,
};

/// An assembled program.
#[derive(Clone, Debug)]
pub struct Program(RunnableProgram);

/// The errors in a source text. They display as they would on the command line.
#[derive(Clone, Debug, thiserror::Error)]
#[error("{0}")]
pub struct AssembleError(String);

/// A finished run.
#[derive(Clone, Debug)]
pub struct Run {
    machine: Machine,
    output: Vec<u8>,
    end: End,
}

/// How a run ended.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum End {
    /// The program exited with this status.
    Exit(i32),
    /// A fault that nothing handled, explained as `tspim run` would.
    Fault(String),
    /// The program was still running at the step limit, or had printed 64 MiB.
    Limit,
}

const MAX_OUTPUT_BYTES: usize = 64 << 20;

impl Program {
    /// Assembles one file of source, choosing its dialect as `--dialect auto` does. `name` is what
    /// messages call it.
    pub fn assemble(name: &str, source: &str) -> Result<Self, AssembleError> {
        let input = SourcePathOrText::Text { name: name.into(), text: source.into() };
        let mut project = Project { inputs: vec![input], ..Project::default() };
        project.flags.machine.files = Some(FileAccessLevel::None);
        project.build().map(Self).map_err(|error| AssembleError(error.render()))
    }

    /// Runs the program from the start for at most `max_steps` instructions, with `input` as its
    /// whole input. Sleeping takes no time, and the timer does not tick.
    pub fn run(&self, input: &[u8], max_steps: u64) -> Run {
        let mut machine = self.0.machine();
        self.0.skip_start_up(&mut machine, &mut ());
        let mut world = ScriptedWorld {
            input: ScriptedInput::new(input),
            output: Vec::new(),
            host: HostSyscallHandler::new(Rc::clone(&self.0.sandbox)),
            last_step: Step(max_steps),
        };
        let end = match run_to_end(&mut machine, None, &mut world) {
            RunEnd::Program(ending) => End::Exit(ending.status()),
            RunEnd::Fault(explanation) => {
                End::Fault(explanation.render("fault", machine.program()))
            }
            _ => machine.ending().map_or(End::Limit, |ending| End::Exit(ending.status())),
        };
        Run { machine, output: world.output, end }
    }
}

impl Run {
    /// What the program wrote to standard output.
    pub fn output(&self) -> &[u8] {
        &self.output
    }

    /// How it ended.
    pub fn end(&self) -> &End {
        &self.end
    }

    /// How many instructions were executed.
    pub fn steps(&self) -> u64 {
        self.machine.steps().0
    }

    /// The final bits of a register such as `"$v0"`, `"$f2"` or `"$hi"`, if there is one so named.
    pub fn register(&self, name: &str) -> Option<u32> {
        Register::parse(name.trim_start_matches('$'))
            .map(|register| self.machine.register(register))
    }
}

/// The world and the policy of a library run: its input is given, and its output is kept.
struct ScriptedWorld<'a> {
    input: ScriptedInput<'a>,
    output: Vec<u8>,
    host: HostSyscallHandler,
    last_step: Step,
}

impl BatchRunDriver for ScriptedWorld<'_> {
    /// The only reason to abort is too much output.
    type Abort = ();

    fn last_step(&self) -> Step {
        self.last_step
    }

    fn next_key(&mut self, _: Step) -> Option<u8> {
        self.input.key()
    }

    fn world_and_hook(&mut self) -> (&mut dyn OutsideWorld, Option<&mut dyn ExtraRunObserver>) {
        (self, None)
    }

    fn abort_reason(&self) -> Option<()> {
        (self.output.len() > MAX_OUTPUT_BYTES).then_some(())
    }
}

impl OutsideWorld for ScriptedWorld<'_> {
    fn ask(&mut self, _: Step, request: WorldRequest<'_>) -> Option<WorldReply> {
        if let WorldRequest::Dialog(dialog) = &request {
            self.output.extend(dialog.message.iter().chain(b"\n"));
        }
        self.host.handle_request(&request).or_else(|| Some(self.input.handle_request(&request)))
    }

    fn print(&mut self, stream: OutputStream, bytes: &[u8]) -> ContinueOrYieldAfterPrint {
        if stream == OutputStream::Output {
            self.output.extend(bytes);
        }
        if self.output.len() > MAX_OUTPUT_BYTES {
            ContinueOrYieldAfterPrint::Yield
        } else {
            ContinueOrYieldAfterPrint::Continue
        }
    }

    fn note(&mut self, _: Address, _: RunNotice) {}
}

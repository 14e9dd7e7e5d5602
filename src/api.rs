//! The library's public face. It is a promise, so it is kept small and hides every other type.

use std::rc::Rc;

use crate::analysis::explain::Explainer;
use crate::host::{FileAccess, HostServices, ScriptedInput};
use crate::isa::{Address, Register};
use crate::machine::{
    ExternalEvent, Machine, MachineStop, OutputFlow, OutputStream, OutsideWorld, RunNotice, Step,
    WorldReply, WorldRequest,
};
use crate::project::{BuiltProgram, Project, SourceInput};

/// An assembled program.
#[derive(Clone, Debug)]
pub struct Program(BuiltProgram);

/// The source has errors. It displays as they would on the command line.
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
    /// It was still going after the steps allowed, or had printed 64 MiB.
    Limit,
}

const MAX_OUTPUT_BYTES: usize = 64 << 20;

impl Program {
    /// Assembles one file of source, choosing its dialect as `--dialect auto` does. `name` is what
    /// messages call it.
    pub fn assemble(name: &str, source: &str) -> Result<Self, AssembleError> {
        let input = SourceInput::Text { name: name.into(), text: source.into() };
        let mut project = Project { inputs: vec![input], ..Project::default() };
        project.flags.machine.files = Some(FileAccess::None);
        project.build().map(Self).map_err(|error| AssembleError(error.render()))
    }

    /// Runs it from the start for at most `max_steps` instructions, with `input` as all that is
    /// typed. Sleeping takes no time, and the timer does not tick.
    pub fn run(&self, input: &[u8], max_steps: u64) -> Run {
        let mut machine = self.0.machine();
        self.0.skip_start_up(&mut machine, &mut ());
        let mut world = ScriptedWorld {
            input: ScriptedInput::new(input),
            output: Vec::new(),
            host: HostServices::new(Rc::clone(&self.0.sandbox)),
        };
        let end = loop {
            if machine.wants_key()
                && let Some(key) = world.input.key()
            {
                machine.apply(ExternalEvent::Key(key));
            }
            let left = Step(max_steps).since(machine.steps());
            match machine.run(left, &mut (), &mut world) {
                MachineStop::Ended(ending) => break End::Exit(ending.status()),
                MachineStop::Fault(fault) if machine.disposition(fault).ends_the_run() => {
                    let report = Explainer { machine: &machine, tracker: None }.fault(fault);
                    break End::Fault(report.render("fault", machine.program()));
                }
                MachineStop::Fault(fault) => machine.enter_handler(fault),
                _ if left == 0 || world.output.len() > MAX_OUTPUT_BYTES => {
                    break machine.ending().map_or(End::Limit, |ending| End::Exit(ending.status()));
                }
                _ => {}
            }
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

/// A world whose input is all known beforehand.
struct ScriptedWorld<'a> {
    input: ScriptedInput<'a>,
    output: Vec<u8>,
    host: HostServices,
}

impl OutsideWorld for ScriptedWorld<'_> {
    fn ask(&mut self, _: Step, request: WorldRequest<'_>) -> Option<WorldReply> {
        if let WorldRequest::Dialog(dialog) = &request {
            self.output.extend(dialog.message.iter().chain(b"\n"));
        }
        self.host.handle_request(&request).or_else(|| Some(self.input.handle_request(&request)))
    }

    fn print(&mut self, stream: OutputStream, bytes: &[u8]) -> OutputFlow {
        if stream == OutputStream::Output {
            self.output.extend(bytes);
        }
        if self.output.len() > MAX_OUTPUT_BYTES { OutputFlow::Yield } else { OutputFlow::Continue }
    }

    fn note(&mut self, _: Address, _: RunNotice) {}
}

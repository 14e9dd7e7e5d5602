//! What the unit tests share.

use proptest::test_runner::{Config, RngSeed};

use crate::debug::{Debugger, DebuggerEvent, NextActionAfterSlice};
use crate::isa::Register;
use crate::machine::{Machine, MachineStop, NullWorld, WorldReply};
use crate::project::{BuildError, Project, RunnableProgram, SourcePathOrText, UserOptions};

/// The same few cases every time.
pub fn seeded(cases: u32) -> Config {
    Config { cases, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Config::default() }
}

/// A program of one file, `a.s`, with these command-line flags.
pub fn project(source: &str, flags: &str) -> Project {
    let inputs = vec![SourcePathOrText::Text { name: "a.s".into(), text: source.into() }];
    Project {
        inputs,
        flags: UserOptions::parse(flags.split_whitespace()).unwrap(),
        ..Project::default()
    }
}

pub fn build(source: &str, flags: &str) -> RunnableProgram {
    project(source, flags).build().unwrap_or_else(|error| panic!("{}", error.render()))
}

/// Each error as `line: message; help`.
pub fn errors(source: &str, flags: &str) -> Vec<String> {
    match project(source, flags).build() {
        Err(BuildError::Rejected(rejection)) => rejection
            .diagnostics
            .iter()
            .map(|error| format!("{}: {}", error.span.location.line, error.sentence()))
            .collect(),
        other => panic!("expected errors, got {:?}", other.map(|build| build.choice)),
    }
}

/// Runs until something other than the budget stops it.
pub fn run(source: &str, flags: &str) -> (Machine, MachineStop) {
    let mut machine = build(source, flags).machine();
    let stop = (0..100)
        .map(|_| machine.run(100_000, &mut (), &mut NullWorld))
        .find(|stop| *stop != MachineStop::Yielded);
    (machine, stop.unwrap_or(MachineStop::Yielded))
}

pub fn register(machine: &Machine, name: &str) -> u32 {
    machine.register(Register::parse(name).unwrap())
}

/// A debugger that starts at the program's first own instruction.
pub fn debugger(source: &str, flags: &str) -> Debugger {
    let mut debugger =
        Debugger::new(crate::tui::DEBUGGER_POLICY, project(source, flags).into(), None);
    assert!(debugger.session().is_some(), "{}", debugger.build_error().unwrap().render());
    debugger.events.clear();
    debugger
}

/// Carries a command through, typing `input` whenever the program reads. Returns what was said.
pub fn command(debugger: &mut Debugger, line: &str, input: &str) -> String {
    if let Err(error) = crate::debug::commands::execute_line(debugger, line) {
        return error.to_string();
    }
    let mut lines = input.split_inclusive('\n');
    loop {
        match debugger.run_slice(50_000) {
            NextActionAfterSlice::Idle | NextActionAfterSlice::Paused(_) => break,
            NextActionAfterSlice::Waiting => {
                debugger.session_mut().unwrap().provide_input(WorldReply::from_line(
                    lines.next().unwrap_or("").as_bytes(),
                    false,
                ));
            }
            NextActionAfterSlice::Busy | NextActionAfterSlice::Sleep(_) => {}
        }
    }
    let said =
        std::mem::take(&mut debugger.events).into_iter().filter_map(|message| match message {
            DebuggerEvent::History(history) => Some(history.to_text(debugger.session()?)),
            DebuggerEvent::CommandOutput(text)
            | DebuggerEvent::Confirmation(text)
            | DebuggerEvent::Note(text)
            | DebuggerEvent::Warning(text) => Some(text),
            _ => None,
        });
    said.collect::<Vec<_>>().join("\n")
}

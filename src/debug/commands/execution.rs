//! Commands that run the program forwards or backwards.

use super::{CommandArguments, DebugCommandResult, load_and_write_program};
use crate::debug::{DebugRunCommand, Debugger, DebuggerEvent};
use crate::isa::Register;
use crate::machine::{Step, UserStateEdit};
use crate::text::count;

pub fn run(debugger: &mut Debugger, arguments: CommandArguments<'_>) -> DebugCommandResult {
    let evaluator = debugger.evaluator()?;
    let start = arguments.optional().map(|text| evaluator.code_address(text)).transpose()?;
    // Values that the user set before the first step are meant for this run, so they are kept.
    if debugger.loaded()?.latest_step() > Step(0) {
        debugger.restart()?;
    }
    if let Some(start) = start {
        debugger.edit(UserStateEdit::Register(Register::Pc, start.0))?;
    }
    debugger.start(DebugRunCommand::Run)
}

pub fn run_again(debugger: &mut Debugger) -> DebugCommandResult {
    load_and_write_program::reload(debugger)?;
    debugger.start(DebugRunCommand::Run)?;
    let text = match debugger.input_queue.queue_last_run() {
        0 => "Running again; there was no input to repeat.".into(),
        answers => format!("Running again with the same input, {}.", count(answers, "answer")),
    };
    debugger.confirm(text);
    Ok(())
}

pub fn until(debugger: &mut Debugger, arguments: CommandArguments<'_>) -> DebugCommandResult {
    let address = debugger.evaluator()?.code_address(arguments.required()?)?;
    debugger.start(DebugRunCommand::RunTo(address))
}

pub fn go_to(debugger: &mut Debugger, arguments: CommandArguments<'_>) -> DebugCommandResult {
    arguments.required()?;
    debugger.start(DebugRunCommand::GoToStep(Step(arguments.count()?)))
}

pub fn speed(debugger: &mut Debugger, arguments: CommandArguments<'_>) -> DebugCommandResult {
    let speed = if arguments.required()? == "off" { 0 } else { arguments.count()? };
    set_speed(debugger, if speed == 0 { Debugger::FULL_SPEED } else { speed });
    Ok(())
}

pub fn set_speed(debugger: &mut Debugger, speed: u64) {
    debugger.view_options.speed = Some(speed);
    debugger.confirm(match speed {
        Debugger::FULL_SPEED => "Running at full speed.".into(),
        _ => format!("Running at most {} a second.", count(speed, "instruction")),
    });
}

pub fn quit(debugger: &mut Debugger, _: CommandArguments<'_>) -> DebugCommandResult {
    debugger.events.push(DebuggerEvent::QuitRequested);
    Ok(())
}

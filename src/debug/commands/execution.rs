//! Commands that move through time.

use super::{CommandArguments, CommandResult, Next};
use crate::debug::{DebugError, Debugger, RunGoal, eval};
use crate::isa::Register;
use crate::machine::{StateEdit, Step};

fn started(result: Result<(), DebugError>) -> CommandResult {
    result.map(|()| Next::Stay)
}

pub fn run(debugger: &mut Debugger, arguments: CommandArguments<'_>) -> CommandResult {
    let session = debugger.loaded()?;
    let start =
        arguments.optional().map(|text| eval::code_address(text, session.machine())).transpose()?;
    // Values set before the first step are meant for this run.
    if session.latest_step() > Step(0) {
        debugger.restart()?;
    }
    if let Some(start) = start {
        debugger.edit(StateEdit::Register(Register::Pc, start.0))?;
    }
    started(debugger.session_mut()?.run_from_here())
}

pub fn resume(debugger: &mut Debugger, _: CommandArguments<'_>) -> CommandResult {
    started(debugger.session_mut()?.run_to(RunGoal::End))
}

pub fn step(debugger: &mut Debugger, arguments: CommandArguments<'_>) -> CommandResult {
    started(debugger.session_mut()?.step_forward(arguments.count()?))
}

pub fn next(debugger: &mut Debugger, _: CommandArguments<'_>) -> CommandResult {
    started(debugger.session_mut()?.next_line())
}

pub fn out(debugger: &mut Debugger, _: CommandArguments<'_>) -> CommandResult {
    started(debugger.session_mut()?.step_out())
}

pub fn until(debugger: &mut Debugger, arguments: CommandArguments<'_>) -> CommandResult {
    let session = debugger.session_mut()?;
    started(
        session.run_to(RunGoal::Address(eval::code_address(
            arguments.required()?,
            session.machine(),
        )?)),
    )
}

pub fn back(debugger: &mut Debugger, arguments: CommandArguments<'_>) -> CommandResult {
    started(debugger.session_mut()?.step_back(arguments.count()?))
}

pub fn reverse(debugger: &mut Debugger, _: CommandArguments<'_>) -> CommandResult {
    started(debugger.session_mut()?.reverse(None))
}

pub fn go_to(debugger: &mut Debugger, arguments: CommandArguments<'_>) -> CommandResult {
    arguments.required()?;
    debugger.session_mut()?.go_to_step(Step(arguments.count()?));
    Ok(Next::Stay)
}

pub fn why(debugger: &mut Debugger, arguments: CommandArguments<'_>) -> CommandResult {
    let session = debugger.session_mut()?;
    started(session.reverse(Some(eval::place(arguments.required()?, session.machine())?)))
}

pub fn return_from_jump(debugger: &mut Debugger, _: CommandArguments<'_>) -> CommandResult {
    started(debugger.session_mut()?.return_from_jump())
}

pub fn retype(debugger: &mut Debugger, _: CommandArguments<'_>) -> CommandResult {
    debugger.session_mut()?.retype()?;
    debugger.input_queue.clear();
    Ok(Next::Stay)
}

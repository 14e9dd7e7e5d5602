//! Commands that move through time.

use super::{Arguments, Next, Outcome};
use crate::debug::{DebugError, Debugger, Goal, eval};
use crate::isa::Register;
use crate::machine::{Edit, Step};

fn started(result: Result<(), DebugError>) -> Outcome {
    result.map(|()| Next::Stay)
}

pub fn run(debugger: &mut Debugger, arguments: Arguments<'_>) -> Outcome {
    let session = debugger.loaded()?;
    let start =
        arguments.optional().map(|text| eval::code_address(text, session.machine())).transpose()?;
    // Values set before the first step are meant for this run.
    if session.present() > Step(0) {
        debugger.restart()?;
    }
    if let Some(start) = start {
        debugger.edit(Edit::Register(Register::Pc, start.0))?;
    }
    started(debugger.session_mut()?.run_from_here())
}

pub fn resume(debugger: &mut Debugger, _: Arguments<'_>) -> Outcome {
    started(debugger.session_mut()?.go(Goal::End))
}

pub fn step(debugger: &mut Debugger, arguments: Arguments<'_>) -> Outcome {
    started(debugger.session_mut()?.step_forward(arguments.count()?))
}

pub fn next(debugger: &mut Debugger, _: Arguments<'_>) -> Outcome {
    started(debugger.session_mut()?.next_line())
}

pub fn out(debugger: &mut Debugger, _: Arguments<'_>) -> Outcome {
    started(debugger.session_mut()?.step_out())
}

pub fn until(debugger: &mut Debugger, arguments: Arguments<'_>) -> Outcome {
    let session = debugger.session_mut()?;
    started(
        session.go(Goal::Address(eval::code_address(arguments.required()?, session.machine())?)),
    )
}

pub fn back(debugger: &mut Debugger, arguments: Arguments<'_>) -> Outcome {
    started(debugger.session_mut()?.step_back(arguments.count()?))
}

pub fn reverse(debugger: &mut Debugger, _: Arguments<'_>) -> Outcome {
    started(debugger.session_mut()?.reverse(None))
}

pub fn go_to(debugger: &mut Debugger, arguments: Arguments<'_>) -> Outcome {
    arguments.required()?;
    debugger.session_mut()?.go_to(Step(arguments.count()?));
    Ok(Next::Stay)
}

pub fn why(debugger: &mut Debugger, arguments: Arguments<'_>) -> Outcome {
    let session = debugger.session_mut()?;
    started(session.reverse(Some(eval::place(arguments.required()?, session.machine())?)))
}

pub fn return_from_jump(debugger: &mut Debugger, _: Arguments<'_>) -> Outcome {
    started(debugger.session_mut()?.return_from_jump())
}

pub fn retype(debugger: &mut Debugger, _: Arguments<'_>) -> Outcome {
    debugger.session_mut()?.retype()?;
    debugger.feed.drop_waiting();
    Ok(Next::Stay)
}

//! The sentence that answers one "why?".

use super::WhySearchPurpose;
use crate::analysis::explain::ExplainedInstructionEffect;
use crate::debug::{DebugError, Debugger, PauseReason};
use crate::isa::Op;

/// The debugger must be at the step where the search has paused.
pub(super) fn answer_sentence(
    debugger: &Debugger,
    pending: &WhySearchPurpose,
    pause: PauseReason,
) -> Result<String, DebugError> {
    let (session, formatter) = (debugger.loaded()?, debugger.formatter()?);
    let (step, pc) = (session.step(), session.machine().pc());
    let here = session.short_position(pc);
    let (line, has_run) = match (pause, pending) {
        (PauseReason::LastWrite(location), WhySearchPurpose::Write { is_counter: true }) => {
            return Ok(format!(
                "{} started from {here}, at step {step}.",
                formatter.name(location)
            ));
        }
        (PauseReason::NeverWritten(location), WhySearchPurpose::Write { is_counter: true }) => {
            return Ok(format!(
                "No other line has written {} since the start.",
                formatter.name(location)
            ));
        }
        (PauseReason::LastWrite(location), _) => {
            return Ok(format!(
                "{} was last written by {here}, at step {step}.",
                formatter.name(location)
            ));
        }
        (PauseReason::NeverWritten(location), _) => {
            return Ok(format!(
                "Nothing has written {} since the start.",
                formatter.name(location)
            ));
        }
        (PauseReason::SetByUser, _) => {
            return Ok(format!("You set that value yourself, at step {step}."));
        }
        (_, WhySearchPurpose::Decision { line, has_run }) => (*line, *has_run),
        (PauseReason::NotFound, _) => {
            return Ok("That happened before the earliest step that is kept.".into());
        }
        _ => return Ok(format!("That came from {here}, at step {step}.")),
    };
    let (subject, decider) = (session.short_position(line), formatter.line(pc));
    if pause == PauseReason::NotFound {
        return Ok(match (has_run, session.build.graph().is_reachable(line)) {
            (true, _) => format!("No branch decided whether {subject} ran."),
            (false, true) => {
                format!("The run has not reached {subject}, and no branch has avoided it.")
            }
            (false, false) => {
                format!("{subject} can never run: no branch, jump or call leads to it.")
            }
        });
    }
    let verb = if has_run { "ran" } else { "did not run" };
    let op = session.machine().instruction_at(pc).map(|instruction| instruction.op);
    let cause = match session.explainer().next_effect() {
        ExplainedInstructionEffect::Branch { taken, reason } => {
            let outcome = if taken { "taken" } else { "not taken" };
            format!("the branch on {decider} was {outcome}: {}", formatter.phrase(&reason))
        }
        effect if op == Some(Op::Jr) => {
            format!("of the jump on {decider}: {}", formatter.effect(effect))
        }
        _ => format!("{decider} called its procedure"),
    };
    Ok(format!("{subject} {verb} because {cause}."))
}

//! The reasons why a run pauses, and the sentences that describe them.

use crate::analysis::Check;
use crate::debug::{Debugger, ValueLocation, WatchTrigger};
use crate::isa::Address;
use crate::machine::{Fault, ProgramEnding};

/// The reason why a run command has ended.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum PauseReason {
    /// The command reached its goal.
    Arrived,
    Interrupted,
    Breakpoint(u32),
    /// The instruction at `by` read or wrote a watched value.
    Watchpoint {
        number: u32,
        used: WatchTrigger,
        by: Address,
    },
    Fault(Fault),
    /// A check has found a mistake.
    Finding(Check),
    /// The open lab test fails at this step.
    TestFailure,
    Ended(ProgramEnding),
    /// Running backwards found nothing to stop at.
    ReachedStart,
    /// A jump in time was undone.
    Returned,
    /// The next instruction is the last one that wrote this location.
    LastWrite(ValueLocation),
    NeverWritten(ValueLocation),
    /// The next instruction prints the character that the user asked about.
    PrintedHere,
    /// The value that the user asked about came from a `set` command.
    SetByUser,
    /// The next instruction is the one that a question about a line or a print has led to.
    FoundExecution,
    /// A search for such an instruction found none.
    NotFound,
    /// The user has selected a row of the tree, or of the chain of "why?".
    Browsing,
}

impl PauseReason {
    pub(super) fn is_watched_write(self) -> bool {
        matches!(self, Self::Watchpoint { used: WatchTrigger::Write, .. })
    }

    /// Whether it is the end of a search that "why?" started.
    pub fn answers_why(self) -> bool {
        use PauseReason::*;
        matches!(
            self,
            LastWrite(_) | NeverWritten(_) | PrintedHere | SetByUser | FoundExecution | NotFound
        )
    }

    /// A sentence for the user. There is none if the reason is obvious, or has a full report.
    pub fn describe(self, debugger: &Debugger) -> Option<String> {
        let session = debugger.session()?;
        let (program, step, pc) = (session.program(), session.step(), session.machine().pc());
        let (here, formatter) = (session.short_position(pc), debugger.formatter().ok()?);
        Some(match self {
            Self::Arrived | Self::Interrupted | Self::Browsing => return None,
            Self::Fault(_) | Self::Finding(_) | Self::TestFailure => return None,
            Self::Breakpoint(number) => format!("Breakpoint {number} at {here}."),
            Self::Watchpoint { number, used, by } => {
                let watch =
                    debugger.breakpoint_table.watches.iter().find(|w| w.number == number)?;
                let verb = match used {
                    WatchTrigger::Write if by == pc => "is about to write",
                    WatchTrigger::Write => "wrote",
                    _ if by == pc => "is about to read",
                    _ => "read",
                };
                let mut text =
                    format!("{} {verb} {}", session.short_position(by), watch.name(formatter));
                if watch.bytes <= 4 {
                    text.extend(describe_watched_value(&watch.place, debugger));
                }
                format!("Watchpoint {number}: {text}.")
            }
            Self::Ended(ProgramEnding::FellOff) => {
                "The program ran past its last instruction, and ended.".into()
            }
            Self::Ended(ProgramEnding::Returned) if program.finish.is_some() => {
                "The procedure has returned.".into()
            }
            Self::Ended(ending) => format!("The program ended with status {}.", ending.status()),
            Self::Returned => format!("Back where you were, at step {step}."),
            Self::ReachedStart => "Back at the start, with no breakpoint on the way.".into(),
            Self::LastWrite(_)
            | Self::NeverWritten(_)
            | Self::PrintedHere
            | Self::SetByUser
            | Self::FoundExecution
            | Self::NotFound => debugger.why.answer.clone(),
        })
    }
}

/// "; it holds 5, and was 4".
fn describe_watched_value(expression: &str, debugger: &Debugger) -> Option<String> {
    let location = debugger.evaluator().ok()?.location(expression).ok()?;
    let new = debugger.formatter().ok()?.value_at(location);
    let before = debugger.session()?.before_write.as_deref();
    let shapes = debugger.display_prefs.shapes();
    let old = before.map(|old| old.formatter().with_shapes(shapes).value_at(location));
    Some(match old {
        Some(old) if old == new => format!("; it holds {new}, as before"),
        Some(old) => format!("; it holds {new}, and was {old}"),
        None => format!("; it holds {new}"),
    })
}

//! Answering "why?": where a value came from, and which branch decided whether a line ran.
//!
//! Each question starts a backward search. When that pauses, its answer is added to the
//! [`WhyChain`], and another search may follow at once.

mod answer_sentence;
mod chain;
mod deciding_branches;
mod describe_step;

pub use chain::{WhyChain, WhyChainRow};

use self::answer_sentence::answer_sentence;
use self::chain::WhyFollowUpKind;
use self::describe_step::describe_step;
use super::run_control::ReverseSearchTarget;
use super::{DebugError, DebugRunCommand, DebugSession, Debugger, PauseReason, ValueLocation};
use crate::isa::Address;
use crate::machine::Step;

/// The most steps that one question adds to the chain, so that all of them fit on the screen.
const MAX_STEPS_AT_ONCE: usize = 5;

/// A question about the run up to the current step.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum WhyQuestion {
    /// What last wrote this location?
    Value(ValueLocation),
    /// What printed the console byte with this index?
    Output(u64),
    /// Why did the line with this instruction run, or not run?
    Line(Address),
    /// Why does the next line run?
    NextLine,
    /// Where did the last printed value come from?
    LastPrinted,
    /// Where did the next instruction's operand come from?
    NextInstruction,
    /// Follows the chosen question of the chain's selected step.
    Again,
}

/// What the search in progress is for.
enum WhySearchPurpose {
    /// There is no search yet. The debugger is going to the step at which to ask this.
    Question(WhyQuestion),
    /// `is_counter` means that the counter's own increments are passed over.
    Write {
        is_counter: bool,
    },
    Print {
        byte: Option<u64>,
    },
    /// The last time that a line ran. The branch that decided it is looked for next.
    LineRun,
    Decision {
        line: Address,
        has_run: bool,
    },
}

/// The chain of answers, and the question that is being answered.
#[derive(Default)]
pub struct WhyChainAndSearch {
    pub chain: WhyChain,
    /// The latest answer, as a sentence.
    pub answer: String,
    pending: Option<WhySearchPurpose>,
    asked_at: Step,
    /// How many more steps may be added for this question without asking the user.
    steps_left: usize,
}

impl WhyChainAndSearch {
    /// Forgets the question in progress, because another command has taken its place.
    pub fn cancel(&mut self) {
        self.pending = None;
    }
}

/// Goes to a step, and asks the question there.
pub(super) fn ask_at(
    debugger: &mut Debugger,
    step: Step,
    question: WhyQuestion,
) -> Result<(), DebugError> {
    debugger.start(DebugRunCommand::Browse(step))?;
    debugger.why.pending = Some(WhySearchPurpose::Question(question));
    Ok(())
}

pub fn ask(debugger: &mut Debugger, question: WhyQuestion) -> Result<(), DebugError> {
    debugger.interrupt();
    let (session, now) = (debugger.loaded()?, debugger.loaded()?.step());
    let question = match question {
        WhyQuestion::Again if debugger.why.chain.steps().is_empty() => WhyQuestion::LastPrinted,
        _ => question,
    };
    let last_print = match question {
        WhyQuestion::LastPrinted => Some(last_print(session).ok_or(DebugError::NothingPrinted)?),
        _ => None,
    };
    let old_chain = std::mem::take(&mut debugger.why.chain);
    debugger.why = WhyChainAndSearch { asked_at: now, ..WhyChainAndSearch::default() };
    // At the prompt there is no list to show the steps that were passed through.
    debugger.why.steps_left = if debugger.policy.prints_like_spim { 1 } else { MAX_STEPS_AT_ONCE };
    match (question, last_print) {
        (_, Some(target)) => {
            debugger.why.steps_left = debugger.why.steps_left.max(2);
            search(debugger, now, target, WhySearchPurpose::Print { byte: None })
        }
        (WhyQuestion::Value(location), _) => {
            debugger.why.steps_left = 1;
            let target = ReverseSearchTarget::LastWrite { location, ignored: None };
            search(debugger, now, target, WhySearchPurpose::Write { is_counter: false })
        }
        (WhyQuestion::Output(byte), _) => {
            debugger.why.steps_left = 1;
            let pending = WhySearchPurpose::Print { byte: Some(byte) };
            search(debugger, now, ReverseSearchTarget::Output(byte), pending)
        }
        (WhyQuestion::Line(address), _) => ask_about_line(debugger, address),
        (WhyQuestion::NextLine, _) => ask_why_next_line_runs(debugger),
        (WhyQuestion::NextInstruction, _) => {
            add_step(debugger, None, None)?;
            follow_question(debugger)
        }
        (WhyQuestion::Again | WhyQuestion::LastPrinted, _) => {
            debugger.why.chain = old_chain;
            follow_question(debugger)
        }
    }
}

/// The last number that was printed. If there is none, it is the last text that is not blank.
fn last_print(session: &DebugSession) -> Option<ReverseSearchTarget> {
    let counts = session.execution_counts();
    let prints_number = |&(address, number): &(Address, u32)| {
        matches!(number, 1..=3 | 34..=36 | 56..=58)
            && counts.as_ref().is_some_and(|counts| counts.has_run(address))
            && !session.program().is_system_code(address)
    };
    let prints = session.build.graph().known_syscalls().filter(prints_number);
    let addresses: Vec<_> = prints.map(|(address, _)| address).collect();
    if addresses.is_empty() {
        return session.console().last_visible_byte().map(ReverseSearchTarget::Output);
    }
    Some(ReverseSearchTarget::Execution { addresses, call: None })
}

fn search(
    debugger: &mut Debugger,
    end: Step,
    target: ReverseSearchTarget,
    pending: WhySearchPurpose,
) -> Result<(), DebugError> {
    debugger.run_control.start_search(debugger.load_state.session_mut()?, end, target);
    debugger.why.pending = Some(pending);
    Ok(())
}

fn ask_about_line(debugger: &mut Debugger, address: Address) -> Result<(), DebugError> {
    let (session, now) = (debugger.loaded()?, debugger.loaded()?.step());
    let (program, pc) = (session.program(), session.machine().pc());
    let is_next = pc == address
        || program.location(pc).is_some_and(|line| program.location(address) == Some(line));
    if is_next && session.ending().is_none() {
        return ask_why_next_line_runs(debugger);
    }
    let counts = session.execution_counts().ok_or(DebugError::ChangedOwnCode)?;
    if counts.has_run(address) {
        let target = ReverseSearchTarget::Execution { addresses: vec![address], call: None };
        return search(debugger, now, target, WhySearchPurpose::LineRun);
    }
    let addresses = deciding_branches::that_avoided(&session.code(), &counts, address);
    let target = ReverseSearchTarget::Execution { addresses, call: None };
    search(debugger, now, target, WhySearchPurpose::Decision { line: address, has_run: false })
}

fn ask_why_next_line_runs(debugger: &mut Debugger) -> Result<(), DebugError> {
    add_step(debugger, None, None)?;
    debugger.why.chain.choose_control_lead();
    follow_question(debugger)
}

/// Starts the search for the chosen question of the selected step, and drops the steps after that
/// one.
fn follow_question(debugger: &mut Debugger) -> Result<(), DebugError> {
    let Some((from, question)) = debugger.why.chain.cut_at_selection() else { return Ok(()) };
    let (target, pending) = match question {
        WhyFollowUpKind::Value { location, ignored } => (
            ReverseSearchTarget::LastWrite { location, ignored },
            WhySearchPurpose::Write { is_counter: ignored.is_some() },
        ),
        WhyFollowUpKind::Control { line, call } => {
            let addresses = deciding_branches::of(&debugger.loaded()?.code(), line);
            let pending = WhySearchPurpose::Decision { line, has_run: true };
            (ReverseSearchTarget::Execution { addresses, call }, pending)
        }
    };
    search(debugger, from, target, pending)
}

/// Adds the next instruction to the chain. Returns whether it has exactly one operand.
fn add_step(
    debugger: &mut Debugger,
    written: Option<ValueLocation>,
    printed_byte: Option<u64>,
) -> Result<bool, DebugError> {
    let session = debugger.load_state.session_mut()?;
    let step = describe_step(session, debugger.display_prefs.shapes(), written, printed_byte);
    let has_one_operand = step.operand_count() == 1;
    debugger.why.chain.push(step);
    debugger.why.steps_left = debugger.why.steps_left.saturating_sub(1);
    Ok(has_one_operand)
}

/// Takes the result of a search that has paused. It may start another.
pub(super) fn take_answer(debugger: &mut Debugger, pause: PauseReason) -> Result<(), DebugError> {
    let Some(pending) = debugger.why.pending.take() else { return Ok(()) };
    let mut answer = answer_sentence(debugger, &pending, pause)?;
    let has_no_choice = match (pending, pause) {
        (WhySearchPurpose::Question(question), _) => return ask(debugger, question),
        (_, PauseReason::NeverWritten(_) | PauseReason::NotFound | PauseReason::SetByUser) => false,
        (WhySearchPurpose::LineRun, _) => return ask_why_next_line_runs(debugger),
        (_, PauseReason::LastWrite(location)) => {
            let has_one_operand = add_step(debugger, Some(location), None)?;
            answer.extend(debugger.why.chain.last_remark().map(|remark| format!(" {remark}")));
            has_one_operand
        }
        (WhySearchPurpose::Print { byte }, _) => add_step(debugger, None, byte)?,
        (WhySearchPurpose::Write { .. } | WhySearchPurpose::Decision { .. }, _) => {
            add_step(debugger, None, None)?;
            false
        }
    };
    if has_no_choice && debugger.why.steps_left > 0 {
        return follow_question(debugger);
    }
    debugger.why.answer = answer;
    if debugger.loaded()?.step() != debugger.why.asked_at {
        debugger.run_control.remember_jump_from(debugger.why.asked_at);
    }
    Ok(())
}

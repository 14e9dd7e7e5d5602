//! The list of answers that a series of "why?" questions has given.

use crate::debug::ValueLocation;
use crate::debug::run_control::UniqueCallId;
use crate::isa::Address;
use crate::machine::Step;

/// The question that a [`WhyFollowUpQuestion`] asks.
#[derive(Clone, Copy)]
pub(super) enum WhyFollowUpKind {
    /// What wrote this operand? A write by `ignored` is passed over.
    Value { location: ValueLocation, ignored: Option<Address> },
    /// Why did this line run, in this call?
    Control { line: Address, call: Option<UniqueCallId> },
}

/// A question that can be asked next about one step of the chain.
pub struct WhyFollowUpQuestion {
    /// The operand with its value, such as `$t0 = 5`, or else "why it ran".
    pub text: String,
    pub(super) kind: WhyFollowUpKind,
}

/// One execution of one source statement, as a row of the chain.
pub struct WhyChainRow {
    /// The step that the debugger goes to in order to show it.
    pub step: Step,
    /// The step at which the statement began, which differs for a pseudo-instruction.
    pub(super) first_step: Step,
    /// Its line number, or else its address.
    pub position: String,
    /// The statement as it was written.
    pub source: String,
    pub result: String,
    /// Why the value cannot be followed any further, such as "You typed this."
    pub remark: Option<String>,
    /// Its operands, the likeliest first. The last question is always "why it ran".
    pub questions: Vec<WhyFollowUpQuestion>,
    /// The index of the question to ask next.
    pub chosen: usize,
}

impl WhyChainRow {
    pub fn operand_count(&self) -> usize {
        self.questions.len() - 1
    }
}

/// The steps that "why?" has gone through, from the first question to the latest answer.
#[derive(Default)]
pub struct WhyChain {
    steps: Vec<WhyChainRow>,
    selected: usize,
}

impl WhyChain {
    pub fn steps(&self) -> &[WhyChainRow] {
        &self.steps
    }

    pub fn selected(&self) -> usize {
        self.selected
    }

    pub fn select(&mut self, index: usize) {
        self.selected = index.min(self.steps.len().saturating_sub(1));
    }

    /// Moves the choice among the selected step's questions, and wraps around at the ends.
    pub fn move_choice(&mut self, by: isize) {
        if let Some(step) = self.steps.get_mut(self.selected) {
            step.chosen =
                (step.chosen as isize + by).rem_euclid(step.questions.len() as isize) as usize;
        }
    }

    pub(super) fn choose_control_lead(&mut self) {
        if let Some(step) = self.steps.get_mut(self.selected) {
            step.chosen = step.operand_count();
        }
    }

    pub(super) fn push(&mut self, step: WhyChainRow) {
        self.selected = self.steps.len();
        self.steps.push(step);
    }

    pub(super) fn last_remark(&self) -> Option<&str> {
        self.steps.last()?.remark.as_deref()
    }

    /// Drops the steps after the selected one. Returns its chosen question, and the step to search
    /// from.
    pub(super) fn cut_at_selection(&mut self) -> Option<(Step, WhyFollowUpKind)> {
        self.steps.truncate(self.selected + 1);
        let last = self.steps.last()?;
        Some((last.first_step, last.questions[last.chosen].kind))
    }
}

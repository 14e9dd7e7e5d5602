//! The nodes of the run's tree.

use std::ops::Range;

use super::loop_table::LoopTableCell;
use crate::debug::WhyQuestion;
use crate::machine::Step;
use crate::static_analysis::LoopId;

/// A range of consecutive passes from one run of a loop.
#[derive(Clone, Copy)]
pub struct LoopPassRange {
    pub id: LoopId,
    /// Passes count from 1, and `last` is included.
    pub first: u64,
    pub last: u64,
    /// The last one only makes the loop's test and leaves, so it is not shown as a pass.
    pub ends_with_test: bool,
}

impl LoopPassRange {
    /// The number of passes, as a student would count them.
    pub fn count(self) -> u64 {
        self.last + 1 - self.first - u64::from(self.ends_with_test)
    }
}

/// What a node of the tree stands for.
pub enum RunTreeNodeKind {
    /// A call, or a run of the exception handler.
    Call,
    Loop(LoopPassRange),
    /// A row of a loop's table.
    Pass(Vec<LoopTableCell>),
    /// The first row of a loop's table, with the values before the first pass.
    LoopStart(Vec<LoopTableCell>),
    /// Passes of a long loop that are not listed yet. Opening it puts some of them in its place.
    MorePasses(LoopPassRange),
    /// The same for the rest of a long call.
    MoreRows,
    /// A print or a read.
    Event,
    /// A fault or a finding.
    Problem,
}

/// One part of the run, which is one row of the tree.
pub struct RunTreeNode {
    pub kind: RunTreeNodeKind,
    pub steps: Range<Step>,
    /// The step that the debugger goes to when the row is selected.
    pub moment: Step,
    pub text: String,
    /// It is shown at the right edge: a line number, or what a call printed.
    pub note: String,
    /// What "why?" asks about it, at its `moment`.
    pub question: Option<WhyQuestion>,
    /// `None` until its steps have been replayed.
    pub children: Option<Vec<RunTreeNode>>,
    pub is_open: bool,
}

impl RunTreeNode {
    pub fn new(kind: RunTreeNodeKind, steps: Range<Step>, text: String) -> Self {
        let is_leaf = matches!(
            kind,
            RunTreeNodeKind::LoopStart(_) | RunTreeNodeKind::Event | RunTreeNodeKind::Problem
        );
        let (moment, children) = (steps.start, is_leaf.then(Vec::new));
        Self {
            kind,
            steps,
            moment,
            text,
            note: String::new(),
            question: None,
            children,
            is_open: false,
        }
    }

    pub fn can_open(&self) -> bool {
        self.children.as_ref().is_none_or(|children| !children.is_empty())
    }

    /// Whether it stands for rows that are not listed yet.
    pub fn is_gap(&self) -> bool {
        matches!(self.kind, RunTreeNodeKind::MorePasses(_) | RunTreeNodeKind::MoreRows)
    }

    pub fn visible_children(&self) -> &[Self] {
        match &self.children {
            Some(children) if self.is_open => children,
            _ => &[],
        }
    }

    /// The rows that it takes, with all that is open below it.
    pub fn row_count(&self) -> usize {
        let heading = usize::from(self.is_open && matches!(self.kind, RunTreeNodeKind::Loop(_)));
        1 + heading + self.visible_children().iter().map(Self::row_count).sum::<usize>()
    }

    pub fn descendant(&self, path: &[usize]) -> Option<&Self> {
        path.iter().try_fold(self, |node, index| node.children.as_ref()?.get(*index))
    }

    pub fn descendant_mut(&mut self, path: &[usize]) -> Option<&mut Self> {
        path.iter().try_fold(self, |node, index| node.children.as_mut()?.get_mut(*index))
    }
}

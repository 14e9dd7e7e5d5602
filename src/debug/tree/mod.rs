//! The run as a tree of calls, loops, prints and reads.
//!
//! Nothing is recorded for the tree while the program runs. When a row is opened, its part of the
//! run is replayed, and the calls and loops inside it are skipped with the help of checkpoints.

mod expand_rows;
mod loop_table;
mod node;
mod replay;
mod replay_body;
mod replay_loop_passes;
mod row_text;
mod rows;
mod skip_call_or_loop;

pub use expand_rows::RunTreeExpander;
pub use rows::{RunTreeRow, TreeRowStyle};

use self::node::{RunTreeNode, RunTreeNodeKind};
use super::{DebugSession, WhyQuestion};
use crate::machine::{Machine, Step};

/// The position of a node: the index of each child on the way down from the root.
pub type TreePath = Vec<usize>;

/// The part of the tree that has been explored, and the user's selection in it.
pub struct RunTree {
    root: RunTreeNode,
    selected: TreePath,
}

impl RunTree {
    /// A tree that has only its root. It covers the run up to the latest step.
    pub(super) fn new(session: &mut DebugSession) -> Self {
        const MAX_START_UP_STEPS: u64 = 1000;
        let (mut state, end) = (session.timeline.history.origin().clone(), session.latest_step());
        for _ in 0..MAX_START_UP_STEPS {
            if !session.program().is_system_code(state.machine.pc()) {
                break;
            }
            let next = state.step().plus(1).min(end);
            session.timeline.replay(&mut state, next, &mut Default::default());
        }
        let text = row_text::root(&state, &session.code());
        Self {
            root: RunTreeNode::new(RunTreeNodeKind::Call, state.step()..end, text),
            selected: Vec::new(),
        }
    }

    /// The step that the run had reached when the tree was made.
    pub(super) fn last_step(&self) -> Step {
        self.root.steps.end
    }

    /// The rows that are open to view, with their tables fitted to `width` columns.
    pub fn rows(&self, width: usize) -> Vec<RunTreeRow> {
        rows::visible_rows(&self.root, width)
    }

    pub fn to_text(&self) -> String {
        const WIDTH: usize = 80;
        self.rows(WIDTH).iter().map(|row| row.to_text(WIDTH)).collect::<Vec<_>>().join("\n")
    }

    pub fn selected(&self) -> &TreePath {
        &self.selected
    }

    pub fn select(&mut self, path: TreePath) {
        self.selected = path;
    }

    /// The step at which the debugger shows a row.
    pub fn step_of(&self, path: &[usize]) -> Option<Step> {
        self.root.descendant(path).map(|node| node.moment)
    }

    /// The question that "why?" asks about the selected row, and the step at which to ask it.
    pub fn question(&self, machine: &Machine) -> Option<(Step, WhyQuestion)> {
        let node = self.root.descendant(&self.selected)?;
        Some(match (node.question, &node.kind) {
            (Some(question), _) => (node.moment, question),
            // A call with no result leads to its arguments, at the instruction that made it.
            (None, RunTreeNodeKind::Call) if !self.selected.is_empty() => {
                let steps_back = 1 + u64::from(machine.config().delayed_branches);
                (node.steps.start.minus(steps_back), WhyQuestion::NextInstruction)
            }
            (None, _) => (node.moment, WhyQuestion::NextLine),
        })
    }

    pub fn is_selection_open(&self) -> bool {
        self.root.descendant(&self.selected).is_some_and(|node| node.is_open)
    }

    pub fn close_selection(&mut self) {
        if let Some(node) = self.root.descendant_mut(&self.selected) {
            node.is_open = false;
        }
    }

    /// Selects the last row that begins no later than `step`.
    fn select_step(&mut self, step: Step) {
        let mut paths = self.rows(usize::MAX).into_iter().filter_map(|row| row.path);
        let has_begun = |path: &TreePath| {
            self.root.descendant(path).is_some_and(|node| node.steps.start <= step)
        };
        self.selected = paths.rfind(has_begun).unwrap_or_default();
    }
}

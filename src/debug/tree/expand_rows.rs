//! Opening a row of the tree, and then as many rows below it as fit.

use std::collections::VecDeque;

use super::node::{RunTreeNode, RunTreeNodeKind};
use super::replay::RunTreeReplayState;
use super::replay_body::TreeBodyReplay;
use super::replay_loop_passes::LoopPassReplay;
use super::{RunTree, TreePath};
use crate::debug::formatting::ShapesByName;
use crate::debug::replay::checkpoints::RewindableState;
use crate::debug::run_control::TreeOrHistoryQuery;
use crate::debug::{DebugSession, DebuggerEvent};
use crate::machine::Step;

/// The work after which no more rows are opened automatically, in steps of a replay at full speed.
/// It is less for a long run, where one more row may need millions of steps to reach.
fn work_limit(session: &DebugSession) -> u64 {
    if session.latest_step() < Step(10_000_000) { 20_000_000 } else { 2_000_000 }
}

/// Why the tree is being explored.
#[derive(Clone, Copy, PartialEq)]
enum TreeExpansionPurpose {
    /// To print it. The tree is not kept.
    Print,
    /// To show it, with the current step selected.
    Show,
    OpenRow,
}

impl TreeExpansionPurpose {
    /// The rows that may be opened, counting from the row that was asked for.
    fn row_limit(self) -> usize {
        match self {
            Self::Print => 100,
            Self::Show => 50,
            Self::OpenRow => 30,
        }
    }
}

/// The replay that finds the children of one node.
enum TreeChildrenReplay {
    Body(TreeBodyReplay),
    Loop(LoopPassReplay),
}

/// A command that opens rows of the tree, breadth first.
pub struct RunTreeExpander {
    purpose: TreeExpansionPurpose,
    /// The tree that is to be printed. Otherwise the session has the tree.
    own_tree: Option<RunTree>,
    /// The row that was asked for.
    top: TreePath,
    /// The rows to try to open. The first is being worked on.
    queue: VecDeque<TreePath>,
    /// Rows that contain this step are opened before all others.
    current_step: Step,
    state: Box<RewindableState>,
    walk: Option<TreeChildrenReplay>,
    shapes: ShapesByName,
    work: u64,
    progress: (u64, u64),
}

impl RunTreeExpander {
    fn new(
        session: &DebugSession,
        shapes: ShapesByName,
        purpose: TreeExpansionPurpose,
        top: TreePath,
    ) -> Self {
        let is_wanted = purpose != TreeExpansionPurpose::OpenRow && session.ending().is_none();
        let current_step = session.step().min(session.latest_step().minus(1));
        Self {
            purpose,
            own_tree: None,
            queue: [top.clone()].into(),
            top,
            current_step: if is_wanted { current_step } else { Step::NEVER },
            state: Box::new(session.timeline.history.origin().clone()),
            walk: None,
            shapes,
            work: 0,
            progress: (0, 1),
        }
    }

    pub fn to_print(session: &mut DebugSession, shapes: ShapesByName) -> Self {
        let own_tree = Some(RunTree::new(session));
        Self { own_tree, ..Self::new(session, shapes, TreeExpansionPurpose::Print, Vec::new()) }
    }

    /// Gives the session a new tree.
    pub fn to_show(session: &mut DebugSession, shapes: ShapesByName) -> Self {
        session.tree = Some(RunTree::new(session));
        Self::new(session, shapes, TreeExpansionPurpose::Show, Vec::new())
    }

    pub fn to_open_selection(session: &DebugSession, shapes: ShapesByName) -> Self {
        let selected = session.tree().map(|tree| tree.selected.clone()).unwrap_or_default();
        Self::new(session, shapes, TreeExpansionPurpose::OpenRow, selected)
    }

    /// Does some of the work of finding a node's children, and returns them when it is finished.
    fn find_children(
        &mut self,
        node: &RunTreeNode,
        session: &mut DebugSession,
        budget: u64,
    ) -> Option<Vec<RunTreeNode>> {
        let code = session.code();
        let (timeline, findings) = (&mut session.timeline, &session.findings[..]);
        let mut replay = RunTreeReplayState {
            timeline,
            state: &mut self.state,
            code: &code,
            shapes: &self.shapes,
            findings,
            work: 0,
        };
        if self.walk.is_none() && replay.seek(node.steps.start, budget) {
            self.walk = Some(match node.kind {
                RunTreeNodeKind::Loop(passes) | RunTreeNodeKind::MorePasses(passes) => {
                    TreeChildrenReplay::Loop(LoopPassReplay::new(passes, node.steps.end, &replay))
                }
                _ => TreeChildrenReplay::Body(TreeBodyReplay::new(
                    None,
                    node.steps.start,
                    node.steps.end,
                )),
            });
        }
        let mut is_finished = false;
        while let Some(walk) = &mut self.walk
            && !is_finished
            && replay.work < budget
        {
            is_finished = match walk {
                TreeChildrenReplay::Body(walk) => walk.advance(&mut replay),
                TreeChildrenReplay::Loop(walk) => walk.advance(&mut replay),
            };
        }
        self.work += replay.work;
        self.progress =
            (replay.now().since(node.steps.start), node.steps.end.since(node.steps.start));
        if !is_finished {
            return None;
        }
        Some(match self.walk.take()? {
            TreeChildrenReplay::Body(walk) => walk.nodes,
            TreeChildrenReplay::Loop(walk) => walk.nodes,
        })
    }

    /// Works on the first row of the queue, and takes it off the queue when it is done.
    fn explore(
        &mut self,
        tree: &mut RunTree,
        session: &mut DebugSession,
        budget: u64,
    ) -> Option<()> {
        let path = self.queue.front()?.clone();
        let node = tree.root.descendant_mut(&path)?;
        if node.children.is_none() {
            if self.work > work_limit(session) && self.walk.is_none() && path != self.top {
                return None;
            }
            let Some(children) = self.find_children(node, session, budget) else { return Some(()) };
            if node.is_gap() {
                let (&index, parent) = path.split_last()?;
                tree.root
                    .descendant_mut(parent)?
                    .children
                    .as_mut()?
                    .splice(index..=index, children);
                return None;
            }
            node.children = Some(children);
        }
        self.queue.pop_front();
        node.is_open = true;
        let is_current = node.steps.contains(&self.current_step);
        let limit = self.purpose.row_limit() * if is_current { 2 } else { 1 };
        let is_too_long = path != self.top && tree.root.descendant(&self.top)?.row_count() > limit;
        let node = tree.root.descendant_mut(&path)?;
        node.is_open = node.can_open() && !is_too_long;
        for (index, child) in node.visible_children().iter().enumerate() {
            let child_path = [&path[..], &[index]].concat();
            if child.steps.contains(&self.current_step) && !child.is_gap() {
                self.queue.push_front(child_path);
            } else if self.opens_unasked(child) {
                self.queue.push_back(child_path);
            }
        }
        Some(())
    }

    /// An open pass breaks up its table. So it is opened only in print, for its calls and loops,
    /// or to show a problem.
    fn opens_unasked(&self, node: &RunTreeNode) -> bool {
        let mut children = node.children.iter().flatten();
        match node.kind {
            RunTreeNodeKind::Call | RunTreeNodeKind::Loop(_) => true,
            RunTreeNodeKind::Pass(_) => children.any(|child| {
                matches!(child.kind, RunTreeNodeKind::Problem)
                    || self.purpose == TreeExpansionPurpose::Print && child.can_open()
            }),
            _ => false,
        }
    }
}

impl TreeOrHistoryQuery for RunTreeExpander {
    fn run_slice(&mut self, session: &mut DebugSession, budget: u64) -> bool {
        let Some(mut tree) = self.own_tree.take().or_else(|| session.tree.take()) else {
            return false;
        };
        let has_more = self.explore(&mut tree, session, budget).is_some();
        if self.purpose == TreeExpansionPurpose::Show && !has_more {
            tree.select_step(session.step());
        }
        match self.purpose {
            TreeExpansionPurpose::Print if has_more => self.own_tree = Some(tree),
            TreeExpansionPurpose::Print => {
                session.events().push(DebuggerEvent::CommandOutput(tree.to_text()))
            }
            TreeExpansionPurpose::Show | TreeExpansionPurpose::OpenRow => session.tree = Some(tree),
        }
        has_more
    }

    fn progress(&self) -> (u64, u64) {
        self.progress
    }
}

//! The pane that shows the run as a tree. Selecting a row moves the debugger to that row's step.

use ratatui::layout::{Position, Rect};

use super::Pane;
use crate::debug::{DebugCommand, DebugRunCommand, RunTree, RunTreeRow, TreePath, TreeRowStyle};
use crate::tui::action::UiAction;
use crate::tui::draw_context::DrawContext;
use crate::tui::keymap::KeyCommand;
use crate::tui::theme;
use crate::tui::widgets::canvas::{TextCanvas, faint, scroll_to, span};
use crate::tui::widgets::{KeyHint, PaneCursorMove, PaneTitle, default_hints};

/// The view of the session's [`RunTree`].
#[derive(Default)]
pub struct RunTreePane {
    top: usize,
    /// The pane's inside at the last layout.
    area: Rect,
    /// The selection and the number of rows at the last layout. The pane scrolls if they change.
    shown: Option<(TreePath, usize)>,
    /// The row that the mouse has just pressed.
    clicked: Option<usize>,
}

fn selected_row(tree: &RunTree, rows: &[RunTreeRow]) -> usize {
    rows.iter().position(|row| row.path.as_ref() == Some(tree.selected())).unwrap_or(0)
}

/// Changes the tree's selection or its rows.
fn change_tree(change: impl FnOnce(&mut RunTree) + 'static) -> UiAction {
    UiAction::change(|debugger| {
        if let Some(tree) = debugger.session_mut()?.tree_mut() {
            change(tree);
        }
        Ok(())
    })
}

/// Selects a row, and takes the debugger to its step.
fn go_to_row(tree: &RunTree, path: TreePath) -> UiAction {
    let Some(step) = tree.step_of(&path) else { return UiAction::Nothing };
    let browse = DebugCommand::Run(DebugRunCommand::Browse(step));
    change_tree(|tree| tree.select(path)).then(UiAction::Command(browse))
}

fn move_selection(tree: &RunTree, movement: PaneCursorMove, width: usize) -> UiAction {
    let mut paths: Vec<_> = tree.rows(width).into_iter().filter_map(|row| row.path).collect();
    let index = paths.iter().position(|path| path == tree.selected()).unwrap_or(0);
    go_to_row(tree, paths.swap_remove(movement.in_list(index, paths.len())))
}

impl RunTreePane {
    /// The width of the rows. The first column is for the cursor, and the last is left free.
    fn width(&self) -> usize {
        usize::from(self.area.width).saturating_sub(2)
    }

    /// The action that closes the tree.
    fn close() -> UiAction {
        UiAction::change(|debugger| {
            *debugger.session_mut()?.tree_mut() = None;
            Ok(())
        })
    }
}

impl Pane for RunTreePane {
    fn title(&self, context: &DrawContext<'_>) -> Option<PaneTitle> {
        let tree = context.session.tree()?;
        let rows = tree.rows(self.width());
        let title = format!("Run · row {} of {}", selected_row(tree, &rows) + 1, rows.len());
        (rows.len() > self.area.height.into()).then(|| PaneTitle::new(title))
    }

    fn is_in_use(&self, context: &DrawContext<'_>) -> bool {
        context.session.tree().is_some()
    }

    fn key_hints(&self, _: &DrawContext<'_>) -> Vec<KeyHint> {
        use KeyCommand::*;
        let own = vec![(Up, "move"), (Choose, "open/fold")];
        [own, default_hints(&[Why, Close, Zoom, Next, Edit, NextPane])].concat()
    }

    fn handle_key(&mut self, command: KeyCommand, context: &DrawContext<'_>) -> Option<UiAction> {
        let tree = context.session.tree()?;
        if let Some(row) = self.clicked.take()
            && let Some(path) = tree.rows(self.width()).into_iter().nth(row)?.path
            && path != *tree.selected()
        {
            return Some(go_to_row(tree, path));
        }
        let is_open = tree.is_selection_open();
        Some(match command {
            KeyCommand::Choose | KeyCommand::Left if is_open => {
                change_tree(RunTree::close_selection)
            }
            KeyCommand::Right if is_open => {
                move_selection(tree, PaneCursorMove::Rows(1), self.width())
            }
            KeyCommand::Choose | KeyCommand::Right => UiAction::Command(DebugCommand::OpenTreeRow),
            KeyCommand::Left => {
                let parent = tree.selected().split_last().map_or(&[][..], |(_, parent)| parent);
                go_to_row(tree, parent.to_vec())
            }
            KeyCommand::Why => {
                let (step, question) = tree.question(context.machine)?;
                UiAction::Command(DebugCommand::WhyAt(step, question))
            }
            KeyCommand::Tree | KeyCommand::Close => Self::close(),
            _ => {
                let movement = PaneCursorMove::from_key(command, self.area.height as isize - 1)?;
                move_selection(tree, movement, self.width())
            }
        })
    }

    /// Only the mouse wheel comes here. It scrolls, and leaves the selection where it is.
    fn navigate(&mut self, movement: PaneCursorMove, _: &DrawContext<'_>, _: Rect) {
        self.top = movement.in_list(self.top, usize::MAX);
    }

    fn click(&mut self, at: Position, context: &DrawContext<'_>, _: Rect) -> Option<KeyCommand> {
        let row = self.top + usize::from(at.y);
        context.session.tree()?.rows(self.width()).get(row)?.path.as_ref()?;
        self.clicked = Some(row);
        Some(KeyCommand::Choose)
    }

    fn update_scroll(&mut self, context: &DrawContext<'_>, area: Rect) {
        let Some(tree) = context.session.tree() else { return };
        let was_resized = std::mem::replace(&mut self.area, area) != area;
        let (rows, height) = (tree.rows(self.width()), usize::from(area.height));
        let selected = selected_row(tree, &rows);
        let shown = (tree.selected().clone(), rows.len());
        if was_resized || self.shown.as_ref() != Some(&shown) {
            // What has just been opened comes into view. Otherwise one more row shows on each side.
            let was_opened = self.shown.as_ref().filter(|(path, _)| path == tree.selected());
            let below = was_opened.map_or(1, |(_, count)| rows.len().saturating_sub(*count));
            self.top = scroll_to(self.top, selected + below, height);
            self.top = self.top.min(selected.saturating_sub(usize::from(height > 1 && below <= 1)));
        }
        self.top = self.top.min(rows.len().saturating_sub(height));
        self.shown = Some(shown);
    }

    fn draw(&self, context: &DrawContext<'_>, mut canvas: TextCanvas<'_>) {
        let Some(tree) = context.session.tree() else { return };
        let width = canvas.width().saturating_sub(2);
        let rows = tree.rows(width);
        let selected = selected_row(tree, &rows);
        for index in (self.top..rows.len()).take(canvas.height()) {
            // A table's headings stay in view while its rows scroll under them.
            let is_covered = index == self.top && index != selected;
            let row = &rows[if is_covered { rows[index].headings.unwrap_or(index) } else { index }];
            let style = match row.style {
                TreeRowStyle::Plain => theme::PLAIN,
                TreeRowStyle::Strong => theme::STRONG,
                TreeRowStyle::Faint => theme::FAINT,
                TreeRowStyle::Problem => theme::ERROR,
            };
            let cursor = span(if index == selected { "›" } else { " " }, theme::KEY);
            canvas.line(
                index - self.top,
                &[cursor, span(&row.text, style), faint(row.padded_note(width))],
            );
            if index == selected && context.has_focus {
                canvas.highlight(index - self.top);
            }
        }
    }
}

//! The pane that lists the steps of a chain of `y`, so that the user can follow another operand.

use ratatui::layout::{Position, Rect};
use ratatui::text::Span;

use super::Pane;
use crate::debug::{DebugCommand, DebugRunCommand, WhyChain, WhyChainRow, WhyQuestion};
use crate::tui::action::UiAction;
use crate::tui::draw_context::DrawContext;
use crate::tui::keymap::KeyCommand;
use crate::tui::theme;
use crate::tui::widgets::canvas::{
    TextCanvas, faint, fit, plain, scroll_to, span, total_width, width_of,
};
use crate::tui::widgets::{KeyHint, PaneCursorMove, PaneTitle, default_hints};

/// The view of the debugger's [`WhyChain`].
#[derive(Default)]
pub struct WhyChainPane {
    top: usize,
    /// The step that the mouse has just pressed.
    clicked: Option<usize>,
}

fn change_chain(change: impl FnOnce(&mut WhyChain) + 'static) -> UiAction {
    UiAction::change(|debugger| {
        change(debugger.why_chain_mut());
        Ok(())
    })
}

/// A step's questions. The selected step shows all of them, and marks the one that `y` follows.
fn questions(step: &WhyChainRow, is_selected: bool) -> Vec<Span<'static>> {
    let mut spans = Vec::from_iter(step.remark.as_ref().map(|remark| faint(format!(" {remark} "))));
    if step.operand_count() > 0 {
        spans.push(faint(" from "));
    }
    for (index, question) in step.questions.iter().enumerate() {
        let is_operand = index < step.operand_count();
        if index == step.chosen && is_selected {
            spans.push(span(format!("[{}]", question.text), theme::KEY));
        } else if is_operand || is_selected {
            let style = if index == step.chosen { theme::PLAIN } else { theme::FAINT };
            spans.push(span(format!(" {} ", question.text), style));
        }
    }
    spans
}

impl Pane for WhyChainPane {
    fn title(&self, _: &DrawContext<'_>) -> Option<PaneTitle> {
        (self.top > 0).then(|| PaneTitle::new(format!("Why · {} more above", self.top)))
    }

    fn is_in_use(&self, context: &DrawContext<'_>) -> bool {
        !context.debugger.why_chain().steps().is_empty()
    }

    fn key_hints(&self, _: &DrawContext<'_>) -> Vec<KeyHint> {
        use KeyCommand::*;
        let own = vec![(Why, "follow [ ]"), (Right, "choose"), (Up, "earlier")];
        [own, default_hints(&[Close, Tree, Edit, NextPane])].concat()
    }

    fn handle_key(&mut self, command: KeyCommand, context: &DrawContext<'_>) -> Option<UiAction> {
        let chain = context.debugger.why_chain();
        let go_to = |index: usize| {
            let browse = DebugRunCommand::Browse(chain.steps().get(index)?.step);
            let select = change_chain(move |chain| chain.select(index));
            Some(select.then(UiAction::Command(DebugCommand::Run(browse))))
        };
        if let Some(index) = self.clicked.take() {
            return go_to(index);
        }
        match command {
            KeyCommand::Why | KeyCommand::Choose => {
                Some(UiAction::Command(DebugCommand::Why(WhyQuestion::Again)))
            }
            KeyCommand::Close => Some(change_chain(|chain| *chain = WhyChain::default())),
            _ => match PaneCursorMove::from_key(command, 4)? {
                PaneCursorMove::Columns(by) => {
                    Some(change_chain(move |chain| chain.move_choice(by)))
                }
                movement => go_to(movement.in_list(chain.selected(), chain.steps().len())),
            },
        }
    }

    fn click(&mut self, at: Position, context: &DrawContext<'_>, _: Rect) -> Option<KeyCommand> {
        let index = self.top + usize::from(at.y);
        context.debugger.why_chain().steps().get(index)?;
        self.clicked = Some(index);
        Some(KeyCommand::Choose)
    }

    fn update_scroll(&mut self, context: &DrawContext<'_>, area: Rect) {
        let (chain, height) = (context.debugger.why_chain(), usize::from(area.height));
        self.top = scroll_to(self.top, chain.selected(), height)
            .min(chain.steps().len().saturating_sub(height));
    }

    fn draw(&self, context: &DrawContext<'_>, mut canvas: TextCanvas<'_>) {
        let (chain, width) = (context.debugger.why_chain(), canvas.width());
        let shown = || chain.steps().iter().enumerate().skip(self.top);
        let widest = |text: fn(&WhyChainRow) -> &String, most: usize| {
            shown().map(|(_, step)| width_of(text(step))).max().unwrap_or(0).min(most)
        };
        let digits = widest(|step| &step.position, 10);
        let (source, result) =
            (widest(|step| &step.source, width / 3), widest(|step| &step.result, width / 4));
        for (row, (index, step)) in shown().enumerate() {
            let is_selected = index == chain.selected();
            let mut spans = vec![
                span(if is_selected { "▶" } else { " " }, theme::GOOD),
                faint(format!("{:>digits$} ", step.position)),
                plain(fit(&step.source, source) + "  "),
                span(fit(&step.result, result) + " ", theme::STRONG),
            ];
            let questions = questions(step, is_selected);
            // The questions must be in view to be chosen. The source pane shows this line anyway.
            let unneeded = usize::from(step.chosen < step.operand_count());
            if is_selected
                && total_width(&spans) + total_width(&questions[..questions.len() - unneeded])
                    > width
            {
                spans.truncate(2);
                spans.push(span(
                    fit(&step.result, result.min(width_of(&step.result))) + " ",
                    theme::STRONG,
                ));
            }
            canvas.line(row, &[spans, questions].concat());
        }
    }
}

//! Choosing the keys that the bottom line offers, in order of importance.

use crate::tui::app::navigation::PaneManager;
use crate::tui::draw_context::DrawContext;
use crate::tui::keymap::KeyCommand::*;
use crate::tui::panes::PaneId;
use crate::tui::widgets::KeyHint;

/// `is_outdated` says that the program's file has changed since it was loaded.
pub fn for_debugger(
    pane_manager: &PaneManager,
    context: &DrawContext<'_>,
    is_outdated: bool,
) -> Vec<KeyHint> {
    let session = context.session;
    if context.debugger.run_control().seek_progress().is_some() {
        return vec![(Pause, "cancel")];
    } else if context.status.slow_rate.is_some() {
        return vec![(Pause, ""), (Faster, ""), (Slower, ""), (Run, "full speed"), (NextPane, "")];
    } else if context.status.is_running_fast {
        let usual = vec![(Animate, "slow down"), (NextPane, ""), (Zoom, "")];
        return [vec![(Pause, "")], super::speed_and_bitmap_keys::key_hints(context), usual]
            .concat();
    }
    let (panes, is_in_text) = (pane_manager.panes(), pane_manager.focus().pane() == PaneId::Text);
    let has_format = panes.registers.has_format() || panes.data.has_format();
    let is_at_start = session.latest_step() == session.first_step();
    let urgent = [
        (is_at_start && context.debugger.input_queue.has_last_run()).then_some((Again, "")),
        (has_format && is_in_text).then_some((Close, "usual format")),
        is_outdated.then_some((Reinitialize, "reload")),
        pane_manager.focus().is_zoomed().then_some((Zoom, "unzoom")),
        pane_manager.has_bookmarks().then_some((ComeBack, "")),
        context.debugger.run_control().can_undo_jump().then_some((Return, "")),
    ];
    let mut offers: Vec<_> = urgent.into_iter().flatten().collect();
    let mut usual = match pane_manager.report() {
        Some(report) => report.key_hints(session),
        None => pane_manager.panes().get(pane_manager.focus().pane()).key_hints(context),
    };
    usual.retain(|(command, _)| offers.iter().all(|(urgent, _)| urgent != command));
    offers.extend(usual);
    offers
}

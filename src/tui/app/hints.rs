//! Choosing the keys that the bottom line offers, in order of importance.

use super::desk::PaneManager;
use crate::tui::keymap::KeyCommand::*;
use crate::tui::scene::DrawContext;
use crate::tui::widgets::KeyHint;

/// `is_outdated` says that the program's file has changed since it was loaded.
pub fn for_debugger(
    desk: &PaneManager,
    scene: &DrawContext<'_>,
    is_outdated: bool,
) -> Vec<KeyHint> {
    let session = scene.session;
    if session.seek_progress().is_some() {
        return vec![(Pause, "cancel")];
    } else if scene.status.slow_rate.is_some() {
        return vec![(Pause, ""), (Faster, ""), (Slower, ""), (Run, "full speed"), (NextPane, "")];
    } else if scene.status.is_running_fast {
        let usual = vec![(Animate, "slow down"), (NextPane, ""), (Zoom, "")];
        return [vec![(Pause, "")], super::playing::key_hints(scene), usual].concat();
    }
    let urgent = [
        is_outdated.then_some((Reinitialize, "reload")),
        desk.focus().is_zoomed().then_some((Zoom, "unzoom")),
        desk.has_bookmarks().then_some((ComeBack, "")),
        session.can_undo_jump().then_some((Return, "")),
    ];
    let mut offers: Vec<_> = urgent.into_iter().flatten().collect();
    let mut usual = match desk.report() {
        Some(report) => report.key_hints(session),
        None => desk.panes().get(desk.focus().pane()).key_hints(scene),
    };
    usual.retain(|(verb, _)| offers.iter().all(|(urgent, _)| urgent != verb));
    offers.extend(usual);
    offers
}

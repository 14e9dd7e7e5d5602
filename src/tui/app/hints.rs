//! Choosing the keys that the bottom line offers, in order of importance.

use super::desk::Desk;
use crate::tui::keymap::Verb::*;
use crate::tui::scene::Scene;
use crate::tui::widgets::Hint;

/// `is_outdated` says that the program's file has changed since it was loaded.
pub fn for_debugger(desk: &Desk, scene: &Scene<'_>, is_outdated: bool) -> Vec<Hint> {
    let session = scene.session;
    if session.travelled().is_some() {
        return vec![(Pause, "cancel")];
    } else if scene.facts.slow_rate.is_some() {
        return vec![(Pause, ""), (Faster, ""), (Slower, ""), (Run, "full speed"), (NextPane, "")];
    } else if scene.facts.is_racing {
        let usual = vec![(Animate, "slow down"), (NextPane, ""), (Zoom, "")];
        return [vec![(Pause, "")], super::playing::hints(scene), usual].concat();
    }
    let urgent = [
        is_outdated.then_some((Reinitialize, "reload")),
        desk.focus().is_zoomed().then_some((Zoom, "unzoom")),
        desk.has_trail().then_some((ComeBack, "")),
        session.has_trail().then_some((Return, "")),
    ];
    let mut offers: Vec<_> = urgent.into_iter().flatten().collect();
    let mut usual = match desk.report() {
        Some(report) => report.hints(session),
        None => desk.panes().get(desk.focus().pane()).hints(scene),
    };
    usual.retain(|(verb, _)| offers.iter().all(|(urgent, _)| urgent != verb));
    offers.extend(usual);
    offers
}

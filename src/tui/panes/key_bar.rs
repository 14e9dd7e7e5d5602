//! The bottom line, which stands for xspim's buttons: the keys that apply right now.

use std::ops::Range;

use super::{Pane, report};
use crate::debug::Wanted;
use crate::machine::DialogKind;
use crate::tui::app::App;
use crate::tui::canvas::{Canvas, plain, span, width_of};
use crate::tui::keymap::Action::{self, *};
use crate::tui::keymap::{self, Context};
use crate::tui::popups::Popup;
use crate::tui::theme;

pub struct Button {
    key: &'static str,
    label: &'static str,
    pub action: Action,
    pub columns: Range<usize>,
}

/// An action, with other words for it than the table's if they are not empty.
type Offer = (Action, &'static str);

fn usual(actions: &[Action]) -> Vec<Offer> {
    actions.iter().map(|action| (*action, "")).collect()
}

/// The offers in order of importance. The last two are always shown.
fn offers(app: &App) -> Vec<Offer> {
    match (app.context(), &app.prompt, &app.popup) {
        (_, Some(prompt), _) => {
            let extras = [
                prompt.completes().then_some((Complete, "")),
                prompt.is_command().then_some((Up, "history")),
            ];
            [(Choose, "")]
                .into_iter()
                .chain(extras.into_iter().flatten())
                .chain([(Close, "cancel")])
                .collect()
        }
        (.., Some(Popup::Picker(_))) => {
            vec![(Choose, "open"), (Down, "choose"), (Complete, ""), (Close, "")]
        }
        (.., Some(Popup::Help(_))) => {
            vec![(Complete, "next page"), (Down, "scroll"), (PageDown, ""), (Close, "")]
        }
        (.., Some(Popup::Page(_))) => vec![(Down, "scroll"), (Close, "")],
        (.., Some(Popup::Menu(_))) => usual(&[Choose, Down, Close]),
        (.., Some(Popup::Stops(_))) => {
            [vec![(Choose, "show")], usual(&[Toggle, Condition, Delete, Close])].concat()
        }
        (Context::Editor, ..) => {
            let errors =
                app.editor.as_ref().is_some_and(|editor| editor.has_marks()).then_some(NextError);
            let rest = [Undo, Search, Redo, Cut, Copy, Paste, Close, Help];
            usual(&[SaveAndRun, Save].into_iter().chain(errors).chain(rest).collect::<Vec<_>>())
        }
        (Context::Console, ..) => match (app.wanted(), app.dialog_kind()) {
            (_, Some(DialogKind::Confirm)) => {
                vec![(Choose, "yes"), (EndInput, "cancel"), (Pause, "")]
            }
            (_, Some(DialogKind::Input)) => vec![(Choose, "OK"), (EndInput, "cancel"), (Pause, "")],
            (_, Some(DialogKind::Message)) => vec![(Choose, "OK"), (Pause, "")],
            (Some(Wanted::Line), _) => usual(&[Choose, EndInput, Pause]),
            _ => usual(&[Pause]),
        },
        _ => [in_debugger(app), usual(&[Help, Quit])].concat(),
    }
}

fn in_debugger(app: &App) -> Vec<Offer> {
    let Some(session) = app.session() else {
        return match super::errors::count(&app.debugger) {
            0 => usual(&[Load, Edit]),
            _ => vec![
                (Choose, "edit at the error"),
                (Down, "next error"),
                (Reinitialize, "reload"),
                (Load, ""),
            ],
        };
    };
    if session.travelled().is_some() {
        return vec![(Pause, "cancel")];
    } else if app.is_running() && app.driver.is_slow {
        return vec![(Pause, ""), (Faster, ""), (Slower, ""), (Run, "full speed"), (NextPane, "")];
    } else if app.is_running() {
        return vec![(Pause, ""), (Animate, "slow down"), (NextPane, ""), (Zoom, "")];
    }
    let when = |holds: bool, action, label| holds.then_some((action, label));
    let first = [
        when(app.watcher.is_outdated, Reinitialize, "reload"),
        when(app.is_zoomed, Zoom, "unzoom"),
        when(session.has_trail(), Return, ""),
    ];
    let main = match (&app.report, report::disposition(app), app.focus) {
        (Some(report), disposition, _) => {
            let can_go_on = disposition.is_none_or(|it| !it.ends_the_run());
            let offers = [
                when(report.culprit.is_some(), Why, ""),
                when(can_go_on, Run, "carry on"),
                when(!can_go_on && session.has_typed_input(), Retype, ""),
                when(disposition.is_none(), SilenceCheck, ""),
            ];
            offers.into_iter().flatten().chain(usual(&[Back, Edit, Close, Reinitialize])).collect()
        }
        (.., Pane::Registers) => {
            usual(&[Choose, Why, Watch, Format, NextTab, NextPane, Step, Back, Run, Zoom, GoTo])
        }
        (.., Pane::Data | Pane::Stack) => {
            usual(&[Choose, Why, Watch, Format, GoTo, NextPane, Step, Zoom, Back, Run, Search])
        }
        (.., Pane::Calls) => {
            [vec![(Choose, "show"), (Down, "")], usual(&[NextPane, Step, Out, Back, Run, Zoom])]
                .concat()
        }
        (.., Pane::View) => {
            [vec![(Choose, "settings")], usual(&[Views, Zoom, NextPane, Step, Back, Run, NextTab])]
                .concat()
        }
        (.., Pane::Console) => {
            let offers = [
                when(session.machine().uses_keyboard(), Choose, "type keys"),
                when(session.has_typed_input(), Retype, ""),
            ];
            offers
                .into_iter()
                .flatten()
                .chain([(Up, "scroll")])
                .chain(usual(&[Zoom, NextPane, Step, Back, Run]))
                .collect()
        }
        _ if session.ending().is_some() => [
            vec![(Run, "run again")],
            usual(&[Back, Why, Edit, Load, Reinitialize, NextPane, Reverse, Views]),
        ]
        .concat(),
        _ => usual(&[
            Step,
            Next,
            Back,
            Run,
            Breakpoint,
            Load,
            Reinitialize,
            Edit,
            NextPane,
            Out,
            Animate,
            Why,
            Views,
            Inspect,
            Command,
        ]),
    };
    let mut offers: Vec<_> = first.into_iter().flatten().collect();
    offers
        .extend(main.into_iter().filter(|it| first.iter().flatten().all(|first| first.0 != it.0)));
    offers
}

pub fn buttons(app: &App) -> Vec<Button> {
    const GAP: usize = 2;
    let mut buttons: Vec<_> = (offers(app).into_iter())
        .filter_map(|(action, label)| {
            let binding = keymap::binding(app.context(), action)?;
            let is_pair = action == Down || action == Up;
            let label = if label.is_empty() { binding.label } else { label };
            Some(Button {
                key: if is_pair { "↑↓" } else { binding.keys[0] },
                label,
                action,
                columns: 0..0,
            })
        })
        .collect();
    let size = |button: &Button| width_of(button.key) + 1 + button.label.len();
    let width = |buttons: &[Button]| buttons.iter().map(|it| size(it) + GAP).sum::<usize>() - GAP;
    while buttons.len() > 2 && width(&buttons) > app.size.width.into() {
        buttons.remove(buttons.len() - 3);
    }
    let mut column = usize::from(!buttons.is_empty() && width(&buttons) < app.size.width.into());
    for button in &mut buttons {
        button.columns = column..column + size(button);
        column = button.columns.end + GAP;
    }
    buttons
}

pub fn draw(app: &App, mut canvas: Canvas<'_>) {
    for button in buttons(app) {
        canvas.put(
            0,
            button.columns.start,
            &[span(button.key, theme::KEY), plain(format!(" {}", button.label))],
        );
    }
}

//! The top line: what the program is doing, where, and in which dialect.

use ratatui::style::Style;

use crate::debug::{Pause, Session};
use crate::text::grouped;
use crate::tui::app::App;
use crate::tui::canvas::{Canvas, faint, plain, span, width_of};
use crate::tui::theme;

fn state(app: &App, session: &Session) -> (String, Style) {
    match (session.travelled(), session.ending(), session.pause()) {
        (Some(done), ..) => (format!("travelling {:.0}%", 100.0 * done), theme::GOOD),
        _ if session.wanted().is_some() => ("waiting for input".into(), theme::WARNING),
        _ if app.is_running() && app.driver.is_slow => {
            (format!("running at {}/s", grouped(app.driver.rate())), theme::GOOD)
        }
        _ if app.is_running() => ("running".into(), theme::GOOD),
        (_, Some(ending), _) if ending.status() != 0 => {
            (format!("ended with status {}", ending.status()), theme::WARNING)
        }
        (_, Some(_), _) => ("ended".into(), theme::STRONG),
        (.., Pause::Fault(_)) => ("fault".into(), theme::ERROR),
        _ => ("paused".into(), theme::STRONG),
    }
}

pub fn draw(app: &App, mut canvas: Canvas<'_>) {
    let mut spans = vec![span(" tspim", theme::KEY), faint(" · ")];
    let session = match (&app.editor, app.session(), app.debugger.failure()) {
        (None, Some(session), _) => session,
        (editor, _, failure) => {
            spans.push(match (editor, failure) {
                (Some(editor), _) => plain(format!("editing · {}", editor.status())),
                (_, Some(error @ crate::project::BuildError::Rejected(_))) => {
                    span(error.to_string(), theme::ERROR)
                }
                _ => plain("no program"),
            });
            return canvas.line(0, &spans);
        }
    };
    let (text, style) = state(app, session);
    let past = if session.present() > session.step() {
        format!(" of {}", session.present())
    } else {
        String::new()
    };
    spans.extend([
        span(text, style),
        faint(" · "),
        plain(format!("step {}{past}", session.step())),
    ]);
    if session.machine().in_handler() {
        spans.extend([faint(" · "), span("in the handler", theme::WARNING)]);
    }
    let dialect = format!("dialect: {} ", session.build.choice.dialect);
    let room = canvas
        .width()
        .saturating_sub(spans.iter().map(|it| it.width()).sum::<usize>() + dialect.len() + 5);
    // The innermost calls that fit.
    let path = (1..=12).rev().map(|most| {
        let (names, has_more) = session.scene().call_path(most);
        has_more.then(|| "…".to_owned()).into_iter().chain(names).collect::<Vec<_>>().join(" › ")
    });
    if let Some(path) = path
        .into_iter()
        .find(|path| width_of(path) <= room)
        .filter(|it| !it.is_empty() && session.ending().is_none())
    {
        spans.extend([faint(" · "), plain(path)]);
    }
    canvas.right(0, &[faint(dialect)]);
    canvas.line(0, &spans);
}

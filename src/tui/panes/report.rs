//! The explanation of a fault or a finding, under the line that it is about.

use ratatui::layout::Margin;
use ratatui::style::Style;

use crate::analysis::explain::Report;
use crate::debug::Pause;
use crate::machine::Disposition;
use crate::tui::app::App;
use crate::tui::canvas::{Canvas, span, wrap};
use crate::tui::theme;

/// What going on would do, for a fault.
pub fn disposition(app: &App) -> Option<Disposition> {
    let session = app.session()?;
    match session.pause() {
        Pause::Fault(fault) => Some(session.machine().disposition(fault)),
        _ => None,
    }
}

pub fn lines(app: &App, report: &Report, width: usize) -> Vec<(String, Style)> {
    let offer =
        report.culprit.map(|register| format!("Press y to go to where {register} got this value."));
    let handler = (disposition(app) == Some(Disposition::Handled))
        .then(|| "Going on enters your handler.".to_owned());
    let parts = [
        (Some(report.title.clone()), theme::STRONG),
        (Some(report.details.join(" ")).filter(|it| !it.is_empty()), theme::PLAIN),
        (report.fix.as_ref().map(|fix| format!("Fix: {fix}.")), theme::STRING),
        (handler.or(offer), theme::FOCUS),
    ];
    let present = parts.into_iter().filter_map(|(text, style)| Some((text?, style)));
    present
        .flat_map(|(text, style)| wrap(&text, width).into_iter().map(move |line| (line, style)))
        .collect()
}

pub fn draw(app: &App, report: &Report, mut canvas: Canvas<'_>) {
    let kind = match disposition(app) {
        None => "Likely mistake",
        Some(disposition) if disposition.ends_the_run() => "Fault",
        Some(_) => "Exception",
    };
    let position =
        app.session().map(|session| session.short_position(report.at)).unwrap_or_default();
    let mut canvas =
        canvas.frame(&[span(format!("{kind} at {position}"), theme::ERROR)], theme::FAINT);
    let area = canvas.area.inner(Margin::new(1, 0));
    for (row, (line, style)) in lines(app, report, area.width.into()).into_iter().enumerate() {
        canvas.at(area).line(row, &[span(line, style)]);
    }
}

//! What is shown in place of a program: its errors, or why there is none.

use std::path::Path;

use ratatui::layout::{Margin, Rect};

use crate::asm::{AssemblyProblem, Diagnostic, Severity};
use crate::debug::Debugger;
use crate::host::folder_of;
use crate::program::{SourceFiles, SourceLocation};
use crate::project::BuildError;
use crate::tui::keymap::KeyCommand;
use crate::tui::syntax_highlight::highlight;
use crate::tui::theme;
use crate::tui::widgets::canvas::{
    TextCanvas, clip, faint, plain, scroll_to, span, width_of, wrap,
};
use crate::tui::widgets::{CursorMovement, KeyHint, default_hints};

fn diagnostics(debugger: &Debugger) -> Option<(&[Diagnostic], &SourceFiles)> {
    match debugger.build_error()? {
        BuildError::Rejected(rejection) => {
            Some((rejection.diagnostics.iter().as_slice(), &rejection.sources))
        }
        BuildError::Unreadable { .. } => None,
    }
}

/// What Enter can do about a problem, besides opening the editor.
fn quick_fix_hint(problem: &AssemblyProblem) -> Option<&'static str> {
    match problem {
        AssemblyProblem::DefinedElsewhere { .. } => Some("Press Enter to load it too."),
        AssemblyProblem::Include { failure, .. } => {
            failure.refused.as_ref().and(Some("Press Enter to allow it."))
        }
        _ => None,
    }
}

#[derive(Default)]
pub struct BuildErrorsPane {
    selected: usize,
}

impl BuildErrorsPane {
    /// The program's file, if it could be made but has not been.
    pub fn missing_file(debugger: &Debugger) -> Option<&Path> {
        let BuildError::Unreadable { path, .. } = debugger.build_error()? else { return None };
        (!path.exists() && folder_of(path).is_dir()).then_some(path)
    }

    pub fn navigate(&mut self, movement: CursorMovement, debugger: &Debugger) {
        let count = diagnostics(debugger).map_or(0, |(diagnostics, _)| diagnostics.len());
        self.selected = movement.in_list(self.selected, count);
    }

    pub fn problem<'a>(&self, debugger: &'a Debugger) -> Option<&'a AssemblyProblem> {
        Some(&diagnostics(debugger)?.0.get(self.selected)?.problem)
    }

    /// The line and character of the selected error.
    pub fn selected(&self, debugger: &Debugger) -> Option<(SourceLocation, usize)> {
        let (diagnostics, sources) = diagnostics(debugger)?;
        let span = diagnostics.get(self.selected)?.span;
        Some((span.location, span.column(sources) - 1))
    }

    pub fn key_hints(debugger: &Debugger) -> Vec<KeyHint> {
        use KeyCommand::*;
        match diagnostics(debugger) {
            None => default_hints(&[Load, Edit]),
            Some((all, _)) => vec![
                match all.iter().any(|error| quick_fix_hint(&error.problem).is_some()) {
                    true => (Choose, "mend the error"),
                    false => (Choose, "edit at the error"),
                },
                (Down, "next error"),
                (Reinitialize, "reload"),
                (Load, ""),
            ],
        }
    }

    pub fn draw(&self, debugger: &Debugger, mut canvas: TextCanvas<'_>) {
        let Some((diagnostics, sources)) = diagnostics(debugger) else {
            let text = match (Self::missing_file(debugger), debugger.build_error()) {
            (Some(path), _) => format!("{} does not exist yet.\n\nPress e to write it, or l to load another file.", path.display()),
            (_, Some(error)) => format!("Cannot load {error}.\n\nPress l to load another file."),
            (_, None) => "No program is loaded.\n\nPress l to load a file or an example, or e to write a new one.".into(),
        };
            let area = canvas.frame(&[span("Text", theme::STRONG)], theme::FAINT).area;
            return canvas.at(area.inner(Margin::new(2, 1))).paragraph(0, &text, theme::PLAIN);
        };
        let (area, chosen) = (canvas.area, self.selected);
        let Some(current) = diagnostics.get(chosen) else { return };
        let height = (diagnostics.len() as u16 + 2).min(area.height / 3 + 1);
        draw_source(
            canvas.at(Rect { height: area.height - height + 1, ..area }),
            current,
            diagnostics,
            sources,
        );

        let mut canvas = canvas.at(Rect { y: area.bottom() - height, height, ..area });
        let mut list = canvas.frame(&[span("Errors", theme::ERROR)], theme::FAINT);
        list.caption(&format!("{} of {}", chosen + 1, diagnostics.len()));
        let top = scroll_to(0, chosen, list.height());
        for (row, error) in diagnostics.iter().skip(top).take(list.height()).enumerate() {
            let (at, kind) = (
                error.span.location,
                if error.severity == Severity::Warning { "warning: " } else { "" },
            );
            let position = format!(
                " {}:{}:{} ",
                sources[at.file].short_name(),
                at.line,
                error.span.column(sources)
            );
            list.line(row, &[faint(position), plain(format!("{kind}{}", error.problem))]);
            if top + row == chosen {
                list.highlight(row);
            }
        }
    }
}

/// The source round an error, with a caret and the message under its line.
fn draw_source(
    mut canvas: TextCanvas<'_>,
    current: &Diagnostic,
    all: &[Diagnostic],
    sources: &SourceFiles,
) {
    const GUTTER: usize = 7;
    let at = current.span.location;
    let file = &sources[at.file];
    let mut canvas =
        canvas.frame(&[span(format!("Text · {}", file.short_name()), theme::STRONG)], theme::FAINT);
    let room = canvas.width().saturating_sub(GUTTER);
    let column =
        |offset: u32| width_of(file.line(at.line).get(..offset as usize).unwrap_or_default());
    let (start, end) = (column(current.span.start), column(current.span.end));
    let left = (start + 20).saturating_sub(room).min(start);

    let call = current.outermost_call().map(|call| {
        format!("in macro `{}`, called at {}", call.name, sources.position(call.span.location))
    });
    let carets = format!(
        "{}{}",
        " ".repeat(start - left),
        "^".repeat(end.saturating_sub(start).clamp(1, room.max(1)))
    );
    let mut notes = vec![(carets, theme::ERROR)];
    for (text, style) in [
        (Some(current.problem.to_string()), theme::ERROR),
        (call, theme::PLAIN),
        (current.problem.help(), theme::STRING),
        (quick_fix_hint(&current.problem).map(String::from), theme::STRONG),
    ] {
        notes.extend(text.iter().flat_map(|text| wrap(text, room)).map(|line| (line, style)));
    }
    let above = canvas.height().saturating_sub(notes.len() + 1) as u32 / 2;
    let mut row = 0;
    for line in (at.line.saturating_sub(above).max(1)..=file.line_count()).take(canvas.height()) {
        let is_wrong = all.iter().any(|error| error.span.location == SourceLocation { line, ..at });
        canvas.line(
            row,
            &[if is_wrong {
                span(format!("!{line:>5}"), theme::ERROR)
            } else {
                faint(format!("{line:>6}"))
            }],
        );
        canvas.put(row, GUTTER, &clip(&highlight(file.line(line)), left, room));
        row += 1;
        for (text, style) in notes.iter().filter(|_| line == at.line) {
            canvas.put(row, GUTTER, &[span(text, *style)]);
            row += 1;
        }
    }
}

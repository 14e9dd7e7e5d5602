//! The screen when there is no program: the assembler's errors, or why nothing is loaded.

use std::path::Path;

use ratatui::layout::Margin;

use crate::asm::{Diagnostic, DiagnosticKind, Severity};
use crate::debug::Debugger;
use crate::host::folder_of;
use crate::program::{SourceFiles, SourceLocation};
use crate::project::BuildError;
use crate::tui::keymap::KeyCommand;
use crate::tui::syntax_highlight::highlight;
use crate::tui::theme;
use crate::tui::widgets::canvas::{TextCanvas, clip, faint, plain, span, width_of, wrap_styled};
use crate::tui::widgets::{KeyHint, ListSelectionAndScroll, PaneCursorMove, default_hints};

fn diagnostics(debugger: &Debugger) -> Option<(&[Diagnostic], &SourceFiles)> {
    match debugger.build_error()? {
        BuildError::Rejected(rejection) => {
            Some((rejection.diagnostics.iter().as_slice(), &rejection.sources))
        }
        BuildError::Unreadable { .. } => None,
    }
}

/// What Enter can do about a problem, besides opening the editor.
fn quick_fix_hint(problem: &DiagnosticKind) -> Option<&'static str> {
    match problem {
        DiagnosticKind::DefinedElsewhere { .. } => Some("Press Enter to load it too."),
        DiagnosticKind::Include { failure, .. } => {
            failure.refused.as_ref().and(Some("Press Enter to allow it."))
        }
        _ => None,
    }
}

/// The pane that replaces all the others while the program cannot be built.
#[derive(Default)]
pub struct BuildErrorsPane {
    list: ListSelectionAndScroll,
}

impl BuildErrorsPane {
    /// The program's file, if it does not exist yet but could be created.
    pub fn missing_file(debugger: &Debugger) -> Option<&Path> {
        let BuildError::Unreadable { path, .. } = debugger.build_error()? else { return None };
        (!path.exists() && folder_of(path).is_dir()).then_some(path)
    }

    pub fn navigate(&mut self, movement: PaneCursorMove, debugger: &Debugger) {
        let count = diagnostics(debugger).map_or(0, |(diagnostics, _)| diagnostics.len());
        self.list.navigate(movement, count);
    }

    pub fn problem<'a>(&self, debugger: &'a Debugger) -> Option<&'a DiagnosticKind> {
        Some(&diagnostics(debugger)?.0.get(self.list.selected)?.problem)
    }

    /// The line and character of the selected error.
    pub fn selected(&self, debugger: &Debugger) -> Option<(SourceLocation, usize)> {
        let (diagnostics, sources) = diagnostics(debugger)?;
        let span = diagnostics.get(self.list.selected)?.span;
        Some((span.location, span.column(sources) - 1))
    }

    pub fn key_hints(debugger: &Debugger) -> Vec<KeyHint> {
        use KeyCommand::*;
        let Some((all, _)) = diagnostics(debugger) else { return default_hints(&[Load, Edit]) };
        let has_fix = all.iter().any(|error| quick_fix_hint(&error.problem).is_some());
        let enter = if has_fix { "fix the error" } else { "edit at the error" };
        vec![(Choose, enter), (Down, "next error"), (Reinitialize, "reload"), (Load, "")]
    }

    pub fn draw(&self, debugger: &Debugger, mut canvas: TextCanvas<'_>) {
        let Some((all, sources)) = diagnostics(debugger) else {
            return draw_no_program(debugger, canvas);
        };
        let Some(current) = all.get(self.list.selected) else { return };
        let height = (all.len() + 2).min(canvas.height() / 3 + 1);
        let list_top = canvas.height() - height;
        draw_source(canvas.rows(0, list_top + 1), current, all, sources);

        let mut canvas = canvas.rows(list_top, height);
        let mut canvas = canvas.frame(&[span("Errors", theme::ERROR)], theme::FAINT);
        canvas.caption(&format!("{} of {}", self.list.selected + 1, all.len()));
        let row = |error: &Diagnostic| {
            let (at, column) = (error.span.location, error.span.column(sources));
            let position = format!(" {}:{}:{column} ", sources[at.file].short_name(), at.line);
            let kind = if error.severity == Severity::Warning { "warning: " } else { "" };
            [faint(position), plain(format!("{kind}{}", error.problem))]
        };
        self.list.draw(all.iter().map(row), canvas);
    }
}

fn draw_no_program(debugger: &Debugger, mut canvas: TextCanvas<'_>) {
    let text = if let Some(path) = BuildErrorsPane::missing_file(debugger) {
        let path = path.display();
        format!("{path} does not exist yet.\n\nPress e to write it, or l to load another file.")
    } else if let Some(error) = debugger.build_error() {
        format!("Cannot load {error}.\n\nPress l to load another file.")
    } else {
        let keys = "Press l to load a file or an example, or e to write a new one.";
        format!("No program is loaded.\n\n{keys}")
    };
    let area = canvas.frame(&[span("Text", theme::STRONG)], theme::FAINT).area;
    canvas.at(area.inner(Margin::new(2, 1))).paragraph(0, &text, theme::PLAIN);
}

/// Draws the source around an error, with carets and the message under its line.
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
    let carets = "^".repeat(end.saturating_sub(start).clamp(1, room.max(1)));
    let mut notes = vec![span(" ".repeat(start - left) + &carets, theme::ERROR)];
    for (text, style) in [
        (Some(current.problem.to_string()), theme::ERROR),
        (call, theme::PLAIN),
        (current.problem.help(), theme::STRING),
        (quick_fix_hint(&current.problem).map(String::from), theme::STRONG),
    ] {
        notes.extend(text.iter().flat_map(|text| wrap_styled(text, room, style)));
    }
    let above = canvas.height().saturating_sub(notes.len() + 1) as u32 / 2;
    let mut row = 0;
    for line in (at.line.saturating_sub(above).max(1)..=file.line_count()).take(canvas.height()) {
        let is_wrong = all.iter().any(|error| error.span.location == SourceLocation { line, ..at });
        let (sign, style) = if is_wrong { ('!', theme::ERROR) } else { (' ', theme::FAINT) };
        canvas.line(row, &[span(format!("{sign}{line:>5}"), style)]);
        canvas.put(row, GUTTER, &clip(&highlight(file.line(line)), left, room));
        row += 1;
        if line == at.line {
            for note in notes.chunks(1) {
                canvas.put(row, GUTTER, note);
                row += 1;
            }
        }
    }
}

//! The list of the program's labels that `g` opens.

use ratatui::layout::Rect;

use crate::debug::{DebugError, Debugger};
use crate::isa::Address;
use crate::program::{SourceFileOrigin, Symbol};
use crate::tui::action::{Popup, UiAction, UiInputEvent, UiShowAction};
use crate::tui::keymap::{KeyCommand, KeyContext};
use crate::tui::theme;
use crate::tui::widgets::canvas::{TextCanvas, faint, fit, plain, span};
use crate::tui::widgets::editable_text::TextField;
use crate::tui::widgets::{KeyHint, ListSelectionAndScroll, popup_box};

const WIDTH: usize = 60;

/// What a label stands for, in the order in which the kinds are listed.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum ListedLabelKind {
    Procedure,
    Variable,
    Inner,
}

/// One row of the list of labels.
struct ListedLabel {
    name: String,
    kind: ListedLabelKind,
    address: Address,
    /// Its file and line.
    position: String,
}

/// A pop-up that finds a label by any part of its name. It also takes a line or an expression.
pub struct LabelPicker {
    field: TextField,
    labels: Vec<ListedLabel>,
    list: ListSelectionAndScroll,
}

impl LabelPicker {
    pub fn new(debugger: &Debugger) -> Result<Self, DebugError> {
        let (session, formatter) = (debugger.loaded()?, debugger.formatter()?);
        let (program, procedures) = (session.program(), session.tracker().procedures());
        let listed = |symbol: &Symbol| {
            let file = symbol.location.map(|line| (&program.sources[line.file], line.line));
            let is_system = file.is_some_and(|(file, _)| file.origin == SourceFileOrigin::System);
            let name = symbol.name.to_string();
            // A macro makes a new copy of its labels for each use.
            if is_system || formatter.as_written(&name) != name {
                return None;
            }
            let kind = match symbol.address {
                _ if !symbol.segment.is_text() => ListedLabelKind::Variable,
                at if at == program.entry || procedures.contains(&at) => ListedLabelKind::Procedure,
                _ => ListedLabelKind::Inner,
            };
            let position = file.map(|(file, line)| format!("{}:{line}", file.short_name()));
            let position = position.unwrap_or(symbol.address.to_string());
            Some(ListedLabel { name, kind, address: symbol.address, position })
        };
        let mut labels: Vec<_> = program.symbols.iter().filter_map(listed).collect();
        labels.sort_by_key(|label| label.kind);
        Ok(Self { field: TextField::default(), labels, list: ListSelectionAndScroll::default() })
    }

    /// The labels that contain the typed text. One that is exactly that text comes first.
    fn matches(&self) -> Vec<&ListedLabel> {
        let typed = self.field.text();
        let (typed, lower) = (typed.trim(), typed.trim().to_lowercase());
        let is_number_or_register = typed.starts_with(|c: char| c.is_ascii_digit() || c == '$');
        let is_match = |label: &&ListedLabel| {
            label.name == typed
                || !is_number_or_register && label.name.to_lowercase().contains(&lower)
        };
        let mut labels: Vec<_> = self.labels.iter().filter(is_match).collect();
        labels.sort_by_key(|label| label.name != typed);
        labels
    }
}

impl Popup for LabelPicker {
    fn key_context(&self) -> KeyContext {
        KeyContext::Field
    }

    fn key_hints(&self) -> Vec<KeyHint> {
        use KeyCommand::*;
        vec![(Choose, "go there"), (Down, "choose"), (Complete, ""), (Close, "")]
    }

    fn handle_input(&mut self, input: UiInputEvent<'_>, _: &Debugger, body: Rect) -> UiAction {
        if super::edit_line(&mut self.field, input) {
            self.list.selected = 0;
        }
        let matches = self.matches();
        let (count, selected) = (matches.len(), matches.get(self.list.selected));
        match (input, selected) {
            (UiInputEvent::Command(KeyCommand::Choose), _) => {
                let target = selected.map_or(self.field.text(), |label| label.address.to_string());
                let show = UiAction::Show(UiShowAction::Named(target.trim().into()));
                return if target.is_empty() {
                    UiAction::Close
                } else {
                    UiAction::Close.then(show)
                };
            }
            (UiInputEvent::Command(KeyCommand::Complete), Some(label)) => {
                (self.field, self.list.selected) = (TextField::line(&label.name), 0);
            }
            _ => super::navigate(&mut self.list, count, input, body),
        }
        UiAction::Nothing
    }

    fn draw(&self, _: &Debugger, mut canvas: TextCanvas<'_>) {
        const HINT: &str = "A label, a line number, an address or a register";
        let height = (self.labels.len() + 1).clamp(2, 24);
        let mut canvas = popup_box::open(&mut canvas, "Go to", WIDTH, height);
        let (matches, is_blank) = (self.matches(), self.field.text().is_empty());
        canvas.line(0, &[span("Go to: ", theme::KEY), faint(if is_blank { HINT } else { "" })]);
        self.field.draw(&mut canvas, 0, 7);
        if matches.is_empty() {
            return canvas
                .line(1, &[faint(" Enter takes it as a line, an address or a register.")]);
        } else if matches.len() > self.list.top(canvas.height() - 1) + canvas.height() - 1 {
            canvas.caption("more below");
        }
        let name_width = canvas.width() / 2 - 2;
        let rows = matches.iter().map(|label| {
            let kind = ["procedure", "variable", "label"][label.kind as usize];
            let name = plain(format!(" {} ", fit(&label.name, name_width)));
            [name, faint(format!("{kind:<10}{}", label.position))]
        });
        self.list.draw(rows, canvas.rows(1, usize::MAX));
    }
}

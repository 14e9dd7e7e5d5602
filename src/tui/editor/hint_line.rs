//! The line of advice on the editor's lower edge.

use ratatui::text::Span;

use super::completion::CompletionChoices;
use crate::assist::StatementHelp;
use crate::machine::syscall::SyscallSpec;
use crate::tui::theme;
use crate::tui::widgets::canvas::{faint, plain, span};

pub fn choices(choices: &CompletionChoices) -> Vec<Span<'static>> {
    let words = choices.visible().flat_map(|(word, is_chosen)| {
        [plain(" "), span(word, if is_chosen { theme::SELECTED } else { theme::PLAIN })]
    });
    [span("Tab", theme::KEY)].into_iter().chain(words).collect()
}

/// The operands, then the system call that is being prepared, or else what the instruction does.
pub fn signature(signature: &StatementHelp) -> Vec<Span<'static>> {
    if let Some(service) = signature.service.filter(|_| signature.is_about_service) {
        return vec![span(call(service), theme::STRONG), faint(" · "), plain(service.summary)];
    }
    let mut spans = Vec::new();
    for entry in &signature.forms {
        spans.extend((!spans.is_empty()).then(|| faint(" or ")));
        spans.extend(form(entry.form.trim_end(), signature.operand));
    }
    let more = match (signature.service, signature.forms.first()) {
        (Some(service), _) => format!("$v0: {}", call(service)),
        (None, Some(entry)) => entry.summary.trim_start_matches("Pseudo: ").into(),
        (None, None) => return spans,
    };
    spans.extend((!spans.is_empty()).then(|| faint(" · ")));
    spans.push(plain(more));
    spans
}

/// `8 read_string($a0, $a1)`.
fn call(service: &SyscallSpec) -> String {
    let arguments: Vec<_> = service.arguments.iter().map(ToString::to_string).collect();
    format!("{} {}({})", service.number, service.name, arguments.join(", "))
}

/// With the operand that is being typed underlined, unless an optional one leaves that in doubt.
fn form(form: &str, operand: usize) -> Vec<Span<'static>> {
    let (name, operands) = form.split_once(' ').unwrap_or((form, ""));
    let mut spans = vec![span(name, theme::STRONG)];
    for (index, text) in operands.split(", ").enumerate().filter(|_| !operands.is_empty()) {
        let is_current = index == operand && !operands.contains('[');
        spans.push(plain(if index == 0 { " " } else { ", " }));
        spans.push(span(text, if is_current { theme::READ } else { theme::PLAIN }));
    }
    spans
}

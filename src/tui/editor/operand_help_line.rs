//! The hint on the editor's bottom border: help for the current statement.

use ratatui::text::Span;

use crate::assist::StatementHelp;
use crate::machine::syscall::SyscallSpec;
use crate::tui::theme;
use crate::tui::widgets::canvas::{faint, plain, span};

/// The instruction's operands, followed by its summary or by the system call being set up.
pub fn signature(signature: &StatementHelp) -> Vec<Span<'static>> {
    if let Some(service) = signature.service
        && signature.is_about_service
    {
        return vec![span(call(service), theme::STRONG), faint(" · "), plain(service.summary)];
    }
    let mut spans = Vec::new();
    for entry in &signature.forms {
        if !spans.is_empty() {
            spans.push(faint(" or "));
        }
        spans.extend(form(entry.form.trim_end(), signature.operand));
    }
    let more = match (signature.service, signature.forms.first()) {
        (Some(service), _) => format!("$v0: {}", call(service)),
        (None, Some(entry)) => entry.short_summary().into(),
        (None, None) => return spans,
    };
    if !spans.is_empty() {
        spans.push(faint(" · "));
    }
    spans.push(plain(more));
    spans
}

/// A system call's number and parameters, such as `8 read_string($a0, $a1)`.
fn call(service: &SyscallSpec) -> String {
    let arguments: Vec<_> = service.arguments.iter().map(ToString::to_string).collect();
    format!("{} {}({})", service.number, service.name, arguments.join(", "))
}

/// One form of an instruction, with the operand that is being typed underlined. Nothing is
/// underlined if an optional operand makes the position unclear.
fn form(form: &str, operand: usize) -> Vec<Span<'static>> {
    let (name, operands) = form.split_once(' ').unwrap_or((form, ""));
    let mut spans = vec![span(name, theme::STRONG)];
    for (index, text) in operands.split_terminator(", ").enumerate() {
        let is_current = index == operand && !operands.contains('[');
        spans.push(plain(if index == 0 { " " } else { ", " }));
        spans.push(span(text, if is_current { theme::READ } else { theme::PLAIN }));
    }
    spans
}

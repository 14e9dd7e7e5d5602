//! The directives that become statements.

use super::directive::Action;
use super::draft::Draft;
use super::intake::Intake;
use super::parser::{Parsed, Parser};
use crate::asm::report::{Problem, Span};
use crate::asm::syntax::Kind;
use crate::program::SegmentKind::{self, Data, KernelData, KernelText, Text};

/// Reads a directive's operands, and adds what it says to the draft.
pub fn read(
    action: Action,
    parser: &mut Parser<'_>,
    span: Span,
    draft: &mut Draft,
    intake: &mut Intake<'_>,
) -> Parsed<()> {
    let kind = match action {
        _ if action.is_data() && draft.is_discarding() => None,
        Action::Segment(kind) => {
            let address = parser.has_more().then(|| parser.expression()).transpose()?;
            draft.switch_section(Some(kind));
            Some(Kind::Segment(kind, address))
        }
        Action::Section => {
            let name = parser.string().or_else(|_| parser.name())?;
            switch(draft, section_kind(&name))
        }
        Action::Previous => switch(draft, draft.previous_section()),
        Action::Values(datum) => Some(Kind::Values(datum, parser.items()?)),
        Action::Strings { terminated } => {
            let mut strings = Vec::new();
            while parser.has_more() {
                strings.push(parser.string()?);
            }
            Some(Kind::Strings { strings, terminated })
        }
        Action::Space => Some(Kind::Space(parser.expression()?)),
        Action::Align => Some(Kind::Align(parser.expression()?)),
        Action::Global => {
            while parser.has_more() {
                draft.push(Kind::Global(parser.name()?), parser.last, intake);
            }
            None
        }
        Action::Reserve(linkage) => Some(match (parser.name()?, parser.has_more()) {
            (name, false) => Kind::Global(name),
            // An alignment may follow; these are always aligned for a double.
            (name, true) => Kind::Reserve { name, size: parser.expression()?, linkage },
        }),
        Action::Set => set(&parser.name()?, draft),
        Action::EndMacro => return Err((Problem::Unmatched(".end_macro", ".macro"), span)),
        Action::Condition => return Err((Problem::Expected("this on a line of its own"), span)),
        _ => None,
    };
    if let Some(kind) = kind {
        draft.push(kind, span, intake);
    }
    let takes_no_more = matches!(action, Action::Segment(_) | Action::Space | Action::Align);
    if takes_no_more { parser.finish() } else { Ok(()) }
}

fn switch(draft: &mut Draft, section: Option<SegmentKind>) -> Option<Kind> {
    draft.switch_section(section);
    section.map(|kind| Kind::Segment(kind, None))
}

fn set(option: &str, draft: &mut Draft) -> Option<Kind> {
    match option {
        "noat" => return Some(Kind::AllowAt),
        "reorder" | "noreorder" => return Some(Kind::Reorder(option == "reorder")),
        "nomacro" | "nomips16" => draft.mark_compiled(),
        _ => {}
    }
    None
}

fn section_kind(name: &str) -> Option<SegmentKind> {
    match name.trim_start_matches('.').split('.').next()? {
        "text" => Some(Text),
        "data" | "rodata" | "rdata" | "sdata" | "bss" | "sbss" | "lit4" | "lit8" => Some(Data),
        "ktext" => Some(KernelText),
        "kdata" => Some(KernelData),
        _ => None,
    }
}

//! The directives that become statements.

use super::compiler;
use super::directive::Action;
use super::draft::Draft;
use super::intake::Intake;
use super::parser::{Parsed, Parser};
use crate::asm::report::{Problem, Span};
use crate::asm::syntax::{Datum, Expr, Item, Kind};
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
        Action::SmallData => switch(draft, Some(Data)).and(Some(Kind::SmallData)),
        Action::Section => {
            let name = parser.string().or_else(|_| parser.name())?;
            let is_small = [".sdata", ".sbss", ".lit"].iter().any(|small| name.starts_with(small));
            switch(draft, section_kind(&name))
                .map(|kind| if is_small { Kind::SmallData } else { kind })
        }
        Action::Previous => switch(draft, draft.previous_section()),
        Action::Values(datum) => Some(Kind::Values(datum, parser.items()?)),
        Action::Packed(datum) => Some(Kind::Packed(datum, parser.items()?)),
        Action::Distances => {
            let distance =
                |item: Item| Item { value: Expr::from_global_pointer(item.value, span), ..item };
            Some(Kind::Values(Datum::Word, parser.items()?.into_iter().map(distance).collect()))
        }
        Action::Strings { terminated } => {
            let mut strings = Vec::new();
            while parser.has_more() {
                strings.push(parser.string()?);
            }
            Some(Kind::Strings { strings, terminated })
        }
        Action::Space => Some(Kind::Space(parser.expression()?)),
        // What may follow is the byte to pad with, which compilers make zero.
        Action::Align => parser.items()?.into_iter().next().map_or_else(
            || parser.expected("a number"),
            |power| Ok(Some(Kind::Align(power.value))),
        )?,
        Action::Global => {
            while parser.has_more() {
                draft.push(Kind::Global(parser.name()?), parser.last, intake);
            }
            None
        }
        Action::Reserve(linkage) => Some(match (parser.name()?, parser.has_more()) {
            (name, false) => Kind::Global(name),
            (name, true) => {
                let (size, linkage) =
                    (parser.expression()?, draft.compiler().linkage(&name, linkage));
                let alignment = parser.has_more().then(|| parser.expression()).transpose()?;
                Kind::Reserve { name, size, alignment: alignment.map(Box::new), linkage }
            }
        }),
        Action::Local => {
            while parser.has_more() {
                draft.compiler().declare_local(parser.name()?);
            }
            None
        }
        Action::LoadGlobalPointer => Some(compiler::load_global_pointer(span)),
        Action::SaveGlobalPointer => {
            Some(compiler::save_global_pointer(parser.expression()?, span))
        }
        Action::Set => draft.compiler().set(&parser.name()?),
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

fn section_kind(name: &str) -> Option<SegmentKind> {
    match name.trim_start_matches('.').split('.').next()? {
        "text" => Some(Text),
        "data" | "rodata" | "rdata" | "sdata" | "bss" | "sbss" | "lit4" | "lit8" => Some(Data),
        "ktext" => Some(KernelText),
        "kdata" => Some(KernelData),
        _ => None,
    }
}

//! The directives that become statements.

use super::compiler;
use super::directive::DirectiveAction;
use super::draft::UnitBuilder;
use super::intake::ParseSession;
use super::parser::{OperandParser, ParseResult};
use crate::asm::report::{AssemblyProblem, Span};
use crate::asm::syntax::{DataItem, DataType, Expr, StatementKind};
use crate::program::SegmentKind::{self, Data, KernelData, KernelText, Text};

/// Reads a directive's operands, and adds what it says to the draft.
pub fn read(
    action: DirectiveAction,
    parser: &mut OperandParser<'_>,
    span: Span,
    draft: &mut UnitBuilder,
    intake: &mut ParseSession<'_>,
) -> ParseResult<()> {
    let kind = match action {
        _ if action.is_data() && draft.is_discarding() => None,
        DirectiveAction::Segment(kind) => {
            let address = parser.has_more().then(|| parser.expression()).transpose()?;
            draft.switch_section(Some(kind));
            Some(StatementKind::Segment(kind, address))
        }
        DirectiveAction::SmallData => switch(draft, Some(Data)).and(Some(StatementKind::SmallData)),
        DirectiveAction::Section => {
            let name = parser.string().or_else(|_| parser.name())?;
            let is_small = [".sdata", ".sbss", ".lit"].iter().any(|small| name.starts_with(small));
            switch(draft, section_kind(&name))
                .map(|kind| if is_small { StatementKind::SmallData } else { kind })
        }
        DirectiveAction::Previous => switch(draft, draft.previous_section()),
        DirectiveAction::Values(datum) => Some(StatementKind::Values(datum, parser.items()?)),
        DirectiveAction::Packed(datum) => Some(StatementKind::Packed(datum, parser.items()?)),
        DirectiveAction::GpOffsets => {
            let distance = |item: DataItem| DataItem {
                value: Expr::from_global_pointer(item.value, span),
                ..item
            };
            Some(StatementKind::Values(
                DataType::Word,
                parser.items()?.into_iter().map(distance).collect(),
            ))
        }
        DirectiveAction::Strings { terminated } => {
            let mut strings = Vec::new();
            while parser.has_more() {
                strings.push(parser.string()?);
            }
            Some(StatementKind::Strings { strings, terminated })
        }
        DirectiveAction::Space => Some(StatementKind::Space(parser.expression()?)),
        // What may follow is the byte to pad with, which compilers make zero.
        DirectiveAction::Align => parser.items()?.into_iter().next().map_or_else(
            || parser.expected("a number"),
            |power| Ok(Some(StatementKind::Align(power.value))),
        )?,
        DirectiveAction::Global => {
            while parser.has_more() {
                draft.push(StatementKind::Global(parser.name()?), parser.last, intake);
            }
            None
        }
        DirectiveAction::Reserve(linkage) => Some(match (parser.name()?, parser.has_more()) {
            (name, false) => StatementKind::Global(name),
            (name, true) => {
                let (size, linkage) =
                    (parser.expression()?, draft.compiler().linkage(&name, linkage));
                let alignment = parser.has_more().then(|| parser.expression()).transpose()?;
                StatementKind::Reserve { name, size, alignment: alignment.map(Box::new), linkage }
            }
        }),
        DirectiveAction::Local => {
            while parser.has_more() {
                draft.compiler().declare_local(parser.name()?);
            }
            None
        }
        DirectiveAction::LoadGlobalPointer => Some(compiler::load_global_pointer(span)),
        DirectiveAction::SaveGlobalPointer => {
            Some(compiler::save_global_pointer(parser.expression()?, span))
        }
        DirectiveAction::Set => draft.compiler().set(&parser.name()?),
        DirectiveAction::EndMacro => {
            return Err((AssemblyProblem::Unmatched(".end_macro", ".macro"), span));
        }
        DirectiveAction::Condition => {
            return Err((AssemblyProblem::Expected("this on a line of its own"), span));
        }
        _ => None,
    };
    if let Some(kind) = kind {
        draft.push(kind, span, intake);
    }
    let takes_no_more = matches!(
        action,
        DirectiveAction::Segment(_) | DirectiveAction::Space | DirectiveAction::Align
    );
    if takes_no_more { parser.finish() } else { Ok(()) }
}

fn switch(draft: &mut UnitBuilder, section: Option<SegmentKind>) -> Option<StatementKind> {
    draft.switch_section(section);
    section.map(|kind| StatementKind::Segment(kind, None))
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

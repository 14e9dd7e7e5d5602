//! Parsing the directives that become statements.

use super::compiler_output;
use super::directive::DirectiveAction;
use super::operand_parser::{OperandParser, ParseResult};
use super::session::ParseSession;
use super::unit_builder::TranslationUnitBuilder;
use crate::asm::diagnostics::{DiagnosticKind, Span};
use crate::asm::syntax::{DataDirectiveType, DataItem, Expr, StatementKind};
use crate::program::SegmentKind::{self, Data, KernelData, KernelText, Text};

/// Parses a directive's operands, and adds its statement to the unit.
pub fn read(
    action: DirectiveAction,
    parser: &mut OperandParser<'_>,
    span: Span,
    unit: &mut TranslationUnitBuilder,
    session: &mut ParseSession<'_>,
) -> ParseResult<()> {
    let kind = match action {
        _ if action.is_data() && unit.is_discarding() => None,
        DirectiveAction::Segment(kind) => {
            let address = parser.has_more().then(|| parser.expression()).transpose()?;
            unit.switch_section(Some(kind));
            Some(StatementKind::Segment(kind, address))
        }
        DirectiveAction::SmallData => switch(unit, Some(Data)).and(Some(StatementKind::SmallData)),
        DirectiveAction::Section => {
            let name = parser.string().or_else(|_| parser.name())?;
            let is_small = [".sdata", ".sbss", ".lit"].iter().any(|small| name.starts_with(small));
            switch(unit, section_kind(&name))
                .map(|kind| if is_small { StatementKind::SmallData } else { kind })
        }
        DirectiveAction::Previous => switch(unit, unit.previous_section()),
        DirectiveAction::Values(datum) => Some(StatementKind::Values(datum, parser.items()?)),
        DirectiveAction::Packed(datum) => Some(StatementKind::Packed(datum, parser.items()?)),
        DirectiveAction::GpOffsets => {
            let distance = |item: DataItem| DataItem {
                value: Expr::from_global_pointer(item.value, span),
                ..item
            };
            Some(StatementKind::Values(
                DataDirectiveType::Word,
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
                unit.push(StatementKind::Global(parser.name()?), parser.last, session);
            }
            None
        }
        DirectiveAction::Reserve(linkage) => Some(match (parser.name()?, parser.has_more()) {
            (name, false) => StatementKind::Global(name),
            (name, true) => {
                let (size, linkage) =
                    (parser.expression()?, unit.compiler().linkage(&name, linkage));
                let alignment = parser.has_more().then(|| parser.expression()).transpose()?;
                StatementKind::Reserve { name, size, alignment: alignment.map(Box::new), linkage }
            }
        }),
        DirectiveAction::Local => {
            while parser.has_more() {
                unit.compiler().declare_local(parser.name()?);
            }
            None
        }
        DirectiveAction::LoadGlobalPointer => Some(compiler_output::load_global_pointer(span)),
        DirectiveAction::SaveGlobalPointer => {
            Some(compiler_output::save_global_pointer(parser.expression()?, span))
        }
        DirectiveAction::Set => unit.compiler().set(&parser.name()?),
        DirectiveAction::EndMacro => {
            return Err((DiagnosticKind::Unmatched(".end_macro", ".macro"), span));
        }
        DirectiveAction::Condition => {
            return Err((DiagnosticKind::Expected("this on a line of its own"), span));
        }
        _ => None,
    };
    if let Some(kind) = kind {
        unit.push(kind, span, session);
    }
    let takes_no_more = matches!(
        action,
        DirectiveAction::Segment(_) | DirectiveAction::Space | DirectiveAction::Align
    );
    if takes_no_more { parser.finish() } else { Ok(()) }
}

fn switch(
    unit: &mut TranslationUnitBuilder,
    section: Option<SegmentKind>,
) -> Option<StatementKind> {
    unit.switch_section(section);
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

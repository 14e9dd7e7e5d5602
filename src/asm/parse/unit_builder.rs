//! Collecting the statements of one file.

use std::rc::Rc;

use super::compiler_output::CompilerAsmDetector;
use super::directive::DirectiveAction;
use super::session::ParseSession;
use crate::asm::diagnostics::Span;
use crate::asm::syntax::{
    DataDirectiveType, DialectClue, Expr, Statement, StatementKind, TranslationUnit,
    TranslationUnitRole,
};
use crate::program::{FileId, SegmentKind};

/// A builder for a [`TranslationUnit`], which also tracks the current section.
pub struct TranslationUnitBuilder {
    unit: TranslationUnit,
    /// `None` is a section that is discarded, such as a compiler's debugging information.
    section: Option<SegmentKind>,
    previous: Option<SegmentKind>,
    /// The directive that would be continued if the next line had only values.
    continuing: Option<DirectiveAction>,
    /// The most recent data directive. MARS applies it to values that have no directive.
    latest: DirectiveAction,
    compiler: CompilerAsmDetector,
}

impl TranslationUnitBuilder {
    pub fn new(file: FileId) -> Self {
        let unit = TranslationUnit {
            file,
            role: TranslationUnitRole::Program,
            is_compiled: false,
            clue: None,
            statements: Vec::new(),
            substitutions: Vec::new(),
        };
        let text = Some(SegmentKind::Text);
        Self {
            unit,
            section: text,
            previous: text,
            continuing: None,
            latest: DirectiveAction::Values(DataDirectiveType::Word),
            compiler: CompilerAsmDetector::default(),
        }
    }

    pub fn finish(self, substitutions: Vec<(Rc<str>, Expr)>) -> TranslationUnit {
        TranslationUnit {
            substitutions,
            is_compiled: self.compiler.is_compiler_output(),
            ..self.unit
        }
    }

    pub fn push(&mut self, kind: StatementKind, span: Span, session: &mut ParseSession<'_>) {
        let size = match &kind {
            StatementKind::Values(_, items) | StatementKind::Packed(_, items) => {
                1 + items.len() / 4
            }
            StatementKind::Instruction(_, operands) => 1 + operands.len() / 5,
            _ => 1,
        };
        session.count_statements(size, span);
        if !self.is_discarding() {
            self.unit.statements.push(Statement { kind, site: session.site(span) });
        }
    }

    pub fn is_in_text(&self) -> bool {
        self.section.is_some_and(SegmentKind::is_text)
    }

    pub fn is_in_data(&self) -> bool {
        self.section.is_some_and(|kind| !kind.is_text())
    }

    pub fn is_discarding(&self) -> bool {
        self.section.is_none()
    }

    pub fn switch_section(&mut self, section: Option<SegmentKind>) {
        self.previous = std::mem::replace(&mut self.section, section);
    }

    pub fn previous_section(&self) -> Option<SegmentKind> {
        self.previous
    }

    pub fn continuing(&self) -> Option<DirectiveAction> {
        self.continuing
    }

    pub fn continue_with(&mut self, action: Option<DirectiveAction>) {
        self.continuing = action;
        self.latest = action.unwrap_or(self.latest);
    }

    /// The directive that applies to a line with only values.
    pub fn implied_directive(&self) -> Option<DirectiveAction> {
        self.continuing.or(self.is_in_data().then_some(self.latest))
    }

    pub fn compiler(&mut self) -> &mut CompilerAsmDetector {
        &mut self.compiler
    }

    pub fn record_mars_clue(&mut self, feature: &'static str, span: Span) {
        self.unit.clue.get_or_insert(DialectClue { feature, location: span.location });
    }
}

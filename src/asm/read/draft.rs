//! The statements of one file so far, and the section that the next one goes in.

use std::rc::Rc;

use super::compiler::Compiler;
use super::directive::Action;
use super::intake::Intake;
use crate::asm::report::Span;
use crate::asm::syntax::{Clue, Datum, Expr, Kind, Role, Statement, Unit};
use crate::program::{FileId, SegmentKind};

pub struct Draft {
    unit: Unit,
    /// `None` is a section that is left out.
    section: Option<SegmentKind>,
    previous: Option<SegmentKind>,
    /// The data directive that a line of bare values would continue.
    continuing: Option<Action>,
    /// The latest data directive anywhere, by which MARS reads values that have none.
    latest: Action,
    compiler: Compiler,
}

impl Draft {
    pub fn new(file: FileId) -> Self {
        let unit = Unit {
            file,
            role: Role::Program,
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
            latest: Action::Values(Datum::Word),
            compiler: Compiler::default(),
        }
    }

    pub fn finish(self, substitutions: Vec<(Rc<str>, Expr)>) -> Unit {
        Unit { substitutions, is_compiled: self.compiler.wrote_the_file(), ..self.unit }
    }

    pub fn push(&mut self, kind: Kind, span: Span, intake: &mut Intake<'_>) {
        let size = match &kind {
            Kind::Values(_, items) | Kind::Packed(_, items) => 1 + items.len() / 4,
            Kind::Instruction(_, operands) => 1 + operands.len() / 5,
            _ => 1,
        };
        intake.spend_statements(size, span);
        if !self.is_discarding() {
            self.unit.statements.push(Statement { kind, site: intake.site(span) });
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

    pub fn continuing(&self) -> Option<Action> {
        self.continuing
    }

    pub fn continue_with(&mut self, action: Option<Action>) {
        self.continuing = action;
        self.latest = action.unwrap_or(self.latest);
    }

    /// The directive for a line of bare values: the one above it, or in data the latest one.
    pub fn implied(&self) -> Option<Action> {
        self.continuing.or(self.is_in_data().then_some(self.latest))
    }

    pub fn compiler(&mut self) -> &mut Compiler {
        &mut self.compiler
    }

    pub fn note_mars(&mut self, feature: &'static str, span: Span) {
        self.unit.clue.get_or_insert(Clue { feature, location: span.location });
    }
}

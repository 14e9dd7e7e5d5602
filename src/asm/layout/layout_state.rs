//! The state of the layout pass, and the operations that statements use to add to the program.

use std::rc::Rc;

use super::global_offset_table::GotEntries;
use super::memory_image::LocationCounter;
use super::symbol_table::{AssemblerExprError, DefinedLabel, SymbolTable, VisibleSymbols};
use super::{
    AssemblerTargetMachine, Fixup, LabelUsedAsNumber, MemoryImage, ObjectCode, Relocation,
};
use crate::asm::diagnostics::{
    DiagnosticKind, Diagnostics, Span, StatementError, StatementLocation,
};
use crate::asm::syntax::{Expr, ExprValue, Statement, TranslationUnit};
use crate::isa::Address;
use crate::program::{
    self, DataDeclaration, DeclaredDataKind, ExceptionHandlerKind, FileId,
    PseudoInstructionPurpose, SegmentKind, SourceFile, SourceFiles, Symbol,
};

/// The settings that directives switch on and off during layout.
pub struct DirectiveModes {
    pub aligns_automatically: bool,
    /// The assembler fills delay slots with `nop`, as after `.set reorder`.
    pub reorders: bool,
}

/// The state of the layout pass: the object code so far, and the current statement.
///
/// `'a` is the lifetime of the statements, and `'s` is the lifetime of the pass.
pub struct LayoutPass<'a, 's> {
    target: &'s AssemblerTargetMachine<'s>,
    sources: &'s SourceFiles,
    diagnostics: &'s mut Diagnostics,
    object: ObjectCode<'a>,
    unit: usize,
    site: StatementLocation,
    modes: DirectiveModes,
    got_entries: GotEntries,
}

impl<'a, 's> LayoutPass<'a, 's> {
    pub fn new(
        units: &'a [TranslationUnit],
        sources: &'s SourceFiles,
        target: &'s AssemblerTargetMachine<'s>,
        diagnostics: &'s mut Diagnostics,
    ) -> Self {
        let object = ObjectCode {
            units,
            image: MemoryImage::new(target.memory.clone(), target.kernel_text()),
            labels: SymbolTable::new(units, &target.rules, Address(target.memory.global_pointer)),
            relocations: Vec::new(),
            numbers: Vec::new(),
            statements: Vec::new(),
            declarations: Vec::new(),
            handler: ExceptionHandlerKind::None,
        };
        let site = StatementLocation::plain(Span::top_of(FileId::default()));
        let modes = DirectiveModes { aligns_automatically: true, reorders: true };
        Self {
            target,
            sources,
            diagnostics,
            object,
            unit: 0,
            site,
            modes,
            got_entries: GotEntries::default(),
        }
    }

    pub fn finish(self, handler: ExceptionHandlerKind) -> ObjectCode<'a> {
        ObjectCode { handler, ..self.object }
    }

    pub fn begin_unit(&mut self, index: usize) {
        (self.unit, self.modes.reorders) = (index, true);
        self.got_entries.clear();
        self.enter(SegmentKind::Text);
    }

    pub fn begin_statement(&mut self, statement: &Statement) {
        self.site = statement.site.clone();
    }

    pub fn enter(&mut self, kind: SegmentKind) {
        self.object.labels.finish_pending(DeclaredDataKind::Unknown);
        self.object.image.enter(LocationCounter::Segment(kind));
        self.modes.aligns_automatically = true;
    }

    pub fn target(&self) -> &'s AssemblerTargetMachine<'s> {
        self.target
    }

    pub fn unit(&self) -> &'a TranslationUnit {
        &self.object.units[self.unit]
    }

    /// The file that contains the current statement.
    pub fn file(&self) -> &'s SourceFile {
        &self.sources[self.site.span.location.file]
    }

    pub fn text_of(&self, span: Span) -> &'s str {
        span.text(self.sources)
    }

    pub fn modes(&mut self) -> &mut DirectiveModes {
        &mut self.modes
    }

    pub fn got_entries(&mut self) -> &mut GotEntries {
        &mut self.got_entries
    }

    pub fn image(&mut self) -> &mut MemoryImage {
        &mut self.object.image
    }

    pub fn here(&self) -> Address {
        self.object.image.here()
    }

    pub fn is_in_text(&self) -> bool {
        self.object.image.kind().is_text()
    }

    pub fn names(&self) -> VisibleSymbols<'_> {
        self.object.labels.scope(self.unit, self.here())
    }

    /// Lays out `name:`.
    pub fn label(&mut self, name: &Rc<str>) -> Result<(), DiagnosticKind> {
        let label = self.define(name, self.names().is_exported(name))?;
        self.object.labels.add_pending(label);
        Ok(())
    }

    /// Makes a label for the current address, and returns its index.
    pub fn define(&mut self, name: &Rc<str>, global: bool) -> Result<usize, DiagnosticKind> {
        let image = &self.object.image;
        let symbol = Symbol {
            name: Rc::clone(name),
            address: image.here(),
            segment: image.kind(),
            data: DeclaredDataKind::Unknown,
            global,
            location: Some(self.site.location()),
            size: 0,
        };
        let is_small = image.counter() == LocationCounter::SmallData;
        let label = DefinedLabel { symbol, unit: self.unit, segment: image.current(), is_small };
        self.object.labels.define(label).map_err(|first| DiagnosticKind::DuplicateLabel {
            name: name.to_string(),
            first: first.map(|at| self.sources.position(at)).unwrap_or_default(),
        })
    }

    /// Lays out `name = value`.
    pub fn assign(&mut self, name: &'a Rc<str>, value: &'a Expr) -> Result<(), DiagnosticKind> {
        self.warn_of_leading_zero(value);
        self.object.labels.assign(self.unit, name, value, self.object.image.here())
    }

    /// Aligns the location counter, and moves the labels just before it to the new address.
    pub fn align(&mut self, bytes: u32) -> Result<(), DiagnosticKind> {
        self.object.image.align(bytes)?;
        self.object.labels.move_pending(self.object.image.here());
        Ok(())
    }

    /// Records what kind of data the labels just before this statement name.
    pub fn finish_pending_labels(&mut self, kind: DeclaredDataKind) {
        self.object.labels.finish_pending(kind);
    }

    /// The value of an expression, if it is known already.
    pub fn evaluate(&mut self, expr: &Expr) -> Result<ExprValue, AssemblerExprError> {
        self.warn_of_leading_zero(expr);
        expr.evaluate(&self.names())
    }

    fn warn_of_leading_zero(&mut self, expr: &Expr) {
        let ambiguous = expr.find(&|part| match *part {
            Expr::LeadingZero { decimal, octal } => {
                Some(DiagnosticKind::LeadingZero { decimal, octal })
            }
            _ => None,
        });
        if let Some(problem) = ambiguous {
            self.warn(problem.into());
        }
    }

    /// Evaluates an expression that gives a size or an address, and so is needed at once.
    pub fn require_integer(&mut self, expr: &Expr) -> Result<i64, StatementError> {
        Ok(self.evaluate(expr)?.integer()?)
    }

    pub fn apply_fixup(&mut self, fixup: Fixup, value: ExprValue) -> Result<(), DiagnosticKind> {
        if let Some(problem) = fixup.apply(&mut self.object.image, value, self.target)? {
            self.warn(problem.into());
        }
        Ok(())
    }

    pub fn add_relocation(&mut self, fixup: Fixup, expr: &'a Expr, addend: u32) {
        let (unit, site) = (self.unit, self.site.clone());
        self.object.relocations.push(Relocation { fixup, expr, addend, unit, site });
    }

    /// Adds the words since `address` to the source map.
    pub fn record_code(
        &mut self,
        address: Address,
        intent: PseudoInstructionPurpose,
        pseudo: Option<&'static str>,
        names_at: bool,
    ) {
        let (words, location) = (self.here().since(address) / 4, self.site.location());
        let is_from_course = self.file().is_from_course();
        let statement = program::AssembledStatement {
            address,
            words,
            location,
            intent,
            pseudo,
            names_at,
            is_from_course,
        };
        self.object.statements.extend((words > 0).then_some(statement));
    }

    /// Records that the next instruction has a label where it takes a number.
    pub fn record_number(&mut self, expr: &'a Expr, span: Span, may_be_address: bool) {
        let (statement, unit, site) = (self.object.statements.len(), self.unit, self.site.at(span));
        self.object.numbers.push(LabelUsedAsNumber { statement, expr, unit, site, may_be_address });
    }

    /// Records what a data directive has laid out since `address`.
    pub fn record_data(
        &mut self,
        address: Address,
        kind: DeclaredDataKind,
        is_unsigned: bool,
        is_quoted: bool,
    ) {
        let bytes = self.here().since(address);
        if bytes > 0 && !self.is_in_text() {
            let declaration = DataDeclaration { address, bytes, kind, is_unsigned, is_quoted };
            self.object.declarations.push(declaration);
        }
    }

    pub fn warn(&mut self, StatementError(problem, span): StatementError) {
        self.diagnostics.warn(problem, self.site.at(span.unwrap_or(self.site.span)));
    }

    pub fn fail(&mut self, StatementError(problem, span): StatementError) {
        self.diagnostics.error(problem, self.site.at(span.unwrap_or(self.site.span)));
    }
}

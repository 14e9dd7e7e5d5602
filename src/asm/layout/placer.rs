//! Where the layout has got to, and the few ways in which a statement can add to it.

use std::rc::Rc;

use super::got::Entries;
use super::image::Area;
use super::labels::{Label, Labels, Names, Unknown};
use super::{Hole, Image, NamedNumber, Object, Relocation, Setting};
use crate::asm::report::{Diagnostics, Failure, Problem, Site, Span};
use crate::asm::syntax::{Expr, Number, Statement, Unit};
use crate::isa::Address;
use crate::program::{
    self, DataKind, Declaration, FileId, Handler, Intent, SegmentKind, SourceFile, Sources, Symbol,
};

/// What directives can switch on and off.
pub struct Modes {
    pub aligns_automatically: bool,
    /// Delay slots are the assembler's to fill.
    pub reorders: bool,
}

/// `'a` is the life of the statements, and `'s` that of the pass.
pub struct Placer<'a, 's> {
    setting: &'s Setting<'s>,
    sources: &'s Sources,
    diagnostics: &'s mut Diagnostics,
    object: Object<'a>,
    unit: usize,
    site: Site,
    modes: Modes,
    table_entries: Entries,
}

impl<'a, 's> Placer<'a, 's> {
    pub fn new(
        units: &'a [Unit],
        sources: &'s Sources,
        setting: &'s Setting<'s>,
        diagnostics: &'s mut Diagnostics,
    ) -> Self {
        let object = Object {
            units,
            image: Image::new(setting.memory.clone(), setting.kernel_text()),
            labels: Labels::new(units, &setting.rules, Address(setting.memory.global_pointer)),
            relocations: Vec::new(),
            numbers: Vec::new(),
            statements: Vec::new(),
            declarations: Vec::new(),
            handler: Handler::None,
        };
        let site = Site::plain(Span::top_of(FileId::default()));
        let modes = Modes { aligns_automatically: true, reorders: true };
        Self {
            setting,
            sources,
            diagnostics,
            object,
            unit: 0,
            site,
            modes,
            table_entries: Entries::default(),
        }
    }

    pub fn finish(self, handler: Handler) -> Object<'a> {
        Object { handler, ..self.object }
    }

    pub fn begin_unit(&mut self, index: usize) {
        (self.unit, self.modes.reorders) = (index, true);
        self.table_entries.clear();
        self.enter(SegmentKind::Text);
    }

    pub fn begin_statement(&mut self, statement: &Statement) {
        self.site = statement.site.clone();
    }

    pub fn enter(&mut self, kind: SegmentKind) {
        self.object.labels.settle(DataKind::Unknown);
        self.object.image.enter(Area::Segment(kind));
        self.modes.aligns_automatically = true;
    }

    pub fn setting(&self) -> &'s Setting<'s> {
        self.setting
    }

    pub fn unit(&self) -> &'a Unit {
        &self.object.units[self.unit]
    }

    /// The file that the statement stands in.
    pub fn file(&self) -> &'s SourceFile {
        &self.sources[self.site.span.location.file]
    }

    pub fn text_of(&self, span: Span) -> &'s str {
        span.text(self.sources)
    }

    pub fn modes(&mut self) -> &mut Modes {
        &mut self.modes
    }

    pub fn table_entries(&mut self) -> &mut Entries {
        &mut self.table_entries
    }

    pub fn image(&mut self) -> &mut Image {
        &mut self.object.image
    }

    pub fn here(&self) -> Address {
        self.object.image.here()
    }

    pub fn is_in_text(&self) -> bool {
        self.object.image.kind().is_text()
    }

    pub fn names(&self) -> Names<'_> {
        self.object.labels.seen_from(self.unit, self.here())
    }

    /// `name:`.
    pub fn label(&mut self, name: &Rc<str>) -> Result<(), Problem> {
        let label = self.define(name, self.names().is_exported(name))?;
        self.object.labels.leave_unsettled(label);
        Ok(())
    }

    /// Makes a label for the current address, and returns its index.
    pub fn define(&mut self, name: &Rc<str>, global: bool) -> Result<usize, Problem> {
        let image = &self.object.image;
        let symbol = Symbol {
            name: Rc::clone(name),
            address: image.here(),
            segment: image.kind(),
            data: DataKind::Unknown,
            global,
            location: Some(self.site.location()),
            size: 0,
        };
        let is_small = image.area() == Area::SmallData;
        let label = Label { symbol, unit: self.unit, segment: image.current(), is_small };
        self.object.labels.define(label).map_err(|first| Problem::DuplicateLabel {
            name: name.to_string(),
            first: first.map(|at| self.sources.position(at)).unwrap_or_default(),
        })
    }

    /// `name = value`.
    pub fn assign(&mut self, name: &'a Rc<str>, value: &'a Expr) -> Result<(), Problem> {
        self.warn_of_leading_zero(value);
        self.object.labels.assign(self.unit, name, value, self.object.image.here())
    }

    /// Aligns the next byte, and the labels that stand before it.
    pub fn align(&mut self, bytes: u32) -> Result<(), Problem> {
        self.object.image.align(bytes)?;
        self.object.labels.move_unsettled(self.object.image.here());
        Ok(())
    }

    /// Tells the labels that stand before the statement what they are the names of.
    pub fn settle_labels(&mut self, kind: DataKind) {
        self.object.labels.settle(kind);
    }

    /// The value of an expression, if it is known already.
    pub fn evaluate(&mut self, expr: &Expr) -> Result<Number, Unknown> {
        self.warn_of_leading_zero(expr);
        expr.evaluate(&self.names())
    }

    fn warn_of_leading_zero(&mut self, expr: &Expr) {
        let ambiguous = expr.find(&|part| match *part {
            Expr::LeadingZero { decimal, octal } => Some(Problem::LeadingZero { decimal, octal }),
            _ => None,
        });
        if let Some(problem) = ambiguous {
            self.warn(problem.into());
        }
    }

    /// The value of an expression that decides a size or an address, and so cannot wait.
    pub fn integer_now(&mut self, expr: &Expr) -> Result<i64, Failure> {
        Ok(self.evaluate(expr)?.integer()?)
    }

    pub fn fill_now(&mut self, hole: Hole, value: Number) -> Result<(), Problem> {
        if let Some(problem) = hole.fill(&mut self.object.image, value, self.setting)? {
            self.warn(problem.into());
        }
        Ok(())
    }

    pub fn fill_later(&mut self, hole: Hole, expr: &'a Expr, addend: u32) {
        let (unit, site) = (self.unit, self.site.clone());
        self.object.relocations.push(Relocation { hole, expr, addend, unit, site });
    }

    /// Adds the words since `address` to the source map.
    pub fn record_code(
        &mut self,
        address: Address,
        intent: Intent,
        pseudo: Option<&'static str>,
        names_at: bool,
    ) {
        let (words, location) = (self.here().since(address) / 4, self.site.location());
        let statement = program::Statement { address, words, location, intent, pseudo, names_at };
        self.object.statements.extend((words > 0).then_some(statement));
    }

    /// Records that the next instruction has a label where it takes a number.
    pub fn record_number(&mut self, expr: &'a Expr, span: Span, may_be_address: bool) {
        let (statement, unit, site) = (self.object.statements.len(), self.unit, self.site.at(span));
        self.object.numbers.push(NamedNumber { statement, expr, unit, site, may_be_address });
    }

    /// Records what a data directive has laid out since `address`.
    pub fn record_data(&mut self, address: Address, kind: DataKind, is_unsigned: bool) {
        let bytes = self.here().since(address);
        if bytes > 0 && !self.is_in_text() {
            self.object.declarations.push(Declaration { address, bytes, kind, is_unsigned });
        }
    }

    pub fn warn(&mut self, Failure(problem, span): Failure) {
        self.diagnostics.warn(problem, self.site.at(span.unwrap_or(self.site.span)));
    }

    pub fn fail(&mut self, Failure(problem, span): Failure) {
        self.diagnostics.error(problem, self.site.at(span.unwrap_or(self.site.span)));
    }
}

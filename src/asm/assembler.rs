//! The one pass over the statements, which gives everything its address.
//!
//! As in SPIM, an instruction's size depends on what is known when it is reached, and what is not
//! known yet is left as a relocation for `link`.

use std::collections::BTreeMap;
use std::rc::Rc;

use super::image::{Area, Image};
use super::labels::{Binding, Label, Labels, Names, Unknown};
use super::link::Relocation;
use super::syntax::{Kind, Role, Site, Statement, Unit};
use super::system::HANDLER_ROOM;
use super::{Diagnostic, Diagnostics, Expr, Number, Options, Problem, Severity, Span, SystemCode};
use crate::dialect::{Dialect, Layout, Rules};
use crate::isa::{Address, BranchOrigin};
use crate::program::{self, DataKind, FileId, Handler, Intent, SegmentKind, Sources, Symbol};

pub struct Assembler<'a> {
    pub options: &'a Options,
    pub rules: Rules,
    pub sources: Sources,
    pub diagnostics: Diagnostics,
    pub image: Image,
    pub labels: Labels,
    pub relocations: Vec<Relocation<'a>>,
    pub placed: Vec<program::Statement>,
    pub declarations: Vec<program::Declaration>,
    pub references: BTreeMap<Address, program::Reference>,
    pub handler: Handler,
    pub units: &'a [Unit],
    /// Assignments that mention a later label.
    pub postponed: Vec<(usize, &'a Rc<str>, &'a Expr, Address)>,
    pub unit: usize,
    pub site: Site,
    /// Labels with nothing after them yet, which move if what comes next is aligned.
    pub pending: Vec<usize>,
    pub aligns_automatically: bool,
    /// Delay slots are the assembler's to fill.
    pub reorders: bool,
    pub intent: Intent,
}

/// A statement's problem, which is reported at the statement unless it says where.
pub struct Failure(pub Problem, pub Option<Span>);

impl From<Problem> for Failure {
    fn from(problem: Problem) -> Self {
        Self(problem, None)
    }
}

impl<'a> Assembler<'a> {
    pub fn new(
        options: &'a Options,
        dialect: Dialect,
        layout: Layout,
        sources: Sources,
        diagnostics: Diagnostics,
    ) -> Self {
        let rules = dialect.rules();
        let expects_handler =
            rules.has_system_code && matches!(options.system_code, SystemCode::Standard);
        let kernel_text = match expects_handler {
            true => layout.exception_vector + HANDLER_ROOM,
            false => layout.kernel_text.start,
        };
        Self {
            options,
            rules,
            sources,
            diagnostics,
            image: Image::new(layout, kernel_text),
            labels: Labels::default(),
            relocations: Vec::new(),
            placed: Vec::new(),
            declarations: Vec::new(),
            references: BTreeMap::new(),
            handler: Handler::None,
            units: &[],
            postponed: Vec::new(),
            unit: 0,
            site: Site { span: Span::top_of(FileId::default()), call: None },
            pending: Vec::new(),
            aligns_automatically: true,
            reorders: true,
            intent: Intent::Plain,
        }
    }

    pub fn assemble(&mut self, units: &'a [Unit]) {
        self.units = units;
        self.labels = Labels::new(units, self.rules.leading_zero_is_octal);
        let vector = Address(self.image.layout.exception_vector);
        for (index, unit) in units.iter().enumerate() {
            if unit.role == Role::Handler {
                if self.image.has_text_in(vector, vector.plus(HANDLER_ROOM)) {
                    continue;
                }
                self.handler = Handler::Standard;
                // Out of the way of any kernel data that the program has put by hand.
                let used =
                    self.image.segments.iter().filter(|it| it.kind == SegmentKind::KernelData);
                let free = used.map(program::Segment::end).max().unwrap_or_default();
                self.enter(SegmentKind::KernelData);
                _ = self.image.move_to(free);
            }
            (self.unit, self.reorders) = (index, true);
            self.enter(SegmentKind::Text);
            for statement in &unit.statements {
                self.site = statement.site.clone();
                if let Err(Failure(problem, span)) = self.place(statement) {
                    let is_hopeless = matches!(problem, Problem::TooLarge { .. });
                    self.report(Severity::Error, problem, span.unwrap_or(statement.site.span));
                    if is_hopeless {
                        self.relocations.clear();
                        return;
                    }
                }
            }
        }
        if self.handler == Handler::None && self.image.has_text_in(vector, vector.plus(4)) {
            self.handler = Handler::Own;
        }
    }

    fn place(&mut self, statement: &'a Statement) -> Result<(), Failure> {
        match &statement.kind {
            Kind::Label(name) => {
                let global = self.labels.is_exported(self.unit, name);
                let label = self.define(name, global)?;
                self.pending.push(label);
            }
            Kind::Instruction(mnemonic, operands) => self.instruction(mnemonic, operands)?,
            Kind::Assign(name, value) => self.assign(name, value)?,
            Kind::Segment(kind, address) => {
                self.enter(*kind);
                if let Some(address) = address {
                    let address = Address(self.integer_now(address)? as u32);
                    self.image.move_to(address)?;
                }
            }
            Kind::Values(datum, items) => self.values(*datum, items)?,
            Kind::Strings { strings, terminated } => self.strings(strings, *terminated)?,
            Kind::Space(size) => self.space(size)?,
            Kind::Align(power) => self.align_directive(power)?,
            Kind::Reserve { name, size, linkage } => self.reserve(name, size, *linkage)?,
            Kind::Reorder(on) => self.reorders = *on,
            Kind::Global(_) | Kind::AllowAt => {}
        }
        Ok(())
    }

    fn enter(&mut self, kind: SegmentKind) {
        self.pending.clear();
        self.image.area = Area::Segment(kind);
        self.aligns_automatically = true;
    }

    /// Makes a label for the current address, and returns its index.
    pub fn define(&mut self, name: &Rc<str>, global: bool) -> Result<usize, Problem> {
        let labels = &mut self.labels;
        let shared = labels.global.get(name).filter(|_| global);
        for binding in labels.local[self.unit].get(name).into_iter().chain(shared) {
            if let Binding::Label(first) = binding {
                let first = labels.all[*first].symbol.location.map(|at| self.sources.position(at));
                let (name, first) = (name.to_string(), first.unwrap_or_default());
                return Err(Problem::DuplicateLabel { name, first });
            }
        }
        let index = labels.all.len();
        labels.local[self.unit].insert(Rc::clone(name), Binding::Label(index));
        if global {
            labels.global.insert(Rc::clone(name), Binding::Label(index));
        }
        let symbol = Symbol {
            name: Rc::clone(name),
            address: self.image.here(),
            segment: self.image.kind(),
            data: DataKind::Unknown,
            global,
            location: Some(self.site.location()),
            size: 0,
        };
        let is_small = self.image.area == Area::SmallData;
        labels.all.push(Label { symbol, unit: self.unit, segment: self.image.current(), is_small });
        Ok(index)
    }

    fn assign(&mut self, name: &'a Rc<str>, value: &'a Expr) -> Result<(), Problem> {
        let binding = match self.evaluate(value) {
            Ok(number) if self.labels.is_address(self.unit, value) => {
                Binding::Address(Address(number.integer()? as u32))
            }
            Ok(number) => Binding::Constant(number),
            Err(Unknown::Problem(problem)) => return Err(problem),
            Err(Unknown::Name(..)) => {
                self.postponed.push((self.unit, name, value, self.image.here()));
                Binding::Later
            }
        };
        self.labels.local[self.unit].insert(Rc::clone(name), binding);
        if self.labels.is_exported(self.unit, name) {
            self.labels.global.insert(Rc::clone(name), binding);
        }
        Ok(())
    }

    pub fn names(&self, unit: usize, here: Address) -> Names<'_> {
        Names {
            labels: &self.labels,
            unit,
            here: Some(here),
            octal: self.rules.leading_zero_is_octal,
        }
    }

    /// The value of an expression, if it is known already.
    pub fn evaluate(&mut self, expr: &Expr) -> Result<Number, Unknown> {
        let ambiguous = expr.find(&|part| match *part {
            Expr::LeadingZero { decimal, octal } => Some(Problem::LeadingZero { decimal, octal }),
            _ => None,
        });
        if let Some(problem) = ambiguous {
            self.report(Severity::Warning, problem, self.site.span);
        }
        expr.evaluate(&self.names(self.unit, self.image.here()))
    }

    /// The value of an expression that decides a size or an address, and so cannot wait.
    pub fn integer_now(&mut self, expr: &Expr) -> Result<i64, Failure> {
        match self.evaluate(expr) {
            Ok(number) => Ok(number.integer()?),
            Err(Unknown::Problem(problem)) => Err(problem.into()),
            Err(Unknown::Name(name, span)) => {
                Err(Failure(Problem::NotYetKnown(name.to_string()), Some(span)))
            }
        }
    }

    pub fn branch_origin(&self) -> BranchOrigin {
        match self.rules.branches_count_from_themselves && !self.options.delayed_branches {
            true => BranchOrigin::Branch,
            false => BranchOrigin::NextWord,
        }
    }

    pub fn report(&mut self, severity: Severity, problem: Problem, span: Span) {
        self.diagnostics.push(Diagnostic { severity, problem, span, call: self.site.call.clone() });
    }
}

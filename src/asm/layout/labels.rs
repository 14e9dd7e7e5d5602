//! The symbol table: each file's own names, and those that files share.

use std::rc::Rc;

use foldhash::{HashMap, HashSet};

use crate::asm::report::{Failure, Problem, Span};
use crate::asm::syntax::{Expr, GLOBAL_POINTER, Kind, Linkage, Number, Role, Scope, Unit};
use crate::dialect::Rules;
use crate::isa::Address;
use crate::program::{DataKind, Location, Symbol};

/// What a name stands for.
#[derive(Clone, Copy, Debug)]
pub enum Binding {
    /// A label of this file that has not been reached yet, or a constant that depends on one.
    Later,
    Constant(Number),
    /// Made by `=` from a label.
    Address(Address),
    /// An index into the symbols.
    Label(usize),
}

pub struct Label {
    pub symbol: Symbol,
    pub unit: usize,
    /// Which of the image's segments holds it.
    pub segment: usize,
    /// It is in reach of `$gp`.
    pub is_small: bool,
}

/// Why an expression has no value.
pub enum Unknown {
    Name(Rc<str>, Span),
    Problem(Problem),
}

impl From<Problem> for Unknown {
    fn from(problem: Problem) -> Self {
        Self::Problem(problem)
    }
}

/// For a value that cannot wait for the linker.
impl From<Unknown> for Failure {
    fn from(unknown: Unknown) -> Self {
        match unknown {
            Unknown::Name(name, span) => Self(Problem::NotYetKnown(name.to_string()), Some(span)),
            Unknown::Problem(problem) => problem.into(),
        }
    }
}

#[derive(Default)]
pub struct Labels<'a> {
    all: Vec<Label>,
    local: Vec<HashMap<Rc<str>, Binding>>,
    global: HashMap<Rc<str>, Binding>,
    /// For each file, the names that it declares global.
    exported: Vec<HashSet<Rc<str>>>,
    /// Labels with nothing after them yet, which move if what comes next is aligned.
    unsettled: Vec<usize>,
    /// Assignments that mention a later label.
    postponed: Vec<(usize, &'a Rc<str>, &'a Expr, Address)>,
    octal: bool,
}

impl<'a> Labels<'a> {
    /// Notes every name ahead of time, so that a file's own wins over a global one, and a
    /// constant can be used above its definition.
    pub fn new(units: &[Unit], rules: &Rules, global_pointer: Address) -> Self {
        let mut labels = Self { octal: rules.leading_zero_is_octal, ..Self::default() };
        for name in [GLOBAL_POINTER, "__gnu_local_gp", "_gp_disp"] {
            labels.global.insert(name.into(), Binding::Address(global_pointer));
        }
        for (index, unit) in units.iter().enumerate() {
            let own = unit.labels().map(|name| (Rc::clone(name), Binding::Later));
            labels.local.push(own.collect());
            labels.exported.push(HashSet::default());
            let shares_all = rules.shares_all_names && unit.role == Role::Program;
            for statement in &unit.statements {
                match &statement.kind {
                    Kind::Global(name) => _ = labels.exported[index].insert(Rc::clone(name)),
                    Kind::Reserve { name, linkage: Linkage::LocalCommon, .. } => {
                        labels.local[index].insert(Rc::clone(name), Binding::Later);
                    }
                    Kind::Assign(name, value) if !labels.local[index].contains_key(name) => {
                        let names = Names { labels: &labels, unit: index, here: None };
                        let binding =
                            value.evaluate(&names).map_or(Binding::Later, Binding::Constant);
                        labels.bind(index, name, binding, shares_all);
                    }
                    _ => {}
                }
            }
            if shares_all {
                labels.exported[index].extend(labels.local[index].keys().cloned());
            }
        }
        labels
    }

    pub fn iter(&self) -> impl Iterator<Item = &Label> {
        self.all.iter()
    }

    /// The names that one file defines.
    pub fn of_unit(&self, unit: usize) -> &HashMap<Rc<str>, Binding> {
        &self.local[unit]
    }

    pub fn seen_from(&self, unit: usize, here: Address) -> Names<'_> {
        Names { labels: self, unit, here: Some(here) }
    }

    /// Adds a label and returns its index, or else says where the first of that name is.
    pub fn define(&mut self, label: Label) -> Result<usize, Option<Location>> {
        let Symbol { name, global, .. } = &label.symbol;
        let shared = self.global.get(name).filter(|_| *global);
        for binding in self.local[label.unit].get(name).into_iter().chain(shared) {
            if let Binding::Label(first) = binding {
                return Err(self.all[*first].symbol.location);
            }
        }
        let index = self.all.len();
        self.bind(label.unit, name, Binding::Label(index), *global);
        self.all.push(label);
        Ok(index)
    }

    fn bind(&mut self, unit: usize, name: &Rc<str>, binding: Binding, global: bool) {
        self.local[unit].insert(Rc::clone(name), binding);
        if global {
            self.global.insert(Rc::clone(name), binding);
        }
    }

    /// Gives a file a name for an address, unless it has that name already.
    pub fn provide(&mut self, unit: usize, name: &str, address: Address) {
        self.local[unit].entry(name.into()).or_insert(Binding::Address(address));
    }

    pub fn assign(
        &mut self,
        unit: usize,
        name: &'a Rc<str>,
        value: &'a Expr,
        here: Address,
    ) -> Result<(), Problem> {
        let names = self.seen_from(unit, here);
        let global = names.is_exported(name);
        let binding = match value.evaluate(&names) {
            Ok(number) if names.is_address(value) => {
                Binding::Address(Address(number.integer()? as u32))
            }
            Ok(number) => Binding::Constant(number),
            Err(Unknown::Problem(problem)) => return Err(problem),
            Err(Unknown::Name(..)) => {
                self.postponed.push((unit, name, value, here));
                Binding::Later
            }
        };
        self.bind(unit, name, binding, global);
        Ok(())
    }

    /// Works out the assignments that had to wait for a later label.
    pub fn assign_postponed(&mut self) {
        for (unit, name, value, here) in std::mem::take(&mut self.postponed) {
            if let Ok(value) = value.evaluate(&self.seen_from(unit, here)) {
                self.bind(unit, name, Binding::Constant(value), false);
            }
        }
    }

    pub fn leave_unsettled(&mut self, label: usize) {
        self.unsettled.push(label);
    }

    pub fn move_unsettled(&mut self, address: Address) {
        for label in &self.unsettled {
            self.all[*label].symbol.address = address;
        }
    }

    pub fn settle(&mut self, kind: DataKind) {
        for label in self.unsettled.drain(..) {
            self.all[label].symbol.data = kind;
        }
    }
}

/// The names as one place in one file sees them.
#[derive(Clone, Copy)]
pub struct Names<'a> {
    labels: &'a Labels<'a>,
    unit: usize,
    here: Option<Address>,
}

impl<'a> Names<'a> {
    pub fn lookup(self, name: &str) -> Option<Binding> {
        self.labels.local[self.unit].get(name).or_else(|| self.labels.global.get(name)).copied()
    }

    pub fn visible(self) -> impl Iterator<Item = &'a str> {
        self.labels.local[self.unit].keys().chain(self.labels.global.keys()).map(|name| &**name)
    }

    pub fn is_exported(self, name: &str) -> bool {
        self.labels.exported[self.unit].contains(name)
    }

    /// Whether this file, or another one for all to see, defines the name, above or below.
    pub fn is_defined_anywhere(self, name: &str) -> bool {
        let mut files = self.labels.local.iter().zip(&self.labels.exported);
        self.lookup(name).is_some()
            || files.any(|(own, exported)| own.contains_key(name) && exported.contains(name))
    }

    /// Whether the expression depends on where things are in memory.
    pub fn is_address(self, expr: &Expr) -> bool {
        let is_label = |part: &Expr| match part {
            Expr::Name(name, _) => !matches!(self.lookup(name), Some(Binding::Constant(_))),
            _ => false,
        };
        expr.find(&|part| is_label(part).then_some(())).is_some()
    }

    fn label(self, expr: &Expr) -> Option<&'a Label> {
        let Expr::Name(name, _) = expr else { return None };
        let Binding::Label(index) = self.lookup(name)? else { return None };
        Some(&self.labels.all[index])
    }

    /// The label that an address is counted from: `xs` in `xs + 8`, but none in `end - xs`.
    pub fn base(self, expr: &Expr) -> Option<&'a Symbol> {
        match expr {
            Expr::Half(_, whole) => self.base(whole),
            Expr::Binary("+" | "-", left, right) if !self.is_address(right) => self.base(left),
            Expr::Binary("+", left, right) if !self.is_address(left) => self.base(right),
            _ => self.label(expr).map(|label| &label.symbol),
        }
    }

    pub fn is_small(self, expr: &Expr) -> bool {
        expr.find(&|part| self.label(part)).is_some_and(|label| label.is_small)
    }
}

impl Scope for Names<'_> {
    type Error = Unknown;

    fn name(&self, name: &Rc<str>, span: Span) -> Result<Number, Unknown> {
        let address = match self.lookup(name) {
            Some(Binding::Constant(value)) => return Ok(value),
            Some(Binding::Address(address)) => Some(address),
            Some(Binding::Label(index)) => Some(self.labels.all[index].symbol.address),
            Some(Binding::Later) | None => self.here.filter(|_| &**name == "."),
        };
        let unknown = || Unknown::Name(Rc::clone(name), span);
        address.map(|address| Number::word(address.0)).ok_or_else(unknown)
    }

    fn leading_zero_is_octal(&self) -> bool {
        self.labels.octal
    }
}

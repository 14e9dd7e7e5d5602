//! The symbol table: each file's own names, and those that files share.

use std::rc::Rc;

use foldhash::{HashMap, HashSet};

use super::syntax::{Kind, Unit};
use super::{Expr, Number, Problem, Scope, Span};
use crate::isa::Address;
use crate::program::Symbol;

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

#[derive(Default)]
pub struct Labels {
    pub all: Vec<Label>,
    pub local: Vec<HashMap<Rc<str>, Binding>>,
    pub global: HashMap<Rc<str>, Binding>,
    /// For each file, the names that it declares global.
    exported: Vec<HashSet<Rc<str>>>,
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

impl Labels {
    /// Notes every name ahead of time, so that a file's own wins over a global one, and a
    /// constant can be used above its definition.
    pub fn new(units: &[Unit], octal: bool) -> Self {
        let mut labels = Self::default();
        for (index, unit) in units.iter().enumerate() {
            labels
                .local
                .push(unit.labels().map(|name| (Rc::clone(name), Binding::Later)).collect());
            labels.exported.push(HashSet::default());
            for statement in &unit.statements {
                match &statement.kind {
                    Kind::Global(name) => _ = labels.exported[index].insert(Rc::clone(name)),
                    Kind::Assign(name, value) if !labels.local[index].contains_key(name) => {
                        let names = Names { labels: &labels, unit: index, here: None, octal };
                        let binding =
                            value.evaluate(&names).map_or(Binding::Later, Binding::Constant);
                        labels.local[index].insert(Rc::clone(name), binding);
                    }
                    _ => {}
                }
            }
        }
        labels
    }

    pub fn is_exported(&self, unit: usize, name: &str) -> bool {
        self.exported[unit].contains(name)
    }

    /// Whether this file, or another one for all to see, defines the name.
    pub fn is_defined_for(&self, unit: usize, name: &str) -> bool {
        let defines = |other: usize| self.local[other].contains_key(name);
        defines(unit)
            || (0..self.local.len()).any(|other| defines(other) && self.is_exported(other, name))
    }

    pub fn lookup(&self, unit: usize, name: &str) -> Option<Binding> {
        self.local[unit].get(name).or_else(|| self.global.get(name)).copied()
    }

    /// Whether the expression depends on where things are in memory.
    pub fn is_address(&self, unit: usize, expr: &Expr) -> bool {
        let is_label = |part: &Expr| match part {
            Expr::Name(name, _) => !matches!(self.lookup(unit, name), Some(Binding::Constant(_))),
            _ => false,
        };
        expr.find(&|part| is_label(part).then_some(())).is_some()
    }

    /// The label that an address is counted from: `xs` in `xs + 8`, but none in `end - xs`.
    pub fn base(&self, unit: usize, expr: &Expr) -> Option<&Symbol> {
        let is_constant = |part| !self.is_address(unit, part);
        match expr {
            Expr::Name(name, _) => match self.lookup(unit, name)? {
                Binding::Label(index) => Some(&self.all[index].symbol),
                _ => None,
            },
            Expr::Half(_, whole) => self.base(unit, whole),
            Expr::Binary("+" | "-", left, right) if is_constant(right) => self.base(unit, left),
            Expr::Binary("+", left, right) if is_constant(left) => self.base(unit, right),
            _ => None,
        }
    }

    pub fn is_small(&self, unit: usize, expr: &Expr) -> bool {
        let label = expr.find(&|part| match part {
            Expr::Name(name, _) => match self.lookup(unit, name)? {
                Binding::Label(index) => Some(&self.all[index]),
                _ => None,
            },
            _ => None,
        });
        label.is_some_and(|label| label.is_small)
    }
}

/// The names as one place in one file sees them.
pub struct Names<'a> {
    pub labels: &'a Labels,
    pub unit: usize,
    pub here: Option<Address>,
    pub octal: bool,
}

impl Scope for Names<'_> {
    type Error = Unknown;

    fn name(&self, name: &Rc<str>, span: Span) -> Result<Number, Unknown> {
        let address = match self.labels.lookup(self.unit, name) {
            Some(Binding::Constant(value)) => return Ok(value),
            Some(Binding::Address(address)) => Some(address),
            Some(Binding::Label(index)) => Some(self.labels.all[index].symbol.address),
            Some(Binding::Later) | None => self.here.filter(|_| &**name == "."),
        };
        address.map(|it| Number::word(it.0)).ok_or_else(|| Unknown::Name(Rc::clone(name), span))
    }

    fn leading_zero_is_octal(&self) -> bool {
        self.octal
    }
}

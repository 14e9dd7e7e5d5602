//! The symbol table: each file's local names, and the global names.

use std::rc::Rc;

use foldhash::{HashMap, HashSet};

use crate::asm::diagnostics::{DiagnosticKind, Span, StatementError};
use crate::asm::syntax::{
    Expr, ExprScope, ExprValue, GLOBAL_POINTER, ReservingDirectiveKind, StatementKind,
    TranslationUnit, TranslationUnitRole,
};
use crate::dialect::DialectRules;
use crate::isa::Address;
use crate::program::{DeclaredDataKind, SourceLocation, Symbol};

/// The meaning of a name in the symbol table.
#[derive(Clone, Copy, Debug)]
pub enum SymbolValue {
    /// A label of this file that has not been reached yet, or a constant that depends on one.
    NotYetDefined,
    Constant(ExprValue),
    /// A name that `=` defined from a label.
    Address(Address),
    /// An index into the symbols.
    Label(usize),
}

/// A label whose address is known.
pub struct DefinedLabel {
    pub symbol: Symbol,
    pub unit: usize,
    /// Which of the image's segments holds it.
    pub segment: usize,
    /// The label is in reach of `$gp`.
    pub is_small: bool,
}

/// The reason why an expression has no value yet.
pub enum AssemblerExprError {
    Name(Rc<str>, Span),
    Problem(DiagnosticKind),
}

impl From<DiagnosticKind> for AssemblerExprError {
    fn from(problem: DiagnosticKind) -> Self {
        Self::Problem(problem)
    }
}

/// Used where a value is needed during layout, so an unknown name is an error.
impl From<AssemblerExprError> for StatementError {
    fn from(unknown: AssemblerExprError) -> Self {
        match unknown {
            AssemblerExprError::Name(name, span) => {
                Self(DiagnosticKind::NotYetKnown(name.to_string()), Some(span))
            }
            AssemblerExprError::Problem(problem) => problem.into(),
        }
    }
}

/// The labels and constants of all the files of a program.
#[derive(Default)]
pub struct SymbolTable<'a> {
    all: Vec<DefinedLabel>,
    local: Vec<HashMap<Rc<str>, SymbolValue>>,
    global: HashMap<Rc<str>, SymbolValue>,
    /// For each file, the names that it declares global.
    exported: Vec<HashSet<Rc<str>>>,
    /// Labels that have no statement after them yet. They move if that statement is aligned.
    pending: Vec<usize>,
    /// Assignments that mention a later label.
    postponed: Vec<(usize, &'a Rc<str>, &'a Expr, Address)>,
    octal: bool,
    is_64_bit: bool,
}

impl<'a> SymbolTable<'a> {
    /// Declares every name before layout begins. A local name then hides a global one even above
    /// its definition, and a constant can be used above its definition.
    pub fn new(units: &[TranslationUnit], rules: &DialectRules, global_pointer: Address) -> Self {
        let mut labels = Self {
            octal: rules.leading_zero_is_octal,
            is_64_bit: rules.constants_have_64_bits,
            ..Self::default()
        };
        for name in [GLOBAL_POINTER, "__gnu_local_gp", "_gp_disp"] {
            labels.global.insert(name.into(), SymbolValue::Address(global_pointer));
        }
        for (index, unit) in units.iter().enumerate() {
            let own = unit.labels().map(|name| (Rc::clone(name), SymbolValue::NotYetDefined));
            labels.local.push(own.collect());
            labels.exported.push(HashSet::default());
            let shares_all = rules.shares_all_names && unit.role == TranslationUnitRole::Program;
            for statement in &unit.statements {
                match &statement.kind {
                    StatementKind::Global(name) => {
                        _ = labels.exported[index].insert(Rc::clone(name))
                    }
                    StatementKind::Reserve {
                        name,
                        linkage: ReservingDirectiveKind::LocalCommon,
                        ..
                    } => {
                        labels.local[index].insert(Rc::clone(name), SymbolValue::NotYetDefined);
                    }
                    StatementKind::Assign(name, value)
                        if !labels.local[index].contains_key(name) =>
                    {
                        let names = VisibleSymbols { labels: &labels, unit: index, here: None };
                        let binding = value
                            .evaluate(&names)
                            .map_or(SymbolValue::NotYetDefined, SymbolValue::Constant);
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

    pub fn iter(&self) -> impl Iterator<Item = &DefinedLabel> {
        self.all.iter()
    }

    /// The names that one file defines.
    pub fn of_unit(&self, unit: usize) -> &HashMap<Rc<str>, SymbolValue> {
        &self.local[unit]
    }

    pub fn scope(&self, unit: usize, here: Address) -> VisibleSymbols<'_> {
        VisibleSymbols { labels: self, unit, here: Some(here) }
    }

    /// Adds a label and returns its index. If the name is taken, returns the first definition's
    /// line.
    pub fn define(&mut self, label: DefinedLabel) -> Result<usize, Option<SourceLocation>> {
        let Symbol { name, global, .. } = &label.symbol;
        let shared = if *global { self.global.get(name) } else { None };
        for binding in self.local[label.unit].get(name).into_iter().chain(shared) {
            if let SymbolValue::Label(first) = binding {
                return Err(self.all[*first].symbol.location);
            }
        }
        let index = self.all.len();
        self.bind(label.unit, name, SymbolValue::Label(index), *global);
        self.all.push(label);
        Ok(index)
    }

    fn bind(&mut self, unit: usize, name: &Rc<str>, binding: SymbolValue, global: bool) {
        self.local[unit].insert(Rc::clone(name), binding);
        if global {
            self.global.insert(Rc::clone(name), binding);
        }
    }

    /// Defines a name in one file, unless the file already has that name.
    pub fn define_if_missing(&mut self, unit: usize, name: &str, address: Address) {
        self.local[unit].entry(name.into()).or_insert(SymbolValue::Address(address));
    }

    pub fn assign(
        &mut self,
        unit: usize,
        name: &'a Rc<str>,
        value: &'a Expr,
        here: Address,
    ) -> Result<(), DiagnosticKind> {
        let names = self.scope(unit, here);
        let global = names.is_exported(name);
        let binding = match value.evaluate(&names) {
            Ok(number) if names.is_address(value) => {
                SymbolValue::Address(Address(number.integer()? as u32))
            }
            Ok(number) => SymbolValue::Constant(number),
            Err(AssemblerExprError::Problem(problem)) => return Err(problem),
            Err(AssemblerExprError::Name(..)) => {
                self.postponed.push((unit, name, value, here));
                SymbolValue::NotYetDefined
            }
        };
        self.bind(unit, name, binding, global);
        Ok(())
    }

    /// Evaluates the assignments that depend on a later label.
    pub fn assign_postponed(&mut self) {
        for (unit, name, value, here) in std::mem::take(&mut self.postponed) {
            if let Ok(value) = value.evaluate(&self.scope(unit, here)) {
                self.bind(unit, name, SymbolValue::Constant(value), false);
            }
        }
    }

    pub fn add_pending(&mut self, label: usize) {
        self.pending.push(label);
    }

    pub fn move_pending(&mut self, address: Address) {
        for label in &self.pending {
            self.all[*label].symbol.address = address;
        }
    }

    pub fn finish_pending(&mut self, kind: DeclaredDataKind) {
        for label in self.pending.drain(..) {
            self.all[label].symbol.data = kind;
        }
    }
}

/// The names that are visible from one address in one file.
#[derive(Clone, Copy)]
pub struct VisibleSymbols<'a> {
    labels: &'a SymbolTable<'a>,
    unit: usize,
    here: Option<Address>,
}

impl<'a> VisibleSymbols<'a> {
    pub fn lookup(self, name: &str) -> Option<SymbolValue> {
        self.labels.local[self.unit].get(name).or_else(|| self.labels.global.get(name)).copied()
    }

    pub fn visible(self) -> impl Iterator<Item = &'a str> {
        self.labels.local[self.unit].keys().chain(self.labels.global.keys()).map(|name| &**name)
    }

    pub fn is_exported(self, name: &str) -> bool {
        self.labels.exported[self.unit].contains(name)
    }

    /// Whether this file defines the name, or another file defines it as global.
    pub fn is_defined_anywhere(self, name: &str) -> bool {
        let mut files = self.labels.local.iter().zip(&self.labels.exported);
        self.lookup(name).is_some()
            || files.any(|(own, exported)| own.contains_key(name) && exported.contains(name))
    }

    /// Whether the expression depends on where things are in memory.
    pub fn is_address(self, expr: &Expr) -> bool {
        let is_label = |part: &Expr| match part {
            Expr::Name(name, _) => !matches!(self.lookup(name), Some(SymbolValue::Constant(_))),
            _ => false,
        };
        expr.find(&|part| is_label(part).then_some(())).is_some()
    }

    fn label(self, expr: &Expr) -> Option<&'a DefinedLabel> {
        let Expr::Name(name, _) = expr else { return None };
        let SymbolValue::Label(index) = self.lookup(name)? else { return None };
        Some(&self.labels.all[index])
    }

    /// Returns the label that an address is based on: `xs` for `xs + 8`, but `None` for `end - xs`.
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

impl ExprScope for VisibleSymbols<'_> {
    type Error = AssemblerExprError;

    fn name(&self, name: &Rc<str>, span: Span) -> Result<ExprValue, AssemblerExprError> {
        let address = match self.lookup(name) {
            Some(SymbolValue::Constant(value)) => return Ok(value),
            Some(SymbolValue::Address(address)) => Some(address),
            Some(SymbolValue::Label(index)) => Some(self.labels.all[index].symbol.address),
            _ if &**name == "." => self.here,
            Some(SymbolValue::NotYetDefined) | None => None,
        };
        let unknown = || AssemblerExprError::Name(Rc::clone(name), span);
        address.map(|address| ExprValue::word(address.0)).ok_or_else(unknown)
    }

    fn leading_zero_is_octal(&self) -> bool {
        self.labels.octal
    }

    fn computes_in_64_bits(&self) -> bool {
        self.labels.is_64_bit
    }
}

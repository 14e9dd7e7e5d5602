//! Filling in the addresses that were not known during layout, and making the [`Program`].

use std::collections::BTreeMap;
use std::rc::Rc;

use super::assembler::Assembler;
use super::expr::Half;
use super::image::Position;
use super::labels::{Binding, Unknown};
use super::syntax::{Datum, Role, Site};
use super::{Assembly, Choice, Expr, Number, Problem, Rejection, Severity, Span, reach};
use crate::isa::{Address, Field, Reg};
use crate::program::{Program, Reference, SegmentKind, SourceMap, Symbol, Symbols};
use crate::text;

/// Where a value goes.
#[derive(Clone, Copy, Debug)]
pub enum Target {
    Field(Field),
    /// Half of the value, in a 16-bit field.
    Half(Half),
    Data {
        datum: Datum,
        count: usize,
    },
}

/// A value to be filled in once every label has its address.
pub struct Relocation<'a> {
    position: Position,
    address: Address,
    target: Target,
    expr: &'a Expr,
    addend: u32,
    unit: usize,
    site: Site,
}

/// A use of a name that nothing defines.
struct Unresolved<'a> {
    name: Rc<str>,
    span: Span,
    relocation: Relocation<'a>,
}

impl<'a> Assembler<'a> {
    pub fn relocate(
        &mut self,
        position: Position,
        address: Address,
        target: Target,
        expr: &'a Expr,
        addend: u32,
    ) {
        let (unit, site) = (self.unit, self.site.clone());
        self.relocations.push(Relocation { position, address, target, expr, addend, unit, site });
    }

    /// Writes a value into the bytes at `position`, whose address is `address`.
    pub fn fill(
        &mut self,
        position: Position,
        address: Address,
        target: Target,
        value: Number,
    ) -> Result<(), Problem> {
        let endian = self.options.endian;
        let bits = match target {
            Target::Data { datum, count } => {
                let bits = match datum {
                    Datum::Float => (value.float() as f32).to_bits().into(),
                    Datum::Double => value.float().to_bits(),
                    _ => value.integer()? as u64,
                };
                let bytes = self.image.bytes_at(position, count * datum.bytes());
                bytes.chunks_mut(datum.bytes()).for_each(|bytes| endian.write(bits, bytes));
                return Ok(());
            }
            Target::Half(half) => Field::Unsigned.place(half.of(value.integer()? as u32)),
            Target::Field(field) => {
                field.place(self.field_value(field, address, value.integer()? as u32)?)
            }
        };
        let bytes = self.image.bytes_at(position, 4);
        let word = endian.word([bytes[0], bytes[1], bytes[2], bytes[3]]);
        endian.write((word | bits).into(), bytes);
        Ok(())
    }

    fn field_value(&mut self, field: Field, address: Address, value: u32) -> Result<u32, Problem> {
        let target = Address(value);
        match field {
            Field::Branch | Field::Jump if target.word() != target => {
                Err(Problem::Misaligned(target))
            }
            Field::Branch => {
                let words = target.since(self.branch_origin().of(address)) as i32 / 4;
                let fits = field.range().contains(&words.into());
                if fits { Ok(words as u32) } else { Err(Problem::BranchTooFar(target)) }
            }
            Field::Jump if (address.plus(4).0 ^ value) >> 28 == 0 => Ok(value >> 2),
            Field::Jump if self.rules.tolerates_undefined_labels => {
                self.report(Severity::Warning, Problem::JumpTooFar(target), self.site.span);
                Ok(value >> 2)
            }
            Field::Jump => Err(Problem::JumpTooFar(target)),
            _ if field.range().contains(&(value as i32).into()) => Ok(value),
            _ => Err(Problem::OutOfRange { value: (value as i32).into(), range: field.range() }),
        }
    }

    pub fn link(mut self, choice: Choice) -> Result<Assembly, Rejection> {
        for (unit, name, value, here) in std::mem::take(&mut self.postponed) {
            if let Ok(value) = value.evaluate(&self.names(unit, here)) {
                self.labels.local[unit].insert(Rc::clone(name), Binding::Constant(value));
            }
        }
        let (start, entry) = self.choose_entry();
        let unresolved = self.apply_relocations();
        self.declarations.sort_by_key(|declaration| declaration.address);
        let mut program = Program {
            declarations: std::mem::take(&mut self.declarations),
            references: std::mem::take(&mut self.references),
            symbols: self.symbols(),
            constants: self.constants(),
            segments: std::mem::take(&mut self.image.segments),
            endian: self.options.endian,
            start,
            entry,
            handler: self.handler,
            unresolved: BTreeMap::new(),
            sources: self.sources.clone(),
            source_map: SourceMap::new(std::mem::take(&mut self.placed)),
        };
        program.segments.retain(|segment| !segment.bytes.is_empty());
        self.check_overlaps(&program);
        self.report_unresolved(&mut program, unresolved);
        match self.diagnostics.errors() {
            0 => Ok(Assembly {
                program,
                choice,
                warnings: self.diagnostics,
                delayed_branches: self.options.delayed_branches,
            }),
            _ => Err(Rejection { sources: self.sources, diagnostics: self.diagnostics }),
        }
    }

    fn text_label(&self, name: &str, roles: &[Role]) -> Option<Address> {
        let named = self
            .labels
            .all
            .iter()
            .filter(|it| &*it.symbol.name == name && it.symbol.segment.is_text());
        let wanted = named.filter(|label| roles.contains(&self.units[label.unit].role));
        wanted.min_by_key(|label| !label.symbol.global).map(|label| label.symbol.address)
    }

    /// Where the machine starts, and where the program's own code does.
    fn choose_entry(&mut self) -> (Address, Address) {
        let own = |name| self.text_label(name, &[Role::Program]);
        let system: Vec<_> =
            self.units.iter().filter(|it| it.role != Role::Program).map(|it| it.file).collect();
        let layout = &self.image.layout;
        let mut in_text = self.placed.iter().filter(|it| layout.text.contains(&it.address.0));
        let first = in_text.find(|it| !system.contains(&it.location.file)).map(|it| it.address);
        let looks_for_main = self.rules.starts_at_main
            || self.options.dialect.is_none()
            || self.options.start_at_main;
        let entry = match &self.options.entry {
            Some(name) => own(name).ok_or_else(|| Problem::NoEntry(name.clone())),
            None => {
                let named = own("__start").or_else(|| own("main")).filter(|_| looks_for_main);
                first
                    .map(|first| named.unwrap_or(first))
                    .or(named.filter(|it| !layout.text.contains(&it.0)))
                    .ok_or(Problem::Empty)
            }
        };
        let start = self.text_label("__start", &[Role::StartUp, Role::ExceptionFile]);
        let entry = entry.unwrap_or_else(|problem| {
            if self.diagnostics.errors() == 0
                && (problem != Problem::Empty || !self.options.may_be_empty)
            {
                self.site.call = None;
                self.report(Severity::Error, problem, Span::top_of(Default::default()));
            }
            self.image.segments[0].end()
        });
        for (names, unit) in self.labels.local.iter_mut().zip(self.units) {
            if matches!(unit.role, Role::StartUp | Role::ExceptionFile) {
                names.entry("main".into()).or_insert(Binding::Address(entry));
            }
        }
        (start.unwrap_or(entry), entry)
    }

    fn apply_relocations(&mut self) -> Vec<Unresolved<'a>> {
        let mut unresolved = Vec::new();
        for relocation in std::mem::take(&mut self.relocations) {
            let Relocation { position, address, target, expr, addend, unit, .. } = relocation;
            self.site = relocation.site.clone();
            self.note_reference(&relocation);
            let filled = match expr.evaluate(&self.names(unit, address)) {
                Ok(Number::Integer(value)) => self.fill(
                    position,
                    address,
                    target,
                    Number::Integer(value.wrapping_add(addend.into())),
                ),
                Ok(value) => self.fill(position, address, target, value),
                Err(Unknown::Problem(problem)) => Err(problem),
                Err(Unknown::Name(name, span)) => {
                    unresolved.push(Unresolved { name, span, relocation });
                    Ok(())
                }
            };
            if let Err(problem) = filled {
                self.report(Severity::Error, problem, self.site.span);
            }
        }
        unresolved
    }

    /// Records which label a word names. A branch needs no record, as its target is plain to see.
    fn note_reference(&mut self, relocation: &Relocation<'_>) {
        let words = match relocation.target {
            Target::Field(Field::Branch | Field::Jump) => 0,
            Target::Data { datum, count } => count * usize::from(datum.bytes() == 4),
            Target::Field(_) | Target::Half(_) => 1,
        };
        if let Some(Symbol { name, address, .. }) =
            self.labels.base(relocation.unit, relocation.expr)
        {
            let reference = Reference { label: Rc::clone(name), address: *address };
            let each = (0..words as u32).map(|index| relocation.address.plus(4 * index));
            self.references.extend(each.map(|word| (word, reference.clone())));
        }
    }

    /// SPIM runs a program with undefined labels until it meets one. That is allowed when the
    /// user asked for SPIM, or when no path through the program leads to the use.
    fn report_unresolved(&mut self, program: &mut Program, unresolved: Vec<Unresolved<'_>>) {
        if unresolved.is_empty() {
            return;
        }
        let is_lenient = self.rules.tolerates_undefined_labels
            && !self.options.strict
            && self.diagnostics.errors() == 0;
        let reachable = (self.options.dialect.is_none())
            .then(|| reach::reachable(program, self.branch_origin()));
        for Unresolved { name, span, relocation } in unresolved {
            let is_code = !matches!(relocation.target, Target::Data { .. });
            let matters =
                reachable.as_ref().is_some_and(|it| !is_code || it.contains(&relocation.address));
            let severity = if is_lenient && !matters { Severity::Warning } else { Severity::Error };
            if is_code {
                program.unresolved.insert(relocation.address, name.to_string());
            }
            self.site = relocation.site;
            self.report(severity, self.undefined(&name, relocation.unit), span);
        }
    }

    /// The likeliest reason why a name is not defined.
    pub fn undefined(&self, name: &str, unit: usize) -> Problem {
        if self.diagnostics.is_full() {
            return Problem::Undefined { name: name.into(), nearest: None };
        }
        let private =
            self.labels.local.iter().zip(self.units).enumerate().find(|(other, (names, it))| {
                *other != unit && it.role == Role::Program && names.contains_key(name)
            });
        if let Some((_, (_, other))) = private {
            return Problem::NotGlobal {
                name: name.into(),
                file: self.sources[other.file].name.clone(),
            };
        }
        let visible = self.labels.local[unit].keys().chain(self.labels.global.keys());
        let nearest = text::nearest(name, visible.map(|name| &**name)).map(String::from);
        self.misspelt_register(name)
            .filter(|_| nearest.is_none() || Reg::parse(name).is_some())
            .unwrap_or(Problem::Undefined { name: name.into(), nearest })
    }

    fn check_overlaps(&mut self, program: &Program) {
        let mut end = Address(0);
        for statement in program.source_map.iter() {
            if statement.address < end {
                self.site.call = None;
                let span = Span { location: statement.location, start: 0, end: 0 };
                return self.report(Severity::Error, Problem::Overlap(statement.address), span);
            }
            end = statement.address.plus(4 * statement.words);
        }
    }

    fn constants(&self) -> BTreeMap<String, u32> {
        let assigned =
            self.labels.local.iter().flatten().filter_map(|(name, binding)| match binding {
                Binding::Constant(value) => Some((name, *value)),
                _ => None,
            });
        let substituted = self.units.iter().enumerate().flat_map(|(index, unit)| {
            let names = self.names(index, Address(0));
            unit.substitutions
                .iter()
                .filter_map(move |(name, value)| Some((name, value.evaluate(&names).ok()?)))
        });
        let all = assigned.chain(substituted);
        all.filter_map(|(name, value)| Some((name.to_string(), value.integer().ok()? as u32)))
            .collect()
    }

    fn symbols(&self) -> Symbols {
        // The handler's data labels would only get in the way of the program's.
        let shown = self.labels.all.iter().filter(|label| {
            self.units[label.unit].role != Role::Handler
                || label.symbol.segment == SegmentKind::KernelText
        });
        let sized = shown.map(|label| Symbol {
            size: self.image.segments[label.segment].end().since(label.symbol.address),
            ..label.symbol.clone()
        });
        Symbols::new(sized.collect())
    }
}

//! Emitting machine words, and the small sequences that many expansions share.

use super::operand::{Source, Value};
use super::word::{Argument, Word};
use crate::asm::report::{Problem, Severity};
use crate::asm::syntax::{Expr, Half};
use crate::dialect::{Dialect, Expansions};
use crate::isa::Reg::{At, Zero};
use crate::isa::{Address, Endian, Field, Op, Reg, Spec};
use crate::program::Intent;

/// All that an expansion depends on, besides its operands and its address.
#[derive(Clone, Copy)]
pub struct Style {
    pub expansions: Expansions,
    pub delayed_branches: bool,
    /// The GNU assembler's choices are expected.
    pub is_compiled: bool,
    pub endian: Endian,
    /// Every label fits a 16-bit field.
    pub compact: bool,
    pub global_pointer: u32,
}

impl Style {
    /// For asking only whether operands suit an instruction.
    pub(super) const PLAIN: Self = Self {
        expansions: Dialect::Spim.rules().expansions,
        delayed_branches: false,
        is_compiled: false,
        endian: Endian::Little,
        compact: false,
        global_pointer: 0,
    };
}

/// What one instruction has become.
#[derive(Default)]
pub struct Expansion<'a> {
    pub words: Vec<Word<'a>>,
    pub intent: Intent,
    pub is_pseudo: bool,
    pub problem: Option<(Severity, Problem)>,
}

/// Collects the words of one instruction.
pub struct Emitter<'a> {
    style: Style,
    start: Address,
    made: Expansion<'a>,
}

impl<'a> Emitter<'a> {
    pub fn new(style: Style, start: Address) -> Self {
        Self { style, start, made: Expansion::default() }
    }

    pub fn finish(self) -> Expansion<'a> {
        self.made
    }

    pub fn style(&self) -> &Style {
        &self.style
    }

    /// The address of the next word.
    pub fn here(&self) -> Address {
        self.start.plus(4 * self.made.words.len() as u32)
    }

    pub fn intend(&mut self, intent: Intent) {
        self.made.intent = intent;
    }

    pub fn warn(&mut self, problem: Problem) {
        self.made.problem = Some((Severity::Warning, problem));
    }

    pub fn refuse(&mut self, problem: Problem) {
        self.made.problem = Some((Severity::Error, problem));
    }

    pub fn emit(&mut self, spec: &Spec, arguments: &[Argument<'a>]) {
        self.made.words.push(Word::new(spec, arguments));
    }

    /// `clo` or `clz` with `rd` in the `rt` field as well.
    pub fn emit_count(&mut self, spec: &Spec, arguments: &[Argument<'a>]) {
        self.emit(
            &Spec { bits: spec.bits | Field::Rt.place(arguments[0].bits()), ..*spec },
            arguments,
        )
    }

    /// A branch over the next `words` instructions of an expansion.
    pub fn skip(&mut self, op: Op, registers: &[Reg], words: u32) {
        let target = self.here().plus(4 * (self.branch_words() + words));
        let mut arguments: Vec<Argument<'_>> = registers.iter().map(|reg| (*reg).into()).collect();
        arguments.push(Value::Constant(target.0).into());
        self.emit(op.spec(), &arguments);
        if self.style.delayed_branches {
            emit!(self, Nop);
        }
    }

    /// The words that [`Self::skip`] takes.
    pub fn branch_words(&self) -> u32 {
        1 + u32::from(self.style.delayed_branches)
    }

    /// Whether this is a bare label in a memory map where every label fits a 16-bit field.
    pub fn is_compact(&self, value: Value<'a>) -> bool {
        self.style.compact && matches!(value, Value::Address { expr: Expr::Name(..), .. })
    }

    /// The two instructions that can load anything.
    pub fn load_long(&mut self, rd: Reg, value: Value<'a>) {
        emit!(self, Lui At, value.half(Half::High));
        emit!(self, Ori rd, At, value.half(Half::Low));
    }

    /// `li`, and `la` without a base register.
    pub fn load(&mut self, rd: Reg, value: Value<'a>) {
        let shortest = self.style.expansions.shortest_constants;
        if self.is_compact(value) {
            emit!(self, Addi rd, Zero, value);
        } else if (!shortest || self.style.is_compiled)
            && value.constant().is_some()
            && value.fits(Field::Signed)
        {
            emit!(self, Addiu rd, Zero, value);
        } else if value.constant().is_some() && value.fits(Field::Unsigned) {
            emit!(self, Ori rd, Zero, value);
        } else if (shortest || self.style.is_compiled)
            && value.known().is_some_and(|value| value & 0xffff == 0)
        {
            emit!(self, Lui rd, value.half(Half::High));
        } else {
            self.load_long(rd, value);
        }
    }

    /// Puts a constant operand in `$at`.
    pub fn in_at(&mut self, value: Value<'a>) -> Reg {
        if self.style.expansions.shortest_constants {
            self.load(At, value);
        } else if value.constant().is_some() && value.fits(Field::Signed) {
            emit!(self, Addi At, Zero, value);
        } else {
            self.load_long(At, value);
        }
        At
    }

    /// A register that holds the operand.
    pub fn in_register(&mut self, source: Source<'a>) -> Reg {
        match source {
            Source::Register(reg) => reg,
            Source::Value(Value::Constant(0)) if self.style.expansions.shortest_constants => Zero,
            Source::Value(value) => self.in_at(value),
        }
    }

    /// The same, but zero goes through `$at` like any other constant.
    pub fn in_any_but_zero(&mut self, source: Source<'a>) -> Reg {
        match source {
            Source::Register(reg) => reg,
            Source::Value(value) => self.in_at(value),
        }
    }
}

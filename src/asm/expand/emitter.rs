//! Emitting machine words, and the small sequences that many expansions share.

use super::evaluated_operands::{IntegerOperand, RegisterOrImmediate};
use super::machine_word::{ExpandedMachineInstruction, InstructionFieldValue};
use crate::asm::diagnostics::{DiagnosticKind, Severity};
use crate::asm::syntax::{AddressPart, Expr};
use crate::dialect::{Dialect, PseudoExpansionRules};
use crate::isa::Reg::{At, Zero};
use crate::isa::{Address, Endian, InstructionSpec, Op, OperandField, Reg};
use crate::program::PseudoInstructionPurpose;

/// The settings that an expansion depends on.
#[derive(Clone, Copy)]
pub struct PseudoExpansionContext {
    pub expansions: PseudoExpansionRules,
    pub delayed_branches: bool,
    /// A compiler wrote the file, so it expects the GNU assembler's expansions.
    pub is_compiled: bool,
    pub endian: Endian,
    /// Every label fits a 16-bit field.
    pub compact: bool,
    pub global_pointer: u32,
}

impl PseudoExpansionContext {
    /// A context for only testing whether some operands fit an instruction.
    pub(super) const FOR_MATCHING: Self = Self {
        expansions: Dialect::Spim.rules().expansions,
        delayed_branches: false,
        is_compiled: false,
        endian: Endian::Little,
        compact: false,
        global_pointer: 0,
    };
}

/// The machine words that one source instruction became.
#[derive(Default)]
pub struct InstructionExpansion<'a> {
    pub words: Vec<ExpandedMachineInstruction<'a>>,
    pub intent: PseudoInstructionPurpose,
    pub is_pseudo: bool,
    pub problem: Option<(Severity, DiagnosticKind)>,
}

/// A builder that collects the machine words of one source instruction.
pub struct InstructionEmitter<'a> {
    context: PseudoExpansionContext,
    start: Address,
    expansion: InstructionExpansion<'a>,
}

impl<'a> InstructionEmitter<'a> {
    pub fn new(context: PseudoExpansionContext, start: Address) -> Self {
        Self { context, start, expansion: InstructionExpansion::default() }
    }

    pub fn finish(self) -> InstructionExpansion<'a> {
        self.expansion
    }

    pub fn context(&self) -> &PseudoExpansionContext {
        &self.context
    }

    /// The address of the next word.
    pub fn here(&self) -> Address {
        self.start.plus(4 * self.expansion.words.len() as u32)
    }

    pub fn set_intent(&mut self, intent: PseudoInstructionPurpose) {
        self.expansion.intent = intent;
    }

    pub fn warn(&mut self, problem: DiagnosticKind) {
        self.expansion.problem = Some((Severity::Warning, problem));
    }

    pub fn error(&mut self, problem: DiagnosticKind) {
        self.expansion.problem = Some((Severity::Error, problem));
    }

    pub fn emit(&mut self, spec: &InstructionSpec, arguments: &[InstructionFieldValue<'a>]) {
        self.expansion.words.push(ExpandedMachineInstruction::new(spec, arguments));
    }

    /// Emits `clo` or `clz` with `rd` repeated in the `rt` field.
    pub fn emit_count_leading(
        &mut self,
        spec: &InstructionSpec,
        arguments: &[InstructionFieldValue<'a>],
    ) {
        self.emit(
            &InstructionSpec {
                bits: spec.bits | OperandField::Rt.place(arguments[0].bits()),
                ..*spec
            },
            arguments,
        )
    }

    /// Emits a branch that skips the next `words` instructions of the expansion.
    pub fn branch_over(&mut self, op: Op, registers: &[Reg], words: u32) {
        let target = self.here().plus(4 * (self.branch_words() + words));
        let mut arguments: Vec<InstructionFieldValue<'_>> =
            registers.iter().map(|reg| (*reg).into()).collect();
        arguments.push(IntegerOperand::Constant(target.0).into());
        self.emit(op.spec(), &arguments);
        if self.context.delayed_branches {
            emit!(self, Nop);
        }
    }

    /// The number of words that [`Self::branch_over`] emits.
    pub fn branch_words(&self) -> u32 {
        1 + u32::from(self.context.delayed_branches)
    }

    /// Whether this is a bare label in a memory map where every label fits a 16-bit field.
    pub fn is_compact(&self, value: IntegerOperand<'a>) -> bool {
        self.context.compact
            && matches!(value, IntegerOperand::Address { expr: Expr::Name(..), .. })
    }

    /// Loads any 32-bit value, with `lui` and `ori`.
    pub fn load_long(&mut self, rd: Reg, value: IntegerOperand<'a>) {
        emit!(self, Lui At, value.half(AddressPart::High));
        emit!(self, Ori rd, At, value.half(AddressPart::Low));
    }

    /// Expands `li`, and `la` without a base register.
    pub fn load(&mut self, rd: Reg, value: IntegerOperand<'a>) {
        let shortest = self.context.expansions.shortest_constants;
        if self.is_compact(value) {
            emit!(self, Addi rd, Zero, value);
        } else if (!shortest || self.context.is_compiled)
            && value.constant().is_some()
            && value.fits(OperandField::Signed)
        {
            emit!(self, Addiu rd, Zero, value);
        } else if value.constant().is_some() && value.fits(OperandField::Unsigned) {
            emit!(self, Ori rd, Zero, value);
        } else if (shortest || self.context.is_compiled)
            && value.known().is_some_and(|value| value & 0xffff == 0)
        {
            emit!(self, Lui rd, value.half(AddressPart::High));
        } else {
            self.load_long(rd, value);
        }
    }

    /// Puts a constant operand in `$at`.
    pub fn load_into_at(&mut self, value: IntegerOperand<'a>) -> Reg {
        if self.context.expansions.shortest_constants {
            self.load(At, value);
        } else if value.constant().is_some() && value.fits(OperandField::Signed) {
            emit!(self, Addi At, Zero, value);
        } else {
            self.load_long(At, value);
        }
        At
    }

    /// Returns a register that holds the operand, after loading a constant if necessary.
    pub fn load_into_register(&mut self, source: RegisterOrImmediate<'a>) -> Reg {
        match source {
            RegisterOrImmediate::Register(reg) => reg,
            RegisterOrImmediate::Value(IntegerOperand::Constant(0))
                if self.context.expansions.shortest_constants =>
            {
                Zero
            }
            RegisterOrImmediate::Value(value) => self.load_into_at(value),
        }
    }

    /// Like [`Self::load_into_register`], but it loads 0 into `$at` and never returns `$zero` for
    /// it.
    pub fn load_into_nonzero_register(&mut self, source: RegisterOrImmediate<'a>) -> Reg {
        match source {
            RegisterOrImmediate::Register(reg) => reg,
            RegisterOrImmediate::Value(value) => self.load_into_at(value),
        }
    }
}

//! Turning one instruction into words: directly if the machine has it, else by expansion.

/// Emits a machine instruction, written much as in assembly: `emit!(asm, Addu rd, Zero, rs)`.
macro_rules! emit {
    ($asm:expr, ($op:expr) $($operand:expr),*) => {
        $asm.emit($op.spec(), &[$($operand.into()),*])?
    };
    ($asm:expr, $op:ident $($operand:expr),*) => {
        emit!($asm, (crate::isa::Op::$op) $($operand),*)
    };
}

mod arithmetic;
mod branch;
mod emit;
mod memory;
mod operand;
mod shape;
mod table;

pub use table::PSEUDO_INSTRUCTIONS;

use self::operand::{Mismatch, Operand};
use self::table::Pseudo;
use super::assembler::{Assembler, Failure};
use super::syntax::{self, Role};
use super::{Expr, Problem};
use crate::isa::{Address, Op, Reg, Register, Spec, TABLE};
use crate::program::{Intent, Statement};
use crate::text;

/// The result of emitting words, which fails only when there is no room or an operand is bad.
type Emitted = Result<(), Problem>;

pub fn is_mnemonic(name: &str) -> bool {
    Spec::named(name).is_some() || Pseudo::named(name).is_some()
}

pub fn mnemonics<'a>() -> impl Iterator<Item = &'a str> {
    let real = TABLE.iter().filter(|spec| spec.op.is_real()).map(|spec| spec.mnemonic);
    real.chain(PSEUDO_INSTRUCTIONS.iter().map(|pseudo| pseudo.mnemonic))
}

impl<'a> Assembler<'a> {
    pub fn instruction(
        &mut self,
        mnemonic: &str,
        written: &'a [syntax::Operand],
    ) -> Result<(), Failure> {
        self.pending.clear();
        if !self.image.kind().is_text() {
            return Err(Problem::InstructionInData.into());
        }
        let operands = written.iter().map(|it| self.resolve(it)).collect::<Result<Vec<_>, _>>()?;
        let start = self.image.here();
        self.intent = Intent::Plain;
        let mut result = self.encode(mnemonic, &operands, written);
        let fills_slot =
            self.options.delayed_branches && self.reorders && self.units[self.unit].is_compiled;
        if fills_slot && mnemonic.starts_with(['b', 'j']) && mnemonic != "break" {
            result = result.and_then(|()| Ok(self.emit(Op::Nop.spec(), &[])?));
        }
        self.record(start, written.iter().any(|operand| operand.names(Reg::At)));
        result
    }

    /// Adds the words since `start` to the source map.
    pub fn record(&mut self, start: Address, names_at: bool) {
        let words = self.image.here().since(start) / 4;
        if words > 0 {
            let (location, intent) = (self.site.location(), std::mem::take(&mut self.intent));
            self.placed.push(Statement { address: start, words, location, intent, names_at });
        }
    }

    fn encode(
        &mut self,
        mnemonic: &str,
        operands: &[Operand<'a>],
        written: &[syntax::Operand],
    ) -> Result<(), Failure> {
        let (real, pseudo) = (Spec::named(mnemonic), Pseudo::named(mnemonic));
        let mismatch = match real.map(|spec| (spec, operand::fit(spec, operands))) {
            Some((spec, Ok(arguments))) => {
                let repeats_rd =
                    matches!(spec.op, Op::Clo | Op::Clz) && self.rules.expansions.count_repeats_rd;
                return Ok(if repeats_rd {
                    self.emit_count(spec, &arguments)
                } else {
                    self.emit(spec, &arguments)
                }?);
            }
            Some((_, Err(mismatch))) => mismatch,
            None => Mismatch::Shape,
        };
        if let Some(expanded) = pseudo.and_then(|pseudo| pseudo.expand(self, operands)) {
            if self.options.no_pseudo && self.units[self.unit].role == Role::Program {
                return Err(Problem::PseudoForbidden(mnemonic.into()).into());
            }
            return Ok(expanded?);
        }
        if let Mismatch::Range(index, problem) = mismatch {
            return Err(Failure(problem, Some(written[index].span)));
        }
        // A misspelt register reads as a label, and then no form fits.
        let misspelt = written.iter().find_map(|operand| {
            operand.expr()?.find(&|part| match part {
                Expr::Name(name, span) if self.labels.lookup(self.unit, name).is_none() => {
                    Some(Failure(self.misspelt_register(name)?, Some(*span)))
                }
                _ => None,
            })
        });
        Err(misspelt.unwrap_or_else(|| {
            let forms = real.map(Spec::form).into_iter().chain(pseudo.map(Pseudo::form)).collect();
            let instead = advice(mnemonic, operands);
            Problem::WrongOperands { mnemonic: mnemonic.into(), forms, instead }.into()
        }))
    }

    /// The problem with an undefined name, if it looks like an attempt at a register.
    pub fn misspelt_register(&self, name: &str) -> Option<Problem> {
        let Some(bare) = name.strip_prefix('$') else {
            let is_register =
                matches!(Register::parse(name), Some(Register::Cpu(_) | Register::Fpu(_)));
            return is_register.then(|| Problem::MissingDollar(name.into()));
        };
        let digits = bare.to_lowercase().replace('o', "0").replace('l', "1");
        let nearest = Reg::parse(&digits)
            .map(Reg::name)
            .or_else(|| text::nearest(bare, Reg::ALL.map(Reg::name)));
        let is_compiler_label = bare.starts_with('L');
        (!is_compiler_label).then(|| Problem::UnknownRegister {
            name: name.into(),
            nearest: nearest.map(|nearest| format!("${nearest}")),
        })
    }
}

/// What to use instead, for the operands that beginners most often get wrong.
fn advice(mnemonic: &str, operands: &[Operand<'_>]) -> Option<&'static str> {
    Some(match (mnemonic, operands.last()?) {
        ("move", Operand::Value(_)) => "`li` loads a constant, and `la` an address",
        ("li" | "la", Operand::Register(_)) => "`move` copies a register",
        ("li", Operand::Float(_)) => "`li.s` and `li.d` load floating-point constants",
        ("addi" | "addiu" | "andi" | "ori" | "xori" | "subi", Operand::Register(_)) => {
            "leave the `i` out of the name to use a register"
        }
        ("lw" | "sw" | "lb" | "lbu" | "sb" | "lh" | "sh", Operand::Register(_)) => {
            "an address in a register goes in brackets, as in `0($t1)`"
        }
        _ => return None,
    })
}

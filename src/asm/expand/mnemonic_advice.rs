//! Advice for a mnemonic that does not exist.
//!
//! The closest spelling can be bad advice: `c.gt.s` is one letter from its opposite, `c.lt.s`. So
//! instructions that people expect, but that MIPS does not have, get advice from a table. Any other
//! suggestion must accept the operands that were written.

use super::evaluated_operands::{IntegerOperand, ResolvedOperand};
use super::{PseudoExpansionContext, expand, is_mipsy_only, mnemonics};
use crate::asm::syntax::{self, Expr, ExprValue, OperandSyntax};
use crate::isa::Address;
use crate::text;

/// Instructions of other processors, and ones that seem as if they should exist, with advice.
#[rustfmt::skip]
const FOREIGN_MNEMONICS: &[(&str, &str)] = &[
    ("mov mv", "`move` copies a register, and `li` loads a constant"),
    ("call bl jsr", "`jal` calls a procedure"),
    ("ret return rts", "`jr $ra` returns from a procedure"),
    ("jmp jump goto br bra", "`j` jumps to a label"),
    ("ecall scall swi svc", "`syscall` calls the system, with the service's number in `$v0`"),
    ("exit halt hlt stop quit", "`li $v0, 10` and then `syscall` end the program"),
    ("inc", "`addi $t0, $t0, 1` adds one"),
    ("dec", "`addi $t0, $t0, -1` subtracts one"),
    ("cmp test", "a branch does its own comparing, as in `blt $t0, $t1, label`"),
    ("je jeq jz be bz", "`beq` branches if equal, and `beqz` if zero"),
    ("jne jnz bneq bnz bneqz", "`bne` branches if not equal, and `bnez` if not zero"),
    ("jl jlt jle jg jgt jge", "`blt`, `ble`, `bgt` and `bge` compare two values and branch"),
    ("blte bleq", "`ble` branches if less or equal"),
    ("bgte bgeq", "`bge` branches if greater or equal"),
    ("beqi bnei blti blei bgti bgei seqi snei slei sgti sgei muli divi remi nori slli srli srai",
     "leave the `i` out of the name: the instruction takes a constant too"),
    ("multi imul", "`mul` multiplies by a register or a constant"),
    ("modi", "`rem` gives the remainder"),
    ("shl lsl sal sla", "`sll` shifts left"),
    ("shr lsr sar asr", "`srl` shifts right, and `sra` does so keeping the sign"),
    ("ldr load lwu", "`lw` loads a word from memory, `li` a constant and `la` an address"),
    ("str store st swu", "`sw` stores a word"),
    ("sbu shu", "leave the `u` out of the name: a store is the same signed or unsigned"),
    ("lea", "`la` loads an address"),
    ("nand", "use `and`, and then `not`"),
    ("xnor", "use `xor`, and then `not`"),
    ("lw.s lw.d sw.s sw.d", "`l.s` and `l.d` load floating-point numbers; `s.s` and `s.d` store them"),
    ("addi.s addi.d subi.s subi.d muli.s muli.d divi.s divi.d",
     "floating-point arithmetic takes only registers: load the constant first"),
];

/// Says what to write in place of an instruction that MIPS does not have.
pub fn replacement_advice(name: &str) -> Option<String> {
    let listed =
        FOREIGN_MNEMONICS.iter().find(|(names, _)| names.split(' ').any(|known| known == name));
    listed.map(|(_, advice)| (*advice).into()).or_else(|| float_comparison(name))
}

/// The FPU tests only `<`, `<=` and `==`, and a separate instruction branches on the answer.
fn float_comparison(name: &str) -> Option<String> {
    let (stem, format) =
        name.rsplit_once('.').filter(|(_, format)| matches!(*format, "s" | "d"))?;
    let relation = stem.strip_prefix("c.").or_else(|| stem.strip_prefix('b'))?;
    let (test, order, branch) = match relation {
        "eq" | "lt" | "le" => (relation, "", "bc1t"),
        "ne" | "neq" => ("eq", "", "bc1f"),
        "gt" => ("lt", " with the operands swapped", "bc1t"),
        "ge" => ("le", " with the operands swapped", "bc1t"),
        _ => return None,
    };
    Some(format!("use `c.{test}.{format}`{order}, and branch with `{branch}`"))
}

/// The instructions that a first course uses. Others are suggested only for names of four letters
/// or more, because almost every short word is one letter away from some rare instruction.
const COMMON: &str = "syscall li la lw sw lb lbu sb lh sh move add addi addu addiu sub subu mul mult \
    div rem mflo mfhi and andi or ori xor xori nor not neg abs sll srl sra slt slti sgt seq lui \
    beq bne blt ble bgt bge beqz bnez bltz blez bgtz bgez j jal jr jalr nop l.s s.s l.d s.d \
    add.s add.d sub.s sub.d mul.s mul.d div.s div.d mov.s mov.d lwc1 swc1 mtc1 mfc1 bc1t bc1f";

/// Finds an instruction that is spelt like `name` and accepts these operands.
pub fn nearest_mnemonic(name: &str, operands: &[syntax::Operand]) -> Option<&'static str> {
    let operands: Vec<_> = operands.iter().map(placeholder).collect();
    let fits = |known: &&str| {
        expand(known, &operands, PseudoExpansionContext::FOR_MATCHING, Address(0)).is_ok()
    };
    let common = || COMMON.split_ascii_whitespace().filter(fits);
    let rare = || {
        mnemonics()
            .filter(|known| known.len().min(name.len()) > 3 && !is_mipsy_only(known))
            .filter(fits)
    };
    let completions: Vec<_> = common().filter(|known| known.starts_with(name)).collect();
    let completion = (name.len() > 2 && completions.len() == 1).then(|| completions[0]);
    let bare = |known: &str| known.replace('.', "");
    let repunctuated = || mnemonics().find(|known| bare(known) == bare(&name.replace('_', "")));
    let guess = repunctuated().or(completion).or_else(|| text::nearest(name, common()));
    guess.or_else(|| text::nearest(name, rare()))
}

/// Returns an operand of the same kind, with a value that fits any field.
fn placeholder(operand: &syntax::Operand) -> ResolvedOperand<'static> {
    match operand.form {
        OperandSyntax::Register(reg) => ResolvedOperand::Register(reg),
        OperandSyntax::FloatRegister(reg) => ResolvedOperand::FloatRegister(reg),
        OperandSyntax::Value(Expr::Number(ExprValue::Float(value))) => {
            ResolvedOperand::Float(value)
        }
        OperandSyntax::Value(_) => ResolvedOperand::Value(IntegerOperand::Constant(4)),
        OperandSyntax::Indexed(_, base) => ResolvedOperand::Indexed(None, base),
    }
}

//! Support for compiler output: GNU assembler options, local data, and the global pointer.
//!
//! In tspim `$gp` has the same value in every function. So code that computes `$gp` from its own
//! address is changed to load that value. Any code can then call such a function, even without the
//! function's address in `$t9`.

use std::rc::Rc;

use foldhash::HashSet;

use crate::asm::diagnostics::Span;
use crate::asm::syntax::{
    Expr, GLOBAL_POINTER, Operand, OperandSyntax, ReservingDirectiveKind, StatementKind,
};
use crate::isa::Reg;

/// The state needed to recognise a compiler's output and to follow its directives.
#[derive(Default)]
pub struct CompilerAsmDetector {
    /// The file has a directive that only compilers write.
    is_certain: bool,
    /// People write `.set nomacro`, `.set noreorder` and `.ent`, but seldom all of them.
    hints: [bool; 3],
    keeps_order: bool,
    /// What `.set push` has saved of `keeps_order`.
    saved: Vec<bool>,
    /// The names after `.local`.
    locals: HashSet<Rc<str>>,
    /// `_gp_disp` has been loaded, and the function's address is about to be added to it.
    awaits_entry: bool,
}

impl CompilerAsmDetector {
    pub fn is_compiler_output(&self) -> bool {
        self.is_certain || self.hints == [true; 3]
    }

    /// Records a directive that has no effect, except as a sign of compiler output.
    pub fn note(&mut self, directive: &str) {
        match directive {
            ".abicalls" | ".gnu_attribute" | ".module" | ".nan" => self.is_certain = true,
            ".ent" | ".frame" | ".type" | ".size" => self.hints[2] = true,
            _ => {}
        }
    }

    /// Handles `.set option`.
    pub fn set(&mut self, option: &str) -> Option<StatementKind> {
        match option {
            "noat" => return Some(StatementKind::AllowAt),
            "nomips16" | "nomicromips" => self.is_certain = true,
            "nomacro" => self.hints[0] = true,
            "noreorder" => (self.keeps_order, self.hints[1]) = (true, true),
            "reorder" => self.keeps_order = false,
            "push" => self.saved.push(self.keeps_order),
            "pop" => self.keeps_order = self.saved.pop().unwrap_or(self.keeps_order),
            _ => {}
        }
        matches!(option, "reorder" | "noreorder" | "pop")
            .then_some(StatementKind::Reorder(!self.keeps_order))
    }

    pub fn declare_local(&mut self, name: Rc<str>) {
        self.locals.insert(name);
    }

    /// `.comm` of a name that was declared `.local` is private to its file.
    pub fn linkage(&self, name: &str, written: ReservingDirectiveKind) -> ReservingDirectiveKind {
        if self.locals.contains(name) { ReservingDirectiveKind::LocalCommon } else { written }
    }

    /// Removes the function's address from the three instructions that set `$gp`.
    pub fn adjust(&mut self, mnemonic: &str, operands: &mut [Operand]) {
        match (mnemonic, operands) {
            ("addiu", [_, _, Operand { form: OperandSyntax::Value(Expr::Half(_, inner)), .. }]) => {
                self.awaits_entry |=
                    matches!(&**inner, Expr::Name(name, _) if &**name == "_gp_disp");
            }
            ("addu", [_, _, entry]) if self.awaits_entry && entry.names(Reg::T9) => {
                (entry.form, self.awaits_entry) = (OperandSyntax::Register(Reg::Zero), false);
            }
            _ => {}
        }
    }
}

/// Builds the instruction for `.cpload`.
pub fn load_global_pointer(span: Span) -> StatementKind {
    on_global_pointer("la", OperandSyntax::Value(Expr::Name(GLOBAL_POINTER.into(), span)), span)
}

/// Builds the instruction for `.cprestore offset`, which saves `$gp` on the stack.
pub fn save_global_pointer(offset: Expr, span: Span) -> StatementKind {
    on_global_pointer("sw", OperandSyntax::Indexed(Some(offset), Reg::Sp), span)
}

fn on_global_pointer(mnemonic: &str, address: OperandSyntax, span: Span) -> StatementKind {
    let operands = [OperandSyntax::Register(Reg::Gp), address].map(|form| Operand { form, span });
    StatementKind::Instruction(mnemonic.into(), operands.into())
}

//! Compatibility checks: what SPIM, MARS or mipsy would reject in a program that tspim accepts.
//!
//! tspim accepts the syntax of all three simulators. A student who is marked on one of them needs
//! to know where that one is stricter. Dialect detection uses the same results. Every rule here was
//! found by running SPIM 9.1.20, MARS 4.5 and mipsy.

mod directives;
mod instructions;
mod report;
mod simulator_instruction_tables;
mod spelling;

use std::rc::Rc;

use foldhash::HashMap;
pub use report::{CompatProblemCollector, CompatReport};
use report::{MARS, MIPSY, SPIM};

use super::lexer::Token;
use super::session::ParseSession;
use crate::asm::diagnostics::{DiagnosticKind, Span};
use crate::asm::syntax::{Expr, ExprScope, ExprValue, Operand, StatementKind, TranslationUnit};

/// The compatibility checker for one file, with the state that its rules need from earlier lines.
#[derive(Default)]
pub struct CompatChecker {
    constants: CompatNamedConstants,
    at_is_allowed: bool,
}

/// The names defined with `=` so far. A name that depends on a label has no value.
#[derive(Default)]
struct CompatNamedConstants(HashMap<Rc<str>, Option<ExprValue>>);

impl ExprScope for CompatNamedConstants {
    type Error = DiagnosticKind;

    fn name(&self, name: &Rc<str>, _: Span) -> Result<ExprValue, DiagnosticKind> {
        self.0.get(name).copied().flatten().ok_or(DiagnosticKind::Expected("a constant"))
    }
}

impl CompatChecker {
    /// Checks an instruction. `tokens` is the whole statement, starting at the mnemonic.
    pub fn instruction(
        &self,
        mnemonic: &str,
        operands: &[Operand],
        tokens: &[Token],
        session: &mut ParseSession<'_>,
    ) {
        let at_is_allowed = self.at_is_allowed || session.options().no_pseudo;
        if let Some(mut compat) = session.compat() {
            instructions::form(&mut compat, mnemonic, operands, tokens, &self.constants);
            instructions::arithmetic(&mut compat, operands, tokens, &self.constants);
            instructions::commas(&mut compat, operands, tokens);
            if !at_is_allowed {
                instructions::assembler_temporary(&mut compat, operands);
            }
        }
    }

    /// Checks a directive. `tokens` is the whole statement, starting at the directive.
    pub fn directive(
        &mut self,
        tokens: &[Token],
        is_in_text: bool,
        session: &mut ParseSession<'_>,
    ) {
        let words = (tokens[0].name().map(|name| &**name), tokens.get(1).and_then(Token::name));
        if let (Some(".set"), Some(option @ ("at" | "noat"))) =
            (words.0, words.1.map(|word| &**word))
        {
            self.at_is_allowed = option == "noat";
        }
        if let Some(mut compat) = session.compat() {
            directives::directive(&mut compat, tokens, is_in_text);
        }
    }

    /// Checks `name = value`.
    pub fn assignment(&mut self, tokens: &[Token], value: &Expr, session: &mut ParseSession<'_>) {
        let Some(name) = tokens[0].name() else { return };
        let (span, value) = (tokens[0].span, value.evaluate(&self.constants).ok());
        let is_second = self.constants.0.insert(Rc::clone(name), value).is_some();
        let Some(mut compat) = session.compat() else { return };
        let instead = format!("write `.eqv {name}` and then the number");
        compat.reject(MARS, span, "a constant made with `=`", instead);
        directives::operators(&mut compat, &tokens[2..]);
        if is_second {
            let what = format!("a second value for `{name}`");
            compat.reject(SPIM | MIPSY, span, what, "give it another name");
        }
    }

    /// Runs the checks that need the whole file.
    pub fn finish(self, unit: &TranslationUnit, session: &mut ParseSession<'_>) {
        let Some(mut compat) = session.compat() else { return };
        let mut exported: Option<HashMap<&str, bool>> = None;
        for statement in &unit.statements {
            let StatementKind::Global(name) = &statement.kind else { continue };
            let labels = || unit.labels().map(|label| (&**label, false)).collect();
            let what = match exported.get_or_insert_with(labels).get_mut(&**name) {
                Some(done @ false) => {
                    *done = true;
                    continue;
                }
                Some(_) => "a second `.globl` of one label",
                None => "`.globl` of a label that its file does not define",
            };
            compat.reject(MARS, statement.site.span, what, "leave it out");
        }
    }
}

/// Checks a line as it was written, before any macro or `.eqv` is applied.
pub fn line(text: &str, tokens: &[Token], session: &mut ParseSession<'_>) {
    if let Some(mut compat) = session.compat() {
        spelling::line(&mut compat, text, tokens);
    }
}

pub fn label(name: &str, span: Span, session: &mut ParseSession<'_>) {
    let has_start_up = session.options().has_standard_system_code();
    let Some(mut compat) = session.compat() else { return };
    if is_reserved(name) {
        let what = format!("a label named like the instruction `{name}`");
        compat.reject(SPIM, span, what, "give it another name");
    } else if name == "__start" && has_start_up {
        let instead = "call it `main`, or run without the start-up code: `--no-exception`";
        compat.reject_non_distinctive(SPIM, span, "a second `__start`, after its own", instead);
    }
}

/// Reports a line of values with no directive of its own.
pub fn bare_values(span: Span, session: &mut ParseSession<'_>) {
    if let Some(mut compat) = session.compat() {
        let instead = "begin each line with its own `.word` or other directive";
        compat.reject(SPIM | MIPSY, span, "values with no directive on their line", instead);
    }
}

/// Reports a line that continues the expression of the line before.
pub fn continued_expression(span: Span, session: &mut ParseSession<'_>) {
    if let Some(mut compat) = session.compat() {
        compat.reject(SPIM | MARS, span, "an expression over two lines", "join the lines");
    }
}

/// Reports an `.eqv` of a name that already has another value.
pub fn redefined_eqv(span: Span, session: &mut ParseSession<'_>) {
    if let Some(mut compat) = session.compat() {
        compat.reject(MARS, span, "a second `.eqv` of one name", "give it another name");
    }
}

/// Reports a string with no closing quote on its line. `is_joined` means that a later line closed
/// it.
pub fn unclosed_string(span: Span, is_joined: bool, session: &mut ParseSession<'_>) {
    let Some(mut compat) = session.compat() else { return };
    if is_joined {
        compat.reject(MARS, span, "a string that spans lines", "write `\\n` in it");
    } else {
        compat.reject(SPIM | MIPSY, span, "an unclosed string", "end it with `\"`");
    }
}

/// Whether SPIM has an instruction of this name, so that it cannot be a label there.
pub fn is_reserved(name: &str) -> bool {
    !simulator_instruction_tables::forms_of(name)[0].is_empty()
}

fn span_of(tokens: &[Token]) -> Span {
    tokens[0].span.to(tokens[tokens.len() - 1].span)
}

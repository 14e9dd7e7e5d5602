//! Compatibility checks of directives and their values.

use super::super::directive::{self, DirectiveAction};
use super::super::lexer::{Token, TokenKind};
use super::report::{ALL, CompatProblemCollector, MARS, MIPSY, SPIM};
use super::span_of;
use crate::asm::syntax::DataDirectiveType;

const IN_ALL: &str = ".text .data .ktext .kdata .word .half .byte .float .double .ascii .asciiz .space .align .globl";
const IN_SPIM: &str = ".extern .set .comm .lcomm .rdata .sdata .ent .end .aent .frame .mask .fmask .file .loc \
    .option .verstamp .livereg .bgnb .endb .lab .noalias .alias .vreg .asm0 .struct";
const IN_MARS: &str = ".extern .set .eqv .include .macro .end_macro";

fn is_among(name: &str, list: &str) -> bool {
    list.split_ascii_whitespace().any(|known| known == name)
}

/// Checks a directive. `tokens` is the whole statement.
pub fn directive(compat: &mut CompatProblemCollector<'_>, tokens: &[Token], is_in_text: bool) {
    let (Some(written), span) = (tokens[0].name(), tokens[0].span) else { return };
    let name = written.to_ascii_lowercase();
    let (row, rest) = (directive::find(&name), &tokens[1..]);
    if name != **written {
        let instead = format!("write `{name}`");
        compat.reject_non_distinctive(SPIM | MIPSY, span, "capital letters here", instead);
    }
    if !is_among(&name, IN_ALL) {
        let (what, instead) = (format!("the directive `{name}`"), replacement(&name));
        compat.reject(
            if is_among(&name, IN_SPIM) { MIPSY } else { SPIM | MIPSY },
            span,
            what,
            &instead,
        );
        let matters = row.is_some_and(|row| {
            !matches!(row.action, DirectiveAction::Ignore | DirectiveAction::Global)
        });
        if row.is_some_and(|row| row.action == DirectiveAction::EndMacro) && name != ".end_macro" {
            compat.reject(MARS, span, format_args!("`{name}`"), "write `.end_macro`");
        } else if matters && !is_among(&name, IN_MARS) {
            compat.warn_difference(MARS, span, format_args!("`{name}` is ignored"), instead);
        }
        return;
    }
    let Some(action) = row.map(|row| row.action) else { return };
    if rest.first().is_some_and(|next| next.is(":")) {
        let by = if matches!(action, DirectiveAction::Segment(_)) { SPIM | MIPSY } else { ALL };
        return compat.reject(by, rest[0].span, "a colon after a directive", "leave it out");
    }
    let span = span_of(tokens);
    if is_in_text
        && (action.is_data() || matches!(action, DirectiveAction::Space | DirectiveAction::Align))
    {
        let what = format!("`{name}` in a text segment");
        compat.reject(MARS, span, what, "put it after `.data`");
    }
    let values = rest.iter().filter(|token| !matches!(token.kind, TokenKind::Symbol(_))).count();
    match action {
        _ if action.is_data() && values == 0 => {
            let what = "a directive with no values on its line";
            compat.reject(SPIM, span, what, "write them after it");
        }
        DirectiveAction::Values(datum) => numbers(compat, datum, rest),
        DirectiveAction::Space | DirectiveAction::Align => {
            operators(compat, rest);
            if rest.iter().filter(|token| !token.is(",")).count() > 1 {
                compat.reject(MARS, span, "arithmetic here", "write its value as a number");
            }
        }
        DirectiveAction::Strings { .. } if values > 1 => {
            compat.reject(MIPSY, span, "two strings in one directive", "give each its own");
        }
        DirectiveAction::Global if values > 1 => {
            compat.reject(SPIM | MIPSY, span, "two labels in one `.globl`", "give each its own");
        }
        DirectiveAction::Global if values == 0 => {
            compat.reject(ALL, span, "`.globl` with no label", "leave it out");
        }
        DirectiveAction::Segment(_) if values > 0 => {
            compat.reject(MIPSY, span, "an address for a segment", "leave it out");
        }
        _ => {}
    }
}

fn replacement(name: &str) -> String {
    let usual = directive::find(name).and_then(|row| row.names.split(' ').next());
    match name {
        ".eqv" | ".equ" => {
            "a constant is `NAME = 5` in SPIM and mipsy, and `.eqv NAME 5` in MARS".into()
        }
        ".macro" | ".end_macro" => {
            "write the macro's lines where it is used, or make it a procedure".into()
        }
        ".include" => "paste the file in, or load both files".into(),
        ".dword" | ".quad" | ".8byte" => "write two words with `.word`".into(),
        _ => usual
            .filter(|usual| is_among(usual, IN_ALL))
            .map_or("leave it out".into(), |usual| format!("write `{usual}`")),
    }
}

/// Checks an expression's operators. SPIM has only `+`, `-`, `*` and `/`.
pub fn operators(compat: &mut CompatProblemCollector<'_>, tokens: &[Token]) {
    for token in tokens {
        if let TokenKind::Symbol(symbol) = token.kind
            && !",:()+-*/".contains(symbol)
        {
            let what = format!("the operator `{symbol}`");
            compat.reject(SPIM, token.span, what, "write its value as a number");
        }
    }
}

/// Checks the list of values after `.word`, `.byte`, `.float` and so on.
fn numbers(compat: &mut CompatProblemCollector<'_>, datum: DataDirectiveType, tokens: &[Token]) {
    let is_float = matches!(datum, DataDirectiveType::Float | DataDirectiveType::Double);
    operators(compat, tokens);
    for (index, token) in tokens.iter().enumerate() {
        let before = index.checked_sub(1).map(|before| &tokens[before]);
        let follows_value = before
            .is_some_and(|before| !matches!(before.kind, TokenKind::Symbol(sign) if sign != ")"));
        let touches_next =
            tokens.get(index + 1).is_some_and(|next| !next.spaced && next.name().is_none());
        let span = token.span;
        match token.kind {
            TokenKind::Symbol(",") => {}
            TokenKind::Symbol(":") if is_float => {
                compat.reject(SPIM, span, "a count here", "write each value out, or use `.space`");
            }
            TokenKind::Symbol(":") if tokens[..index].iter().any(|token| token.is(",")) => {
                let instead = "give it a line of its own";
                compat.reject(SPIM | MARS, span, "a count inside a list", instead);
            }
            TokenKind::Symbol(":") => {}
            TokenKind::Symbol("+") if !follows_value && !is_float => {
                compat.reject(SPIM, span, "a plus sign here", "leave it out");
            }
            TokenKind::Symbol("+" | "-") if touches_next && (!follows_value || token.spaced) => {}
            TokenKind::Symbol("+" | "-")
                if touches_next && before.is_some_and(|before| before.name().is_none()) =>
            {
                let what = "this is two values, not their sum";
                compat.warn_difference(MARS, span, what, "write its value as a number");
            }
            TokenKind::Symbol(_) => {
                compat.reject(MARS, span, "arithmetic here", "write its value as a number");
            }
            TokenKind::Integer(value) if is_float => {
                compat.reject(SPIM, span, "an integer here", format_args!("write `{value}.0`"));
            }
            _ if before.is_some_and(|before| before.is(":")) => {}
            TokenKind::Integer(value) if !is_float && value >> (8 * datum.bytes()).min(63) != 0 => {
                compat.reject(MIPSY, span, "a value that does not fit", "use a larger directive");
            }
            _ if follows_value => {
                compat.reject(MIPSY, span, "values with no comma between", "add one")
            }
            _ => {}
        }
    }
}

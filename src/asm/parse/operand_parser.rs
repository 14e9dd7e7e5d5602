//! Parsing expressions, operands and lists of values.

use std::rc::Rc;

use super::lexer::{Lexer, Token, TokenKind};
use crate::asm::diagnostics::{DiagnosticKind, Span};
use crate::asm::expand::misspelt_register;
use crate::asm::syntax::{
    AddressPart, DataItem, Expr, ExprValue, Operand, OperandSyntax, precedence,
};
use crate::isa::{AccessWidth, Reg, Register};
use crate::limits;
use crate::program::FileId;

/// The result of parsing: a value, or a problem with its span.
pub type ParseResult<T> = Result<T, (DiagnosticKind, Span)>;

/// The kind of text that an expression is part of.
#[derive(Clone, Copy, PartialEq, Eq)]
enum ExprSyntaxMode {
    Operand,
    /// Commas are optional, so `1 -2` is two values.
    List,
    /// In the debugger, where registers and memory have values.
    Debugger,
    /// As `Debugger`, and a name may also have subscripts.
    Indexed,
}

/// A recursive-descent parser for the tokens after a mnemonic or a directive.
#[derive(Clone)]
pub struct OperandParser<'a> {
    tokens: &'a [Token],
    /// The last token taken.
    pub last: Span,
    context: ExprSyntaxMode,
    parts: usize,
}

/// Reads one of the debugger's expressions.
pub fn parse_debugger_expression(text: &str) -> Result<Expr, DiagnosticKind> {
    parse_whole_text(text, ExprSyntaxMode::Debugger)
}

/// Reads a debugger expression in which `name[x]` is an [`Expr::Element`].
pub fn parse_indexed_expression(text: &str) -> Result<Expr, DiagnosticKind> {
    parse_whole_text(text, ExprSyntaxMode::Indexed)
}

fn parse_whole_text(text: &str, context: ExprSyntaxMode) -> Result<Expr, DiagnosticKind> {
    let start = Span::top_of(FileId::default());
    let tokens: Vec<_> = Lexer::new(text, start.location).collect();
    let mut parser = OperandParser { context, ..OperandParser::new(&tokens, start) };
    let parsed = parser.expression().and_then(|expr| parser.finish().map(|()| expr));
    parsed.map_err(|(problem, _)| problem)
}

impl<'a> OperandParser<'a> {
    /// `before` is what comes just before the tokens, for reporting that there are none.
    pub fn new(tokens: &'a [Token], before: Span) -> Self {
        Self { tokens, last: before, context: ExprSyntaxMode::Operand, parts: 0 }
    }

    pub fn rest(&self) -> &'a [Token] {
        self.tokens
    }

    fn advance(&mut self) {
        if let Some(token) = self.tokens.split_off_first() {
            self.last = token.span;
        }
    }

    pub fn eat(&mut self, symbol: &str) -> bool {
        let is_next = self.tokens.first().is_some_and(|token| token.is(symbol));
        if is_next {
            self.advance();
        }
        is_next
    }

    /// Skips commas, and says whether anything is left.
    pub fn has_more(&mut self) -> bool {
        while self.eat(",") {}
        !self.tokens.is_empty()
    }

    pub fn expected<T>(&self, what: &'static str) -> ParseResult<T> {
        Err(match self.tokens.first() {
            Some(Token { kind: TokenKind::Bad(problem), span, .. }) => ((**problem).clone(), *span),
            Some(token) => (DiagnosticKind::Expected(what), token.span),
            None => (DiagnosticKind::Expected(what), Span { start: self.last.end, ..self.last }),
        })
    }

    fn require(&mut self, symbol: &str, what: &'static str) -> ParseResult<()> {
        if self.eat(symbol) { Ok(()) } else { self.expected(what) }
    }

    pub fn finish(&mut self) -> ParseResult<()> {
        if self.has_more() {
            self.expected(if self.tokens[0].is("=") {
                "`==` to compare"
            } else {
                "the end of the line"
            })
        } else {
            Ok(())
        }
    }

    pub fn name(&mut self) -> ParseResult<Rc<str>> {
        self.has_more();
        let name = self.tokens.first().and_then(Token::name).cloned();
        name.map_or_else(|| self.expected("a name"), Ok).inspect(|_| self.advance())
    }

    pub fn string(&mut self) -> ParseResult<Rc<str>> {
        match self.tokens.first().map(|token| &token.kind) {
            Some(TokenKind::String(text)) => {
                self.advance();
                Ok(Rc::clone(text))
            }
            _ => self.expected("a string in double quotes"),
        }
    }

    pub fn expression(&mut self) -> ParseResult<Expr> {
        self.has_more();
        self.parts = 0;
        self.binary(0)
    }

    fn binary(&mut self, weakest: u8) -> ParseResult<Expr> {
        let mut left = self.term()?;
        while let [Token { kind: TokenKind::Symbol(operator), spaced, .. }, rest @ ..] = self.tokens
            && let Some(strength) = precedence(operator).filter(|strength| *strength > weakest)
        {
            let looks_like_sign = *spaced && rest.first().is_some_and(|next| !next.spaced);
            let is_sign = *operator == "-" || *operator == "+" && !matches!(left, Expr::Name(..));
            if self.context == ExprSyntaxMode::List && looks_like_sign && is_sign {
                break;
            }
            self.advance();
            left = Expr::Binary(operator, Box::new(left), Box::new(self.binary(strength)?));
        }
        Ok(left)
    }

    fn bracketed(&mut self, close: &str, what: &'static str) -> ParseResult<Expr> {
        let outer = self.context;
        if outer == ExprSyntaxMode::List {
            self.context = ExprSyntaxMode::Operand;
        }
        let inner = self.binary(0)?;
        self.context = outer;
        self.require(close, what).map(|()| inner)
    }

    fn term(&mut self) -> ParseResult<Expr> {
        self.parts += 1;
        if self.parts > limits::EXPRESSION_SIZE {
            return Err((DiagnosticKind::HugeExpression, self.last));
        }
        let is_live = matches!(self.context, ExprSyntaxMode::Debugger | ExprSyntaxMode::Indexed);
        let wanted = if is_live { "a number, label or register" } else { "a number or a label" };
        let Some(token) = self.tokens.first() else { return self.expected(wanted) };
        let is_term = match token.kind {
            TokenKind::Symbol(symbol) => "(-+~!".contains(symbol) || is_live && symbol == "[",
            TokenKind::Register(_) | TokenKind::FloatRegister(_) => is_live,
            TokenKind::String(_) | TokenKind::Bad(_) => false,
            _ => true,
        };
        if !is_term {
            return self.expected(wanted);
        }
        self.advance();
        Ok(match &token.kind {
            TokenKind::Integer(value) => Expr::Number(ExprValue::Integer(*value)),
            TokenKind::Float(value) => Expr::Number(ExprValue::Float(*value)),
            &TokenKind::LeadingZero { decimal, octal } => Expr::LeadingZero { decimal, octal },
            TokenKind::Register(reg) => Expr::Register(Register::Cpu(*reg)),
            TokenKind::FloatRegister(reg) => Expr::Register(Register::Fpu(*reg)),
            TokenKind::Symbol("(") => self.bracketed(")", "`)`")?,
            TokenKind::Symbol("[") => {
                Expr::Memory(AccessWidth::Word, Box::new(self.bracketed("]", "`]`")?))
            }
            TokenKind::Symbol(operator) => Expr::Unary(operator, Box::new(self.term()?)),
            TokenKind::Name(name) => self.named(name, token.span)?,
            TokenKind::String(_) | TokenKind::Bad(_) => return self.expected(wanted),
        })
    }

    fn named(&mut self, name: &Rc<str>, span: Span) -> ParseResult<Expr> {
        let is_live = self.context == ExprSyntaxMode::Debugger;
        Ok(match &**name {
            "%hi" | "%lo" | "%got" | "%call16" | "%gp_rel" if self.eat("(") => {
                let inner = self.bracketed(")", "`)`")?;
                let (half, inner) = match &**name {
                    "%hi" => (AddressPart::HighAdjusted, inner),
                    "%lo" => (AddressPart::Low, inner),
                    "%gp_rel" => (AddressPart::GpOffset, Expr::from_global_pointer(inner, span)),
                    _ => (AddressPart::GotEntry, inner),
                };
                Expr::Half(half, Box::new(inner))
            }
            "byte" | "half" | "word" if is_live && self.eat("[") => {
                let widths = [AccessWidth::Byte, AccessWidth::Half];
                let width = widths.into_iter().find(|width| width.name().starts_with(&**name));
                Expr::Memory(
                    width.unwrap_or(AccessWidth::Word),
                    Box::new(self.bracketed("]", "`]`")?),
                )
            }
            _ if name.starts_with('%') => {
                return Err((DiagnosticKind::UnknownParameter(name.to_string()), span));
            }
            _ if self.context == ExprSyntaxMode::Indexed && self.eat("[") => {
                let mut subscripts = vec![self.bracketed("]", "`]`")?];
                while self.eat("[") {
                    subscripts.push(self.bracketed("]", "`]`")?);
                }
                Expr::Element(Rc::clone(name), subscripts.into())
            }
            _ => Expr::Name(Rc::clone(name), span),
        })
    }

    /// Takes `($reg)` if it is next.
    fn base(&mut self) -> ParseResult<Option<Reg>> {
        let [open, inside, ..] = self.tokens else { return Ok(None) };
        let base = match inside.kind {
            _ if !open.is("(") => return Ok(None),
            TokenKind::Register(base) => base,
            TokenKind::FloatRegister(reg) => {
                return Err((DiagnosticKind::FloatAsBase(reg), inside.span));
            }
            _ => return Ok(None),
        };
        self.advance();
        self.advance();
        self.require(")", "`)`").map(|()| Some(base))
    }

    pub fn operands(&mut self) -> ParseResult<Vec<Operand>> {
        let mut operands = Vec::with_capacity(3);
        while self.has_more() {
            let first = &self.tokens[0];
            let form = match first.kind {
                TokenKind::Register(reg) => OperandSyntax::Register(reg),
                TokenKind::FloatRegister(reg) => OperandSyntax::FloatRegister(reg),
                _ => self.value_or_address()?,
            };
            if matches!(form, OperandSyntax::Register(_) | OperandSyntax::FloatRegister(_)) {
                self.advance();
            }
            operands.push(Operand { form, span: first.span.to(self.last) });
        }
        Ok(operands)
    }

    fn value_or_address(&mut self) -> ParseResult<OperandSyntax> {
        if let Some(base) = self.base()? {
            return Ok(OperandSyntax::Indexed(None, base));
        }
        let value = self.expression()?;
        // A comma is as good as a space, even in `4, ($sp)`.
        if matches!(self.tokens, [comma, open, ..] if comma.is(",") && open.is("(")) {
            self.advance();
        }
        // In `0(t1)` the brackets can only have been meant for a register.
        if let [open, inside, close, ..] = self.tokens
            && open.is("(")
            && close.is(")")
            && let Some(problem) = inside.name().and_then(|name| misspelt_register(name))
        {
            return Err((problem, inside.span));
        }
        Ok(match self.base()? {
            Some(base) => OperandSyntax::Indexed(Some(value), base),
            None => OperandSyntax::Value(value),
        })
    }

    pub fn items(&mut self) -> ParseResult<Vec<DataItem>> {
        self.context = ExprSyntaxMode::List;
        let mut items = Vec::new();
        while self.has_more() {
            let first = self.tokens[0].span;
            let value = self.expression()?;
            let repeat = if self.eat(":") { Some(Box::new(self.expression()?)) } else { None };
            items.push(DataItem { value, repeat, span: first.to(self.last) });
        }
        Ok(items)
    }
}

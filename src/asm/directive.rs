//! The directives: their table, which is also their reference, and how each is read.

use std::rc::Rc;

use super::lexer::Token;
use super::parser::{Parsed, Parser};
use super::reader::Reader;
use super::syntax::{Datum, Kind, Linkage};
use super::{Problem, Severity, Span, TokenKind};
use crate::dialect::Dialect;
use crate::program::SegmentKind::{self, Data, KernelData, KernelText, Text};
use crate::text;

pub struct Directive {
    /// Its name and then any synonyms, separated by spaces.
    pub names: &'static str,
    pub operands: &'static str,
    pub summary: &'static str,
    pub(super) action: Action,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Action {
    Segment(SegmentKind),
    Section,
    Previous,
    Values(Datum),
    Strings {
        terminated: bool,
    },
    Space,
    Align,
    Global,
    Reserve(Linkage),
    Assign,
    Set,
    Substitute,
    Include,
    Macro,
    EndMacro,
    /// Read by `conditional`, before anything else.
    Condition,
    Ignore,
}

const fn row(
    names: &'static str,
    operands: &'static str,
    action: Action,
    summary: &'static str,
) -> Directive {
    Directive { names, operands, summary, action }
}

#[rustfmt::skip]
pub static DIRECTIVES: &[Directive] = &[
    row(".text", "[address]", Action::Segment(Text), "Instructions follow"),
    row(".data .rdata .sdata .rodata .bss", "[address]", Action::Segment(Data), "Data follows"),
    row(".ktext", "[address]", Action::Segment(KernelText), "Kernel instructions follow; the handler is at 0x80000180"),
    row(".kdata", "[address]", Action::Segment(KernelData), "Kernel data follows"),
    row(".word .4byte .long .int", "value[:count], ...", Action::Values(Datum::Word), "32-bit integers or addresses"),
    row(".half .2byte .short .hword", "value[:count], ...", Action::Values(Datum::Half), "16-bit integers"),
    row(".byte", "value[:count], ...", Action::Values(Datum::Byte), "8-bit integers"),
    row(".dword .8byte .quad", "value[:count], ...", Action::Values(Datum::DoubleWord), "64-bit integers"),
    row(".float .single", "value[:count], ...", Action::Values(Datum::Float), "Single-precision numbers"),
    row(".double", "value[:count], ...", Action::Values(Datum::Double), "Double-precision numbers"),
    row(".asciiz .asciz .string", "\"text\", ...", Action::Strings { terminated: true }, "Strings, each ended by a zero byte"),
    row(".ascii", "\"text\", ...", Action::Strings { terminated: false }, "Strings with no zero byte"),
    row(".space .zero .skip", "bytes", Action::Space, "That many zero bytes, not aligned"),
    row(".align .p2align", "n", Action::Align, "Align the next datum to 2^n bytes; 0 turns automatic alignment off"),
    row(".globl .global .weak", "label, ...", Action::Global, "Let other files use these labels"),
    row(".extern", "label bytes", Action::Reserve(Linkage::Extern), "Global data in reach of $gp"),
    row(".comm", "label, bytes", Action::Reserve(Linkage::Common), "Global data that starts as zeros"),
    row(".lcomm", "label, bytes", Action::Reserve(Linkage::LocalCommon), "The same, private to this file"),
    row(".eqv", "name text", Action::Substitute, "Replace the name with the text from here on"),
    row(".equ", "name, value", Action::Assign, "Name a constant; also written name = value"),
    row(".set", "option", Action::Set, "An assembler option such as noat; or the same as .equ"),
    row(".include", "\"file\"", Action::Include, "Read another file here"),
    row(".macro", "name (%a, ...)", Action::Macro, "Begin a macro; its labels are its own in each use"),
    row(".end_macro .endm .endmacro", "", Action::EndMacro, "End a macro"),
    row(".if", "value", Action::Condition, "Assemble what follows if the value is not zero"),
    row(".ifdef .ifndef", "name", Action::Condition, "The same, if the name is defined, or is not"),
    row(".else .endif", "", Action::Condition, "Switch or end a condition"),
    row(".section", "name", Action::Section, "A compiler's section: text, data, or else left out"),
    row(".previous", "", Action::Previous, "Return to the section before"),
    row(".ent .end .aent .frame .mask .fmask .file .loc .type .size .local .ident .option .module .nan \
         .abicalls .gnu_attribute .cpload .cprestore .cplocal .hidden .insn .verstamp .livereg .bgnb .endb \
         .lab .noalias .alias .vreg .asm0 .struct .addrsig .addrsig_sym",
        "...", Action::Ignore, "Compilers' notes, which are ignored"),
];

fn all_names() -> impl Iterator<Item = (&'static str, &'static Directive)> {
    DIRECTIVES.iter().flat_map(|it| it.names.split_ascii_whitespace().map(move |name| (name, it)))
}

pub fn find(name: &str) -> Option<&'static Directive> {
    let dotted = name.starts_with('.');
    dotted.then(|| all_names().find(|(known, _)| known.eq_ignore_ascii_case(name)))?.map(|it| it.1)
}

/// Whether `name:` is a label. Some programs write `.text:`, and others have a label `.zero`.
pub fn is_label(name: &str) -> bool {
    ![".text", ".data", ".ktext", ".kdata"].iter().any(|segment| segment.eq_ignore_ascii_case(name))
}

/// Which section is being read. `None` is one that is left out.
pub struct Sections {
    current: Option<SegmentKind>,
    previous: Option<SegmentKind>,
    /// The data directive that a line of bare values would continue.
    pub continuing: Option<Action>,
}

impl Default for Sections {
    fn default() -> Self {
        Self { current: Some(Text), previous: Some(Text), continuing: None }
    }
}

impl Sections {
    pub fn is_text(&self) -> bool {
        self.current.is_some_and(SegmentKind::is_text)
    }

    pub fn is_discarding(&self) -> bool {
        self.current.is_none()
    }
}

impl Reader<'_> {
    pub fn directive(&mut self, name: &str, parser: &mut Parser<'_>, span: Span) -> Parsed<()> {
        if let Some(directive) = find(name) {
            parser.eat(":");
            return self.act(directive.action, parser, span);
        }
        if name.starts_with(".cfi_") || self.unit.sections.is_discarding() {
            return Ok(());
        }
        let useful = all_names().filter(|it| it.1.action != Action::Ignore).map(|it| it.0);
        let nearest = text::nearest(name, useful).map(String::from);
        // MARS ignores what it does not know. That is harmless unless it was meant to hold data.
        let is_harmless = nearest.as_ref().is_none_or(|it| it.starts_with(".glob"));
        let problem = Problem::UnknownDirective { name: name.into(), nearest };
        if !is_harmless && self.options.dialect != Some(Dialect::Mars) {
            return Err((problem, parser.last));
        }
        self.report(Severity::Warning, problem, span);
        Ok(())
    }

    /// Whether a line that starts with a name is more of the `.word` above it.
    pub fn continues_with_label(&self, tokens: &[Token]) -> bool {
        let is_value = |token: &Token| match &token.kind {
            TokenKind::Name(name) => find(name).is_none(),
            kind => !matches!(kind, TokenKind::Register(_) | TokenKind::String(_)),
        };
        let is_directive =
            tokens[0].name().is_some_and(|it| it.starts_with('.')) && tokens.len() > 1;
        matches!(self.unit.sections.continuing, Some(Action::Values(_)))
            && self.unit.sections.current.is_some_and(|kind| !kind.is_text())
            && tokens.iter().all(is_value)
            && !is_directive
    }

    pub fn continue_data(&mut self, tokens: &[Token]) -> Parsed<()> {
        let span = tokens[0].span.to(tokens[tokens.len() - 1].span);
        let mut parser = Parser::new(tokens, span);
        let Some(action) = self.unit.sections.continuing else {
            return parser.expected("an instruction, a directive or a label");
        };
        self.note_mars("data that continues on the next line", span);
        self.act(action, &mut parser, span)
    }

    fn act(&mut self, action: Action, parser: &mut Parser<'_>, span: Span) -> Parsed<()> {
        let is_data = matches!(action, Action::Values(_) | Action::Strings { .. });
        self.unit.sections.continuing = is_data.then_some(action);
        let kind = match action {
            Action::Ignore => return Ok(()),
            _ if is_data && self.unit.sections.is_discarding() => return Ok(()),
            Action::Segment(kind) => {
                let address = if parser.has_more() { Some(parser.expression()?) } else { None };
                self.switch_section(Some(kind));
                Kind::Segment(kind, address)
            }
            Action::Section | Action::Previous => {
                let section = match action {
                    Action::Section => section_kind(&parser.string().or_else(|_| parser.name())?),
                    _ => self.unit.sections.previous,
                };
                self.switch_section(section);
                section.into_iter().for_each(|kind| self.push(Kind::Segment(kind, None), span));
                return Ok(());
            }
            Action::Values(datum) => Kind::Values(datum, parser.items()?),
            Action::Strings { terminated } => {
                let mut strings = Vec::new();
                while parser.has_more() {
                    strings.push(parser.string()?);
                }
                Kind::Strings { strings, terminated }
            }
            Action::Space => Kind::Space(parser.expression()?),
            Action::Align => Kind::Align(parser.expression()?),
            Action::Global => {
                while parser.has_more() {
                    let name = parser.name()?;
                    self.push(Kind::Global(name), parser.last);
                }
                return Ok(());
            }
            Action::Reserve(linkage) => match (parser.name()?, parser.has_more()) {
                (name, false) => Kind::Global(name),
                (name, true) => {
                    // An alignment may follow; these are always aligned for a double.
                    let size = parser.expression()?;
                    self.push(Kind::Reserve { name, size, linkage }, span);
                    return Ok(());
                }
            },
            Action::Assign => return self.assign(&parser.name()?, parser, span),
            Action::Set => return self.set(parser, span),
            Action::Substitute => return self.define_substitution(parser, span),
            Action::Include => {
                self.note_mars("`.include`", span);
                return self.include(&parser.string()?, span);
            }
            Action::Macro => return self.begin_macro(parser, span),
            Action::EndMacro => return Err((Problem::Unmatched(".end_macro", ".macro"), span)),
            Action::Condition => {
                return Err((Problem::Expected("this on a line of its own"), span));
            }
        };
        self.push(kind, span);
        parser.finish()
    }

    fn switch_section(&mut self, section: Option<SegmentKind>) {
        let sections = &mut self.unit.sections;
        sections.previous = std::mem::replace(&mut sections.current, section);
    }

    fn set(&mut self, parser: &mut Parser<'_>, span: Span) -> Parsed<()> {
        let option = parser.name()?;
        if parser.eat(",") {
            return self.assign(&option, parser, span);
        }
        match &*option {
            "noat" => self.push(Kind::AllowAt, span),
            "reorder" | "noreorder" => self.push(Kind::Reorder(&*option == "reorder"), span),
            "nomacro" | "nomips16" => self.unit.is_compiled = true,
            _ => {}
        }
        Ok(())
    }

    fn define_substitution(&mut self, parser: &mut Parser<'_>, span: Span) -> Parsed<()> {
        self.note_mars("`.eqv`", span);
        let name: Rc<str> = parser.name()?;
        if !parser.has_more() {
            return parser.expected("what the name stands for");
        }
        // The command line wins, so that a file can hold defaults.
        if self.options.defines.iter().all(|(defined, _)| **defined != *name) {
            self.unit.substitutions.insert(name, parser.rest().to_vec());
        }
        Ok(())
    }
}

fn section_kind(name: &str) -> Option<SegmentKind> {
    match name.trim_start_matches('.').split('.').next()? {
        "text" => Some(Text),
        "data" | "rodata" | "rdata" | "sdata" | "bss" | "sbss" | "lit4" | "lit8" => Some(Data),
        "ktext" => Some(KernelText),
        "kdata" => Some(KernelData),
        _ => None,
    }
}

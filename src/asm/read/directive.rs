//! The directives: their table, which is also their reference.

use std::sync::LazyLock;

use foldhash::HashMap;

use super::lexer::Token;
use crate::asm::syntax::{Datum, Linkage};
use crate::program::SegmentKind::{self, Data, KernelData, KernelText, Text};

pub struct Directive {
    /// Its name and then any synonyms, separated by spaces.
    pub names: &'static str,
    pub operands: &'static str,
    pub summary: &'static str,
    pub(super) action: Action,
}

impl Directive {
    pub fn named(name: &str) -> Option<&'static Self> {
        find(name)
    }

    /// The names to offer a programmer: no synonyms, and none that only compilers write.
    pub fn usual_names(&self) -> impl Iterator<Item = &'static str> {
        self.names.split_ascii_whitespace().take(match self.action {
            Action::Ignore => 0,
            Action::Condition => usize::MAX,
            _ => 1,
        })
    }
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Action {
    Segment(SegmentKind),
    SmallData,
    Section,
    Previous,
    Values(Datum),
    /// Values that are not aligned.
    Packed(Datum),
    /// Addresses, each less the global pointer.
    Distances,
    Strings {
        terminated: bool,
    },
    Space,
    Align,
    Global,
    Reserve(Linkage),
    Local,
    LoadGlobalPointer,
    SaveGlobalPointer,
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

impl Action {
    /// Whether its list of values may go on in the next line.
    pub const fn is_data(self) -> bool {
        matches!(self, Self::Values(_) | Self::Packed(_) | Self::Strings { .. })
    }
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
    row(".data .rdata .rodata .bss", "[address]", Action::Segment(Data), "Data follows"),
    row(".sdata .sbss", "", Action::SmallData, "Data follows; in a compiled program, within reach of $gp"),
    row(".ktext", "[address]", Action::Segment(KernelText), "Kernel instructions follow; the handler is at 0x80000180"),
    row(".kdata", "[address]", Action::Segment(KernelData), "Kernel data follows"),
    row(".word .long .int", "value[:count], ...", Action::Values(Datum::Word), "32-bit integers or addresses"),
    row(".half .short .hword", "value[:count], ...", Action::Values(Datum::Half), "16-bit integers"),
    row(".byte", "value[:count], ...", Action::Values(Datum::Byte), "8-bit integers"),
    row(".dword .quad", "value[:count], ...", Action::Values(Datum::DoubleWord), "64-bit integers"),
    row(".2byte", "value, ...", Action::Packed(Datum::Half), "The same as .half, but not aligned"),
    row(".4byte", "value, ...", Action::Packed(Datum::Word), "The same as .word, but not aligned"),
    row(".8byte", "value, ...", Action::Packed(Datum::DoubleWord), "The same as .dword, but not aligned"),
    row(".gpword", "label, ...", Action::Distances, "Words that hold each label's distance from $gp"),
    row(".float .single", "value[:count], ...", Action::Values(Datum::Float), "Single-precision numbers"),
    row(".double", "value[:count], ...", Action::Values(Datum::Double), "Double-precision numbers"),
    row(".asciiz .asciz .string", "\"text\", ...", Action::Strings { terminated: true }, "Strings, each ended by a zero byte"),
    row(".ascii", "\"text\", ...", Action::Strings { terminated: false }, "Strings with no zero byte"),
    row(".space .zero .skip", "bytes", Action::Space, "That many zero bytes, not aligned"),
    row(".align .p2align", "n", Action::Align, "Align the next datum to 2^n bytes; 0 turns automatic alignment off"),
    row(".globl .global .weak", "label, ...", Action::Global, "Let other files use these labels"),
    row(".extern", "label bytes", Action::Reserve(Linkage::Extern), "Global data in reach of $gp"),
    row(".comm", "label, bytes[, alignment]", Action::Reserve(Linkage::Common), "Global data that starts as zeros"),
    row(".lcomm", "label, bytes", Action::Reserve(Linkage::LocalCommon), "The same, private to this file"),
    row(".local", "label", Action::Local, "Make a later .comm private to this file"),
    row(".cpload", "$t9", Action::LoadGlobalPointer, "Set $gp, at the start of a compiled function"),
    row(".cprestore", "offset", Action::SaveGlobalPointer, "Save $gp on the stack"),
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
    row(".ent .end .aent .frame .mask .fmask .file .loc .type .size .reloc .ident .option .module .nan \
         .abicalls .gnu_attribute .cplocal .hidden .insn .verstamp .livereg .bgnb .endb \
         .lab .noalias .alias .vreg .asm0 .struct .addrsig .addrsig_sym",
        "...", Action::Ignore, "Compilers' notes, which are ignored"),
];

pub fn all_names() -> impl Iterator<Item = (&'static str, &'static Directive)> {
    DIRECTIVES
        .iter()
        .flat_map(|row| row.names.split_ascii_whitespace().map(move |name| (name, row)))
}

pub fn find(name: &str) -> Option<&'static Directive> {
    static BY_NAME: LazyLock<HashMap<&str, &Directive>> = LazyLock::new(|| all_names().collect());
    let name = Some(name).filter(|name| name.starts_with('.'))?;
    BY_NAME.get(name).or_else(|| BY_NAME.get(&*name.to_ascii_lowercase())).copied()
}

/// The usual name of the directive that does this.
pub fn name_of(action: Action) -> &'static str {
    all_names().find(|(_, row)| row.action == action).map_or("", |(name, _)| name)
}

/// Whether `name:` is a label. Some programs write `.text:`, and others have a label `.zero`.
pub fn is_label(name: &str) -> bool {
    ![".text", ".data", ".ktext", ".kdata"].iter().any(|segment| segment.eq_ignore_ascii_case(name))
}

/// Whether the token is `.ifdef` or `.ifndef`.
pub fn asks_for_name(token: &Token) -> bool {
    let is = |name: &str| token.name().is_some_and(|own| own.eq_ignore_ascii_case(name));
    is(".ifdef") || is(".ifndef")
}

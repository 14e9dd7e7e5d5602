//! The table of directives. The manual's list of directives is generated from it.

use std::sync::LazyLock;

use foldhash::HashMap;

use super::lexer::Token;
use crate::asm::syntax::{DataDirectiveType, ReservingDirectiveKind};
use crate::program::SegmentKind::{self, Data, KernelData, KernelText, Text};

/// One row of the table of directives.
pub struct DirectiveSpec {
    /// Its name and then any synonyms, separated by spaces.
    pub names: &'static str,
    pub operands: &'static str,
    pub summary: &'static str,
    pub(super) action: DirectiveAction,
}

impl DirectiveSpec {
    pub fn named(name: &str) -> Option<&'static Self> {
        find(name)
    }

    /// The names that completion offers: no synonyms, and none that only compilers write.
    pub fn usual_names(&self) -> impl Iterator<Item = &'static str> {
        self.names.split_ascii_whitespace().take(match self.action {
            DirectiveAction::Ignore => 0,
            DirectiveAction::Condition => usize::MAX,
            _ => 1,
        })
    }
}

/// The effect of a directive.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum DirectiveAction {
    Segment(SegmentKind),
    SmallData,
    Section,
    Previous,
    Values(DataDirectiveType),
    /// Values that are not aligned.
    Packed(DataDirectiveType),
    /// Addresses, each stored as its distance from `$gp`.
    GpOffsets,
    Strings {
        terminated: bool,
    },
    Space,
    Align,
    Global,
    Reserve(ReservingDirectiveKind),
    Local,
    LoadGlobalPointer,
    SaveGlobalPointer,
    Assign,
    Set,
    Substitute,
    Include,
    Macro,
    EndMacro,
    /// A directive of conditional assembly, which is handled before all others.
    Condition,
    Ignore,
}

impl DirectiveAction {
    /// Whether the directive has a list of values, which may continue on the next line.
    pub const fn is_data(self) -> bool {
        matches!(self, Self::Values(_) | Self::Packed(_) | Self::Strings { .. })
    }
}

const fn row(
    names: &'static str,
    operands: &'static str,
    action: DirectiveAction,
    summary: &'static str,
) -> DirectiveSpec {
    DirectiveSpec { names, operands, summary, action }
}

#[rustfmt::skip]
pub static DIRECTIVES: &[DirectiveSpec] = &[
    row(".text", "[address]", DirectiveAction::Segment(Text), "Instructions follow"),
    row(".data .rdata .rodata .bss", "[address]", DirectiveAction::Segment(Data), "Data follows"),
    row(".sdata .sbss", "", DirectiveAction::SmallData, "Data follows; in a compiled program, within reach of $gp"),
    row(".ktext", "[address]", DirectiveAction::Segment(KernelText), "Kernel instructions follow; the handler is at 0x80000180"),
    row(".kdata", "[address]", DirectiveAction::Segment(KernelData), "Kernel data follows"),
    row(".word .long .int", "value[:count], ...", DirectiveAction::Values(DataDirectiveType::Word), "32-bit integers or addresses"),
    row(".half .short .hword", "value[:count], ...", DirectiveAction::Values(DataDirectiveType::Half), "16-bit integers"),
    row(".byte", "value[:count], ...", DirectiveAction::Values(DataDirectiveType::Byte), "8-bit integers"),
    row(".dword .quad", "value[:count], ...", DirectiveAction::Values(DataDirectiveType::DoubleWord), "64-bit integers"),
    row(".2byte", "value, ...", DirectiveAction::Packed(DataDirectiveType::Half), "The same as .half, but not aligned"),
    row(".4byte", "value, ...", DirectiveAction::Packed(DataDirectiveType::Word), "The same as .word, but not aligned"),
    row(".8byte", "value, ...", DirectiveAction::Packed(DataDirectiveType::DoubleWord), "The same as .dword, but not aligned"),
    row(".gpword", "label, ...", DirectiveAction::GpOffsets, "Words that hold each label's distance from $gp"),
    row(".float .single", "value[:count], ...", DirectiveAction::Values(DataDirectiveType::Float), "Single-precision numbers"),
    row(".double", "value[:count], ...", DirectiveAction::Values(DataDirectiveType::Double), "Double-precision numbers"),
    row(".asciiz .asciz .string", "\"text\", ...", DirectiveAction::Strings { terminated: true }, "Strings, each ended by a zero byte"),
    row(".ascii", "\"text\", ...", DirectiveAction::Strings { terminated: false }, "Strings with no zero byte"),
    row(".space .zero .skip", "bytes", DirectiveAction::Space, "That many zero bytes, not aligned"),
    row(".align .p2align", "n", DirectiveAction::Align, "Align the next item to 2^n bytes; 0 turns automatic alignment off"),
    row(".globl .global .weak", "label, ...", DirectiveAction::Global, "Let other files use these labels"),
    row(".extern", "label bytes", DirectiveAction::Reserve(ReservingDirectiveKind::Extern), "Global data in reach of $gp"),
    row(".comm", "label, bytes[, alignment]", DirectiveAction::Reserve(ReservingDirectiveKind::Common), "Global data that starts as zeros"),
    row(".lcomm", "label, bytes", DirectiveAction::Reserve(ReservingDirectiveKind::LocalCommon), "The same, private to this file"),
    row(".local", "label", DirectiveAction::Local, "Make a later .comm private to this file"),
    row(".cpload", "$t9", DirectiveAction::LoadGlobalPointer, "Set $gp, at the start of a compiled function"),
    row(".cprestore", "offset", DirectiveAction::SaveGlobalPointer, "Save $gp on the stack"),
    row(".eqv", "name text", DirectiveAction::Substitute, "Replace the name with the text from here on"),
    row(".equ", "name, value", DirectiveAction::Assign, "Name a constant; also written name = value"),
    row(".set", "option", DirectiveAction::Set, "An assembler option such as noat; or the same as .equ"),
    row(".include", "\"file\"", DirectiveAction::Include, "Read another file here"),
    row(".macro", "name (%a, ...)", DirectiveAction::Macro, "Begin a macro; its labels are its own in each use"),
    row(".end_macro .endm .endmacro", "", DirectiveAction::EndMacro, "End a macro"),
    row(".if", "value", DirectiveAction::Condition, "Assemble what follows if the value is not zero"),
    row(".ifdef .ifndef", "name", DirectiveAction::Condition, "The same, if the name is defined, or is not"),
    row(".else .endif", "", DirectiveAction::Condition, "Switch or end a condition"),
    row(".section", "name", DirectiveAction::Section, "A compiler's section: text, data, or else left out"),
    row(".previous", "", DirectiveAction::Previous, "Return to the section before"),
    row(".ent .end .aent .frame .mask .fmask .file .loc .type .size .reloc .ident .option .module .nan \
         .abicalls .gnu_attribute .cplocal .hidden .insn .verstamp .livereg .bgnb .endb \
         .lab .noalias .alias .vreg .asm0 .struct .addrsig .addrsig_sym",
        "...", DirectiveAction::Ignore, "Compilers' notes, which are ignored"),
];

pub fn all_names() -> impl Iterator<Item = (&'static str, &'static DirectiveSpec)> {
    DIRECTIVES
        .iter()
        .flat_map(|row| row.names.split_ascii_whitespace().map(move |name| (name, row)))
}

pub fn find(name: &str) -> Option<&'static DirectiveSpec> {
    static BY_NAME: LazyLock<HashMap<&str, &DirectiveSpec>> =
        LazyLock::new(|| all_names().collect());
    let name = Some(name).filter(|name| name.starts_with('.'))?;
    BY_NAME.get(name).or_else(|| BY_NAME.get(&*name.to_ascii_lowercase())).copied()
}

/// The usual name of the directive that does this.
pub fn name_of(action: DirectiveAction) -> &'static str {
    all_names().find(|(_, row)| row.action == action).map_or("", |(name, _)| name)
}

/// Whether `name:` is a label. Some programs write `.text:`, and others have a label `.zero`.
pub fn is_label(name: &str) -> bool {
    ![".text", ".data", ".ktext", ".kdata"].iter().any(|segment| segment.eq_ignore_ascii_case(name))
}

/// Whether the token is `.ifdef` or `.ifndef`.
pub fn is_ifdef(token: &Token) -> bool {
    let is = |name: &str| token.name().is_some_and(|own| own.eq_ignore_ascii_case(name));
    is(".ifdef") || is(".ifndef")
}

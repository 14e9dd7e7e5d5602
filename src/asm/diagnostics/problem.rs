//! Every error and warning that the assembler can give, with its advice.

use std::ops::RangeInclusive;
use std::path::PathBuf;

use crate::isa::{Address, FReg, Reg};
use crate::limits;
use crate::static_analysis::StaticRemarkKind;
use crate::text::grouped;

/// The reason why a file could not be included.
#[derive(Clone, Debug, PartialEq)]
pub struct IncludeFailure {
    pub reason: String,
    /// The file's real path, if it exists but `--files` does not allow reading it.
    pub refused: Option<PathBuf>,
}

/// An error or a warning that the assembler can give.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
pub enum DiagnosticKind {
    #[error("`{0}` is a typographic quote")]
    TypographicQuote(char),
    #[error("`{0}` is a typographic dash")]
    TypographicDash(char),
    #[error("unexpected character `{0}` (U+{code:04X})", code = u32::from(*.0))]
    StrayCharacter(char),
    #[error("`//` does not start a comment")]
    SlashComment,
    #[error("this string has no closing quote")]
    UnclosedString,
    #[error("this string continues on the next line")]
    StringSpansLines,
    #[error("these values have no directive, and are taken as `{0}`")]
    NoDirective(&'static str),
    #[error("this `.eqv` defines nothing")]
    EmptySubstitution,
    #[error("a character constant holds exactly one character")]
    BadCharacter,
    #[error("`{0}` is not a number")]
    BadNumber(String),
    #[error("`{0}` cannot be a label, because it starts with a digit")]
    LabelStartsWithDigit(String),
    #[error("expected {0}")]
    Expected(&'static str),
    #[error("this expression has more than {} parts", limits::EXPRESSION_SIZE)]
    HugeExpression,
    #[error("division by zero")]
    DivisionByZero,

    #[error("unknown instruction `{name}`")]
    UnknownInstruction { name: String, advice: Option<String> },
    #[error("`{name}` is an instruction only in the mipsy dialect")]
    OnlyInMipsy { name: String, instead: &'static str },
    #[error("unknown directive `{name}`")]
    UnknownDirective { name: String, nearest: Option<String> },

    #[error("there is no register `{name}`")]
    UnknownRegister { name: String, advice: Option<String> },
    #[error("{0} cannot hold an address")]
    FloatAsBase(FReg),
    #[error("{written} here means {meant}")]
    GeneralAsFloat { written: Reg, meant: FReg },
    #[error(
        "`{name}` is a place in memory, so this takes its address and not what is stored there"
    )]
    LabelAsNumber { name: String, load: &'static str },
    #[error("`{0}` is not a label, and a register needs a `$`")]
    MissingDollar(String),
    #[error("`{mnemonic}` does not take these operands")]
    WrongOperands { mnemonic: String, forms: Vec<String>, instead: Option<String> },
    #[error("{value} is out of range: expected {} to {}", .range.start(), .range.end())]
    OutOfRange { value: i64, range: RangeInclusive<i64> },
    #[error("this form of `{0}` is a pseudo-instruction, and those are turned off")]
    PseudoForbidden(String),
    #[error("an instruction cannot go in a data segment")]
    InstructionInData,
    #[error("data cannot go in a text segment")]
    DataInText,
    #[error("`.space` in a text segment makes room among the instructions")]
    SpaceInText,
    #[error("`{0}` must be defined before it is used here")]
    NotYetKnown(String),
    #[error("{0} does not fit in {1}, so its high bits are lost")]
    Truncated(i64, &'static str),
    #[error("a number with a leading zero is {decimal} to SPIM and {octal} to MARS")]
    LeadingZero { decimal: i64, octal: i64 },

    #[error("label `{name}` is already defined")]
    DuplicateLabel { name: String, first: String },
    #[error("`{name}` is not defined")]
    Undefined { name: String, nearest: Option<String> },
    #[error("`{name}` is private to {file}")]
    NotGlobal { name: String, file: String },
    #[error("`{name}` is not defined, but {} has it", .file.display())]
    DefinedElsewhere { name: String, file: PathBuf, is_private: bool },
    #[error("{0} is not defined here, and tspim has no C library")]
    NoLibrary(String),
    #[error("this is too far from `$gp` for `%gp_rel`")]
    BeyondGlobalPointer,
    #[error("this code never runs, because the program starts at `main`")]
    SkippedCode,
    #[error("the entry label `{0}` is not defined in a text segment")]
    NoEntry(String),
    #[error("the program has no instructions")]
    Empty,
    #[error("{0} is too far away for a branch")]
    BranchTooFar(Address),
    #[error("this branches to `{0}`, which is a label of data")]
    BranchToData(String),
    #[error("{0} is in another 256 MB region, which a jump cannot reach")]
    JumpTooFar(Address),
    #[error("{0} is not the address of a word")]
    Misaligned(Address),
    #[error("{address} is outside the {segment} segment")]
    OutsideSegment { address: Address, segment: &'static str },
    #[error("there is already an instruction at {0}")]
    Overlap(Address),

    #[error("cannot include `{path}`: {}", .failure.reason)]
    Include { path: String, failure: IncludeFailure },
    #[error("`{0}` includes itself")]
    IncludeCycle(String),
    #[error("`{0}` has no matching `{1}`")]
    Unmatched(&'static str, &'static str),
    #[error("macro `{name}` does not take {given} arguments")]
    MacroArguments { name: String, given: usize, forms: Vec<String> },
    #[error("macro `{0}` calls itself without end, or macros nest over {depth} deep", depth = limits::MACRO_DEPTH)]
    MacroTooDeep(String),
    #[error("`{0}` is not a parameter of a macro here")]
    UnknownParameter(String),
    #[error("the program has more than {} {what}", grouped(*.limit as u64))]
    TooLarge { limit: usize, what: &'static str },

    #[error("{simulator} does not take {what}")]
    Refused { simulator: &'static str, what: String, instead: String },
    #[error("in {simulator}, {what}")]
    Differs { simulator: &'static str, what: String, instead: String },

    #[error(transparent)]
    Remark(StaticRemarkKind),
}

impl DiagnosticKind {
    /// The advice that would probably fix the problem.
    pub fn help(&self) -> Option<String> {
        Some(match self {
            Self::TypographicQuote(_) => "use straight quotes: \" or '".into(),
            Self::TypographicDash(_) => "use the keyboard's minus sign: -".into(),
            Self::Remark(remark) => remark.fix(),
            Self::LabelStartsWithDigit(name) => {
                format!("start it with a letter or `_`, as in `_{name}`")
            }
            Self::SlashComment => "comments start with #".into(),
            Self::UnclosedString => "end it with `\"`".into(),
            Self::StringSpansLines => "end it with `\"`; a new line inside it is `\\n`".into(),
            Self::NoDirective(directive) => format!("write `{directive}` before them"),
            Self::EmptySubstitution => "it is written `.eqv NAME text`".into(),
            Self::Refused { instead, .. } | Self::Differs { instead, .. } => instead.clone(),
            Self::DefinedElsewhere { name, file, is_private } => {
                let export = format!(", and add `.globl {name}` to it");
                format!("load {} as well{}", file.display(), if *is_private { &export } else { "" })
            }
            Self::NoLibrary(_) => {
                "write the function yourself, with system calls for input and output".into()
            }
            Self::BeyondGlobalPointer => "put it after `.sdata`, or compile with `-G0`".into(),
            Self::SkippedCode => "move it below `main:`".into(),
            Self::BadCharacter => "a string goes in double quotes".into(),
            Self::UnknownInstruction { advice, .. } | Self::UnknownRegister { advice, .. } => {
                advice.clone()?
            }
            Self::FloatAsBase(_) => {
                "the brackets take a general register, even in a floating-point load or store"
                    .into()
            }
            Self::GeneralAsFloat { .. } => {
                "the second operand is a floating-point register, whichever way the value goes"
                    .into()
            }
            Self::LabelAsNumber { load, .. } => {
                format!("load the value with `{load}`, or the address with `la`")
            }
            Self::UnknownDirective { nearest, .. } | Self::Undefined { nearest, .. } => {
                format!("did you mean `{}`?", nearest.as_ref()?)
            }
            Self::OnlyInMipsy { instead, .. } => (*instead).into(),
            Self::MissingDollar(name) => format!("write `${name}`"),
            Self::WrongOperands { forms, instead, .. } => {
                let advice =
                    instead.as_ref().map(|advice| format!("{advice}\n")).unwrap_or_default();
                format!("{advice}it is written:\n  {}", forms.join("\n  "))
            }
            Self::MacroArguments { forms, .. } => {
                format!("it is written:\n  {}", forms.join("\n  "))
            }
            Self::InstructionInData => "add `.text` above it".into(),
            Self::DataInText | Self::SpaceInText => "add `.data` above it".into(),
            Self::LeadingZero { .. } => "leave the zero out".into(),

            Self::DuplicateLabel { first, .. } => format!("the first is at {first}"),
            Self::NotGlobal { name, file } => format!("add `.globl {name}` to {file}"),
            Self::Empty => "instructions go after `.text`, and begin at `main:`".into(),
            Self::BranchTooFar(_) => "branch to a nearby `j` instead".into(),
            Self::BranchToData(_) => "branch to a label that is after `.text`".into(),
            Self::JumpTooFar(_) => "load the address with `la`, then use `jr`".into(),
            _ => return None,
        })
    }
}

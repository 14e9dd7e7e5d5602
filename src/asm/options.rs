//! The assembler's options, and its interface to the file system.

use std::path::Path;

use crate::asm::diagnostics::IncludeFailure;
use crate::dialect::{Dialect, MemoryMap};
use crate::isa::Endian;
use crate::limits::SourceLimits;
use crate::program::SourceFile;

/// The options that control one run of the assembler.
#[derive(Clone, Debug, Default)]
pub struct AssemblerOptions {
    /// `None` means that the dialect is detected from the source.
    pub dialect: Option<Dialect>,
    /// The label to start at.
    pub entry: Option<String>,
    /// Start at `main`, if there is one, even in a dialect that would not.
    pub start_at_main: bool,
    pub no_pseudo: bool,
    pub delayed_branches: bool,
    pub delayed_loads: bool,
    pub endian: Endian,
    pub system_code: SystemCodeSource,
    /// The names and values of the `--define` options.
    pub defines: Vec<(String, String)>,
    /// Reject everything that the dialect's real simulator would reject.
    pub strict: bool,
    /// Report a certain mistake as an error, even if the real simulator would run the program.
    pub rejects_likely_mistakes: bool,
    /// The program will not be run, so a file with only data or macros is acceptable.
    pub is_only_checked: bool,
    /// Accept a program with no instructions. The prompt needs this before any are typed.
    pub may_be_empty: bool,
    pub limits: SourceLimits,
}

impl AssemblerOptions {
    pub fn has_standard_system_code(&self) -> bool {
        matches!(self.system_code, SystemCodeSource::Standard)
    }
}

/// The source of the start-up code and the exception handler.
#[derive(Clone, Debug, Default)]
pub enum SystemCodeSource {
    /// The bundled ones, if the dialect has them.
    #[default]
    Standard,
    None,
    Custom(SourceFile),
}

/// The assembler's access to other files and to the memory map.
pub trait AssemblerFileAccess {
    /// Reads a file that `.include` names.
    fn include(&self, path: &Path) -> Result<SourceFile, IncludeFailure>;

    /// The other source files in the program's folder.
    fn neighbours(&self) -> Vec<SourceFile>;

    fn layout(&self, dialect: Dialect) -> MemoryMap;
}

//! What the assembler is told, and what it may ask for.

use std::path::Path;

use crate::asm::report::IncludeFailure;
use crate::dialect::{Dialect, MemoryMap};
use crate::isa::Endian;
use crate::program::SourceFile;

/// How to assemble.
#[derive(Clone, Debug, Default)]
pub struct AssemblerOptions {
    /// `None` lets the program's text decide.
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
    /// Names and values from the command line.
    pub defines: Vec<(String, String)>,
    /// Refuse what the dialect's own simulator would.
    pub strict: bool,
    /// What is surely a slip is an error, even if the dialect would run the program.
    pub rejects_likely_mistakes: bool,
    /// The program will not be run, so a file of only data or macros is whole.
    pub is_only_checked: bool,
    /// A program with no instructions is accepted, as one being typed in may have none yet.
    pub may_be_empty: bool,
}

impl AssemblerOptions {
    pub fn has_standard_system_code(&self) -> bool {
        matches!(self.system_code, SystemCodeSource::Standard)
    }
}

/// Where start-up code and the exception handler come from.
#[derive(Clone, Debug, Default)]
pub enum SystemCodeSource {
    /// The bundled ones, if the dialect has them.
    #[default]
    Standard,
    None,
    Custom(SourceFile),
}

/// What the assembler needs from outside.
pub trait AssemblerEnvironment {
    /// Reads a file named by `.include`, or says why not.
    fn include(&self, path: &Path) -> Result<SourceFile, IncludeFailure>;

    /// The other source files in the program's folder.
    fn neighbours(&self) -> Vec<SourceFile>;

    fn layout(&self, dialect: Dialect) -> MemoryMap;
}

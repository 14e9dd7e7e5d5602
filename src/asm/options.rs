//! What the assembler is told, and what it may ask for.

use std::path::Path;

use crate::dialect::{Dialect, Layout};
use crate::isa::Endian;
use crate::program::SourceFile;

/// How to assemble.
#[derive(Clone, Debug, Default)]
pub struct Options {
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
    pub system_code: SystemCode,
    /// Names and values from the command line.
    pub defines: Vec<(String, String)>,
    /// An undefined label is an error even where no instruction can reach it.
    pub strict: bool,
    /// A program with no instructions is accepted, as one being typed in may have none yet.
    pub may_be_empty: bool,
}

/// Where start-up code and the exception handler come from.
#[derive(Clone, Debug, Default)]
pub enum SystemCode {
    /// The bundled ones, if the dialect has them.
    #[default]
    Standard,
    None,
    Custom(SourceFile),
}

/// What the assembler needs from outside.
pub trait Environment {
    /// Reads a file named by `.include`, or says why not.
    fn include(&self, path: &Path) -> Result<SourceFile, String>;

    fn layout(&self, dialect: Dialect) -> Layout;
}

//! The assembler and linker: source files in, a [`Program`] or diagnostics out.
//!
//! `lexer` makes tokens of a line; `reader` applies includes, macros and conditions and has
//! `parser` make statements; `detect` picks the dialect; `assembler` lays the statements out, with
//! `expand` turning instructions into words; `link` fills in what was not known then.

mod assembler;
mod conditional;
mod data;
mod detect;
mod diagnostic;
mod directive;
mod expand;
mod expr;
mod image;
mod labels;
mod lexer;
mod link;
mod literal;
mod macros;
mod parser;
mod problem;
mod reach;
mod reader;
mod syntax;
mod system;

use std::path::Path;

pub use detect::Choice;
pub use diagnostic::{Diagnostic, Diagnostics, Severity, Span};
pub use directive::{DIRECTIVES, Directive};
pub use expand::PSEUDO_INSTRUCTIONS;
pub use expr::{Expr, Number, Scope};
pub use lexer::{Lexer, TokenKind};
pub use parser::parse_live_expression;
pub use problem::Problem;

use crate::dialect::{Dialect, Layout};
use crate::isa::Endian;
use crate::program::{Program, SourceFile, Sources};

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

/// A program, and what there is to say about it.
#[derive(Debug)]
pub struct Assembly {
    pub program: Program,
    pub choice: Choice,
    pub warnings: Diagnostics,
    /// It is laid out for a machine with delay slots.
    pub delayed_branches: bool,
}

/// A program that has errors.
#[derive(Debug)]
pub struct Rejection {
    pub sources: Sources,
    pub diagnostics: Diagnostics,
}

pub fn assemble(
    files: Vec<SourceFile>,
    options: &Options,
    environment: &dyn Environment,
) -> Result<Assembly, Rejection> {
    let mut reader = reader::Reader::new(options, environment);
    let mut units: Vec<_> = files.into_iter().map(|file| reader.read_unit(file)).collect();
    let choice = detect::choose(options, &units, reader.clue, &reader.sources);
    let layout = environment.layout(choice.dialect);
    let is_compiled = options.dialect.is_none() && units.iter().any(|unit| unit.is_compiled);
    let options =
        &Options { delayed_branches: options.delayed_branches || is_compiled, ..options.clone() };
    system::surround(&mut units, &mut reader, options, choice.dialect, &layout);
    let (sources, diagnostics) = (reader.sources, reader.diagnostics);
    let mut assembler =
        assembler::Assembler::new(options, choice.dialect, layout, sources, diagnostics);
    assembler.assemble(&units);
    assembler.link(choice)
}

#[cfg(test)]
mod tests;

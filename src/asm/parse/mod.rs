//! Parsing: files become statements, with includes, macros, `.eqv` and conditions applied.

mod compat;
mod compiler_output;
mod conditional_assembly;
mod continued_lines;
mod directive;
mod directive_parser;
mod eqv;
mod file_parser;
mod lexer;
mod literal;
mod macros;
mod numbered_labels;
mod operand_parser;
mod session;
mod system_code;
mod unclosed_string;
mod unit_builder;
mod unknown_word_advice;

pub use compat::{CompatReport, is_reserved};
pub use directive::{DIRECTIVES, DirectiveSpec, is_label};
pub use lexer::{Lexer, Token, TokenKind, is_name_part};
pub use operand_parser::{parse_debugger_expression, parse_indexed_expression};

use self::file_parser::FileParser;
use self::session::ParseSession;
use crate::asm::diagnostics::Diagnostics;
use crate::asm::options::{AssemblerFileAccess, AssemblerOptions};
use crate::asm::syntax::{TranslationUnit, TranslationUnitRole};
use crate::dialect::{Dialect, DialectRules, MemoryMap};
use crate::program::{SourceFile, SourceFiles};

/// The statements of all the files of a program.
pub struct ParsedProgram<'a> {
    session: ParseSession<'a>,
    units: Vec<TranslationUnit>,
}

impl<'a> ParsedProgram<'a> {
    /// Parses the files. `dialect` is `None` if it has not been detected yet.
    pub fn new(
        files: Vec<SourceFile>,
        options: &'a AssemblerOptions,
        environment: &'a dyn AssemblerFileAccess,
        dialect: Option<Dialect>,
    ) -> Self {
        let mut session = ParseSession::new(options, environment, dialect);
        let units = files.into_iter().map(|file| FileParser::parse(file, &mut session)).collect();
        Self { session, units }
    }

    pub fn units(&self) -> &[TranslationUnit] {
        &self.units
    }

    pub fn sources(&self) -> &SourceFiles {
        self.session.sources()
    }

    pub fn is_compiled(&self) -> bool {
        self.units.iter().any(|unit| unit.is_compiled)
    }

    pub fn compat_report(&self) -> &CompatReport {
        self.session.compat_report()
    }

    /// Whether a string was parsed as continuing on later lines.
    pub fn has_joined_lines(&self) -> bool {
        self.session.has_joined_lines()
    }

    pub fn has_errors(&self) -> bool {
        self.session.has_errors()
    }

    /// Whether parsing stopped early. Any further errors would only be caused by that.
    pub fn is_aborted(&self) -> bool {
        self.session.is_aborted()
    }

    /// Adds the start-up code before the program, and the exception handler after it.
    pub fn add_system_code(&mut self, rules: &DialectRules, memory: &MemoryMap) {
        self.session.end_compat_checks();
        for (file, role) in system_code::files(&self.units, self.session.options(), rules, memory) {
            let place = if role == TranslationUnitRole::Handler { self.units.len() } else { 0 };
            self.units.insert(
                place,
                TranslationUnit { role, ..FileParser::parse(file, &mut self.session) },
            );
        }
    }

    pub fn finish(self) -> (Vec<TranslationUnit>, SourceFiles, Diagnostics) {
        let (sources, diagnostics) = self.session.finish();
        (self.units, sources, diagnostics)
    }
}

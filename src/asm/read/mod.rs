//! Reading: files become statements, with includes, macros, `.eqv` and conditions applied.

mod compiler;
mod conditional;
mod directive;
mod draft;
mod intake;
mod judge;
mod lexer;
mod literal;
mod macros;
mod numbered;
mod parser;
mod reader;
mod statement;
mod substitution;
mod suggest;
mod system;
mod unclosed;

pub use directive::{DIRECTIVES, Directive, is_label};
pub use judge::{Verdicts, is_reserved};
pub use lexer::{Lexer, Token, TokenKind, is_name_part};
pub use parser::parse_live_expression;

use self::intake::Intake;
use self::reader::Reader;
use crate::asm::options::{Environment, Options};
use crate::asm::report::Diagnostics;
use crate::asm::syntax::{Role, Unit};
use crate::dialect::{Dialect, Layout, Rules};
use crate::program::{SourceFile, Sources};

/// A program's files, as statements.
pub struct Reading<'a> {
    intake: Intake<'a>,
    units: Vec<Unit>,
}

impl<'a> Reading<'a> {
    /// `dialect` is what is known of it so far.
    pub fn new(
        files: Vec<SourceFile>,
        options: &'a Options,
        environment: &'a dyn Environment,
        dialect: Option<Dialect>,
    ) -> Self {
        let mut intake = Intake::new(options, environment, dialect);
        let units = files.into_iter().map(|file| Reader::read(file, &mut intake)).collect();
        Self { intake, units }
    }

    pub fn units(&self) -> &[Unit] {
        &self.units
    }

    pub fn sources(&self) -> &Sources {
        self.intake.sources()
    }

    pub fn is_compiled(&self) -> bool {
        self.units.iter().any(|unit| unit.is_compiled)
    }

    pub fn verdicts(&self) -> &Verdicts {
        self.intake.verdicts()
    }

    /// Whether a string was read as going on in later lines.
    pub fn has_joined_lines(&self) -> bool {
        self.intake.has_joined_lines()
    }

    pub fn has_errors(&self) -> bool {
        self.intake.has_errors()
    }

    /// Whether some of the program was not read, so that more errors would only follow from that.
    pub fn is_cut_short(&self) -> bool {
        self.intake.has_given_up()
    }

    /// Adds the start-up code before the program, and the exception handler after it.
    pub fn add_system_code(&mut self, rules: &Rules, memory: &Layout) {
        self.intake.adjourn();
        for (file, role) in system::files(&self.units, self.intake.options(), rules, memory) {
            let place = if role == Role::Handler { self.units.len() } else { 0 };
            self.units.insert(place, Unit { role, ..Reader::read(file, &mut self.intake) });
        }
    }

    pub fn finish(self) -> (Vec<Unit>, Sources, Diagnostics) {
        let (sources, diagnostics) = self.intake.finish();
        (self.units, sources, diagnostics)
    }
}

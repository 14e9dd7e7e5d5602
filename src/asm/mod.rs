//! The assembler and linker: source files in, a [`Program`] or diagnostics out.
//!
//! Each folder uses only the folders above it in this table. Every stage continues after an error,
//! so that one run reports all errors and the editor still gets a symbol table.
//!
//! | Folder | Its job |
//! |---|---|
//! | `diagnostics` | Problems, and their places in the source |
//! | `syntax` | Statements and expressions, as they were written |
//! | `expand` | One instruction or pseudo-instruction as machine words |
//! | `parse` | Files to statements: includes, macros and conditions; and what each real simulator would refuse |
//! | `detect_dialect` | The dialect, when none was asked for |
//! | `layout` | An address for every statement and label |
//! | `link` | The addresses that were not known during layout, and the [`Program`] |

mod detect_dialect;
mod diagnostics;
mod expand;
mod layout;
mod link;
mod options;
mod parse;
mod syntax;

pub use detect_dialect::DialectChoice;
pub use diagnostics::{Diagnostic, DiagnosticKind, Diagnostics, IncludeFailure, Severity, Span};
pub use expand::{PSEUDO_INSTRUCTIONS, is_mnemonic};
pub use options::{AssemblerFileAccess, AssemblerOptions, SystemCodeSource};
pub use parse::{
    DIRECTIVES, DirectiveSpec, Lexer, Token, TokenKind, is_label, is_name_part,
    parse_debugger_expression, parse_indexed_expression,
};
pub use syntax::{Expr, ExprScope, ExprValue};

use self::detect_dialect::PurposeOfCodeBeforeMain;
use self::diagnostics::StatementLocation;
use self::parse::ParsedProgram;
use crate::isa::BranchOffsetBase;
use crate::program::{Program, SourceFile, SourceFiles};

/// A program that assembled without errors, with its dialect and its warnings.
#[derive(Debug)]
pub struct AssembledProgram {
    pub program: Program,
    pub choice: DialectChoice,
    pub warnings: Diagnostics,
    /// The program was laid out for a machine with delay slots.
    pub delayed_branches: bool,
    /// A compiler wrote the program, so it expects the behaviour of a real processor.
    pub is_compiled: bool,
    /// The first reason why the dialect's real simulator would not load the program.
    pub compat_error: Option<Diagnostic>,
}

/// The result of assembling a program that has errors.
#[derive(Debug)]
pub struct AssemblyFailure {
    pub sources: SourceFiles,
    pub diagnostics: Diagnostics,
    /// The part that could be assembled. The editor reads it, but it must never be run.
    pub partial_program: Box<Program>,
    pub branch_origin: BranchOffsetBase,
}

/// Assembles and links `files` into one program.
pub fn assemble(
    files: Vec<SourceFile>,
    options: &AssemblerOptions,
    environment: &dyn AssemblerFileAccess,
) -> Result<AssembledProgram, AssemblyFailure> {
    let (mut parsed, before_main, choice) = parse_and_detect(files, options, environment);
    let (is_compiled, rules) = (parsed.is_compiled(), choice.dialect.rules());
    let is_automatic = options.dialect.is_none() && options.entry.is_none();
    let target = layout::AssemblerTargetMachine {
        options,
        dialect: choice.dialect,
        rules,
        memory: environment.layout(choice.dialect),
        delayed_branches: options.delayed_branches || is_compiled,
        is_compiled,
        starts_at_main: rules.starts_at_main
            || options.start_at_main
            || options.dialect.is_none() && before_main == PurposeOfCodeBeforeMain::NotAnEntry,
    };
    let mut compat_problems: Vec<_> =
        parsed.compat_report().problems(choice.dialect).cloned().collect();
    let is_aborted = parsed.is_aborted();
    parsed.add_system_code(&target.rules, &target.memory);
    let (units, sources, mut diagnostics) = parsed.finish();
    let branch_origin = target.branch_origin();
    if is_aborted {
        let partial_program = Box::new(Program { sources: sources.clone(), ..Program::default() });
        return Err(AssemblyFailure { sources, diagnostics, partial_program, branch_origin });
    }
    if let PurposeOfCodeBeforeMain::SetUp(span) = before_main
        && is_automatic
        && target.starts_at_main
    {
        diagnostics.warn(DiagnosticKind::SkippedCode, StatementLocation::plain(span));
    }
    let mut object = layout::lay_out(&units, &sources, &target, &mut diagnostics);
    let program = link::link(&mut object, &sources, &target, environment, &mut diagnostics);
    if diagnostics.errors() == 0 {
        compat_problems.extend(link::compat_problems(&program, &target));
    }
    let compat_error = compat_problems.iter().find(|problem| problem.severity == Severity::Error);
    let compat_error = if is_compiled { None } else { compat_error.cloned() };
    if options.strict {
        diagnostics.add_where_no_error(compat_problems);
    }
    let delayed_branches = target.delayed_branches;
    if diagnostics.errors() > 0 {
        let partial_program = Box::new(program);
        return Err(AssemblyFailure { sources, diagnostics, partial_program, branch_origin });
    }
    let warnings = diagnostics;
    Ok(AssembledProgram { program, choice, warnings, delayed_branches, is_compiled, compat_error })
}

fn parse_and_detect<'a>(
    files: Vec<SourceFile>,
    options: &'a AssemblerOptions,
    environment: &'a dyn AssemblerFileAccess,
) -> (ParsedProgram<'a>, PurposeOfCodeBeforeMain, DialectChoice) {
    let parsed = ParsedProgram::new(files.clone(), options, environment, options.dialect);
    let before_main = if options.entry.is_some() {
        PurposeOfCodeBeforeMain::NotAnEntry
    } else {
        PurposeOfCodeBeforeMain::classify(parsed.units())
    };
    let choice = detect_dialect::choose(options, &parsed, before_main);
    // A string that spans lines is the only syntax that depends on the dialect. If the dialect
    // turns out not to allow one, the files must be parsed again.
    let is_misread = parsed.has_joined_lines() && !choice.dialect.rules().strings_span_lines;
    let again =
        is_misread.then(|| ParsedProgram::new(files, options, environment, Some(choice.dialect)));
    (again.filter(|again| !again.has_errors()).unwrap_or(parsed), before_main, choice)
}

#[cfg(test)]
mod tests;

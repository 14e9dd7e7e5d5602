//! The assembler and linker: source files in, a [`Program`] or diagnostics out.
//!
//! Each folder uses only those above it in this list. Every stage carries on after an error, so
//! its tables are whole even for a program that is refused.
//!
//! | Folder | Its job |
//! |---|---|
//! | `report` | Problems, and their places in the source |
//! | `syntax` | Statements and expressions, as they were written |
//! | `expand` | One instruction or pseudo-instruction as machine words |
//! | `read` | Files to statements: includes, macros and conditions; and what each real simulator would refuse |
//! | `choose` | The dialect, when none was asked for |
//! | `layout` | An address for every statement and label |
//! | `link` | The addresses that were not known during layout, and the [`Program`] |

mod choose;
mod expand;
mod layout;
mod link;
mod options;
mod read;
mod report;
mod syntax;

pub use choose::Choice;
pub use expand::{PSEUDO_INSTRUCTIONS, is_mnemonic};
pub use options::{Environment, Options, SystemCode};
pub use read::{
    DIRECTIVES, Directive, Lexer, Token, TokenKind, is_label, is_name_part, parse_live_expression,
};
pub use report::{Diagnostic, Diagnostics, IncludeFailure, Problem, Severity, Span};
pub use syntax::{Expr, Number, Scope};

use self::choose::Opening;
use self::read::Reading;
use self::report::Site;
use crate::isa::BranchOrigin;
use crate::program::{Program, SourceFile, Sources};

/// A program, and what there is to say about it.
#[derive(Debug)]
pub struct Assembly {
    pub program: Program,
    pub choice: Choice,
    pub warnings: Diagnostics,
    /// It is laid out for a machine with delay slots.
    pub delayed_branches: bool,
    /// A compiler wrote it, so it counts on a real processor.
    pub is_compiled: bool,
    /// The first reason why the dialect's own simulator would not load it.
    pub refusal: Option<Diagnostic>,
}

/// A program that has errors.
#[derive(Debug)]
pub struct Rejection {
    pub sources: Sources,
    pub diagnostics: Diagnostics,
    /// As much of it as could be made, which is not to be run, and how to read its branches.
    pub draft: Box<Program>,
    pub branch_origin: BranchOrigin,
}

pub fn assemble(
    files: Vec<SourceFile>,
    options: &Options,
    environment: &dyn Environment,
) -> Result<Assembly, Rejection> {
    let (mut reading, opening, choice) = read_and_choose(files, options, environment);
    let (is_compiled, rules) = (reading.is_compiled(), choice.dialect.rules());
    let is_free = options.dialect.is_none() && options.entry.is_none();
    let setting = layout::Setting {
        options,
        dialect: choice.dialect,
        rules,
        memory: environment.layout(choice.dialect),
        delayed_branches: options.delayed_branches || is_compiled,
        is_compiled,
        starts_at_main: rules.starts_at_main
            || options.start_at_main
            || options.dialect.is_none() && opening == Opening::Unneeded,
    };
    let mut objections: Vec<_> = reading.verdicts().objections(choice.dialect).cloned().collect();
    let is_cut_short = reading.is_cut_short();
    reading.add_system_code(&setting.rules, &setting.memory);
    let (units, sources, mut diagnostics) = reading.finish();
    let branch_origin = setting.branch_origin();
    if is_cut_short {
        let draft = Box::new(Program { sources: sources.clone(), ..Program::default() });
        return Err(Rejection { sources, diagnostics, draft, branch_origin });
    }
    if let Opening::SetUp(span) = opening
        && is_free
        && setting.starts_at_main
    {
        diagnostics.warn(Problem::SkippedCode, Site::plain(span));
    }
    let mut object = layout::lay_out(&units, &sources, &setting, &mut diagnostics);
    let program = link::link(&mut object, &sources, &setting, environment, &mut diagnostics);
    if diagnostics.errors() == 0 {
        objections.extend(link::objections(&program, &setting));
    }
    let refusal = objections.iter().find(|objection| objection.severity == Severity::Error);
    let refusal = refusal.filter(|_| !is_compiled).cloned();
    if options.strict {
        diagnostics.add_to_sound_lines(objections);
    }
    let delayed_branches = setting.delayed_branches;
    match diagnostics.errors() {
        0 => Ok(Assembly {
            program,
            choice,
            warnings: diagnostics,
            delayed_branches,
            is_compiled,
            refusal,
        }),
        _ => Err(Rejection { sources, diagnostics, draft: Box::new(program), branch_origin }),
    }
}

fn read_and_choose<'a>(
    files: Vec<SourceFile>,
    options: &'a Options,
    environment: &'a dyn Environment,
) -> (Reading<'a>, Opening, Choice) {
    let reading = Reading::new(files.clone(), options, environment, options.dialect);
    let opening =
        if options.entry.is_some() { Opening::Unneeded } else { Opening::of(reading.units()) };
    let choice = choose::choose(options, &reading, opening);
    // Only a string that spans lines has to be read again once the dialect is known.
    let is_misread = reading.has_joined_lines() && !choice.dialect.rules().strings_span_lines;
    let again = is_misread.then(|| Reading::new(files, options, environment, Some(choice.dialect)));
    (again.filter(|again| !again.has_errors()).unwrap_or(reading), opening, choice)
}

#[cfg(test)]
mod tests;

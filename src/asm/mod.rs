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
//! | `read` | Files to statements: includes, macros and conditions |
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
pub use report::{Diagnostic, Diagnostics, Problem, Severity, Span};
pub use syntax::{Expr, Number, Scope};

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
    let mut reading = read::Reading::new(files, options, environment);
    let choice = choose::choose(options, &reading);
    let is_compiled = options.dialect.is_none() && reading.is_compiled();
    let setting = layout::Setting {
        options,
        rules: choice.dialect.rules(),
        memory: environment.layout(choice.dialect),
        delayed_branches: options.delayed_branches || is_compiled,
    };
    reading.add_system_code(&setting.rules, &setting.memory);
    let (units, sources, mut diagnostics) = reading.finish();
    let mut object = layout::lay_out(&units, &sources, &setting, &mut diagnostics);
    let program = link::link(&mut object, &sources, &setting, &mut diagnostics);
    let delayed_branches = setting.delayed_branches;
    match diagnostics.errors() {
        0 => Ok(Assembly { program, choice, warnings: diagnostics, delayed_branches }),
        _ => {
            let branch_origin = setting.branch_origin();
            Err(Rejection { sources, diagnostics, draft: Box::new(program), branch_origin })
        }
    }
}

#[cfg(test)]
mod tests;

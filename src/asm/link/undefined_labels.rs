//! Reporting undefined names, each with the most likely cause.

use std::cell::LazyCell;

use super::relocate::UndefinedReference;
use super::sibling_files;
use crate::asm::diagnostics::{DiagnosticKind, Diagnostics, Severity};
use crate::asm::expand::{self, FixupKind};
use crate::asm::layout::{AssemblerTargetMachine, ObjectCode};
use crate::asm::options::AssemblerFileAccess;
use crate::asm::syntax::TranslationUnitRole;
use crate::isa::{Address, Reg};
use crate::program::{Program, SourceFiles};
use crate::static_analysis::ControlFlowGraph;
use crate::text;

/// Reports each undefined name as an error or a warning.
///
/// SPIM runs a program with undefined labels until it reaches one. So it is only a warning if the
/// user asked for SPIM, or if no path through the program reaches the use.
pub fn report(
    unresolved: Vec<UndefinedReference>,
    program: &mut Program,
    object: &ObjectCode<'_>,
    target: &AssemblerTargetMachine<'_>,
    environment: &dyn AssemblerFileAccess,
    diagnostics: &mut Diagnostics,
) {
    if unresolved.is_empty() {
        return;
    }
    let is_lenient = target.rules.tolerates_undefined_labels
        && !target.is_compiled
        && !target.options.rejects_likely_mistakes
        && diagnostics.errors() == 0;
    let is_guessed = target.options.dialect.is_none();
    let graph = is_guessed.then(|| ControlFlowGraph::new(program));
    let files = LazyCell::new(|| environment.neighbours());
    let has_main = object
        .units
        .iter()
        .any(|unit| unit.role == TranslationUnitRole::Program && unit.defines("main"));
    let elsewhere =
        |name: &str| sibling_files::search(name, &files, has_main, target.rules.shares_all_names);
    let mut from_library = Vec::new();
    for UndefinedReference { name, site, fixup, unit } in unresolved {
        let is_code = !matches!(fixup.kind, FixupKind::Data { .. });
        let matters =
            graph.as_ref().is_some_and(|graph| !is_code || graph.is_reachable(fixup.address));
        let severity = if is_lenient && !matters { Severity::Warning } else { Severity::Error };
        if is_code {
            program.unresolved.insert(fixup.address, name.to_string());
        }
        let problem = if diagnostics.is_full() {
            DiagnosticKind::Undefined { name: name.to_string(), nearest: None }
        } else {
            explain(&name, unit, object, &program.sources, elsewhere)
        };
        if object.units[unit].is_compiled && matches!(problem, DiagnosticKind::Undefined { .. }) {
            from_library.push((name, site));
        } else {
            diagnostics.report(severity, problem, site);
        }
    }
    if let Some((first, site)) = from_library.first() {
        let mut others: Vec<_> =
            from_library.iter().map(|(name, _)| &**name).filter(|name| *name != &**first).collect();
        others.sort_unstable();
        others.dedup();
        others.truncate(5);
        let names = match others.join("`, `") {
            none if none.is_empty() => format!("`{first}`"),
            others => format!("`{first}`, like `{others}`,"),
        };
        diagnostics.error(DiagnosticKind::NoLibrary(names), site.clone());
    }
}

/// Builds the error that gives the most likely reason why a name is not defined.
fn explain(
    name: &str,
    unit: usize,
    object: &ObjectCode<'_>,
    sources: &SourceFiles,
    elsewhere: impl Fn(&str) -> Option<DiagnosticKind>,
) -> DiagnosticKind {
    let owner = object.units.iter().enumerate().find(|(index, other)| {
        *index != unit
            && other.role == TranslationUnitRole::Program
            && object.labels.of_unit(*index).contains_key(name)
    });
    if let Some((_, owner)) = owner {
        return DiagnosticKind::NotGlobal {
            name: name.into(),
            file: sources[owner.file].name.clone(),
        };
    }
    let visible = object.labels.scope(unit, Address(0)).visible();
    let nearest = text::nearest(name, visible).map(String::from);
    // A typing mistake is more likely than a use of another file's private label.
    let is_likelier = |found: &DiagnosticKind| {
        nearest.is_none()
            || matches!(found, DiagnosticKind::DefinedElsewhere { is_private: false, .. })
    };
    let may_be_register = nearest.is_none() || Reg::parse(name).is_some();
    let register = if may_be_register { expand::misspelt_register(name) } else { None };
    register
        .or_else(|| elsewhere(name).filter(is_likelier))
        .unwrap_or(DiagnosticKind::Undefined { name: name.into(), nearest })
}

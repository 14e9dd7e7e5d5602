//! Choosing the address at which a program starts.

use crate::asm::diagnostics::{DiagnosticKind, Diagnostics, Severity, Span, StatementLocation};
use crate::asm::layout::{AssemblerTargetMachine, ObjectCode};
use crate::asm::syntax::TranslationUnitRole;
use crate::isa::Address;
use crate::program::FileId;

/// Returns the machine's first address, and the first address of the program's own code. The
/// start-up code calls the second one as `main`.
pub fn choose(
    object: &mut ObjectCode<'_>,
    target: &AssemblerTargetMachine<'_>,
    diagnostics: &mut Diagnostics,
) -> (Address, Address) {
    let entry = program_entry(object, target).unwrap_or_else(|problem| {
        let severity = if problem == DiagnosticKind::Empty {
            severity_of_empty_program(object, target)
        } else {
            Some(Severity::Error)
        };
        if diagnostics.errors() == 0
            && let Some(severity) = severity
        {
            let top = StatementLocation::plain(Span::top_of(FileId::default()));
            diagnostics.report(severity, problem, top);
        }
        object.image.segments()[0].end()
    });
    let starters = [TranslationUnitRole::StartUp, TranslationUnitRole::ExceptionFile];
    for (index, unit) in object.units.iter().enumerate() {
        if starters.contains(&unit.role) {
            object.labels.define_if_missing(index, "main", entry);
        }
    }
    (text_label(object, "__start", &starters).unwrap_or(entry), entry)
}

/// Decides how to report a program with no instructions. A file with only data or macros is fine
/// when it is only checked, because another file includes it.
fn severity_of_empty_program(
    object: &ObjectCode<'_>,
    target: &AssemblerTargetMachine<'_>,
) -> Option<Severity> {
    let (options, own) = (target.options, || {
        object.units.iter().filter(|unit| unit.role == TranslationUnitRole::Program)
    });
    let is_blank = own().all(|unit| unit.statements.is_empty() && unit.clue.is_none());
    if options.may_be_empty {
        None
    } else if !options.is_only_checked || is_blank && !options.strict {
        Some(Severity::Error)
    } else {
        (is_blank || own().any(|unit| unit.defines("main"))).then_some(Severity::Warning)
    }
}

fn program_entry(
    object: &ObjectCode<'_>,
    target: &AssemblerTargetMachine<'_>,
) -> Result<Address, DiagnosticKind> {
    let (options, text) = (target.options, &target.memory.text);
    let own = |name| text_label(object, name, &[TranslationUnitRole::Program]);
    if let Some(name) = &options.entry {
        return own(name).ok_or_else(|| DiagnosticKind::NoEntry(name.clone()));
    }
    let is_system = |file| {
        object
            .units
            .iter()
            .any(|unit| unit.file == file && unit.role != TranslationUnitRole::Program)
    };
    let first = object.statements.iter().find(|statement| {
        text.contains(&statement.address.0) && !is_system(statement.location.file)
    });
    let start = if target.rules.exits_with_result { None } else { own("__start") };
    let named = if target.starts_at_main { start.or_else(|| own("main")) } else { None };
    match first {
        Some(first) => Ok(named.unwrap_or(first.address)),
        None => named.filter(|address| !text.contains(&address.0)).ok_or(DiagnosticKind::Empty),
    }
}

/// Finds a text label in a file with one of these roles. A global label is preferred.
fn text_label(
    object: &ObjectCode<'_>,
    name: &str,
    roles: &[TranslationUnitRole],
) -> Option<Address> {
    let wanted = object.labels.iter().filter(|label| {
        &*label.symbol.name == name
            && label.symbol.segment.is_text()
            && roles.contains(&object.units[label.unit].role)
    });
    wanted.min_by_key(|label| !label.symbol.global).map(|label| label.symbol.address)
}

//! Where a program starts.

use crate::asm::layout::{Object, Setting};
use crate::asm::report::{Diagnostics, Problem, Severity, Site, Span};
use crate::asm::syntax::Role;
use crate::isa::Address;
use crate::program::FileId;

/// Where the machine starts, and where the program's own code does. The second becomes the
/// `main` of any start-up code.
pub fn choose(
    object: &mut Object<'_>,
    setting: &Setting<'_>,
    diagnostics: &mut Diagnostics,
) -> (Address, Address) {
    let entry = own_entry(object, setting).unwrap_or_else(|problem| {
        let severity = if problem == Problem::Empty {
            emptiness(object, setting)
        } else {
            Some(Severity::Error)
        };
        if let Some(severity) = severity.filter(|_| diagnostics.errors() == 0) {
            diagnostics.report(severity, problem, Site::plain(Span::top_of(FileId::default())));
        }
        object.image.segments()[0].end()
    });
    let starters = [Role::StartUp, Role::ExceptionFile];
    for (index, unit) in object.units.iter().enumerate() {
        if starters.contains(&unit.role) {
            object.labels.provide(index, "main", entry);
        }
    }
    (text_label(object, "__start", &starters).unwrap_or(entry), entry)
}

/// How bad it is that there are no instructions. A file of data or macros is there to be included.
fn emptiness(object: &Object<'_>, setting: &Setting<'_>) -> Option<Severity> {
    let (options, own) =
        (setting.options, || object.units.iter().filter(|unit| unit.role == Role::Program));
    let is_blank = own().all(|unit| unit.statements.is_empty() && unit.clue.is_none());
    match options.is_only_checked {
        _ if options.may_be_empty => None,
        false => Some(Severity::Error),
        true if is_blank && !options.strict => Some(Severity::Error),
        true => (is_blank || own().any(|unit| unit.defines("main"))).then_some(Severity::Warning),
    }
}

fn own_entry(object: &Object<'_>, setting: &Setting<'_>) -> Result<Address, Problem> {
    let (options, text) = (setting.options, &setting.memory.text);
    let own = |name| text_label(object, name, &[Role::Program]);
    if let Some(name) = &options.entry {
        return own(name).ok_or_else(|| Problem::NoEntry(name.clone()));
    }
    let is_system =
        |file| object.units.iter().any(|unit| unit.file == file && unit.role != Role::Program);
    let first = object.statements.iter().find(|statement| {
        text.contains(&statement.address.0) && !is_system(statement.location.file)
    });
    let named = own("__start")
        .filter(|_| !setting.rules.exits_with_result)
        .or_else(|| own("main"))
        .filter(|_| setting.starts_at_main);
    match first {
        Some(first) => Ok(named.unwrap_or(first.address)),
        None => named.filter(|address| !text.contains(&address.0)).ok_or(Problem::Empty),
    }
}

/// A label of code in a file with one of these roles. A global one wins.
fn text_label(object: &Object<'_>, name: &str, roles: &[Role]) -> Option<Address> {
    let wanted = object.labels.iter().filter(|label| {
        &*label.symbol.name == name
            && label.symbol.segment.is_text()
            && roles.contains(&object.units[label.unit].role)
    });
    wanted.min_by_key(|label| !label.symbol.global).map(|label| label.symbol.address)
}

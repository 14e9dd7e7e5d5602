//! Where a program starts.

use crate::asm::layout::{Object, Setting};
use crate::asm::report::{Diagnostics, Problem, Site, Span};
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
        let is_excused = problem == Problem::Empty && setting.options.may_be_empty;
        if diagnostics.errors() == 0 && !is_excused {
            diagnostics.error(problem, Site::plain(Span::top_of(FileId::default())));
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
    let looks_for_main =
        setting.rules.starts_at_main || options.dialect.is_none() || options.start_at_main;
    let named = own("__start")
        .filter(|_| !setting.rules.exits_with_result)
        .or_else(|| own("main"))
        .filter(|_| looks_for_main);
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

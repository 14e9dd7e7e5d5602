//! The questions that the screen asks.

use super::menu::{Choice, Menu};
use crate::debug::Debugger;
use crate::host::storage::Record;
use crate::tui::editing::Afterwards;
use crate::tui::editor::{SaveError, Unsaved};
use crate::tui::panes::Shown;

fn menu<const N: usize>(
    title: &'static str,
    text: String,
    items: [(char, impl Into<String>, Choice); N],
) -> Menu {
    Menu {
        title,
        text,
        items: items.map(|(key, label, choice)| (key, label.into(), choice)).into(),
        selected: 0,
    }
}

pub fn views(debugger: &Debugger) -> Menu {
    let items: [_; Shown::ALL.len()] = std::array::from_fn(|index| {
        let (view, key) = (Shown::ALL[index], char::from(b'1' + index as u8));
        let (name, what) = view.describe();
        let (sign, off) = if view.is_open(debugger) { ('x', " off") } else { (' ', "") };
        (key, format!("[{sign}] {name:<9} {what}"), Choice::Command(name.to_lowercase() + off))
    });
    menu(
        "Views",
        "Open or close a view. For its settings, Tab to its pane and press Enter.".into(),
        items,
    )
}

pub fn dialects(debugger: &Debugger) -> Menu {
    let why = debugger.session().map(|it| {
        format!("The dialect is {}, because {}. ", it.build.choice.dialect, it.build.choice.reason)
    });
    let items = [
        ('a', "auto", "let the program's text decide"),
        ('s', "spim", "behave as SPIM does"),
        ('m', "mars", "behave as MARS does"),
    ];
    let items = items.map(|(key, name, what)| {
        (key, format!("{name}: {what}"), Choice::Command(format!("dialect {name}")))
    });
    menu("Dialect", why.unwrap_or_default() + "Choosing one starts the program again.", items)
}

pub fn unsaved(name: &str, afterwards: Afterwards) -> Menu {
    let items = [
        ('s', "Save it", Choice::Save(afterwards)),
        ('e', "Keep editing", Choice::Nothing),
        ('x', "Throw the changes away", Choice::Discard(afterwards)),
    ];
    menu("Not saved", format!("{name} has changes that are not saved."), items)
}

pub fn conflict(name: &str, afterwards: Afterwards) -> Menu {
    let items = [
        ('e', "Keep editing", Choice::Nothing),
        ('a', "Save my text under another name", Choice::SaveAs),
        ('o', "Overwrite the file with my text", Choice::Overwrite(afterwards)),
        ('x', "Throw my changes away", Choice::Discard(Afterwards::Debug)),
    ];
    menu(
        "Changed on disk",
        format!("Another program has changed {name} since you began editing it."),
        items,
    )
}

pub fn not_saved(name: &str, error: &SaveError) -> Menu {
    let items = [
        ('e', "Keep editing", Choice::Nothing),
        ('a', "Save it under another name", Choice::SaveAs),
    ];
    menu(
        "Not saved",
        format!("{name} could not be saved: {error}. Your text is still here."),
        items,
    )
}

pub fn recovery(unsaved: Unsaved, record: Record) -> Menu {
    let text = format!(
        "There is unsaved text for {}, from the last time that it was edited.",
        unsaved.path.display()
    );
    let items = [
        ('r', "Recover it", Choice::Recover(unsaved)),
        ('l', "Decide later", Choice::Nothing),
        ('x', "Throw it away", Choice::Forget(record)),
    ];
    menu("Unsaved text", text, items)
}

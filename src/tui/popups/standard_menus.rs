//! The questions that the screen asks.

use std::fmt::Display;
use std::path::PathBuf;

use super::MenuPopup;
use crate::asm::{AssemblyProblem, IncludeFailure};
use crate::debug::{DebugCommand, Debugger};
use crate::project::{DialectOption, Project, SourceInput};
use crate::tui::action::{AfterSave, EditAction, PromptKind, UiAction};
use crate::tui::unsaved_text::RecoveryOffer;

pub fn views(views: impl Iterator<Item = (String, DebugCommand)>) -> MenuPopup {
    let items =
        views.zip('1'..).map(|((line, command), key)| (key, line, UiAction::Command(command)));
    let text = "Open or close a view. For its settings, Tab to its pane and press Enter.";
    MenuPopup::new("Views", text.into(), items)
}

pub fn dialects(debugger: &Debugger) -> MenuPopup {
    let why = debugger.session().map(|session| {
        format!(
            "The dialect is {}, because {}. ",
            session.build.choice.dialect, session.build.choice.reason
        )
    });
    let items = [
        ('a', DialectOption::Auto, "auto: let the program's text decide"),
        ('s', DialectOption::Spim, "spim: behave as SPIM does"),
        ('m', DialectOption::Mars, "mars: behave as MARS does"),
        ('y', DialectOption::Mipsy, "mipsy: behave as mipsy does"),
    ];
    let items = items.map(|(key, dialect, text)| {
        (key, text.to_owned(), UiAction::Command(DebugCommand::SetDialect(dialect)))
    });
    MenuPopup::new(
        "Dialect",
        why.unwrap_or_default() + "Choosing one starts the program again.",
        items,
    )
}

/// What can be done about a problem, if there is more to do than to edit its line.
pub fn quick_fix(problem: &AssemblyProblem) -> Option<MenuPopup> {
    let edit = ('e', "Edit at the error".into(), UiAction::Edit(EditAction::Begin));
    let rebuild = |change: fn(&mut Project, PathBuf), path: &PathBuf| {
        let path = path.clone();
        UiAction::change(move |debugger| {
            change(&mut debugger.project, path);
            debugger.reload();
            Ok(())
        })
    };
    match problem {
        AssemblyProblem::DefinedElsewhere { name, file, .. } => {
            let load = rebuild(|project, file| project.inputs.push(SourceInput::File(file)), file);
            let text = format!("`{name}` is in {}, which is not loaded.", file.display());
            Some(MenuPopup::new(
                "Another file",
                text,
                [('l', format!("Load {} too", file.display()), load), edit],
            ))
        }
        AssemblyProblem::Include {
            failure: IncludeFailure { refused: Some(file), .. }, ..
        } => {
            let allow = rebuild(|project, file| project.allowed_includes.push(file), file);
            let text = format!(
                "The program asks to include {}, which is out of its bounds.",
                file.display()
            );
            Some(MenuPopup::new(
                "Include",
                text,
                [('a', "Allow this one file, until you quit".into(), allow), edit],
            ))
        }
        _ => None,
    }
}

pub fn unsaved(name: &str, afterwards: AfterSave) -> MenuPopup {
    let items = [
        ('s', "Save it", UiAction::Edit(EditAction::Save(afterwards))),
        ('e', "Keep editing", UiAction::Nothing),
        ('x', "Throw the changes away", UiAction::Edit(EditAction::Discard(afterwards))),
    ];
    MenuPopup::new("Not saved", format!("{name} has changes that are not saved."), items)
}

pub fn conflict(name: &str, afterwards: AfterSave) -> MenuPopup {
    let items = [
        ('e', "Keep editing", UiAction::Nothing),
        ('a', "Save my text under another name", UiAction::open_prompt(PromptKind::SaveAs)),
        ('o', "Overwrite the file with my text", UiAction::Edit(EditAction::Overwrite(afterwards))),
        ('x', "Throw my changes away", UiAction::Edit(EditAction::Discard(AfterSave::Debug))),
    ];
    MenuPopup::new(
        "Changed on disk",
        format!("Another program has changed {name} since you began editing it."),
        items,
    )
}

pub fn not_saved(name: &str, error: &impl Display) -> MenuPopup {
    let items = [
        ('e', "Keep editing", UiAction::Nothing),
        ('a', "Save it under another name", UiAction::open_prompt(PromptKind::SaveAs)),
    ];
    MenuPopup::new(
        "Not saved",
        format!("{name} could not be saved: {error}. Your text is still here."),
        items,
    )
}

/// Asks about the current text of an offer, if it has one.
pub fn recovery(offer: &RecoveryOffer) -> Option<MenuPopup> {
    let (found, total) = (offer.texts.get(offer.current)?, offer.texts.len());
    let which = if total > 1 { format!(" ({} of {total})", offer.current + 1) } else { "".into() };
    let path = found.unsaved.path.display();
    let text = format!("There is unsaved text for {path}{which}. {}", found.description);
    let ask = |texts, current| {
        UiAction::Edit(EditAction::OfferRecovery(RecoveryOffer { texts, current, ..*offer }))
    };
    let mut others = offer.texts.clone();
    let forget = UiAction::Edit(EditAction::DiscardRecovery(others.remove(offer.current).into()));
    let next = ask(offer.texts.clone(), (offer.current + 1) % total);
    let items = [
        Some(('r', "Recover it", UiAction::Edit(EditAction::Recover(found.clone().into())))),
        (total > 1).then_some(('n', "See the next", next)),
        Some(('l', "Decide later", ask(Vec::new(), 0))),
        Some(('x', "Throw it away", forget.then(ask(others, 0)))),
    ];
    Some(MenuPopup::new("Unsaved text", text, items.into_iter().flatten()))
}

//! The menus that the screen opens: views, dialects, quick fixes, and questions about saving.

use std::fmt::Display;
use std::path::PathBuf;

use super::MultipleChoicePopup;
use crate::asm::{DiagnosticKind, IncludeFailure};
use crate::debug::{DebugCommand, Debugger};
use crate::project::{DialectOption, Project, SourcePathOrText};
use crate::tui::action::{ActionAfterSave, EditorFileAction, PromptKind, UiAction};
use crate::tui::recovery_files::UnsavedTextOffers;

pub fn views(views: impl Iterator<Item = (String, DebugCommand)>) -> MultipleChoicePopup {
    let items =
        views.zip('1'..).map(|((line, command), key)| (key, line, UiAction::Command(command)));
    let text = "Open or close a view. For its settings, Tab to its pane and press Enter.";
    MultipleChoicePopup::new("Views", text.into(), items)
}

pub fn dialects(debugger: &Debugger) -> MultipleChoicePopup {
    let why = debugger.session().map(|session| {
        let choice = &session.build.choice;
        format!("The dialect is {}, because {}. ", choice.dialect, choice.reason)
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
    let text = why.unwrap_or_default() + "Choosing one starts the program again.";
    MultipleChoicePopup::new("Dialect", text, items)
}

/// The menu for an error that can be fixed without editing its line.
pub fn quick_fix(problem: &DiagnosticKind) -> Option<MultipleChoicePopup> {
    let edit = ('e', "Edit at the error".into(), UiAction::Edit(EditorFileAction::Begin));
    let rebuild = |change: fn(&mut Project, PathBuf), path: &PathBuf| {
        let path = path.clone();
        UiAction::change(move |debugger| {
            change(&mut debugger.target.project, path);
            debugger.reload();
            Ok(())
        })
    };
    match problem {
        DiagnosticKind::DefinedElsewhere { name, file, .. } => {
            let load =
                rebuild(|project, file| project.inputs.push(SourcePathOrText::File(file)), file);
            let text = format!("`{name}` is in {}, which is not loaded.", file.display());
            let load = ('l', format!("Load {} too", file.display()), load);
            Some(MultipleChoicePopup::new("Another file", text, [load, edit]))
        }
        DiagnosticKind::Include { failure: IncludeFailure { refused: Some(file), .. }, .. } => {
            let allow = rebuild(|project, file| project.allowed_includes.push(file), file);
            let file = file.display();
            let text = format!("The program asks to include {file}, which is outside its folder.");
            let allow = ('a', "Allow this one file, until you quit".into(), allow);
            Some(MultipleChoicePopup::new("Include", text, [allow, edit]))
        }
        _ => None,
    }
}

pub fn unsaved(name: &str, after: ActionAfterSave) -> MultipleChoicePopup {
    let items = [
        ('s', "Save it", UiAction::Edit(EditorFileAction::Save(after))),
        ('e', "Keep editing", UiAction::Nothing),
        ('x', "Throw the changes away", UiAction::Edit(EditorFileAction::Discard(after))),
    ];
    MultipleChoicePopup::new("Not saved", format!("{name} has changes that are not saved."), items)
}

pub fn conflict(name: &str, after: ActionAfterSave) -> MultipleChoicePopup {
    let items = [
        ('e', "Keep editing", UiAction::Nothing),
        ('a', "Save my text under another name", UiAction::open_prompt(PromptKind::SaveAs)),
        (
            'o',
            "Overwrite the file with my text",
            UiAction::Edit(EditorFileAction::Overwrite(after)),
        ),
        (
            'x',
            "Throw my changes away",
            UiAction::Edit(EditorFileAction::Discard(ActionAfterSave::Debug)),
        ),
    ];
    let text = format!("Another program has changed {name} since you began editing it.");
    MultipleChoicePopup::new("Changed on disk", text, items)
}

pub fn not_saved(name: &str, error: &impl Display) -> MultipleChoicePopup {
    let items = [
        ('e', "Keep editing", UiAction::Nothing),
        ('a', "Save it under another name", UiAction::open_prompt(PromptKind::SaveAs)),
    ];
    let text = format!("{name} could not be saved: {error}. Your text is still here.");
    MultipleChoicePopup::new("Not saved", text, items)
}

/// Asks about the current text of an offer, if it has one.
pub fn recovery(offer: &UnsavedTextOffers) -> Option<MultipleChoicePopup> {
    let (found, total) = (offer.texts.get(offer.current)?, offer.texts.len());
    let which = if total > 1 { format!(" ({} of {total})", offer.current + 1) } else { "".into() };
    let path = found.unsaved.path.display();
    let text = format!("There is unsaved text for {path}{which}. {}", found.description);
    let ask = |texts, current| {
        UiAction::Edit(EditorFileAction::OfferRecovery(UnsavedTextOffers {
            texts,
            current,
            ..*offer
        }))
    };
    let mut others = offer.texts.clone();
    let forget =
        UiAction::Edit(EditorFileAction::DiscardRecovery(others.remove(offer.current).into()));
    let next = ask(offer.texts.clone(), (offer.current + 1) % total);
    let items = [
        Some(('r', "Recover it", UiAction::Edit(EditorFileAction::Recover(found.clone().into())))),
        (total > 1).then_some(('n', "See the next", next)),
        Some(('l', "Decide later", ask(Vec::new(), 0))),
        Some(('x', "Throw it away", forget.then(ask(others, 0)))),
    ];
    Some(MultipleChoicePopup::new("Unsaved text", text, items.into_iter().flatten()))
}

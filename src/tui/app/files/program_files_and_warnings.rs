//! The files and the warnings of the program that has been loaded.

use std::path::{Path, PathBuf};

use crate::debug::Debugger;
use crate::project::BuildError;
use crate::text::count;
use crate::tui::panes::{BuildErrorsPane, MessageLog};

/// The program's files, each once.
pub fn source_files(debugger: &Debugger) -> Vec<PathBuf> {
    let mut files: Vec<_> = debugger.files().map(Path::to_owned).collect();
    files.sort();
    files.dedup();
    files
}

/// Tells the user what is wrong with the program that has just been built.
pub fn warn_of_problems(debugger: &Debugger, messages: &mut MessageLog) {
    match (debugger.build_error(), debugger.session()) {
        _ if BuildErrorsPane::missing_file(debugger).is_some() => {}
        (Some(error @ BuildError::Unreadable { .. }), _) => {
            messages.warn(format!("Cannot load {error}."))
        }
        (Some(error), _) => messages.warn(format!("The program has {error}.")),
        (None, Some(session)) => {
            let (warnings, sources) = (&session.build.warnings, &session.program().sources);
            for warning in warnings.iter() {
                messages.warn(format!("Warning, {}.", warning.summary(sources)));
            }
            if let total @ 2.. = warnings.iter().count() {
                messages.warn(format!("There are {}; M shows them.", count(total, "warning")));
            }
        }
        (None, None) => {}
    }
}

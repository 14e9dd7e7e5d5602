//! What the screen says when a program is loaded.

use std::path::{Path, PathBuf};

use crate::debug::Debugger;
use crate::host::folder_of;
use crate::project::{BuildError, SourceInput};
use crate::text::count;
use crate::tui::panes::BuildErrorsPane;

/// The program's files, each once.
pub fn source_files(debugger: &Debugger) -> Vec<PathBuf> {
    let mut files: Vec<_> = debugger.files().map(Path::to_owned).collect();
    files.sort();
    files.dedup();
    files
}

/// All that a build depends on: those, and `tspim.toml`.
pub fn dependencies(debugger: &Debugger) -> impl Iterator<Item = PathBuf> + use<> {
    let first = debugger.project.inputs.first().and_then(SourceInput::path);
    source_files(debugger).into_iter().chain(first.map(|path| folder_of(path).join("tspim.toml")))
}

/// What is wrong with the program that has just been built.
pub fn load_warnings(debugger: &Debugger) -> Vec<String> {
    match (debugger.build_error(), debugger.session()) {
        _ if BuildErrorsPane::missing_file(debugger).is_some() => Vec::new(),
        (Some(error @ BuildError::Unreadable { .. }), _) => vec![format!("Cannot load {error}.")],
        (Some(error), _) => vec![format!("The program has {error}.")],
        (_, Some(session)) => {
            let (warnings, sources) = (&session.build.warnings, &session.program().sources);
            let mut lines: Vec<_> = warnings
                .iter()
                .map(|warning| format!("Warning, {}.", warning.summary(sources)))
                .collect();
            if lines.len() > 1 {
                lines.push(format!("There are {}; M shows them.", count(lines.len(), "warning")));
            }
            lines
        }
        (None, None) => Vec::new(),
    }
}

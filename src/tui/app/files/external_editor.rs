//! Starting the user's own editor, from `$VISUAL` or `$EDITOR`.

use std::path::Path;
use std::process::Command;

use crate::host::canonical_path;

/// The command that opens a file at a row.
pub fn command(path: &Path, row: usize) -> Command {
    let variable = |name| std::env::var(name).ok().filter(|value| !value.trim().is_empty());
    let editor = variable("VISUAL").or_else(|| variable("EDITOR")).unwrap_or("vi".into());
    let first_word = editor.split_whitespace().next().unwrap_or_default();
    let program = first_word.rsplit('/').next().unwrap_or_default();
    let takes_line = ["vi", "vim", "nvim", "nano", "pico", "emacs", "micro", "joe", "kak", "mg"]
        .contains(&program);
    // The variable may hold options, so a shell reads it; the file's name is never read as code.
    let mut command = Command::new("sh");
    command.args(["-c", &format!("{editor} \"$@\""), "sh"]);
    if takes_line {
        command.arg(format!("+{}", row + 1));
    }
    command.arg(canonical_path(path));
    command
}

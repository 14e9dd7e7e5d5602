//! The user's own editor.

use std::path::Path;
use std::process::Command;

use crate::host::storage::canonical_path;

/// The command that opens a file at a row.
pub fn command(path: &Path, row: usize) -> Command {
    let variable = |name| std::env::var(name).ok().filter(|value| !value.trim().is_empty());
    let editor = variable("VISUAL").or_else(|| variable("EDITOR")).unwrap_or("vi".into());
    let program = editor
        .split_whitespace()
        .next()
        .and_then(|word| word.rsplit('/').next())
        .unwrap_or_default();
    let takes_line = ["vi", "vim", "nvim", "nano", "pico", "emacs", "micro", "joe", "kak", "mg"]
        .contains(&program);
    // The variable may hold options, so a shell reads it; the file's name is never read as code.
    let mut command = Command::new("sh");
    command
        .arg("-c")
        .arg(format!("{editor} \"$@\""))
        .arg("sh")
        .args(takes_line.then(|| format!("+{}", row + 1)))
        .arg(canonical_path(path));
    command
}

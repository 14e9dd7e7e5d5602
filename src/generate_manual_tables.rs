//! The manual's tables, made from the code's. `TSPIM_UPDATE=1 cargo test` writes them.

use crate::analysis::Check;
use crate::debug::builtin_reference::{self, SyntaxHelpEntry};
use crate::project::UserOptions;
use crate::tui::keymap::{KeyBinding, binding_groups};

fn table(headings: [&str; 2], rows: impl IntoIterator<Item = (String, String)>) -> String {
    let cell = |text: String| text.replace('|', "\\|");
    // A dollar sign would start a formula, and an asterisk emphasis.
    let prose =
        |text: String| cell(text).replace('$', "\\$").replace('*', "\\*").replace('<', "\\<");
    let rows: String = rows
        .into_iter()
        .map(|(name, text)| format!("| {} | {} |\n", cell(name), prose(text)))
        .collect();
    format!("| {} | {} |\n|---|---|\n{rows}", headings[0], headings[1])
}

fn entries(heading: &str, entries: Vec<SyntaxHelpEntry>) -> String {
    table(
        [heading, "Meaning"],
        entries.into_iter().map(|entry| (format!("`{}`", entry.form), entry.summary)),
    )
}

fn keys() -> String {
    let section = |bindings: &[KeyBinding]| {
        let keys = |binding: &KeyBinding| format!("`{}`", binding.key_names().join("` `"));
        let rows = bindings.iter().map(|binding| (keys(binding), binding.help.into()));
        format!("### {}\n\n{}", bindings[0].group, table(["Key", "Action"], rows))
    };
    binding_groups().map(section).collect::<Vec<_>>().join("\n")
}

fn options() -> Vec<SyntaxHelpEntry> {
    let command = <UserOptions as clap::Args>::augment_args(clap::Command::new("tspim"));
    let entry = |flag: &clap::Arg| {
        let choices: Vec<_> =
            flag.get_possible_values().iter().map(|value| value.get_name().to_owned()).collect();
        let value = match flag.get_value_names() {
            _ if !flag.get_action().takes_values() => String::new(),
            Some([name]) if choices.is_empty() => format!(" {name}"),
            _ => format!(" {}", choices.join("|")),
        };
        SyntaxHelpEntry {
            form: format!("--{}{value}", flag.get_long().unwrap()),
            summary: flag.get_help().unwrap().to_string(),
        }
    };
    command.get_arguments().filter(|flag| !flag.is_hide_set()).map(entry).collect()
}

#[test]
fn the_tables_are_current() {
    let checks = Check::ALL.map(|check| SyntaxHelpEntry {
        form: check.name().into(),
        summary: check.describe().1.into(),
    });
    for (page, name, text) in [
        ("keys.md", "keys", keys()),
        ("keys.md", "commands", entries("Command", builtin_reference::commands())),
        ("language.md", "directives", entries("Directive", builtin_reference::directives())),
        ("language.md", "system calls", entries("Number in `$v0`", builtin_reference::services())),
        ("language.md", "instructions", entries("Instruction", builtin_reference::instructions())),
        ("language.md", "machine", entries("Where", builtin_reference::machine())),
        ("checks.md", "checks", entries("Check", checks.into())),
        ("command-line.md", "options", entries("Option", options())),
        ("command-line.md", "mars", format!("```text\n{}```\n", crate::cli::MARS_HELP)),
    ] {
        let path = format!("{}/docs/{page}", env!("CARGO_MANIFEST_DIR"));
        let (old, start) =
            (std::fs::read_to_string(&path).unwrap(), format!("<!-- generated: {name} -->\n"));
        let (before, rest) = old.split_once(&start).unwrap();
        let (_, after) = rest.split_once("<!-- end -->").unwrap();
        let new = format!("{before}{start}{text}<!-- end -->{after}");
        if std::env::var_os("TSPIM_UPDATE").is_some() {
            std::fs::write(&path, &new).unwrap();
        }
        assert!(
            std::fs::read_to_string(&path).unwrap() == new,
            "docs/{page} is stale; run TSPIM_UPDATE=1 cargo test"
        );
    }
}

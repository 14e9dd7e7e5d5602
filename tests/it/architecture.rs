//! Dependencies point one way.

use std::path::Path;

use crate::support::{files_in, project};

/// From the bottom up: a module may use only those in earlier layers.
const LAYERS: [&[&str]; 13] = [
    &["dialect", "isa", "limits", "text"],
    &["program"],
    &["static_analysis"],
    &["asm", "machine"],
    &["analysis", "host"],
    &["project"],
    &["lab"],
    &["hint"],
    &["debug"],
    &["assist"],
    &["lsp", "tui"],
    &["cli"],
    &["api"],
];

fn layer(module: &str) -> Option<usize> {
    LAYERS.iter().position(|modules| modules.contains(&module))
}

/// Each file of the product, with its top-level module and its text.
fn sources() -> impl Iterator<Item = (String, String, String)> {
    let root = project("src");
    files_in(&root).into_iter().filter_map(move |path| {
        let name = path.strip_prefix(&root).unwrap();
        let module = Path::new(name.iter().next()?).file_stem()?.to_str()?;
        let is_product = name.extension()? == "rs"
            && !name.to_str()?.ends_with("tests.rs")
            && !["lib", "main", "generate_manual_tables", "testing"].contains(&module);
        let text = std::fs::read_to_string(&path).unwrap();
        is_product.then(|| (name.display().to_string(), module.to_owned(), text))
    })
}

/// The top-level modules that a file names, as `crate::a` or `crate::{a, b}`.
fn modules_used(text: &str) -> impl Iterator<Item = &str> {
    text.split("crate::").skip(1).flat_map(|rest| {
        let is_list = rest.starts_with('{');
        let path = rest.split(';').next().unwrap_or_default();
        let words = path.split(|c: char| !c.is_alphanumeric()).filter(|word| !word.is_empty());
        words.take(if is_list { usize::MAX } else { 1 }).filter(|word| layer(word).is_some())
    })
}

#[test]
fn a_module_uses_only_those_below_it() {
    for (file, module, text) in sources() {
        let own = layer(&module).unwrap_or_else(|| panic!("{module} has no layer"));
        for used in modules_used(&text).filter(|used| *used != module) {
            assert!(layer(used) < Some(own), "{file} uses {used}");
            assert!((&*module, used) != ("analysis", "asm"), "{file} uses {used}");
        }
    }
}

/// The same within `tui/`.
const SCREEN_LAYERS: [&[&str]; 6] = [
    &["keymap", "theme"],
    &["terminal", "widgets"],
    &["device_views", "lab_test_runner", "syntax_highlight", "recovery_files", "word_format"],
    &["action", "draw_context"],
    &["editor", "panes", "popups"],
    &["app"],
];

fn screen_layer(part: &str) -> Option<usize> {
    SCREEN_LAYERS.iter().position(|parts| parts.contains(&part))
}

/// Each file of the screen, with the part that it belongs to and its code.
fn screen_sources() -> impl Iterator<Item = (String, String, String)> {
    sources().filter(|(file, module, _)| module == "tui" && file != "tui/mod.rs").map(
        |(file, _, text)| {
            let part = file.split(['/', '.']).nth(1).unwrap().to_owned();
            let code = text.lines().filter(|line| !line.trim_start().starts_with("//"));
            (file, part, code.collect::<Vec<_>>().join("\n"))
        },
    )
}

/// The parts of the screen that a file names, through `crate::tui` or enough `super`s.
fn parts_used<'a>(file: &str, code: &'a str) -> Vec<&'a str> {
    let depth = file.matches('/').count() - usize::from(file.ends_with("/mod.rs"));
    let prefixes = ["crate::tui::".to_owned(), "super::".repeat(depth)];
    let paths = prefixes.iter().flat_map(|prefix| code.split(prefix.as_str()).skip(1));
    let names = paths.flat_map(|rest| {
        let path = rest.split(';').next().unwrap();
        let words = path.split(|c: char| !c.is_alphanumeric() && c != '_');
        words.filter(|word| !word.is_empty()).take(if rest.starts_with('{') {
            usize::MAX
        } else {
            1
        })
    });
    names.filter(|name| screen_layer(name).is_some()).collect()
}

#[test]
fn a_part_of_the_screen_uses_only_those_below_it() {
    let mut uses = 0;
    for (file, part, code) in screen_sources() {
        let own = screen_layer(&part).unwrap_or_else(|| panic!("{part} has no layer"));
        for used in parts_used(&file, &code).into_iter().filter(|used| *used != part) {
            assert!(screen_layer(used) < Some(own), "{file} uses {used}");
            uses += 1;
        }
    }
    assert!(uses > 100, "only {uses} uses were seen");
}

#[test]
fn the_lowest_parts_of_the_screen_know_nothing_of_mips() {
    for (file, _, code) in screen_sources().filter(|(_, part, _)| screen_layer(part) < Some(2)) {
        for used in modules_used(&code) {
            assert!(["tui", "text", "limits"].contains(&used), "{file} uses {used}");
        }
    }
}

#[test]
fn the_app_has_one_impl() {
    for header in ["impl ScreenApp ", "impl UiState "] {
        let impls = screen_sources().map(|(_, _, code)| code.matches(header).count());
        assert_eq!(impls.sum::<usize>(), 1, "{header}");
    }
}

#[test]
fn the_machine_has_no_files_clock_or_terminal_of_its_own() {
    for (file, _, text) in sources().filter(|(_, module, _)| module == "machine") {
        for outside in ["std::fs", "std::io", "std::thread", "Instant", "SystemTime", "crossterm"] {
            assert!(!text.contains(outside), "{file} uses {outside}");
        }
    }
}

/// The assembler's folders, each of which may use only those before it.
const STAGES: [&str; 8] =
    ["diagnostics", "options", "syntax", "expand", "parse", "detect_dialect", "layout", "link"];

#[test]
fn a_stage_of_the_assembler_uses_only_those_before_it() {
    let stage = |path: &str| {
        let name = path.split(|letter: char| !letter.is_alphanumeric() && letter != '_').next();
        STAGES.iter().position(|stage| Some(*stage) == name)
    };
    for (file, _, text) in sources().filter(|(file, ..)| file != "asm/mod.rs") {
        let Some(path) = file.strip_prefix("asm/") else { continue };
        let own = stage(path).unwrap_or_else(|| panic!("{file} is in no stage"));
        // Another stage is named in full, so that none is reached by way of `asm/mod.rs`.
        let way_out = "super::".repeat(path.trim_end_matches("/mod.rs").split('/').count());
        assert!(!text.contains(&way_out), "{file} leaves its stage through {way_out}");
        for used in text.split("crate::asm::").skip(1) {
            let line = used.lines().next().unwrap_or_default();
            assert!(stage(used).is_some_and(|used| used < own), "{file} uses {line}");
        }
    }
}

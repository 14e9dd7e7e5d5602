//! Dependencies point one way.

use std::path::Path;

use crate::support::{files_in, project};

/// From the bottom up: a module may use only those in earlier layers.
const LAYERS: [&[&str]; 9] = [
    &["dialect", "isa", "limits", "text"],
    &["program"],
    &["asm", "machine"],
    &["analysis", "host"],
    &["project"],
    &["debug"],
    &["tui"],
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
            && !name.ends_with("tests.rs")
            && !["lib", "main", "manual", "testing"].contains(&module);
        let text = std::fs::read_to_string(&path).unwrap();
        is_product.then(|| (name.display().to_string(), module.to_owned(), text))
    })
}

/// The top-level modules that a file names, as `crate::a` or `crate::{a, b}`.
fn modules_used(text: &str) -> impl Iterator<Item = &str> {
    text.split("crate::").skip(1).flat_map(|rest| {
        let is_list = rest.starts_with('{');
        let path = rest.split(';').next().unwrap_or_default();
        let words = path.split(|it: char| !it.is_alphanumeric()).filter(|it| !it.is_empty());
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

#[test]
fn the_machine_has_no_files_clock_or_terminal_of_its_own() {
    for (file, _, text) in sources().filter(|(_, module, _)| module == "machine") {
        for outside in ["std::fs", "std::io", "std::thread", "Instant", "SystemTime", "crossterm"] {
            assert!(!text.contains(outside), "{file} uses {outside}");
        }
    }
}

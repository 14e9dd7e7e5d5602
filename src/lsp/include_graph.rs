//! Finds the programs that include a file. A file does not say who includes it, so this reads the
//! sources near it.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use crate::assist::included_file;
use crate::host::{canonical_path, files_in, folder_of, is_assembly, read_file};
use crate::program::TextEncoding;

/// A map from each source that has been read to the files that it includes, by canonical path.
#[derive(Default)]
pub struct IncludeGraph(BTreeMap<PathBuf, Vec<PathBuf>>);

impl IncludeGraph {
    pub fn add_file<'a>(&mut self, path: &Path, lines: impl Iterator<Item = &'a str>) {
        let names = lines.filter_map(included_file);
        let included = names.map(|name| canonical_path(&folder_of(path).join(name)));
        self.0.insert(canonical_path(path), included.collect());
    }

    /// Adds the sources in the folder of `file` and in the folder above, if they are not yet known.
    pub fn read_around(&mut self, file: &Path) {
        const MAX_FILES: usize = 500;
        const MAX_BYTES: u64 = 1 << 20;
        let is_source = |path: &PathBuf| {
            is_assembly(path)
                && path.metadata().is_ok_and(|file| file.is_file() && file.len() <= MAX_BYTES)
        };
        let file = canonical_path(file);
        let paths = file.ancestors().skip(1).take(2).flat_map(files_in);
        for path in paths.filter(is_source).take(MAX_FILES) {
            if !self.0.contains_key(&canonical_path(&path)) {
                let bytes = read_file(&path).unwrap_or_default();
                let (text, _) = TextEncoding::decode(&bytes).unwrap_or_default();
                self.add_file(&path, text.lines());
            }
        }
    }

    /// The top-level files that include `file`, directly or indirectly. If there are none, it is
    /// `file` itself.
    pub fn programs_with(&self, file: &Path) -> Vec<PathBuf> {
        let (mut reached, mut next, mut programs) = (vec![canonical_path(file)], 0, Vec::new());
        while let Some(part) = reached.get(next).cloned() {
            let includers = self.0.iter().filter(|(_, included)| included.contains(&part));
            let mut includers: Vec<_> = includers.map(|(path, _)| path.clone()).collect();
            if includers.is_empty() && next > 0 {
                programs.push(part);
            }
            includers.retain(|path| !reached.contains(path));
            reached.extend(includers);
            next += 1;
        }
        if programs.is_empty() { vec![file.to_owned()] } else { programs }
    }
}

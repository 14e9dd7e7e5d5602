//! The names that a program defines, and every use of each.
//!
//! A name is looked up as the assembler does it: first in the enclosing macro, then in the file and
//! all that it includes, and then among the names that other files export.

use std::collections::BTreeMap;
use std::ops::RangeInclusive;
use std::path::Path;

use foldhash::HashMap;

use super::name_occurrences::{FileSymbols, NameOccurrence, NameOccurrenceRole};
use super::{EditorPosition, IndexedFiles, SourceRange, assembled_lines, partial_statement};
use crate::asm::{DirectiveSpec, is_mnemonic};
use crate::host::{canonical_path, folder_of};
use crate::program::{FileId, Program};

/// The kind of thing that a word in the source names.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum NameKind {
    Label,
    /// A label of data.
    Variable,
    Constant,
    Macro,
    Parameter,
    Instruction,
    Directive,
    Register,
}

/// A label, constant, macro or macro parameter that the program defines.
#[derive(Debug, PartialEq)]
pub struct DefinedName {
    pub text: String,
    pub kind: NameKind,
    /// Its definitions. An overloaded macro has several, and so may a name within an `.if`.
    pub definitions: Vec<SourceRange>,
    /// Every other place where it is written.
    pub uses: Vec<SourceRange>,
    /// A label's address, or a constant's value.
    pub value: Option<u32>,
    /// Its type and address, or its value, as text.
    pub detail: String,
}

/// The index of a name in a [`NameIndex`].
#[derive(Clone, Copy, PartialEq)]
struct DefinedNameId(usize);

/// The names defined in one scope. A macro and a label may have the same name.
#[derive(Default)]
struct NameScope {
    macros: HashMap<String, DefinedNameId>,
    others: HashMap<String, DefinedNameId>,
}

/// The reason why a name cannot be changed to a new one.
#[derive(Debug, thiserror::Error)]
pub enum RenameError {
    #[error("`{0}` cannot be the name of a {1}")]
    InvalidName(String, &'static str),
    #[error("`{0}` is already defined")]
    AlreadyDefined(String),
}

/// An index of all the names in a program, by scope.
#[derive(Default)]
pub struct NameIndex {
    all: Vec<DefinedName>,
    macro_scopes: Vec<(FileId, RangeInclusive<usize>, NameScope)>,
    /// The scope of each file on the command line, with that file and all that it includes.
    units: Vec<(Vec<FileId>, NameScope)>,
    exported: NameScope,
}

impl NameIndex {
    pub(super) fn new(files: &IndexedFiles, inputs: &[&Path], program: &Program) -> Self {
        let file_symbols: BTreeMap<_, _> =
            files.iter().map(|(&id, file)| (id, FileSymbols::new(id, &file.lines))).collect();
        let mut names = Self::default();
        for (&id, symbols) in &file_symbols {
            for rows in &symbols.macros {
                names.macro_scopes.push((id, rows.clone(), NameScope::default()));
            }
            if inputs.contains(&&*files[&id].path) {
                names.units.push((with_includes(id, files, &file_symbols), NameScope::default()));
            }
        }
        // A name can be used before its definition, so each step is a pass over all files.
        for pass in [Self::define, Self::export, Self::add_use] {
            for occurrence in file_symbols.values().flat_map(|symbols| &symbols.occurrences) {
                pass(&mut names, occurrence);
            }
        }
        assembled_lines::add_values(&mut names.all, program);
        names
    }

    fn macro_at(&self, file: FileId, row: usize) -> Option<usize> {
        let after =
            self.macro_scopes.partition_point(|(id, rows, _)| (*id, *rows.start()) <= (file, row));
        let (id, rows, _) = &self.macro_scopes[after.checked_sub(1)?];
        (*id == file && rows.contains(&row)).then_some(after - 1)
    }

    fn define(&mut self, NameOccurrence { text, place, role }: &NameOccurrence) {
        let NameOccurrenceRole::Defines(kind) = *role else { return };
        let is_local = matches!(kind, NameKind::Label | NameKind::Parameter);
        let scopes: Vec<_> = match self.macro_at(place.file, place.row) {
            Some(body) if is_local => vec![&mut self.macro_scopes[body].2],
            _ => {
                let units = self.units.iter_mut().filter(|(files, _)| files.contains(&place.file));
                units.map(|(_, scope)| scope).collect()
            }
        };
        let mut id = DefinedNameId(self.all.len());
        for scope in scopes {
            let table = if kind == NameKind::Macro { &mut scope.macros } else { &mut scope.others };
            id = *table.entry(text.to_string()).or_insert(id);
        }
        match self.all.get_mut(id.0) {
            Some(name) => name.definitions.push(place.clone()),
            None => self.all.push(DefinedName {
                text: text.to_string(),
                kind,
                definitions: vec![place.clone()],
                uses: Vec::new(),
                value: None,
                detail: String::new(),
            }),
        }
    }

    fn export(&mut self, NameOccurrence { text, place, role }: &NameOccurrence) {
        if matches!(
            role,
            NameOccurrenceRole::Exports | NameOccurrenceRole::Defines(NameKind::Variable)
        ) && let Some(id) = self.resolve(place.file, place.row, text, false)
        {
            self.exported.others.insert(text.to_string(), id);
        }
    }

    fn add_use(&mut self, NameOccurrence { text, place, role }: &NameOccurrence) {
        let is_first_word = *role == NameOccurrenceRole::FirstWord;
        if !matches!(role, NameOccurrenceRole::Defines(_))
            && let Some(id) = self.resolve(place.file, place.row, text, is_first_word)
        {
            self.all[id.0].uses.push(place.clone());
        }
    }

    /// The scopes that are visible on a row, from the innermost to the outermost.
    fn scopes(&self, file: FileId, row: usize) -> impl Iterator<Item = &NameScope> {
        let body = self.macro_at(file, row).map(|body| &self.macro_scopes[body].2);
        let units = self.units.iter().filter(move |(files, _)| files.contains(&file));
        body.into_iter().chain(units.map(|(_, scope)| scope)).chain([&self.exported])
    }

    /// Looks up a name. The first word of a statement is preferably a macro, and is never a label
    /// if it is also an instruction. An operand is a macro only if nothing else has its name.
    fn resolve(
        &self,
        file: FileId,
        row: usize,
        text: &str,
        is_first: bool,
    ) -> Option<DefinedNameId> {
        let as_macro = self.scopes(file, row).find_map(|scope| scope.macros.get(text)).copied();
        let as_other = self.scopes(file, row).find_map(|scope| scope.others.get(text)).copied();
        if !is_first {
            as_other.or(as_macro)
        } else if as_other.is_none() || is_reserved(text) {
            as_macro
        } else {
            as_macro.or(as_other)
        }
    }

    /// The name that `text` would refer to on the cursor's line.
    pub fn lookup(
        &self,
        cursor: &EditorPosition<'_>,
        text: &str,
        is_first: bool,
    ) -> Option<&DefinedName> {
        Some(&self.all[self.resolve(cursor.file?, cursor.row, text, is_first)?.0])
    }

    /// The names that can be used on the cursor's line, in no order.
    pub(super) fn visible(
        &self,
        cursor: &EditorPosition<'_>,
    ) -> impl Iterator<Item = &DefinedName> {
        let row = cursor.row;
        let scopes = cursor.file.into_iter().flat_map(move |file| self.scopes(file, row));
        let ids = scopes.flat_map(|scope| scope.macros.values().chain(scope.others.values()));
        ids.map(|id| &self.all[id.0])
    }

    /// The name that the cursor is in or just after, and the range of that occurrence.
    pub fn at(&self, cursor: &EditorPosition<'_>) -> Option<(&DefinedName, &SourceRange)> {
        let is_here = |place: &&SourceRange| {
            (Some(place.file), place.row) == (cursor.file, cursor.row)
                && (place.bytes.start..=place.bytes.end).contains(&cursor.byte)
        };
        self.all.iter().find_map(|name| Some((name, name.mentions().find(is_here)?)))
    }

    /// The name at the cursor, or else the first name that the cursor's line uses.
    pub fn at_or_on_line(&self, cursor: &EditorPosition<'_>) -> Option<&DefinedName> {
        let uses =
            self.all.iter().flat_map(|name| name.uses.iter().map(move |place| (name, place)));
        let on_line =
            uses.filter(|(_, place)| (Some(place.file), place.row) == (cursor.file, cursor.row));
        let found = self.at(cursor).or_else(|| on_line.min_by_key(|(_, place)| place.bytes.start));
        found.map(|(name, _)| name)
    }

    /// The definitions in a file, in order.
    pub fn outline(&self, file: FileId) -> Vec<(&DefinedName, &SourceRange)> {
        let names = self.all.iter().filter(|name| name.kind != NameKind::Parameter);
        let each = names.flat_map(|name| name.definitions.iter().map(move |place| (name, place)));
        let mut outline: Vec<_> = each.filter(|(_, place)| place.file == file).collect();
        outline.sort_by_key(|(_, place)| (place.row, place.bytes.start));
        outline
    }

    /// Checks that the program would mean the same if `name` were changed to `new` everywhere.
    pub fn check_renaming(&self, name: &DefinedName, new: &str) -> Result<(), RenameError> {
        let is_word = matches!(&partial_statement::unlocated_tokens(new)[..],
            [token] if token.name().is_some_and(|word| **word == *new));
        let is_valid = is_word
            && !is_reserved(new)
            && !new.starts_with(|c: char| c.is_ascii_digit())
            && (name.kind == NameKind::Parameter || !new.starts_with('%'));
        let means_another = |place: &SourceRange| {
            let meaning = self.resolve(place.file, place.row, new, name.kind == NameKind::Macro);
            meaning.is_some_and(|id| self.all[id.0] != *name)
        };
        if !is_valid {
            let kind = match name.kind {
                NameKind::Macro => "macro",
                NameKind::Parameter => "parameter",
                NameKind::Constant => "constant",
                _ => "label",
            };
            return Err(RenameError::InvalidName(new.into(), kind));
        }
        if name.mentions().any(means_another) {
            return Err(RenameError::AlreadyDefined(new.into()));
        }
        Ok(())
    }
}

impl DefinedName {
    pub fn mentions(&self) -> impl Iterator<Item = &SourceRange> {
        self.definitions.iter().chain(&self.uses)
    }
}

fn is_reserved(word: &str) -> bool {
    is_mnemonic(&word.to_lowercase()) || DirectiveSpec::named(word).is_some()
}

/// A file and all that it includes. An included file is looked for beside the file that includes
/// it, and then in the working folder.
fn with_includes(
    first: FileId,
    files: &IndexedFiles,
    file_symbols: &BTreeMap<FileId, FileSymbols>,
) -> Vec<FileId> {
    let (mut reached, mut next) = (vec![first], 0);
    while let Some(&includer) = reached.get(next) {
        for name in &file_symbols[&includer].includes {
            let paths = [folder_of(&files[&includer].path).join(name), name.into()];
            let found = paths.iter().map(|path| canonical_path(path)).find_map(|path| {
                files.iter().find(|(_, file)| file.full_name == path).map(|(id, _)| *id)
            });
            reached.extend(found.filter(|id| !reached.contains(id)));
        }
        next += 1;
    }
    reached
}

//! The names that a program defines, and every mention of each.
//!
//! A name is looked for as the assembler looks: in the macro that it stands in, then in the file
//! with all that it includes, then among the names that other files export.

use std::collections::BTreeMap;
use std::ops::RangeInclusive;
use std::path::Path;

use foldhash::HashMap;

use super::file_symbols::{FileSymbols, NameOccurrence, OccurrenceRole};
use super::{IndexedFile, SourceCursor, SourceRange, assembled_lines, partial_statement};
use crate::asm::{Directive, is_mnemonic};
use crate::host::folder_of;
use crate::host::storage::canonical_path;
use crate::program::{FileId, Program};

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

#[derive(Debug, PartialEq)]
pub struct DefinedName {
    pub text: String,
    pub kind: NameKind,
    /// More than one for a macro with overloads, or in the branches of an `.if`.
    pub definitions: Vec<SourceRange>,
    /// Everywhere else that it is written.
    pub uses: Vec<SourceRange>,
    /// A label's address, or a constant's value.
    pub value: Option<u32>,
    /// The type and address, or the value, in words.
    pub detail: String,
}

#[derive(Clone, Copy, PartialEq)]
struct DefinedNameId(usize);

/// Macros have names of their own, which labels may share.
#[derive(Default)]
struct NameScope {
    macros: HashMap<String, DefinedNameId>,
    others: HashMap<String, DefinedNameId>,
}

#[derive(Debug, thiserror::Error)]
pub enum RenameError {
    #[error("`{0}` cannot be the name of a {1}")]
    InvalidName(String, &'static str),
    #[error("`{0}` is already defined")]
    AlreadyDefined(String),
}

#[derive(Default)]
pub struct NameIndex {
    all: Vec<DefinedName>,
    macro_scopes: Vec<(FileId, RangeInclusive<usize>, NameScope)>,
    /// For each file on the command line, itself and all that it includes.
    units: Vec<(Vec<FileId>, NameScope)>,
    exported: NameScope,
}

impl NameIndex {
    pub(super) fn new(
        files: &BTreeMap<FileId, IndexedFile>,
        inputs: &[&Path],
        program: &Program,
    ) -> Self {
        let scans: BTreeMap<_, _> =
            files.iter().map(|(&id, file)| (id, FileSymbols::new(id, &file.lines))).collect();
        let mut names = Self::default();
        for (&id, scan) in &scans {
            names
                .macro_scopes
                .extend(scan.macros.iter().map(|rows| (id, rows.clone(), NameScope::default())));
            if inputs.contains(&&*files[&id].path) {
                names.units.push((with_includes(id, files, &scans), NameScope::default()));
            }
        }
        let words = || scans.values().flat_map(|scan| &scan.occurrences);
        words().for_each(|word| names.define(word));
        words().for_each(|word| names.export(word));
        words().for_each(|word| names.add_use(word));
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
        let OccurrenceRole::Defines(kind) = *role else { return };
        let is_local = matches!(kind, NameKind::Label | NameKind::Parameter);
        let scopes: Vec<_> = match self.macro_at(place.file, place.row).filter(|_| is_local) {
            Some(body) => vec![&mut self.macro_scopes[body].2],
            None => {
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
        if matches!(role, OccurrenceRole::Exports | OccurrenceRole::Defines(NameKind::Variable))
            && let Some(id) = self.resolve(place.file, place.row, text, false)
        {
            self.exported.others.insert(text.to_string(), id);
        }
    }

    fn add_use(&mut self, NameOccurrence { text, place, role }: &NameOccurrence) {
        if !matches!(role, OccurrenceRole::Defines(_))
            && let Some(id) =
                self.resolve(place.file, place.row, text, *role == OccurrenceRole::FirstWord)
        {
            self.all[id.0].uses.push(place.clone());
        }
    }

    /// From the innermost out.
    fn scopes(&self, file: FileId, row: usize) -> impl Iterator<Item = &NameScope> {
        let body = self.macro_at(file, row).map(|body| &self.macro_scopes[body].2);
        let units = self.units.iter().filter(move |(files, _)| files.contains(&file));
        body.into_iter().chain(units.map(|(_, scope)| scope)).chain([&self.exported])
    }

    /// A statement's first word is a macro by preference, and never a label if it is an
    /// instruction. An operand is a macro only if it is nothing else.
    fn resolve(&self, file: FileId, row: usize, text: &str, leads: bool) -> Option<DefinedNameId> {
        let as_macro = || self.scopes(file, row).find_map(|scope| scope.macros.get(text));
        let as_other = || self.scopes(file, row).find_map(|scope| scope.others.get(text));
        match leads {
            true => as_macro().or_else(|| as_other().filter(|_| !is_reserved(text))),
            false => as_other().or_else(as_macro),
        }
        .copied()
    }

    /// What a word would mean on the cursor's line.
    pub(super) fn lookup(
        &self,
        cursor: &SourceCursor<'_>,
        text: &str,
        leads: bool,
    ) -> Option<&DefinedName> {
        Some(&self.all[self.resolve(cursor.file?, cursor.row, text, leads)?.0])
    }

    /// The names that can be used on the cursor's line, in no order.
    pub(super) fn visible(&self, cursor: &SourceCursor<'_>) -> impl Iterator<Item = &DefinedName> {
        let row = cursor.row;
        let scopes = cursor.file.into_iter().flat_map(move |file| self.scopes(file, row));
        let ids = scopes.flat_map(|scope| scope.macros.values().chain(scope.others.values()));
        ids.map(|id| &self.all[id.0])
    }

    /// The name that the cursor is in or just after, and that mention of it.
    pub fn at(&self, cursor: &SourceCursor<'_>) -> Option<(&DefinedName, &SourceRange)> {
        let is_here = |place: &&SourceRange| {
            (Some(place.file), place.row) == (cursor.file, cursor.row)
                && (place.bytes.start..=place.bytes.end).contains(&cursor.byte)
        };
        self.all.iter().find_map(|name| Some((name, name.mentions().find(is_here)?)))
    }

    /// The same, or failing that the first name that the cursor's line uses.
    pub fn at_or_on_line(&self, cursor: &SourceCursor<'_>) -> Option<&DefinedName> {
        let uses =
            self.all.iter().flat_map(|name| name.uses.iter().map(move |place| (name, place)));
        let on_line =
            uses.filter(|(_, place)| (Some(place.file), place.row) == (cursor.file, cursor.row));
        let found = self.at(cursor).or_else(|| on_line.min_by_key(|(_, place)| place.bytes.start));
        found.map(|(name, _)| name)
    }

    /// A file's definitions, from the top down.
    pub fn outline(&self, file: FileId) -> Vec<(&DefinedName, &SourceRange)> {
        let names = self.all.iter().filter(|name| name.kind != NameKind::Parameter);
        let each = names.flat_map(|name| name.definitions.iter().map(move |place| (name, place)));
        let mut outline: Vec<_> = each.filter(|(_, place)| place.file == file).collect();
        outline.sort_by_key(|(_, place)| (place.row, place.bytes.start));
        outline
    }

    /// Whether the program would mean the same with `name` written as `new` everywhere.
    pub fn check_renaming(&self, name: &DefinedName, new: &str) -> Result<(), RenameError> {
        let is_word = matches!(&partial_statement::unlocated_tokens(new)[..],
            [token] if token.name().is_some_and(|word| **word == *new));
        let is_fit = is_word
            && !is_reserved(new)
            && !new.starts_with(|c: char| c.is_ascii_digit())
            && (name.kind == NameKind::Parameter || !new.starts_with('%'));
        let means_another = |place: &SourceRange| {
            let meaning = self.resolve(place.file, place.row, new, name.kind == NameKind::Macro);
            meaning.is_some_and(|id| self.all[id.0] != *name)
        };
        match name.kind {
            _ if is_fit && name.mentions().any(means_another) => {
                Err(RenameError::AlreadyDefined(new.into()))
            }
            _ if is_fit => Ok(()),
            NameKind::Macro => Err(RenameError::InvalidName(new.into(), "macro")),
            NameKind::Parameter => Err(RenameError::InvalidName(new.into(), "parameter")),
            NameKind::Constant => Err(RenameError::InvalidName(new.into(), "constant")),
            _ => Err(RenameError::InvalidName(new.into(), "label")),
        }
    }
}

impl DefinedName {
    pub fn mentions(&self) -> impl Iterator<Item = &SourceRange> {
        self.definitions.iter().chain(&self.uses)
    }
}

fn is_reserved(word: &str) -> bool {
    is_mnemonic(&word.to_lowercase()) || Directive::named(word).is_some()
}

/// A file and all that it includes. Each is looked for beside its includer, then in the working
/// folder.
fn with_includes(
    first: FileId,
    files: &BTreeMap<FileId, IndexedFile>,
    scans: &BTreeMap<FileId, FileSymbols>,
) -> Vec<FileId> {
    let (mut reached, mut next) = (vec![first], 0);
    while let Some(&includer) = reached.get(next) {
        for name in &scans[&includer].includes {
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

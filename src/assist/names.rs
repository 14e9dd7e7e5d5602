//! The names that a program defines, and every mention of each.
//!
//! A name is looked for as the assembler looks: in the macro that it stands in, then in the file
//! with all that it includes, then among the names that other files export.

use std::collections::BTreeMap;
use std::ops::RangeInclusive;
use std::path::Path;

use foldhash::HashMap;

use super::scan::{Role, Scan, Word};
use super::{Cursor, File, Place, code, line};
use crate::asm::{Directive, is_mnemonic};
use crate::host::folder_of;
use crate::host::storage::full_name;
use crate::program::{FileId, Program};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kind {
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
pub struct Name {
    pub text: String,
    pub kind: Kind,
    /// More than one for a macro with overloads, or in the branches of an `.if`.
    pub definitions: Vec<Place>,
    /// Everywhere else that it is written.
    pub uses: Vec<Place>,
    /// A label's address, or a constant's value.
    pub value: Option<u32>,
    /// The type and address, or the value, in words.
    pub detail: String,
}

#[derive(Clone, Copy, PartialEq)]
struct NameId(usize);

/// Macros have names of their own, which labels may share.
#[derive(Default)]
struct Scope {
    macros: HashMap<String, NameId>,
    others: HashMap<String, NameId>,
}

#[derive(Debug, thiserror::Error)]
pub enum BadName {
    #[error("`{0}` cannot be the name of a {1}")]
    Unfit(String, &'static str),
    #[error("`{0}` is already defined")]
    Taken(String),
}

#[derive(Default)]
pub struct Names {
    all: Vec<Name>,
    bodies: Vec<(FileId, RangeInclusive<usize>, Scope)>,
    /// For each file on the command line, itself and all that it includes.
    units: Vec<(Vec<FileId>, Scope)>,
    exported: Scope,
}

impl Names {
    pub(super) fn new(files: &BTreeMap<FileId, File>, inputs: &[&Path], program: &Program) -> Self {
        let scans: BTreeMap<_, _> =
            files.iter().map(|(&id, file)| (id, Scan::new(id, &file.lines))).collect();
        let mut names = Self::default();
        for (&id, scan) in &scans {
            names
                .bodies
                .extend(scan.macros.iter().map(|rows| (id, rows.clone(), Scope::default())));
            if inputs.contains(&&*files[&id].path) {
                names.units.push((with_includes(id, files, &scans), Scope::default()));
            }
        }
        let words = || scans.values().flat_map(|scan| &scan.words);
        words().for_each(|word| names.define(word));
        words().for_each(|word| names.export(word));
        words().for_each(|word| names.mention(word));
        code::describe(&mut names.all, program);
        names
    }

    fn body(&self, file: FileId, row: usize) -> Option<usize> {
        let after =
            self.bodies.partition_point(|(id, rows, _)| (*id, *rows.start()) <= (file, row));
        let (id, rows, _) = &self.bodies[after.checked_sub(1)?];
        (*id == file && rows.contains(&row)).then_some(after - 1)
    }

    fn define(&mut self, Word { text, place, role }: &Word) {
        let Role::Defines(kind) = *role else { return };
        let is_local = matches!(kind, Kind::Label | Kind::Parameter);
        let scopes: Vec<_> = match self.body(place.file, place.row).filter(|_| is_local) {
            Some(body) => vec![&mut self.bodies[body].2],
            None => {
                let units = self.units.iter_mut().filter(|(files, _)| files.contains(&place.file));
                units.map(|(_, scope)| scope).collect()
            }
        };
        let mut id = NameId(self.all.len());
        for scope in scopes {
            let table = if kind == Kind::Macro { &mut scope.macros } else { &mut scope.others };
            id = *table.entry(text.to_string()).or_insert(id);
        }
        match self.all.get_mut(id.0) {
            Some(name) => name.definitions.push(place.clone()),
            None => self.all.push(Name {
                text: text.to_string(),
                kind,
                definitions: vec![place.clone()],
                uses: Vec::new(),
                value: None,
                detail: String::new(),
            }),
        }
    }

    fn export(&mut self, Word { text, place, role }: &Word) {
        if matches!(role, Role::Exports | Role::Defines(Kind::Variable))
            && let Some(id) = self.resolve(place.file, place.row, text, false)
        {
            self.exported.others.insert(text.to_string(), id);
        }
    }

    fn mention(&mut self, Word { text, place, role }: &Word) {
        if !matches!(role, Role::Defines(_))
            && let Some(id) = self.resolve(place.file, place.row, text, *role == Role::Leads)
        {
            self.all[id.0].uses.push(place.clone());
        }
    }

    /// From the innermost out.
    fn scopes(&self, file: FileId, row: usize) -> impl Iterator<Item = &Scope> {
        let body = self.body(file, row).map(|body| &self.bodies[body].2);
        let units = self.units.iter().filter(move |(files, _)| files.contains(&file));
        body.into_iter().chain(units.map(|(_, scope)| scope)).chain([&self.exported])
    }

    /// A statement's first word is a macro by preference, and never a label if it is an
    /// instruction. An operand is a macro only if it is nothing else.
    fn resolve(&self, file: FileId, row: usize, text: &str, leads: bool) -> Option<NameId> {
        let as_macro = || self.scopes(file, row).find_map(|scope| scope.macros.get(text));
        let as_other = || self.scopes(file, row).find_map(|scope| scope.others.get(text));
        match leads {
            true => as_macro().or_else(|| as_other().filter(|_| !is_reserved(text))),
            false => as_other().or_else(as_macro),
        }
        .copied()
    }

    /// What a word would mean on the cursor's line.
    pub(super) fn meaning(&self, cursor: &Cursor<'_>, text: &str, leads: bool) -> Option<&Name> {
        Some(&self.all[self.resolve(cursor.file?, cursor.row, text, leads)?.0])
    }

    /// The names that can be used on the cursor's line, in no order.
    pub(super) fn visible(&self, cursor: &Cursor<'_>) -> impl Iterator<Item = &Name> {
        let row = cursor.row;
        let scopes = cursor.file.into_iter().flat_map(move |file| self.scopes(file, row));
        let ids = scopes.flat_map(|scope| scope.macros.values().chain(scope.others.values()));
        ids.map(|id| &self.all[id.0])
    }

    /// The name that the cursor is in or just after, and that mention of it.
    pub fn at(&self, cursor: &Cursor<'_>) -> Option<(&Name, &Place)> {
        let is_here = |place: &&Place| {
            (Some(place.file), place.row) == (cursor.file, cursor.row)
                && (place.bytes.start..=place.bytes.end).contains(&cursor.byte)
        };
        self.all.iter().find_map(|name| Some((name, name.mentions().find(is_here)?)))
    }

    /// The same, or failing that the first name that the cursor's line uses.
    pub fn meant(&self, cursor: &Cursor<'_>) -> Option<&Name> {
        let uses =
            self.all.iter().flat_map(|name| name.uses.iter().map(move |place| (name, place)));
        let on_line =
            uses.filter(|(_, place)| (Some(place.file), place.row) == (cursor.file, cursor.row));
        let found = self.at(cursor).or_else(|| on_line.min_by_key(|(_, place)| place.bytes.start));
        found.map(|(name, _)| name)
    }

    /// A file's definitions, from the top down.
    pub fn outline(&self, file: FileId) -> Vec<(&Name, &Place)> {
        let names = self.all.iter().filter(|name| name.kind != Kind::Parameter);
        let each = names.flat_map(|name| name.definitions.iter().map(move |place| (name, place)));
        let mut outline: Vec<_> = each.filter(|(_, place)| place.file == file).collect();
        outline.sort_by_key(|(_, place)| (place.row, place.bytes.start));
        outline
    }

    /// Whether the program would mean the same with `name` written as `new` everywhere.
    pub fn check_renaming(&self, name: &Name, new: &str) -> Result<(), BadName> {
        let is_word = matches!(&line::loose_tokens(new)[..],
            [token] if token.name().is_some_and(|word| **word == *new));
        let is_fit = is_word
            && !is_reserved(new)
            && !new.starts_with(|c: char| c.is_ascii_digit())
            && (name.kind == Kind::Parameter || !new.starts_with('%'));
        let means_another = |place: &Place| {
            let meaning = self.resolve(place.file, place.row, new, name.kind == Kind::Macro);
            meaning.is_some_and(|id| self.all[id.0] != *name)
        };
        match name.kind {
            _ if is_fit && name.mentions().any(means_another) => Err(BadName::Taken(new.into())),
            _ if is_fit => Ok(()),
            Kind::Macro => Err(BadName::Unfit(new.into(), "macro")),
            Kind::Parameter => Err(BadName::Unfit(new.into(), "parameter")),
            Kind::Constant => Err(BadName::Unfit(new.into(), "constant")),
            _ => Err(BadName::Unfit(new.into(), "label")),
        }
    }
}

impl Name {
    pub fn mentions(&self) -> impl Iterator<Item = &Place> {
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
    files: &BTreeMap<FileId, File>,
    scans: &BTreeMap<FileId, Scan>,
) -> Vec<FileId> {
    let (mut reached, mut next) = (vec![first], 0);
    while let Some(&includer) = reached.get(next) {
        for name in &scans[&includer].includes {
            let paths = [folder_of(&files[&includer].path).join(name), name.into()];
            let found = paths.iter().map(|path| full_name(path)).find_map(|path| {
                files.iter().find(|(_, file)| file.full_name == path).map(|(id, _)| *id)
            });
            reached.extend(found.filter(|id| !reached.contains(id)));
        }
        next += 1;
    }
    reached
}

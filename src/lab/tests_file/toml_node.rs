//! Reads TOML values, with errors that give the key and the line.

use std::io;
use std::ops::RangeInclusive;
use std::path::{Path, PathBuf};

use toml::Spanned;
use toml::de::{DeTable, DeValue};

use crate::asm::parse_debugger_expression;
use crate::host::folder_of;
use crate::project::explain_toml_error;
use crate::text;

/// An error in `tests.toml`, or the reason why the file cannot be read.
#[derive(Clone, Debug, thiserror::Error)]
#[error("{}{}: {reason}", .path.display(), .line.map(|line| format!(":{line}")).unwrap_or_default())]
pub struct TestsTomlError {
    pub path: PathBuf,
    pub line: Option<usize>,
    pub reason: String,
}

impl TestsTomlError {
    /// An error that belongs to no line.
    pub fn in_file(path: &Path, reason: impl Into<String>) -> Self {
        Self { path: path.into(), line: None, reason: reason.into() }
    }
}

/// The `version` of a `tests.toml`. Each keeps its meaning for ever.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum TestsFileVersion {
    One,
    Two,
}

impl TestsFileVersion {
    /// Whether the file has the keys and the safer defaults of version 2.
    pub fn is_strict(self) -> bool {
        self != Self::One
    }
}

/// Text as a TOML string on one line.
pub fn toml_string(text: &str) -> String {
    // JSON's escapes are TOML's too, but JSON leaves DEL as it is.
    serde_json::Value::from(text).to_string().replace('\x7f', r"\u007f")
}

/// A TOML key, in quotes if it needs them.
pub fn toml_key(key: &str) -> String {
    let is_bare = key.chars().all(|letter| letter.is_ascii_alphanumeric() || "_-".contains(letter));
    if is_bare && !key.is_empty() { key.into() } else { toml_string(key) }
}

/// The result of reading a part of `tests.toml`.
pub type Result<T> = std::result::Result<T, TestsTomlError>;

/// The path and the text of a TOML file.
pub struct TomlSourceText<'a> {
    pub path: &'a Path,
    text: &'a str,
    /// The offset of each newline. The reader tries a value as one type after another, so it makes
    /// many errors that it discards, and finding their lines must be quick.
    newlines: Vec<usize>,
}

impl<'a> TomlSourceText<'a> {
    pub fn new(path: &'a Path, text: &'a str) -> Self {
        Self { path, text, newlines: text.match_indices('\n').map(|(at, _)| at).collect() }
    }

    fn line_at(&self, offset: usize) -> usize {
        self.newlines.partition_point(|newline| *newline < offset) + 1
    }

    pub fn error(&self, offset: usize, reason: impl Into<String>) -> TestsTomlError {
        TestsTomlError {
            line: Some(self.line_at(offset)),
            ..TestsTomlError::in_file(self.path, reason)
        }
    }

    pub fn parse(&self) -> Result<Spanned<DeValue<'a>>> {
        let table = DeTable::parse(self.text).map_err(|error| {
            let (offset, reason) = explain_toml_error(self.text, &error);
            self.error(offset, reason)
        })?;
        Ok(Spanned::new(table.span(), DeValue::Table(table.into_inner())))
    }
}

/// A TOML value, with its key and the file that it is in.
#[derive(Clone, Copy)]
pub struct TomlNode<'a> {
    pub document: &'a TomlSourceText<'a>,
    pub version: TestsFileVersion,
    pub key: &'a str,
    pub value: &'a Spanned<DeValue<'a>>,
}

impl<'a> TomlNode<'a> {
    /// The top table. Its version is read first, because a later one may have unknown keys.
    pub fn root(document: &'a TomlSourceText<'a>, value: &'a Spanned<DeValue<'a>>) -> Result<Self> {
        let root = Self { document, version: TestsFileVersion::One, key: "", value };
        let Some(entry) = root.entries()?.into_iter().find(|entry| entry.key == "version") else {
            return Ok(root);
        };
        match entry.integer() {
            Ok(1) => Ok(root),
            Ok(2) => Ok(Self { version: TestsFileVersion::Two, ..root }),
            _ => Err(entry.error("this tspim reads only `version = 1` and `version = 2`")),
        }
    }

    /// Refuses this key in a file of version 1.
    pub fn in_version_2(self) -> Result<Self> {
        if self.version.is_strict() {
            return Ok(self);
        }
        Err(self.error(format!("`{}` needs `version = 2` at the top of the file", self.key)))
    }

    /// The key, in which `_` counts as `-`.
    pub fn name(self) -> String {
        self.key.replace('_', "-")
    }

    pub fn line(self) -> usize {
        self.document.line_at(self.value.span().start)
    }

    pub fn error(self, reason: impl Into<String>) -> TestsTomlError {
        self.document.error(self.value.span().start, reason)
    }

    pub fn must_be(self, what: &str) -> TestsTomlError {
        self.error(format!("`{}` must be {what}", self.key))
    }

    pub fn cannot_read(self, file_name: &str, error: &io::Error) -> TestsTomlError {
        self.error(format!("cannot read {file_name}: {}", text::io_reason(error)))
    }

    /// The value as it was written.
    pub fn text(self) -> &'a str {
        self.document.text.get(self.value.span()).unwrap_or_default()
    }

    pub fn is_table(self) -> bool {
        self.value.get_ref().is_table()
    }

    pub fn is_list(self) -> bool {
        self.value.get_ref().is_array()
    }

    pub fn string(self) -> Result<&'a str> {
        self.value.get_ref().as_str().ok_or_else(|| self.must_be("a string"))
    }

    pub fn boolean(self) -> Result<bool> {
        self.value.get_ref().as_bool().ok_or_else(|| self.must_be("true or false"))
    }

    pub fn integer(self) -> Result<i64> {
        let digits = self.value.get_ref().as_integer();
        let value = digits.and_then(|text| i64::from_str_radix(text.as_str(), text.radix()).ok());
        value.ok_or_else(|| self.must_be("a whole number"))
    }

    pub fn integer_within(self, range: RangeInclusive<i64>) -> Result<i64> {
        let value = Some(self.integer()?).filter(|value| range.contains(value));
        value.ok_or_else(|| self.must_be(&format!("from {} to {}", range.start(), range.end())))
    }

    /// The meaning of a string that must be one of these names.
    pub fn one_of<T: Copy>(self, choices: &[(&str, T)]) -> Result<T> {
        let text = self.string()?;
        let names: Vec<_> = choices.iter().map(|(name, _)| name).collect();
        let found = choices.iter().find(|(name, _)| *name == text).map(|(_, meaning)| *meaning);
        found.ok_or_else(|| self.must_be(&format!("one of {names:?}")))
    }

    /// The path of the file that this string names, relative to the folder of the tests.
    pub fn lab_file(self) -> Result<PathBuf> {
        Ok(folder_of(self.document.path).join(self.string()?))
    }

    /// An expression in a string. A plain number is an expression too.
    pub fn expression(self) -> Result<String> {
        match self.integer() {
            Ok(number) => self.checked_expression(&format!("{number:#x}")),
            Err(_) => self.checked_expression(self.string()?),
        }
    }

    pub fn key_as_expression(self) -> Result<String> {
        self.checked_expression(self.key)
    }

    fn checked_expression(self, text: &str) -> Result<String> {
        let parsed = parse_debugger_expression(text).map(|_| text.to_owned());
        parsed.map_err(|problem| self.error(format!("cannot read `{text}`: {problem}")))
    }

    pub fn key_as_label(self) -> Result<String> {
        let is_name = self.key.starts_with(|first: char| first.is_alphabetic() || first == '_')
            && self.key.chars().all(|letter| letter.is_alphanumeric() || letter == '_');
        let name = is_name.then(|| self.key.to_owned());
        name.ok_or_else(|| self.error(format!("`{}` cannot be a label", self.key)))
    }

    pub fn not_empty(self) -> Result<Self> {
        if self.items().is_empty() {
            Err(self.must_be("a list that is not empty"))
        } else {
            Ok(self)
        }
    }

    pub fn count(self) -> Result<u64> {
        self.integer()?.try_into().map_err(|_| self.must_be("0 or more"))
    }

    pub fn number(self) -> Result<f64> {
        let float = self.value.get_ref().as_float().and_then(|text| text.as_str().parse().ok());
        let whole = || self.integer().ok().map(|whole| whole as f64);
        float.or_else(whole).ok_or_else(|| self.must_be("a number"))
    }

    /// A number from 0 to a million.
    pub fn amount(self) -> Result<f64> {
        let amount = Some(self.number()?).filter(|amount| (0.0..=1e6).contains(amount));
        amount.ok_or_else(|| self.must_be("from 0 to 1000000"))
    }

    /// The items of a list. Anything else counts as a list of one.
    pub fn items(self) -> Vec<Self> {
        match self.value.get_ref().as_array() {
            Some(list) => list.iter().map(|value| Self { value, ..self }).collect(),
            None => vec![self],
        }
    }

    /// The entries of a table, in the order in which they were written.
    pub fn entries(self) -> Result<Vec<Self>> {
        let table = self.value.get_ref().as_table().ok_or_else(|| self.must_be("a table"))?;
        let mut entries: Vec<_> =
            table.iter().map(|(key, value)| Self { key: key.get_ref(), value, ..self }).collect();
        entries.sort_by_key(|entry| entry.value.span().start);
        Ok(entries)
    }

    pub fn map_items<T>(self, read: impl Fn(Self) -> Result<T>) -> Result<Vec<T>> {
        self.items().into_iter().map(read).collect()
    }

    pub fn map_entries<T>(self, read: impl Fn(Self) -> Result<T>) -> Result<Vec<T>> {
        self.entries()?.into_iter().map(read).collect()
    }

    /// The error for a key that is not among `known`.
    pub fn unknown<'k>(self, known: impl IntoIterator<Item = &'k str>) -> TestsTomlError {
        let known: Vec<&str> = known.into_iter().collect();
        let shares_start = |name: &&str| {
            self.key.len() > 2 && (name.starts_with(self.key) || self.key.starts_with(name))
        };
        let nearest = text::nearest(self.key, known.iter().copied())
            .or_else(|| known.iter().copied().find(shares_start));
        self.error(match nearest {
            Some(name) => format!("there is no key `{}`; did you mean `{name}`?", self.key),
            None => format!("there is no key `{}` here, only {}", self.key, known.join(", ")),
        })
    }
}

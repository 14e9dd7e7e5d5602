//! Reads TOML values, with errors that give the key and the line.

use std::io;
use std::path::{Path, PathBuf};

use toml::Spanned;
use toml::de::{DeTable, DeValue};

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

/// The result of reading a part of `tests.toml`.
pub type Result<T> = std::result::Result<T, TestsTomlError>;

/// The path and the text of a TOML file.
pub struct TomlDocument<'a> {
    pub path: &'a Path,
    text: &'a str,
    /// The offset of each newline. The reader tries a value as one type after another, so it makes
    /// many errors that it discards, and finding their lines must be quick.
    newlines: Vec<usize>,
}

impl<'a> TomlDocument<'a> {
    pub fn new(path: &'a Path, text: &'a str) -> Self {
        Self { path, text, newlines: text.match_indices('\n').map(|(at, _)| at).collect() }
    }

    pub fn error(&self, offset: usize, reason: impl Into<String>) -> TestsTomlError {
        let line = self.newlines.partition_point(|newline| *newline < offset) + 1;
        TestsTomlError { path: self.path.into(), line: Some(line), reason: reason.into() }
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
    pub document: &'a TomlDocument<'a>,
    pub key: &'a str,
    pub value: &'a Spanned<DeValue<'a>>,
}

impl<'a> TomlNode<'a> {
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

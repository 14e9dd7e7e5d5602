//! Writes the students' copy of `tests.toml`, without hidden tests or the reference solution.
//!
//! Comments are left out too, because they may describe the hidden tests.

use std::path::PathBuf;

use super::parse::{attachments, with_root};
use super::parse_test::CASE_KEYS;
use super::texts::is_plain_text;
use super::toml_node::{Result, TestsTomlError, TomlNode, toml_key, toml_string};
use super::{
    ExpectedPicture, ExpectedText, LabTest, SetOrExpectEntry, SetOrExpectTarget, TestCase,
    TestStep, TestSuite, TestValue,
};

/// The text of a lab's `tests.toml` for students, and the files that it needs.
pub struct PublishedTestsFile {
    pub text: String,
    /// The names of those files, relative to the tests. The course's sources are not among them.
    pub attachments: Vec<PathBuf>,
}

impl PublishedTestsFile {
    /// The first line of every copy. Only a folder with such a copy may be written again.
    pub const HEADER: &str =
        "# Written by `tspim test --publish`. Run `tspim test` in this folder.\n";

    pub fn new(lab: &TestSuite) -> Result<Self> {
        if lab.tests.iter().all(|test| test.is_hidden) {
            let reason = "every test is hidden, so there is nothing to publish";
            return Err(TestsTomlError::in_file(&lab.path, reason));
        }
        with_root(&lab.path, |root| {
            let mut copy = Self { text: Self::HEADER.into(), attachments: Vec::new() };
            let mut tables = Vec::new();
            for entry in root.entries()? {
                match entry.key {
                    "test" => tables = entry.items(),
                    "reference" => {}
                    _ => copy.add_entry(entry)?,
                }
            }
            for (table, test) in tables.into_iter().zip(&lab.tests) {
                if !test.is_hidden {
                    copy.add_test(table, test)?;
                }
            }
            Ok(copy)
        })
    }

    fn add_entry(&mut self, entry: TomlNode<'_>) -> Result<()> {
        self.text += &format!("{} = {}\n", toml_key(entry.key), as_written(entry)?);
        let mut files = attachments(entry);
        if entry.key == "machine" {
            files
                .extend(entry.entries()?.iter().filter(|option| option.name() == "exception-file"));
        }
        for file in files {
            self.attachments.push(file.string()?.into());
        }
        Ok(())
    }

    /// A test that uses the reference solution is written as `cases`, with the values filled in.
    fn add_test(&mut self, table: TomlNode<'_>, test: &LabTest) -> Result<()> {
        self.text += "\n[[test]]\n";
        let is_filled_in = test.cases.iter().any(TestCase::needs_reference);
        for entry in table.entries()? {
            let key = entry.name();
            let is_in_cases = key == "cases" || key == "random" || CASE_KEYS.contains(&&*key);
            if !(is_filled_in && is_in_cases) {
                self.add_entry(entry)?;
            }
        }
        if !is_filled_in {
            return Ok(());
        }
        let width = test.rules.bitmap.as_ref().map_or(1, |bitmap| bitmap.width as usize);
        if let [only] = &test.cases[..] {
            self.text.extend(case_entries(only, width).into_iter().map(|entry| entry + "\n"));
        } else {
            let cases = test.cases.iter().map(|case| inline_table(case_entries(case, width)));
            self.text += &format!("cases = {}\n", list_in_lines(cases));
        }
        Ok(())
    }
}

/// A value as the instructor wrote it, with its tables made inline and without comments.
fn as_written(node: TomlNode<'_>) -> Result<String> {
    Ok(if node.is_table() {
        inline_table(node.map_entries(|entry| Ok(pair(entry.key, as_written(entry)?)))?)
    } else if node.is_list() && (node.key == "rows" || node.key == "cases" || node.key == "steps") {
        list_in_lines(node.map_items(as_written)?)
    } else if node.is_list() {
        list(node.map_items(as_written)?)
    } else {
        node.text().into()
    })
}

fn pair(key: &str, value: String) -> String {
    format!("{} = {value}", toml_key(key))
}

fn inline_table(entries: impl IntoIterator<Item = String>) -> String {
    format!("{{ {} }}", Vec::from_iter(entries).join(", "))
}

fn list(items: impl IntoIterator<Item = String>) -> String {
    format!("[{}]", Vec::from_iter(items).join(", "))
}

fn list_in_lines(items: impl IntoIterator<Item = String>) -> String {
    items.into_iter().fold("[\n".to_owned(), |text, item| text + "  " + &item + ",\n") + "]"
}

/// The entry `key = { ... }`, unless the table would be empty.
fn table_entry(key: &str, entries: impl Iterator<Item = String>) -> Option<String> {
    let entries = Vec::from_iter(entries);
    (!entries.is_empty()).then(|| pair(key, inline_table(entries)))
}

/// The entries of a case. `width` is that of the test's bitmap.
fn case_entries(case: &TestCase, width: usize) -> Vec<String> {
    let TestCase { given, steps, expected, .. } = case;
    let data = given.data.iter().map(|(name, data)| pair(name, data.to_toml(false)));
    let mut entries = Vec::from_iter(table_entry("data", data));
    match &steps[..] {
        [only] => entries.extend(step_entries(only)),
        _ => entries.push(pair("steps", list(steps.iter().map(step_entries).map(inline_table)))),
    }
    if !given.input.is_empty() {
        entries.push(pair("stdin", content(&given.input)));
    }
    if !given.arguments.is_empty() {
        entries.push(pair("args", list(given.arguments.iter().map(|text| toml_string(text)))));
    }
    let files = given.files.iter().map(|(name, bytes)| pair(name, content(bytes)));
    entries.extend(table_entry("given-files", files));
    entries.extend(expected.output.iter().map(|text| pair("stdout", expected_text(text))));
    let files = expected.files.iter().map(|(name, text)| pair(name, expected_text(text)));
    entries.extend(table_entry("expect-files", files));
    entries.extend(expected.picture.iter().map(|own| pair("expect-bitmap", picture(own, width))));
    entries.extend(expected.status.map(|status| pair("status", status.to_string())));
    entries
}

fn step_entries(step: &TestStep) -> Vec<String> {
    let value = |entry: &SetOrExpectEntry| match &entry.target {
        SetOrExpectTarget::Register(register) => {
            pair(register.to_string().trim_start_matches('$'), entry.data.to_toml(true))
        }
        SetOrExpectTarget::Memory(name) => pair(name, entry.data.to_toml(false)),
    };
    let mut entries =
        Vec::from_iter(step.call.iter().map(|label| pair("call", toml_string(label))));
    entries.extend(table_entry("set", step.set.iter().map(value)));
    if !step.stack.is_empty() {
        entries.push(pair("stack", list(step.stack.iter().map(TestValue::to_toml))));
    }
    entries.extend(table_entry("expect", step.expect.iter().map(value)));
    entries
}

fn content(bytes: &[u8]) -> String {
    if is_plain_text(bytes) {
        toml_string(&String::from_utf8_lossy(bytes))
    } else {
        inline_table([pair("bytes", list(bytes.iter().map(u8::to_string)))])
    }
}

fn expected_text(text: &ExpectedText) -> String {
    match text {
        ExpectedText::Bytes { bytes, .. } => content(bytes),
        ExpectedText::Pattern { source, .. } => {
            inline_table([pair("pattern", toml_string(source))])
        }
    }
}

/// A picture as rows of characters, or as a list of colours if it has too many for that.
fn picture(picture: &ExpectedPicture, width: usize) -> String {
    let (pixels, hex) = (&picture.0, |color: &u32| format!("{color:#08x}"));
    let legend = ExpectedPicture::legend(pixels.iter());
    let letter = |pixel: &u32| legend.iter().find(|(_, color)| color == pixel).map(|(own, _)| *own);
    let rows = pixels.chunks(width).map(|row| row.iter().map(letter).collect::<Option<String>>());
    let Some(rows) = rows.collect::<Option<Vec<_>>>() else { return list(pixels.iter().map(hex)) };
    let colors = legend.iter().map(|(letter, color)| pair(&letter.to_string(), hex(color)));
    let rows = list_in_lines(rows.iter().map(|row| toml_string(row)));
    inline_table([pair("colors", inline_table(colors)), pair("rows", rows)])
}

//! Parses the text of `tests.toml` into a [`TestSuite`].

use std::collections::{BTreeSet, HashSet};
use std::io;
use std::path::{Component, Path, PathBuf};

use super::toml_node::{Result, TestsTomlError, TomlDocument, TomlNode};
use super::{
    LabTest, SetOrExpectEntry, TestDriverFile, TestEntryTarget, TestExpectations, TestInputs,
    TestRules, TestSuite, TestValue, TestValueList,
};
use crate::host::{folder_of, storage};
use crate::isa::{Reg, Register};
use crate::program::{DeclaredDataKind, TextEncoding};
use crate::project::{MachineOptions, UserOptions, machine_setting};
use crate::text;

const VERSION: i64 = 1;

const LAB_KEYS: [&str; 5] = ["version", "files", "driver", "machine", "test"];
const TEST_KEYS: [&str; 14] = [
    "name",
    "points",
    "hidden",
    "call",
    "data",
    "set",
    "stack",
    "expect",
    "stdin",
    "args",
    "given-files",
    "stdout",
    "expect-files",
    "status",
];

fn read_text(path: &Path) -> io::Result<String> {
    let bytes = storage::read(path)?;
    let (text, _) = TextEncoding::decode(&bytes).map_err(|_| io::Error::other("it is not text"))?;
    Ok(text.replace("\r\n", "\n"))
}

pub fn lab(path: &Path) -> Result<TestSuite> {
    let unreadable = |reason| TestsTomlError { path: path.into(), line: None, reason };
    let text = read_text(path).map_err(|error| unreadable(text::io_reason(&error)))?;
    let document = TomlDocument::new(path, &text);
    let root = document.parse()?;
    let entries = TomlNode { document: &document, key: "", value: &root }.entries()?;

    // The version is checked first, because a later version may have keys that are unknown here.
    let version = entries.iter().find(|entry| entry.key == "version");
    if let Some(entry) = version.filter(|entry| entry.integer().ok() != Some(VERSION)) {
        return Err(entry.error(format!("this tspim reads only `version = {VERSION}`")));
    }
    let attached: BTreeSet<_> = entries.iter().copied().flat_map(attachments).collect();
    let mut lab = TestSuite {
        path: path.into(),
        attachments: Vec::from_iter(attached),
        files: Vec::new(),
        driver: None,
        machine: MachineOptions::default(),
        hints: super::LabHintLevel::Fix,
        tests: Vec::new(),
    };
    let (mut rules, mut tests) = (TestRules::default(), Vec::new());
    for entry in entries.iter().copied() {
        match entry.key {
            "version" => {}
            "files" => lab.files = entry.map_items(submission_file)?,
            "driver" => lab.driver = Some(driver(entry)?),
            "machine" => lab.machine = machine_options(entry)?,
            "test" => tests = entry.items(),
            _ if is_machine_option(entry) => {
                return Err(entry.error(format!("`{}` belongs under `[machine]`", entry.key)));
            }
            _ => rules.read_entry(entry, &LAB_KEYS)?,
        }
    }
    let mut names = HashSet::new();
    for node in tests {
        let test = test(node, &rules)?;
        if !names.insert(test.name.clone()) {
            return Err(node.error(format!("another test is already called `{}`", test.name)));
        }
        lab.tests.push(test);
    }
    if lab.tests.is_empty() {
        return Err(unreadable("it has no `[[test]]`".into()));
    }
    Ok(lab)
}

/// Reads the name of one of the student's files.
fn submission_file(item: TomlNode<'_>) -> Result<PathBuf> {
    let path = PathBuf::from(item.string()?);
    let is_inside =
        path.components().all(|part| matches!(part, Component::Normal(_) | Component::CurDir));
    is_inside.then_some(path).ok_or_else(|| item.must_be("names within the submission's folder"))
}

/// Reads the name of one of the lab's files, which is relative to the folder of the tests.
fn lab_file(node: TomlNode<'_>) -> Result<PathBuf> {
    Ok(folder_of(node.document.path).join(node.string()?))
}

/// The files that `from` keys name, at any depth within this node.
fn attachments(node: TomlNode<'_>) -> Vec<PathBuf> {
    if node.is_list() {
        node.items().into_iter().flat_map(attachments).collect()
    } else if node.is_table() {
        node.entries().unwrap_or_default().into_iter().flat_map(attachments).collect()
    } else if node.key == "from" {
        Vec::from_iter(lab_file(node))
    } else {
        Vec::new()
    }
}

fn driver(entry: TomlNode<'_>) -> Result<TestDriverFile> {
    let (name, path) = (entry.string()?.trim_start_matches("./").to_owned(), lab_file(entry)?);
    let text = read_text(&path).map_err(|error| entry.cannot_read(&name, &error))?;
    Ok(TestDriverFile { name, path, text })
}

/// Reads `[machine]` like `tspim.toml`, but one entry at a time so that an error has its line.
fn machine_options(table: TomlNode<'_>) -> Result<MachineOptions> {
    let mut options = UserOptions::default();
    for entry in table.entries()? {
        let mut setting =
            machine_setting(entry.key, entry.text()).map_err(|why| entry.error(why.to_string()))?;
        if setting.machine.exception_file.is_some() {
            setting.machine.exception_file = Some(lab_file(entry)?);
        }
        options = setting.or(options);
    }
    Ok(options.machine)
}

fn is_machine_option(entry: TomlNode<'_>) -> bool {
    // Parsing a setting is slow, and every test may have rules, so those are excluded first.
    !TestRules::KEYS.contains(&&*entry.key.replace('_', "-"))
        && machine_setting(entry.key, entry.text()).is_ok()
}

fn test(table: TomlNode<'_>, rules: &TestRules) -> Result<LabTest> {
    let (mut given, mut expected) = (TestInputs::default(), TestExpectations::default());
    let (mut name, mut points, mut is_hidden, mut call) = (None, 1.0, false, None);
    let (mut rules, mut stack) = (rules.clone(), None);
    for entry in table.entries()? {
        match &*entry.key.replace('_', "-") {
            "name" => name = Some(entry.string()?.to_owned()),
            "points" => points = entry.amount()?,
            "hidden" => is_hidden = entry.boolean()?,
            "call" => call = Some(entry.string()?.to_owned()),
            "data" => given.data = entry.map_entries(new_data)?,
            "set" => given.values = entry.map_entries(given_value)?,
            "stack" => stack = Some(entry),
            "stdin" => given.input = content(entry)?,
            "args" => given.arguments = entry.map_items(argument)?,
            "given-files" => given.files = entry.map_entries(file)?,
            "expect" => expected.values = entry.map_entries(SetOrExpectEntry::read)?,
            "stdout" => expected.output = Some(content(entry)?),
            "expect-files" => expected.files = entry.map_entries(file)?,
            "status" => {
                let status = entry.integer()?.try_into();
                expected.status = Some(status.map_err(|_| entry.must_be("a word"))?);
            }
            // In TOML, a line at the end of the file belongs to the last test.
            key if LAB_KEYS.contains(&key) => {
                return Err(entry.error(format!("`{key}` belongs above the first `[[test]]`")));
            }
            key if is_machine_option(entry) => {
                return Err(entry.error(format!("`{key}` belongs under `[machine]`")));
            }
            _ => rules.read_entry(entry, &TEST_KEYS)?,
        }
    }
    if let Some(stack) = stack {
        if call.is_none() {
            return Err(stack.error("`stack` is for a test with a `call`"));
        }
        given.stack = stack.map_items(|item| TestValue::read(item, DeclaredDataKind::Unknown))?;
    }
    let name = name.filter(|name| !name.trim().is_empty());
    let name = name.ok_or_else(|| table.error("this test has no `name`"))?;
    Ok(LabTest { name, points, is_hidden, call, given, expected, rules })
}

fn new_data(entry: TomlNode<'_>) -> Result<(String, TestValueList)> {
    let is_name = entry.key.starts_with(|first: char| first.is_alphabetic() || first == '_')
        && entry.key.chars().all(|letter| letter.is_alphanumeric() || letter == '_');
    if !is_name {
        return Err(entry.error(format!("`{}` cannot be a label", entry.key)));
    } else if !entry.is_table() && entry.string().is_ok() {
        return Err(entry.must_be("given a type, as in `{ asciiz = \"text\" }`"));
    }
    Ok((entry.key.into(), TestValueList::read(entry)?))
}

fn given_value(entry: TomlNode<'_>) -> Result<SetOrExpectEntry> {
    let binding = SetOrExpectEntry::read(entry)?;
    match binding.target {
        TestEntryTarget::Register(register @ Register::Cpu(Reg::Sp | Reg::Ra)) => {
            Err(entry.error(format!("{register} cannot be set; `stack` puts words on the stack")))
        }
        _ => Ok(binding),
    }
}

fn argument(item: TomlNode<'_>) -> Result<String> {
    item.integer().map(|number| number.to_string()).or_else(|_| item.string().map(String::from))
}

fn file(entry: TomlNode<'_>) -> Result<(String, Vec<u8>)> {
    Ok((entry.key.into(), content(entry)?))
}

/// Reads a string, or the bytes of one of the lab's files if it is `{ from = "FILE" }`.
fn content(node: TomlNode<'_>) -> Result<Vec<u8>> {
    if !node.is_table() {
        return Ok(node.string()?.into());
    }
    match node.entries()?[..] {
        [from] if from.key == "from" => {
            let name = from.string()?;
            storage::read(&lab_file(from)?).map_err(|error| from.cannot_read(name, &error))
        }
        [other] => Err(other.unknown(["from"])),
        _ => Err(node.must_be("a string, or `{ from = \"FILE\" }`")),
    }
}

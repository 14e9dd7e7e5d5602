//! From the text of `tests.toml` to a [`Lab`].

use std::path::{Component, Path, PathBuf};

use super::toml_node::{Result, TestsFileError, TomlDocument, TomlNode};
use super::{
    BindingTarget, DriverSource, LabTest, TestBinding, TestData, TestExpectations, TestInputs,
    TestRules, TestSuite, TestValue,
};
use crate::host::{folder_of, storage};
use crate::isa::{Reg, Register};
use crate::program::{DataKind, TextEncoding};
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

fn read_text(path: &Path) -> std::result::Result<String, String> {
    let bytes = storage::read(path).map_err(|error| text::io_reason(&error))?;
    let (text, _) = TextEncoding::decode(&bytes).map_err(|_| "it is not text")?;
    Ok(text.replace("\r\n", "\n"))
}

pub fn lab(path: &Path) -> Result<TestSuite> {
    let unreadable = |reason| TestsFileError { path: path.into(), line: None, reason };
    let text = read_text(path).map_err(unreadable)?;
    let document = TomlDocument { path, text: &text };
    let root = document.parse()?;
    let entries = TomlNode { document, key: "", value: &root }.entries()?;

    // A later version may have keys that this one would call misspelt.
    let version = entries.iter().find(|entry| entry.key == "version");
    if let Some(entry) = version.filter(|entry| entry.integer().ok() != Some(VERSION)) {
        return Err(entry.error(format!("this tspim reads only `version = {VERSION}`")));
    }
    let mut lab = TestSuite {
        path: path.into(),
        attachments: entries.iter().copied().flat_map(attachments).collect(),
        files: Vec::new(),
        driver: None,
        machine: MachineOptions::default(),
        tests: Vec::new(),
    };
    let (mut rules, mut tests) = (TestRules::default(), Vec::new());
    for entry in entries.iter().copied() {
        match entry.key {
            "version" => {}
            "files" => lab.files = each(entry.items(), own_file)?,
            "driver" => lab.driver = Some(driver(entry)?),
            "machine" => lab.machine = machine_options(entry)?,
            "test" => tests = entry.items(),
            _ if is_machine_option(entry) => {
                return Err(entry.error(format!("`{}` belongs under `[machine]`", entry.key)));
            }
            _ => rules.read_entry(entry, &LAB_KEYS)?,
        }
    }
    for node in tests {
        let test = test(node, &rules)?;
        if lab.test(&test.name).is_some() {
            return Err(node.error(format!("another test is already called `{}`", test.name)));
        }
        lab.tests.push(test);
    }
    match lab.tests.is_empty() {
        true => Err(unreadable("it has no `[[test]]`".into())),
        false => Ok(lab),
    }
}

/// A file of the submission's.
fn own_file(item: TomlNode<'_>) -> Result<PathBuf> {
    let path = PathBuf::from(item.string()?);
    let is_inside =
        path.components().all(|part| matches!(part, Component::Normal(_) | Component::CurDir));
    is_inside.then_some(path).ok_or_else(|| item.must_be("names within the submission's folder"))
}

/// A file of the lab's, which lies beside the tests.
fn lab_file(node: TomlNode<'_>) -> Result<PathBuf> {
    Ok(folder_of(node.document.path).join(node.string()?))
}

/// The file of each `from` within this node, however deep.
fn attachments(node: TomlNode<'_>) -> Vec<PathBuf> {
    let parts = if node.is_list() { node.items() } else { node.entries().unwrap_or_default() };
    let own = lab_file(node).ok().filter(|_| node.key == "from");
    own.into_iter().chain(parts.into_iter().flat_map(attachments)).collect()
}

fn driver(entry: TomlNode<'_>) -> Result<DriverSource> {
    let (name, path) = (entry.string()?.trim_start_matches("./").to_owned(), lab_file(entry)?);
    let unreadable = |reason| entry.error(format!("cannot read {name}: {reason}"));
    let text = read_text(&path).map_err(unreadable)?;
    Ok(DriverSource { name, path, text })
}

/// Each entry is read alone, as a setting of `tspim.toml` would be, so that an error has its line.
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
    machine_setting(entry.key, entry.text()).is_ok()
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
            "data" => given.data = each(entry.entries()?, new_data)?,
            "set" => given.values = each(entry.entries()?, given_value)?,
            "stack" => stack = Some(entry),
            "stdin" => given.input = content(entry)?,
            "args" => given.arguments = each(entry.items(), argument)?,
            "given-files" => given.files = each(entry.entries()?, file)?,
            "expect" => expected.values = each(entry.entries()?, TestBinding::read)?,
            "stdout" => expected.output = Some(content(entry)?),
            "expect-files" => expected.files = each(entry.entries()?, file)?,
            "status" => {
                let status = entry.integer()?.try_into();
                expected.status = Some(status.map_err(|_| entry.must_be("a word"))?);
            }
            // TOML takes a line at the end of the file for a part of the last test.
            key if LAB_KEYS.contains(&key) => {
                return Err(entry.error(format!("`{key}` belongs above the first `[[test]]`")));
            }
            key if is_machine_option(entry) => {
                return Err(entry.error(format!("`{key}` belongs under `[machine]`")));
            }
            _ => rules.read_entry(entry, &TEST_KEYS)?,
        }
    }
    match (stack, &call) {
        (Some(stack), None) => return Err(stack.error("`stack` is for a test with a `call`")),
        (Some(stack), _) => {
            given.stack = each(stack.items(), |item| TestValue::read(item, DataKind::Unknown))?
        }
        (None, _) => {}
    }
    let name = name.filter(|name| !name.trim().is_empty());
    let name = name.ok_or_else(|| table.error("this test has no `name`"))?;
    Ok(LabTest { name, points, is_hidden, call, given, expected, rules })
}

fn each<'a, T>(
    nodes: Vec<TomlNode<'a>>,
    read: impl Fn(TomlNode<'a>) -> Result<T>,
) -> Result<Vec<T>> {
    nodes.into_iter().map(read).collect()
}

fn new_data(entry: TomlNode<'_>) -> Result<(String, TestData)> {
    let is_name = entry.key.starts_with(|first: char| first.is_alphabetic() || first == '_')
        && entry.key.chars().all(|letter| letter.is_alphanumeric() || letter == '_');
    if !is_name {
        return Err(entry.error(format!("`{}` cannot be a label", entry.key)));
    } else if !entry.is_table() && entry.string().is_ok() {
        return Err(entry.must_be("given a type, as in `{ asciiz = \"text\" }`"));
    }
    Ok((entry.key.into(), TestData::read(entry)?))
}

fn given_value(entry: TomlNode<'_>) -> Result<TestBinding> {
    let binding = TestBinding::read(entry)?;
    match binding.place {
        BindingTarget::Register(register @ Register::Cpu(Reg::Sp | Reg::Ra)) => {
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

/// A string, or `{ from = "FILE" }` for the bytes of one of the lab's files.
fn content(node: TomlNode<'_>) -> Result<Vec<u8>> {
    if !node.is_table() {
        return Ok(node.string()?.into());
    }
    match node.entries()?[..] {
        [from] if from.key == "from" => storage::read(&lab_file(from)?).map_err(|error| {
            let name = from.string().unwrap_or_default();
            from.error(format!("cannot read {name}: {}", text::io_reason(&error)))
        }),
        [other] => Err(other.unknown(["from"])),
        _ => Err(node.must_be("a string, or `{ from = \"FILE\" }`")),
    }
}

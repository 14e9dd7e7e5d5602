//! Parses the text of `tests.toml` into a [`TestSuite`]. `parse_test` reads each `[[test]]`.

use std::collections::{BTreeSet, HashSet};
use std::path::{Path, PathBuf};

use super::texts::read_text;
use super::toml_node::{Result, TestsTomlError, TomlNode, TomlSourceText};
use super::{CourseFile, CourseFileRole, LabHintLevel, TestRules, TestSuite, parse_test};
use crate::host::{folder_of, read_file, stays_in_folder};
use crate::project::{MachineOptions, UserOptions, machine_setting};
use crate::text;

pub const LAB_KEYS: [&str; 8] =
    ["version", "files", "driver", "support", "reference", "hints", "machine", "test"];

const HINT_LEVELS: [(&str, LabHintLevel); 3] =
    [("line", LabHintLevel::Line), ("fix", LabHintLevel::Fix), ("off", LabHintLevel::Off)];

/// Reads the file at `path`, and passes its top table to `read`.
pub fn with_root<T>(path: &Path, read: impl FnOnce(TomlNode<'_>) -> Result<T>) -> Result<T> {
    let text =
        read_text(path).map_err(|error| TestsTomlError::in_file(path, text::io_reason(&error)))?;
    let document = TomlSourceText::new(path, &text);
    read(TomlNode::root(&document, &document.parse()?)?)
}

pub fn lab(path: &Path) -> Result<TestSuite> {
    with_root(path, |root| {
        let (mut lab, rules, tests) = settings(root)?;
        let mut names = HashSet::new();
        for node in tests {
            let test = parse_test::test(node, &rules)?;
            if !names.insert(test.name.clone()) {
                return Err(node.error(format!("another test is already called `{}`", test.name)));
            } else if lab.reference.is_empty()
                && test.cases.iter().any(|case| case.needs_reference())
            {
                return Err(node.error("`compare` needs a `reference` at the top of the file"));
            }
            lab.tests.push(test);
        }
        if lab.tests.is_empty() {
            return Err(TestsTomlError::in_file(path, "it has no `[[test]]`"));
        }
        Ok(lab)
    })
}

/// Reads all but the tests. Returns the lab, the rules for every test, and the tests' tables.
fn settings(root: TomlNode<'_>) -> Result<(TestSuite, TestRules, Vec<TomlNode<'_>>)> {
    let attached: BTreeSet<_> =
        attachments(root).into_iter().flat_map(TomlNode::lab_file).collect();
    let mut lab = TestSuite {
        path: root.document.path.into(),
        version: root.version,
        attachments: Vec::from_iter(attached),
        files: Vec::new(),
        course_files: Vec::new(),
        reference: Vec::new(),
        machine: MachineOptions::default(),
        hints: if root.version.is_strict() { LabHintLevel::Line } else { LabHintLevel::Fix },
        tests: Vec::new(),
    };
    let (mut rules, mut tests) = (TestRules::new(root.version), Vec::new());
    for entry in root.entries()? {
        match entry.key {
            "version" => {}
            "files" => lab.files = entry.map_items(submission_file)?,
            "driver" => lab.course_files.insert(0, course_file(entry, CourseFileRole::Driver)?),
            "support" => {
                let support = |item| course_file(item, CourseFileRole::Support);
                lab.course_files.extend(entry.in_version_2()?.map_items(support)?);
            }
            "reference" => lab.reference = entry.in_version_2()?.map_items(reference_file)?,
            "hints" => lab.hints = entry.in_version_2()?.one_of(&HINT_LEVELS)?,
            "machine" => lab.machine = machine_options(entry)?,
            "test" => tests = entry.items(),
            _ if is_machine_option(entry) => {
                return Err(entry.error(format!("`{}` belongs under `[machine]`", entry.key)));
            }
            _ => rules.read_entry(entry, &LAB_KEYS)?,
        }
    }
    if lab.version.is_strict() {
        refuse_shared_names(&lab)?;
    }
    Ok((lab, rules, tests))
}

/// A course file replaces any file with its name, so no other file of the lab may have that name.
fn refuse_shared_names(lab: &TestSuite) -> Result<()> {
    for (index, file) in lab.course_files.iter().enumerate() {
        let others = lab.course_files[..index].iter().map(|other| &other.path);
        if others.chain(&lab.files).chain(&lab.reference).any(|other| file.has_name_of(other)) {
            let reason =
                format!("{} belongs to the course, so no other file may have its name", file.name);
            return Err(TestsTomlError::in_file(&lab.path, reason));
        }
    }
    Ok(())
}

/// Reads the name of one of the student's files.
fn submission_file(item: TomlNode<'_>) -> Result<PathBuf> {
    let path = PathBuf::from(item.string()?);
    if stays_in_folder(&path) {
        Ok(path)
    } else {
        Err(item.must_be("names within the submission's folder"))
    }
}

fn reference_file(item: TomlNode<'_>) -> Result<PathBuf> {
    let (name, path) = (item.string()?, item.lab_file()?);
    read_file(&path).map_err(|error| item.cannot_read(name, &error))?;
    Ok(path)
}

fn course_file(item: TomlNode<'_>, role: CourseFileRole) -> Result<CourseFile> {
    let name = item.string()?;
    CourseFile::read(folder_of(item.document.path), name, role)
        .map_err(|error| item.cannot_read(name, &error))
}

/// The `from` keys that name files, at any depth within this node.
pub fn attachments(node: TomlNode<'_>) -> Vec<TomlNode<'_>> {
    if node.is_list() {
        node.items().into_iter().flat_map(attachments).collect()
    } else if node.is_table() {
        node.entries().unwrap_or_default().into_iter().flat_map(attachments).collect()
    } else if node.key == "from" && node.lab_file().is_ok_and(|path| path.exists()) {
        vec![node]
    } else {
        Vec::new()
    }
}

/// Reads `[machine]` like `tspim.toml`, but one entry at a time so that an error has its line.
fn machine_options(table: TomlNode<'_>) -> Result<MachineOptions> {
    let mut options = UserOptions::default();
    for entry in table.entries()? {
        let mut setting =
            machine_setting(entry.key, entry.text()).map_err(|why| entry.error(why.to_string()))?;
        if setting.machine.exception_file.is_some() {
            setting.machine.exception_file = Some(entry.lab_file()?);
        }
        options = setting.or(options);
    }
    Ok(options.machine)
}

pub fn is_machine_option(entry: TomlNode<'_>) -> bool {
    // Parsing a setting is slow, and every test may have rules, so those are excluded first.
    !TestRules::KEYS.contains(&&*entry.name()) && machine_setting(entry.key, entry.text()).is_ok()
}

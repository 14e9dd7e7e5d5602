//! Parses one `[[test]]`, with its cases and its steps.

use std::sync::Arc;

use super::parse::{LAB_KEYS, is_machine_option};
use super::toml_node::{Result, TomlNode};
use super::{
    ExpectedPicture, ExpectedText, LabTest, RandomTestSpec, RequiredCall, SetOrExpectEntry,
    SetOrExpectTarget, TestCase, TestRules, TestStep, TestValue, TestValueList, texts,
};
use crate::isa::{Reg, Register};
use crate::program::DeclaredDataKind;

/// The keys that only a whole test has.
const TEST_KEYS: [&str; 6] = ["name", "points", "hidden", "must-call", "cases", "random"];
/// The keys of a case. A test has them too, and its cases inherit them. A step has the first five.
pub const CASE_KEYS: [&str; 14] = [
    "call",
    "set",
    "stack",
    "expect",
    "compare",
    "steps",
    "data",
    "stdin",
    "args",
    "given-files",
    "stdout",
    "expect-files",
    "expect-bitmap",
    "status",
];

pub fn test(table: TomlNode<'_>, rules: &TestRules) -> Result<LabTest> {
    let (mut name, mut points, mut is_hidden) = (None, 1.0, false);
    let (mut cases, mut random, mut required_calls) = (None, None, Vec::new());
    let (mut rules, mut shared) = (rules.clone(), Vec::new());
    for entry in table.entries()? {
        match &*entry.name() {
            "name" => name = Some(entry.string()?.to_owned()),
            "points" => points = entry.amount()?,
            "hidden" => is_hidden = entry.boolean()?,
            "must-call" => required_calls = read_required_calls(entry.in_version_2()?)?,
            "cases" => cases = Some(entry.in_version_2()?),
            "random" => random = Some(entry.in_version_2()?),
            key if CASE_KEYS.contains(&key) => shared.push(entry),
            // In TOML, a line at the end of the file belongs to the last test.
            key if LAB_KEYS.contains(&key) => {
                return Err(entry.error(format!("`{key}` belongs above the first `[[test]]`")));
            }
            key if is_machine_option(entry) => {
                return Err(entry.error(format!("`{key}` belongs under `[machine]`")));
            }
            _ => rules.read_entry(entry, &[&TEST_KEYS[..], &CASE_KEYS].concat())?,
        }
    }
    let name = name.filter(|name| !name.trim().is_empty());
    let name = name.ok_or_else(|| table.error("this test has no `name`"))?;

    let mut inherited = TestCaseBuilder::default();
    inherited.read_entries(shared, &rules)?;
    let (cases, random) = match (cases, random) {
        (Some(_), Some(random)) => {
            return Err(random.error("a test has `cases` or `random`, not both"));
        }
        (Some(list), None) => {
            let case = |node: TomlNode<'_>| {
                let mut builder = inherited.clone();
                builder.read_entries(node.entries()?, &rules)?;
                builder.finish(node)
            };
            (list.not_empty()?.map_items(case)?, None)
        }
        (None, Some(node)) => {
            let random = RandomTestSpec::read(node, inherited.finish(table)?, &name)?;
            (random.cases(), Some(Arc::new(random)))
        }
        (None, None) => (vec![inherited.finish(table)?], None),
    };
    let (line, cases) = (table.line(), cases.into());
    Ok(LabTest { name, line, points, is_hidden, cases, random, required_calls, rules })
}

/// Reads a label, a list of labels, or a table that gives each label a number of calls.
fn read_required_calls(node: TomlNode<'_>) -> Result<Vec<RequiredCall>> {
    if node.is_table() {
        node.map_entries(|entry| {
            Ok(RequiredCall { label: entry.key.into(), times: entry.count()? })
        })
    } else {
        node.map_items(|item| Ok(RequiredCall { label: item.string()?.into(), times: 1 }))
    }
}

/// A case whose keys are being read: first those of its test, and then its own.
#[derive(Clone, Default)]
struct TestCaseBuilder {
    case: TestCase,
    /// The keys of a step that stand outside `steps`.
    outer_step: TestStep,
}

impl TestCaseBuilder {
    fn read_entries(&mut self, entries: Vec<TomlNode<'_>>, rules: &TestRules) -> Result<()> {
        let TestCase { given, expected, steps, .. } = &mut self.case;
        for entry in entries {
            match &*entry.name() {
                "steps" => *steps = entry.in_version_2()?.not_empty()?.map_items(step)?,
                "data" => merge(&mut given.data, entry.map_entries(new_data)?, |(name, _)| name),
                "stdin" => given.input = texts::input(entry)?,
                "args" => given.arguments = entry.map_items(argument)?,
                "given-files" => {
                    let file = |file: TomlNode<'_>| Ok((file.key.into(), texts::given_file(file)?));
                    merge(&mut given.files, entry.map_entries(file)?, |(name, _)| name);
                }
                "stdout" => expected.output = Some(ExpectedText::read(entry)?),
                "expect-files" => {
                    let file =
                        |file: TomlNode<'_>| Ok((file.key.into(), ExpectedText::read(file)?));
                    merge(&mut expected.files, entry.map_entries(file)?, |(name, _)| name);
                }
                "expect-bitmap" => {
                    let picture =
                        ExpectedPicture::read(entry.in_version_2()?, rules.bitmap.as_ref());
                    expected.picture = Some(picture?);
                }
                "status" => {
                    let status = entry.integer()?.try_into();
                    expected.status =
                        Some(status.map_err(|_| entry.must_be("a number that fits in 32 bits"))?);
                }
                "compare" => {
                    read_step_entry(&mut self.outer_step, entry, &CASE_KEYS)?;
                    let names = &mut self.outer_step.compare;
                    let mut take = |key| names.extract_if(.., |name| name == key).count() > 0;
                    expected.compares_output = take("stdout");
                    expected.compares_picture = take("bitmap");
                    if expected.compares_picture && rules.bitmap.is_none() {
                        return Err(entry.error("there is no `bitmap` to compare"));
                    }
                }
                _ => read_step_entry(&mut self.outer_step, entry, &CASE_KEYS)?,
            }
        }
        Ok(())
    }

    /// With `steps`, the outer `set` comes before the first, and `expect` after the last.
    fn finish(self, table: TomlNode<'_>) -> Result<TestCase> {
        let Self { mut case, outer_step: mut outer } = self;
        if outer.call.is_none() && !outer.stack.is_empty() {
            return Err(table.error("`stack` is for a test with a `call`"));
        } else if case.expected.compares_output && case.expected.output.is_some() {
            return Err(table.error("`stdout` is both given and in `compare`"));
        } else if case.expected.compares_picture && case.expected.picture.is_some() {
            return Err(table.error("the bitmap is both in `expect-bitmap` and in `compare`"));
        }
        let Some(last) = case.steps.last_mut() else {
            case.steps.push(outer);
            return Ok(case);
        };
        if outer.call.is_some() {
            return Err(table.error("a test has `call` or `steps`, not both"));
        }
        merge(&mut last.expect, outer.expect, |entry| &entry.target);
        last.compare.extend(outer.compare);
        merge(&mut outer.set, std::mem::take(&mut case.steps[0].set), |entry| &entry.target);
        case.steps[0].set = outer.set;
        Ok(case)
    }
}

fn step(table: TomlNode<'_>) -> Result<TestStep> {
    let mut step = TestStep::default();
    for entry in table.entries()? {
        read_step_entry(&mut step, entry, &CASE_KEYS[..5])?;
    }
    if step.call.is_none() {
        return Err(table.error("this step has no `call`"));
    } else if step.compare.iter().any(|name| name == "stdout" || name == "bitmap") {
        return Err(
            table.error("the output and the bitmap are compared in the test, not in a step")
        );
    }
    Ok(step)
}

/// Reads one key of a step. `known` are the table's keys, for a suggestion if this one is unknown.
fn read_step_entry(step: &mut TestStep, entry: TomlNode<'_>, known: &[&str]) -> Result<()> {
    match entry.key {
        "call" => step.call = Some(entry.string()?.to_owned()),
        "set" => merge(&mut step.set, entry.map_entries(given_value)?, |entry| &entry.target),
        "stack" => {
            step.stack =
                entry.map_items(|item| TestValue::read(item, DeclaredDataKind::Unknown))?;
        }
        "expect" => {
            merge(&mut step.expect, entry.map_entries(SetOrExpectEntry::read)?, |entry| {
                &entry.target
            });
        }
        "compare" => {
            let names = entry.in_version_2()?.not_empty()?;
            step.compare = names.map_items(|item| item.string().map(String::from))?;
        }
        _ => return Err(entry.unknown(known.iter().copied())),
    }
    Ok(())
}

/// Adds `new` to `old`. An item replaces an old one that has the same key.
pub fn merge<T, K: PartialEq>(old: &mut Vec<T>, new: Vec<T>, key: impl Fn(&T) -> &K) {
    let inherited = old.len();
    for item in new {
        match old[..inherited].iter().position(|own| key(own) == key(&item)) {
            Some(index) => old[index] = item,
            None => old.push(item),
        }
    }
}

fn new_data(entry: TomlNode<'_>) -> Result<(String, TestValueList)> {
    let name = entry.key_as_label()?;
    if !entry.is_table() && entry.string().is_ok() {
        return Err(entry.must_be("given a type, as in `{ asciiz = \"text\" }`"));
    }
    Ok((name, TestValueList::read(entry)?))
}

fn given_value(entry: TomlNode<'_>) -> Result<SetOrExpectEntry> {
    let given = SetOrExpectEntry::read(entry)?;
    match given.target {
        SetOrExpectTarget::Register(register @ Register::Cpu(Reg::Sp | Reg::Ra)) => {
            Err(entry.error(format!("{register} cannot be set; `stack` puts words on the stack")))
        }
        _ => Ok(given),
    }
}

fn argument(item: TomlNode<'_>) -> Result<String> {
    item.integer().map(|number| number.to_string()).or_else(|_| item.string().map(String::from))
}

//! Runs the programs in `tests/fixtures/`, and compares tspim's messages with their comments.
//!
//! A comment that starts with `#~` says what message its line must get:
//!
//! ```text
//! #@ flags: --dialect mars
//! #@ input: a line for the program to read
//! #@ registers: t0 = 5, f1 = 0x80000000
//! #@ stdout: words of the output, which come after those of the last such line
//! #@ stderr: words of a note that the JSON report does not list
//! lw $t0, 12($s0)  #~ mistake[bounds]: reads past the end of `xs`
//!                  #~| more words of the same message
//!                  #~ warning: a second message for the `lw`
//! ```
//!
//! The label is `error`, `warning`, `fault`, a finding's severity and check, or `static` with
//! the kind of a static remark. The message must
//! contain the words after the label. A message that no comment expects fails the test, so a
//! program with no such comment must get no message.

use serde_json::Value;

use crate::support::{CommandOutput, Folder, files_in, project};

/// A program, and what its comments ask for.
#[derive(Default)]
struct Fixture {
    /// The text without the comments that are meant for this runner. Messages quote source lines,
    /// so they would otherwise contain the expected words.
    source: String,
    flags: String,
    input: String,
    stdout: Vec<String>,
    stderr: Vec<String>,
    /// The values of registers at the end of the run.
    registers: Vec<(String, u32)>,
    expected: Vec<Message>,
}

/// A message that is expected or was given. `parts` are pieces of its text.
#[derive(Debug)]
struct Message {
    line: u64,
    label: String,
    parts: Vec<String>,
}

impl Fixture {
    fn parse(text: &str) -> Self {
        let mut fixture = Self::default();
        let mut last_code_line = 0;
        for (number, line) in (1..).zip(text.lines()) {
            let (mut code, comment) = line.split_once("#~").unwrap_or((line, ""));
            if let Some(setting) = line.strip_prefix("#@ ") {
                match setting.split_once(':').map(|(name, value)| (name, value.trim())) {
                    Some(("flags", flags)) => fixture.flags = flags.into(),
                    Some(("input", input)) => fixture.input += &format!("{input}\n"),
                    Some(("stdout", words)) => fixture.stdout.push(words.into()),
                    Some(("stderr", words)) => fixture.stderr.push(words.into()),
                    Some(("registers", list)) => {
                        fixture.registers.extend(list.split(',').map(parse_register))
                    }
                    _ => panic!("unknown setting: {line}"),
                }
                code = "";
            }
            fixture.source += &format!("{}\n", code.trim_end());
            if !code.trim().is_empty() {
                last_code_line = number;
            }
            if let Some(words) = comment.strip_prefix('|') {
                let message = fixture.expected.last_mut().expect("`#~|` follows a `#~`");
                message.parts.push(words.trim().into());
            } else if !comment.is_empty() {
                let (label, words) = comment.split_once(':').expect("`#~ label: words`");
                let (label, parts) = (label.trim().into(), vec![words.trim().into()]);
                fixture.expected.push(Message { line: last_code_line, label, parts });
            }
        }
        fixture
    }

    /// Describes each way in which a run and its JSON report differ from what is expected.
    fn differences(&self, ran: &CommandOutput, report: &Value) -> Vec<String> {
        let mut differences = Vec::new();
        let mut given = messages_in(report);
        for expected in &self.expected {
            match given.iter().position(|message| message.satisfies(expected)) {
                Some(index) => _ = given.remove(index),
                None => differences.push(format!("missing: {expected:?}")),
            }
        }
        for words in self.expected.iter().flat_map(|message| &message.parts).chain(&self.stderr) {
            if !ran.err.contains(words) {
                differences.push(format!("not on standard error: {words}"));
            }
        }
        differences.extend(given.iter().map(|message| format!("unexpected: {message:?}")));
        let mut unread = &*ran.out;
        for words in &self.stdout {
            match unread.split_once(words) {
                Some((_, rest)) => unread = rest,
                None => differences.push(format!("not on standard output: {words}")),
            }
        }
        for (name, value) in &self.registers {
            if report["registers"][name] != *value {
                differences.push(format!("{name} is {}, not {value}", report["registers"][name]));
            }
        }
        let status = self.expected.iter().map(Message::exit_status).max().unwrap_or(0);
        if ran.status != status {
            differences.push(format!("the status is {}, not {status}", ran.status));
        }
        differences
    }
}

/// Parses `t0 = 5` or `t0 = 0xff`.
fn parse_register(text: &str) -> (String, u32) {
    let (name, value) = text.trim().split_once(" = ").expect("`name = value`");
    let value = value.strip_prefix("0x").map_or(value.parse(), |hex| u32::from_str_radix(hex, 16));
    (name.into(), value.unwrap())
}

impl Message {
    fn satisfies(&self, expected: &Self) -> bool {
        let contains = |words: &String| self.parts.iter().any(|part| part.contains(words));
        (self.line, &self.label) == (expected.line, &expected.label)
            && expected.parts.iter().all(contains)
    }

    fn exit_status(&self) -> i32 {
        match self.label.split('[').next() {
            Some("error") => 1,
            Some("fault" | "mistake") => 3,
            _ => 0,
        }
    }
}

/// The assembler's diagnostics and the run's findings in a JSON report.
fn messages_in(report: &Value) -> Vec<Message> {
    let list = |value: &Value| value.as_array().cloned().unwrap_or_default();
    let mut messages = Vec::new();
    for item in ["diagnostics", "findings", "remarks"].iter().flat_map(|name| list(&report[name])) {
        let text = |field: &str| item[field].as_str().unwrap_or_default().to_owned();
        let label = match &*text("kind") {
            "" => text("severity"),
            "fault" => text("kind"),
            kind if text("grade").is_empty() => format!("static[{kind}]"),
            check => format!("{}[{check}]", text("grade")),
        };
        let mut parts = vec![text("message"), text("help"), text("fix")];
        parts.extend(list(&item["details"]).iter().flat_map(Value::as_str).map(String::from));
        parts.retain(|part| !part.is_empty());
        messages.push(Message { line: item["line"].as_u64().unwrap_or(0), label, parts });
    }
    messages
}

#[test]
fn instructions_and_models_give_the_expected_results() {
    check_fixtures("machine", |folder, fixture| {
        let output =
            folder.feed(&format!("run --report r.json {} a.s", fixture.flags), &fixture.input);
        (output, serde_json::from_str(&folder.read("r.json")).unwrap())
    });
}

#[test]
fn the_prompt_shows_what_the_analyses_know() {
    check_fixtures("prompt", |folder, fixture| {
        (folder.feed(&format!("repl {} a.s", fixture.flags), &fixture.input), Value::Null)
    });
}

/// Checks every fixture in a folder. `run` gets a folder with the program in `a.s`.
fn check_fixtures(folder: &str, run: impl Fn(&Folder, &Fixture) -> (CommandOutput, Value)) {
    let paths = files_in(&project("tests/fixtures").join(folder));
    assert!(!paths.is_empty());
    let mut failures = Vec::new();
    for path in &paths {
        let fixture = Fixture::parse(&std::fs::read_to_string(path).unwrap());
        let (ran, report) = run(&Folder::with(&fixture.source), &fixture);
        for difference in fixture.differences(&ran, &report) {
            failures.push(format!("{}: {difference}", path.display()));
        }
    }
    assert!(failures.is_empty(), "{}", failures.join("\n"));
}

#[test]
fn the_assembler_gives_the_expected_errors_and_warnings() {
    check_fixtures("assembler", |folder, fixture| {
        let report = folder.run(&format!("check --format json {} a.s", fixture.flags)).json();
        (folder.run(&format!("check {} a.s", fixture.flags)), report)
    });
}

#[test]
fn a_checked_run_gives_the_expected_faults_and_findings() {
    check_fixtures("run", |folder, fixture| {
        let command = "run --check=mistakes --max-steps 5000000 --report r.json";
        let ran = folder.feed(&format!("{command} {} a.s", fixture.flags), &fixture.input);
        (ran, serde_json::from_str(&folder.read("r.json")).unwrap())
    });
}

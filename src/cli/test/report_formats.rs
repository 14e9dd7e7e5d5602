//! Results for a program to read. Fields may be added, never changed.

use std::time::Duration;

use serde_json::{Value, json};

use crate::lab::{SuiteResults, TestResult, TestVerdict};
use crate::text::escape_controls;

const VERSION: u32 = 1;

fn status(mark: &TestResult) -> &'static str {
    if mark.has_passed() { "passed" } else { "failed" }
}

/// Why it failed, in a line and in full.
fn reason(mark: &TestResult) -> (&str, &str) {
    match &mark.verdict {
        TestVerdict::Passed => ("", ""),
        TestVerdict::Failed { summary, explanation } => (summary, explanation),
    }
}

/// A whole number is written without a point.
fn points(points: f64) -> Value {
    if points.fract() == 0.0 { json!(points as u64) } else { json!(points) }
}

fn test(mark: &TestResult) -> Value {
    json!({
        "name": mark.name,
        "status": status(mark),
        "score": points(mark.score()),
        "max_score": points(mark.points),
        "output": reason(mark).1,
    })
}

pub fn json(marks: &SuiteResults) -> String {
    let tests = marks.tests.iter().map(|mark| {
        let mut test = test(mark);
        (test["hidden"], test["message"]) = (mark.is_hidden.into(), reason(mark).0.into());
        test
    });
    let unrun = marks.unrun.iter().map(|(file, lines)| json!({ "file": file, "lines": lines }));
    let results = json!({
        "version": VERSION,
        "error": marks.error.as_ref().map(|error| &error.text),
        "passed": marks.passed(),
        "failed": marks.failed(),
        "score": points(marks.score()),
        "max_score": points(marks.max_score()),
        "tests": tests.collect::<Value>(),
        "not_run": unrun.collect::<Value>(),
    });
    format!("{results:#}\n")
}

/// Students see this, so it leaves out the lines that ran, which would tell of hidden tests.
pub fn gradescope(marks: &SuiteResults, time: Duration) -> String {
    let tests = marks.tests.iter().map(|mark| {
        let mut test = test(mark);
        test["visibility"] = if mark.is_hidden { "hidden" } else { "visible" }.into();
        test["output_format"] = "text".into();
        test
    });
    let results = json!({
        "score": points(marks.score()),
        "execution_time": time.as_secs(),
        "output": marks.error.as_ref().map_or("", |error| &error.text),
        "output_format": "text",
        "tests": tests.collect::<Value>(),
    });
    format!("{results:#}\n")
}

pub fn junit(marks: &SuiteResults) -> String {
    // A program that did not assemble has errors, in JUnit's words, and not failures.
    let (element, failures, errors) = match marks.error {
        Some(_) => ("error", 0, marks.failed()),
        None => ("failure", marks.failed(), 0),
    };
    let counts = format!(
        r#"name="tspim" tests="{}" failures="{failures}" errors="{errors}""#,
        marks.tests.len()
    );
    let mut xml = String::from("<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n");
    xml += &format!("<testsuites {counts}>\n  <testsuite {counts}>\n");
    xml.extend(marks.tests.iter().map(|mark| testcase(mark, element)));
    if let Some(error) = &marks.error {
        xml += &format!("    <system-err>{}</system-err>\n", escaped(&error.text));
    }
    xml + "  </testsuite>\n</testsuites>\n"
}

/// `element` holds the reason, if it failed.
fn testcase(mark: &TestResult, element: &str) -> String {
    let start = format!(r#"    <testcase classname="tspim" name="{}""#, escaped(&mark.name));
    let TestVerdict::Failed { summary, explanation } = &mark.verdict else { return start + "/>\n" };
    let (summary, text) = (escaped(summary), escaped(explanation));
    let reason = format!(r#"<{element} message="{summary}">{text}</{element}>"#);
    format!("{start}>\n      {reason}\n    </testcase>\n")
}

/// XML has no way to hold most control characters, nor the last two code points of the plane.
fn escaped(text: &str) -> String {
    let entities = [('&', "&amp;"), ('<', "&lt;"), ('>', "&gt;"), ('"', "&quot;")];
    let text = escape_controls(text).replace(['\u{fffe}', '\u{ffff}'], "\u{fffd}");
    entities.into_iter().fold(text, |text, (special, entity)| text.replace(special, entity))
}

//! Test results as JSON, JUnit XML and Gradescope's JSON. Fields may be added, never changed.

use std::time::Duration;

use serde_json::{Value, json};

use super::text_report::marked_files;
use crate::lab::{SuiteResults, TestResult, TestVerdict};
use crate::text::escape_controls;

const VERSION: u32 = 1;

/// Why a test failed: a one-line summary, and the full text.
fn reason(result: &TestResult) -> (&str, &str) {
    match &result.verdict {
        TestVerdict::Passed => ("", ""),
        TestVerdict::Failed { summary, explanation } => (summary, explanation),
    }
}

/// Points as JSON. A whole number has no decimal point.
fn points(points: f64) -> Value {
    if points.fract() == 0.0 { json!(points as u64) } else { json!(points) }
}

fn test(result: &TestResult) -> Value {
    json!({
        "name": result.name,
        "status": if result.has_passed() { "passed" } else { "failed" },
        "score": points(result.score()),
        "max_score": points(result.points),
        "output": reason(result).1,
    })
}

pub fn json(results: &SuiteResults) -> String {
    let tests = results.tests.iter().map(|result| {
        let mut test = test(result);
        (test["hidden"], test["message"]) = (result.is_hidden.into(), reason(result).0.into());
        test
    });
    let not_run =
        results.lines_not_run.iter().map(|(file, lines)| json!({ "file": file, "lines": lines }));
    let report = json!({
        "version": VERSION,
        "error": results.error.as_ref().map(|error| &error.text),
        "files": results.files,
        "passed": results.passed(),
        "failed": results.failed(),
        "score": points(results.score()),
        "max_score": points(results.max_score()),
        "tests": tests.collect::<Value>(),
        "not_run": not_run.collect::<Value>(),
    });
    format!("{report:#}\n")
}

/// Students see this format, so it omits the lines not run, which would reveal the hidden tests.
pub fn gradescope(results: &SuiteResults, time: Duration) -> String {
    let tests = results.tests.iter().map(|result| {
        let mut test = test(result);
        test["visibility"] = result.visibility.into();
        test["output_format"] = "text".into();
        test
    });
    let report = json!({
        "score": points(results.score()),
        "execution_time": time.as_secs(),
        "output": marked_files(results) + results.error.as_ref().map_or("", |error| &error.text),
        "output_format": "text",
        "tests": tests.collect::<Value>(),
    });
    format!("{report:#}\n")
}

/// Without a `results.json`, Gradescope would tell the student only that the grader has failed.
pub fn gradescope_for_broken_tests(reason: &str) -> String {
    let output = format!(
        "The lab's tests cannot be read. Tell your instructor.\n{}\n",
        escape_controls(reason)
    );
    format!(
        "{:#}\n",
        json!({ "score": 0, "execution_time": 0, "output": output, "output_format": "text", "tests": [] })
    )
}

pub fn junit(results: &SuiteResults) -> String {
    // In JUnit's terms, a program that did not assemble has errors, not failures.
    let (element, failures, errors) = match results.error {
        Some(_) => ("error", 0, results.failed()),
        None => ("failure", results.failed(), 0),
    };
    let counts = format!(
        r#"name="tspim" tests="{}" failures="{failures}" errors="{errors}""#,
        results.tests.len()
    );
    let mut xml = String::from("<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n");
    xml += &format!("<testsuites {counts}>\n  <testsuite {counts}>\n");
    xml.extend(results.tests.iter().map(|result| testcase(result, element)));
    xml += &format!("    <system-out>{}</system-out>\n", escaped(&marked_files(results)));
    if let Some(error) = &results.error {
        xml += &format!("    <system-err>{}</system-err>\n", escaped(&error.text));
    }
    xml + "  </testsuite>\n</testsuites>\n"
}

/// One `<testcase>`. If the test failed, the reason goes in an element named `element`.
fn testcase(result: &TestResult, element: &str) -> String {
    let start = format!(r#"    <testcase classname="tspim" name="{}""#, escaped(&result.name));
    let TestVerdict::Failed { summary, explanation } = &result.verdict else {
        return start + "/>\n";
    };
    let (summary, text) = (escaped(summary), escaped(explanation));
    let reason = format!(r#"<{element} message="{summary}">{text}</{element}>"#);
    format!("{start}>\n      {reason}\n    </testcase>\n")
}

/// Escapes text for XML, which cannot hold most control characters, U+FFFE or U+FFFF.
fn escaped(text: &str) -> String {
    let entities = [('&', "&amp;"), ('<', "&lt;"), ('>', "&gt;"), ('"', "&quot;")];
    let text = escape_controls(text).replace(['\u{fffe}', '\u{ffff}'], "\u{fffd}");
    entities.into_iter().fold(text, |text, (special, entity)| text.replace(special, entity))
}

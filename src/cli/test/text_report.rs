//! Test results as plain text, for a person to read.

use crate::lab::{SuiteResults, TestResult, TestVerdict};
use crate::text::{count, one_line};

/// Formats the results. `command` is the command line that ran the tests.
pub fn results(results: &SuiteResults, command: &[String]) -> String {
    let mut text = format!("running {}\n", count(results.tests.len(), "test"));
    for result in &results.tests {
        let verdict = if result.has_passed() { "ok" } else { "FAILED" };
        let hidden = if result.is_hidden { " (hidden)" } else { "" };
        text += &format!("test {} ... {verdict}{hidden}\n", one_line(&result.name));
    }
    let explained =
        results.tests.iter().filter(|result| !result.is_hidden && results.error.is_none());
    let failures: String = explained.filter_map(|result| failure(result, command)).collect();
    if !failures.is_empty() {
        text += &format!("\nfailures:\n{failures}");
    }
    let (passed, failed) = (results.passed(), results.failed());
    let verdict = if failed == 0 { "ok" } else { "FAILED" };
    text += &format!("\ntest result: {verdict}. {passed} passed; {failed} failed\n");
    text += &format!("score: {} of {}\n", results.score(), results.max_score());
    for (file, lines) in &results.lines_not_run {
        text += &format!("lines of {file} that no test ran: {lines}\n");
    }
    text
}

/// Explains a failed test. Every line is indented, so a program's output cannot imitate a result.
fn failure(result: &TestResult, command: &[String]) -> Option<String> {
    let TestVerdict::Failed { explanation, .. } = &result.verdict else { return None };
    let lines: String = explanation.lines().map(|line| format!("  {line}\n")).collect();
    let words = command.iter().map(String::as_str).chain(["--debug", &result.name]);
    let command = one_line(&words.map(for_shell).collect::<Vec<_>>().join(" "));
    Some(format!("\n---- {} ----\n{lines}  debug it: {command}\n", one_line(&result.name)))
}

fn for_shell(word: &str) -> String {
    if word.chars().all(|letter| letter.is_alphanumeric() || "-_./=".contains(letter)) {
        return word.into();
    }
    format!("'{}'", word.replace('\'', r"'\''"))
}

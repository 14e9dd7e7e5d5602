//! Test results as plain text, for a person to read.

use crate::lab::{LabHintLevel, SuiteResults, TestResult, TestVerdict};
use crate::text::{count, one_line};

/// Formats the results for the user who has run the tests with the command line `command`.
pub fn results(results: &SuiteResults, command: &[String], hints: LabHintLevel) -> String {
    let mut text = verdicts(results, Some(command));
    for (file, lines) in &results.lines_not_run {
        text += &format!("lines of {file} that no test ran: {lines}\n");
    }
    let can_be_helped = results.tests.iter().any(|test| !test.is_hidden && !test.has_passed());
    if can_be_helped && results.error.is_none() && hints != LabHintLevel::Off {
        let mut words: Vec<_> = command.iter().map(String::as_str).collect();
        if let Some(subcommand) = words.iter_mut().find(|word| **word == "test") {
            *subcommand = "hint";
        }
        text += &format!("to look for the line that is wrong: {}\n", shell_line(words));
    }
    text
}

/// Formats a student's report. The lines that no test ran would reveal the hidden tests.
pub fn feedback(results: &SuiteResults) -> String {
    let error = results.error.as_ref().map(|error| format!("{}\n", error.text));
    error.unwrap_or_default() + &verdicts(results, None)
}

fn verdicts(results: &SuiteResults, command: Option<&[String]>) -> String {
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
    text + &marked_files(results)
}

/// The line that names the files which were marked. It is empty if none were found.
pub fn marked_files(results: &SuiteResults) -> String {
    if results.files.is_empty() {
        String::new()
    } else {
        format!("marked: {}\n", results.files.join(", "))
    }
}

/// Explains a failed test. Every line is indented, so a program's output cannot imitate a result.
fn failure(result: &TestResult, command: Option<&[String]>) -> Option<String> {
    let TestVerdict::Failed { explanation, .. } = &result.verdict else { return None };
    let mut text = format!("\n---- {} ----\n", one_line(&result.name));
    text.extend(explanation.lines().map(|line| format!("  {line}\n")));
    if let Some(command) = command {
        let words = command.iter().map(String::as_str).chain(["--debug", &result.name]);
        text += &format!("  debug it: {}\n", shell_line(words));
    }
    Some(text)
}

fn shell_line<'a>(words: impl IntoIterator<Item = &'a str>) -> String {
    one_line(&words.into_iter().map(for_shell).collect::<Vec<_>>().join(" "))
}

fn for_shell(word: &str) -> String {
    if word.chars().all(|letter| letter.is_alphanumeric() || "-_./=".contains(letter)) {
        return word.into();
    }
    format!("'{}'", word.replace('\'', r"'\''"))
}

//! Results for a person to read.

use crate::lab::{SuiteResults, TestResult, TestVerdict};
use crate::text::{count, one_line};

/// `command` is the words that ran these tests.
pub fn results(marks: &SuiteResults, command: &[String]) -> String {
    let mut text = format!("running {}\n", count(marks.tests.len(), "test"));
    for mark in &marks.tests {
        let verdict = if mark.has_passed() { "ok" } else { "FAILED" };
        let hidden = if mark.is_hidden { " (hidden)" } else { "" };
        text += &format!("test {} ... {verdict}{hidden}\n", one_line(&mark.name));
    }
    let explained = marks.tests.iter().filter(|mark| !mark.is_hidden && marks.error.is_none());
    let failures: String = explained.filter_map(|mark| failure(mark, command)).collect();
    if !failures.is_empty() {
        text += &format!("\nfailures:\n{failures}");
    }
    let verdict = if marks.failed() == 0 { "ok" } else { "FAILED" };
    text += &format!(
        "\ntest result: {verdict}. {} passed; {} failed\n",
        marks.passed(),
        marks.failed()
    );
    text += &format!("score: {} of {}\n", marks.score(), marks.max_score());
    for (file, lines) in &marks.unrun {
        text += &format!("lines of {file} that no test ran: {lines}\n");
    }
    text
}

/// Every line is indented, so nothing that a program has printed can pass for a result.
fn failure(mark: &TestResult, command: &[String]) -> Option<String> {
    let TestVerdict::Failed { explanation, .. } = &mark.verdict else { return None };
    let lines: String = explanation.lines().map(|line| format!("  {line}\n")).collect();
    let words = command.iter().map(String::as_str).chain(["--debug", &mark.name]);
    let command = one_line(&words.map(for_shell).collect::<Vec<_>>().join(" "));
    Some(format!("\n---- {} ----\n{lines}  debug it: {command}\n", one_line(&mark.name)))
}

fn for_shell(word: &str) -> String {
    match word.chars().all(|letter| letter.is_alphanumeric() || "-_./=".contains(letter)) {
        true => word.into(),
        false => format!("'{}'", word.replace('\'', r"'\''")),
    }
}

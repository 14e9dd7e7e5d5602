//! Compares the output, or a file, with the text that a test expects.

use super::diff;
use crate::lab::tests_file::{ExpectedText, OutputComparisonMode, is_plain_text};
use crate::program::{Program, TextEncoding};

/// A difference between the expected text and the actual one.
pub struct TextMismatch {
    /// What is wrong, as the end of a sentence about the text.
    pub description: String,
    pub details: Vec<String>,
    /// The offset of the first wrong byte in the actual text.
    pub offset: usize,
}

pub fn mismatch(
    expected: &ExpectedText,
    actual: &[u8],
    matching: OutputComparisonMode,
    program: &Program,
) -> Option<TextMismatch> {
    let readings = readings(actual, program);
    let (bytes, as_stored) = match expected {
        ExpectedText::Bytes { bytes, as_stored } => (bytes, as_stored),
        ExpectedText::Pattern { source, regex } => {
            let mut forms = readings.iter().flat_map(|text| forms_for_pattern(text, matching));
            return (!forms.any(|text| regex.is_match(&text)))
                .then(|| pattern_mismatch(source, actual));
        }
    };
    // A binary file has no lines.
    let is_binary = matching == OutputComparisonMode::Lines && !is_plain_text(bytes);
    let matching = if is_binary { OutputComparisonMode::Exact } else { matching };
    let is_same = |form: &Vec<u8>| {
        readings.iter().any(|text| first_difference(form, text, matching).is_none())
    };
    if [bytes].into_iter().chain(as_stored).any(is_same) {
        return None;
    }
    let shown = &readings[readings.len() - 1];
    let offsets @ (_, offset) = first_difference(bytes, shown, matching)?;
    let line = 1 + shown[..offset].iter().filter(|byte| **byte == b'\n').count();
    let description = match shown.len() {
        0 => "is empty".into(),
        length if length == offset => format!("ends too early, at line {line}"),
        _ => format!("is wrong at line {line}"),
    };
    let (description, details) =
        (description + diff::LEGEND, diff::of_texts(bytes, shown, offsets));
    Some(TextMismatch { description, details, offset })
}

/// The encoding of a source file of the program that is not in Unicode, if there is one.
pub fn legacy_encoding(program: &Program) -> Option<TextEncoding> {
    program.sources.iter().map(|(_, file)| file.encoding).find(|own| !own.name().starts_with("UTF"))
}

/// The texts that some bytes may stand for. The strings of a source file keep its encoding, which
/// is only a guess, and they may be mixed with the test's input, which is in UTF-8.
fn readings(bytes: &[u8], program: &Program) -> Vec<Vec<u8>> {
    let mut readings = vec![bytes.to_vec()];
    if let Some(encoding) = legacy_encoding(program)
        && std::str::from_utf8(bytes).is_err()
    {
        for encoding in [TextEncoding::default(), encoding] {
            let chunks = bytes
                .utf8_chunks()
                .map(|own| own.valid().to_owned() + &encoding.display(own.invalid()));
            readings.push(chunks.collect::<String>().into_bytes());
            readings.push(encoding.display(bytes).into_bytes());
        }
    }
    readings
}

/// The forms of a text, any of which a pattern may match.
fn forms_for_pattern(text: &[u8], matching: OutputComparisonMode) -> Vec<String> {
    let compared = Vec::from_iter(significant(text, matching).map(|(_, byte)| byte));
    let mut forms =
        [text, &compared].map(|text| String::from_utf8_lossy(text).into_owned()).to_vec();
    if matching != OutputComparisonMode::Exact {
        forms.push(format!("{}\n", forms[1]));
    }
    forms
}

fn pattern_mismatch(pattern: &str, actual: &[u8]) -> TextMismatch {
    let mut details = vec![format!("- {}", pattern.replace('\n', r"\n"))];
    details.extend(diff::of_texts(&[], actual, (0, 0)));
    let description = "does not match the pattern (- pattern, + got)".into();
    TextMismatch { description, details, offset: actual.len() }
}

/// Finds the first difference between two texts, and returns its offset in each.
fn first_difference(
    expected: &[u8],
    actual: &[u8],
    matching: OutputComparisonMode,
) -> Option<(usize, usize)> {
    let mut expected_bytes = significant(expected, matching);
    let mut actual_bytes = significant(actual, matching);
    loop {
        match (expected_bytes.next(), actual_bytes.next()) {
            (None, None) => return None,
            (Some((_, wanted)), Some((_, got))) if wanted == got => {}
            (wanted, got) => {
                let in_expected = wanted.map_or(expected.len(), |(offset, _)| offset);
                return Some((in_expected, got.map_or(actual.len(), |(offset, _)| offset)));
            }
        }
    }
}

/// The bytes to compare, with their offsets.
fn significant(
    text: &[u8],
    matching: OutputComparisonMode,
) -> Box<dyn Iterator<Item = (usize, u8)> + '_> {
    match matching {
        OutputComparisonMode::Exact => Box::new(text.iter().copied().enumerate()),
        OutputComparisonMode::Lines => Box::new(without_trailing_blanks(text)),
        OutputComparisonMode::IgnoringBlanks => Box::new(without_blanks(text)),
    }
}

/// Leaves out the blanks at the end of each line, and the final newline.
fn without_trailing_blanks(text: &[u8]) -> impl Iterator<Item = (usize, u8)> {
    let is_blank = |byte: &&u8| b" \t\r".contains(byte);
    let end = text.len() - text.iter().rev().take_while(is_blank).count();
    let text = text[..end].strip_suffix(b"\n").unwrap_or(&text[..end]);
    let mut next_start = 0;
    text.split(|byte| *byte == b'\n').flat_map(move |line| {
        let (start, end) = (next_start, next_start + line.len());
        next_start = end + 1;
        let newline = (end < text.len()).then_some((end, b'\n'));
        (start..).zip(line.trim_ascii_end().iter().copied()).chain(newline)
    })
}

/// Blanks between two letters or digits count as one space, so "1 2" differs from "12".
fn without_blanks(text: &[u8]) -> impl Iterator<Item = (usize, u8)> {
    text.iter().copied().enumerate().filter_map(move |(offset, byte)| {
        if !byte.is_ascii_whitespace() {
            return Some((offset, byte));
        }
        let is_wordy = |byte: Option<&u8>| byte.is_some_and(u8::is_ascii_alphanumeric);
        (is_wordy(text[..offset].last()) && is_wordy(text[offset..].trim_ascii_start().first()))
            .then_some((offset, b' '))
    })
}

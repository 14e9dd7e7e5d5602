//! Recognising the output of a compiler that leaves no directive of its own, such as a student's.

use crate::program::{Program, SourceFileOrigin};

/// Textbooks use a few labels like `L1`, but people do not write this many.
const MANY_NUMBERED_LABELS: usize = 10;
/// This many are enough in a program that has no comment.
const SOME_NUMBERED_LABELS: usize = 3;
/// A person does not write this many useless lines without a single comment.
const MANY_REMARKS: usize = 20;

/// Whether a program that would get `remarks` remarks seems to be written by a compiler.
pub(super) fn looks_generated(program: &Program, remarks: usize) -> bool {
    let labels = program.symbols.iter().filter(|symbol| symbol.segment.is_text());
    let numbered = labels.filter(|symbol| is_numbered(&symbol.name)).count();
    let mut files = program.sources.iter().map(|(_, file)| file);
    let has_comments =
        files.any(|file| file.origin != SourceFileOrigin::System && file.text().contains('#'));
    numbered >= MANY_NUMBERED_LABELS
        || !has_comments && (numbered >= SOME_NUMBERED_LABELS || remarks >= MANY_REMARKS)
}

/// Whether a label is like `L12`, `$L3` or `label_7`.
fn is_numbered(label: &str) -> bool {
    let stem = label.trim_end_matches(|c: char| c.is_ascii_digit());
    let word = stem.trim_matches(['_', '.', '$']);
    stem.len() < label.len()
        && ["l", "lbl", "label"].iter().any(|known| word.eq_ignore_ascii_case(known))
}

//! Keeping a breakpoint on its source line when the program is edited.

use std::time::Duration;

use serde::{Deserialize, Serialize};

use crate::isa::Address;
use crate::program::{Program, SourceFile, SourceLocation};

/// The position of a breakpoint, in a form that can be found again after an edit.
#[derive(Serialize, Deserialize)]
#[serde(untagged)]
pub enum BreakpointAnchor {
    /// `word` is the index of the instruction within the line. `text` is the line's content.
    Line { file: String, line: u32, word: usize, text: String },
    /// For code that has no source.
    Address { address: u32 },
}

impl BreakpointAnchor {
    pub fn new(address: Address, program: &Program) -> Self {
        let Some(location) = program.location(address) else {
            return Self::Address { address: address.0 };
        };
        let mut addresses = program.source_map.addresses_of(location);
        Self::Line {
            file: program.sources[location.file].short_name().into(),
            line: location.line,
            word: addresses.position(|word| word == address).unwrap_or(0),
            text: program.sources.line(location).into(),
        }
    }

    /// The anchor's address in `program`. `old_files` are the files as they were before the edit.
    pub fn find(&self, program: &Program, old_files: &[SourceFile]) -> Option<Address> {
        let (name, line, word, text) = match self {
            Self::Address { address } => return Some(Address(*address)),
            Self::Line { file, line, word, text } => (file, *line, *word, text),
        };
        // Among files with the same name, prefer one that still has the text on that line.
        let named = program.sources.iter().filter(|(_, file)| file.short_name() == name);
        let (file, new) = named.min_by_key(|(_, file)| file.line(line) != text)?;
        let line = if let Some(old) = old_files.iter().find(|old| old.name == new.name) {
            follow_line(old.text(), new.text(), line)
        } else {
            // The old file is not known, so take the nearest line that has the same text.
            let same = (1..=new.line_count()).filter(|n| new.line(*n).trim() == text.trim());
            same.min_by_key(|number| number.abs_diff(line)).unwrap_or(line)
        };
        let first = program.source_map.starting_at(SourceLocation { file, line }).next()?;
        program.source_map.addresses_of(first.location).nth(word).or(Some(first.address))
    }
}

/// The number that a line of `old` has in `new`, or the number of the line that replaced it.
fn follow_line(old: &str, new: &str, line: u32) -> u32 {
    const TIME_LIMIT: Duration = Duration::from_millis(200);
    if old == new {
        return line;
    }
    let index = line.saturating_sub(1) as usize;
    let [old, new] = [old, new].map(|text| text.lines().collect::<Vec<_>>());
    let diff = crate::text::diff_lines(&old, &new, TIME_LIMIT);
    let Some(block) = diff.iter().find(|op| op.old_range().contains(&index)) else {
        return line;
    };
    let offset = (index - block.old_range().start).min(block.new_range().len().saturating_sub(1));
    (block.new_range().start + offset) as u32 + 1
}

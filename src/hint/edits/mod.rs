//! The edits that the search tries at a line.
//!
//! Each edit has a cost, which says how unusual the mistake is that it would undo. No edit uses
//! the expected output, except to correct the spelling of a string. So an edit cannot simply copy
//! the right answer into the program.

mod data;
mod deletions_and_moves;
mod insertion_place_cost;
mod insertions;
mod names_in_program;
mod operands;
mod operations;
mod preserve_register;

pub use data::string_corrections;
pub use insertion_place_cost::placement_cost;
pub use names_in_program::OperandsUsedInProgram;

use super::edit::{CandidateFix, CandidateLineChange};
use super::fixable_lines::{FixableLine, FixableLineKind, LineIndex};

/// A group of edits. The search tries the cheaper groups first.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum EditSearchRound {
    /// A change to one part of a line, or a line that is deleted or moved.
    Changes,
    /// The lines that students most often forget.
    Insertions,
    /// Less usual changes and insertions, of which there are many more.
    Rare,
}

/// The edits for one line, as they are collected.
struct LineFixCollector<'a> {
    in_use: &'a OperandsUsedInProgram<'a>,
    index: LineIndex,
    line: &'a FixableLine,
    edits: Vec<CandidateFix>,
}

impl LineFixCollector<'_> {
    fn add(&mut self, changes: Vec<CandidateLineChange>, cost: f32) {
        self.edits.push(CandidateFix::new(changes, cost));
    }

    fn replace(&mut self, code: &str, cost: f32) {
        if *code != *self.line.code {
            let cost =
                cost + self.in_use.unfamiliarity(code) - self.in_use.unfamiliarity(&self.line.code);
            self.add(vec![CandidateLineChange::replace(self.index, code)], cost);
        }
    }
}

/// The edits of one group at one line, the cheapest first.
pub fn edits_at(
    in_use: &OperandsUsedInProgram<'_>,
    index: LineIndex,
    group: EditSearchRound,
) -> Vec<CandidateFix> {
    use FixableLineKind::{Data, Instruction, LoneLabel, MacroBody, MacroCall};
    let line = &in_use.lines.lines[index];
    let mut list = LineFixCollector { in_use, index, line, edits: Vec::new() };
    match (group, line.kind) {
        (EditSearchRound::Changes, Data) => data::add_changes(&mut list),
        (EditSearchRound::Changes, Instruction | MacroBody | MacroCall) => {
            operations::add_related(&mut list);
            operands::add_changes(&mut list);
            deletions_and_moves::add_near(&mut list);
            preserve_register::add_saves(&mut list);
        }
        (EditSearchRound::Insertions, Instruction | MacroCall | LoneLabel) => {
            insertions::add_common(&mut list)
        }
        (EditSearchRound::Rare, Instruction | MacroCall) => {
            operations::add_rewrites(&mut list);
            operands::add_rare(&mut list);
            deletions_and_moves::add_far(&mut list);
            preserve_register::add_renames(&mut list);
            insertions::add_rare(&mut list);
        }
        _ => {}
    }
    list.edits.sort_by(|a, b| a.cost.total_cmp(&b.cost));
    list.edits
}

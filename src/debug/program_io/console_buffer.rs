//! The text of the console: what the program has printed, and what the user has typed.

use std::rc::Rc;

use super::console_grid::ConsoleGrid;
use crate::limits::CONSOLE_BYTES;
use crate::machine::ConsoleControlCode;

/// The most recent part of the console's text.
///
/// It is part of each checkpoint, so it goes back in time with the machine.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct ConsoleBuffer {
    recent: Rc<Vec<u8>>,
    total: u64,
    last_answer: u64,
    grid: Option<ConsoleGrid>,
}

impl ConsoleBuffer {
    pub fn push(&mut self, bytes: &[u8]) {
        if let Some(grid) = &mut self.grid {
            grid.write(bytes, self.total);
        }
        self.total += bytes.len() as u64;
        let recent = Rc::make_mut(&mut self.recent);
        recent.extend_from_slice(&bytes[bytes.len().saturating_sub(CONSOLE_BYTES)..]);
        // Trimming is done in large pieces, so that it is rarely needed.
        if recent.len() > CONSOLE_BYTES + CONSOLE_BYTES / 2 {
            recent.drain(..recent.len() - CONSOLE_BYTES);
        }
    }

    /// Adds text that the user has typed.
    pub fn echo(&mut self, bytes: &[u8]) {
        self.last_answer = self.total;
        self.push(bytes);
    }

    /// The number of bytes that came before the user's latest input.
    pub fn last_answer(&self) -> u64 {
        self.last_answer
    }

    pub fn apply_command(&mut self, command: ConsoleControlCode) {
        match command {
            ConsoleControlCode::Clear => {
                *self = Self { total: self.total, last_answer: self.total, ..Self::default() }
            }
            ConsoleControlCode::MoveTo { column, row } => {
                let text_so_far = || {
                    let mut grid = ConsoleGrid::default();
                    grid.write(&self.recent, self.total - self.recent.len() as u64);
                    grid
                };
                self.grid.get_or_insert_with(text_so_far).move_to(column, row);
            }
        }
    }

    /// The rows and columns to show, if the program has moved the cursor since the last clear.
    pub fn grid(&self) -> Option<&ConsoleGrid> {
        self.grid.as_ref()
    }

    pub fn bytes(&self) -> &[u8] {
        &self.recent
    }

    /// The index of the last byte that is not a blank.
    pub fn last_visible_byte(&self) -> Option<u64> {
        let back = self.recent.iter().rev().position(|byte| !byte.is_ascii_whitespace())?;
        Some(self.total - 1 - back as u64)
    }

    /// The memory that the text and the grid use.
    pub fn memory_used(&self) -> usize {
        self.recent.capacity() + self.grid.as_ref().map_or(0, ConsoleGrid::memory_used)
    }

    /// The number of bytes ever added, including those that have been dropped.
    pub fn total(&self) -> u64 {
        self.total
    }
}

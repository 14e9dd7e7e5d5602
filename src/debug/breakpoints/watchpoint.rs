//! One watchpoint, on a register or a range of memory.

use serde::{Deserialize, Serialize};

use crate::debug::formatting::ValueFormatter;
use crate::debug::{DebugError, ExpressionEvaluator, ValueLocation};
use crate::isa::Register;
use crate::machine::MemoryRange;
use crate::program::Program;

/// The kind of access that a watchpoint stops for.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum WatchTrigger {
    Read,
    Write,
    /// A read or a write.
    Access,
}

/// The register or the range of memory that a watchpoint covers.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum WatchTarget {
    Register(Register),
    Memory(MemoryRange),
}

impl From<ValueLocation> for WatchTarget {
    fn from(location: ValueLocation) -> Self {
        match location {
            ValueLocation::Register(register) => Self::Register(register),
            ValueLocation::Memory(at, width) => Self::Memory(MemoryRange::new(at, width.bytes())),
        }
    }
}

/// A request to stop when a register or a range of memory is read or written.
#[derive(Serialize, Deserialize)]
pub struct Watchpoint {
    pub number: u32,
    /// An expression for the watched location. It uses a label if it can, so it survives edits.
    pub place: String,
    /// The size of the range, if it is memory.
    pub bytes: u32,
    pub trigger: WatchTrigger,
    pub enabled: bool,
    /// `None` after it is read from a state file, until a program has been built.
    #[serde(skip)]
    pub target: Option<WatchTarget>,
}

impl Watchpoint {
    pub(super) fn new(
        number: u32,
        location: ValueLocation,
        bytes: Option<u32>,
        trigger: WatchTrigger,
        program: &Program,
    ) -> Self {
        let bytes = bytes.or(location.span().map(|span| span.bytes)).unwrap_or(4);
        let target = Some(match location {
            ValueLocation::Register(register) => WatchTarget::Register(register),
            ValueLocation::Memory(start, _) => WatchTarget::Memory(MemoryRange::new(start, bytes)),
        });
        Self { number, place: location.name(program), bytes, trigger, enabled: true, target }
    }

    /// Finds its target in a program that has just been built.
    pub(super) fn resolve(&mut self, formatter: ValueFormatter<'_>) -> Result<(), DebugError> {
        self.target = Some(match ExpressionEvaluator::new(formatter).location(&self.place) {
            Ok(ValueLocation::Register(register)) => WatchTarget::Register(register),
            // Heap memory may not have been allocated yet.
            Ok(ValueLocation::Memory(start, _)) | Err(DebugError::NoMemory(start)) => {
                WatchTarget::Memory(MemoryRange::new(start, self.bytes))
            }
            Err(error) => return Err(error),
        });
        Ok(())
    }

    pub fn covers(&self, location: ValueLocation) -> bool {
        match (self.target, location.span()) {
            (Some(WatchTarget::Memory(watched)), Some(span)) => watched.overlaps(span),
            (target, _) => target == Some(location.into()),
        }
    }

    /// What it watches, named as the panes name it.
    pub fn name(&self, formatter: ValueFormatter<'_>) -> String {
        match ExpressionEvaluator::new(formatter).location(&self.place) {
            Ok(location) if self.bytes <= 4 => formatter.name(location),
            _ => self.place.clone(),
        }
    }

    /// "Watchpoint 2 on writes to items, 40 bytes".
    pub fn describe(&self, formatter: ValueFormatter<'_>) -> String {
        let trigger = match self.trigger {
            WatchTrigger::Read => "reads of",
            WatchTrigger::Write => "writes to",
            WatchTrigger::Access => "any use of",
        };
        let size = if self.bytes > 4 { format!(", {} bytes", self.bytes) } else { String::new() };
        let off = if self.enabled { "" } else { " (off)" };
        format!("Watchpoint {} on {trigger} {}{size}{off}", self.number, self.name(formatter))
    }
}

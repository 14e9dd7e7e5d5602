//! Keeping breakpoints and watches from one run of tspim to the next.

use serde::{Deserialize, Serialize};

use crate::debug::{Breakpoint, BreakpointTable, Watchpoint};
use crate::host::storage::{DamagedStateFile, StateFile, StateFileWriteError};
use crate::text::count;

pub const KIND: &str = "breakpoints";

#[derive(Serialize, Deserialize)]
struct SavedBreakpoints {
    breakpoints: Vec<Breakpoint>,
    watches: Vec<Watchpoint>,
}

pub fn restore(stops: &mut BreakpointTable, record: &StateFile) -> Result<(), DamagedStateFile> {
    if let Some(SavedBreakpoints { breakpoints, watches }) = record.load()? {
        (stops.breakpoints, stops.watches) = (breakpoints, watches);
    }
    Ok(())
}

pub fn save(stops: &BreakpointTable, record: &StateFile) -> Result<(), StateFileWriteError> {
    if stops.breakpoints.is_empty() && stops.watches.is_empty() {
        record.remove();
        return Ok(());
    }
    record.save(SavedBreakpoints {
        breakpoints: stops.breakpoints.clone(),
        watches: stops.watches.clone(),
    })
}

/// Says which have come back, as the user may have forgotten them. `key` is what lists them.
pub fn announcement(stops: &BreakpointTable, key: &str) -> Option<String> {
    let kinds = [(stops.breakpoints.len(), "breakpoint"), (stops.watches.len(), "watchpoint")];
    let present = kinds.into_iter().filter(|(number, _)| *number > 0);
    let counts: Vec<_> = present.map(|(number, kind)| count(number, kind)).collect();
    (!counts.is_empty())
        .then(|| format!("Restored {} from last time: see {key}.", counts.join(" and ")))
}

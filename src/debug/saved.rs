//! Keeping breakpoints and watches from one run of tspim to the next.

use serde::{Deserialize, Serialize};

use super::{Breakpoint, Debugger, Frontend, Watch};
use crate::host::storage::Record;
use crate::text::count;

const KIND: &str = "breakpoints";

#[derive(Serialize, Deserialize)]
struct Saved {
    breakpoints: Vec<Breakpoint>,
    watches: Vec<Watch>,
}

impl Debugger {
    pub(super) fn record(&self, kind: &str) -> Option<Record> {
        Some(Record::about(self.state_folder.as_ref()?, kind, self.project.inputs.first()?.path()?))
    }

    pub(super) fn restore_stops(&mut self) {
        match self.record(KIND).map_or(Ok(None), |record| record.load()) {
            Ok(Some(Saved { breakpoints, watches })) => {
                (self.stops.breakpoints, self.stops.watches) = (breakpoints, watches);
            }
            Ok(None) => {}
            Err(set_aside) => {
                self.warn(format!("The saved breakpoints were not read: {set_aside}."))
            }
        }
    }

    /// Says which have come back, as the user may have forgotten them.
    pub(super) fn announce_stops(&mut self) {
        let kinds = [
            (self.stops.breakpoints.len(), "breakpoint"),
            (self.stops.watches.len(), "watchpoint"),
        ];
        let present = kinds.into_iter().filter(|(number, _)| *number > 0);
        let counts: Vec<_> = present.map(|(number, kind)| count(number, kind)).collect();
        let key = if self.frontend == Frontend::Screen { "B" } else { "`list`" };
        if !counts.is_empty() {
            self.remark(format!("Restored {} from last time: see {key}.", counts.join(" and ")));
        }
    }

    pub fn save_stops(&mut self) {
        let Some(record) = self.record(KIND) else { return };
        let saved = Saved {
            breakpoints: self.stops.breakpoints.clone(),
            watches: self.stops.watches.clone(),
        };
        if saved.breakpoints.is_empty() && saved.watches.is_empty() {
            record.remove();
        } else if let Err(reason) = record.save(saved) {
            self.warn(format!("The breakpoints will not be remembered: {reason}."));
        }
    }
}

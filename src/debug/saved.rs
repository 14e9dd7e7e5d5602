//! Keeping breakpoints and watches from one run of tspim to the next.

use serde::{Deserialize, Serialize};

use super::{Breakpoint, Debugger, Watch};
use crate::host::storage::Record;

#[derive(Serialize, Deserialize)]
struct Saved {
    breakpoints: Vec<Breakpoint>,
    watches: Vec<Watch>,
}

impl Debugger {
    fn record(&self) -> Option<Record> {
        Some(Record::about(
            self.state_folder.as_ref()?,
            "breakpoints",
            self.project.inputs.first()?.path()?,
        ))
    }

    pub(super) fn restore_stops(&mut self) {
        match self.record().map_or(Ok(None), |record| record.load()) {
            Ok(Some(Saved { breakpoints, watches })) => {
                (self.stops.breakpoints, self.stops.watches) = (breakpoints, watches);
            }
            Ok(None) => {}
            Err(set_aside) => {
                self.warn(format!("The saved breakpoints were not read: {set_aside}."))
            }
        }
    }

    pub fn save_stops(&mut self) {
        let Some(record) = self.record() else { return };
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

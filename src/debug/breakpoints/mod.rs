//! Breakpoints, watchpoints, and the choice of which checks stop the program.

mod breakpoint;
mod source_anchor;
mod watch_filter;
mod watchpoint;

use std::collections::HashSet;

use serde::{Deserialize, Serialize};

pub use breakpoint::Breakpoint;
pub use watch_filter::WatchpointFastFilter;
pub use watchpoint::{WatchTarget, WatchTrigger, Watchpoint};

use super::expressions::BreakpointCondition;
use super::formatting::ValueFormatter;
use super::{DebugError, ValueLocation};
use crate::analysis::Check;
use crate::host::{DamagedStateFile, SavedStateFile, StateFileWriteError};
use crate::isa::Address;
use crate::machine::Step;
use crate::program::{Program, SourceFile, SourceFileOrigin};
use crate::text::count;

/// Everything that the user wants the program to stop for.
///
/// Breakpoints and watchpoints share one sequence of numbers. They are saved in the state folder,
/// so the names of their fields are a stored format.
#[derive(Default, Serialize, Deserialize)]
pub struct BreakpointTable {
    pub breakpoints: Vec<Breakpoint>,
    pub watches: Vec<Watchpoint>,
    /// The checks that are switched on.
    #[serde(skip)]
    pub checks: HashSet<Check>,
    /// The source files at the last load, for following lines that an edit has moved.
    #[serde(skip)]
    previous_sources: Vec<SourceFile>,
}

impl BreakpointTable {
    /// The kind of state file that holds a table.
    pub(super) const KIND: &str = "breakpoints";

    pub(super) fn new(has_checks: bool) -> Self {
        let checks = if has_checks { Check::ALL.into() } else { HashSet::new() };
        Self { checks, ..Self::default() }
    }

    /// Deletes the breakpoints and watchpoints. The checks stay as they are.
    pub(super) fn clear(&mut self) {
        *self = Self { checks: std::mem::take(&mut self.checks), ..Self::default() };
    }

    /// Replaces the breakpoints and watchpoints with those in a state file.
    pub(super) fn restore(&mut self, file: Option<SavedStateFile>) -> Result<(), DamagedStateFile> {
        self.clear();
        if let Some(file) = file
            && let Some(Self { breakpoints, watches, .. }) = file.load()?
        {
            (self.breakpoints, self.watches) = (breakpoints, watches);
        }
        Ok(())
    }

    pub(super) fn save(&self, file: Option<SavedStateFile>) -> Result<(), StateFileWriteError> {
        match file {
            Some(file) if self.numbers().next().is_none() => file.remove(),
            Some(file) => file.save(self)?,
            None => {}
        }
        Ok(())
    }

    /// "2 breakpoints and 1 watchpoint", or `None` if there are none.
    pub(super) fn count(&self) -> Option<String> {
        let kinds = [(self.breakpoints.len(), "breakpoint"), (self.watches.len(), "watchpoint")];
        let present = kinds.into_iter().filter(|(number, _)| *number > 0);
        present.map(|(number, kind)| count(number, kind)).reduce(|a, b| format!("{a} and {b}"))
    }

    /// The numbers of all the breakpoints and watchpoints.
    pub(super) fn numbers(&self) -> impl Iterator<Item = u32> {
        let breakpoints = self.breakpoints.iter().map(|breakpoint| breakpoint.number);
        breakpoints.chain(self.watches.iter().map(|watch| watch.number))
    }

    fn next_number(&self) -> u32 {
        self.numbers().max().unwrap_or(0).saturating_add(1)
    }

    pub fn breakpoint_at(&self, address: Address) -> Option<&Breakpoint> {
        self.breakpoints.iter().find(|breakpoint| breakpoint.address == address)
    }

    /// The numbers of the watchpoints that cover a location.
    pub fn watchpoints_on(&self, location: ValueLocation) -> Vec<u32> {
        let covering = self.watches.iter().filter(|watch| watch.covers(location));
        covering.map(|watch| watch.number).collect()
    }

    /// Sets a breakpoint. It replaces any breakpoint at the same address, and takes its number.
    pub(super) fn add_breakpoint(
        &mut self,
        address: Address,
        condition: Option<&str>,
        from_hit: u32,
        formatter: ValueFormatter<'_>,
    ) -> Result<&Breakpoint, DebugError> {
        let number = self.breakpoint_at(address).map_or(self.next_number(), |old| old.number);
        let mut breakpoint = Breakpoint::new(number, address, formatter.machine.program());
        breakpoint.from_hit = from_hit;
        if let Some(text) = condition {
            let parsed = BreakpointCondition::parse(text, formatter)?;
            parsed.check_names(formatter)?;
            (breakpoint.condition, breakpoint.parsed_condition) = (Some(text.into()), Some(parsed));
        }
        self.breakpoints.retain(|old| old.address != address);
        self.breakpoints.push(breakpoint);
        Ok(&self.breakpoints[self.breakpoints.len() - 1])
    }

    pub(super) fn add_watchpoint(
        &mut self,
        location: ValueLocation,
        bytes: Option<u32>,
        trigger: WatchTrigger,
        program: &Program,
    ) -> &Watchpoint {
        self.watches.push(Watchpoint::new(self.next_number(), location, bytes, trigger, program));
        &self.watches[self.watches.len() - 1]
    }

    /// Finds the address of each breakpoint and watchpoint in a program that has just been built.
    /// Those that have none are removed, with a warning for each.
    pub(super) fn resolve(&mut self, formatter: ValueFormatter<'_>) -> Vec<String> {
        let (mut warnings, mut addresses) = (Vec::new(), HashSet::new());
        self.breakpoints.retain_mut(|breakpoint| {
            let is_kept = breakpoint.resolve(formatter, &self.previous_sources)
                && addresses.insert(breakpoint.address);
            if !is_kept {
                let number = breakpoint.number;
                warnings.push(format!("Breakpoint {number} has no line any more, and is removed."));
            }
            is_kept
        });
        self.watches.retain_mut(|watch| {
            let Err(error) = watch.resolve(formatter) else { return true };
            warnings.push(format!("Watchpoint {} is removed. {error}.", watch.number));
            false
        });
        let files = formatter.machine.program().sources.iter().map(|(_, file)| file);
        let own_files = files.filter(|file| file.origin != SourceFileOrigin::System);
        self.previous_sources = own_files.cloned().collect();
        warnings
    }

    /// Forgets the hits at `step` and later, because those steps are being discarded.
    pub(super) fn forget_hits_from(&mut self, step: Step) {
        for breakpoint in &mut self.breakpoints {
            breakpoint.hits.retain(|hit| *hit < step);
        }
    }
}

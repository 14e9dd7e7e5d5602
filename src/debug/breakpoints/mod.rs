//! Where the user wants to stop: breakpoints, watchpoints and checks.

pub mod storage;

use std::collections::HashSet;

use serde::{Deserialize, Serialize};

use crate::analysis::Check;
use crate::asm::{Expr, parse_debugger_expression};
use crate::debug::{DebugError, ValueLocation, eval};
use crate::isa::{Address, Register};
use crate::machine::{Machine, MemoryRange, Step};
use crate::program::{Program, SourceFile, SourceLocation, SourceOrigin};

/// Where a breakpoint belongs, in terms that outlast an edit of the program.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(untagged)]
pub enum BreakpointAnchor {
    /// `word` counts within the line's instructions; `text` is for finding the line again.
    Line {
        file: String,
        line: u32,
        word: usize,
        text: String,
    },
    Address {
        address: u32,
    },
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Breakpoint {
    pub number: u32,
    pub anchor: BreakpointAnchor,
    pub condition: Option<String>,
    /// It stops from this hit on.
    pub from_hit: u32,
    pub enabled: bool,
    #[serde(skip)]
    pub address: Address,
    #[serde(skip)]
    pub test: Option<Expr>,
    /// The steps at which it was hit, so that counts stay right when time goes back.
    #[serde(skip)]
    pub hits: Vec<Step>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum WatchTrigger {
    Read,
    Write,
    Access,
}

/// A register or a range of memory.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum WatchTarget {
    Register(Register),
    Memory(MemoryRange),
}

impl From<ValueLocation> for WatchTarget {
    fn from(place: ValueLocation) -> Self {
        match place {
            ValueLocation::Register(register) => Self::Register(register),
            ValueLocation::Memory(address, width) => {
                Self::Memory(MemoryRange::new(address, width.bytes()))
            }
        }
    }
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Watchpoint {
    pub number: u32,
    /// An expression for the place, by label where there is one.
    pub place: String,
    /// For memory, how much.
    pub bytes: u32,
    pub trigger: WatchTrigger,
    pub enabled: bool,
    #[serde(skip)]
    pub target: Option<WatchTarget>,
}

#[derive(Default)]
pub struct BreakpointTable {
    pub breakpoints: Vec<Breakpoint>,
    pub watches: Vec<Watchpoint>,
    pub checks: HashSet<Check>,
    /// The files as they were when the breakpoints were last placed.
    previous_sources: Vec<SourceFile>,
}

impl BreakpointAnchor {
    fn new(address: Address, program: &Program) -> Self {
        let Some(location) = program.location(address) else {
            return Self::Address { address: address.0 };
        };
        let word =
            program.source_map.addresses_of(location).position(|word| word == address).unwrap_or(0);
        let (file, text) = (
            program.sources[location.file].short_name().into(),
            program.sources.line(location).into(),
        );
        Self::Line { file, line: location.line, word, text }
    }

    fn find(&self, program: &Program, seen: &[SourceFile]) -> Option<Address> {
        let (name, line, word, text) = match self {
            Self::Address { address } => return Some(Address(*address)),
            Self::Line { file, line, word, text } => (file, *line, *word, text),
        };
        let named = program.sources.iter().filter(|(_, file)| file.short_name() == name);
        let (file, now) = named.min_by_key(|(_, file)| file.line(line) != text)?;
        let line = match seen.iter().find(|before| before.name == now.name) {
            Some(before) => follow_line(before.text(), now.text(), line),
            None => {
                let same =
                    (1..=now.line_count()).filter(|number| now.line(*number).trim() == text.trim());
                same.min_by_key(|number| number.abs_diff(line)).unwrap_or(line)
            }
        };
        let first = program.source_map.starting_at(SourceLocation { file, line }).next()?;
        program.source_map.addresses_of(first.location).nth(word).or(Some(first.address))
    }
}

/// Where a line of `before` is in `after`, or what took its place.
fn follow_line(before: &str, after: &str, line: u32) -> u32 {
    if before == after {
        return line;
    }
    let index = line.saturating_sub(1) as usize;
    let diff = similar::TextDiff::configure()
        .timeout(std::time::Duration::from_millis(200))
        .diff_lines(before, after);
    let moved = diff.ops().iter().find(|op| op.old_range().contains(&index)).map(|op| {
        let new = op.new_range();
        (new.start + index - op.old_range().start).min(new.end.saturating_sub(1).max(new.start))
    });
    moved.map_or(line, |index| index as u32 + 1)
}

impl Breakpoint {
    /// Whether it stops the machine here, which counts as a hit if its condition holds.
    pub fn hit(&mut self, machine: &Machine) -> bool {
        // A condition that cannot be worked out stops, so that the user finds out.
        let holds = |test| eval::evaluate(test, machine).ok().is_none_or(|value| value.is_true());
        if !self.test.as_ref().is_none_or(holds) {
            return false;
        }
        let index = self.hits.binary_search(&machine.steps()).unwrap_or_else(|index| {
            // Later hits change nothing, so a search through a long loop need not keep them.
            if index < self.from_hit as usize + Self::MAX_EXTRA_HITS {
                self.hits.insert(index, machine.steps());
            }
            index
        });
        index + 1 >= self.from_hit as usize
    }

    const MAX_EXTRA_HITS: usize = 10_000;

    pub fn hits_until(&self, step: Step) -> usize {
        self.hits.partition_point(|hit| *hit <= step)
    }

    /// Its condition and state, to follow its position: " if $t0 == 7 (off)".
    pub fn qualifiers(&self) -> String {
        let hits = (self.from_hit > 1).then(|| format!(" hits {}", self.from_hit));
        let condition = self.condition.as_ref().map(|condition| format!(" if {condition}"));
        hits.into_iter().chain(condition).chain((!self.enabled).then(|| " (off)".into())).collect()
    }
}

impl Watchpoint {
    pub fn covers(&self, place: ValueLocation) -> bool {
        match (self.target, place.span()) {
            (Some(WatchTarget::Memory(ours)), Some(theirs)) => ours.overlaps(theirs),
            (target, _) => target == Some(place.into()),
        }
    }

    pub fn describe(&self) -> String {
        let trigger = ["reads of", "writes to", "any use of"][self.trigger as usize];
        let size = if self.bytes > 4 { format!(", {} bytes", self.bytes) } else { String::new() };
        format!(
            "Watchpoint {} on {trigger} {}{size}{}",
            self.number,
            self.place,
            if self.enabled { "" } else { " (off)" }
        )
    }

    fn attach(&mut self, machine: &Machine) -> Result<(), DebugError> {
        self.target = Some(match eval::place(&self.place, machine) {
            Ok(ValueLocation::Register(register)) => WatchTarget::Register(register),
            // Heap memory may not be there yet.
            Ok(ValueLocation::Memory(start, _)) | Err(DebugError::NoMemory(start)) => {
                WatchTarget::Memory(MemoryRange::new(start, self.bytes))
            }
            Err(error) => return Err(error),
        });
        Ok(())
    }
}

impl BreakpointTable {
    pub fn new(checking: bool) -> Self {
        Self { checks: Check::ALL.into_iter().filter(|_| checking).collect(), ..Self::default() }
    }

    pub fn clear(&mut self) {
        *self = Self { checks: std::mem::take(&mut self.checks), ..Self::default() };
    }

    fn next_number(&self) -> u32 {
        let numbers = self
            .breakpoints
            .iter()
            .map(|breakpoint| breakpoint.number)
            .chain(self.watches.iter().map(|watch| watch.number));
        numbers.max().unwrap_or(0).saturating_add(1)
    }

    /// Sets a breakpoint, in place of any at the same address.
    pub fn add_breakpoint(
        &mut self,
        address: Address,
        condition: Option<&str>,
        from_hit: u32,
        machine: &Machine,
    ) -> Result<&Breakpoint, DebugError> {
        let test = condition.map(parse_debugger_expression).transpose()?;
        // A misspelt label is refused now; a pointer that is still null is not.
        let names = test.as_ref().and_then(|test| {
            test.find(&|part| {
                matches!(part, Expr::Name(..)).then(|| eval::evaluate(part, machine).err())?
            })
        });
        names.map_or(Ok(()), Err)?;
        let old =
            self.breakpoints.iter().find(|stop| stop.address == address).map(|stop| stop.number);
        let (number, anchor) =
            (old.unwrap_or(self.next_number()), BreakpointAnchor::new(address, machine.program()));
        self.breakpoints.retain(|stop| stop.address != address);
        let condition = condition.map(String::from);
        self.breakpoints.push(Breakpoint {
            number,
            anchor,
            condition,
            from_hit,
            enabled: true,
            address,
            test,
            hits: Vec::new(),
        });
        Ok(&self.breakpoints[self.breakpoints.len() - 1])
    }

    pub fn add_watchpoint(
        &mut self,
        place: ValueLocation,
        bytes: Option<u32>,
        trigger: WatchTrigger,
        machine: &Machine,
    ) -> &Watchpoint {
        let bytes = bytes.or(place.span().map(|span| span.bytes)).unwrap_or(4);
        let target = Some(
            place
                .span()
                .map_or(place.into(), |span| WatchTarget::Memory(MemoryRange { bytes, ..span })),
        );
        let (number, place) = (self.next_number(), place.name(machine.program()));
        self.watches.push(Watchpoint { number, place, bytes, trigger, enabled: true, target });
        &self.watches[self.watches.len() - 1]
    }

    /// Finds every stop's place in a newly built program, and says which had none.
    pub fn attach(&mut self, machine: &Machine) -> Vec<String> {
        let (program, mut lost, mut taken) = (machine.program(), Vec::new(), HashSet::new());
        self.breakpoints.retain_mut(|breakpoint| {
            let found = breakpoint
                .anchor
                .find(program, &self.previous_sources)
                .filter(|at| machine.instruction_at(*at).is_some());
            let Some(address) = found.filter(|at| taken.insert(*at)) else {
                lost.push(format!(
                    "Breakpoint {} has no line any more, and is removed.",
                    breakpoint.number
                ));
                return false;
            };
            (breakpoint.address, breakpoint.anchor) =
                (address, BreakpointAnchor::new(address, program));
            breakpoint.test = breakpoint
                .condition
                .as_deref()
                .and_then(|text| parse_debugger_expression(text).ok());
            true
        });
        self.watches.retain_mut(|watch| {
            watch
                .attach(machine)
                .map_err(|error| {
                    lost.push(format!("Watchpoint {} is removed. {error}.", watch.number))
                })
                .is_ok()
        });
        self.previous_sources = program
            .sources
            .iter()
            .map(|(_, file)| file)
            .filter(|file| file.origin != SourceOrigin::System)
            .cloned()
            .collect();
        self.forget_run();
        lost
    }

    pub fn forget_after(&mut self, step: Step) {
        self.breakpoints
            .iter_mut()
            .for_each(|breakpoint| breakpoint.hits.retain(|hit| *hit < step));
    }

    pub fn forget_run(&mut self) {
        self.forget_after(Step(0));
    }
}

//! The journal: a record of everything that reached the machine from outside.

use std::collections::VecDeque;

use crate::machine::{ExternalEvent, Step, WorldReply};

/// One recorded input to the machine.
#[derive(Clone, Debug, PartialEq)]
pub enum JournalEntry {
    /// A key, a timer tick or an edit by the user.
    Event(ExternalEvent),
    /// A system call's reply from a file, the clock or the source of random seeds.
    Reply(WorldReply),
    /// A system call's reply from the user.
    Typed(WorldReply),
}

impl JournalEntry {
    pub fn event(&self) -> Option<ExternalEvent> {
        if let Self::Event(event) = self { Some(*event) } else { None }
    }

    pub fn reply(&self) -> Option<WorldReply> {
        if let Self::Reply(reply) | Self::Typed(reply) = self { Some(reply.clone()) } else { None }
    }

    /// An estimate of the memory that the entry uses in the journal.
    fn memory_cost(&self) -> usize {
        const ALLOCATION_OVERHEAD: usize = 32;
        let on_heap = match self.reply() {
            Some(WorldReply::Bytes(bytes)) => ALLOCATION_OVERHEAD + bytes.len(),
            Some(WorldReply::Refused(reason)) => ALLOCATION_OVERHEAD + reason.len(),
            _ => 0,
        };
        // A growing queue may have twice as much room as it needs.
        2 * size_of::<(Step, Self)>() + on_heap
    }
}

/// A position in the journal. It stays valid when older entries are forgotten.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct JournalCursor(usize);

/// All the input of a run, in order, with the step at which each piece arrived.
#[derive(Default)]
pub struct InputJournal {
    entries: VecDeque<(Step, JournalEntry)>,
    /// The number of entries that have been dropped from the front.
    forgotten: usize,
    bytes: usize,
    /// The latest step that the run has reached.
    pub latest_step: Step,
}

impl InputJournal {
    pub fn entries_from(
        &self,
        cursor: JournalCursor,
    ) -> impl Iterator<Item = &(Step, JournalEntry)> {
        self.entries.range((cursor.0 - self.forgotten).min(self.entries.len())..)
    }

    /// Whether nothing is recorded beyond this step and cursor.
    pub fn is_present(&self, step: Step, cursor: JournalCursor) -> bool {
        step >= self.latest_step && self.entries_from(cursor).next().is_none()
    }

    /// Takes the entry at the cursor, if it belongs to `step` and `select` accepts it.
    pub fn take<T>(
        &self,
        cursor: &mut JournalCursor,
        step: Step,
        select: impl Fn(&JournalEntry) -> Option<T>,
    ) -> Option<T> {
        let (_, entry) = self.entries_from(*cursor).next().filter(|(at, _)| *at == step)?;
        let selected = select(entry)?;
        cursor.0 += 1;
        Some(selected)
    }

    /// A step after `now` that is no later than the next recorded event.
    pub fn next_event(&self, cursor: JournalCursor, now: Step) -> Step {
        // The search is kept short. If it ends at a reply, the replay only stops a little early.
        const LOOK_AHEAD: usize = 64;
        let later = self.entries_from(cursor).filter(|(step, _)| *step > now);
        for (index, (step, entry)) in later.enumerate() {
            if index == LOOK_AHEAD || entry.event().is_some() {
                return *step;
            }
        }
        Step::NEVER
    }

    pub fn record(&mut self, step: Step, entry: JournalEntry) {
        self.bytes += entry.memory_cost();
        self.entries.push_back((step, entry));
    }

    /// The last step, up to `now`, at which the program read something from the user.
    pub fn last_typed(&self, now: Step) -> Option<Step> {
        let mut earlier = self.entries.iter().rev().filter(|(step, _)| *step <= now);
        earlier.find(|(_, entry)| matches!(entry, JournalEntry::Typed(_))).map(|(step, _)| *step)
    }

    /// Forgets the entries from `cursor` on, and makes `step` the latest step.
    pub fn forget_from(&mut self, cursor: JournalCursor, step: Step) {
        for (_, entry) in self.entries.drain(cursor.0 - self.forgotten..) {
            self.bytes -= entry.memory_cost();
        }
        self.latest_step = step;
    }

    pub fn forget_before(&mut self, cursor: JournalCursor) {
        for (_, entry) in self.entries.drain(..cursor.0 - self.forgotten) {
            self.bytes -= entry.memory_cost();
        }
        self.forgotten = cursor.0;
    }

    /// An estimate of the memory that the journal uses.
    pub fn bytes(&self) -> usize {
        self.bytes
    }
}

//! The journal: a record of everything that reached the machine from outside.
//!
//! An input may have millions of short lines, so the entries are packed into one array of bytes.
//! An entry is the number of steps since the previous entry, a kind, a length and a payload. Each
//! of the first three is a LEB128 number, which usually takes one byte.

use crate::machine::{ExternalEvent, JournalEntry, Step, UserStateEdit, WorldReply};

// The kinds of packed entry. The events come first.
const KEY: u64 = 0;
const TICK: u64 = 1;
const EDIT: u64 = 2;
const USUAL: u64 = 3;
const BYTES: u64 = 4;
const TIME: u64 = 5;
const END: u64 = 6;
const REFUSED: u64 = 7;
const SEED: u64 = 8;
/// This bit is added to the kind of a reply that came from the user.
const TYPED: u64 = 16;

/// A position between two entries. It stays valid when older entries are forgotten.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct JournalCursor {
    /// The number of packed bytes before it, including forgotten ones.
    offset: usize,
    /// The step of the entry before it.
    step: Step,
    /// The step of the last reply from the user before it.
    last_typed: Option<Step>,
    /// The number of replies from the user before it.
    pub typed_count: usize,
}

impl JournalCursor {
    /// The position after one more entry, which ends at `offset`.
    fn after(mut self, step: Step, kind: u64, offset: usize) -> Self {
        if kind & TYPED != 0 {
            self.last_typed = Some(step);
            self.typed_count += 1;
        }
        Self { offset, step, ..self }
    }
}

/// An entry as it is stored in the journal.
struct PackedJournalEntry<'a> {
    step: Step,
    kind: u64,
    payload: &'a [u8],
    /// The position just after it.
    end: JournalCursor,
}

/// All the input of a run, in order, with the step at which each piece arrived.
#[derive(Default)]
pub struct InputJournal {
    packed: Vec<u8>,
    /// The user's edits, which are rare. The payload of an `EDIT` entry is an index into these.
    edits: Vec<UserStateEdit>,
    /// The number of packed bytes that have been dropped from the front.
    forgotten: usize,
    end: JournalCursor,
    /// The latest step that the run has reached.
    pub latest_step: Step,
}

impl InputJournal {
    /// Adds an entry. Its step must not be earlier than that of the last entry.
    pub fn record(&mut self, step: Step, entry: JournalEntry) {
        match entry {
            JournalEntry::Event(ExternalEvent::Key(key)) => self.push(step, KEY, &[key]),
            JournalEntry::Event(ExternalEvent::Tick) => self.push(step, TICK, &[]),
            JournalEntry::Event(ExternalEvent::Edit(edit)) => {
                self.push(step, EDIT, &(self.edits.len() as u64).to_le_bytes());
                self.edits.push(edit);
            }
            JournalEntry::Reply(reply) => self.push_reply(step, 0, reply),
            JournalEntry::Typed(reply) => self.push_reply(step, TYPED, reply),
        }
    }

    fn push_reply(&mut self, step: Step, typed: u64, reply: WorldReply) {
        match reply {
            WorldReply::Usual => self.push(step, typed | USUAL, &[]),
            WorldReply::Bytes(bytes) => self.push(step, typed | BYTES, &bytes),
            WorldReply::Time(time) => self.push(step, typed | TIME, &time.to_le_bytes()),
            WorldReply::Seed(seed) => self.push(step, typed | SEED, &seed.to_le_bytes()),
            WorldReply::End => self.push(step, typed | END, &[]),
            WorldReply::Refused(reason) => self.push(step, typed | REFUSED, reason.as_bytes()),
        }
    }

    fn push(&mut self, step: Step, kind: u64, payload: &[u8]) {
        for number in [step.since(self.end.step), kind, payload.len() as u64] {
            write_leb128(&mut self.packed, number);
        }
        self.packed.extend_from_slice(payload);
        self.end = self.end.after(step, kind, self.forgotten + self.packed.len());
    }

    fn packed_from(
        &self,
        mut cursor: JournalCursor,
    ) -> impl Iterator<Item = PackedJournalEntry<'_>> {
        std::iter::from_fn(move || {
            let mut rest = self.packed.get(cursor.offset - self.forgotten..)?;
            let step = cursor.step.plus(read_leb128(&mut rest)?);
            let (kind, length) = (read_leb128(&mut rest)?, read_leb128(&mut rest)?);
            let payload = rest.split_off(..length as usize)?;
            cursor = cursor.after(step, kind, self.end.offset - rest.len());
            Some(PackedJournalEntry { step, kind, payload, end: cursor })
        })
    }

    fn unpack(&self, entry: &PackedJournalEntry<'_>) -> JournalEntry {
        let number = || i64::from_le_bytes(entry.payload.try_into().unwrap_or_default());
        let reply = match entry.kind & !TYPED {
            KEY => return JournalEntry::Event(ExternalEvent::Key(entry.payload[0])),
            TICK => return JournalEntry::Event(ExternalEvent::Tick),
            EDIT => return JournalEntry::Event(ExternalEvent::Edit(self.edits[number() as usize])),
            BYTES => WorldReply::Bytes(entry.payload.into()),
            TIME => WorldReply::Time(number()),
            SEED => WorldReply::Seed(number()),
            END => WorldReply::End,
            REFUSED => WorldReply::Refused(String::from_utf8_lossy(entry.payload).into()),
            _ => WorldReply::Usual,
        };
        if entry.kind & TYPED != 0 {
            JournalEntry::Typed(reply)
        } else {
            JournalEntry::Reply(reply)
        }
    }

    pub fn entries_from(&self, cursor: JournalCursor) -> impl Iterator<Item = JournalEntry> {
        self.packed_from(cursor).map(|entry| self.unpack(&entry))
    }

    /// The step of the entry at the cursor.
    pub fn next_step(&self, cursor: JournalCursor) -> Option<Step> {
        self.packed_from(cursor).next().map(|entry| entry.step)
    }

    /// Whether nothing is recorded beyond this step and cursor.
    pub fn is_present(&self, step: Step, cursor: JournalCursor) -> bool {
        step >= self.latest_step && cursor.offset == self.end.offset
    }

    /// Takes the entry at the cursor, if it is an event and belongs to `step`.
    pub fn take_event(&self, cursor: &mut JournalCursor, step: Step) -> Option<ExternalEvent> {
        let entry = self.packed_from(*cursor).next().filter(|entry| entry.step == step)?;
        let JournalEntry::Event(event) = self.unpack(&entry) else { return None };
        *cursor = entry.end;
        Some(event)
    }

    /// Takes the entry at the cursor, if it is a reply and belongs to `step`.
    pub fn take_reply(&self, cursor: &mut JournalCursor, step: Step) -> Option<WorldReply> {
        let entry = self.packed_from(*cursor).next().filter(|entry| entry.step == step)?;
        let (JournalEntry::Reply(reply) | JournalEntry::Typed(reply)) = self.unpack(&entry) else {
            return None;
        };
        *cursor = entry.end;
        Some(reply)
    }

    /// Whether the events at the cursor include an edit that belongs to `step`.
    pub fn has_edit(&self, cursor: JournalCursor, step: Step) -> bool {
        let is_event = |entry: &PackedJournalEntry<'_>| entry.step == step && entry.kind <= EDIT;
        self.packed_from(cursor).take_while(is_event).any(|entry| entry.kind == EDIT)
    }

    /// Whether the user made an edit between two positions.
    pub fn has_edit_between(&self, first: JournalCursor, last: JournalCursor) -> bool {
        let mut between =
            self.packed_from(first).take_while(|entry| entry.end.offset <= last.offset);
        !self.edits.is_empty() && between.any(|entry| entry.kind == EDIT)
    }

    /// A step after `now` that is no later than the next recorded event.
    pub fn next_event(&self, cursor: JournalCursor, now: Step) -> Step {
        // The search is kept short. If it ends at a reply, the replay only stops a little early.
        const LOOK_AHEAD: usize = 64;
        for (index, entry) in self.packed_from(cursor).filter(|entry| entry.step > now).enumerate()
        {
            if index == LOOK_AHEAD || entry.kind <= EDIT {
                return entry.step;
            }
        }
        Step::NEVER
    }

    /// The last step, up to and including `now`, at which the program reads from the user.
    pub fn last_typed(&self, cursor: JournalCursor, now: Step) -> Option<Step> {
        let last_entry = self.packed_from(cursor).take_while(|entry| entry.step <= now).last();
        last_entry.map_or(cursor, |entry| entry.end).last_typed
    }

    /// Forgets the entries from `cursor` on, and makes `step` the latest step.
    pub fn forget_from(&mut self, cursor: JournalCursor, step: Step) {
        self.packed.truncate(cursor.offset - self.forgotten);
        (self.end, self.latest_step) = (cursor, step);
    }

    pub fn forget_before(&mut self, cursor: JournalCursor) {
        self.packed.drain(..cursor.offset - self.forgotten);
        self.forgotten = cursor.offset;
    }

    /// The memory that the entries use.
    pub fn bytes(&self) -> usize {
        self.packed.len()
    }
}

/// Writes seven bits to a byte, lowest first. The top bit of a byte says that another follows.
fn write_leb128(bytes: &mut Vec<u8>, mut number: u64) {
    while number >= 0x80 {
        bytes.push(number as u8 | 0x80);
        number >>= 7;
    }
    bytes.push(number as u8);
}

fn read_leb128(bytes: &mut &[u8]) -> Option<u64> {
    let last = bytes.iter().position(|byte| *byte < 0x80)?;
    let digits = bytes.split_off(..=last)?.iter().rev();
    Some(digits.fold(0, |number, byte| number << 7 | u64::from(byte & 0x7f)))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::isa::Register;

    #[test]
    fn every_kind_of_entry_is_read_back_at_its_step() {
        let entries = [
            (0, JournalEntry::Event(ExternalEvent::Key(200))),
            (0, JournalEntry::Event(ExternalEvent::Edit(UserStateEdit::Register(Register::Hi, 7)))),
            (127, JournalEntry::Typed(WorldReply::Bytes(vec![0x80; 300].into()))),
            (255, JournalEntry::Reply(WorldReply::Seed(-5))),
            (255, JournalEntry::Reply(WorldReply::Time(7))),
            (256, JournalEntry::Typed(WorldReply::End)),
            (257, JournalEntry::Reply(WorldReply::Refused("no".into()))),
            (u64::MAX - 1, JournalEntry::Event(ExternalEvent::Tick)),
        ];
        let mut journal = InputJournal::default();
        for (step, entry) in entries.clone() {
            journal.record(Step(step), entry);
        }
        let read = journal.packed_from(JournalCursor::default());
        assert_eq!(read.map(|e| (e.step.0, journal.unpack(&e))).collect::<Vec<_>>(), entries);
    }

    #[test]
    fn a_short_line_costs_three_extra_bytes() {
        let mut journal = InputJournal::default();
        for line in 0..1000 {
            journal
                .record(Step(5 * line), JournalEntry::Typed(WorldReply::from_line(b"7\n", false)));
        }
        assert_eq!(journal.bytes(), 5000);
    }
}

//! Whose code each instruction is, and which instructions have already been checked.

use crate::isa::{Address, Instruction};
use crate::lab::test_run::add_data_and_calls::CALLER_LABEL;
use crate::machine::{Machine, MemoryRange};
use crate::program::{Program, SourceFileOrigin};

/// The author of an instruction.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum StudentOrCourseCode {
    Student,
    Course,
    /// The start-up code, the standard handler, or the calls that a test adds.
    System,
}

impl StudentOrCourseCode {
    /// The owner of the code that was assembled at `address`. Code without source counts as the
    /// student's: it is from an executable, or was generated.
    pub fn of(address: Address, program: &Program) -> Self {
        let is_test_code =
            || program.symbols.containing(address).is_some_and(|own| &*own.name == CALLER_LABEL);
        match program.location(address).map(|at| &program.sources[at.file].origin) {
            Some(SourceFileOrigin::Course(_)) => Self::Course,
            Some(SourceFileOrigin::System) => Self::System,
            None if is_test_code() => Self::System,
            _ => Self::Student,
        }
    }

    /// The owner of an instruction as it is now. One that was stored over another is the student's.
    pub fn of_instruction(instruction: &Instruction, program: &Program) -> Self {
        if is_as_assembled(instruction, program) {
            Self::of(instruction.address, program)
        } else {
            Self::Student
        }
    }
}

pub fn is_as_assembled(instruction: &Instruction, program: &Program) -> bool {
    program.text_word(instruction.address) == Some(instruction.word)
}

/// A table with an entry for each word of the program's main text segment.
pub struct InstructionOwnerTable {
    base: Address,
    words: Vec<InstructionOwnerAndChecks>,
    /// The parts of the text that the course's files have made.
    course_code: Vec<MemoryRange>,
}

/// What is known about one word of the text.
#[derive(Clone, Copy)]
struct InstructionOwnerAndChecks {
    /// How many instructions in a row, from this one on, are checked and have the same owner.
    run: u8,
    owner: StudentOrCourseCode,
}

impl InstructionOwnerTable {
    /// A longer run would cost more to keep up to date than it saves.
    const LONGEST_RUN: u8 = 64;
    const UNCHECKED: InstructionOwnerAndChecks =
        InstructionOwnerAndChecks { run: 0, owner: StudentOrCourseCode::System };

    pub fn new(machine: &Machine) -> Self {
        let program = machine.program();
        let text = program.segments.iter().find(|segment| segment.contains(program.entry));
        let (base, bytes) = text.map_or((Address(0), 0), |text| (text.base, text.bytes.len()));
        let mut course_code: Vec<MemoryRange> = Vec::new();
        for statement in program.source_map.iter() {
            if program.sources[statement.location.file].is_from_course() {
                match course_code.last_mut() {
                    Some(last) if last.end() == statement.address => {
                        last.bytes += 4 * statement.words
                    }
                    _ => course_code.push(MemoryRange::new(statement.address, 4 * statement.words)),
                }
            }
        }
        Self { base, words: vec![Self::UNCHECKED; bytes / 4], course_code }
    }

    #[inline(always)]
    fn index(&self, address: Address) -> usize {
        address.since(self.base) as usize / 4
    }

    /// How many instructions in a row, from `address` on, are checked and belong to `owner`.
    #[inline(always)]
    pub fn checked_from(&self, address: Address, owner: StudentOrCourseCode) -> usize {
        match self.words.get(self.index(address)) {
            Some(word) if word.owner == owner => word.run.into(),
            _ => 0,
        }
    }

    pub fn is_checked(&self, address: Address) -> bool {
        self.words.get(self.index(address)).is_some_and(|word| word.run > 0)
    }

    pub fn is_from_course(&self, address: Address) -> bool {
        self.course_code.iter().any(|code| code.contains(MemoryRange::new(address, 4)))
    }

    /// The owner of the instruction at `address`. Where there is none, it is the system.
    pub fn owner_at(&self, machine: &Machine, address: Address) -> StudentOrCourseCode {
        match self.words.get(self.index(address)) {
            Some(word) if word.run > 0 => word.owner,
            _ => {
                machine.instruction_at(address).map_or(StudentOrCourseCode::System, |instruction| {
                    StudentOrCourseCode::of_instruction(&instruction, machine.program())
                })
            }
        }
    }

    pub fn mark_checked(&mut self, program: &Program, instruction: &Instruction) {
        let index = self.index(instruction.address);
        if index >= self.words.len() {
            return;
        }
        let owner = StudentOrCourseCode::of_instruction(instruction, program);
        let mut run = self.checked_from(instruction.address.plus(4), owner) as u8;
        self.words[index] = InstructionOwnerAndChecks { run: 1, owner };
        for word in self.words[..=index].iter_mut().rev().take(Self::LONGEST_RUN.into()) {
            if word.run == 0 || word.owner != owner {
                break;
            }
            run = (run + 1).min(Self::LONGEST_RUN);
            word.run = run;
        }
    }

    /// Makes the instruction at `address` take the slow path again.
    pub fn forget(&mut self, address: Address) {
        let index = self.index(address);
        let Some(words) = self.words.get_mut(..=index) else { return };
        for (distance, word) in (0..=Self::LONGEST_RUN).zip(words.iter_mut().rev()) {
            word.run = word.run.min(distance);
        }
    }

    /// Forgets the instructions that a write has replaced.
    pub fn forget_if_overwritten(&mut self, span: MemoryRange) {
        if span.overlaps(MemoryRange::new(self.base, 4 * self.words.len() as u32)) {
            for word in span.words() {
                self.forget(word);
            }
        }
    }
}

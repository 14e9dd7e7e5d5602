//! Applying an edit straight to a loaded machine, which is much faster than assembling it again.
//!
//! The new statements go after the end of the text. The first word of the edited line becomes a
//! jump to them, and they end with a jump back. No other address changes.

use std::ops::Range;
use std::path::Path;
use std::rc::Rc;
use std::sync::Arc;

use foldhash::HashMap;

use super::edit::{CandidateChangeKind, CandidateFix, CandidateLineChange, CandidateStatement};
use super::fixable_lines::{EditableOperandKind, FixableLineKind, FixableLines};
use crate::asm::{self, AssemblerFileAccess, AssemblerOptions, IncludeFailure, Lexer};
use crate::dialect::{Dialect, MemoryMap};
use crate::isa::{Address, Instruction, Op};
use crate::machine::Machine;
use crate::program::{FileId, SegmentKind, SourceFile, SourceFileOrigin, SourceLocation};
use crate::project::RunnableProgram;

/// A tool that applies edits to copies of one machine.
pub struct CandidateFixPatcher<'a> {
    build: RunnableProgram,
    lines: &'a FixableLines,
    /// The first free address. A gap before it lets the program still run off its end.
    patch_area: Address,
    /// Each new statement, assembled at `patch_area`. `None` is one that does not assemble.
    assembled: HashMap<(FileId, Arc<str>), Option<SharedInstructions>>,
}

type SharedInstructions = Rc<[Instruction]>;

impl<'a> CandidateFixPatcher<'a> {
    pub fn new(build: &RunnableProgram, lines: &'a FixableLines) -> Self {
        let end = build.program.segments_of(SegmentKind::Text).map(|text| text.end()).max();
        let patch_area = end.unwrap_or_default().word().plus(16);
        Self { build: build.clone(), lines, patch_area, assembled: HashMap::default() }
    }

    /// Whether a patch can stand for this edit. If not, the program must be assembled again.
    pub fn can_patch(&self, edit: &CandidateFix) -> bool {
        let config = &self.build.config;
        let can_patch_line = |change: &CandidateLineChange| {
            let line = &self.lines.lines[change.line];
            let is_plain = line.kind == FixableLineKind::Instruction
                && line.parts.iter().all(|(_, part)| *part != EditableOperandKind::Unknown);
            let is_rewritten = change.kind() == CandidateChangeKind::Replace;
            let distance = self.patch_area.since(line.words.start);
            line.has_words() && distance < 0x1_0000 && (is_plain || !is_rewritten)
        };
        !config.delayed_branches && !config.delayed_loads && edit.changes.iter().all(can_patch_line)
    }

    /// Returns a copy of `machine` with the edit, or `None` if a new statement does not assemble.
    pub fn patch(&mut self, machine: &Machine, edit: &CandidateFix) -> Option<Machine> {
        let (mut patch, mut jumps) = (Vec::new(), Vec::new());
        let area = self.patch_area;
        let next = |patch: &Vec<Instruction>| area.plus(4 * patch.len() as u32);
        for change in &edit.changes {
            let line = &self.lines.lines[change.line];
            jumps.push(self.jump(line.words.start, next(&patch)));
            for statement in &change.statements {
                let code = match statement {
                    CandidateStatement::New(code) => self.assemble(code, line.location)?,
                    CandidateStatement::Original(index) => {
                        instructions_at(machine, &self.lines.lines[*index].words)?
                    }
                };
                patch.extend(moved_to(&code, next(&patch)));
            }
            patch.push(self.jump(next(&patch), line.words.end));
        }
        patch.extend(jumps);
        let mut patched = machine.clone();
        patched.patch_text(&patch);
        Some(patched)
    }

    fn jump(&self, from: Address, to: Address) -> Instruction {
        self.build.program.decode(Op::J.spec().encode([to.0 >> 2]), from)
    }

    fn assemble(&mut self, code: &Arc<str>, at: SourceLocation) -> Option<Rc<[Instruction]>> {
        let key = (at.file, Arc::clone(code));
        if let Some(known) = self.assembled.get(&key) {
            return known.clone();
        }
        let source = format!(".text {}\n{}", self.patch_area, self.without_names(code, at));
        let options = AssemblerOptions {
            dialect: Some(self.build.choice.dialect),
            endian: self.build.program.endian,
            system_code: asm::SystemCodeSource::None,
            rejects_likely_mistakes: true,
            ..AssemblerOptions::default()
        };
        let file = SourceFile::new("", SourceFileOrigin::Memory, &source);
        let assembled = asm::assemble(
            vec![file],
            &options,
            &SingleStatementAsmContext(&self.build.config.layout),
        );
        let instructions = assembled.ok().map(|assembled| {
            let program = &assembled.program;
            program.own_text().map(|(address, word)| program.decode(word, address)).collect()
        });
        self.assembled.insert(key, instructions.clone());
        instructions
    }

    /// Replaces each name in a statement by its value, so that it can be assembled alone.
    fn without_names(&self, code: &str, at: SourceLocation) -> String {
        let (mut text, mut done) = (String::new(), 0);
        for token in Lexer::new(code, at).skip(1) {
            let value = match token.name().and_then(|name| self.lines.value_of(name, at.file)) {
                Some(EditableOperandKind::Label(address)) => address.to_string(),
                Some(EditableOperandKind::Number(number)) => number.to_string(),
                Some(EditableOperandKind::Register(register)) => register.to_string(),
                _ => continue,
            };
            text += &code[done..token.span.start as usize];
            text += &value;
            done = token.span.end as usize;
        }
        text + &code[done..]
    }
}

fn instructions_at(machine: &Machine, words: &Range<Address>) -> Option<Rc<[Instruction]>> {
    let addresses = (words.start.0..words.end.0).step_by(4);
    addresses.map(|address| machine.instruction_at(Address(address))).collect()
}

/// The instructions of one statement at a new address. Branches within the statement move too.
fn moved_to(code: &[Instruction], start: Address) -> impl Iterator<Item = Instruction> {
    let old_start = code.first().map_or(start, |first| first.address);
    let size = 4 * code.len() as u32;
    (0..).zip(code).map(move |(index, instruction)| {
        let mut moved = *instruction;
        moved.address = start.plus(4 * index);
        if let Some(offset) = instruction.target().map(|target| target.since(old_start)) {
            // A last branch to the next line goes to that line's label, and so does not move.
            let is_last = 4 * index + 4 == size;
            if offset > 0 && (offset < size || offset == size && !is_last) {
                moved.imm = start.plus(offset).0;
            }
        }
        moved
    })
}

/// The environment for assembling one statement: a memory map, and no other files.
struct SingleStatementAsmContext<'a>(&'a MemoryMap);

impl AssemblerFileAccess for SingleStatementAsmContext<'_> {
    fn include(&self, _: &Path) -> Result<SourceFile, IncludeFailure> {
        Err(IncludeFailure { reason: "a statement cannot include a file".into(), refused: None })
    }

    fn neighbours(&self) -> Vec<SourceFile> {
        Vec::new()
    }

    fn layout(&self, _: Dialect) -> MemoryMap {
        self.0.clone()
    }
}

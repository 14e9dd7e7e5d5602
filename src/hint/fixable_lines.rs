//! The lines of a program that the search may edit, split into their parts.

use std::ops::Range;
use std::sync::Arc;

use foldhash::HashMap;

use crate::asm::{Lexer, Token, TokenKind, is_label, is_mnemonic};
use crate::isa::{Address, Register};
use crate::program::{FileId, Program, SourceFile, SourceLocation};

/// The index of a line in [`FixableLines`].
pub type LineIndex = usize;

/// What an editable line holds.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum FixableLineKind {
    Instruction,
    MacroCall,
    /// An instruction in the definition of a macro.
    MacroBody,
    /// A data directive, or the definition of a constant.
    Data,
    /// A label that has no instruction of its own, because another label or nothing follows it.
    LoneLabel,
}

/// The meaning of one token of a line's operands.
#[derive(Clone, Debug, PartialEq)]
pub enum EditableOperandKind {
    Register(Register),
    /// A number with its sign, or the name of a constant.
    Number(i64),
    Label(Address),
    String,
    /// A macro's parameter, or any other name that has no known value.
    Unknown,
}

/// A line of source that the search may edit.
#[derive(Debug)]
pub struct FixableLine {
    pub location: SourceLocation,
    pub kind: FixableLineKind,
    /// The statement, without its labels and its comment.
    pub code: Arc<str>,
    /// Where `code` is in the line.
    pub range: Range<usize>,
    pub comment: String,
    /// Where the mnemonic or directive is in `code`.
    pub mnemonic: Range<usize>,
    /// The operands' tokens, each with its place in `code`.
    pub parts: Vec<(Range<usize>, EditableOperandKind)>,
    /// The addresses of its machine words. It is empty for a line that has none.
    pub words: Range<Address>,
    /// A label leads to this line.
    pub has_label: bool,
}

impl FixableLine {
    pub fn mnemonic(&self) -> String {
        self.code[self.mnemonic.clone()].to_lowercase()
    }

    pub fn has_words(&self) -> bool {
        !self.words.is_empty()
    }

    pub fn registers(&self) -> impl Iterator<Item = Register> {
        self.parts.iter().filter_map(|(_, part)| match part {
            EditableOperandKind::Register(register) => Some(*register),
            _ => None,
        })
    }

    /// The statement with one part of it replaced.
    pub fn with(&self, range: &Range<usize>, text: &str) -> String {
        [&self.code[..range.start], text, &self.code[range.end..]].concat()
    }
}

/// The editable lines of a program in source order, and the names that they can use.
pub struct FixableLines {
    pub lines: Vec<FixableLine>,
    /// The value of each name, as a file sees it. The key with no file is for the other files.
    names: HashMap<(Option<FileId>, String), EditableOperandKind>,
}

impl FixableLines {
    /// The line that defines the variable at `address`.
    pub fn data_line_at(&self, program: &Program, address: Address) -> Option<LineIndex> {
        let label = program.symbols.at(address)?.location?;
        let is_it =
            |line: &FixableLine| line.location >= label && line.kind == FixableLineKind::Data;
        self.lines.iter().position(is_it)
    }

    /// Reads the files for which `may_edit` is true.
    pub fn new(program: &Program, may_edit: impl Fn(&SourceFile) -> bool) -> Self {
        let mut this = Self { lines: Vec::new(), names: HashMap::default() };
        for (name, value) in &program.constants {
            this.names
                .insert((None, name.clone()), EditableOperandKind::Number((*value as i32).into()));
        }
        for symbol in program.symbols.iter() {
            for file in [None, symbol.location.map(|location| location.file)] {
                this.names.insert(
                    (file, symbol.name.to_string()),
                    EditableOperandKind::Label(symbol.address),
                );
            }
        }
        let files: Vec<_> = program.sources.iter().filter(|(_, file)| may_edit(file)).collect();
        for (id, file) in &files {
            this.read_register_names(*id, file);
        }
        for (id, file) in files {
            this.read_file(program, id, file);
        }
        this
    }

    /// The value of a label, a constant or a register's other name, as `file` sees it.
    pub fn value_of(&self, name: &str, file: FileId) -> Option<&EditableOperandKind> {
        let mut key = (Some(file), name.to_owned());
        let own = self.names.get(&key);
        key.0 = None;
        own.or_else(|| self.names.get(&key))
    }

    pub fn index_of(&self, location: SourceLocation) -> Option<LineIndex> {
        self.lines.binary_search_by_key(&location, |line| line.location).ok()
    }

    /// Records the names given to registers, as in `.eqv count $t0`.
    fn read_register_names(&mut self, id: FileId, file: &SourceFile) {
        for text in file.text().lines().filter(|text| text.contains(".eqv")) {
            let tokens = Lexer::new(text, SourceLocation { file: id, line: 1 });
            if let [_, name, value] = &tokens.filter(|token| !token.is(",")).collect::<Vec<_>>()[..]
                && let (Some(name), Some(register)) = (name.name(), register_of(value))
            {
                self.names
                    .insert((None, name.to_string()), EditableOperandKind::Register(register));
            }
        }
    }

    fn read_file(&mut self, program: &Program, id: FileId, file: &SourceFile) {
        let (mut is_in_macro, mut is_in_data) = (false, false);
        let mut waiting_label: Option<FixableLine> = None;
        for (number, text) in (1..).zip(file.text().lines()) {
            let location = SourceLocation { file: id, line: number };
            let tokens: Vec<Token> = Lexer::new(text, location).collect();
            let mut statement = &tokens[..];
            while let [label, colon, rest @ ..] = statement
                && colon.is(":")
                && label.name().is_some_and(|name| is_label(name))
            {
                statement = rest;
            }
            let has_own_label = statement.len() < tokens.len();
            let Some(last) = tokens.last() else { continue };
            let end = last.span.end as usize;
            let start = statement.first().map_or(end, |first| first.span.start as usize);
            let mut line = self.split(text, start..end, statement, location);
            let mut addresses = program.source_map.addresses_of(location);
            if let Some(first) = addresses.next() {
                line.words = first..addresses.last().unwrap_or(first).plus(4);
            }
            line.has_label = has_own_label || waiting_label.is_some();
            if has_own_label {
                self.lines.extend(waiting_label.take());
            }
            let mnemonic = line.mnemonic();
            match mnemonic.as_str() {
                ".macro" | ".end_macro" => is_in_macro = mnemonic == ".macro",
                ".data" | ".kdata" | ".text" | ".ktext" => is_in_data = mnemonic.ends_with("data"),
                _ => {}
            }
            line.kind = if statement.is_empty() {
                if !is_in_data && !is_in_macro {
                    waiting_label = Some(line);
                }
                continue;
            } else if line.has_words() && !mnemonic.starts_with('.') {
                waiting_label = None;
                if is_mnemonic(&mnemonic) {
                    FixableLineKind::Instruction
                } else {
                    FixableLineKind::MacroCall
                }
            } else if is_in_macro && is_mnemonic(&mnemonic) {
                FixableLineKind::MacroBody
            } else if is_in_data
                || mnemonic == ".eqv"
                || statement.iter().any(|token| token.is("="))
            {
                FixableLineKind::Data
            } else {
                continue;
            };
            self.lines.push(line);
        }
        self.lines.extend(waiting_label);
        self.lines.sort_by_key(|line| line.location);
    }

    /// Splits the statement at `range` of a line's `text` into its parts.
    fn split(
        &self,
        text: &str,
        range: Range<usize>,
        statement: &[Token],
        location: SourceLocation,
    ) -> FixableLine {
        let place = |token: &Token| {
            token.span.start as usize - range.start..token.span.end as usize - range.start
        };
        let has_mnemonic = statement.first().is_some_and(|first| first.name().is_some());
        let mut parts = Vec::new();
        for (index, token) in statement.iter().enumerate().skip(usize::from(has_mnemonic)) {
            let mut at = place(token);
            let part = match &token.kind {
                TokenKind::Integer(value) | TokenKind::LeadingZero { decimal: value, .. } => {
                    if let [.., before, sign] = &statement[..index]
                        && sign.is("-")
                        && (before.is(",") || sign.spaced && !token.spaced)
                    {
                        at.start = place(sign).start;
                        EditableOperandKind::Number(value.wrapping_neg())
                    } else {
                        EditableOperandKind::Number(*value)
                    }
                }
                TokenKind::Name(name) => self
                    .value_of(name, location.file)
                    .cloned()
                    .unwrap_or(EditableOperandKind::Unknown),
                TokenKind::String(_) => EditableOperandKind::String,
                _ => match register_of(token) {
                    Some(register) => EditableOperandKind::Register(register),
                    None => continue,
                },
            };
            parts.push((at, part));
        }
        FixableLine {
            location,
            kind: FixableLineKind::LoneLabel,
            code: text[range.clone()].into(),
            comment: text[range.end..].to_owned(),
            mnemonic: if has_mnemonic { place(&statement[0]) } else { 0..0 },
            range: range.clone(),
            parts,
            words: Address(0)..Address(0),
            has_label: false,
        }
    }
}

fn register_of(token: &Token) -> Option<Register> {
    match token.kind {
        TokenKind::Register(reg) => Some(Register::Cpu(reg)),
        TokenKind::FloatRegister(reg) => Some(Register::Fpu(reg)),
        _ => None,
    }
}

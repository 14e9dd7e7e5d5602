//! Keeps the options that write a file from replacing a program or its input.
//!
//! It is easy to forget the output's name, as in `tspim run --report main.s lib.s`. So every
//! option and command that writes a file asks an [`OverwriteGuard`] first.

use std::io;
use std::path::{Path, PathBuf};

use super::{Project, SourcePathOrText, config_file};
use crate::asm::DirectiveSpec;
use crate::host::{folder_of, is_assembly, is_same_file, read_file};
use crate::program::{SourceFiles, TextEncoding, elf};

/// The reason why a file must not be replaced.
#[derive(Debug, thiserror::Error)]
enum OverwriteRefusal {
    #[error("it is the program's source, so it was kept; name another file for the output")]
    Source,
    #[error("it is the program's input, so it was kept; name another file for the output")]
    Input,
    #[error("it holds a program, so it was kept; name another file for the output")]
    OtherProgram,
}

/// The files that a command reads, which its output must not replace.
#[derive(Clone, Debug)]
pub struct OverwriteGuard {
    sources: Vec<PathBuf>,
    inputs: Vec<PathBuf>,
}

impl OverwriteGuard {
    /// A guard for the files that are known before the program is assembled.
    pub fn new(project: &Project) -> Self {
        let files = project.inputs.iter().filter_map(SourcePathOrText::path);
        let mut sources: Vec<_> = files.map(Path::to_owned).collect();
        let mut inputs = vec![PathBuf::from("/dev/stdin")];
        inputs.extend(project.input_file.clone());
        inputs.extend(sources.first().map(|first| folder_of(first).join(config_file::FILE_NAME)));
        sources.extend(project.flags.machine.exception_file.clone());
        Self { sources, inputs }
    }

    /// Also protects the files that the assembler has read, among them the included ones.
    pub fn with_sources(mut self, files: &SourceFiles) -> Self {
        self.sources.extend(files.iter().filter_map(|(_, file)| file.path().cloned()));
        self
    }

    /// Fails if writing to `path` would destroy a source, an input or any other program.
    pub fn check(&self, path: &Path) -> io::Result<()> {
        let is_among = |files: &[PathBuf]| files.iter().any(|file| is_same_file(file, path));
        let refusal = if !path.is_file() {
            return Ok(()); // Writing to a new file, a pipe or a terminal destroys nothing.
        } else if is_among(&self.sources) {
            OverwriteRefusal::Source
        } else if is_among(&self.inputs) {
            OverwriteRefusal::Input
        } else if holds_program(path) {
            OverwriteRefusal::OtherProgram
        } else {
            return Ok(());
        };
        Err(io::Error::other(refusal))
    }

    /// Writes the file, if [`Self::check`] allows that.
    pub fn write(&self, path: &Path, bytes: &[u8]) -> io::Result<()> {
        self.check(path)?;
        std::fs::write(path, bytes)
    }
}

/// Whether a file is an executable or assembly source, judging by its name and its content.
fn holds_program(path: &Path) -> bool {
    let Ok(bytes) = read_file(path) else { return is_assembly(path) };
    let Ok((text, _)) = TextEncoding::decode(&bytes) else {
        return is_assembly(path) || elf::is_elf(&bytes);
    };
    if is_assembly(path) {
        // `-dump` writes its listings to `text.asm` and `data.asm`, and may do so again.
        return !text.lines().all(is_listing_line);
    }
    // Two words of each line are examined, because a label may come first.
    let mut words = text.lines().flat_map(|line| line.split_whitespace().take(2));
    elf::is_elf(&bytes)
        || words.any(|word| word == "syscall" || DirectiveSpec::named(word).is_some())
}

/// Whether tspim could have written this line of a listing or of machine code.
fn is_listing_line(line: &str) -> bool {
    let first = line.split(' ').next().unwrap_or_default();
    let is_word = first.len() >= 8 && first.bytes().all(|byte| byte.is_ascii_hexdigit());
    is_word || line.is_empty() || line == "..."
}

//! From files and options to a machine that is ready to run.

mod defaults;
mod doubts;
mod examples;
mod opposites;
mod options;

use std::ffi::OsString;
use std::os::unix::ffi::OsStringExt;
use std::path::{Path, PathBuf};
use std::rc::Rc;

pub use examples::{EXAMPLES, Example};
pub use options::{CheckOption, DialectOption, MachineOptions, Options, RunOptions, ViewOptions};

use crate::analysis::{PipelineConfig, ViewConfig};
use crate::asm::{
    self, Assembly, Choice, Diagnostic, Diagnostics, IncludeFailure, Rejection, SystemCode,
};
use crate::dialect::{Dialect, Layout};
use crate::host::{OpenError, Sandbox, folder_of, storage};
use crate::machine::{Config, Machine, Nowhere, Observer};
use crate::program::{Origin, Program, SourceFile, elf};
use crate::{limits, text};

/// One file of a program.
#[derive(Clone, Debug, PartialEq)]
pub enum Input {
    File(PathBuf),
    /// Source that is not on disk: an example, or typed lines.
    Text {
        name: String,
        text: Rc<str>,
    },
}

impl Input {
    /// A file, or a bundled example if it is written `example:NAME`.
    pub fn named(path: PathBuf) -> Self {
        let name = path.to_str().and_then(|name| name.strip_prefix("example:"));
        name.and_then(Example::named).map_or(Self::File(path), Self::example)
    }

    pub fn example(example: &Example) -> Self {
        Self::Text { name: example.name.into(), text: example.text.into() }
    }

    pub fn path(&self) -> Option<&Path> {
        match self {
            Self::File(path) => Some(path),
            Self::Text { .. } => None,
        }
    }

    pub fn name(&self) -> String {
        match self {
            Self::File(path) => path.display().to_string(),
            Self::Text { name, .. } => name.clone(),
        }
    }
}

/// What the user asked for.
#[derive(Clone, Debug, Default)]
pub struct Project {
    pub inputs: Vec<Input>,
    /// From the command line only; `tspim.toml` is read afresh for each build.
    pub flags: Options,
    pub arguments: Vec<OsString>,
    /// A file that the debugger gives the program in place of typing.
    pub typed_from: Option<PathBuf>,
    /// It is built for `tspim check`, and will not be run.
    pub is_only_checked: bool,
    /// Files out of bounds that the user has said may be included, by their real paths.
    pub allowed: Vec<PathBuf>,
    /// Where the sources and what they include must lie, whatever `--files` says.
    pub fence: Option<Rc<Sandbox>>,
    /// No instructions is no error, as more may be typed.
    pub may_be_empty: bool,
    /// Text to use instead of what is on disk, for files that are being edited.
    pub unsaved: Vec<SourceFile>,
}

#[derive(Debug, thiserror::Error)]
pub enum BuildError {
    #[error("{}: {reason}", .path.display())]
    Unreadable { path: PathBuf, reason: String },
    #[error("{}", text::count(.0.diagnostics.errors(), "error"))]
    Rejected(Rejection),
}

impl BuildError {
    /// The first thing that is wrong, on one line.
    pub fn first_line(&self) -> String {
        match self {
            Self::Rejected(it) => it
                .diagnostics
                .iter()
                .next()
                .map(|first| first.summary(&it.sources))
                .unwrap_or_default(),
            Self::Unreadable { .. } => self.to_string(),
        }
    }

    /// For standard error.
    pub fn render(&self) -> String {
        match self {
            Self::Unreadable { .. } => format!("error: {}\n", text::harmless(&self.to_string())),
            Self::Rejected(it) => {
                format!("{}{self}; nothing was run\n", it.diagnostics.render(&it.sources))
            }
        }
    }
}

/// A program with the machine that it is meant for.
#[derive(Clone, Debug)]
pub struct Build {
    pub program: Rc<Program>,
    pub config: Rc<Config>,
    pub choice: Choice,
    pub warnings: Diagnostics,
    /// The first reason why the dialect's own simulator would not load it.
    pub refusal: Option<Diagnostic>,
    /// The flags, with the course's defaults filled in.
    pub options: Options,
    pub sandbox: Rc<Sandbox>,
}

struct Environment<'a> {
    project: &'a Project,
    options: &'a MachineOptions,
    sandbox: &'a Sandbox,
}

impl asm::Environment for Environment<'_> {
    fn include(&self, path: &Path) -> Result<SourceFile, IncludeFailure> {
        let failure = |reason: String| IncludeFailure { reason, refused: None };
        let bytes = match self.sandbox.read(path) {
            Ok(bytes) => bytes,
            Err(error @ (OpenError::Outside | OpenError::Forbidden)) => {
                match path.canonicalize().ok().filter(|real| real.is_file()) {
                    Some(real) if self.project.allowed.contains(&real) => {
                        storage::read(&real).map_err(|error| failure(text::reason(&error)))?
                    }
                    refused => return Err(IncludeFailure { reason: error.to_string(), refused }),
                }
            }
            Err(error) => return Err(failure(error.to_string())),
        };
        let path = path.strip_prefix(".").unwrap_or(path);
        let source = || SourceFile::decode(path.to_owned(), &bytes);
        let source = self.project.unsaved_text(path).map_or_else(source, Ok);
        source.map_err(|error| failure(error.to_string()))
    }

    fn neighbours(&self) -> Vec<SourceFile> {
        let own: Vec<_> = self.project.inputs.iter().filter_map(Input::path).collect();
        let mut room = limits::SOURCE_BYTES as u64;
        let others = own.first().map(|first| sources_beside(first, &own)).unwrap_or_default();
        let fitting = others.into_iter().take(limits::NEIGHBOURS).filter(|path| {
            let size =
                path.metadata().ok().filter(|found| found.is_file()).map(|found| found.len());
            size.and_then(|size| room.checked_sub(size)).map(|left| room = left).is_some()
        });
        fitting.filter_map(|path| self.include(&path).ok()).collect()
    }

    fn layout(&self, dialect: Dialect) -> Layout {
        self.options.layout(dialect)
    }
}

/// The assembly files in the folder of `file`, other than `known`, in order of name.
pub fn sources_beside(file: &Path, known: &[&Path]) -> Vec<PathBuf> {
    let known: Vec<_> = known.iter().filter_map(|path| path.canonicalize().ok()).collect();
    let is_wanted = |path: &PathBuf| {
        let has_ending =
            |ending| path.extension().is_some_and(|own| own.eq_ignore_ascii_case(ending));
        (has_ending("asm") || has_ending("s"))
            && path.canonicalize().is_ok_and(|real| !known.contains(&real))
    };
    let entries = folder_of(file).read_dir().into_iter().flatten().flatten();
    let mut found: Vec<_> = entries.map(|entry| entry.path()).filter(is_wanted).collect();
    found.sort();
    found
}

fn unreadable(path: &Path, reason: impl ToString) -> BuildError {
    BuildError::Unreadable { path: path.to_owned(), reason: reason.to_string() }
}

fn read(path: &Path) -> Result<Vec<u8>, BuildError> {
    storage::read(path).map_err(|error| match error.kind() {
        std::io::ErrorKind::IsADirectory => unreadable(path, "it is a folder, not a file"),
        _ if path.to_string_lossy().starts_with("example:") => {
            let names: Vec<_> = EXAMPLES.iter().map(|it| it.name.trim_end_matches(".s")).collect();
            unreadable(path, format!("the examples are {}", names.join(", ")))
        }
        _ => unreadable(path, text::reason(&error)),
    })
}

impl Project {
    fn unsaved_text(&self, path: &Path) -> Option<SourceFile> {
        let is_same = |other: &PathBuf| storage::full_name(other) == storage::full_name(path);
        let mut file = self.unsaved.iter().find(|file| file.path().is_some_and(is_same))?.clone();
        (file.name, file.origin) = (path.display().to_string(), Origin::Disk(path.to_owned()));
        Some(file)
    }

    fn read_source(&self, path: &Path) -> Result<Vec<u8>, BuildError> {
        match &self.fence {
            Some(fence) => fence.read(path).map_err(|error| unreadable(path, error)),
            None => read(path),
        }
    }

    /// The flags, over the defaults in `tspim.toml`.
    pub fn options(&self) -> Result<Options, BuildError> {
        let defaults = match self.inputs.first().and_then(Input::path) {
            Some(program) if !self.flags.machine.no_config => {
                defaults::read(folder_of(program), &self.flags)?
            }
            _ => Options::default(),
        };
        Ok(self.flags.clone().or(defaults))
    }

    pub fn build(&self) -> Result<Build, BuildError> {
        let options = self.options()?;
        let machine = &options.machine;
        let sandbox = Sandbox::new(
            machine.files.unwrap_or_default(),
            self.inputs.iter().filter_map(Input::path),
        )
        .with_quota(machine.quota());
        let reach = self.fence.as_deref().unwrap_or(&sandbox);
        let environment = Environment { project: self, options: machine, sandbox: reach };
        let Assembly { program, choice, warnings, delayed_branches, is_compiled, refusal } =
            self.load(&environment, &options)?;
        let mut rules = choice.dialect.rules();
        rules.text_is_accessible |= machine.legacy.self_modifying;
        let name = self
            .inputs
            .first()
            .filter(|_| rules.passes_program_name)
            .map(|it| it.name().into_bytes());
        let config = Config {
            rules: if is_compiled { rules.on_hardware() } else { rules },
            layout: machine.layout(choice.dialect),
            delayed_branches,
            delayed_loads: machine.delayed_loads || machine.bare,
            mapped_io: machine.mapped_io || rules.console_is_mapped || machine.dialect().is_none(),
            mars_devices: rules.console_is_mapped || machine.dialect().is_none(),
            executable_data: machine.legacy.self_modifying,
            arguments: name
                .into_iter()
                .chain(self.arguments.iter().cloned().map(OsString::into_vec))
                .collect(),
        };
        let (program, config, sandbox) = (Rc::new(program), Rc::new(config), Rc::new(sandbox));
        Ok(Build { program, config, choice, warnings, refusal, options, sandbox })
    }

    /// Assembles the sources, or reads the executable.
    fn load(
        &self,
        environment: &Environment<'_>,
        options: &Options,
    ) -> Result<Assembly, BuildError> {
        let machine = &options.machine;
        let mut files = Vec::new();
        for input in &self.inputs {
            files.push(match input {
                Input::Text { name, text } => SourceFile::new(name, Origin::Memory, text),
                Input::File(path) => match self.unsaved_text(path) {
                    Some(file) => file,
                    None => match self.read_source(path)? {
                        bytes if elf::is_elf(&bytes) => {
                            return self.executable(path, &bytes, machine);
                        }
                        bytes => SourceFile::decode(path.clone(), &bytes)
                            .map_err(|it| unreadable(path, it))?,
                    },
                },
            });
        }
        let system_code = match &machine.exception_file {
            _ if machine.no_exception => SystemCode::None,
            Some(path) => {
                let mut file = SourceFile::decode(path.clone(), &read(path)?)
                    .map_err(|it| unreadable(path, it))?;
                file.origin = Origin::System;
                SystemCode::Custom(file)
            }
            None => SystemCode::Standard,
        };
        let options = asm::Options {
            dialect: machine.dialect(),
            entry: machine.entry.clone(),
            start_at_main: machine.legacy.start_at_main,
            no_pseudo: machine.no_pseudo || machine.bare,
            delayed_branches: machine.delayed_branches || machine.bare,
            delayed_loads: machine.delayed_loads || machine.bare,
            endian: machine.endian(),
            system_code,
            defines: machine.define.clone(),
            strict: machine.strict,
            is_only_checked: self.is_only_checked,
            is_exacting: self.is_only_checked || options.run.check == Some(CheckOption::All),
            may_be_empty: self.may_be_empty,
        };
        asm::assemble(files, &options, environment).map_err(BuildError::Rejected)
    }

    fn executable(
        &self,
        path: &Path,
        bytes: &[u8],
        options: &MachineOptions,
    ) -> Result<Assembly, BuildError> {
        if self.inputs.len() > 1 {
            return Err(unreadable(path, "an executable cannot be linked with other files"));
        }
        let mut program = elf::read(bytes).map_err(|error| unreadable(path, error))?;
        if let Some(label) = &options.entry {
            let symbol = program.symbols.find(label);
            program.entry = symbol
                .ok_or_else(|| unreadable(path, format!("it has no symbol `{label}`")))?
                .address;
            program.start = program.entry;
        }
        let dialect = options.dialect().unwrap_or(Dialect::Spim);
        let choice = Choice::new(dialect, "it is an executable");
        Ok(Assembly {
            program,
            choice,
            warnings: Diagnostics::default(),
            delayed_branches: true,
            is_compiled: true,
            refusal: None,
        })
    }
}

impl Build {
    /// A machine at the very start, which may be in the start-up code.
    pub fn machine(&self) -> Machine {
        Machine::new(Rc::clone(&self.program), Rc::clone(&self.config))
    }

    /// Runs the bundled start-up code, so that step 0 is the program's first own instruction.
    pub fn skip_start_up(&self, machine: &mut Machine, observer: &mut impl Observer) {
        const LONGEST: usize = 16;
        if self.options.machine.exception_file.is_none() {
            for _ in 0..LONGEST {
                if machine.pc() != self.program.entry {
                    machine.run(1, observer, &mut Nowhere);
                }
            }
            machine.restart_count();
        }
    }
}

impl ViewOptions {
    pub fn config(&self) -> ViewConfig {
        ViewConfig {
            instruction_cache: self.icache.unwrap_or_default(),
            data_cache: self.dcache.unwrap_or_default(),
            pipeline: PipelineConfig {
                forwarding: !self.no_forwarding,
                branch_stage: self.branch_stage.unwrap_or_default(),
                prediction: self.prediction.unwrap_or_default(),
                table_size: self.prediction_rows.unwrap_or_default(),
            },
        }
    }
}

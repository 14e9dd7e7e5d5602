//! Builds a program from the user's files and options, and runs it.

mod build_error;
mod config_file;
mod examples;
mod includes;
mod lab_provided_files;
mod negated_flags;
mod options;
mod overwrite_guard;
pub mod portability;
mod runner;
mod source_input;
mod toml_syntax;

use std::cell::OnceCell;
use std::ffi::OsString;
use std::os::unix::ffi::OsStringExt;
use std::path::{Path, PathBuf};
use std::rc::Rc;
use std::sync::Arc;

pub use build_error::BuildError;
pub use config_file::machine_setting;
pub use examples::{BundledExample, EXAMPLES};
pub use includes::sources_beside;
pub use lab_provided_files::LabProvidedIncludes;
pub use options::{
    CheckLevel, DialectOption, MachineOptions, RunOptions, ToolViewOptions, UserOptions,
    parse_seconds,
};
pub use overwrite_guard::OverwriteGuard;
pub use runner::{BatchRunDriver, RunEnd, run_to_end};
pub use source_input::SourcePathOrText;
pub use toml_syntax::explain_toml_error;

use self::build_error::ProgramTooLarge;
use self::includes::ProjectFileReader;
use crate::asm::{
    self, AssembledProgram, Diagnostic, Diagnostics, DialectChoice, SystemCodeSource,
};
use crate::dialect::Dialect;
use crate::host::{FileSandbox, canonical_path, folder_of, read_file};
use crate::limits::SourceLimits;
use crate::machine::{Machine, MachineConfig, MachineObserver, NullWorld};
use crate::program::{Program, SourceFile, SourceFileOrigin, elf};
use crate::static_analysis::{ControlFlowGraph, StaticRemark, find_remarks};
use crate::text;

/// The description of a program to build: its files, options and arguments.
#[derive(Clone, Debug, Default)]
pub struct Project {
    pub inputs: Vec<SourcePathOrText>,
    /// The options from the command line. `tspim.toml` is read again for each build.
    pub flags: UserOptions,
    pub arguments: Vec<OsString>,
    /// The file from which the debugger takes the program's input.
    pub input_file: Option<PathBuf>,
    /// The program is built for `tspim check`, and will not be run.
    pub is_only_checked: bool,
    /// The real paths of files outside the sandbox that the user has allowed `.include` to read.
    pub allowed_includes: Vec<PathBuf>,
    /// The sandbox for the sources and the files that they include. It overrides `--files`.
    pub source_sandbox: Option<Arc<FileSandbox>>,
    pub lab_sources: LabProvidedIncludes,
    /// A program without instructions is accepted, because the user may still be writing it.
    pub may_be_empty: bool,
    /// Text to use instead of what is on disk, for files that are being edited.
    pub unsaved: Vec<SourceFile>,
    pub limits: SourceLimits,
}

/// An assembled program, with the configuration of the machine that it runs on.
#[derive(Clone, Debug)]
pub struct RunnableProgram {
    pub program: Rc<Program>,
    pub config: Rc<MachineConfig>,
    pub choice: DialectChoice,
    pub warnings: Diagnostics,
    /// The first reason why the dialect's own simulator would not load it.
    pub refusal: Option<Diagnostic>,
    /// The flags, with the course's defaults filled in.
    pub options: UserOptions,
    pub sandbox: Rc<FileSandbox>,
    pub overwrite_guard: Rc<OverwriteGuard>,
    /// A compiler wrote the program.
    is_compiled: bool,
    graph: OnceCell<Rc<ControlFlowGraph>>,
}

fn read(path: &Path) -> Result<Vec<u8>, BuildError> {
    read_file(path).map_err(|error| {
        let reason = if error.kind() == std::io::ErrorKind::IsADirectory {
            "it is a folder, not a file".into()
        } else if path.to_string_lossy().starts_with("example:") {
            let names = EXAMPLES.iter().map(|example| example.name.trim_end_matches(".s"));
            format!("the examples are {}", names.collect::<Vec<_>>().join(", "))
        } else {
            text::io_reason(&error)
        };
        BuildError::unreadable(path, reason)
    })
}

fn decode(path: &Path, bytes: &[u8]) -> Result<SourceFile, BuildError> {
    SourceFile::decode(path.to_owned(), bytes).map_err(|error| BuildError::unreadable(path, error))
}

impl Project {
    fn unsaved_text(&self, path: &Path) -> Option<SourceFile> {
        let is_same = |other: &PathBuf| canonical_path(other) == canonical_path(path);
        let mut file = self.unsaved.iter().find(|file| file.path().is_some_and(is_same))?.clone();
        file.name = path.display().to_string();
        file.origin = SourceFileOrigin::Disk(path.to_owned());
        Some(file)
    }

    /// Refuses too much source before it is decoded, which would take several times its size.
    fn check_size(&self, bytes: usize) -> Result<(), ProgramTooLarge> {
        if bytes > self.limits.bytes { Err(ProgramTooLarge(self.limits.bytes)) } else { Ok(()) }
    }

    fn read_source(&self, path: &Path) -> Result<Vec<u8>, BuildError> {
        match &self.source_sandbox {
            Some(sandbox) => {
                sandbox.read(path).map_err(|error| BuildError::unreadable(path, error))
            }
            None => read(path),
        }
    }

    /// The options in force: the flags, and `tspim.toml` for whatever they leave unset.
    pub fn options(&self) -> Result<UserOptions, BuildError> {
        let defaults = match self.inputs.first().and_then(SourcePathOrText::path) {
            Some(program) if !self.flags.machine.no_config => {
                config_file::read(folder_of(program), &self.flags)?
            }
            _ => UserOptions::default(),
        };
        Ok(self.flags.clone().or(defaults))
    }

    pub fn build(&self) -> Result<RunnableProgram, BuildError> {
        let options = self.options()?;
        let machine = &options.machine;
        let paths = self.inputs.iter().filter_map(SourcePathOrText::path);
        let sandbox =
            FileSandbox::new(machine.files.unwrap_or_default(), paths).with_quota(machine.quota());
        let readable = self.source_sandbox.as_deref().unwrap_or(&sandbox);
        let environment = ProjectFileReader { project: self, options: machine, sandbox: readable };
        let assembled = self.load(&environment, &options)?;
        let AssembledProgram { program, choice, warnings, compat_error: refusal, .. } = assembled;
        let mut rules = choice.dialect.rules();
        rules.text_is_accessible |= machine.legacy.self_modifying;
        let mut arguments: Vec<_> =
            self.arguments.iter().cloned().map(OsString::into_vec).collect();
        if rules.passes_program_name
            && let Some(first) = self.inputs.first()
        {
            arguments.insert(0, first.name().into_bytes());
        }
        let layout = machine.layout(choice.dialect);
        let config = MachineConfig {
            rules: if assembled.is_compiled { rules.on_hardware() } else { rules },
            delayed_branches: assembled.delayed_branches,
            delayed_loads: machine.delayed_loads || machine.bare,
            mapped_io: machine.mapped_io || rules.console_is_mapped || machine.dialect().is_none(),
            mars_devices: rules.console_is_mapped || machine.dialect().is_none(),
            bitmap_hides_devices: options.views.has_bitmap_at(layout.devices, &program),
            layout,
            strict: machine.strict,
            strings_keep_cr: machine.dialect() == Some(Dialect::Spim),
            executable_data: machine.legacy.self_modifying,
            arguments,
        };
        let overwrite_guard = Rc::new(OverwriteGuard::new(self).with_sources(&program.sources));
        let (program, config, sandbox) = (Rc::new(program), Rc::new(config), Rc::new(sandbox));
        Ok(RunnableProgram {
            program,
            config,
            choice,
            warnings,
            refusal,
            options,
            sandbox,
            overwrite_guard,
            is_compiled: assembled.is_compiled,
            graph: OnceCell::new(),
        })
    }

    /// Assembles the sources, or reads the executable.
    fn load(
        &self,
        environment: &ProjectFileReader<'_>,
        options: &UserOptions,
    ) -> Result<AssembledProgram, BuildError> {
        let machine = &options.machine;
        let (mut files, mut total_bytes) = (Vec::new(), 0);
        for input in &self.inputs {
            files.push(match input {
                SourcePathOrText::Text { name, text } => {
                    let from_course = self.lab_sources.course_file(name.as_ref());
                    from_course
                        .unwrap_or_else(|| SourceFile::new(name, SourceFileOrigin::Memory, text))
                }
                SourcePathOrText::File(path) => match self.unsaved_text(path) {
                    Some(file) => file,
                    None => {
                        let bytes = self.read_source(path)?;
                        total_bytes += bytes.len();
                        self.check_size(total_bytes)
                            .map_err(|error| BuildError::unreadable(path, error))?;
                        if elf::is_elf(&bytes) {
                            return self.executable(path, &bytes, machine);
                        }
                        decode(path, &bytes)?
                    }
                },
            });
        }
        let system_code = match &machine.exception_file {
            _ if machine.no_exception => SystemCodeSource::None,
            Some(path) => {
                let mut file = decode(path, &read(path)?)?;
                file.origin = SourceFileOrigin::System;
                SystemCodeSource::Custom(file)
            }
            None => SystemCodeSource::Standard,
        };
        let options = asm::AssemblerOptions {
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
            rejects_likely_mistakes: self.is_only_checked
                || options.run.check == Some(CheckLevel::All),
            may_be_empty: self.may_be_empty,
            limits: self.limits,
        };
        asm::assemble(files, &options, environment).map_err(BuildError::Rejected)
    }

    fn executable(
        &self,
        path: &Path,
        bytes: &[u8],
        options: &MachineOptions,
    ) -> Result<AssembledProgram, BuildError> {
        if self.inputs.len() > 1 {
            return Err(BuildError::unreadable(
                path,
                "an executable cannot be linked with other files",
            ));
        }
        let mut program = elf::read(bytes).map_err(|error| BuildError::unreadable(path, error))?;
        if let Some(label) = &options.entry {
            let missing = || BuildError::unreadable(path, format!("it has no symbol `{label}`"));
            program.entry = program.symbols.find(label).ok_or_else(missing)?.address;
            program.start = program.entry;
        }
        let dialect = options.dialect().unwrap_or(Dialect::Spim);
        let choice = DialectChoice::new(dialect, "it is an executable");
        Ok(AssembledProgram {
            program,
            choice,
            warnings: Diagnostics::default(),
            delayed_branches: true,
            is_compiled: true,
            compat_error: None,
        })
    }
}

impl RunnableProgram {
    /// A copy that has another program and configuration.
    pub fn with_program(&self, program: Program, config: MachineConfig) -> Self {
        let (program, config) = (Rc::new(program), Rc::new(config));
        Self { program, config, graph: OnceCell::new(), ..self.clone() }
    }

    /// The program's control-flow graph. It is built when it is first needed, and then shared.
    pub fn graph(&self) -> &Rc<ControlFlowGraph> {
        self.graph.get_or_init(|| Rc::new(ControlFlowGraph::new(&self.program)))
    }

    /// Searches for the static remarks. A compiler's output gets none. Nor does a program with
    /// delayed loads, in which the instruction after a load still reads the old value.
    pub fn find_remarks(&self) -> Vec<StaticRemark> {
        if self.is_compiled || self.config.delayed_loads {
            return Vec::new();
        }
        find_remarks(&self.program, self.graph())
    }

    /// A new machine, before any start-up code has run.
    pub fn machine(&self) -> Machine {
        Machine::new(Rc::clone(&self.program), Rc::clone(&self.config))
    }

    /// Runs the bundled start-up code, so that step 0 is the program's first own instruction.
    pub fn skip_start_up(&self, machine: &mut Machine, observer: &mut impl MachineObserver) {
        const LONGEST: usize = 16;
        if self.options.machine.exception_file.is_none() {
            for _ in 0..LONGEST {
                if machine.pc() != self.program.entry {
                    machine.run(1, observer, &mut NullWorld);
                }
            }
            machine.restart_count();
        }
    }
}

//! The arguments of tspim's own command line. The comments on fields are the text of `--help`.

use std::ffi::OsString;
use std::path::PathBuf;

use clap::{ArgGroup, Args, Parser, Subcommand, ValueEnum};

use super::UsageError;
use crate::project::{
    MachineOptions, Project, RunOptions, SourcePathOrText, ToolViewOptions, UserOptions,
};

const AFTER_HELP: &str = "\
With no command, tspim opens the debugger. A FILE is MIPS assembly, a static MIPS executable, or a \
bundled example such as example:factorial. A command line that starts with one of spim's options, \
such as -file, is read as spim would read it. A tspim.toml beside the program sets defaults.

Exit status: 0 or the program's own; 1 it could not be read or assembled; 2 wrong command line; \
3 a fault, a finding under --check, or a failed test; 124 a limit was reached.";

/// A MIPS32 assembler, simulator and visual debugger that runs SPIM, MARS and mipsy programs
#[derive(Parser)]
#[command(name = "tspim", version, after_help = AFTER_HELP, max_term_width = 100)]
pub struct CommandLineArguments {
    #[command(subcommand)]
    pub command: Option<CliSubcommand>,
    #[command(flatten)]
    pub program: ProgramFilesAndArguments,
    /// Take the program's input from this file. In the debugger, you type the rest
    #[arg(long, global = true, value_name = "FILE")]
    pub input: Option<PathBuf>,
    #[command(flatten)]
    pub machine: MachineOptions,
    #[command(flatten)]
    pub views: ToolViewOptions,
}

/// A subcommand of tspim, with its arguments.
#[derive(Subcommand)]
pub enum CliSubcommand {
    /// Run a program to its end
    #[command(group(ArgGroup::new("program").arg("files").required(true)))]
    Run {
        #[command(flatten)]
        program: ProgramFilesAndArguments,
        #[command(flatten)]
        options: RunOptions,
    },
    /// Run a lab's tests on a program
    Test(super::test::TestCommandOptions),
    /// Find the line that makes a program's output wrong, or makes its tests fail
    Hint(super::hint::HintCommandOptions),
    /// Assemble a program and report its errors
    Check {
        /// The program's source files
        #[arg(required = true, value_name = "FILE")]
        files: Vec<PathBuf>,
        /// Text on standard error, or JSON on standard output
        #[arg(long, default_value = "text")]
        format: CheckOutputFormat,
    },
    /// Print a program's listing or its machine code
    Asm {
        /// The program's source files
        #[arg(required = true, value_name = "FILE")]
        files: Vec<PathBuf>,
        #[command(flatten)]
        options: AsmCommandOptions,
    },
    /// Debug line by line, at spim's prompt or from a pipe
    Repl {
        #[command(flatten)]
        program: ProgramFilesAndArguments,
    },
    /// Accept MARS's command line; `tspim mars h` explains it
    Mars {
        /// MARS's options and files
        #[arg(trailing_var_arg = true, allow_hyphen_values = true)]
        arguments: Vec<OsString>,
    },
    /// Run a language server for an editor, on standard input and output
    Lsp {
        /// Changes nothing; some editors pass it
        #[arg(long, hide = true)]
        stdio: bool,
        /// Changes nothing; the server ends when the editor closes its input
        #[arg(long = "clientProcessId", hide = true)]
        client_process_id: Option<u64>,
    },
    /// Print the manual page
    Man,
    /// Print a completion script for a shell
    Completions {
        /// The shell
        shell: clap_complete::Shell,
    },
}

/// The files of a program, and the arguments to pass to it.
#[derive(Args, Clone)]
pub struct ProgramFilesAndArguments {
    /// The program's source files
    #[arg(value_name = "FILE")]
    files: Vec<PathBuf>,
    /// Arguments for the program
    #[arg(last = true, value_name = "ARG")]
    arguments: Vec<OsString>,
}

impl ProgramFilesAndArguments {
    pub fn into_project(self, flags: UserOptions) -> Project {
        Project { arguments: self.arguments, ..project(self.files, flags) }
    }
}

pub fn project(files: Vec<PathBuf>, flags: UserOptions) -> Project {
    let inputs = files.into_iter().map(SourcePathOrText::named).collect();
    Project { inputs, flags, ..Project::default() }
}

/// The output format of `tspim check`.
#[derive(Clone, Copy, PartialEq, Eq, ValueEnum)]
pub enum CheckOutputFormat {
    Text,
    Json,
}

/// The options of `tspim asm`.
#[derive(Args)]
pub struct AsmCommandOptions {
    /// How to write it
    #[arg(long, default_value = "listing")]
    pub format: AsmOutputFormat,
    /// Which segment [default: text, or both in a listing]
    #[arg(long)]
    pub segment: Option<AsmOutputSegment>,
    /// Write to this file instead of standard output
    #[arg(short, long, value_name = "FILE")]
    pub output: Option<PathBuf>,
}

/// The output format of `tspim asm`.
#[derive(Clone, Copy, PartialEq, Eq, ValueEnum)]
pub enum AsmOutputFormat {
    /// Addresses, words, instructions and source
    Listing,
    /// One word a line, in 8 hexadecimal digits
    Hex,
    /// One word a line, in 32 binary digits
    Bits,
    /// The bytes themselves
    Binary,
}

/// The segment that `tspim asm` writes.
#[derive(Clone, Copy, PartialEq, Eq, ValueEnum)]
pub enum AsmOutputSegment {
    Text,
    Data,
}

/// Parses those of tspim's options that stand among SPIM's or MARS's, written `--name=value`.
pub(super) fn own_options(flags: &[&OsString]) -> Result<UserOptions, UsageError> {
    if flags.is_empty() {
        return Ok(UserOptions::default());
    }
    UserOptions::parse(flags).map_err(UsageError::TspimOption)
}

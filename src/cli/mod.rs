//! The command line: parses the arguments, and runs the command that they ask for.

mod arguments;
mod check_and_asm;
mod compat;
mod error;
mod hint;
mod json_report;
mod progress_line;
mod repl;
mod run;
mod test;

use std::ffi::OsString;
use std::fs::File;
use std::io::{self, IsTerminal, Write};
use std::path::Path;
use std::process::ExitCode;

use clap::{CommandFactory, Parser};

use self::arguments::{CliSubcommand, CommandLineArguments, project};
#[cfg(test)]
pub use self::compat::mars_arguments::HELP as MARS_HELP;
use self::compat::{mars_arguments, spim_arguments};
use self::error::{CliError, CliResult, UsageError};
use crate::debug::commands::go_to_test_failure;
use crate::debug::{DebugTarget, Debugger};
use crate::hint::HintReport;
use crate::host::SavedStateFile;
use crate::project::{OverwriteGuard, Project, SourcePathOrText, UserOptions};
use crate::text::escape_controls;
use crate::{lsp, tui};

/// The exit status of tspim. Scripts depend on these numbers.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum ExitStatus {
    /// The program ended, with this status of its own.
    Program(u8),
    NotRun,
    Usage,
    Fault,
    Limit,
}

impl ExitStatus {
    const SUCCESS: Self = Self::Program(0);

    /// This status, or `later` if this one is success.
    fn and(self, later: Self) -> Self {
        if self == Self::SUCCESS { later } else { self }
    }

    const fn code(self) -> u8 {
        match self {
            Self::Program(status) => status,
            Self::NotRun => 1,
            Self::Usage => 2,
            Self::Fault => 3,
            Self::Limit => 124,
        }
    }
}

/// Does what the `tspim` binary does with these arguments, the first of which is its own name.
/// That includes ending the process, if `--timeout` runs out while it assembles or is blocked.
///
/// # Errors
///
/// Only if the terminal itself fails. Everything else is reported, and shows in the exit status.
pub fn command_line(arguments: impl IntoIterator<Item = OsString>) -> io::Result<ExitCode> {
    // With this signal caught, a write past `ulimit -f` fails instead of killing the process.
    _ = signal_hook::flag::register(signal_hook::consts::SIGXFSZ, std::sync::Arc::default());
    let arguments: Vec<_> = arguments.into_iter().collect();
    let is_named_spim =
        arguments.first().is_some_and(|name| Path::new(name).file_name() == Some("spim".as_ref()));
    let result = match arguments.get(1..).unwrap_or_default() {
        rest if is_named_spim => spim_arguments::main(rest, true),
        rest @ [first, ..] if spim_arguments::is_option(first) => spim_arguments::main(rest, false),
        [first, rest @ ..] if first == "mars" => mars_arguments::main(rest, UserOptions::default()),
        _ => match CommandLineArguments::try_parse_from(&arguments) {
            Ok(cli) => dispatch(cli, &arguments),
            Err(error) => {
                _ = error.print();
                Ok(if error.use_stderr() { ExitStatus::Usage } else { ExitStatus::SUCCESS })
            }
        },
    };
    match result {
        Err(CliError::Terminal(error)) => Err(error),
        result => Ok(ExitCode::from(result.unwrap_or_else(CliError::report).code())),
    }
}

fn dispatch(cli: CommandLineArguments, arguments: &[OsString]) -> CliResult {
    let flags = UserOptions { machine: cli.machine, views: cli.views, ..UserOptions::default() };
    let input_file = cli.input;
    if let Some(path) = &input_file {
        let file = File::open(path).map_err(|error| CliError::Read(path.clone(), error))?;
        if matches!(cli.command, Some(CliSubcommand::Run { .. } | CliSubcommand::Mars { .. })) {
            rustix::stdio::dup2_stdin(file).map_err(io::Error::from)?;
        }
    }
    let Some(command) = cli.command else {
        return debug(Project { input_file, ..cli.program.into_project(flags) }.into(), None);
    };
    match command {
        CliSubcommand::Test(_) if input_file.is_some() => Err(UsageError::InputForTest.into()),
        CliSubcommand::Test(options) => test::main(&options, flags, arguments),
        CliSubcommand::Hint(options) => hint::main(options, flags, input_file),
        CliSubcommand::Run { program, options } => {
            run::main(&program.into_project(UserOptions { run: options, ..flags }))
        }
        CliSubcommand::Check { files, format } => check_and_asm::check(
            &Project { is_only_checked: true, ..project(files, flags) },
            format,
        ),
        CliSubcommand::Asm { files, options } => {
            check_and_asm::list(&Project { input_file, ..project(files, flags) }, &options)
        }
        CliSubcommand::Repl { program } => Ok(repl::main(
            Project { input_file, ..program.into_project(flags) },
            repl::ReplSpimCompatibility::Tspim,
        )),
        CliSubcommand::Mars { arguments } => mars_arguments::main(&arguments, flags),
        CliSubcommand::Lsp { .. } => {
            let was_shut_down = lsp::serve(flags).map_err(CliError::Editor)?;
            Ok(if was_shut_down { ExitStatus::SUCCESS } else { ExitStatus::NotRun })
        }
        CliSubcommand::Man => Ok(print(&manual_page()?)),
        CliSubcommand::Completions { shell } => {
            let (mut command, mut script) = (CommandLineArguments::command(), Vec::new());
            clap_complete::generate(shell, &mut command, "tspim", &mut script);
            Ok(print(&script))
        }
    }
}

/// The man page: the main command, and then a section for each subcommand that has options.
fn manual_page() -> io::Result<Vec<u8>> {
    let (main, mut page) = (CommandLineArguments::command(), Vec::new());
    clap_mangen::Man::new(main.clone()).render(&mut page)?;
    let has_options =
        |command: &&clap::Command| command.get_arguments().any(|flag| !flag.is_hide_set());
    for command in main.get_subcommands().filter(has_options) {
        let mut options = Vec::new();
        clap_mangen::Man::new(command.clone()).render_options_section(&mut options)?;
        writeln!(page, ".SH \"TSPIM {}\"", command.get_name().to_uppercase())?;
        let options = String::from_utf8_lossy(&options);
        for line in options.lines().filter(|line| !line.starts_with(".SH")) {
            writeln!(page, "{line}")?;
        }
    }
    Ok(page)
}

/// Opens the visual debugger, on a lab test if one is given, and at the first of any hints.
fn debug(target: DebugTarget, hints: Option<HintReport>) -> CliResult {
    if !io::stdin().is_terminal() || !io::stdout().is_terminal() {
        let files: Vec<_> = target.project.inputs.iter().map(SourcePathOrText::name).collect();
        let files = if files.is_empty() { "FILE".into() } else { files.join(" ") };
        return Err(UsageError::NoTerminal(files).into());
    }
    let mut debugger = Debugger::new(tui::DEBUGGER_POLICY, target, SavedStateFile::state_folder());
    go_to_test_failure(&mut debugger);
    tui::run(debugger, hints)?;
    Ok(ExitStatus::SUCCESS)
}

/// Writes to standard output. A closed pipe is not an error.
fn print(bytes: &[u8]) -> ExitStatus {
    let mut stdout = io::stdout().lock();
    match stdout.write_all(bytes).and_then(|()| stdout.flush()) {
        Err(error) if error.kind() != io::ErrorKind::BrokenPipe => CliError::Output(error).report(),
        _ => ExitStatus::SUCCESS,
    }
}

/// Writes to standard error. A failure is ignored, because there is nowhere to report it.
fn eprint(text: &str) {
    _ = io::stderr().write_all(escape_controls(text).as_bytes());
}

/// Writes a file that the user named, or prints why it cannot.
fn write_file(guard: &OverwriteGuard, path: &Path, bytes: &[u8]) -> ExitStatus {
    match guard.write(path, bytes) {
        Ok(()) => ExitStatus::SUCCESS,
        Err(error) => CliError::Write(path.into(), error).report(),
    }
}

//! The command line: its arguments, and the commands that need no screen.

mod arguments;
mod assemble;
mod compat;
mod json_report;
mod repl;
mod run;
mod test;

use std::ffi::OsString;
use std::fs::File;
use std::io::{self, IsTerminal, Write};
use std::path::Path;
use std::process::ExitCode;

use clap::{CommandFactory, Parser};

use self::arguments::{CliSubcommand, CommandLineArguments};
#[cfg(test)]
pub use self::compat::mars_arguments::HELP as MARS_HELP;
use self::compat::{mars_arguments, spim_arguments};
use crate::debug::{Debugger, Frontend, LabTestWatcher};
use crate::host::storage::StateFile;
use crate::project::{Project, UserOptions};
use crate::text::{self, escape_controls};
use crate::{lsp, tui};

/// The exit statuses, which scripts depend on.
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
    // Caught, this signal only makes a write past `ulimit -f` fail, which can be reported.
    _ = signal_hook::flag::register(signal_hook::consts::SIGXFSZ, std::sync::Arc::default());
    let arguments: Vec<_> = arguments.into_iter().collect();
    let is_named_spim =
        arguments.first().is_some_and(|name| Path::new(name).file_name() == Some("spim".as_ref()));
    let status = match arguments.get(1..).unwrap_or_default() {
        rest if is_named_spim => spim_arguments::main(rest, true),
        rest @ [first, ..] if spim_arguments::is_option(first) => spim_arguments::main(rest, false),
        [first, rest @ ..] if first == "mars" => mars_arguments::main(rest, UserOptions::default()),
        _ => match CommandLineArguments::try_parse_from(&arguments) {
            Ok(cli) => dispatch(cli, &arguments)?,
            Err(error) => {
                _ = error.print();
                if error.use_stderr() { ExitStatus::Usage } else { ExitStatus::SUCCESS }
            }
        },
    };
    Ok(ExitCode::from(status.code()))
}

fn dispatch(cli: CommandLineArguments, arguments: &[OsString]) -> io::Result<ExitStatus> {
    let flags = UserOptions { machine: cli.machine, views: cli.views, ..UserOptions::default() };
    let input = cli.input.map(|path| (File::open(&path), path));
    let (file, input) = match input {
        Some((Err(error), path)) => {
            print_error(&format!("cannot read {}: {}", path.display(), text::io_reason(&error)));
            return Ok(ExitStatus::NotRun);
        }
        Some((Ok(file), path)) => (Some(file), Some(path)),
        None => (None, None),
    };
    Ok(match cli.command {
        None => {
            return debug(Project { input_file: input, ..cli.program.into_project(flags) }, None);
        }
        Some(CliSubcommand::Test(_)) if input.is_some() => {
            print_error("a test's input is its `stdin` in the tests, so --input has no place here");
            ExitStatus::Usage
        }
        Some(CliSubcommand::Test(options)) => return test::main(&options, flags, arguments),
        Some(CliSubcommand::Run { program, options }) => {
            file.map(rustix::stdio::dup2_stdin).transpose()?;
            run::main(&program.into_project(UserOptions { run: options, ..flags }))
        }
        Some(CliSubcommand::Check { files, format }) => assemble::check(
            &Project { is_only_checked: true, ..arguments::project(files, flags) },
            format,
        ),
        Some(CliSubcommand::Asm { files, options }) => {
            assemble::list(&arguments::project(files, flags), &options)
        }
        Some(CliSubcommand::Repl { program }) => repl::main(
            Project { input_file: input, ..program.into_project(flags) },
            Frontend::Prompt,
        ),
        Some(CliSubcommand::Mars { arguments }) => {
            file.map(rustix::stdio::dup2_stdin).transpose()?;
            mars_arguments::main(&arguments, flags)
        }
        Some(CliSubcommand::Lsp { .. }) => match lsp::serve(flags) {
            Ok(true) => ExitStatus::SUCCESS,
            Ok(false) => ExitStatus::NotRun,
            Err(error) => {
                print_error(&format!("cannot talk to the editor: {}", text::io_reason(&error)));
                ExitStatus::NotRun
            }
        },
        Some(CliSubcommand::Man) => print(&manual_page()?),
        Some(CliSubcommand::Completions { shell }) => {
            let mut script = Vec::new();
            clap_complete::generate(
                shell,
                &mut CommandLineArguments::command(),
                "tspim",
                &mut script,
            );
            print(&script)
        }
    })
}

/// The page of the main command, and then a section for each other that has options.
fn manual_page() -> io::Result<Vec<u8>> {
    let (main, mut page) = (CommandLineArguments::command(), Vec::new());
    clap_mangen::Man::new(main.clone()).render(&mut page)?;
    let has_options =
        |command: &&clap::Command| command.get_arguments().any(|flag| !flag.is_hide_set());
    for command in main.get_subcommands().filter(has_options) {
        let mut options = Vec::new();
        clap_mangen::Man::new(command.clone()).render_options_section(&mut options)?;
        writeln!(page, ".SH \"TSPIM {}\"", command.get_name().to_uppercase())?;
        for line in
            String::from_utf8_lossy(&options).lines().filter(|line| !line.starts_with(".SH"))
        {
            writeln!(page, "{line}")?;
        }
    }
    Ok(page)
}

fn debug(project: Project, exam: Option<LabTestWatcher>) -> io::Result<ExitStatus> {
    if !io::stdin().is_terminal() || !io::stdout().is_terminal() {
        let files: String =
            project.inputs.iter().map(|input| format!(" {}", input.name())).collect();
        let files = if files.is_empty() { " FILE".into() } else { files };
        print_error(&format!(
            "the debugger needs a terminal; to run a program without one, use `tspim run{files}`"
        ));
        return Ok(ExitStatus::Usage);
    }
    tui::run(match exam {
        Some(exam) => Debugger::at_test(exam, project, StateFile::state_folder()),
        None => Debugger::new(Frontend::Screen, project, StateFile::state_folder()),
    })?;
    Ok(ExitStatus::SUCCESS)
}

/// Writes to standard output. A reader that has gone away is no error.
fn print(bytes: &[u8]) -> ExitStatus {
    let mut stdout = io::stdout().lock();
    match stdout.write_all(bytes).and_then(|()| stdout.flush()) {
        Err(error) if error.kind() != io::ErrorKind::BrokenPipe => {
            print_error(&format!("cannot write the output: {}", text::io_reason(&error)));
            ExitStatus::NotRun
        }
        _ => ExitStatus::SUCCESS,
    }
}

/// Writes to standard error, where a failure has nowhere to be reported.
fn eprint(text: &str) {
    _ = io::stderr().write_all(escape_controls(text).as_bytes());
}

fn print_error(problem: &str) {
    eprint(&format!("error: {problem}\n"));
}

/// Writes a file that the user named, or says why not.
fn write_file(path: &Path, bytes: &[u8]) -> ExitStatus {
    std::fs::write(path, bytes).map_or_else(
        |error| {
            print_error(&format!("cannot write {}: {}", path.display(), text::io_reason(&error)));
            ExitStatus::NotRun
        },
        |()| ExitStatus::SUCCESS,
    )
}

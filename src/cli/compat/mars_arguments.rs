//! `tspim mars`: accepts MARS's command line, and prints what MARS prints.

use std::ffi::OsString;
use std::ops::RangeInclusive;
use std::path::Path;

use super::mars_dump::{self, MarsNumberFormat, MarsPrintOptions, MemoryDumpRequest};
use crate::cli::run::outcome::CliRunResult;
use crate::cli::run::timeout_and_report_file::CliRunTimeoutAndReport;
use crate::cli::{
    CliError, CliResult, ExitStatus, UsageError, arguments, eprint, json_report, print, run,
};
use crate::dialect::MemoryConfiguration;
use crate::isa::Register;
use crate::machine::ProgramEnding;
use crate::project::{
    BuildError, DialectOption, Project, RunEnd, SourcePathOrText, UserOptions, sources_beside,
};

pub const HELP: &str = "\
Usage: tspim mars [OPTION...] FILE... [pa ARG...]

  a            assemble, but do not run
  aeN, seN     exit with N after an assembly error, or a run-time error (otherwise 0)
  N            stop after N instructions
  sm           start at main, not at the first instruction
  db           delayed branches
  np, ne       no pseudo-instructions
  we           treat warnings as errors
  smc          let the program read and write its text, and run its data
  p            assemble every .asm and .s file in the first file's folder
  mc NAME      memory map: Default, CompactDataAtZero or CompactTextAtZero
  pa ARG...    the rest are the program's arguments
  nc           leave out the banner
  me           put the banner, counts and values on standard error
  ic           show how many instructions ran
  REG, $REG    show a register at the end
  M-N          show the memory from address M to address N at the end
  hex dec ascii  how to show them
  b            show values without their names
  dump SEGMENT FORMAT FILE
               write .text, .data or M-N as HexText, BinaryText, AsciiText,
               Binary, HEX or SegmentWindow
  --NAME=VALUE any option of `tspim run`
";

const BANNER: &str = concat!("tspim ", env!("CARGO_PKG_VERSION"), ", standing in for MARS 4.5\n\n");
const NOTHING_TO_DUMP: &str = "This segment has not been written to, there is nothing to dump.\n";
const FAILED: &str = "\nProcessing terminated due to errors.\n";

/// A parsed command line in MARS's style.
#[derive(Default)]
struct MarsCommandLine {
    project: Project,
    assemble_only: bool,
    warnings_are_errors: bool,
    assembly_status: u8,
    run_status: u8,
    no_banner: bool,
    to_standard_error: bool,
    shows_step_count: bool,
    style: MarsPrintOptions,
    /// The registers to show at the end, each with the name that the user wrote.
    registers: Vec<(String, Register)>,
    memory: Vec<RangeInclusive<u32>>,
    dumps: Vec<MemoryDumpRequest>,
}

impl MarsCommandLine {
    fn parse(words: &[OsString], earlier: UserOptions) -> Result<Self, CliError> {
        let mut parts = words.splitn(2, |word| word.eq_ignore_ascii_case("pa"));
        let words = parts.next().unwrap_or_default();
        let arguments = parts.next().unwrap_or_default().to_vec();
        let (own, words): (Vec<_>, Vec<_>) =
            words.iter().partition(|word| word.as_encoded_bytes().starts_with(b"--"));
        let flags = arguments::own_options(&own)?.or(earlier);
        let project = Project { flags, arguments, ..Project::default() };
        let mut command = Self { project, ..Self::default() };
        command.project.flags.machine.dialect.get_or_insert(DialectOption::Mars);
        command.read_words(&words).map_err(CliError::MarsUsage)?;
        Ok(command)
    }

    fn read_words(&mut self, words: &[&OsString]) -> Result<(), UsageError> {
        let (mut words, mut whole_folder) = (words.iter(), false);
        while let Some(word) = words.next() {
            let missing = || UsageError::MissingMarsValue(word.display().to_string());
            let mut value = || words.next().ok_or_else(missing);
            let machine = &mut self.project.flags.machine;
            match word.to_string_lossy().to_lowercase().as_str() {
                "a" => self.assemble_only = true,
                "nc" => self.no_banner = true,
                "me" => self.to_standard_error = true,
                "ic" => self.shows_step_count = true,
                "b" => self.style.is_brief = true,
                "hex" => self.style.format = MarsNumberFormat::Hexadecimal,
                "dec" => self.style.format = MarsNumberFormat::Decimal,
                "ascii" => self.style.format = MarsNumberFormat::Ascii,
                "p" => whole_folder = true,
                "sm" => machine.legacy.start_at_main = true,
                "smc" => machine.legacy.self_modifying = true,
                "db" => machine.delayed_branches = true,
                "np" | "ne" => machine.no_pseudo = true,
                "we" => self.warnings_are_errors = true,
                // `d` asks for MARS's debugging output, which tspim does not have.
                "d" => {}
                "ad" | "da" => self.assemble_only = true,
                "mc" => {
                    machine.legacy.memory = match value()?.to_str() {
                        Some("Default") => MemoryConfiguration::Default,
                        Some("CompactDataAtZero") => MemoryConfiguration::CompactDataAtZero,
                        Some("CompactTextAtZero") => MemoryConfiguration::CompactTextAtZero,
                        _ => return Err(UsageError::UnknownMemoryMap),
                    }
                }
                "dump" => self.dumps.push(MemoryDumpRequest::new(value()?, value()?, value()?)?),
                other => self.read_word(other, Path::new(word))?,
            }
        }
        let first = self.project.inputs.first().ok_or(UsageError::NoFile)?;
        if whole_folder && let Some(first) = first.path() {
            let named: Vec<_> =
                self.project.inputs.iter().filter_map(SourcePathOrText::path).collect();
            let others = sources_beside(first, &named);
            self.project.inputs.extend(others.into_iter().map(SourcePathOrText::File));
        }
        Ok(())
    }

    /// Reads a word that is not a fixed option: an exit status, register, limit, range or file.
    fn read_word(&mut self, word: &str, path: &Path) -> Result<(), UsageError> {
        let status = |prefix| {
            word.strip_prefix(prefix).and_then(mars_dump::number).map(|status| status as u8)
        };
        let name = word.trim_start_matches('$');
        let register = Register::parse(name)
            .filter(|register| matches!(register, Register::Cpu(_) | Register::Fpu(_)));
        if let Some(status) = status("ae") {
            self.assembly_status = status;
        } else if let Some(status) = status("se") {
            self.run_status = status;
        } else if let Some(register) = register {
            self.registers.push((format!("${name}"), register));
        } else if !path.exists()
            && let Some(steps) = mars_dump::number(word)
        {
            self.project.flags.run.max_steps = u64::try_from(steps).ok().filter(|steps| *steps > 0);
            self.project.flags.machine.legacy.quiet = true;
        } else if !path.exists()
            && let Some(range) = mars_dump::range(word)?
        {
            self.memory.push(range);
        } else {
            self.project.inputs.push(SourcePathOrText::named(path.into()));
        }
        Ok(())
    }

    fn print_message(&self, text: &str) {
        if self.to_standard_error { eprint(text) } else { _ = print(text.as_bytes()) }
    }

    /// Prints what MARS prints after a run, and returns the status that MARS would exit with.
    fn print_results(&self, outcome: &CliRunResult, quiet: bool) -> ExitStatus {
        let (mut steps, mut status) = (outcome.machine.steps().0, outcome.status());
        match outcome.end {
            RunEnd::Fault(_) => {
                self.print_message(FAILED);
                steps += 1; // MARS counts the instruction that failed.
                status = ExitStatus::Program(self.run_status);
            }
            RunEnd::StepLimit if quiet => {
                let text =
                    format!("\nProgram terminated when maximum step limit {steps} reached.\n");
                self.print_message(&text);
                status = ExitStatus::SUCCESS;
            }
            // MARS also counts the address after the last instruction.
            RunEnd::Program(ProgramEnding::FellOff) => steps += 1,
            _ => {}
        }
        if self.shows_step_count {
            self.print_message(&format!("\n{steps}\n"));
        }
        let mut values = String::from("\n");
        for (name, register) in &self.registers {
            values += &self.style.register(&outcome.machine, name, *register);
        }
        for range in &self.memory {
            values += &self.style.memory(&outcome.machine, range);
        }
        self.print_message(&values);
        status
    }

    fn run(&self) -> CliResult {
        if !self.no_banner {
            self.print_message(BANNER);
        }
        let (mut reporter, built) = CliRunTimeoutAndReport::begin(&self.project)?;
        let failure = ExitStatus::Program(self.assembly_status);
        let build = match built {
            Ok(build) if self.warnings_are_errors && build.warnings.iter().next().is_some() => {
                eprint(&build.warnings.render(&build.program.sources));
                eprint("error: `we` makes warnings count as errors; nothing was run\n");
                self.print_message(FAILED);
                let json = |status| json_report::not_run_for_warnings(&build, status);
                return Ok(reporter.report(failure, json));
            }
            Ok(build) => build,
            Err(error) => {
                eprint(&error.render());
                self.print_message(FAILED);
                let is_unreadable = matches!(error, BuildError::Unreadable { .. });
                let status = if is_unreadable { failure.and(ExitStatus::NotRun) } else { failure };
                return Ok(reporter.report(status, |status| json_report::not_run(&error, status)));
            }
        };
        let (machine, mut status) = if self.assemble_only {
            eprint(&build.warnings.render(&build.program.sources));
            (build.machine(), ExitStatus::SUCCESS)
        } else {
            let outcome = run::execute(&build, reporter.deadline());
            let status = self.print_results(&outcome, build.options.machine.legacy.quiet);
            let status =
                reporter.report(status, |status| json_report::run(&build, &outcome, status));
            (outcome.machine, status)
        };
        for dump in &self.dumps {
            match dump.write(&machine, &build.overwrite_guard) {
                Some(written) => status = status.and(written),
                None => self.print_message(NOTHING_TO_DUMP),
            }
        }
        Ok(status)
    }
}

/// Runs a MARS command line. `earlier` holds the options that came before the word `mars`.
pub fn main(words: &[OsString], earlier: UserOptions) -> CliResult {
    match words {
        [word] if word.eq_ignore_ascii_case("h") || word == "--help" || word == "-h" => {
            Ok(print(HELP.as_bytes()))
        }
        _ => MarsCommandLine::parse(words, earlier)?.run(),
    }
}

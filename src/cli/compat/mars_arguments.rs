//! MARS's command line.

use std::ffi::OsString;
use std::ops::RangeInclusive;
use std::path::Path;

use super::mars_dump::{self, MarsNumberFormat, MemoryDump};
use crate::cli::run::outcome::{AbortReason, RunEnd, RunLimit};
use crate::cli::run::supervisor::RunSupervisor;
use crate::cli::{ExitStatus, arguments, eprint, json_report, print, print_error, run};
use crate::dialect::MemoryConfiguration;
use crate::isa::Register;
use crate::machine::{Machine, ProgramEnding};
use crate::project::{
    BuildError, DialectOption, Project, SourceInput, UserOptions, sources_beside,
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
    brief: bool,
    radix: MarsNumberFormat,
    /// Each with the name that it was asked for by.
    registers: Vec<(String, Register)>,
    memory: Vec<RangeInclusive<u32>>,
    dumps: Vec<MemoryDump>,
}

impl MarsCommandLine {
    fn parse(words: &[OsString], earlier: UserOptions) -> Result<Self, ExitStatus> {
        let (words, arguments) = match words.iter().position(|word| word.eq_ignore_ascii_case("pa"))
        {
            Some(at) => (&words[..at], words[at + 1..].to_vec()),
            None => (words, Vec::new()),
        };
        let (own, words): (Vec<_>, Vec<_>) =
            words.iter().partition(|word| word.as_encoded_bytes().starts_with(b"--"));
        let flags = arguments::own_options(&own)?.or(earlier);
        let mut order =
            Self { project: Project { flags, arguments, ..Project::default() }, ..Self::default() };
        order.project.flags.machine.dialect.get_or_insert(DialectOption::Mars);
        order.read_words(&words).map_err(|problem| {
            print_error(&format!("{problem}; `tspim mars h` lists the options"));
            ExitStatus::Usage
        })?;
        Ok(order)
    }

    fn read_words(&mut self, words: &[&OsString]) -> Result<(), String> {
        let (mut words, mut whole_folder) = (words.iter(), false);
        while let Some(word) = words.next() {
            let mut value =
                || words.next().ok_or(format!("`{}` needs more after it", word.display()));
            let machine = &mut self.project.flags.machine;
            match word.to_string_lossy().to_lowercase().as_str() {
                "a" => self.assemble_only = true,
                "nc" => self.no_banner = true,
                "me" => self.to_standard_error = true,
                "ic" => self.shows_step_count = true,
                "b" => self.brief = true,
                "hex" => self.radix = MarsNumberFormat::Hexadecimal,
                "dec" => self.radix = MarsNumberFormat::Decimal,
                "ascii" => self.radix = MarsNumberFormat::Ascii,
                "p" => whole_folder = true,
                "sm" => machine.legacy.start_at_main = true,
                "smc" => machine.legacy.self_modifying = true,
                "db" => machine.delayed_branches = true,
                "np" | "ne" => machine.no_pseudo = true,
                "we" => self.warnings_are_errors = true,
                // MARS's own debugging output, of which there is none here.
                "d" | "ad" | "da" => self.assemble_only |= word.len() == 2,
                "mc" => {
                    machine.legacy.memory = match value()?.to_str() {
                        Some("Default") => MemoryConfiguration::Default,
                        Some("CompactDataAtZero") => MemoryConfiguration::CompactDataAtZero,
                        Some("CompactTextAtZero") => MemoryConfiguration::CompactTextAtZero,
                        _ => return Err("there is no such memory configuration".into()),
                    }
                }
                "dump" => self.dumps.push(MemoryDump::new(value()?, value()?, value()?)?),
                other => self.read_word(other, Path::new(word))?,
            }
        }
        let first = self.project.inputs.first().ok_or("no file was named")?;
        if let Some(first) = first.path().filter(|_| whole_folder) {
            let named: Vec<_> = self.project.inputs.iter().filter_map(SourceInput::path).collect();
            let others = sources_beside(first, &named);
            self.project.inputs.extend(others.into_iter().map(SourceInput::File));
        }
        Ok(())
    }

    /// A word that is no fixed option: an exit status, a register, a limit, a range or a file.
    fn read_word(&mut self, word: &str, path: &Path) -> Result<(), String> {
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
        } else if let Some(steps) = mars_dump::number(word).filter(|_| !path.exists()) {
            self.project.flags.run.max_steps = u64::try_from(steps).ok().filter(|steps| *steps > 0);
            self.project.flags.machine.legacy.quiet = true;
        } else if let Some(range) = mars_dump::range(word).filter(|_| !path.exists()) {
            self.memory.push(range?);
        } else {
            self.project.inputs.push(SourceInput::named(path.into()));
        }
        Ok(())
    }

    fn print_message(&self, text: &str) {
        if self.to_standard_error { eprint(text) } else { _ = print(text.as_bytes()) }
    }

    fn show_values(&self, machine: &Machine) {
        let registers = self.registers.iter().map(|(name, register)| {
            mars_dump::register(machine, name, *register, self.radix, self.brief)
        });
        let memory = self
            .memory
            .iter()
            .map(|range| mars_dump::memory(machine, range, self.radix, self.brief));
        self.print_message(&format!("\n{}", registers.chain(memory).collect::<String>()));
    }

    fn run(&self) -> ExitStatus {
        const FAILED: &str = "\nProcessing terminated due to errors.\n";
        if !self.no_banner {
            self.print_message(concat!(
                "tspim ",
                env!("CARGO_PKG_VERSION"),
                ", standing in for MARS 4.5\n\n"
            ));
        }
        let (mut job, built) = RunSupervisor::begin(&self.project);
        let build = match built {
            Ok(build) if self.warnings_are_errors && build.warnings.iter().next().is_some() => {
                eprint(&build.warnings.render(&build.program.sources));
                print_error("`we` makes warnings count as errors; nothing was run");
                self.print_message(FAILED);
                let status = ExitStatus::Program(self.assembly_status);
                return job.report(status, || json_report::not_run_for_warnings(&build, status));
            }
            Ok(build) => build,
            Err(error) => {
                eprint(&error.render());
                self.print_message(FAILED);
                let is_unreadable = matches!(error, BuildError::Unreadable { .. });
                let status = if is_unreadable && self.assembly_status == 0 {
                    ExitStatus::NotRun
                } else {
                    ExitStatus::Program(self.assembly_status)
                };
                return job.report(status, || json_report::not_run(&error, status));
            }
        };
        let (machine, status) = if self.assemble_only {
            eprint(&build.warnings.render(&build.program.sources));
            (build.machine(), ExitStatus::SUCCESS)
        } else {
            let outcome = run::execute(&build, job.deadline());
            let mut steps = outcome.machine.steps().0;
            let status = match outcome.end {
                RunEnd::Fault(_) => {
                    self.print_message(FAILED);
                    // MARS counts the instruction that failed.
                    steps += 1;
                    ExitStatus::Program(self.run_status)
                }
                RunEnd::Aborted(AbortReason::Limit(RunLimit::Steps))
                    if build.options.machine.legacy.quiet =>
                {
                    self.print_message(&format!(
                        "\nProgram terminated when maximum step limit {steps} reached.\n"
                    ));
                    ExitStatus::SUCCESS
                }
                // It counts the place after the last instruction too.
                RunEnd::Program(ProgramEnding::FellOff) => {
                    steps += 1;
                    outcome.status()
                }
                _ => outcome.status(),
            };
            if self.shows_step_count {
                self.print_message(&format!("\n{steps}\n"));
            }
            self.show_values(&outcome.machine);
            let status = job.report(status, || json_report::run(&build, &outcome, status));
            (outcome.machine, status)
        };
        let written: Vec<_> = self.dumps.iter().map(|dump| dump.write(&machine)).collect();
        let failure = written.into_iter().find(|status| *status != ExitStatus::SUCCESS);
        failure.filter(|_| status == ExitStatus::SUCCESS).unwrap_or(status)
    }
}

/// `earlier` is what came before the word `mars`.
pub fn main(words: &[OsString], earlier: UserOptions) -> ExitStatus {
    match words {
        [word] if word.eq_ignore_ascii_case("h") || word == "--help" || word == "-h" => {
            print(HELP.as_bytes())
        }
        _ => {
            MarsCommandLine::parse(words, earlier).map_or_else(|status| status, |order| order.run())
        }
    }
}

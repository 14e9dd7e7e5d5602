//! `tspim check` and `tspim asm`: the commands that assemble a program but do not run it.

use super::arguments::{AsmCommandOptions, AsmOutputFormat, AsmOutputSegment, CheckOutputFormat};
use super::{CliError, CliResult, ExitStatus, eprint, json_report, print, write_file};
use crate::asm::Diagnostics;
use crate::isa::{Address, DisassemblyStyle};
use crate::program::SegmentKind;
use crate::project::{OverwriteGuard, Project, RunnableProgram};
use crate::text::{ascii_or_dot, escape_controls};

/// Builds the program, and prints its warnings on standard error.
pub(super) fn build(project: &Project) -> Result<RunnableProgram, CliError> {
    let build = project.build()?;
    eprint(&build.warnings.render(&build.program.sources));
    Ok(build)
}

pub(super) fn check(project: &Project, format: CheckOutputFormat) -> CliResult {
    if format == CheckOutputFormat::Text {
        let build = build(project)?;
        let remarks = Diagnostics::of_remarks(&build.find_remarks(), &build.program);
        eprint(&remarks.render(&build.program.sources));
        return Ok(ExitStatus::SUCCESS);
    }
    let built = project.build();
    let status = print(json_report::check(&built).as_bytes());
    Ok(if built.is_ok() { status } else { ExitStatus::NotRun })
}

pub(super) fn list(project: &Project, options: &AsmCommandOptions) -> CliResult {
    if let Some(path) = &options.output {
        // With a source taken for the output, the other files may not assemble. This error says why.
        OverwriteGuard::new(project)
            .check(path)
            .map_err(|error| CliError::Write(path.clone(), error))?;
    }
    let build = build(project)?;
    let words = || match options.segment {
        Some(AsmOutputSegment::Data) => words_of(&build, SegmentKind::Data),
        _ => build.program.own_text().collect(),
    };
    let lines = |show: fn(u32) -> String| {
        words().into_iter().flat_map(|(_, word)| show(word).into_bytes()).collect()
    };
    let bytes: Vec<u8> = match (options.format, options.segment) {
        (AsmOutputFormat::Listing, Some(AsmOutputSegment::Text)) => text_listing(&build).into(),
        (AsmOutputFormat::Listing, Some(AsmOutputSegment::Data)) => data_listing(&build).into(),
        (AsmOutputFormat::Listing, None) => {
            let both = text_listing(&build) + "\n" + &data_listing(&build);
            format!("{}\n", both.trim_end()).into()
        }
        (AsmOutputFormat::Hex, _) => lines(|word| format!("{word:08x}\n")),
        (AsmOutputFormat::Bits, _) => lines(|word| format!("{word:032b}\n")),
        (AsmOutputFormat::Binary, _) => {
            words().into_iter().flat_map(|(_, word)| build.program.endian.bytes(word)).collect()
        }
    };
    Ok(match &options.output {
        Some(path) => write_file(&build.overwrite_guard, path, &bytes),
        None => print(&bytes),
    })
}

fn words_of(build: &RunnableProgram, kind: SegmentKind) -> Vec<(Address, u32)> {
    let mut segments: Vec<_> = build.program.segments_of(kind).collect();
    segments.sort_by_key(|segment| segment.base);
    segments.into_iter().flat_map(|segment| segment.words(build.program.endian)).collect()
}

pub fn text_listing(build: &RunnableProgram) -> String {
    let (machine, program) = (build.machine(), &build.program);
    let words =
        [SegmentKind::Text, SegmentKind::KernelText].map(|kind| words_of(build, kind)).concat();
    let (mut listing, mut previous) = (String::new(), None);
    for (address, word) in words.into_iter().filter(|(at, _)| !program.is_system_code(*at)) {
        let text = machine.instruction_at(address).map_or_else(String::new, |instruction| {
            instruction.disassemble(DisassemblyStyle::Source, |to| program.symbols.label(to))
        });
        let location = program.location(address);
        let source = match location {
            // A source line is shown only beside its first instruction.
            Some(_) if location == previous => String::new(),
            Some(at) => {
                format!("{}: {}", program.sources.position(at), program.sources.line(at).trim())
            }
            None => program.symbols.label(address).map(|name| name + ":").unwrap_or_default(),
        };
        previous = location.or(previous);
        let line = format!("{:08x}  {word:08x}  {text:<30}{}", address.0, escape_controls(&source));
        listing += line.trim_end();
        listing.push('\n');
    }
    listing
}

pub fn data_listing(build: &RunnableProgram) -> String {
    let words = words_of(build, SegmentKind::Data);
    let mut listing = String::new();
    let mut was_skipped = false;
    for (index, &(address, word)) in words.iter().enumerate() {
        let labels = build.program.symbols.within(address, address.plus(4));
        // Of a run of zeros, only the first word is shown.
        let is_skipped = word == 0 && labels.is_empty() && index > 0 && words[index - 1].1 == 0;
        if !is_skipped {
            let ascii = String::from_iter(build.program.endian.bytes(word).map(ascii_or_dot));
            let names: Vec<_> = labels.iter().map(|symbol| &*symbol.name).collect();
            let line = format!("{:08x}  {word:08x}  {ascii}  {}", address.0, names.join(" "));
            listing += line.trim_end();
            listing.push('\n');
        } else if !was_skipped {
            listing += "...\n";
        }
        was_skipped = is_skipped;
    }
    listing
}

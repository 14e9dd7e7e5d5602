//! `tspim check` and `tspim asm`.

use super::arguments::{AsmOptions, AsmOutputFormat, CheckOutputFormat, SegmentChoice};
use super::{ExitStatus, eprint, json_report, print, write_file};
use crate::isa::{Address, DisassemblyStyle};
use crate::program::SegmentKind;
use crate::project::{BuiltProgram, Project};
use crate::text::{ascii_or_dot, escape_controls};

/// Builds, with errors and warnings on standard error.
pub(super) fn build(project: &Project) -> Result<BuiltProgram, ExitStatus> {
    let built = project.build();
    eprint(&built.as_ref().map_or_else(
        |error| error.render(),
        |build| build.warnings.render(&build.program.sources),
    ));
    built.map_err(|_| ExitStatus::NotRun)
}

pub(super) fn check(project: &Project, format: CheckOutputFormat) -> ExitStatus {
    if format == CheckOutputFormat::Text {
        return build(project).err().unwrap_or(ExitStatus::SUCCESS);
    }
    let built = project.build();
    let printed = print(json_report::check(&built).as_bytes());
    if built.is_ok() { printed } else { ExitStatus::NotRun }
}

pub(super) fn list(project: &Project, options: &AsmOptions) -> ExitStatus {
    let build = match build(project) {
        Ok(build) => build,
        Err(status) => return status,
    };
    let words = || match options.segment {
        Some(SegmentChoice::Data) => data_words(&build),
        _ => build.program.own_text().collect(),
    };
    let lines = |show: fn(u32) -> String| {
        words().into_iter().flat_map(|(_, word)| show(word).into_bytes()).collect()
    };
    let bytes: Vec<u8> = match (options.format, options.segment) {
        (AsmOutputFormat::Listing, Some(SegmentChoice::Text)) => text_listing(&build).into(),
        (AsmOutputFormat::Listing, Some(SegmentChoice::Data)) => data_listing(&build).into(),
        (AsmOutputFormat::Listing, None) => [text_listing(&build), data_listing(&build)]
            .join("\n")
            .trim_end()
            .bytes()
            .chain(*b"\n")
            .collect(),
        (AsmOutputFormat::Hex, _) => lines(|word| format!("{word:08x}\n")),
        (AsmOutputFormat::Bits, _) => lines(|word| format!("{word:032b}\n")),
        (AsmOutputFormat::Binary, _) => {
            words().into_iter().flat_map(|(_, word)| build.program.endian.bytes(word)).collect()
        }
    };
    options.output.as_ref().map_or_else(|| print(&bytes), |path| write_file(path, &bytes))
}

fn words_of(build: &BuiltProgram, kind: SegmentKind) -> Vec<(Address, u32)> {
    let mut segments: Vec<_> = build.program.segments_of(kind).collect();
    segments.sort_by_key(|segment| segment.base);
    segments.into_iter().flat_map(|segment| segment.words(build.program.endian)).collect()
}

fn data_words(build: &BuiltProgram) -> Vec<(Address, u32)> {
    words_of(build, SegmentKind::Data)
}

pub fn text_listing(build: &BuiltProgram) -> String {
    let (machine, program) = (build.machine(), &build.program);
    let words = [SegmentKind::Text, SegmentKind::KernelText]
        .into_iter()
        .flat_map(|kind| words_of(build, kind));
    let (mut listing, mut last) = (String::new(), None);
    for (address, word) in words.filter(|(address, _)| !program.is_system_code(*address)) {
        let instruction = machine.instruction_at(address);
        let text = instruction
            .map(|instruction| {
                instruction.disassemble(DisassemblyStyle::Source, |to| program.symbols.label(to))
            })
            .unwrap_or_default();
        let location = program.location(address);
        let source = match location.filter(|_| location != std::mem::replace(&mut last, location)) {
            Some(at) => {
                format!("{}: {}", program.sources.position(at), program.sources.line(at).trim())
            }
            None if location.is_none() => {
                program.symbols.label(address).map(|name| name + ":").unwrap_or_default()
            }
            None => String::new(),
        };
        listing += format!("{:08x}  {word:08x}  {text:<30}{}", address.0, escape_controls(&source))
            .trim_end();
        listing.push('\n');
    }
    listing
}

pub fn data_listing(build: &BuiltProgram) -> String {
    let words = data_words(build);
    let mut listing = String::new();
    let mut is_skipping = false;
    for (index, &(address, word)) in words.iter().enumerate() {
        let labels = build.program.symbols.within(address, address.plus(4));
        // A stretch of zeros is shown by its first word.
        let is_dull = word == 0 && labels.is_empty() && index > 0 && words[index - 1].1 == 0;
        match (is_dull, std::mem::replace(&mut is_skipping, is_dull)) {
            (true, true) => {}
            (true, false) => listing += "...\n",
            (false, _) => {
                let ascii = build.program.endian.bytes(word).map(ascii_or_dot);
                let names: Vec<_> = labels.iter().map(|symbol| &*symbol.name).collect();
                listing += format!(
                    "{:08x}  {word:08x}  {}  {}",
                    address.0,
                    String::from_iter(ascii),
                    names.join(" ")
                )
                .trim_end();
                listing.push('\n');
            }
        }
    }
    listing
}

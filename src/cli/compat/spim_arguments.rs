//! Accepts spim's command line, such as `tspim -file prog.s`.

use std::ffi::{OsStr, OsString};
use std::path::{Path, PathBuf};

use crate::cli::{CliResult, UsageError, arguments, check_and_asm, print, repl, run, write_file};
use crate::project::{DialectOption, MachineOptions, Project, SourcePathOrText};

/// The meaning of one of spim's options.
enum SpimFlag {
    Switch(fn(&mut MachineOptions)),
    Size(fn(&mut MachineOptions) -> &mut Option<u32>),
    ExceptionFile,
    File,
    Dump,
}

fn spim_flag(option: &str) -> Option<SpimFlag> {
    use SpimFlag::{Size, Switch};
    Some(match option.strip_prefix('-')? {
        "asm" | "a" => Switch(|options| {
            (options.bare, options.delayed_branches, options.delayed_loads) = (false, false, false);
            options.off.add(&["bare", "delayed-branches", "delayed-loads"]);
        }),
        "bare" | "b" => Switch(|options| (options.bare, options.legacy.quiet) = (true, true)),
        "delayed_branches" | "db" => Switch(|options| options.delayed_branches = true),
        "delayed_loads" | "dl" => Switch(|options| options.delayed_loads = true),
        "exception" | "e" | "trap" | "t" => Switch(|options| {
            options.no_exception = false;
            options.off.add(&["no-exception"]);
        }),
        "noexception" | "ne" | "notrap" | "nt" => Switch(|options| options.no_exception = true),
        "exception_file" | "ef" | "trap_file" | "tf" => SpimFlag::ExceptionFile,
        "mapped_io" | "mio" => Switch(|options| options.mapped_io = true),
        "nomapped_io" | "nmio" => Switch(|options| {
            options.mapped_io = false;
            options.off.add(&["mapped-io"]);
        }),
        "pseudo" | "p" => Switch(|options| {
            options.no_pseudo = false;
            options.off.add(&["no-pseudo"]);
        }),
        "nopseudo" | "np" => Switch(|options| options.no_pseudo = true),
        "quiet" | "q" => Switch(|options| options.legacy.quiet = true),
        "noquiet" | "nq" => Switch(|options| options.legacy.quiet = false),
        "stext" | "st" => Size(|options| &mut options.legacy.text_size),
        "sdata" | "sd" => Size(|options| &mut options.legacy.data_size),
        "sstack" | "ss" => Size(|options| &mut options.legacy.stack_size),
        "sktext" | "skt" => Size(|options| &mut options.legacy.kernel_text_size),
        "skdata" | "skd" => Size(|options| &mut options.legacy.kernel_data_size),
        "ldata" | "ld" => Size(|options| &mut options.legacy.data_limit),
        "lstack" | "ls" => Size(|options| &mut options.legacy.stack_limit),
        "lkdata" | "lkd" => Size(|options| &mut options.legacy.kernel_data_limit),
        "file" | "f" => SpimFlag::File,
        "dump" | "full_dump" => SpimFlag::Dump,
        _ => return None,
    })
}

/// Whether `word` looks like one of spim's options. tspim's own long options have two dashes.
pub fn is_option(word: &OsStr) -> bool {
    let is_long = |word: &str| word.len() > 2 && word.starts_with('-') && !word.starts_with("--");
    word.to_str().is_some_and(|word| spim_flag(word).is_some() || is_long(word))
}

/// Returns the project, and whether to dump it instead of running it.
fn parse(words: &[OsString]) -> Result<(Project, bool), UsageError> {
    let (mut words, mut own, mut flags) = (words.iter(), Vec::new(), Vec::new());
    let mut project = Project::default();
    while let Some(word) = words.next() {
        let name = word.to_string_lossy();
        let mut value = || words.next().ok_or(UsageError::MissingSpimValue(name.to_string()));
        let file = match spim_flag(&name) {
            Some(SpimFlag::File) => value()?,
            None if !name.starts_with('-') => word,
            None if name.starts_with("--") => {
                own.push(word);
                continue;
            }
            None => return Err(UsageError::UnknownSpimOption(name.into())),
            Some(flag) => {
                let takes_value = matches!(flag, SpimFlag::Size(_) | SpimFlag::ExceptionFile);
                flags.push((flag, takes_value.then(value).transpose()?));
                continue;
            }
        };
        project.inputs.push(SourcePathOrText::named(file.into()));
        project.arguments.extend(words.by_ref().cloned());
    }
    project.flags = arguments::own_options(&own)?;
    let (machine, mut dumps) = (&mut project.flags.machine, false);
    machine.dialect.get_or_insert(DialectOption::Spim);
    for (flag, value) in flags {
        match flag {
            SpimFlag::Switch(apply) => apply(machine),
            SpimFlag::Size(size) => {
                let text = value.map(|word| word.to_string_lossy()).unwrap_or_default();
                *size(machine) = Some(text.parse().map_err(|_| UsageError::BadSize(text.into()))?);
            }
            SpimFlag::ExceptionFile => {
                (machine.exception_file, machine.no_exception) = (value.map(PathBuf::from), false)
            }
            SpimFlag::Dump | SpimFlag::File => dumps = true,
        }
    }
    Ok((project, dumps))
}

pub fn main(words: &[OsString], is_named_spim: bool) -> CliResult {
    let (project, dumps) = parse(words)?;
    let machine = &project.flags.machine;
    // Grading scripts remove this line from the output, so it must be there.
    if is_named_spim && !machine.no_exception {
        let standard = Path::new("tspim's standard exception handler");
        let handler = machine.exception_file.as_deref().unwrap_or(standard);
        print(format!("Loaded: {}\n", handler.display()).as_bytes());
    }
    if project.inputs.is_empty() {
        return Ok(repl::main(project, repl::ReplSpimCompatibility::Spim));
    }
    if !dumps {
        return run::main(&project);
    }
    let build = check_and_asm::build(&project)?;
    let write = |name: &str, text: String| {
        write_file(&build.overwrite_guard, Path::new(name), text.as_bytes())
    };
    Ok(write("text.asm", check_and_asm::text_listing(&build))
        .and(write("data.asm", check_and_asm::data_listing(&build))))
}

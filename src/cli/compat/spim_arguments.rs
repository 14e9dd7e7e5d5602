//! spim's command line.

use std::ffi::{OsStr, OsString};
use std::path::{Path, PathBuf};

use crate::cli::{ExitStatus, arguments, assemble, print, print_error, repl, run, write_file};
use crate::debug::Frontend;
use crate::project::{DialectOption, MachineOptions, Project, SourceInput};

/// What an option does.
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

/// Whether `word` is one of spim's options or a misspelling of one: tspim's own have two dashes.
pub fn is_option(word: &OsStr) -> bool {
    let is_long = |word: &str| word.len() > 2 && word.starts_with('-') && !word.starts_with("--");
    word.to_str().is_some_and(|word| spim_flag(word).is_some() || is_long(word))
}

fn usage_error(problem: String) -> ExitStatus {
    print_error(&problem);
    ExitStatus::Usage
}

/// The project, and whether it is to be dumped rather than run.
fn parse(words: &[OsString]) -> Result<(Project, bool), ExitStatus> {
    let (mut words, mut own, mut effects) = (words.iter(), Vec::new(), Vec::new());
    let mut project = Project::default();
    while let Some(word) = words.next() {
        let name = word.to_string_lossy();
        let mut value =
            || words.next().ok_or_else(|| usage_error(format!("`{name}` needs a value after it")));
        let file = match spim_flag(&name) {
            Some(SpimFlag::File) => value()?,
            None if !name.starts_with('-') => word,
            None if name.starts_with("--") => {
                own.push(word);
                continue;
            }
            None => return Err(usage_error(format!("spim has no option `{name}`"))),
            Some(effect) => {
                let takes_value = matches!(effect, SpimFlag::Size(_) | SpimFlag::ExceptionFile);
                effects.push((effect, takes_value.then(value).transpose()?));
                continue;
            }
        };
        project.inputs.push(SourceInput::named(file.into()));
        project.arguments.extend(words.by_ref().cloned());
    }
    project.flags = arguments::own_options(&own)?;
    let (machine, mut dumps) = (&mut project.flags.machine, false);
    machine.dialect.get_or_insert(DialectOption::Spim);
    for (effect, value) in effects {
        match effect {
            SpimFlag::Switch(apply) => apply(machine),
            SpimFlag::Size(size) => {
                let text = value.map(|word| word.to_string_lossy()).unwrap_or_default();
                *size(machine) = Some(
                    text.parse()
                        .map_err(|_| usage_error(format!("`{text}` is not a number of bytes")))?,
                );
            }
            SpimFlag::ExceptionFile => {
                (machine.exception_file, machine.no_exception) = (value.map(PathBuf::from), false)
            }
            SpimFlag::Dump | SpimFlag::File => dumps = true,
        }
    }
    Ok((project, dumps))
}

pub fn main(words: &[OsString], is_named_spim: bool) -> ExitStatus {
    let (project, dumps) = match parse(words) {
        Ok(parsed) => parsed,
        Err(status) => return status,
    };
    let machine = &project.flags.machine;
    // Grading scripts cut this line off, so it has to be there.
    if is_named_spim && !machine.no_exception {
        let handler = machine
            .exception_file
            .as_deref()
            .unwrap_or(Path::new("tspim's standard exception handler"));
        print(format!("Loaded: {}\n", handler.display()).as_bytes());
    }
    if project.inputs.is_empty() {
        repl::main(project, Frontend::Spim)
    } else if dumps {
        assemble::build(&project).map_or_else(
            |status| status,
            |build| {
                let files = [
                    ("text.asm", assemble::text_listing(&build)),
                    ("data.asm", assemble::data_listing(&build)),
                ];
                let mut written = files
                    .into_iter()
                    .map(|(name, text)| write_file(Path::new(name), text.as_bytes()));
                written.find(|status| *status != ExitStatus::SUCCESS).unwrap_or(ExitStatus::SUCCESS)
            },
        )
    } else {
        run::main(&project)
    }
}

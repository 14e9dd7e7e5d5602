//! `tspim.toml`: a course's defaults, in a file beside the program.
//!
//! Each key is read as the flag of the same name, so the two can never drift apart. The file may
//! have come with a student's submission, so it can widen nothing.

use std::ffi::OsString;
use std::path::{Path, PathBuf};

use clap::error::{ContextKind, ErrorKind};
use clap::{Args, CommandFactory, Parser};
use toml::Value;

use super::{BuildError, MachineOptions, Options, ViewOptions};
use crate::host::{FileAccess, Quota, Sandbox, without_dot};
use crate::program::TextEncoding;
use crate::text;

/// A trace would let the file overwrite any other beside it.
const FLAGS_ONLY: [&str; 3] = ["no_config", "trace", "trace_format"];

#[derive(Parser)]
#[command(no_binary_name = true, disable_help_flag = true)]
struct Defaults {
    #[command(flatten)]
    options: Options,
}

impl Options {
    /// Reads flags that stand alone, with no command and no files.
    pub fn parse(
        flags: impl IntoIterator<Item: Into<OsString> + Clone>,
    ) -> Result<Self, clap::Error> {
        Defaults::try_parse_from(flags).map(|defaults| defaults.options)
    }

    /// Reads one setting of the machine from another TOML file, given the text of its value.
    pub fn setting(key: &str, value: &str) -> Result<Self, String> {
        let value = value.parse().map_err(|_| format!("`{key}` must be given on one line"))?;
        let options =
            settings(&toml::Table::from_iter([(key.to_owned(), value)]), &Self::default())?;
        let machine = MachineOptions::augment_args(clap::Command::new("machine"));
        let name = key.replace('_', "-");
        let is_machines = machine.get_arguments().any(|flag| flag.get_long() == Some(&name));
        is_machines
            .then_some(options)
            .ok_or_else(|| format!("`{key}` is no setting of the machine"))
    }
}

/// The defaults for a program in `folder`, without the switches that `flags` turn off.
pub fn read(folder: &Path, flags: &Options) -> Result<Options, BuildError> {
    let path = folder.join("tspim.toml");
    let path = without_dot(&path);
    if !path.is_file() {
        return Ok(Options::default());
    }
    let invalid = |reason| BuildError::Unreadable { path: path.to_owned(), reason };
    let sandbox = Sandbox::new(FileAccess::Here, [path]);
    let bytes = sandbox.read(path).map_err(|error| invalid(error.to_string()))?;
    let (text, _) = TextEncoding::decode(&bytes).map_err(|_| invalid("it is not text".into()))?;
    let mut options = parse(&text, flags).map_err(invalid)?;
    options.machine.files = options.machine.files.map(|files| files.min(FileAccess::Here));
    let (asked, most) = (options.machine.quota(), Quota::default());
    options.machine.max_file_bytes = Some(asked.bytes.min(most.bytes));
    options.machine.max_files = Some(asked.files.min(most.files));
    for file in [&mut options.machine.exception_file, &mut options.run.report].into_iter().flatten()
    {
        *file = confined(folder, file).map_err(invalid)?;
    }
    Ok(options)
}

fn confined(folder: &Path, name: &Path) -> Result<PathBuf, String> {
    let path = folder.join(name);
    match Sandbox::only(folder).permits(&path) {
        true => Ok(path),
        false => Err(format!(
            "`{}` is outside the program's folder; only a flag can name it",
            name.display()
        )),
    }
}

fn parse(text: &str, given: &Options) -> Result<Options, String> {
    let table: toml::Table = text.parse().map_err(|error: toml::de::Error| {
        let before = text.get(..error.span().map_or(0, |span| span.start)).unwrap_or_default();
        format!("line {}: {}", before.matches('\n').count() + 1, error.message())
    })?;
    settings(&table, given)
}

fn settings(table: &toml::Table, given: &Options) -> Result<Options, String> {
    let command = Defaults::command();
    let is_setting =
        |flag: &&clap::Arg| !flag.is_hide_set() && !FLAGS_ONLY.contains(&flag.get_id().as_str());
    let known = || command.get_arguments().filter(is_setting).filter_map(clap::Arg::get_long);
    let mut flags = Vec::new();
    for (key, value) in table {
        let key = key.replace('_', "-");
        if known().all(|name| name != key) {
            let hint = text::nearest(&key, known()).map(|name| format!("; did you mean `{name}`?"));
            return Err(format!("there is no setting `{key}`{}", hint.unwrap_or_default()));
        }
        let scalar = |value: &Value| value.as_str().map_or_else(|| value.to_string(), String::from);
        match value {
            _ if given.turns_off(&key) => {}
            Value::Boolean(on) => flags.extend(on.then(|| format!("--{key}"))),
            Value::Array(values) => {
                flags.extend(values.iter().map(|value| format!("--{key}={}", scalar(value))))
            }
            Value::Table(names) => flags.extend(
                names.iter().map(|(name, value)| format!("--{key}={name}={}", scalar(value))),
            ),
            _ => flags.push(format!("--{key}={}", scalar(value))),
        }
    }
    Options::parse(flags).map_err(|error| {
        let message = error.to_string();
        let first = message.split("\n\n").next().unwrap_or_default().trim_start_matches("error: ");
        match (error.kind(), error.get(ContextKind::InvalidArg)) {
            (ErrorKind::TooManyValues, Some(flag)) => {
                format!("`{}` is true or false", flag.to_string().trim_start_matches('-'))
            }
            _ => first.replace("'--", "'").split_whitespace().collect::<Vec<_>>().join(" "),
        }
    })
}

impl ViewOptions {
    /// Takes the display that a program asks for in a comment: `# tspim: --bitmap 32x16`.
    pub fn take_hint(&mut self, source: &str) {
        const LINES_READ: usize = 20;
        let hint =
            source.lines().take(LINES_READ).find_map(|line| line.trim().strip_prefix("# tspim:"));
        if let Some(Ok(options)) = hint.map(|flags| Options::parse(flags.split_whitespace())) {
            *self = Options { views: self.clone(), ..Options::default() }.or(options).views;
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_file_can_only_lower_the_limits_on_files() {
        let folder = tempfile::tempdir().unwrap();
        for (settings, bytes, files) in [
            ("", 64 << 20, 1000),
            ("max-file-bytes = 5\nmax-files = 1_000_000", 5, 1000),
            ("max-file-bytes = 1_000_000_000_000\nmax-files = 0", 64 << 20, 0),
        ] {
            std::fs::write(folder.path().join("tspim.toml"), settings).unwrap();
            let quota = read(folder.path(), &Options::default()).unwrap().machine.quota();
            assert_eq!((quota.bytes, quota.files), (bytes, files), "{settings}");
        }
    }
}

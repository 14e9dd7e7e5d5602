//! `tspim.toml`: a course's defaults, in a file beside the program.
//!
//! Each key is read as the flag of the same name, so the two can never drift apart. The file may
//! have come with a student's submission, so it can widen nothing.

use std::path::{Path, PathBuf};

use clap::Args;
use clap::error::{ContextKind, ErrorKind};
use toml::Value;

use super::build_error::unreadable;
use super::{BuildError, MachineOptions, UserOptions};
use crate::host::{FileAccess, FileQuota, FileSandbox, without_dot};
use crate::program::TextEncoding;
use crate::text;

/// A trace would let the file overwrite any other beside it.
const FLAGS_ONLY: [&str; 3] = ["no_config", "trace", "trace_format"];

/// Why a file of settings, or one of them, is refused.
#[derive(Debug, thiserror::Error)]
pub enum SettingError {
    #[error("line {line}: {reason}")]
    Syntax { line: usize, reason: String },
    #[error("there is no setting `{key}`{}", .nearest.as_ref().map(|name| format!("; did you mean `{name}`?")).unwrap_or_default())]
    Unknown { key: String, nearest: Option<String> },
    #[error("`{0}` is true or false")]
    NotSwitch(String),
    /// In the words of the flag's own parser.
    #[error("{0}")]
    Value(String),
    #[error("`{0}` must be given on one line")]
    SeveralLines(String),
    #[error("`{0}` is no setting of the machine")]
    NotOfMachine(String),
    #[error("`{}` is outside the program's folder; only a flag can name it", .0.display())]
    Outside(PathBuf),
}

/// Reads one setting of the machine from another TOML file, given the text of its value.
pub fn machine_setting(key: &str, value: &str) -> Result<UserOptions, SettingError> {
    let value = value.parse().map_err(|_| SettingError::SeveralLines(key.into()))?;
    let options =
        settings(&toml::Table::from_iter([(key.to_owned(), value)]), &UserOptions::default())?;
    let machine = MachineOptions::augment_args(clap::Command::new("machine"));
    let name = key.replace('_', "-");
    let is_machines = machine.get_arguments().any(|flag| flag.get_long() == Some(&name));
    is_machines.then_some(options).ok_or_else(|| SettingError::NotOfMachine(key.into()))
}

/// The defaults for a program in `folder`, without the switches that `flags` turn off.
pub fn read(folder: &Path, flags: &UserOptions) -> Result<UserOptions, BuildError> {
    let path = folder.join("tspim.toml");
    let path = without_dot(&path);
    if !path.is_file() {
        return Ok(UserOptions::default());
    }
    let sandbox = FileSandbox::new(FileAccess::Here, [path]);
    let bytes = sandbox.read(path).map_err(|error| unreadable(path, error))?;
    let (text, _) = TextEncoding::decode(&bytes).map_err(|_| unreadable(path, "it is not text"))?;
    let mut options = parse(&text, flags).map_err(|error| unreadable(path, error))?;
    options.machine.files = options.machine.files.map(|files| files.min(FileAccess::Here));
    let (asked, most) = (options.machine.quota(), FileQuota::default());
    options.machine.max_file_bytes = Some(asked.bytes.min(most.bytes));
    options.machine.max_files = Some(asked.files.min(most.files));
    for file in [&mut options.machine.exception_file, &mut options.run.report].into_iter().flatten()
    {
        *file = require_inside(folder, file).map_err(|error| unreadable(path, error))?;
    }
    Ok(options)
}

fn require_inside(folder: &Path, name: &Path) -> Result<PathBuf, SettingError> {
    let path = folder.join(name);
    match FileSandbox::only(folder).permits(&path) {
        true => Ok(path),
        false => Err(SettingError::Outside(name.into())),
    }
}

fn parse(text: &str, given: &UserOptions) -> Result<UserOptions, SettingError> {
    let table: toml::Table = text.parse().map_err(|error: toml::de::Error| {
        let before = text.get(..error.span().map_or(0, |span| span.start)).unwrap_or_default();
        SettingError::Syntax {
            line: before.matches('\n').count() + 1,
            reason: error.message().into(),
        }
    })?;
    settings(&table, given)
}

fn settings(table: &toml::Table, given: &UserOptions) -> Result<UserOptions, SettingError> {
    let command = UserOptions::command();
    let is_setting =
        |flag: &&clap::Arg| !flag.is_hide_set() && !FLAGS_ONLY.contains(&flag.get_id().as_str());
    let known = || command.get_arguments().filter(is_setting).filter_map(clap::Arg::get_long);
    let mut flags = Vec::new();
    for (key, value) in table {
        let key = key.replace('_', "-");
        if known().all(|name| name != key) {
            let nearest = text::nearest(&key, known()).map(String::from);
            return Err(SettingError::Unknown { key, nearest });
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
    UserOptions::parse(flags).map_err(|error| {
        let message = error.to_string();
        let first = message.split("\n\n").next().unwrap_or_default().trim_start_matches("error: ");
        match (error.kind(), error.get(ContextKind::InvalidArg)) {
            (ErrorKind::TooManyValues, Some(flag)) => {
                SettingError::NotSwitch(flag.to_string().trim_start_matches('-').into())
            }
            _ => SettingError::Value(
                first.replace("'--", "'").split_whitespace().collect::<Vec<_>>().join(" "),
            ),
        }
    })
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
            let quota = read(folder.path(), &UserOptions::default()).unwrap().machine.quota();
            assert_eq!((quota.bytes, quota.files), (bytes, files), "{settings}");
        }
    }
}

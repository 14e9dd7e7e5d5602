//! Reads `tspim.toml`, a file beside the program that holds a course's default options.
//!
//! Each key is parsed as the flag of the same name, so keys and flags always agree. The file may
//! come with a student's submission, so it cannot give the program more access or higher limits.

use std::path::{Path, PathBuf};

use clap::Args;
use clap::error::{ContextKind, ErrorKind};
use toml::Value;

use super::{BuildError, MachineOptions, UserOptions, explain_toml_error};
use crate::host::{FileAccessLevel, FileQuota, FileSandbox, without_dot};
use crate::program::TextEncoding;
use crate::text;

pub const FILE_NAME: &str = "tspim.toml";

/// The flags that the file may not set. With `trace`, it could overwrite any file beside it.
const FLAGS_ONLY: [&str; 3] = ["no_config", "trace", "trace_format"];

/// An error in a file of settings.
#[derive(Debug, thiserror::Error)]
pub enum SettingError {
    #[error("line {line}: {reason}")]
    Syntax { line: usize, reason: String },
    #[error("there is no setting `{key}`{}", text::did_you_mean(.nearest.as_deref()))]
    Unknown { key: String, nearest: Option<String> },
    #[error("`{0}` is true or false")]
    NotSwitch(String),
    /// A bad value. The text is from the parser of the flag.
    #[error("{0}")]
    Value(String),
    #[error("`{0}` must be given on one line")]
    SeveralLines(String),
    #[error("`{0}` is not a setting of the machine")]
    NotOfMachine(String),
    #[error("`{}` is outside the program's folder; only a flag can name it", .0.display())]
    Outside(PathBuf),
}

/// Parses one machine setting of `tests.toml`. `value` is the TOML text of its value.
pub fn machine_setting(key: &str, value: &str) -> Result<UserOptions, SettingError> {
    let value = value.parse().map_err(|_| SettingError::SeveralLines(key.into()))?;
    let options =
        settings(&toml::Table::from_iter([(key.to_owned(), value)]), &UserOptions::default())?;
    let machine = MachineOptions::augment_args(clap::Command::new("machine"));
    let name = key.replace('_', "-");
    let is_machines = machine.get_arguments().any(|flag| flag.get_long() == Some(&name));
    is_machines.then_some(options).ok_or_else(|| SettingError::NotOfMachine(key.into()))
}

/// Reads the defaults for a program in `folder`, without the switches that `flags` turn off.
pub fn read(folder: &Path, flags: &UserOptions) -> Result<UserOptions, BuildError> {
    let path = folder.join(FILE_NAME);
    let path = without_dot(&path);
    if !path.is_file() {
        return Ok(UserOptions::default());
    }
    let sandbox = FileSandbox::new(FileAccessLevel::Here, [path]);
    let bytes = sandbox.read(path).map_err(|error| BuildError::unreadable(path, error))?;
    let (text, _) =
        TextEncoding::decode(&bytes).map_err(|_| BuildError::unreadable(path, "it is not text"))?;
    parse(&text, folder, flags).map_err(|error| BuildError::unreadable(path, error))
}

fn parse(text: &str, folder: &Path, flags: &UserOptions) -> Result<UserOptions, SettingError> {
    let table: toml::Table = text.parse().map_err(|error: toml::de::Error| {
        let (offset, reason) = explain_toml_error(text, &error);
        let line = text.bytes().take(offset).filter(|byte| *byte == b'\n').count() + 1;
        SettingError::Syntax { line, reason }
    })?;
    let mut options = settings(&table, flags)?;
    options.machine.files = options.machine.files.map(|files| files.min(FileAccessLevel::Here));
    let (asked, most) = (options.machine.quota(), FileQuota::default());
    options.machine.max_file_bytes = Some(asked.bytes.min(most.bytes));
    options.machine.max_files = Some(asked.files.min(most.files));
    let sandbox = FileSandbox::confined(vec![folder.to_owned()], Vec::new());
    let files = [&mut options.machine.exception_file, &mut options.run.report];
    for file in files.into_iter().flatten() {
        if !sandbox.permits(&folder.join(&file)) {
            return Err(SettingError::Outside(file.clone()));
        }
        *file = folder.join(&file);
    }
    Ok(options)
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
            Value::Boolean(false) => {}
            Value::Boolean(true) => flags.push(format!("--{key}")),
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

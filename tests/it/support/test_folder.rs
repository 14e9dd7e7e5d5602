//! A temporary working folder with a state folder of its own, and running tspim in it.

use std::fs;
use std::path::PathBuf;
use std::process::Command;
use std::time::Duration;

use tempfile::TempDir;

use super::{Terminal, files_in, project};

/// A temporary working folder for one test.
pub struct Folder(TempDir);

/// The exit status and the output of a command.
#[derive(Debug)]
pub struct CommandOutput {
    pub status: i32,
    pub bytes: Vec<u8>,
    pub out: String,
    pub err: String,
}

impl CommandOutput {
    /// Checks the status, and that standard error has each of `parts`.
    #[track_caller]
    pub fn fails(&self, status: i32, parts: &[&str]) {
        let has_parts = parts.iter().all(|part| self.err.contains(part));
        assert!(self.status == status && has_parts, "wanted {status} and {parts:?}: {self:?}");
    }

    /// Checks that all went well, and the whole output.
    #[track_caller]
    pub fn prints(&self, out: &str) {
        assert_eq!((self.status, &*self.out, &*self.err), (0, out, ""));
    }

    pub fn json(&self) -> serde_json::Value {
        serde_json::from_str(&self.out).unwrap()
    }
}

impl Folder {
    pub fn new() -> Self {
        let folder = Self(TempDir::new().unwrap());
        fs::create_dir(folder.path("")).unwrap();
        folder
    }

    /// A folder that holds `source` as `a.s`.
    pub fn with(source: impl AsRef<[u8]>) -> Self {
        let folder = Self::new();
        folder.write("a.s", source);
        folder
    }

    pub fn with_examples() -> Self {
        let folder = Self::new();
        for example in files_in(&project("assets/examples")) {
            fs::copy(&example, folder.path("").join(example.file_name().unwrap())).unwrap();
        }
        folder
    }

    /// `../state` and the rest of `..` are temporary too.
    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().canonicalize().unwrap().join("work").join(name)
    }

    pub fn write(&self, name: &str, content: impl AsRef<[u8]>) {
        fs::create_dir_all(self.path(name).parent().unwrap()).unwrap();
        fs::write(self.path(name), content).unwrap();
    }

    pub fn read(&self, name: &str) -> String {
        fs::read_to_string(self.path(name)).unwrap()
    }

    /// A command that sees nothing of the environment that the tests run in.
    pub fn program(&self, program: impl AsRef<std::ffi::OsStr>) -> Command {
        let mut command = Command::new(program);
        let binary = std::path::Path::new(env!("CARGO_BIN_EXE_tspim"));
        command
            .current_dir(self.path(""))
            .env_clear()
            .env("PATH", format!("{}:/usr/bin:/bin", binary.parent().unwrap().display()))
            .env("XDG_STATE_HOME", self.path("../state"))
            .envs([("LANG", "C.UTF-8"), ("TERM", "xterm-256color")]);
        command
    }

    pub fn command(&self, arguments: &str) -> Command {
        let mut command = self.program(env!("CARGO_BIN_EXE_tspim"));
        command.args(arguments.split_whitespace());
        command
    }

    pub fn run(&self, arguments: &str) -> CommandOutput {
        self.feed(arguments, "")
    }

    pub fn feed(&self, arguments: &str, input: &str) -> CommandOutput {
        finish(self.command(arguments), input)
    }

    pub fn shell(&self, script: &str) -> CommandOutput {
        let mut command = self.program("/bin/sh");
        command.args(["-c", script]);
        finish(command, "")
    }

    /// Opens the debugger at 80×24.
    pub fn open(&self, arguments: &str) -> Terminal {
        Terminal::start(self.command(arguments), 80, 24)
    }
}

fn finish(command: Command, input: &str) -> CommandOutput {
    let mut command = assert_cmd::Command::from_std(command);
    let output = command.write_stdin(input).timeout(Duration::from_secs(300)).output().unwrap();
    let err = String::from_utf8_lossy(&output.stderr).into_owned();
    CommandOutput {
        status: output.status.code().unwrap_or_else(|| panic!("it was killed: {err}")),
        out: String::from_utf8_lossy(&output.stdout).into_owned(),
        bytes: output.stdout,
        err,
    }
}

//! Timing whole processes: tspim, qemu-mipsel, MARS and SPIM.

use std::process::{Command, Stdio};
use std::time::Instant;

use crate::support::Folder;

/// The best of `runs`, or nothing if the command is missing or fails.
pub fn seconds(mut command: Command, runs: usize) -> Option<f64> {
    command.stdin(Stdio::null()).stdout(Stdio::null()).stderr(Stdio::null());
    (0..runs).try_fold(f64::MAX, |best, _| {
        let start = Instant::now();
        command.status().ok()?.success().then(|| best.min(start.elapsed().as_secs_f64()))
    })
}

#[derive(Clone, Copy)]
pub enum Peer {
    Tspim,
    Qemu,
    Mars,
    Spim,
}

impl Peer {
    /// Seconds for the workload in `NAME.asm`.
    pub fn time(self, folder: &Folder, name: &str) -> Option<f64> {
        let file = format!("{name}.asm");
        let with = |program: &str, arguments: &[&str]| {
            let mut command = Command::new(program);
            command.current_dir(folder.path("")).args(arguments);
            command
        };
        match self {
            Self::Tspim => seconds(folder.command(&format!("run {file}")), 5),
            Self::Mars => {
                seconds(with("java", &["-jar", &std::env::var("MARS_JAR").ok()?, "nc", &file]), 1)
            }
            Self::Spim => seconds(
                with("spim", &["-sdata", "4000000", "-ldata", "64000000", "-file", &file]),
                1,
            ),
            Self::Qemu => {
                folder.write("linux.s", for_linux(&folder.read(&file))?);
                seconds(with("mipsel-linux-gnu-as", &["-mips32", "linux.s", "-o", "linux.o"]), 1)?;
                seconds(with("mipsel-linux-gnu-ld", &["linux.o", "-o", "linux"]), 1)?;
                seconds(with("qemu-mipsel", &["./linux"]), 5)
            }
        }
    }
}

/// Starts a workload at `__start`, and makes its first system call, which prints, Linux's exit.
fn for_linux(source: &str) -> Option<String> {
    let (before, after) = source.split_once("syscall")?;
    Some(format!("{before}li $a0, 0\nli $v0, 4001\nsyscall{after}").replace("main", "__start"))
}

//! Timing whole processes: tspim, qemu-mipsel, MARS and SPIM.

use std::process::{Command, Stdio};
use std::time::Instant;

use crate::support::Folder;

/// A task that returns its running time in seconds, or `None` if its simulator is missing.
pub type TimedRun<'a> = Box<dyn FnMut() -> Option<f64> + 'a>;

pub fn process(mut command: Command) -> TimedRun<'static> {
    command.stdin(Stdio::null()).stdout(Stdio::null()).stderr(Stdio::null());
    Box::new(move || {
        let start = Instant::now();
        command.status().ok()?.success().then(|| start.elapsed().as_secs_f64())
    })
}

/// The best time of each task. The tasks take turns, so a busy period affects them all equally.
pub fn best<const N: usize>(rounds: usize, mut runs: [TimedRun<'_>; N]) -> [Option<f64>; N] {
    (0..rounds).fold([Some(f64::MAX); N], |best, _| {
        std::array::from_fn(|index| Some(best[index]?.min(runs[index]()?)))
    })
}

/// A simulator to measure.
#[derive(Clone, Copy)]
pub enum Simulator {
    Tspim,
    Qemu,
    Mars,
    Spim,
}

impl Simulator {
    /// A run of the workload in `NAME.asm`.
    pub fn timed_run(self, folder: &Folder, name: &str) -> TimedRun<'static> {
        self.command(folder, &format!("{name}.asm")).map_or(Box::new(|| None), process)
    }

    fn command(self, folder: &Folder, file: &str) -> Option<Command> {
        let with = |program: &str, arguments: &[&str]| {
            let mut command = Command::new(program);
            command.current_dir(folder.path("")).args(arguments);
            command
        };
        Some(match self {
            Self::Tspim => folder.command(&format!("run {file}")),
            Self::Mars => with("java", &["-jar", &std::env::var("MARS_JAR").ok()?, "nc", file]),
            Self::Spim => with("spim", &["-sdata", "4000000", "-ldata", "64000000", "-file", file]),
            Self::Qemu => {
                folder.write("linux.s", for_linux(&folder.read(file))?);
                process(with("mipsel-linux-gnu-as", &["-mips32", "linux.s", "-o", "linux.o"]))()?;
                process(with("mipsel-linux-gnu-ld", &["linux.o", "-o", "linux"]))()?;
                with("qemu-mipsel", &["./linux"])
            }
        })
    }
}

/// Starts a workload at `__start`, and makes its first system call, which prints, Linux's exit.
fn for_linux(source: &str) -> Option<String> {
    let (before, after) = source.split_once("syscall")?;
    Some(format!("{before}li $a0, 0\nli $v0, 4001\nsyscall{after}").replace("main", "__start"))
}

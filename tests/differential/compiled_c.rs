//! Compares tspim with qemu on what gcc and clang make of C programs.
//!
//! tspim runs the compiler's assembly. qemu runs the same program built as an executable, with
//! Linux's system calls in place of SPIM's.

use std::path::{Path, PathBuf};
use std::process::Command;

use crate::run_simulators::run;

const GCC: &[&str] = &["mipsel-linux-gnu-gcc"];
const CLANG: &[&str] = &["clang", "--target=mipsel-linux-gnu"];

const TOUR: &[&str] = &["tour.c", "other.c"];
const FLAGS: [&str; 4] = ["-O0", "-O2", "-O2 -fPIC", "-O2 -fno-pic -mno-abicalls -G8"];

fn source(name: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/differential/c").join(name)
}

fn compile(compiler: &[&str], flags: &str, file: &str, output: &Path) {
    let mut command = Command::new(compiler[0]);
    command.args(&compiler[1..]).args(flags.split(' ')).args(["-fno-math-errno", "-o"]);
    run(command.arg(output).arg(source(file)));
}

fn compare(compiler: &[&str], flags: &str, files: &[&str]) {
    let folder = tempfile::tempdir().expect("a folder can be made");
    let named = |file: &str, ending| folder.path().join(file).with_extension(ending);
    let mut tspim = Command::new(env!("CARGO_BIN_EXE_tspim"));
    let mut link = Command::new("mipsel-linux-gnu-ld");
    tspim.arg("run");
    link.arg("-o").arg(named("program", "elf"));
    for file in files.iter().chain(&["print.c"]) {
        compile(compiler, &format!("{flags} -S"), file, &named(file, "s"));
        compile(compiler, &format!("{flags} -c -DLINUX"), file, &named(file, "o"));
        tspim.arg(named(file, "s"));
        link.arg(named(file, "o"));
    }
    run(&mut link);
    let (expected, actual) =
        (run(Command::new("qemu-mipsel").arg(named("program", "elf"))), run(&mut tspim));
    let place = format!("{} {flags} {}", compiler[0], files[0]);
    let text = |bytes| String::from_utf8_lossy(bytes).into_owned();
    assert_eq!(text(&actual.stderr), "", "{place}");
    let (expected, actual) = (text(&expected.stdout), text(&actual.stdout));
    assert!(expected.ends_with("done\n"), "{place}: qemu did not finish");
    for (line, (expected, actual)) in (1..).zip(expected.lines().zip(actual.lines())) {
        assert_eq!(actual, expected, "{place}, line {line} of the output");
    }
    assert_eq!(actual.len(), expected.len(), "{place}");
}

#[test]
#[ignore = "needs qemu-user and gcc for mipsel"]
fn gccs_output_runs_as_under_qemu() {
    for flags in FLAGS {
        compare(GCC, flags, TOUR);
    }
}

#[test]
#[ignore = "needs qemu-user and gcc for mipsel"]
fn rounding_modes_and_flags_are_those_of_qemu() {
    compare(GCC, "-O2", &["floats.c"]);
}

#[test]
#[ignore = "needs qemu-user, clang and binutils for mipsel"]
fn clangs_output_runs_as_under_qemu() {
    for flags in FLAGS {
        compare(CLANG, flags, TOUR);
    }
}

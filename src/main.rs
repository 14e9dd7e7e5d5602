//! The `tspim` binary. Everything is in the library.

fn main() -> color_eyre::Result<std::process::ExitCode> {
    color_eyre::install()?;
    Ok(tspim::command_line(std::env::args_os())?)
}

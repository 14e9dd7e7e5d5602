//! tspim is a MIPS32 assembler, simulator and visual debugger for the terminal, which runs
//! programs written for SPIM or MARS.
//!
//! It is mainly a command. As a library it offers one thing: assembling a [`Program`] and running
//! it on given input, with no terminal and no files.
//!
//! ```
//! use tspim::{End, Program};
//!
//! let source = "
//! main:   li   $v0, 5          # read_int
//!         syscall
//!         mul  $a0, $v0, $v0
//!         li   $v0, 1          # print_int
//!         syscall
//!         jr   $ra
//! ";
//! let run = Program::assemble("square.s", source)?.run(b"12\n", 1_000);
//! assert_eq!(run.output(), b"144");
//! assert_eq!(run.end(), &End::Exit(0));
//! # Ok::<(), tspim::AssembleError>(())
//! ```

#![forbid(unsafe_code)]
#![warn(missing_docs)]
#![cfg_attr(
    not(test),
    deny(
        clippy::unwrap_used,
        clippy::expect_used,
        clippy::panic,
        clippy::todo,
        clippy::unreachable
    ),
    deny(clippy::print_stdout, clippy::print_stderr)
)]

mod analysis;
mod api;
mod asm;
mod assist;
mod cli;
mod debug;
mod dialect;
mod hint;
mod host;
mod isa;
mod lab;
mod limits;
mod lsp;
mod machine;
mod program;
mod project;
mod static_analysis;
mod text;
mod tui;

#[cfg(test)]
mod generate_manual_tables;
#[cfg(test)]
mod testing;

pub use api::{AssembleError, End, Program, Run};
pub use cli::command_line;

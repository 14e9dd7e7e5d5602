//! Tests of the real binary, from outside: through pipes and through a pseudo-terminal.

mod architecture;
mod command_line;
mod conformance;
mod connection;
mod dialects;
mod editing;
mod elf;
mod files;
mod fixtures;
mod games;
mod lab;
mod language_server;
mod limits;
mod manual;
mod peers;
mod screen;
mod screenshots;
mod sharing;
mod stored;
mod support;
mod untrusted;
mod values;

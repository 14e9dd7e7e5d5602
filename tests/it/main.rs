//! Tests of the real binary, from outside: through pipes and through a pseudo-terminal.

mod architecture;
mod bitmap_and_devices;
mod build_static;
mod command_line;
mod conformance;
mod dialects;
mod editing;
mod elf;
mod file_errors;
mod fixtures;
mod lab;
mod lab_limits;
mod language_server;
mod limits;
mod manual;
mod output_files;
mod performance_models;
mod screen;
mod screenshots;
mod shared_server;
mod spim_and_mars_commands;
mod stored_formats;
mod support;
mod terminal_connection;
mod typed_values;
mod untrusted_programs;

//! The debugger's commands, both as typed values and as lines of text.
//!
//! A command that runs the program only starts it. The front end then calls
//! [`Debugger::run_slice`] until the run pauses.

mod breakpoints;
mod command_line;
mod command_table;
mod execution;
mod gdb_style;
mod load_and_write_program;
mod open_failing_test;
mod pins_and_shapes;
mod print_and_set;
mod run_setup;
mod tool_views;
mod why_history_and_tree;

use std::path::PathBuf;

pub use breakpoints::{breakpoint_lines, parse_watch, remove_breakpoints, set_breakpoint};
pub use command_line::{
    CommandSpec, execute_line, expression_completions, parse_count, takes_file,
};
pub use command_table::COMMANDS;
pub use open_failing_test::go_to_test_failure;
pub use pins_and_shapes::pinned_lines;
pub use print_and_set::assign;
pub use run_setup::{MACHINE_SWITCHES, parse_program_arguments, quoted_program_arguments};

use self::command_line::CommandArguments;
use self::run_setup::BooleanMachineOption;
use super::formatting::ArrayShape;
use super::program_io::DeviceViewRequest;
use super::tree::RunTreeExpander;
use super::{DebugError, DebugRunCommand, Debugger, ValueLocation, WatchTrigger, WhyQuestion, why};
use crate::analysis::{CacheConfig, Check, PerformanceModelKind, PipelineConfig};
use crate::machine::Step;
use crate::project::DialectOption;

/// The result of a command. Anything that it has to say is in the debugger's events.
type DebugCommandResult = Result<(), DebugError>;

/// A command in typed form, for a front end's keys, menus and forms.
///
/// A line that the user types goes through [`execute_line`], which calls the same functions.
#[derive(Clone)]
pub enum DebugCommand {
    Run(DebugRunCommand),
    Why(WhyQuestion),
    /// Asks the question as if the run were at this step.
    WhyAt(Step, WhyQuestion),
    /// Lists the values that a location has had.
    History(ValueLocation),
    /// Makes the run's tree, for [`DebugSession::tree`](super::DebugSession::tree).
    ShowTree,
    /// Opens the selected row of the tree.
    OpenTreeRow,
    Reload,
    /// Opens the lab test with this name. `None` goes back to the program without a test.
    OpenTest(Option<String>),
    /// Reloads, and runs with the input of the last run.
    RunAgain,
    /// `bytes` is the size of the watched memory, if it is not just the size of the location.
    Watch {
        location: ValueLocation,
        bytes: Option<u32>,
        trigger: WatchTrigger,
    },
    /// Deletes the breakpoint or watchpoint with this number.
    Delete(u32),
    SetEnabled(u32, bool),
    ListChecks,
    Pin(String),
    Unpin(String),
    /// Gives a variable or heap block a shape. `None` restores its declared shape.
    Reshape(String, Option<ArrayShape>),
    SetDialect(DialectOption),
    SetArguments(Vec<String>),
    SetInputFile(Option<PathBuf>),
    SetSwitch(&'static BooleanMachineOption, bool),
    /// Limits the instructions per second, unless it is [`Debugger::FULL_SPEED`].
    SetSpeed(u64),
    ShowModel(PerformanceModelKind, bool),
    /// Opens the cache model with new settings. `None` leaves a cache as it is.
    ConfigureCaches {
        instructions: Option<CacheConfig>,
        data: Option<CacheConfig>,
    },
    ConfigurePipeline(PipelineConfig),
    DeviceView(DeviceViewRequest),
}

impl DebugCommand {
    pub fn execute(self, debugger: &mut Debugger) -> DebugCommandResult {
        match self {
            Self::Run(command) => debugger.start(command)?,
            Self::Why(question) => why::ask(debugger, question)?,
            Self::WhyAt(step, question) => why::ask_at(debugger, step, question)?,
            Self::History(location) => why_history_and_tree::list_writes(debugger, location)?,
            Self::ShowTree => debugger.start_query(RunTreeExpander::to_show)?,
            Self::OpenTreeRow => debugger.start_query(|session, shapes| {
                RunTreeExpander::to_open_selection(session, shapes)
            })?,
            Self::Reload => load_and_write_program::reload(debugger)?,
            Self::OpenTest(name) => open_failing_test::open_test(debugger, name),
            Self::RunAgain => execution::run_again(debugger)?,
            Self::Watch { location, bytes, trigger } => {
                breakpoints::set_watchpoint(debugger, location, bytes, trigger)?
            }
            Self::Delete(number) => remove_breakpoints(debugger, &[number]),
            Self::SetEnabled(number, is_on) => breakpoints::set_enabled(debugger, &[number], is_on),
            Self::ListChecks => breakpoints::list_checks(debugger, &Check::ALL),
            Self::Pin(expression) => pins_and_shapes::pin(debugger, &expression)?,
            Self::Unpin(expression) => pins_and_shapes::unpin(debugger, &[expression]),
            Self::Reshape(name, shape) => pins_and_shapes::reshape(debugger, &name, shape)?,
            Self::SetDialect(dialect) => run_setup::set_dialect(debugger, dialect)?,
            Self::SetArguments(words) => run_setup::set_arguments(debugger, words),
            Self::SetInputFile(file) => run_setup::set_input_file(debugger, file)?,
            Self::SetSwitch(switch, is_on) => run_setup::set_switch(debugger, switch, is_on),
            Self::SetSpeed(speed) => execution::set_speed(debugger, speed),
            Self::ShowModel(model, is_open) => tool_views::show_model(debugger, model, is_open),
            Self::ConfigureCaches { instructions, data } => {
                tool_views::configure_caches(debugger, instructions, data)
            }
            Self::ConfigurePipeline(config) => tool_views::configure_pipeline(debugger, config),
            Self::DeviceView(request) => tool_views::request_device_view(debugger, request)?,
        }
        Ok(())
    }
}

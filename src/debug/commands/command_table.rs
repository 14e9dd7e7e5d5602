//! The table of commands, from which their help is also made.

use super::{
    CommandSpec, breakpoints, execution, gdb_style, load_and_write_program, pins_and_shapes,
    print_and_set, run_setup, tool_views, why_history_and_tree,
};
use crate::debug::DebugRunCommand::*;

macro_rules! commands {
    ($([$($name:literal)*] $shortest:literal $usage:literal $run:expr, $help:literal;)*) => {
        &[$(CommandSpec { names: &[$($name),*], shortest_abbreviation: $shortest, usage: $usage, help: $help, run: $run }),*]
    };
}

/// Each row has the names, the shortest abbreviation, the usage, the function and the help. An
/// abbreviation means the first command that it fits.
pub static COMMANDS: &[CommandSpec] = commands! {
    ["load"] 1 "\"FILE\"" load_and_write_program::load, "Load a program. At the prompt, a second file is linked with the first";
    ["read"] 2 "\"FILE\"" load_and_write_program::load, "The same as load";
    ["execute"] 3 "\"FILE\"" load_and_write_program::load_executable, "Load a MIPS executable";
    ["reinitialize"] 3 "" load_and_write_program::reinitialize, "Reload and reset. The prompt also clears the breakpoints, as spim does";
    ["reload"] 3 "" |debugger, _| load_and_write_program::reload(debugger), "Reload and reset, keeping the breakpoints";
    ["."] 1 "INSTRUCTION" load_and_write_program::assemble_line, "Assemble a line at the end of the program";
    ["run"] 2 "[PLACE]" execution::run, "Run from the start, or from PLACE";
    ["again"] 2 "" |debugger, _| execution::run_again(debugger), "Reload, and run with the input of the last run";
    ["continue"] 1 "" |debugger, _| debugger.start(Continue), "Continue from here";
    ["step"] 1 "[N]" |debugger, n| debugger.start(Step(n.count()?)), "Execute N instructions";
    ["next"] 1 "" |debugger, _| debugger.start(NextLine), "Run to the next source line, over calls";
    ["out" "finish"] 1 "" |debugger, _| debugger.start(StepOut), "Run until this call returns";
    ["until"] 1 "PLACE" execution::until, "Run to PLACE";
    ["breakpoint"] 1 "PLACE [hits N] [if CONDITION]" breakpoints::breakpoint, "Stop at PLACE, from the Nth time that CONDITION holds";
    ["watch"] 1 "[read|write|access] VALUE [, BYTES]" breakpoints::watch, "Stop when a register or memory is written, read, or either";
    ["delete"] 1 "PLACE|NUMBER|all" breakpoints::delete, "Remove a breakpoint or watchpoint";
    ["disable"] 3 "PLACE|NUMBER|all" breakpoints::disable, "Switch one off";
    ["enable"] 2 "PLACE|NUMBER|all" breakpoints::enable, "Switch it on again";
    ["list"] 2 "" breakpoints::list, "List the breakpoints and watchpoints";
    ["back"] 2 "[N]" |debugger, n| debugger.start(StepBack(n.count()?)), "Go back N instructions";
    ["previous"] 3 "" |debugger, _| debugger.start(PreviousLine), "Go back one source line, which undoes next";
    ["reverse"] 3 "" |debugger, _| debugger.start(ReverseContinue), "Run backwards to a breakpoint or watchpoint";
    ["goto"] 1 "STEP" execution::go_to, "Go to any step, earlier or later; 0 is the start";
    ["why"] 2 "[VALUE|line PLACE]" why_history_and_tree::why, "Go back to what last wrote a value, or to the branch that decided whether a line ran. Alone, it follows the last answer further, or starts from the last number printed";
    ["tree"] 2 "" why_history_and_tree::tree, "Print the run as a tree of calls, loops, prints and reads";
    ["return"] 3 "" |debugger, _| debugger.start(UndoJump), "Return to where you were before why, reverse or goto";
    ["retype"] 4 "" |debugger, _| debugger.start(Retype), "Go back to the last input and type it again";
    ["print"] 1 "[/FORMAT] EXPRESSION" print_and_set::print, "Show a register, a variable, a range such as items[2..5], or any value";
    ["print_symbols"] 7 "" print_and_set::symbols, "List the global labels";
    ["print_all_regs"] 7 "[hex]" print_and_set::all_registers, "Show every register";
    ["x"] 1 "[/NFS] ADDRESS" gdb_style::examine, "Show N items of memory, as in gdb: x/4w $sp. The formats F are x d u o t c f a s i, and the sizes S are b h w g";
    ["info"] 1 "registers|float|variables|breakpoints|display|stack" gdb_style::info, "List these, as in gdb";
    ["display" "pin"] 4 "[EXPRESSION]" pins_and_shapes::display, "Pin a value, to be shown at every pause";
    ["undisplay" "unpin"] 3 "NUMBER|EXPRESSION|all" pins_and_shapes::undisplay, "Unpin it";
    ["history"] 2 "VALUE" why_history_and_tree::history, "List the values that a register or memory has had";
    ["shape"] 2 "NAME [word|hex|half|byte|char|float|double|auto] [COLUMNS]" pins_and_shapes::shape, "Show a variable, or a block such as #3, as another type, or as a grid";
    ["set"] 2 "[double] VALUE = EXPRESSION" print_and_set::set, "Change a register or memory";
    ["backtrace" "bt" "where"] 5 "" print_and_set::backtrace, "List the active calls, with their arguments";
    ["explain"] 3 "[NAME]" print_and_set::explain, "Say what the next instruction will do, or look one up";
    ["check"] 2 "[NAME|all] [on|off]" breakpoints::check, "List the checks, or switch one";
    ["dialect"] 3 "[auto|spim|mars|mipsy]" run_setup::dialect, "Say why the dialect was chosen, or choose another";
    ["input"] 3 "[\"FILE\"|off]" run_setup::input, "Take the program's input from FILE, and then from the keyboard";
    ["arguments" "args"] 3 "[WORD...]" run_setup::arguments, "Start again with these arguments for the program";
    ["mode"] 2 "[SWITCH [on|off]]" run_setup::mode, "List the machine's switches, or change one and start again";
    ["profile"] 3 "[off]" tool_views::profile, "Count how often each line runs";
    ["cache"] 2 "[off | [i|d] BYTES,BLOCK,WAYS lru|fifo|random back|through]" tool_views::cache, "Model the caches";
    ["pipeline"] 2 "[off | forwarding|noforwarding id|ex|mem not-taken|1-bit|2-bit ROWS]" tool_views::pipeline, "Model the five-stage pipeline";
    ["stats"] 3 "" tool_views::stats, "Show the figures of the profile, the caches and the pipeline";
    ["bitmap"] 2 "[off | WIDTHxHEIGHT [UNIT [BASE]]]" tool_views::bitmap, "Set up the screen's bitmap display";
    ["lab"] 3 "[off]" tool_views::lab_sim, "Show the screen's Digital Lab Sim";
    ["speed"] 2 "N|off" execution::speed, "Run at most N instructions a second";
    ["dump"] 2 "[\"FILE\"]" |debugger, file| load_and_write_program::dump(debugger, file, u32::to_be_bytes), "Write the text to FILE or spim.dump, big-endian";
    ["dumpnative"] 5 "[\"FILE\"]" |debugger, file| load_and_write_program::dump(debugger, file, u32::to_ne_bytes), "The same, in this computer's byte order";
    ["help" "?"] 1 "[COMMAND]" print_and_set::help, "List the commands, or explain one";
    ["exit"] 2 "" execution::quit, "Leave tspim";
    ["quit"] 1 "" execution::quit, "The same as exit";
};

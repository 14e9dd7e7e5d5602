//! The list of commands, which is also their help.

use super::{CommandSpec, Next, files, gdb, inspect, running, settings, setup, stopping, values};

macro_rules! commands {
    ($([$($name:literal)*] $shortest:literal $usage:literal $run:expr, $help:literal;)*) => {
        &[$(CommandSpec { names: &[$($name),*], shortest_abbreviation: $shortest, usage: $usage, help: $help, run: $run }),*]
    };
}

/// An abbreviation means the first command that it fits.
pub static COMMANDS: &[CommandSpec] = commands! {
    ["load"] 1 "\"FILE\"" files::load, "Load a program. At the prompt, a second file is linked with the first";
    ["read"] 2 "\"FILE\"" files::load, "The same as load";
    ["execute"] 3 "\"FILE\"" files::execute, "Load a MIPS executable";
    ["reinitialize"] 3 "" files::reinitialize, "Reload and reset. The prompt also clears the breakpoints, as spim does";
    ["reload"] 3 "" files::reload, "Reload and reset, keeping the breakpoints";
    ["."] 1 "INSTRUCTION" files::assemble_line, "Assemble a line at the end of the program";
    ["run"] 2 "[PLACE]" running::run, "Run from the start, or from PLACE";
    ["again"] 2 "" setup::again, "Reload, and run with the input of the last run";
    ["continue"] 1 "" running::resume, "Run on from here";
    ["step"] 1 "[N]" running::step, "Execute N instructions";
    ["next"] 1 "" running::next, "Run to the next source line, over calls";
    ["out" "finish"] 1 "" running::out, "Run until this call returns";
    ["until"] 1 "PLACE" running::until, "Run to PLACE";
    ["breakpoint"] 1 "PLACE [hits N] [if CONDITION]" stopping::breakpoint, "Stop at PLACE, from the Nth time that CONDITION holds";
    ["watch"] 1 "[read|write|access] VALUE [, BYTES]" stopping::watch, "Stop when a register or memory is written, read, or either";
    ["delete"] 1 "PLACE|NUMBER|all" stopping::delete, "Remove a breakpoint or watchpoint";
    ["disable"] 3 "PLACE|NUMBER|all" stopping::disable, "Switch one off";
    ["enable"] 2 "PLACE|NUMBER|all" stopping::enable, "Switch it on again";
    ["list"] 2 "" stopping::list, "List the breakpoints and watchpoints";
    ["back"] 2 "[N]" running::back, "Go back N instructions";
    ["reverse"] 3 "" running::reverse, "Run backwards to a breakpoint or watchpoint";
    ["goto"] 1 "STEP" running::go_to, "Go to any step, earlier or later; 0 is the start";
    ["why"] 2 "VALUE" running::why, "Go back to the instruction that last wrote a register or word";
    ["return"] 3 "" running::return_from_jump, "Return to where you were before why, reverse or goto";
    ["retype"] 4 "" running::retype, "Go back to the last input and type it again";
    ["print"] 1 "[/FORMAT] EXPRESSION" inspect::print, "Show a register, a variable, a range such as items[2..5], or any value";
    ["print_symbols"] 7 "" inspect::symbols, "List the global labels";
    ["print_all_regs"] 7 "[hex]" inspect::all_registers, "Show every register";
    ["x"] 1 "[/NFS] ADDRESS" gdb::examine, "Show N items of memory, as in gdb: x/4w $sp. The formats F are x d u o t c f a s i, and the sizes S are b h w g";
    ["info"] 1 "registers|float|variables|breakpoints|display|stack" gdb::info, "List these, as in gdb";
    ["display" "pin"] 4 "[EXPRESSION]" values::display, "Pin a value, to be shown at every pause";
    ["undisplay" "unpin"] 3 "NUMBER|EXPRESSION|all" values::undisplay, "Unpin it";
    ["history"] 2 "VALUE" values::history, "List the values that a register or memory has had";
    ["shape"] 2 "NAME [word|hex|half|byte|char|float|double|auto] [COLUMNS]" values::shape, "Show a variable, or a block such as #3, as another type, or as a grid";
    ["set"] 2 "[double] VALUE = EXPRESSION" inspect::set, "Change a register or memory";
    ["backtrace" "bt" "where"] 5 "" inspect::backtrace, "List the calls under way, with their arguments";
    ["explain"] 3 "[NAME]" inspect::explain, "Say what the next instruction will do, or look one up";
    ["check"] 2 "[NAME|all] [on|off]" settings::check, "List the checks, or switch one";
    ["dialect"] 3 "[auto|spim|mars|mipsy]" settings::dialect, "Say why the dialect was chosen, or choose another";
    ["input"] 3 "[\"FILE\"|off]" setup::input, "Take the program's input from FILE, and when that runs out from you";
    ["arguments" "args"] 3 "[WORD...]" setup::arguments, "Start again with these arguments for the program";
    ["mode"] 2 "[SWITCH [on|off]]" setup::mode, "List the machine's switches, or change one and start again";
    ["profile"] 3 "[off]" settings::profile, "Count how often each line runs";
    ["cache"] 2 "[off | [i|d] BYTES,BLOCK,WAYS lru|fifo|random back|through]" settings::cache, "Model the caches";
    ["pipeline"] 2 "[off | forwarding|noforwarding id|ex|mem not-taken|1-bit|2-bit ROWS]" settings::pipeline, "Model the five-stage pipeline";
    ["stats"] 3 "" settings::stats, "Show the figures of the profile, the caches and the pipeline";
    ["bitmap"] 2 "[off | WIDTHxHEIGHT [UNIT [BASE]]]" settings::bitmap, "Set up the screen's bitmap display";
    ["lab"] 3 "[off]" settings::lab, "Show the screen's Digital Lab Sim";
    ["speed"] 2 "N|off" settings::speed, "Run at most N instructions a second";
    ["dump"] 2 "[\"FILE\"]" files::dump, "Write the text to FILE or spim.dump, big-endian";
    ["dumpnative"] 5 "[\"FILE\"]" files::dump_native, "The same, in this computer's byte order";
    ["help" "?"] 1 "[COMMAND]" inspect::help, "List the commands, or explain one";
    ["exit"] 2 "" |_, _| Ok(Next::Quit), "Leave tspim";
    ["quit"] 1 "" |_, _| Ok(Next::Quit), "The same as exit";
};

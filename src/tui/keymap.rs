//! The one table of keys. It drives the handlers, the key bar, the help and the manual.

use crossterm::event::{KeyCode, KeyEvent, KeyEventKind, KeyModifiers};

/// The meaning of a key. The part of the screen that has the keyboard turns it into an action.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[rustfmt::skip]
pub enum KeyCommand {
    Step, StepMany, Next, Out, Run, RunToCursor, Animate, Faster, Slower, Pause, Again,
    Back, Previous, Reverse, GoToStep, Why, Return, Retype, Tree, Hint,
    Breakpoint, Watch, Stops, Tests, SilenceCheck,
    NextPane, PreviousPane, NextTab, Up, Down, Left, Right, PageUp, PageDown, Top, Bottom, Recentre,
    Choose, Format, Shape, Pin, History, Follow, ComeBack, Zoom, Shrink, Grow, GoTo, Search, SearchAgain, Listing, Inspect, Views, Picture, Log,
    Load, Reinitialize, Edit, ExternalEditor, Dialect, Options, Command, Mouse, Redraw, Suspend, Close, Help, Quit,
    Complete, EndInput, Delete, Toggle, Condition, NewLine,
    Save, SaveAndRun, Undo, Redo, Cut, Copy, Paste, NextError,
}

/// A situation that has its own set of keys.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum KeyContext {
    Debugger,
    /// The program is reading input.
    Console,
    /// A prompt, the file picker or the help, where letters are text.
    Field,
    /// A menu, a list or a page of text.
    List,
    Form,
    /// The student is correcting the output, to get a hint.
    ExpectedOutput,
    Hints,
    Editor,
    /// Every situation in which the key has no other meaning.
    Anywhere,
}

/// One row of the key table.
pub struct KeyBinding {
    pub context: KeyContext,
    /// The heading that it is listed under in the help.
    pub group: &'static str,
    /// The first is the one that the key bar shows. `^S` is Ctrl-S.
    pub keys: &'static [&'static str],
    pub command: KeyCommand,
    /// For the key bar.
    pub label: &'static str,
    pub help: &'static str,
}

macro_rules! bindings {
    ($($context:ident $group:literal { $([$($key:literal)*] $command:ident $label:literal $help:literal;)* })*) => {
        &[$($(KeyBinding { context: KeyContext::$context, group: $group, keys: &[$($key),*], command: KeyCommand::$command, label: $label, help: $help },)*)*]
    };
}

pub static BINDINGS: &[KeyBinding] = bindings! {
    Debugger "Running" {
        ["s" "F11"] Step "step" "Step one instruction";
        ["S"] StepMany "step N" "Step a number of instructions";
        ["n" "F10"] Next "next" "Run to the next source line, over calls";
        ["o"] Out "out" "Run until this call returns";
        ["r" "F5"] Run "run" "Run or continue; after the end, run again";
        ["A"] Again "same input" "Reload, and run again with the last run's input";
        ["c"] RunToCursor "to cursor" "Run to the cursor";
        ["a"] Animate "watch it run" "Run slowly enough to watch";
        ["+" "="] Faster "faster" "Make a slow run, or a game, faster";
        ["-"] Slower "slower" "Make it slower";
        ["Space" "^C"] Pause "pause" "Pause, or cancel a search";
    }
    Debugger "Going back" {
        ["u"] Back "back" "Go back one instruction";
        ["P"] Previous "prev" "Go back one source line, which undoes n";
        ["U"] Reverse "run back" "Run backwards to a breakpoint or watchpoint";
        ["G"] GoToStep "go to step" "Go to any step, earlier or later";
        ["y"] Why "why" "Why: go back to what wrote the selected value, printed the selected character, or decided whether the cursor's line ran. After a run it starts from the last number printed";
        ["V"] Tree "tree" "Show the whole run as a tree of calls, loops, prints and reads, or close it";
        ["Y"] Return "return" "Return to where you were before y, U or G";
        ["H"] Hint "hint" "Say what the output or the selected value should be, and get the likeliest wrong lines";
        ["I"] Retype "retype input" "Go back to the last input and type it again";
    }
    Debugger "Stopping" {
        ["b" "F9"] Breakpoint "break" "Set or remove a breakpoint at the cursor";
        ["w"] Watch "watch" "Watch the selected value: stop when it is written. Press again to remove the watchpoint";
        ["B"] Stops "breakpoints" "List the breakpoints and watchpoints";
        ["X"] SilenceCheck "check off" "Switch off the check that has paused the run";
    }
    Debugger "Moving around" {
        ["Tab"] NextPane "pane" "Move to the next pane";
        ["Shift-Tab"] PreviousPane "pane" "Move to the pane before";
        ["t"] NextTab "tab" "Show the pane's next tab, or the program's next file";
        ["Up" "k"] Up "move" "Move up";
        ["Down" "j"] Down "move" "Move down";
        ["Left"] Left "move" "Move left";
        ["Right"] Right "move" "Move right";
        ["Home"] Top "top" "Go to the top";
        ["End"] Bottom "bottom" "Go to the bottom";
        ["."] Recentre "here" "Bring every pane back to where the program is";
        ["g"] GoTo "go to" "Go to a procedure, variable or label from a list, or to a line, address or register";
        ["/"] Search "search" "Search the source, or the console or memory if you are there";
        ["N" "F3"] SearchAgain "find next" "Search for the same again";
        ["z"] Zoom "zoom" "Zoom the pane to the whole screen, or back";
        ["["] Shrink "shrink" "Resize the pane: make it smaller";
        ["]"] Grow "grow" "Resize the pane: make it larger";
    }
    Debugger "Looking at values and code" {
        ["Enter"] Choose "set" "Set the selected value, or open the selected error or a view's settings";
        ["f"] Format "format" "Show every register, or raw memory, in hex, signed decimal, unsigned decimal, binary, characters or floats";
        ["F"] Shape "shape" "Reshape the selected variable: give it another type, or the columns of a grid";
        ["p"] Pin "pin" "Pin the selected value or an expression, so that it stays on the screen. Press again to unpin it";
        ["h"] History "history" "List the values that the selected place has had; Enter goes to one";
        [">"] Follow "follow" "Follow the selected pointer, or the label on the cursor's line";
        ["<"] ComeBack "come back" "Come back from there";
        ["x"] Listing "listing" "Switch between the source and xspim's listing";
        ["i"] Inspect "bits" "Show an instruction's bit fields and reference entry";
        ["v"] Views "views" "Open the bitmap, profile, cache, pipeline or Digital Lab Sim";
        ["^O"] Picture "picture" "Open the bitmap on what the program has drawn";
        ["M"] Log "messages" "Show the notes on the program, and all messages";
    }
    Debugger "The program" {
        ["l"] Load "load" "Load a file or an example";
        ["T"] Tests "tests" "List the lab's tests, and open one where it goes wrong";
        ["R"] Reinitialize "reinit" "Reinitialize: reload and reset, keeping breakpoints";
        ["e"] Edit "edit" "Edit the source here";
        ["E"] ExternalEditor "$EDITOR" "Edit the source in $VISUAL or $EDITOR";
        ["d"] Dialect "dialect" "See why the dialect was chosen, and change it";
        ["O"] Options "options" "Set the program's arguments, its input file and the machine's mode";
    }
    Debugger "tspim itself" {
        [":"] Command "command" "Type a command";
        ["m"] Mouse "mouse" "Switch the mouse on or off. Switch it off to select text";
        ["?"] Help "help" "Help and reference";
        ["q"] Quit "quit" "Quit";
    }
    Anywhere "Anywhere" {
        ["Esc" "^C"] Close "close" "Close what is open; it never quits or discards";
        ["PgUp"] PageUp "page" "Move up a page";
        ["PgDn"] PageDown "page" "Move down a page";
        ["F1"] Help "help" "Help and reference";
        ["^L"] Redraw "redraw" "Draw the screen again";
        ["^Z"] Suspend "suspend" "Suspend tspim, except in the editor; fg brings it back";
    }
    Console "While the program reads" {
        ["^O"] Picture "picture" "Open the bitmap on what the program has drawn";
        ["Enter"] Choose "send" "Send the line";
        ["Up"] Up "earlier" "Bring back an earlier line";
        ["Down"] Down "later" "Bring back a later line";
        ["^D"] EndInput "end of input" "Tell the program that the input has ended";
        ["Esc" "^C"] Pause "pause" "Pause, and give the keyboard back to the debugger";
    }
    Editor "In the editor" {
        ["^R" "F5"] SaveAndRun "save+debug" "Save, assemble and return to the debugger";
        ["^O" "^S" "F2"] Save "save" "Save";
        ["^Z" "^U"] Undo "undo" "Undo";
        ["^Y"] Redo "redo" "Redo";
        ["^F" "F3"] Search "find" "Find text; Enter alone finds it again";
        ["Tab"] Complete "complete" "Complete the word from the list; again, take the next choice. After a whole word it is a tab";
        ["^G" "F12"] GoTo "definition" "Go to where the label, constant or macro is defined";
        ["^T"] Return "back" "Go back from a definition";
        ["^N"] NextError "next error" "Go to the next error";
        ["^X" "^K"] Cut "cut" "Cut the line, or what Shift and the arrows selected";
        ["^C"] Copy "copy" "Copy the same";
        ["^V"] Paste "paste" "Paste";
        ["^Q"] Quit "quit" "Quit, after asking about unsaved text";
    }
    Field "In a prompt, the file picker or the help" {
        ["Enter"] Choose "accept" "Accept";
        ["Tab"] Complete "complete" "Complete a name, or turn to the help's next page";
        ["Up"] Up "earlier" "The entry above, or an earlier command";
        ["Down"] Down "later" "The entry below, or a later command";
    }
    List "In a list" {
        ["Enter"] Choose "choose" "Choose";
        ["Up" "k"] Up "move" "Move up";
        ["Down" "j"] Down "move" "Move down";
        ["d" "Delete"] Delete "delete" "Delete the breakpoint";
        ["Space"] Toggle "on/off" "Switch the breakpoint off or on";
        ["c"] Condition "condition" "Give the breakpoint a condition";
        ["q"] Close "close" "Close";
    }
    ExpectedOutput "While you correct the output" {
        ["Enter"] Choose "find the line" "Look for the line that makes the output wrong";
        ["^N"] NewLine "new line" "Add a line to the output";
    }
    Hints "In the list of hints" {
        ["Enter"] Choose "go there" "Go to the step where the line first makes a difference";
        ["Up" "k"] Up "move" "The hint above";
        ["Down" "j"] Down "move" "The hint below";
        ["H"] Hint "show the change" "Show or hide the change that the hint is based on";
        ["e"] Edit "expected output" "Correct the output again";
    }
    Form "In a form" {
        ["Enter"] Choose "apply" "Apply the settings";
        ["Up" "Shift-Tab"] Up "move" "The setting above";
        ["Down"] Down "move" "The setting below";
        ["Tab"] Complete "next" "The next setting, or the first after the last";
        ["Right" "Space"] Right "change" "The next choice. A letter picks the one that starts with it";
        ["Left"] Left "change" "The choice before";
    }
};

/// The key table, split at each heading.
pub fn binding_groups() -> impl Iterator<Item = &'static [KeyBinding]> {
    BINDINGS.chunk_by(|a, b| a.group == b.group)
}

/// Turns a key event into the key presses that it stands for.
pub fn normalise_key(key: KeyEvent) -> Vec<KeyEvent> {
    match (key.code, key.modifiers) {
        _ if key.kind == KeyEventKind::Release => Vec::new(),
        // Esc and a quick letter arrive together, looking like Alt.
        (KeyCode::Char(_), modifiers) if modifiers.contains(KeyModifiers::ALT) => {
            vec![KeyCode::Esc.into(), KeyEvent::new(key.code, modifiers - KeyModifiers::ALT)]
        }
        // Terminals send these control keys for Backspace and Enter.
        (KeyCode::Char('h'), KeyModifiers::CONTROL) => vec![KeyCode::Backspace.into()],
        (KeyCode::Char('j' | 'm'), KeyModifiers::CONTROL) => vec![KeyCode::Enter.into()],
        _ => vec![key],
    }
}

/// A key as the table writes it.
fn key_name(key: KeyEvent) -> String {
    match key.code {
        KeyCode::Char(c) if key.modifiers.contains(KeyModifiers::CONTROL) => {
            format!("^{}", c.to_ascii_uppercase())
        }
        KeyCode::Char(' ') => "Space".into(),
        KeyCode::Char(c) => c.into(),
        KeyCode::F(number) => format!("F{number}"),
        KeyCode::BackTab => "Shift-Tab".into(),
        KeyCode::PageUp => "PgUp".into(),
        KeyCode::PageDown => "PgDn".into(),
        code => format!("{code:?}"),
    }
}

fn find(context: KeyContext, wanted: impl Fn(&KeyBinding) -> bool) -> Option<&'static KeyBinding> {
    let within =
        |context| BINDINGS.iter().find(|binding| binding.context == context && wanted(binding));
    within(context).or_else(|| within(KeyContext::Anywhere))
}

pub fn command_for(context: KeyContext, key: KeyEvent) -> Option<KeyCommand> {
    let name = key_name(key);
    find(context, |binding| binding.keys.contains(&name.as_str())).map(|binding| binding.command)
}

pub fn binding(context: KeyContext, command: KeyCommand) -> Option<&'static KeyBinding> {
    // Esc is the key to show for closing, even where another does the same.
    let context = if command == KeyCommand::Close { KeyContext::Anywhere } else { context };
    find(context, |binding| binding.command == command)
}

impl KeyBinding {
    /// The keys as the help writes them, such as "Space" and "Ctrl-C".
    pub fn key_names(&self) -> Vec<String> {
        self.keys.iter().map(|key| key.replace('^', "Ctrl-")).collect()
    }
}

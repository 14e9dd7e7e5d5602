//! How the parts of the screen talk to the app: a [`Stroke`] goes in, and an [`Action`] comes out.

use std::io;
use std::path::PathBuf;
use std::process::{Command, ExitStatus};

use crossterm::event::KeyEvent;
use ratatui::layout::{Position, Rect};

use super::keymap::{Context, Verb};
use super::unsaved::{Found, Offer};
use super::widgets::canvas::Canvas;
use super::widgets::field::Caret;
use super::widgets::{Form, Hint};
use crate::debug::{DebugError, Debugger, Place, Session};
use crate::isa::Address;
use crate::project::Input;

/// Something that the user has done.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Stroke<'a> {
    Verb(Verb),
    /// A key that has no meaning in the table.
    Key(KeyEvent),
    Paste(&'a str),
    Click(Position),
}

/// What opens over the panes, and has the keyboard until it is closed. `body` is the part of the
/// screen that it may cover.
pub trait Popup {
    fn answer(&mut self, stroke: Stroke<'_>, debugger: &Debugger, body: Rect) -> Action;

    fn draw(&self, debugger: &Debugger, body: Canvas<'_>);

    fn hints(&self) -> Vec<Hint>;

    /// Which part of the table of keys applies.
    fn context(&self) -> Context {
        Context::List
    }

    /// Whether it wants this key as it is, whatever the table says.
    fn claims(&self, _key: KeyEvent) -> bool {
        false
    }

    /// Whether it is drawn in place of the messages, and not over the panes.
    fn is_line(&self) -> bool {
        false
    }
}

/// A piece of work for the app to do on a `T` that the asker may only read.
pub type Job<T> = Box<dyn FnOnce(&mut T) -> Result<(), DebugError>>;

/// Turns a form's answers into commands.
type Commands = Box<dyn Fn(&[String]) -> Vec<String>>;

/// A form, and how to carry out what it says.
pub struct Settings {
    pub form: Form,
    pub commands: Commands,
}

impl Settings {
    pub fn new(form: Form, commands: impl Fn(&[String]) -> Vec<String> + 'static) -> Self {
        Self { form, commands: Box::new(commands) }
    }
}

/// What a part of the screen asks the app to do.
#[derive(Default)]
#[must_use]
pub enum Action {
    #[default]
    Nothing,
    Several(Vec<Action>),
    Say(String),
    Warn(String),

    Open(Box<dyn Popup>),
    /// Closes the pop-up that has the keyboard.
    Close,
    /// Closes the explanation of a fault or a finding.
    CloseReport,
    /// Opens the prompt, with this text in it.
    Ask(Question, String),
    SetUp(Settings),
    /// Carries out a form's commands, and closes it unless one fails.
    Submit(Vec<String>),

    /// Carries out a line of the command language.
    Command(String),
    /// Keeps a command line for Up to bring back.
    Remember(String),
    Change(Job<Debugger>),
    Load(Input),
    Run(Running),
    /// Drops the line that was being typed for the last run.
    ForgetInput,
    Show(Showing),
    /// Looks for this text, or if it is empty for the last again.
    Find(String),
    /// Lists the values that a place has had.
    History(Place),
    Edit(Editing),
    Terminal(Request),
}

impl Action {
    pub fn then(self, next: Self) -> Self {
        Self::Several(vec![self, next])
    }

    pub fn open(popup: impl Popup + 'static) -> Self {
        Self::Open(Box::new(popup))
    }

    pub fn ask(question: Question) -> Self {
        Self::Ask(question, String::new())
    }

    pub fn change(job: impl FnOnce(&mut Debugger) -> Result<(), DebugError> + 'static) -> Self {
        Self::Change(Box::new(job))
    }

    /// Starts a motion, unless one is under way.
    pub fn start(motion: impl FnOnce(&mut Session) -> Result<(), DebugError> + 'static) -> Self {
        Self::Run(Running::Start(Box::new(motion)))
    }
}

impl From<DebugError> for Action {
    fn from(error: DebugError) -> Self {
        Self::Warn(format!("{error}."))
    }
}

/// What the prompt asks for.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Question {
    Command,
    Steps,
    Step,
    Why,
    Watch,
    Pin,
    History,
    GoTo,
    Search,
    Set {
        place: Place,
        is_double: bool,
    },
    Keys,
    /// A name for a copy of an example, or for text that cannot be saved where it came from.
    SaveAs,
}

pub enum Running {
    Start(Job<Session>),
    /// Runs on, or after the end from the start.
    Go {
        slowly: bool,
    },
    /// Takes up a motion that has been given its input.
    Resume,
    Pause,
    /// Moves so many places along the speeds of a slow run.
    Rate(isize),
}

pub enum Showing {
    /// Where a run has got to.
    Progress,
    /// Where it has paused, and why.
    Pause,
    /// A label, a line, an address or a register, as the user typed it.
    Named(String),
    /// An instruction, leaving the focus where it is.
    Code(Address),
    /// The console, moved as this key would move it.
    Console(Verb),
    /// The view with this title.
    View(&'static str),
}

pub enum Editing {
    /// Offers unsaved text for the files just loaded, or starts one that is not there yet.
    Welcome,
    /// Opens the editor at the cursor.
    Begin,
    /// The same with the user's own editor.
    External,
    /// That has ended.
    Returned(io::Result<ExitStatus>),
    /// Leaves a file that has no unsaved text for a place in another.
    Jump(PathBuf, Caret),
    Save(Afterwards),
    /// Saves over another program's change.
    Overwrite(Afterwards),
    SaveAs(PathBuf),
    /// Leaves the editor, after asking about unsaved text.
    Leave(Afterwards),
    Discard(Afterwards),
    /// Asks about unsaved text, or goes on when none is left to ask about.
    Offer(Offer),
    Recover(Box<Found>),
    Forget(Box<Found>),
}

/// What follows a save, or a decision not to.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Afterwards {
    KeepEditing,
    Debug,
    Quit,
}

/// Something that only the owner of the terminal can do.
pub enum Request {
    Quit,
    Suspend,
    Redraw,
    SwitchMouse,
    Run(Command),
}

//! How the parts of the screen talk to the app: a [`UiInputEvent`] goes in, and a [`UiAction`]
//! comes out.

use std::io;
use std::path::PathBuf;
use std::process::{Command, ExitStatus};

use crossterm::event::KeyEvent;
use ratatui::layout::{Position, Rect};

use super::keymap::{KeyBinding, KeyCommand, KeyContext};
use super::recovery_files::{RecoverableText, UnsavedTextOffers};
use super::widgets::canvas::TextCanvas;
use super::widgets::editable_text::CaretPosition;
use super::widgets::{EditableSettingsList, KeyHint};
use crate::debug::{DebugCommand, DebugError, DebugRunCommand, Debugger, ValueLocation};
use crate::hint::HintReport;
use crate::isa::Address;
use crate::project::SourcePathOrText;

/// One piece of input from the user: a key, a paste or a click.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum UiInputEvent<'a> {
    Command(KeyCommand),
    /// A key that has no meaning in the key table.
    Key(KeyEvent),
    Paste(&'a str),
    Click(Position),
}

/// A box that opens over the panes, and has the keyboard until it is closed. `body` is the part of
/// the screen that it may cover.
pub trait Popup {
    fn handle_input(
        &mut self,
        input: UiInputEvent<'_>,
        debugger: &Debugger,
        body: Rect,
    ) -> UiAction;

    fn draw(&self, debugger: &Debugger, body: TextCanvas<'_>);

    fn key_hints(&self) -> Vec<KeyHint>;

    /// Which part of the table of keys applies.
    fn key_context(&self) -> KeyContext {
        KeyContext::List
    }

    /// Whether it wants this key as it is, and not the key's meaning in the table.
    fn wants_raw_key(&self, _key: KeyEvent) -> bool {
        false
    }

    /// Whether it is drawn in place of the messages, and not over the panes.
    fn replaces_messages(&self) -> bool {
        false
    }
}

/// A change for the app to make to the debugger, which panes and pop-ups may only read.
type DeferredUpdate = Box<dyn FnOnce(&mut Debugger) -> Result<(), DebugError>>;

/// A function that turns a form's values into debugger commands.
type FormToCommands = Box<dyn Fn(&[String]) -> Result<Vec<DebugCommand>, DebugError>>;

/// A form, together with the function that turns its values into commands.
pub struct SettingsForm {
    pub form: EditableSettingsList,
    pub commands: FormToCommands,
}

impl SettingsForm {
    pub fn new(
        form: EditableSettingsList,
        commands: impl Fn(&[String]) -> Result<Vec<DebugCommand>, DebugError> + 'static,
    ) -> Self {
        Self { form, commands: Box::new(commands) }
    }
}

/// A request from a part of the screen to the app.
#[derive(Default)]
#[must_use]
pub enum UiAction {
    #[default]
    Nothing,
    Sequence(Vec<UiAction>),
    Message(String),
    Warning(String),
    /// A message about where the run has paused, which goes as soon as the run moves.
    PauseMessage(String),
    /// Does what this key does.
    PressKey(&'static KeyBinding),

    Open(Box<dyn Popup>),
    /// Closes the pop-up that has the keyboard.
    Close,
    /// Closes the explanation of a fault or a finding.
    CloseReport,
    /// Opens the prompt, with this text in it.
    OpenPrompt(PromptKind, String),
    OpenForm(SettingsForm),
    /// Executes a form's commands, and closes the form unless one fails.
    SubmitForm(Vec<DebugCommand>),

    Command(DebugCommand),
    /// Executes a line that the user typed at the `:` prompt, and adds it to the history.
    CommandLine(String),
    OpenLabTests,
    OpenTutorial,
    Hints(UiHintAction),
    Change(DeferredUpdate),
    Load(SourcePathOrText),
    Run(UiRunAction),
    /// Drops the line that was being typed for the last run.
    ForgetInput,
    Show(UiShowAction),
    /// Searches for this text. If it is empty, the last search is repeated.
    Find(String),
    Edit(EditorFileAction),
    Terminal(TerminalRequest),
}

impl UiAction {
    pub fn then(self, next: Self) -> Self {
        Self::Sequence(vec![self, next])
    }

    pub fn open(popup: impl Popup + 'static) -> Self {
        Self::Open(Box::new(popup))
    }

    pub fn open_prompt(kind: PromptKind) -> Self {
        Self::OpenPrompt(kind, String::new())
    }

    pub fn change(job: impl FnOnce(&mut Debugger) -> Result<(), DebugError> + 'static) -> Self {
        Self::Change(Box::new(job))
    }

    /// Starts a run command, unless one is in progress.
    pub fn start(command: DebugRunCommand) -> Self {
        Self::Run(UiRunAction::Start(command))
    }
}

impl From<EditorFileAction> for UiAction {
    fn from(action: EditorFileAction) -> Self {
        Self::Edit(action)
    }
}

impl From<DebugError> for UiAction {
    fn from(error: DebugError) -> Self {
        Self::Warning(format!("{error}."))
    }
}

/// The question that the one-line prompt asks.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum PromptKind {
    Command,
    Steps,
    Step,
    Watch,
    Pin,
    History,
    Search,
    Set {
        place: ValueLocation,
        is_double: bool,
    },
    /// What the value in this place should be, for a hint.
    Expected(ValueLocation),
    Keys,
    /// A name for a copy of an example, or for text that cannot be saved where it came from.
    SaveAs,
}

/// A request to start, pause or adjust a run.
pub enum UiRunAction {
    Start(DebugRunCommand),
    /// Continues the run. After the end, it runs the program again from the start.
    Go {
        slowly: bool,
    },
    /// Resumes a run that was waiting for input.
    Resume,
    Pause,
    /// Moves this many places along the list of speeds.
    ChangeSpeed(isize),
}

/// A request for hints.
pub enum UiHintAction {
    /// Shows the latest hints, or starts to ask about the failed test or the output.
    Open,
    /// Searches for a line that keeps this place from having the value of this expression.
    ForValue(ValueLocation, String),
    /// Goes to the first hint of a search that has already been made.
    GoToFirst(Box<HintReport>),
}

/// A request to bring something into view.
pub enum UiShowAction {
    /// Where a run has got to.
    Progress,
    /// Where it has paused, and why.
    Pause,
    /// A label, a line, an address or a register, as the user typed it.
    Named(String),
    /// An instruction, leaving the focus where it is.
    Code(Address),
    /// Scrolls the console as this key would.
    Console(KeyCommand),
    /// The run's tree.
    Tree,
    /// The view with this title.
    View(&'static str),
}

/// A request to open, save, close or recover a file.
pub enum EditorFileAction {
    /// Offers any unsaved text for the files just loaded, or starts to edit a new file.
    AfterLoad,
    /// Opens the editor at the cursor.
    Begin,
    /// Opens the user's own editor at the cursor.
    External,
    ExternalEditorExited(io::Result<ExitStatus>),
    /// Opens another file in the editor, at this position.
    JumpToFile(PathBuf, CaretPosition),
    Save(ActionAfterSave),
    /// Saves over another program's change.
    Overwrite(ActionAfterSave),
    SaveAs(PathBuf),
    /// Leaves the editor, after asking about unsaved text.
    Leave(ActionAfterSave),
    Discard(ActionAfterSave),
    /// Asks about unsaved text, or continues if none is left to ask about.
    OfferRecovery(UnsavedTextOffers),
    Recover(Box<RecoverableText>),
    DiscardRecovery(Box<RecoverableText>),
}

/// What to do after the editor's text has been saved or discarded.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum ActionAfterSave {
    KeepEditing,
    Debug,
    Quit,
}

/// A request that only the event loop can carry out, because it owns the terminal.
pub enum TerminalRequest {
    Quit,
    Suspend,
    Redraw,
    ToggleMouse,
    Run(Command),
}

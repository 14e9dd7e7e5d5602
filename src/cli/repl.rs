//! The debugger as a prompt like spim's, which reads commands from a terminal or a pipe.

use std::io::{self, IsTerminal, Write};
use std::time::{Duration, Instant};

use rustyline::DefaultEditor;
use rustyline::error::ReadlineError;

use super::progress_line::SearchProgressLine;
use super::run::stdin::{StdinReader, key_source};
use super::{ExitStatus, eprint, print};
use crate::analysis::IdleThrottle;
use crate::debug::commands::{execute_line, pinned_lines};
use crate::debug::formatting::spim_listing::spim_line;
use crate::debug::{
    AwaitedInputKind, DebugSession, Debugger, DebuggerEvent, FrontEndBehaviour,
    NextActionAfterSlice, PauseReason, ValueLocation,
};
use crate::host::SavedStateFile;
use crate::isa::Register;
use crate::machine::{DialogKind, OutputStream, ProgramEnding, WorldReply};
use crate::project::Project;
use crate::text::escape_controls;

const PROMPT: &str = "(spim) ";
const STEPS_PER_SLICE: u64 = 1 << 16;

/// How closely the prompt imitates spim.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum ReplSpimCompatibility {
    /// spim's commands and formats, with tspim's checks and warnings.
    Tspim,
    /// A replacement for spim itself, which stops and prints only where spim would.
    Spim,
}

/// The state of the prompt.
struct DebuggerRepl {
    debugger: Debugger,
    mode: ReplSpimCompatibility,
    stdin: StdinReader,
    /// The line editor. There is one only on a terminal.
    editor: Option<DefaultEditor>,
    /// The program's last output did not end with a newline.
    is_mid_line: bool,
    /// The current command has listed the instructions that it executed.
    has_listed_steps: bool,
    should_quit: bool,
}

pub(super) fn main(project: Project, mode: ReplSpimCompatibility) -> ExitStatus {
    let is_interactive = io::stdin().is_terminal() && io::stdout().is_terminal();
    let policy = FrontEndBehaviour {
        steps_through_start_up: true,
        loads_like_spim: true,
        prints_like_spim: true,
        streams_output: true,
        stops_like_spim: mode == ReplSpimCompatibility::Spim,
        warns_about_portability: mode == ReplSpimCompatibility::Tspim,
    };
    // A script must behave the same each time, so its breakpoints are not saved.
    let saves_state = is_interactive && mode == ReplSpimCompatibility::Tspim;
    let state_folder = if saves_state { SavedStateFile::state_folder() } else { None };
    let mut prompt = DebuggerRepl {
        debugger: Debugger::new(policy, project.into(), state_folder),
        mode,
        stdin: StdinReader::default(),
        editor: if is_interactive { DefaultEditor::new().ok() } else { None },
        is_mid_line: false,
        has_listed_steps: false,
        should_quit: false,
    };
    if is_interactive {
        prompt.stdin.catch_signals();
    }
    prompt.execute_commands();
    if prompt.debugger.build_error().is_some() {
        return ExitStatus::NotRun;
    }
    let ending = prompt.debugger.session().and_then(DebugSession::ending);
    ExitStatus::Program(ending.map_or(0, ProgramEnding::status) as u8)
}

impl DebuggerRepl {
    fn execute_commands(&mut self) {
        self.show_events();
        let mut command = String::new();
        while !self.should_quit
            && let Some(line) = self.read_command()
        {
            // An empty line repeats the last command.
            if !line.trim().is_empty() {
                command = line;
            } else if self.mode == ReplSpimCompatibility::Spim {
                command = next_print_command(&command, &self.debugger).unwrap_or(command);
            }
            self.has_listed_steps = false;
            match execute_line(&mut self.debugger, &command) {
                Ok(()) => self.run_until_paused(),
                Err(error) => eprint(&format!("{error}\n")),
            }
            self.show_events();
        }
    }

    fn read_command(&mut self) -> Option<String> {
        self.stdin.restore_terminal();
        self.stdin.handle_signal(true);
        let Some(editor) = &mut self.editor else {
            print(PROMPT.as_bytes());
            self.is_mid_line = false;
            let line = self.stdin.text_line(None).filter(|line| !line.is_empty())?;
            return Some(String::from_utf8_lossy(&line).trim_start_matches('\u{feff}').into());
        };
        // The editor redraws its whole line, which would erase the program's unfinished line.
        if std::mem::take(&mut self.is_mid_line) {
            print(b"\n");
        }
        match editor.readline(PROMPT) {
            Ok(line) => {
                _ = editor.add_history_entry(&line);
                Some(line)
            }
            // Ctrl-C gives a comment, because an empty line would repeat the last command.
            Err(ReadlineError::Interrupted) => Some("#".into()),
            Err(_) => None,
        }
    }

    /// Whether to print things that help a person, but that spim does not print.
    fn is_verbose(&self) -> bool {
        self.editor.is_some() && self.mode == ReplSpimCompatibility::Tspim
    }

    fn print_line(&mut self, text: &str) {
        let needs_newline =
            std::mem::take(&mut self.is_mid_line) && self.mode == ReplSpimCompatibility::Tspim;
        let gap = if needs_newline { "\n" } else { "" };
        print(format!("{gap}{}\n", escape_controls(text)).as_bytes());
    }

    fn show_events(&mut self) {
        // Consecutive pieces of the program's output are written together.
        let mut output = Vec::new();
        for event in std::mem::take(&mut self.debugger.events) {
            if let DebuggerEvent::ProgramOutput(OutputStream::Output, bytes) = event {
                self.is_mid_line = bytes.last().map_or(self.is_mid_line, |last| *last != b'\n');
                output.extend(bytes);
            } else {
                print(&std::mem::take(&mut output));
                self.show_event(event);
            }
        }
        print(&output);
    }

    fn show_event(&mut self, event: DebuggerEvent) {
        use DebuggerEvent::*;
        let session = self.debugger.session();
        match event {
            TextDumped(text) if self.mode == ReplSpimCompatibility::Spim => eprint(&(text + "\n")),
            CommandOutput(text) | TextDumped(text) => self.print_line(&text),
            History(history) => {
                if let Some(session) = session {
                    self.print_line(&history.to_text(session));
                }
            }
            Note(text) | Warning(text) => eprint(&(text + "\n")),
            Confirmation(text) if self.is_verbose() => self.print_line(&text),
            BreakpointsRestored(count) if self.is_verbose() => {
                self.print_line(&format!("Restored {count} from last time: see `list`."))
            }
            Confirmation(_) | BreakpointsRestored(_) | ProgramReplaced | DeviceViewRequested(_) => {
            }
            Pinned => self.print_line(&pinned_lines(&self.debugger).pop().unwrap_or_default()),
            ModelOpened => self.print_line("It is counting; `stats` shows the figures."),
            InstructionStepped(at) => {
                self.has_listed_steps = true;
                if let Some(line) =
                    session.and_then(|s| spim_line(s.machine(), at, &Default::default()))
                {
                    self.print_line(&line);
                }
            }
            ProgramOutput(_, bytes) => _ = io::stderr().write_all(&bytes),
            Loaded => {
                if let Some(session) = session {
                    eprint(&session.build.warnings.render(&session.program().sources));
                } else if let Some(error) = self.debugger.build_error() {
                    eprint(&error.render());
                }
            }
            QuitRequested => self.should_quit = true,
        }
    }

    fn run_until_paused(&mut self) {
        let speed = self.debugger.view_options.speed;
        // At a limited speed, each slice is a hundredth of a second's steps.
        let slice = speed.map_or(STEPS_PER_SLICE, |speed| speed.div_ceil(100).min(STEPS_PER_SLICE));
        let (mut clock, mut throttle) = (Instant::now(), IdleThrottle::default());
        let mut progress_line = SearchProgressLine::default();
        loop {
            let budget = slice.min(throttle.budget());
            let before = self.debugger.session().map(DebugSession::step).unwrap_or_default();
            let progress = self.debugger.run_slice(budget);
            let done = self.debugger.run_control().seek_progress();
            if self.editor.is_some() {
                progress_line.update(done);
            }
            self.show_events();
            let is_seeking = done.is_some();
            let Ok(session) = self.debugger.session_mut() else { return };
            let steps = session.step().since(before);
            let idle_time = throttle.sleep_after(session.machine(), steps, clock.elapsed());
            match (progress, speed) {
                (NextActionAfterSlice::Idle, _) => return,
                (NextActionAfterSlice::Paused(pause), _) => return self.report_pause(pause),
                (NextActionAfterSlice::Sleep(time), _) => self.stdin.sleep(time),
                (NextActionAfterSlice::Waiting, _) => {
                    if let Some(reply) = read_reply(session, &mut self.stdin) {
                        session.provide_input(reply);
                    }
                    // The wait does not count for the timer. On a terminal, Enter ended the line.
                    clock = Instant::now();
                    self.is_mid_line &= self.editor.is_none();
                }
                (NextActionAfterSlice::Busy, Some(speed)) if !is_seeking => {
                    self.stdin.sleep(Duration::from_secs_f64(budget as f64 / speed as f64));
                }
                (NextActionAfterSlice::Busy, _) => {}
            }
            let is_idle = !session.has_pending_event();
            if is_idle && self.debugger.run_control().runs_freely() && self.debugger.needs_key() {
                self.stdin.wait_for_key(idle_time);
            }
            self.debugger.pass_time(std::mem::replace(&mut clock, Instant::now()).elapsed());
            if self.debugger.needs_key()
                && let Ok(session) = self.debugger.session_mut()
            {
                session.queue_keys(self.stdin.key().as_slice(), key_source());
            }
            if self.stdin.handle_signal(true) {
                progress_line.update(None);
                self.debugger.interrupt();
                return self.report_pause(PauseReason::Interrupted);
            }
        }
    }

    /// Says why and where the run has paused, unless spim would say nothing.
    fn report_pause(&mut self, pause: PauseReason) {
        let Some(session) = self.debugger.session() else { return };
        if let Some(report) = session.report() {
            let kind = if matches!(pause, PauseReason::Fault(_)) { "fault" } else { "mistake" };
            let mut text = report.render(kind, session.program());
            if let Some(register) = report.culprit {
                text += &format!("  `why {register}` goes back to where that value came from\n");
            }
            return eprint(&text);
        }
        let (pc, mut lines) = (session.machine().pc(), Vec::new());
        match pause {
            PauseReason::Breakpoint(_) => lines.push(format!("Breakpoint encountered at {pc}")),
            PauseReason::Ended(_) if !self.is_verbose() => {}
            PauseReason::Arrived if self.has_listed_steps => {}
            PauseReason::Ended(_) | PauseReason::NeverWritten(_) | PauseReason::NotFound => {
                lines.extend(pause.describe(&self.debugger))
            }
            _ => {
                let (step, position) = (session.step().0, session.program().position(pc));
                lines.extend(pause.describe(&self.debugger));
                lines.push(format!("At step {step}, {position}. Next:"));
                lines.extend(spim_line(session.machine(), pc, &self.debugger.breakpoint_table));
            }
        }
        if !matches!(pause, PauseReason::Ended(_)) {
            lines.extend(pinned_lines(&self.debugger));
        }
        if !lines.is_empty() {
            self.print_line(&lines.join("\n"));
        }
    }
}

/// Reads the input that the program is waiting for. Returns `None` if a signal comes first.
fn read_reply(session: &DebugSession, stdin: &mut StdinReader) -> Option<WorldReply> {
    let AwaitedInputKind::Dialog(dialog) = session.pending_input()? else {
        return Some(WorldReply::from_line(&stdin.text_line(None)?, false));
    };
    print(&[&dialog.message[..], b"\n"].concat());
    if dialog.kind == DialogKind::Message {
        return Some(WorldReply::End);
    }
    Some(WorldReply::from_line(&stdin.text_line(None)?, true))
}

/// In spim, an empty line after `print` prints the next register or the next word.
fn next_print_command(command: &str, debugger: &Debugger) -> Option<String> {
    let (name, expression) = command.trim().split_once(char::is_whitespace)?;
    let (evaluator, expression) = (debugger.evaluator().ok()?, expression.trim());
    if !"print".starts_with(name) || evaluator.has_subscript(expression) {
        return None;
    }
    Some(match evaluator.location_if_any(expression).ok()?? {
        ValueLocation::Register(Register::Cpu(reg)) => format!("print {}", reg.next()),
        ValueLocation::Register(Register::Fpu(reg)) => format!("print {}", reg.next().next()),
        ValueLocation::Register(_) => return None,
        ValueLocation::Memory(address, _) => format!("print {}", address.plus(4)),
    })
}

//! spim's prompt: the debugger a line at a time, from a terminal or a pipe.

use std::io::{self, IsTerminal, Write};
use std::time::{Duration, Instant};

use rustyline::DefaultEditor;
use rustyline::error::ReadlineError;

use super::run::stdin::StdinReader;
use super::{ExitStatus, eprint, print};
use crate::analysis::IdleThrottle;
use crate::debug::commands::{Next, pinned_lines};
use crate::debug::{
    Debugger, DebuggerEvent, Frontend, PauseReason, PendingInput, RunProgress, listing,
};
use crate::host::storage::StateFile;
use crate::machine::{DialogKind, OutputStream, ProgramEnding, WorldReply};
use crate::project::Project;
use crate::text::escape_controls;

const PROMPT: &str = "(spim) ";
const STEPS_PER_SLICE: u64 = 1 << 16;

struct DebuggerPrompt {
    debugger: Debugger,
    stdin: StdinReader,
    /// Line editing, on a terminal.
    editor: Option<DefaultEditor>,
    /// The program has left a line unfinished.
    is_mid_line: bool,
}

pub(super) fn main(project: Project, frontend: Frontend) -> ExitStatus {
    let is_interactive = io::stdin().is_terminal() && io::stdout().is_terminal();
    // A script must do the same each time, so only a person's breakpoints are remembered.
    let state_folder =
        StateFile::state_folder().filter(|_| is_interactive && frontend != Frontend::Spim);
    let mut repl = DebuggerPrompt {
        debugger: Debugger::new(frontend, project, state_folder),
        stdin: StdinReader::default(),
        editor: is_interactive.then(|| DefaultEditor::new().ok()).flatten(),
        is_mid_line: false,
    };
    if is_interactive {
        repl.stdin.catch_signals();
    }
    repl.show_messages();
    let mut last = String::new();
    while let Some(line) = repl.read_command() {
        if !line.trim().is_empty() {
            last = line;
        } else if let Some(session) = repl.debugger.session().filter(|_| frontend == Frontend::Spim)
        {
            last = listing::next_print(&last, session.machine()).unwrap_or(last);
        }
        match repl.debugger.execute(&last) {
            Ok(Next::Quit) => break,
            Ok(Next::Stay) => repl.run_until_paused(),
            Err(error) => eprint(&format!("{error}\n")),
        }
        repl.show_messages();
    }
    match (
        repl.debugger.build_error(),
        repl.debugger.session().and_then(|session| session.ending()),
    ) {
        (Some(_), _) => ExitStatus::NotRun,
        (_, ending) => ExitStatus::Program(ending.map_or(0, ProgramEnding::status) as u8),
    }
}

impl DebuggerPrompt {
    fn read_command(&mut self) -> Option<String> {
        self.stdin.restore_terminal();
        self.stdin.handle_signal(true);
        let Some(editor) = &mut self.editor else {
            print(PROMPT.as_bytes());
            self.is_mid_line = false;
            let line = self.stdin.text_line(None).filter(|line| !line.is_empty())?;
            return Some(String::from_utf8_lossy(&line).trim_start_matches('\u{feff}').into());
        };
        // The editor redraws its whole line, which would wipe out the program's last words.
        if std::mem::take(&mut self.is_mid_line) {
            print(b"\n");
        }
        match editor.readline(PROMPT) {
            Ok(line) => {
                _ = editor.add_history_entry(&line);
                Some(line)
            }
            Err(ReadlineError::Interrupted) => Some("#".into()),
            Err(_) => None,
        }
    }

    fn print_line(&mut self, text: &str) {
        let gap =
            if std::mem::take(&mut self.is_mid_line) && self.debugger.frontend != Frontend::Spim {
                "\n"
            } else {
                ""
            };
        print(format!("{gap}{}\n", escape_controls(text)).as_bytes());
    }

    fn show_messages(&mut self) {
        let mut output = Vec::new();
        for message in std::mem::take(&mut self.debugger.events) {
            if let DebuggerEvent::ProgramOutput(OutputStream::Output, bytes) = message {
                self.is_mid_line = bytes.last().map_or(self.is_mid_line, |last| *last != b'\n');
                output.extend(bytes);
                continue;
            }
            print(&std::mem::take(&mut output));
            match message {
                DebuggerEvent::CommandOutput(text) => self.print_line(&text),
                DebuggerEvent::Confirmation(text)
                    if self.editor.is_some() && self.debugger.frontend != Frontend::Spim =>
                {
                    self.print_line(&text)
                }
                DebuggerEvent::Confirmation(_) => {}
                DebuggerEvent::Note(text) | DebuggerEvent::Warning(text) => eprint(&(text + "\n")),
                DebuggerEvent::ProgramOutput(_, bytes) => _ = io::stderr().write_all(&bytes),
                DebuggerEvent::Loaded => {
                    match (self.debugger.build_error(), self.debugger.session()) {
                        (Some(error), _) => eprint(&error.render()),
                        (_, Some(session)) => {
                            eprint(&session.build.warnings.render(&session.program().sources))
                        }
                        _ => {}
                    }
                }
            }
        }
        print(&output);
    }

    fn run_until_paused(&mut self) {
        let speed = self.debugger.view_options.speed;
        let (mut clock, mut vigil) = (Instant::now(), IdleThrottle::default());
        loop {
            let budget = speed
                .map_or(STEPS_PER_SLICE, |speed| speed.div_ceil(100).min(STEPS_PER_SLICE))
                .min(vigil.budget());
            let before = self.debugger.session().map(|session| session.step()).unwrap_or_default();
            let progress = self.debugger.run_slice(budget);
            self.show_messages();
            let Ok(session) = self.debugger.session_mut() else { return };
            let rest =
                vigil.sleep_after(session.machine(), session.step().since(before), clock.elapsed());
            match progress {
                RunProgress::Idle => return,
                RunProgress::Paused(pause) => return self.report_pause(pause),
                RunProgress::Sleep(time) => self.stdin.sleep(time),
                RunProgress::Waiting => {
                    session
                        .pending_input()
                        .and_then(|wanted| read_reply(wanted, &mut self.stdin))
                        .into_iter()
                        .for_each(|reply| session.provide_input(reply));
                    (clock, self.is_mid_line) =
                        (Instant::now(), self.is_mid_line && self.editor.is_none());
                }
                RunProgress::Busy => {
                    let pause = speed
                        .filter(|_| session.seek_progress().is_none())
                        .map(|rate| budget as f64 / rate as f64);
                    self.stdin.sleep(Duration::from_secs_f64(pause.unwrap_or(0.0)));
                }
            }
            if session.runs_freely() && session.needs_key() && !session.has_pending_event() {
                self.stdin.wait_for_key(rest);
            }
            session.pass_time(std::mem::replace(&mut clock, Instant::now()).elapsed());
            if session.needs_key() {
                session.type_keys(self.stdin.key().as_slice());
            }
            if self.stdin.handle_signal(true) {
                session.interrupt();
                return self.report_pause(PauseReason::Interrupted);
            }
        }
    }

    /// Says why the run has paused, and where, unless spim would say nothing.
    fn report_pause(&mut self, pause: PauseReason) {
        let Some(session) = self.debugger.session() else { return };
        let (pc, stops) = (session.machine().pc(), &self.debugger.breakpoint_table);
        let mut lines = Vec::new();
        match (pause, session.report()) {
            (_, Some(report)) => {
                let kind = if matches!(pause, PauseReason::Fault(_)) { "fault" } else { "mistake" };
                let trace = report.culprit.map(|register| {
                    format!("  `why {register}` goes back to where that value came from\n")
                });
                return eprint(
                    &(report.render(kind, session.program()) + &trace.unwrap_or_default()),
                );
            }
            (PauseReason::Breakpoint(_), _) => {
                lines.push(format!("Breakpoint encountered at {pc}"))
            }
            (PauseReason::Ended(_), _)
                if self.editor.is_none() || self.debugger.frontend == Frontend::Spim => {}
            (PauseReason::Arrived, _) if session.was_traced() => {}
            (PauseReason::Ended(_) | PauseReason::NeverWritten(_), _) => {
                lines.extend(session.describe_pause(stops))
            }
            _ => {
                lines.extend(session.describe_pause(stops));
                lines.push(format!(
                    "At step {}, {}. Next:",
                    session.step().0,
                    session.program().position(pc)
                ));
                lines.extend(listing::spim_line(session.machine(), pc, stops));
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

fn read_reply(wanted: &PendingInput, stdin: &mut StdinReader) -> Option<WorldReply> {
    let PendingInput::Dialog(dialog) = wanted else {
        return Some(WorldReply::from_line(&stdin.text_line(None)?, false));
    };
    print(&[&dialog.message[..], b"\n"].concat());
    Some(if dialog.kind == DialogKind::Message {
        WorldReply::End
    } else {
        WorldReply::from_line(&stdin.text_line(None)?, true)
    })
}

//! spim's prompt: the debugger a line at a time, from a terminal or a pipe.

use std::io::{self, IsTerminal, Write};
use std::time::{Duration, Instant};

use rustyline::DefaultEditor;
use rustyline::error::ReadlineError;

use super::stdin::Stdin;
use super::{Status, eprint, print};
use crate::analysis::Vigil;
use crate::debug::commands::{Next, pinned_lines};
use crate::debug::{Debugger, Frontend, Message, Pause, Progress, Wanted, listing};
use crate::host::storage::Record;
use crate::machine::{DialogKind, Ending, Reply, Stream};
use crate::project::Project;
use crate::text::harmless;

const PROMPT: &str = "(spim) ";
const SLICE: u64 = 1 << 16;

struct Repl {
    debugger: Debugger,
    stdin: Stdin,
    /// Line editing, on a terminal.
    editor: Option<DefaultEditor>,
    /// The program has left a line unfinished.
    is_mid_line: bool,
}

pub(super) fn main(project: Project, frontend: Frontend) -> Status {
    let is_interactive = io::stdin().is_terminal() && io::stdout().is_terminal();
    // A script must do the same each time, so only a person's breakpoints are remembered.
    let state_folder =
        Record::state_folder().filter(|_| is_interactive && frontend != Frontend::Spim);
    let mut repl = Repl {
        debugger: Debugger::new(frontend, project, state_folder),
        stdin: Stdin::default(),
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
            Ok(Next::Stay) => repl.finish_motion(),
            Err(error) => eprint(&format!("{error}\n")),
        }
        repl.show_messages();
    }
    match (repl.debugger.failure(), repl.debugger.session().and_then(|session| session.ending())) {
        (Some(_), _) => Status::NotRun,
        (_, ending) => Status::Program(ending.map_or(0, Ending::status) as u8),
    }
}

impl Repl {
    fn read_command(&mut self) -> Option<String> {
        self.stdin.restore_terminal();
        self.stdin.obey_signal(true);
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

    fn say(&mut self, text: &str) {
        let gap =
            if std::mem::take(&mut self.is_mid_line) && self.debugger.frontend != Frontend::Spim {
                "\n"
            } else {
                ""
            };
        print(format!("{gap}{}\n", harmless(text)).as_bytes());
    }

    fn show_messages(&mut self) {
        let mut output = Vec::new();
        for message in std::mem::take(&mut self.debugger.messages) {
            if let Message::Output(Stream::Output, bytes) = message {
                self.is_mid_line = bytes.last().map_or(self.is_mid_line, |last| *last != b'\n');
                output.extend(bytes);
                continue;
            }
            print(&std::mem::take(&mut output));
            match message {
                Message::Answer(text) => self.say(&text),
                Message::Remark(text)
                    if self.editor.is_some() && self.debugger.frontend != Frontend::Spim =>
                {
                    self.say(&text)
                }
                Message::Remark(_) => {}
                Message::Note(text) | Message::Warning(text) => eprint(&(text + "\n")),
                Message::Output(_, bytes) => _ = io::stderr().write_all(&bytes),
                Message::Loaded => match (self.debugger.failure(), self.debugger.session()) {
                    (Some(error), _) => eprint(&error.render()),
                    (_, Some(session)) => {
                        eprint(&session.build.warnings.render(&session.program().sources))
                    }
                    _ => {}
                },
            }
        }
        print(&output);
    }

    fn finish_motion(&mut self) {
        let speed = self.debugger.view_options.speed;
        let (mut clock, mut vigil) = (Instant::now(), Vigil::default());
        loop {
            let budget =
                speed.map_or(SLICE, |speed| speed.div_ceil(100).min(SLICE)).min(vigil.budget());
            let before = self.debugger.session().map(|session| session.step()).unwrap_or_default();
            let progress = self.debugger.work(budget);
            self.show_messages();
            let Ok(session) = self.debugger.session_mut() else { return };
            let rest =
                vigil.rest_after(session.machine(), session.step().since(before), clock.elapsed());
            match progress {
                Progress::Idle => return,
                Progress::Paused(pause) => return self.announce(pause),
                Progress::Sleep(time) => self.stdin.sleep(time),
                Progress::Waiting => {
                    session
                        .wanted()
                        .and_then(|wanted| ask(wanted, &mut self.stdin))
                        .into_iter()
                        .for_each(|reply| session.answer(reply));
                    (clock, self.is_mid_line) =
                        (Instant::now(), self.is_mid_line && self.editor.is_none());
                }
                Progress::Busy => {
                    let pause = speed
                        .filter(|_| session.travelled().is_none())
                        .map(|rate| budget as f64 / rate as f64);
                    self.stdin.sleep(Duration::from_secs_f64(pause.unwrap_or(0.0)));
                }
            }
            if session.runs_freely() && session.needs_key() && !session.has_news() {
                self.stdin.await_key(rest);
            }
            session.pass_time(std::mem::replace(&mut clock, Instant::now()).elapsed());
            if session.needs_key() {
                session.type_keys(self.stdin.key().as_slice());
            }
            if self.stdin.obey_signal(true) {
                session.interrupt();
                return self.announce(Pause::Interrupted);
            }
        }
    }

    /// Says why the run has paused, and where, unless spim would say nothing.
    fn announce(&mut self, pause: Pause) {
        let Some(session) = self.debugger.session() else { return };
        let (pc, stops) = (session.machine().pc(), &self.debugger.stops);
        let mut lines = Vec::new();
        match (pause, session.report()) {
            (_, Some(report)) => {
                let kind = if matches!(pause, Pause::Fault(_)) { "fault" } else { "mistake" };
                let trace = report.culprit.map(|register| {
                    format!("  `why {register}` goes back to where that value came from\n")
                });
                return eprint(
                    &(report.render(kind, session.program()) + &trace.unwrap_or_default()),
                );
            }
            (Pause::Breakpoint(_), _) => lines.push(format!("Breakpoint encountered at {pc}")),
            (Pause::Ended(_), _)
                if self.editor.is_none() || self.debugger.frontend == Frontend::Spim => {}
            (Pause::Arrived, _) if session.was_traced() => {}
            (Pause::Ended(_) | Pause::NeverWritten(_), _) => {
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
        if !matches!(pause, Pause::Ended(_)) {
            lines.extend(pinned_lines(&self.debugger));
        }
        if !lines.is_empty() {
            self.say(&lines.join("\n"));
        }
    }
}

fn ask(wanted: &Wanted, stdin: &mut Stdin) -> Option<Reply> {
    let Wanted::Dialog(dialog) = wanted else {
        return Some(Reply::typed(&stdin.text_line(None)?, false));
    };
    print(&[&dialog.message[..], b"\n"].concat());
    Some(if dialog.kind == DialogKind::Message {
        Reply::End
    } else {
        Reply::typed(&stdin.text_line(None)?, true)
    })
}

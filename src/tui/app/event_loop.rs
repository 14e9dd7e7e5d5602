//! The event loop. It waits for input, gives the program time to run, and limits the frame rate.

use std::io;
use std::time::{Duration, Instant};

use super::ScreenApp;
use super::run_control::is_running;
use crate::debug::Debugger;
use crate::hint::HintReport;
use crate::host::PriorityLowerer;
use crate::tui::action::{EditorFileAction, TerminalRequest, UiAction, UiHintAction};
use crate::tui::terminal::{Terminal, TerminalCapabilities, TerminalEvent, has_job_control};

/// The shortest time between frames while a program runs.
const FRAME: Duration = Duration::from_millis(33);
/// Bytes a second that frames may take while a program runs.
const BANDWIDTH: f64 = 24_000.0;
/// The limit while a bitmap is open, on a terminal that does not reply to queries.
const BITMAP_BANDWIDTH: f64 = 1_000_000.0;
/// How soon to try again if the link was still busy with the last frame.
const RETRY: Duration = Duration::from_millis(5);

/// Runs the debugger until the user quits or the terminal goes away. With `hints`, it starts at the
/// first of them.
pub fn run(debugger: Debugger, hints: Option<HintReport>) -> io::Result<()> {
    let capabilities = TerminalCapabilities::from_environment();
    let mut terminal = Terminal::open(capabilities)?;
    let mut app = ScreenApp::new(debugger, capabilities, Terminal::size());
    if let Some(report) = hints {
        app.perform(UiAction::Hints(UiHintAction::GoToFirst(Box::new(report))));
    }
    let result = event_loop(&mut app, &mut terminal);
    app.keep_unsaved();
    let signal = result?;
    drop(terminal);
    signal.map_or(Ok(()), signal_hook::low_level::emulate_default_handler)
}

/// Returns the signal that ended it, if one did.
fn event_loop(app: &mut ScreenApp, terminal: &mut Terminal) -> io::Result<Option<i32>> {
    let (mut is_stale, mut next_frame) = (true, Instant::now());
    let mut priority = PriorityLowerer::default();
    loop {
        let began = Instant::now();
        is_stale |= app.tick(began);
        priority.note_work(began.elapsed());
        let is_running = is_running(app.state().debugger());
        let has_bitmap = app.state().status().devices.has_bitmap();
        is_stale |= has_bitmap && app.set_cell_size(terminal.cell_size());
        // The effect of a key is shown at once. Only a running program's frames are limited.
        if is_stale
            && (!is_running || Instant::now() >= next_frame)
            && terminal.is_ready(is_running)
        {
            let began = Instant::now();
            let shown = terminal.show(app.draw(), is_running);
            let bandwidth = match (has_bitmap, terminal.has_replied()) {
                (true, true) => f64::INFINITY,
                (true, false) => BITMAP_BANDWIDTH,
                (false, _) => BANDWIDTH,
            };
            next_frame = began + FRAME.max(Duration::from_secs_f64(shown.bytes as f64 / bandwidth));
            is_stale = !shown.is_whole;
        }
        let mut deadline = app.state().next_tick();
        if is_stale {
            let earliest_frame = if is_running { next_frame } else { began };
            deadline = deadline.min(earliest_frame.max(Instant::now() + RETRY));
        }
        let busy_until = Instant::now() + FRAME;
        while let Some(event) = terminal.wait(deadline) {
            let is_stop_signal = matches!(event, TerminalEvent::Suspend);
            let request = match event {
                TerminalEvent::Input(input) => app.handle_event(input, Instant::now()),
                TerminalEvent::PossiblePasteText(paste) if app.is_editing() || paste.is_long() => {
                    app.handle_event(paste.into_paste(), Instant::now())
                }
                TerminalEvent::PossiblePasteText(paste) => {
                    terminal.replay_as_keys(&paste);
                    continue;
                }
                TerminalEvent::Reply(_) => break,
                TerminalEvent::Resize => None,
                TerminalEvent::HangUp => return Ok(None),
                TerminalEvent::Terminate(number) => return Ok(Some(number)),
                TerminalEvent::Suspend => Some(TerminalRequest::Suspend),
                TerminalEvent::Continue => Some(TerminalRequest::Redraw),
            };
            match request {
                None => {}
                Some(TerminalRequest::Quit) => return Ok(None),
                Some(TerminalRequest::Redraw) => terminal.enter()?,
                Some(TerminalRequest::ToggleMouse) => {
                    let text = if terminal.toggle_mouse() {
                        "The mouse is on. To select text, press m again."
                    } else {
                        "The mouse is off."
                    };
                    app.perform(UiAction::Message(text.into()));
                }
                Some(TerminalRequest::Suspend) if !is_stop_signal && !has_job_control() => {
                    let text =
                        "Cannot suspend: tspim was not started from a shell with job control.";
                    app.perform(UiAction::Warning(text.into()));
                }
                Some(TerminalRequest::Suspend) => {
                    app.keep_unsaved();
                    terminal.suspend()?;
                }
                Some(TerminalRequest::Run(mut command)) => {
                    let status = terminal.lend_to(|| command.status())?;
                    app.perform(UiAction::Edit(EditorFileAction::ExternalEditorExited(status)));
                }
            }
            priority.note_user_input();
            // Keys that have piled up are all dealt with before the next frame.
            (is_stale, next_frame, deadline) = (true, Instant::now(), Instant::now());
            app.resize(Terminal::size());
            if deadline > busy_until {
                break;
            }
        }
    }
}

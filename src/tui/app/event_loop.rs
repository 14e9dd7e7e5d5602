//! The event loop: waiting for keys, giving the program its time, and rationing frames.

use std::io;
use std::time::{Duration, Instant};

use super::ScreenApp;
use super::run_control::is_running;
use crate::debug::Debugger;
use crate::host::PriorityLowerer;
use crate::tui::action::{EditAction, TerminalRequest, UiAction};
use crate::tui::terminal::{Terminal, TerminalCapabilities, TerminalEvent};

/// The shortest time between frames while a program runs.
const FRAME: Duration = Duration::from_millis(33);
/// Bytes a second that frames may take while a program runs.
const BANDWIDTH: f64 = 24_000.0;
/// The same for a bitmap, on a terminal whose answers do not tell what the link can carry.
const BITMAP_BANDWIDTH: f64 = 1_000_000.0;
/// How soon to look again at a link that was still busy with the last frame.
const RETRY: Duration = Duration::from_millis(5);

/// Runs the debugger until the user quits or the terminal goes away.
pub fn run(debugger: Debugger) -> io::Result<()> {
    let capabilities = TerminalCapabilities::from_environment();
    let mut terminal = Terminal::open(capabilities)?;
    let mut app = ScreenApp::new(debugger, capabilities, Terminal::size());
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
        let (is_running, has_bitmap) =
            (is_running(app.debugger()), app.debugger().peripherals.has_bitmap());
        is_stale |= has_bitmap && app.set_cell_size(terminal.cell_size());
        // What a key did is shown at once; only a running program's frames are rationed.
        if is_stale
            && (!is_running || Instant::now() >= next_frame)
            && terminal.is_ready(is_running)
        {
            let began = Instant::now();
            let shown = terminal.show(app.draw(), is_running);
            let bandwidth = match has_bitmap {
                true if terminal.has_replied() => f64::INFINITY,
                true => BITMAP_BANDWIDTH,
                false => BANDWIDTH,
            };
            next_frame = began + FRAME.max(Duration::from_secs_f64(shown.bytes as f64 / bandwidth));
            is_stale = !shown.is_whole;
        }
        let redraw = is_stale
            .then(|| (Instant::now() + RETRY).max(if is_running { next_frame } else { began }));
        let mut deadline = redraw.map_or(app.next_tick(), |redraw| redraw.min(app.next_tick()));
        let busy_until = Instant::now() + FRAME;
        while let Some(signal) = terminal.wait(deadline) {
            let request = match signal {
                TerminalEvent::Input(event) => app.handle_event(event, Instant::now()),
                TerminalEvent::DetectedPaste(burst) if app.is_editing() || burst.is_long() => {
                    app.handle_event(burst.into_paste(), Instant::now())
                }
                TerminalEvent::DetectedPaste(burst) => {
                    terminal.replay_as_keys(&burst);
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
                        "The mouse is on; m gives text selection back."
                    } else {
                        "The mouse is off."
                    };
                    app.perform(UiAction::Message(text.into()));
                }
                Some(TerminalRequest::Suspend) => {
                    app.keep_unsaved();
                    terminal.suspend()?;
                }
                Some(TerminalRequest::Run(mut command)) => {
                    let status = terminal.lend_to(|| command.status())?;
                    app.perform(UiAction::Edit(EditAction::ExternalEditorExited(status)));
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

//! The general meaning of each key in the debugger, for keys that the focused pane does not use.

use crate::debug::{
    DebugCommand, DebugError, DebugRunCommand, DebugSession, Debugger, PauseReason, ValueLocation,
    WatchTrigger, WhyQuestion, builtin_reference, commands,
};
use crate::isa::Address;
use crate::tui::action::{
    EditorFileAction, PromptKind, TerminalRequest, UiAction, UiHintAction, UiRunAction,
    UiShowAction,
};
use crate::tui::app::navigation::PaneManager;
use crate::tui::app::run_control::bitmap_suggestion;
use crate::tui::draw_context::{StatusForDrawingPanes, current_address};
use crate::tui::keymap::KeyCommand;
use crate::tui::panes::{FaultReportBox, MessageLog};
use crate::tui::popups::{
    BreakpointListPopup, FilePicker, GoToListPopup, LabelPicker, SettingsPopup, TextPopup,
    standard_menus,
};

pub fn handle_key(
    command: KeyCommand,
    pane_manager: &PaneManager,
    debugger: &Debugger,
    messages: &MessageLog,
    status: &StatusForDrawingPanes,
) -> UiAction {
    use KeyCommand::*;
    let (start, prompt) = (UiAction::start, UiAction::open_prompt);
    let selected = if debugger.session().is_some() { pane_manager.selected() } else { None };
    let at_cursor = |act: &dyn Fn(Address, &DebugSession) -> UiAction| {
        let found = debugger.loaded().and_then(|session| {
            pane_manager.panes().text.address(session).map(|address| act(address, session))
        });
        found.unwrap_or_else(UiAction::from)
    };
    let by_line = !pane_manager.panes().text.is_listing();
    match command {
        Step if status.slow_rate.is_some() => UiAction::Run(UiRunAction::Pause),
        Step => start(DebugRunCommand::Step(1)),
        StepMany => prompt(PromptKind::Steps),
        Next => start(DebugRunCommand::NextLine),
        Out => start(DebugRunCommand::StepOut),
        Run => UiAction::Run(UiRunAction::Go { slowly: false }),
        Again => UiAction::Command(DebugCommand::RunAgain),
        Animate => UiAction::Run(UiRunAction::Go { slowly: true }),
        RunToCursor => at_cursor(&|address, _| start(DebugRunCommand::RunTo(address))),
        Faster => UiAction::Run(UiRunAction::ChangeSpeed(1)),
        Slower => UiAction::Run(UiRunAction::ChangeSpeed(-1)),
        Pause => UiAction::Run(UiRunAction::Pause),

        Back => start(DebugRunCommand::StepBack(1)),
        Previous => start(DebugRunCommand::PreviousLine),
        Reverse => start(DebugRunCommand::ReverseContinue),
        GoToStep => prompt(PromptKind::Step),
        Why => match debugger.loaded().and_then(|session| why_question(pane_manager, session)) {
            Ok(question) => UiAction::Command(DebugCommand::Why(question)),
            Err(error) => error.into(),
        },
        Tree if debugger.session().and_then(DebugSession::tree).is_some() => {
            UiAction::Show(UiShowAction::Tree)
        }
        Tree => UiAction::Command(DebugCommand::ShowTree).then(UiAction::Show(UiShowAction::Tree)),
        Hint => match selected {
            Some(place) => prompt(PromptKind::Expected(place)),
            None => UiAction::Run(UiRunAction::Pause).then(UiAction::Hints(UiHintAction::Open)),
        },
        Return => start(DebugRunCommand::UndoJump),
        Retype => UiAction::Command(DebugCommand::Run(DebugRunCommand::Retype)),

        Breakpoint => at_cursor(&|address, _| toggle_breakpoint(address, by_line)),
        Watch => selected.map_or(prompt(PromptKind::Watch), toggle_watch),
        Tests => UiAction::OpenLabTests,
        Stops => UiAction::open(BreakpointListPopup::default()),
        SilenceCheck => silence_check(debugger),

        Choose if debugger.session().is_none() => {
            let menu = pane_manager.errors().problem(debugger).and_then(standard_menus::quick_fix);
            menu.map_or(EditorFileAction::Begin.into(), UiAction::open)
        }
        Choose => match selected {
            Some(place) => prompt(PromptKind::Set { place, is_double: false }),
            None => UiAction::Message(HOW_TO_SET.into()),
        },
        Pin => selected.map_or(prompt(PromptKind::Pin), |place| toggle_pin(place, debugger)),
        History => selected.map_or(prompt(PromptKind::History), |place| {
            UiAction::Command(DebugCommand::History(place))
        }),
        Shape => UiAction::Message(HOW_TO_RESHAPE.into()),
        GoTo => LabelPicker::new(debugger).map_or_else(UiAction::from, UiAction::open),
        Search => prompt(PromptKind::Search),
        SearchAgain => UiAction::Find(String::new()),
        Inspect => at_cursor(&|address, session| inspect(address, by_line, session)),
        Picture => bitmap_suggestion::accept(),
        Views => UiAction::open(standard_menus::views(
            pane_manager.panes().view.menu_items(debugger, &status.devices),
        )),
        Log => match debugger.session() {
            Some(session) if !session.notes().is_empty() => {
                UiAction::open(GoToListPopup::notes(session, &messages.all(), status.size.width))
            }
            _ => UiAction::open(TextPopup::new("Messages", &messages.all()).at_end()),
        },

        Load => UiAction::open(FilePicker::new()),
        Reinitialize => UiAction::Command(DebugCommand::Reload),
        Edit => UiAction::Run(UiRunAction::Pause).then(EditorFileAction::Begin.into()),
        ExternalEditor => UiAction::Run(UiRunAction::Pause).then(EditorFileAction::External.into()),
        Dialect => UiAction::open(standard_menus::dialects(debugger)),
        Options => UiAction::open(SettingsPopup::for_run(debugger)),
        Command => prompt(PromptKind::Command),
        Mouse => UiAction::Terminal(TerminalRequest::ToggleMouse),
        Quit => UiAction::Terminal(TerminalRequest::Quit),
        _ => UiAction::Nothing,
    }
}

const HOW_TO_SET: &str = "To set a value, Tab to a register or a word of memory, then press Enter.";
const HOW_TO_RESHAPE: &str = "To reshape a variable, Tab to it in the data pane, then press F.";

/// What `y` asks about: a report's bad value, the selected value, the result, or the cursor's line.
fn why_question(
    pane_manager: &PaneManager,
    session: &DebugSession,
) -> Result<WhyQuestion, DebugError> {
    let culprit = pane_manager.report().and_then(FaultReportBox::culprit);
    if let Some(place) = culprit.map(ValueLocation::Register).or(pane_manager.selected()) {
        return Ok(WhyQuestion::Value(place));
    }
    let text = &pane_manager.panes().text;
    let shown = pane_manager.report().map_or(current_address(session), FaultReportBox::at);
    let has_moved_cursor = text.location(session) != session.program().location(shown);
    Ok(match session.pause() {
        _ if has_moved_cursor => WhyQuestion::Line(text.address(session)?),
        PauseReason::TestFailure | PauseReason::Fault(_) => WhyQuestion::NextInstruction,
        PauseReason::Finding(_) if shown == session.machine().pc() => WhyQuestion::NextInstruction,
        _ if session.ending().is_some() => WhyQuestion::LastPrinted,
        _ => WhyQuestion::Line(text.address(session)?),
    })
}

/// With `by_line`, a breakpoint anywhere on the instruction's line counts as being there.
fn toggle_breakpoint(address: Address, by_line: bool) -> UiAction {
    UiAction::change(move |debugger| {
        let program = debugger.loaded()?.program();
        let line = if by_line { program.location(address) } else { None };
        let is_here = |at| at == address || line.is_some() && program.location(at) == line;
        let here =
            debugger.breakpoint_table.breakpoints.iter().filter(|stop| is_here(stop.address));
        let numbers: Vec<_> = here.map(|stop| stop.number).collect();
        if numbers.is_empty() {
            return commands::set_breakpoint(debugger, address, None, 1);
        }
        commands::remove_breakpoints(debugger, &numbers);
        Ok(())
    })
}

fn toggle_watch(place: ValueLocation) -> UiAction {
    UiAction::change(move |debugger| {
        let numbers = debugger.breakpoint_table.watchpoints_on(place);
        if numbers.is_empty() {
            let (bytes, trigger) = (None, WatchTrigger::Write);
            return DebugCommand::Watch { location: place, bytes, trigger }.execute(debugger);
        }
        commands::remove_breakpoints(debugger, &numbers);
        Ok(())
    })
}

fn toggle_pin(place: ValueLocation, debugger: &Debugger) -> UiAction {
    let Ok(name) = debugger.formatter().map(|formatter| formatter.name(place)) else {
        return UiAction::Nothing;
    };
    let is_pinned = debugger.display_prefs.pins().contains(&name);
    UiAction::Command(if is_pinned { DebugCommand::Unpin(name) } else { DebugCommand::Pin(name) })
}

fn silence_check(debugger: &Debugger) -> UiAction {
    let Some(PauseReason::Finding(check)) = debugger.session().map(DebugSession::pause) else {
        return UiAction::Command(DebugCommand::ListChecks);
    };
    let name = check.name();
    UiAction::Sequence(vec![
        UiAction::change(move |debugger| {
            debugger.breakpoint_table.checks.remove(&check);
            Ok(())
        }),
        UiAction::CloseReport,
        UiAction::Message(format!("The {name} check is off; :check {name} on turns it on again.")),
    ])
}

/// Shows the bit fields of an instruction, or with `by_line` of every instruction on its line.
fn inspect(address: Address, by_line: bool, session: &DebugSession) -> UiAction {
    let (program, pc) = (session.program(), session.machine().pc());
    let line = if by_line { program.location(address) } else { None };
    let addresses: Vec<_> =
        line.map_or(vec![address], |line| program.source_map.addresses_of(line).take(64).collect());
    let heading = line.map(|line| program.sources.line(line).trim().to_owned());
    let next = addresses.contains(&pc).then(|| format!("Next: {}", session.explainer().next()));
    let words = addresses.iter().filter_map(|at| session.machine().instruction_at(*at));
    let described = words.map(|word| builtin_reference::describe(&word, program).join("\n"));
    let parts: Vec<_> = heading.into_iter().chain(next).chain(described).collect();
    UiAction::open(TextPopup::new("Instruction", &parts.join("\n\n")))
}

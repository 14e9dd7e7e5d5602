//! What each key means while the debugger has the keyboard, unless a pane has answered it.

use crate::debug::{
    DebugCommand, DebugSession, Debugger, PauseReason, RunCommand, ValueLocation, WatchTrigger,
    commands, reference,
};
use crate::isa::Address;
use crate::tui::action::{EditAction, PromptKind, RunAction, TerminalRequest, UiAction};
use crate::tui::app::navigation::PaneManager;
use crate::tui::draw_context::UiStatus;
use crate::tui::keymap::KeyCommand;
use crate::tui::panes::{FaultReportBox, MessageLog};
use crate::tui::popups::{
    BreakpointListPopup, FilePicker, JumpListPopup, SettingsPopup, TextPopup, standard_menus,
};

pub fn handle_key(
    command: KeyCommand,
    pane_manager: &PaneManager,
    debugger: &Debugger,
    messages: &MessageLog,
    facts: UiStatus,
) -> UiAction {
    let selected = debugger.session().and_then(|_| pane_manager.selected());
    let at_cursor = |act: &dyn Fn(Address, &DebugSession) -> UiAction| {
        let found = debugger.loaded().and_then(|session| {
            pane_manager.panes().text.address(session).map(|address| act(address, session))
        });
        found.unwrap_or_else(UiAction::from)
    };
    let by_line = !pane_manager.panes().text.is_listing();
    match command {
        KeyCommand::Step if facts.slow_rate.is_some() => UiAction::Run(RunAction::Pause),
        KeyCommand::Step => UiAction::start(RunCommand::Step(1)),
        KeyCommand::StepMany => UiAction::open_prompt(PromptKind::Steps),
        KeyCommand::Next => UiAction::start(RunCommand::NextLine),
        KeyCommand::Out => UiAction::start(RunCommand::StepOut),
        KeyCommand::Run => UiAction::Run(RunAction::Go { slowly: false }),
        KeyCommand::Again => UiAction::Command(DebugCommand::RunAgain),
        KeyCommand::Animate => UiAction::Run(RunAction::Go { slowly: true }),
        KeyCommand::RunToCursor => {
            at_cursor(&|address, _| UiAction::start(RunCommand::RunTo(address)))
        }
        KeyCommand::Faster => UiAction::Run(RunAction::ChangeSpeed(1)),
        KeyCommand::Slower => UiAction::Run(RunAction::ChangeSpeed(-1)),
        KeyCommand::Pause => UiAction::Run(RunAction::Pause),

        KeyCommand::Back => UiAction::start(RunCommand::StepBack(1)),
        KeyCommand::Reverse => UiAction::start(RunCommand::ReverseContinue),
        KeyCommand::GoToStep => UiAction::open_prompt(PromptKind::Step),
        KeyCommand::Why => {
            let culprit = pane_manager
                .report()
                .and_then(FaultReportBox::culprit)
                .map(ValueLocation::Register);
            let why = |place| UiAction::start(RunCommand::FindLastWrite(place));
            culprit.or(selected).map_or(UiAction::open_prompt(PromptKind::Why), why)
        }
        KeyCommand::Return => UiAction::start(RunCommand::UndoJump),
        KeyCommand::Retype => UiAction::Command(DebugCommand::Run(RunCommand::Retype)),

        KeyCommand::Breakpoint => at_cursor(&|address, _| toggle_breakpoint(address, by_line)),
        KeyCommand::Watch => {
            selected.map_or(UiAction::open_prompt(PromptKind::Watch), toggle_watch)
        }
        KeyCommand::Tests => UiAction::OpenLabTests,
        KeyCommand::Stops => UiAction::open(BreakpointListPopup::default()),
        KeyCommand::SilenceCheck => silence_check(debugger),

        KeyCommand::Choose if debugger.session().is_none() => {
            let remedy =
                pane_manager.selected_problem(debugger).and_then(standard_menus::quick_fix);
            remedy.map_or(UiAction::Edit(EditAction::Begin), UiAction::open)
        }
        KeyCommand::Choose => match selected {
            Some(place) => UiAction::open_prompt(PromptKind::Set { place, is_double: false }),
            None => UiAction::Message(HOW_TO_SET.into()),
        },
        KeyCommand::Pin => selected
            .map_or(UiAction::open_prompt(PromptKind::Pin), |place| toggle_pin(place, debugger)),
        KeyCommand::History => {
            selected.map_or(UiAction::open_prompt(PromptKind::History), UiAction::History)
        }
        KeyCommand::Shape => UiAction::Message(
            "To reshape a variable, Tab to it in the data pane, then press F.".into(),
        ),
        KeyCommand::GoTo => UiAction::open_prompt(PromptKind::GoTo),
        KeyCommand::Search => UiAction::open_prompt(PromptKind::Search),
        KeyCommand::SearchAgain => UiAction::Find(String::new()),
        KeyCommand::Inspect => at_cursor(&|address, session| inspect(address, by_line, session)),
        KeyCommand::Picture => crate::tui::app::run_control::bitmap_suggestion::accept(),
        KeyCommand::Views => {
            UiAction::open(standard_menus::views(pane_manager.panes().view.menu_items(debugger)))
        }
        KeyCommand::Log => match debugger.session().filter(|session| !session.notes().is_empty()) {
            Some(session) => {
                UiAction::open(JumpListPopup::notes(session, &messages.all(), facts.size.width))
            }
            None => UiAction::open(TextPopup::new("Messages", &messages.all()).at_end()),
        },

        KeyCommand::Load => UiAction::open(FilePicker::new()),
        KeyCommand::Reinitialize => UiAction::Command(DebugCommand::Reload),
        KeyCommand::Edit => UiAction::Run(RunAction::Pause).then(UiAction::Edit(EditAction::Begin)),
        KeyCommand::ExternalEditor => {
            UiAction::Run(RunAction::Pause).then(UiAction::Edit(EditAction::External))
        }
        KeyCommand::Dialect => UiAction::open(standard_menus::dialects(debugger)),
        KeyCommand::Options => UiAction::open(SettingsPopup::for_run(debugger)),
        KeyCommand::Command => UiAction::open_prompt(PromptKind::Command),
        KeyCommand::Mouse => UiAction::Terminal(TerminalRequest::ToggleMouse),
        KeyCommand::Quit => UiAction::Terminal(TerminalRequest::Quit),
        _ => UiAction::Nothing,
    }
}

const HOW_TO_SET: &str = "To set a value, Tab to a register or a word of memory, then press Enter.";

/// With `by_line`, a breakpoint anywhere on the instruction's line counts as being there.
fn toggle_breakpoint(address: Address, by_line: bool) -> UiAction {
    UiAction::change(move |debugger| {
        let program = debugger.loaded()?.program();
        let line = program.location(address).filter(|_| by_line);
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
            return DebugCommand::Watch {
                location: place,
                bytes: None,
                trigger: WatchTrigger::Write,
            }
            .execute(debugger);
        }
        commands::remove_breakpoints(debugger, &numbers);
        Ok(())
    })
}

fn toggle_pin(place: ValueLocation, debugger: &Debugger) -> UiAction {
    let Ok(name) = debugger.formatter().map(|reader| reader.name(place)) else {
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
        UiAction::Message(format!("The {name} check is off; :check {name} on brings it back.")),
    ])
}

/// The bit fields of an instruction, or with `by_line` of all those on its line.
fn inspect(address: Address, by_line: bool, session: &DebugSession) -> UiAction {
    let (program, pc) = (session.program(), session.machine().pc());
    let line = program.location(address).filter(|_| by_line);
    let addresses: Vec<_> =
        line.map_or(vec![address], |line| program.source_map.addresses_of(line).take(64).collect());
    let heading = line.map(|line| program.sources.line(line).trim().to_owned());
    let next = addresses.contains(&pc).then(|| format!("Next: {}", session.explainer().next()));
    let words = addresses.iter().filter_map(|at| session.machine().instruction_at(*at));
    let described = words.map(|word| reference::describe(&word, program).join("\n"));
    let parts: Vec<_> = heading.into_iter().chain(next).chain(described).collect();
    UiAction::open(TextPopup::new("Instruction", &parts.join("\n\n")))
}

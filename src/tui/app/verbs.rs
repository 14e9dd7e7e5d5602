//! What each key means while the debugger has the keyboard, unless a pane has answered it.

use super::desk::Desk;
use crate::debug::{Debugger, Goal, Pause, Place, Session, Trigger, commands, reference};
use crate::isa::Address;
use crate::tui::action::{Action, Editing, Question, Request, Running};
use crate::tui::keymap::Verb;
use crate::tui::panes::{Messages, ReportBox};
use crate::tui::popups::{FormBox, List, Page, Picker, StopList, TestList, menus};
use crate::tui::scene::Facts;

pub fn answer(
    verb: Verb,
    desk: &Desk,
    debugger: &Debugger,
    messages: &Messages,
    facts: Facts,
) -> Action {
    let selected = debugger.session().and_then(|_| desk.selected());
    let at_cursor = |act: &dyn Fn(Address, &Session) -> Action| {
        let found = debugger.loaded().and_then(|session| {
            desk.panes().text.address(session).map(|address| act(address, session))
        });
        found.unwrap_or_else(Action::from)
    };
    let by_line = !desk.panes().text.is_listing();
    match verb {
        Verb::Step if facts.slow_rate.is_some() => Action::Run(Running::Pause),
        Verb::Step => Action::start(|session| session.step_forward(1)),
        Verb::StepMany => Action::ask(Question::Steps),
        Verb::Next => Action::start(Session::next_line),
        Verb::Out => Action::start(Session::step_out),
        Verb::Run => Action::Run(Running::Go { slowly: false }),
        Verb::Again => Action::Command("again".into()),
        Verb::Animate => Action::Run(Running::Go { slowly: true }),
        Verb::RunToCursor => at_cursor(&|address, _| {
            Action::start(move |session| session.go(Goal::Address(address)))
        }),
        Verb::Faster => Action::Run(Running::Rate(1)),
        Verb::Slower => Action::Run(Running::Rate(-1)),
        Verb::Pause => Action::Run(Running::Pause),

        Verb::Back => Action::start(|session| session.step_back(1)),
        Verb::Reverse => Action::start(|session| session.reverse(None)),
        Verb::GoToStep => Action::ask(Question::Step),
        Verb::Why => {
            let culprit = desk.report().and_then(ReportBox::culprit).map(Place::Register);
            let why = |place| Action::start(move |session| session.reverse(Some(place)));
            culprit.or(selected).map_or(Action::ask(Question::Why), why)
        }
        Verb::Return => Action::start(Session::return_from_jump),
        Verb::Retype => Action::Command("retype".into()),

        Verb::Breakpoint => at_cursor(&|address, _| switch_breakpoint(address, by_line)),
        Verb::Watch => selected.map_or(Action::ask(Question::Watch), switch_watch),
        Verb::Tests => Action::open(TestList::default()),
        Verb::Stops => Action::open(StopList::default()),
        Verb::SilenceCheck => silence_check(debugger),

        Verb::Choose if debugger.session().is_none() => {
            let remedy = desk.problem(debugger).and_then(menus::remedy);
            remedy.map_or(Action::Edit(Editing::Begin), Action::open)
        }
        Verb::Choose => match selected {
            Some(place) => Action::ask(Question::Set { place, is_double: false }),
            None => Action::Say(HOW_TO_SET.into()),
        },
        Verb::Pin => {
            selected.map_or(Action::ask(Question::Pin), |place| switch_pin(place, debugger))
        }
        Verb::History => selected.map_or(Action::ask(Question::History), Action::History),
        Verb::Shape => {
            Action::Say("To reshape a variable, Tab to it in the data pane, then press F.".into())
        }
        Verb::GoTo => Action::ask(Question::GoTo),
        Verb::Search => Action::ask(Question::Search),
        Verb::SearchAgain => Action::Find(String::new()),
        Verb::Inspect => at_cursor(&|address, session| inspect(address, by_line, session)),
        Verb::Picture => super::offer::accept(),
        Verb::Views => Action::open(menus::views(desk.panes().view.list(debugger).into_iter())),
        Verb::Log => match debugger.session().filter(|session| !session.notes().is_empty()) {
            Some(session) => Action::open(List::notes(session, &messages.all(), facts.size.width)),
            None => Action::open(Page::new("Messages", &messages.all()).at_end()),
        },

        Verb::Load => Action::open(Picker::new()),
        Verb::Reinitialize => Action::Command("reload".into()),
        Verb::Edit => Action::Run(Running::Pause).then(Action::Edit(Editing::Begin)),
        Verb::ExternalEditor => Action::Run(Running::Pause).then(Action::Edit(Editing::External)),
        Verb::Dialect => Action::open(menus::dialects(debugger)),
        Verb::Options => Action::open(FormBox::for_run(debugger)),
        Verb::Command => Action::ask(Question::Command),
        Verb::Mouse => Action::Terminal(Request::SwitchMouse),
        Verb::Quit => Action::Terminal(Request::Quit),
        _ => Action::Nothing,
    }
}

const HOW_TO_SET: &str = "To set a value, Tab to a register or a word of memory, then press Enter.";

/// With `by_line`, a breakpoint anywhere on the instruction's line counts as being there.
fn switch_breakpoint(address: Address, by_line: bool) -> Action {
    Action::change(move |debugger| {
        let program = debugger.loaded()?.program();
        let line = program.location(address).filter(|_| by_line);
        let is_here = |at| at == address || line.is_some() && program.location(at) == line;
        let here = debugger.stops.breakpoints.iter().filter(|stop| is_here(stop.address));
        let numbers: Vec<_> = here.map(|stop| stop.number).collect();
        if numbers.is_empty() {
            return commands::set_breakpoint(debugger, address, None, 1);
        }
        commands::remove_stops(debugger, &numbers);
        Ok(())
    })
}

fn switch_watch(place: Place) -> Action {
    Action::change(move |debugger| {
        let here = debugger.stops.watches.iter().filter(|watch| watch.covers(place));
        let numbers: Vec<_> = here.map(|watch| watch.number).collect();
        if numbers.is_empty() {
            return commands::set_watch(debugger, place, None, Trigger::Write);
        }
        commands::remove_stops(debugger, &numbers);
        Ok(())
    })
}

fn switch_pin(place: Place, debugger: &Debugger) -> Action {
    let Ok(name) = debugger.reader().map(|reader| reader.name(place)) else {
        return Action::Nothing;
    };
    let command = if debugger.shown.pins().contains(&name) { "undisplay" } else { "display" };
    Action::Command(format!("{command} {name}"))
}

fn silence_check(debugger: &Debugger) -> Action {
    let Some(Pause::Finding(check)) = debugger.session().map(Session::pause) else {
        return Action::Command("check".into());
    };
    let name = check.name();
    Action::Several(vec![
        Action::change(move |debugger| {
            debugger.stops.checks.remove(&check);
            Ok(())
        }),
        Action::CloseReport,
        Action::Say(format!("The {name} check is off; :check {name} on brings it back.")),
    ])
}

/// The bit fields of an instruction, or with `by_line` of all those on its line.
fn inspect(address: Address, by_line: bool, session: &Session) -> Action {
    let (program, pc) = (session.program(), session.machine().pc());
    let line = program.location(address).filter(|_| by_line);
    let addresses: Vec<_> =
        line.map_or(vec![address], |line| program.source_map.addresses_of(line).take(64).collect());
    let heading = line.map(|line| program.sources.line(line).trim().to_owned());
    let next = addresses.contains(&pc).then(|| format!("Next: {}", session.scene().next()));
    let words = addresses.iter().filter_map(|at| session.machine().instruction_at(*at));
    let described = words.map(|word| reference::describe(&word, program).join("\n"));
    let parts: Vec<_> = heading.into_iter().chain(next).chain(described).collect();
    Action::open(Page::new("Instruction", &parts.join("\n\n")))
}

//! What each action does.

use super::app::{App, Request};
use super::keymap::{Action, Context};
use super::panes::Pane;
use super::popups::{Help, Page, Picker, Popup, menus};
use super::prompt::Purpose;
use crate::debug::commands::Next;
use crate::debug::{Goal, Pause, Place, Session, Trigger, reference};
use crate::isa::Address;

impl App {
    pub fn perform(&mut self, action: Action) {
        match (action, self.context()) {
            (Action::Suspend, _) => self.request = Some(Request::Suspend),
            (Action::Redraw, _) => self.request = Some(Request::Redraw),
            (Action::Help, _) if self.prompt.is_none() => {
                self.popup = Some(Popup::Help(Help::about(self.context())))
            }
            _ if self.prompt.is_some() => self.perform_in_prompt(action),
            _ if self.popup.is_some() => self.perform_in_popup(action),
            (_, Context::Editor) => self.perform_in_editor(action),
            (_, Context::Console) => self.perform_in_console(action),
            _ => self.perform_in_debugger(action),
        }
    }

    fn perform_in_debugger(&mut self, action: Action) {
        match action {
            Action::Step if self.driver.is_slow && self.is_running() => self.pause(),
            Action::Step => self.start(|session| session.step_forward(1)),
            Action::StepMany => self.ask(Purpose::Steps, ""),
            Action::Next => self.start(Session::next_line),
            Action::Out => self.start(Session::step_out),
            Action::Run | Action::Animate => self.run(action == Action::Animate),
            Action::RunToCursor => {
                self.at_cursor(|app, address| app.start(|it| it.go(Goal::Address(address))))
            }
            Action::Faster => self.change_rate(1),
            Action::Slower => self.change_rate(-1),
            Action::Pause => self.pause(),

            Action::Back => self.start(|session| session.step_back(1)),
            Action::Reverse => self.start(|session| session.reverse(None)),
            Action::GoToStep => self.ask(Purpose::Step, ""),
            Action::Why => self.why(),
            Action::Return => self.start(Session::return_from_jump),
            Action::Retype => self.start(Session::retype),

            Action::Breakpoint => self.at_cursor(Self::toggle_breakpoint),
            Action::Watch => self.watch(),
            Action::Stops => self.popup = Some(Popup::Stops(0)),
            Action::SilenceCheck => self.silence_check(),

            Action::NextPane => self.cycle_focus(1),
            Action::PreviousPane => self.cycle_focus(-1),
            Action::NextTab => self.next_tab(),
            Action::Recentre => self.recentre(),
            Action::Choose => self.choose(),
            Action::Format => self.next_format(),
            Action::Zoom => self.is_zoomed = !self.is_zoomed,
            Action::GoTo => self.ask(Purpose::GoTo, ""),
            Action::Search => self.ask(Purpose::Search, ""),
            Action::Listing => self
                .debugger
                .session()
                .into_iter()
                .for_each(|it| self.panes.text.switch_listing(it)),
            Action::Inspect => self.at_cursor(Self::inspect),
            Action::Views => self.popup = Some(Popup::Menu(menus::views(&self.debugger))),
            Action::Log => {
                let lines: Vec<_> = self.log.iter().map(|(text, _)| text.as_str()).collect();
                self.popup = Some(Popup::Page(Page::new("Messages", &lines.join("\n")).at_end()));
            }

            Action::Load => self.popup = Some(Popup::Picker(Picker::new())),
            Action::Reinitialize => self.execute("reload"),
            Action::Edit => self.open_editor(),
            Action::ExternalEditor => self.open_external_editor(),
            Action::Dialect => self.popup = Some(Popup::Menu(menus::dialects(&self.debugger))),
            Action::Command => self.ask(Purpose::Command, ""),
            Action::Mouse => {
                self.has_mouse = !self.has_mouse;
                self.request = Some(Request::Mouse(self.has_mouse));
                self.say(if self.has_mouse {
                    "The mouse is on; m gives text selection back."
                } else {
                    "The mouse is off."
                });
            }
            Action::Close if self.report.is_some() => self.report = None,
            Action::Close if self.is_zoomed => self.is_zoomed = false,
            Action::Close => self.focus = Pane::Text,
            Action::Quit => self.request = Some(Request::Quit),
            _ => self.navigate_in(self.focus, action),
        }
    }

    /// Carries out a line of the command language.
    pub fn execute(&mut self, line: &str) {
        let (was_running, views) = (self.is_running(), self.open_views());
        let outcome = self.debugger.execute(line);
        if self.check(outcome) == Some(Next::Quit) {
            self.request = Some(Request::Quit);
        }
        if let Some(opened) = self.open_views().into_iter().find(|view| !views.contains(view)) {
            self.panes.view.shown = Some(opened);
            self.focus = Pane::View;
        }
        self.report =
            self.report.take().filter(|_| self.session().is_some_and(|it| it.report().is_some()));
        self.driver.is_slow &= was_running;
        self.resume();
    }

    fn run(&mut self, slowly: bool) {
        if self.session().is_some_and(|session| session.ending().is_some()) {
            let restarted = self.debugger.restart();
            self.check(restarted);
            self.keyboard.forget_paste();
            self.say("Running again from the start.");
        }
        self.start(|session| session.go(Goal::End));
        self.driver.is_slow = slowly && self.is_running();
        self.resume();
    }

    fn at_cursor(&mut self, act: impl FnOnce(&mut Self, Address)) {
        let address =
            self.debugger.session_mut().and_then(|session| self.panes.text.address(session));
        if let Some(address) = self.check(address) {
            act(self, address);
        }
    }

    pub fn toggle_breakpoint(&mut self, address: Address) {
        let line = |at| {
            self.session()
                .and_then(|it| it.program().location(at))
                .filter(|_| !self.panes.text.is_listing())
        };
        let is_here = |at| at == address || line(at).is_some() && line(at) == line(address);
        let numbers: Vec<_> = self
            .debugger
            .stops
            .breakpoints
            .iter()
            .filter(|it| is_here(it.address))
            .map(|it| it.number)
            .collect();
        if !numbers.is_empty() {
            self.debugger.remove_stops(&numbers);
            return self.take_messages();
        }
        let result = self.debugger.set_breakpoint(address, None, 1);
        self.check(result);
    }

    fn why(&mut self) {
        let culprit = self.report.as_ref().and_then(|report| report.culprit).map(Place::Register);
        match culprit.or_else(|| self.selected()) {
            Some(place) => self.start(|session| session.reverse(Some(place))),
            None => self.ask(Purpose::Why, ""),
        }
    }

    fn watch(&mut self) {
        let Some(place) = self.selected() else { return self.ask(Purpose::Watch, "") };
        let numbers: Vec<_> = self
            .debugger
            .stops
            .watches
            .iter()
            .filter(|it| it.covers(place))
            .map(|it| it.number)
            .collect();
        if !numbers.is_empty() {
            self.debugger.remove_stops(&numbers);
            return self.take_messages();
        }
        let result = self.debugger.set_watch(place, None, Trigger::Write);
        self.check(result);
    }

    fn silence_check(&mut self) {
        let Some(Pause::Finding(finding)) = self.session().map(Session::pause) else {
            return self.execute("check");
        };
        let name = finding.check().name();
        self.debugger.stops.checks.remove(&finding.check());
        self.report = None;
        self.say(format!("The {name} check is off; :check {name} on brings it back."));
    }

    fn choose(&mut self) {
        match (self.focus, self.selected()) {
            _ if self.session().is_none() => self.open_editor(),
            (_, Some(place)) => self.ask(Purpose::Set(place), ""),
            (Pane::View, _) => self.ask(Purpose::Command, &self.view_settings()),
            (Pane::Calls, _) => self.show_selected_call(),
            (Pane::Console, _) if self.session().is_some_and(|it| it.machine().uses_keyboard()) => {
                self.ask(Purpose::Keys, "")
            }
            _ => {
                self.say("To set a value, Tab to a register or a word of memory, then press Enter.")
            }
        }
    }

    fn inspect(&mut self, address: Address) {
        let Some(session) = self.session() else { return };
        let (program, pc) = (session.program(), session.machine().pc());
        let line = program.location(address).filter(|_| !self.panes.text.is_listing());
        let addresses: Vec<_> = line
            .map_or(vec![address], |line| program.source_map.addresses_of(line).take(64).collect());
        let heading = line.map(|line| program.sources.line(line).trim().to_owned());
        let next = addresses.contains(&pc).then(|| format!("Next: {}", session.scene().next()));
        let words = addresses.iter().filter_map(|at| session.machine().instruction_at(*at));
        let parts: Vec<_> = heading
            .into_iter()
            .chain(next)
            .chain(words.map(|it| reference::describe(&it, program).join("\n")))
            .collect();
        self.popup = Some(Popup::Page(Page::new("Instruction", &parts.join("\n\n"))));
    }
}

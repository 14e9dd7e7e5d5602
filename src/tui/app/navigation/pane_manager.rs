//! The panes together: moving among them, and making them follow the program.

use ratatui::layout::{Margin, Position};

use super::follow_pointer::{self, CursorBookmark};
use super::locate_value::{self, GoToTarget};
use super::pane_focus::{MEMORY_TABS, PaneFocus};
use crate::asm::AssemblyProblem;
use crate::debug::{DebugSession, Debugger, PauseReason, ValueLocation};
use crate::isa::{Address, Reg, Register};
use crate::program::SourceLocation;
use crate::tui::action::{ShowAction, UiAction};
use crate::tui::app::layout::{LayoutInput, PaneLayout};
use crate::tui::draw_context::{DrawContext, current_address};
use crate::tui::keymap::KeyCommand;
use crate::tui::panes::{self, AllPanes, BuildErrorsPane, FaultReportBox, PaneId};
use crate::tui::widgets::CursorMovement;

#[derive(Default)]
pub struct PaneManager {
    panes: AllPanes,
    /// What stands in for the panes while there is no program.
    errors: BuildErrorsPane,
    focus: PaneFocus,
    /// The explanation of the fault or finding at hand, until it is closed.
    report: Option<FaultReportBox>,
    /// Where pointers and labels were followed from.
    bookmarks: Vec<CursorBookmark>,
}

impl PaneManager {
    pub fn panes(&self) -> &AllPanes {
        &self.panes
    }

    pub fn errors(&self) -> &BuildErrorsPane {
        &self.errors
    }

    pub fn focus(&self) -> PaneFocus {
        self.focus
    }

    pub fn report(&self) -> Option<&FaultReportBox> {
        self.report.as_ref()
    }

    pub fn has_bookmarks(&self) -> bool {
        !self.bookmarks.is_empty()
    }

    pub fn close_report(&mut self) {
        self.report = None;
    }

    pub fn arrange(&self, context: &DrawContext<'_>) -> PaneLayout {
        LayoutInput {
            context: context,
            panes: &self.panes,
            focus: self.focus,
            report: self.report(),
        }
        .arrange()
    }

    /// Takes fresh places for a program that has just been built, and keeps the user's tastes.
    pub fn load(&mut self, context: Option<&DrawContext<'_>>) {
        (self.report, self.errors, self.bookmarks, self.panes.heap) = Default::default();
        let has_data =
            context.is_some_and(|context| self.panes.data.go_home(context.session, context.reader));
        self.focus.reset(if has_data { PaneId::Data } else { PaneId::Stack });
        self.panes.stack.reset();
        self.panes.view.reset();
        self.panes.console.show_end();
        if let Some(context) = context {
            self.panes.text.load(context.session);
            self.panes.registers.load(context.session);
            self.follow(context, false);
        }
    }

    /// Answers a key: the pane with the focus has the first say.
    pub fn handle_key(
        &mut self,
        command: KeyCommand,
        context: &DrawContext<'_>,
    ) -> Option<UiAction> {
        let pane = self.focus.pane();
        if let Some(action) = self.panes.get_mut(pane).handle_key(command, &context.focused(true)) {
            return Some(action);
        }
        match command {
            KeyCommand::NextPane | KeyCommand::PreviousPane => {
                let by = if command == KeyCommand::NextPane { 1 } else { -1 };
                let is_stop =
                    |stop: &PaneId| *stop == pane || self.panes.get(*stop).is_in_use(context);
                self.focus
                    .cycle(by, &PaneId::ALL.iter().copied().filter(is_stop).collect::<Vec<_>>());
            }
            KeyCommand::NextTab => self.focus.next_tab(&self.arrange(context).tabs),
            KeyCommand::Shrink => self.resize(-1, context),
            KeyCommand::Grow => self.resize(1, context),
            KeyCommand::Format => {
                return self.panes.get_mut(PaneId::Registers).handle_key(command, context);
            }
            KeyCommand::Follow => return Some(self.follow_pointer(context)),
            KeyCommand::ComeBack => match self.bookmarks.pop() {
                Some(bookmark) => self.go_to_bookmark(bookmark, context),
                None => return Some(UiAction::Message("There is nowhere to come back to.".into())),
            },
            KeyCommand::Listing => {
                // Its bookmarks count lines of the one, or words of the other.
                self.bookmarks.clear();
                self.panes.text.toggle_listing(context.session);
            }
            KeyCommand::Zoom => self.focus.zoom(!self.focus.is_zoomed()),
            KeyCommand::Close if self.report.is_some() => self.report = None,
            KeyCommand::Close if self.focus.is_zoomed() => self.focus.zoom(false),
            KeyCommand::Close => self.focus.move_to(PaneId::Text),
            KeyCommand::Recentre => {
                self.panes.data.go_home(context.session, context.reader);
                self.panes.heap = Default::default();
                self.panes.stack.reset();
                self.focus.follow_again();
                self.follow(context, true);
            }
            _ => self.navigate(pane, command, context)?,
        }
        Some(UiAction::Nothing)
    }

    /// A press that changes nothing is not counted, so that the other key works at once.
    fn resize(&mut self, by: i16, context: &DrawContext<'_>) {
        let (focus, before) = (self.focus, self.arrange(context));
        self.focus.resize(by, &before.tabs);
        if self.arrange(context) == before {
            self.focus = focus;
        }
    }

    /// `None` if the key is no movement.
    pub fn navigate(
        &mut self,
        pane: PaneId,
        command: KeyCommand,
        context: &DrawContext<'_>,
    ) -> Option<()> {
        let area = self.arrange(context).inside(pane).unwrap_or_default();
        let context = &context.focused(pane == self.focus.pane());
        let movement = CursorMovement::from_key(command, area.height as isize - 1)?;
        self.panes.get_mut(pane).navigate(movement, context, area);
        Some(())
    }

    pub fn selected_problem<'a>(&self, debugger: &'a Debugger) -> Option<&'a AssemblyProblem> {
        self.errors.problem(debugger)
    }

    pub fn navigate_errors(&mut self, movement: CursorMovement, debugger: &Debugger) {
        self.errors.navigate(movement, debugger);
    }

    /// `word` is what is written at `at`. Says which key the click also stands for.
    pub fn click(
        &mut self,
        at: Position,
        word: &str,
        context: &DrawContext<'_>,
    ) -> Option<KeyCommand> {
        let arrangement = self.arrange(context);
        let pane = arrangement.pane_at(at)?;
        let area = arrangement.inside(pane)?;
        self.focus.move_to(pane);
        if area.contains(at) {
            let within = Position::new(at.x - area.x, at.y - area.y);
            return self.panes.get_mut(pane).click(within, &context.focused(true), area);
        }
        match MEMORY_TABS.into_iter().find(|tab| tab.name() == word) {
            Some(tab) => self.focus.move_to(tab),
            None => self.panes.get_mut(pane).show_tab(word),
        }
        None
    }

    /// Scrolls whatever needs it, so that drawing need not.
    pub fn update_scroll(&mut self, context: &DrawContext<'_>) {
        if matches!(self.focus.pane(), PaneId::View | PaneId::Pinned)
            && !self.panes.get(self.focus.pane()).is_in_use(context)
        {
            self.focus.move_to(PaneId::Text);
        }
        for (pane, area) in self.arrange(context).panes() {
            self.panes.get_mut(pane).update_scroll(
                &context.focused(pane == self.focus.pane()),
                area.inner(Margin::new(1, 1)),
            );
        }
    }

    /// Brings the text to the program counter. With `closely`, memory follows the program too.
    fn follow(&mut self, context: &DrawContext<'_>, closely: bool) {
        let (DrawContext { session, machine, reader, .. }, sp) = (context, Register::Cpu(Reg::Sp));
        self.panes.registers.follow(session);
        self.panes
            .text
            .show(self.report().map_or(current_address(session), FaultReportBox::at), session);
        self.panes.stack.follow(machine);
        self.panes.calls = Default::default();
        self.panes.console.show_end();
        if self.panes.heap.follow_growth(*reader) {
            self.focus.follow(PaneId::Heap);
        }
        match locate_value::accessed_address(session) {
            _ if !closely => {}
            Some(address) if is_in_stack(address, session) => self.focus.follow(PaneId::Stack),
            Some(address) if is_in_block(address, context) => {
                self.panes.heap.follow(address);
                self.focus.follow(PaneId::Heap);
            }
            Some(address) if self.panes.data.follow(address, *reader) => {
                self.focus.follow(PaneId::Data)
            }
            Some(_) => {}
            None if machine.register(sp) != session.previous().register(sp) => {
                self.focus.follow(PaneId::Stack)
            }
            None => {}
        }
    }

    /// Shows where the run has paused, and says why it has.
    fn show_pause(&mut self, context: &DrawContext<'_>) -> UiAction {
        let session = context.session;
        self.report = FaultReportBox::new(session);
        self.focus.zoom(self.focus.is_zoomed() && self.report.is_none());
        self.follow(context, true);
        let mut sentence = session.pause().describe(context.debugger);
        // The value that this one was made from is selected, so that another `y` follows it.
        if let (PauseReason::LastWrite(_) | PauseReason::PrintedHere, Some(sentence)) =
            (session.pause(), &mut sentence)
            && let Some(source) = locate_value::source_of_next(context.machine)
        {
            *sentence += &format!(" y again follows {}.", context.reader.name(source));
            self.select(source, context);
        }
        let reasons = sentence.into_iter().chain(self.report().map(FaultReportBox::headline));
        UiAction::Sequence(reasons.map(UiAction::Message).collect())
    }

    /// The value under the cursor, if the pane with the focus has values.
    pub fn selected(&self) -> Option<ValueLocation> {
        self.panes.get(self.focus.pane()).selected()
    }

    fn select(&mut self, place: ValueLocation, context: &DrawContext<'_>) {
        let pane = match place {
            ValueLocation::Register(register) => {
                self.panes.registers.select(register);
                PaneId::Registers
            }
            ValueLocation::Memory(address, _) if is_in_block(address, context) => {
                self.panes.heap.select(address);
                PaneId::Heap
            }
            ValueLocation::Memory(address, _) if is_in_stack(address, context.session) => {
                self.panes.stack.select(address);
                PaneId::Stack
            }
            ValueLocation::Memory(address, _) => {
                self.panes.data.select(address, context.reader);
                PaneId::Data
            }
        };
        self.focus.move_to(pane);
    }

    /// Goes to where the selected value points, or to what the cursor's line names.
    fn follow_pointer(&mut self, context: &DrawContext<'_>) -> UiAction {
        let (pane, selected, reader) = (self.focus.pane(), self.selected(), context.reader);
        let here = match (pane, selected) {
            (PaneId::Text, _) => CursorBookmark::Text(self.panes.text.bookmark()),
            (PaneId::Pinned, _) | (_, None) => CursorBookmark::Pane(pane),
            (_, Some(place)) => CursorBookmark::Value(place),
        };
        let there = match pane {
            PaneId::Text => follow_pointer::from_text(&self.panes, context),
            _ => selected.and_then(|place| follow_pointer::from_value(place, reader)),
        };
        let Some(there) = there else {
            return UiAction::Message(match selected {
                Some(place) => format!(
                    "{} is {}, which points nowhere.",
                    reader.name(place),
                    reader.value_at(place)
                ),
                None => "There is no label or pointer here to follow.".into(),
            });
        };
        self.bookmarks.push(here);
        self.go_to_bookmark(there, context);
        UiAction::Nothing
    }

    fn go_to_bookmark(&mut self, bookmark: CursorBookmark, context: &DrawContext<'_>) {
        match bookmark {
            CursorBookmark::Value(place) => return self.select(place, context),
            CursorBookmark::Pane(pane) => return self.focus.move_to(pane),
            CursorBookmark::Text(bookmark) => self.panes.text.return_to(bookmark),
            CursorBookmark::Code(address) => self.panes.text.show(address, context.session),
        }
        self.focus.move_to(PaneId::Text);
    }

    pub fn show(&mut self, what: ShowAction, context: &DrawContext<'_>) -> UiAction {
        match what {
            ShowAction::Progress => self.follow(context, context.status.slow_rate.is_some()),
            ShowAction::Pause => return self.show_pause(context),
            ShowAction::Named(text) => return self.go_to(&text, context),
            ShowAction::Code(address) => self.panes.text.show(address, context.session),
            ShowAction::Console(command) => _ = self.navigate(PaneId::Console, command, context),
            ShowAction::View(title) => {
                self.panes.get_mut(PaneId::View).show_tab(title);
                self.focus.move_to(PaneId::View);
            }
        }
        UiAction::Nothing
    }

    /// Shows a line or other code in the text pane, and anything else where it is kept.
    fn go_to(&mut self, text: &str, context: &DrawContext<'_>) -> UiAction {
        let session = context.session;
        let line = text.parse().ok().filter(|line| self.panes.text.has_line(*line, session));
        match (line, locate_value::resolve_name(text, context.reader)) {
            (Some(line), _) => self.panes.text.show_line(line),
            (_, Ok(GoToTarget::Code(address))) => self.panes.text.show(address, session),
            (_, Ok(GoToTarget::Value(place))) => {
                self.select(place, context);
                return UiAction::Nothing;
            }
            (_, Err(error)) => return error.into(),
        }
        self.focus.move_to(PaneId::Text);
        UiAction::Nothing
    }

    /// Goes to the next place that has this text, and says whether there is one.
    pub fn find(&mut self, wanted: &str, context: &DrawContext<'_>) -> bool {
        let session = context.session;
        if matches!(self.focus.pane(), PaneId::Data | PaneId::Stack | PaneId::Heap) {
            let found = panes::find_in_memory(wanted, self.selected(), session);
            return found.map(|place| self.select(place, context)).is_some();
        }
        if self.focus.pane() == PaneId::Console {
            return self.panes.console.find(wanted, session);
        }
        self.focus.move_to(PaneId::Text);
        self.panes.text.find(wanted, session)
    }

    /// The line and the character that an editor should open at.
    pub fn source_position(&self, debugger: &Debugger) -> Option<(SourceLocation, usize)> {
        let Some(session) = debugger.session() else { return self.errors.selected(debugger) };
        let location = self.panes.text.location(session)?;
        let line = session.program().sources.line(location);
        Some((location, line.chars().take_while(|c| c.is_whitespace()).count()))
    }
}

fn is_in_block(address: Address, context: &DrawContext<'_>) -> bool {
    context.reader.values.heap().containing(address).is_some()
}

fn is_in_stack(address: Address, session: &DebugSession) -> bool {
    session.machine().config().layout.stack.contains(&address.0)
}

//! Moving among the panes, and passing keys and clicks to them.

use ratatui::layout::{Margin, Position};

use super::follow_pointer::{self, PaneCursorDestination};
use super::locate_name;
use super::memory_auto_scroll::MemoryPaneAutoScroll;
use super::pane_focus_and_sizes::{MEMORY_TABS, PaneFocusTabsAndSizes};
use crate::debug::{Debugger, ValueLocation};
use crate::program::SourceLocation;
use crate::tui::action::{UiAction, UiShowAction};
use crate::tui::app::layout::{PaneLayout, PaneLayoutInput};
use crate::tui::draw_context::{DrawContext, current_address};
use crate::tui::keymap::KeyCommand;
use crate::tui::panes::{self, AllPanes, BuildErrorsPane, FaultReportBox, Pane, PaneId};
use crate::tui::widgets::PaneCursorMove;

/// The owner of all the panes, and of the focus.
#[derive(Default)]
pub struct PaneManager {
    panes: AllPanes,
    /// It is shown in place of the panes while there is no program.
    errors: BuildErrorsPane,
    focus: PaneFocusTabsAndSizes,
    memory_follower: MemoryPaneAutoScroll,
    /// The explanation of the current fault or finding, until it is closed.
    report: Option<FaultReportBox>,
    /// Where pointers and labels were followed from.
    bookmarks: Vec<PaneCursorDestination>,
}

impl PaneManager {
    pub fn panes(&self) -> &AllPanes {
        &self.panes
    }

    /// The pane that is shown while there is no program.
    pub fn errors(&self) -> &BuildErrorsPane {
        &self.errors
    }

    pub fn focus(&self) -> PaneFocusTabsAndSizes {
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
        PaneLayoutInput { context, panes: &self.panes, focus: self.focus, report: self.report() }
            .arrange()
    }

    /// Resets the cursors for a program that has just been built. The user's formats and sizes
    /// stay.
    pub fn load(&mut self, context: Option<&DrawContext<'_>>) {
        (self.report, self.errors, self.bookmarks, self.panes.heap) = Default::default();
        let has_data = context
            .is_some_and(|context| self.panes.data.go_home(context.session, context.formatter));
        self.focus.reset(if has_data { PaneId::Data } else { PaneId::Stack });
        self.memory_follower = MemoryPaneAutoScroll::default();
        self.panes.stack.reset();
        self.panes.view.reset();
        self.panes.console.show_end();
        if let Some(context) = context {
            self.panes.text.load(context.session);
            self.panes.registers.load(context.session);
            self.follow(context, false);
        }
    }

    /// Handles a key. The focused pane gets it first. `None` means that no pane uses it.
    pub fn handle_key(
        &mut self,
        command: KeyCommand,
        context: &DrawContext<'_>,
    ) -> Option<UiAction> {
        let pane = self.focus.pane();
        if command == KeyCommand::Close && self.focus.is_zoomed() && self.report.is_none() {
            self.focus.zoom(false);
            return Some(UiAction::Nothing);
        }
        if let Some(action) = self.panes.get_mut(pane).handle_key(command, &context.focused(true)) {
            return Some(action);
        }
        match command {
            KeyCommand::NextPane | KeyCommand::PreviousPane => {
                let by = if command == KeyCommand::NextPane { 1 } else { -1 };
                let mut stops = PaneId::ALL.to_vec();
                stops.retain(|stop| *stop == pane || self.panes.get(*stop).is_in_use(context));
                self.focus.cycle(by, &stops);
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
                // A bookmark counts lines in the source, but instructions in the listing.
                self.bookmarks.clear();
                self.panes.text.toggle_listing(context.session);
            }
            KeyCommand::Zoom => self.focus.zoom(!self.focus.is_zoomed()),
            KeyCommand::Close if self.report.is_some() => self.report = None,
            KeyCommand::Close if pane == PaneId::Text => {
                self.panes.registers.show_list();
                self.panes.data.show_variables(context.formatter);
            }
            KeyCommand::Close => self.focus.move_to(PaneId::Text),
            KeyCommand::Recentre => {
                self.panes.data.go_home(context.session, context.formatter);
                self.panes.heap = Default::default();
                self.panes.stack.reset();
                self.focus.follow_again();
                self.memory_follower = MemoryPaneAutoScroll::default();
                self.follow(context, true);
            }
            _ => return self.navigate(pane, command, context).then(UiAction::default),
        }
        Some(UiAction::Nothing)
    }

    /// A press that changes nothing is undone, so that the opposite key works at once.
    fn resize(&mut self, by: i16, context: &DrawContext<'_>) {
        let (focus, before) = (self.focus, self.arrange(context));
        self.focus.resize(by, &before.tabs);
        if self.arrange(context) == before {
            self.focus = focus;
        }
    }

    /// Moves a pane's cursor, and returns false if the key is not a movement.
    pub fn navigate(&mut self, pane: PaneId, key: KeyCommand, context: &DrawContext<'_>) -> bool {
        let area = self.arrange(context).inside(pane).unwrap_or_default();
        let Some(movement) = PaneCursorMove::from_key(key, area.height as isize - 1) else {
            return false;
        };
        let context = context.focused(pane == self.focus.pane());
        self.panes.get_mut(pane).navigate(movement, &context, area);
        true
    }

    pub fn navigate_errors(&mut self, movement: PaneCursorMove, debugger: &Debugger) {
        self.errors.navigate(movement, debugger);
    }

    /// `word` is the text under the pointer. It may return a key that the click also stands for.
    pub fn click(
        &mut self,
        at: Position,
        word: &str,
        context: &DrawContext<'_>,
    ) -> Option<KeyCommand> {
        let layout = self.arrange(context);
        let pane = layout.pane_at(at)?;
        let area = layout.inside(pane)?;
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

    /// Scrolls each pane's cursor into view, ready for drawing.
    pub fn update_scroll(&mut self, context: &DrawContext<'_>) {
        if self.focus.pane() == PaneId::Why && !self.panes.why.is_in_use(context) {
            self.focus.move_to(PaneId::Run);
        }
        if matches!(self.focus.pane(), PaneId::View | PaneId::Pinned | PaneId::Run)
            && !self.panes.get(self.focus.pane()).is_in_use(context)
        {
            self.focus.move_to(PaneId::Text);
        }
        for (pane, area) in self.arrange(context).panes() {
            let context = context.focused(pane == self.focus.pane());
            self.panes.get_mut(pane).update_scroll(&context, area.inner(Margin::new(1, 1)));
        }
    }

    /// Scrolls the text to the program counter. With `closely`, the memory panes follow too.
    fn follow(&mut self, context: &DrawContext<'_>, closely: bool) {
        let DrawContext { session, machine, formatter, .. } = context;
        let address = self.report().map_or(current_address(session), FaultReportBox::at);
        self.panes.registers.follow(context);
        self.panes.text.show(address, session);
        self.panes.stack.follow(machine);
        self.panes.calls = Default::default();
        self.panes.console.show_end();
        let new_block = self.panes.heap.follow_growth(*formatter);
        if closely {
            let layout = self.arrange(context);
            let parts = (&mut self.panes, &mut self.focus);
            self.memory_follower.follow(parts, &layout, new_block, context);
        } else if new_block.is_some() {
            self.focus.follow(PaneId::Heap);
        }
    }

    /// Shows where the run has paused, and says why it has.
    fn show_pause(&mut self, context: &DrawContext<'_>) -> UiAction {
        let session = context.session;
        self.report = FaultReportBox::new(session);
        self.focus.zoom(self.focus.is_zoomed() && self.report.is_none());
        self.follow(context, true);
        let sentence = session.pause().describe(context.debugger);
        if session.pause().answers_why() && self.panes.why.is_in_use(context) {
            self.focus.move_to(PaneId::Why);
            self.focus.zoom(false);
        }
        let reasons = sentence.into_iter().chain(self.report().map(FaultReportBox::headline));
        UiAction::Sequence(reasons.map(UiAction::PauseMessage).collect())
    }

    /// The value under the cursor, if the pane with the focus has values.
    pub fn selected(&self) -> Option<ValueLocation> {
        self.panes.get(self.focus.pane()).selected()
    }

    /// Goes to where the selected value points, or to what the cursor's line names.
    fn follow_pointer(&mut self, context: &DrawContext<'_>) -> UiAction {
        let (pane, selected, formatter) = (self.focus.pane(), self.selected(), context.formatter);
        let here = match (pane, selected) {
            (PaneId::Text, _) => PaneCursorDestination::Text(self.panes.text.bookmark()),
            (PaneId::Pinned, _) | (_, None) => PaneCursorDestination::Pane(pane),
            (_, Some(place)) => PaneCursorDestination::Value(place),
        };
        let there = match pane {
            PaneId::Text => follow_pointer::from_text(&self.panes, context),
            _ => selected.and_then(|place| follow_pointer::from_value(place, formatter)),
        };
        let Some(there) = there else {
            let Some(place) = selected else {
                return UiAction::Message("There is no label or pointer here to follow.".into());
            };
            let (name, value) = (formatter.name(place), formatter.value_at(place));
            return UiAction::Message(format!("{name} is {value}, which points nowhere."));
        };
        self.bookmarks.push(here);
        self.go_to_bookmark(there, context);
        UiAction::Nothing
    }

    fn go_to_bookmark(&mut self, bookmark: PaneCursorDestination, context: &DrawContext<'_>) {
        self.focus.move_to(bookmark.show(&mut self.panes, context));
    }

    pub fn show(&mut self, what: UiShowAction, context: &DrawContext<'_>) -> UiAction {
        match what {
            UiShowAction::Progress => self.follow(context, context.status.slow_rate.is_some()),
            UiShowAction::Pause => return self.show_pause(context),
            UiShowAction::Named(text) => return self.go_to(&text, context),
            UiShowAction::Code(address) => self.panes.text.show(address, context.session),
            UiShowAction::Console(command) => _ = self.navigate(PaneId::Console, command, context),
            UiShowAction::Tree => {
                self.report = None;
                self.focus.move_to(PaneId::Run);
            }
            UiShowAction::View(title) => {
                self.panes.get_mut(PaneId::View).show_tab(title);
                self.focus.move_to(PaneId::View);
            }
        }
        UiAction::Nothing
    }

    /// Goes to a line number, a label, an address or a register, in the pane that shows it.
    fn go_to(&mut self, text: &str, context: &DrawContext<'_>) -> UiAction {
        if let Ok(line) = text.parse()
            && self.panes.text.has_line(line, context.session)
        {
            self.panes.text.show_line(line);
            self.focus.move_to(PaneId::Text);
            return UiAction::Nothing;
        }
        match locate_name::resolve_name(text, context.formatter) {
            Ok(bookmark) => self.go_to_bookmark(bookmark, context),
            Err(error) => return error.into(),
        }
        UiAction::Nothing
    }

    /// Goes to the next match in the focused pane, and returns whether there is one.
    pub fn find(&mut self, wanted: &str, context: &DrawContext<'_>) -> bool {
        let session = context.session;
        if matches!(self.focus.pane(), PaneId::Data | PaneId::Stack | PaneId::Heap) {
            let found = panes::find_in_memory(wanted, self.selected(), session);
            if let Some(place) = found {
                self.go_to_bookmark(PaneCursorDestination::Value(place), context);
            }
            return found.is_some();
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

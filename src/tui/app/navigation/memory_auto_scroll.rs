//! Making the memory panes follow the program as it runs, without moving back and forth.

use std::collections::HashSet;

use super::pane_focus_and_sizes::PaneFocusTabsAndSizes;
use crate::analysis::explain::LineDryRun;
use crate::debug::PauseReason;
use crate::isa::{AccessWidth, Address, Reg};
use crate::machine::MemoryRange;
use crate::tui::app::layout::PaneLayout;
use crate::tui::draw_context::DrawContext;
use crate::tui::panes::{AllPanes, PaneId};

/// What is shown gives way only after the program has not used it for this many pauses.
const MAX_UNUSED_PAUSES: u32 = 12;
/// An access within this many bytes of the last one is a loop's next step through an array.
const NEXT_ELEMENT_BYTES: u32 = 64;

/// The pane that shows an address.
pub fn pane_for(address: Address, context: &DrawContext<'_>) -> PaneId {
    if context.formatter.values.heap().containing(address).is_some() {
        PaneId::Heap
    } else if context.machine.config().layout.stack.contains(&address.0) {
        PaneId::Stack
    } else {
        PaneId::Data
    }
}

/// The memory panes in which the last step or run has changed a value.
pub fn panes_with_changes(context: &DrawContext<'_>) -> Vec<PaneId> {
    let mut panes: Vec<_> = context.changed_words().map(|word| pane_for(word, context)).collect();
    panes.dedup();
    panes
}

/// The state that decides when a memory pane scrolls, or its tab comes to the front.
///
/// The first store to a variable, the stack or the heap is shown at once. Any other access is shown
/// only if the program has stopped using what is on the screen. So a loop settles on one view.
#[derive(Default)]
pub struct MemoryPaneAutoScroll {
    /// The address that was followed last, and the number of pauses since then.
    latest: Option<(Address, u32)>,
    /// The parts of memory that have been shown, each by its pane and its variable.
    shown: HashSet<(PaneId, Option<Address>)>,
}

impl MemoryPaneAutoScroll {
    /// `new_block` is a heap block that the program has just allocated.
    pub fn follow(
        &mut self,
        (panes, focus): (&mut AllPanes, &mut PaneFocusTabsAndSizes),
        layout: &PaneLayout,
        new_block: Option<Address>,
        context: &DrawContext<'_>,
    ) {
        let is_stepping =
            context.session.pause() == PauseReason::Arrived || context.status.slow_rate.is_some();
        self.latest = self.latest.map(|(address, pauses)| (address, pauses + 1));
        self.latest.take_if(|(_, pauses)| *pauses > MAX_UNUSED_PAUSES || !is_stepping);

        let part_of = |address| {
            let variable = context.formatter.values.variables().containing(address);
            (pane_for(address, context), variable.map(|variable| variable.span.start))
        };
        let (stores, loads) = accesses(context);
        let stores = new_block.into_iter().chain(stores).map(|address| (address, true));
        for (address, is_store) in stores.chain(loads.into_iter().map(|address| (address, false))) {
            let pane = pane_for(address, context);
            if pane == PaneId::Data && !panes.data.can_show(address, context.formatter) {
                continue;
            }
            let is_visible = layout.inside(pane).is_some_and(|area| {
                pane != PaneId::Data || panes.data.is_showing(address, context, area)
            });
            let may_leave = self.latest.is_none_or(|(latest, _)| {
                part_of(latest) == part_of(address)
                    && latest.0.abs_diff(address.0) <= NEXT_ELEMENT_BYTES
            });
            if is_visible || may_leave || is_store && !self.shown.contains(&part_of(address)) {
                match pane {
                    PaneId::Data => panes.data.follow(address),
                    PaneId::Heap => panes.heap.follow(address),
                    _ => {}
                }
                focus.follow(pane);
                self.shown.insert(part_of(address));
                self.latest = Some((address, 0));
                return;
            }
        }
    }
}

/// The addresses that the last line stored to or the next one will, and those that it will load.
fn accesses(context: &DrawContext<'_>) -> (Vec<Address>, Vec<Address>) {
    const LONGEST_LINE: u64 = 64;
    let (machine, previous) = (context.machine, context.session.previous());
    let (next, mut stores) = (LineDryRun::new(machine), Vec::new());
    if (1..=LONGEST_LINE).contains(&machine.steps().since(previous.steps())) {
        stores = LineDryRun::new(previous).memory_written;
    }
    stores.extend(next.memory_written);
    if machine.cpu()[Reg::Sp] != previous.cpu()[Reg::Sp] {
        stores.push(MemoryRange::new(machine.cpu().address(Reg::Sp), 4));
    }
    let exists = |address: &Address| machine.peek(address.word(), AccessWidth::Word).is_some();
    let starts = |spans: Vec<MemoryRange>| spans.iter().map(|it| it.start).filter(exists).collect();
    (starts(stores), starts(next.memory_read))
}

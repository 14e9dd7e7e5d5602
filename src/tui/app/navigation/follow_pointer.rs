//! Finding where a pointer or a label leads, for the `>` key.

use super::memory_auto_scroll::pane_for;
use crate::asm::is_name_part;
use crate::debug::formatting::ValueFormatter;
use crate::debug::{DebugSession, ValueLocation};
use crate::isa::{AccessWidth, Address, InstructionClass};
use crate::program::{FileId, Program, SourceLocation};
use crate::tui::draw_context::DrawContext;
use crate::tui::panes::{AllPanes, PaneId};

/// A place that a pane's cursor can go to.
#[derive(Clone, Copy)]
pub enum PaneCursorDestination {
    /// A file, and an item of the text pane.
    Text((FileId, usize)),
    Code(Address),
    Value(ValueLocation),
    Pane(PaneId),
}

impl PaneCursorDestination {
    /// Moves a pane's cursor to this place, and returns that pane.
    pub fn show(self, panes: &mut AllPanes, context: &DrawContext<'_>) -> PaneId {
        match self {
            Self::Pane(pane) => return pane,
            Self::Text(bookmark) => panes.text.return_to(bookmark),
            Self::Code(address) => panes.text.show(address, context.session),
            Self::Value(ValueLocation::Register(register)) => {
                panes.registers.select(register);
                return PaneId::Registers;
            }
            Self::Value(ValueLocation::Memory(address, _)) => {
                let pane = pane_for(address, context);
                match pane {
                    PaneId::Heap => panes.heap.select(address),
                    PaneId::Stack => panes.stack.select(address),
                    _ => panes.data.select(address, context.formatter),
                }
                return pane;
            }
        }
        PaneId::Text
    }
}

fn bookmark_at(address: Address, formatter: ValueFormatter<'_>) -> PaneCursorDestination {
    match formatter.machine.instruction_at(address) {
        Some(_) => PaneCursorDestination::Code(address),
        None => PaneCursorDestination::Value(ValueLocation::Memory(address, AccessWidth::Byte)),
    }
}

/// Where a value points. In a linked list, it is the same field of the next node, so that following
/// again walks along the list.
pub fn from_value(
    place: ValueLocation,
    formatter: ValueFormatter<'_>,
) -> Option<PaneCursorDestination> {
    let target = formatter.pointer_target(place)?;
    let block = |address| formatter.values.heap().containing(address).map(|(_, block)| block.span);
    let field = place.span().and_then(|field| {
        let (from, to) = (block(field.start)?, block(target)?);
        (from.bytes == to.bytes && to.start == target)
            .then(|| target.plus(field.start.since(from.start)))
    });
    Some(bookmark_at(field.unwrap_or(target), formatter))
}

/// Where the text pane's cursor leads.
pub fn from_text(panes: &AllPanes, context: &DrawContext<'_>) -> Option<PaneCursorDestination> {
    let (text, session) = (&panes.text, context.session);
    if text.is_listing() {
        return from_code(text.address(session).ok()?, context.formatter);
    }
    from_line(text.location(session)?, session, context.formatter)
}

fn macro_named(name: &str, program: &Program) -> Option<PaneCursorDestination> {
    let defines = |text: &str| {
        text.split([' ', '\t', '(']).filter(|word| !word.is_empty()).take(2).eq([".macro", name])
    };
    program.sources.iter().find_map(|(file, source)| {
        let index = (1..=source.line_count()).position(|number| defines(source.line(number)))?;
        Some(PaneCursorDestination::Text((file, index)))
    })
}

/// Where an instruction leads: to the label that it names or, if it is the next, to the address
/// that it is about to use.
fn from_code(address: Address, formatter: ValueFormatter<'_>) -> Option<PaneCursorDestination> {
    let (machine, instruction) = (formatter.machine, formatter.machine.instruction_at(address)?);
    let used = match instruction.class {
        _ if address != machine.pc() => None,
        InstructionClass::Load | InstructionClass::Store => {
            Some(machine.effective_address(&instruction))
        }
        InstructionClass::Jump if instruction.target().is_none() => {
            Some(machine.cpu().address(instruction.rs))
        }
        _ => None,
    };
    let named = machine.program().references.get(&address).map(|label| label.address);
    used.or(named).or(instruction.target()).map(|target| bookmark_at(target, formatter))
}

/// Where a source line leads. It may also call a macro, or name a label in its data.
fn from_line(
    line: SourceLocation,
    session: &DebugSession,
    formatter: ValueFormatter<'_>,
) -> Option<PaneCursorDestination> {
    let program = session.program();
    let code =
        program.sources.line(line).split('#').next()?.split('"').next()?.rsplit(':').next()?;
    let words = code.split(|c: char| !is_name_part(c));
    let mut words = words.filter(|word| !word.is_empty());
    // Try the instructions before the names, because two files may use the same label.
    let pc = Some(formatter.machine.pc()).filter(|pc| program.location(*pc) == Some(line));
    let mut instructions = pc.into_iter().chain(program.source_map.addresses_of(line));
    macro_named(words.next()?, program)
        .or_else(|| instructions.find_map(|address| from_code(address, formatter)))
        .or_else(|| {
            let label = words.find_map(|word| program.symbols.find(word))?;
            Some(bookmark_at(label.address, formatter))
        })
}

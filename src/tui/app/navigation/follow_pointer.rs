//! Following a pointer or a label, and remembering the way back.

use crate::asm::is_name_part;
use crate::debug::formatting::ValueFormatter;
use crate::debug::{DebugSession, ValueLocation};
use crate::isa::{AccessWidth, Address, InstructionClass};
use crate::program::{FileId, Program, SourceLocation};
use crate::tui::draw_context::DrawContext;
use crate::tui::panes::{AllPanes, PaneId};

/// Somewhere that the cursor can be put.
#[derive(Clone, Copy)]
pub enum CursorBookmark {
    /// A file, and an item of the text pane.
    Text((FileId, usize)),
    Code(Address),
    Value(ValueLocation),
    Pane(PaneId),
}

fn bookmark_at(address: Address, reader: ValueFormatter<'_>) -> CursorBookmark {
    match reader.machine.instruction_at(address) {
        Some(_) => CursorBookmark::Code(address),
        None => CursorBookmark::Value(ValueLocation::Memory(address, AccessWidth::Byte)),
    }
}

/// Where a value points. In a list that is the same field of the next block, so that following
/// again walks on.
pub fn from_value(place: ValueLocation, reader: ValueFormatter<'_>) -> Option<CursorBookmark> {
    let target = reader.pointer_target(place)?;
    let block = |address| reader.values.heap().containing(address).map(|(_, block)| block.span);
    let field = place.span().and_then(|field| {
        let (from, to) = (block(field.start)?, block(target)?);
        (from.bytes == to.bytes && to.start == target)
            .then(|| target.plus(field.start.since(from.start)))
    });
    Some(bookmark_at(field.unwrap_or(target), reader))
}

/// Where the text pane's cursor leads.
pub fn from_text(panes: &AllPanes, context: &DrawContext<'_>) -> Option<CursorBookmark> {
    let (text, session) = (&panes.text, context.session);
    match text.is_listing() {
        true => from_code(text.address(session).ok()?, context.reader),
        false => from_line(text.location(session)?, session, context.reader),
    }
}

fn macro_named(name: &str, program: &Program) -> Option<CursorBookmark> {
    let defines = |text: &str| {
        text.split([' ', '\t', '(']).filter(|word| !word.is_empty()).take(2).eq([".macro", name])
    };
    program.sources.iter().find_map(|(file, source)| {
        let index = (1..=source.line_count()).position(|number| defines(source.line(number)))?;
        Some(CursorBookmark::Text((file, index)))
    })
}

/// Where an instruction leads: to the label that it names or, if it is the next, to the address
/// that it is about to use.
fn from_code(address: Address, reader: ValueFormatter<'_>) -> Option<CursorBookmark> {
    let (machine, instruction) = (reader.machine, reader.machine.instruction_at(address)?);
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
    used.or(named).or(instruction.target()).map(|target| bookmark_at(target, reader))
}

/// The same for a line, which may also use a macro, or name a label among its data.
fn from_line(
    line: SourceLocation,
    session: &DebugSession,
    reader: ValueFormatter<'_>,
) -> Option<CursorBookmark> {
    let program = session.program();
    let code =
        program.sources.line(line).split('#').next()?.split('"').next()?.rsplit(':').next()?;
    let words = code.split(|c: char| !is_name_part(c));
    let mut words = words.filter(|word| !word.is_empty());
    // What was assembled comes first, as several files may each have a label of one name.
    let pc = Some(reader.machine.pc()).filter(|pc| program.location(*pc) == Some(line));
    let mut instructions = pc.into_iter().chain(program.source_map.addresses_of(line));
    macro_named(words.next()?, program)
        .or_else(|| instructions.find_map(|address| from_code(address, reader)))
        .or_else(|| {
            words
                .find_map(|word| program.symbols.find(word))
                .map(|label| bookmark_at(label.address, reader))
        })
}

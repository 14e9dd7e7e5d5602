//! The heap pane: a row for each block that `sbrk` gave, under the chain that the selected block
//! is part of.

use ratatui::layout::{Position, Rect};

use super::array_table::{MemoryTable, MemoryTableOptions};
use super::array_view::ArrayView;
use super::linked_list::{self, LinkedListDiagram};
use super::table_list::{self, MemoryTableList, MemoryTableSource};
use crate::analysis::values::{HeapBlock, MemoryObject};
use crate::debug::ValueLocation;
use crate::debug::meaning::{ElementType, ValueFormatter};
use crate::isa::Address;
use crate::tui::action::UiAction;
use crate::tui::draw_context::DrawContext;
use crate::tui::keymap::KeyCommand;
use crate::tui::panes::Pane;
use crate::tui::theme;
use crate::tui::widgets::canvas::TextCanvas;
use crate::tui::widgets::{CursorMovement, KeyHint, PaneTitle, default_hints};

#[derive(Default)]
pub struct HeapPane {
    tables: MemoryTableList,
    /// The user has moved the cursor, so it no longer follows the program.
    has_user_moved: bool,
    blocks_seen: usize,
}

struct HeapBlockTables<'a> {
    reader: ValueFormatter<'a>,
    options: MemoryTableOptions,
}

impl HeapBlockTables<'_> {
    fn block(&self, index: usize) -> &HeapBlock {
        const NONE: &HeapBlock = &HeapBlock {
            span: crate::machine::MemoryRange::new(Address(0), 0),
            made_at: Address(0),
        };
        self.reader.values.heap().nth(index).unwrap_or(NONE)
    }
}

impl MemoryTableSource for HeapBlockTables<'_> {
    fn count(&self) -> usize {
        self.reader.values.heap().len()
    }

    fn get(&self, index: usize) -> MemoryTable<'_> {
        let (reader, block) = (self.reader, self.block(index));
        let name = format!("#{:<1$}", index + 1, self.count().to_string().len());
        let (object, span, links) =
            (MemoryObject::Block(block), block.span, linked_list::link_offsets(index, reader));
        let (shape, is_constant) = (reader.block_shape(index, span), false);
        // A node's fields have no one type.
        let is_array =
            links.is_empty() && shape.element != ElementType::Word || shape.columns.is_some();
        let kind = if is_array { shape.type_name(span.bytes) + " " } else { String::new() };
        let kind = format!(" {:<8} {kind}", reader.line(block.made_at));
        MemoryTable::new(
            ArrayView { reader, object, span, shape, is_constant, links },
            name,
            kind,
            &self.options,
        )
    }

    fn index_of(&self, address: Address) -> Option<usize> {
        self.reader.values.heap().containing(address).map(|(index, _)| index)
    }
}

impl HeapPane {
    pub fn select(&mut self, address: Address) {
        (self.tables.cursor, self.has_user_moved) = (address, true);
    }

    pub fn follow(&mut self, address: Address) {
        if !self.has_user_moved {
            self.tables.cursor = address;
        }
    }

    /// Goes to the latest block if that is new, and says whether it is.
    pub fn follow_growth(&mut self, reader: ValueFormatter<'_>) -> bool {
        let heap = reader.values.heap();
        let is_new = std::mem::replace(&mut self.blocks_seen, heap.len()) < heap.len();
        let latest = heap.nth(heap.len().wrapping_sub(1)).filter(|_| is_new);
        latest.inspect(|block| self.follow(block.span.start)).is_some()
    }

    fn blocks<'a>(&self, context: &DrawContext<'a>, area: Rect) -> HeapBlockTables<'a> {
        let (width, cursor) = (area.width.into(), self.tables.cursor);
        HeapBlockTables {
            reader: context.reader,
            options: MemoryTableOptions { width, cursor, registers: context.pointer_registers() },
        }
    }

    fn chain(&self, context: &DrawContext<'_>, area: Rect) -> Option<LinkedListDiagram> {
        LinkedListDiagram::through(self.tables.cursor, context).filter(|_| area.height > 1)
    }
}

impl Pane for HeapPane {
    fn title(&self, _: &DrawContext<'_>) -> PaneTitle {
        PaneTitle::new("Heap")
    }

    fn key_hints(&self, _: &DrawContext<'_>) -> Vec<KeyHint> {
        use KeyCommand::*;
        default_hints(&[
            Follow, Choose, Why, History, Watch, NextPane, Zoom, Shape, Pin, Step, Back, Run,
        ])
    }

    fn rows_wanted(&self, context: &DrawContext<'_>, _: u16) -> usize {
        context.reader.values.heap().len() + 3
    }

    fn is_in_use(&self, context: &DrawContext<'_>) -> bool {
        context.reader.values.heap().len() > 0
    }

    fn handle_key(&mut self, command: KeyCommand, context: &DrawContext<'_>) -> Option<UiAction> {
        let (index, block) = context.reader.values.heap().containing(self.tables.cursor)?;
        match command {
            KeyCommand::Choose => self.tables.ask_for_value(),
            KeyCommand::Shape => Some(table_list::open_shape_form(
                format!("#{}", index + 1),
                context.reader.block_shape(index, block.span),
            )),
            _ => None,
        }
    }

    fn draw(&self, context: &DrawContext<'_>, mut canvas: TextCanvas<'_>) {
        if !self.is_in_use(context) {
            return canvas.paragraph(
                0,
                "No blocks yet. Each sbrk (system call 9) makes one.",
                theme::FAINT,
            );
        }
        let (blocks, chain) = (self.blocks(context, canvas.area), self.chain(context, canvas.area));
        chain.iter().for_each(|chain| canvas.line(0, &chain.spans(context, blocks.options.width)));
        self.tables.draw(&blocks, context, &mut canvas, chain.is_some().into());
    }

    fn navigate(&mut self, movement: CursorMovement, context: &DrawContext<'_>, area: Rect) {
        self.has_user_moved = true;
        self.tables.navigate(&self.blocks(context, area), movement);
    }

    fn click(&mut self, at: Position, context: &DrawContext<'_>, area: Rect) -> Option<KeyCommand> {
        self.has_user_moved = true;
        let y = at.y.checked_sub(self.chain(context, area).is_some().into())?;
        self.tables.click(&self.blocks(context, area), Position { y, ..at });
        None
    }

    fn update_scroll(&mut self, context: &DrawContext<'_>, area: Rect) {
        self.has_user_moved &= context.has_focus;
        // The chain is that of the cursor's block, so the cursor must be in one first.
        self.tables.update_scroll(&self.blocks(context, area), area.height.into());
        if self.chain(context, area).is_some() {
            self.tables.update_scroll(&self.blocks(context, area), usize::from(area.height) - 1);
        }
    }

    fn selected(&self) -> Option<ValueLocation> {
        self.tables.selected()
    }
}

//! The heap pane: a row for each block that `sbrk` returned. If the selected block is part of a
//! linked list, the list is drawn above them.

use ratatui::layout::{Position, Rect};

use super::array_table::{ArrayTableLayout, ArrayTableOptions};
use super::linked_list::{self, LinkedListDiagram};
use super::memory_as_array::MemoryAsArray;
use super::scrolling_table_list::{self, MemoryPaneCursor, MemoryTableSource};
use crate::analysis::shadow::{HeapBlock, VariableOrHeapBlock};
use crate::debug::ValueLocation;
use crate::debug::formatting::{ElementType, ValueFormatter};
use crate::isa::Address;
use crate::machine::MemoryRange;
use crate::tui::action::UiAction;
use crate::tui::draw_context::DrawContext;
use crate::tui::keymap::KeyCommand;
use crate::tui::panes::Pane;
use crate::tui::theme;
use crate::tui::widgets::canvas::TextCanvas;
use crate::tui::widgets::{KeyHint, PaneCursorMove, default_hints};

/// The pane that shows the heap.
#[derive(Default)]
pub struct HeapPane {
    tables: MemoryPaneCursor,
    /// The user has moved the cursor, so it no longer follows the program.
    has_user_moved: bool,
    blocks_seen: usize,
}

/// The heap's blocks as tables.
struct HeapPaneContents<'a> {
    formatter: ValueFormatter<'a>,
    options: ArrayTableOptions,
}

impl MemoryTableSource for HeapPaneContents<'_> {
    fn count(&self) -> usize {
        self.formatter.values.heap().len()
    }

    fn get(&self, index: usize) -> ArrayTableLayout<'_> {
        const NONE: HeapBlock =
            HeapBlock { span: MemoryRange::new(Address(0), 0), made_at: Address(0) };
        let formatter = self.formatter;
        let block = formatter.values.heap().nth(index).unwrap_or(&NONE);
        let name = format!("#{:<1$}", index + 1, self.count().to_string().len());
        let (object, span, links) = (
            VariableOrHeapBlock::Block(block),
            block.span,
            linked_list::link_offsets(index, formatter),
        );
        let (shape, is_constant) = (formatter.block_shape(index, span), false);
        // The fields of a list's node have different types, so no type is shown for it.
        let is_array =
            links.is_empty() && shape.element != ElementType::Word || shape.columns.is_some();
        let kind = if is_array { shape.type_name(span.bytes) + " " } else { String::new() };
        let kind = format!(" {:<8} {kind}", formatter.line(block.made_at));
        let array =
            MemoryAsArray { formatter, object, span, shape, is_constant, links, fields: None };
        ArrayTableLayout::new(array, name, kind, &self.options)
    }

    fn index_of(&self, address: Address) -> Option<usize> {
        self.formatter.values.heap().containing(address).map(|(index, _)| index)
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

    /// Goes to the latest block if it is new, and returns its address.
    pub fn follow_growth(&mut self, formatter: ValueFormatter<'_>) -> Option<Address> {
        let heap = formatter.values.heap();
        let is_new = std::mem::replace(&mut self.blocks_seen, heap.len()) < heap.len();
        if !is_new {
            return None;
        }
        let latest = heap.nth(heap.len() - 1)?.span.start;
        self.follow(latest);
        Some(latest)
    }

    fn blocks<'a>(&self, context: &DrawContext<'a>, area: Rect) -> HeapPaneContents<'a> {
        HeapPaneContents {
            formatter: context.formatter,
            options: self.tables.options(context, area),
        }
    }

    fn list(&self, context: &DrawContext<'_>, area: Rect) -> Option<LinkedListDiagram> {
        if area.height > 1 { LinkedListDiagram::through(self.tables.cursor, context) } else { None }
    }
}

impl Pane for HeapPane {
    fn key_hints(&self, _: &DrawContext<'_>) -> Vec<KeyHint> {
        use KeyCommand::*;
        default_hints(&[
            Follow, Choose, Why, History, Watch, NextPane, Zoom, Shape, Pin, Step, Back, Run,
        ])
    }

    fn rows_wanted(&self, context: &DrawContext<'_>, _: u16) -> usize {
        context.formatter.values.heap().len() + 3
    }

    fn is_in_use(&self, context: &DrawContext<'_>) -> bool {
        context.formatter.values.heap().len() > 0
    }

    fn handle_key(&mut self, command: KeyCommand, context: &DrawContext<'_>) -> Option<UiAction> {
        let (index, block) = context.formatter.values.heap().containing(self.tables.cursor)?;
        match command {
            KeyCommand::Choose => self.tables.ask_for_value(),
            KeyCommand::Shape => {
                let shape = context.formatter.block_shape(index, block.span);
                Some(scrolling_table_list::open_shape_form(format!("#{}", index + 1), shape))
            }
            _ => None,
        }
    }

    fn draw(&self, context: &DrawContext<'_>, mut canvas: TextCanvas<'_>) {
        if !self.is_in_use(context) {
            let text = "No blocks yet. Each sbrk (system call 9) makes one.";
            return canvas.paragraph(0, text, theme::FAINT);
        }
        let (blocks, list) = (self.blocks(context, canvas.area), self.list(context, canvas.area));
        if let Some(list) = &list {
            canvas.line(0, &list.spans(context, blocks.options.width));
        }
        self.tables.draw(&blocks, context, &mut canvas, list.is_some().into());
    }

    fn navigate(&mut self, movement: PaneCursorMove, context: &DrawContext<'_>, area: Rect) {
        self.has_user_moved = true;
        self.tables.navigate(&self.blocks(context, area), movement);
    }

    fn click(&mut self, at: Position, context: &DrawContext<'_>, area: Rect) -> Option<KeyCommand> {
        self.has_user_moved = true;
        let y = at.y.checked_sub(self.list(context, area).is_some().into())?;
        self.tables.click(&self.blocks(context, area), Position { y, ..at });
        None
    }

    fn update_scroll(&mut self, context: &DrawContext<'_>, area: Rect) {
        self.has_user_moved &= context.has_focus;
        // The list depends on the cursor's block, so the cursor must be put in a block first.
        self.tables.update_scroll(&self.blocks(context, area), area.height.into());
        if self.list(context, area).is_some() {
            self.tables.update_scroll(&self.blocks(context, area), usize::from(area.height) - 1);
        }
    }

    fn selected(&self) -> Option<ValueLocation> {
        self.tables.selected()
    }
}

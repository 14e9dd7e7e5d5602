//! The heap pane: a row for each block that `sbrk` gave, under the chain that the selected block
//! is part of.

use ratatui::layout::{Position, Rect};

use super::chain::{self, Chain};
use super::sheet::{self, Sheet, Tables};
use super::subject::Subject;
use super::table::{Setting, Table};
use crate::analysis::values::{Block, Object};
use crate::debug::Place;
use crate::debug::meaning::{Element, Reader};
use crate::isa::Address;
use crate::tui::action::Action;
use crate::tui::keymap::Verb;
use crate::tui::panes::Content;
use crate::tui::scene::Scene;
use crate::tui::theme;
use crate::tui::widgets::canvas::Canvas;
use crate::tui::widgets::{Hint, Move, Title, hints};

#[derive(Default)]
pub struct HeapPane {
    sheet: Sheet,
    /// The user has moved the cursor, so it no longer follows the program.
    is_pinned: bool,
    blocks_seen: usize,
}

struct Blocks<'a> {
    reader: Reader<'a>,
    setting: Setting,
}

impl Blocks<'_> {
    fn block(&self, index: usize) -> &Block {
        const NONE: &Block =
            &Block { span: crate::machine::Span::new(Address(0), 0), made_at: Address(0) };
        self.reader.values.heap().nth(index).unwrap_or(NONE)
    }
}

impl Tables for Blocks<'_> {
    fn count(&self) -> usize {
        self.reader.values.heap().len()
    }

    fn get(&self, index: usize) -> Table<'_> {
        let (reader, block) = (self.reader, self.block(index));
        let name = format!("#{:<1$}", index + 1, self.count().to_string().len());
        let (object, span, links) = (Object::Block(block), block.span, chain::links(index, reader));
        let (shape, is_constant) = (reader.block_shape(index, span), false);
        // A node's fields have no one type.
        let is_array =
            links.is_empty() && shape.element != Element::Word || shape.columns.is_some();
        let kind = if is_array { shape.over(span.bytes) + " " } else { String::new() };
        let kind = format!(" {:<8} {kind}", reader.line(block.made_at));
        Table::new(
            Subject { reader, object, span, shape, is_constant, links },
            name,
            kind,
            &self.setting,
        )
    }

    fn index_of(&self, address: Address) -> Option<usize> {
        self.reader.values.heap().containing(address).map(|(index, _)| index)
    }
}

impl HeapPane {
    pub fn select(&mut self, address: Address) {
        (self.sheet.cursor, self.is_pinned) = (address, true);
    }

    pub fn follow(&mut self, address: Address) {
        if !self.is_pinned {
            self.sheet.cursor = address;
        }
    }

    /// Goes to the latest block if that is new, and says whether it is.
    pub fn follow_growth(&mut self, reader: Reader<'_>) -> bool {
        let heap = reader.values.heap();
        let is_new = std::mem::replace(&mut self.blocks_seen, heap.len()) < heap.len();
        let latest = heap.nth(heap.len().wrapping_sub(1)).filter(|_| is_new);
        latest.inspect(|block| self.follow(block.span.start)).is_some()
    }

    fn blocks<'a>(&self, scene: &Scene<'a>, area: Rect) -> Blocks<'a> {
        let (width, cursor) = (area.width.into(), self.sheet.cursor);
        Blocks {
            reader: scene.reader,
            setting: Setting { width, cursor, registers: scene.pointers() },
        }
    }

    fn chain(&self, scene: &Scene<'_>, area: Rect) -> Option<Chain> {
        Chain::through(self.sheet.cursor, scene).filter(|_| area.height > 1)
    }
}

impl Content for HeapPane {
    fn title(&self, _: &Scene<'_>) -> Title {
        Title::new("Heap")
    }

    fn hints(&self, _: &Scene<'_>) -> Vec<Hint> {
        use Verb::*;
        hints(&[Follow, Choose, Why, History, Watch, NextPane, Zoom, Shape, Pin, Step, Back, Run])
    }

    fn rows_wanted(&self, scene: &Scene<'_>, _: u16) -> usize {
        scene.reader.values.heap().len() + 3
    }

    fn is_in_use(&self, scene: &Scene<'_>) -> bool {
        scene.reader.values.heap().len() > 0
    }

    fn answer(&mut self, verb: Verb, scene: &Scene<'_>) -> Option<Action> {
        let (index, block) = scene.reader.values.heap().containing(self.sheet.cursor)?;
        match verb {
            Verb::Choose => self.sheet.ask_for_value(),
            Verb::Shape => Some(sheet::reshape(
                format!("#{}", index + 1),
                scene.reader.block_shape(index, block.span),
            )),
            _ => None,
        }
    }

    fn draw(&self, scene: &Scene<'_>, mut canvas: Canvas<'_>) {
        if !self.is_in_use(scene) {
            return canvas.paragraph(
                0,
                "No blocks yet. Each sbrk (system call 9) makes one.",
                theme::FAINT,
            );
        }
        let (blocks, chain) = (self.blocks(scene, canvas.area), self.chain(scene, canvas.area));
        chain.iter().for_each(|chain| canvas.line(0, &chain.spans(scene, blocks.setting.width)));
        self.sheet.draw(&blocks, scene, &mut canvas, chain.is_some().into());
    }

    fn navigate(&mut self, movement: Move, scene: &Scene<'_>, area: Rect) {
        self.is_pinned = true;
        self.sheet.navigate(&self.blocks(scene, area), movement);
    }

    fn click(&mut self, at: Position, scene: &Scene<'_>, area: Rect) -> Option<Verb> {
        self.is_pinned = true;
        let y = at.y.checked_sub(self.chain(scene, area).is_some().into())?;
        self.sheet.click(&self.blocks(scene, area), Position { y, ..at });
        None
    }

    fn settle(&mut self, scene: &Scene<'_>, area: Rect) {
        self.is_pinned &= scene.has_focus;
        // The chain is that of the cursor's block, so the cursor must be in one first.
        self.sheet.settle(&self.blocks(scene, area), area.height.into());
        if self.chain(scene, area).is_some() {
            self.sheet.settle(&self.blocks(scene, area), usize::from(area.height) - 1);
        }
    }

    fn selected(&self) -> Option<Place> {
        self.sheet.selected()
    }
}

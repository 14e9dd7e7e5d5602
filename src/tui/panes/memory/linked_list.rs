//! A linked list on one line, as it would be drawn on paper: `s0 → #1(5) → #3(7) → null`.

use std::collections::{HashMap, HashSet};

use ratatui::text::Span;

use crate::analysis::values::ValueTag;
use crate::debug::meaning::ValueFormatter;
use crate::isa::Address;
use crate::tui::draw_context::DrawContext;
use crate::tui::theme;
use crate::tui::widgets::canvas::{faint, plain, span};

/// The most words of a block that can be fields, and the most blocks that are followed.
const MAX_FIELDS: u32 = 16;
const MAX_BLOCKS: usize = 1000;

/// The block that a block's word points into.
fn linked_block(block: usize, offset: u32, reader: ValueFormatter<'_>) -> Option<usize> {
    let span = reader.values.heap().nth(block)?.span;
    let field = span.start.plus(offset);
    let is_pointer = offset < span.bytes && matches!(reader.values.word(field), ValueTag::Block(_));
    let target = is_pointer.then(|| Address(reader.bits(field, 4) as u32))?;
    reader.values.heap().containing(target).map(|(index, _)| index)
}

/// The offsets at which this block, or a neighbour of its size, points to a block.
pub fn link_offsets(block: usize, reader: ValueFormatter<'_>) -> Vec<u32> {
    const NEAR: usize = 8;
    let size = |index| reader.values.heap().nth(index).map(|block| block.span.bytes);
    let alike =
        (block.saturating_sub(NEAR)..block + NEAR).filter(|other| size(*other) == size(block));
    let offsets = (0..size(block).unwrap_or(0).min(4 * MAX_FIELDS)).step_by(4);
    offsets
        .filter(|offset| alike.clone().any(|other| linked_block(other, *offset, reader).is_some()))
        .collect()
}

pub struct LinkedListDiagram {
    /// The field that leads on.
    offset: u32,
    blocks: Vec<usize>,
    selected: usize,
    /// The block that the last one leads back to.
    cycle: Option<usize>,
}

impl LinkedListDiagram {
    /// The chain through the block at `cursor`, along the field there if that is a link.
    pub fn through(cursor: Address, context: &DrawContext<'_>) -> Option<Self> {
        let (reader, heap) = (context.reader, context.reader.values.heap());
        // A block that is no node leaves the latest list in sight.
        const NEAR: usize = 16;
        let (under, block) = heap.containing(cursor)?;
        let selected =
            (0..=under).rev().take(NEAR).find(|near| !link_offsets(*near, reader).is_empty())?;
        let (links, here) = (link_offsets(selected, reader), cursor.since(block.span.start));
        let leads_later = |offset: &&u32| linked_block(0, **offset, reader).is_some();
        let chosen = links.iter().find(|offset| **offset == here && context.has_focus);
        let offset = *chosen.or(links.iter().find(leads_later)).or(links.last())?;

        // Back to the head, which is the earliest block if the list is a ring.
        let near = selected.saturating_sub(MAX_BLOCKS)..(selected + MAX_BLOCKS).min(heap.len());
        let leading = near.rev().filter_map(|from| {
            Some((linked_block(from, offset, reader).filter(|to| *to != from)?, from))
        });
        let before: HashMap<usize, usize> = leading.collect();
        let mut seen = HashSet::new();
        let back = std::iter::successors(Some(selected), |block| before.get(block).copied());
        let back: Vec<_> = back.take_while(|block| seen.insert(*block)).collect();
        let head = *back.last()?;
        let head = if before.contains_key(&head) { *back.iter().min()? } else { head };

        let mut chain = Self { offset, blocks: Vec::new(), selected: under, cycle: None };
        seen.clear();
        for block in std::iter::successors(Some(head), |block| linked_block(*block, offset, reader))
            .take(2 * MAX_BLOCKS)
        {
            if !seen.insert(block) {
                chain.cycle = Some(block);
                break;
            }
            chain.blocks.push(block);
        }
        Some(chain)
    }

    /// The variable or register that holds the first block's address.
    fn head(&self, context: &DrawContext<'_>) -> Option<String> {
        let reader = context.reader;
        let start = reader.values.heap().nth(*self.blocks.first()?)?.span.start;
        let mut variables = reader.variables().filter(|variable| variable.is_scalar());
        let variable =
            variables.find(|variable| reader.bits(variable.span.start, 4) == u64::from(start.0));
        let holders = context
            .pointer_registers()
            .into_iter()
            .filter(|reg| reader.machine.cpu().address(*reg) == start);
        let register =
            || holders.min_by_key(|reg| !reg.name().starts_with('s')).map(|reg| reg.name().into());
        variable.map(|variable| variable.name.to_string()).or_else(register)
    }

    /// "#3(7)", with the block's first field that is no link.
    fn node(&self, block: usize, reader: ValueFormatter<'_>) -> Vec<Span<'static>> {
        let (links, extent) =
            (link_offsets(block, reader), reader.values.heap().nth(block).map(|block| block.span));
        let value = extent.and_then(|extent| {
            let offset = (0..extent.bytes).step_by(4).find(|offset| !links.contains(offset))?;
            let field = extent.start.plus(offset);
            let is_text = matches!(reader.values.word(field), ValueTag::Text | ValueTag::InputText);
            Some(if is_text { reader.string(field) } else { reader.stored_word(field) })
        });
        let style = if block == self.selected { theme::STRONG } else { theme::PLAIN };
        let value =
            value.filter(|value| value.len() <= 12).map(|value| span(format!("({value})"), style));
        [faint(format!("#{}", block + 1))].into_iter().chain(value).chain([faint("→")]).collect()
    }

    fn end(&self, reader: ValueFormatter<'_>) -> Span<'static> {
        let last = self.blocks.last().and_then(|block| reader.values.heap().nth(*block));
        match (self.cycle, last.map(|block| block.span.start.plus(self.offset))) {
            (Some(block), _) => span(format!("#{} again: a cycle", block + 1), theme::WARNING),
            _ if self.blocks.len() == 2 * MAX_BLOCKS => faint("and on"),
            (_, Some(field)) if reader.bits(field, 4) != 0 => {
                plain(reader.stored_word(field).trim_start_matches('→'))
            }
            _ => plain("null"),
        }
    }

    /// Its start and its end, with as many blocks round the selected one as there is room for.
    pub fn spans(&self, context: &DrawContext<'_>, width: usize) -> Vec<Span<'static>> {
        let position = self.blocks.iter().position(|block| *block == self.selected).unwrap_or(0);
        let head = self.head(context).map(|name| span(format!("{name}→"), theme::REGISTER));
        let line = |most: usize| {
            let first = position.saturating_sub(most / 2).min(self.blocks.len() - most);
            let gap = |count: usize| (count > 0).then(|| faint(format!("…{count}…→")));
            let nodes = self.blocks[first..first + most]
                .iter()
                .flat_map(|block| self.node(*block, context.reader));
            let rest =
                gap(self.blocks.len() - first - most).into_iter().chain([self.end(context.reader)]);
            head.clone().into_iter().chain(gap(first)).chain(nodes).chain(rest).collect::<Vec<_>>()
        };
        let spaced = |spans: Vec<Span<'static>>| {
            spans
                .into_iter()
                .map(|part| span(part.content.replace('→', " → "), part.style))
                .collect()
        };
        let most = self.blocks.len().min(width / 5);
        let mut tries = [spaced(line(most))].into_iter().chain((1..=most).rev().map(line));
        tries
            .find(|spans| spans.iter().map(Span::width).sum::<usize>() <= width)
            .unwrap_or_else(|| line(0))
    }
}

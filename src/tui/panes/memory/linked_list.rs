//! A linked list on one line, as it would be drawn on paper: `s0 → #1(5) → #3(7) → null`.

use std::collections::{HashMap, HashSet};

use ratatui::text::Span;

use crate::analysis::shadow::ValueTag;
use crate::debug::formatting::ValueFormatter;
use crate::isa::Address;
use crate::tui::draw_context::DrawContext;
use crate::tui::theme;
use crate::tui::widgets::canvas::{faint, plain, span, total_width};

/// The most words of a block that can be fields, and the most blocks that are followed.
const MAX_FIELDS: u32 = 16;
const MAX_BLOCKS: usize = 1000;

/// The block that the word at `offset` in `block` points into.
fn linked_block(block: usize, offset: u32, formatter: ValueFormatter<'_>) -> Option<usize> {
    let span = formatter.values.heap().nth(block)?.span;
    let field = span.start.plus(offset);
    let is_pointer =
        offset < span.bytes && matches!(formatter.values.word(field), ValueTag::Block(_));
    let target = is_pointer.then(|| Address(formatter.bits(field, 4) as u32))?;
    formatter.values.heap().containing(target).map(|(index, _)| index)
}

/// The offsets of a block's pointer fields. A null field counts too, if a nearby block of the same
/// size has a pointer there.
pub fn link_offsets(block: usize, formatter: ValueFormatter<'_>) -> Vec<u32> {
    const NEAR: usize = 8;
    let size = |index| formatter.values.heap().nth(index).map(|block| block.span.bytes);
    let alike =
        (block.saturating_sub(NEAR)..block + NEAR).filter(|other| size(*other) == size(block));
    let offsets = (0..size(block).unwrap_or(0).min(4 * MAX_FIELDS)).step_by(4);
    offsets
        .filter(|offset| {
            alike.clone().any(|other| linked_block(other, *offset, formatter).is_some())
        })
        .collect()
}

/// A linked list that was found in the heap.
pub struct LinkedListDiagram {
    /// The offset of the `next` field in each node.
    offset: u32,
    blocks: Vec<usize>,
    selected: usize,
    /// The block that the last one points back to, if the list has a cycle.
    cycle: Option<usize>,
}

impl LinkedListDiagram {
    /// Finds the list through the block at `cursor`. It follows the selected field if that is a
    /// link.
    pub fn through(cursor: Address, context: &DrawContext<'_>) -> Option<Self> {
        let (formatter, heap) = (context.formatter, context.formatter.values.heap());
        // If the selected block is not a node, an earlier block's list is shown.
        const NEAR: usize = 16;
        let (under, block) = heap.containing(cursor)?;
        let selected =
            (0..=under).rev().take(NEAR).find(|near| !link_offsets(*near, formatter).is_empty())?;
        let (links, here) = (link_offsets(selected, formatter), cursor.since(block.span.start));
        let leads_later = |offset: &&u32| linked_block(0, **offset, formatter).is_some();
        let chosen = links.iter().find(|offset| **offset == here && context.has_focus);
        let offset = *chosen.or(links.iter().find(leads_later)).or(links.last())?;

        // Walk back to the head. In a ring, the earliest block counts as the head.
        let near = selected.saturating_sub(MAX_BLOCKS)..(selected + MAX_BLOCKS).min(heap.len());
        let leading = near.rev().filter_map(|from| {
            Some((linked_block(from, offset, formatter).filter(|to| *to != from)?, from))
        });
        let before: HashMap<usize, usize> = leading.collect();
        let mut seen = HashSet::new();
        let back = std::iter::successors(Some(selected), |block| before.get(block).copied());
        let back: Vec<_> = back.take_while(|block| seen.insert(*block)).collect();
        let head = *back.last()?;
        let head = if before.contains_key(&head) { *back.iter().min()? } else { head };

        let mut list = Self { offset, blocks: Vec::new(), selected: under, cycle: None };
        seen.clear();
        let blocks =
            std::iter::successors(Some(head), |block| linked_block(*block, offset, formatter));
        for block in blocks.take(2 * MAX_BLOCKS) {
            if !seen.insert(block) {
                list.cycle = Some(block);
                break;
            }
            list.blocks.push(block);
        }
        Some(list)
    }

    /// The variable or register that holds the first block's address.
    fn head(&self, context: &DrawContext<'_>) -> Option<String> {
        let formatter = context.formatter;
        let start = formatter.values.heap().nth(*self.blocks.first()?)?.span.start;
        let mut variables = formatter.variables().filter(|variable| variable.is_scalar());
        if let Some(variable) =
            variables.find(|it| formatter.bits(it.span.start, 4) == u64::from(start.0))
        {
            return Some(variable.name.to_string());
        }
        let mut holders = context.pointer_registers();
        holders.retain(|reg| formatter.machine.cpu().address(*reg) == start);
        holders.iter().min_by_key(|reg| !reg.name().starts_with('s')).map(|reg| reg.name().into())
    }

    /// A node such as "#3(7)": the block's number, and its first field that is not a link.
    fn node(&self, block: usize, formatter: ValueFormatter<'_>) -> Vec<Span<'static>> {
        let (links, extent) = (
            link_offsets(block, formatter),
            formatter.values.heap().nth(block).map(|block| block.span),
        );
        let value = extent.and_then(|extent| {
            let offset = (0..extent.bytes).step_by(4).find(|offset| !links.contains(offset))?;
            let field = extent.start.plus(offset);
            let is_text =
                matches!(formatter.values.word(field), ValueTag::Text | ValueTag::InputText);
            Some(if is_text { formatter.string(field) } else { formatter.stored_word(field) })
        });
        let style = if block == self.selected { theme::STRONG } else { theme::PLAIN };
        let value =
            value.filter(|value| value.len() <= 12).map(|value| span(format!("({value})"), style));
        [faint(format!("#{}", block + 1))].into_iter().chain(value).chain([faint("→")]).collect()
    }

    fn end(&self, formatter: ValueFormatter<'_>) -> Span<'static> {
        let last = self.blocks.last().and_then(|block| formatter.values.heap().nth(*block));
        match (self.cycle, last.map(|block| block.span.start.plus(self.offset))) {
            (Some(block), _) => span(format!("#{} again: a cycle", block + 1), theme::WARNING),
            _ if self.blocks.len() == 2 * MAX_BLOCKS => faint("and on"),
            (_, Some(field)) if formatter.bits(field, 4) != 0 => {
                plain(formatter.stored_word(field).trim_start_matches('→'))
            }
            _ => plain("null"),
        }
    }

    /// The head and the end of the list, with as many nodes around the selected one as fit.
    pub fn spans(&self, context: &DrawContext<'_>, width: usize) -> Vec<Span<'static>> {
        let position = self.blocks.iter().position(|block| *block == self.selected).unwrap_or(0);
        let head = self.head(context).map(|name| span(format!("{name}→"), theme::REGISTER));
        let line = |most: usize| {
            let first = position.saturating_sub(most / 2).min(self.blocks.len() - most);
            let gap = |count: usize| (count > 0).then(|| faint(format!("…{count}…→")));
            let nodes = self.blocks[first..first + most]
                .iter()
                .flat_map(|block| self.node(*block, context.formatter));
            let rest = gap(self.blocks.len() - first - most)
                .into_iter()
                .chain([self.end(context.formatter)]);
            head.clone().into_iter().chain(gap(first)).chain(nodes).chain(rest).collect::<Vec<_>>()
        };
        let most = self.blocks.len().min(width / 5);
        let mut spaced = line(most);
        for part in &mut spaced {
            part.content = part.content.replace('→', " → ").into();
        }
        let mut tries = [spaced].into_iter().chain((1..=most).rev().map(line));
        tries.find(|spans| total_width(spans) <= width).unwrap_or_else(|| line(0))
    }
}

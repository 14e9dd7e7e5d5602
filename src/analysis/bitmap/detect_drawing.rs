//! Detecting from memory alone that a program is drawing, and guessing the size of its display.

use std::collections::BTreeMap;

use super::image::{distance, rgb};
use super::{PixelSize, ResolvedBitmapSettings};
use crate::analysis::shadow::{ShadowState, ValueTag};
use crate::isa::{AccessWidth, Address};
use crate::machine::Machine;
/// The most words that are examined, which is enough for a display of 512 by 512.
const MAX_WORDS: usize = 1 << 18;
/// A display of 32 by 32 words.
const SMALLEST_DISPLAY_BYTES: u32 = 4096;
const WIDTHS: [u32; 7] = [16, 32, 64, 128, 256, 512, 1024];

/// The display that fits what has been stored since `start`, if that is clearly a picture.
pub fn detect_drawing(
    machine: &Machine,
    start: &Machine,
    tags: &ShadowState,
) -> Option<ResolvedBitmapSettings> {
    let word = |machine: &Machine, address| machine.peek(address, AccessWidth::Word).unwrap_or(0);
    let layout = &machine.config().layout;
    let changed = machine.words_that_may_differ(start).filter(|address| {
        (layout.small_data..layout.data_limit).contains(&address.0) || address.0 >= layout.devices
    });
    let painted: Vec<_> = changed
        .take(MAX_WORDS)
        .map(|address| (address, word(machine, address)))
        .filter(|&(address, value)| is_colour(value) && value != word(start, address))
        .filter(|&(address, value)| !is_address_or_text(tags.word(address), value, machine))
        .collect();
    // A lone variable may look like a colour. So the picture starts where displays usually are,
    // or else at the first cluster of colours.
    const CLUSTER_SIZE: usize = 8;
    let in_display = painted.iter().position(|(address, _)| is_usual_display(*address, machine));
    let first = in_display.or_else(|| {
        painted
            .windows(CLUSTER_SIZE)
            .position(|run| run[CLUSTER_SIZE - 1].0.since(run[0].0) <= 4096)
    })?;
    let base = guess_base(painted[first].0, machine);
    let painted: Vec<_> = painted
        .into_iter()
        .filter(|(address, _)| *address >= base && address.since(base) / 4 < MAX_WORDS as u32)
        .collect();
    let is_declared = base.0 >= layout.static_data;
    let colours: Vec<_> = painted.iter().map(|(_, colour)| *colour).collect();
    // A game may begin by drawing no more than its player.
    let in_display = painted.iter().filter(|(address, _)| is_usual_display(*address, machine));
    let is_game = machine.uses_keyboard() && in_display.count() >= 2;
    let is_flat = is_flat_picture(&colours, is_declared) || is_game && !is_photograph(&colours);
    if !is_flat && !is_photograph(&colours) {
        return None;
    }
    // A display below the static data is unlikely to reach into it.
    let room = if is_declared { u32::MAX } else { layout.static_data - base.0 };
    let last =
        painted.iter().map(|(address, _)| address.since(base)).rfind(|offset| *offset < room)?;
    // A few pixels say little about the size, so the smallest usual one is the least.
    let last = if is_game { last.max(SMALLEST_DISPLAY_BYTES - 4) } else { last };
    let words: Vec<_> = (0..=last / 4).map(|index| word(machine, base.plus(4 * index))).collect();
    let width = if is_flat { width_by_edges(&words) } else { width_by_similarity(&words) };
    let height = (words.len() as u32).div_ceil(width).next_power_of_two();
    let display = PixelSize { width, height: height.clamp(width / 2, PixelSize::LONGEST) };
    Some(ResolvedBitmapSettings { display, unit: ResolvedBitmapSettings::DEFAULT_UNIT, base })
}

/// Whether a word is known to be something other than a colour. An address in the text looks like a
/// dark red, and so do three letters and their terminator.
fn is_address_or_text(tag: ValueTag, value: u32, machine: &Machine) -> bool {
    let is_code = value != machine.config().layout.text.start
        && machine.instruction_at(Address(value)).is_some();
    is_code
        || tag.is_pointer()
        || matches!(tag, ValueTag::Code | ValueTag::Text | ValueTag::InputText)
}

/// Whether an address is in the undeclared memory around `$gp`, or in a large variable whose size
/// is a power of two.
fn is_usual_display(address: Address, machine: &Machine) -> bool {
    match machine.program().symbols.containing(address) {
        Some(buffer) => buffer.size >= SMALLEST_DISPLAY_BYTES && buffer.size.is_power_of_two(),
        None => address.0 < machine.config().layout.static_data,
    }
}

/// Whether a word is more likely `0x00RRGGBB` than a count, a character or an address.
fn is_colour(word: u32) -> bool {
    match word.to_be_bytes() {
        [0, 0, 0, blue] => blue == 0xff,
        [0, 0, green, blue] => green >= 0x40 && (blue == 0 || green.max(blue) >= 0xc0),
        [0, ..] => true,
        // Some programs set the top byte, as if for opacity. Small negative numbers have it too.
        [0xff, red, green, _] => (red, green) != (0xff, 0xff),
        _ => false,
    }
}

/// Whether there are many words of few colours, as in most pictures. Declared data needs more
/// evidence, because an array may be filled with one large number.
fn is_flat_picture(colours: &[u32], is_declared: bool) -> bool {
    let mut counts = BTreeMap::new();
    for colour in colours {
        *counts.entry(*colour).or_insert(0usize) += 1;
    }
    let total = colours.len();
    let is_pure = |colour: &u32| colour.to_be_bytes().iter().all(|part| matches!(part, 0 | 0xff));
    let is_varied = counts.values().filter(|count| **count >= 8).count() >= 2;
    let is_sure = !is_declared || total >= 64 && (is_varied || counts.keys().all(is_pure));
    total >= 24 && counts.len() <= total / 4 && is_sure
}

fn colour_distance(a: u32, b: u32) -> u32 {
    distance(rgb(a), rgb(b))
}

/// Whether the colours look like a photograph: most are close to the one before, and red goes both
/// up and down. Close numbers in a table differ only in their last byte or two.
fn is_photograph(colours: &[u32]) -> bool {
    let close = colours.windows(2).filter(|pair| colour_distance(pair[0], pair[1]) < 48);
    let redder = close.clone().filter(|pair| pair[0] >> 16 < pair[1] >> 16).count();
    let less_red = close.clone().filter(|pair| pair[0] >> 16 > pair[1] >> 16).count();
    colours.len() >= 1024
        && close.count() > colours.len() / 3
        && redder.min(less_red) > colours.len() / 32
}

/// The large array that holds the first pixel, or else the nearest of MARS's bases below it.
fn guess_base(first: Address, machine: &Machine) -> Address {
    const MARS_HEAP: Address = Address(0x1004_0000);
    let (layout, symbols) = (&machine.config().layout, &machine.program().symbols);
    let named = ["global", "gp", "static", "mmio"]
        .map(|name| ResolvedBitmapSettings::named_base(name, machine));
    let heap = Some(machine.heap()).filter(|heap| !heap.is_empty()).map(|heap| heap.start);
    let bases = named.into_iter().chain([heap, Some(MARS_HEAP)]).flatten();
    let nearest = bases.filter(|base| *base <= first).max().unwrap_or(Address(layout.small_data));
    let array = symbols.containing(first).filter(|symbol| {
        symbol.size >= 1024
            && first.since(symbol.address) < symbol.size
            && symbol.address.is_aligned(AccessWidth::Word)
    });
    array.map_or(nearest, |symbol| symbol.address)
}

/// The width at which edges between colours most often continue into the next row. If there are no
/// edges, the picture is taken to be about square.
fn width_by_edges(words: &[u32]) -> u32 {
    let edges: Vec<_> =
        (1..words.len()).filter(|index| words[index - 1] != words[*index]).collect();
    let score = |width: &u32| {
        let below = |index: usize| words.get(index + *width as usize - 1..=index + *width as usize);
        let continued =
            edges.iter().filter(|index| below(**index) == words.get(**index - 1..=**index));
        let squareness = (width * width).ilog2().abs_diff(words.len().next_power_of_two().ilog2());
        (continued.count(), std::cmp::Reverse(squareness), *width)
    };
    WIDTHS.into_iter().max_by_key(score).unwrap_or(WIDTHS[0])
}

/// The width at which the pixels of a photograph are most similar to those below them.
fn width_by_similarity(words: &[u32]) -> u32 {
    let difference = |width: &u32| {
        let pairs = words.iter().zip(words.iter().skip(*width as usize));
        let count = pairs.len() as u64;
        let sum: u64 = pairs.map(|(above, below)| u64::from(colour_distance(*above, *below))).sum();
        (16 * sum).checked_div(count).unwrap_or(u64::MAX)
    };
    WIDTHS.into_iter().min_by_key(difference).unwrap_or(WIDTHS[0])
}

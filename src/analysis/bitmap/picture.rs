//! What a bitmap display shows at one moment, and the same at another size.

use std::ops::Range;

use super::Size;

/// Red, green and blue.
pub type Rgb = [u8; 3];

pub(super) fn rgb(word: u32) -> Rgb {
    let [_, red, green, blue] = word.to_be_bytes();
    [red, green, blue]
}

pub(super) fn distance(a: Rgb, b: Rgb) -> u32 {
    a.into_iter().zip(b).map(|(a, b)| u32::from(a.abs_diff(b))).sum()
}

pub fn brightness(colour: Rgb) -> u32 {
    colour.into_iter().map(u32::from).sum()
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Picture {
    size: Size,
    /// Row by row.
    pixels: Vec<Rgb>,
}

impl Picture {
    pub fn from_fn(size: Size, mut colour: impl FnMut(u32, u32) -> Rgb) -> Self {
        let mut pixels = Vec::with_capacity((size.width * size.height) as usize);
        for y in 0..size.height {
            pixels.extend((0..size.width).map(|x| colour(x, y)));
        }
        Self { size, pixels }
    }

    pub fn size(&self) -> Size {
        self.size
    }

    pub fn pixel(&self, x: u32, y: u32) -> Rgb {
        self.pixels[(y * self.size.width + x) as usize]
    }

    pub fn rows(&self) -> impl Iterator<Item = &[Rgb]> {
        self.pixels.chunks(self.size.width as usize)
    }

    /// Growing repeats pixels. Shrinking keeps what stands out, as an average or a sample would
    /// lose a sprite of a few pixels.
    pub fn resized(&self, size: Size) -> Self {
        let covered = |at: u32, new: u32, old: u32| {
            let first = at * old / new;
            first..((at + 1) * old / new).max(first + 1)
        };
        Self::from_fn(size, |x, y| {
            let columns = covered(x, size.width, self.size.width);
            self.most_striking(columns, covered(y, size.height, self.size.height))
        })
    }

    fn block(&self, columns: &Range<u32>, rows: &Range<u32>) -> impl Iterator<Item = Rgb> {
        rows.clone().flat_map(move |y| columns.clone().map(move |x| self.pixel(x, y)))
    }

    /// Of the colours in a block, the one that is rarest around it: a sprite and not its ground, a
    /// stroke of a letter or the gap between two. Shades that are hard to tell apart count as one.
    fn most_striking(&self, columns: Range<u32>, rows: Range<u32>) -> Rgb {
        const MOST_COMPARED: usize = 6;
        let is_like = |a: Rgb, b: Rgb| distance(a, b) < 48;
        let first = self.pixel(columns.start, rows.start);
        if self.block(&columns, &rows).all(|colour| is_like(colour, first)) {
            return first;
        }
        let mut colours = Vec::new();
        for colour in self.block(&columns, &rows) {
            if colours.len() < MOST_COMPARED && !colours.iter().any(|known| is_like(*known, colour))
            {
                colours.push(colour);
            }
        }
        let count_within = |margin: u32, colour: Rgb| {
            let widened = |range: &Range<u32>, end: u32| {
                range.start.saturating_sub(margin)..end.min(range.end + margin)
            };
            let around = (widened(&columns, self.size.width), widened(&rows, self.size.height));
            self.block(&around.0, &around.1).filter(|other| is_like(*other, colour)).count()
        };
        colours
            .into_iter()
            .min_by_key(|colour| (count_within(1, *colour), count_within(3, *colour)))
            .unwrap_or(first)
    }
}

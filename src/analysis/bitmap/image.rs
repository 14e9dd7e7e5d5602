//! The picture on a bitmap display, and how to resize it.

use std::ops::Range;

use super::PixelSize;

/// A colour as red, green and blue.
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

/// A picture of coloured pixels.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct RgbImage {
    size: PixelSize,
    /// Row by row.
    pixels: Vec<Rgb>,
}

impl RgbImage {
    pub fn from_fn(size: PixelSize, mut colour: impl FnMut(u32, u32) -> Rgb) -> Self {
        let mut pixels = Vec::with_capacity((size.width * size.height) as usize);
        for y in 0..size.height {
            pixels.extend((0..size.width).map(|x| colour(x, y)));
        }
        Self { size, pixels }
    }

    pub fn size(&self) -> PixelSize {
        self.size
    }

    pub fn pixel(&self, x: u32, y: u32) -> Rgb {
        self.pixels[(y * self.size.width + x) as usize]
    }

    pub fn rows(&self) -> impl Iterator<Item = &[Rgb]> {
        self.pixels.chunks(self.size.width as usize)
    }

    /// Enlarging repeats pixels. Shrinking takes one sample from each region, which keeps edges
    /// straight. But a line or a dot that is thin enough to be missed wins over the sample.
    pub fn resized(&self, size: PixelSize) -> Self {
        let covered = |at: u32, new: u32, old: u32| {
            let first = at * old / new;
            first..((at + 1) * old / new).max(first + 1)
        };
        let stride =
            self.size.width.div_ceil(size.width).max(self.size.height.div_ceil(size.height));
        Self::from_fn(size, |x, y| {
            let block = PixelRegion {
                columns: covered(x, size.width, self.size.width),
                rows: covered(y, size.height, self.size.height),
            };
            let sample = self.pixel(block.columns.start, block.rows.start);
            let is_uniform = self.colours(&block).all(|colour| is_similar(colour, sample));
            if is_uniform { sample } else { self.thin_colour(&block, stride).unwrap_or(sample) }
        })
    }

    /// The colours in the part of a region that lies inside the picture.
    fn colours(&self, block: &PixelRegion) -> impl Iterator<Item = Rgb> {
        let columns = block.columns.start..block.columns.end.min(self.size.width);
        let rows = block.rows.start..block.rows.end.min(self.size.height);
        rows.flat_map(move |y| columns.clone().map(move |x| self.pixel(x, y)))
    }

    /// The colour of a thin feature in a region: one that fills no square of this side. If there
    /// are several, it is the one that is rarest nearby.
    fn thin_colour(&self, block: &PixelRegion, side: u32) -> Option<Rgb> {
        const MAX_COMPARED: usize = 6;
        let mut colours = Vec::new();
        for colour in self.colours(block) {
            if colours.len() < MAX_COMPARED
                && !colours.iter().any(|known| is_similar(*known, colour))
            {
                colours.push(colour);
            }
        }
        let starts = |range: &Range<u32>, end: u32| {
            range.start.saturating_sub(side - 1)..range.end.min((end + 1).saturating_sub(side))
        };
        let fills_square = |colour: Rgb| {
            let fills = |x, y| {
                self.colours(&PixelRegion { columns: x..x + side, rows: y..y + side })
                    .all(|other| is_similar(other, colour))
            };
            starts(&block.rows, self.size.height)
                .any(|y| starts(&block.columns, self.size.width).any(|x| fills(x, y)))
        };
        let widened = |range: &Range<u32>| range.start.saturating_sub(2)..range.end + 2;
        let around = PixelRegion { columns: widened(&block.columns), rows: widened(&block.rows) };
        let count = |colour: &Rgb| {
            self.colours(&around).filter(|other| is_similar(*other, *colour)).count()
        };
        colours.into_iter().filter(|colour| !fills_square(*colour)).min_by_key(count)
    }
}

/// A rectangle of pixels.
struct PixelRegion {
    columns: Range<u32>,
    rows: Range<u32>,
}

/// Shades that are hard to tell apart count as one.
fn is_similar(a: Rgb, b: Rgb) -> bool {
    distance(a, b) < 48
}

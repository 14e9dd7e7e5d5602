//! Images in real pixels. `ratatui-image` encodes them as sixel or in kitty's protocol.
//!
//! An image is sent as tiles of a few cells each. A game then sends only the tiles that changed,
//! and an image can be spread over several frames.

use std::collections::BTreeSet;
use std::fmt::Write;
use std::ops::Range;
use std::time::{Duration, Instant};

use image::{Pixel, Rgb, RgbImage, RgbaImage};
use ratatui::buffer::Buffer;
use ratatui::layout::{Rect, Size};
use ratatui::widgets::Widget;
use ratatui_image::Image;
use ratatui_image::protocol::{Protocol, kitty::Kitty, sixel::Sixel};

/// Sixel is drawn in bands of this many rows of pixels, so a tile's height is a multiple of it.
const BAND: u32 = 6;
const TILE_COLUMNS: u16 = 7;
/// The longest that one frame spends on encoding.
const ENCODING_TIME: Duration = Duration::from_millis(20);

/// A way of sending images to a terminal.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum GraphicsProtocol {
    Sixel,
    Kitty,
}

/// An image that covers a rectangle of the screen.
#[derive(Clone, Debug, PartialEq)]
pub struct TerminalImage {
    area: Rect,
    rows: Vec<Vec<[u8; 3]>>,
    /// The width and height of one image pixel, in screen pixels.
    zoom: (u32, u32),
}

impl TerminalImage {
    /// The largest width and height in pixels that fit in `area`. `None` if nothing fits.
    pub fn room(area: Rect, cell: Size) -> Option<(u32, u32)> {
        let (width, height) = in_pixels(area.as_size(), cell);
        (width > 0 && height >= BAND).then_some((width, height - height % BAND))
    }

    pub fn centred(room: Rect, cell: Size, rows: Vec<Vec<[u8; 3]>>, zoom: (u32, u32)) -> Self {
        let mut image = Self { area: room, rows, zoom };
        let (width, height) = image.extent();
        let width = width.div_ceil(cell.width.into()) as u16;
        let height = height.div_ceil(cell.height.into()) as u16;
        let x = room.x + room.width.saturating_sub(width) / 2;
        let y = room.y + room.height.saturating_sub(height) / 2;
        image.area = Rect::new(x, y, width, height);
        image
    }

    /// Its size in screen pixels. The height is rounded up to whole bands.
    fn extent(&self) -> (u32, u32) {
        let (columns, rows) =
            (self.rows.first().map_or(0, Vec::len) as u32, self.rows.len() as u32);
        (columns * self.zoom.0, (rows * self.zoom.1).next_multiple_of(BAND))
    }

    /// The colour at a position that is given in screen pixels.
    fn pixel(&self, x: u32, y: u32) -> [u8; 3] {
        let row = self.rows.get((y / self.zoom.1) as usize).or(self.rows.last());
        row.and_then(|row| row.get((x / self.zoom.0) as usize)).copied().unwrap_or_default()
    }

    /// The image pixels that show in a rectangle of screen pixels.
    fn pixels_in(&self, columns: &Range<u32>, rows: &Range<u32>) -> Vec<[u8; 3]> {
        let starts = |range: &Range<u32>, zoom: u32| {
            (range.start - range.start % zoom..range.end).step_by(zoom as usize)
        };
        starts(rows, self.zoom.1)
            .flat_map(|y| starts(columns, self.zoom.0).map(move |x| self.pixel(x, y)))
            .collect()
    }
}

fn in_pixels(cells: Size, cell: Size) -> (u32, u32) {
    let width = u32::from(cells.width) * u32::from(cell.width);
    (width, u32::from(cells.height) * u32::from(cell.height))
}

/// The tiles of an image on the screen, with the pixels that each was last sent.
pub struct ImageTiles {
    graphics: GraphicsProtocol,
    cell: Size,
    area: Rect,
    zoom: (u32, u32),
    shown: Vec<Vec<[u8; 3]>>,
    /// The tile to start from, so that every tile gets its turn when frames are cut short.
    next: usize,
}

impl ImageTiles {
    pub fn new(graphics: GraphicsProtocol, cell: Size, image: &TerminalImage) -> Self {
        Self { graphics, cell, area: image.area, zoom: image.zoom, shown: Vec::new(), next: 0 }
    }

    /// Whether `image` is exactly where the last one was.
    pub fn has_same_position(&self, image: &TerminalImage) -> bool {
        (self.area, self.zoom) == (image.area, image.zoom)
    }

    fn tile_areas(&self) -> Vec<Rect> {
        let fills_bands =
            |rows: &u16| (u32::from(*rows) * u32::from(self.cell.height)).is_multiple_of(BAND);
        let (rows, area) = ((2..6).find(fills_bands).unwrap_or(6), self.area);
        let row_at = |y| {
            let lefts = (area.left()..area.right()).step_by(TILE_COLUMNS.into());
            lefts.map(move |x| Rect::new(x, y, TILE_COLUMNS, rows).intersection(area))
        };
        (area.top()..area.bottom()).step_by(rows.into()).flat_map(row_at).collect()
    }

    /// Adds the changed tiles until `out` has `room` bytes. Returns whether all were added.
    pub fn paint(&mut self, image: &TerminalImage, room: usize, out: &mut String) -> bool {
        let (areas, start) = (self.tile_areas(), Instant::now());
        self.shown.resize(areas.len(), Vec::new());
        let (right, bottom) = image.extent();
        for index in (self.next..areas.len()).chain(0..self.next) {
            let area = areas[index];
            let (x, y) =
                in_pixels(Size::new(area.x - self.area.x, area.y - self.area.y), self.cell);
            let (width, height) = in_pixels(area.as_size(), self.cell);
            let (columns, rows) = (x..right.min(x + width), y..bottom.min(y + height));
            let pixels = image.pixels_in(&columns, &rows);
            if self.shown[index] == pixels {
                continue;
            }
            if out.len() >= room || start.elapsed() > ENCODING_TIME {
                self.next = index;
                return false;
            }
            let colour = |x, y| Rgb(image.pixel(columns.start + x, rows.start + y));
            let tile = RgbImage::from_fn(columns.len() as u32, rows.len() as u32, colour);
            self.encode(tile, area, index, out);
            self.shown[index] = pixels;
        }
        true
    }

    fn encode(&self, tile: RgbImage, area: Rect, index: usize, out: &mut String) {
        let protocol = match self.graphics {
            GraphicsProtocol::Sixel => {
                let tile = with_every_colour_sampled(at_least_two_wide(tile));
                Sixel::new(tile.into(), area, false).map(Protocol::Sixel)
            }
            GraphicsProtocol::Kitty => {
                let tile = padded(&tile, in_pixels(area.as_size(), self.cell));
                Kitty::new(tile.into(), area, 1 + index as u32, false).map(Protocol::Kitty)
            }
        };
        let Ok(protocol) = protocol else { return };
        // The crate leaves its escape sequences in the first cell of a row.
        let mut cells = Buffer::empty(area);
        Image::new(&protocol).render(area, &mut cells);
        for y in area.top()..area.bottom() {
            let sequence = cells[(area.x, y)].symbol();
            if sequence.starts_with('\x1b') {
                _ = write!(out, "\x1b[{};{}H{sequence}\x1b[m", y + 1, area.x + 1);
            }
        }
    }
}

/// Adds transparent pixels to the right of a tile and below it. kitty scales an image to the cells
/// that it is placed on, so an edge tile that did not fill them would leave a seam.
fn padded(tile: &RgbImage, (width, height): (u32, u32)) -> RgbaImage {
    let mut whole = RgbaImage::new(width, height);
    for (x, y, pixel) in tile.enumerate_pixels() {
        whole.put_pixel(x, y, pixel.to_rgba());
    }
    whole
}

/// The sixel encoder panics on a tile that is one pixel wide, which an image's right edge can be.
/// So that column is doubled. Every cell has room for two.
fn at_least_two_wide(tile: RgbImage) -> RgbImage {
    if tile.width() > 1 {
        return tile;
    }
    RgbImage::from_fn(2, tile.height(), |_, y| *tile.get_pixel(0, y))
}

/// The sixel encoder makes its palette from every sixth pixel, and draws any other colour wrongly.
/// So a colour that it would miss is copied to the sampled pixel just before it.
fn with_every_colour_sampled(mut tile: RgbImage) -> RgbImage {
    const STRIDE: usize = 6;
    let (pixels, _) = tile.as_chunks_mut::<3>();
    let mut sampled: BTreeSet<_> = pixels.iter().step_by(STRIDE).copied().collect();
    for run in pixels.chunks_mut(STRIDE) {
        let first = run[0];
        if let Some(missed) =
            run.iter().copied().find(|colour| *colour != first && !sampled.contains(colour))
        {
            sampled.insert(missed);
            run[0] = missed;
        }
    }
    tile
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn padding_is_transparent() {
        let tile = padded(&RgbImage::from_pixel(1, 1, Rgb([1, 2, 3])), (2, 1));
        assert_eq!(tile.into_raw(), [1, 2, 3, 255, 0, 0, 0, 0]);
    }

    #[test]
    fn an_edge_tile_of_any_size_is_encoded() {
        let (cell, room) = (Size::new(2, 12), Rect::new(0, 0, 20, 4));
        for graphics in [GraphicsProtocol::Sixel, GraphicsProtocol::Kitty] {
            for (width, height) in [(1, 1), (1, 30), (2, 30), (3, 7), (15, 25), (16, 25)] {
                let rows = vec![vec![[0, 0, 255]; width]; height];
                let (image, mut out) =
                    (TerminalImage::centred(room, cell, rows, (1, 1)), String::new());
                let mut tiles = ImageTiles::new(graphics, cell, &image);
                while !tiles.paint(&image, usize::MAX, &mut out) {}
                assert!(!out.is_empty(), "{graphics:?} at {width}x{height}");
            }
        }
    }

    #[test]
    fn a_thin_stripe_keeps_its_colour_in_sixel() {
        let rows =
            vec![(0..12).map(|x| if x == 3 { [248, 0, 0] } else { [0, 0, 248] }).collect(); 12];
        let cell = Size::new(6, 12);
        let image = TerminalImage::centred(Rect::new(0, 0, 2, 1), cell, rows, (1, 1));
        let mut out = String::new();
        let mut tiles = ImageTiles::new(GraphicsProtocol::Sixel, cell, &image);
        assert!(tiles.paint(&image, usize::MAX, &mut out));
        // Sixel gives colours in percent.
        assert!(out.contains(";2;97;0;0") && out.contains(";2;0;0;97"), "{out:?}");
    }
}

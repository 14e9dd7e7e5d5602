//! Pictures in real pixels, by sixel or kitty's protocol, which `ratatui-image` encodes.
//!
//! A picture is sent as tiles of a few characters each. A game then costs only what moved, and a
//! picture can be spread over several frames as text can.

use std::collections::BTreeSet;
use std::fmt::Write;
use std::ops::Range;
use std::time::{Duration, Instant};

use image::{Rgb, RgbImage};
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

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum GraphicsProtocol {
    Sixel,
    Kitty,
}

/// A picture to go over a part of the screen.
#[derive(Clone, Debug, PartialEq)]
pub struct PixelImage {
    area: Rect,
    rows: Vec<Vec<[u8; 3]>>,
    /// How many of the screen's pixels each of its own covers, across and down.
    zoom: (u32, u32),
}

impl PixelImage {
    /// The width and height in pixels that a picture can have in `area`, unless there is none.
    pub fn room(area: Rect, cell: Size) -> Option<(u32, u32)> {
        let (width, height) = in_pixels(area.as_size(), cell);
        (width > 0 && height >= BAND).then_some((width, height - height % BAND))
    }

    pub fn centred(room: Rect, cell: Size, rows: Vec<Vec<[u8; 3]>>, zoom: (u32, u32)) -> Self {
        let mut raster = Self { area: room, rows, zoom };
        let (width, height) = raster.extent();
        let (width, height) =
            (width.div_ceil(cell.width.into()) as u16, height.div_ceil(cell.height.into()) as u16);
        let centre = |start: u16, room: u16, side: u16| start + room.saturating_sub(side) / 2;
        raster.area = Rect::new(
            centre(room.x, room.width, width),
            centre(room.y, room.height, height),
            width,
            height,
        );
        raster
    }

    /// Its size on the screen in pixels, made up to whole bands.
    fn extent(&self) -> (u32, u32) {
        let (columns, rows) =
            (self.rows.first().map_or(0, Vec::len) as u32, self.rows.len() as u32);
        (columns * self.zoom.0, (rows * self.zoom.1).next_multiple_of(BAND))
    }

    /// Its own pixel at this place, counted in the screen's.
    fn pixel(&self, x: u32, y: u32) -> [u8; 3] {
        let row = self.rows.get((y / self.zoom.1) as usize).or(self.rows.last());
        row.and_then(|row| row.get((x / self.zoom.0) as usize)).copied().unwrap_or_default()
    }

    /// Each of its own pixels that shows in a part of it.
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
    (
        u32::from(cells.width) * u32::from(cell.width),
        u32::from(cells.height) * u32::from(cell.height),
    )
}

/// One picture's place on the screen, and what has been sent to it.
pub struct ImageTiles {
    graphics: GraphicsProtocol,
    cell: Size,
    area: Rect,
    zoom: (u32, u32),
    shown: Vec<Vec<[u8; 3]>>,
    /// The tile to go on from, so that each has its turn.
    next: usize,
}

impl ImageTiles {
    pub fn new(graphics: GraphicsProtocol, cell: Size, raster: &PixelImage) -> Self {
        Self { graphics, cell, area: raster.area, zoom: raster.zoom, shown: Vec::new(), next: 0 }
    }

    /// Whether `raster` lies just where the last one did.
    pub fn has_same_position(&self, raster: &PixelImage) -> bool {
        (self.area, self.zoom) == (raster.area, raster.zoom)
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

    /// Adds the tiles that have changed, until `out` has `room` bytes. Says whether that was all.
    pub fn paint(&mut self, raster: &PixelImage, room: usize, out: &mut String) -> bool {
        let (places, start) = (self.tile_areas(), Instant::now());
        self.shown.resize(places.len(), Vec::new());
        let (right, bottom) = raster.extent();
        for index in (self.next..places.len()).chain(0..self.next) {
            let place = places[index];
            let (x, y) =
                in_pixels(Size::new(place.x - self.area.x, place.y - self.area.y), self.cell);
            let (width, height) = in_pixels(place.as_size(), self.cell);
            let (columns, rows) = (x..right.min(x + width), y..bottom.min(y + height));
            let pixels = raster.pixels_in(&columns, &rows);
            if self.shown[index] == pixels {
                continue;
            }
            if out.len() >= room || start.elapsed() > ENCODING_TIME {
                self.next = index;
                return false;
            }
            let colour = |x, y| Rgb(raster.pixel(columns.start + x, rows.start + y));
            self.encode(
                RgbImage::from_fn(columns.len() as u32, rows.len() as u32, colour),
                place,
                index,
                out,
            );
            self.shown[index] = pixels;
        }
        true
    }

    fn encode(&self, tile: RgbImage, place: Rect, index: usize, out: &mut String) {
        let protocol = match self.graphics {
            GraphicsProtocol::Sixel => {
                Sixel::new(with_every_colour_sampled(tile).into(), place, false)
                    .map(Protocol::Sixel)
            }
            GraphicsProtocol::Kitty => {
                Kitty::new(tile.into(), place, 1 + index as u32, false).map(Protocol::Kitty)
            }
        };
        // The crate leaves its escape sequences in the first cell of a row.
        let mut cells = Buffer::empty(place);
        protocol.iter().for_each(|protocol| Image::new(protocol).render(place, &mut cells));
        for y in place.top()..place.bottom() {
            let sequence = cells[(place.x, y)].symbol();
            if sequence.starts_with('\x1b') {
                _ = write!(out, "\x1b[{};{}H{sequence}\x1b[m", y + 1, place.x + 1);
            }
        }
    }
}

/// The encoder makes its palette from every sixth pixel, and a colour that it misses comes out as
/// another. So each such colour is lent the sampled pixel just before it.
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
    fn a_thin_stripe_keeps_its_colour_in_sixel() {
        let rows =
            vec![(0..12).map(|x| if x == 3 { [248, 0, 0] } else { [0, 0, 248] }).collect(); 12];
        let cell = Size::new(6, 12);
        let raster = PixelImage::centred(Rect::new(0, 0, 2, 1), cell, rows, (1, 1));
        let mut out = String::new();
        assert!(ImageTiles::new(GraphicsProtocol::Sixel, cell, &raster).paint(
            &raster,
            usize::MAX,
            &mut out
        ));
        // Sixel gives colours in percent.
        assert!(out.contains(";2;97;0;0") && out.contains(";2;0;0;97"), "{out:?}");
    }
}

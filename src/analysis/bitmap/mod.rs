//! MARS's bitmap display, which shows a range of memory as rows of `0x00RRGGBB` pixels.

mod detect_drawing;
mod header_comment;
mod image;

use std::fmt;
use std::str::FromStr;

pub use detect_drawing::detect_drawing;
pub use header_comment::BitmapCommentSettings;
pub use image::{RgbImage, brightness};

use crate::isa::{AccessWidth, Address};
use crate::machine::Machine;

/// A width and a height, written `512x256`, or `8` for a square.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct PixelSize {
    pub width: u32,
    pub height: u32,
}

impl PixelSize {
    pub const LONGEST: u32 = 4096;
}

impl FromStr for PixelSize {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        let (width, height) = text.split_once(['x', 'X']).unwrap_or((text, text));
        let side =
            |text: &str| text.trim().parse().ok().filter(|side| (1..=Self::LONGEST).contains(side));
        let size = side(width).zip(side(height)).map(|(width, height)| Self { width, height });
        size.ok_or("expected WIDTHxHEIGHT, each from 1 to 4096")
    }
}

impl fmt::Display for PixelSize {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}x{}", self.width, self.height)
    }
}

/// The settings of a bitmap display. The picture itself is in the machine's memory.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct ResolvedBitmapSettings {
    /// In pixels.
    pub display: PixelSize,
    /// The size in pixels of the rectangle that one word colours.
    pub unit: PixelSize,
    pub base: Address,
}

impl ResolvedBitmapSettings {
    /// MARS's own defaults.
    pub const DEFAULT_DISPLAY: PixelSize = PixelSize { width: 512, height: 256 };
    pub const DEFAULT_UNIT: PixelSize = PixelSize { width: 1, height: 1 };

    /// The bases that MARS's window offers, by name.
    pub fn named_base(name: &str, machine: &Machine) -> Option<Address> {
        let layout = &machine.config().layout;
        Some(Address(match name {
            "global" => layout.small_data,
            "gp" | "$gp" => layout.global_pointer,
            "static" | "data" => layout.static_data,
            "heap" => layout.heap,
            "mmio" => layout.devices,
            _ => return None,
        }))
    }

    /// The name of a base address: a label, MARS's name for it, or else the address.
    pub fn base_name(base: Address, machine: &Machine) -> String {
        let label = machine.program().symbols.at(base).filter(|symbol| symbol.size >= 1024);
        let mut names = ["$gp", "global", "static", "heap", "mmio"].into_iter();
        let name = label
            .map(|symbol| &*symbol.name)
            .or(names.find(|name| Self::named_base(name, machine) == Some(base)));
        // A label that is spelt like one of those names would be read back as the name.
        let is_clear =
            |name: &&str| Self::named_base(name, machine).is_none_or(|named| named == base);
        name.filter(is_clear).map_or_else(|| base.to_string(), String::from)
    }

    /// How many words wide and high it is.
    pub fn grid(&self) -> PixelSize {
        let (width, height) =
            (self.display.width / self.unit.width, self.display.height / self.unit.height);
        PixelSize { width: width.max(1), height: height.max(1) }
    }

    /// The smallest size in square dots that shows every word with the right proportions.
    pub fn shape(&self) -> PixelSize {
        let (grid, dot) = (self.grid(), self.unit.width.min(self.unit.height));
        PixelSize {
            width: grid.width * self.unit.width / dot,
            height: grid.height * self.unit.height / dot,
        }
    }

    /// The current picture, with a pixel for each word. A display larger than MARS allows is
    /// sampled.
    pub fn picture(&self, machine: &Machine) -> RgbImage {
        const LONGEST: u32 = 1024;
        let grid = self.grid();
        let size = PixelSize { width: grid.width.min(LONGEST), height: grid.height.min(LONGEST) };
        RgbImage::from_fn(size, |x, y| {
            let (column, row) = (x * grid.width / size.width, y * grid.height / size.height);
            let address = self.base.plus(4 * (row * grid.width + column));
            image::rgb(machine.peek(address, AccessWidth::Word).unwrap_or(0))
        })
    }
}

#[cfg(test)]
mod tests;

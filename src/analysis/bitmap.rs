//! MARS's bitmap display: memory read as rows of `0x00RRGGBB` words. It keeps nothing of its own.

use std::fmt;
use std::str::FromStr;

use crate::isa::{Address, Width};
use crate::machine::Machine;

/// A width and a height, written `512x256`, or `8` for a square.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Size {
    pub width: u32,
    pub height: u32,
}

impl FromStr for Size {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        let (width, height) = text.split_once(['x', 'X']).unwrap_or((text, text));
        let side = |text: &str| text.trim().parse().ok().filter(|side| (1..=4096).contains(side));
        let size = side(width).zip(side(height)).map(|(width, height)| Self { width, height });
        size.ok_or("expected WIDTHxHEIGHT, each from 1 to 4096")
    }
}

impl fmt::Display for Size {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}x{}", self.width, self.height)
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Bitmap {
    /// In pixels.
    pub display: Size,
    /// The pixels that one word colours.
    pub unit: Size,
    pub base: Address,
}

impl Bitmap {
    /// MARS's own defaults.
    pub const DISPLAY: Size = Size { width: 512, height: 256 };
    pub const UNIT: Size = Size { width: 1, height: 1 };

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

    /// How many words wide and high it is.
    pub fn grid(&self) -> Size {
        let (width, height) =
            (self.display.width / self.unit.width, self.display.height / self.unit.height);
        Size { width: width.max(1), height: height.max(1) }
    }

    pub fn colour(&self, machine: &Machine, column: u32, row: u32) -> [u8; 3] {
        let address = self.base.plus(4 * (row * self.grid().width + column));
        let [_, red, green, blue] = machine.peek(address, Width::Word).unwrap_or(0).to_be_bytes();
        [red, green, blue]
    }
}

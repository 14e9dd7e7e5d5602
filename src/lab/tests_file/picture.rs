//! The bitmap display that a test declares, and the picture that it expects there.

use super::toml_node::{Result, TomlNode};

/// The bitmap display of a test. Each word of its memory is one pixel.
#[derive(Clone, Debug)]
pub struct TestBitmap {
    /// A name that `--bitmap-base` accepts, or an expression.
    pub base: String,
    pub width: u32,
    pub height: u32,
}

/// The colours that a test expects on its bitmap, as `0xRRGGBB`, row by row.
#[derive(Clone, Debug)]
pub struct ExpectedPicture(pub Vec<u32>);

impl TestBitmap {
    const LONGEST_SIDE: i64 = 1024;

    pub(super) fn read(table: TomlNode<'_>) -> Result<Self> {
        let (mut base, mut width, mut height) = (None, None, None);
        for entry in table.entries()? {
            let side =
                || entry.integer_within(1..=Self::LONGEST_SIDE).map(|side| Some(side as u32));
            match entry.key {
                "base" => base = Some(entry.expression()?),
                "width" => width = side()?,
                "height" => height = side()?,
                _ => return Err(entry.unknown(["base", "width", "height"])),
            }
        }
        match (base, width, height) {
            (Some(base), Some(width), Some(height)) => Ok(Self { base, width, height }),
            _ => Err(table.must_be("given a `base`, a `width` and a `height`")),
        }
    }

    pub fn pixels(&self) -> u32 {
        self.width * self.height
    }
}

impl ExpectedPicture {
    /// Reads a list of colours, or `{ rows = ["#.", ".#"], colors = { "#" = 0xff0000, "." = 0 } }`.
    pub(super) fn read(node: TomlNode<'_>, bitmap: Option<&TestBitmap>) -> Result<Self> {
        let bitmap = bitmap.ok_or_else(|| node.error("`expect-bitmap` needs a `bitmap`"))?;
        let pixels =
            if node.is_table() { from_rows(node, bitmap)? } else { node.map_items(color)? };
        if pixels.len() != bitmap.pixels() as usize {
            let TestBitmap { width, height, .. } = bitmap;
            return Err(node.must_be(&format!("{width} pixels wide and {height} high")));
        }
        Ok(Self(pixels))
    }

    /// Gives a character to each colour among `pixels`, while there are any left. Black is a dot.
    pub fn legend<'a>(pixels: impl Iterator<Item = &'a u32>) -> Vec<(char, u32)> {
        let mut letters = ['#'].into_iter().chain('a'..='z').chain('A'..='Z');
        let mut legend = vec![('.', 0)];
        for pixel in pixels {
            if legend.iter().all(|(_, color)| color != pixel) {
                legend.extend(letters.next().map(|letter| (letter, *pixel)));
            }
        }
        legend
    }
}

fn color(node: TomlNode<'_>) -> Result<u32> {
    Ok(node.integer_within(0..=0xff_ffff)? as u32)
}

fn from_rows(table: TomlNode<'_>, bitmap: &TestBitmap) -> Result<Vec<u32>> {
    let (mut rows, mut colors) = (Vec::new(), Vec::new());
    for entry in table.entries()? {
        match entry.key {
            "rows" => rows = entry.items(),
            "colors" => colors = entry.map_entries(|entry| Ok((entry.key, color(entry)?)))?,
            _ => return Err(entry.unknown(["rows", "colors"])),
        }
    }
    let mut pixels = Vec::new();
    for row in rows {
        if row.string()?.chars().count() != bitmap.width as usize {
            return Err(row.must_be(&format!("{} characters long", bitmap.width)));
        }
        for letter in row.string()?.chars() {
            let found = colors.iter().find(|(key, _)| key.chars().eq([letter]));
            pixels.push(found.ok_or_else(|| row.error(format!("`colors` has no `{letter}`")))?.1);
        }
    }
    Ok(pixels)
}

//! Reading the display settings that many games state in the comments at the top of their source.

use super::PixelSize;
use crate::program::Program;

const LINES_READ: usize = 80;

/// The bitmap settings that a program's header comment states.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct BitmapCommentSettings {
    pub display: PixelSize,
    pub unit: PixelSize,
    /// An address, or one of the names that [`super::ResolvedBitmapSettings::named_base`] knows.
    pub base: String,
}

impl BitmapCommentSettings {
    /// The header of the first of a program's files that has one.
    pub fn from_program(program: &Program) -> Option<Self> {
        program.sources.iter().find_map(|(_, file)| Self::parse(file.text()))
    }

    pub fn parse(source: &str) -> Option<Self> {
        let mut stated = PartialBitmapSettings::default();
        let lines = source.lines().take(LINES_READ);
        for comment in lines.filter_map(|line| line.trim_start().strip_prefix('#')) {
            stated.read_line(&comment.chars().take(200).collect::<String>().to_lowercase());
        }
        // Any program's comments may mention a display, so require a unit size or the word
        // "bitmap".
        let unit = stated
            .unit
            .complete()
            .or(stated.names_bitmap.then_some(super::ResolvedBitmapSettings::DEFAULT_UNIT))?;
        let display = stated.display.complete()?;
        let fits = |side: u32, unit: u32| side >= 16 && side.is_multiple_of(unit);
        (fits(display.width, unit.width) && fits(display.height, unit.height)).then(|| Self {
            display,
            unit,
            base: stated.base.unwrap_or_else(|| base_in_code(source).into()),
        })
    }
}

/// The settings that have been read so far. The first mention of each one counts.
#[derive(Default)]
struct PartialBitmapSettings {
    unit: PartialPixelSize,
    display: PartialPixelSize,
    base: Option<String>,
    names_bitmap: bool,
}

/// A size whose width or height may not have been read yet.
#[derive(Clone, Copy, Default)]
struct PartialPixelSize {
    width: Option<u32>,
    height: Option<u32>,
}

impl PartialPixelSize {
    fn complete(self) -> Option<PixelSize> {
        Some(PixelSize { width: self.width?, height: self.height? })
    }

    fn fill(&mut self, width: Option<u32>, height: Option<u32>) {
        *self = Self { width: self.width.or(width), height: self.height.or(height) };
    }
}

impl PartialBitmapSettings {
    fn read_line(&mut self, line: &str) {
        let all = words(line);
        let names_bitmap = line.contains("bitmap") || line.contains("bit map");
        self.names_bitmap |=
            names_bitmap && all.iter().any(|word| ["display", "settings"].contains(word));
        // In the order of MARS's window: `bitmap settings: 8-8-512-256-$gp`.
        if let [unit_width @ ..=32, unit_height @ ..=32, width @ 64..=1024, height @ 64..=1024] =
            numbers(&all)[..]
            && names_bitmap
        {
            self.unit.fill(Some(unit_width), Some(unit_height));
            self.display.fill(Some(width), Some(height));
            self.base = self.base.take().or_else(|| parse_base(&all));
        } else {
            for clause in line.split([',', ';', '|']) {
                self.read_clause(&words(clause));
            }
        }
    }

    fn read_clause(&mut self, words: &[&str]) {
        let label = &words
            [..words.iter().position(|word| parse_side(word).is_some()).unwrap_or(words.len())];
        let has = |names: &[&str]| label.iter().any(|word| names.contains(word));
        if has(&["base"]) {
            self.base = self.base.take().or_else(|| parse_base(words));
        }
        let sides = if has(&["unit", "pixel"]) {
            &mut self.unit
        } else if has(&["display", "bitmap", "screen", "resolution"]) && !words.contains(&"units") {
            &mut self.display
        } else {
            return;
        };
        match (&numbers(words)[..], has(&["width"]), has(&["height"])) {
            (&[width, ..], true, false) => sides.fill(Some(width), None),
            (&[height, ..], false, true) => sides.fill(None, Some(height)),
            (&[width, height, ..], ..) => sides.fill(Some(width), Some(height)),
            (&[both], true, true) => sides.fill(Some(both), Some(both)),
            (&[both], ..) if has(&["size"]) => sides.fill(Some(both), Some(both)),
            _ => {}
        }
    }
}

/// Splits text into runs of letters and digits. `8x8` gives two.
fn words(text: &str) -> Vec<&str> {
    let runs = text.split(|c: char| !c.is_ascii_alphanumeric()).filter(|run| !run.is_empty());
    let split = runs.flat_map(|run| match run.split_once('x') {
        Some((width, height)) if parse_side(width).is_some() => vec![width, height],
        _ => vec![run],
    });
    split.collect()
}

fn parse_side(word: &str) -> Option<u32> {
    word.trim_end_matches(['p', 'x'])
        .parse()
        .ok()
        .filter(|side| (1..=PixelSize::LONGEST).contains(side))
}

fn numbers(words: &[&str]) -> Vec<u32> {
    words.iter().filter_map(|word| parse_side(word)).collect()
}

fn parse_base(words: &[&str]) -> Option<String> {
    words.iter().find_map(|word| match *word {
        "gp" | "heap" | "static" | "global" | "mmio" => Some((*word).into()),
        _ => {
            let address = u32::from_str_radix(word.strip_prefix("0x")?, 16).ok()?;
            (address.is_multiple_of(4) && word.len() == 10).then(|| (*word).into())
        }
    })
}

/// The base for a header that states none: one of MARS's that the code mentions, or its default.
fn base_in_code(source: &str) -> &'static str {
    let mentions = [
        ("0x10008000", "gp"),
        ("$gp", "gp"),
        ("0x10040000", "0x10040000"),
        ("0x10000000", "global"),
    ];
    mentions.into_iter().find(|(text, _)| source.contains(text)).map_or("static", |(_, base)| base)
}

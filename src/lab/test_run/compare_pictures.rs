//! Compares a test's bitmap with the picture that it expects, and draws the difference in text.

use super::compare_values::ValueMismatch;
use super::value_encoding::TestValueLocation;
use crate::isa::AccessWidth;
use crate::lab::tests_file::ExpectedPicture;
use crate::machine::{Machine, MemoryRange};
use crate::text::count;

/// The most columns and rows that are drawn. Three pictures of this width fit in 80 columns.
const SHOWN_COLUMNS: usize = 20;
const SHOWN_ROWS: usize = 10;

/// The colours on a bitmap. The display ignores the top byte of each word.
pub fn pixels(machine: &Machine, bitmap: MemoryRange) -> Vec<u32> {
    bitmap
        .words()
        .map(|word| machine.peek(word, AccessWidth::Word).unwrap_or(0) & 0xff_ffff)
        .collect()
}

pub fn mismatch(
    ExpectedPicture(expected): &ExpectedPicture,
    machine: &Machine,
    bitmap: MemoryRange,
    width: usize,
) -> Option<ValueMismatch> {
    let actual = pixels(machine, bitmap);
    let is_wrong = |index: &usize| expected.get(*index) != actual.get(*index);
    let first = (0..actual.len()).find(is_wrong)?;
    let (x, y) = (first % width, first / width);
    let wrong = count((first..actual.len()).filter(is_wrong).count(), "wrong pixel");

    // The part that is drawn starts a little above the first wrong pixel, and has it in its middle.
    let height = actual.len() / width;
    let left = x.saturating_sub(SHOWN_COLUMNS / 2).min(width.saturating_sub(SHOWN_COLUMNS));
    let top = y.saturating_sub(2).min(height.saturating_sub(SHOWN_ROWS));
    let (columns, rows) =
        (left..width.min(left + SHOWN_COLUMNS), top..height.min(top + SHOWN_ROWS));
    let indexes = |row: usize| columns.clone().map(move |column| row * width + column);
    let shown = rows.clone().flat_map(indexes).flat_map(|index| [&expected[index], &actual[index]]);
    let legend = ExpectedPicture::legend(shown);
    let letter = |pixel| legend.iter().find(|(_, color)| *color == pixel).map_or('?', |own| own.0);

    let room = columns.len().max("expected".len());
    let line = |[expected, actual, marks]: [String; 3]| {
        format!("{expected:room$}  {actual:room$}  {marks}")
    };
    let mut details = vec![line(["expected", "got", "wrong"].map(String::from))];
    for row in rows.clone() {
        let draw = |pixels: &[u32]| indexes(row).map(|index| letter(pixels[index])).collect();
        let marks = indexes(row).map(|index| if is_wrong(&index) { 'x' } else { '.' }).collect();
        details.push(line([draw(expected), draw(&actual), marks]));
    }
    if columns.len() < width || rows.len() < height {
        details.push(format!("This part starts at x = {left}, y = {top}."));
    }
    let colors = legend.iter().take(6).map(|(letter, color)| format!("`{letter}` is {color:#08x}"));
    details.push(colors.collect::<Vec<_>>().join(", "));
    Some(ValueMismatch {
        title: format!("the bitmap has {wrong}, from x = {x}, y = {y}"),
        details,
        location: TestValueLocation::Memory(bitmap.start.plus(4 * first as u32)),
    })
}

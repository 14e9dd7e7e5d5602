use super::{BitmapCommentSettings, PixelSize, RgbImage};
use crate::debug::program_io::guess_bitmap;
use crate::debug::{DebugRunCommand, NextActionAfterSlice};
use crate::testing::debugger;

fn header(source: &str) -> Option<String> {
    BitmapCommentSettings::parse(source)
        .map(|BitmapCommentSettings { display, unit, base }| format!("{display} {unit} {base}"))
}

#[test]
fn a_header_is_read_in_each_of_its_usual_forms() {
    let five_lines = "# - Unit width in pixels: 4 (or 2, if you like)\n# - Unit height in pixels:  8\n\
        #  - Display width in pixels: 256 #\n# - Display height in pixels: 128\n\
        # - Base Address for Display: 0x10008000 ($gp)";
    for (source, expected) in [
        (five_lines, "256x128 4x8 0x10008000"),
        (
            "#unit width: 8, unit height: 8,\n#display width: 512,display height: 256\n#base address: $gp",
            "512x256 8x8 gp",
        ),
        ("### BITMAP: 16-16-512-256-$gp", "512x256 16x16 gp"),
        (
            "# set pixel size to 8x8\n# set the display to 512 x 512\nli $t0, 0x10010000",
            "512x512 8x8 static",
        ),
        ("# Unit width/height: 2px\n# Display: 64 by 128\nsw $t0, 0($gp)", "64x128 2x2 gp"),
        ("# Bitmap display 512x256, base address heap", "512x256 1x1 heap"),
        (
            "# A 32x32 screen\n# Display: 32x32 units\n# Unit size 8\n# Display size 256",
            "256x256 8x8 static",
        ),
    ] {
        assert_eq!(header(source).as_deref(), Some(expected), "{source}");
    }
}

#[test]
fn other_comments_are_no_header() {
    for source in [
        "# Display a 16 x 16 table",
        "# Unit 3, exercise 2\n# Display 2 of the 5 numbers",
        "# Unit width: 8\n# Unit height: 8\n# Display width: 256",
        "# Unit size: 0\n# Display size: 99999999999",
        "# Reads a bitmap file of 640x480",
    ] {
        assert_eq!(header(source), None, "{source}");
    }
}

/// Fills a display with one colour, and draws a square of another on it.
fn painter(base: &str, size: PixelSize, [ground, square]: [u32; 2]) -> String {
    format!(
        ".data\nscore: .word 0\nframe: .space 32768\n.text\nmain: la $s0, {base}
        move $t0, $s0; li $t1, {ground}; li $t2, {}
        fill: sw $t1, ($t0); addiu $t0, $t0, 4; addiu $t2, $t2, -1; bnez $t2, fill
        move $t0, $s0; li $t1, {square}; li $t2, 5
        row: addiu $t0, $t0, {}; sw $t1, 8($t0); sw $t1, 12($t0); sw $t1, 16($t0)
        addiu $t2, $t2, -1; bnez $t2, row
        li $v0, 10; syscall",
        size.width * size.height,
        4 * size.width,
    )
}

fn guess(source: &str) -> Option<(PixelSize, u32)> {
    let mut debugger = debugger(source, "");
    debugger.breakpoint_table.checks.clear();
    debugger.start(DebugRunCommand::Continue).unwrap();
    while debugger.run_slice(100_000) == NextActionAfterSlice::Busy {}
    guess_bitmap(debugger.session()?).map(|bitmap| (bitmap.grid(), bitmap.base.0))
}

#[test]
fn a_few_pixels_in_a_buffer_are_a_drawing_only_if_the_program_reads_keys() {
    let program = |first_line: &str| {
        format!(
            ".data\nscreen: .space 4096\n.text\nmain: {first_line}\nli $t0, 0x40c040
            sw $t0, screen+400; sw $t0, screen+404; sw $t0, screen+408; li $v0, 10; syscall"
        )
    };
    let size = PixelSize { width: 32, height: 32 };
    assert_eq!(guess(&program("lw $t1, 0xffff0000")), Some((size, 0x1001_0000)));
    assert_eq!(guess(&program("nop")), None);
}

#[test]
fn list_nodes_that_point_at_the_first_procedure_are_no_drawing() {
    let source = "first: jr $ra\n.globl main\nmain: li $s0, 200
        more: li $a0, 12; li $v0, 9; syscall; la $t0, first; sw $t0, ($v0); sw $s1, 4($v0)
        move $s1, $v0; li $t0, 'a'; sb $t0, 8($v0); sb $t0, 9($v0); sb $t0, 10($v0)
        addi $s0, $s0, -1; bnez $s0, more; li $v0, 10; syscall";
    assert_eq!(guess(source), None);
}

#[test]
fn the_base_and_size_of_a_drawing_are_detected() {
    for (base, address) in [
        ("0x10008000", 0x1000_8000),
        ("0x10000000", 0x1000_0000),
        ("frame", 0x1001_0004),
        ("0x10040000", 0x1004_0000),
    ] {
        for (width, height) in [(32, 32), (64, 32), (64, 128), (128, 64)] {
            let size = PixelSize { width, height };
            assert_eq!(guess(&painter(base, size, [0x20_4080, 0xff_ff00])), Some((size, address)));
        }
    }
}

#[test]
fn a_photograph_is_a_drawing_and_a_table_of_methods_or_of_sums_is_not() {
    let filled = |value: &str| {
        guess(&format!(
            "main: li $t0, 0; li $t9, 0x10040000
            next: andi $t1, $t0, 63; srl $t2, $t0, 6; {value}
            sw $t3, ($t9); addiu $t9, $t9, 4; addiu $t0, $t0, 1; blt $t0, 4096, next
            li $v0, 10; syscall"
        ))
    };
    let shaded = "addiu $t3, $t1, -32; abs $t3, $t3; mul $t3, $t3, 0x60000; sll $t1, $t1, 9
        addu $t3, $t3, $t1; addu $t3, $t3, $t2";
    assert_eq!(filled(shaded), Some((PixelSize { width: 64, height: 64 }, 0x1004_0000)));
    assert_eq!(filled("andi $t3, $t0, 12; la $t1, next; addu $t3, $t3, $t1"), None);
    assert_eq!(filled("mul $t3, $t0, $t0"), None);
}

#[test]
fn an_array_of_numbers_is_no_drawing() {
    for shadow in [[1, 0], [9999, 7], [1_000_000, 12], [u32::MAX, 0x7fff_ffff], [0x1001_0000, 65]] {
        assert_eq!(
            guess(&painter("frame", PixelSize { width: 32, height: 32 }, shadow)),
            None,
            "{shadow:?}"
        );
    }
}

#[test]
fn one_dark_or_bright_pixel_survives_shrinking_wherever_it_is() {
    for (ground, sprite) in [([200; 3], [0, 90, 0]), ([0; 3], [0, 90, 0])] {
        for at in 0..64 {
            let colour = |x, y| if (x, y) == (at, 63 - at) { sprite } else { ground };
            let small = RgbImage::from_fn(PixelSize { width: 64, height: 64 }, colour)
                .resized(PixelSize { width: 21, height: 21 });
            let pixels = (0..21 * 21).map(|index| small.pixel(index % 21, index / 21));
            assert_eq!(pixels.filter(|colour| *colour == sprite).count(), 1);
        }
    }
}

#[test]
fn a_shrunk_rectangle_is_still_a_rectangle() {
    for at in 8..16 {
        let colour = |x, y| {
            if (at..at + 9).contains(&x) && (at..at + 5).contains(&y) { [255; 3] } else { [0; 3] }
        };
        let small = RgbImage::from_fn(PixelSize { width: 64, height: 64 }, colour)
            .resized(PixelSize { width: 40, height: 40 });
        let mut rows: Vec<_> = small.rows().filter(|row| row.contains(&[255; 3])).collect();
        rows.dedup();
        assert_eq!(rows.len(), 1);
    }
}

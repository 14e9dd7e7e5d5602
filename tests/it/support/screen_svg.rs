//! A terminal's screen as an SVG picture.

use std::fmt::Write;

use vt100::{Cell, Color, Screen};

/// A cell's size in pixels.
const WIDTH: u32 = 9;
const HEIGHT: u32 = 18;
const FOREGROUND: &str = "#d4d4d4";
const BACKGROUND: &str = "#1b1d22";
const NAMED: [&str; 8] =
    ["#000000", "#f0625d", "#4fc27d", "#e3c14f", "#5b9df0", "#cf7fe0", "#45bfd0", "#e5e5e5"];

fn colour(colour: Color, default: &str) -> String {
    match colour {
        Color::Default => default.into(),
        Color::Idx(index) => NAMED[usize::from(index % 8)].into(),
        Color::Rgb(red, green, blue) => format!("#{red:02x}{green:02x}{blue:02x}"),
    }
}

/// The style of one cell. Neighbouring cells with the same style share one SVG element.
#[derive(PartialEq)]
struct CellStyle {
    foreground: String,
    background: String,
    font: String,
    /// Drawn as rectangles, since a font would leave seams in a bitmap.
    is_half_block: bool,
}

impl CellStyle {
    fn of(cell: &Cell) -> Self {
        let (foreground, background) =
            (colour(cell.fgcolor(), FOREGROUND), colour(cell.bgcolor(), BACKGROUND));
        let (foreground, background) =
            if cell.inverse() { (background, foreground) } else { (foreground, background) };
        let font = [
            (cell.bold(), r#" font-weight="bold""#),
            (cell.italic(), r#" opacity=".6""#),
            (cell.underline(), r#" text-decoration="underline""#),
        ];
        let font = font.iter().filter(|(is_on, _)| *is_on).map(|(_, text)| *text).collect();
        Self { foreground, background, font, is_half_block: cell.contents() == "▀" }
    }
}

/// Draws what the bytes that a program sent leave on a terminal the size of `screen`.
pub fn svg(received: &[u8], screen: &Screen) -> String {
    let (rows, columns) = screen.size();
    let mut emulator = vt100::Parser::new(rows, columns, 0);
    emulator.process(faint_as_italic(&String::from_utf8_lossy(received)).as_bytes());
    let (width, height) = (u32::from(columns + 2) * WIDTH, u32::from(rows + 1) * HEIGHT);
    let mut svg = format!(
        r#"<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 {width} {height}" width="{width}" font-family="DejaVu Sans Mono,Menlo,Consolas,monospace" font-size="14.95">
<rect width="{width}" height="{height}" rx="6" fill="{BACKGROUND}"/>
"#
    );
    for row in 0..rows {
        let cells: Vec<_> =
            (0..columns).map(|column| emulator.screen().cell(row, column).unwrap()).collect();
        let (mut x, y) = (WIDTH, u32::from(row) * HEIGHT + HEIGHT / 2);
        for run in cells.chunk_by(|a, b| CellStyle::of(a) == CellStyle::of(b)) {
            draw(&mut svg, run, x, y).unwrap();
            x += run.len() as u32 * WIDTH;
        }
        svg.push('\n');
    }
    svg + "</svg>\n"
}

/// A picture without the `svg` element around it.
pub fn content(picture: &str) -> &str {
    picture.split_once('\n').unwrap().1.trim_end_matches("</svg>\n")
}

/// Joins pictures of one size into an animation that shows each in turn, for ever. A viewer that
/// cannot animate shows the last one.
pub fn animation(pictures: &[String]) -> String {
    const SECONDS_EACH: usize = 4;
    let count = pictures.len();
    let mut animation = pictures[0].split_inclusive('\n').next().unwrap().to_owned();
    for (index, picture) in pictures.iter().enumerate() {
        let visibility = |frame| if frame == index { "visible" } else { "hidden" };
        let values = (0..count).map(visibility).collect::<Vec<_>>().join(";");
        let seconds = count * SECONDS_EACH;
        _ = writeln!(
            animation,
            r#"<g><animate attributeName="visibility" values="{values}" dur="{seconds}s" calcMode="discrete" repeatCount="indefinite"/>"#
        );
        _ = writeln!(animation, "{}</g>", content(picture));
    }
    animation + "</svg>\n"
}

fn draw(svg: &mut String, run: &[&Cell], x: u32, y: u32) -> std::fmt::Result {
    let (CellStyle { foreground, background, font, is_half_block }, width) =
        (CellStyle::of(run[0]), run.len() as u32 * WIDTH);
    let rectangle = |height: u32, fill: &str| {
        format!(
            r#"<rect x="{x}" y="{y}" width="{width}" height="{height}" fill="{fill}" shape-rendering="crispEdges"/>"#
        )
    };
    if background != BACKGROUND {
        svg.push_str(&rectangle(HEIGHT, &background));
    }
    if is_half_block {
        return svg.write_str(&rectangle(HEIGHT / 2, &foreground));
    }
    // Each word is put in its place, so that the columns hold in any font.
    let is_blank = |cell: &Cell| cell.contents().trim().is_empty();
    let (mut x, y) = (x, y + 14);
    for word in run.chunk_by(|a, b| is_blank(a) == is_blank(b)) {
        let (text, width) = (
            word.iter().map(|cell| cell.contents()).collect::<String>(),
            word.len() as u32 * WIDTH,
        );
        if !is_blank(word[0]) {
            let text = text.replace('&', "&amp;").replace('<', "&lt;");
            write!(
                svg,
                r#"<text x="{x}" y="{y}" textLength="{width}" fill="{foreground}"{font}>{text}</text>"#
            )?;
        }
        x += width;
    }
    Ok(())
}

/// The emulator does not support faint text, and tspim uses no italics, so italics stand in for it.
fn faint_as_italic(received: &str) -> String {
    let sequence = |part: &str| {
        let end = part.find(|c: char| !c.is_ascii_digit() && c != ';').unwrap_or(part.len());
        let (codes, rest) = part.split_at(end);
        if !rest.starts_with('m') {
            return part.to_owned();
        }
        let mut codes: Vec<_> = codes.split(';').collect();
        let attributes = codes.iter_mut().take_while(|code| !["38", "48"].contains(code));
        for code in attributes {
            *code = match *code {
                "2" => "3",
                "22" => "22;23",
                other => other,
            };
        }
        codes.join(";") + rest
    };
    received.split("\x1b[").map(sequence).collect::<Vec<_>>().join("\x1b[")
}

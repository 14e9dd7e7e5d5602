//! The bitmap display, scaled to fit: two pixels to a character, or real ones where there are any.

use ratatui::layout::{self, Rect};
use ratatui::style::Color;

use super::View;
use crate::analysis::{Bitmap, Picture, Size, brightness};
use crate::debug::Debugger;
use crate::text::grouped;
use crate::tui::action::{Action, Settings};
use crate::tui::keymap::Verb;
use crate::tui::scene::Scene;
use crate::tui::terminal::{Capabilities, Colours, Raster};
use crate::tui::theme;
use crate::tui::widgets::canvas::Canvas;
use crate::tui::widgets::{Form, Hint};

/// The columns and rows that are not picture while a game runs: the border, the status and the keys.
const SURROUND: layout::Size = layout::Size::new(2, 4);

pub struct BitmapView;

impl View for BitmapView {
    fn describe(&self) -> (&'static str, &'static str) {
        ("Bitmap", "memory as pixels, as in MARS")
    }

    fn is_open(&self, debugger: &Debugger) -> bool {
        debugger.view_options.bitmap.is_some()
    }

    fn settings(&self, debugger: &Debugger) -> Option<Settings> {
        let options = &debugger.view_options;
        let form = Form::new("Bitmap")
            .text("Display in pixels", options.bitmap.unwrap_or(Bitmap::DISPLAY))
            .text("Unit in pixels", options.bitmap_unit.unwrap_or(Bitmap::UNIT))
            .text(
                "Base: static, gp, heap or a label",
                options.bitmap_base.as_deref().unwrap_or("static"),
            );
        Some(Settings::new(form, |answers| vec![format!("bitmap {}", answers.join(" "))]))
    }

    fn hints(&self) -> Vec<Hint> {
        vec![(Verb::Right, "width"), (Verb::Down, "height")]
    }

    fn answer(&self, verb: Verb, scene: &Scene<'_>) -> Option<Action> {
        resize_bitmap(verb, scene)
    }

    fn picture_size(&self, scene: &Scene<'_>, room: layout::Size) -> Option<layout::Size> {
        let shape = scene.debugger.bitmap()?.ok()?.shape();
        let size = fitted(shape, in_half_blocks(room));
        let rows = size.height.max(shape.height).div_ceil(2).min(Size::LONGEST);
        Some(layout::Size::new(size.width as u16, rows as u16))
    }

    fn draw(&self, scene: &Scene<'_>, mut canvas: Canvas<'_>) {
        let bitmap = match scene.debugger.bitmap() {
            Some(Ok(bitmap)) => bitmap,
            Some(Err(error)) => {
                return canvas.paragraph(
                    0,
                    &format!("The bitmap has no base. {error}."),
                    theme::WARNING,
                );
            }
            None => return,
        };
        let size = fitted(bitmap.shape(), in_half_blocks(canvas.area.as_size()));
        let is_shrunk = size.width < bitmap.grid().width || size.height < bitmap.grid().height;
        canvas.caption(&caption(
            &bitmap,
            is_shrunk && scene.facts.capabilities.cell.is_none(),
            scene,
            canvas.width(),
        ));
        if !canvas.area.is_empty() {
            draw_in_characters(
                &bitmap.picture(scene.machine).resized(size),
                scene.facts.capabilities,
                canvas,
            );
        }
    }

    fn raster(&self, scene: &Scene<'_>, area: Rect) -> Option<Raster> {
        let (cell, bitmap) = (scene.facts.capabilities.cell?, scene.debugger.bitmap()?.ok()?);
        let (width, height) = Raster::room(area, cell)?;
        let size = fitted(bitmap.shape(), Size { width, height });
        let mut picture = bitmap.picture(scene.machine);
        if !size.width.is_multiple_of(picture.size().width)
            || !size.height.is_multiple_of(picture.size().height)
        {
            picture = picture.resized(size);
        }
        let zoom = (size.width / picture.size().width, size.height / picture.size().height);
        Some(Raster::centred(area, cell, picture.rows().map(<[_]>::to_vec).collect(), zoom))
    }
}

/// The arrows halve and double the display.
pub fn resize_bitmap(verb: Verb, scene: &Scene<'_>) -> Option<Action> {
    let Bitmap { mut display, unit, .. } = scene.debugger.bitmap()?.ok()?;
    match verb {
        Verb::Left => display.width = (display.width / 2).max(unit.width),
        Verb::Right => display.width = (display.width * 2).min(Size::LONGEST),
        Verb::Up => display.height = (display.height / 2).max(unit.height),
        Verb::Down => display.height = (display.height * 2).min(Size::LONGEST),
        _ => return None,
    }
    Some(Action::change(move |debugger| {
        debugger.view_options.bitmap = Some(display);
        Ok(())
    }))
}

fn in_half_blocks(cells: layout::Size) -> Size {
    Size { width: cells.width.into(), height: 2 * u32::from(cells.height) }
}

/// The largest that a shape can be in a room. Whole multiples keep every pixel the same size.
fn fitted(shape: Size, room: Size) -> Size {
    let ratio = |room: u32, side: u32| f64::from(room) / f64::from(side);
    let scale = ratio(room.width, shape.width).min(ratio(room.height, shape.height));
    let scale = if scale >= 1.0 { scale.floor() } else { scale };
    let scaled = |side: u32| ((f64::from(side) * scale).round() as u32).max(1);
    Size { width: scaled(shape.width), height: scaled(shape.height) }
}

/// As many of the facts about the picture as there is room for, the most pressing first.
fn caption(bitmap: &Bitmap, is_shrunk: bool, scene: &Scene<'_>, width: usize) -> String {
    const TITLE: usize = 14;
    let (shape, terminal) = (bitmap.shape(), scene.facts.size);
    let columns = (shape.width + u32::from(SURROUND.width)).max(80.min(terminal.width).into());
    let rows =
        (shape.height.div_ceil(2) + u32::from(SURROUND.height)).max(24.min(terminal.height).into());
    let shrunk = match columns <= terminal.width.into() && rows <= terminal.height.into() {
        true => "shrunk; whole while it runs".into(),
        false => format!("shrunk; whole at {columns}×{rows}"),
    };
    let facts = [
        is_shrunk.then_some(shrunk),
        scene.facts.pace.map(|pace| format!("{} steps/s", grouped(pace))),
        Some(bitmap.grid().to_string()),
        Some(format!("at {}", Bitmap::name_base(bitmap.base, scene.machine))),
    ];
    let add = |text: String, fact: String| {
        let longer = format!("{text}{}{fact}", if fact.starts_with("at ") { " " } else { " · " });
        if longer.chars().count() + TITLE <= width { longer } else { text }
    };
    facts.into_iter().flatten().reduce(add).unwrap_or_default()
}

fn draw_in_characters(
    picture: &Picture,
    Capabilities { unicode, colours, .. }: Capabilities,
    canvas: Canvas<'_>,
) {
    const SHADES: &[u8] = b" .:+*#@";
    let (area, Size { width, height }) = (canvas.area, picture.size());
    let left = area.x + area.width.saturating_sub(width as u16) / 2;
    let top = area.y + area.height.saturating_sub(height.div_ceil(2) as u16) / 2;
    // Without half blocks a character is one pixel, and again a small sprite must not be lost.
    let squashed = (!unicode || colours == Colours::None)
        .then(|| picture.resized(Size { width, height: height.div_ceil(2) }));
    for (x, row) in (0..height.div_ceil(2)).flat_map(|row| (0..width).map(move |x| (x, row))) {
        let cell = &mut canvas.buffer[(left + x as u16, top + row as u16)];
        let colour =
            |y: u32| if y < height { colours.nearest(picture.pixel(x, y)) } else { Color::Reset };
        match (
            squashed.as_ref().map(|squashed| squashed.pixel(x, row)),
            colour(2 * row),
            colour(2 * row + 1),
        ) {
            (Some(pixel), ..) if colours == Colours::None => {
                cell.set_char(char::from(SHADES[brightness(pixel).div_ceil(128) as usize]))
            }
            (Some(pixel), ..) => cell.set_bg(colours.nearest(pixel)),
            (None, upper, lower) if upper == lower => cell.set_bg(upper),
            (None, upper, lower) => cell.set_char('▀').set_fg(upper).set_bg(lower),
        };
    }
}

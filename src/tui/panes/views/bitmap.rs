//! The bitmap display, scaled to fit. It has two pixels to a character, or real pixels if the
//! terminal shows images.

use ratatui::layout::{self, Rect};
use ratatui::style::Color;

use super::ToolView;
use crate::analysis::{PixelSize, ResolvedBitmapSettings, RgbImage, brightness};
use crate::debug::program_io::{BitmapSettings, DeviceViewRequest};
use crate::debug::{DebugCommand, DebugError, Debugger};
use crate::text::grouped;
use crate::tui::action::{SettingsForm, UiAction};
use crate::tui::device_views::DeviceViewSettings;
use crate::tui::draw_context::DrawContext;
use crate::tui::keymap::KeyCommand;
use crate::tui::terminal::{ColourDepth, TerminalCapabilities, TerminalImage};
use crate::tui::theme;
use crate::tui::widgets::canvas::TextCanvas;
use crate::tui::widgets::{EditableSettingsList, KeyHint};

/// The columns and rows around a running game's picture: the border, the status and the keys.
const SURROUND: layout::Size = layout::Size::new(2, 4);

/// The view of MARS's bitmap display.
pub struct BitmapView;

impl ToolView for BitmapView {
    fn describe(&self) -> (&'static str, &'static str) {
        ("Bitmap", "memory as pixels, as in MARS")
    }

    fn show_command(&self, is_open: bool) -> DebugCommand {
        if is_open {
            open_bitmap(BitmapSettings::default())
        } else {
            DebugCommand::DeviceView(DeviceViewRequest::CloseBitmap)
        }
    }

    fn is_open(&self, _: &Debugger, devices: &DeviceViewSettings) -> bool {
        devices.has_bitmap()
    }

    fn settings(&self, context: &DrawContext<'_>) -> Option<SettingsForm> {
        let settings = context.status.devices.bitmap();
        let form = EditableSettingsList::new("Bitmap")
            .text(
                "Display in pixels",
                settings.display.unwrap_or(ResolvedBitmapSettings::DEFAULT_DISPLAY),
            )
            .text("Unit in pixels", settings.unit.unwrap_or(ResolvedBitmapSettings::DEFAULT_UNIT))
            .text(
                "Base: static, gp, heap or a label",
                settings.base.as_deref().unwrap_or("static"),
            );
        Some(SettingsForm::new(form, |values| {
            let value = |row: usize| Some(values[row].trim()).filter(|text| !text.is_empty());
            let invalid = |error| DebugError::Invalid(format!("That is not a size: {error}"));
            let size = |row| value(row).map(str::parse).transpose().map_err(invalid);
            let (display, unit, base) = (size(0)?, size(1)?, value(2).map(String::from));
            Ok(vec![open_bitmap(BitmapSettings { display, unit, base })])
        }))
    }

    fn key_hints(&self) -> Vec<KeyHint> {
        vec![(KeyCommand::Right, "width"), (KeyCommand::Down, "height")]
    }

    fn handle_key(&self, command: KeyCommand, context: &DrawContext<'_>) -> Option<UiAction> {
        resize_bitmap(command, context)
    }

    fn picture_size(&self, context: &DrawContext<'_>, room: layout::Size) -> Option<layout::Size> {
        let shape = context.bitmap()?.ok()?.shape();
        let size = fitted(shape, in_half_blocks(room));
        let rows = size.height.max(shape.height).div_ceil(2).min(PixelSize::LONGEST);
        Some(layout::Size::new(size.width as u16, rows as u16))
    }

    fn draw(&self, context: &DrawContext<'_>, mut canvas: TextCanvas<'_>) {
        let bitmap = match context.bitmap() {
            Some(Ok(bitmap)) => bitmap,
            Some(Err(error)) => {
                let text = format!("The bitmap has no base. {error}.");
                return canvas.paragraph(0, &text, theme::WARNING);
            }
            None => return,
        };
        let size = fitted(bitmap.shape(), in_half_blocks(canvas.area.as_size()));
        let is_shrunk = size.width < bitmap.grid().width || size.height < bitmap.grid().height;
        let capabilities = context.status.capabilities;
        let shows_shrunk = is_shrunk && capabilities.cell_size.is_none();
        canvas.caption(&caption(&bitmap, shows_shrunk, context, canvas.width()));
        if !canvas.area.is_empty() {
            let picture = bitmap.picture(context.machine).resized(size);
            draw_in_characters(&picture, capabilities, canvas);
        }
    }

    fn raster(&self, context: &DrawContext<'_>, area: Rect) -> Option<TerminalImage> {
        let (cell, bitmap) = (context.status.capabilities.cell_size?, context.bitmap()?.ok()?);
        let (width, height) = TerminalImage::room(area, cell)?;
        let size = fitted(bitmap.shape(), PixelSize { width, height });
        let mut picture = bitmap.picture(context.machine);
        if !size.width.is_multiple_of(picture.size().width)
            || !size.height.is_multiple_of(picture.size().height)
        {
            picture = picture.resized(size);
        }
        let zoom = (size.width / picture.size().width, size.height / picture.size().height);
        Some(TerminalImage::centred(area, cell, picture.rows().map(<[_]>::to_vec).collect(), zoom))
    }
}

/// The action for an arrow key, which halves or doubles the display's width or height.
pub fn resize_bitmap(command: KeyCommand, context: &DrawContext<'_>) -> Option<UiAction> {
    let ResolvedBitmapSettings { mut display, unit, .. } = context.bitmap()?.ok()?;
    match command {
        KeyCommand::Left => display.width = (display.width / 2).max(unit.width),
        KeyCommand::Right => display.width = (display.width * 2).min(PixelSize::LONGEST),
        KeyCommand::Up => display.height = (display.height / 2).max(unit.height),
        KeyCommand::Down => display.height = (display.height * 2).min(PixelSize::LONGEST),
        _ => return None,
    }
    let changes = BitmapSettings { display: Some(display), ..BitmapSettings::default() };
    Some(UiAction::Command(open_bitmap(changes)))
}

fn open_bitmap(changes: BitmapSettings) -> DebugCommand {
    DebugCommand::DeviceView(DeviceViewRequest::OpenBitmap(changes))
}

fn in_half_blocks(cells: layout::Size) -> PixelSize {
    PixelSize { width: cells.width.into(), height: 2 * u32::from(cells.height) }
}

/// The largest size of this shape that fits in `room`. It is enlarged only by a whole factor, so
/// that all its pixels have the same size.
fn fitted(shape: PixelSize, room: PixelSize) -> PixelSize {
    let ratio = |room: u32, side: u32| f64::from(room) / f64::from(side);
    let scale = ratio(room.width, shape.width).min(ratio(room.height, shape.height));
    let scale = if scale >= 1.0 { scale.floor() } else { scale };
    let scaled = |side: u32| ((f64::from(side) * scale).round() as u32).max(1);
    PixelSize { width: scaled(shape.width), height: scaled(shape.height) }
}

/// As many facts about the picture as fit in `width`, the most important first.
fn caption(
    bitmap: &ResolvedBitmapSettings,
    is_shrunk: bool,
    context: &DrawContext<'_>,
    width: usize,
) -> String {
    const TITLE: usize = 14;
    let (shape, terminal) = (bitmap.shape(), context.status.size);
    let columns = (shape.width + u32::from(SURROUND.width)).max(80.min(terminal.width).into());
    let rows =
        (shape.height.div_ceil(2) + u32::from(SURROUND.height)).max(24.min(terminal.height).into());
    let shrunk = if columns <= terminal.width.into() && rows <= terminal.height.into() {
        "shrunk; whole while it runs".into()
    } else {
        format!("shrunk; whole at {columns}×{rows}")
    };
    let facts = [
        is_shrunk.then_some(shrunk),
        context.status.speed_limit.map(|limit| format!("{} steps/s", grouped(limit))),
        Some(bitmap.grid().to_string()),
        Some(format!("at {}", ResolvedBitmapSettings::base_name(bitmap.base, context.machine))),
    ];
    let add = |text: String, fact: String| {
        let longer = format!("{text}{}{fact}", if fact.starts_with("at ") { " " } else { " · " });
        if longer.chars().count() + TITLE <= width { longer } else { text }
    };
    facts.into_iter().flatten().reduce(add).unwrap_or_default()
}

fn draw_in_characters(
    picture: &RgbImage,
    TerminalCapabilities { unicode, colours, .. }: TerminalCapabilities,
    canvas: TextCanvas<'_>,
) {
    const SHADES: &[u8] = b" .:+*#@";
    let (area, PixelSize { width, height }) = (canvas.area, picture.size());
    let left = area.x + area.width.saturating_sub(width as u16) / 2;
    let top = area.y + area.height.saturating_sub(height.div_ceil(2) as u16) / 2;
    // Without half blocks a character is one pixel. Resizing keeps small sprites visible.
    let squashed = (!unicode || colours == ColourDepth::None)
        .then(|| picture.resized(PixelSize { width, height: height.div_ceil(2) }));
    for (x, row) in (0..height.div_ceil(2)).flat_map(|row| (0..width).map(move |x| (x, row))) {
        let cell = &mut canvas.buffer[(left + x as u16, top + row as u16)];
        let colour =
            |y: u32| if y < height { colours.nearest(picture.pixel(x, y)) } else { Color::Reset };
        let single = squashed.as_ref().map(|squashed| squashed.pixel(x, row));
        match (single, colour(2 * row), colour(2 * row + 1)) {
            (Some(pixel), ..) if colours == ColourDepth::None => {
                cell.set_char(char::from(SHADES[brightness(pixel).div_ceil(128) as usize]))
            }
            (Some(pixel), ..) => cell.set_bg(colours.nearest(pixel)),
            (None, upper, lower) if upper == lower => cell.set_bg(upper),
            (None, upper, lower) => cell.set_char('▀').set_fg(upper).set_bg(lower),
        };
    }
}

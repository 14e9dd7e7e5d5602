//! The bitmap display, two pixels to a character, scaled to fit.

use ratatui::style::Color;

use super::View;
use crate::analysis::Bitmap;
use crate::debug::Debugger;
use crate::tui::action::Settings;
use crate::tui::scene::Scene;
use crate::tui::terminal::{Capabilities, Colours};
use crate::tui::theme;
use crate::tui::widgets::Form;
use crate::tui::widgets::canvas::Canvas;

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
        let display = options.bitmap.unwrap_or(Bitmap::DISPLAY);
        let unit = options.bitmap_unit.unwrap_or(Bitmap::UNIT);
        let form = Form::new("Bitmap")
            .text("Display in pixels", display)
            .text("Unit in pixels", unit)
            .text(
                "Base: static, gp, heap or a label",
                options.bitmap_base.as_deref().unwrap_or("static"),
            );
        Some(Settings::new(form, |answers| vec![format!("bitmap {}", answers.join(" "))]))
    }

    fn is_game(&self) -> bool {
        true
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
        let grid = bitmap.grid();
        canvas.caption(&format!("{grid} at {}", scene.machine.program().name_of(bitmap.base)));
        // Whole multiples keep every pixel the same size; a picture that is too large is shrunk.
        let smallest_unit = f64::from(bitmap.unit.width.min(bitmap.unit.height));
        let shape = (
            f64::from(grid.width * bitmap.unit.width) / smallest_unit,
            f64::from(grid.height * bitmap.unit.height) / smallest_unit,
        );
        let scale = (canvas.width() as f64 / shape.0).min(2.0 * canvas.height() as f64 / shape.1);
        let scale = if scale >= 1.0 { scale.floor() } else { scale };
        let (width, height) =
            (((shape.0 * scale) as u32).max(1), ((shape.1 * scale) as u32).max(1));
        // Of the words under a shrunken pixel the brightest is shown, so that thin lines survive.
        let pixel = |x: u32, y: u32| {
            let under = |at: u32, shown: u32, all: u32| {
                let (first, end) = (at * all / shown, (at + 1) * all / shown);
                (first..end.max(first + 1)).step_by(((end - first) as usize).div_ceil(8).max(1))
            };
            let words = under(y, height, grid.height)
                .flat_map(|row| under(x, width, grid.width).map(move |column| (column, row)));
            words
                .map(|(column, row)| bitmap.colour(scene.machine, column, row))
                .max_by_key(brightness)
                .unwrap_or_default()
        };
        let Capabilities { unicode, colours } = scene.facts.capabilities;
        let area = canvas.area;
        let (left, top) = (
            area.x + area.width.saturating_sub(width as u16) / 2,
            area.y + area.height.saturating_sub(height.div_ceil(2) as u16) / 2,
        );
        for (x, y) in (0..height)
            .step_by(2)
            .flat_map(|y| (0..width).map(move |x| (x, y)))
            .filter(|_| !area.is_empty())
        {
            let (upper, lower) = (pixel(x, y), (y + 1 < height).then(|| pixel(x, y + 1)));
            let brighter = lower.into_iter().chain([upper]).max_by_key(brightness).unwrap_or(upper);
            let cell = &mut canvas.buffer[(left + x as u16, top + y as u16 / 2)];
            match colours {
                Colours::None => cell
                    .set_char(char::from(b" .:+*#@"[brightness(&brighter).div_ceil(128) as usize])),
                _ if !unicode || lower == Some(upper) => cell.set_bg(colours.nearest(brighter)),
                _ => cell
                    .set_char('▀')
                    .set_fg(colours.nearest(upper))
                    .set_bg(lower.map_or(Color::Reset, |it| colours.nearest(it))),
            };
        }
    }
}

fn brightness(colour: &[u8; 3]) -> u32 {
    colour.iter().map(|part| u32::from(*part)).sum()
}

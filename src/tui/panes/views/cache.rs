//! The caches: their hit rates, and each one's last access taken apart.

use super::View;
use crate::analysis;
use crate::analysis::Cache;
use crate::debug::Debugger;
use crate::machine::Access;
use crate::tui::scene::Scene;
use crate::tui::theme;
use crate::tui::widgets::canvas::{Canvas, faint, plain, span};

pub struct CacheView;

impl View for CacheView {
    fn describe(&self) -> (&'static str, &'static str) {
        ("Cache", "hits and misses")
    }

    fn is_open(&self, debugger: &Debugger) -> bool {
        debugger.is_open(analysis::View::Cache)
    }

    fn settings(&self, debugger: &Debugger) -> String {
        format!("cache d {}", debugger.view_options.config().data_cache)
    }

    fn draw(&self, scene: &Scene<'_>, mut canvas: Canvas<'_>) {
        let Some([instructions, data]) = scene.session.views().caches.as_deref() else { return };
        let half = canvas.height() / 2;
        let area = canvas.area;
        for (index, (name, cache)) in
            [("Data", data), ("Instructions", instructions)].into_iter().enumerate()
        {
            let part = ratatui::layout::Rect {
                y: area.y + (index * half) as u16,
                height: half as u16,
                ..area
            };
            draw_one(name, cache, canvas.at(part));
        }
    }
}

fn draw_one(name: &str, cache: &Cache, mut canvas: Canvas<'_>) {
    let config = cache.config;
    canvas.line(
        0,
        &[span(format!(" {name} "), theme::STRONG), faint(config.describe(name == "Data"))],
    );
    canvas.line(1, &[plain(format!("  {}", cache.summary()))]);
    let Some((address, access, hit)) = cache.last else { return };
    let (tag, index, offset) = config.split(address);
    let verb = match access {
        _ if name != "Data" => "fetch",
        Access::Load => "load",
        Access::Store => "store",
    };
    canvas.line(
        2,
        &[
            plain("  "),
            if hit { span("hit ", theme::GOOD) } else { span("miss", theme::ERROR) },
            plain(format!(" {verb} {:08x}: ", address.0)),
            span(format!("tag {tag:x} "), theme::REGISTER),
            span(format!("index {index} "), theme::NUMBER),
            span(format!("offset {offset}"), theme::STRING),
        ],
    );
    let bits = format!("{:032b}", address.0);
    let (rest, offset_bits) = bits.split_at(32 - config.offset_bits() as usize);
    let (tag_bits, index_bits) = rest.split_at(rest.len() - config.index_bits() as usize);
    let parts =
        [(tag_bits, theme::REGISTER), (index_bits, theme::NUMBER), (offset_bits, theme::STRING)];
    canvas.put(3, 6, &parts.map(|(bits, style)| span(format!(" {bits}"), style)));

    // The sets round the one that was used, as far as there is room.
    let rows = (canvas.height().saturating_sub(5) as u32).min(config.sets());
    let first = index.saturating_sub(rows / 2).min(config.sets() - rows);
    for (row, set) in (first..first + rows).enumerate() {
        let lines = cache.set(set).iter().take(16).map(|line| match line {
            Some(line) => {
                format!(" {:>7x}{}", line.tag, if line.dirty { " dirty" } else { "      " })
            }
            None => format!(" {:>7}      ", "-"),
        });
        let style = if set == index { theme::STRONG } else { theme::FAINT };
        canvas.line(
            4 + row,
            &[span(
                format!(
                    "  {} set {set:>4}{}",
                    if set == index { '▸' } else { ' ' },
                    lines.collect::<String>()
                ),
                style,
            )],
        );
    }
}

//! The caches: their hit rates, the fields of each one's last address, and a map of its sets.

use super::ToolView;
use crate::analysis::{self, CacheModel};
use crate::debug::{DebugCommand, DebugError, Debugger};
use crate::machine::MemoryAccessKind;
use crate::tui::action::SettingsForm;
use crate::tui::device_views::DeviceViewSettings;
use crate::tui::draw_context::DrawContext;
use crate::tui::theme;
use crate::tui::widgets::EditableSettingsList;
use crate::tui::widgets::canvas::{TextCanvas, faint, plain, span};

/// The view of the data and instruction caches.
pub struct CacheView;

impl ToolView for CacheView {
    fn describe(&self) -> (&'static str, &'static str) {
        ("Cache", "hits and misses")
    }

    fn show_command(&self, is_open: bool) -> DebugCommand {
        DebugCommand::ShowModel(analysis::PerformanceModelKind::Cache, is_open)
    }

    fn is_open(&self, debugger: &Debugger, _: &DeviceViewSettings) -> bool {
        debugger.is_model_open(analysis::PerformanceModelKind::Cache)
    }

    fn settings(&self, context: &DrawContext<'_>) -> Option<SettingsForm> {
        const LABELS: [[&str; 4]; 2] = [
            ["Data: bytes", "  block", "  ways", "  replaces"],
            ["Instructions: bytes", "  block", "  ways", "  replaces"],
        ];
        let (config, mut form) =
            (context.debugger.view_options.config(), EditableSettingsList::new("Caches"));
        let powers = |exponents: std::ops::RangeInclusive<u32>| exponents.map(|power| 1 << power);
        for (labels, cache) in LABELS.iter().zip([config.data_cache, config.instruction_cache]) {
            let written = cache.to_string();
            let now: Vec<_> = written.split(',').collect();
            form = form
                .choice(labels[0], powers(4..=17), now[0])
                .choice(labels[1], powers(2..=8), now[1])
                .choice(labels[2], powers(0..=6), now[2])
                .choice(labels[3], ["lru", "fifo", "random"], now[3]);
            if *labels == LABELS[0] {
                form = form.choice("  writes", ["back", "through"], now[4]);
            }
        }
        Some(SettingsForm::new(form, |values| {
            let parse = |rows: &[String]| rows.join(",").parse().map_err(DebugError::invalid);
            let (data, instructions) = (Some(parse(&values[..5])?), Some(parse(&values[5..])?));
            Ok(vec![DebugCommand::ConfigureCaches { instructions, data }])
        }))
    }

    fn draw(&self, context: &DrawContext<'_>, mut canvas: TextCanvas<'_>) {
        let Some([instructions, data]) = context.session.models().caches.as_deref() else { return };
        // The data cache gets more room, because the programmer has more control over it.
        let height = canvas.height();
        let lower = if height >= 20 { height / 2 } else { 2.min(height / 3) };
        draw_one("Data", data, canvas.rows(0, height - lower));
        draw_one("Instructions", instructions, canvas.rows(height - lower, lower));
    }
}

fn draw_one(name: &str, cache: &CacheModel, mut canvas: TextCanvas<'_>) {
    let (config, is_data) = (cache.config, name == "Data");
    canvas.line(0, &[span(format!(" {name} "), theme::STRONG), faint(config.describe(is_data))]);
    canvas.line(1, &[plain(format!("  {}", cache.summary()))]);
    let Some((address, access, hit)) = cache.last else { return };
    let (tag, index, offset) = config.split(address);
    let operation = match access {
        _ if !is_data => "fetch",
        MemoryAccessKind::Load => "load",
        MemoryAccessKind::Store => "store",
    };
    let outcome = if hit { span("  hit ", theme::GOOD) } else { span("  miss", theme::WARNING) };
    let parts = [
        span(format!("tag {tag:x} "), theme::REGISTER),
        span(format!("set {index} "), theme::NUMBER),
        span(format!("offset {offset}"), theme::STRING),
    ];
    canvas.line(
        2,
        &[&[outcome, plain(format!(" {operation} {:08x}: ", address.0))][..], &parts].concat(),
    );
    let mut row = 3;
    if canvas.height() >= 9 {
        let bits = format!("{:032b}", address.0);
        let (rest, offset_bits) = bits.split_at(32 - config.offset_bits() as usize);
        let (tag_bits, index_bits) = rest.split_at(rest.len() - config.index_bits() as usize);
        let fields = [tag_bits, index_bits, offset_bits].into_iter().zip(&parts);
        let spans: Vec<_> =
            fields.map(|(bits, part)| span(format!(" {bits}"), part.style)).collect();
        canvas.put(row, 6, &spans);
        row += 1;
    }
    row += draw_map(cache, index, row, &mut canvas);
    draw_sets(cache, index, row, &mut canvas);
}

/// Draws a character for each set, or for each group if there are many. Returns the rows used.
fn draw_map(cache: &CacheModel, used: u32, first_row: usize, canvas: &mut TextCanvas<'_>) -> usize {
    let (sets, across) = (cache.config.sets(), if canvas.width() >= 72 { 64 } else { 32 });
    let each = sets.div_ceil(2 * across);
    let sign = |first: u32| {
        let lines = || (first..first + each).flat_map(|set| cache.set(set));
        let sign = match lines().flatten().count() {
            0 => "·",
            _ if lines().flatten().any(|line| line.dirty) => "D",
            filled if filled == lines().count() => "█",
            _ => "▌",
        };
        let is_used = (first..first + each).contains(&used);
        if is_used { span("▲", theme::KEY) } else { span(sign, theme::FAINT) }
    };
    let signs: Vec<_> = (0..sets).step_by(each as usize).map(sign).collect();
    let heading = faint("  Sets: · empty ▌ part █ full D dirty ▲ last");
    canvas.line(first_row, &[heading]);
    for (row, signs) in signs.chunks(across as usize).enumerate() {
        let number = faint(format!("{:>6} ", row as u32 * across * each));
        canvas.line(first_row + 1 + row, &[&[number][..], signs].concat());
    }
    1 + signs.len().div_ceil(across as usize)
}

/// Draws the tags in the sets around the one that was used last, as far as there is room.
fn draw_sets(cache: &CacheModel, used: u32, first_row: usize, canvas: &mut TextCanvas<'_>) {
    const MAX_WAYS: usize = 16;
    let sets = cache.config.sets();
    let rows = (canvas.height().saturating_sub(first_row + 1) as u32).min(sets);
    let first = used.saturating_sub(rows / 2).min(sets - rows);
    let ways = (0..cache.set(used).len().min(MAX_WAYS))
        .map(|way| format!("  {:<12}", format!("way {way}: tag")));
    if rows > 0 {
        canvas.line(first_row, &[faint(format!("   set{}", ways.collect::<String>()))]);
    }
    for (row, set) in (first_row + 1..).zip(first..first + rows) {
        let tags = cache.set(set).iter().take(MAX_WAYS).map(|line| {
            let tag =
                line.map(|line| format!("{:x}{}", line.tag, if line.dirty { " D" } else { "" }));
            format!("  {:<12}", tag.unwrap_or("-".into()))
        });
        let (sign, style) = if set == used { ('▸', theme::STRONG) } else { (' ', theme::PLAIN) };
        let tags: String = tags.collect();
        canvas.line(row, &[span(format!(" {sign}{set:>4}{tags}"), style)]);
    }
}

//! The Digital Lab Sim: two seven-segment digits beside a keypad.

use ratatui::text::Span;

use super::ToolView;
use crate::debug::program_io::DeviceViewRequest;
use crate::debug::{DebugCommand, Debugger};
use crate::tui::device_views::DeviceViewSettings;
use crate::tui::draw_context::DrawContext;
use crate::tui::theme;
use crate::tui::widgets::canvas::{TextCanvas, faint, plain, span};

/// Where each segment lies. `h` is the point.
const DIGIT: [&str; 5] = [" aaaa    ", "f    b   ", " gggg    ", "e    c   ", " dddd h  "];
const KEYPAD_COLUMN: usize = 22;

/// The view of MARS's Digital Lab Sim.
pub struct DigitalLabSimView;

impl ToolView for DigitalLabSimView {
    fn describe(&self) -> (&'static str, &'static str) {
        ("Lab", "MARS's Digital Lab Sim")
    }

    fn show_command(&self, is_open: bool) -> DebugCommand {
        DebugCommand::DeviceView(DeviceViewRequest::ShowLabSim(is_open))
    }

    fn is_open(&self, debugger: &Debugger, devices: &DeviceViewSettings) -> bool {
        devices.shows_lab_sim(debugger)
    }

    fn draw(&self, context: &DrawContext<'_>, mut canvas: TextCanvas<'_>) {
        let digits = context.machine.lab_digits();
        for (row, places) in DIGIT.iter().enumerate() {
            let segments =
                digits.iter().flat_map(|lit| places.bytes().map(|place| segment(place, *lit)));
            canvas.put(row, 2, &segments.collect::<Vec<_>>());
        }
        canvas.put(5, 2, &[faint(format!(" {:#04x}     {:#04x}", digits[0], digits[1]))]);

        let lab = context.machine.devices().lab();
        for key in 0..16 {
            let is_held = lab.held_key() == Some(key);
            let label = if is_held { format!("[{key:x}]") } else { format!(" {key:x} ") };
            let label = span(label, if is_held { theme::SELECTED } else { theme::PLAIN });
            canvas.put(usize::from(key / 4), KEYPAD_COLUMN + 3 * usize::from(key % 4), &[label]);
        }
        if lab.is_listening() {
            canvas.put(4, KEYPAD_COLUMN, &[faint(" 0-f holds, Space releases")]);
        }
        if lab.is_counting() {
            canvas.caption("the counter is on");
        }
    }
}

fn segment(place: u8, lit: u8) -> Span<'static> {
    match place.checked_sub(b'a') {
        None => plain(" "),
        Some(bit) if lit >> bit & 1 != 0 => span("█", theme::STRONG),
        Some(_) => faint("·"),
    }
}

//! Offering the bitmap display to a program that draws without having asked for one.

use std::time::{Duration, Instant};

use super::driver::is_running;
use crate::analysis::ResolvedBitmapSettings;
use crate::debug::program_io::{DeviceViewRequest, guess_bitmap};
use crate::debug::{DebugCommand, Debugger};
use crate::machine::Step;
use crate::tui::action::{UiAction, UiShowAction};

/// The shortest time between checks while the program runs.
const PERIOD: Duration = Duration::from_millis(300);
/// Fewer steps than this cannot have drawn much.
const FEWEST_STEPS: u64 = 64;

pub fn accept() -> UiAction {
    UiAction::Command(DebugCommand::DeviceView(DeviceViewRequest::OpenBitmap(Default::default())))
        .then(UiAction::Show(UiShowAction::View("Bitmap")))
}

/// The state of the suggestion to open the bitmap, which is made at most once.
#[derive(Default)]
pub struct OpenBitmapOfferState {
    checked_at: Step,
    next_check: Option<Instant>,
    is_made: bool,
    /// The bitmap has been open, so the user knows of it.
    is_over: bool,
}

impl OpenBitmapOfferState {
    pub fn is_active(&self) -> bool {
        self.is_made && !self.is_over
    }

    pub fn note_open_bitmap(&mut self) {
        self.is_over = true;
    }

    /// Returns the suggestion's text, the first time that the program is seen to draw.
    pub fn check(&mut self, debugger: &Debugger, now: Instant) -> Option<String> {
        if self.is_made || self.is_over {
            return None;
        }
        let session = debugger.session()?;
        let is_early = is_running(debugger) && self.next_check.is_some_and(|next| now < next);
        if is_early || session.step().0.abs_diff(self.checked_at.0) < FEWEST_STEPS {
            return None;
        }
        let began = Instant::now();
        let bitmap = guess_bitmap(session);
        // If the check was slow, because the program has much memory, it is done less often.
        self.next_check = Some(now + (100 * began.elapsed()).clamp(PERIOD, 5 * PERIOD));
        self.checked_at = session.step();
        let base = ResolvedBitmapSettings::base_name(bitmap?.base, session.machine());
        self.is_made = true;
        Some(format!("The program is drawing at {base}. Ctrl-O shows the picture."))
    }
}

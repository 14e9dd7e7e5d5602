//! Offering the bitmap display to a program that draws without having asked for one.

use std::time::{Duration, Instant};

use super::driver::is_running;
use crate::analysis::Bitmap;
use crate::debug::{Debugger, drawn};
use crate::machine::Step;
use crate::tui::action::{Action, Showing};

/// The shortest time between looks while the program runs.
const PERIOD: Duration = Duration::from_millis(300);
/// Fewer steps than this cannot have drawn much.
const FEWEST_STEPS: u64 = 64;

pub fn accept() -> Action {
    Action::Command("bitmap".into()).then(Action::Show(Showing::View("Bitmap")))
}

#[derive(Default)]
pub struct BitmapOffer {
    looked_at: Step,
    next_look: Option<Instant>,
    is_made: bool,
    /// The bitmap has been open, so the user knows of it.
    is_over: bool,
}

impl BitmapOffer {
    pub fn stands(&self, debugger: &Debugger) -> bool {
        self.is_made && !self.is_over && debugger.view_options.bitmap.is_none()
    }

    /// What to say, the first time that the program is seen to draw.
    pub fn look(&mut self, debugger: &Debugger, now: Instant) -> Option<String> {
        self.is_over |= debugger.view_options.bitmap.is_some();
        let session = debugger.session().filter(|_| !self.is_made && !self.is_over)?;
        let is_early = is_running(debugger) && self.next_look.is_some_and(|next| now < next);
        if is_early || session.step().0.abs_diff(self.looked_at.0) < FEWEST_STEPS {
            return None;
        }
        let began = Instant::now();
        let bitmap = drawn(session);
        // A program with much memory is looked at less often.
        (self.looked_at, self.next_look) =
            (session.step(), Some(now + (100 * began.elapsed()).clamp(PERIOD, 5 * PERIOD)));
        let base = Bitmap::name_base(bitmap?.base, session.machine());
        self.is_made = true;
        Some(format!("The program is drawing at {base}. Ctrl-O shows the picture."))
    }
}

//! Which of the program's devices the screen shows: the bitmap display and the Digital Lab Sim.

use crate::analysis::{BitmapCommentSettings, ResolvedBitmapSettings};
use crate::debug::program_io::{BitmapSettings, DeviceViewRequest, guess_bitmap};
use crate::debug::{DebugSession, Debugger};
use crate::project::ToolViewOptions;

/// The devices that are shown for the program, and how they are set up.
#[derive(Clone, Default)]
pub struct DeviceViewSettings {
    bitmap: BitmapSettings,
    /// The settings that the options and the source asked for at the last load.
    requested_bitmap: Option<BitmapSettings>,
    /// The bitmap's size was guessed from the picture, so the user may need to adjust it.
    is_bitmap_guessed: bool,
    /// Whether the Digital Lab Sim is open, once the user has opened or closed it.
    lab_sim_choice: Option<bool>,
}

impl DeviceViewSettings {
    /// Sets up the bitmap for a program that has just been built.
    ///
    /// The program's options come first, and then a MARS-style header comment. The user's later
    /// changes are kept, unless the source has changed its request.
    pub fn load(&mut self, debugger: &Debugger) {
        let Some(session) = debugger.session() else { return };
        let is_first_load = self.requested_bitmap.is_none();
        let ToolViewOptions { bitmap: display, bitmap_unit: unit, bitmap_base: base, .. } =
            debugger.requested_views();
        let mut requested = BitmapSettings { display, unit, base };
        if display.is_none()
            && let Some(BitmapCommentSettings { display, unit, base }) =
                BitmapCommentSettings::from_program(session.program())
        {
            let (display, unit, base) = (Some(display), Some(unit), Some(base));
            requested = requested.or(BitmapSettings { display, unit, base });
        }
        let is_new = self.requested_bitmap.as_ref() != Some(&requested);
        if is_new && requested.display.is_some() {
            (self.bitmap, self.is_bitmap_guessed) = (requested.clone(), false);
        } else if is_first_load {
            self.bitmap = self.bitmap.clone().or(requested.clone());
        }
        self.requested_bitmap = Some(requested);
    }

    pub fn apply(&mut self, request: DeviceViewRequest, session: Option<&DebugSession>) {
        match request {
            DeviceViewRequest::OpenBitmap(changes) => self.open_bitmap(changes, session),
            DeviceViewRequest::CloseBitmap => self.bitmap.display = None,
            DeviceViewRequest::ShowLabSim(is_shown) => self.lab_sim_choice = Some(is_shown),
        }
    }

    /// Opens the bitmap display, with the settings in `changes` replacing the current ones.
    /// If nothing has been set, the settings are guessed from what the program has drawn.
    fn open_bitmap(&mut self, changes: BitmapSettings, session: Option<&DebugSession>) {
        if changes.display.is_none()
            && self.bitmap == BitmapSettings::default()
            && let Some(session) = session
            && let Some(guess) = guess_bitmap(session)
        {
            self.bitmap.display = Some(guess.display);
            self.bitmap.base =
                Some(ResolvedBitmapSettings::base_name(guess.base, session.machine()));
            self.is_bitmap_guessed = true;
        }
        self.bitmap = changes.or(self.bitmap.clone());
        self.bitmap.display.get_or_insert(ResolvedBitmapSettings::DEFAULT_DISPLAY);
    }

    pub fn bitmap(&self) -> &BitmapSettings {
        &self.bitmap
    }

    pub fn has_bitmap(&self) -> bool {
        self.bitmap.display.is_some()
    }

    pub fn is_bitmap_guessed(&self) -> bool {
        self.is_bitmap_guessed
    }

    /// Unless the user has chosen, the Digital Lab Sim is shown once the program uses it.
    pub fn shows_lab_sim(&self, debugger: &Debugger) -> bool {
        debugger.session().is_some_and(|session| {
            self.lab_sim_choice.unwrap_or(session.machine().devices().lab().is_in_use())
        })
    }

    /// Whether the bitmap or the Digital Lab Sim is open, so that the speed may matter.
    pub fn shows_any(&self, debugger: &Debugger) -> bool {
        self.has_bitmap() || self.shows_lab_sim(debugger)
    }

    /// Whether the program has a picture open and reads keys as they are pressed.
    pub fn is_game(&self, debugger: &Debugger) -> bool {
        self.has_bitmap() && debugger.session().is_some_and(DebugSession::has_keyboard)
    }
}

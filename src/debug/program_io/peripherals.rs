//! The settings of the program's devices: the bitmap display, the keyboard and the Digital Lab Sim.

use super::read_detection::mentions_keyboard;
use crate::analysis::{BitmapCommentSettings, PixelSize, ResolvedBitmapSettings, detect_drawing};
use crate::debug::formatting::ValueFormatter;
use crate::debug::{DebugError, DebugSession, ExpressionEvaluator};
use crate::machine::Machine;
use crate::program::Program;
use crate::project::ToolViewOptions;

/// The settings of the bitmap display. Those that are `None` take their defaults.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct BitmapSettings {
    /// The display is open only if this is set.
    pub display: Option<PixelSize>,
    pub unit: Option<PixelSize>,
    /// A name such as `heap`, or any expression.
    pub base: Option<String>,
}

impl BitmapSettings {
    /// Fills in the missing settings from `other`.
    fn or(self, other: Self) -> Self {
        let (display, unit) = (self.display.or(other.display), self.unit.or(other.unit));
        Self { display, unit, base: self.base.or(other.base) }
    }

    /// The settings with the base as an address. `None` if the display is closed.
    pub fn resolve(
        &self,
        formatter: ValueFormatter<'_>,
    ) -> Option<Result<ResolvedBitmapSettings, DebugError>> {
        let (display, name) = (self.display?, self.base.as_deref().unwrap_or("static"));
        let unit = self.unit.unwrap_or(ResolvedBitmapSettings::DEFAULT_UNIT);
        let base = match ResolvedBitmapSettings::named_base(name, formatter.machine) {
            Some(address) => Ok(address),
            None => ExpressionEvaluator::new(formatter).address(name),
        };
        Some(base.map(|base| ResolvedBitmapSettings { display, unit, base }))
    }
}

/// The devices that are shown for the program, and how they are set up.
#[derive(Default)]
pub struct BitmapAndLabSimSetup {
    pub bitmap: BitmapSettings,
    /// The settings that the options and the source asked for at the last load.
    requested_bitmap: Option<BitmapSettings>,
    /// The bitmap's size was guessed from the picture, so the user may need to adjust it.
    is_bitmap_guessed: bool,
    mentions_keyboard: bool,
    /// Whether the Digital Lab Sim is open, once the user has opened or closed it.
    lab_sim_choice: Option<bool>,
}

impl BitmapAndLabSimSetup {
    /// Sets up the bitmap for a program that has just been built.
    ///
    /// The `configured` options come first, then a `# tspim:` comment, and then a MARS-style
    /// header comment. The user's later changes are kept, unless the source has changed its
    /// request. At the first load, the `# tspim:` comment also fills in the `current` options.
    pub fn load(
        &mut self,
        program: &Program,
        mut configured: ToolViewOptions,
        current: &mut ToolViewOptions,
    ) {
        self.mentions_keyboard = mentions_keyboard(program);
        let is_first_load = self.requested_bitmap.is_none();
        if let (None, Some((_, file))) = (configured.bitmap, program.sources.iter().next()) {
            configured.apply_source_comment(file.text());
            if is_first_load {
                current.apply_source_comment(file.text());
            }
        }
        let ToolViewOptions { bitmap: display, bitmap_unit: unit, bitmap_base: base, .. } =
            configured;
        let mut requested = BitmapSettings { display, unit, base };
        if display.is_none()
            && let Some(BitmapCommentSettings { display, unit, base }) =
                BitmapCommentSettings::from_program(program)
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

    /// Opens the bitmap display, with the settings in `changes` replacing the current ones.
    /// If nothing has been set, the settings are guessed from what the program has drawn.
    pub fn open_bitmap(&mut self, changes: BitmapSettings, session: Option<&DebugSession>) {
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

    pub fn has_bitmap(&self) -> bool {
        self.bitmap.display.is_some()
    }

    pub fn is_bitmap_guessed(&self) -> bool {
        self.is_bitmap_guessed
    }

    /// Whether the program has read the memory-mapped keyboard, or seems likely to.
    pub fn has_keyboard(&self, machine: &Machine) -> bool {
        self.mentions_keyboard || machine.uses_keyboard()
    }

    pub fn show_lab_sim(&mut self, is_shown: bool) {
        self.lab_sim_choice = Some(is_shown);
    }

    /// Unless the user has chosen, the Digital Lab Sim is shown once the program uses it.
    pub fn shows_lab_sim(&self, session: Option<&DebugSession>) -> bool {
        session.is_some_and(|session| {
            self.lab_sim_choice.unwrap_or(session.machine().devices().lab().is_in_use())
        })
    }
}

/// The bitmap settings that fit what the program has drawn so far, if it is clearly drawing.
pub fn guess_bitmap(session: &DebugSession) -> Option<ResolvedBitmapSettings> {
    detect_drawing(session.machine(), session.first_machine(), session.tracker().shadow())
}

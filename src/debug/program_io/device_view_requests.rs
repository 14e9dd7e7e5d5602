//! What a command can ask of the bitmap display and the Digital Lab Sim. The screen shows those
//! devices, and keeps their settings.

use crate::analysis::{PixelSize, ResolvedBitmapSettings, detect_drawing};
use crate::debug::formatting::ValueFormatter;
use crate::debug::{DebugError, DebugSession, ExpressionEvaluator};
use crate::isa::Address;

/// A request to open, change or close the view of a device.
#[derive(Clone, Debug, PartialEq)]
pub enum DeviceViewRequest {
    /// Opens the bitmap display. The settings that are `None` stay as they are.
    OpenBitmap(BitmapSettings),
    CloseBitmap,
    ShowLabSim(bool),
}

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
    pub fn or(self, other: Self) -> Self {
        let (display, unit) = (self.display.or(other.display), self.unit.or(other.unit));
        Self { display, unit, base: self.base.or(other.base) }
    }

    /// The settings with the base as an address. `None` if the display is closed.
    pub fn resolve(
        &self,
        formatter: ValueFormatter<'_>,
    ) -> Option<Result<ResolvedBitmapSettings, DebugError>> {
        let display = self.display?;
        let unit = self.unit.unwrap_or(ResolvedBitmapSettings::DEFAULT_UNIT);
        Some(self.base_address(formatter).map(|base| ResolvedBitmapSettings {
            display,
            unit,
            base,
        }))
    }

    pub fn base_address(&self, formatter: ValueFormatter<'_>) -> Result<Address, DebugError> {
        let name = self.base.as_deref().unwrap_or("static");
        match ResolvedBitmapSettings::named_base(name, formatter.machine) {
            Some(address) => Ok(address),
            None => ExpressionEvaluator::new(formatter).address(name),
        }
    }
}

/// The bitmap settings that fit what the program has drawn so far, if it is clearly drawing.
pub fn guess_bitmap(session: &DebugSession) -> Option<ResolvedBitmapSettings> {
    detect_drawing(session.machine(), session.first_machine(), session.tracker().shadow())
}

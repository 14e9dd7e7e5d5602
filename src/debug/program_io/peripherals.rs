//! What a program wants plugged in: a bitmap display, the keyboard, the Digital Lab Sim.

use crate::analysis::{BitmapConfig, BitmapHeader, PixelSize, detect_drawing};
use crate::debug::{DebugError, DebugSession, eval};
use crate::isa::{BranchOrigin, Instruction, Op};
use crate::machine::Machine;
use crate::program::Program;
use crate::project::ViewOptions;

/// A bitmap's display, unit and base.
type BitmapSettings = (Option<PixelSize>, Option<PixelSize>, Option<String>);

#[derive(Default)]
pub struct Peripherals {
    /// What the flags and the source said when it was last loaded.
    stated: Option<BitmapSettings>,
    /// The bitmap's size was worked out from the picture, and may want adjusting.
    is_guessed: bool,
    names_keyboard: bool,
    /// Whether the user has opened or closed the Lab Sim.
    lab: Option<bool>,
}

impl Peripherals {
    /// Sets the bitmap up as a program that has just been loaded asks, where `given` has not.
    /// What the user has set since is kept, unless the source now says something else.
    pub fn load(&mut self, program: &Program, mut given: ViewOptions, options: &mut ViewOptions) {
        self.names_keyboard = names_keyboard(program);
        if let Some((_, file)) = program.sources.iter().next().filter(|_| given.bitmap.is_none()) {
            given.apply_source_comment(file.text());
            if self.stated.is_none() {
                options.apply_source_comment(file.text());
            }
        }
        let stated = match BitmapHeader::from_program(program).filter(|_| given.bitmap.is_none()) {
            Some(header) => (
                Some(header.display),
                given.bitmap_unit.or(Some(header.unit)),
                given.bitmap_base.or(Some(header.base)),
            ),
            None => (given.bitmap, given.bitmap_unit, given.bitmap_base),
        };
        if self.stated.replace(stated.clone()).as_ref() != Some(&stated) && stated.0.is_some() {
            (options.bitmap, options.bitmap_unit, options.bitmap_base) = stated;
            self.is_guessed = false;
        }
    }

    /// Sets the bitmap up to show what the program has drawn, if nothing says otherwise.
    pub fn guess(&mut self, session: &DebugSession, options: &mut ViewOptions) {
        let is_unset = options.bitmap.is_none()
            && options.bitmap_unit.is_none()
            && options.bitmap_base.is_none();
        if let Some(bitmap) = is_unset.then(|| guess_bitmap(session)).flatten() {
            options.bitmap = Some(bitmap.display);
            options.bitmap_base = Some(BitmapConfig::base_name(bitmap.base, session.machine()));
            self.is_guessed = true;
        }
    }

    pub fn is_guessed(&self) -> bool {
        self.is_guessed
    }

    /// Whether the program has read the memory-mapped keyboard, or looks as if it will.
    pub fn has_keyboard(&self, machine: &Machine) -> bool {
        self.names_keyboard || machine.uses_keyboard()
    }

    pub fn show_lab(&mut self, is_shown: bool) {
        self.lab = Some(is_shown);
    }

    pub fn shows_lab(&self, machine: &Machine) -> bool {
        self.lab.unwrap_or(machine.devices().lab().is_in_use())
    }
}

/// The display that fits what the program has drawn so far, if it is plainly drawing.
pub fn guess_bitmap(session: &DebugSession) -> Option<BitmapConfig> {
    detect_drawing(session.machine(), session.first_machine())
}

/// Whether the keyboard's address is loaded by an instruction, or stands in the data.
fn names_keyboard(program: &Program) -> bool {
    const KEYBOARD: u32 = 0xffff_0000;
    let loads_it = program.own_text().any(|(address, word)| {
        word as u16 == (KEYBOARD >> 16) as u16
            && Instruction::decode(word, address, BranchOrigin::NextWord).op == Op::Lui
    });
    let data = program.segments.iter().filter(|segment| !segment.kind.is_text());
    loads_it
        || data
            .flat_map(|segment| segment.words(program.endian))
            .any(|(_, word)| word & !4 == KEYBOARD)
}

/// The bitmap display that the options ask for, if any. Its base may be any expression.
pub fn bitmap(
    options: &ViewOptions,
    machine: &Machine,
) -> Option<Result<BitmapConfig, DebugError>> {
    let (display, name) = (options.bitmap?, options.bitmap_base.as_deref().unwrap_or("static"));
    let unit = options.bitmap_unit.unwrap_or(BitmapConfig::DEFAULT_UNIT);
    let base =
        BitmapConfig::named_base(name, machine).map_or_else(|| eval::address(name, machine), Ok);
    Some(base.map(|base| BitmapConfig { display, unit, base }))
}

//! The settings of a machine, which stay the same for a whole run.

use crate::dialect::{DialectRules, MemoryMap};
use crate::isa::{Address, BranchOffsetBase};

/// The settings that a [`Machine`](super::Machine) is built with.
#[derive(Clone, Debug, PartialEq)]
pub struct MachineConfig {
    pub rules: DialectRules,
    pub layout: MemoryMap,
    pub delayed_branches: bool,
    pub delayed_loads: bool,
    pub mapped_io: bool,
    /// Whether a bitmap covers the addresses of the devices, which are then plain memory.
    pub bitmap_hides_devices: bool,
    /// Whether to stop wherever the dialect's real simulator would stop.
    pub strict: bool,
    /// Whether the display accepts MARS's commands, and the Digital Lab Sim exists.
    pub mars_devices: bool,
    /// `read_string` keeps the CR of a CRLF, as SPIM does.
    pub strings_keep_cr: bool,
    /// Instructions may be fetched from the data segment.
    pub executable_data: bool,
    /// The program's `argv`.
    pub arguments: Vec<Vec<u8>>,
}

impl MachineConfig {
    pub fn branch_origin(&self) -> BranchOffsetBase {
        BranchOffsetBase::new(self.rules.branches_count_from_themselves, self.delayed_branches)
    }

    /// Where `$sp` starts: at `argc`, if there are arguments.
    pub fn initial_stack_pointer(&self) -> Address {
        let (layout, arguments) = (&self.layout, &self.arguments);
        if arguments.is_empty() {
            return Address(layout.stack_pointer);
        }
        let strings: usize = arguments.iter().map(|argument| argument.len() + 1).sum();
        let below_strings = Address(layout.stack.end).minus(8 + strings as u32).word();
        // After `argv` comes a null pointer, and in SPIM another for an empty environment.
        let words = arguments.len() as u32 + 1 + u32::from(self.rules.passes_program_name);
        let sp = below_strings.min(Address(layout.stack_pointer)).minus(4 * words);
        if self.rules.passes_program_name { Address(sp.0 & !7) } else { sp }
    }
}

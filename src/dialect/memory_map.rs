//! Each dialect's memory map.

use std::ops::Range;

use super::Dialect;

/// One of the memory maps that MARS offers, under MARS's name for it.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum MemoryConfiguration {
    #[default]
    Default,
    CompactDataAtZero,
    CompactTextAtZero,
}

/// The addresses of the segments, the stack, the heap and the devices.
#[derive(Clone, Debug, PartialEq)]
pub struct MemoryMap {
    /// Room for the program's instructions.
    pub text: Range<u32>,
    /// Memory that is there from the start, whatever the program declares.
    pub data: Range<u32>,
    /// How far static data and the heap may push the end of `data`.
    pub data_limit: u32,
    /// Where `.extern` and `.lcomm` put their data, in reach of `$gp`.
    pub small_data: u32,
    /// Where `.data` begins.
    pub static_data: u32,
    /// The first address that `sbrk` gives out, unless static data reaches past it.
    pub heap: u32,
    pub stack: Range<u32>,
    pub global_pointer: u32,
    pub stack_pointer: u32,
    pub kernel_text: Range<u32>,
    pub kernel_data: Range<u32>,
    /// Where an exception sends the processor.
    pub exception_vector: u32,
    /// The first of the console's four registers.
    pub devices: u32,
    /// Every label fits a 16-bit field.
    pub compact: bool,
}

const MIB: u32 = 1 << 20;

impl MemoryMap {
    /// The top of the stack segment in the full-size map.
    pub const STACK_END: u32 = 0x8000_0000;

    pub fn new(dialect: Dialect, configuration: MemoryConfiguration) -> Self {
        match configuration {
            MemoryConfiguration::Default => Self::full(dialect),
            MemoryConfiguration::CompactDataAtZero => Self::compact(0x3000..0x4000, 0..0x3000, 0),
            MemoryConfiguration::CompactTextAtZero => {
                Self::compact(0..0x1000, 0x1000..0x4000, 0x2000)
            }
        }
    }

    fn full(dialect: Dialect) -> Self {
        Self {
            text: 0x0040_0000..0x1000_0000,
            data: 0x1000_0000..0x1000_0000 + 4 * MIB,
            data_limit: 0x1000_0000 + 64 * MIB,
            small_data: 0x1000_0000,
            static_data: 0x1001_0000,
            heap: match dialect {
                Dialect::Spim => 0x1002_0000,
                Dialect::Mars | Dialect::Mipsy => 0x1004_0000,
            },
            stack: Self::STACK_END - 8 * MIB..Self::STACK_END,
            global_pointer: 0x1000_8000,
            stack_pointer: match dialect {
                Dialect::Spim | Dialect::Mars => 0x7fff_effc,
                Dialect::Mipsy => 0x7fff_fffc,
            },
            kernel_text: 0x8000_0000..0x9000_0000,
            kernel_data: 0x9000_0000..0x9000_0000 + 4 * MIB,
            exception_vector: 0x8000_0180,
            devices: 0xffff_0000,
            compact: false,
        }
    }

    /// A 32 KB machine, whose heap and stack share the last 4 KB of `data`.
    fn compact(text: Range<u32>, data: Range<u32>, static_data: u32) -> Self {
        let shared = data.end - 0x1000;
        Self {
            text,
            data_limit: data.end,
            small_data: 0x1000,
            static_data,
            heap: shared,
            stack: shared..data.end,
            global_pointer: 0x1800,
            stack_pointer: data.end - 4,
            data,
            kernel_text: 0x4000..0x5000,
            kernel_data: 0x5000..0x7f00,
            exception_vector: 0x4180,
            devices: 0x7f00,
            compact: true,
        }
    }

    /// Whether instructions, and not data, belong at this address.
    pub fn is_text(&self, address: u32) -> bool {
        self.text.contains(&address) || self.kernel_text.contains(&address)
    }
}

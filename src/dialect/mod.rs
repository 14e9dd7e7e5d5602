//! The ways in which SPIM, MARS and mipsy behave differently, as named data.
//!
//! The machine and the expansions never test for a dialect. They read a field of [`DialectRules`].
//! What each simulator refuses to load is in `asm/parse/compat/`.

mod memory_map;
mod rule_tables;

use std::fmt;

pub use memory_map::{MemoryConfiguration, MemoryMap};

/// The simulator whose behaviour a program expects.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Dialect {
    Spim,
    Mars,
    Mipsy,
}

impl Dialect {
    pub const ALL: [Self; 3] = [Self::Spim, Self::Mars, Self::Mipsy];

    /// What the real simulator calls itself.
    pub const fn simulator(self) -> &'static str {
        match self {
            Self::Spim => "SPIM",
            Self::Mars => "MARS",
            Self::Mipsy => "mipsy",
        }
    }

    pub const fn rules(self) -> DialectRules {
        match self {
            Self::Spim => rule_tables::SPIM,
            Self::Mars => rule_tables::MARS,
            Self::Mipsy => rule_tables::MIPSY,
        }
    }
}

impl fmt::Display for Dialect {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Spim => "spim",
            Self::Mars => "mars",
            Self::Mipsy => "mipsy",
        })
    }
}

/// The behaviour of one dialect, with a field for each point on which the simulators differ.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct DialectRules {
    pub expansions: PseudoExpansionRules,
    /// `010` is eight rather than ten.
    pub leading_zero_is_octal: bool,
    /// Expressions are computed in 64 bits, and `>>` keeps the sign.
    pub constants_have_64_bits: bool,
    /// `.align 0` does not turn automatic alignment off.
    pub always_aligns_data: bool,
    /// Strings have all of C's escapes, such as `\101`, `\x41` and `\a`.
    pub has_all_c_escapes: bool,
    /// In a string, a backslash that starts no escape is kept.
    pub keeps_stray_backslash: bool,
    /// A string with no closing quote continues on the next line.
    pub strings_span_lines: bool,
    /// Data of any kind may stand in a text segment.
    pub text_holds_data: bool,
    /// A branch goes to its label even if the distance does not fit its word.
    pub branches_reach_anywhere: bool,
    /// The bytes of text and of static data that the simulator itself has room for.
    pub room: (u32, u32),
    /// Without delay slots, a branch offset counts from the branch and not from the word after.
    pub branches_count_from_themselves: bool,
    /// A label that is never defined stops the program only if it gets there.
    pub tolerates_undefined_labels: bool,
    /// Start-up code calls `main`, and a standard handler reports exceptions and continues.
    pub has_system_code: bool,
    /// Start-up code in the kernel text calls `main`, and exits with what it returns.
    pub exits_with_result: bool,
    /// Every file sees the labels and constants of the others, with no `.globl`.
    pub shares_all_names: bool,
    /// Execution begins at `main` rather than at the first instruction.
    pub starts_at_main: bool,
    /// `argv[0]` is the program's file name.
    pub passes_program_name: bool,
    /// Coprocessor 0's Status register at the start.
    pub initial_status: u32,
    /// Loads and stores may touch the text segment.
    pub text_is_accessible: bool,
    /// The machine's own `div` and `divu` raise an exception when they divide by zero.
    pub division_by_zero_raises: bool,
    /// `ldc1` and `sdc1` need a multiple of 8, not only of 4.
    pub doubles_are_aligned: bool,
    /// `sbrk` rounds its size up to a multiple of this.
    pub heap_granule: u32,
    /// `sbrk` with a negative size gives memory back, and is not an error.
    pub heap_can_shrink: bool,
    /// `teq` and the other trap instructions raise an exception when their condition is true.
    pub traps_raise: bool,
    /// The real simulator stops a program that uses a register or memory that was never set.
    pub stops_at_unset_values: bool,
    /// The highest number of a system call in the real simulator.
    pub last_system_call: u32,
    /// A load that faults leaves zero in its register.
    pub failed_load_gives_zero: bool,
    /// An access where there is no memory is exception 4 or 5, not 7.
    pub unmapped_is_address_error: bool,
    /// A system call that fails raises exception 8 for the program's own handler.
    pub failed_syscall_raises: bool,
    /// `bgezal` and `bltzal` set `$ra` even when they do not branch.
    pub always_links: bool,
    /// `sc` replaces its register with 1.
    pub sc_reports_success: bool,
    /// An ordered comparison (`c.lt`, `c.le`) with a NaN raises exception 15.
    pub nan_comparison_raises: bool,
    pub conversions: FloatToWordRule,
    pub float_format: FloatPrintStyle,
    pub input: ConsoleInputStyle,
    pub characters: NonAsciiTextRule,
    pub open_flags: OpenFlagsStyle,
    /// The memory-mapped console is there without being asked for.
    pub console_is_mapped: bool,
    /// Instructions for which the transmitter stays busy after a write.
    pub transmitter_delay: u64,
    /// The bits of Cause that the keyboard and the display set.
    pub receiver_interrupt: u32,
    pub transmitter_interrupt: u32,
    /// An interrupt is over at `eret`, even if the handler left its bit set in Cause.
    pub eret_acknowledges: bool,
}

/// The choices that give pseudo-instructions their different machine words.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct PseudoExpansionRules {
    /// A constant takes a lone `ori` or `lui` where it can, and zero is `$zero`. Otherwise a
    /// signed 16-bit constant takes an add and any other takes `lui` and `ori`.
    pub shortest_constants: bool,
    /// Constants are adjusted to fit one instruction: `sub x, 5` is `addi x, -5`.
    pub folds_constants: bool,
    /// `abs`, `seq`, `sge` and so on are built from branches, and not from arithmetic.
    pub computes_by_branching: bool,
    /// `clo` and `clz` repeat `rd` in the `rt` field.
    pub count_repeats_rd: bool,
    /// Data declared with `.extern` is addressed from `$gp`.
    pub uses_global_pointer: bool,
    /// Offsets in `l.s`, `ld`, `ulw` and the like go through `$at` even when they are small.
    pub long_offsets: bool,
    /// `push`, `pop`, `begin` and so on exist, and any source operand may be a constant.
    pub mipsy_forms: bool,
}

/// The rules for converting a floating-point number to a word.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum FloatToWordRule {
    /// `cvt.w` truncates; anything out of range is `0x80000000`.
    Intel,
    /// `cvt.w` truncates and saturates, and NaN is 0; the others give `0x7fffffff`.
    Java,
    /// `cvt.w` follows the rounding mode; anything out of range is `0x7fffffff`.
    Hardware,
}

/// The format in which `print_float` and `print_double` write numbers.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum FloatPrintStyle {
    /// `%.8f` and `%.18g`.
    C,
    /// The shortest digits that identify the number: `1.0`, `1.0E7`.
    Java,
}

/// The way in which the read system calls consume console input.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum ConsoleInputStyle {
    /// A stream of bytes. What a call leaves is there for the next, and a bad number is 0.
    Stream,
    /// One whole line a call. A bad number or the end of input is a fault.
    Lines,
    /// Each number or character is the next word of the input. A word that does not fit is skipped.
    Words,
}

/// The way in which text outside ASCII is stored and printed.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum NonAsciiTextRule {
    /// The bytes of the source file and of the console pass through untouched.
    Bytes,
    /// `é` is one byte in memory and UTF-8 on the console.
    Latin1,
}

/// The meaning of the flags of the `open` system call.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum OpenFlagsStyle {
    /// Linux's `O_` bits.
    Unix,
    /// 0 reads, 1 creates and writes, 9 creates and appends.
    Numbered,
}

impl DialectRules {
    /// The same rules, but with the processor of real hardware, which compiled code expects.
    pub const fn on_hardware(self) -> Self {
        Self {
            branches_count_from_themselves: false,
            text_is_accessible: true,
            always_links: true,
            sc_reports_success: true,
            nan_comparison_raises: false,
            conversions: FloatToWordRule::Hardware,
            ..self
        }
    }
}

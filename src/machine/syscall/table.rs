//! The list of system calls, which also serves as their reference.

use super::{SyscallContext, SyscallResult, console, dialogs, files, random, system};
use crate::isa::{FReg, Reg, Register};

/// One row of the table of system calls.
pub struct SyscallSpec {
    /// What goes in `$v0`.
    pub number: u32,
    pub name: &'static str,
    /// The other registers that it reads.
    pub arguments: &'static [Register],
    pub summary: &'static str,
    pub(super) run: fn(&mut SyscallContext<'_>) -> SyscallResult,
}

impl SyscallSpec {
    pub fn numbered(number: u32) -> Option<&'static Self> {
        SYSCALLS.iter().find(|service| service.number == number)
    }

    /// The registers that give the address and the size of the buffer that it fills.
    pub const fn input_buffer(&self) -> Option<(Reg, Reg)> {
        match self.number {
            8 => Some((Reg::A0, Reg::A1)),
            14 | 54 => Some((Reg::A1, Reg::A2)),
            _ => None,
        }
    }
}

const A0: Register = Register::Cpu(Reg::A0);
const A1: Register = Register::Cpu(Reg::A1);
const A2: Register = Register::Cpu(Reg::A2);
const F12: Register = Register::Fpu(FReg::ARGUMENT);
const F13: Register = Register::Fpu(FReg::ARGUMENT.next());

macro_rules! services {
    ($($number:literal $module:ident::$name:ident($($argument:ident),*) $summary:literal;)*) => {
        &[$(SyscallSpec {
            number: $number,
            name: stringify!($name),
            arguments: &[$($argument),*],
            summary: $summary,
            run: $module::$name,
        }),*]
    };
}

pub static SYSCALLS: &[SyscallSpec] = services! {
    1  console::print_int(A0) "Print the integer in $a0";
    2  console::print_float(F12) "Print the single in $f12";
    3  console::print_double(F12, F13) "Print the double in $f12";
    4  console::print_string(A0) "Print the string at address $a0";
    5  console::read_int() "Read an integer into $v0";
    6  console::read_float() "Read a single into $f0";
    7  console::read_double() "Read a double into $f0";
    8  console::read_string(A0, A1) "Read a line into the buffer at $a0, which holds $a1 bytes";
    9  system::sbrk(A0) "Allocate $a0 bytes; $v0 is their address";
    10 system::exit() "End the program";
    11 console::print_char(A0) "Print the character in $a0";
    12 console::read_char() "Read a character into $v0";
    13 files::open(A0, A1) "Open the file named at $a0 with flags $a1; $v0 is its descriptor, or -1";
    14 files::read(A0, A1, A2) "Read up to $a2 bytes of file $a0 to address $a1; $v0 is the count";
    15 files::write(A0, A1, A2) "Write $a2 bytes at address $a1 to file $a0; $v0 is the count";
    16 files::close(A0) "Close file $a0";
    17 system::exit2(A0) "End the program with status $a0";
    30 system::time() "Milliseconds since 1970: low word in $a0, high in $a1";
    31 system::midi_out() "Start a note, which makes no sound here";
    32 system::sleep(A0) "Wait $a0 milliseconds";
    33 system::midi_out_sync(A1) "Wait for a silent note of $a1 milliseconds";
    34 console::print_hex(A0) "Print $a0 in hexadecimal";
    35 console::print_binary(A0) "Print $a0 in binary";
    36 console::print_unsigned(A0) "Print $a0 as an unsigned integer";
    40 random::set_seed(A1) "Seed random stream $a0 with $a1";
    41 random::random_int() "A random word from stream $a0, in $a0";
    42 random::random_range(A1) "A random integer below $a1 from stream $a0, in $a0";
    43 random::random_float() "A random single below 1 from stream $a0, in $f0";
    44 random::random_double() "A random double below 1 from stream $a0, in $f0";
    50 dialogs::confirm_dialog(A0) "Ask the question at $a0; $a0 is 0 for yes, 1 for no, 2 for cancel";
    51 dialogs::int_dialog(A0) "Prompt with $a0 for an integer, in $a0; $a1 is 0, or -1 bad, -2 cancelled, -3 empty";
    52 dialogs::float_dialog(A0) "Prompt with $a0 for a single, in $f0; $a1 as for 51";
    53 dialogs::double_dialog(A0) "Prompt with $a0 for a double, in $f0; $a1 as for 51";
    54 dialogs::string_dialog(A0, A1, A2) "Prompt with $a0 for text, to the $a2 bytes at $a1; $a1 as for 51, or -4 too long";
    55 dialogs::message(A0) "Show the message at $a0";
    56 dialogs::message_int(A0, A1) "Show the message at $a0 and the integer in $a1";
    57 dialogs::message_float(A0, F12) "Show the message at $a0 and the single in $f12";
    58 dialogs::message_double(A0, F12, F13) "Show the message at $a0 and the double in $f12";
    59 dialogs::message_string(A0, A1) "Show the messages at $a0 and $a1";
    60 system::clear_screen() "Clear the console; only later forks of MARS have this call";
};

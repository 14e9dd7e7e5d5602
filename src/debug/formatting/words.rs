//! Numbers and characters as a student writes them.

use crate::machine::syscall::SyscallSpec;

pub fn number(bits: u32) -> String {
    (bits as i32).to_string()
}

/// The fewest digits that read back as the same single.
pub fn single(bits: u32) -> String {
    format!("{:?}", f32::from_bits(bits))
}

pub fn double(bits: u64) -> String {
    format!("{:?}", f64::from_bits(bits))
}

/// A character as it is written within a string.
pub fn escaped(c: char) -> String {
    match c {
        '\0' | '\n' | '\t' | '\r' | '\\' => c.escape_debug().collect(),
        _ if c.is_control() => format!("\\x{:02x}", c as u32),
        _ => c.into(),
    }
}

pub fn character(code: u32) -> String {
    match u8::try_from(code).ok().filter(u8::is_ascii) {
        Some(byte) => format!("'{}'", escaped(byte.into())),
        None => code.to_string(),
    }
}

/// "4 print_string".
pub fn service(bits: u32) -> String {
    SyscallSpec::numbered(bits).map_or(number(bits), |service| format!("{bits} {}", service.name))
}

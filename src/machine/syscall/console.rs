//! System calls that print and read.

use std::rc::Rc;

use super::{SyscallContext, SyscallResult, mipsy_input};
use crate::dialect::{ConsoleInputStyle, NonAsciiTextRule};
use crate::isa::{FReg, Reg};
use crate::machine::{
    OutputStream, SyscallFailureReason, SyscallFault, WorldReply, WorldRequest,
    print_and_parse_numbers,
};

const BYTE_ORDER_MARK: &[u8] = "\u{feff}".as_bytes();

/// The latest line of input, and how much of it the program has read.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct ConsoleInputBuffer {
    line: Rc<[u8]>,
    used: usize,
    /// Whether the program has read anything. After that, a byte-order mark is plain data.
    has_begun: bool,
}

/// Converts text from the program's encoding to the console's.
pub(super) fn encode_output(call: &SyscallContext<'_>, bytes: Vec<u8>) -> Vec<u8> {
    match call.rules().characters {
        // Text beyond Latin-1 is kept in memory as UTF-8, and passes through.
        NonAsciiTextRule::Latin1 if std::str::from_utf8(&bytes).is_err() => {
            encoding_rs::mem::decode_latin1(&bytes).into_owned().into_bytes()
        }
        _ => bytes,
    }
}

/// Converts text from the console's encoding to the program's.
pub(super) fn decode_input(call: &SyscallContext<'_>, bytes: &[u8]) -> Vec<u8> {
    match call.rules().characters {
        NonAsciiTextRule::Latin1 if encoding_rs::mem::is_utf8_latin1(bytes) => {
            encoding_rs::mem::encode_latin1_lossy(&String::from_utf8_lossy(bytes)).into_owned()
        }
        _ => bytes.to_vec(),
    }
}

fn print_text(call: &mut SyscallContext<'_>, text: &str) -> SyscallResult {
    call.print(OutputStream::Output, text.as_bytes());
    Ok(())
}

/// The rest of the current line, or else a new line. It is empty at the end of the input.
pub(super) fn unread(
    call: &mut SyscallContext<'_>,
    request: WorldRequest<'_>,
    limit: usize,
) -> SyscallResult<Vec<u8>> {
    let input = &call.machine.syscalls.input;
    if input.used == input.line.len() {
        match call.ask(request)? {
            WorldReply::Bytes(line) => {
                let input = &mut call.machine.syscalls.input;
                (input.line, input.used) = (line, 0);
            }
            _ => call.record_failure(SyscallFailureReason::EndOfInput),
        }
    }
    let input = &call.machine.syscalls.input;
    Ok(input.line[input.used..].iter().copied().take(limit).collect())
}

pub(super) fn consume(call: &mut SyscallContext<'_>, bytes: usize) {
    let input = &mut call.machine.syscalls.input;
    input.used += bytes;
    input.has_begun |= bytes > 0;
}

/// Text without the byte-order mark that the input may begin with.
pub(super) fn strip_byte_order_mark<'a>(call: &mut SyscallContext<'_>, text: &'a [u8]) -> &'a [u8] {
    let is_first = !std::mem::replace(&mut call.machine.syscalls.input.has_begun, true);
    if is_first { text.strip_prefix(BYTE_ORDER_MARK).unwrap_or(text) } else { text }
}

/// Returns up to `limit` unread bytes, without any byte-order mark, and the number of input bytes
/// that they come from. A CR becomes a newline. So does a CRLF, unless `keeps_cr` is true.
fn unread_text(
    call: &mut SyscallContext<'_>,
    request: WorldRequest<'_>,
    limit: usize,
    keeps_cr: bool,
) -> SyscallResult<(Vec<u8>, usize)> {
    let raw = unread(call, request, limit.saturating_add(BYTE_ORDER_MARK.len() + 1))?;
    let is_first = !call.machine.syscalls.input.has_begun;
    let rest = if is_first { raw.strip_prefix(BYTE_ORDER_MARK).unwrap_or(&raw) } else { &raw };
    let (text, dropped) = match rest {
        [line @ .., b'\r', b'\n'] if line.len() < limit && !keeps_cr => ([line, b"\n"].concat(), 1),
        [line @ .., b'\r'] if line.len() < limit => ([line, b"\n"].concat(), 0),
        _ => (rest[..rest.len().min(limit)].to_vec(), 0),
    };
    if text.is_empty() {
        call.record_failure(SyscallFailureReason::EndOfInput);
    }
    let length = raw.len() - rest.len() + text.len() + dropped;
    Ok((text, length))
}

/// Reads a whole line, without its line end.
fn line(call: &mut SyscallContext<'_>, request: WorldRequest<'_>) -> SyscallResult<Vec<u8>> {
    let (line, length) = unread_text(call, request, usize::MAX, false)?;
    if line.is_empty() && call.rules().input == ConsoleInputStyle::Lines {
        return Err(SyscallFault::EndOfInput.into());
    }
    consume(call, length);
    let text = line.strip_suffix(b"\n").unwrap_or(&line);
    Ok(decode_input(call, text.strip_suffix(b"\r").unwrap_or(text)))
}

/// Reads a number. The dialect decides whether text that `strict` refuses goes to `lenient`.
fn number<T>(
    call: &mut SyscallContext<'_>,
    strict: fn(&str) -> Option<T>,
    lenient: fn(&str) -> T,
) -> SyscallResult<T> {
    if call.rules().input == ConsoleInputStyle::Words {
        return Ok(mipsy_input::next(call, strict)?.unwrap_or_else(|| lenient("")));
    }
    let line = line(call, WorldRequest::Line)?;
    let text = String::from_utf8_lossy(&line);
    match call.rules().input {
        ConsoleInputStyle::Stream | ConsoleInputStyle::Words => {
            if strict(&text).is_none() {
                call.record_failure(SyscallFailureReason::MalformedNumber(text.as_ref().into()));
            }
            Ok(lenient(&text))
        }
        ConsoleInputStyle::Lines => Ok(strict(&text).ok_or(SyscallFault::NotANumber)?),
    }
}

pub(super) fn single_argument(call: &SyscallContext<'_>) -> String {
    print_and_parse_numbers::single(
        call.machine.cpu.single(FReg::ARGUMENT),
        call.rules().float_format,
    )
}

pub(super) fn double_argument(call: &SyscallContext<'_>) -> String {
    print_and_parse_numbers::double(
        call.machine.cpu.double(FReg::ARGUMENT),
        call.rules().float_format,
    )
}

pub fn print_int(call: &mut SyscallContext<'_>) -> SyscallResult {
    print_text(call, &(call.get(Reg::A0) as i32).to_string())
}

pub fn print_unsigned(call: &mut SyscallContext<'_>) -> SyscallResult {
    print_text(call, &call.get(Reg::A0).to_string())
}

pub fn print_hex(call: &mut SyscallContext<'_>) -> SyscallResult {
    print_text(call, &format!("{:#010x}", call.get(Reg::A0)))
}

pub fn print_binary(call: &mut SyscallContext<'_>) -> SyscallResult {
    print_text(call, &format!("{:032b}", call.get(Reg::A0)))
}

pub fn print_float(call: &mut SyscallContext<'_>) -> SyscallResult {
    print_text(call, &single_argument(call))
}

pub fn print_double(call: &mut SyscallContext<'_>) -> SyscallResult {
    print_text(call, &double_argument(call))
}

pub fn print_char(call: &mut SyscallContext<'_>) -> SyscallResult {
    match call.get(Reg::A0) as u8 {
        byte @ 0..0x80 => call.print(OutputStream::Output, &[byte]),
        byte => call.print(OutputStream::Output, &encode_output(call, vec![byte])),
    }
    Ok(())
}

pub fn print_string(call: &mut SyscallContext<'_>) -> SyscallResult {
    let string = call.string(Reg::A0)?;
    call.print(OutputStream::Output, &encode_output(call, string));
    Ok(())
}

pub fn read_int(call: &mut SyscallContext<'_>) -> SyscallResult {
    let strict = |text: &str| text.trim().parse::<i32>().ok().map(|value| value as u32);
    let value = number(call, strict, print_and_parse_numbers::leading_integer)?;
    call.set(Reg::V0, value);
    Ok(())
}

pub fn read_float(call: &mut SyscallContext<'_>) -> SyscallResult {
    let value = number(call, print_and_parse_numbers::whole_float, |text| {
        print_and_parse_numbers::leading_float(text) as f32
    })?;
    call.return_single(value);
    Ok(())
}

pub fn read_double(call: &mut SyscallContext<'_>) -> SyscallResult {
    let value =
        number(call, print_and_parse_numbers::whole_float, print_and_parse_numbers::leading_float)?;
    call.return_double(value);
    Ok(())
}

pub fn read_char(call: &mut SyscallContext<'_>) -> SyscallResult {
    let bytes = match call.rules().input {
        ConsoleInputStyle::Words => {
            vec![mipsy_input::next(call, |word| word.parse::<char>().ok())?.map_or(0, |c| c as u8)]
        }
        ConsoleInputStyle::Lines => line(call, WorldRequest::Character)?,
        ConsoleInputStyle::Stream => {
            let (byte, length) = unread_text(call, WorldRequest::Character, 1, false)?;
            consume(call, length);
            byte
        }
    };
    let byte = bytes.first().map_or(b'\n', |byte| *byte);
    // SPIM reads into C's `char`, which is signed.
    let is_signed = call.rules().input == ConsoleInputStyle::Stream;
    call.set(Reg::V0, if is_signed { byte as i8 as u32 } else { byte.into() });
    Ok(())
}

pub fn read_string(call: &mut SyscallContext<'_>) -> SyscallResult {
    let size = usize::try_from(call.get(Reg::A1) as i32).unwrap_or(0);
    let room = size.saturating_sub(1);
    let (mut text, to_consume) = match call.rules().input {
        // The part of the line that does not fit is discarded.
        ConsoleInputStyle::Words => {
            let (line, length) = unread_text(call, WorldRequest::Line, usize::MAX, false)?;
            (decode_input(call, &line), length)
        }
        ConsoleInputStyle::Lines => ([line(call, WorldRequest::Line)?, vec![b'\n']].concat(), 0),
        ConsoleInputStyle::Stream if room == 0 => (Vec::new(), 0),
        ConsoleInputStyle::Stream => {
            unread_text(call, WorldRequest::Line, room, call.machine.config.strings_keep_cr)?
        }
    };
    text.truncate(room);
    if size > 0 {
        text.push(0);
    }
    call.fill(Reg::A0, &text)?;
    consume(call, to_consume);
    Ok(())
}

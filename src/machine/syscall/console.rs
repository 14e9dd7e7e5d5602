//! System calls that print and read.

use std::rc::Rc;

use super::{SyscallContext, SyscallResult, mipsy_input};
use crate::dialect::{CharacterEncoding, ConsoleInputStyle};
use crate::isa::{FReg, Reg};
use crate::machine::{
    OutputStream, SyscallFailure, SyscallFault, WorldReply, WorldRequest, number_format,
};

const BYTE_ORDER_MARK: &[u8] = "\u{feff}".as_bytes();

/// The latest line of input, and how much of it the program has had.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct ConsoleInputBuffer {
    line: Rc<[u8]>,
    used: usize,
    /// The program has had some input, so a byte-order mark would now be data.
    has_begun: bool,
}

/// What becomes of a CRLF.
#[derive(Clone, Copy, PartialEq, Eq)]
enum CrlfHandling {
    Cleaned,
    Kept,
}

impl SyscallContext<'_> {
    /// A program's characters as the console should get them.
    pub(super) fn encode_output(&self, bytes: Vec<u8>) -> Vec<u8> {
        match self.rules().characters {
            // Text beyond Latin-1 is kept in memory as UTF-8, and passes through.
            CharacterEncoding::Latin1 if std::str::from_utf8(&bytes).is_err() => {
                encoding_rs::mem::decode_latin1(&bytes).into_owned().into_bytes()
            }
            _ => bytes,
        }
    }

    /// The console's characters as the program should get them.
    pub(super) fn decode_input(&self, bytes: &[u8]) -> Vec<u8> {
        match self.rules().characters {
            CharacterEncoding::Latin1 if encoding_rs::mem::is_utf8_latin1(bytes) => {
                encoding_rs::mem::encode_latin1_lossy(&String::from_utf8_lossy(bytes)).into_owned()
            }
            _ => bytes.to_vec(),
        }
    }

    fn print_text(&mut self, text: &str) -> SyscallResult {
        self.print(OutputStream::Output, text.as_bytes());
        Ok(())
    }

    /// What is left of the current line, or a new one. It is empty at the end of the input.
    pub(super) fn unread(
        &mut self,
        request: WorldRequest<'_>,
        limit: usize,
    ) -> SyscallResult<Vec<u8>> {
        let input = &self.machine.syscalls.input;
        if input.used == input.line.len() {
            match self.ask(request)? {
                WorldReply::Bytes(line) => {
                    let input = &mut self.machine.syscalls.input;
                    (input.line, input.used) = (line, 0);
                }
                _ => self.record_failure(SyscallFailure::EndOfInput),
            }
        }
        let input = &self.machine.syscalls.input;
        Ok(input.line[input.used..].iter().copied().take(limit).collect())
    }

    pub(super) fn consume(&mut self, bytes: usize) {
        let input = &mut self.machine.syscalls.input;
        input.used += bytes;
        input.has_begun |= bytes > 0;
    }

    /// Text without the byte-order mark that the input may begin with.
    pub(super) fn strip_byte_order_mark<'a>(&mut self, text: &'a [u8]) -> &'a [u8] {
        let is_first = !std::mem::replace(&mut self.machine.syscalls.input.has_begun, true);
        text.strip_prefix(BYTE_ORDER_MARK).filter(|_| is_first).unwrap_or(text)
    }

    /// Up to `limit` unread bytes as if the input had no byte-order mark, and how many bytes of it
    /// they stand for.
    fn unread_text(
        &mut self,
        request: WorldRequest<'_>,
        limit: usize,
        end: CrlfHandling,
    ) -> SyscallResult<(Vec<u8>, usize)> {
        let raw = self.unread(request, limit.saturating_add(BYTE_ORDER_MARK.len() + 1))?;
        let is_first = !self.machine.syscalls.input.has_begun;
        let rest = raw.strip_prefix(BYTE_ORDER_MARK).filter(|_| is_first).unwrap_or(&raw);
        let (text, dropped) = match rest.strip_suffix(b"\r\n") {
            Some(line) if line.len() < limit && end == CrlfHandling::Cleaned => {
                ([line, b"\n"].concat(), 1)
            }
            _ => (rest[..rest.len().min(limit)].to_vec(), 0),
        };
        if text.is_empty() {
            self.record_failure(SyscallFailure::EndOfInput);
        }
        let length = raw.len() - rest.len() + text.len() + dropped;
        Ok((text, length))
    }

    /// Takes a whole line, without its line end.
    fn line(&mut self, request: WorldRequest<'_>) -> SyscallResult<Vec<u8>> {
        let (line, length) = self.unread_text(request, usize::MAX, CrlfHandling::Cleaned)?;
        if line.is_empty() && self.rules().input == ConsoleInputStyle::Lines {
            return Err(SyscallFault::EndOfInput.into());
        }
        self.consume(length);
        let text = line.strip_suffix(b"\n").unwrap_or(&line);
        Ok(self.decode_input(text.strip_suffix(b"\r").unwrap_or(text)))
    }

    /// Reads a line as a number: strictly, or as much of it as makes sense.
    fn number<T>(
        &mut self,
        strict: fn(&str) -> Option<T>,
        lenient: fn(&str) -> T,
    ) -> SyscallResult<T> {
        if self.rules().input == ConsoleInputStyle::Words {
            return Ok(mipsy_input::next(self, strict)?.unwrap_or_else(|| lenient("")));
        }
        let line = self.line(WorldRequest::Line)?;
        let text = String::from_utf8_lossy(&line);
        match self.rules().input {
            ConsoleInputStyle::Stream | ConsoleInputStyle::Words => {
                if strict(&text).is_none() {
                    self.record_failure(SyscallFailure::MalformedNumber(text.as_ref().into()));
                }
                Ok(lenient(&text))
            }
            ConsoleInputStyle::Lines => Ok(strict(&text).ok_or(SyscallFault::NotANumber)?),
        }
    }

    pub(super) fn single_argument(&self) -> String {
        number_format::single(self.machine.cpu.single(FReg::ARGUMENT), self.rules().float_format)
    }

    pub(super) fn double_argument(&self) -> String {
        number_format::double(self.machine.cpu.double(FReg::ARGUMENT), self.rules().float_format)
    }
}

pub fn print_int(call: &mut SyscallContext<'_>) -> SyscallResult {
    call.print_text(&(call.get(Reg::A0) as i32).to_string())
}

pub fn print_unsigned(call: &mut SyscallContext<'_>) -> SyscallResult {
    call.print_text(&call.get(Reg::A0).to_string())
}

pub fn print_hex(call: &mut SyscallContext<'_>) -> SyscallResult {
    call.print_text(&format!("{:#010x}", call.get(Reg::A0)))
}

pub fn print_binary(call: &mut SyscallContext<'_>) -> SyscallResult {
    call.print_text(&format!("{:032b}", call.get(Reg::A0)))
}

pub fn print_float(call: &mut SyscallContext<'_>) -> SyscallResult {
    call.print_text(&call.single_argument())
}

pub fn print_double(call: &mut SyscallContext<'_>) -> SyscallResult {
    call.print_text(&call.double_argument())
}

pub fn print_char(call: &mut SyscallContext<'_>) -> SyscallResult {
    match call.get(Reg::A0) as u8 {
        byte @ 0..0x80 => call.print(OutputStream::Output, &[byte]),
        byte => call.print(OutputStream::Output, &call.encode_output(vec![byte])),
    }
    Ok(())
}

pub fn print_string(call: &mut SyscallContext<'_>) -> SyscallResult {
    let string = call.string(Reg::A0)?;
    call.print(OutputStream::Output, &call.encode_output(string));
    Ok(())
}

pub fn read_int(call: &mut SyscallContext<'_>) -> SyscallResult {
    let strict = |text: &str| text.trim().parse::<i32>().ok().map(|value| value as u32);
    let value = call.number(strict, number_format::leading_integer)?;
    call.set(Reg::V0, value);
    Ok(())
}

pub fn read_float(call: &mut SyscallContext<'_>) -> SyscallResult {
    let value =
        call.number(number_format::whole_float, |text| number_format::leading_float(text) as f32)?;
    call.return_single(value);
    Ok(())
}

pub fn read_double(call: &mut SyscallContext<'_>) -> SyscallResult {
    let value = call.number(number_format::whole_float, number_format::leading_float)?;
    call.return_double(value);
    Ok(())
}

pub fn read_char(call: &mut SyscallContext<'_>) -> SyscallResult {
    let bytes = match call.rules().input {
        ConsoleInputStyle::Words => {
            vec![mipsy_input::next(call, |word| word.parse::<char>().ok())?.map_or(0, |c| c as u8)]
        }
        ConsoleInputStyle::Lines => call.line(WorldRequest::Character)?,
        ConsoleInputStyle::Stream => {
            let (byte, length) =
                call.unread_text(WorldRequest::Character, 1, CrlfHandling::Cleaned)?;
            call.consume(length);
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
        // What does not fit is lost.
        ConsoleInputStyle::Words => {
            let (line, length) =
                call.unread_text(WorldRequest::Line, usize::MAX, CrlfHandling::Cleaned)?;
            (call.decode_input(&line), length)
        }
        ConsoleInputStyle::Lines => ([call.line(WorldRequest::Line)?, vec![b'\n']].concat(), 0),
        ConsoleInputStyle::Stream if room == 0 => (Vec::new(), 0),
        ConsoleInputStyle::Stream => {
            let end = if call.machine.config.strings_keep_cr {
                CrlfHandling::Kept
            } else {
                CrlfHandling::Cleaned
            };
            call.unread_text(WorldRequest::Line, room, end)?
        }
    };
    text.truncate(room);
    text.extend((size > 0).then_some(0));
    call.fill(Reg::A0, &text)?;
    call.consume(to_consume);
    Ok(())
}

//! System calls that print and read.

use std::rc::Rc;

use super::{Call, Outcome, words};
use crate::dialect::{Characters, InputStyle};
use crate::isa::{FReg, Reg};
use crate::machine::{Reply, Request, ServiceFault, Stream, Trouble, numbers};

const MARK: &[u8] = "\u{feff}".as_bytes();

/// The latest line of input, and how much of it the program has had.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Input {
    line: Rc<[u8]>,
    used: usize,
    /// The program has had some input, so a byte-order mark would now be data.
    has_begun: bool,
}

/// What becomes of a CRLF.
#[derive(Clone, Copy, PartialEq, Eq)]
enum LineEnd {
    Cleaned,
    Kept,
}

impl Call<'_> {
    /// A program's characters as the console should get them.
    pub(super) fn outgoing(&self, bytes: Vec<u8>) -> Vec<u8> {
        match self.rules().characters {
            // Text beyond Latin-1 is kept in memory as UTF-8, and passes through.
            Characters::Latin1 if std::str::from_utf8(&bytes).is_err() => {
                encoding_rs::mem::decode_latin1(&bytes).into_owned().into_bytes()
            }
            _ => bytes,
        }
    }

    /// The console's characters as the program should get them.
    pub(super) fn incoming(&self, bytes: &[u8]) -> Vec<u8> {
        match self.rules().characters {
            Characters::Latin1 if encoding_rs::mem::is_utf8_latin1(bytes) => {
                encoding_rs::mem::encode_latin1_lossy(&String::from_utf8_lossy(bytes)).into_owned()
            }
            _ => bytes.to_vec(),
        }
    }

    fn say(&mut self, text: &str) -> Outcome {
        self.print(Stream::Output, text.as_bytes());
        Ok(())
    }

    /// What is left of the current line, or a new one. It is empty at the end of the input.
    pub(super) fn unread(&mut self, request: Request<'_>, limit: usize) -> Outcome<Vec<u8>> {
        let input = &self.machine.services.input;
        if input.used == input.line.len() {
            match self.ask(request)? {
                Reply::Bytes(line) => {
                    let input = &mut self.machine.services.input;
                    (input.line, input.used) = (line, 0);
                }
                _ => self.meet(Trouble::EndOfInput),
            }
        }
        let input = &self.machine.services.input;
        Ok(input.line[input.used..].iter().copied().take(limit).collect())
    }

    pub(super) fn consume(&mut self, bytes: usize) {
        let input = &mut self.machine.services.input;
        input.used += bytes;
        input.has_begun |= bytes > 0;
    }

    /// Text without the byte-order mark that the input may begin with.
    pub(super) fn unmarked<'a>(&mut self, text: &'a [u8]) -> &'a [u8] {
        let is_first = !std::mem::replace(&mut self.machine.services.input.has_begun, true);
        text.strip_prefix(MARK).filter(|_| is_first).unwrap_or(text)
    }

    /// Up to `limit` unread bytes as if the input had no byte-order mark, and how many bytes of it
    /// they stand for.
    fn unread_text(
        &mut self,
        request: Request<'_>,
        limit: usize,
        end: LineEnd,
    ) -> Outcome<(Vec<u8>, usize)> {
        let raw = self.unread(request, limit.saturating_add(MARK.len() + 1))?;
        let is_first = !self.machine.services.input.has_begun;
        let rest = raw.strip_prefix(MARK).filter(|_| is_first).unwrap_or(&raw);
        let (text, dropped) = match rest.strip_suffix(b"\r\n") {
            Some(line) if line.len() < limit && end == LineEnd::Cleaned => {
                ([line, b"\n"].concat(), 1)
            }
            _ => (rest[..rest.len().min(limit)].to_vec(), 0),
        };
        if text.is_empty() {
            self.meet(Trouble::EndOfInput);
        }
        let length = raw.len() - rest.len() + text.len() + dropped;
        Ok((text, length))
    }

    /// Takes a whole line, without its line end.
    fn line(&mut self, request: Request<'_>) -> Outcome<Vec<u8>> {
        let (line, length) = self.unread_text(request, usize::MAX, LineEnd::Cleaned)?;
        if line.is_empty() && self.rules().input == InputStyle::Lines {
            return Err(ServiceFault::EndOfInput.into());
        }
        self.consume(length);
        let text = line.strip_suffix(b"\n").unwrap_or(&line);
        Ok(self.incoming(text.strip_suffix(b"\r").unwrap_or(text)))
    }

    /// Reads a line as a number: strictly, or as much of it as makes sense.
    fn number<T>(&mut self, strict: fn(&str) -> Option<T>, lenient: fn(&str) -> T) -> Outcome<T> {
        if self.rules().input == InputStyle::Words {
            return Ok(words::next(self, strict)?.unwrap_or_else(|| lenient("")));
        }
        let line = self.line(Request::Line)?;
        let text = String::from_utf8_lossy(&line);
        match self.rules().input {
            InputStyle::Stream | InputStyle::Words => {
                if strict(&text).is_none() {
                    self.meet(Trouble::OddNumber(text.as_ref().into()));
                }
                Ok(lenient(&text))
            }
            InputStyle::Lines => Ok(strict(&text).ok_or(ServiceFault::NotANumber)?),
        }
    }

    pub(super) fn single_argument(&self) -> String {
        numbers::single(self.machine.cpu.single(FReg::ARGUMENT), self.rules().float_format)
    }

    pub(super) fn double_argument(&self) -> String {
        numbers::double(self.machine.cpu.double(FReg::ARGUMENT), self.rules().float_format)
    }
}

pub fn print_int(call: &mut Call<'_>) -> Outcome {
    call.say(&(call.get(Reg::A0) as i32).to_string())
}

pub fn print_unsigned(call: &mut Call<'_>) -> Outcome {
    call.say(&call.get(Reg::A0).to_string())
}

pub fn print_hex(call: &mut Call<'_>) -> Outcome {
    call.say(&format!("{:#010x}", call.get(Reg::A0)))
}

pub fn print_binary(call: &mut Call<'_>) -> Outcome {
    call.say(&format!("{:032b}", call.get(Reg::A0)))
}

pub fn print_float(call: &mut Call<'_>) -> Outcome {
    call.say(&call.single_argument())
}

pub fn print_double(call: &mut Call<'_>) -> Outcome {
    call.say(&call.double_argument())
}

pub fn print_char(call: &mut Call<'_>) -> Outcome {
    match call.get(Reg::A0) as u8 {
        byte @ 0..0x80 => call.print(Stream::Output, &[byte]),
        byte => call.print(Stream::Output, &call.outgoing(vec![byte])),
    }
    Ok(())
}

pub fn print_string(call: &mut Call<'_>) -> Outcome {
    let string = call.string(Reg::A0)?;
    call.print(Stream::Output, &call.outgoing(string));
    Ok(())
}

pub fn read_int(call: &mut Call<'_>) -> Outcome {
    let strict = |text: &str| text.trim().parse::<i32>().ok().map(|value| value as u32);
    let value = call.number(strict, numbers::leading_integer)?;
    call.set(Reg::V0, value);
    Ok(())
}

pub fn read_float(call: &mut Call<'_>) -> Outcome {
    let value = call.number(numbers::whole_float, |text| numbers::leading_float(text) as f32)?;
    call.return_single(value);
    Ok(())
}

pub fn read_double(call: &mut Call<'_>) -> Outcome {
    let value = call.number(numbers::whole_float, numbers::leading_float)?;
    call.return_double(value);
    Ok(())
}

pub fn read_char(call: &mut Call<'_>) -> Outcome {
    let bytes = match call.rules().input {
        InputStyle::Words => {
            vec![words::next(call, |word| word.parse::<char>().ok())?.map_or(0, |c| c as u8)]
        }
        InputStyle::Lines => call.line(Request::Character)?,
        InputStyle::Stream => {
            let (byte, length) = call.unread_text(Request::Character, 1, LineEnd::Cleaned)?;
            call.consume(length);
            byte
        }
    };
    let byte = bytes.first().map_or(b'\n', |byte| *byte);
    // SPIM reads into C's `char`, which is signed.
    let is_signed = call.rules().input == InputStyle::Stream;
    call.set(Reg::V0, if is_signed { byte as i8 as u32 } else { byte.into() });
    Ok(())
}

pub fn read_string(call: &mut Call<'_>) -> Outcome {
    let size = usize::try_from(call.get(Reg::A1) as i32).unwrap_or(0);
    let room = size.saturating_sub(1);
    let (mut text, to_consume) = match call.rules().input {
        // What does not fit is lost.
        InputStyle::Words => {
            let (line, length) = call.unread_text(Request::Line, usize::MAX, LineEnd::Cleaned)?;
            (call.incoming(&line), length)
        }
        InputStyle::Lines => ([call.line(Request::Line)?, vec![b'\n']].concat(), 0),
        InputStyle::Stream if room == 0 => (Vec::new(), 0),
        InputStyle::Stream => {
            let end =
                if call.machine.config.strings_keep_cr { LineEnd::Kept } else { LineEnd::Cleaned };
            call.unread_text(Request::Line, room, end)?
        }
    };
    text.truncate(room);
    text.extend((size > 0).then_some(0));
    call.fill(Reg::A0, &text)?;
    call.consume(to_consume);
    Ok(())
}

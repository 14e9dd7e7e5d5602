//! MARS's dialog boxes.

use super::{SyscallContext, SyscallResult};
use crate::isa::Reg;
use crate::machine::{DialogKind, DialogRequest, WorldReply, WorldRequest, number_format};

/// What an input dialog leaves in `$a1`.
#[derive(Clone, Copy)]
enum DialogStatus {
    Accepted = 0,
    Unreadable = -1,
    Cancelled = -2,
    Empty = -3,
    TooLong = -4,
}

impl SyscallContext<'_> {
    /// Shows the string at `$a0` followed by `more`, and returns the answer if one was given.
    fn show(&mut self, kind: DialogKind, more: &[u8]) -> SyscallResult<Option<Vec<u8>>> {
        let message = [&self.string(Reg::A0)?, more].concat();
        let dialog = DialogRequest { kind, message: self.encode_output(message) };
        self.end_slice();
        Ok(match self.ask(WorldRequest::Dialog(dialog))? {
            WorldReply::Bytes(answer) => {
                let answer = self.strip_byte_order_mark(&answer);
                Some(self.decode_input(answer))
            }
            _ => None,
        })
    }

    /// Asks for a number, which is zero unless the status says that it was accepted.
    fn prompt<T: Default>(&mut self, parse: fn(&str) -> Option<T>) -> SyscallResult<T> {
        let (value, status) = match self.show(DialogKind::Input, b"")? {
            None => (None, DialogStatus::Cancelled),
            Some(answer) if answer.is_empty() => (None, DialogStatus::Empty),
            Some(answer) => match parse(&String::from_utf8_lossy(&answer)) {
                None => (None, DialogStatus::Unreadable),
                value => (value, DialogStatus::Accepted),
            },
        };
        self.set(Reg::A1, status as u32);
        Ok(value.unwrap_or_default())
    }

    fn show_message(&mut self, more: &[u8]) -> SyscallResult {
        self.show(DialogKind::Message, more).map(drop)
    }
}

pub fn confirm_dialog(call: &mut SyscallContext<'_>) -> SyscallResult {
    let answer = call.show(DialogKind::Confirm, b"")?.unwrap_or_default();
    let choice = match answer.trim_ascii().first().map(u8::to_ascii_lowercase) {
        Some(b'y' | b'0') => 0,
        Some(b'n' | b'1') => 1,
        _ => 2,
    };
    call.set(Reg::A0, choice);
    Ok(())
}

pub fn int_dialog(call: &mut SyscallContext<'_>) -> SyscallResult {
    let value = call.prompt(|text| text.trim().parse::<i32>().ok())?;
    call.set(Reg::A0, value as u32);
    Ok(())
}

pub fn float_dialog(call: &mut SyscallContext<'_>) -> SyscallResult {
    let value = call.prompt(number_format::whole_float)?;
    call.return_single(value);
    Ok(())
}

pub fn double_dialog(call: &mut SyscallContext<'_>) -> SyscallResult {
    let value = call.prompt(number_format::whole_float)?;
    call.return_double(value);
    Ok(())
}

pub fn string_dialog(call: &mut SyscallContext<'_>) -> SyscallResult {
    let room = usize::try_from(call.get(Reg::A2) as i32).unwrap_or(0).saturating_sub(1);
    let status = match call.show(DialogKind::Input, b"")? {
        None => DialogStatus::Cancelled,
        Some(text) if text.is_empty() => DialogStatus::Empty,
        Some(mut text) => {
            let status =
                if text.len() > room { DialogStatus::TooLong } else { DialogStatus::Accepted };
            text.push(b'\n');
            text.truncate(room);
            text.push(0);
            call.fill(Reg::A1, &text)?;
            status
        }
    };
    call.set(Reg::A1, status as u32);
    Ok(())
}

pub fn message(call: &mut SyscallContext<'_>) -> SyscallResult {
    call.show_message(b"")
}

pub fn message_int(call: &mut SyscallContext<'_>) -> SyscallResult {
    call.show_message((call.get(Reg::A1) as i32).to_string().as_bytes())
}

pub fn message_float(call: &mut SyscallContext<'_>) -> SyscallResult {
    call.show_message(call.single_argument().as_bytes())
}

pub fn message_double(call: &mut SyscallContext<'_>) -> SyscallResult {
    call.show_message(call.double_argument().as_bytes())
}

pub fn message_string(call: &mut SyscallContext<'_>) -> SyscallResult {
    let more = call.string(Reg::A1)?;
    call.show_message(&more)
}

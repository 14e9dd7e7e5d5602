//! MARS's dialog boxes.

use super::{SyscallContext, SyscallResult, console};
use crate::isa::Reg;
use crate::machine::{
    DialogKind, DialogRequest, WorldReply, WorldRequest, print_and_parse_numbers,
};

/// The status code that an input dialog leaves in `$a1`.
#[derive(Clone, Copy)]
enum DialogStatus {
    Accepted = 0,
    Unreadable = -1,
    Cancelled = -2,
    Empty = -3,
    TooLong = -4,
}

/// Shows the string at `$a0` followed by `more`, and returns the answer if one was given.
fn show(
    call: &mut SyscallContext<'_>,
    kind: DialogKind,
    more: &[u8],
) -> SyscallResult<Option<Vec<u8>>> {
    let message = [&call.string(Reg::A0)?, more].concat();
    let dialog = DialogRequest { kind, message: console::encode_output(call, message) };
    call.end_slice();
    Ok(match call.ask(WorldRequest::Dialog(dialog))? {
        WorldReply::Bytes(answer) => {
            let answer = console::strip_byte_order_mark(call, &answer);
            Some(console::decode_input(call, answer))
        }
        _ => None,
    })
}

/// Asks for a number, which is zero unless the status says that it was accepted.
fn prompt<T: Default>(
    call: &mut SyscallContext<'_>,
    parse: fn(&str) -> Option<T>,
) -> SyscallResult<T> {
    let (value, status) = match show(call, DialogKind::Input, b"")? {
        None => (None, DialogStatus::Cancelled),
        Some(answer) if answer.is_empty() => (None, DialogStatus::Empty),
        Some(answer) => match parse(&String::from_utf8_lossy(&answer)) {
            None => (None, DialogStatus::Unreadable),
            value => (value, DialogStatus::Accepted),
        },
    };
    call.set(Reg::A1, status as u32);
    Ok(value.unwrap_or_default())
}

fn show_message(call: &mut SyscallContext<'_>, more: &[u8]) -> SyscallResult {
    show(call, DialogKind::Message, more)?;
    Ok(())
}

pub fn confirm_dialog(call: &mut SyscallContext<'_>) -> SyscallResult {
    let answer = show(call, DialogKind::Confirm, b"")?.unwrap_or_default();
    let choice = match answer.trim_ascii().first().map(u8::to_ascii_lowercase) {
        Some(b'y' | b'0') => 0,
        Some(b'n' | b'1') => 1,
        _ => 2,
    };
    call.set(Reg::A0, choice);
    Ok(())
}

pub fn int_dialog(call: &mut SyscallContext<'_>) -> SyscallResult {
    let value = prompt(call, |text| text.trim().parse::<i32>().ok())?;
    call.set(Reg::A0, value as u32);
    Ok(())
}

pub fn float_dialog(call: &mut SyscallContext<'_>) -> SyscallResult {
    let value = prompt(call, print_and_parse_numbers::whole_float)?;
    call.return_single(value);
    Ok(())
}

pub fn double_dialog(call: &mut SyscallContext<'_>) -> SyscallResult {
    let value = prompt(call, print_and_parse_numbers::whole_float)?;
    call.return_double(value);
    Ok(())
}

pub fn string_dialog(call: &mut SyscallContext<'_>) -> SyscallResult {
    let room = usize::try_from(call.get(Reg::A2) as i32).unwrap_or(0).saturating_sub(1);
    let status = match show(call, DialogKind::Input, b"")? {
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
    show_message(call, b"")
}

pub fn message_int(call: &mut SyscallContext<'_>) -> SyscallResult {
    show_message(call, (call.get(Reg::A1) as i32).to_string().as_bytes())
}

pub fn message_float(call: &mut SyscallContext<'_>) -> SyscallResult {
    show_message(call, console::single_argument(call).as_bytes())
}

pub fn message_double(call: &mut SyscallContext<'_>) -> SyscallResult {
    show_message(call, console::double_argument(call).as_bytes())
}

pub fn message_string(call: &mut SyscallContext<'_>) -> SyscallResult {
    let more = call.string(Reg::A1)?;
    show_message(call, &more)
}

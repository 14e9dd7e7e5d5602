//! System calls for memory, time and ending the program.

use std::time::Duration;

use super::{SyscallContext, SyscallResult};
use crate::isa::Reg;
use crate::machine::{
    ConsoleControlCode, ContinueOrYieldAfterPrint, MachineStop, RunNotice, SyscallFault,
    WorldReply, WorldRequest,
};

pub fn sbrk(call: &mut SyscallContext<'_>) -> SyscallResult {
    let (size, rules) = (call.get(Reg::A0) as i32, call.machine.config.rules);
    let memory = &mut call.machine.memory;
    let block = match u32::try_from(size) {
        Ok(bytes) => memory
            .grow_heap(bytes.next_multiple_of(rules.heap_granule))
            .ok_or(SyscallFault::OutOfMemory)?,
        Err(_) if rules.heap_can_shrink => memory.shrink_heap(size.unsigned_abs()),
        Err(_) => return Err(SyscallFault::NegativeSize.into()),
    };
    call.set(Reg::V0, block.0);
    Ok(())
}

pub fn exit(call: &mut SyscallContext<'_>) -> SyscallResult {
    call.machine.exit_status = Some(0);
    Ok(())
}

pub fn exit2(call: &mut SyscallContext<'_>) -> SyscallResult {
    call.machine.exit_status = Some(call.get(Reg::A0) as i32);
    Ok(())
}

pub fn time(call: &mut SyscallContext<'_>) -> SyscallResult {
    if let WorldReply::Time(now) =
        call.ask(WorldRequest::Time { last: call.machine.syscalls.time })?
    {
        call.machine.syscalls.time = now;
    }
    let now = call.machine.syscalls.time;
    call.set(Reg::A0, now as u32);
    call.set(Reg::A1, (now >> 32) as u32);
    Ok(())
}

fn wait(call: &mut SyscallContext<'_>, milliseconds: u32, if_negative: u64) -> SyscallResult {
    let milliseconds = u64::try_from(milliseconds as i32).unwrap_or(if_negative);
    call.machine.syscalls.sleep_end = call.machine.steps.plus(1);
    call.completed.stop = Some(MachineStop::Sleep(Duration::from_millis(milliseconds)));
    Ok(())
}

pub fn sleep(call: &mut SyscallContext<'_>) -> SyscallResult {
    wait(call, call.get(Reg::A0), 0)
}

pub fn clear_screen(call: &mut SyscallContext<'_>) -> SyscallResult {
    if call.world.command(ConsoleControlCode::Clear) == ContinueOrYieldAfterPrint::Yield {
        call.end_slice();
    }
    Ok(())
}

pub fn midi_out(call: &mut SyscallContext<'_>) -> SyscallResult {
    if !std::mem::replace(&mut call.machine.syscalls.midi_was_explained, true) {
        call.world.note(call.machine.pc(), RunNotice::MidiIsSilent);
    }
    Ok(())
}

pub fn midi_out_sync(call: &mut SyscallContext<'_>) -> SyscallResult {
    midi_out(call)?;
    wait(call, call.get(Reg::A1), 1000)
}

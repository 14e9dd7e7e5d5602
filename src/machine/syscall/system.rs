//! System calls for memory, time and ending the program.

use std::time::Duration;

use super::{Call, Outcome};
use crate::isa::Reg;
use crate::machine::{DisplayCommand, Notice, Pace, Reply, Request, ServiceFault, Stop};

pub fn sbrk(call: &mut Call<'_>) -> Outcome {
    let bytes = u32::try_from(call.get(Reg::A0) as i32).map_err(|_| ServiceFault::NegativeSize)?;
    let bytes = bytes.next_multiple_of(call.rules().heap_granule);
    let block = call.machine.memory.grow_heap(bytes).ok_or(ServiceFault::OutOfMemory)?;
    call.set(Reg::V0, block.0);
    Ok(())
}

pub fn exit(call: &mut Call<'_>) -> Outcome {
    call.machine.exit_status = Some(0);
    Ok(())
}

pub fn exit2(call: &mut Call<'_>) -> Outcome {
    call.machine.exit_status = Some(call.get(Reg::A0) as i32);
    Ok(())
}

pub fn time(call: &mut Call<'_>) -> Outcome {
    if let Reply::Number(now) = call.ask(Request::Time { last: call.machine.services.time })? {
        call.machine.services.time = now;
    }
    let now = call.machine.services.time;
    call.set(Reg::A0, now as u32);
    call.set(Reg::A1, (now >> 32) as u32);
    Ok(())
}

fn wait(call: &mut Call<'_>, milliseconds: u32, if_negative: u64) -> Outcome {
    let milliseconds = u64::try_from(milliseconds as i32).unwrap_or(if_negative);
    call.served.stop = Some(Stop::Sleep(Duration::from_millis(milliseconds)));
    Ok(())
}

pub fn sleep(call: &mut Call<'_>) -> Outcome {
    wait(call, call.get(Reg::A0), 0)
}

pub fn clear_screen(call: &mut Call<'_>) -> Outcome {
    if call.world.command(DisplayCommand::Clear) == Pace::Yield {
        call.end_slice();
    }
    Ok(())
}

pub fn midi_out(call: &mut Call<'_>) -> Outcome {
    if !std::mem::replace(&mut call.machine.services.midi_was_explained, true) {
        call.world.note(call.machine.pc(), Notice::Silence);
    }
    Ok(())
}

pub fn midi_out_sync(call: &mut Call<'_>) -> Outcome {
    midi_out(call)?;
    wait(call, call.get(Reg::A1), 1000)
}

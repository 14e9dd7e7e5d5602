//! Random numbers. A seed gives the same numbers as in MARS, whose generator is the 48-bit linear
//! congruential one that the Java platform specifies.

use std::rc::Rc;

use super::{SyscallContext, SyscallResult};
use crate::isa::Reg;
use crate::limits;
use crate::machine::{SyscallFault, WorldReply, WorldRequest};

const MULTIPLIER: u64 = 0x5_deec_e66d;
const INCREMENT: u64 = 11;
const STATE_BITS: u32 = 48;

/// A random number generator that gives the same numbers as `java.util.Random`.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct JavaRandom(u64);

impl JavaRandom {
    fn new(seed: i64) -> Self {
        Self(seed as u64 ^ MULTIPLIER)
    }

    fn bits(&mut self, count: u32) -> u64 {
        self.0 = self.0.wrapping_mul(MULTIPLIER).wrapping_add(INCREMENT) % (1 << STATE_BITS);
        self.0 >> (STATE_BITS - count)
    }

    fn below(&mut self, bound: u64) -> u64 {
        if bound.is_power_of_two() {
            return (bound * self.bits(31)) >> 31;
        }
        // Draws from the last, partial run of `bound` values would favour small results.
        let fair = (1 << 31) / bound * bound;
        loop {
            let draw = self.bits(31);
            if draw < fair {
                return draw % bound;
            }
        }
    }
}

fn store_stream(call: &mut SyscallContext<'_>, generator: JavaRandom) {
    let id = call.get(Reg::A0);
    let streams = Rc::make_mut(&mut call.machine.syscalls.random);
    if streams.len() == limits::RANDOM_STREAMS && !streams.contains_key(&id) {
        // A correct program may never reset `$a0`, and so ask for a new stream each time.
        streams.pop_last();
    }
    streams.insert(id, generator);
}

/// Draws from the stream that `$a0` names. A new stream gets its seed from the world.
fn draw<T>(
    call: &mut SyscallContext<'_>,
    draw: impl FnOnce(&mut JavaRandom) -> T,
) -> SyscallResult<T> {
    let mut generator = match call.machine.syscalls.random.get(&call.get(Reg::A0)) {
        Some(generator) => *generator,
        None => match call.ask(WorldRequest::Seed)? {
            WorldReply::Seed(seed) => JavaRandom::new(seed),
            _ => JavaRandom::new(0),
        },
    };
    let value = draw(&mut generator);
    store_stream(call, generator);
    Ok(value)
}

pub fn set_seed(call: &mut SyscallContext<'_>) -> SyscallResult {
    store_stream(call, JavaRandom::new((call.get(Reg::A1) as i32).into()));
    Ok(())
}

pub fn random_int(call: &mut SyscallContext<'_>) -> SyscallResult {
    let value = draw(call, |generator| generator.bits(32))?;
    call.set(Reg::A0, value as u32);
    Ok(())
}

pub fn random_range(call: &mut SyscallContext<'_>) -> SyscallResult {
    let bound @ 1.. = call.get(Reg::A1) as i32 else {
        return Err(SyscallFault::BadBound.into());
    };
    let value = draw(call, |generator| generator.below(bound as u64))?;
    call.set(Reg::A0, value as u32);
    Ok(())
}

pub fn random_float(call: &mut SyscallContext<'_>) -> SyscallResult {
    let value = draw(call, |generator| generator.bits(24))?;
    call.return_single(value as f32 / (1 << 24) as f32);
    Ok(())
}

pub fn random_double(call: &mut SyscallContext<'_>) -> SyscallResult {
    let value = draw(call, |generator| generator.bits(26) << 27 | generator.bits(27))?;
    call.return_double(value as f64 / (1u64 << 53) as f64);
    Ok(())
}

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

impl SyscallContext<'_> {
    fn store_stream(&mut self, generator: JavaRandom) {
        let id = self.get(Reg::A0);
        let streams = Rc::make_mut(&mut self.machine.syscalls.random);
        if streams.len() == limits::RANDOM_STREAMS && !streams.contains_key(&id) {
            // Programs that never reset `$a0` ask for a new stream each time, and are not wrong.
            streams.pop_last();
        }
        streams.insert(id, generator);
    }

    /// Draws from the stream that `$a0` names, seeding it from outside if it is new.
    fn draw<T>(&mut self, draw: impl FnOnce(&mut JavaRandom) -> T) -> SyscallResult<T> {
        let mut generator = match self.machine.syscalls.random.get(&self.get(Reg::A0)) {
            Some(generator) => *generator,
            None => match self.ask(WorldRequest::Seed)? {
                WorldReply::Number(seed) => JavaRandom::new(seed),
                _ => JavaRandom::new(0),
            },
        };
        let value = draw(&mut generator);
        self.store_stream(generator);
        Ok(value)
    }
}

pub fn set_seed(call: &mut SyscallContext<'_>) -> SyscallResult {
    call.store_stream(JavaRandom::new((call.get(Reg::A1) as i32).into()));
    Ok(())
}

pub fn random_int(call: &mut SyscallContext<'_>) -> SyscallResult {
    let value = call.draw(|generator| generator.bits(32))?;
    call.set(Reg::A0, value as u32);
    Ok(())
}

pub fn random_range(call: &mut SyscallContext<'_>) -> SyscallResult {
    let bound @ 1.. = call.get(Reg::A1) as i32 else {
        return Err(SyscallFault::BadBound.into());
    };
    let value = call.draw(|generator| generator.below(bound as u64))?;
    call.set(Reg::A0, value as u32);
    Ok(())
}

pub fn random_float(call: &mut SyscallContext<'_>) -> SyscallResult {
    let value = call.draw(|generator| generator.bits(24))?;
    call.return_single(value as f32 / (1 << 24) as f32);
    Ok(())
}

pub fn random_double(call: &mut SyscallContext<'_>) -> SyscallResult {
    let value = call.draw(|generator| generator.bits(26) << 27 | generator.bits(27))?;
    call.return_double(value as f64 / (1u64 << 53) as f64);
    Ok(())
}

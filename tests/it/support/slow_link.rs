//! Simulates one direction of a slow connection. Its buffers never fill, as is usual with SSH.

use std::collections::VecDeque;
use std::time::{Duration, Instant};

/// A queue of bytes that arrive after a delay, at a limited rate.
#[derive(Clone, Default)]
pub struct SlowLink {
    /// The time that it takes to send one byte.
    pub byte_time: Duration,
    pub delay: Duration,
    busy_until: Option<Instant>,
    on_the_way: VecDeque<(Instant, Vec<u8>)>,
}

impl SlowLink {
    pub fn put(&mut self, bytes: &[u8]) {
        const PACKET: usize = 512;
        for packet in bytes.chunks(PACKET) {
            let start =
                self.busy_until.map_or_else(Instant::now, |until| until.max(Instant::now()));
            let end = *self.busy_until.insert(start + self.byte_time * packet.len() as u32);
            self.on_the_way.push_back((end + self.delay, packet.into()));
        }
    }

    pub fn stall(&mut self, time: Duration) {
        self.busy_until = Some(Instant::now() + time);
    }

    /// Takes the bytes that have arrived.
    pub fn take(&mut self) -> Vec<u8> {
        let mut bytes = Vec::new();
        while self.on_the_way.front().is_some_and(|(arrival, _)| *arrival <= Instant::now()) {
            bytes.extend(self.on_the_way.pop_front().unwrap().1);
        }
        bytes
    }
}

//! One direction of a slow connection, with buffers that never fill, as SSH's seldom do.

use std::collections::VecDeque;
use std::time::{Duration, Instant};

#[derive(Clone, Default)]
pub struct Wire {
    /// How long each byte keeps it busy.
    pub byte_time: Duration,
    pub delay: Duration,
    busy_until: Option<Instant>,
    on_the_way: VecDeque<(Instant, Vec<u8>)>,
}

impl Wire {
    pub fn put(&mut self, bytes: &[u8]) {
        const PACKET: usize = 512;
        for packet in bytes.chunks(PACKET) {
            let start =
                self.busy_until.map_or_else(Instant::now, |until| until.max(Instant::now()));
            let end = *self.busy_until.insert(start + self.byte_time * packet.len() as u32);
            self.on_the_way.push_back((end + self.delay, packet.into()));
        }
    }

    /// What has arrived.
    pub fn take(&mut self) -> Vec<u8> {
        let mut bytes = Vec::new();
        while self.on_the_way.front().is_some_and(|(arrival, _)| *arrival <= Instant::now()) {
            bytes.extend(self.on_the_way.pop_front().unwrap().1);
        }
        bytes
    }
}

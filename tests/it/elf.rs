//! Static MIPS executables, built here byte by byte.

use proptest::prelude::*;
use proptest::test_runner::{Config, RngSeed};

use crate::support::Folder;

/// Prints 7, which it is given in a delay slot: `b`, `li $a0, 7`, `li $a0, 1`, two system calls.
const CODE: [u32; 7] = [0x1000_0002, 0x2404_0007, 0x2404_0001, 0x2402_0001, 12, 0x2402_000a, 12];
const BASE: u32 = 0x0040_0000;
const HEADERS: u32 = 52 + 32;

fn executable(is_big: bool) -> Vec<u8> {
    let half = |value: u16| if is_big { value.to_be_bytes() } else { value.to_le_bytes() };
    let word = |value: u32| if is_big { value.to_be_bytes() } else { value.to_le_bytes() };
    let size = HEADERS + 4 * CODE.len() as u32;
    let mut bytes = vec![0x7f, b'E', b'L', b'F', 1, 1 + u8::from(is_big), 1];
    bytes.resize(16, 0);
    // An executable for MIPS; its entry and where its headers are; their sizes and counts.
    bytes.extend([2, 8].into_iter().flat_map(half));
    bytes.extend([1, BASE + HEADERS, 52, 0, 0].into_iter().flat_map(word));
    bytes.extend([52, 32, 1, 40, 0, 0].into_iter().flat_map(half));
    // One segment, the whole file, to be read and executed.
    bytes.extend([1, 0, BASE, BASE, size, size, 5, 4096].into_iter().chain(CODE).flat_map(word));
    bytes
}

#[test]
fn both_byte_orders_run_with_delayed_branches() {
    for is_big in [false, true] {
        let folder = Folder::new();
        folder.write("a.out", executable(is_big));
        folder.run("run a.out").prints("7");
        assert!(folder.feed("repl", "execute \"a.out\"\nrun\n").out.contains('7'));
    }
}

proptest! {
    #![proptest_config(Config {
        cases: 300, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Config::default()
    })]

    #[test]
    fn any_damage_is_survived(
        is_big: bool,
        changes in prop::collection::vec((4..112usize, any::<u8>()), 1..12),
        length in prop_oneof![3 => Just(112usize), 1 => 4..112usize],
    ) {
        let mut bytes = executable(is_big);
        for (index, byte) in changes {
            bytes[index] = byte;
        }
        let ran = Folder::with(&bytes[..length]).run("run --max-steps 1000 --timeout 5 a.s");
        prop_assert!(!ran.err.contains("panicked") && ran.status != 101, "{ran:?}");
    }
}

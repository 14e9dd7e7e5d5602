//! A set of instructions that is very quick to ask, at the price of a few false yeses.

use crate::isa::Address;

const BUCKETS: usize = 1024;

/// Addresses that lie a multiple of 4 KB apart count as the same.
#[derive(Clone, Debug, PartialEq)]
pub struct AddressFilter {
    /// How many instructions lie between each one and the next member, as far as a byte counts.
    gaps: [u8; BUCKETS],
}

impl Default for AddressFilter {
    fn default() -> Self {
        Self { gaps: [u8::MAX; BUCKETS] }
    }
}

#[inline(always)]
fn bucket(address: Address) -> usize {
    address.0 as usize / 4 % BUCKETS
}

impl AddressFilter {
    pub const FULL: Self = Self { gaps: [0; BUCKETS] };

    pub fn add(&mut self, other: &Self) {
        for (ours, theirs) in self.gaps.iter_mut().zip(&other.gaps) {
            *ours = (*ours).min(*theirs);
        }
    }

    #[inline(always)]
    pub fn may_contain(&self, address: Address) -> bool {
        self.gap_at(address) == 0
    }

    /// At least this many instructions in a row, from `address` on, are not in the set.
    #[inline(always)]
    pub fn gap_at(&self, address: Address) -> usize {
        self.gaps[bucket(address)].into()
    }
}

impl Extend<Address> for AddressFilter {
    fn extend<I: IntoIterator<Item = Address>>(&mut self, addresses: I) {
        for address in addresses {
            for distance in 0..u8::MAX {
                let gap = &mut self.gaps[bucket(address.minus(4 * u32::from(distance)))];
                // Another member is as near, to this instruction and to all before it.
                if *gap <= distance {
                    break;
                }
                *gap = distance;
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;
    use crate::testing::seeded;

    proptest! {
        #![proptest_config(seeded(64))]

        #[test]
        fn a_gap_ends_at_the_next_member(words in prop::collection::vec(0..3000u32, 0..12)) {
            let (some, others) = words.split_at(words.len() / 2);
            let [mut sieve, other] = [some, others].map(|words| {
                let mut sieve = AddressFilter::default();
                sieve.extend(words.iter().map(|word| Address(4 * word)));
                sieve
            });
            sieve.add(&other);
            for from in 0..1024 {
                let distances = words.iter().map(|word| (word + 1024 - from) % 1024);
                let nearest = distances.fold(255, u32::min);
                prop_assert_eq!(sieve.gap_at(Address(4 * from)), nearest as usize);
            }
        }
    }
}

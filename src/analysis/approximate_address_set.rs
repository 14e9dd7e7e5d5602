//! A quick, approximate set of instruction addresses.

use crate::isa::Address;

const BUCKETS: usize = 1024;

/// A set of instruction addresses that is very quick to query, but has a few false positives.
/// Addresses that are a multiple of 4 KB apart count as the same.
#[derive(Clone, Debug, PartialEq)]
pub struct InstructionAddressFilter {
    /// For each instruction, the distance in instructions to the next member, up to 255.
    gaps: [u8; BUCKETS],
}

impl Default for InstructionAddressFilter {
    fn default() -> Self {
        Self::EMPTY
    }
}

#[inline(always)]
fn bucket(address: Address) -> usize {
    address.0 as usize / 4 % BUCKETS
}

impl InstructionAddressFilter {
    pub const EMPTY: Self = Self { gaps: [u8::MAX; BUCKETS] };
    pub const FULL: Self = Self { gaps: [0; BUCKETS] };

    /// Adds all the members of `other`.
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

impl FromIterator<Address> for InstructionAddressFilter {
    fn from_iter<I: IntoIterator<Item = Address>>(addresses: I) -> Self {
        let mut filter = Self::EMPTY;
        filter.extend(addresses);
        filter
    }
}

impl Extend<Address> for InstructionAddressFilter {
    fn extend<I: IntoIterator<Item = Address>>(&mut self, addresses: I) {
        for address in addresses {
            for distance in 0..u8::MAX {
                let gap = &mut self.gaps[bucket(address.minus(4 * u32::from(distance)))];
                // Another member is at least as near, to this instruction and to all before it.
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
            let [mut filter, other] = [some, others].map(|words| {
                words.iter().map(|word| Address(4 * word)).collect::<InstructionAddressFilter>()
            });
            filter.add(&other);
            for from in 0..1024 {
                let distances = words.iter().map(|word| (word + 1024 - from) % 1024);
                let nearest = distances.fold(255, u32::min);
                prop_assert_eq!(filter.gap_at(Address(4 * from)), nearest as usize);
            }
        }
    }
}

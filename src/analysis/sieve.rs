//! A set of instructions that is very quick to ask, at the price of a few false yeses.

use crate::isa::Address;

const HOLES: usize = 1024;

/// Addresses that lie a multiple of 4 KB apart count as the same.
#[derive(Clone, Debug, PartialEq)]
pub struct Sieve {
    holes: [bool; HOLES],
    is_empty: bool,
}

impl Default for Sieve {
    fn default() -> Self {
        Self { holes: [false; HOLES], is_empty: true }
    }
}

impl Sieve {
    pub const FULL: Self = Self { holes: [true; HOLES], is_empty: false };

    pub fn add(&mut self, other: &Self) {
        self.holes.iter_mut().zip(other.holes).for_each(|(ours, theirs)| *ours |= theirs);
        self.is_empty &= other.is_empty;
    }

    #[inline(always)]
    pub fn is_empty(&self) -> bool {
        self.is_empty
    }

    #[inline(always)]
    pub fn may_contain(&self, address: Address) -> bool {
        self.holes[address.0 as usize / 4 % HOLES]
    }
}

impl Extend<Address> for Sieve {
    fn extend<I: IntoIterator<Item = Address>>(&mut self, addresses: I) {
        for address in addresses {
            (self.holes[address.0 as usize / 4 % HOLES], self.is_empty) = (true, false);
        }
    }
}

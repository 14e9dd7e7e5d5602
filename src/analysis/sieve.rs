//! A set of instructions that is very quick to ask, at the price of a few false yeses.

use crate::isa::Address;

const HOLES: usize = 1024;

/// Addresses that lie a multiple of 4 KB apart count as the same.
#[derive(Clone, Debug, PartialEq)]
pub struct Sieve([bool; HOLES]);

impl Default for Sieve {
    fn default() -> Self {
        Self([false; HOLES])
    }
}

impl Sieve {
    pub const FULL: Self = Self([true; HOLES]);

    pub fn add(&mut self, other: &Self) {
        self.0.iter_mut().zip(other.0).for_each(|(ours, theirs)| *ours |= theirs);
    }

    #[inline(always)]
    pub fn may_contain(&self, address: Address) -> bool {
        self.0[address.0 as usize / 4 % HOLES]
    }
}

impl Extend<Address> for Sieve {
    fn extend<I: IntoIterator<Item = Address>>(&mut self, addresses: I) {
        addresses.into_iter().for_each(|address| self.0[address.0 as usize / 4 % HOLES] = true);
    }
}

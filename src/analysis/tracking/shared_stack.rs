//! A stack that is cheap to clone, however deep it is.

use std::rc::Rc;

const CHUNK: usize = 128;

/// A stack whose clones share all but the top items. Lower items are in immutable chunks.
#[derive(Clone, Debug, PartialEq)]
pub struct CopyOnWriteStack<T> {
    sealed: Vec<Rc<[T]>>,
    /// Empty only if the whole stack is.
    top: Vec<T>,
}

impl<T> Default for CopyOnWriteStack<T> {
    fn default() -> Self {
        Self { sealed: Vec::new(), top: Vec::new() }
    }
}

impl<T: Clone> CopyOnWriteStack<T> {
    pub fn len(&self) -> usize {
        self.sealed.len() * CHUNK + self.top.len()
    }

    #[inline(always)]
    pub fn push(&mut self, item: T) {
        if self.top.len() == 2 * CHUNK {
            self.seal();
        }
        self.top.push(item);
    }

    /// Moves half of the top into a shared chunk. The other half lets pushes and pops continue.
    #[cold]
    fn seal(&mut self) {
        self.sealed.push(self.top.drain(..CHUNK).collect());
    }

    #[inline(always)]
    pub fn pop(&mut self) {
        self.top.pop();
        if self.top.is_empty() && !self.sealed.is_empty() {
            self.unseal();
        }
    }

    #[cold]
    fn unseal(&mut self) {
        if let Some(chunk) = self.sealed.pop() {
            self.top.extend_from_slice(&chunk);
        }
    }

    /// The item with `index` others below it.
    #[inline(always)]
    pub fn get(&self, index: usize) -> Option<&T> {
        match self.sealed.get(index / CHUNK) {
            Some(chunk) => chunk.get(index % CHUNK),
            None => self.top.get(index - self.sealed.len() * CHUNK),
        }
    }

    pub fn last(&self) -> Option<&T> {
        self.top.last()
    }

    pub fn last_mut(&mut self) -> Option<&mut T> {
        self.top.last_mut()
    }

    /// From the top down.
    pub fn iter(&self) -> impl Iterator<Item = &T> + Clone {
        self.top.iter().rev().chain(self.sealed.iter().rev().flat_map(|chunk| chunk.iter().rev()))
    }

    /// The bytes of host memory that this stack uses and does not share with `other`.
    pub fn cost_beyond(&self, other: &Self) -> usize {
        let shared =
            self.sealed.iter().zip(&other.sealed).filter(|(a, b)| Rc::ptr_eq(a, b)).count();
        (self.len() - shared * CHUNK) * size_of::<T>()
    }
}

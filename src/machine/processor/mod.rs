//! The processor's state: its registers, coprocessor 0, and the faults that it can raise.

pub(super) mod cop0;
pub(super) mod exception;
pub(super) mod fault;
pub(super) mod registers;

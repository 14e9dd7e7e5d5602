//! What each instruction does. Every run loop calls this code.

pub(super) mod float;
pub(super) mod float_with_fcsr;
pub(super) mod integer;
pub(super) mod soft_float;

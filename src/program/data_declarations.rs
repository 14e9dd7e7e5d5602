//! What the source declared about its data. The assembled bytes alone do not show this.

use std::rc::Rc;

use super::DeclaredDataKind;
use crate::isa::Address;

/// The bytes that one data directive laid out.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct DataDeclaration {
    pub address: Address,
    pub bytes: u32,
    pub kind: DeclaredDataKind,
    /// One of its values is too large for a signed number of its size, as in `.byte 200`.
    pub is_unsigned: bool,
}

/// The label whose address, or a part of it, was assembled into an instruction or a data word.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct AssembledLabelUse {
    pub label: Rc<str>,
    /// The label's own address, without any offset that was written after it.
    pub address: Address,
}

//! What can be found out from the instructions without running them.

pub(super) mod code_scanner;
pub(super) mod static_info;
